"""Track whether a figure is actual. A figure is only as firm as the least firm of its inputs.

Every number that a calculation takes from an entry passes through ``AccountInputs.value``, which
notes the entry's status here. So nothing has to list the kinds of entry that make a month a
forecast.
"""

from collections.abc import Callable
from contextvars import ContextVar
from enum import IntFlag
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class RestsOn(IntFlag):
    """What a figure rests on besides actuals."""

    ACTUALS = 0
    ESTIMATE = 1
    FORECAST = 2
    # These two affect the figure only through a balance that is brought forward.
    EARLIER_ESTIMATE = 4
    EARLIER_FORECAST = 8
    # The month's row shows a forecast, such as a rate, that none of its amounts takes.
    SHOWN_FORECAST = 16

    @property
    def any_forecast(self) -> bool:
        return RestsOn.FORECAST in self or RestsOn.EARLIER_FORECAST in self

    @property
    def any_estimate(self) -> bool:
        return RestsOn.ESTIMATE in self or RestsOn.EARLIER_ESTIMATE in self

    def brought_forward(self) -> "RestsOn":
        """Return these flags as a later month inherits them through its opening balance."""
        if not self:
            return self
        forecast = RestsOn.EARLIER_FORECAST if self.any_forecast else RestsOn.ACTUALS
        return forecast | (RestsOn.EARLIER_ESTIMATE if self.any_estimate else RestsOn.ACTUALS)


_noted: ContextVar[RestsOn] = ContextVar("noted", default=RestsOn.ACTUALS)


def note(rests_on: RestsOn) -> None:
    """Note that the figure now being calculated rests on this."""
    if rests_on and rests_on not in (noted := _noted.get()):
        _noted.set(noted | rests_on)


def note_status(status: str) -> None:
    if status != "actual":
        note(RestsOn.FORECAST if status == "forecast" else RestsOn.ESTIMATE)


def only_shown(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Work out a figure that a month's row shows, and that its amounts do not rest on."""
    result, rests_on = watched(work, *args, **kwargs)
    note_shown(rests_on)
    return result


def note_shown(rests_on: RestsOn) -> None:
    if rests_on.any_forecast:
        note(RestsOn.SHOWN_FORECAST)


def watched(work: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> tuple[T, RestsOn]:
    """Run ``work``, and return its result and what that rests on.

    The caller's own figure inherits nothing unless the caller passes the flags to ``note``.
    """
    outer = _noted.set(RestsOn.ACTUALS)
    try:
        return work(*args, **kwargs), _noted.get()
    finally:
        _noted.reset(outer)
