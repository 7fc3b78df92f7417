"""The grammar of formulas. Stored formulas are parsed on every read, so it may only grow."""

from decimal import Decimal
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken

from domain.common.money import MAX_DECIMALS, MAX_WHOLE_DIGITS
from domain.worksheets import limits
from domain.worksheets.syntax import (
    NOW,
    Call,
    FormulaError,
    Negative,
    Now,
    Number,
    Operations,
    Part,
    Reference,
    Selector,
    Word,
    inside,
)

_GRAMMAR = r"""
?start: test
?test: sum | sum (COMPARE | EQUALS) sum -> operations
?sum: product | product ((PLUS | MINUS) product)+ -> operations
?product: signed | signed (TIMES signed)+ -> operations
?signed: power | (PLUS | MINUS) signed -> sign
?power: atom | atom POWER signed -> operations
?atom: NUMBER PERCENT? -> number
    | OPEN test CLOSE -> bracketed
    | NAME OPEN (test ("," test)*)? CLOSE -> call
    | selected
    | selected "[" test (":" test)? END -> in_months
?selected: NAME -> named
    | NAME OPEN selector ("," selector)* CLOSE -> named
selector: KEY (TEXT | NAME)

NAME: /[A-Za-z][A-Za-z0-9_]*(\.[A-Za-z][A-Za-z0-9_]*)?/
KEY.2: /[A-Za-z]+\s*=(?=\s*["'])|(source|class)\s*=(?=\s*(class|all)\s*[,)])/
TEXT: /"[^"]*"|'[^']*'/
NUMBER: /[0-9]+(\.[0-9]*)?|\.[0-9]+/
COMPARE: /<>|<=|>=|<|>/
EQUALS: "="
PLUS: "+"
MINUS: "-"
TIMES: /[*\/]/
POWER: "^"
PERCENT: "%"
OPEN: "("
CLOSE: ")"
END: "]"
%ignore /\s+/
"""
_HINTS = {
    ",": "Write numbers with no thousands separator; a comma goes between a function's arguments.",
    ";": "Put a comma between a function's arguments.",
    ":": "Write a range of months as x[0:11].",
    "%": "Only a number takes a percent sign; divide anything else by 100.",
    "$": "Write the number alone.",
    "[": "Only a name takes a month, as in x[-1].",
    **dict.fromkeys(("=", "<", ">", "<=", ">=", "<>"), "Compare two things at a time; see AND."),
}


def _place(token: Token) -> Part:
    return Part(token.start_pos or 0, token.end_pos or 0)


class _Parts(Transformer[Token, Part]):
    """Builds the ``Part`` tree of a formula. Each method handles the grammar rule of its name."""

    def number(self, tokens: list[Token]) -> Part:
        place = Part(_place(tokens[0]).start, _place(tokens[-1]).end)
        whole, _, decimals = tokens[0].partition(".")
        if len(whole) > MAX_WHOLE_DIGITS or len(decimals) > MAX_DECIMALS:
            cause = f"A number has at most {MAX_WHOLE_DIGITS} digits and {MAX_DECIMALS} decimals."
            raise FormulaError(place, cause, "Check it.")
        if len(whole) == 3 and whole[0] == "0":
            raise FormulaError(
                place, "This looks like the end of a number that a comma split.", _HINTS[","]
            )
        value = Decimal(tokens[0].value)
        return Number(place.start, place.end, value.scaleb(-2) if tokens[1:] else value)

    def bracketed(self, items: list[Any]) -> Part:
        opening, part, closing = items
        return Operations(opening.start_pos, closing.end_pos, part, ())

    def operations(self, items: list[Any]) -> Part:
        rest = tuple(zip(map(str, items[1::2]), items[2::2], strict=True))
        return Operations(items[0].start, items[-1].end, items[0], rest)

    def sign(self, items: list[Any]) -> Part:
        sign, part = items
        if sign == "+":
            return Operations(sign.start_pos, part.end, part, ())
        return Negative(sign.start_pos, part.end, part)

    def call(self, items: list[Any]) -> Part:
        name, _, *arguments, closing = items
        if "." in name:
            cause = f"{name} is not a function."
            raise FormulaError(_place(name), cause, f'Write {name}[-1] or {name}(source="x").')
        return Call(name.start_pos, closing.end_pos, name.upper(), tuple(arguments))

    def named(self, items: list[Any]) -> Part:
        start, end = items[0].start_pos, items[-1].end_pos
        if items == [NOW]:
            return Now(start, end)
        family, _, name = str(items[0]).rpartition(".")
        return Reference(start, end, family, name, tuple(items[2:-1]))

    def selector(self, tokens: list[Token]) -> Part:
        key, value = tokens
        place = _place(value)
        message = value[1:-1] if value.type == "TEXT" else Word(value.value)
        return Selector(place.start, place.end, key[:-1].strip(), message)

    def in_months(self, items: list[Any]) -> Part:
        name, *months, closing = items
        if not isinstance(name, Reference):
            raise FormulaError(name, "t is a month's number, so it takes no month.", "Write x[t].")
        return Reference(
            name.start, closing.end_pos, name.family, name.name, name.selectors, *months
        )


_PARSER = Lark(
    _GRAMMAR, parser="lalr", lexer="basic", transformer=_Parts(), maybe_placeholders=False
)


def parse(formula: str) -> Part:
    if len(formula) > limits.FORMULA_CHARACTERS:
        cause = f"A formula has at most {limits.FORMULA_CHARACTERS:,} characters."
        place = Part(limits.FORMULA_CHARACTERS, len(formula))
        raise FormulaError(place, cause, "Split it into several lines.")
    # A spreadsheet's leading equals sign is passed over.
    text = formula.replace("=", " ", 1) if formula.lstrip().startswith("=") else formula
    try:
        part: Any = _PARSER.parse(text)
    except UnexpectedCharacters as error:
        at = error.pos_in_stream or 0
        remedy = _HINTS.get(text[at], "Use names, numbers, brackets and + - * / ^.")
        cause = "These quotes are not closed." if text[at] in "\"'" else "This sign is not known."
        raise FormulaError(Part(at, at + 1), cause, remedy) from None
    except UnexpectedToken as error:
        raise _unexpected(text, error.token) from None
    _check_nesting(part)
    assert isinstance(part, Part)
    return part


def _unexpected(text: str, token: Token) -> FormulaError:
    if token.type != "$END":
        remedy = _HINTS.get(token.value, "Check the operators and brackets around it.")
        return FormulaError(_place(token), f"{token[:20]} does not belong here.", remedy)
    unclosed = sum(map(text.count, "([")) - sum(map(text.count, ")]"))
    cause = "A bracket is not closed." if unclosed > 0 else "The formula ends too soon."
    return FormulaError(Part(len(text), len(text)), cause, "Complete it.")


def _check_nesting(whole: Part) -> None:
    waiting = [(whole, 0)]
    while waiting:
        part, depth = waiting.pop()
        if depth > limits.NESTING:
            cause = f"A formula is nested at most {limits.NESTING} deep."
            raise FormulaError(part, cause, "Split it into several lines.")
        # A sum and the brackets around it count as one level.
        is_bracket = isinstance(part, Operations) and not part.rest
        waiting += [
            (
                inner,
                depth if is_bracket and isinstance(inner, Operations) and inner.rest else depth + 1,
            )
            for inner in inside(part)
        ]
