"""Errors and warnings. Each gives the place, the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Self

from msgspec import Struct

from domain.common.messages import Message, Naming, phrase, plain_name, spell


class Problem(Struct, frozen=True, omit_defaults=True):
    """An error or a warning: what is wrong, what to do about it, and where it is.

    The place is a cell of a file, a setting, or a parameter. A parameter has its name in
    ``column``, and no file.
    """

    cause: Message
    remedy: Message = ""
    file: str = ""
    sheet: str = ""
    row: int | None = None
    column: str = ""
    setting: str = ""

    def text(self, naming: Naming) -> str:
        parts = (
            self.file,
            self.sheet and f'sheet "{self.sheet}"',
            self.row and f"row {self.row}",
            self.column and f"column {self.column}",
            self.setting,
        )
        place = ", ".join(part for part in parts if part)
        cause, remedy = spell(self.cause, naming), spell(self.remedy, naming)
        return f"{place and place + ': '}{cause} {remedy}".strip()

    def __str__(self) -> str:
        return self.text(plain_name)


class Refusal(Exception):
    """A request that was not carried out. Nothing was written."""

    def __init__(self, cause: Message, remedy: Message = "", *, file: str = "") -> None:
        super().__init__(cause)
        self.problems = [Problem(cause, remedy, file)]

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        refusal = cls("")
        refusal.problems = sorted(problems, key=lambda p: (p.file, p.sheet, p.row or 0))
        return refusal

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def as_warning(self, consequence: str) -> Problem:
        """For a report that carries on without what was refused, and says what it lacks."""
        first = self.problems[0]
        return Problem(phrase("{} {}", consequence, first.cause), first.remedy)


class NotFound(Refusal):
    """No such account, filing, document or ledger."""


class MissingFact(Refusal):
    """A figure needs a price, rate or volume that was never posted."""


class Forbidden(Refusal):
    """The person's role does not allow it."""


class Unavailable(Refusal):
    """The database is locked, full or out of reach."""


class Damaged(Refusal):
    """The stored record is not what was written."""


class NewerFormat(Refusal):
    def __init__(self, what: str) -> None:
        super().__init__(f"{what} was written by a newer version of Trueup.", "Upgrade Trueup.")


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for a name that is not known."""
    names = sorted(known)
    spellings = {name.lower(): name for name in names}
    if nearest := get_close_matches(word.lower(), spellings, n=1):
        return f'Did you mean "{spellings[nearest[0]]}"?'
    return f"Use one of: {', '.join(names)}." if names else "There are none yet."


def unusable(error: OSError) -> Refusal:
    cause = f"{error.filename or 'A file'} cannot be used: {error.strerror}."
    return Refusal(cause, "Check its folder, your permissions and the free space.")
