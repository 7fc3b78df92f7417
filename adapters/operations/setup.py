"""Set up accounts and tariffs, and get the starter files."""

from marshmallow import Schema

from adapters.files import limits
from adapters.files.accounts import read_accounts
from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, Download, operation
from adapters.reports.model import Report
from adapters.reports.receipts import setup_report
from domain.common.problems import NotFound, suggest
from service.accounts.setup import Amendment, set_up
from service.log.session import LedgerSession


class SetupSchema(p.Correcting):
    file = p.file("Accounts file", "", limits.SETTINGS_BYTES, required=True, argument="FILE")
    effective = p.month("Effective month", "The first month of changed terms.")


def read_definitions(given: Arguments) -> None:
    given.definitions = read_accounts(given.file)


@operation(
    SetupSchema,
    permission="manage",
    writes=True,
    makes_ledger=True,
    prepare=read_definitions,
    command="setup",
    route="POST /accounts",
    answer="SetUp",
    title="Settings",
)
def setup(ledger: LedgerSession, given: Arguments) -> Report:
    """Open or change the accounts and tariffs that an accounts file describes, in TOML.

    The command makes the ledger if there is none, and running it again changes nothing.
    Changed terms need a reason. If they affect figures, they also need their first month.

    Example: trueup setup accounts.toml
    """
    amendment = Amendment(given.effective, given.reason, given.correct)
    done = set_up(ledger, given.definitions, amendment)
    return setup_report(ledger.head.position, done)


def starter_files(mechanism: str | None) -> dict[str, bytes]:
    """All but the workbook of entries, which needs the ids of the accounts."""
    from adapters.files.template import starters
    from adapters.reports.package.starter import as_bytes, starter

    return starters(mechanism) | {"letter.docx": as_bytes(starter())}


class TemplateSchema(Schema):
    name = p.text("File", required=True)
    mechanism = p.text("Starter", "Start from this kind of rate mechanism.", load_default=None)


@operation(TemplateSchema, formats=(), route="GET /templates/<name>", answer=None)
def template(ledger: LedgerSession, given: Arguments) -> Download:
    """Get a starter file: accounts.toml, entries.xlsx, profile.toml or letter.docx.

    With a mechanism there is also sample.csv, which has invented entries to try it on.
    """
    from adapters.files.template import entries_workbook

    if given.name == "entries.xlsx":
        codes = [account.code for account in ledger.view().accounts()]
        return Download(given.name, entries_workbook(codes))
    files = starter_files(given.mechanism)
    if given.name not in files:
        remedy = suggest(given.name, [*files, "entries.xlsx"])
        raise NotFound(f'There is no template "{given.name}".', remedy)
    return Download(given.name, files[given.name])
