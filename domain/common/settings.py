"""The base class, field types and error messages that all settings share."""

from collections.abc import Iterator
from typing import Annotated

from msgspec import Meta, Struct

from domain.common.messages import Setting, phrase
from domain.common.problems import Problem

Identifier = Annotated[
    str,
    Meta(
        pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}\Z",
        description="up to 64 letters, digits, dots, hyphens and underscores",
    ),
]
Decimals = Annotated[int, Meta(ge=0, le=12)]
MonthNumber = Annotated[int, Meta(ge=1, le=12)]


class Settings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The base of every group of settings.

    Settings are stored with every default written out, so that changing a default in a later
    release cannot change their meaning.
    """

    def errors(self) -> Iterator[Problem]:
        """Yield the errors that no field's type can catch. ``column`` names the key concerned."""
        return iter(())


def needs(subject: str, key: str, what: str) -> Problem:
    return Problem(f"{subject} needs {what}.", phrase("Give that in {}.", Setting(key)), column=key)


def only_with(key: str, other: Setting) -> Problem:
    cause = phrase("{} applies only with {}.", Setting(key), other)
    return Problem(cause, "Remove it, or change the other setting.", column=key)
