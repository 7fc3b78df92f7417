"""Errors and warnings. Each gives the place, the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Self

from msgspec import Struct

from domain.common.messages import Message, Naming, phrase, plain_name, spell


class Problem(Struct, frozen=True, omit_defaults=True):
    """An error or a warning: what is wrong, what to do about it, and where it is.

    The place is a cell of a file, a setting, or a parameter.

    Attributes:
        cause: What is wrong.
        remedy: What the user can do about it, if anything.
        file: The name of the file. With ``sheet``, ``row`` and ``column`` it gives a cell.
        column: The column of that file or, if there is no file, the name of a parameter.
        setting: The place of a setting within its settings file or form.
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
    """A request was not carried out, and nothing was written. ``problems`` says why."""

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
        """Turn the refusal into a warning, for a report that goes on without the refused part."""
        first = self.problems[0]
        return Problem(phrase("{} {}", consequence, first.cause), first.remedy)


class NotFound(Refusal):
    """The account, filing, document or ledger does not exist."""


class MissingFact(Refusal):
    """A figure needs a price, rate or volume that was never posted."""


class Forbidden(Refusal):
    """The person's role or list of accounts does not allow the request."""


class Unavailable(Refusal):
    """The database is locked, full or out of reach."""


class Damaged(Refusal):
    """The stored record is not what was written."""


class NewerFormat(Refusal):
    """The ledger holds something that only a newer version of Trueup can read."""

    def __init__(self, what: str) -> None:
        super().__init__(f"{what} was written by a newer version of Trueup.", "Upgrade Trueup.")


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a remedy for an unknown name: the nearest known name, or a list of them all."""
    names = sorted(known)
    spellings = {name.lower(): name for name in names}
    if nearest := get_close_matches(word.lower(), spellings, n=1):
        return f'Did you mean "{spellings[nearest[0]]}"?'
    return f"Use one of: {', '.join(names)}." if names else "There are none yet."


def unusable(error: OSError) -> Refusal:
    cause = f"{error.filename or 'A file'} cannot be used: {error.strerror}."
    return Refusal(cause, "Check its folder, your permissions and the free space.")
