"""What the API and the pages accept."""

import re
from decimal import Decimal
from typing import Any

from marshmallow import Schema, ValidationError, fields, validate

from adapters.files import limits
from adapters.files.grid.encodings import is_codec
from domain.access import ROLES
from domain.common.months import FIRST_YEAR, LAST_YEAR, is_month
from domain.kinds import KINDS, STATUSES
from projections.audit.listing import SORTS
from service.access.tokens import MOST_DAYS, USUAL_DAYS
from service.review.findings import OUTCOMES

DECIMAL = r"^-?[0-9]{1,15}(\.[0-9]{1,20})?$"
POSITION = validate.Range(0, 2**62)


def _is_month(value: str) -> None:
    if not is_month(value):
        raise ValidationError(f"Write a month from {FIRST_YEAR} to {LAST_YEAR}, like 2008-01.")


def _is_text(value: str) -> None:
    if re.search("[\0\ud800-\udfff]", value):
        raise ValidationError("It holds a character that is not text.")


def month(**options: Any) -> fields.String:
    about = {"pattern": r"^[0-9]{4}-(0[1-9]|1[0-2])$", "example": "2008-01"}
    return fields.String(validate=_is_month, metadata=about, **options)


def text(description: str = "", **options: Any) -> fields.String:
    checks: list[Any] = [validate.Length(max=limits.CELL_CHARACTERS), _is_text]
    return fields.String(
        validate=checks, metadata={"description": description} if description else {}, **options
    )


def choice(*choices: str, **options: Any) -> fields.String:
    return fields.String(validate=validate.OneOf(choices), **options)


def flag() -> fields.Boolean:
    return fields.Boolean(load_default=False)


class Exact(fields.String):
    """A decimal string. A JSON number may already have passed through a float, so is refused."""

    def __init__(self, **options: Any) -> None:
        super().__init__(metadata={"pattern": DECIMAL, "format": "decimal"}, **options)

    def _deserialize(self, value: Any, *_: Any, **__: Any) -> Any:
        if not isinstance(value, str) or not re.fullmatch(DECIMAL, value):
            raise ValidationError('Write it as a string, like "1234.56".')
        return Decimal(value)


class AsOf(Schema):
    as_of = text("A filing, a log position or an ISO time.", load_default=None)


class InScenario(AsOf):
    scenario = text(load_default="")


class Months(AsOf):
    first = month(data_key="from", load_default=None)
    last = month(data_key="to", load_default=None)


class StatementQuery(Months, InScenario):
    restated = flag()
    detail = flag()
    format = choice("json", "csv", "xlsx", load_default="json")


class ProposalQuery(InScenario):
    effective = month(required=True)
    supersedes = text("The filing that it would amend.", load_default="")


class ExplainQuery(InScenario):
    figure = text(
        "A worksheet's line, or a field of the statement or the proposal.",
        load_default="closing",
    )
    restated = flag()


class OfAccounts(AsOf):
    account = fields.List(text(), load_default=list)


class DiffQuery(OfAccounts, InScenario):
    earlier = text("A filing, a log position or an ISO time.", data_key="from", required=True)
    later = text("The same; by default as_of, or now.", data_key="to", load_default=None)


class FindingsQuery(OfAccounts):
    answered = flag()
    rule = text(load_default="")


class EntriesQuery(OfAccounts, Months, InScenario):
    kind = fields.List(choice(*KINDS), load_default=list)
    source = text(load_default="")
    min_amount = Exact(load_default=None)
    status = choice(*STATUSES, load_default=None)
    unattached = flag()
    sort = choice(*SORTS, load_default="month")
    descending = flag()
    offset = fields.Integer(validate=POSITION, load_default=0)
    limit = fields.Integer(validate=POSITION, load_default=None)
    format = choice("json", "csv", "xlsx", load_default="json")
    text = text("Part of a ref, source, order or memo.", load_default="")


class SampleQuery(Months):
    size = fields.Integer(validate=validate.Range(1, 10**9), required=True)
    seed = fields.Integer(required=True)
    format = choice("json", "csv", "zip", load_default="json")


class BundleQuery(OfAccounts):
    attachments = flag()


