"""The shapes of the API's answers, for the OpenAPI document. Later versions may add fields."""

from typing import Any

from marshmallow import INCLUDE, Schema, fields

from adapters.files.values.fields import ENTRY_COLUMNS
from adapters.reports.listing import COLUMNS
from adapters.reports.model import FLAG, TEXT
from adapters.reports.vocabulary import column
from projections.balances.statement import BALANCES, MOVEMENTS, SHARES
from projections.filings.schedules import WORKINGS

_COUNTS = {
    "position",
    "row",
    "rows",
    "version",
    "calculation",
    "added",
    "replaced",
    "already_known",
    "skipped",
    "removed",
    "totals_checked",
}
_COUNTS |= {"figures", "from_position", "to_position", "next_after", "runs", "entry"}
_COUNTS |= {"count", "size", "seed", "without_cost"}
_FLAGS = {"matches", "dry_run", "running", "approved"}


class Open(Schema):
    class Meta:
        unknown = INCLUDE


def _field(name: str) -> fields.Field[Any]:
    if name in _COUNTS:
        return fields.Integer(allow_none=True)
    if name in _FLAGS or column(name).kind == FLAG:
        return fields.Boolean()
    decimal = {"format": "decimal", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}
    return fields.String(allow_none=True, metadata={} if column(name).kind == TEXT else decimal)


def shape(title: str, names: str, /, **parts: Any) -> type[Schema]:
    """A part is a field, or the shape of a list's items."""
    nested = {
        name: part if isinstance(part, fields.Field) else fields.List(fields.Nested(part))
        for name, part in parts.items()
    }
    return Open.from_dict({name: _field(name) for name in names.split()} | nested, name=title)


def _texts() -> fields.Field[Any]:
    return fields.List(fields.String())


