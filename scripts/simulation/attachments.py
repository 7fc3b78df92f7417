"""Files are attached and detached at random, and must come back as they went in."""

import zipfile
from hashlib import sha256

from scripts.simulation.calculator import SimpleAccount
from scripts.simulation.filings import Filing
from scripts.simulation.month_end import correct_document, typed
from scripts.simulation.records import CLASSES
from scripts.simulation.utility import Utility
from scripts.workload import Word, call


class Attachments:
    """The calculator's figures ignore them, so the other checks show that they change none."""

    def __init__(self, utility: Utility) -> None:
        self.utility, self.chance = utility, utility.aside
        self.contents: dict[str, bytes] = {}  # by digest, the detached ones too

    def move(self) -> None:
        accounts = list(self.utility.accounts.values())
        holders = [account for account in accounts if account.files]
        draw = self.chance.random()
        if draw < 0.3:
            self.attach(self.chance.choice(accounts))
        elif draw < 0.4 and holders:
            self.detach(self.chance.choice(holders))

    def attach(self, account: SimpleAccount) -> None:
        """To a document, or else to a class. Some files are attached more than once."""
        utility, refs = self.utility, list(typed(account))
        subject = self.chance.choice(refs if refs and self.chance.random() < 0.8 else CLASSES)
        content = b"%PDF\r\n\x00\xff" + self.chance.randbytes(self.chance.randrange(3000)) + b"\n"
        if self.contents and self.chance.random() < 0.25:
            content = self.chance.choice(list(self.contents.values()))
        path, digest = utility.folder / "invoice.pdf", sha256(content).hexdigest()
        path.write_bytes(content)
        utility.answer("attach", account.code, subject, path)
        self.contents[digest] = content
        account.files.add((subject, digest))
        utility.tally["attached"] += 1
        # Left to chance, a correction would seldom meet a document with a file.
        if subject in refs and self.chance.random() < 0.4:
            correct_document(utility, account, subject)
            utility.tally["corrected with a file"] += 1

    def detach(self, account: SimpleAccount) -> None:
        subject, digest = self.chance.choice(sorted(account.files))
        self.utility.answer("detach", account.code, subject, digest[:12], "--reason=simulated")
        account.files.remove((subject, digest))
        self.utility.tally["detached"] += 1

    def check_one(self, ledger: Word) -> None:
        if self.contents:
            self._check_file(ledger, self.chance.choice(list(self.contents)))

    def check_all(self, filings: list[Filing]) -> None:
        for digest in self.contents:
            self._check_file(self.utility.ledger, digest)
        if filings:
            self._check_bundle(self.chance.choice(filings))

    def _check_file(self, ledger: Word, digest: str) -> None:
        path = self.utility.folder / "returned.pdf"
        path.unlink(missing_ok=True)
        result = call(ledger, "attachment", digest[:12], "--output", path)
        assert result.exit_code == 0, f"file {digest[:12]} does not come back: {result.output}"
        assert path.read_bytes() == self.contents[digest], f"file {digest[:12]} has other bytes"

    def _check_bundle(self, filing: Filing) -> None:
        utility = self.utility
        path, key = utility.folder / "bundle.zip", utility.folder / "key.pem"
        for words in (
            ("bundle", filing.name, "--attachments", "--output", path, "--key", key),
            ("verify", "--bundle", path, "--public-key", key.with_suffix(".pub")),
        ):
            result = call(utility.ledger, *map(str, words))
            assert result.exit_code == 0, f"{words}: {result.output}"
        with zipfile.ZipFile(path) as bundle:
            names = (name for name in bundle.namelist() if name.startswith("attachments/"))
            enclosed = {sha256(bundle.read(name)).hexdigest() for name in names}

        # Accounts that the filed ones follow, and reversed documents, may be there or not.
        due, allowed = set(), set()
        for code, account in utility.accounts.items():
            for subject, digest in account.files:
                was_known = subject in CLASSES or subject in filing.accounts[code].documents
                if was_known and code in filing.figures["accounts"]:
                    due.add(digest)
                if was_known or subject not in account.documents:
                    allowed.add(digest)
        assert due <= enclosed, f"the bundle of {filing.name} lacks {due - enclosed}"
        assert enclosed <= allowed, f"the bundle of {filing.name} holds {enclosed - allowed}"
        utility.tally["files in bundles"] += len(enclosed)
