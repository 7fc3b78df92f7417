"""Run each job when it is due: once, however many processes there are and runs were missed.

When a job is next due is kept in the database. A process claims the run with a lease that it
renews while it works, so the run of a process that died is taken up by another.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

import msgspec
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.cron import CronTrigger

from adapters.scheduler.jobs import FAILED, JOBS, Outcome, Site
from adapters.store.database import Database
from adapters.store.state import SharedState
from domain.refusals import Refusal, Unavailable

LEASE = timedelta(seconds=90)
_LOOK_SECONDS, _MOST_LINES = 15, 200
_log = logging.getLogger("trueup.jobs")


class JobState(msgspec.Struct, frozen=True):
    schedule: str = ""
    due: datetime | None = None
    leased_until: datetime | None = None
    finished_at: datetime | None = None
    status: str = "not run yet"
    lines: list[str] = []
    runs: int = 0


def job_states(database: Database) -> dict[str, JobState]:
    return {name: _Slot(database, name).state for name in JOBS}


class _Slot:
    """A job's shared state, as this process last saw it."""

    def __init__(self, database: Database, name: str) -> None:
        self._shared, self._name = SharedState(database, "job"), name
        self._text = self._shared.get(name)

    @property
    def state(self) -> JobState:
        return msgspec.json.decode(self._text or "{}", type=JobState)

    def change(self, **changes: object) -> bool:
        text = msgspec.json.encode(msgspec.structs.replace(self.state, **changes)).decode()
        if changed := self._shared.swap(self._name, self._text, text):
            self._text = text
        return changed

    def claim(self) -> bool:
        now, until = datetime.now(UTC), self.state.leased_until
        return (until is None or until < now) and self.change(leased_until=now + LEASE)

    @contextmanager
    def leased(self) -> Iterator[None]:
        done = threading.Event()

        def renew() -> None:
            while not done.wait(LEASE.total_seconds() / 3):
                with suppress(Unavailable):  # there are two more tries before it lapses
                    self.change(leased_until=datetime.now(UTC) + LEASE)

        renewing = threading.Thread(target=renew, daemon=True)
        renewing.start()
        try:
            yield
        finally:
            done.set()
            renewing.join()


def _schedules(site: Site) -> dict[str, str]:
    """For each job that is on: a cron line, or a number of seconds."""
    settings = site.settings
    timed = {"verify": settings.verify, "reminders": settings.reminders, "draft": settings.draft}
    schedules = {name: job.cron for name, job in timed.items() if job.enabled}
    return schedules | ({"inbox": str(settings.inbox.every_seconds)} if settings.inbox else {})


def _next_due(site: Site, schedule: str) -> datetime:
    now = datetime.now(UTC)
    if schedule.isdigit():
        return now + timedelta(seconds=int(schedule))
    due: datetime = CronTrigger.from_crontab(schedule, site.settings.timezone).get_next_fire_time(
        None, now
    )
    return due.astimezone(UTC)


def _run(site: Site, name: str, slot: _Slot, schedule: str = "") -> Outcome:
    with slot.leased():
        try:
            outcome = JOBS[name](site)
        except (Refusal, OSError) as error:
            outcome = Outcome(FAILED, str(error).splitlines())
        except Exception as error:  # a fault of ours must show too, and stop no other job
            _log.exception("job crashed", extra={"facts": {"job": name}})
            outcome = Outcome(
                FAILED, [f"It crashed with {type(error).__name__}; see the server's log."]
            )
    changes: dict[str, object] = {"leased_until": None, "runs": slot.state.runs + 1}
    if schedule:
        changes |= {"schedule": schedule, "due": _next_due(site, schedule)}
    # An empty inbox is no news, and must not push the last rejection out of sight.
    if outcome.lines or slot.state.finished_at is None or slot.state.status == FAILED:
        changes |= {
            "finished_at": datetime.now(UTC),
            "status": outcome.status,
            "lines": outcome.lines[:_MOST_LINES],
        }
        _log.info("job finished", extra={"facts": {"job": name, "status": outcome.status}})
    slot.change(**changes)
    return outcome


def run_now(site: Site, name: str) -> Outcome:
    slot = _Slot(site.database, name)
    if not slot.claim():
        raise Unavailable(
            f"The {name} job is running elsewhere.", "Try again when it has finished."
        )
    return _run(site, name, slot)


def run_if_due(site: Site, name: str) -> None:
    schedule = _schedules(site)[name]
    try:
        slot = _Slot(site.database, name)
        state = slot.state
        # A job that has never been scheduled runs at once, so that its result can be seen.
        if state.due is None or state.due <= datetime.now(UTC):
            if slot.claim():
                _run(site, name, slot, schedule)
        elif state.schedule != schedule and state.leased_until is None:
            slot.change(schedule=schedule, due=_next_due(site, schedule))
    except Refusal as refusal:  # the database is away; the job stays due
        _log.warning("job postponed", extra={"facts": {"job": name, "cause": str(refusal)}})


def start_scheduler(site: Site) -> BackgroundScheduler:
    scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})
    for name, schedule in _schedules(site).items():
        seconds = min(_LOOK_SECONDS, int(schedule)) if schedule.isdigit() else _LOOK_SECONDS
        scheduler.add_job(
            run_if_due, "interval", (site, name), seconds=seconds, next_run_time=datetime.now(UTC)
        )
    scheduler.start()
    return scheduler
