"""Route: one fact gives one ledger, whether it comes by command, by rows, by API or by page."""

from scripts.laws.history import FILING
from scripts.laws.ledger import CORRECT, Ledger
from scripts.laws.orders import Order, decided, random_order, single_rates
from scripts.laws.rows import changed, number, row, shift
from scripts.laws.settings import ACCOUNTS, CLASSES, GAS, RIDERS, SALES
from scripts.laws.trial import Check, Trial
from scripts.laws.web import new_token, served


def _command_against_rows(trial: Trial, start: Ledger, order: Order) -> None:
    by_command, by_rows = start.copy(), start.copy()
    approval = by_command.write(*order.words())
    states_ends = order.is_late or trial.chance.random() < 0.5
    posting = by_rows.post(order.rows(by_command if states_ends else None), *order.flags)
    what = f"The {order}, by command and by rows"
    if approval.refused != posting.refused:
        refusal = approval if approval.refused else posting
        trial.expect(False, f"{what}: only `{refusal.command}` is refused: {refusal.messages}")
    else:
        trial.same(what, decided(by_command), decided(by_rows))


def order_as_rows(trial: Trial) -> None:
    stage = trial.chance.choice(["filing", "amendment"])
    _command_against_rows(trial, trial.history.after(stage), random_order(trial, stage))


def second_order_as_rows(trial: Trial) -> None:
    """A final order sets another rate in place of an interim one."""
    start = trial.history.after("filing").copy()
    filed = single_rates(start.read("filing", "show", FILING).data["entries"])
    entry = trial.chance.choice(filed)
    start.write(*Order(FILING, "G-8", entry["from"], [entry]).words()).accepted()
    amended = {entry["account"]: str(number(trial.chance, 1, 5, 4))}
    _command_against_rows(trial, start, Order(FILING, "G-9", entry["from"], [entry], amended, True))


def order_moved_as_rows(trial: Trial) -> None:
    """A corrected order starts a month later than it first did."""
    start = trial.history.after("filing").copy()
    entry = trial.chance.choice(single_rates(start.read("filing", "show", FILING).data["entries"]))
    start.write(*Order(FILING, "G-8", entry["from"], [entry]).words()).accepted()
    later = Order(FILING, "G-8", shift(entry["from"], 1), [entry], corrects=True)
    _command_against_rows(trial, start, later)


def class_rates_as_rows(trial: Trial) -> None:
    """An order gives each class its own rider, where one for all was filed."""
    start = trial.history.after("filing")
    filed = single_rates(start.read("filing", "show", FILING).data["entries"])
    for entry in (one for one in filed if one["kind"] != "reference-price"):
        code, month = entry["account"], entry["from"]
        rates = {name: str(number(trial.chance, 0, 2, 3)) for name in CLASSES}
        amended = {f"{code}:{name}": price for name, price in rates.items()}
        by_command = start.copy()
        if by_command.write(*Order(FILING, "G-9", month, [entry], amended).words()).refused:
            continue  # The manual sends a rider with an amount to the rows.
        common = row(code, month, "rider", order="G-9", filing=FILING)
        rows = [changed(common, price=rates[name], applies_to=name.title()) for name in CLASSES]
        first, second = (
            {month: figures["closing"] for month, figures in ledger.statement(code).items()}
            for ledger in (by_command, start.having(rows))
        )
        trial.same(f"Class riders of {code}, by command and by rows", first, second)


def writes_on_the_web(trial: Trial) -> None:
    """An order, a row and a disallowance, each by API or by page, end as they do by command."""
    if trial.chance.random() < 0.5:
        return  # Starting the web app takes as long as several other checks.
    chance, stage = trial.chance, trial.chance.choice(["filing", "amendment"])
    order, month = random_order(trial, stage), chance.choice(trial.history.open_months)
    entry = chance.choice(
        [
            row(GAS, month, "purchase", volume=50, price=number(chance, 4, 6), source="South"),
            row(SALES, month, "recovery", volume=40, source=chance.choice(CLASSES), ref="B-9"),
            row(RIDERS, month, "adjustment", amount=number(chance, -500, 500), ref="A-9"),
        ]
    )
    cut = {"amount": str(number(chance, 10, 300)), "order": "D-9", "reason": "Above market"}
    by_command, by_web = trial.history.after(stage).copy(), trial.history.after(stage).copy()
    options = [word for name, text in cut.items() for word in (f"--{name}", text)]
    outcomes = [
        by_command.write(*order.words()),
        by_command.post([entry]),
        by_command.write("disallow", SALES, month, *options),
    ]

    approver, accountant = new_token(by_web, "approver"), new_token(by_web, "accountant")
    faces = [chance.choice(["API", "page"]) for _ in outcomes]
    approval, cut = order.body() | {"amend": order.amended}, cut | {"month": month}
    with served(by_web) as web:
        refusals = [
            web.approve(order)
            if faces[0] == "page"
            else web.send(approver, f"/filings/{order.filing}/approval", approval),
            web.post(entry) if faces[1] == "page" else web.send(accountant, "/entries", [entry]),
            web.disallow(SALES, cut)
            if faces[2] == "page"
            else web.send(approver, f"/accounts/{SALES}/disallowances", cut),
        ]
    for outcome, face, refusal in zip(outcomes, faces, refusals, strict=True):
        words = f"Only one of `{outcome.command}` and the {face} refuses: {refusal}"
        trial.expect(outcome.refused == bool(refusal), words + outcome.messages)
    trial.same(f"By command and by {', '.join(faces)}", decided(by_command), decided(by_web))


def transfer_as_adjustments(trial: Trial) -> None:
    chance, start = trial.chance, trial.history.after("month-end")
    giver, taker = codes = tuple(chance.sample(ACCOUNTS, 2))
    month = chance.choice(trial.utility.past + trial.utility.future[:2])
    amount = number(chance, -5000, 5000)
    common = row(giver, month, "adjustment", source="move", ref="T-9")
    transfer = [changed(common, kind="transfer", amount=amount, other_account=taker)]
    adjustments = [changed(common, amount=-amount), changed(common, account=taker, amount=amount)]
    flags = CORRECT if month <= trial.history.closed and chance.random() < 0.8 else ()
    ends = []
    for rows in (transfer, adjustments):
        ledger = start.copy()
        outcome = ledger.post(rows, *flags)
        end = {"refused": outcome.refused, "statements": ledger.statements(codes=codes)}
        ends.append(end | {"warnings": sorted(outcome.warnings)})
    trial.same(f"A transfer in {month} and its two adjustments", ends[0], ends[1])


CHECKS: list[Check] = [
    order_as_rows,
    second_order_as_rows,
    order_moved_as_rows,
    class_rates_as_rows,
    writes_on_the_web,
    transfer_as_adjustments,
]
