"""The CSV files that a run or a sweep writes."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from vsph.errors import FileError, InputError
from vsph.scenes import PathLike

# The apostrophe that the library puts before a name that a spreadsheet would take for a formula.
FORMULA_GUARD = re.compile(r"^'(?=[\t\r]|\s*[=+\-@])")

# Before 3.1, pandas rounds the last digit unless it is asked not to. From then on, asking warns.
PANDAS_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
EVERY_DIGIT: dict[str, Any] = {"float_precision": "round_trip"} if PANDAS_VERSION < (3, 1) else {}


def read_table(path: PathLike) -> pd.DataFrame:
    """Reads a CSV file with every digit that was written. A blank is NaN."""
    try:
        table = pd.read_csv(Path(path), encoding="utf-8-sig", skipinitialspace=True, **EVERY_DIGIT)
    except OSError as reason:
        raise FileError(f"cannot read {path}: {reason.strerror}") from reason
    except ValueError as reason:
        raise InputError(
            f"{path} is damaged, or is not as vsph-cl wrote it; restore it. {reason}"
        ) from reason
    nameless = [name for name in table if name.startswith("Unnamed: ") and table[name].isna().all()]
    table = table.drop(columns=nameless).dropna(how="all")  # as a spreadsheet may leave
    return table.rename(columns=lambda name: FORMULA_GUARD.sub("", name))


def read_numbers(path: Path, first_column: str) -> pd.DataFrame:
    """The same for a table of a run, which holds numbers alone."""
    table = read_table(path)
    has_text = len(table) > 0 and table.shape != table.select_dtypes("number").shape
    is_shifted = len(table) > 0 and not table.index.equals(pd.RangeIndex(len(table)))
    if (
        list(table)[:1] != [first_column]
        or has_text
        or is_shifted
        or table[first_column].isna().any()
    ):
        raise InputError(
            f"{path} is not as vsph-cl wrote it, with commas between plain numbers; restore it. "
            "A spreadsheet may have saved it"
        )
    return table
