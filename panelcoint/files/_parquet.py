"""Parquet files, within the limits on what they expand to."""

from typing import IO

import pandas as pd

from panelcoint._common import listed
from panelcoint._exceptions import DataWarning
from panelcoint._warn import warn
from panelcoint.files._grids import typed_table
from panelcoint.files._options import ReadOptions
from panelcoint.files._periods import is_period
from panelcoint.files._sources import MAX_CELLS, Source, check_size, reading, require
from panelcoint.files._table import Table

# Text that is stored by its differences is measured so many rows at a time.
_BATCH = 1024


def _frame(file: IO[bytes], name: str) -> pd.DataFrame:
    """The columns that hold one value in each cell.

    Text is kept as categories, because a long label that every row repeats takes almost
    no room in the file.
    """
    import pyarrow
    from pyarrow import parquet

    reader = parquet.ParquetFile(file)
    about = reader.metadata
    check_size(about.num_rows * about.num_columns, name, MAX_CELLS, "cells")
    groups = [about.row_group(i) for i in range(about.num_row_groups)]
    widths = sum(about.schema.column(j).length for j in range(about.num_columns))
    check_size(
        max(sum(x.total_byte_size for x in groups), about.num_rows * widths), name
    )
    chunks = [x.column(j) for x in groups for j in range(about.num_columns)]
    flat = [x.name for x in reader.schema_arrow if not pyarrow.types.is_nested(x.type)]
    texts = {x.path_in_schema for x in chunks if x.physical_type == "BYTE_ARRAY"} & {
        *flat
    }
    delta = texts & {x.path_in_schema for x in chunks if "DELTA" in str(x.encodings)}
    size = 0
    for batch in reader.iter_batches(_BATCH, columns=[*delta]) if delta else ():
        size += batch.nbytes
        check_size(size, name)
    if nested := [x for x in reader.schema_arrow.names if x not in flat]:
        warn(
            DataWarning(
                f"The columns {listed(nested)} hold lists or records, and are left out."
            )
        )
    return pd.read_parquet(
        file, columns=flat if nested else None, read_dictionary=[*texts - delta]
    )


def read_parquet(source: Source, options: ReadOptions) -> Table:
    require("pyarrow", "parquet")
    with source.open() as file, reading(source, "Parquet"):
        frame = _frame(file, source.name)
    index = frame.index
    counts_rows = index.dtype.kind in "iu" and not all(is_period(str(x)) for x in index)
    keys = index.nlevels if any(index.names) or not counts_rows else 0
    return typed_table(frame, keys, options)
