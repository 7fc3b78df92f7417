"""The problems of a refusal: each kind once, or all of them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from adapters.reports.model import Column, Report, Table
from domain.common.messages import Naming, spell
from domain.common.problems import Problem

_PARTICULARS = re.compile(r'"[^"]*"|\S*\d\S*')
_FIRST_PLACES = 5


class SimilarProblems(NamedTuple):
    """Problems that differ only in their row or values. People see the first, and a count."""

    first: Problem
    more: str  # how many others there are, and where

    def text(self, naming: Naming) -> str:
        return f"{self.first.text(naming)} {self.more}".rstrip()


def group_similar(problems: Sequence[Problem]) -> list[SimilarProblems]:
    kinds: dict[object, list[Problem]] = {}
    for problem in problems:
        wording = _PARTICULARS.sub("", str(problem.cause))
        kind = (problem.file, problem.sheet, problem.column, wording) if problem.row else problem
        kinds.setdefault(kind, []).append(problem)
    return [SimilarProblems(first, _more(others)) for first, *others in kinds.values()]


def _more(others: list[Problem]) -> str:
    rows = [str(problem.row) for problem in others if problem.row]
    if not rows:
        return ""
    listed = ", ".join(rows[:_FIRST_PLACES]) + (", ..." if len(rows) > _FIRST_PLACES else "")
    return f"({len(rows) + 1:,} like this; also row {listed})"


def spelt(problem: Problem, naming: Naming) -> Problem:
    """The same problem with its cause and remedy as plain text, for JSON and CSV."""
    cause, remedy = spell(problem.cause, naming), spell(problem.remedy, naming)
    if problem.setting:
        cause = f"{problem.setting}: {cause}"
    return Problem(cause, remedy, problem.file, problem.sheet, problem.row, problem.column)


def problems_report(problems: Sequence[Problem], naming: Naming) -> Report:
    names = ("file", "sheet", "row", "column", "cause", "remedy")
    rows = [msgspec.structs.asdict(spelt(problem, naming)) for problem in problems]
    return Report("", [Table("", [Column(name, name) for name in names], rows)], {})
