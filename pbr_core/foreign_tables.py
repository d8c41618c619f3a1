"""Tables of polars, Arrow and the like, as pandas tables with the same names and types."""

from pathlib import Path
from types import NoneType
from typing import Any

import pandas as pd

from pbr_core.errors import PBRError

_NOT_FOREIGN = (pd.DataFrame, pd.Series, str, bytes, dict, Path, NoneType)  # these need not wait for narwhals to load


def to_pandas(table: Any) -> Any:
    """Anything that is not such a table comes back as it is."""
    if isinstance(table, _NOT_FOREIGN):
        return table
    import narwhals

    try:
        found = narwhals.from_native(table, pass_through=True, allow_series=True)
    except narwhals.exceptions.DuplicateError:
        raise PBRError("Two columns have the same name.", "Rename one, or drop it.") from None
    if isinstance(found, narwhals.LazyFrame):
        found = found.collect()
    return found.to_pandas() if isinstance(found, narwhals.DataFrame | narwhals.Series) else table
