"""An operation is declared once, and its command, its route and its page agree."""

import ast
import copy
import re
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from adapters.files.entry_reader import EntryReader
from adapters.files.notation.typed import typed_month, typed_number
from adapters.files.upload import Upload
from adapters.files.values.style import ParseOptions
from adapters.operations.operation import Arguments, all_operations
from adapters.reports.naming import as_options
from adapters.store.database import Database
from adapters.web.naming import in_api, on_page
from domain.access import ROLES, Person
from domain.common.messages import CORRECTION, Command, Setting, parameters, phrase, spell
from domain.common.problems import Forbidden
from service.entries.posting import post
from service.plans.executing import PostOptions
from tests.books import SIMPLE_INTEREST, account, entries, rate, tariff
from tests.serving import Form, Service
from tests.test_manual import commands

ROOT = Path(__file__).parents[2]
INNER = [
    path for name in ("domain", "projections", "service") for path in (ROOT / name).rglob("*.py")
]
OPERATIONS = {operation.function.__name__: operation for operation in all_operations()}
# Written out apart from the declarations. Every role may do the other operations.
ONLY = {
    "accountant": "post reverse close record withdraw",
    "approver": "approve deny disallow decision",
    "admin": "setup token_list new_token revoke",
    "accountant approver": "attach detach",
    "accountant approver auditor": "answer answer_many",
}
ALLOWED = {name: set(roles.split()) for roles, names in ONLY.items() for name in names.split()}


@pytest.fixture
def service(quarter):
    service = Service(quarter)
    with service.database:
        yield service


class Reached(Exception):
    """The operation got as far as the database."""


class Tripwire:
    def read(self, person):
        raise Reached

    write = read


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("role", ROLES)
def test_every_operation_against_every_role(name, role):
    operation = replace(OPERATIONS[name], prepare=None)
    with pytest.raises(Reached if role in ALLOWED.get(name, ROLES) else Forbidden):
        operation.run(Tripwire(), Person("someone", role), Arguments())


def test_every_operation_has_a_route_and_its_command_is_listed():
    assert len(OPERATIONS) == len(all_operations())  # the names are those of routes and pages
    assert [name for name, operation in OPERATIONS.items() if not operation.route] == []
    assert {one.command for one in OPERATIONS.values()} - {"", *dict(commands())} == set()


@pytest.mark.parametrize(
    ("command", "route"),
    [
        ("rollforward --year-end 2", "/roll-forward?year_end=2"),
        ("journal --opening 9", "/journal?opening=9"),
        ("compare a --effective Apr-2008", "/accounts/a/comparison?effective=04/2008"),
        ("bill t --effective 2008-04", "/tariffs/t/bill?effective=2008-04"),
    ],
)
def test_the_command_and_the_api_give_one_answer(service, command, route):
    ledger = 'ledger = { principal = "1", gas_cost = "2", interest_offset = "3" }'
    terms = account(
        "a", "reference-price", SIMPLE_INTEREST, ledger, rate("weighted-price", ", months = 1")
    )
    gas = '{ name = "Gas", account = "a", takes = "reference-price" }'
    service.books.setup(terms, tariff("2008-01", gas), flags="--effective 2008-04 --reason new")
    service.books.post("a 2008-04 purchase volume=100 price=6 status=forecast")
    assert service.api("auditor", "GET", route).json == service.books.json(command)


def test_the_api_reconciles_and_writes_nothing(service):
    before, balance = service.books.position, "account,balance\na,1634.00\n"
    answer = service.api("auditor", "POST", "/reconciliation?month=2008-03", data=balance).json
    # 1,000 + 600 of principal, and interest of 10 + 11 + 13.
    assert (answer["agrees"], service.books.position) == (True, before)


def test_the_api_gives_the_templates(service):
    assert b"[[account]]" in service.api("auditor", "GET", "/templates/accounts.toml").data
    assert service.api("auditor", "GET", "/templates/entries.xlsx").data.startswith(b"PK")
    service.api("auditor", "GET", "/templates/other.txt", 404)


@pytest.mark.parametrize(
    ("text", "kind", "number"),
    [
        ("1,200", "amount", "1200"),
        (".30", "price", "0.30"),
        ("(5,000.00)", "amount", "-5000.00"),
        ("$50,000.00", "amount", "50000.00"),
        ("3.76%", "percent", "3.76"),
        ("0.1000000000000001", "price", "0.1000000000000001"),
        ("4,389", "price", None),  # it may be 4.389
        ("3.76%", "amount", None),
        ("12,34", "amount", None),
        ("100 CR", "amount", None),
        ("NaN", "amount", None),
        ("1_000", "amount", None),
    ],
)
def test_a_typed_number(text, kind, number):
    assert typed_number(text, kind) == (number and Decimal(number))


