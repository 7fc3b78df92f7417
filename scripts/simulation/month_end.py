"""The accountant's moves: each changes the ledger and the calculator alike."""

from dataclasses import replace
from fractions import Fraction

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.interest import leaving
from scripts.simulation.records import CLASSES, Rate, Row, nearest
from scripts.simulation.status import ESTIMATE, FORECAST, balances_rest_on, estimate_marks
from scripts.simulation.utility import (
    CORRECT,
    LAST_CLOSE,
    REASON,
    Cells,
    Utility,
    cells,
    month_of,
    written,
)


def kinds_of(account: SimpleAccount) -> list[str]:
    return ["recovery", "adjustment", *(["purchase", "purchase"] if account.code == "gas" else [])]


def typed(account: SimpleAccount) -> dict[str, Row]:
    return {ref: row for ref, row in account.documents.items() if ref.startswith("R")}


def post(utility: Utility, account: SimpleAccount) -> None:
    rows, chance = {}, utility.chance
    for number in range(chance.randrange(1, 5)):
        kind = chance.choice(kinds_of(account))
        source = chance.choice(CLASSES if kind == "recovery" else ["", "east", "west"])
        rows[f"R{utility.step}-{number}"] = utility.new_row(
            account, utility.near(account), kind, source
        )
    for row in rows.values():
        if row.kind == "recovery" and utility.maybe(0.2):
            row.value = utility.number(1, 3000, 2)
    late = any(map(account.is_late, rows.values()))
    utility.post([cells(account, row, ref=ref) for ref, row in rows.items()], corrects=late)
    account.documents |= rows


def post_month(utility: Utility, _: SimpleAccount) -> None:
    """A whole month for every account, its invoices one post at a time, and then its close."""
    month = max(len(account.closed) for account in utility.accounts.values()) + 1
    for account in utility.accounts.values() if month <= LAST_CLOSE else ():
        for due in range(len(account.closed) + 1, month + 1):
            rows = [utility.new_row(account, due, "recovery", source) for source in CLASSES]
            if account.code == "gas":
                rows += [utility.new_row(account, due, "purchase", "east") for _ in range(2)]
            for number, row in enumerate(rows):
                ref = f"R{utility.step}-{due}-{number}"
                utility.post([cells(account, row, ref=ref)])
                account.documents[ref] = row
        close_through(utility, account, month)


def post_interest(utility: Utility, account: SimpleAccount) -> None:
    row = Row(utility.near(account), "interest", value=utility.number(1, 300, 2))
    ref = f"I{utility.step}"
    utility.post([cells(account, row, ref=ref)], corrects=account.is_late(row))
    account.documents[ref] = row


def repost(utility: Utility, account: SimpleAccount) -> None:
    rows = [cells(account, row, ref=ref) for ref, row in typed(account).items()]
    utility.chance.shuffle(rows)
    if rows:
        utility.post(rows)


def correct(utility: Utility, account: SimpleAccount) -> None:
    for ref in utility.chance.sample(list(typed(account)), min(1, len(typed(account)))):
        correct_document(utility, account, ref)


def correct_document(utility: Utility, account: SimpleAccount, ref: str) -> None:
    row = account.documents.pop(ref)
    account.documents[ref] = row  # it is now the last in the log
    row.volume += 7
    row.value += 0 if row.kind == "recovery" else 1
    sent = cells(account, row, ref=ref)
    if pages := utility.by_form("correct"):
        changes = {key: written(sent[key]) for key in sent if key in ("volume", "price", "amount")}
        utility.is_done(pages.correct(account.code, ref, changes, REASON))
    else:
        utility.post([sent], corrects=True)


def reverse(utility: Utility, account: SimpleAccount) -> None:
    refs = [ref for ref in account.documents if ref[0] in "RTI"]
    for ref in utility.chance.sample(refs, min(1, len(refs))):
        row = account.documents[ref]
        # The last purchase or recovery of a closed month would leave a rolled inventory unknown.
        if row.month <= len(account.closed) and len(account.rows(row.month, row.kind)) == 1:
            if row.kind in ("purchase", "recovery"):
                continue
        if pages := utility.by_form("reverse"):
            utility.is_done(pages.reverse(account.code, ref, REASON))
        else:
            utility.answer("reverse", account.code, ref, "--reason", REASON)
        del account.documents[ref]
        for other in utility.accounts.values():
            other.documents.pop(f"in {ref}", None)
        if row.kind == "recovery":
            utility.unsteady.add(account.code)


