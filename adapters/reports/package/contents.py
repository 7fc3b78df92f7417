"""Everything in a filing's package, in its order, from the log at the filing's position."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

from adapters.reports.filings import owner_of
from adapters.reports.model import Display
from adapters.reports.package import disclosures
from adapters.reports.package.accounting import entries_exhibit
from adapters.reports.package.accounts import FiledAccount, account_exhibits, opening_exhibit
from adapters.reports.package.exhibits import DOLLARS, Exhibit, Tab
from adapters.reports.package.other_changes import later_rates_as_existing, other_rate_changes
from adapters.reports.package.pages import PageLayout
from adapters.reports.package.summary import bills_exhibit, charts, rates_exhibit
from adapters.reports.package.supply import supply_exhibits
from adapters.reports.package.tariffs import FiledTariff
from adapters.reports.schedules import Schedules
from domain.accounts.account import Account
from domain.common.messages import parameter, phrase
from domain.common.months import shift
from domain.common.problems import Refusal
from domain.log.events import FilingRecorded
from domain.settings.utility import Utility
from projections.bills.typical_bill import tariff_sheets
from projections.filings.applied_for import applied_for, months_at_forecast_rates
from projections.ledger_view import LedgerView
from projections.rates.proposals import Proposals

ORDER, NOTICE = "order", "notice"
_FEWEST_LINES, _LINES_AROUND = 20, 6


@dataclass
class Package:
    """A filing as the regulator receives it: its accounts and tariffs, and its numbered tabs."""

    filing: FilingRecorded
    utility: Utility | None
    accounts: list[FiledAccount]
    tariffs: list[FiledTariff]
    rates: Exhibit
    bills: Exhibit | None
    entries: list[Exhibit]
    tabs: list[Tab]
    amendments: list[str]
    rates_of_others: list[str]
    other_changes: list[str]
    basis: list[str]

    @cached_property
    def layout(self) -> PageLayout:
        """On demand, since a workbook cites no pages."""
        return PageLayout(self.tabs, self.utility.paper if self.utility else "letter")

    @property
    def docket(self) -> str:
        return self.filing.docket or (self.utility.docket if self.utility else "")

    @property
    def is_public(self) -> bool:
        return any(filed.is_withheld for filed in self.accounts)

    @property
    def title(self) -> str:
        return f"Filing {self.filing.name}"

    @property
    def footer(self) -> str:
        public = ". Public version: confidential detail is withheld" if self.is_public else ""
        return (
            f"{self.title}, log position {self.filing.known_at} on "
            f"{self.filing.timestamp:%Y-%m-%d}{public}"
        )


def _filed_account(
    proposals: Proposals,
    account: Account,
    schedules: Schedules,
    display: Display,
    withheld: Collection[str],
) -> FiledAccount:
    view, effective = proposals.view, proposals.effective
    if display.cents and account.terms.currency not in (*DOLLARS, "EUR"):
        raise Refusal(
            f"{account.code} is kept in {account.terms.currency}, which has no cents.",
            phrase("Leave out {}.", parameter("cents")),
        )
    continuity = proposals.existing(account.code)
    months = sorted({*schedules["existing"], shift(effective, -1)})
    filed = FiledAccount(
        account,
        effective,
        schedules,
        display.of(account.terms),
        is_withheld=account.code in withheld,
        names_suppliers=all(one.code not in withheld for one in view.with_links([account])),
        continuity=continuity,
        at_forecast_rates=months_at_forecast_rates(continuity.inputs, months),
    )
    filed.exhibits = dict(account_exhibits(filed))
    opened = continuity.inputs.opening_month()
    if opened and opened < effective and not schedules["existing"]:
        filed.exhibits["opening"] = opening_exhibit(filed, opened, continuity.carry(opened).balance)
    for exhibit in filed.exhibits.values():
        exhibit.table.notes += disclosures.forecast_rates(filed)
    filed.exhibits |= supply_exhibits(filed, continuity.inputs)
    return filed


def assemble(
    view: LedgerView,
    parts: list[FilingRecorded],
    figures: Mapping[str, Schedules],
    display: Display,
    withheld: Collection[str],
) -> Package:
    """``figures`` are the filed ones by stream, with their derivations if the view is traced."""
    first, effective = parts[0], parts[0].effective
    proposals = Proposals(view, effective, first.scenario)
    accounts, tariffs, amendments, others = [], [], list[str](), list[str]()
    for part in parts:
        owner, schedules = owner_of(view, part), figures[part.originator_id]
        taken = list(disclosures.rates_of_others(proposals, owner))
        others += [words for words in taken if words not in others]
        if isinstance(owner, Account):
            accounts.append(_filed_account(proposals, owner, schedules, display, withheld))
            amendments += disclosures.amended(part, owner)
        else:
            _, sheet = tariff_sheets(owner, proposals, shift(effective, -1))
            currency = (view.with_links([owner]) or view.accounts())[0].terms.currency
            own = Display(cents=display.cents)
            tariff = FiledTariff(owner.code, sheet, effective, schedules, currency, own)
            for exhibit in filter(None, (tariff.continuity, tariff.bill, tariff.tariff_sheet)):
                exhibit.table.notes += taken
            tariffs.append(tariff)

    proposing = [filed for filed in accounts if filed.terms.rate]
    applied = [(filed, list(applied_for(proposals, filed.account.code))) for filed in proposing]
    rates = rates_exhibit(applied, effective, Display(cents=display.cents))
    rated = {filed.account.code: some for filed, some in applied}
    billed_from = (code for tariff in tariffs for code in sorted(tariff.sheet.terms.accounts))
    changes = [
        words
        for account in view.accounts([*(filed.account.code for filed in accounts), *billed_from])
        for words in other_rate_changes(
            proposals, account, rated.get(account.code, []), cents=display.cents
        )
    ]
    basis = [*disclosures.scenario_used(proposals, accounts)]
    basis += [
        words for filed in proposing for words in later_rates_as_existing(proposals, filed.account)
    ]
    basis += [words for filed in accounts for words in disclosures.forecast_rates(filed)]
    rates.table.notes += [*changes, *amendments, *others, *basis]
    billed = [tariff for tariff in tariffs if tariff.bill]
    bills = bills_exhibit(billed) if billed else None
    compared = [e for tariff in tariffs for e in (tariff.continuity, tariff.bill) if e]
    entries = [e for e in map(entries_exhibit, accounts) if e.table.rows]
    sheets = [tariff.tariff_sheet for tariff in tariffs]
    tabs = [
        Tab("Summary", [rates, *filter(None, [bills])], [c for f in accounts for c in charts(f)]),
        *(Tab(filed.name, list(filed.exhibits.values())) for filed in accounts),
        Tab("Tariffs, typical bills and tariff sheets", [*compared, *sheets]),
        Tab("Accounting entries", list(entries)),
        Tab("Draft order", part=ORDER),
        Tab("Notice to customers", part=NOTICE),
    ]
    return Package(
        first,
        view.utility,
        accounts,
        tariffs,
        rates,
        bills,
        entries,
        _numbered(tabs),
        amendments,
        others,
        changes,
        basis,
    )


def _joined(tabs: list[Tab]) -> list[Tab]:
    """A tab that would leave most of its one page empty shares that of its neighbour."""

    def is_short(tab: Tab) -> bool:
        lines = sum(len(exhibit.table.rows) + _LINES_AROUND for exhibit in tab.exhibits)
        return not tab.charts and lines < _FEWEST_LINES

    joined = tabs[:1]
    for tab in tabs[1:]:
        last = joined[-1]
        if not tab.part and (is_short(tab) or is_short(last)):
            last.title += f"; {tab.title}"
            last.exhibits += tab.exhibits
        else:
            joined.append(tab)
    return joined


def _numbered(tabs: list[Tab]) -> list[Tab]:
    for tab in tabs:
        tab.exhibits = [exhibit for exhibit in tab.exhibits if exhibit.table.rows]
    tabs = _joined([tab for tab in tabs if tab.exhibits or tab.charts or tab.part])
    for number, tab in enumerate(tabs, 1):
        tab.number = number
    for number, exhibit in enumerate((e for tab in tabs for e in tab.exhibits), 1):
        exhibit.number = number
    return tabs
