"""What each job does."""

from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from adapters.evidence import documents, keys
from adapters.files.profile import SHIPPED, profile_file, profile_of
from adapters.files.upload import Upload
from adapters.files.writing import make_folder, write_whole
from adapters.reports.model import counted, exact
from adapters.reports.naming import as_options
from adapters.scheduler import mail
from adapters.scheduler.backups import back_up
from adapters.scheduler.inbox import POSTED, REJECTED, post_inbox
from adapters.scheduler.settings import JobSettings
from adapters.store.database import Database
from domain.access import Person
from domain.common.problems import Refusal
from domain.settings.filing_calendar import QUARTERLY
from projections.rates.mechanisms.proposal import Proposal
from projections.review.reminders import reminders
from service.evidence.checkpoints import extension_discrepancies, sign
from service.evidence.verifying import verdict, verify
from service.filings.recording import propose

OK, ATTENTION, FAILED = "ok", "needs attention", "failed"
_SCHEDULER = Person("scheduler")


class Outcome(NamedTuple):
    """The result of one run of a job: its status, and the lines to show."""

    status: str
    lines: list[str]
    news: str = ""  # the subject of a mail, if it calls for one


class Site(NamedTuple):
    """What a server and its jobs work with: the database and the settings of the jobs file."""

    database: Database
    settings: JobSettings
    home: Path  # where the settings' paths start from

    def key_path(self) -> Path:
        key = self.settings.verify.key
        return keys.key_path(self.home / key if key else None)

    def now(self) -> datetime:
        return datetime.now(ZoneInfo(self.settings.timezone))


def _inbox(site: Site) -> Outcome:
    inbox = site.settings.inbox
    if inbox is None:
        raise Refusal("No inbox is set.", "Add an [inbox] table with its folder to the jobs file.")
    name = inbox.profile if inbox.profile in SHIPPED else str(site.home / inbox.profile)
    profile = profile_of(profile_file(name)) if inbox.profile else None
    taken = list(post_inbox(site.database, site.home / inbox.folder, profile, inbox.settle_seconds))
    hows, lines = {how for how, _ in taken}, [line for _, line in taken]
    return Outcome(
        OK if hows <= {POSTED} else ATTENTION, lines, mail.REJECTED if REJECTED in hows else ""
    )


def _verify(site: Site) -> Outcome:
    """Each checkpoint is written only if the log still extends the one before."""
    settings = site.settings.verify
    key_path = site.key_path()
    key = keys.signing_key(key_path)
    with site.database.read(_SCHEDULER) as ledger:
        verification = verify(ledger)
        if settings.checkpoints:
            folder = site.home / settings.checkpoints
        else:  # one folder for each ledger, known by its first hash
            folder = key_path.parent / "checkpoints" / "".join(ledger.store.hashes()[:1])[:16]
        if last := max(folder.glob("checkpoint-*.json"), default=None):
            verification.discrepancies.extend(
                extension_discrepancies(ledger, documents.read_checkpoint(Upload.at(last)))
            )
        if verification.discrepancies:
            lines = [
                f"#{f.position or '-'} {f.subject}: {f.cause}" for f in verification.discrepancies
            ]
            return Outcome(FAILED, [verdict(verification.discrepancies), *lines])
        checkpoint = sign(ledger, key, verification)
    make_folder(folder)
    path = folder / f"checkpoint-{checkpoint.size:010}.json"
    if not path.exists():
        write_whole(path, documents.pretty(checkpoint))
    checked = (
        f"{counted(checkpoint.size, 'event')} verified and "
        f"{counted(verification.filings, 'filing')} replayed."
    )
    return Outcome(
        OK, [checked, f"Checkpoint {path.name}, with the fingerprint {checkpoint.head}."]
    )


def _reminders(site: Site) -> Outcome:
    due = site.settings.reminders
    with site.database.read(_SCHEDULER) as ledger:
        days = due.post_by_day, due.close_by_day
        lines = list(reminders(ledger.view(), site.now().date(), *days, due.rider_notice_months))
    return (
        Outcome(ATTENTION, lines, mail.OVERDUE) if lines else Outcome(OK, ["Nothing is overdue."])
    )


def _draft(site: Site) -> Outcome:
    """Each account's proposal for its next rates, once they are near. They are not filed."""
    now, status = f"{site.now():%Y-%m}", OK
    drafts: dict[str, list[str]] = {}
    with site.database.read(_SCHEDULER) as ledger:
        view = ledger.view()
        for account in view.accounts():
            effective = (account.terms.filing or QUARTERLY).due(now)
            if not effective or not account.terms_at(effective).rate:
                continue
            lines, wanted = drafts.setdefault(effective, []), site.settings.draft.scenario
            scenario = wanted if wanted in view.scenarios([account]) else ""
            try:
                proposal = propose(view, account.code, effective, scenario)
            except Refusal as refusal:
                warnings = [str(refusal)]
            else:
                lines += _rates_drafted(account.code, proposal)
                warnings = [warning.text(as_options) for warning in proposal.warnings]
            lines += warnings
            status = ATTENTION if warnings else status
    messages = [
        line
        for month, lines in sorted(drafts.items())
        for line in (
            f"Draft for rates from {month}, as known on {site.now():%Y-%m-%d} (log position "
            f"{view.position}).",
            *lines,
        )
    ]
    return Outcome(status, messages or ["No account has new rates to prepare yet."])


def _rates_drafted(code: str, proposal: Proposal) -> Iterator[str]:
    classes = {f"{code}, {name}": figures for name, figures in proposal.classes.items()}
    for name, figures in ({code: proposal.figures} | classes).items():
        if (rate := figures.get("total_rider", figures.get("proposed_rate"))) is not None:
            current = figures.get("current_rate", "none")
            yield f"{name}: {exact(current)} now, {exact(rate)} proposed."


def _backup(site: Site) -> Outcome:
    backup = site.settings.backup
    if backup is None:
        raise Refusal("No backup is set.", "Add a [backup] table with its folder to the jobs file.")
    return Outcome(OK, back_up(site.database, site.home / backup.folder, backup.keep))


def _mail(site: Site) -> Outcome:
    if site.settings.mail is None:
        raise Refusal("No mail server is set.", "Add a [mail] table to the jobs file.")
    subjects = [*map(mail.failed, JOBS), mail.REJECTED, mail.OVERDUE]
    sent, refused = mail.deliver(site.database, site.settings, site.home, subjects)
    lines = [f"Sent: {subject}." for subject in sent]
    lines += [
        f"The server refused {one}. Correct that address in the jobs file."
        for one in sorted(refused)
    ]
    return Outcome(ATTENTION if refused else OK, lines)


JOBS: dict[str, Callable[[Site], Outcome]] = {
    "inbox": _inbox,
    "verify": _verify,
    "reminders": _reminders,
    "draft": _draft,
    "backup": _backup,
    "mail": _mail,
}
