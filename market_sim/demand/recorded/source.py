"""Where recorded data comes from: a file, or arrays given in its place."""

import hashlib
from collections.abc import Sequence
from datetime import date
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.kept_warnings import kept_warnings
from market_sim._support.kinds import Kind
from market_sim._support.params import Check, param
from market_sim.demand.arrivals.clocks import Listed
from market_sim.errors import InputError, quoted, warn
from market_sim.tables.dates import days_of, first_day_in
from market_sim.tables.frames import Source, table_source
from market_sim.tables.grid import BadCell, Cell
from market_sim.tables.options import TableOptions, column_name
from market_sim.tables.reader import Column, Table, read_table

VALUE_NAMES = ("value", "values", "wtp", "willingness to pay", "bid")


def as_array(given: object) -> Any:
    """`given` as an array. Masked entries are refused, as converting would uncover them."""
    if (mask := getattr(given, "mask", None)) is not None and np.ma.is_masked(given):
        advice = "drop the masked rows from every array, as .compressed() does, or fill them in"
        raise InputError(f"is masked; {advice}", str(np.flatnonzero(mask)[0]))
    try:
        return np.asarray(given)
    except ValueError:
        return np.asarray(None)


def amounts(given: object) -> Floats:
    """Check an array of numbers that are not negative."""
    if hasattr(type(given), "columns"):
        raise InputError("must be a list of numbers; give a data frame as file=")
    array = as_array(given)
    if array.ndim != 1 or not len(array) or array.dtype.kind not in "iuf":
        raise InputError(f"must be a list of one or more numbers, not {quoted(given)}")
    bad = np.flatnonzero(~((array >= 0) & np.isfinite(array)))
    if len(bad):
        raise InputError(f"must be a finite number, at least 0, not {array[bad[0]]}", str(bad[0]))
    return np.array(array, np.float64)


def time_array(given: object) -> Floats:
    """Check an array of numbers, or of dates, which become days as those in a file do."""
    array = as_array(given)
    if array.ndim != 1 or not len(array):
        return amounts(given)
    if array.dtype.kind == "M":
        cells: list[Cell] = np.datetime_as_string(array.astype("datetime64[us]")).tolist()
    elif array.dtype == object and all(isinstance(item, date) for item in array):
        cells = [item.isoformat() for item in array]
    else:
        return amounts(given)
    notes: list[str] = []
    try:
        days = days_of(dict.fromkeys(cells), None, notes)
    except BadCell as bad:
        raise InputError(f"{quoted(bad.cell)} {bad.problem}", str(cells.index(bad.cell))) from None
    for note in notes:
        warn(note)
    return np.array([days[cell] for cell in cells])


def array_param(about: str, check: Check[Floats] = amounts, **options: Any) -> Any:
    """A field for an optional array, which compares by its content."""
    same = attrs.cmp_using(eq=np.array_equal)
    return param(check, about, None, eq=same, hash=False, **options)


@attrs.frozen(slots=False, kw_only=True)
class Recorded(Kind, TableOptions):
    """A kind that reads its data once, when it is made."""

    file: Source | None = param(table_source, "a CSV, TSV, Excel or Parquet file", None)
    column: str | int | None = param(
        column_name, "the column of values, by name or number; default detected", None
    )
    _data: tuple[Floats, ...] = attrs.field(init=False, repr=False, eq=False)
    _sha256: str = attrs.field(init=False, repr=False)
    _shift: float = attrs.field(init=False, repr=False, eq=False, default=0.0)

    def _load(self, columns: Sequence[Column], **arrays: Floats | None) -> Table | None:
        """Take `columns` from the file, or else the `arrays`, of which the first is required."""
        key, table = next(iter(arrays)), None
        given = [array for array in arrays.values() if array is not None]
        if (self.file is None and arrays[key] is None) or (self.file is not None and given):
            raise InputError(f"give either file or {key}")
        if self.file is not None:
            table = read_table(self.file, columns, self)
            data, digest = table.columns, table.sha256
        elif len({len(array) for array in given}) > 1:
            raise InputError(f"{' and '.join(arrays)} must have the same length")
        else:
            data, digest = tuple(given), hashlib.sha256(np.array(given).tobytes()).hexdigest()
        object.__setattr__(self, "_data", data)
        object.__setattr__(self, "_sha256", digest)
        return table

    def _dated(self, clock: Listed) -> Listed:
        """The season starts `_shift` days after the midnight from which the times were read."""
        if (day := first_day_in(kept_warnings(self))) is not None:
            clock.first_day = day and day + self._shift
        return clock

    def _record(self) -> dict[str, Any]:
        keys = {k: v for k, v in self._table().items() if not isinstance(v, np.ndarray)}
        return {**keys, "rows": len(self._data[0]), "sha256": self._sha256}
