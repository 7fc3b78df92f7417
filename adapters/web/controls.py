"""The controls of a page's form, made from an operation's schema."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from marshmallow import fields, validate

from adapters.operations.operation import Operation
from adapters.operations.parameters import FileField, MonthField
from adapters.reports.labels import kind_label
from adapters.web.arguments import is_in_path
from service.log.session import LedgerSession


class FormControl(NamedTuple):
    """What the macro ``control`` in fields.html needs to draw one parameter."""

    kind: str  # text, month, point, check, select or accounts
    name: str
    label: str
    hint: str
    required: bool
    default: str
    choices: Sequence[str | tuple[str, str]]  # each a value, or a value and its label


def _offered(ledger: LedgerSession, what: str) -> list[str]:
    if what == "filings":
        return list(ledger.filings())
    view = ledger.view()
    return view.codes("tariff") if what == "tariffs" else view.codes("account")


def controls_of(
    operation: Operation, ledger: LedgerSession, path: str = "", leave_out: str = ""
) -> Iterator[FormControl]:
    """Yield a control for each parameter, except those in the page's path or in ``leave_out``."""
    for name, field in operation.fields.items():
        is_shown = name not in ("dry_run", *leave_out.split()) and not is_in_path(name, path)
        if not is_shown or isinstance(field, FileField | fields.Dict):
            continue
        one = field.inner if isinstance(field, fields.List) else field
        checks = [check for check in one.validators if isinstance(check, validate.OneOf)]
        kind, choices = "text", list[str]()
        if isinstance(field, fields.Boolean):
            kind = "check"
        elif isinstance(field, MonthField):
            kind = "month"
        elif name in ("as_of", "earlier", "later"):
            kind, choices = "point", _offered(ledger, "filings")
        elif checks:
            kind, choices = "select", list(checks[0].choices)
        elif offers := field.metadata.get("offers"):
            is_several = isinstance(field, fields.List) and operation.writes
            kind, choices = "accounts" if is_several else "select", _offered(ledger, offers)
        default = field.load_default if isinstance(field.load_default, str | int) else ""
        about = field.metadata["title"], field.metadata["description"]
        key = field.data_key or name
        offered = [(one, kind_label(one)) for one in choices] if name == "kind" else choices
        yield FormControl(kind, key, *about, field.required, str(default or ""), offered)
