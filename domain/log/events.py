"""Every event that the log can hold. A topic, once released, keeps its name and meaning."""

import re
from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import Any, ClassVar, Generic, Literal, TypeVar

from eventsourcing.domain import CanMutateAggregate
from msgspec import Struct

from domain.common.months import Month
from domain.common.problems import Problem
from domain.log.figures import FilingBasis, MonthFigures, ProposedRate, SavedFigures
from domain.log.lines import Line, SourceFile, Total
from domain.settings.accounts import Terms
from domain.settings.tariffs import TariffTerms
from domain.settings.utility import Utility

T = TypeVar("T")
_PLAIN = re.compile(r"[A-Za-z0-9 ._#-]+").fullmatch


class Detail(Generic[T]):
    """The bulky part of an event, fetched when it is first needed."""

    __slots__ = ("_fetch", "_stored", "_value")

    def __init__(self, fetch: Callable[[], T], stored: Callable[[], bytes] | None = None) -> None:
        self._fetch, self._stored = fetch, stored
        self._value: T | None = None

    @classmethod
    def of(cls, value: T) -> "Detail[T]":
        return cls(lambda: value)

    def get(self) -> T:
        if self._value is None:
            self._value = self._fetch()
        return self._value

    def may_hold(self, word: str) -> bool:
        """Return False only if the word is certainly absent. This is far quicker than decoding.

        The search is over the stored JSON, so it can rule out only plain words that JSON never
        escapes.
        """
        if self._value is not None or not self._stored or not _PLAIN(word):
            return True
        stored = self._stored()
        return not stored.isascii() or word.lower().encode() in stored.lower()

    def peek(self) -> T:
        """Read the detail without caching it, to save memory in a pass over a whole ledger."""
        return self._fetch() if self._value is None else self._value


class Event(
    Struct, CanMutateAggregate[str], kw_only=True, omit_defaults=True, forbid_unknown_fields=True
):
    """One record in the log. Events are never changed or removed.

    Attributes:
        TOPIC: The fixed name under which events of this class are stored.
        DETAIL: The type of ``detail``, or None if the class has no detail.
        timestamp: When the event was recorded. All events of one commit share this time.
        by: The name of the user who recorded it.
        identity: The issuer and subject of a user who came through single sign-on.
        approved_by: The second person, if the change needed one.
        reason: The reason or note that the user gave.
        salt: Random text, so that nobody can match a published hash by guessing the event.
        originator_id: The name of the event's stream, such as ``account:pgva``.
        originator_version: The event's number within its stream, from 1.
        position: The event's number within the whole log, from 1. It is 0 until the event is saved.
        detail: The bulky part, as a ``Detail`` that is fetched on first use.
    """

    TOPIC: ClassVar[str]
    DETAIL: ClassVar[Any] = None

    timestamp: datetime
    by: str
    identity: str = ""
    approved_by: str = ""
    reason: str = ""
    salt: str
    # These four are stored beside the event's state, not in it.
    originator_id: str = ""
    originator_version: int = 0
    position: int = 0
    detail: Any = None

    def apply(self, aggregate: Any) -> None:
        aggregate.apply(self)


