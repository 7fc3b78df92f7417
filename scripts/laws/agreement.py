"""Agreement: every report gives one figure one value, and a letter's rates explain its bill."""

import csv
import re
from datetime import date
from decimal import Decimal
from typing import Any

from python_calamine import CalamineWorkbook

from scripts.laws.conservation import MOVEMENTS, total
from scripts.laws.history import AMENDMENT, FILING
from scripts.laws.ledger import CORRECT
from scripts.laws.letters import MONEY, Letter, money
from scripts.laws.rows import changed, row, shift, where
from scripts.laws.settings import ACCOUNTS, BLEND, GAS, RIDERS, SALES, TARIFF
from scripts.laws.trial import CENT, Check, Trial

WORKBOOK_COLUMNS = ("Opening", "Deferred", "Recovery", "Adjustment", "Interest", "Closing")


def statement_in_every_format(trial: Trial) -> None:
    ledger, code = trial.history.after("final order"), trial.chance.choice(ACCOUNTS)
    flags = trial.chance.choice([(), ("--restated",)])
    rows = ledger.statement(code, *flags)
    text = ledger.run("statement", code, *flags, "--format", "csv").accepted().output
    lines = {line["month"]: line for line in csv.DictReader(text.splitlines())}
    names = ["status", "prior_period", *map(str.lower, WORKBOOK_COLUMNS)]
    trial.same(
        f"The statement of {code}, in JSON and CSV",
        {month: {name: found[name] for name in names} for month, found in rows.items()},
        {month: {name: found[name] for name in names} for month, found in lines.items()},
    )

    path = ledger.folder / "statement.xlsx"
    ledger.run("statement", code, *flags, "--format", "xlsx", "--output", path).accepted()
    sheet = CalamineWorkbook.from_path(str(path)).get_sheet_by_index(0).to_python()
    headings = [str(cell) for cell in next(cells for cells in sheet if cells[0] == "Month")]
    shown = {
        f"{cells[0]:%Y-%m}": {
            heading.lower(): f"{Decimal(str(cell).rstrip('-') or 0):.2f}"
            for heading, cell in zip(headings, cells, strict=True)
            if heading in WORKBOOK_COLUMNS
        }
        for cells in sheet
        if isinstance(cells[0], date)
    }
    stated = {m: {name: found[name] for name in shown.get(m, ())} for m, found in rows.items()}
    trial.same(f"The statement of {code}, in JSON and the workbook", stated, shown)


def journal_against_statement(trial: Trial) -> None:
    """The journal, begun with the opening, leaves the closing balance in the account's numbers."""
    history, code = trial.history, trial.chance.choice(ACCOUNTS)
    ledger = history.after("final order")
    rows = ledger.statement(code)
    month = shift(next(m for m in rows if rows[m]["status"] != "actual"), -1)
    if month <= history.closed:
        return  # The prior-period amounts are then in a month that is not actual.
    charts = (trial.utility.accounts[code]["ledger"], history.terms[code]["ledger"])
    offset = trial.chance.choice(["999", "999", "999", charts[0]["principal"]])
    words = (code, "--to", month, "--opening", offset)
    outcome = ledger.read("journal", *words)
    if offset != "999" and (outcome.refused or any(offset in text for text in outcome.warnings)):
        return
    lines = ledger.journal(*words)
    trial.near("Debits and credits", total(lines, "debit"), total(lines, "credit"), Decimal(0))
    for part in ("principal", "interest"):
        own = [line for line in lines if line["ledger_account"] in [c[part] for c in charts]]
        what = f"The {part} of {code} in {month}, stated and journalled against {offset}"
        booked = total(own, "debit") - total(own, "credit")
        trial.near(what, Decimal(rows[month][f"closing_{part}"]), booked, Decimal(0))


