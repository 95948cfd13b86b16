"""Read Excel workbooks (.xlsx), through openpyxl. Each sheet becomes one variable.

The cells are converted to text and passed to `csbench.files.tables`, so that a sheet is interpreted by the
same rules as a CSV file.
"""

import warnings
import zipfile
from contextlib import closing
from dataclasses import replace
from typing import Any

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.source_file import SourceFile
from csbench.files.tables.cells import TableRow
from csbench.files.tables.table import NoNumbersError, read_table

#: Each cell counts as this many bytes of text. Empty cells take no room in the file, but they take memory.
_BYTES_PER_CELL = 8


def is_workbook(file: SourceFile) -> bool:
    return file.is_zip and "xl/workbook.xml" in file.zip_members


def read_workbook(file: SourceFile) -> FileContents:
    """Read every sheet of a workbook."""
    from openpyxl import load_workbook

    with zipfile.ZipFile(file.path) as archive:
        limits.check_text_bytes(sum(member.file_size for member in archive.infolist()))

    # openpyxl shows either the formulas or their stored results, so the workbook is opened twice.
    contents = FileContents(file.path)
    with (
        file.path.open("rb") as stream,
        warnings.catch_warnings(action="ignore"),
        closing(load_workbook(stream, read_only=True, data_only=True)) as with_results,
        closing(load_workbook(stream, read_only=True)) as with_formulas,
    ):
        for sheet in with_results.worksheets:
            _add_sheet(contents, sheet, with_formulas[sheet.title], file.request.allows_missing)
    return contents


def _add_sheet(contents: FileContents, sheet: Any, sheet_with_formulas: Any, allows_missing: bool) -> None:
    """Add one sheet. An error in it is only recorded, because the user may want another sheet."""
    name = sheet.title
    try:
        table = read_table(name, _read_rows(sheet, sheet_with_formulas), allows_missing=allows_missing)
    except NoNumbersError:
        contents.non_numeric[name] = "a sheet without numbers"
        return
    except InputError as error:
        contents.sheet_errors[name] = f"sheet {name!r}: {error}"
        return

    if table.bad_cell:
        bad_cell = replace(table.bad_cell, message=f"sheet {name!r}: {table.bad_cell.message}")
        table = replace(table, bad_cell=bad_cell)
    contents.variables[name] = table


def _read_rows(sheet: Any, sheet_with_formulas: Any) -> list[TableRow]:
    """Return the rows of a sheet that are not empty, as text."""
    # Some programs declare a smaller range of cells than they fill.
    sheet.reset_dimensions()
    sheet_with_formulas.reset_dimensions()

    rows = []
    cell_count = 0
    both_views = zip(sheet.values, sheet_with_formulas.values, strict=True)
    for number, (values, formulas) in enumerate(both_views, 1):
        cell_count += len(values)
        limits.check_text_bytes(_BYTES_PER_CELL * cell_count)
        cells = [_cell_text(value, formula) for value, formula in zip(values, formulas, strict=True)]
        if any(cells):
            rows.append(TableRow(number, cells))
    return rows


def _cell_text(value: object, formula: object) -> str:
    """Write the value of a cell as text. A formula without a stored result is written as a formula error."""
    if value is None:
        return "" if formula is None else "#UNCALCULATED!"
    if isinstance(value, float) and not value.is_integer():
        return f"{value:.17e}"  # Unlike "1.234", this cannot be mistaken for a number with grouped thousands.
    return str(value).strip()