class Withdrawal(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Lines of an earlier event of the same account that stop counting.

    Attributes:
        version: The ``originator_version`` of the earlier event.
        lines: The indexes of the lines within that event.
    """

    version: int
    lines: tuple[int, ...]


class Subject(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What an attached file is evidence of: a document, an order or a source.

    Attributes:
        of: Which of the three it is. A file on an order or a source covers every entry that names
            it.
        key: The document's id, or the order or source in lower case.
        name: The name that users know it by, such as the invoice number.
        month: The month of a document.
    """

    of: Literal["document", "order", "source"]
    key: str
    name: str
    month: Month = ""


class TermsSet(Event, kw_only=True):
    """The base of the events that give an account its terms.

    Attributes:
        terms: The whole of the new terms.
        effective: The first month of the terms. Blank means all months.
        ledger_from: The first month of the general ledger numbers, if those are new.
        file: The settings file that the terms came from.
    """

    terms: Terms
    effective: Month = ""
    ledger_from: Month = ""
    file: SourceFile | None = None


class AccountOpened(TermsSet):
    """An account was opened with its first terms."""

    TOPIC = "AccountOpened"


class TermsChanged(TermsSet):
    """An account's terms were replaced from a month onwards."""

    TOPIC = "TermsChanged"


class EntriesRecorded(Event, kw_only=True):
    """The lines that one post added to one account, month, kind, status and scenario.

    Attributes:
        month: The accounting month of the lines.
        kind: Their kind, which is a key of ``KINDS``.
        status: "actual", "estimate" or "forecast".
        scenario: The scenario of a forecast, or blank for the base forecast.
        files: The files that the lines came from, which ``Line.file`` indexes.
        count: The number of lines, so that it is known without fetching them.
        withdraws: The earlier lines that these replace.
        reading: The version of the rules for matching rows. From 2, a row with no ref is identified
            by its date too.
        settles: Whether these are actuals that an estimate was waiting for, and so no correction.
        ordered: Whether the lines are the rates of the order on a filing.
        keeps_other_sources: Whether a scenario takes its other sources from the base forecast.
        step: The rounding step with which ``totals`` were calculated.
        totals: The control totals of actual purchases, so that a balance need not read every line.
    """

    DETAIL = list[Line]

    month: Month
    kind: str
    status: str
    scenario: str = ""
    files: tuple[SourceFile, ...]
    count: int
    withdraws: tuple[Withdrawal, ...] = ()
    reading: int = 1
    settles: bool = False
    ordered: bool = False
    keeps_other_sources: bool = False
    step: Decimal | None = None
    totals: tuple[Total, ...] = ()

    @property
    def lines(self) -> list[Line]:
        lines: list[Line] = self.detail.get()
        return lines


class OpeningRecorded(EntriesRecorded):
    """An opening balance, or another part of the opening state, was posted."""

    TOPIC = "OpeningRecorded"


class PurchasesRecorded(EntriesRecorded):
    """Actual or estimated purchases of gas were posted."""

    TOPIC = "PurchasesRecorded"


class RecoveriesRecorded(EntriesRecorded):
    """Actual or estimated billings to customers were posted."""

    TOPIC = "RecoveriesRecorded"


class ReferencePriceChanged(EntriesRecorded):
    """An actual reference price was posted."""

    TOPIC = "ReferencePriceChanged"


class RiderApproved(EntriesRecorded):
    """Actual riders, or a sole rider, were posted."""

    TOPIC = "RiderApproved"


class RateSet(EntriesRecorded):
    """Another actual rate was posted, such as an interest rate, a toll or a worksheet input."""

    TOPIC = "RateSet"


class AdjustmentsRecorded(EntriesRecorded):
    """Actual adjustments, or interest given as an amount, were posted."""

    TOPIC = "AdjustmentsRecorded"


class TransferRecorded(EntriesRecorded):
    """One side of a transfer between two accounts was posted."""

    TOPIC = "TransferRecorded"


class CostDisallowed(EntriesRecorded):
    """A regulator disallowed a cost, or the interest on a cost."""

    TOPIC = "CostDisallowed"


class MeasuresRecorded(EntriesRecorded):
    """An actual inventory level or a benchmark was posted."""

    TOPIC = "MeasuresRecorded"


class ForecastRecorded(EntriesRecorded):
    """Forecast lines of any kind were posted."""

    TOPIC = "ForecastRecorded"


class DocumentReversed(Event, kw_only=True):
    """A document was cancelled. Its lines stay in the log and stop counting.

    Attributes:
        month: The document's month.
        kind: The document's kind of entry.
        document: The document's id.
        ref: Its invoice number or other reference, if it has one.
        withdraws: The lines that stop counting.
    """

    TOPIC = "DocumentReversed"

    month: Month
    kind: str
    document: str
    ref: str = ""
    withdraws: tuple[Withdrawal, ...]


class ForecastsDropped(Event, kw_only=True):
    """A close dropped the forecasts still in force in the months ``first`` to ``through``."""

    TOPIC = "ForecastsDropped"

    first: Month
    through: Month


class MonthsClosed(Event, kw_only=True):
    """Months were closed, so their figures never change again.

    Attributes:
        through: The last month that was closed.
        calculation: The version of the calculation that gave the figures.
        figures: The figures of each month that this event closed.
    """

    TOPIC = "MonthsClosed"

    through: Month
    calculation: int
    figures: tuple[MonthFigures, ...]


class FilingRecorded(Event, kw_only=True):
    """One account's or tariff's part of a filing. Its detail holds the filed schedules.

    Attributes:
        name: The filing's name, which all its parts share.
        effective: The month in which the proposed rates would start.
        scenario: The forecast scenario that the filing used.
        known_at: The log position that the figures were calculated at.
        calculation: The version of the calculation that gave the figures.
        basis: The figures that later filings are trued up against.
        warnings: The warnings as finished text, as releases 1 and 2 stored them.
        problems: The warnings as later releases store them.
        rates: The entries that approving this part posts.
        months: The length of the period that the rates were calculated over.
        supersedes: The filings whose rates end when this part is approved.
        amends: The filing that the user named as superseded, which may be for another month.
        filed_with: The filing's other accounts that this part is calculated from.
        docket: The docket number, if it differs from the one in the utility's settings.
    """

    TOPIC = "FilingRecorded"
    DETAIL = SavedFigures

    name: str
    effective: Month
    scenario: str = ""
    known_at: int
    calculation: int
    basis: FilingBasis
    warnings: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()
    # A filing of calculation version 1 has none of the fields below.
    rates: tuple[ProposedRate, ...] = ()
    months: int = 12
    supersedes: tuple[str, ...] = ()
    amends: str = ""
    filed_with: tuple[str, ...] = ()
    docket: str = ""

    @property
    def figures(self) -> SavedFigures:
        figures: SavedFigures = self.detail.peek()
        return figures

    @property
    def proposes(self) -> bool:
        return bool(self.rates) if self.calculation > 1 else "proposal" in self.figures


class FilingApproved(Event, kw_only=True):
    """The regulator approved one account's part of a filing. The order's entries follow.

    Attributes:
        name: The filing's name.
        order: The regulator's order number.
        effective: The month in which the rates start, which may be later than was filed.
        rates: The rates as approved, which may differ from the filed rates.
        supersedes: The filings whose rates this approval ends.
        changes: The kinds of rate that the approval sets or ends.
    """

    TOPIC = "FilingApproved"

    name: str
    order: str
    effective: Month
    rates: tuple[ProposedRate, ...]
    supersedes: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()


class FilingEnded(Event, kw_only=True):
    """The base of the events that end the filing ``name`` without rates.

    ``OUTCOME`` is the status that the filing then has, and ``order`` is the number of a denial.
    """

    OUTCOME: ClassVar[str]

    name: str
    order: str = ""


class FilingWithdrawn(FilingEnded):
    """The utility withdrew one account's part of a filing."""

    TOPIC, OUTCOME = "FilingWithdrawn", "withdrawn"


class FilingDenied(FilingEnded):
    """The regulator denied one account's part of a filing."""

    TOPIC, OUTCOME = "FilingDenied", "denied"


class FindingResolved(Event, kw_only=True):
    """Someone answered the review finding whose id is ``finding``. The note is in ``reason``."""

    TOPIC = "FindingResolved"

    finding: str
    outcome: str


class FileKept(Event, kw_only=True):
    """The base of the events that keep a file. The file is stored beside the log, by digest."""

    file: SourceFile
    size: int


class EvidenceAttached(FileKept, kw_only=True):
    """A file was attached as evidence of a document, an order or a source."""

    TOPIC = "EvidenceAttached"

    subject: Subject


class EvidenceDetached(Event, kw_only=True):
    """An attached file stopped counting as evidence. The file itself stays in the ledger."""

    TOPIC = "EvidenceDetached"

    subject: Subject
    file: SourceFile


class SourceKept(FileKept):
    """A posted file was kept. It may hold any account's rows, so it is in no account's stream."""

    TOPIC = "SourceKept"


class ProfileSaved(Event, kw_only=True):
    """An import profile was saved: its name, its text, and the accounts that it names."""

    TOPIC = "ProfileSaved"

    name: str
    text: str
    accounts: tuple[str, ...]


class TrialBalanceCompared(Event, kw_only=True):
    """A trial balance was compared with the accounts for one month.

    Only the general ledger's figures are stored. Ours are recalculated whenever the comparison is
    shown, so it is never out of date.
    """

    TOPIC = "TrialBalanceCompared"

    month: Month
    accounts: tuple[str, ...]
    balances: dict[str, Decimal]  # by ledger account, debits positive
    file: SourceFile


class TariffSet(Event, kw_only=True):
    """A tariff was given terms from the month ``terms.effective`` onwards."""

    TOPIC = "TariffSet"

    terms: TariffTerms
    file: SourceFile | None = None


class UtilitySet(Event, kw_only=True):
    """The utility's name and other filing details were set."""

    TOPIC = "UtilitySet"

    utility: Utility
    file: SourceFile | None = None


class TokenGranted(Event, kw_only=True):
    """An access token was created. The log holds only the token's SHA-256 hash.

    Attributes:
        name: The holder's name, which the log records for all that the token does.
        role: A key of ``ROLES``.
        accounts: The accounts that the token covers. Empty means every account.
        expires: When the token stops working.
    """

    TOPIC = "TokenGranted"

    name: str
    role: str
    accounts: tuple[str, ...] = ()
    expires: datetime
    sha256: str


class TokenRevoked(Event, kw_only=True):
    """The access token of the holder ``name`` was revoked."""

    TOPIC = "TokenRevoked"

    name: str


class ChangeHeld(Event, kw_only=True):
    """A rate change or correction waits for a second person. Its detail holds the request.

    Attributes:
        accounts: The accounts that the request would change.
        summary: What the request would do, in words for the approver.
    """

    TOPIC = "ChangeHeld"
    DETAIL = dict[str, Any]

    accounts: tuple[str, ...]
    summary: str


class ChangeDecided(Event, kw_only=True):
    """A second person approved or rejected the held change in the same stream."""

    TOPIC = "ChangeDecided"

    approved: bool


def _with_topics(base: type[Event]) -> dict[str, type[Event]]:
    found = {base.TOPIC: base} if "TOPIC" in vars(base) else {}
    for subclass in base.__subclasses__():
        found |= _with_topics(subclass)
    return found


# A stored topic is turned into a class only through this table.
TOPICS = _with_topics(Event)
