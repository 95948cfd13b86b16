"""The columns that tell the settings of a study apart, and names for those settings.

A setting has many columns, and most are the same throughout a study. Tables and charts ask here which ones
they must show. The column of an option starts with its generator's kind, as in `noise_snr_db`.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from csbench.analysis.cells import GENERATORS, RATIOS, SIZES, STORED_COLUMNS, Cell
from csbench.analysis.values import HashedName, format_value, group_by, plain_names, sort_key, unique

#: Up to this many varying columns are all shown. Of more, those that follow from the others are left out.
FEW_COLUMNS = 3


def split_cells(cells: Iterable[Cell], columns: Sequence[str]) -> list[list[Cell]]:
    """Split cells into groups that agree on `columns`, in ascending order of those columns."""
    groups = group_by(cells, lambda cell: cell.values(columns))
    return [groups[values] for values in sorted(groups, key=sort_key)]


def split_by_solver(cells: Iterable[Cell], columns: Sequence[str]) -> list[list[Cell]]:
    """Split each solver's cells as `split_cells` does. The solvers keep the order of `cells`."""
    groups = []
    for solver_cells in group_by(cells, lambda cell: cell.label).values():
        groups += split_cells(solver_cells, columns)
    return groups


def number_settings(cells: Sequence[Cell]) -> None:
    """Give the same `point` to cells with the same setting, and give their files plain names."""
    _match_sizes_of_data_sets([cell for cell in cells if cell.pools_sizes])
    for point, same_setting in enumerate(split_cells(cells, setting_columns(cells))):
        for cell in same_setting:
            cell.point = point
    _name_files_plainly(cells)


def _match_sizes_of_data_sets(cells: Sequence[Cell]) -> None:
    """Give a cell that holds only some items of a setting the sizes of the cell that holds the most."""
    other_columns = [column for column in setting_columns(cells) if column not in (*SIZES, "rho")]
    for alike in split_cells(cells, other_columns):
        fullest: list[Cell] = []
        for cell in sorted(alike, key=lambda cell: -cell.items):
            covering = [other for other in fullest if other.covers_sizes(cell.size_ranges)]
            if not covering:  # The study sweeps n, k or rho at one sampling ratio.
                fullest.append(cell)
                continue
            rho = cell["rho"] or 0
            closest = min(covering, key=lambda other: abs((other["rho"] or 0) - rho))
            cell.set_size_ranges(closest.size_ranges)


def _name_files_plainly(cells: Sequence[Cell]) -> None:
    """Turn each value that names a file into a `HashedName`, which readers see without its hash."""
    texts = [
        value for cell in one_per_setting(cells) for value in cell.setting.values() if isinstance(value, str)
    ]
    names = {}
    for text, shown in plain_names(texts).items():
        if shown != text:
            names[text] = HashedName(text)
            names[text].shown = shown
    if names:
        for cell in cells:
            cell.setting = {column: names.get(value, value) for column, value in cell.setting.items()}


def one_per_setting(cells: Iterable[Cell]) -> list[Cell]:
    """Return one cell for each distinct setting."""
    return list({cell.point: cell for cell in cells}.values())


def differ_in(cells: Iterable[Cell], column: str) -> bool:
    """Return whether a column has more than one value among these cells."""
    return len({cell[column] for cell in cells}) > 1


def setting_columns(cells: Iterable[Cell]) -> list[str]:
    """List all columns of these settings: the sizes, each generator followed by its options, and the seed."""
    columns = unique(column for cell in cells for column in cell.setting)
    positions = {name: index for index, name in enumerate((*SIZES, *RATIOS, *GENERATORS, "seed"))}
    return sorted(columns, key=lambda column: positions.get(_prefix(column), len(positions)))


def varying_columns(cells: Sequence[Cell]) -> list[str]:
    """List the columns that tell these settings apart."""
    settings = one_per_setting(cells)
    columns = [column for column in setting_columns(settings) if _varies(settings, column)]
    # A nominal ratio is reported in the place of m, and the sizes of a data set follow from its name.
    if all(cell.pools_sizes for cell in settings):
        implied = ["m", "n", "k"]
    else:
        implied = ["m"] if "delta" in columns else []
    for size in implied:
        others = [column for column in columns if column != size]
        if len({cell.values(others) for cell in settings}) == len(settings):
            columns = others
    return columns


