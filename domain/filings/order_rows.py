"""Read posted rows that name a filing as the rates of the order on that filing."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec import structs

from domain.accounts.account import Account, Entry
from domain.common.messages import CORRECTION, parameters, phrase
from domain.common.money import CENT, ZERO, round_to
from domain.common.months import END, Month
from domain.entries.documents import Change, Intent, document_id, filing_of, rates_naming
from domain.filings.orders import Order, line_of, rider_ref
from domain.kinds import KINDS, ORDERED_RATES, RIDERS
from domain.log.events import EntriesRecorded
from domain.log.figures import ProposedRate
from domain.log.lines import Line, input_key


class OrderRow(NamedTuple):
    """A posted row, read as one rate of an order.

    Attributes:
        rate: The rate that the row gives.
        line: The row, with its blanks filled in from the filing or from the rate that it corrects.
        filed: The filed rate that the row corresponds to, if any.
        replaces: The filing's posted rates that the row replaces.
    """

    rate: ProposedRate
    line: Line
    filed: ProposedRate | None
    replaces: list[Entry]


def _subject(kind: str, line: Line) -> tuple[str, ...]:
    """Identify the rate that a row sets. A rider and a sole rider of one class are one rate."""
    if kind in RIDERS:
        return "rider", line.applies_to.casefold()
    return (kind, *input_key(line)) if kind == "input" else (kind,)


def filings_named(account: Account, kind: str, month: Month, row: Line) -> list[str]:
    """Return the filings that a row refers to.

    A row names a filing in its filing or order column, or gives the order number of a rate that was
    approved for the same month.
    """
    if filing_of(row) in account.filings or row.filing or not row.order:
        return [filing_of(row)] if filing_of(row) in account.filings else []
    same = [
        entry.line
        for other in (RIDERS if kind in RIDERS else [kind])
        for entry in account.active(other, month, "actual")
        if _subject(other, entry.line) == _subject(kind, row)
        and entry.line.order.casefold() == row.order.casefold()
        and row.ref in ("", entry.line.ref)
    ]
    if any(line.filing not in account.filings and line.ref == row.ref for line in same):
        return []  # the row was posted before, as a rate that belongs to no filing
    approved = [line for line in same if line.filing in account.filings]
    same_price = [line for line in approved if line.price == row.price]
    return list(dict.fromkeys(line.filing for line in same_price[:1] or approved))


def is_filed_rate(filed: Order, kind: str, row: Line) -> bool:
    """Return whether the filing asks for such a rate. An order may set riders for any class."""
    if kind in RIDERS:
        return any(rate.kind in RIDERS for rate in filed.rates)
    return any(_subject(r.kind, line_of(filed, r)) == _subject(kind, row) for r in filed.rates)


class OrderRows:
    """One account's rows for one filing and month, matched with what was filed and posted."""

    def __init__(
        self, account: Account, filed: Order, month: Month, intent: Intent, posted: set[Month]
    ) -> None:
        """``filed`` holds the filed rates as they would be if they started in ``month``.

        ``posted`` holds every month for which the post has rows of this filing.
        """
        self.account, self.filed, self.month, self.intent = account, filed, month, intent
        self._posted = posted
        self.active = rates_naming(account, filed.filing)
        self.rows: list[OrderRow] = []
        self.unmatched = list(filed.rates)  # the filed rates that no row has matched yet
        self._free = list(self.active)

    def read(self, posted: Sequence[tuple[Change, Line]]) -> None:
        """Read the rows into ``self.rows``. A row that adds nothing is counted in its change."""
        fresh = [(change, row) for change, row in _once(posted) if not self._is_known(change, row)]
        for change, row in fresh:
            subjects = [_subject(other.key.kind, line) for other, line in fresh]
            self._take(change, row, is_alone=subjects.count(_subject(change.key.kind, row)) == 1)
        if self.rows and not self.active:
            self._stand_for_the_general_rider()

    def _is_known(self, change: Change, row: Line) -> bool:
        kind = change.key.kind
        for entry in self._free:
            if entry.event.month == self.month and _repeats(kind, row, entry):
                is_cited_otherwise = row.order.casefold() not in ("", entry.line.order.casefold())
                if is_cited_otherwise and self.intent.correct:
                    return False
                if is_cited_otherwise:
                    cause = f"{change.name([row])} is already posted under another order."
                    change.warnings.append(
                        change.at(row, cause, phrase("To change that, use {}.", CORRECTION))
                    )
                self._free.remove(entry)
                change.known += 1
                return True
        earlier = (e for e in self._withdrawn() if row.order in ("", e.line.order))
        if not self.intent.overrides and any(_repeats(kind, row, entry) for entry in earlier):
            cause = (
                f"{change.name([row])} was replaced or reversed after it was posted, and stays out."
            )
            change.warnings.append(
                change.at(row, cause, phrase("To go back to it, post with {}.", CORRECTION))
            )
            change.kept_out.append(row)
            change.known += 1
            return True
        return False

    def _withdrawn(self) -> Iterator[Entry]:
        for version, numbers in self.account.withdrawn.items():
            event = self.account.entries_event(version)
            if _holds_rates(event, self.month):
                entries = (Entry(event, number, event.lines[number]) for number in numbers)
                yield from (e for e in entries if filing_of(e.line) == self.filed.filing)

    def _take(self, change: Change, row: Line, *, is_alone: bool) -> None:
        kind = change.key.kind
        filed = self._filed_rate(kind, row)
        if filed and filed.kind == "rider" and not row.ref:
            row = structs.replace(row, ref=rider_ref(self.filed.filing, self.filed.rates, filed))
        replaces = self._restated(change, row, is_alone=is_alone)
        if len(replaces) > 1:
            refs = " and ".join(entry.line.ref or entry.line.filing for entry in replaces)
            cause = f"Order {row.order or self.filed.filing} already set a rider in each of {refs}."
            remedy = phrase(
                "To change one, give the row its ref; to count both, post with {}.",
                parameters(add=True),
            )
            change.problems.append(change.at(row, cause, remedy, "ref"))
            return
        self._free = [entry for entry in self._free if entry not in replaces]
        is_further = not replaces and any(
            _subject(e.event.kind, e.line) == _subject(kind, row) for e in self.active
        )
        if filed and filed.kind == "sole-rider" and not is_further:
            kind = filed.kind
        if filed:
            self.unmatched.remove(filed)
        self.rows.append(self._completed(kind, row, filed, replaces, is_further=is_further))

    def _filed_rate(self, kind: str, row: Line) -> ProposedRate | None:
        same = [
            rate
            for rate in self.unmatched
            if _subject(rate.kind, line_of(self.filed, rate)) == _subject(kind, row)
        ]
        if any(rate.kind == kind for rate in self.filed.rates if not rate.applies_to):
            same = [rate for rate in same if rate.kind == kind]
        if len(same) > 1:  # a worksheet sets several riders for one class
            by_ref = [rate for rate in same if line_of(self.filed, rate).ref == row.ref]
            same = by_ref or [rate for rate in same if rate.price == row.price][:1]
        return same[0] if same else None

    def _restated(self, change: Change, row: Line, *, is_alone: bool) -> list[Entry]:
        """Return the filing's posted rates that the row replaces."""
        kind = change.key.kind
        same = [e for e in self._free if _subject(e.event.kind, e.line) == _subject(kind, row)]
        found = [entry for entry in same if entry.event.month == self.month]
        if not found and KINDS[kind].single and kind != "input":
            return self._moved(change, row, same)
        if kind not in RIDERS:
            return found
        if self.intent.add and kind == "rider":
            return []
        if not found and kind == "rider":
            found = [entry for entry in same if self._overlaps(row, entry)]
        if len({r.kind for r in self.filed.rates if r.kind in RIDERS and not r.applies_to}) > 1:
            found = [entry for entry in found if entry.event.kind == kind]
        if named := [entry for entry in found if row.ref and entry.line.ref == row.ref]:
            return named
        name = self.filed.filing
        if row.ref.startswith(f"{name}:"):
            return []
        # A row with its own ref is a further rider, unless it is the only such row and either
        # corrects or equals the posted rider.
        is_meant = is_alone and (
            self.intent.correct or [row.price] == [e.line.price for e in found]
        )
        return found if row.ref in ("", name) or is_meant else []

    def _moved(self, change: Change, row: Line, same: list[Entry]) -> list[Entry]:
        """Return the order's only price, if this row is a correction that moves it to a new month.

        Any other row for a new month is a further step of the order, and replaces nothing.
        """
        if not self.intent.correct or self.intent.add or len(same) != 1:
            return []
        event, _, line = same[0]
        if event.month in self._posted:
            return []
        if self.month <= self.account.closed_through and row.price != line.price:
            # In a closed month a further step is posted as a correction too, so the intent is
            # unclear.
            cause = f"The {event.kind} of {line.price} from {event.month} stays beside this one."
            remedy = f"If this row replaces that rate, reverse {document_id(event, line)}."
            change.warnings.append(change.at(row, cause, remedy))
            return []
        return same

    def _overlaps(self, row: Line, entry: Entry) -> bool:
        last, other_last = row.until or END, entry.line.until or END
        return entry.event.month <= last and self.month <= other_last

    def _completed(
        self,
        kind: str,
        row: Line,
        filed: ProposedRate | None,
        replaces: list[Entry],
        *,
        is_further: bool,
    ) -> OrderRow:
        """Fill the row's blanks from the rate that it corrects, or else from the filed rate."""
        price = row.value if kind == "input" else row.price
        assert price is not None
        like = filed or next((r for r in self.filed.rates if r.kind in RIDERS), None)
        until = like.until if like and not is_further else ""
        amount, order = row.amount, row.order
        if filed and amount is None and filed.units is not None and not is_further:
            amount = filed.amount if price == filed.price else round_to(price * filed.units, CENT)
        ref = row.ref or (self.filed.filing if kind == "rider" else "")
        for event, _, known in replaces:
            order = order or known.order
            kind = "sole-rider" if event.kind == "sole-rider" else kind
            if event.month == self.month:
                until, ref = known.until, known.ref if kind == event.kind else ref
        rate = structs.replace(
            filed or ProposedRate(kind, price, applies_to=row.applies_to.casefold()),
            kind=kind,
            price=price,
            until=row.until or until,
            amount=amount,
            unchanged=bool(filed and filed.unchanged and price == filed.price),
        )
        line = structs.replace(
            row,
            ref=ref,
            source=row.source or rate.applies_to,
            applies_to=rate.applies_to,
            until=rate.until,
            amount=amount,
            order=order,
            filing=self.filed.filing,
        )
        return OrderRow(rate, line, filed, replaces)

    def _stand_for_the_general_rider(self) -> None:
        """Let riders by class satisfy the filed rider for all customers.

        Such a filing also holds a sole rider of zero, which ends the earlier riders. Nobody would
        think to type that row, so it is added here.
        """
        first = self.rows[0].line
        given = {row.rate.applies_to for row in self.rows if row.rate.kind == "rider"}
        volumes = self.account.filings[self.filed.filing].basis.volumes
        classes = {source for by_source in volumes.values() for source in by_source}
        is_every_class = bool(classes) and classes <= given
        for rate in [r for r in self.unmatched if r.kind in RIDERS and not r.applies_to]:
            is_nothing = rate.kind == "sole-rider" and not rate.price
            if (given and is_nothing) or (is_every_class and not rate.line):
                self.unmatched.remove(rate)
                if rate.kind == "sole-rider":
                    nothing = rate if is_nothing else structs.replace(rate, price=ZERO, amount=None)
                    line = line_of(self.filed._replace(number=first.order), nothing)
                    line = structs.replace(line, file=first.file)
                    self.rows.insert(0, OrderRow(nothing, line, rate, []))


