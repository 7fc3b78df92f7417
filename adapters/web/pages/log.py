"""The log, its verification and its backup, and the jobs."""

import tempfile

from flask import request
from werkzeug.wrappers import Response

from adapters.evidence import documents, keys
from adapters.operations import audit
from adapters.reports.log import event_report, log_report
from adapters.web.arguments import arguments_for
from adapters.web.context import download, needs, person, reading, site, visible_jobs
from adapters.web.forms import pages
from adapters.web.rendering import (
    page,
    pinned,
    report_page,
)
from domain.common.problems import Damaged, Forbidden, NotFound
from service.audit.log_search import Search, search
from service.evidence.checkpoints import sign


@pages.get("/log")
def log() -> Response:
    given = arguments_for(audit.log)
    positions = {
        int(p)
        for p in request.args.get("positions", "").split(",")
        if p.isascii() and p.isdigit() and len(p) < 18
    }
    with reading() as ledger:
        view = pinned(ledger, given.as_of)
        found = search(ledger, audit.search_of(given)._replace(positions=positions))
        report = log_report(found, person(), given.text, given.limit)
        report.title = "Log"
        return report_page(report, "log.html", codes=view.codes("account"))


@pages.get("/events/<int(max=999999999999):position>")
def event(position: int) -> Response:
    with reading() as ledger:
        for found in search(ledger, Search(positions=[position])):
            return report_page(event_report(found, ledger.view(), person()))
    raise NotFound(f"There is no event {position} that you can see.", "Search the log.")


@pages.get("/checkpoint")
def checkpoint() -> Response:
    with reading() as ledger:
        signed = sign(ledger, keys.signing_key(site().key_path()))
    return download(documents.pretty(signed), f"checkpoint-{signed.size}.json")


@pages.get("/backup")
@needs("manage")
def backup() -> Response:
    if person().accounts:
        raise Forbidden("A backup holds every account.", "Use a token that covers all accounts.")
    file = tempfile.TemporaryFile()  # closed with the response
    with reading() as ledger:
        if warnings := documents.write_export(ledger, file):
            file.close()
            raise Damaged(warnings[0].cause, "Verify the ledger, and keep your earlier backups.")
    file.seek(0)
    return download(file, f"ledger-at-{ledger.head.position}.jsonl")


@pages.get("/jobs")
def jobs() -> Response:
    return page("jobs.html", "Scheduled jobs", jobs=visible_jobs())