def _varies(settings: Sequence[Cell], column: str) -> bool:
    """Return whether a column varies. An option does not if the name of its generator implies its value."""
    generator = _generator_of_option(column)
    if generator is None:
        return differ_in(settings, column)
    by_generator = group_by(settings, lambda cell: cell[generator])
    return any(differ_in(group, column) for group in by_generator.values())


def naming_columns(cells: Sequence[Cell]) -> list[str]:
    """List those of the varying columns that readers need in order to tell the settings apart."""
    columns = varying_columns(cells)
    if len(columns) <= FEW_COLUMNS:
        return columns
    settings = one_per_setting(cells)
    # Sizes and bases tend to follow from the choice of an image, so they are the first to be left out.
    least_telling = [name for name in columns if name in SIZES or name.endswith(("_basis", "_size"))]
    for column in unique([*reversed(least_telling), *reversed(columns)]):
        others = [other for other in columns if other != column]
        others_suffice = len({cell.values(others) for cell in settings}) == len(settings)
        if others_suffice and column not in GENERATORS:
            columns = others
    return columns


def identifying_columns(cells: Sequence[Cell]) -> list[str]:
    """List the columns that name a setting in an exported table: sizes, generators, and all that varies."""
    wanted = {*SIZES, "delta", *GENERATORS, *varying_columns(cells)}
    columns = [column for column in setting_columns(cells) if column in wanted]
    return columns or [*SIZES, *GENERATORS]


def short_headings(columns: Sequence[str]) -> dict[str, str]:
    """Shorten "measurement_pattern" to "pattern" and so on, unless two headings would be the same."""
    headings = {column: column.partition("_")[2] or column for column in columns}
    uses = Counter(headings.values())
    return {column: heading if uses[heading] == 1 else column for column, heading in headings.items()}


def setting_names(cells: Sequence[Cell]) -> dict[int, str]:
    """Give each setting a short name, such as "phantom, radial, lines = 22". Its point is the key."""
    headings = short_headings(naming_columns(cells))
    groups = split_cells(cells, list(headings))
    return {group[0].point: _setting_name(group[0], headings) for group in groups}


def _setting_name(cell: Cell, headings: Mapping[str, str]) -> str:
    parts = []
    for column, heading in headings.items():
        value = cell[column]
        if column == "noise":
            parts.append("no noise" if value == "none" else f"{value} noise")
        elif isinstance(value, str):
            parts.append(format_value(value))
        elif value is not None:
            parts.append(f"{heading} = {format_value(value)}")
    return ", ".join(parts)


def describe_setting(setting: Mapping[str, Any]) -> str:
    """Write a setting out, as in "m = 100, noise = gaussian (snr_db = 20)". None values are left out."""

    def listed_under(column: str) -> str:
        generator = _generator_of_option(column)
        return generator if generator is not None and setting.get(generator) else column

    columns = [column for column, value in setting.items() if value is not None]
    parts = []
    for name, group in group_by(columns, listed_under).items():
        part = f"{name} = {format_value(setting[name])}"
        options = [
            f"{column.removeprefix(name + '_')} = {format_value(setting[column])}"
            for column in group
            if column != name
        ]
        if options:
            part += f" ({', '.join(options)})"
        parts.append(part)
    return ", ".join(parts)


def differing_options(cells: Sequence[Cell]) -> list[str]:
    """List the option columns of which some solver has more than one value."""
    differing = []
    for solver_cells in group_by(cells, lambda cell: cell["solver"]).values():
        columns = unique(column for cell in solver_cells for column in cell.solver)
        options = [column for column in columns if column not in STORED_COLUMNS]
        differing += [option for option in options if differ_in(solver_cells, option)]
    return unique(differing)


def swept_options(cells: Sequence[Cell]) -> list[str]:
    """List the option columns that differ because the study sweeps them, and not because of tuning."""
    return differing_options([cell for cell in cells if not cell.tuned])


def _prefix(column: str) -> str:
    return column.partition("_")[0]


def _generator_of_option(column: str) -> str | None:
    """Return "noise" for "noise_snr_db", and None for a column that is no option of a generator."""
    kind, _, option = column.partition("_")
    return kind if option and kind in GENERATORS else None
