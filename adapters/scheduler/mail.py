"""Mail that says where to look, and no more. It waits in the database until it is sent."""

import os
import smtplib
import ssl
from collections.abc import Sequence
from datetime import timedelta
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from pathlib import Path

from adapters.scheduler.settings import JobSettings, Mail
from adapters.store.database import Database
from adapters.store.state import SharedState
from domain.access import Person
from domain.common.problems import Unavailable
from service.access.pending_approvals import waiting
from service.log.records import sha256

REJECTED, OVERDUE = "A file in the inbox was rejected", "Month-end or a filing needs attention"
HELD = "A change waits for a second person"
_NOT_AGAIN_FOR, _WAIT_SECONDS = timedelta(hours=12), 30


def failed(job: str) -> str:
    return f"The {job} job failed"


def queue(database: Database, subject: str, about: Sequence[str]) -> None:
    """The same news is not sent twice in a row, as it would be by a job that runs each minute."""
    news = sha256(repr((subject, about)).encode())
    if SharedState(database, "mailed").swap(news, None, "", _NOT_AGAIN_FOR):
        SharedState(database, "outbox").swap(subject, None, "waiting")


def deliver(
    database: Database, settings: JobSettings, home: Path, subjects: Sequence[str]
) -> tuple[list[str], set[str]]:
    """The subjects that were sent, and the addresses that the server would not take."""
    outbox, sent, refused = SharedState(database, "outbox"), [], set()
    for subject in (subject for subject in subjects if outbox.get(subject)):
        refused |= send(settings, home, subject)
        outbox.remove(subject)
        sent.append(subject)
    mark = outbox.get("held")
    with database.read(Person("mail")) as ledger:
        latest = max((held.position for held in waiting(ledger).values()), default=0)
    if latest > int(mark or 0):
        refused |= send(settings, home, HELD)
        outbox.swap("held", mark, str(latest))
        sent.append(HELD)
    return sent, refused


def send(settings: JobSettings, home: Path, subject: str) -> set[str]:
    mail, page = settings.mail, "requests" if subject == HELD else "jobs"
    assert mail
    message = EmailMessage()
    message["Subject"], message["From"] = f"Trueup: {subject}", mail.sender
    message["To"] = ", ".join(mail.approvers if subject == HELD and mail.approvers else mail.to)
    message["Date"], message["Auto-Submitted"] = formatdate(), "auto-generated"
    message["Message-ID"] = make_msgid(domain=mail.sender.partition("@")[2])
    where = f"{settings.url.rstrip('/')}/{page}" if settings.url else f"the page /{page} of Trueup"
    message.set_content(f"{subject}.\n\nSign in and see {where} for the details.\n")
    try:
        with _connect(mail, home) as server:
            if mail.user:
                server.login(mail.user, os.environ.get("TRUEUP_SMTP_PASSWORD", ""))
            return set(server.send_message(message))
    except (OSError, UnicodeError) as error:
        cause = f"{mail.host} did not take the mail: {error}."
        raise Unavailable(
            cause, "Trueup tries again each minute. Check the mail settings in the jobs file."
        ) from None


def _connect(mail: Mail, home: Path) -> smtplib.SMTP:
    # smtplib checks no certificate unless it is given a context.
    context = ssl.create_default_context(cafile=home / mail.ca_file if mail.ca_file else None)
    if mail.security == "tls":
        return smtplib.SMTP_SSL(mail.host, mail.port, timeout=_WAIT_SECONDS, context=context)
    server = smtplib.SMTP(mail.host, mail.port, timeout=_WAIT_SECONDS)
    try:
        server.starttls(context=context)
    except OSError:
        server.close()
        raise
    return server
