"""Files that the API and the pages both hand out."""

from flask import g
from werkzeug.wrappers import Response

from adapters.evidence import keys
from adapters.evidence.bundle import write_bundle
from adapters.operations import parameters as p
from adapters.operations.operation import Arguments, Download
from adapters.reports.machine import as_csv
from adapters.reports.model import Report
from adapters.web.context import download, reading, site


def as_file(result: Report | Download) -> Response:
    """A report is given as CSV."""
    if isinstance(result, Download):
        return download(result.content, result.name, result.media_type)
    name = result.file_name or g.operation.function.__name__.replace("_", "-")
    return download(as_csv(result).encode(), f"{name}.csv")


class BundleSchema(p.AsOf):
    account = p.accounts("Only these accounts or tariffs.")
    attachments = p.flag("With attachments", "Enclose the invoices, contracts and orders.")


def bundle_file(name: str, given: Arguments) -> Response:
    with reading() as ledger:
        ledger.filing(name, given.as_of)
        signer = keys.signing_key(site().key_path())
        content, _ = write_bundle(
            ledger, name, given.account, signer, attachments=given.attachments
        )
    return download(content, f"{name}.zip")
