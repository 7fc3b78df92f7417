"""Take the rows that name a filing out of a post, and plan them as the order on that filing."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

from msgspec import structs

from domain.accounts.account import Account
from domain.common.messages import parameters, phrase
from domain.common.months import Month
from domain.common.problems import Problem, Refusal
from domain.entries.documents import Change, Intent, located
from domain.filings.order_rows import OrderRows, filings_named, is_filed_rate
from domain.filings.orders import Order, PostedRows, Ruling, rule
from domain.kinds import ORDERED_RATES, RIDERS
from domain.log.events import FilingRecorded
from domain.log.figures import ProposedRate
from domain.log.lines import EntryKey, Line, SourceFile
from projections.filings.amendments import amendment_key, postponed
from projections.ledger_view import LedgerView
from projections.rates.proposals import filed_order
from service.filings.orders import order_as_filed, plan_orders
from service.plans.executing import Plan

Rows = list[tuple[EntryKey, Line]]


class PostedOrders:
    """Collects the rows of one post that give orders on filings, and plans those orders."""

    def __init__(self, view: LedgerView, files: list[SourceFile], intent: Intent) -> None:
        self.view, self.files, self.intent = view, files, intent
        self.problems: list[Problem] = []
        # By month, then by the filing's position and name, then by account.
        self._rows: dict[tuple[Month, int, str], dict[str, Rows]] = {}

    def take_from(self, key: EntryKey, lines: list[Line]) -> list[Line]:
        """Keep the rows that are rates of a filing, and return the other rows."""
        account = self.view.account(key.account)
        if key.status != "actual" or key.kind not in ORDERED_RATES or not account.filings:
            return lines
        others = []
        for line in lines:
            if part := self._filing_of(account, key, line):
                place = key.month, part.known_at, part.name
                self._rows.setdefault(place, {}).setdefault(account.code, []).append((key, line))
            else:
                others.append(line)
        return others

    def _filing_of(self, account: Account, key: EntryKey, line: Line) -> FilingRecorded | None:
        names = filings_named(account, key.kind, key.month, line)
        if len(names) > 1 and not self.intent.add:
            cause = f"Order {line.order} already set a rider from {key.month}, in"
            remedy = phrase(
                "To change one, name its filing in the row; to count both, post with {}.",
                parameters(add=True),
            )
            cause += f" {' and '.join(names)}."
            self.problems.append(located(self.files, line, cause, remedy, "order"))
        part = account.filings[names[0]] if len(names) == 1 else None
        if part is None or not part.proposes:
            return None
        # The docket number may also be that of an earlier order, or of the order denying the
        # filing.
        if not line.filing and (key.month < part.effective or part.name in account.endings):
            return None
        return part if is_filed_rate(filed_order(self.view, part), key.kind, line) else None

    def plans(self) -> Iterator[Plan]:
        """Yield a plan for each order.

        Plans are made lazily, so each sees the earlier ones' effects.
        """
        for (month, _, name), by_account in sorted(self._rows.items()):
            yield self._plan(name, month, by_account)

    def _plan(self, name: str, month: Month, by_account: dict[str, Rows]) -> Plan:
        counted: dict[EntryKey, Change] = {}
        rulings, problems, notes = list[Ruling](), list[Problem](), list[Problem]()
        own_rates: dict[str, dict[str, Decimal]] = {}
        for code, rows in by_account.items():
            account = self.view.account(code)
            part, filed = account.filings[name], filed_order(self.view, account.filings[name])
            with suppress(Refusal):  # _ruling raises it again, unless the rows are known already
                filed = postponed(account, filed, month)
            months = {m for (m, _, n), some in self._rows.items() if n == name and code in some}
            read = OrderRows(account, filed, month, self.intent, months)
            for key, _ in rows:
                counted.setdefault(key, Change(account, key, self.files, self.intent))
            read.read([(counted[key], line) for key, line in rows])
            if not read.rows:
                continue
            try:
                rulings.append(self._ruling(read, part))
            except Refusal as refusal:
                problems += refusal.problems
                continue
            if amended := _amended(read):
                own_rates[code] = amended
            notes += _not_posted(read)
        plan = plan_orders(self.view, name, rulings, own_rates, self.intent)
        first = next(iter(by_account.values()))[0][1]
        file = self.files[first.file]
        place = {"file": file.name, "sheet": file.sheet, "row": first.row}
        problems = [structs.replace(problem, **place) for problem in (*problems, *plan.problems)]
        problems += [problem for change in counted.values() for problem in change.problems]
        changes = [*counted.values(), *plan.changes]
        return plan._replace(changes=changes, problems=problems, notes=[*notes, *plan.notes])

    def _ruling(self, read: OrderRows, part: FilingRecorded) -> Ruling:
        account, month = read.account, read.month
        replaced = [entry for row in read.rows for entry in row.replaces]
        kept = [entry for entry in read.active if entry not in replaced]
        # Rows approve nothing if they correct a superseded filing or add a later step to its rates.
        is_superseded = part.name in account.superseded and bool(read.active)
        approves = not is_superseded and all(entry.event.month >= month for entry in kept)
        order = order_as_filed(self.view, account, part)
        order = postponed(account, order._replace(rates=()), month)._replace(
            rates=tuple(row.rate for row in read.rows),
            supersedes=order.supersedes if approves else (),
            number=next(filter(None, (row.line.order for row in read.rows)), part.name),
        )
        posted = PostedRows(self.files, [row.line for row in read.rows], replaced)
        ruling = rule(account, order, self.intent, posted)
        return ruling._replace(order=_whole(order, read), approves=approves)


def _whole(order: Order, read: OrderRows) -> Order:
    """Return the order together with the approved rates that the rows leave unchanged."""
    approval = read.account.approvals.get(order.filing)
    if approval is None or approval.effective != order.effective:
        return order

    def key(rate: ProposedRate) -> tuple[str, str, str]:
        return rate.kind, rate.line, rate.applies_to

    restated = {key(rate): rate for rate in order.rates}
    rates = [restated.get(key(rate), rate) for rate in approval.rates]
    return order._replace(rates=(*rates, *(rate for rate in order.rates if rate not in rates)))


def _amended(read: OrderRows) -> dict[str, Decimal]:
    """Return the rates that differ from the filed ones, keyed as ``OrderTerms.amend`` keys them."""
    return {
        amendment_key(row.rate) if row.rate.line else row.rate.applies_to: row.rate.price
        for row in read.rows
        if row.filed is None or row.filed.price != row.rate.price
    }


def _not_posted(read: OrderRows) -> Iterator[Problem]:
    for rate in () if read.active else read.unmatched:
        what = f"{rate.kind} {rate.line}".strip()
        whose = f" for {rate.applies_to}" if rate.applies_to else ""
        yield Problem(
            f"Filing {read.filed.filing} also asks for the {what}{whose} of {read.account.code}, "
            f"at {rate.price}, and the post has no row for it.",
            "If the order approves it, post it too. A class's rider adds to the rider for all."
            if rate.kind in RIDERS and not rate.applies_to
            else "If the order approves it, post it too.",
        )
