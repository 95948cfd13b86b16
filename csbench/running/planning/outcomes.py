"""What the stored rows say, as far as a later round may depend on it: never a time, a host or an order."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from csbench.studies.study import Study


class Outcomes:
    """The columns of `Ledger.survey`, found by cell and in the order of their trials."""

    def __init__(self, study: Study, tables: Sequence[pa.Table]) -> None:
        self._columns: dict[str, np.ndarray] = {"number": np.empty(0, int)}
        if tables:
            table = pa.concat_tables(tables)
            self._columns = {name: table[name].to_numpy() for name in table.column_names}
        trials, cells = np.divmod(self._columns["number"], len(study.cells))
        keys = (cells << 32) + trials
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def of(self, cell: int, trials: int, column: str) -> np.ndarray | None:
        """A column in the cell's first `trials` trials, or None if one of them is still to run."""
        first = cell << 32
        start, stop = np.searchsorted(self._keys, [first, first + trials])
        return self._columns[column][self._order[start:stop]] if stop - start == trials else None
