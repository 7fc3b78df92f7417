"""The starter files of a new ledger."""

import io
import tomllib
from importlib.resources import files
from typing import Any

import xlsxwriter

from domain.common.problems import Refusal, suggest
from domain.kinds import KINDS, POSTABLE, STATUSES

STARTERS = {
    name: files(__package__) / "starters" / name for name in ("accounts.toml", "profile.toml")
}
# Each has its terms as NAME.toml, and invented entries to try them on as NAME.csv.
_SHAPES = files(__package__) / "starters" / "shapes"
_ROWS = 5000
# Width and number format. Text formats stop a spreadsheet from turning 00123 into 123.
_COLUMNS = {
    "account": (14, "@"),
    "month": (10, "yyyy-mm"),
    "kind": (20, "@"),
    "status": (10, "@"),
    "source": (18, "@"),
    "ref": (14, "@"),
    "volume": (14, "#,##0.0##"),
    "price": (12, "0.00####"),
    "amount": (16, "#,##0.00"),
    "percent": (9, "General"),
    "name": (16, "@"),
    "value": (12, "General"),
    "until": (10, "yyyy-mm"),
    "order": (14, "@"),
    "memo": (40, "@"),
}


def shapes() -> dict[str, str]:
    """Each starter mechanism, with the first line of its file."""
    found = sorted((path for path in _SHAPES.iterdir() if path.name.endswith(".toml")), key=str)
    return {
        path.name.removesuffix(".toml"): path.read_text("utf-8")
        .partition("\n")[0]
        .removeprefix("# ")
        for path in found
    }


def starter_terms() -> dict[str, tuple[str, dict[str, Any]]]:
    """Each built-in and worksheet mechanism: what it does, and its terms to fill in."""
    built_in = tomllib.loads((files(__package__) / "starters" / "built-in.toml").read_text("utf-8"))
    found = {terms["id"]: (terms["name"], terms) for terms in built_in["account"]}
    for name, about in shapes().items():
        text = (_SHAPES / f"{name}.toml").read_text("utf-8")
        found[name] = about, tomllib.loads(text, parse_float=str)["account"][0]
    # A starter's currency, unit or ledger numbers, left unchanged, would be silently wrong.
    own = ("id", "name", "currency", "unit", "ledger")
    return {
        name: (about, {key: value for key, value in terms.items() if key not in own})
        for name, (about, terms) in found.items()
    }


def starters(shape: str | None) -> dict[str, bytes]:
    chosen = dict(STARTERS)
    if shape is not None:
        if shape not in shapes():
            raise Refusal(f'There is no starter "{shape}".', suggest(shape, shapes()))
        chosen |= {
            "accounts.toml": _SHAPES / f"{shape}.toml",
            "sample.csv": _SHAPES / f"{shape}.csv",
        }
    return {name: path.read_bytes() for name, path in chosen.items()}


def entries_workbook(accounts: list[str]) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as workbook:
        heading = workbook.add_format({"bold": True, "bg_color": "#1F3A5F", "font_color": "white"})
        entries, lists = workbook.add_worksheet("Entries"), workbook.add_worksheet("Lists")
        for index, (name, (width, number_format)) in enumerate(_COLUMNS.items()):
            entries.set_column(
                index, index, width, workbook.add_format({"num_format": number_format})
            )
            entries.write_string(0, index, name, heading)
        entries.freeze_panes(1, 0)

        needs = [
            ", or ".join(c.replace(" ", " and ") for c in KINDS[kind].needs) for kind in POSTABLE
        ]
        choices = {"account": accounts, "status": list(STATUSES), "kind": POSTABLE}
        lists.write_row(
            0, 0, ["Accounts", "Statuses", "Kinds", "Columns that the kind needs"], heading
        )
        lists.write_column(1, 3, needs)
        lists.set_column(0, 2, 22)
        lists.set_column(3, 3, 56)
        for letter, (name, values) in zip("ABC", choices.items(), strict=True):
            lists.write_column(f"{letter}2", values)
            source = f"=Lists!${letter}$2:${letter}${len(values) + 1}"
            index = list(_COLUMNS).index(name)
            # Only a warning for accounts, since more may be set up after this is written.
            rule = {"validate": "list", "source": source}
            rule["error_type"] = "warning" if name == "account" else "stop"
            entries.data_validation(1, index, _ROWS, index, rule)
    return output.getvalue()
