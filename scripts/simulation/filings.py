"""The analyst's and the regulator's moves: a filing through its whole life."""

from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.records import FOR_EVER, Rate, Terms
from scripts.simulation.schedules import (
    at_existing_rates,
    check_billing_units,
    check_existing,
    lacks_billing_units,
)
from scripts.simulation.utility import (
    CORRECT,
    LAST_CLOSE,
    MONTHS,
    Cells,
    Utility,
    cells,
    month_of,
    written,
)
from scripts.simulation.worksheets import expected_rates
from scripts.workload import Word

_CANNOT_FILE = ["has no inventory", "No rate changes the balance", "needs that month"]
_CANNOT_FILE += [*(f"needs all {n} months" for n in (6, 12, 15)), "is missing for"]


@dataclass
class Filing:
    name: str
    effective: int
    scenario: str
    figures: Any
    booked: dict[str, list[Fraction]]  # every account's closings when it was recorded
    supersedes: dict[str, list[str]]  # by account
    accounts: dict[str, SimpleAccount]  # the calculator when it was recorded
    status: dict[str, str] = field(default_factory=dict)  # of the accounts that propose a rate
    started: dict[str, int] = field(default_factory=dict)
    # By account, the filing whose rates its bills take: itself, or one that waited for its order.
    takes: dict[str, str] = field(default_factory=dict)


def _meets_endless_rider(account: SimpleAccount, effective: int) -> bool:
    """A rolling rider cannot end a later rider, nor know what one with no end will collect."""
    later = (rate for rate in account.rates if "rider" in rate.kind and rate.first > effective)
    is_rolling = account.terms(effective).mechanism == "rolling-rider"
    return is_rolling and any(rate.last == FOR_EVER for rate in later)


def _as_rows(ordered: dict[str, list[Rate]], order: str) -> list[Cells]:
    """With no ``until``, so that each takes the filed one."""
    return [
        {"account": code, "month": rate.first, "kind": rate.kind, "price": rate.value}
        | {"applies_to": rate.applies_to, "order": order}
        | {"filing": "" if order == rate.filing else rate.filing}
        for code, rates in ordered.items()
        for rate in rates
    ]