def set_rate(utility: Utility, account: SimpleAccount) -> None:
    month = utility.near(account)
    kind = utility.chance.choice(["interest-rate", "tax-rate", "rider", "reference-price"])
    row: Cells = {"account": account.code, "month": month, "kind": kind}
    late = month <= len(account.closed)
    if kind in account.percents:
        percent = utility.number(1, 9, 2) if kind == "interest-rate" else utility.number(20, 40, 2)
        if account.percents[kind].get(month) != percent:
            utility.post(
                [row | {"percent": percent}], corrects=late or month in account.percents[kind]
            )
            account.percents[kind][month] = percent
    elif kind == "rider" and account.terms(month).mechanism != "rolling-rider":
        source = utility.chance.choice(["", *CLASSES])
        rate = Rate(kind, utility.number(-1, 1, 3), month, month + 5, source)
        rate.order = f"H{utility.step}"
        row |= {"price": rate.value, "until": rate.last, "applies_to": source}
        utility.post([row | {"order": rate.order}], corrects=late)
        account.rates.append(rate)
    elif kind == "reference-price" and account.code == "gas":
        price = utility.number(4, 7, 3) + Fraction(1, 10**5)  # never one that a filing sets
        others = [rate for rate in account.rates if (rate.kind, rate.first) != (kind, month)]
        utility.post([row | {"price": price}], corrects=late or others != account.rates)
        account.rates = [*others, Rate(kind, price, month)]


def set_input(utility: Utility, account: SimpleAccount) -> None:
    month, value = utility.near(account), utility.number(0, 1, 3)
    new = value, month + utility.chance.choice([0, 2, 20])
    if account.shares.get(month) != new:
        row: Cells = {"account": account.code, "month": month, "kind": "input", "name": "share"}
        late = month <= len(account.closed) or month in account.shares
        utility.post([row | {"value": value, "until": new[1]}], corrects=late)
        account.shares[month] = new


def transfer(utility: Utility, account: SimpleAccount) -> None:
    """Some principal, or else all or part of the interest that the account then holds."""
    other = utility.chance.choice([a for a in utility.accounts.values() if a is not account])
    month, ref = utility.near(account), f"T{utility.step}"
    row: Cells = {"account": account.code, "month": month, "other_account": other.code, "ref": ref}
    if utility.maybe(0.5) or leaving(account, month):
        amount = utility.number(-5000, 5000, 2)
        as_cost = other.code == "gas" and utility.maybe(0.5)
        row |= {"kind": "transfer", "treat_as": "gas-cost" if as_cost else ""}
        received = Row(month, "gas-cost" if as_cost else "transfer", value=amount)
        account.documents[ref] = Row(month, "transfer", value=-amount)
    else:
        held = account.history(month)[-1].interest
        amount = (held if utility.maybe(0.5) else nearest(held / 2, Fraction(1, 100))) or Fraction(
            9
        )
        row["kind"], received = "interest-transfer", Row(month, "interest-in", value=amount)
        account.documents[ref] = Row(month, "interest-out", value=amount)
    other.documents[f"in {ref}"] = received
    late = month <= max(len(account.closed), len(other.closed))
    utility.post([row | {"amount": amount}], corrects=late)


def close(utility: Utility, account: SimpleAccount) -> None:
    through = min(LAST_CLOSE, len(account.closed) + utility.chance.randrange(1, 3))
    months = range(len(account.closed) + 1, through + 1)
    # A rolled inventory needs every month's volumes, so none may be dropped whole.
    needs_volumes = utility.accounts["stock"].terms(1).roll_forward and account.code != "other"
    kind = "purchase" if account.code == "gas" else "recovery"
    actual = {row.month for row in account.documents.values() if row.kind == kind}
    if months and (not needs_volumes or actual.issuperset(months)):
        close_through(utility, account, through)


def close_through(utility: Utility, account: SimpleAccount, through: int) -> None:
    words = ("close", account.code, "--through", month_of(through), "--drop-forecasts")
    utility.transfers.note()
    dropped = replace(account)
    dropped.drop_forecasts(through)
    grounds = balances_rest_on(dropped, through)
    is_forecast = FORECAST in grounds[through]
    reasons = ["has no inventory", *(["forecast"] if is_forecast else [])]
    if pages := utility.by_form("close"):
        is_closed = utility.is_done(pages.close(account.code, month_of(through)), reasons)
    else:
        is_closed = utility.attempt(*words, may_say=reasons)
    if is_closed:
        assert not is_forecast, f"{account.code} was closed though it rests on a forecast"
        months = range(len(account.closed) + 1, through + 1)
        account.closed_on_estimates |= {month for month in months if ESTIMATE in grounds[month]}
        account.closed_marks |= {month: estimate_marks(account, month) for month in months}
        account.close(through)


def change_terms(utility: Utility, account: SimpleAccount) -> None:
    month = utility.near(account)
    old = account.terms(month)
    new = utility.new_terms(account.code, roll_forward=old.roll_forward)
    path = utility.file(utility.settings(account, new), "terms.toml")
    reasons = ["give amounts", "taxed at earlier rates", "as rolling riders"]
    if utility.attempt("setup", path, "--effective", month_of(month), *CORRECT, may_say=reasons):
        earlier = {first: terms for first, terms in account.dated_terms.items() if first < month}
        account.dated_terms = earlier | {month: new}


def change_tariff(utility: Utility, account: SimpleAccount) -> None:
    month = len(utility.accounts["gas"].closed) + utility.chance.randrange(1, 3)
    utility.answer("setup", utility.file(utility.tariff(month), "tariff.toml"))


MOVES = [post, post, post_month, post_month, repost, correct, reverse, set_rate]
MOVES += [transfer, transfer, close, change_terms, change_terms, change_tariff, set_input]
MOVES += [post_interest]
