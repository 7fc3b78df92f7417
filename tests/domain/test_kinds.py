"""A kind of entry is declared once, and cannot be posted without effect."""

from dataclasses import replace

import pytest

from domain.kinds import KINDS, MOVEMENT_KINDS, POSTABLE, Kind, Movement, Moves, declared
from tests.books import account, rewrite

CELLS = {"amount": "-7", "volume": "7", "price": "5", "order": "O", "other_account": "b"}


@pytest.mark.parametrize("kind", [name for name in MOVEMENT_KINDS if name in POSTABLE])
def test_every_movement_moves_the_balance_by_its_amount(books, kind):
    books.setup(account("a", "cost-recovery"), account("b", "posted"))
    needed = next(choice for choice in KINDS[kind].needs if "amount" in choice).split()
    cells = " ".join(f"{column}={CELLS[column]}" for column in needed)
    books.post(
        "a 2007-12 opening amount=0", "b 2007-12 opening amount=0", f"a 2008-01 {kind} {cells}"
    )
    assert books.column("closing") == [-7 * KINDS[kind].sign]


@pytest.mark.parametrize(
    "kind",
    [
        Kind(needs=("amount",), known_by=(), topic="MeasuresRecorded"),
        Movement(moves=Moves.PRINCIPAL, needs=("volume",), topic="AdjustmentsRecorded"),
        Movement(moves=Moves.COST, needs=("amount",), topic="PurchasesRecorded"),
    ],
)
def test_a_kind_that_the_calculation_would_not_read_cannot_be_declared(kind):
    with pytest.raises(TypeError):
        declared({**KINDS, "penalty": kind})


def test_a_movement_must_say_what_it_moves():
    with pytest.raises(TypeError, match="moves"):
        Movement(needs=("amount",), topic="AdjustmentsRecorded")


@pytest.mark.parametrize("command", ["statement a", "verify", "accounts"])
def test_an_unknown_kind_was_written_by_a_newer_version(quarter, monkeypatch, command):
    quarter.post("a 2008-03 adjustment amount=1")
    renamed = b'"kind":"adjustment"', b'"kind":"penalty"'
    monkeypatch.setattr(quarter, "run", quarter.call)  # the forger's rebuild is refused too
    rewrite(quarter, lambda log: [replace(r, state=r.state.replace(*renamed)) for r in log])
    result = quarter.call(command)
    assert (result.exit_code, "written by a newer version" in result.stderr) == (2, True)
