"""Find the errors in a worksheet that show without reading any figure."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from msgspec import structs

from domain.common.messages import Message, Setting, phrase
from domain.common.problems import Problem, suggest
from domain.common.units import UNITS, standard_name
from domain.worksheets import fields, limits
from domain.worksheets.lines import MonthlyLine, SheetLine, needed_by, numbers_of, parsed
from domain.worksheets.syntax import (
    AGGREGATES,
    FUNCTIONS,
    INPUT,
    LEDGER,
    NOW,
    Call,
    FormulaError,
    Now,
    Part,
    Reference,
    Selector,
    Word,
    inside,
    literal,
)

_MOST_ERRORS = 20


def sheet_errors(lines: Sequence[SheetLine], classes: Sequence[str], key: str) -> Iterator[Problem]:
    """Yield a worksheet's errors. ``key`` is the setting that holds the lines."""
    if errors := list(_form_errors(lines, classes)):
        yield from errors
        return
    for line, error in list(islice(_formula_errors(lines, classes), _MOST_ERRORS)) or _circles(
        lines
    ):
        problem = located_error(line, error)
        yield structs.replace(problem, column=f"{key}.{lines.index(line)}.formula")


def _formula_errors(
    lines: Sequence[SheetLine], classes: Sequence[str]
) -> Iterator[tuple[SheetLine, FormulaError]]:
    above: dict[str, SheetLine] = {}
    every = {line.name: line for line in lines}
    for line in lines:
        try:
            _Formula(line, above, every, classes).check(parsed(line.formula))
        except FormulaError as error:
            yield line, error
        above[line.name] = line


def located_error(line: SheetLine, error: FormulaError) -> Problem:
    place = f"line {line.name}, {error.pointed(line.formula)}"
    return Problem(phrase("In {}: {}", place, error.cause), error.remedy)


def _form_errors(lines: Sequence[SheetLine], classes: Sequence[str]) -> Iterator[Problem]:
    cause: Message
    if len(lines) > limits.LINES:
        cause = f"A worksheet has at most {limits.LINES} lines, and this has {len(lines):,}."
        yield Problem(cause, "Join some lines.")
        return
    if len(classes) > limits.CLASSES:
        yield Problem(f"A worksheet has at most {limits.CLASSES} classes.", "Join some classes.")
    if len({name.casefold() for name in classes} - {""}) < len(classes):
        yield Problem("Each of the classes needs a name of its own.", "Rename one.")
    values = sum(len(line.offsets) * (len(classes) if line.by_class else 1) for line in lines)
    if values > limits.VALUES:
        cause = f"A worksheet has at most {limits.VALUES:,} values, and this has {values:,}."
        yield Problem(cause, "Use fewer months or classes.")
    for what, names in (
        ("named", [line.name for line in lines]),
        ("numbered", list(numbers_of(lines).values())),
    ):
        for name in (name for name, count in Counter(names).items() if count > 1):
            yield Problem(f"Two lines are {what} {name}.", "Change one of them.")
    for line in lines:
        if line.name in (NOW, LEDGER, INPUT):
            yield Problem(f"The name {line.name} is reserved.", "Give that line another name.")
        if line.by_class and not classes:
            remedy = phrase("Name the classes in {}.", Setting("classes"))
            yield Problem(f"Line {line.name} is by class, and the rate has no classes.", remedy)
    inputs = Counter(line.name.casefold() for line in lines if line.sets == "input")
    for name in (name for name, count in inputs.items() if count > 1):
        cause = (
            f"Two lines set the input {name}, since letter case does not count in an input's name."
        )
        yield Problem(cause, "Rename one.")
    for kind, count in Counter(line.sets for line in lines).items():
        if count > 1 and kind not in (None, "rider", "input"):
            cause = phrase("{} lines have {}, and only one can.", str(count), Setting("sets", kind))
            yield Problem(cause, "Add them up in one line.")


