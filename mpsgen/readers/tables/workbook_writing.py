"""A table of devices as a workbook for a planner to edit."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.files import atomic_open
from mpsgen.grid.devices import ASSUMED_ZERO, ROLES, STATUSES, ZERO_INJECTION
from mpsgen.readers.tables.escaping import escape, escape_controls

_SHEET_ROWS = 2**20
_ROWS_MEASURED, _WIDEST_COLUMN = 500, 40
_HEADER_COLOUR, _ZERO_COLOUR = "FFDDE2E8", "FFD5EFE6"

_ZEROS = (
    "Green rows are zero injections: buses where no power enters or leaves. They need no meter, and cost 0 whatever "
    "is filled down the cost column."
)
_NAMES = (
    "The column substation, and any names and voltages, are there to sort and filter by. The columns bus and to_bus "
    "say where a device is."
)
_COST_TABLE_HELP = (
    "Each row of the sheet 'devices' is a device that could be protected. Enter what that would cost, in any one unit.",
    "Leave the status as candidate to let mpsgen choose. Choose required for a device that must be in the plan, "
    "with a cost of 0 if it is protected already. Choose excluded for one that cannot be had, or delete its row.",
    "The last rows, of the kind substation, take what it costs to reach each one: the link, its security and the "
    "visit. That is paid once if any device of the plan stands there. Leave it empty for no price.",
    "A flow meter stands at one end of its line. Enter that bus under at, or leave it empty to let mpsgen choose.",
    f"{_ZEROS} Exclude any that you do not trust.",
    _NAMES,
    "Rows that a filter hides still count.",
    "Save the workbook, and run: mpsgen solve NETWORK --costs THIS_FILE -o results",
)
_PLAN_HELP = (
    "Each row of the sheet 'devices' is part of the plan. Those with the role new are still to be protected, and "
    "those with the role existing are protected already. A row of the kind substation is the price of reaching it.",
    f"{_ZEROS} The plan relies on them.",
    _NAMES,
    "After any change, run: mpsgen audit NETWORK THIS_FILE, with the requirement that the plan was made for.",
)


def write_workbook(path: Path, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Write a cost table, or without a status column a plan, with a sheet of instructions."""
    from openpyxl import Workbook

    if len(rows) >= _SHEET_ROWS:
        raise InputError(f"{path}: {len(rows):,} rows are more than a worksheet holds; write CSV instead")
    book = Workbook(write_only=True)
    with atomic_open(path) as file:
        sheet = book.create_sheet("devices")
        _arrange(sheet, header, rows)
        _mark_zero_injections(sheet, header, len(rows))
        if "status" in header:
            _offer_statuses(sheet, header)
        sheet.append([_title(sheet, name) for name in header])
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
        _instruct(book.create_sheet("instructions"), _COST_TABLE_HELP if "status" in header else _PLAN_HELP)
        book.save(file)


def _letter(header: Sequence[str], name: str) -> str:
    from openpyxl.utils import get_column_letter

    return get_column_letter(header.index(name) + 1)


def _arrange(sheet: Any, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Freeze the header, give it filters, and make the columns wide enough for their cells and the filter's button."""
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{_letter(header, header[-1])}{len(rows) + 1}"
    sample = rows[:: 1 + len(rows) // _ROWS_MEASURED]
    for name, *cells in zip(header, *sample, strict=True):
        longest = max(len(str(cell or "")) for cell in (name, *cells))
        sheet.column_dimensions[_letter(header, name)].width = min(_WIDEST_COLUMN, max(longest + 5, 11))


def _mark_zero_injections(sheet: Any, header: Sequence[str], rows: int) -> None:
    """Colour the zero injections by a rule on the role, since filling down would overwrite a cell's own colour."""
    from openpyxl.formatting.rule import FormulaRule
    from openpyxl.styles import PatternFill

    tests = ",".join(f'${_letter(header, "role")}2="{ROLES[role]}"' for role in (ZERO_INJECTION, ASSUMED_ZERO))
    rule = FormulaRule(formula=[f"OR({tests})"], fill=PatternFill("solid", bgColor=_ZERO_COLOUR))
    sheet.conditional_formatting.add(f"A2:{_letter(header, header[-1])}{max(2, rows + 1)}", rule)


def _offer_statuses(sheet: Any, header: Sequence[str]) -> None:
    from openpyxl.worksheet.datavalidation import DataValidation

    column = _letter(header, "status")
    choices = DataValidation(
        type="list",
        formula1=f'"{",".join(STATUSES)}"',
        sqref=f"{column}2:{column}{_SHEET_ROWS}",
        allow_blank=True,
        showErrorMessage=True,
        error=f"The status is one of {', '.join(STATUSES)}.",
    )
    sheet.data_validations.append(choices)


def _title(sheet: Any, name: str) -> object:
    from openpyxl.styles import Font, PatternFill

    cell = _cell(sheet, name)
    cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor=_HEADER_COLOUR)
    return cell


def _cell(sheet: Any, value: object) -> Any:
    """A cell whose type is set by hand: openpyxl would take =x for a formula, and round a number to 16 digits."""
    if value is None:
        return None
    from openpyxl.cell import WriteOnlyCell

    text = escape_controls(str(value))
    cell = WriteOnlyCell(sheet, escape(text) if text.startswith(("'", '="')) else text)
    cell.data_type = "s" if isinstance(value, str) else "n"
    return cell


def _instruct(sheet: Any, paragraphs: Sequence[str]) -> None:
    from openpyxl.styles import Alignment

    sheet.column_dimensions["A"].width = 110
    for paragraph in paragraphs:
        cell = _cell(sheet, paragraph)
        cell.alignment = Alignment(wrap_text=True, vertical="top")
        sheet.append([cell])
