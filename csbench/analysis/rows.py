"""`Rows`: a selection of solves from one or more results folders, or from a pandas frame.

Every statistic, table and chart starts from a `Rows`. It holds one `Cell` per solver and setting, and leaves
the solves themselves to DuckDB, so that the memory it needs does not grow with the number of trials.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from csbench.analysis.averages import NMSE, SUCCESS_RATE, Statistic
from csbench.analysis.cells import RATIOS, Cell, extra_column
from csbench.analysis.database import fetch_arrays, fetch_records
from csbench.analysis.dependence import Dependence
from csbench.analysis.labels import display_names, merge_solvers
from csbench.analysis.matching import (
    cells_of_solvers,
    condition_column,
    condition_value,
    matching_items,
    matching_labels,
    matching_values,
)
from csbench.analysis.measures import STORED_MEASURES, is_higher_better
from csbench.analysis.settings import number_settings
from csbench.analysis.solves import ANSWER_COUNTS, TRIAL_ID, MeasureColumn, Source, arrow_tables, solves_sql
from csbench.analysis.values import Record, group_by, unique
from csbench.analysis.weighting import weighted_sql
from csbench.errors import InputError, unknown
from csbench.storage.manifest import Manifest, SearchRecord
from csbench.studies.rule import Rule


class StoredCell(NamedTuple):
    """What a fingerprint stands for: a cell, and in a data set one of its items."""

    cell: Cell
    item: str | None


@dataclass(frozen=True)
class Rows:
    """A selection of solves.

    Attributes
    ----------
    sources
        The folders, or the one frame, that hold the solves.
    cells
        The selected cells, in the order of their solvers and then of their settings. Highlighted solvers are
        last.
    labels
        The labels of all solvers in the study's order. A selection keeps those that it leaves out, so that
        a solver has the same colour in every chart.
    dependence
        The repeats, windows and items of all that was opened. Narrower selections share it.
    stored_labels
        For each label that got a suffix, as "bp (old)" did, the label without it.
    rule
        The success rule that a user has asked for. If it is None, the stored verdicts are used.
    only_items
        The items that a user has selected, or None for all.
    only_trials
        The `TRIAL_ID` of each selected problem, or None for all.
    copies
        The cells that were left out because another folder holds the same solves.
    """

    sources: Sequence[Source]
    cells: Sequence[Cell]
    labels: Sequence[str]
    dependence: Dependence
    stored_labels: Mapping[str, str] = field(default_factory=dict)
    rule: Rule | None = None
    only_items: Sequence[str] | None = None
    only_trials: pa.Array | None = None
    copies: Sequence[Cell] = ()

    @classmethod
    def from_cells(cls, sources: Sequence[Source], cells: Sequence[Cell]) -> "Rows":
        """Select all these cells. This numbers their settings and makes their labels distinct, in place."""
        number_settings(cells)
        kept = set(merge_solvers(sources, cells))
        copies = [cell for cell in cells if cell not in kept]
        cells = [cell for cell in cells if cell in kept]

        study_labels = [label for source in sources for label in source.manifest.labels]
        labels = unique([*study_labels, *sorted({cell.label for cell in cells})])
        positions = {label: index for index, label in enumerate(labels)}
        highlighted = {
            cell.label
            for cell in (*cells, *copies)
            if sources[cell.source].manifest.is_highlighted(cell.stored_label)
        }
        ordered = sorted(
            cells, key=lambda cell: (cell.label in highlighted, positions[cell.label], cell.point)
        )
        stored_labels = {cell.label: cell.stored_label for cell in cells if cell.label != cell.stored_label}
        return cls(sources, ordered, labels, Dependence(sources, ordered), stored_labels, copies=copies)

    # What the selection holds.

    @property
    def solvers(self) -> list[str]:
        """The labels that have solves in this selection."""
        return unique(cell.label for cell in self.cells)

    @cached_property
    def measures(self) -> list[str]:
        """The metrics and costs of which this selection has values."""
        present = {measure for cell in self.cells for measure in cell.measures}
        return [measure for measure in self._source_measures if measure in present]

    @cached_property
    def _source_measures(self) -> list[str]:
        return unique(measure for source in self.sources for measure in source.measures)

    @cached_property
    def manifests(self) -> list[Manifest]:
        """The manifests of the sources that have cells in this selection, or of all if it is empty."""
        used = sorted({cell.source for cell in self.cells}) or range(len(self.sources))
        return [self.sources[index].manifest for index in used]

    @property
    def search(self) -> SearchRecord | None:
        """The search that chose these settings, if one did. Each solver then ran at settings of its own."""
        return next((manifest.search for manifest in self.manifests if manifest.search), None)

    @property
    def rules(self) -> list[Rule]:
        """The success rules that judge this selection. Each folder may have its own."""
        if self.rule:
            return [self.rule]
        return unique(rule for manifest in self.manifests for rule in manifest.rules)

    @property
    def rule_texts(self) -> list[str]:
        """The same rules for readers, spelled as they were stored."""
        if self.rule:
            return [str(self.rule)]
        return unique(text for manifest in self.manifests for text in manifest.rule_texts)

    @property
    def rule_text(self) -> str:
        return " or ".join(self.rule_texts)

    @cached_property
    def items(self) -> list[str]:
        """The names of the items in this selection, in order. There are none outside data sets."""
        cells = [cell for cell in self.cells if cell.items]
        return [row["item"] for row in self.query("SELECT DISTINCT item FROM solves ORDER BY item", [cells])]

    def fingerprints(self, cells: Sequence[Cell]) -> dict[str, StoredCell]:
        """Return the fingerprints under which a folder stores these cells' rows, samples and curves."""
        stored = {cell.key: StoredCell(cell, None) for cell in cells if not cell.items}
        with_items = [cell for cell in cells if cell.items]
        sql = "SELECT DISTINCT fingerprint, group_id, item FROM solves ORDER BY group_id, item"
        for row in self.query(sql, [[cell] for cell in with_items]):
            stored[row["fingerprint"]] = StoredCell(with_items[row["group_id"]], row["item"])
        return stored

    def cells_by_solver(self) -> dict[str, list[Cell]]:
        return group_by(self.cells, lambda cell: cell.label)

    def progress(self, source: int) -> tuple[int, int]:
        """Return the number of solves that a source holds, and the number that its study asks for."""
        done = sum(cell.solves for cell in (*self.cells, *self.copies) if cell.source == source)
        total = self.sources[source].manifest.total
        return done, done if total is None else total

    # Labels.

    @cached_property
    def _display_names(self) -> dict[str, str]:
        return display_names(self.labels)

    def display_name(self, label: str) -> str:
        """Return a label as readers see it, with its long floats rounded."""
        return self._display_names.get(label, label)

    def stored_label(self, label: str) -> str:
        """Return a label as its study gave it, without a suffix that tells it from another."""
        return self.stored_labels.get(label, label)

    def find_label(self, name: str) -> str:
        """Return the one label that a user means."""
        labels = matching_labels(name, self.cells, self.display_name)
        if len(labels) > 1:
            choices = ", ".join(self.display_name(label) for label in labels)
            raise InputError(f"{name!r} ran in several forms; choose from {choices}")
        return labels[0]

    def with_copies_named(self, *names: str) -> "Rows":
        """Tell a solver's folders apart again if a user names one of them, as in "bp (old)".

        That is how the times of one solver on two machines are compared.
        """
        if len(self.sources) == 1:
            return self
        solved = {(cell.label, cell.point) for cell in self.cells}
        cells = [*self.cells, *(cell for cell in self.copies if (cell.label, cell.point) in solved)]

        def label_with_folder(cell: Cell, label: str) -> str:
            return self.sources[cell.source].label_with_folder(label)

        named = {
            cell.label
            for cell in cells
            if label_with_folder(cell, cell.label) in names
            or label_with_folder(cell, self.display_name(cell.label)) in names
        }
        if not named:
            return self
        relabelled = [
            replace(cell, label=label_with_folder(cell, cell.label) if cell.label in named else cell.label)
            for cell in cells
        ]
        return replace(Rows.from_cells(self.sources, relabelled), rule=self.rule, only_items=self.only_items)

    def find_item(self, name: str) -> str:
        """Return the one item that a user means."""
        items = matching_items(name, self.items)
        if len(items) > 1:
            raise InputError(f"{name!r} could be several items; choose from {', '.join(items)}")
        return items[0]

    # Narrower selections.

    def where(self, keep: Callable[[Cell], bool]) -> "Rows":
        return replace(self, cells=[cell for cell in self.cells if keep(cell)])

    def select(self, solvers: Sequence[str] = (), conditions: Sequence[str] = ()) -> "Rows":
        """Keep only these solvers, at the settings where conditions such as "m=64" hold.

        Several conditions on one column are alternatives. No solvers means all of them.
        """
        with_copies = self.with_copies_named(*solvers, *map(condition_value, conditions))
        if with_copies is not self:
            return with_copies.select(solvers, conditions)

        labels = {label for name in solvers for label in matching_labels(name, self.cells, self.display_name)}
        cells = [cell for cell in self.cells if not labels or cell.label in labels]
        columns = self._columns() if conditions else set()
        by_column = group_by(conditions, lambda condition: condition_column(condition, columns, self.cells))
        item_conditions = by_column.pop("item", [])
        for column, alternatives in by_column.items():
            if column in ("solver", "label"):
                names = [condition_value(condition) for condition in alternatives]
                cells = cells_of_solvers(cells, column, names, self.display_name)
                continue
            self.require_columns([column])
            values = unique(cell[column] for cell in cells)
            wanted = {value for condition in alternatives for value in matching_values(condition, values)}
            cells = [cell for cell in cells if cell[column] in wanted]

        selected = replace(self, cells=cells)
        if not item_conditions:
            return selected
        names = [condition_value(condition) for condition in item_conditions]
        return selected.with_items(
            unique(item for name in names for item in matching_items(name, selected.items))
        )

    def with_items(self, names: Sequence[str]) -> "Rows":
        """Keep only the solves of these items. The result has new cells, which count just those solves."""
        if self.only_items is not None:
            names = sorted(set(names) & set(self.only_items))
        return replace(self, only_items=names)._recounted([cell for cell in self.cells if cell.items])

    def solved_by_all(self, labels: Sequence[str]) -> "Rows":
        """Keep only the problems that none of these solvers skipped or lacks. The result has new cells."""
        by_solver = self.cells_by_solver()
        sql = f"""
            SELECT {TRIAL_ID} AS common_id
            FROM solves
            WHERE succeeded IS NOT NULL
            GROUP BY common_id
            HAVING count(*) = {len(labels)}
        """
        answer = self.query_arrays(sql, [by_solver[label] for label in labels])
        return replace(self, only_trials=pa.array(answer["common_id"], pa.uint64()))._recounted(self.cells)

    def _recounted(self, cells: Sequence[Cell]) -> "Rows":
        """Select copies of those cells that have solves left, with their new numbers of solves and items."""
        sql = f"""
            SELECT group_id, count(*) AS solves, count(DISTINCT item) AS items, {ANSWER_COUNTS}
            FROM solves
            GROUP BY group_id
            ORDER BY group_id
        """
        answer = self.query(sql, [[cell] for cell in cells])
        kept = []
        for counts in answer:
            cell = cells[counts.pop("group_id")]
            kept.append(replace(cell, **counts))
        return replace(self, cells=kept)

    def with_rule(self, success: str | None) -> "Rows":
        """Return the same solves, judged by another success rule if one is given."""
        if not success:
            return self
        rule = Rule.parse(success)
        if self.cells and rule.metric not in self.measures:
            raise InputError(f"in the success rule: {self._missing_measure_message(rule.metric)}")
        return replace(self, rule=rule)

    def require_columns(self, names: Iterable[str]) -> None:
        """Raise `InputError` unless each name is a column of the settings or of the solvers."""
        known = self._columns()
        for name in names:
            if self.cells and name not in known:
                raise InputError(unknown("column", name, known))

    def _columns(self) -> set[str]:
        columns = {"label", *RATIOS}
        for cell in self.cells:
            columns.update(cell.setting, cell.solver)
        return columns

    # Statistics by their names.

    def statistic(self, name: str) -> Statistic:
        """Return the statistic with this name. A plugin's metric may itself be called "something_mean"."""
        if name in self._source_measures and name not in (SUCCESS_RATE.name, NMSE.name):
            return Statistic(name)
        return Statistic.named(name)

    def measure_of(self, name: str) -> str:
        """Return the measure of single solves from which the named statistic is computed."""
        return self.statistic(name).measure

    def higher_is_better(self, name: str) -> bool:
        """Return whether a larger value of the named statistic is better."""
        declared_higher = []
        rules = [self.rule] if self.rule else []
        for source in self.sources:
            directions = source.manifest.better.items()
            declared_higher += [extra_column(metric) for metric, better in directions if better == "higher"]
            rules += source.manifest.rules
        return is_higher_better(self.measure_of(name), declared_higher, rules)

    def require(self, name: str) -> None:
        """Raise `InputError` unless the named statistic can be computed."""
        statistic = self.statistic(name)
        if self.cells and not statistic.is_rate and statistic.measure not in self.measures:
            raise InputError(self._missing_measure_message(statistic.measure))

    def _missing_measure_message(self, measure: str) -> str:
        if measure in STORED_MEASURES:
            return f"these results have no {measure}; choose from {', '.join(self.measures)}"
        return unknown("metric", measure, self.measures)

    # Queries.

    def query(
        self,
        sql: str,
        groups: Sequence[Sequence[Cell]],
        measures: Mapping[str, str] | None = None,
        views: Mapping[str, str] | None = None,
        by_item: bool = False,
    ) -> list[Record]:
        """Run `sql` on the solves of these groups of cells, and return the rows of the answer.

        The query can read the table `solves`, or `weighted`, which adds the columns of `analysis.weighting`
        within each group. Anything that averages or counts evidence must read the latter.

        `measures` maps an alias to each measure that the query needs, and `analysis.solves` lists the columns
        that result. `views` maps a name to the SQL of each further table that is derived from those two.
        With `by_item`, each item of a group is weighted as if it were alone.
        """
        if not any(groups):
            return []
        definitions = self._definitions(groups, measures or {}, views or {}, by_item)
        return fetch_records(definitions + sql, self._arrow_tables(groups))

    def query_arrays(
        self,
        sql: str,
        groups: Sequence[Sequence[Cell]],
        measures: Mapping[str, str] | None = None,
        views: Mapping[str, str] | None = None,
        by_item: bool = False,
    ) -> dict[str, np.ndarray]:
        """Run a query as `query` does, but return the columns of the answer. Without cells there are none."""
        if not any(groups):
            return {}
        definitions = self._definitions(groups, measures or {}, views or {}, by_item)
        return fetch_arrays(definitions + sql, self._arrow_tables(groups))

    def is_dependent(self, groups: Iterable[Sequence[Cell]]) -> bool:
        """Return whether these cells may hold repeats, windows or items, so that weights are needed."""
        return any(self.dependence.affects(group) for group in groups)

    def _definitions(
        self,
        groups: Sequence[Sequence[Cell]],
        measures: Mapping[str, str],
        views: Mapping[str, str],
        by_item: bool,
    ) -> str:
        """Return the WITH clause that defines `solves`, `weighted` and the views."""
        columns = []
        for alias, measure in measures.items():
            if measure not in STORED_MEASURES and measure not in self._source_measures:
                raise InputError(self._missing_measure_message(measure))
            columns.append(MeasureColumn(alias, measure, self.higher_is_better(measure)))
        solves = solves_sql(self.sources, groups, columns, self.rule)
        if self.only_items is not None:
            solves = f"SELECT * FROM ({solves}) SEMI JOIN selected_items USING (item)"
        if self.only_trials is not None:
            solves = f"SELECT * FROM ({solves}) SEMI JOIN selected_trials ON selected_id = {TRIAL_ID}"
        scope = "group_id, item" if by_item else "group_id"
        weighted = weighted_sql("solves", scope, "succeeded IS NOT NULL", self.is_dependent(groups))
        # Since they are not materialized, DuckDB reads only the columns that the query uses.
        tables = [f"solves AS NOT MATERIALIZED ({solves})", f"weighted AS NOT MATERIALIZED ({weighted})"]
        tables += [f"{name} AS ({definition})" for name, definition in views.items()]
        return f"WITH {', '.join(tables)} "

    def _arrow_tables(self, groups: Sequence[Sequence[Cell]]) -> dict[str, Any]:
        tables = arrow_tables(self.sources)
        if self.is_dependent(groups):
            tables |= self.dependence.tables
        if self.only_items is not None:
            tables["selected_items"] = pa.table({"item": pa.array(self.only_items, pa.string())})
        if self.only_trials is not None:
            tables["selected_trials"] = pa.table({"selected_id": self.only_trials})
        return tables