class AttachQuery(Schema):
    ref = text("A document's ref or id, an order's number, or a supplier.", required=True)
    filename = text("The name of a body that is no form.", load_default="attachment")


class Detach(Schema):
    ref = text(required=True)
    digest = text(required=True)
    reason = text(required=True)


class JournalQuery(OfAccounts, Months):
    format = choice("json", "csv", "hledger", load_default="json")


class ExportQuery(AsOf):
    format = choice("xlsx", "html", "pdf", "docx", load_default="xlsx")
    public = flag()


class EventsQuery(AsOf):
    after = fields.Integer(validate=POSITION, load_default=0)
    limit = fields.Integer(validate=validate.Range(1, 1000), load_default=100)
    account = text(load_default="")
    month = month(load_default=None)
    by = text(load_default="")
    text = text(load_default="")


class Reasoned(Schema):
    correct = flag()
    reason = text(load_default="")


def _known_encoding(name: str) -> None:
    if name and not is_codec(name):
        raise ValidationError("Write it like cp1252.")


class PostQuery(Reasoned):
    dry_run = flag()
    add = flag()
    replace = flag()
    keep_other_sources = flag()
    keep_files = flag()
    filename = text("The name that the log gives a body that is no form.", load_default="request")
    decimal = choice("point", "comma", load_default=None)
    dates = choice("dmy", "mdy", load_default=None)
    encoding = fields.String(load_default="", validate=_known_encoding)


class MonthEndQuery(OfAccounts):
    month = month(load_default=None)


class ReconcileQuery(MonthEndQuery, PostQuery):
    pass


class RollForwardQuery(AsOf):
    year_end = fields.Integer(validate=validate.Range(1, 12), load_default=12)
    year = fields.Integer(load_default=None)
    restated = flag()


class PackageQuery(ExportQuery):
    thousands = flag()
    cents = flag()


class SetupQuery(Reasoned):
    effective = month(load_default=None)


class SettingsQuery(Reasoned):
    """A tariff has a setting called effective, so the form's own month goes by another name."""

    effective = month(data_key="changed_from", load_default=None)
    rates_from = month(load_default=None)


class Close(Schema):
    through = month(required=True)
    drop_forecasts = flag()
    dry_run = flag()


class Reverse(Schema):
    ref = text("A document's ref or id.", required=True)
    reason = text(required=True)


class Disallow(Schema):
    month = month(required=True)
    amount = Exact(required=True)
    interest = Exact(load_default=None)
    invoice = text("The ref or id of the invoice that it belongs to.", load_default="")
    ref = text("A name of its own, where the order disallows several amounts.", load_default="")
    order = text(required=True)
    reason = text(required=True)


class FilingName(Schema):
    name = text(required=True)
    docket = text("Its docket, in place of the utility's.", load_default="")


class FilingChoices(Schema):
    effective = month(required=True)
    accounts = fields.List(text(), load_default=list)
    scenario = text(load_default="")
    supersedes = text("The filing that it amends.", load_default="")


class NewFiling(FilingName, FilingChoices):
    pass


class Approval(Reasoned):
    order = text(required=True)
    amend = fields.Dict(
        text(), Exact(), load_default=dict, metadata={"description": "By ACCOUNT or ACCOUNT:CLASS."}
    )
    accounts = fields.List(text(), load_default=list)
    effective = month(load_default=None)
    dry_run = flag()


class Withdrawal(Schema):
    reason = text(required=True)
    accounts = fields.List(text(), load_default=list)


class Denial(Schema):
    order = text(required=True)
    reason = text(load_default="")
    accounts = fields.List(text(), load_default=list)


class Answer(Schema):
    outcome = choice(*OUTCOMES, required=True)
    note = text(required=True)


class Answers(Answer):
    ids = fields.List(text(), required=True, validate=validate.Length(min=1))


class Decision(Schema):
    approved = fields.Boolean(required=True)
    note = text(load_default="")


class NewToken(Schema):
    name = text(required=True)
    role = choice(*ROLES, required=True)
    accounts = fields.List(text(), load_default=list)
    days = fields.Integer(validate=validate.Range(1, MOST_DAYS), load_default=USUAL_DAYS)
