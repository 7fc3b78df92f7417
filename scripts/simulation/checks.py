"""What must hold after every step."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from adapters.store.database import Database
from domain.access import Person
from scripts.simulation.attachments import Attachments
from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.filings import Regulator
from scripts.simulation.forecasts import RATES_SCENARIO
from scripts.simulation.journal import check_journal
from scripts.simulation.listings import Listings
from scripts.simulation.samples import Samples
from scripts.simulation.status import balances_rest_on, estimate_marks, status_of
from scripts.simulation.utility import MONTHS, Utility, month_of
from scripts.workload import call
from service.evidence.partitions import check_share, divide, joined


def _rows(utility: Utility, code: str, *flags: str) -> Any:
    return utility.answer("statement", code, "--to", month_of(MONTHS), *flags)["rows"]


def _same(rows: Any, expected: list[Fraction], what: str) -> None:
    for row, wanted in zip(rows, expected, strict=True):
        same = Fraction(row["closing"]) == wanted
        assert same, f"{what}: {row['month']} closes at {row['closing']}, not {float(wanted)}"


class Checks:
    def __init__(self, utility: Utility, regulator: Regulator, attachments: Attachments) -> None:
        self.utility, self.regulator, self.attachments = utility, regulator, attachments
        self.listings, self.samples = Listings(regulator), Samples(utility)
        self.known: dict[int, dict[str, list[Fraction]]] = {}  # restated closings, by position

    def all(self) -> None:
        booked = {code: _rows(self.utility, code) for code in self.utility.accounts}
        self.balances(booked)
        check_journal(self.utility, booked)
        self.diff()
        self.evidence()
        self.filings()
        self.audit()

    def audit(self) -> None:
        """The entries at every step, and the rest in turns, to keep a run short."""
        self.listings.check_now()
        turns = self.listings.check_earlier, self.samples.check_now, self.samples.check_earlier
        turns[self.utility.step % len(turns)]()

    def balances(self, booked: dict[str, Any]) -> None:
        utility = self.utility
        for code, account in utility.accounts.items():
            history = account.history(MONTHS)[1:]
            closings = [balance.closing for balance in history]
            as_booked = account.closed + closings[len(account.closed) :]
            _same(booked[code], as_booked, f"{code} as booked")
            restated = _rows(utility, code, "--restated")
            _same(restated, closings, f"{code} restated")
            for row, balance in zip(restated, history, strict=True):
                net = row.get("closing_after_tax")
                assert (net and Fraction(net)) == balance.after_tax, f"{code} after tax"
            self.statuses(account, booked[code], restated)
            for month, row in enumerate(restated, 1):
                share = account.variance(month, "") - account.deferred(month, "")
                assert Fraction(row.get("utility_share") or 0) == share, f"{code} share"
        for code in ("gas", "stock"):
            blended = utility.accounts[code].booked(MONTHS, "mix")
            flag = f"--scenario={utility.spelled('mix')}"
            _same(_rows(utility, code, flag), blended, f"{code} blended")
        gas = utility.accounts["gas"]
        if gas.scenario_rates:
            own = replace(gas, forecast_rates=gas.forecast_rates | gas.scenario_rates)
            flag = f"--scenario={utility.spelled(RATES_SCENARIO)}"
            _same(_rows(utility, "gas", flag), own.booked(MONTHS), "gas at a scenario's rates")

    def statuses(self, account: SimpleAccount, booked: Any, restated: Any) -> None:
        grounds = balances_rest_on(account, MONTHS)
        for month, rows in enumerate(zip(booked, restated, strict=True), 1):
            now = status_of(account, month, grounds[month]), estimate_marks(account, month)
            as_booked = (
                ("actual", account.closed_marks[month]) if month <= len(account.closed) else now
            )
            for row, (status, marks) in zip(rows, (as_booked, now), strict=True):
                shown = row["status"], row.get("estimated", False)
                same = shown[0] == status and shown[1] in marks
                assert same, f"{account.code} in {row['month']} is {shown}, not {status}, {marks}"

    def diff(self) -> None:
        utility = self.utility
        now = {code: account.restated(MONTHS) for code, account in utility.accounts.items()}
        earlier = utility.chance.choice(list(self.known) or [0])
        found = utility.answer("diff", earlier)
        for account in found["accounts"]:
            code = account["account"]
            for month in account["months"]:
                parts = {part["cause"]: Fraction(part["amount"]) for part in month["parts"]}
                sums = sum(parts.values()) == Fraction(month["change"]) and "other" not in parts
                assert sums, f"the causes of diff do not sum for {code} in {month['month']}"
            if earlier:
                change = now[code][-1] - self.known[earlier][code][-1]
                causes = sum(map(Fraction, account["causes"].values()))
                assert causes == change, f"diff misses part of the change in {code}"
        self.known[found["to_position"]] = now

    def evidence(self) -> None:
        """Verifying replays every filing, and restoring verifies again."""
        utility = self.utility
        export, copy = utility.folder / "export.jsonl", utility.folder / "restored.db"
        verified = call(utility.ledger, "verify")
        assert verified.exit_code == 0, f"verify fails: {verified.output}"
        assert call(utility.ledger, "export", "--output", export).exit_code == 0
        restored = call(copy, "restore", export)
        assert restored.exit_code == 0, f"the export does not restore: {restored.output}"
        self.attachments.check_one(copy)
        copy.unlink()

    def shares(self) -> None:
        """As on several cores. A share that failed would cost a single pass, and go unseen."""
        with (
            Database(str(self.utility.ledger)) as database,
            database.read(Person("check")) as ledger,
        ):
            shares, streams = divide(ledger, 4), set(ledger.store.sizes())
            found = [check_share(ledger, share, streams - set(share)) for share in shares]
            assert joined(ledger.head, found), f"it does not verify in the shares {shares}"

    def filings(self) -> None:
        utility, filings = self.utility, self.regulator.filings
        if not filings:
            return
        filing = utility.chance.choice(list(filings.values()))
        utility.answer("replay", filing.name)
        if utility.maybe(0.3):  # it works every figure out again, traced
            exported = call(
                utility.ledger,
                "filing",
                "export",
                filing.name,
                "--output",
                utility.folder / "f.xlsx",
            )
            assert exported.exit_code == 0, f"{filing.name} does not export: {exported.output}"
        code = utility.chance.choice(list(utility.accounts))
        _same(
            _rows(utility, code, "--as-of", filing.name),
            filing.booked[code],
            f"as of {filing.name}",
        )
        for listed in utility.answer("filing", "list")["filings"]:
            shown = {row["account"]: row["status"] for row in listed["decisions"]}
            wanted = filings[listed["name"]].status
            assert not wanted or shown == wanted, f"{listed['name']} is {shown}, not {wanted}"
