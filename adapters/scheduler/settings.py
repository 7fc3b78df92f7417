"""The jobs file, which holds all of a server's settings."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from apscheduler.triggers.cron import CronTrigger
from msgspec import Meta, field

from adapters.files import limits
from adapters.files.settings import load_settings, read_toml
from adapters.files.upload import Upload
from domain.common.problems import Problem, Refusal
from domain.common.settings import Identifier, Settings, needs

Day = Annotated[int, Meta(ge=1, le=28)]


class Timed(Settings, frozen=True, kw_only=True):
    cron: str
    enabled: bool = True

    def errors(self) -> Iterator[Problem]:
        try:
            trigger = CronTrigger.from_crontab(self.cron, "UTC")
            if trigger.get_next_fire_time(None, datetime.now(UTC)) is None:
                yield Problem("cron names a day that never comes.", "Check the day and the month.")
        except ValueError as error:
            yield Problem(f"cron needs five fields: {error}.", 'Write it like "0 2 * * *".')
        else:
            # APScheduler counts weekdays from Monday, and cron from Sunday.
            if re.search(r"\d", self.cron.split()[-1]):
                yield Problem("cron needs weekdays by name.", "Write them like mon-fri.")


class Inbox(Settings, frozen=True, kw_only=True):
    folder: str
    profile: str = ""
    every_seconds: Annotated[int, Meta(ge=1)] = 60
    settle_seconds: Annotated[int, Meta(ge=0)] = 30


class Verify(Timed, frozen=True, kw_only=True):
    cron: str = "0 2 * * *"
    checkpoints: str = ""
    key: str = ""


class Reminders(Timed, frozen=True, kw_only=True):
    cron: str = "0 7 * * *"
    post_by_day: Day = 10
    close_by_day: Day = 15
    rider_notice_months: Annotated[int, Meta(ge=0, le=24)] = 2


class DraftJob(Timed, frozen=True, kw_only=True):
    cron: str = "0 7 16 * *"
    scenario: str = ""


class Backup(Timed, frozen=True, kw_only=True):
    folder: str
    cron: str = "30 2 * * *"
    keep: Annotated[int, Meta(ge=1)] = 30


Address = Annotated[str, Meta(pattern=r"^[^\s@,<>]+@[^\s@,<>]+\Z", description="one mail address")]


class Mail(Settings, frozen=True, kw_only=True):
    host: str
    port: Annotated[int, Meta(ge=1, le=65535)] = 587
    security: Literal["starttls", "tls"] = "starttls"
    ca_file: str = ""
    user: str = ""
    sender: Address
    to: tuple[Address, ...]
    approvers: tuple[Address, ...] = ()

    def errors(self) -> Iterator[Problem]:
        if not self.to:
            yield needs("Mail", "to", "at least one address")


class SignInGroup(Settings, frozen=True, kw_only=True):
    name: str
    role: Literal["auditor", "accountant", "approver", "admin"]
    accounts: tuple[Identifier, ...] = ()

    def errors(self) -> Iterator[Problem]:
        if not self.name.strip():
            yield Problem("The name is empty.", "Write the group as the provider names it.")


class SignIn(Settings, frozen=True, kw_only=True):
    issuer: str
    client_id: str
    scope: str = "openid profile email"
    name_claim: str = ""
    groups_claim: str = "groups"
    group: tuple[SignInGroup, ...]

    def errors(self) -> Iterator[Problem]:
        if not _is_safe(self.issuer):
            yield needs("The issuer", "issuer", "an address that starts with https://")
        if "openid" not in self.scope.split():
            yield Problem("The scope must include openid.", "Add it.")


def _is_safe(url: str) -> bool:
    return bool(re.match(r"https://[^/]|http://(127\.0\.0\.1|localhost)(:\d+)?(/|$)", url))


class JobSettings(Settings, frozen=True, kw_only=True):
    """The contents of the jobs file: the jobs, the mail server and single sign-on."""

    timezone: str = "UTC"
    url: str = ""  # where people reach the server
    inbox: Inbox | None = None
    verify: Verify = field(default_factory=Verify)
    reminders: Reminders = field(default_factory=Reminders)
    draft: DraftJob = field(default_factory=DraftJob)
    backup: Backup | None = None
    mail: Mail | None = None
    sign_in: SignIn | None = None

    @property
    def timed(self) -> dict[str, Timed]:
        """The jobs that are on and have a cron line."""
        jobs = {"verify": self.verify, "reminders": self.reminders, "draft": self.draft}
        return {
            name: job
            for name, job in (jobs | {"backup": self.backup}).items()
            if job and job.enabled
        }

    def warnings(self) -> Iterator[Problem]:
        for name, job in self.timed.items():
            _, _, day, _, weekday = job.cron.split()
            if "*" not in (day, weekday):
                yield (
                    Problem(
                        f'The {name} job, "{job.cron}", runs only on days that fit both its day '
                        "of the month and its weekday. The cron program would run it on either."
                    )
                )

    def errors(self) -> Iterator[Problem]:
        if self.sign_in and not _is_safe(self.url):
            yield needs(
                "sign_in", "url", "the server's own address, such as https://trueup.example.com"
            )
        try:
            ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError):
            yield Problem("The timezone is not known.", 'Write it like "America/Toronto".')


def read_jobs(path: Path | None) -> tuple[JobSettings, Path]:
    """The settings, and the folder that their paths start from."""
    if path is None:
        return JobSettings(), Path.cwd()
    upload = Upload.at(path, limits.SETTINGS_BYTES)
    settings = load_settings(JobSettings, read_toml(upload), upload.name)
    home, mail, inbox, backup = (
        path.absolute().parent,
        settings.mail,
        settings.inbox,
        settings.backup,
    )
    if mail and mail.ca_file and not (home / mail.ca_file).is_file():
        cause = f"{upload.name}: mail: ca_file names {home / mail.ca_file}, which is not a file."
        raise Refusal(cause, "The path starts from the jobs file's folder.")
    if inbox and backup and (home / inbox.folder).resolve() == (home / backup.folder).resolve():
        cause = f"{upload.name}: the inbox would take the backups for files to post."
        raise Refusal(cause, "Give each its own folder.")
    return settings, home
