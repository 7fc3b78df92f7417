"""Evaluate a worksheet's lines from the top down."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import product
from typing import TYPE_CHECKING, Any

from domain.common.messages import Setting, phrase
from domain.common.money import ONE, ZERO, grid, plain, settled, trimmed
from domain.common.months import Month, describe, shift
from domain.common.problems import MissingFact
from domain.worksheets import fields, limits
from domain.worksheets.checks import circle, later_month, no_month
from domain.worksheets.lines import SheetLine, numbers_of, parsed
from domain.worksheets.syntax import (
    INPUT,
    LEDGER,
    Call,
    FormulaError,
    Negative,
    Now,
    Number,
    Operations,
    Part,
    Reference,
    Word,
    literal,
    references,
)
from projections.firmness import watched
from projections.trace.numbers import Traced, named, node
from projections.worksheets.arithmetic import (
    OPERATORS,
    NoResult,
    apply,
    bounded,
    derived,
)
from projections.worksheets.filed import cells_of
from projections.worksheets.reading import Absent, Field, Reader

if TYPE_CHECKING:
    from projections.balances.continuity import Continuity

_STEPS_OF_A_POWER = 50
_ARITHMETIC = (0, 1, 100)  # 0, 1 and 100 are arithmetic, not assumptions to offer as inputs
Values = dict[tuple[str, int], Decimal]  # one line's values, by class and month


class Worksheet:
    """One evaluation of a worksheet's lines, for one account and month.

    Attributes:
        inputs: The account's prices, rates and volumes.
        origin: The month that formulas call month 0.
        lines: The lines, by name.
        numbers: Each line's number in schedules, by name.
        classes: The customer classes, in lower case.
        values: The values of the lines evaluated so far, by name.
        reader: Reads the figures from outside the worksheet.
        movement: The movement that monthly lines are being evaluated for. It is blank for a rate.
    """

    def __init__(
        self,
        continuity: "Continuity",
        origin: Month,
        lines: Sequence[SheetLine],
        classes: Sequence[str] = (),
        so_far: Mapping[str, Decimal | None] | None = None,
    ) -> None:
        self.inputs, self.origin = continuity.inputs, origin
        self.lines = {line.name: line for line in lines}
        self.numbers = numbers_of(lines)
        self.classes = [name.casefold() for name in classes]
        self.values: dict[str, Values] = {}
        self.reader = Reader(continuity, origin, so_far)
        self.movement = ""
        # A branch that is not taken has its own reader, so that its reads are not disclosed.
        self._idle_reader = Reader(continuity, origin, so_far)
        self._is_idle, self._is_traced = False, self.inputs.tracer is not None
        self._steps = self._idle_steps = 0
        self._name, self._class, self._t = "", "", 0
        self._ways: dict[type, Callable[[Any], Decimal]] = {
            Number: lambda part: self._constant(part.value),
            Now: lambda _: self._number(Decimal(self._t)),
            Negative: lambda part: -self._value(part.operand),
            Operations: self._operations,
            Call: self._call,
            Reference: self._single,
        }

    def work_out(self, lines: Iterable[SheetLine], steps: Mapping[str, Decimal]) -> None:
        """Evaluate the lines. ``steps`` rounds, by name, the lines that set something."""
        for line in lines:
            if line.name not in self.values:
                values = self.values[line.name] = {}
                self._name = line.name
                for cell in product(self.classes if line.by_class else [""], line.offsets):
                    self._class, self._t = cell
                    values[cell] = self._cell(line, steps.get(line.name))

    def cells(self, line: SheetLine) -> dict[str, Decimal]:
        """Return a line's values, keyed as a schedule holds them."""
        cells = cells_of(line.over, tuple(self.classes) if line.by_class else (), self.origin)
        values = self.values[line.name].values()
        return {key: value for (_, _, key), value in zip(cells, values, strict=True)}

    def label(self, line: SheetLine) -> str:
        label = line.label or line.name
        label = f"line {self.numbers[line.name]}, {label}" if self.numbers else label
        return f"{label}, {self._class}" if self._class else label

    def _cell(self, line: SheetLine, step: Decimal | None) -> Decimal:
        part = parsed(line.formula)
        try:
            value = self._value(part)
        except FormulaError as error:
            raise self._refusal(line, error) from None
        except RecursionError:
            cause = "The formula depends on too long a chain of accounts."
            error_ = FormulaError(part, cause, "Shorten the chain.")
            raise self._refusal(line, error_) from None
        if self._is_traced and literal(part) is not None:
            value = self.inputs.given(Decimal(value), self.label(line))
        elif self._is_traced and any(map(self._is_withheld, references(part))):
            value = self.inputs.given(Decimal(value), self.label(line), self._month(line))
        for one in (None if line.decimals is None else grid(line.decimals), step):
            if one is not None:
                value = self.inputs.rounded(value, one)
        if not self._is_traced:
            return value
        label, month = self.label(line), self._month(line)
        return named(self._number(value), label, self.inputs.code, month, is_line=True)

    def _is_withheld(self, part: Reference) -> bool:
        """Return whether the reference reads one supplier's confidential cost or volume."""
        if (
            part.family != LEDGER
            or part.name not in ("cost", "volume")
            or not part.selected("source")
        ):
            return False
        return (self.inputs.of(part.account) if part.account else self.inputs).is_withheld

    def _month(self, line: SheetLine) -> Month:
        return shift(self.origin, self._t) if line.over or self.movement else ""

    def _refusal(self, line: SheetLine, error: FormulaError) -> MissingFact:
        month = self._month(line)
        place = [f"{self.inputs.code}, line {line.name}", self._class and f"class {self._class}"]
        place += [f"in {month}" if month else f"for rates from {self.origin}"]
        where = ", ".join(filter(None, [*place, error.pointed(line.formula)]))
        return MissingFact(f"{where}: {error.cause}", error.remedy)

    def _value(self, part: Part) -> Decimal:
        return self._ways[type(part)](part)

    def _number(self, value: Decimal) -> Decimal:
        return node(value, "number") if self._is_traced and type(value) is not Traced else value

    def _constant(self, value: Decimal) -> Decimal:
        """Return a constant. In a workbook it becomes an input that a reviewer can change."""
        if not self.inputs.is_for_workbook or value in _ARITHMETIC:
            return self._number(value)
        line = self.lines[self._name]
        return self.inputs.given(value, f"constant in {line.label or line.name}")

    def _spend(self, steps: int, part: Part) -> None:
        self._steps += steps
        if self._steps > limits.STEPS:
            cause = f"The worksheet takes over {limits.STEPS:,} steps."
            raise FormulaError(part, cause, "Use fewer lines, months or classes.")

    def _operations(self, part: Operations) -> Decimal:
        left = self._value(part.first)
        self._spend(len(part.rest), part)
        for symbol, operand in part.rest:
            right = self._value(operand)
            if symbol == "^":
                self._spend(_STEPS_OF_A_POWER, part)
            try:
                result = bounded(OPERATORS[symbol](left, right))
            except NoResult as error:
                if not self._is_idle:
                    raise FormulaError(operand if symbol == "/" else part, *error.args) from None
                result = ZERO  # only the formula of this branch is needed
            left = node(result, symbol, left, right) if self._is_traced else result
        return left

    def _call(self, call: Call) -> Decimal:
        function, arguments = call.function, call.arguments
        self._spend(len(arguments), call)
        if function == "IF":
            test = self._value(arguments[0])
            taken = 1 if settled(test) else 2
            then, otherwise = (
                self._value(arguments[i]) if i == taken else self._not_taken(arguments[i])
                for i in (1, 2)
            )
            return derived(then if taken == 1 else otherwise, "IF", test, then, otherwise)
        if function in ("AND", "OR"):
            return self._tests(function, arguments)
        if function == "FILED":
            return self._filed(*arguments)
        values = [value for argument in arguments for value in self._all(argument)]
        if function.startswith("ROUND") and literal(arguments[-1]) is not None:
            values[-1] = self._number(Decimal(values[-1]))
        try:
            return self._number(apply(function, values))
        except NoResult as error:
            raise FormulaError(call, *error.args) from None

    def _tests(self, function: str, arguments: Sequence[Part]) -> Decimal:
        """Evaluate AND or OR, stopping at the first test that decides the result."""
        deciding, tests = function == "OR", []
        result = self._number(ONE if deciding else ZERO)
        for index, argument in enumerate(arguments, 1):
            tests.append(self._value(argument))
            if bool(settled(tests[-1])) == deciding:
                decided = derived(result, function, *tests)
                if not (self._is_traced and arguments[index:]):
                    return decided
                rest = node(ZERO, function, *map(self._not_taken, arguments[index:]))
                return node(
                    result, "IF", decided, *((result, rest) if deciding else (rest, result))
                )
        return derived(ZERO if deciding else ONE, function, *tests)

    def _not_taken(self, part: Part) -> Decimal:
        """Trace a branch that is not taken, since an edited input may send a workbook down it."""
        tracer = self.inputs.tracer
        if tracer is None:
            return ZERO
        if tracer.explaining:
            return node(ZERO, "unknown")
        reader, was_idle, steps = self.reader, self._is_idle, self._steps
        self.reader, self._is_idle = self._idle_reader, True
        self._steps = steps if was_idle else self._idle_steps
        try:
            return watched(self._value, part)[0]
        except FormulaError:
            return node(ZERO, "unknown")
        finally:
            if not was_idle:
                self._idle_steps, self._steps = self._steps, steps
            self.reader, self._is_idle = reader, was_idle

    def _filed(self, line: Part, month: Part, otherwise: Part) -> Decimal:
        assert isinstance(line, Reference)
        offset, holds = self._offset(month)
        (rate_class,) = self._classes_of(line)
        try:
            value = self.reader.filed(line.name, rate_class, shift(self.origin, offset))
        except MissingFact as missing:
            raise FormulaError(
                line, missing.problems[0].cause, missing.problems[0].remedy
            ) from None
        return _only_if(holds, self._value(otherwise) if value is None else value)

    def _offset(self, part: Part | None) -> tuple[int, list[Decimal]]:
        """Return a month's number and, for a workbook, a test that no edited input has moved it."""
        if part is None:
            return self._t, []
        value = self._value(part)
        whole = settled(value)
        if whole % 1 or abs(whole) > limits.FARTHEST_MONTH:
            raise no_month(part, plain(trimmed(whole)))
        if self.inputs.is_for_workbook:
            if any(found.name not in fields.CALENDAR for found in references(part)):
                return int(whole), [node(ONE, "=", value, Decimal(int(whole)))]
        return int(whole), []

    def _single(self, part: Reference) -> Decimal:
        if not (part.family or part.month or self.classes):  # by far the most common
            return self._of_line(part, "", self._t)
        offset, holds = self._offset(part.month)
        if part.family:
            return _only_if(holds, self._read(part, [offset])[0])
        return _only_if(holds, self._of_line(part, self._classes_of(part)[0], offset))

    def _all(self, part: Part) -> list[Decimal]:
        """Return an argument's values: those of a range or of all classes, or its single value."""
        if not isinstance(part, Reference):
            return [self._value(part)]
        first, holds = self._offset(part.month)
        last, more = self._offset(part.last_month) if part.last_month else (first, [])
        if last < first - 1:  # a range that is one month short is an empty running total
            cause = f"The range runs from month {first} back to month {last}."
            raise FormulaError(part, cause, "Put the earlier month first.")
        offsets = range(first, last + 1)
        if part.family:
            values = self._read(part, offsets)
        else:
            values = [self._of_line(part, c, n) for c in self._classes_of(part) for n in offsets]
        self._spend(len(values), part)
        if values:
            values[0] = _only_if(holds + more, values[0])
        return values

    def _classes_of(self, part: Reference) -> list[str]:
        if not self.lines[part.name].by_class:
            return [""]
        chosen = part.selected("class")
        if chosen is Word.ALL_CLASSES:
            return self.classes
        return [chosen.casefold() if isinstance(chosen, str) else self._class]

    def _of_line(self, part: Reference, rate_class: str, offset: int) -> Decimal:
        line = self.lines[part.name]
        if part.name == self._name and (offset >= self._t or rate_class != self._class):
            cause = f"Line {part.name} can read only its own earlier months."
            raise FormulaError(part, cause, f"Write {part.name}[t-1].")
        value = self.values[part.name].get((rate_class, offset if line.over else 0))
        if value is None:
            month = f"month {offset}, {shift(self.origin, offset)}"
            cause = (
                f"Line {part.name} has no value for {month}: it covers months {line.over[0]} to "
                f"{line.over[1]}."
            )
            remedy = phrase("Widen that line's months in {}, or test t with IF.", Setting("over"))
            raise FormulaError(part, cause, remedy)
        return value

    def _read(self, part: Reference, offsets: Sequence[int]) -> list[Decimal]:
        chosen = part.selected("source")
        source = self._class if isinstance(chosen, Word) else chosen
        wanted = Field(part.name, part.account, source, str(part.selected("unit") or ""))
        figure = f"{part.family}.{part.name}" + (f" of {source}" if source else "")
        values, absent, remedy = [], list[Month](), ""
        for offset in offsets:
            month = shift(self.origin, offset)
            if self.movement:
                self._check_known(part, offset)
            try:
                if part.family == INPUT:
                    value = self.reader.input(part.name, source or "", month)
                else:
                    value = self.reader.ledger(wanted, month)
                bounded(value)
                values.append(self._number(value))
            except Absent as error:
                absent, remedy = [*absent, month], str(error)
            except MissingFact as missing:
                cause = f"{figure} is not known for {month}. {missing.problems[0].cause}"
                raise FormulaError(part, cause, missing.problems[0].remedy) from None
            except NoResult as error:
                raise FormulaError(part, *error.args) from None
        if absent:
            raise FormulaError(part, f"{figure} is missing for {describe(absent)}.", remedy)
        return values

    def _check_known(self, part: Reference, offset: int) -> None:
        if offset > 0:
            raise later_month(part)
        is_own_field = part.family != INPUT and self.reader.is_own(part.account)
        if not offset and is_own_field and part.name in fields.NOT_YET_KNOWN[self.movement]:
            raise circle(part, self.movement)


def _only_if(tests: list[Decimal], value: Decimal) -> Decimal:
    """Guard a value with the tests, so a workbook shows an error if it would need another month."""
    for test in tests:
        value = node(value, "IF", test, value, node(ZERO, "unknown"))
    return value
