"""The entry point. A command's module is imported only to run it, which keeps start-up short."""

import gc
import importlib
import sys
from typing import Any

import click

# By section: each command's module, and its line in the help. A command in operations is made
# from its declaration, and one in cli is written by hand.
COMMANDS = {
    "Start": {
        "open": ("cli.serving", "Open your own ledger in the browser."),
        "demo": ("cli.demo", "Run a real filing from its inputs, in a new folder."),
        "template": ("cli.setup", "Write a starter accounts file and workbook."),
        "setup": (
            "operations.setup",
            "Open accounts and tariffs from a TOML file, or change them.",
        ),
        "profile": ("cli.setup", "Draft an import profile from another system's export."),
    },
    "Month-end": {
        "post": ("operations.entries", "Post entries from CSV files or workbooks."),
        "reverse": ("operations.entries", "Cancel a document."),
        "attach": ("operations.evidence", "Keep an invoice, contract or order in the ledger."),
        "detach": ("operations.evidence", "Stop a file counting as evidence."),
        "close": ("operations.entries", "Lock months."),
        "accounts": ("operations.accounts", "List the accounts, with balances and rates in force."),
        "statement": ("operations.accounts", "Show an account month by month."),
        "journal": ("operations.general_ledger", "Write balanced entries for the general ledger."),
        "reconcile": ("operations.general_ledger", "Compare balances with a trial balance."),
        "rollforward": ("operations.general_ledger", "Roll all accounts forward by fiscal year."),
    },
    "Rates": {
        "propose": ("operations.rates", "Work out an account's next rate."),
        "compare": ("operations.rates", "Show a proposal under several scenarios."),
        "riders": ("operations.rates", "Show what each rider should collect, and has collected."),
        "bill": (
            "operations.rates",
            "Show a tariff and typical bill at existing and proposed rates.",
        ),
        "filing": (
            "cli.filings",
            "Record a filing, export it, and enter the regulator's decision.",
        ),
        "replay": ("operations.filings", "Work a filing out again from the events, and compare."),
    },
    "Audit": {
        "log": ("operations.audit", "Show who recorded what, and when."),
        "entries": ("operations.audit", "Filter, sort and total the lines in force."),
        "sample": ("operations.audit", "Draw a monetary-unit sample of purchases."),
        "attachment": ("operations.evidence", "Get a file that the ledger keeps."),
        "explain": ("operations.audit", "Show how a figure was worked out."),
        "diff": ("operations.audit", "Show what changed between two points, and why."),
        "review": ("operations.review", "List what looks imprudent or wrong."),
        "finding": ("cli.review", "Answer findings: confirm an error, or explain."),
        "disallow": ("operations.review", "Take a disallowed cost out of what customers owe."),
        "verify": ("cli.verifying", "Check the log, a checkpoint, a bundle or a proof."),
        "checkpoint": ("cli.evidence", "Sign the log, so that later changes can be detected."),
        "prove": ("cli.evidence", "Prove that one event is part of a checkpoint."),
        "bundle": ("cli.evidence", "Write a filing's evidence as one archive."),
    },
    "Operations": {
        "serve": ("cli.serving", "Run the web app, the API and the scheduled jobs."),
        "token": ("cli.serving", "Create, list or revoke access tokens."),
        "job": ("cli.serving", "Run a scheduled job once, or list their last results."),
        "export": ("cli.storage", "Write the whole ledger to one file."),
        "restore": ("cli.storage", "Make a ledger from an export."),
        "grants": ("cli.storage", "Print the SQL for a PostgreSQL role's rights."),
        "rebuild": ("cli.storage", "Make the SQL views and their tables again from the events."),
    },
}
_MODULES = {name: module for group in COMMANDS.values() for name, (module, _) in group.items()}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        package, _, module_name = _MODULES[cmd_name].partition(".")
        if package == "operations":
            from adapters.cli.generated import command_for
            from adapters.operations.operation import operations_in

            return next(command_for(o) for o in operations_in(module_name) if o.command == cmd_name)
        module = importlib.import_module(f"adapters.cli.{module_name}")
        command: click.Command = getattr(module, f"{cmd_name}_command")
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for section, group in COMMANDS.items():
            with formatter.section(section):
                formatter.write_dl([(name.ljust(11), line) for name, (_, line) in group.items()])

    def invoke(self, ctx: click.Context) -> Any:
        from adapters.cli.common import refusals

        with refusals():
            return super().invoke(ctx)


@click.group(
    cls=Commands, context_settings={"max_content_width": 100, "help_option_names": ["-h", "--help"]}
)
@click.option(
    "--db", metavar="LEDGER", help="A file or PostgreSQL URL; else TRUEUP_DB, else ./trueup.db."
)
@click.version_option(package_name="trueup", prog_name="trueup")
def trueup(db: str | None) -> None:
    """A ledger for gas-cost deferral accounts that can show what was known when.

    Exit status: 0 done, 1 a check found a difference, 2 refused and nothing written.

    Example: trueup demo
    """


def main() -> None:
    # Nearly all that a command builds stays alive, so looking for cycles often only costs time.
    gc.set_threshold(200_000)
    # Redirected on Windows, they would take the console's code page.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        # Only files are expanded, by their own type: a reason may well hold a * or a ~.
        trueup(prog_name="trueup", windows_expand_args=False)
    finally:
        gc.freeze()  # spares a last search for cycles as the process ends
