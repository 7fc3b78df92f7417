import hashlib
import json
import os
import zipfile

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from adapters.files import limits
from service.evidence.merkle import Tree, is_included
from tests.books import Books, account
from tests.conftest import start_quarter


def digest(data):
    return hashlib.sha256(data).digest()


def rfc_root(leaves):
    """RFC 6962, section 2.1, as it is written."""
    if len(leaves) <= 1:
        return digest(b"".join(b"\0" + leaf for leaf in leaves))
    split = 1 << (len(leaves) - 1).bit_length() - 1
    return digest(b"\1" + rfc_root(leaves[:split]) + rfc_root(leaves[split:]))


def rfc_climb(leaf, index, size, path):
    if size == 1:
        return digest(b"\0" + leaf)
    split = 1 << (size - 1).bit_length() - 1
    if index < split:
        return digest(b"\1" + rfc_climb(leaf, index, split, path[:-1]) + path[-1])
    return digest(b"\1" + path[-1] + rfc_climb(leaf, index - split, size - split, path[:-1]))


@pytest.mark.parametrize("size", [0, 1, 2, 3, 7, 8, 13])
def test_the_tree_and_its_paths_are_those_of_rfc_6962(size):
    leaves = [bytes([number]) for number in range(size)]
    tree = Tree(leaves)
    assert tree.root == rfc_root(leaves)
    for index, leaf in enumerate(leaves):
        path = tree.path(index)
        assert rfc_climb(leaf, index, size, path) == tree.root
        assert is_included(leaf, index, size, path, tree.root)
        assert not is_included(leaf, index + 1, size, path, tree.root)
        assert not is_included(leaf, index, size, [*path, tree.root], tree.root)


@pytest.fixture
def signed(quarter, monkeypatch):
    monkeypatch.chdir(quarter.folder)
    quarter.setup(account("hidden", "posted"))
    quarter.post("hidden 2008-01 adjustment amount=777123 memo=secret")
    quarter.run("filing record F --effective 2008-04")
    quarter.run("checkpoint --output checkpoint.json --key keys/key.pem")
    quarter.run("bundle F --output bundle.zip --account a --key keys/key.pem")
    return quarter


def no_ledger(books):
    return Books(books.folder, "absent.db")


def test_the_key_is_private_and_a_verifier_can_pin_it(signed):
    if os.name == "posix":
        assert (signed.folder / "keys/key.pem").stat().st_mode & 0o777 == 0o600
    command = "verify --checkpoint checkpoint.json"
    assert "No public key was given" in signed.run(command).stderr
    assert signed.run(f"{command} --public-key keys/key.pub").stderr == ""
    assert "not by the pinned key" in str(
        signed.json(f"{command} --public-key {'ab' * 32}", status=1)
    )
    forged = json.loads((signed.folder / "checkpoint.json").read_text()) | {"signed_at": "2001"}
    assert "signature" in str(
        signed.json("verify --checkpoint", signed.file(json.dumps(forged)), status=1)
    )


def test_one_event_is_proved_without_any_other(signed):
    signed.run("prove 6 --checkpoint checkpoint.json --output proof.json")
    proof = (signed.folder / "proof.json").read_text()
    assert "INV-2" in proof and "INV-1" not in proof
    no_ledger(signed).run("verify --proof proof.json")
    no_ledger(signed).run("verify --proof", signed.file(proof.replace("INV-2", "INV-9")), status=1)


