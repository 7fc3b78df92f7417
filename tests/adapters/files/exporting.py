"""Posting another system's export through a profile."""

from decimal import Decimal

from tests.books import Books, account, built_once

COLUMNS = """[columns]
ledger_account = "Account"
date = "Date"
ref = "Doc"
debit = "Debit"
credit = "Credit"
"""
HEADER = "Account,Date,Doc,Debit,Credit\n"


def mapping(ledger_account, kind="purchase", more=""):
    return f'[[map]]\nledger_account = "{ledger_account}"\naccount = "a"\nkind = "{kind}"\n{more}\n'


def said(receipt):
    return " ".join(receipt.get("warnings", []))


def dispositions(receipt):
    return {
        part["name"] if part["fate"] == "other ledger account" else part["fate"]: Decimal(
            part["amount"]
        )
        for part in receipt["reconciliation"]["parts"]
    }


@built_once
def _open_account(books):
    return books.setup(account("a", "cost-recovery"))


class Importing(Books):
    def __init__(self, folder):
        super().__init__(folder)
        _open_account(self)

    def arguments(self, content, *profile):
        path = content if hasattr(content, "suffix") else self.file(content)
        return [path, *(["--profile", self.file("\n".join(profile), "p.toml")] if profile else [])]

    def takes(self, content, *profile, flags=""):
        return self.json(f"post {flags}", *self.arguments(content, *profile))

    def rejects(self, content, *profile, flags=""):
        return self.refused(f"post {flags}", *self.arguments(content, *profile))

    @property
    def costs(self):
        return {row["month"]: Decimal(row["deferred"]) for row in self.rows()}

    @property
    def cost(self):
        return sum(self.costs.values())
