"""Walk the log and recalculate every pinned figure, trusting nothing but the entries."""

from collections.abc import Callable
from typing import NamedTuple

from domain.accounts.account import Account
from domain.common.months import Month, shift
from domain.common.problems import Damaged, NewerFormat, Refusal
from domain.log import events
from domain.log.aggregate import Stream
from domain.log.figures import SavedFigures
from domain.log.lines import control_totals
from domain.streams import fold, start
from domain.tariffs import Tariff
from projections.balances.statement import closing_figures
from projections.calculations import calculation_of
from projections.filings.schedules import Difference, differences, file_part, month_row
from projections.ledger_view import LedgerView, Scope
from projections.rates.mechanisms.proposal import as_text
from projections.rates.proposals import Proposals
from service.log.records import EventMapper, Record, is_intact, sha256
from service.log.session import ERRORS_OF_ALTERED_EVENTS, refs_row

_SMALL_BYTES = 400


RECORD, CALCULATION, READ_MODEL = "record", "calculation", "read model"


class Discrepancy(NamedTuple):
    """Something wrong that verifying found.

    Attributes:
        position: The event concerned, if there is a single one.
        subject: What is wrong, such as a stream, a filing or the log.
        cause: How it is wrong, worded to follow the subject.
        kind: ``RECORD`` if the stored record was changed, ``CALCULATION`` if the entries give other
            figures than were pinned, or ``READ_MODEL`` if a read model differs from the events.
    """

    position: int | None
    subject: str
    cause: str
    kind: str = RECORD


class Replayed(NamedTuple):
    """One account's or tariff's part of a filing, recalculated and compared with what was filed."""

    owner: str
    figures: SavedFigures
    differences: list[Difference]


