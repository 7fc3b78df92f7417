"""APScheduler says when a job runs. A claim in the database says which process runs it.

The claim is a lease that its holder renews, so the run of a process that died is taken up.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

import msgspec
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.interval import IntervalTrigger

from adapters.scheduler import mail
from adapters.scheduler.clock import WallClock
from adapters.scheduler.jobs import FAILED, JOBS, Outcome, Site
from adapters.store.database import Database
from adapters.store.state import SharedState
from domain.common.problems import Refusal, Unavailable, unusable

LEASE = timedelta(seconds=90)
_AGAIN_AFTER, _MAIL_SECONDS, _MOST_LINES = timedelta(seconds=15), 60, 200
_log = logging.getLogger("trueup.jobs")


class JobState(msgspec.Struct, frozen=True):
    """A job's schedule, lease and last result, which all server processes share."""

    schedule: str = ""
    due: datetime | None = None
    leased_until: datetime | None = None
    finished_at: datetime | None = None
    status: str = "not run yet"
    lines: list[str] = []
    runs: int = 0


def job_states(database: Database) -> dict[str, JobState]:
    return {name: _Turn(database, name).state for name in JOBS}


class _Turn:
    """A job's shared state, as this process last saw it."""

    def __init__(self, database: Database, name: str) -> None:
        self._shared, self._name = SharedState(database, "job"), name
        self._text = self._shared.get(name)

    @property
    def state(self) -> JobState:
        return msgspec.json.decode(self._text or "{}", type=JobState)

    @property
    def is_leased(self) -> bool:
        until = self.state.leased_until
        return until is not None and until >= datetime.now(UTC)

    def change(self, **changes: object) -> bool:
        text = msgspec.json.encode(msgspec.structs.replace(self.state, **changes)).decode()
        if changed := self._shared.swap(self._name, self._text, text):
            self._text = text
        return changed

    def claim(self) -> bool:
        return not self.is_leased and self.change(leased_until=datetime.now(UTC) + LEASE)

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


def _triggers(site: Site) -> dict[str, tuple[BaseTrigger, str]]:
    """For each job that is on: its trigger, and its schedule in words."""
    settings = site.settings
    seconds = {
        "inbox": settings.inbox and settings.inbox.every_seconds,
        "mail": settings.mail and _MAIL_SECONDS,
    }
    return {
        name: (WallClock(job.cron, settings.timezone), f"{job.cron} {settings.timezone}")
        for name, job in settings.timed.items()
    } | {
        name: (IntervalTrigger(seconds=every, timezone=UTC), str(every))
        for name, every in seconds.items()
        if every
    }


def _run(site: Site, name: str, key: _Turn, trigger: BaseTrigger | None = None) -> Outcome:
    with key.leased():
        try:
            outcome = JOBS[name](site)
        except Refusal as error:
            outcome = Outcome(FAILED, str(error).splitlines())
        except OSError as error:
            outcome = Outcome(FAILED, [str(unusable(error))])
        except Exception as error:  # a bug must show too, and stop no other job
            _log.exception("job crashed", extra={"details": {"job": name}})
            outcome = Outcome(
                FAILED, [f"The job crashed with {type(error).__name__}; see the server's log."]
            )
    changes: dict[str, object] = {"leased_until": None, "runs": key.state.runs + 1}
    if trigger:
        changes["due"] = trigger.get_next_fire_time(None, datetime.now(UTC))
    news = mail.failed(name) if outcome.status == FAILED and name != "mail" else outcome.news
    if news and site.settings.mail:
        mail.queue(site.database, news, outcome.lines)
    # An empty inbox is no news, and must not push the last rejection out of sight.
    if outcome.lines or key.state.finished_at is None or key.state.status == FAILED:
        changes |= {
            "finished_at": datetime.now(UTC),
            "status": outcome.status,
            "lines": outcome.lines[:_MOST_LINES],
        }
        _log.info("job finished", extra={"details": {"job": name, "status": outcome.status}})
    key.change(**changes)
    return outcome


def run_now(site: Site, name: str) -> Outcome:
    key = _Turn(site.database, name)
    if not key.claim():
        raise Unavailable(
            f"The {name} job is running elsewhere.", "Try again when it has finished."
        )
    return _run(site, name, key)


class Scheduler(BackgroundScheduler):  # type: ignore[misc]
    """Runs each job when it is due, in whichever server process claims it first."""

    def __init__(self, site: Site) -> None:
        # However late, and once for any number of runs that were missed.
        super().__init__(timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True})
        self._site, self._told = site, set[str]()
        for name, (trigger, schedule) in _triggers(site).items():
            first = self._first_run(name, trigger, schedule)
            self.add_job(self.take_turn, trigger, (name, trigger), id=name, next_run_time=first)

    def _first_run(self, name: str, trigger: BaseTrigger, schedule: str) -> datetime:
        """A job that has never been scheduled runs at once, so that its result can be seen."""
        key, now = _Turn(self._site.database, name), datetime.now(UTC)
        due = key.state.due or now
        if key.state.schedule != schedule and due > now:
            due = trigger.get_next_fire_time(None, now)
        if (key.state.schedule, key.state.due) != (schedule, due) and not key.is_leased:
            key.change(schedule=schedule, due=due)
        return due

    def take_turn(self, name: str, trigger: BaseTrigger) -> None:
        is_cron, now = isinstance(trigger, WallClock), datetime.now(UTC)
        try:
            key = _Turn(self._site.database, name)
            self._told.discard(name)
            if is_cron and (key.state.due or now) > now:
                return  # another process has run it
            if key.claim():
                _run(self._site, name, key, trigger)
                return
        except Refusal as refusal:
            _log.warning("job postponed", extra={"details": {"job": name, "cause": str(refusal)}})
            if is_cron:
                self._tell_now(name)
        if is_cron:  # its holder may die, or the database come back
            again = {"id": f"{name} again", "replace_existing": True, "max_instances": 2}
            self.add_job(
                self.take_turn,
                "date",
                (name, trigger),
                run_date=datetime.now(UTC) + _AGAIN_AFTER,
                **again,
            )

    def _tell_now(self, name: str) -> None:
        """Mail waits in the database, so none can be queued while that is unavailable."""
        if self._site.settings.mail and name not in self._told:
            with suppress(Unavailable):
                mail.send(self._site.settings, self._site.home, mail.failed(name))
                self._told.add(name)