def test_a_typed_month():
    assert {typed_month(text) for text in ("2008-01", "Jan 2008", "01/2008")} == {"2008-01"}
    assert {typed_month(text) for text in ("2008-01-16", "2008-13", "1900-01")} == {None}


def test_every_face_reads_a_number_with_commas(service):
    service.books.run("disallow a Jan-2008 --amount 1,100 --order A --reason dear")
    body = {"month": "01/2008", "amount": "1,200", "order": "B", "reason": "dear"}
    service.api("approver", "POST", "/accounts/a/disallowances", json=body)
    form = Form.at(service.signed_in("approver"), "/accounts/a/disallow")
    form.confirm(month="January 2008", amount="$1,300.00", order="C", reason="dear")
    assert service.books.column("adjustment")[0] == -3600


@pytest.mark.parametrize(
    ("name", "command", "api", "page"),
    [
        (
            CORRECTION,
            '--correct --reason "..."',
            "correct=true and reason=...",
            '"Correction" ticked and "Reason" filled in',
        ),
        (parameters(dates="dmy"), "--dates dmy", "dates=dmy", '"Dates" set to dmy'),
        (
            Setting("rate.mechanism", "deadband"),
            *['rate.mechanism = "deadband"'] * 2,
            '"Mechanism" set to "Change the rate only outside a band (deadband)"',
        ),
        (Command("review"), "trueup review", "GET /findings", '"Findings"'),
        ("A memo with --add and {}", *["A memo with --add and {}"] * 3),
    ],
)
def test_each_face_prints_its_own_name(service, name, command, api, page):
    with service.app.test_request_context():
        spelt = [spell(phrase("{}", name), naming) for naming in (as_options, in_api, on_page)]
    assert spelt == [command, api, page]


def test_the_inner_layers_name_no_option_and_only_parameters_that_exist():
    known = {
        field.data_key or name for one in OPERATIONS.values() for name, field in one.fields.items()
    }
    for path in (path for path in INNER if path.name != "messages.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                assert not re.search(r"(?<![\w-])--[a-z]|\[account\.", node.value), (
                    path,
                    node.value,
                )
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "parameters":
                assert {word.arg for word in node.keywords} - {None} <= known, path
            elif isinstance(node, ast.Call) and getattr(node.func, "id", "") == "parameter":
                assert node.args[0].value in known, path


def test_a_filing_keeps_its_warnings_for_each_face(service):
    books = service.books
    books.setup(
        account("a", "reference-price", SIMPLE_INTEREST, rate("weighted-price", ", months = 1")),
        flags="--effective 2008-04 --reason new",
    )
    books.post(
        *(f"a 2008-04 purchase volume=1 price=6 source={name} status=forecast" for name in "xy")
    )
    books.post("a 2008-04 purchase volume=1 price=7 source=x status=forecast")
    assert "--keep-other-sources" in books.run("filing record F --effective 2008-04").stderr
    assert "keep_other_sources=true" in service.api("auditor", "GET", "/filings/F").text
    assert (
        '"Keep the other sources" ticked'
        in Form.at(service.signed_in("auditor"), "/filings/F").text
    )
    books.run("verify")


def test_a_dry_run_changes_nothing_that_it_was_given(quarter):
    upload = Upload("in.csv", entries("a 2008-04 purchase volume=100 price=9").encode())
    posting = EntryReader(ParseOptions()).read([upload])
    lines = copy.deepcopy(posting.lines)
    with Database(quarter.location) as database, database.write(Person("owner")) as ledger:
        view = ledger.view()
        events = len(view.account("a").history)
        first = post(ledger, posting, PostOptions(dry_run=True))
        assert (posting.lines, len(view.account("a").history)) == (lines, events)
        assert post(ledger, posting, PostOptions()).balances == first.balances


def test_a_dry_run_of_a_reversal_says_that_nothing_was_written(quarter):
    position = quarter.position
    shown = quarter.run("reverse a INV-1 --reason wrong --dry-run").stdout
    assert shown.startswith("Dry run: nothing was written. This would reverse INV-1")
    assert quarter.position == position
