"""A ledger file that is used only through the command, and copied to branch its history."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from scripts.laws.rows import Row, as_csv
from scripts.laws.settings import ACCOUNTS
from scripts.workload import Word, call

CORRECT = ("--correct", "--reason", "A correction")
RATE_KINDS = ("reference-price", "rider", "sole-rider")
Statement = dict[str, dict[str, Any]]  # each row under its month


class UnexpectedRefusalError(Exception):
    """The command refused a step that the manual allows."""


@dataclass(frozen=True)
class Outcome:
    command: str
    refused: bool
    output: str
    messages: str

    @property
    def data(self) -> Any:
        return json.loads(self.accepted().output)

    @property
    def warnings(self) -> list[str]:
        return [" ".join(text.split()) for text in self.messages.split("Warning:")[1:]]

    def accepted(self) -> "Outcome":
        if self.refused:
            raise UnexpectedRefusalError(f"`{self.command}` was refused: {self.messages}")
        return self


class Ledger:
    def __init__(self, parent: Path) -> None:
        self.folder = Path(mkdtemp(dir=parent))
        self.path = self.folder / "ledger.db"
        # Many checks compare with the same untouched ledger, so its reports are kept.
        self._reports: dict[tuple[Word, ...], Outcome] = {}

    def copy(self) -> "Ledger":
        branch = Ledger(self.folder.parent)
        for file in self.folder.glob("ledger.db*"):
            shutil.copy(file, branch.folder)
        branch._reports = self._reports
        return branch

    def forget_reports(self) -> None:
        self._reports = {}

    def run(self, *words: Word) -> Outcome:
        result = call(self.path, *words)
        command = " ".join(word.name if isinstance(word, Path) else str(word) for word in words)
        if result.exit_code not in (0, 2):
            raise AssertionError(f"`{command}` ended with {result.exit_code}: {result.output}")
        return Outcome(command, result.exit_code == 2, result.stdout, result.stderr)

    def read(self, *words: Word) -> Outcome:
        if words not in self._reports:
            self._reports[words] = self.run(*words, "--format", "json")
        return self._reports[words]

    def write(self, *words: Word) -> Outcome:
        self.forget_reports()
        return self.run(*words, "--format", "json")

    def file(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text)
        return self.folder / name

    def setup(self, settings: str, *flags: str) -> Outcome:
        return self.write("setup", self.file("accounts.toml", settings), *flags)

    def post(self, rows: list[Row], *flags: str) -> Outcome:
        return self.write("post", self.file("rows.csv", as_csv(rows)), *flags)

    def having(self, rows: list[Row], *flags: str) -> "Ledger":
        """A copy with these rows posted."""
        branch = self.copy()
        branch.post(rows, *flags).accepted()
        return branch

    def position(self) -> int:
        return int(self.read("accounts").data["position"])

    def entries(self, *filters: str) -> list[dict[str, Any]]:
        return list(self.read("entries", *filters).data["entries"])

    def statement(self, code: str, *flags: str) -> Statement:
        rows = self.read("statement", code, "--detail", *flags).data["rows"]
        return {row["month"]: row for row in rows}

    def statements(self, *flags: str, codes: tuple[str, ...] = ACCOUNTS) -> dict[str, Statement]:
        return {code: self.statement(code, *flags) for code in codes}

    def proposal(self, code: str, month: str, *flags: str) -> dict[str, Any]:
        """The proposal's figures, without the log position and the scenario's name."""
        found = self.read("propose", code, "--effective", month, *flags).data
        return {key: value for key, value in found.items() if key not in ("position", "scenario")}

    def journal(self, *flags: str) -> list[dict[str, Any]]:
        """The journal's lines, without the running numbers of its entries."""
        lines = self.read("journal", *flags).data["lines"]
        return [{key: value for key, value in line.items() if key != "entry"} for line in lines]
