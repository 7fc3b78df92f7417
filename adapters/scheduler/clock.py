"""A cron trigger that follows the clock on the wall."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from apscheduler.triggers.base import BaseTrigger
from apscheduler.triggers.cron import CronTrigger

_TICK, _LARGEST_CHANGE = timedelta(microseconds=1), timedelta(hours=2)


class WallClock(BaseTrigger):  # type: ignore[misc]
    """Fires once at each local time, also on the days when daylight saving starts or ends.

    APScheduler's own trigger fires twice in the hour that repeats.
    """

    def __init__(self, cron: str, timezone: str) -> None:
        self._cron, self._zone = CronTrigger.from_crontab(cron, UTC), ZoneInfo(timezone)

    def get_next_fire_time(
        self, previous_fire_time: datetime | None, now: datetime
    ) -> datetime | None:
        earliest = previous_fire_time.astimezone(UTC) + _TICK if previous_fire_time else now
        wall = earliest.astimezone(self._zone).replace(tzinfo=UTC) - _LARGEST_CHANGE
        while wall := self._cron.get_next_fire_time(None, wall + _TICK):
            moment: datetime = wall.replace(tzinfo=self._zone, fold=0).astimezone(UTC)
            if moment >= earliest:
                return moment
        return None