def overviews_against_statements(trial: Trial) -> None:
    ledger = trial.history.after("final order")
    statements = ledger.statements()
    for found in ledger.read("accounts").data["accounts"]:
        # The list of accounts includes corrections, also where its month is a closed one.
        closing = ledger.statement(found["account"], "--restated")[found["month"]]["closing"]
        trial.same(f"{found['account']} in `accounts` and its statement", found["balance"], closing)
    year_end = trial.utility.past[-1]
    for found in ledger.read("rollforward", "--year-end", int(year_end[5:])).data["rows"]:
        if found["year"] == year_end[:4] and found["part"] in ("principal", "interest"):
            if found["account"] in statements:
                closing = statements[found["account"]][year_end][f"closing_{found['part']}"]
                what = f"The {found['part']} of {found['account']}, rolled forward and stated"
                trial.same(what, found["closing"], closing)


def filing_against_its_approval(trial: Trial) -> None:
    """The schedules at proposed rates are the statements once those rates are approved."""
    filed = trial.history.outcome("amendment").data["accounts"]
    for code, rows in trial.history.after("final order").statements().items():
        proposed = {month: found["closing"] for month, found in filed[code]["proposed"].items()}
        stated = {month: rows[month]["closing"] for month in proposed}
        trial.same(f"The closings of {code}, as proposed and as approved", proposed, stated)


def filed_scenario_against_proposal(trial: Trial) -> None:
    """A filing under a scenario or blend holds what `propose` gives, or says that it does not."""
    utility, name = trial.utility, trial.chance.choice([BLEND, "low", "high"])
    rows = [
        changed(entry, scenario=scenario, price=Decimal(entry["price"]) + step)
        for scenario, step in (("low", -1), ("high", 2))
        for entry in where(utility.forecasts, account=SALES, kind="purchase")
    ]
    start = trial.history.after("month-end").having(rows)
    words = ("--effective", utility.effective, "--scenario", name)
    accounts = ("--account", GAS, "--account", SALES)
    filing = start.copy().write("filing", "record", "F9", *words, *accounts)
    for code in (GAS, SALES):
        proposal = start.read("propose", code, *words)
        if proposal.refused:
            is_said = filing.refused or any(name in text for text in filing.warnings)
            trial.expect(is_said, f"{code} cannot be proposed under {name}, but is filed under it")
        elif not filing.refused:
            (filed,) = filing.data["accounts"][code]["proposal"].values()
            what = f"The rate of {code} under {name}, proposed and filed"
            trial.same(what, proposal.data["proposed_rate"], filed["proposed_rate"])


def tariff_explains_the_bill(trial: Trial) -> None:
    """Each rate of the continuity, times its quantity, is its line of the typical bill."""
    tariff = trial.history.outcome("filing").data["tariffs"][TARIFF]
    words = ("bill", TARIFF, "--effective", trial.utility.effective)
    trial.same(
        "The bill as filed and in `bill`",
        tariff,
        trial.history.after("filing").read(*words).data["schedules"],
    )
    use = trial.utility.tariffs[0]["annual_use"]
    for name in tariff["tariff"].keys() & tariff["bill"].keys():
        rates, line = tariff["tariff"][name], tariff["bill"][name]
        quantity = Decimal(line.get("quantity") or use)
        for side in ("existing", "proposed"):
            if rates.get(f"{side}_rate") is not None:
                what = f"{name}: {side} rate times quantity, and the bill"
                amount = Decimal(rates[f"{side}_rate"]) * quantity
                trial.near(what, amount, Decimal(line.get(side) or 0), 2 * CENT)


