"""Each job's last result, as a report."""

from collections.abc import Mapping
from datetime import UTC, datetime

from adapters.reports.access import to_the_minute
from adapters.reports.model import Report, Row, Table
from adapters.reports.vocabulary import columns
from adapters.scheduler.runner import JobState


def jobs_report(states: Mapping[str, JobState]) -> Report:
    now = datetime.now(UTC)
    rows: list[Row] = [
        {"job": name, "status": state.status, "finished_at": to_the_minute(state.finished_at)}
        | {"running": bool(state.leased_until and state.leased_until > now)}
        | {
            "next_due": to_the_minute(state.due),
            "runs": state.runs,
            "result": " ".join(state.lines),
        }
        for name, state in states.items()
    ]
    table = Table("", columns("job status finished_at next_due result"), rows)
    return Report("Jobs", [table], {"jobs": rows})
