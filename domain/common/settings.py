"""What all settings share."""

from collections.abc import Iterator
from typing import Annotated

from msgspec import Meta, Struct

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
    """Stored with every default written out, so a later default cannot change their meaning."""

    def errors(self) -> Iterator[str]:
        """What is wrong with the settings taken together."""
        return iter(())
