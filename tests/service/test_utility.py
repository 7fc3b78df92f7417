"""The utility's settings: set, refused, pinned by a filing, and kept with the log."""

import gzip
import tomllib
from pathlib import Path

import pytest

from adapters.cli.demo import EXAMPLES
from adapters.files.template import starters
from adapters.store.database import Database
from domain.access import Person
from domain.settings.utility import Utility
from tests.books import Books, account, tariff
from tests.serving import Service, token

NORTH, SOUTH = '[utility]\nname = "North Gas"\n', '[utility]\nname = "South Gas"\n'
FROZEN = Path(__file__).parent.parent / "frozen"


def utility_of(books, as_of=None, person=None):
    with Database(books.location) as database, database.read(person or Person("reader")) as ledger:
        return ledger.view(as_of).utility


def dockets(books, name):
    with Database(books.location) as database, database.read(Person("reader")) as ledger:
        return {part.docket for part in ledger.filing(name)}


def test_it_is_set_alone_changed_without_a_reason_and_not_written_twice(books):
    for text, outcome, position in [
        (NORTH, "set", 1),
        (NORTH, "unchanged", 1),
        (SOUTH, "changed", 2),
    ]:
        done = books.json("setup", books.file(text, "utility.toml"))
        assert done["outcomes"] == [{"what": "utility", "outcome": outcome}]
        assert books.position == position
    assert utility_of(books.setup(account())) == Utility(name="South Gas")
    assert "utility set: North Gas" in books.run("log").stdout
    books.run("verify")


def test_every_key_is_kept_without_the_spaces_around_its_lines(books):
    more = 'address = """\n  1 Rue Émile\n  Québec\n"""\nsigner = "A\\nB"\naddressee = "C\\nD"\n'
    books.setup(NORTH + more + 'regulator = "Régie"\ndocket = "R-1"\npaper = "a4"')
    expected = Utility("North Gas", "1 Rue Émile\nQuébec", "A\nB", "C\nD", "Régie", "R-1", "a4")
    assert utility_of(books) == expected


@pytest.mark.parametrize(
    ("text", "cause", "remedy"),
    [
        ("[utility]", "utility: The utility needs the name", 'in "name"'),
        ('[utility]\nname = " "', "needs the name", 'in "name"'),
        ('[utility]\nname = "A\\nB"', "utility, name: The value cannot be", "one line"),
        (NORTH + 'adress = "x"', 'utility: The key "adress" is not known', "address"),
        (
            NORTH + 'signer = "A\\u001bB"',
            "utility, signer: The value cannot be",
            "no control character",
        ),
        (
            NORTH + f'docket = "{"x" * 201}"',
            "utility, docket: The value cannot be",
            "200 characters",
        ),
        (NORTH + 'paper = "legal"', "utility, paper: The value cannot be", "letter"),
        ('[[utility]]\nname = "A"', "utility: The value cannot be", "single square brackets"),
    ],
)
def test_an_invalid_table_is_refused(quarter, text, cause, remedy):
    message = " ".join(quarter.refused("setup", quarter.file(text, "utility.toml")).split())
    assert "utility.toml" in message and cause in message and remedy in message


def test_an_account_and_a_tariff_may_be_called_utility(either):
    basic = tariff("2008-01", '{ name = "Basic", per = "month", rate = "1" }')
    either.setup(NORTH, account("utility"), basic.replace('"t"', '"utility"'))
    streams = [event["stream"] for event in either.json("log")["events"]]
    assert streams == ["account:utility", "tariff:utility", "utility"]
    either.run("rebuild")
    either.run("verify")


def test_a_filing_keeps_the_settings_that_it_was_recorded_with(quarter):
    before = quarter.position
    quarter.run("filing record Bare --effective 2008-04")
    quarter.setup(NORTH).run("filing record First --effective 2008-04")
    quarter.setup(SOUTH)
    assert utility_of(quarter, "Bare") is None
    assert utility_of(quarter, "First").name == "North Gas"
    with Database(quarter.location) as database, database.read(Person("reader")) as ledger:
        assert ledger.view().at(before).utility is None
        assert ledger.view().at(ledger.position_of("First")).utility.name == "North Gas"
    for command in ("replay First", "diff Bare", "verify"):
        quarter.run(command)


def test_a_filing_may_have_its_own_docket(quarter):
    quarter.run("filing record Plain --effective 2008-04")
    quarter.run("filing record Own --effective 2008-04 --docket", "Case 9502(t)")
    assert (dockets(quarter, "Plain"), dockets(quarter, "Own")) == ({""}, {"Case 9502(t)"})
    assert len(quarter.sql("SELECT 1 FROM events WHERE state LIKE '%docket%'")) == 1
    message = quarter.refused("filing record Bad --effective 2008-04 --docket", "A\nB")
    assert "The docket cannot be" in message
    quarter.run("replay Own")


def test_it_survives_an_export_and_a_restore(quarter):
    export = quarter.folder / "export.jsonl"
    quarter.setup(NORTH).run("export --output", export)
    restored = Books(quarter.folder, str(quarter.folder / "restored.db"))
    restored.run("restore", export)
    assert utility_of(restored).name == "North Gas"


def test_a_ledger_of_release_1_takes_it(books):
    stored = gzip.decompress((FROZEN / "format-1" / "ledger.db.gz").read_bytes())
    old = Books(books.folder, str(books.file(stored, "old.db")))
    old.setup(NORTH).run("verify")
    assert (utility_of(old).name, utility_of(old, "EB-2007-0927")) == ("North Gas", None)


def test_in_the_service_only_an_admin_of_every_account_sets_it(quarter):
    service = Service(quarter)
    service.tokens["limited"] = token(quarter, "limited", "admin", "--account a")
    with service.database:
        service.api("accountant", "POST", "/accounts", 403, data=NORTH)
        refused = service.api("limited", "POST", "/accounts", None, data=NORTH)
        assert "cannot set the utility" in refused.text
        service.api("admin", "POST", "/accounts", data=NORTH)
        page = service.signed_in("limited").get(f"/events/{quarter.position}")
        assert "North Gas" in page.text
        filing = {"name": "F", "effective": "2008-04", "docket": "D-1"}
        service.api("accountant", "POST", "/filings", json=filing)
    assert utility_of(quarter, person=Person("limited", "admin", ("a",))).name == "North Gas"
    assert dockets(quarter, "F") == {"D-1"}


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_names_its_utility(name):
    assert tomllib.loads((EXAMPLES[name] / "accounts.toml").read_text())["utility"]["name"]


def test_the_starter_loads_with_its_table_uncommented(books):
    table = starters(None)["accounts.toml"].decode().split("\n\n")[1]
    books.setup("\n".join(line.removeprefix("# ") for line in table.splitlines()))
    assert utility_of(books).name == "Your utility"
