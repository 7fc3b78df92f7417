"""Everything in a filing's package, in its order, from the log at the filing's position."""

from collections.abc import Collection
from dataclasses import dataclass

from adapters.reports.filings import owner_of
from adapters.reports.model import Display
from adapters.reports.package.accounting import entries_exhibit
from adapters.reports.package.accounts import FiledAccount, account_exhibits
from adapters.reports.package.exhibits import Exhibit, Tab
from adapters.reports.package.pages import Layout
from adapters.reports.package.summary import bills_exhibit, charts, rates_exhibit
from adapters.reports.package.supply import supply_exhibits
from adapters.reports.package.tariffs import FiledTariff
from domain.account import Account
from domain.events import FilingRecorded
from domain.months import shift
from domain.utility import Utility
from projections.bills.typical_bill import tariff_sheets
from projections.book import Book
from projections.rates.applied_for import applied_for
from projections.rates.proposals import Proposals

ORDER, NOTICE = "order", "notice"
_FEWEST_LINES, _LINES_AROUND = 20, 6


@dataclass
class Package:
    filing: FilingRecorded
    utility: Utility | None
    accounts: list[FiledAccount]
    tariffs: list[FiledTariff]
    rates: Exhibit
    bills: Exhibit | None
    entries: list[Exhibit]
    layout: Layout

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
        public = ". Public version: confidential detail is withheld" * self.is_public
        return f"{self.title}, log position {self.filing.known_at}{public}"


def assemble(
    book: Book, parts: list[FilingRecorded], display: Display, withheld: Collection[str]
) -> Package:
    first, effective = parts[0], parts[0].effective
    proposals = Proposals(book, effective, first.scenario)
    accounts, tariffs = [], []
    for part in parts:
        owner = owner_of(book, part)
        linked = list(book.with_links([owner]))
        if isinstance(owner, Account):
            is_open = all(account.code not in withheld for account in linked)
            own = display.of(owner.terms)
            filed = FiledAccount(
                owner, effective, part.figures, own, owner.code in withheld, is_open
            )
            filed.exhibits = dict(account_exhibits(filed))
            filed.exhibits |= supply_exhibits(
                filed, book.continuity(owner.code, first.scenario).facts
            )
            accounts.append(filed)
        else:
            _, sheet = tariff_sheets(owner, proposals, shift(effective, -1))
            currency = (linked or book.accounts())[0].terms.currency
            own = Display(cents=display.cents)
            tariffs.append(FiledTariff(owner.code, sheet, effective, part.figures, currency, own))

    proposing = [filed for filed in accounts if filed.terms.rate]
    applied = [(filed, list(applied_for(proposals, filed.account.code))) for filed in proposing]
    rates = rates_exhibit(applied, effective, Display(cents=display.cents))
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
    layout = Layout(_numbered(tabs), book.utility.paper if book.utility else "letter")
    return Package(first, book.utility, accounts, tariffs, rates, bills, entries, layout)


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
