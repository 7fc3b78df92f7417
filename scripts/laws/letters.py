"""A filing's cover letter, read from its Word document."""

import re
from calendar import month_name
from decimal import Decimal
from typing import NamedTuple

import docx

from scripts.laws.ledger import Ledger

MONEY = r"\$([\d,]+\.\d+)"
BALANCE = re.compile(
    rf"balance on (\w+) \d+, (\d{{4}}) (.+?) {MONEY}(?: before tax)?, owed (to|by)"
)


class Balance(NamedTuple):
    month: str
    verb: str  # such as "was" or "is forecast to be"
    amount: Decimal  # in the ledger's sign


def money(text: str) -> Decimal:
    return Decimal(text.replace(",", ""))


class Letter:
    def __init__(self, ledger: Ledger, filing: str) -> None:
        path = ledger.folder / f"{filing}.docx"
        ledger.run("filing", "export", filing, "--output", path).accepted()
        texts = [" ".join(part.text.split()) for part in docx.Document(str(path)).paragraphs]
        self.paragraphs = texts[: texts.index("Contents")]

    def balances(self, code: str) -> list[Balance]:
        text = " ".join(part for part in self.paragraphs if part.startswith(code.title()))
        found = [
            Balance(
                f"{year}-{list(month_name).index(name):02}",
                verb,
                money(amount) * (1 if side == "by" else -1),
            )
            for name, year, verb, amount, side in BALANCE.findall(text)
        ]
        assert found, f"The letter states no balance of {code}"
        return found

    def rates(self, code: str) -> list[str]:
        """The paragraphs about an account's rates."""
        end = next(n for n, text in enumerate(self.paragraphs) if text.startswith("Balances"))
        return [text for text in self.paragraphs[:end] if text.startswith(code.title())]
