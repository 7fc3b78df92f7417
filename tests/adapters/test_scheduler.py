from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from adapters.scheduler import jobs, runner
from adapters.scheduler.clock import WallClock
from adapters.scheduler.settings import read_jobs
from adapters.store.database import Database
from domain.access import Person
from domain.common.months import shift
from projections.review.reminders import reminders
from tests.books import account, entries
from tests.conftest import start_quarter
from tests.serving import eventually
from tests.worksheets import worksheet


def jobs_file(books, settle=0):
    return books.file(
        f'[inbox]\nfolder = "inbox"\nsettle_seconds = {settle}\n[verify]\ncheckpoints = "kept"',
        "jobs.toml",
    )


def test_the_inbox_waits_for_a_file_then_moves_it_to_done_or_rejected(quarter):
    inbox = quarter.folder / "inbox"
    inbox.mkdir()
    for name, amount in (("good.csv", 5), ("bad.csv", "five"), ("copying.csv.part", 6)):
        (inbox / name).write_text(entries(f"a 2008-04 adjustment amount={amount}"))
    quarter.run("job run inbox --jobs", jobs_file(quarter, settle=600))
    assert quarter.position == 7
    quarter.run("job run inbox --jobs", jobs_file(quarter), status=1)
    assert quarter.column("adjustment")[-1] == 5
    left = sorted(path.relative_to(inbox).as_posix() for path in inbox.rglob("*.*"))
    assert left == [
        "copying.csv.part",
        "done/good.csv",
        "done/good.csv.receipt.txt",
        "rejected/bad.csv",
        "rejected/bad.csv.errors.txt",
    ]
    assert "row 2, column amount" in (inbox / "rejected/bad.csv.errors.txt").read_text()
    quarter.run("job run inbox --jobs", jobs_file(quarter))
    assert "bad.csv was rejected" in quarter.json("job list")["jobs"][0]["result"]


def test_the_nightly_job_writes_a_checkpoint_and_notices_a_rollback(quarter):
    quarter.run("job run verify --jobs", jobs_file(quarter))
    quarter.run("verify --checkpoint", *(quarter.folder / "kept").iterdir())
    quarter.tamper("DELETE FROM events WHERE position = 7")
    quarter.run("rebuild")
    assert "cut short" in quarter.run("job run verify --jobs", jobs_file(quarter), status=1).stdout


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        (date(2008, 4, 15), []),
        (date(2008, 5, 10), ["2008-03 should be closed", "rider O-2 of 0.1 ends with 2008-06"]),
        (
            date(2008, 5, 11),
            ["actuals for 2008-04 are not", "2008-03 should be closed", "rider O-2"],
        ),
    ],
)
def test_reminders(quarter, today, expected):
    quarter.post("a 2008-01 rider price=0.1 until=2008-06 order=O-2")
    quarter.run("close a --through 2008-02")
    with Database(quarter.location) as database, database.read(Person("x")) as ledger:
        lines = list(reminders(ledger.view(), today, 10, 15, 2))
    assert all(part in line for part, line in zip(expected, lines, strict=True))


@pytest.mark.parametrize(
    ("calendar", "today", "expected"),
    [
        ("starts = [11]", date(2008, 8, 20), []),
        ("starts = [11]", date(2008, 9, 1), ["2008-11 is due"]),
        ("starts = [5, 11]", date(2008, 6, 1), ["F, for the rates from 2008-05, has no order"]),
        ("starts = 'monthly', months_ahead = 1", date(2008, 3, 2), ["no filing", "2008-04 is due"]),
    ],
)
def test_reminders_follow_the_filing_calendar(quarter, calendar, today, expected):
    terms = (worksheet("x: 1 | sets = 'rider'"), f"filing = {{ {calendar} }}")
    quarter.setup(account("a", "posted", *terms), flags="--effective 2008-04 --reason tariff")
    quarter.run("filing record F --effective 2008-05")
    with Database(quarter.location) as database, database.read(Person("x")) as ledger:
        lines = [line for line in reminders(ledger.view(), today, 10, 15, 2) if "filing" in line]
    assert all(part in line for part, line in zip(expected, lines, strict=True))


def test_the_draft_waits_until_an_accounts_own_rates_are_near(books):
    now = f"{datetime.now(UTC):%Y-%m}"

    def yearly(code, ahead):
        calendar = f"filing = {{ starts = [{int(shift(now, ahead)[5:])}] }}"
        return account(code, "posted", worksheet("x: 7 | sets = 'rider'"), calendar)

    said = books.setup(yearly("near", 2), yearly("far", 3)).run("job run draft").stdout
    assert f"rates from {shift(now, 2)}" in said and "near: " in said and "far" not in said


def test_the_draft_proposes_next_quarters_rate_and_files_nothing(books):
    now = f"{datetime.now(UTC):%Y-%m}"
    books.setup(
        account("a", "reference-price", 'rate = { mechanism = "weighted-price", decimals = 2 }')
    )
    books.post(
        f"a {now} reference-price price=5",
        f"a {now}..{shift(now, 15)} purchase volume=1 price=6 status=forecast",
    )
    before = books.position
    assert "a: 5 now, 6.00 proposed" in books.run("job run draft").stdout
    assert books.position == before


@pytest.fixture
def site(either):
    with Database(start_quarter(either).location) as database:
        yield jobs.Site(database, *read_jobs(jobs_file(either)))


def take_turn(site, name):
    """As a server that has just started."""
    scheduler = runner.Scheduler(site)
    scheduler.take_turn(*scheduler.get_job(name).args)
    return scheduler


