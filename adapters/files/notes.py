"""What reading turned up besides the entries."""

from collections import Counter
from decimal import Decimal

from adapters.files import limits
from domain.common.problems import Problem, Refusal
from domain.log.dispositions import Disposition, RowTotal


class TooManyProblems(Refusal):
    """The file has so many problems that reading stops."""


class ReadingNotes:
    """The errors, warnings and skipped rows that are collected while files are read."""

    def __init__(self, *, by_row: bool = False) -> None:
        self.problems: list[Problem] = []
        self.notes: list[Problem] = []
        self.skipped: Counter[str] = Counter()  # rows, by why they hold no entry
        self.left_out: dict[tuple[Disposition, str], RowTotal] = {}
        self.totals_checked = 0
        # By file, sheet and row, why it holds no entry. Kept only for someone who will look.
        self.by_row: dict[tuple[str, str, int], tuple[str, str]] | None = {} if by_row else None

    def pass_over(self, file: str, sheet: str, row: int, why: str, name: str = "") -> None:
        if self.by_row is not None:
            self.by_row[file, sheet, row] = why, name

    def refuse(self, problem: Problem) -> None:
        self.problems.append(problem)
        if len(self.problems) >= limits.PROBLEMS:
            cause = f"Checking stopped after {limits.PROBLEMS:,} problems."
            raise TooManyProblems.of(
                [*self.problems, Problem(cause, "Correct these problems first.")]
            )

    def leave_out(self, disposition: Disposition, name: str, amount: Decimal | None) -> None:
        self.left_out[disposition, name] = self.left_out.get((disposition, name), RowTotal()).plus(
            amount
        )
