import hashlib
import zipfile

import pytest

from domain.common.problems import Refusal
from service.evidence.attachments import MOST_BYTES
from tests.books import Books, account
from tests.conftest import start_quarter
from tests.serving import PDF, Service

DIGEST = hashlib.sha256(PDF).hexdigest()


def attachments(books, flags=""):
    lines = books.json(f"entries {flags}")["entries"]
    return {
        line["ref"] or line["kind"]: line["attachments"] for line in lines if line["attachments"]
    }


def given_back(books, digest=DIGEST):
    books.run("attachment", digest, "--output", path := books.folder / "back")
    return path.read_bytes()


@pytest.fixture
def attached(either):
    start_quarter(either).run("close a --through 2008-03")
    either.run("attach a INV-2", either.file(PDF, "invoice.pdf"))
    return either


def test_a_file_is_kept_once_and_stays_with_its_document(attached):
    position, path = attached.position, attached.folder / "invoice.pdf"
    attached.run("attach a INV-2", path)
    assert attached.position == position
    attached.run("attach a o-1", path)
    attached.correct("a 2008-02 purchase volume=100 price=9 ref=INV-2")
    assert attachments(attached) == {"reference-price": [DIGEST], "INV-2": [DIGEST]}
    assert attachments(attached, f"--as-of {position - 1}") == {}
    assert attached.sql("SELECT count(*) FROM trueup_attachments") == [(1,)]
    attached.run(f"detach a INV-2 {DIGEST[:8]} --reason Wrong")
    assert (list(attachments(attached)), given_back(attached)) == (["reference-price"], PDF)
    attached.run("verify")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("UPDATE trueup_attachments SET content = 'x'", "was changed"),
        ("DELETE FROM trueup_attachments", "is missing"),
    ],
)
def test_verify_finds_a_file_that_was_changed_or_lost(attached, change, said):
    with pytest.raises(Refusal, match="append-only"):
        attached.sql(change)
    guards = ["DROP TRIGGER events_append_only ON trueup_attachments"]
    if "://" not in attached.location:
        guards = [f"DROP TRIGGER attachments_no_{verb}" for verb in ("update", "delete")]
    attached.sql(*guards, change)
    (discrepancy,) = attached.json("verify", status=1)["faults"]
    assert (discrepancy["kind"], said in discrepancy["cause"]) == ("record", True)
    assert said in attached.refused("attachment", DIGEST, "--output", attached.folder / "back")
    attached.run("export --output", export := attached.folder / "ledger.jsonl", status=1)
    copy = Books(attached.folder, str(attached.folder / "copy.db"))
    assert "missing" in copy.run("restore", export, status=1).stdout


def test_an_export_carries_the_files_and_one_that_was_cut_or_changed_is_refused(attached):
    attached.run("export --output", export := attached.folder / "ledger.jsonl")
    *events, file = export.read_text().splitlines(keepends=True)
    copy = Books(attached.folder, str(attached.folder / "copy.db"))
    for last, said in (("", "should have 1"), (file.replace('"JVBE', '"AAAA'), "was changed")):
        assert said in copy.run("restore", copy.file("".join([*events, last])), status=2).stderr
    copy.run("restore", export)
    assert given_back(copy) == PDF


@pytest.mark.parametrize(
    ("ref", "size", "said"),
    [("INV-9", 1, "no document"), ("INV-1", 0, "empty"), ("INV-1", MOST_BYTES + 1, "up to 25 MB")],
)
def test_what_cannot_be_attached(quarter, ref, size, said):
    assert said in quarter.refused("attach a", ref, quarter.file(b"x" * size))


def test_a_bundle_encloses_later_files_of_what_the_filing_knew_and_no_others(quarter):
    quarter.setup(account("other", "posted")).post("other 2008-01 adjustment amount=1 ref=X")
    quarter.run("filing record F --effective 2008-04")
    quarter.post("a 2008-03 purchase amount=1 ref=LATER")
    for code, ref in (("a", "INV-1"), ("a", "LATER"), ("other", "X")):
        quarter.run("attach", code, ref, quarter.file(PDF + ref.encode(), f"{ref}.pdf"))
    path = quarter.folder / "bundle.zip"
    for flags, enclosed in (("", []), ("--attachments", [PDF + b"INV-1"])):
        quarter.run(f"bundle F --account a {flags} --output", path)
        with zipfile.ZipFile(path) as archive:
            content = {name: archive.read(name) for name in archive.namelist()}
        assert [data for data in content.values() if PDF in data] == enclosed
        quarter.run("verify --bundle", path)
    (name,) = (name for name in content if name.endswith(".pdf"))
    for changed in (content | {name: PDF}, content | {"attachments/more.pdf": PDF}):
        with zipfile.ZipFile(path, "w") as archive:
            for member, data in changed.items():
                archive.writestr(member, data)
        quarter.run("verify --bundle", path, status=1)


@pytest.mark.parametrize("flags", ["", "--public"])
def test_no_export_of_a_filing_holds_or_names_a_file(quarter, flags):
    quarter.run("attach a INV-1", quarter.file(PDF, "secret-terms.pdf"))
    quarter.run("filing record F --effective 2008-04")
    for suffix in ("xlsx", "docx"):
        quarter.run(f"filing export F {flags} --output", path := quarter.folder / f"f.{suffix}")
        with zipfile.ZipFile(path) as archive:
            whole = b"".join(map(archive.read, archive.namelist()))
        assert not any(part in whole for part in (PDF, b"secret-terms", DIGEST[:12].encode()))


def test_a_file_is_served_as_a_download_that_cannot_run(quarter):
    page, name = b"<script>alert(1)</script>", "..%2F..%5Ca%0D%0Ab.html"
    with (service := Service(quarter)).database:
        path = f"/accounts/a/attachments?ref=INV-1&filename={name}"
        digest = service.api("accountant", "POST", path, data=page).json["sha256"]
        for response in (
            service.api("auditor", "GET", f"/attachments/{digest}"),
            service.signed_in("auditor").get(f"/attachments/{digest}"),
        ):
            headers = response.headers
            assert (response.data, response.mimetype) == (page, "application/octet-stream")
            assert headers["Content-Disposition"] == "attachment; filename=ab.html"
            assert headers["Content-Security-Policy"].startswith("sandbox")
            assert headers["X-Content-Type-Options"] == "nosniff"
