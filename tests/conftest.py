import os
import shutil
import subprocess
import uuid
from contextlib import chdir
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from sqlalchemy import create_engine, make_url

from scripts.cluster import cluster, programs
from tests import caches
from tests.books import SIMPLE_INTEREST, Books, account, built_once

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# --quick runs the tests in these folders, unless they are marked slow or use such a fixture.
QUICK_FOLDERS = [
    Path(__file__).with_name(name) for name in ("domain", "projections", "service", "examples")
]
COSTLY_FIXTURES = {"new_postgres", "own_server", "program"}


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="Fail if any test is skipped.")
    parser.addoption(
        "--quick",
        action="store_true",
        help="Leave out the adapters, slow tests, and what needs PostgreSQL or another program.",
    )


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes seconds, so --quick leaves it out")
    if not hasattr(config, "workerinput"):
        caches.compile_sources()
        caches.keep_temporary_files_in_memory()
    caches.share_compiled_statements()


def is_in_quick_folder(path):
    return any(map(path.is_relative_to, QUICK_FOLDERS))


def pytest_ignore_collect(collection_path, config):
    """Merely importing the other tests takes seconds."""
    if config.getoption("--quick") and collection_path.match("test_*.py"):
        return not is_in_quick_folder(collection_path) or None
    return None


def is_quick(test):
    given = test.callspec.params if hasattr(test, "callspec") else {}
    return is_in_quick_folder(test.path) and not (
        test.get_closest_marker("slow")
        or COSTLY_FIXTURES.intersection(test.fixturenames)
        or given.get("either") == "postgresql"
    )


def pytest_collection_modifyitems(config, items):
    # The longest tests go first, so that no worker is left running one of them alone at the end.
    items.sort(key=lambda test: test.path.name != "test_survival.py")
    if config.getoption("--quick"):
        config.hook.pytest_deselected(items=[test for test in items if not is_quick(test)])
        items[:] = filter(is_quick, items)


def pytest_collection_finish():
    caches.collect_garbage_seldom()


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--fail-on-skip") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(autouse=True, scope="session")
def own_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("TRUEUP_DB", raising=False)
        patch.setenv("TRUEUP_USER", "accountant")
        patch.setenv("TRUEUP_KEY", str(tmp_path_factory.mktemp("key") / "key.pem"))
        yield


@pytest.fixture
def new_postgres():
    """Makes databases on the test server, and drops them afterwards."""
    server = os.environ.get("TRUEUP_TEST_POSTGRES")
    if not server:
        pytest.skip("PostgreSQL: set TRUEUP_TEST_POSTGRES to a server where we may make databases")
    url = make_url(server)
    engine = create_engine(url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    made = []
    with engine.connect() as connection:

        def make():
            made.append(f"trueup_test_{uuid.uuid4().hex}")
            connection.exec_driver_sql(f"CREATE DATABASE {made[-1]}")
            # The tests that crash a server have one of their own.
            connection.exec_driver_sql(f"ALTER DATABASE {made[-1]} SET synchronous_commit = off")
            return url.set(database=made[-1]).render_as_string(hide_password=False)

        yield make
        for name in made:
            connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")
    engine.dispose()


@pytest.fixture
def own_server():
    """A PostgreSQL server that the test may stop."""
    if not os.environ.get("TRUEUP_TEST_POSTGRES") or not programs():
        pytest.skip("PostgreSQL: needs TRUEUP_TEST_POSTGRES, and pg_ctl to run a server of its own")
    with cluster() as made:
        yield made


@pytest.fixture
def books(tmp_path):
    return Books(tmp_path)


@pytest.fixture(params=["sqlite", "postgresql"])
def either(request, tmp_path):
    """Books on each database in turn."""
    on_server = request.param == "postgresql"
    return Books(tmp_path, request.getfixturevalue("new_postgres")() if on_server else None)


@built_once
def start_quarter(books):
    """1,000 owed at 1% a month; each month buys 100 GJ at 1, 2 and 3 above the reference."""
    books.setup(account("a", "reference-price", SIMPLE_INTEREST))
    books.post("""
        a 2007-12 opening amount=1000
        a 2008-01 reference-price price=5 order=O-1
        a 2008-01 interest-rate percent=12
        a 2008-01 purchase volume=100 price=6 ref=INV-1
        a 2008-02 purchase volume=100 price=7 ref=INV-2
        a 2008-03 purchase volume=100 price=8 ref=INV-3
    """)
    return books


@pytest.fixture
def quarter(books):
    return start_quarter(books)


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """Gives the folder that ``make`` has filled, for this worker or for another."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def folder_of(name, make):
        # Workers that race each make their own, and name it only when it is whole.
        if not (note := next(shared.glob(f"made-{name}.*"), None)):
            make(folder := tmp_path_factory.mktemp(name))
            (draft := own / "note").write_bytes(bytes(folder))
            note = draft.rename(shared / f"made-{name}.{own.name}")
        return Path(os.fsdecode(note.read_bytes()))

    return folder_of


@pytest.fixture(scope="session")
def demo(made_once):
    """Runs an example once; gives its books, which tests must not change, and both its streams."""

    def books_in(folder):
        return Books(folder / "trueup-demo", str(folder / "ledger.db"))

    def run(name):
        def make(folder):
            with chdir(folder):
                Path("shown.txt").write_text(books_in(folder).run(f"demo {name}").output, "utf-8")

        folder = made_once(name, make)
        return books_in(folder), (folder / "shown.txt").read_text("utf-8")

    return run


@pytest.fixture(scope="session")
def demo_workbook(demo, made_once):
    """The workbook of an example's last filing, which tests must not change."""

    def path_of(name):
        def make(folder):
            books = demo(name)[0]
            filing = books.json("filing list")["filings"][-1]["name"]
            books.run("filing export", filing, "--output", folder / "filing.xlsx")

        return made_once(f"{name}-workbook", make) / "filing.xlsx"

    return path_of


@pytest.fixture(scope="session")
def program():
    """Finds another program by one of its names, or skips the test."""

    def find(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        return found or pytest.skip(f"{names[0]} is not installed")

    return find


@pytest.fixture(scope="session")
def convert(program, tmp_path_factory):
    """Has LibreOffice recalculate files and save them in another format."""
    office = program("libreoffice", "soffice")
    profile = tmp_path_factory.mktemp("office")
    (profile / "user").mkdir()
    (profile / "user" / "registrymodifications.xcu").write_text(
        '<oor:items xmlns:oor="http://openoffice.org/2001/registry">'
        '<item oor:path="/org.openoffice.Office.Calc/Formula/Load">'
        '<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item></oor:items>'
    )

    def run(suffix, *paths):
        folder = tmp_path_factory.mktemp(f"as-{suffix}")
        command = [office, f"-env:UserInstallation={profile.as_uri()}", "--headless"]
        command += ["--convert-to", suffix, "--outdir", folder, *paths]
        subprocess.run(command, check=True, capture_output=True, timeout=300)
        return [folder / f"{path.stem}.{suffix}" for path in paths]

    return run