class Regulator:
    def __init__(self, utility: Utility) -> None:
        self.utility = utility
        self.filings: dict[str, Filing] = {}
        self._terms: dict[tuple[str, str], Terms] = {}
        self.moves = [self.file, *[self.file_and_approve] * 3]
        self.moves += [self.approve, self.approve, self.correct_rider, self.end]

    def file(self, account: SimpleAccount) -> Filing | None:
        utility, name = self.utility, f"F{self.utility.step}"
        open_month = max(len(one.closed) for one in utility.accounts.values()) + 1
        effective = min(LAST_CLOSE, open_month + utility.chance.randrange(2))
        earlier = [f for f in self.filings.values() if f.status.get(account.code) == "approved"]
        flags, amends = [], ""
        if earlier and utility.maybe(0.3):
            effective = earlier[-1].effective
        elif earlier and utility.maybe(0.3):
            amends = earlier[-1].name
            flags += ["--supersedes", amends]
        codes = list(utility.accounts) if utility.maybe(0.6) else [account.code]
        scenario = "mix" if "gas" in codes and utility.maybe(0.2) else ""
        flags += [f"--account={code}" for code in codes] + [
            f"--scenario={utility.spelled(scenario)}"
        ]
        if utility.maybe(0.3):
            self._bill_early(account, effective)
        words = ("filing", "record", name, "--effective", month_of(effective), *flags)
        reasons = list(_CANNOT_FILE)
        if any(_meets_endless_rider(utility.accounts[code], effective) for code in codes):
            reasons.append("has no volumes for them")
        if any(lacks_billing_units(utility.accounts[code], effective) for code in codes):
            reasons.append("volume")
        if not utility.attempt(*words, may_say=reasons):
            return None
        figures = utility.answer("filing", "show", name)
        supersedes = {
            code: [
                other.name
                for other in self.filings.values()
                if (other.effective == effective or other.name == amends)
                and code in other.figures["accounts"]
                and other.status.get(code) not in ("withdrawn", "denied")
            ]
            for code in codes
        }
        booked = {code: one.booked(MONTHS) for code, one in utility.accounts.items()}
        accounts = deepcopy(utility.accounts)
        filing = Filing(name, effective, scenario, figures, booked, supersedes, accounts)
        self.filings[name] = filing
        for code in codes:
            terms = self._terms[name, code] = utility.accounts[code].terms(effective)
            if terms.mechanism:
                filing.status[code] = "filed"
                utility.tally[f"filed: {terms.mechanism}"] += 1
            if terms.mechanism.startswith("worksheet"):
                self._check_worksheet(filing, code)
            check_billing_units(utility, code, effective, figures["accounts"][code])
        for code in utility.accounts:
            for waiting in self._waiting(code, effective)[-1:]:
                filing.takes[code] = waiting.name
        existing = at_existing_rates(accounts, effective, supersedes)
        for code in codes:
            check_existing(existing[code], scenario, figures["accounts"][code])
        return filing

    def _bill_early(self, account: SimpleAccount, month: int) -> None:
        """One class is billed before the filing is made, so it can pay no new rate that month."""
        row = self.utility.new_row(account, month, "recovery", "homes")
        row.value, ref = self.utility.number(1, 3000, 2), f"R{self.utility.step}-billed"
        self.utility.post([cells(account, row, ref=ref)], corrects=account.is_late(row))
        account.documents[ref] = row
        self.utility.transfers.note()

    def _check_worksheet(self, filing: Filing, code: str) -> None:
        earlier = None
        for other in self.filings.values():
            counts = (
                other.status.get(code) == "approved" and other.name not in filing.supersedes[code]
            )
            if counts and other.started[code] == filing.effective - 1:
                lines = other.figures["accounts"][code].get("worksheet")
                earlier = lines and Fraction(lines["brought"]["value"])
        account = self.utility.accounts[code]
        wanted = expected_rates(account, filing.effective, filing.scenario, earlier)
        filed = filing.figures["accounts"][code]["worksheet"]
        same = {key: Fraction(rate) for key, rate in filed["rate"].items()} == wanted
        assert same, f"the worksheet of {code} is {filed}, and should set {wanted}"

    def file_and_approve(self, account: SimpleAccount) -> None:
        """With nothing in between, the order must bring about exactly what was filed."""
        filing = self.file(account)
        if not filing or not filing.status:
            return
        self._check_bill(filing, "before")
        waiting = self._waiting("gas", filing.effective) and "gas" not in filing.status
        if not self._approve(filing, list(filing.status), filing.effective, {}):
            return
        self._check_bill(filing, "after")
        for code, schedules in filing.figures["accounts"].items():
            if "proposed" in schedules and not (waiting and self.utility.accounts[code].follows):
                self._check_statement(filing, code, schedules["proposed"])

    def approve(self, account: SimpleAccount) -> None:
        """An earlier filing, perhaps in part, from a later month or at other rates."""
        utility = self.utility
        for filing in self._latest(account):
            codes = [code for code, status in filing.status.items() if status == "filed"]
            if utility.maybe(0.5):
                codes = [account.code]
            delay = utility.chance.choice([0, 0, 1, 2])
            amend = {}
            if utility.maybe(0.4):
                is_price = self.filed(filing, account.code, 0)[0].kind == "reference-price"
                by_class = not is_price and utility.maybe(0.5)
                by_class &= self._terms[filing.name, account.code].mechanism != "worksheet rider"
                rate = utility.number(4, 7, 3) if is_price else utility.number(-1, 2, 3)
                amend[f"{account.code}:shops" if by_class else account.code] = rate
            self._approve(filing, codes, filing.effective + delay, amend)

    def end(self, account: SimpleAccount) -> None:
        for filing in self._latest(account):
            words = ["withdraw", "--reason=simulated"], ["deny", "--order=No"]
            verb, flag = self.utility.chance.choice(words)
            self.utility.answer("filing", verb, filing.name, flag, "--account", account.code)
            filing.status[account.code] = "withdrawn" if verb == "withdraw" else "denied"
            self.utility.tally[verb] += 1

    def correct_rider(self, account: SimpleAccount) -> None:
        """As one types it from the order: no ref and no filing."""
        for rate in [rate for rate in account.rates if rate.filing and "rider" in rate.kind][-1:]:
            rate.value += Fraction(1, 100)
            row = {
                "account": account.code,
                "month": rate.first,
                "kind": "rider",
                "price": rate.value,
            }
            row |= {"order": rate.order, "applies_to": rate.applies_to}
            self.utility.post([row], corrects=True)

    def _latest(self, account: SimpleAccount) -> list[Filing]:
        """The account's last filing that waits for its order; a new one if there is none."""
        if not self._waiting(account.code):
            self.file(account)
        return self._waiting(account.code)[-1:]

    def _waiting(self, code: str, effective: int | None = None) -> list[Filing]:
        waiting = (filing for filing in self.filings.values() if filing.status.get(code) == "filed")
        return [filing for filing in waiting if effective in (None, filing.effective)]

    def filed(self, filing: Filing, code: str, first: int) -> list[Rate]:
        """The rates that the manual says each mechanism sets, from the filing's figures."""
        schedules, terms = filing.figures["accounts"][code], self._terms[filing.name, code]
        variant, last = terms.mechanism, first + terms.months - 1
        if variant == "worksheet classes":
            rates = schedules["worksheet"]["rate"].items()
            riders = [Rate("rider", Fraction(rate), first, last, name) for name, rate in rates]
            return [Rate("sole-rider", Fraction(0), first, last), *riders]
        (figures,) = schedules["proposal"].values()
        value = Fraction(figures.get("new_rider") or figures["proposed_rate"])
        if variant == "rolling-rider":
            kinds = [e["kind"] for e in filing.figures.get("entries", []) if e["account"] == code]
            return [Rate(kinds[0] if kinds else "rider", value, first, last)]
        if variant == "worksheet rider":
            return [Rate("rider", value, first, last)]
        if variant == "amortize classes":
            by_class = (
                (name, Fraction(row["rider"])) for name, row in schedules["classes"].items()
            )
            riders = [Rate("rider", rider, first, first + 11, name) for name, rider in by_class]
            return [Rate("sole-rider", Fraction(0), first, first + 11), *riders]
        if variant == "amortize":
            return [Rate("sole-rider", value, first, first + 23)]
        return [Rate("sole-rider" if "rider" in variant else "reference-price", value, first)]

    def _approve(
        self, filing: Filing, codes: list[str], first: int, amend: dict[str, Fraction]
    ) -> bool:
        utility = self.utility
        # Rows name the filing in a column of its own, or else as their order.
        order = filing.name if utility.maybe(0.2) else f"O-{filing.name}"
        ordered = {c: self.ordered(filing, utility.accounts[c], first, amend) for c in codes}
        flags = [f"--amend={key}={written(rate)}" for key, rate in amend.items()]
        flags += [f"--effective={month_of(first)}", *(f"--account={code}" for code in codes)]
        command: list[Word] = ["filing", "approve", filing.name, f"--order={order}", *flags]
        as_rows = all(ordered.values()) and utility.maybe(0.4)
        words = ["post", utility.entries(_as_rows(ordered, order))] if as_rows else command
        reasons = ["after filing", "Start it earlier"]
        if not utility.attempt(*words, may_say=[*reasons, "--correct"]):
            if not utility.attempt(*words, *CORRECT, may_say=reasons):
                return False
        if as_rows:
            again = utility.answer(*command)
            assert not again["added"], f"approving {filing.name} after its rows adds {again}"
            utility.tally["approved as rows"] += 1
        for code, rates in ordered.items():
            for rate in rates:
                rate.order = order
            months = self._terms[filing.name, code].months
            utility.accounts[code].approve(rates, first, filing.supersedes[code], months)
            filing.status[code], filing.started[code] = "approved", first
            for name in filing.supersedes[code]:
                if self.filings[name].status.get(code) in ("filed", "approved"):
                    self.filings[name].status[code] = "superseded"
                    utility.tally["superseded"] += 1
            if first != filing.effective:
                utility.unsteady.add(code)
        how = "at other rates" if amend else "as filed" if first == filing.effective else "later"
        utility.tally[f"approved {how}"] += 1
        return True

    def ordered(
        self, filing: Filing, account: SimpleAccount, first: int, amend: dict[str, Fraction]
    ) -> list[Rate]:
        code, superseded = account.code, filing.supersedes[account.code]
        general, *by_class = self.filed(filing, code, first)
        (figures,) = filing.figures["accounts"][code]["proposal"].values()
        if code in amend and self._terms[filing.name, code].mechanism == "worksheet classes":
            for rate in by_class:  # the worksheet's first rate has a value for each class
                rate.value = amend[code]
        elif code in amend:
            general.value, by_class = amend[code], []
        elif figures.get("triggered") is False and account.price(first) == general.value:
            if not any(r.filing in superseded and r.first == first for r in account.rates):
                return []
        if (own := amend.get(f"{code}:shops")) is not None:
            by_class = [rate for rate in by_class if rate.applies_to != "shops"]
            by_class.append(Rate("rider", own - general.value, first, general.last, "shops"))
        earlier = (r for r in account.rates if r.filing in superseded and "rider" in r.kind)
        billed_meanwhile = any(r.first < first and filing.effective <= r.last for r in earlier)
        for rate in (general, *by_class):
            rate.filing = filing.name
            if billed_meanwhile and rate.last != FOR_EVER:
                rate.last -= first - filing.effective
        return [general, *by_class]

    def _check_bill(self, filing: Filing, when: str) -> None:
        if filed := filing.figures["tariffs"].get("homes"):
            bill = self.utility.answer("bill", "homes", "--effective", month_of(filing.effective))
            shown, wanted = bill["schedules"]["bill"]["Total bill"], filed["bill"]["Total bill"]
            same = all(Fraction(shown[key]) == Fraction(wanted[key]) for key in wanted)
            assert same, f"the bill {when} approval is {shown}, and was filed as {wanted}"

    def _check_statement(self, filing: Filing, code: str, proposed: Any) -> None:
        utility = self.utility
        account = utility.accounts[code]
        scenario = filing.scenario if code == "gas" or account.follows else ""
        flags = ("--detail", "--to", max(proposed), f"--scenario={scenario}")
        rows = {row["month"]: row for row in utility.answer("statement", code, *flags)["rows"]}
        for month, filed in proposed.items():
            for key, value in filed.items():
                shown = rows[month][key]
                same = shown == value or abs(Fraction(shown) - Fraction(value)) < Fraction(
                    1, 10**19
                )
                assert same, f"after approval {code} {month} {key} is {shown}, filed as {value}"

        # A rolling rider leaves nothing after its year, if all goes as was filed.
        terms = self._terms[filing.name, code]
        last = filing.effective + terms.months - 1
        plain = not any(
            account.terms(m).accrual
            or account.terms(m).tax
            or "interest" in account.terms(m).formulas
            for m in range(1, last + 1)
        )
        settled = all(rate.last <= last or rate.last == FOR_EVER for rate in account.rates)
        steady = plain and settled and code not in utility.unsteady
        if steady and terms.mechanism == "rolling-rider":
            left = Fraction(rows[month_of(last)]["closing"])
            units = Fraction(
                filing.figures["accounts"][code]["proposal"]["rolling-rider"]["billing_units"]
            )
            rounding = units / 20_000 + 4 * last * max(
                account.terms(m).step for m in range(1, last + 1)
            )
            assert abs(left) <= rounding, f"the rolling riders of {code} leave {float(left)}"
            utility.tally["rolling rider cleared"] += 1