def _holds_rates(event: EntriesRecorded, month: Month) -> bool:
    return event.kind in ORDERED_RATES and (event.month, event.status) == (month, "actual")


def _repeats(kind: str, row: Line, entry: Entry) -> bool:
    """Return whether the row only repeats what the entry already says."""
    known = entry.line
    return (
        _subject(kind, row) == _subject(entry.event.kind, known)
        and kind in (entry.event.kind, "rider")
        and (row.price, row.value) == (known.price, known.value)
        and row.until in ("", known.until)
        and row.amount in (None, known.amount)
        and (row.ref in ("", known.ref) or KINDS[entry.event.kind].single)
    )


def _once(posted: Sequence[tuple[Change, Line]]) -> list[tuple[Change, Line]]:
    """Drop rates that several files of the post repeat. Only riders can be given twice."""
    kept: list[tuple[Change, Line]] = []
    for change, row in posted:
        kind, is_single = change.key.kind, KINDS[change.key.kind].single
        twins = [
            line
            for other, line in kept
            if other is change and _subject(kind, line) == _subject(kind, row)
            if is_single or (line.file != row.file and line.ref == row.ref)
        ]
        numbers = row.price, row.value, row.until, row.amount
        if any((line.price, line.value, line.until, line.amount) == numbers for line in twins):
            change.known += 1
        elif twins and (is_single or not change.intent.add):
            change.twice(twins[:1], [row], "Keep one of them.")
        else:
            kept.append((change, row))
    return kept