Problem = shape(
    "Problem",
    "type title detail",
    status=fields.Integer(),
    errors=shape("RowProblem", "cause remedy file sheet row column"),
)
Accounts = shape(
    "Accounts",
    "position",
    accounts=shape(
        "Account",
        "account name method currency unit balance month closed_through rates_month "
        "reference_price rider interest_rate problem class_riders",
    ),
)
Statement = shape(
    "Statement",
    "account position",
    rows=shape(
        "Month",
        " ".join(("month status estimated opening", *MOVEMENTS, *BALANCES, *WORKINGS, *SHARES)),
    ),
)
Riders = shape(
    "Riders",
    "account position",
    riders=shape("Rider", "order from until applies_to rate intended collected remaining"),
    months=shape("RiderMonth", "month rider expected actual variance"),
)
_Entry = shape("ProposedEntry", "account kind from until applies_to price amount note line")
_LINES = {"description": "Of a worksheet: by name, then by class and month where it has them."}
Proposal = shape(
    "Proposal",
    "account effective mechanism position scenario current_rate proposed_rate ratio tested_change "
    "triggered projection_change true_up recovery_variance amount_to_recover billing_units "
    "new_rider total_rider",
    lines=fields.Dict(metadata=_LINES),
    entries=_Entry,
    warnings=_texts(),
)
_Balance = shape("Balance", "account before before_month after after_month")
_RateInForce = shape("RateInForce", "account name applies_to from until before after")
Receipt = shape(
    "Receipt",
    "position dry_run held added replaced already_known skipped removed",
    reconciliation=fields.Nested(
        shape(
            "Reconciliation",
            "rows total totals_checked",
            parts=shape("Share", "fate name rows amount"),
        )
    ),
    documents=shape("ChangedDocument", "account month kind source ref how before after"),
    estimates_replaced=shape(
        "ReplacedEstimate", "account month kind source estimate actual difference"
    ),
    totals=shape("ControlTotal", "account kind status rows volume unit amount"),
    rates_in_force=_RateInForce,
    balances=_Balance,
    kept=_texts(),
    warnings=_texts(),
)
Reversed = shape(
    "Reversed", "position document held dry_run", rates_in_force=_RateInForce, balances=_Balance
)
Closed = shape(
    "Closed", "position dry_run", closed=shape("ClosedMonths", "account from through closing")
)
SetUp = shape("SetUp", "position", outcomes=shape("Outcome", "what outcome"))
_FILING = "name effective scenario position calculation recorded_at by"
_Decision = shape("AccountStatus", "account status order approved_from superseded_by reason")
_Summary = shape(
    "FilingSummary", f"{_FILING} accounts status order supersedes", decisions=_Decision
)
Filings = shape("Filings", "", filings=_Summary)
FilingStatus = shape("FilingStatus", "name position status", decisions=_Decision)
_BY_PLACE = {"description": "By id, schedule, row and column. Numbers are decimal strings."}
Filing = shape(
    "Filing",
    f"{_FILING} status",
    entries=_Entry,
    decisions=_Decision,
    accounts=fields.Dict(metadata=_BY_PLACE),
    tariffs=fields.Dict(metadata=_BY_PLACE),
)
Replay = shape(
    "Replay",
    "filing position matches figures",
    differences=shape("Difference", "account schedule column filed replayed", row=fields.String()),
    faults=shape("Fault", "position kind subject cause"),
)
_TREE = {
    "description": "A step: its label, value and formula, and the steps or entries that "
    "are its inputs."
}
Explanation = shape(
    "Explanation", "account month figure position value", derivation=fields.Dict(metadata=_TREE)
)
_Part = shape("Part", "cause amount", events=fields.List(fields.Integer()))
_MonthChange = shape("MonthChange", "month before after change", parts=_Part)
Diff = shape(
    "Diff",
    "from_position to_position",
    accounts=shape("AccountChange", "account", months=_MonthChange),
)
Finding = shape(
    "Finding",
    "id rule severity account month message effect status note answered_by",
    evidence=shape("Evidence", "position by recorded_at ref file row"),
)
_Group = shape(
    "FindingGroup", "rule account severity count at_stake effect currency", findings=_texts()
)
Findings = shape("Findings", "position", groups=_Group, findings=Finding)
_IN_FORCE = " ".join(head.key for head in COLUMNS)
Entries = shape(
    "Entries",
    "position count",
    totals=shape("EntryTotal", "account kind status rows volume unit amount currency"),
    entries=shape("EntryInForce", _IN_FORCE, attachments=_texts()),
    warnings=_texts(),
)
_Sampled = shape(
    "SampledEntry", f"{_IN_FORCE} selected monetary_unit evidence", attachments=_texts()
)
_Stratum = shape("Stratum", "rows amount")
Sample = shape(
    "Sample",
    "account position method size seed from to interval start without_cost",
    population=fields.Nested(_Stratum),
    certain=fields.Nested(_Stratum),
    credits=fields.Nested(shape("Credits", "rows amount", entries=_Sampled)),
    entries=_Sampled,
    warnings=_texts(),
)
Attached = shape("Attached", "position account of name file sha256 size")
Journal = shape(
    "Journal",
    "position",
    lines=shape("JournalLine", "entry date ledger_account debit credit currency description"),
)
_Line = shape("Line", "document ref source volume price amount percent order memo file sheet row")
Events = shape(
    "Events",
    "next_after",
    events=shape(
        "Event", "position recorded_at by event stream version account month", lines=_Line
    ),
)
Requests = shape(
    "Requests",
    "",
    requests=shape("Request", "id by requested_at summary reason", rows=fields.List(fields.Dict())),
)
Decided = shape("Decided", "position approved")
Tokens = shape("Tokens", "", tokens=shape("Grant", "name role accounts expires status granted_by"))
Token = shape("Token", "token")
Revoked = shape("Revoked", "position")
Jobs = shape("Jobs", "", jobs=shape("Job", "job status running finished_at next_due runs result"))

Report = shape("Report", "position")
Reconciled = shape(
    "Reconciled",
    "position",
    agrees=fields.Boolean(),
    rows=shape("Compared", "month ledger_account accounts ours theirs difference result"),
)
RollForward = shape(
    "RollForward",
    "position",
    year_end=fields.Integer(),
    rows=shape("Year", " ".join(("year account currency part status opening closing", *MOVEMENTS))),
)

BINARY = {"type": "string", "format": "binary"}
TEXT_BODY = {"required": True, "content": {"text/plain": {"schema": {"type": "string"}}}}
FILE_BODY = {
    "required": True,
    "content": {"application/octet-stream": {"schema": BINARY}},
}
ENTRIES_BODY = {
    "required": True,
    "content": {
        "text/csv": {"schema": {"type": "string"}, "example": "account,month,kind,amount\n"},
        "application/octet-stream": {"schema": BINARY},
        "application/json": {
            "schema": {
                "type": "object",
                "required": ["entries"],
                "properties": {
                    "entries": {
                        "type": "array",
                        "items": {
                            "type": "object",
                            "properties": {name: {"type": "string"} for name in ENTRY_COLUMNS},
                        },
                    }
                },
            }
        },
        "multipart/form-data": {
            "schema": {
                "type": "object",
                "required": ["file"],
                "properties": dict.fromkeys(("file", "profile"), BINARY),
            }
        },
    },
}
# By command, the request bodies that are more than one file.
BODIES = {"post": ENTRIES_BODY, "setup": TEXT_BODY}
