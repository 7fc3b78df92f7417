"""The filing commands. Only export is written by hand, since it can write several files."""

from pathlib import Path
from typing import Any

import click

from adapters.cli import common, paths
from adapters.cli.generated import arguments_of, group_of, parameter_for
from adapters.files.upload import Upload
from adapters.operations import filings
from adapters.operations.filing_files import PACKAGES, TABLES, package_of, withheld_accounts
from adapters.operations.operation import Arguments
from adapters.operations.parameters import display_of

filing_command = group_of(
    "filing",
    "filings",
    """Record a filing, export it, and enter the regulator's decision.

    Example: trueup filing record EB-2007-0927 --effective 2008-01
    """,
)


@filing_command.command(
    "export",
    params=[
        parameter_for(name, filings.export.fields[name])
        for name in ("name", "public", "thousands", "cents")
    ],
)
@click.option(
    "--output",
    "outputs",
    type=paths.OUTPUT,
    multiple=True,
    help="A file ending in .pdf, .docx, .xlsx or .html; by default NAME.xlsx and NAME.html.",
)
@click.option("--template", type=paths.INPUT, help="Your own letter, order and notice, as .docx.")
@click.option("--placeholders", is_flag=True, help="List what a template can use; write nothing.")
@common.db
def export(
    outputs: tuple[Path, ...], template: str | None, placeholders: bool, **values: Any
) -> None:
    """Write the filing as a package to send, a workbook with live formulas, or a report.

    A .pdf or .docx holds the cover letter, schedules, tariff sheets, draft order and notice.

    Example: trueup filing export EB-2007-0927 --output filing.pdf
    """
    given = arguments_of(filings.export.fields, values)
    if placeholders:
        if outputs or template:
            raise click.UsageError("--placeholders writes no file. Give it alone.")
        _show_placeholders(given)
        return
    suffixes = [path.suffix[1:].lower() for path in outputs] or list(TABLES)
    if not set(suffixes) <= {*TABLES, *PACKAGES}:
        raise click.UsageError("--output must end in .pdf, .docx, .xlsx or .html.")
    if template and not set(suffixes) & set(PACKAGES):
        raise click.UsageError("--template needs an --output that ends in .pdf or .docx.")
    given.template, files = Upload.at(template) if template else None, []
    with common.reading() as ledger:
        for suffix in suffixes:
            given.format = suffix
            files.append(filings.export.download(ledger, given))
    for path, file in zip(outputs or [Path(file.name) for file in files], files, strict=True):
        paths.save(path, file.content)
    common.emit("", list(dict.fromkeys(warning for file in files for warning in file.warnings)))


def _show_placeholders(given: Arguments) -> None:
    from adapters.reports.package.export import placeholders_report

    with common.reading() as ledger:
        withheld = withheld_accounts(ledger, public=given.public)
        package = package_of(ledger, ledger.filing(given.name), display_of(given), withheld)
    common.show(placeholders_report(package), "table")
