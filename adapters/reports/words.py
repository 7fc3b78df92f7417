"""A step's formula in words, with each operand's name and value in place."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from adapters.reports.model import counted, exact
from domain.common.money import CENT, grid, grouped, settled
from domain.kinds import KINDS, Rate
from projections.trace.formulas import ATOM, BINDINGS, POWER, PRODUCT, SUM
from projections.trace.numbers import About, Traced, unit_of

_CLAUSE = SUM - 1  # it needs brackets inside anything
_MOST_LISTED, _MOST_DECIMALS = 6, 10
_COMPARISONS = {  # where it fails, and where it holds
    "=": ("is not", "is"),
    "<>": ("is", "is not"),
    "<": ("is not below", "is below"),
    "<=": ("is above", "is not above"),
    ">": ("is not above", "is above"),
    ">=": ("is below", "is not below"),
}
_ROUNDINGS = {
    "ROUND": "rounded",
    "ROUNDDOWN": "rounded toward zero",
    "ROUNDUP": "rounded away from zero",
}
_EXTREMES = {"MIN": ("lesser", "least"), "MAX": ("greater", "greatest")}


class _Phrase(NamedTuple):
    text: str
    binding: int = _CLAUSE


def shown(value: Decimal) -> str:
    is_short = int(value.as_tuple().exponent) > -_MOST_DECIMALS
    return grouped(value if is_short else round(value, _MOST_DECIMALS))


def _quantity(value: Decimal) -> str:
    """A negative value is bracketed, or its sign would read as a subtraction."""
    text = f"{shown(Decimal(exact(value)))} {unit_of(value)}".strip()
    return f"({text})" if text.startswith("-") else text


def _operation(value: Decimal) -> str:
    return value.operation if isinstance(value, Traced) else "number"


def _is_written(value: Decimal) -> bool:
    """Whether it is a number in the formula itself, with or without a minus sign."""
    if isinstance(value, Traced) and value.operation == "negate":
        value = value.operands[0]
    return _operation(value) == "number"


def _precision(step: Decimal) -> str:
    if step == 1:
        return "a whole number"
    if step < 1 and step == grid(-step.adjusted()):
        return counted(-step.adjusted(), "decimal")
    return f"the nearest {grouped(step)}"


def _compared(test: Decimal) -> Decimal:
    """An AND or OR that stopped early is traced as an IF around the tests that it made."""
    if isinstance(test, Traced) and test.operation == "IF":
        for rest in test.operands[1:]:
            if isinstance(rest, Traced) and rest.operation in ("AND", "OR"):
                if all(_operation(one) == "unknown" for one in rest.operands):
                    return test.operands[0]
    return test


class Words:
    """``step_of`` gives the step that stands for an operand, or None to have it spelt out."""

    def __init__(self, about: About, step_of: Callable[[Decimal], Traced | None]) -> None:
        self._about, self._step_of = about, step_of

    def formula(self, step: Traced) -> str:
        return self._spell(step.operands[0], is_whole=True).text

    def _operand(self, value: Decimal, binding: int = SUM) -> str:
        text, own = self._spell(value)
        return f"({text})" if own < binding else text

    def _name(self, step: Traced) -> str:
        label, account, month, entry, *_ = step.about
        whose = f" of {account}" if account not in ("", self._about.account) else ""
        holds_on = entry and isinstance(KINDS[entry.event.kind], Rate)
        is_other_month = month not in ("", self._about.month)
        when = f" {'from' if holds_on else 'in'} {month}" if is_other_month else ""
        return f"{label}{whose} {_quantity(step)}{when}"

    def _spell(self, value: Decimal, *, is_whole: bool = False) -> _Phrase:
        if (step := self._step_of(value)) is not None:
            return _Phrase(self._name(step), ATOM)
        if not isinstance(value, Traced) or _is_written(value):
            return _Phrase(_quantity(value), ATOM)
        operation, operands = value.operation, value.operands
        if operation == "sum":
            return self._sum(value, is_whole=is_whole)
        if operation in BINDINGS:
            return self._chain(value)
        if operation == "negate":
            return _Phrase(f"minus {self._operand(operands[0], ATOM)}")
        if operation == "round":
            # A worksheet's line with two decimals need not be money.
            is_cent = operands[1] == CENT and not self._about.is_line
            return self._rounded(value, "the cent" if is_cent else _precision(operands[1]))
        if operation == "if":
            return self._by_sign(*operands)
        return self._of_worksheet(value)

    def _by_sign(self, test: Decimal, negative: Decimal, otherwise: Decimal) -> _Phrase:
        chosen, verb = (negative, "is") if test < 0 else (otherwise, "is not")
        if isinstance(test, Traced) and test.operation == "-":
            left, right = map(self._operand, test.operands)
            return _Phrase(f"{self._operand(chosen)}, since {left} {verb} below {right}")
        return _Phrase(f"{self._operand(chosen)}, since {self._operand(test)} {verb} negative")

    def _sum(self, node: Traced, *, is_whole: bool) -> _Phrase:
        terms, waiting = [], list[Decimal]([node])
        while waiting:
            term = waiting.pop()
            if isinstance(term, Traced) and term.operation == "sum":
                waiting += reversed(term.operands)
            else:
                terms.append(term)
        if len(terms) <= _MOST_LISTED:
            return _Phrase(" + ".join(map(self._operand, terms)), SUM)
        # Inside a longer formula, the reader has no other way to see what it came to.
        return self._summary("sum", terms, "" if is_whole else f", which is {_quantity(node)}")

    def _summary(self, noun: str, terms: Sequence[Decimal], result: str = "") -> _Phrase:
        for term in terms:
            if self._step_of(term) is None and not _is_written(term):
                sample = self._operand(term, ATOM)
                return _Phrase(f"the {noun} of {len(terms):,} terms such as {sample}{result}")
        where = " below" if all(self._step_of(term) is not None for term in terms) else ""
        return _Phrase(f"the {noun} of {len(terms):,} values{where}{result}")

    def _chain(self, node: Traced) -> _Phrase:
        """In a loop, since a long sum is as deep as it is long."""
        binding, rest = BINDINGS[node.operation], []
        first: Decimal = node
        while isinstance(first, Traced) and BINDINGS.get(first.operation) == binding:
            symbol, (first, term) = first.operation, first.operands
            rest.append(f"{symbol.replace('*', 'x')} {self._operand(term, binding + 1)}")
        return _Phrase(" ".join([self._operand(first, binding), *reversed(rest)]), binding)

    def _rounded(self, node: Traced, precision: str) -> _Phrase:
        verb = _ROUNDINGS[node.operation.upper()]
        return _Phrase(f"{self._operand(node.operands[0])}, {verb} to {precision}")

    def _of_worksheet(self, node: Traced) -> _Phrase:
        operation, operands = node.operation, node.operands
        if operation in (*_COMPARISONS, "AND", "OR") or _compared(node) is not node:
            return _Phrase(f"{_quantity(node)}, since {self._finding(node)}")
        if operation == "IF":
            test, then, otherwise = operands
            chosen = self._operand(then if settled(test) else otherwise)
            return _Phrase(f"{chosen}, since {self._finding(test)}")
        if operation in _ROUNDINGS:
            digits = operands[1]
            if _is_written(digits):
                return self._rounded(node, _precision(grid(int(digits))))
            return self._rounded(node, f"as many decimals as {self._operand(digits, ATOM)}")
        if operation == "^":
            base, exponent = (self._operand(value, ATOM) for value in operands)
            return _Phrase(f"{base} to the power of {exponent}", POWER)
        if operation == "ABS":
            return _Phrase(f"{self._operand(operands[0], ATOM)} without its sign")
        if operation == "PRODUCT" or operation in _EXTREMES:
            return self._of_many(operation, operands)
        return _Phrase("not needed")

    def _of_many(self, function: str, values: Sequence[Decimal]) -> _Phrase:
        of_two, of_more = _EXTREMES.get(function, ("product", "product"))
        if len(values) > _MOST_LISTED:
            return self._summary(of_more, values)
        if len(values) == 1:
            return self._spell(values[0])
        *others, last = (self._operand(value, ATOM) for value in values)
        if function == "PRODUCT":
            return _Phrase(" x ".join([*others, last]), PRODUCT)
        return _Phrase(f"the {of_more if others[1:] else of_two} of {', '.join(others)} and {last}")

    def _finding(self, test: Decimal) -> str:
        """What the test found, as a statement that is true whichever way it went."""
        test = _compared(test)
        holds = bool(settled(test))
        if isinstance(test, Traced) and test.operation in _COMPARISONS:
            left, right = map(self._operand, test.operands)
            return f"{left} {_COMPARISONS[test.operation][holds]} {right}"
        if isinstance(test, Traced) and test.operation in ("AND", "OR"):
            return " and ".join(map(self._finding, test.operands))
        return f"{self._operand(test)} is {'not ' if holds else ''}zero"
