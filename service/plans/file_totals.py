"""The files' total, and what became of every part of it."""

from collections.abc import Iterable
from typing import NamedTuple

from domain.common.money import ZERO
from domain.common.months import Month
from domain.entries.documents import Change
from domain.kinds import ORDERED_RATES, RECEIVING
from domain.log.dispositions import Disposition, RowTotal
from domain.log.lines import Line, Posting


class FileTotals(NamedTuple):
    """The total of a post's files, in their own amounts: unscaled, and with credits negative."""

    shares: dict[tuple[Disposition, str], RowTotal]  # by disposition and name
    total: RowTotal
    totals_checked: int
    has_amounts: bool  # false for a file of rates, or of volumes and prices


def file_totals(posting: Posting, changes: list[Change]) -> FileTotals:
    def share(keys: Iterable[tuple[Month, list[Line]]]) -> RowTotal:
        found, written = RowTotal(), posting.written
        for month, lines in keys:
            amounts = [line.amount for line in lines]
            if written:
                amounts = [written.get((x.file, x.row, month), x.amount) for x in lines]
            found = found.plus(sum(filter(None, amounts), ZERO), len(lines))
        return found

    own = [change for change in changes if change.key.kind not in RECEIVING.values()]
    offered = share((entry_key.month, lines) for entry_key, lines in posting.lines.items())
    posted = share((change.key.month, _as_written(posting, change)) for change in own)
    reversed_ = share((change.key.month, change.kept_out) for change in own)
    known = offered.plus(-posted.amount - reversed_.amount, -posted.rows - reversed_.rows)
    shares = {
        (Disposition.POSTED, ""): posted,
        (Disposition.KNOWN, ""): known,
        (Disposition.REVERSED, ""): reversed_,
    }
    shares |= posting.left_out
    total = offered
    for part in posting.left_out.values():
        total = total.plus(part.amount, part.rows)
    in_order = sorted(shares.items(), key=lambda item: list(Disposition).index(item[0][0]))
    parts = {key: part for key, part in in_order if part.rows}
    has_amounts = any(line.amount for lines in posting.lines.values() for line in lines)
    return FileTotals(parts, total, posting.totals_checked, has_amounts)


def _as_written(posting: Posting, change: Change) -> list[Line]:
    """Return the rows as the file gave them, before an order's blanks were filled in."""
    if not change.ordered:
        return change.added
    places = {(line.file, line.row) for line in change.added}
    return [
        line
        for entry_key, lines in posting.lines.items()
        if entry_key.month == change.key.month and entry_key.kind in ORDERED_RATES
        for line in lines
        if (line.file, line.row) in places
    ]
