"""A ledger's pages and API, through Flask's test client."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from werkzeug.datastructures import MultiDict
from werkzeug.test import TestResponse

from adapters.store.database import Database
from scripts.laws.ledger import Ledger
from scripts.laws.orders import Order
from scripts.laws.rows import Row, as_csv
from scripts.simulation.pages import Pages


class Web(Pages):
    """Each method gives the words of the refusal, which are blank if it was done."""

    def approve(self, order: Order) -> str:
        typed = order.body() | {f"amend.{code}": rate for code, rate in order.amended.items()}
        return self._submit(f"/filings/{order.filing}/decision", typed)

    def disallow(self, code: str, typed: dict[str, str]) -> str:
        return self._submit(f"/accounts/{code}/disallow", typed)

    def _send(self, page: Any, typed: dict[str, Any]) -> TestResponse:
        """Several ticked boxes share one name, so each name keeps a list of values."""
        form = page.find(".//form[@method='post']")
        values: MultiDict[str, str] = MultiDict(form.form_values())
        for name, value in typed.items():
            values.setlist(name, value if isinstance(value, list) else [value])
        return self.client.post(form.action.partition("#")[0], data=values)

    def send(self, token: str, path: str, body: dict[str, Any] | list[Row]) -> str:
        """Post to the API: rows as CSV, and anything else as JSON."""
        headers = {"Authorization": f"Bearer {token}"}
        url = f"/api/v1{path}"
        if isinstance(body, list):
            reply = self.client.post(
                url, headers=headers, data=as_csv(body), content_type="text/csv"
            )
        else:
            reply = self.client.post(url, headers=headers, json=body)
        assert reply.status_code in (200, 201, 422), f"{url} gives {reply.status_code}"
        return reply.text if reply.status_code == 422 else ""


def new_token(ledger: Ledger, role: str) -> str:
    ledger.forget_reports()
    return ledger.run("token", "create", role, "--role", role).accepted().output.strip()


@contextmanager
def served(ledger: Ledger) -> Iterator[Web]:
    with Database(str(ledger.path)) as database:
        yield Web(database, str(ledger.path), ledger.folder)
    ledger.forget_reports()
