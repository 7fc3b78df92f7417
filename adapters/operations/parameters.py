"""The fields that operations' schemas are made of, each with its label and its help.

Besides marshmallow's own options, a field may be given these:

- ``argument``: on the command line it is a positional argument with this name.
- ``option``: its option's name, where that is not the parameter's own.
- ``metavar``: what the command's help calls its value.
- ``offers``: a page lets the person choose among the ledger's "accounts", "tariffs" or "filings".
- ``for_tables``: it changes only tables for people, so the API leaves it out.
"""

import re
from decimal import Decimal
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from adapters.files import limits
from adapters.files.grid.encodings import is_codec
from adapters.files.notation.typed import (
    MONTH_REMEDY,
    NUMBER_REMEDY,
    PLAIN_NUMBER,
    NumberKind,
    typed_month,
    typed_number,
)
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.operations.operation import Arguments
from adapters.reports.model import Display
from domain.common.months import Month

LAST_POSITION = 2**62
_ABOUT = ("argument", "option", "metavar", "offers", "for_tables")


def _described(label: str, description: str, options: dict[str, Any], **more: str) -> Any:
    """Move our own options into the metadata, where the OpenAPI document finds the rest too."""
    own = {key: options.pop(key) for key in _ABOUT if key in options}
    return options | {"metadata": {"title": label, "description": description, **own, **more}}


def _unless_required(default: Any, options: dict[str, Any]) -> dict[str, Any]:
    return options if options.get("required") else {"load_default": default} | options


# Overriding _deserialize is marshmallow's documented way to make a field.
class MonthField(fields.String):
    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Month:
        if found := isinstance(value, str) and typed_month(value):
            return found
        raise ValidationError(MONTH_REMEDY)


class NumberField(fields.String):
    """A JSON number may already have passed through a float, so only a string is taken."""

    def __init__(self, kind: NumberKind, **options: Any) -> None:
        super().__init__(**options)
        self.kind = kind

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        if not isinstance(value, str):
            raise ValidationError('Write it as a string, like "1234.56".')
        if (found := typed_number(value, self.kind)) is None:
            raise ValidationError(NUMBER_REMEDY)
        return found


class WholeField(fields.Integer):
    def _deserialize(self, value: Any, *arguments: Any, **options: Any) -> int:
        found = typed_number(value, "amount") if isinstance(value, str) else None
        is_whole = isinstance(found, Decimal) and found == int(found)
        return super()._deserialize(found if is_whole else value, *arguments, **options)


class FileField(fields.Field[Upload]):
    """Each face turns a path, a request's body or a form's file into an ``Upload``."""

    def __init__(self, limit: int, *, many: bool, **options: Any) -> None:
        super().__init__(**options)
        self.limit, self.many = limit, many


def _is_text(value: str) -> None:
    if re.search("[\0\ud800-\udfff]", value):
        raise ValidationError("The value holds a character that is not text.")


def text(label: str, description: str = "", **options: Any) -> fields.String:
    checks: list[Any] = [
        validate.Length(max=limits.CELL_CHARACTERS),
        _is_text,
        *options.pop("validate", []),
    ]
    options = _described(label, description, _unless_required("", options))
    return fields.String(validate=checks, **options)


def month(label: str, description: str = "", **options: Any) -> MonthField:
    form = {"pattern": r"^[0-9]{4}-(0[1-9]|1[0-2])$", "example": "2008-01", "metavar": "YYYY-MM"}
    return MonthField(**_described(label, description, _unless_required(None, options), **form))


def number(label: str, description: str, kind: NumberKind, **options: Any) -> NumberField:
    form = {"pattern": PLAIN_NUMBER, "format": "decimal", "metavar": "NUMBER"}
    options = _described(label, description, _unless_required(None, options), **form)
    return NumberField(kind, **options)


def whole(label: str, description: str, *limits: int | None, **options: Any) -> WholeField:
    """``limits`` are the least and the most that it may be."""
    options = _described(label, description, _unless_required(None, options), metavar="NUMBER")
    return WholeField(validate=validate.Range(*limits) if limits else None, **options)


def flag(label: str, description: str, **options: Any) -> fields.Boolean:
    return fields.Boolean(**_described(label, description, _unless_required(False, options)))


def choice(label: str, description: str, choices: Any, **options: Any) -> fields.String:
    options = _described(label, description, _unless_required(None, options))
    return fields.String(validate=validate.OneOf(list(choices)), **options)


def several(label: str, description: str, choices: Any = (), **options: Any) -> fields.List[str]:
    one = choice("", "", choices, required=True) if choices else text("", required=True)
    return fields.List(one, **_described(label, description, _unless_required(list, options)))


def prices(label: str, description: str, **options: Any) -> fields.Dict:
    """Prices by name. The command line gives each as NAME=PRICE."""
    options = _described(label, description, _unless_required(dict, options))
    return fields.Dict(text("", required=True), number("", "", "price", required=True), **options)


def file(
    label: str, description: str, limit: int = limits.FILE_BYTES, many: bool = False, **options: Any
) -> FileField:
    options = _described(label, description, _unless_required(None, options))
    return FileField(limit, many=many, **options)


def account(**options: Any) -> fields.String:
    return text("Account", required=True, argument="ACCOUNT", offers="accounts", **options)


def accounts(description: str = "Only these accounts; by default all.") -> fields.List[str]:
    return several("Accounts", description, option="account", offers="accounts")


def filing() -> fields.String:
    return text("Filing", required=True, argument="NAME")


def effective() -> MonthField:
    return month("Effective month", "The first month of the new rates.", required=True)


def supersedes() -> fields.String:
    description = "Amend this filing, from the effective month."
    return text("Amends", description, metavar="FILING", offers="filings")


def scenario() -> fields.String:
    return text("Scenario", "Use a named forecast or blend, in place of the base forecast.")


def dry_run() -> fields.Boolean:
    return flag("Dry run", "Show the effect and write nothing.")


class AsOf(Schema):
    as_of = text(
        "As known at",
        "Answer with what was known at a filing, on a date, or at a position in the log.",
        load_default=None,
    )


class MonthRange(Schema):
    first = month("From", "The first month to show.", data_key="from")
    last = month("To", "The last month to show.", data_key="to")


class Units(Schema):
    thousands = flag("Amounts in thousands", "Show amounts in thousands.", for_tables=True)
    cents = flag("Prices in cents", "Show prices in cents per unit.", for_tables=True)


def display_of(given: Arguments) -> Display:
    return Display(thousands=given.thousands, cents=given.cents)


class Correcting(Schema):
    correct = flag("Correction", "Replace what is already posted, or change closed months.")
    reason = text("Reason", "The reason, which the log keeps. A correction needs a reason.")


def _is_encoding(name: str) -> None:
    if name and not is_codec(name):
        raise ValidationError("Write it like cp1252.")


class FileStyle(Schema):
    decimal = choice(
        "Decimal mark",
        "The file's decimal mark, if the file does not show which it is.",
        ("point", "comma"),
    )
    dates = choice(
        "Dates",
        "Day first (dmy) or month first (mdy), if the file does not show which.",
        ("dmy", "mdy"),
    )
    encoding = text(
        "Encoding",
        "A text file's encoding, if names come out wrong.",
        metavar="NAME",
        validate=[_is_encoding],
    )


def parse_options_of(given: Arguments) -> ParseOptions:
    return ParseOptions(given.decimal, given.dates, given.encoding or None)


def profile() -> FileField:
    description = "An import profile, for another system's export."
    return file("Import profile", description, limits.SETTINGS_BYTES)