def _circles(lines: Sequence[SheetLine]) -> Iterator[tuple[SheetLine, FormulaError]]:
    for last in (line for line in lines if isinstance(line, MonthlyLine) and line.sets):
        later = fields.NOT_YET_KNOWN[last.sets or ""]
        for line in needed_by(lines, last):
            for found in line.references():
                if found.family == LEDGER and found.name in later and not found.account:
                    month = found.last_month or found.month
                    is_now = month is None or isinstance(month, Now)
                    if (0 in line.offsets) if is_now else literal(month) == 0:
                        yield line, circle(found, last.sets or "")


def circle(part: Reference, movement: str) -> FormulaError:
    cause = (
        f"The month's {part.name} depends on its {movement}, which this formula helps to set: a "
        "circle."
    )
    return FormulaError(
        part, cause, "Read an earlier month, or the figures that it is calculated from."
    )


def later_month(part: Part) -> FormulaError:
    return FormulaError(part, "A month cannot rest on a later one.", "Read month 0 or earlier.")


class _Formula:
    """Checks one line's formula. ``above`` holds the earlier lines, and ``every`` all lines."""

    def __init__(
        self,
        line: SheetLine,
        above: dict[str, SheetLine],
        every: dict[str, SheetLine],
        classes: Sequence[str],
    ) -> None:
        self.line, self.above, self.every = line, above, every
        self.classes = [name.casefold() for name in classes]
        self.is_monthly = isinstance(line, MonthlyLine)

    def check(self, part: Part, *, takes_many: bool = False) -> None:
        parts = inside(part)
        if isinstance(part, Call):
            self._call(part)
            parts = parts[1:] if part.function == "FILED" else parts
        elif isinstance(part, Reference):
            self._reference(part, takes_many)
        for inner in parts:
            self.check(inner, takes_many=isinstance(part, Call) and part.function in AGGREGATES)

    def _call(self, call: Call) -> None:
        name, count = call.function, len(call.arguments)
        if name not in FUNCTIONS:
            place = Part(call.start, call.start + len(name))
            raise FormulaError(place, f"There is no function {name}.", suggest(name, FUNCTIONS))
        least, most = FUNCTIONS[name]
        if not least <= count <= (most or count):
            wanted = f"{least} argument{'s' if least > 1 else ''}{'' if most else ' or more'}"
            raise FormulaError(
                call, f"{name} takes {wanted}, and this has {count}.", "Check its commas."
            )
        if name == "FILED":
            self._filed(call.arguments[0])

    def _filed(self, part: Part) -> None:
        if self.is_monthly:
            remedy = phrase("Give that line {}, and read the input.", Setting("sets", "input"))
            raise FormulaError(part, "A month cannot rest on a filing's line.", remedy)
        if not isinstance(part, Reference) or part.family or part.month:
            raise FormulaError(
                part, "FILED needs a line's name first.", "Write FILED(rate, -1, 0)."
            )
        if part.name not in self.every:
            raise FormulaError(
                part, f"There is no line {part.name}.", suggest(part.name, self.every)
            )
        if self.every[part.name].over:
            cause = f"Line {part.name} has a value for each month."
            raise FormulaError(part, cause, "Name a single line, such as its sum.")
        self._of_class(part, self.every[part.name], takes_many=False)

    def _reference(self, part: Reference, takes_many: bool) -> None:
        if part.family == LEDGER:
            self._field(part)
        elif part.family == INPUT:
            self._selectors(part, "source")
        elif part.family:
            place = Part(part.start, part.start + len(part.family))
            raise FormulaError(
                place, f"There is no {part.family}.", suggest(part.family, [LEDGER, INPUT])
            )
        else:
            self._of_class(part, self._line(part), takes_many)
        if part.last_month and not takes_many:
            cause = f"A range of months can only be an argument of {', '.join(AGGREGATES)}."
            raise FormulaError(
                part, cause, "Use the range as a whole argument of one of those functions."
            )
        first, last = literal(part.month), literal(part.last_month)
        if first is not None and last is not None and first > last:
            raise FormulaError(
                part, "The range ends before it starts.", "Put the earlier month first."
            )
        for month in (first, last):
            if month is not None and (month % 1 or abs(month) > limits.FARTHEST_MONTH):
                raise no_month(part, str(month))
            if month is not None and month > 0 and self.is_monthly:
                raise later_month(part)

    def _field(self, part: Reference) -> None:
        if part.name not in fields.FIELDS:
            cause = f"The ledger has no field {part.name}."
            raise FormulaError(part, cause, suggest(part.name, fields.FIELDS))
        keys = ["account"]
        keys += ["source"] if part.name in fields.BY_SOURCE else []
        keys += ["unit"] if part.name in (*fields.VOLUMES, *fields.PRICES) else []
        self._selectors(part, *keys)

    def _line(self, part: Reference) -> SheetLine:
        name, own = part.name, self.line
        if name == own.name and not (own.over and part.month):
            remedy = f"Write {name}[t-1] for the month before." if own.over else "Check the name."
            raise FormulaError(part, f"Line {name} cannot rest on itself.", remedy)
        if name != own.name and name not in self.above:
            if name in self.every:
                raise FormulaError(part, f"Line {name} is further down.", "Move it above this one.")
            known = [
                *self.above,
                *(f"{LEDGER}.{field}" for field in fields.FIELDS if field == name),
            ]
            remedy = suggest(name, known) if known else f"A posted input is {INPUT}.{name}."
            raise FormulaError(part, f"There is no line {name}.", remedy)
        line = self.every[name]
        if part.month and not line.over:
            advice = phrase(
                "Write {} alone, or give that line its months in {}.", name, Setting("over")
            )
            raise FormulaError(part, f"Line {name} has one value, so it takes no month.", advice)
        return line

    def _of_class(self, part: Reference, line: SheetLine, takes_many: bool) -> None:
        self._selectors(part, *["class"] if line.by_class else [])
        chosen = part.selected("class")
        if line.by_class and chosen is None and not self.line.by_class:
            remedy = f'Write {line.name}(class="{self.classes[0]}") or SUM({line.name}(class=all)).'
            raise FormulaError(part, f"Line {line.name} has a value for each class.", remedy)
        if chosen is Word.ALL_CLASSES and not takes_many:
            cause = f"All classes can only be an argument of {', '.join(AGGREGATES)}."
            raise FormulaError(part, cause, "Use it as a whole argument of one of those functions.")
        if isinstance(chosen, str) and chosen.casefold() not in self.classes:
            raise FormulaError(
                part, f'There is no class "{chosen}".', suggest(chosen, self.classes)
            )

    def _selectors(self, part: Reference, *keys: str) -> None:
        for selector in part.selectors:
            if selector.key not in keys:
                remedy = suggest(selector.key, keys) if keys else "Remove it."
                raise FormulaError(part, f"{part.name} takes no {selector.key}.", remedy)
            if sum(other.key == selector.key for other in part.selectors) > 1:
                raise FormulaError(part, f"{part.name} has {selector.key} twice.", "Keep one.")
            self._selector(selector)

    def _selector(self, selector: Selector) -> None:
        key, value = selector.key, selector.value
        if value is Word.OWN_CLASS and not self.line.by_class:
            raise FormulaError(
                selector,
                "This line has no class.",
                phrase(
                    "To have a value for each class, the line needs {}.", Setting("by_class", True)
                ),
            )
        if (value is Word.ALL_CLASSES and key != "class") or (key == "account" and not value):
            raise FormulaError(selector, f"This names no {key}.", f"Name one, or leave out {key}.")
        if key == "unit" and standard_name(str(value)) not in UNITS:
            raise FormulaError(selector, "This unit is not known.", suggest(str(value), UNITS))


def no_month(part: Part, month: str) -> FormulaError:
    most = limits.FARTHEST_MONTH
    cause = f"A month is a whole number from -{most} to {most}, and this is {month[:20]}."
    return FormulaError(part, cause, "Count from month 0; -1 is the month before.")