def alter(site, name, **changes):
    assert runner._Turn(site.database, name).change(**changes)


def test_missed_runs_happen_once_whoever_looks_and_a_dead_claim_lapses(site):
    def runs():
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: take_turn(site, "reminders"), range(8)))
        return runner.job_states(site.database)["reminders"].runs

    now = datetime.now(UTC)
    assert [runs(), runs()] == [1, 1]
    alter(site, "reminders", due=now - timedelta(days=5), leased_until=now + timedelta(hours=1))
    assert runs() == 1
    assert take_turn(site, "reminders").get_job("reminders again")
    alter(site, "reminders", leased_until=now)
    assert [runs(), runs()] == [2, 2]


def test_a_failed_job_is_visible_and_stops_no_other(site, monkeypatch):
    monkeypatch.setitem(jobs.JOBS, "draft", lambda site: 1 / 0)
    for name in ("draft", "verify"):
        take_turn(site, name)
    states = runner.job_states(site.database)
    assert (states["draft"].status, states["verify"].status) == ("failed", "ok")
    assert states["draft"].due > datetime.now(UTC)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('[verify]\ncron = "0 2 * * 0"', "weekdays by name"),
        ('[draft]\ncron = "daily"', "five fields"),
        ('timezone = "Mars"', "not known"),
        ('inbox = { folder = "a" }\nbackup = { folder = "./a" }', "its own folder"),
        ('mail = { host = "a", sender = "a@a", to = ["a@a"], ca_file = "no.pem" }', "not a file"),
        (
            'url = "https://a.example.com"\n[sign_in]\nissuer = "https://b.example.com"\n'
            'client_id = "a"\ngroup = [{ name = "", role = "admin" }]',
            "name is empty",
        ),
    ],
)
def test_a_bad_jobs_file_is_refused(quarter, text, said):
    assert said in quarter.refused("job run draft --jobs", quarter.file(text))


def test_a_file_that_cannot_be_moved_holds_up_no_other(quarter):
    inbox = quarter.folder / "inbox"
    inbox.mkdir()
    for number, name in enumerate(("a" * 248 + ".csv", "x.TMP", "z.csv")):
        (inbox / name).write_text(entries(f"a 2008-04 adjustment amount={10**number} ref={number}"))
    assert (
        "cannot be read or moved"
        in quarter.run("job run inbox --jobs", jobs_file(quarter), status=1).stdout
    )
    assert quarter.column("adjustment")[-1] == 101


def test_a_server_that_starts_after_missed_runs_makes_them_up_once(site):
    take_turn(site, "reminders")
    alter(site, "reminders", due=datetime.now(UTC) - timedelta(days=5))
    (scheduler := runner.Scheduler(site)).start()
    eventually(lambda: runner.job_states(site.database)["reminders"].runs > 1)
    assert scheduler.get_job("reminders").next_run_time > datetime.now(UTC)
    scheduler.shutdown()
    assert runner.job_states(site.database)["reminders"].runs == 2


@pytest.mark.parametrize("cron", ["0 0", "0 1", "30 1", "0 2", "30 2", "0 3"])
@pytest.mark.parametrize(
    ("zone", "eve"),
    [
        ("America/Toronto", date(2026, 3, 7)),
        ("America/Toronto", date(2026, 10, 31)),
        ("Europe/Berlin", date(2026, 3, 28)),
        ("Europe/Berlin", date(2026, 10, 24)),
    ],
)
def test_a_daily_job_runs_once_on_a_night_when_the_clocks_change(cron, zone, eve):
    trigger, local = WallClock(f"{cron} * * *", zone), ZoneInfo(zone)
    moment = datetime.combine(eve, datetime.min.time(), local).astimezone(UTC)
    fired = [trigger.get_next_fire_time(None, moment)]
    for _ in range(3):
        fired.append(trigger.get_next_fire_time(fired[-1], fired[-1]))
        # The claim asks from the end of a run, and must come to the same time.
        assert trigger.get_next_fire_time(None, fired[-2] + timedelta(minutes=5)) == fired[-1]
    assert [one.astimezone(local).date() for one in fired] == [eve + timedelta(n) for n in range(4)]


def test_a_day_and_a_weekday_mean_both_with_a_warning(quarter):
    said = quarter.run(
        "job run draft --jobs", quarter.file('[draft]\ncron = "0 7 13 * fri"')
    ).stderr
    assert "fit both its day of the month and its weekday" in said
    first = WallClock("0 7 13 * fri", "UTC").get_next_fire_time(
        None, datetime(2026, 1, 1, tzinfo=UTC)
    )
    assert first.date() == date(2026, 2, 13)


def test_a_backup_is_restored_and_verified_before_it_displaces_an_older_one(either):
    settings = start_quarter(either).file('[backup]\nfolder = "kept"\nkeep = 1', "jobs.toml")

    def back_up(status=0):
        said = either.run("job run backup --jobs", settings, status=status).stdout
        return said, sorted(
            path.stem.rpartition("-")[2] for path in either.folder.glob("kept/*.jsonl")
        )

    assert back_up()[1] == ["7"]
    either.post("a 2008-04 adjustment amount=1")
    assert back_up()[1] == ["8"]
    either.tamper("DELETE FROM events WHERE position = 8")
    assert back_up()[1] == ["7", "8"]
    either.run("rebuild")
    either.post("a 2008-04 adjustment amount=2")  # another eighth event
    assert back_up()[1] == ["8", "8"]
    either.tamper("UPDATE events SET detail = replace(detail, '100', '101') WHERE position = 5")
    said, kept = back_up(status=1)
    assert ("not intact" in said, kept) == (True, ["8", "8"])
