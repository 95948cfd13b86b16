"""Excel workbooks. Each sheet is a variable."""

import warnings
import zipfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.cells import Row
from csbench.files.contents import Contents
from csbench.files.tables import NoNumbers, read_table


def read_workbook(path: Path) -> Contents:
    from openpyxl import load_workbook

    with zipfile.ZipFile(path) as archive:
        limits.require_text(sum(member.file_size for member in archive.infolist()))
    contents = Contents()
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        values = load_workbook(file, read_only=True, data_only=True)
        with closing(values), closing(load_workbook(file, read_only=True)) as formulas:
            for sheet in values.worksheets:
                name = sheet.title
                try:
                    table = read_table(name, _rows(sheet, formulas[name]))
                    flaw = table.flaw and table.flaw._replace(reason=f"sheet {name!r}: {table.flaw.reason}")
                    contents.variables[name] = replace(table, flaw=flaw)
                except NoNumbers:
                    contents.others[name] = "a sheet without numbers"
                except InputError as error:
                    contents.faults[name] = f"sheet {name!r}: {error}"
    return contents


def _rows(sheet: Any, formulas: Any) -> list[Row]:
    """The rows that hold anything. A formula shows its stored result, or else itself."""
    sheet.reset_dimensions()  # Some programs declare a smaller range than they fill.
    formulas.reset_dimensions()
    rows, count = [], 0
    for number, pair in enumerate(zip(sheet.values, formulas.values, strict=True), 1):
        limits.require_text(8 * (count := count + len(pair[0])))
        cells = [_text(value, formula) for value, formula in zip(*pair, strict=True)]
        if any(cells):
            rows.append(Row(number, cells))
    return rows


def _text(value: object, formula: object) -> str:
    if value is None and formula is not None:
        return "#UNCALCULATED!"
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.17e}"  # Unlike 1.234, this cannot be read as having a thousands separator.
    return "" if value is None else str(value).strip()
