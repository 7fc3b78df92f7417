"""A filing's cover letter, read from its Word document."""

import re
from decimal import Decimal

import docx

from scripts.laws.ledger import Ledger

MONEY = r"\$([\d,]+\.\d+)"
BALANCE = re.compile(
    rf"(\w+) account: the balance on .+? \d{{4}} (.+?) {MONEY}(?: before tax)?, owed (to|by)"
)


def money(text: str) -> Decimal:
    return Decimal(text.replace(",", ""))


class Letter:
    def __init__(self, ledger: Ledger, filing: str) -> None:
        path = ledger.folder / f"{filing}.docx"
        ledger.run("filing", "export", filing, "--output", path).accepted()
        texts = [" ".join(part.text.split()) for part in docx.Document(str(path)).paragraphs]
        self.paragraphs = texts[: texts.index("Contents")]

    def balances(self) -> dict[str, tuple[str, Decimal]]:
        """By account: the verb, such as "was", and the balance in the ledger's sign."""
        return {
            found[1].lower(): (found[2], money(found[3]) * (1 if found[4] == "by" else -1))
            for found in map(BALANCE.match, self.paragraphs)
            if found
        }

    def rates(self, code: str) -> list[str]:
        """The paragraphs about an account's rates."""
        end = next(n for n, text in enumerate(self.paragraphs) if text.startswith("Balances"))
        return [text for text in self.paragraphs[:end] if text.startswith(code.title())]
