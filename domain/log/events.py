"""Everything the log can hold. A topic, once released, keeps its name and meaning."""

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
        """Far quicker than reading it. Only plain text is sure to be stored as it is written."""
        if self._value is not None or not self._stored or not _PLAIN(word):
            return True
        stored = self._stored()
        return not stored.isascii() or word.lower().encode() in stored.lower()

    def peek(self) -> T:
        """Read it without keeping it, for a pass over a whole ledger."""
        return self._fetch() if self._value is None else self._value


class Event(
    Struct, CanMutateAggregate[str], kw_only=True, omit_defaults=True, forbid_unknown_fields=True
):
    TOPIC: ClassVar[str]
    DETAIL: ClassVar[Any] = None  # the type of its detail, if it has one

    timestamp: datetime
    by: str
    identity: str = ""  # of someone who came by single sign-on: the issuer and the subject
    approved_by: str = ""
    reason: str = ""
    salt: str  # so that a published hash cannot be matched by guessing the event
    # These four are stored beside the event's state, not in it.
    originator_id: str = ""
    originator_version: int = 0
    position: int = 0
    detail: Any = None

    def apply(self, aggregate: Any) -> None:
        aggregate.apply(self)


class Withdrawal(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Lines of an earlier event of the same account that stop counting."""

    version: int
    lines: tuple[int, ...]


class Subject(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """What a file is evidence of: one document, or all that cite an order or name a source."""

    of: Literal["document", "order", "source"]
    key: str  # the document's id, or the order or source in lower case
    name: str  # as people know it
    month: Month = ""  # of a document


class TermsSet(Event, kw_only=True):
    terms: Terms
    effective: Month = ""
    ledger_from: Month = ""  # the first month of its general ledger numbers, if they are new
    file: SourceFile | None = None


class AccountOpened(TermsSet):
    TOPIC = "AccountOpened"


class TermsChanged(TermsSet):
    TOPIC = "TermsChanged"


class EntriesRecorded(Event, kw_only=True):
    """The lines of one account, month, kind and status from one post."""

    DETAIL = list[Line]

    month: Month
    kind: str
    status: str
    scenario: str = ""
    files: tuple[SourceFile, ...]
    count: int
    withdraws: tuple[Withdrawal, ...] = ()
    reading: int = 1  # from 2, a row with no ref is known by its date too
    settles: bool = False  # its actuals were awaited by an estimate, so it corrects nothing
    ordered: bool = False  # its rates are those of the order on a filing
    keeps_other_sources: bool = False  # a scenario takes those from the unnamed forecast
    # Actual purchases carry control totals, so that a balance need not read every line.
    step: Decimal | None = None
    totals: tuple[Total, ...] = ()

    @property
    def lines(self) -> list[Line]:
        lines: list[Line] = self.detail.get()
        return lines


class OpeningRecorded(EntriesRecorded):
    TOPIC = "OpeningRecorded"


class PurchasesRecorded(EntriesRecorded):
    TOPIC = "PurchasesRecorded"


class RecoveriesRecorded(EntriesRecorded):
    TOPIC = "RecoveriesRecorded"


class ReferencePriceChanged(EntriesRecorded):
    TOPIC = "ReferencePriceChanged"


class RiderApproved(EntriesRecorded):
    TOPIC = "RiderApproved"


class RateSet(EntriesRecorded):
    TOPIC = "RateSet"


class AdjustmentsRecorded(EntriesRecorded):
    TOPIC = "AdjustmentsRecorded"


class TransferRecorded(EntriesRecorded):
    TOPIC = "TransferRecorded"


class CostDisallowed(EntriesRecorded):
    TOPIC = "CostDisallowed"


class MeasuresRecorded(EntriesRecorded):
    TOPIC = "MeasuresRecorded"


class ForecastRecorded(EntriesRecorded):
    TOPIC = "ForecastRecorded"


class DocumentReversed(Event, kw_only=True):
    TOPIC = "DocumentReversed"

    month: Month
    kind: str
    document: str
    ref: str = ""
    withdraws: tuple[Withdrawal, ...]


class ForecastsDropped(Event, kw_only=True):
    TOPIC = "ForecastsDropped"

    first: Month
    through: Month


class MonthsClosed(Event, kw_only=True):
    TOPIC = "MonthsClosed"

    through: Month
    calculation: int
    figures: tuple[MonthFigures, ...]


class FilingRecorded(Event, kw_only=True):
    """One account's or tariff's part of a filing."""

    TOPIC = "FilingRecorded"
    DETAIL = SavedFigures

    name: str
    effective: Month
    scenario: str = ""
    known_at: int
    calculation: int
    basis: FilingBasis
    warnings: tuple[str, ...] = ()  # as finished text, which releases 1 and 2 stored
    problems: tuple[Problem, ...] = ()  # the warnings of any later filing
    # A filing of calculation version 1 has none of these.
    rates: tuple[ProposedRate, ...] = ()
    months: int = 12  # the period that they were worked out over
    supersedes: tuple[str, ...] = ()  # the filings whose rates its approval ends
    amends: str = ""  # the one of those that was named, and may be for another month
    filed_with: tuple[str, ...] = ()  # the filing's accounts that this part is calculated from
    docket: str = ""  # in place of the utility's

    @property
    def figures(self) -> SavedFigures:
        figures: SavedFigures = self.detail.peek()
        return figures

    @property
    def proposes(self) -> bool:
        return bool(self.rates) if self.calculation > 1 else "proposal" in self.figures


class FilingApproved(Event, kw_only=True):
    """An order for one account's part of a filing. The entries that it posts follow it."""

    TOPIC = "FilingApproved"

    name: str
    order: str
    effective: Month
    rates: tuple[ProposedRate, ...]
    supersedes: tuple[str, ...] = ()
    changes: tuple[str, ...] = ()  # the kinds of rate that it sets or ends


class FilingEnded(Event, kw_only=True):
    OUTCOME: ClassVar[str]

    name: str
    order: str = ""


class FilingWithdrawn(FilingEnded):
    TOPIC, OUTCOME = "FilingWithdrawn", "withdrawn"


class FilingDenied(FilingEnded):
    TOPIC, OUTCOME = "FilingDenied", "denied"


class FindingResolved(Event, kw_only=True):
    TOPIC = "FindingResolved"

    finding: str
    outcome: str


class FileKept(Event, kw_only=True):
    """The file itself is kept beside the log, under its digest."""

    file: SourceFile
    size: int


class EvidenceAttached(FileKept, kw_only=True):
    TOPIC = "EvidenceAttached"

    subject: Subject


class EvidenceDetached(Event, kw_only=True):
    TOPIC = "EvidenceDetached"

    subject: Subject
    file: SourceFile


class SourceKept(FileKept):
    """A file that was posted. It may hold any account's rows, so it is in no account's stream."""

    TOPIC = "SourceKept"


class ProfileSaved(Event, kw_only=True):
    TOPIC = "ProfileSaved"

    name: str
    text: str
    accounts: tuple[str, ...]  # those that it names


class TrialBalanceCompared(Event, kw_only=True):
    """The general ledger's figures alone, so that the comparison is never out of date."""

    TOPIC = "TrialBalanceCompared"

    month: Month
    accounts: tuple[str, ...]
    balances: dict[str, Decimal]  # by ledger account, debits positive
    file: SourceFile


class TariffSet(Event, kw_only=True):
    TOPIC = "TariffSet"

    terms: TariffTerms
    file: SourceFile | None = None


class UtilitySet(Event, kw_only=True):
    TOPIC = "UtilitySet"

    utility: Utility
    file: SourceFile | None = None


class TokenGranted(Event, kw_only=True):
    TOPIC = "TokenGranted"

    name: str
    role: str
    accounts: tuple[str, ...] = ()
    expires: datetime
    sha256: str


class TokenRevoked(Event, kw_only=True):
    TOPIC = "TokenRevoked"

    name: str


class ChangeHeld(Event, kw_only=True):
    """A rate change or correction that waits for a second person."""

    TOPIC = "ChangeHeld"
    DETAIL = dict[str, Any]

    accounts: tuple[str, ...]
    summary: str


class ChangeDecided(Event, kw_only=True):
    TOPIC = "ChangeDecided"

    approved: bool


def _with_topics(base: type[Event]) -> dict[str, type[Event]]:
    found = {base.TOPIC: base} if "TOPIC" in vars(base) else {}
    for subclass in base.__subclasses__():
        found |= _with_topics(subclass)
    return found


# The only way from a stored name to a class.
TOPICS = _with_topics(Event)
