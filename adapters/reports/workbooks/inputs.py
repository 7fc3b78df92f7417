"""The Inputs sheet: a table by month and source, with each entry's own sum beside it."""

from collections.abc import Collection
from typing import Any

from adapters.reports.workbooks.cells import Address, Cells, WorkingStep
from adapters.reports.workbooks.lookups import MONTH, InputRange
from adapters.reports.workbooks.style import BLUE, HEAD_ROW, SheetStyle, as_written
from domain.common.months import is_month
from domain.kinds import KINDS, Rate
from projections.trace.numbers import Traced

_NUMBERS = ("volume", "price", "amount", "percent", "factor", "value")
_INPUT_COLUMNS = {
    **{"Account": 18, "Month": 9, "Input": 30, "Status": 9, "Source": 20, "Ref": 14, "Order": 15},
    **{"Volume": 15, "Price": 12, "Amount": 17, "Percent": 9, "Factor": 10, "Value": 15},
    **{"Given": 17, "Unit": 8, "File": 24, "Row": 6, "Memo": 44},
}
_GUIDE = (
    "Blue figures on the Inputs sheet are the only typed numbers that a figure rests on. "
    "Workings holds the steps between them. Changing this workbook does not change the ledger."
)


def _line_of(figure: Traced) -> tuple[Any, ...]:
    """Sorted by this, the entries of a kind are neighbours, and so are those of a month."""
    label, account, month, entry, *_ = figure.about
    if entry is None:
        # The space keeps a setting out from among the entries of a kind with its name.
        return account, f"{label} ", month, "", "", False, 0, 0, float(figure), figure.operation
    event, number, line = entry
    kind, has_amount = f"{event.kind} {line.name}".strip(), line.amount is not None
    return (
        account,
        kind,
        month,
        line.source.casefold(),
        line.unit,
        has_amount,
        event.position,
        number,
    )


def write_inputs(
    sheet_style: SheetStyle, sheet: Any, cells: Cells, withheld: Collection[str]
) -> list[Traced]:
    """Gives the steps that now have a place on it, for their formulas to be written."""
    lines: dict[tuple[Any, ...], list[Traced]] = {}
    for figure in cells.inputs:
        key = _line_of(figure)
        # Two settings may share a name and a value, and still be two inputs.
        lines.setdefault(key if figure.about.entry else (*key, len(lines)), []).append(figure)
    rows = {key: row for row, key in enumerate(sorted(lines), HEAD_ROW + 1)}
    steps = [step for step in cells.steps if step.of_entry is not None]
    worked_out = _place_steps(cells, steps, rows)
    heads = [(n, w, n.lower() in (*_NUMBERS, "given", "row")) for n, w in _INPUT_COLUMNS.items()]
    sheet_style.start(
        sheet, "Inputs", _GUIDE, [*heads, *((label, 20, True) for label in worked_out)]
    )
    names, used = list(_INPUT_COLUMNS), {"Row"}
    blocks: dict[tuple[Any, ...], InputRange] = {}
    for key, row in rows.items():
        texts = {"Account": key[0], "Input": key[1].strip()}
        if is_month(key[2]):
            sheet_style.month(sheet, row, MONTH, key[2])
            used.add("Month")
            posted = lines[key][0].about.entry
            if not posted or not isinstance(KINDS[posted.event.kind], Rate):
                cells.monthly_inputs[row] = key[2]
        else:
            texts["Month"] = key[2]
        if entry := lines[key][0].about.entry:
            event, _, line = entry
            texts |= {"Status": event.status, "Order": line.order, "Unit": line.unit}
            if key[0] not in withheld and line.other_account not in withheld:
                texts |= {"Source": line.source, "Ref": line.ref, "Memo": line.memo}
                texts["File"] = event.files[line.file].name
                if line.row:
                    sheet.write_number(row, names.index("Row"), line.row, sheet_style.style())
            if key[:2] not in blocks:
                blocks[key[:2]] = InputRange(
                    isinstance(KINDS[event.kind], Rate), event.kind == "rider"
                )
            block = cells.blocks[row] = blocks[key[:2]]
            block.months[row], block.sources[row] = key[2], texts.get("Source", "").casefold()
        for name, text in texts.items():
            if text:  # always as a string, so that no memo becomes a formula
                style = sheet_style.style(indent=int(name in ("Unit", "Memo")))
                sheet.write_string(row, names.index(name), text, style)
                used.add(name)
        for figure in lines[key]:
            column = names.index(figure.about.column.capitalize() or "Given")
            used.add(names[column])
            cells.place(figure, Address("Inputs", row, column))
            style = sheet_style.style(font_color=BLUE, num_format=as_written(figure))
            sheet.write_number(row, column, float(figure), style)
    for figure in (*cells.inputs, *(step.figure for step in steps)):
        if (address := cells.address(figure)) and address.row in cells.blocks:
            cells.blocks[address.row].filled.setdefault(address.column, set()).add(address.row)
    for index in (names.index(name) for name in names if name not in used):
        sheet.set_column(index, index, None, None, {"hidden": True})
    sheet.autofilter(HEAD_ROW, 0, HEAD_ROW + len(lines), len(names) + len(worked_out) - 1)
    return [step.figure for step in steps]


def _place_steps(
    cells: Cells, steps: list[WorkingStep], rows: dict[tuple[Any, ...], int]
) -> list[str]:
    columns: dict[str, int] = {}
    taken: dict[tuple[int, str], int] = {}
    for figure, needed_by, of_entry in steps:
        assert of_entry is not None
        row, label = rows[_line_of(of_entry)], figure.about.label
        what = "Cost" if label.startswith("cost") else "Billed" if label else "Worked out"
        heading = f"{what}, for: {needed_by}"
        count = taken[row, heading] = taken.get((row, heading), 0) + 1
        if count > 1:
            heading += f" ({count})"
        column = columns.setdefault(heading, len(_INPUT_COLUMNS) + len(columns))
        cells.place(figure, Address("Inputs", row, column))
    return list(columns)