class Rerun:
    """Replays records in log order, and collects the discrepancies.

    To save memory it does not keep entries' lines, but fetches them again when a figure needs them.
    """

    def __init__(
        self, fetch_detail: Callable[[int], bytes], keep: str = "", related_to: Month = ""
    ) -> None:
        """With ``related_to``, skip recalculating the filings that cannot affect that month."""
        self._mapper = EventMapper(fetch_detail, checked=False)
        self._keep, self._related_to = keep, related_to
        self._proposals: Proposals | None = None
        self._parts: list[events.FilingRecorded] = []  # the parts so far of the current filing
        self.view = LedgerView(0, (), start)
        self.discrepancies: list[Discrepancy] = []
        self.kept: list[Replayed] = []  # the parts of the filing named by ``keep``
        self.filings: dict[str, list[Difference]] = {}
        self.refs: dict[int, tuple[str, str, str]] = {}
        self.files: dict[str, events.FileKept] = {}  # by digest
        self.broken: set[str] = set()

    def take(self, record: Record) -> None:
        stream, intact = record.originator_id, is_intact(record)
        if not intact:
            self._discrepancy(record, "was changed after it was recorded", RECORD)
        if stream in self.broken:
            return
        try:
            self._apply(record)
        except NewerFormat:
            if intact and not self.discrepancies:
                raise
            self._give_up(record, "cannot be read", RECORD)
        except Damaged:
            self._give_up(record, "does not follow from the events before it", RECORD)
        except (Refusal, *ERRORS_OF_ALTERED_EVENTS) as error:
            self._give_up(record, f"cannot be worked out again: {error}", CALCULATION)

    def _give_up(self, record: Record, cause: str, kind: str) -> None:
        stream = record.originator_id
        self._discrepancy(record, f"{cause}; later events of {stream} were not recomputed", kind)
        self.broken.add(stream)

    def _discrepancy(self, record: Record, cause: str, kind: str = CALCULATION) -> None:
        self.discrepancies.append(
            Discrepancy(record.id, record.originator_id, f"{record.topic} {cause}", kind)
        )

    def _apply(self, record: Record) -> None:
        event = self._mapper.to_domain_event(record)
        aggregate: Stream = self.view.loaded.get(event.originator_id) or start(event.originator_id)
        if not isinstance(event, events.FilingRecorded):
            self._proposals = None
        release = event.DETAIL is not None
        if isinstance(event, events.EntriesRecorded):
            self._retotal(record, event)
        elif isinstance(event, events.MonthsClosed):
            assert isinstance(aggregate, Account)
            self._reclose(record, aggregate, event)
        elif isinstance(event, events.FilingRecorded):
            assert isinstance(aggregate, Account | Tariff)
            release = self._refile(aggregate, event)
        elif isinstance(event, events.FileKept):
            self.files.setdefault(event.file.sha256, event)
        # A small detail costs more to fetch again than to keep.
        if release and len(record.detail or b"") > _SMALL_BYTES:
            event.detail = self._mapper.detail(event, record.detail_hash)
        fold(aggregate, [event])
        self.view.add(aggregate)
        self.view.position = record.id

    def _retotal(self, record: Record, event: events.EntriesRecorded) -> None:
        lines = event.lines
        totals = control_totals(lines, event.step) if event.step else ()
        if (totals, len(lines)) != (event.totals, event.count):
            self._discrepancy(
                record, f"for {event.month} has lines that do not add up to its totals"
            )
            event.totals, event.count = totals, len(lines)
        for row in refs_row(event):
            self.refs[row.position] = row.account, row.month, sha256(row.refs.encode())

    def _reclose(self, record: Record, account: Account, event: events.MonthsClosed) -> None:
        calculation = calculation_of(event.calculation, f"The close at position {event.position}")
        continuity = self.view.under(calculation).continuity(account.code)
        figures = closing_figures(continuity, event.through)
        # Release 1 pinned every digit of a quotient.
        if figures != event.figures and figures != tuple(row.pinned() for row in event.figures):
            was, now = (
                {"": {r.month: {c: as_text(v) for c, v in month_row(r).items()} for r in rows}}
                for rows in (event.figures, figures)
            )
            found = differences(account.code, was, now)
            detail = "".join(f": {d.row} {d.column} {d.filed}, now {d.replayed}" for d in found[:1])
            self._discrepancy(
                record, f"locked one figure, and the calculation gives another{detail}"
            )
            event.figures = figures

    def _is_related(self, owner: Account | Tariff, part: events.FilingRecorded) -> bool:
        # A worksheet may read the previous filing's lines, which may read those of earlier filings.
        if isinstance(owner, Account) and owner.terms_at(part.effective).lines:
            return True
        # A rider that was approved late runs up to a year past its filing's period.
        return shift(part.effective, part.months + 12) >= self._related_to

    def _refile(self, owner: Account | Tariff, event: events.FilingRecorded) -> bool:
        """Return whether the saved figures are right. If not, go on with recalculated ones."""
        if self._proposals is None or self._parts[0].name != event.name:
            self._parts = [event]
            view = self.view.for_filing(self._parts)
            self._proposals = Proposals(view, event.effective, event.scenario)
        else:
            self._parts.append(event)
        if self._proposals.scope:  # each part names only the accounts that it rests on
            self._proposals.scope = Scope.of(self._parts)
        if not self._is_related(owner, event):
            return True
        filed = file_part(owner, self._proposals)
        figures = filed.saved()
        found = differences(owner.code, event.figures, figures)
        if filed.basis != event.basis.pinned() and not found:
            found = [Difference(owner.code, "basis", "for later true-ups", "", "as filed", "other")]
        if event.calculation > 1 and filed.rates != event.rates and not found:
            found = [Difference(owner.code, "entries", "for approval", "", "as filed", "other")]
        self.filings.setdefault(event.name, []).extend(found)
        if event.name == self._keep:
            self.kept.append(Replayed(owner.code, figures, found))
        if found:
            event.basis, event.detail = filed.basis, events.Detail.of(figures)
        return not found