def letter_against_filing(trial: Trial) -> None:
    stage, name = trial.chance.choice([("filing", FILING), ("amendment", AMENDMENT)])
    ledger, filing = trial.history.after(stage), trial.history.outcome(stage).data
    letter = Letter(ledger, name)
    for code in ACCOUNTS:
        for balance in letter.balances(code):
            closing = Decimal(filing["accounts"][code]["existing"][balance.month]["closing"])
            what = f"The balance of {code} in {balance.month}, in the letter and the schedule"
            trial.near(what, balance.amount, closing, Decimal(0))
    units = set(re.findall(r"\d per (\w+)", " ".join(letter.paragraphs))) - {"month", "day"}
    trial.same("The unit of the accounts and of the letter", {trial.utility.unit}, units)
    _rates_explain_the_bill(trial, letter, filing["tariffs"][TARIFF])


def _rates_explain_the_bill(trial: Trial, letter: Letter, tariff: dict[str, Any]) -> None:
    for charge in trial.utility.tariffs[0]["charge"]:
        if "account" in charge and Decimal(tariff["bill"][charge["name"]]["change"]):
            rates, word = (
                tariff["tariff"][charge["name"]],
                "rider" if "rate_class" in charge else "price",
            )
            about = [text for text in letter.rates(charge["account"]) if word in text]
            trial.expect(
                about,
                f"{charge['name']} goes from {rates['existing_rate']} to {rates['proposed_rate']}"
                " in the bill, and the letter does not say so",
            )
    text, bill = " ".join(letter.paragraphs), tariff["bill"]["Total bill"]
    if stated := re.search(rf"yearly bill goes from {MONEY} to {MONEY}", text):
        amounts = [str(money(amount)) for amount in stated.groups()]
        trial.same(
            "The bill, in the letter and filed", amounts, [bill["existing"], bill["proposed"]]
        )
    for sentence in re.findall(r"The change is made up of .*?\.(?!\d)", text):
        parts = re.findall(rf"(increase|decrease) of {MONEY}", sentence)
        change = sum(money(amount) * (1 if way == "increase" else -1) for way, amount in parts)
        what = "The parts of the change in the bill, and the change"
        trial.near(what, Decimal(change), Decimal(bill["change"]), CENT * len(parts))


def journal_against_roll_forward(trial: Trial) -> None:
    """With no months named, both give every account interest through the same actual months."""
    ledger = trial.history.after("actuals").copy()
    ledger.write("close", *ACCOUNTS, "--through", trial.utility.past[-1]).accepted()
    ledger.post([row(RIDERS, trial.utility.past[0], "adjustment", amount=90)], *CORRECT).accepted()
    lines, years = ledger.journal(), ledger.read("rollforward").data["rows"]
    for code, terms in trial.utility.accounts.items():
        own = [line for line in lines if line["ledger_account"] == terms["ledger"]["interest"]]
        rolled = [one for one in years if (one["account"], one["part"]) == (code, "interest")]
        booked, stated = total(own, "debit") - total(own, "credit"), total(rolled, *MOVEMENTS)
        trial.near(f"The interest of {code}, journalled and rolled", booked, stated, Decimal(0))


def stepped_order_against_statement(trial: Trial) -> None:
    """The balance that a receipt forecasts is that of the statement, after all of its steps."""
    ledger, utility = trial.history.after("filing").copy(), trial.utility
    price = row(GAS, utility.effective, "reference-price", price="4.1", order="G-2", filing=FILING)
    warnings = ledger.post([price, changed(price, month=utility.future[1], price="5.9")]).warnings
    last = utility.future[utility.period - 1]
    closing = f"{Decimal(ledger.statement(GAS)[last]['closing']):,}"
    forecasts = [text for text in warnings if text.startswith(f"As ordered, {GAS} ")]
    is_stated = any(f"stand at {closing} " in text for text in forecasts)
    trial.expect(is_stated, f"The statement closes at {closing}, and the receipt says {forecasts}")


CHECKS: list[Check] = [
    journal_against_roll_forward,
    stepped_order_against_statement,
    statement_in_every_format,
    journal_against_statement,
    overviews_against_statements,
    filing_against_its_approval,
    filed_scenario_against_proposal,
    tariff_explains_the_bill,
    letter_against_filing,
]
