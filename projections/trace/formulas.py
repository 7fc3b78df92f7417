"""Write a traced figure's derivation as a formula, in any notation."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from domain.common.money import plain
from projections.trace.numbers import Traced

SUM, PRODUCT, POWER, ATOM = 1, 2, 3, 4  # operator precedence, from loosest to tightest
BINDINGS = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT}
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")


class Notation:
    """Writes derivations as plain formulas. A subclass can write another notation.

    ``refer`` returns the name of an operand that is shown elsewhere, or None to have it spelt out.
    """

    def __init__(self, refer: Callable[[Traced], str | None]) -> None:
        self.refer = refer

    def add_up(self, terms: Sequence[str]) -> tuple[str, bool]:
        """Return the sum's text, and whether it needs brackets inside a product."""
        return " + ".join(terms), True

    def round(self, value: str, step: Decimal) -> str:
        return f"round({value}, {plain(step)})"

    def choose(self, test: str, negative: str, otherwise: str) -> str:
        return f"if_negative({test}, {negative}, {otherwise})"

    def compare(self, left: str, symbol: str, right: str) -> str:
        return f"({left} {symbol} {right})"

    def call(self, function: str, arguments: Sequence[str]) -> str:
        return f"{function}({', '.join(arguments)})"

    def unknown(self) -> str:
        return "not needed"

    def formula(self, node: Traced) -> str:
        return self._spell(node)[0]

    def _operand(self, value: Decimal, binding: int = 0) -> str:
        if not isinstance(value, Traced):
            text, own = plain(value), SUM if value < 0 else ATOM
        elif (reference := self.refer(value)) is not None:
            return reference
        else:
            text, own = self._spell(value)
        return f"({text})" if own < binding else text

    def _spell(self, node: Traced) -> tuple[str, int]:
        operation, operands = node.operation, node.operands
        if operation in ("named", "carried"):
            return self._operand(operands[0]), SUM
        if operation == "sum":
            text, loose = self.add_up([self._operand(term, PRODUCT) for term in operands])
            return text, SUM if loose else ATOM
        if operation == "round":
            return self.round(self._operand(operands[0]), operands[1]), ATOM
        if operation == "if":
            return self.choose(*map(self._operand, operands)), ATOM
        if operation == "negate":
            return f"-{self._operand(operands[0], ATOM)}", SUM
        if operation in BINDINGS:
            return self._chain(node), BINDINGS[operation]
        return self._of_worksheet(node)

    def _chain(self, node: Traced) -> str:
        """Write a chain of operators. This loops, because a long sum would recurse too deep."""
        binding, rest = BINDINGS[node.operation], []
        while True:
            left, right = node.operands
            rest.append((node.operation, right))
            if not isinstance(left, Traced) or BINDINGS.get(left.operation) != binding:
                break
            if self.refer(left) is not None:
                break
            node = left
        first = self._operand(left, binding)
        terms = [f"{symbol} {self._operand(term, binding + 1)}" for symbol, term in reversed(rest)]
        return " ".join([first, *terms])

    def _of_worksheet(self, node: Traced) -> tuple[str, int]:
        operation, operands = node.operation, node.operands
        if operation == "number":
            return plain(node), SUM if node < 0 else ATOM
        if operation == "unknown":
            return self.unknown(), ATOM
        if operation == "^":  # spreadsheets group powers and minus signs otherwise
            return " ^ ".join(self._operand(value, ATOM) for value in operands), POWER
        if operation in COMPARISONS:
            left, right = self._operand(operands[0]), self._operand(operands[1], PRODUCT)
            return self.compare(left, operation, right), ATOM
        return self.call(operation, [self._operand(value) for value in operands]), ATOM
