"""Mail, against a real SMTP server on this machine."""

import ssl
from contextlib import contextmanager
from email import message_from_bytes

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from adapters.scheduler import jobs, runner
from adapters.scheduler.settings import read_jobs
from adapters.store.database import Database
from tests.books import account, entries
from tests.certificates import certificate, free_port


class Office:
    def __init__(self, books):
        self.books, self.port, self.received = books, free_port(), []
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.context.load_cert_chain(*certificate(books.folder))

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody"):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.received.append(message_from_bytes(envelope.content))
        return "250 OK"

    @contextmanager
    def open(self, security="starttls"):
        options = {"tls": {"ssl_context": self.context}, "starttls": {"tls_context": self.context}}
        server = Controller(
            self,
            "127.0.0.1",
            self.port,
            authenticator=lambda *given: AuthResult(
                success=given[-1].password == b"secret", handled=False
            ),
            auth_require_tls=False,
            **options.get(security, {}),
        )
        server.start()
        try:
            yield
        finally:
            server.stop()

    def settings(self, security="starttls", trusted='ca_file = "server.crt"'):
        text = f"""
            url = "https://trueup.example.com"
            inbox = {{ folder = "inbox", settle_seconds = 0 }}
            [mail]
            host = "127.0.0.1"
            port = {self.port}
            security = "{security}"
            user = "trueup"
            sender = "trueup@example.com"
            to = ["books@example.com"]
            approvers = ["boss@example.com"]
            {trusted}"""
        return self.books.file(text, "jobs.toml")

    def run(self, job, status, **settings):
        return self.books.run(f"job run {job} --jobs", self.settings(**settings), status=status)

    @property
    def subjects(self):
        return [mail["Subject"].removeprefix("Trueup: ") for mail in self.received]


@pytest.fixture
def office(quarter, monkeypatch):
    monkeypatch.setenv("TRUEUP_SMTP_PASSWORD", "secret")
    return Office(quarter)


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_each_kind_of_news_is_mailed_once_and_without_its_details(office, security):
    books = office.books
    books.setup(account("zebra", "reference-price", "four_eyes = true"))
    (books.folder / "inbox").mkdir()
    books.file(entries("zebra 2008-01 reference-price price=7.77"), "inbox/rates.csv")
    books.file(entries("zebra 2008-01 adjustment amount=lots"), "inbox/supplier.csv")
    with office.open(security):
        for job in ("inbox", "reminders", "reminders"):
            office.run(job, 1, security=security)
        books.tamper("UPDATE read_months SET closing = '1'")
        office.run("verify", 1, security=security)
    assert office.subjects == [
        "A file in the inbox was rejected",
        "A change waits for a second person",
        "Month-end or a filing needs attention",
        "The verify job failed",
    ]
    assert [mail["To"] for mail in office.received[:2]] == ["books@example.com", "boss@example.com"]
    bodies = "".join(mail.get_payload() for mail in office.received)
    assert "https://trueup.example.com/requests" in bodies
    assert not any(word in bodies for word in ("zebra", "7.77", "supplier", "2008"))


@pytest.mark.parametrize("error", ["away", "no TLS", "unknown certificate", "wrong password"])
def test_mail_that_cannot_be_sent_safely_waits_and_blocks_nothing(office, monkeypatch, error):
    if error == "away":
        said = office.run("reminders", 1).stderr
    else:
        with monkeypatch.context() as patch, office.open("" if error == "no TLS" else "starttls"):
            patch.setenv("TRUEUP_SMTP_PASSWORD", "wrong" if error == "wrong password" else "secret")
            settings = {"trusted": ""} if error == "unknown certificate" else {}
            said = office.run("reminders", 1, **settings).stderr
    assert ("did not take the mail" in said, office.received) == (True, [])
    office.run("verify", 0)
    with office.open():
        office.run("mail", 0)
    assert office.subjects == ["Month-end or a filing needs attention"]


def test_a_nightly_job_that_cannot_reach_the_ledger_is_mailed_too(office):
    with Database(office.books.location) as database, office.open():
        scheduler = runner.Scheduler(jobs.Site(database, *read_jobs(office.settings())))
        office.books.sql("DROP TABLE service_state")
        for _ in range(2):
            scheduler.take_turn(*scheduler.get_job("verify").args)
    assert office.subjects == ["The verify job failed"]


def test_an_address_that_the_server_refuses_is_named(office):
    path = office.settings()
    path.write_text(path.read_text().replace('to = ["', 'to = ["nobody@example.com", "'))
    office.books.run("job run reminders --jobs", path, status=1)  # the server is away, so it waits
    with office.open():
        said = office.books.run("job run mail --jobs", path, status=1).stdout
    assert ("refused nobody@example.com" in said, len(office.received)) == (True, 1)
