"""A DataFrame as a table, so that it is understood by the same rules as a file."""

import numpy as np
import pandas as pd
import pyarrow as pa

from pbr_core.data.reading import size_limits
from pbr_core.data.reading.cells.cell_grid import SPACES, TEXT, Table
from pbr_core.data.reading.phrases import quote
from pbr_core.data.reading.sources.workbooks import cell_text
from pbr_core.errors import PBRError
from pbr_core.problem.inputs import LEAST_DATE


def from_frame(frame: pd.DataFrame) -> Table:
    size_limits.check_shape(*frame.shape)
    if frame.empty:
        raise PBRError("The table is empty.", "Give one column of prices or returns per asset.")
    depth = frame.columns.nlevels
    labels = [label if depth > 1 else (label,) for label in frame.columns]
    series: list[pd.Series | pd.Index] = [frame.iloc[:, j] for j in range(frame.shape[1])]
    for level in reversed(range(frame.index.nlevels)):
        index = frame.index.get_level_values(level)
        counts_rows = index.name is None and index.dtype.kind in "iuf" and not index.min() >= LEAST_DATE
        if not counts_rows:
            labels.insert(0, ("",) * (depth - 1) + (index.name,))
            series.insert(0, index)
    header = [[cell_text(label[row]).strip(SPACES) for label in labels] for row in range(depth)]
    return Table(header, [_column(values) for values in series], np.arange(1, len(frame) + 1))


def _column(values: pd.Series | pd.Index) -> pa.Array:
    if values.dtype.kind in "iuf":
        return pa.array(values.to_numpy(dtype=float, na_value=np.nan))
    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    try:
        codes, uniques = pd.factorize(values)
    except TypeError:
        raise PBRError(
            f"The column {quote(values.name)} holds lists or records.", "Give one value to a cell."
        ) from None
    texts = pa.array([*(cell_text(cell).strip(SPACES) for cell in uniques), ""], TEXT)
    return texts.take(np.where(codes < 0, len(uniques), codes))