def members(books):
    with zipfile.ZipFile(books.folder / "bundle.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_bundle_replays_with_no_ledger_and_shows_nothing_of_other_accounts(signed):
    result = no_ledger(signed).run("verify --bundle bundle.zip")
    assert "figures are as filed" in result.stdout and "cannot show" in result.stdout
    everything = b"".join(members(signed).values())
    assert not any(word in everything for word in (b"hidden", b"777123", b"secret"))


def test_the_format_page_is_enough_to_check_a_bundle(signed):
    files = members(signed)
    checkpoint, manifest = json.loads(files["checkpoint.json"]), json.loads(files["manifest.json"])
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(checkpoint["public_key"]))
    signed_text = "".join(
        f"{checkpoint[k]}\n" for k in ("format", "version", "size", "head", "root", "signed_at")
    )
    key.verify(bytes.fromhex(checkpoint["signature"]), signed_text.encode())
    key.verify(bytes.fromhex(files["manifest.sig"].decode()), files["manifest.json"])
    assert manifest["files"] == {
        name: digest(files[name]).hex() for name in files if "manifest" not in name
    }
    for version, line in enumerate(files["events.jsonl"].splitlines(), 1):
        event = json.loads(line)
        values = [
            event[k]
            for k in ("previous_hash", "position", "stream", "version", "topic", "recorded_at")
        ]
        values += [digest(event[k].encode()).hex() for k in ("state", "detail")]
        leaf = digest("\n".join(map(str, values)).encode())
        path = [bytes.fromhex(sibling) for sibling in event["path"]]
        assert (
            rfc_climb(leaf, event["position"] - 1, checkpoint["size"], path).hex()
            == checkpoint["root"]
        )
        assert event["version"] == version


def without_line(files, number):
    lines = files["events.jsonl"].splitlines(keepends=True)
    return {"events.jsonl": b"".join(lines[:number] + lines[number + 1 :])}


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (lambda f: {"events.jsonl": f["events.jsonl"].replace(b"INV-2", b"INV-9")}, 1),
        (lambda f: {"events.jsonl": f["events.jsonl"].replace(b"RateSet", b"os:system")}, 1),
        (lambda f: without_line(f, 4), 1),
        (lambda f: without_line(f, 7), 1),
        (lambda f: {"schedules.csv": f["schedules.csv"].replace(b"1634", b"1")}, 1),
        (lambda f: {"manifest.json": f["manifest.json"].replace(b"false", b"true")}, 1),
        (lambda f: {"manifest.json": b"[" * 100_000}, 2),
        (lambda f: {"../outside.txt": b"x"}, 2),
        (lambda f: {"FORMAT.md": b"0" * 2_000_000}, 2),
    ],
    ids=[
        "line",
        "class",
        "event gone",
        "filing gone",
        "schedule",
        "manifest",
        "junk",
        "path",
        "size",
    ],
)
def test_a_bundle_is_untrusted_input(signed, monkeypatch, change, status):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    files = members(signed)
    with zipfile.ZipFile("changed.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (files | change(files)).items():
            archive.writestr(name, content)
    no_ledger(signed).run("verify --bundle changed.zip", status=status)
    assert not (signed.folder.parent / "outside.txt").exists()


def test_a_bundle_never_includes_a_linked_account_unasked(demo, tmp_path):
    nrg, output = demo("nrg-2008q1")[0], tmp_path / "bundle.zip"
    assert "--account pgcva" in nrg.refused("bundle EB-2007-0927 --account gpra --output", output)
    result = nrg.run("bundle EB-2007-0927 --account gpra --account pgcva --output", output)
    assert "A transfer in the bundle names gcdra" in result.stderr
    nrg.run("verify --bundle", output)


def test_a_ledger_moves_between_databases_with_its_hashes(signed, new_postgres):
    head = signed.json("verify")["hash"]
    source = signed
    for location in (new_postgres(), "back.db"):
        source.run("export --output ledger.jsonl")
        source = Books(signed.folder, location)
        source.run("restore ledger.jsonl")
        assert source.json("verify --checkpoint checkpoint.json")["hash"] == head
        source.run("replay F")
        assert "already holds" in source.refused("restore ledger.jsonl")
        source.post(f"a 2008-04 adjustment amount=1 ref={len(location)}")
        head = source.json("verify")["hash"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text.replace("INV-2", "INV-9"),
        lambda text: text[: text.rindex('{"position')],
        lambda text: text[:-40],
    ],
)
def test_a_damaged_export_restores_nothing(books, tmp_path, damage):
    start_quarter(books).run("export --output", tmp_path / "ledger.jsonl")
    damaged = books.file(damage((tmp_path / "ledger.jsonl").read_text()))
    Books(tmp_path, str(tmp_path / "new.db")).run("restore", damaged, status=2)
    assert not (tmp_path / "new.db").exists()
