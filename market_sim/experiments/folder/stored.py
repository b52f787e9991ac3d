"""The results in a finished run folder: write them, and read them back."""

import itertools
import math
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import orjson

from market_sim._support.arrays import Floats
from market_sim._support.files import atomically
from market_sim._support.kept_warnings import kept_warnings
from market_sim.benchmarks.summary import SIMULATED, Benchmarks
from market_sim.engines.outcome import PRICE_BINS
from market_sim.errors import InputError, printable, quoted
from market_sim.experiments.folder import columns
from market_sim.experiments.folder.manifest import read_json, read_manifest
from market_sim.experiments.samples import CellBenchmarks, CellRecord, Samples
from market_sim.results.curves import SERIES, Curves
from market_sim.results.recorded import Recorded
from market_sim.results.rows import Result, Results, details_of, rows_by_cell
from market_sim.tables.writing import scratch_database, table_writer

FINISHED = "finished.json"
LOGS = "logs"
_RECORDED = "recorded.parquet"
_Table = Mapping[str, Any]
_TYPES = {"b": bool, "i": int, "f": float, "O": str}


def write_results(folder: Path, results: Results) -> None:
    """Write the tables, and last the file that marks the run as finished."""
    with table_writer() as writer:
        for name, chunks in (
            ("results.parquet", columns.by_replication(results)),
            ("curves.parquet", columns.by_checkpoint(results)),
            ("offers.parquet", columns.by_price(results)),
            ("summary.csv", columns.summary(results)),
            (_RECORDED, columns.recorded(results)),
        ):
            if (first := next(chunks, None)) is None:
                continue
            table = Path(name).stem
            writer.declare(table, {key: _TYPES[column.dtype.kind] for key, column in first.items()})
            for chunk in itertools.chain([first], chunks):
                writer.add(table, chunk)
            with atomically(folder / name) as draft:
                writer.save(table, [draft])
    cells = [
        {
            "benchmarks": {**rows[0].benchmarks.to_dict(), "notes": rows[0].benchmarks.notes},
            "portrait": details_of(rows[0]).demand_summary,
            "logs": [[path.name for path in row.logs] for row in rows],
            **_recorded_shapes(rows),
        }
        for rows in rows_by_cell(results)
    ]
    finished = {"cells": cells, "warnings": list(map(printable, kept_warnings(results)))}
    with atomically(folder / FINISHED) as draft:
        draft.write_bytes(orjson.dumps(finished, default=float) + b"\n")


def _recorded_shapes(rows: Sequence[Result]) -> dict[str, Any]:
    """For each strategy, the names and shapes of the arrays whose values are in the table."""
    shapes = [{name: a.shape for name, a in details_of(row).recorded.items()} for row in rows]
    return {"recorded": shapes} if any(shapes) else {}


def load_results(folder: str | os.PathLike[str]) -> Results:
    """The results in a run folder, as `run` returned them. No code that it names is run."""
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"expected a run folder's path, not {quoted(folder)}")
    folder = Path(folder)
    manifest = read_manifest(folder)
    if not (folder / FINISHED).exists():
        advice = "if it has stopped, repeat its command with --out and --resume"
        raise InputError(f"its run has not finished; {advice}", str(folder))
    finished = read_json(folder / FINISHED)
    try:
        tables = _tables(folder, finished["cells"])
        cells, warnings = _cells(folder, manifest, finished, tables), finished.get("warnings", ())
        return Results(list(cells), manifest["seed"], folder, warnings=tuple(warnings))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("is damaged: its files do not fit each other", str(folder)) from None


def benchmarks_from(record: Mapping[str, Any]) -> Benchmarks:
    """From the benchmarks' fields by name."""
    return Benchmarks(**{**record, "notes": tuple(record["notes"])})


_MOMENTS = [f"{name}{suffix}" for name in SERIES for suffix in ("_count", "", "_squares")]
_WANTED = {
    "results": ["cell", "revenue", "sold", "hindsight"],
    "curves": ["cell", "first_price", *_MOMENTS],
    "offers": ["cell", "place", "bin", "offers"],
}


def _tables(folder: Path, cells: Sequence[_Table]) -> list[_Table]:
    """The tables of `_WANTED`, and then that of the recorded numbers."""
    wanted = dict(_WANTED)
    if any(SIMULATED in cell["benchmarks"] for cell in cells):
        wanted["results"] = [*wanted["results"], SIMULATED]
    tables = [_read(folder / f"{name}.parquet", names) for name, names in wanted.items()]
    if any("recorded" in cell for cell in cells):
        return [*tables, _read(folder / _RECORDED, ["cell", "value"])]
    return [*tables, {"cell": np.zeros(0)}]


def _read(file: Path, wanted: Sequence[str]) -> _Table:
    """Some numeric columns of a Parquet file, with NaN for null."""
    import duckdb

    if not file.is_file():
        raise InputError("is missing", str(file))
    with scratch_database() as (database, scratch):
        # DuckDB takes a path for a pattern, and cannot escape every name. So it reads a copy.
        copy = str(shutil.copyfile(file, scratch / file.name))
        try:
            rows = database.read_parquet(copy, hive_partitioning=False)
            # One column at a time, as DuckDB holds a second copy of whatever it hands over.
            chosen = (rows.select(f"coalesce({name}::double, 'nan') as x") for name in wanted)
            return {n: one.fetchnumpy()["x"] for n, one in zip(wanted, chosen, strict=True)}
        except duckdb.Error as error:
            problem = str(error).splitlines()[0].replace(copy, file.name)
            raise InputError(f"is damaged: {problem}", str(file)) from None


def _cells(
    folder: Path, manifest: _Table, finished: _Table, tables: Sequence[_Table]
) -> Iterator[list[Result]]:
    if not manifest["cells"]:
        raise ValueError
    split = [_by_cell(table, len(manifest["cells"])) for table in tables]
    for cell, end, *parts, recorded in zip(
        manifest["cells"], finished["cells"], *split, strict=True
    ):
        setting = {**cell["setting"], "demand": manifest["demands"][cell["setting"]["demand"]]}
        record = CellRecord(manifest["seed"], cell["swept"], setting, cell["strategies"])
        known = CellBenchmarks(benchmarks_from(end["benchmarks"]), None, end["portrait"])
        samples = _samples(known, (len(record.strategies), manifest["replications"]), *parts)
        if "recorded" in end:
            samples = attrs.evolve(samples, recorded=_recorded(end["recorded"], recorded["value"]))
        logs = [[folder / LOGS / Path(name).name for name in names] for names in end["logs"]]
        yield record.rows(samples, known.benchmarks, logs)


def _recorded(shapes: Sequence[_Table], values: Floats) -> list[Recorded]:
    sizes = [math.prod(shape) for own in shapes for shape in own.values()]
    pieces = iter(np.split(values, np.cumsum(sizes)[:-1]))
    return [{name: next(pieces).reshape(shape) for name, shape in own.items()} for own in shapes]


def _by_cell(table: _Table, cells: int) -> Iterator[_Table]:
    edges = table["cell"].searchsorted(np.arange(cells + 1))
    for cell in range(cells):
        yield {name: column[edges[cell] : edges[cell + 1]] for name, column in table.items()}


def _samples(
    known: CellBenchmarks, shape: tuple[int, int], runs: _Table, curves: _Table, offers: _Table
) -> Samples:
    """One cell, from its rows of the three tables. `shape` is (strategies, replications)."""
    count, replications = shape
    moments = np.array([curves[name] for name in _MOMENTS]).reshape(len(SERIES), 3, count, -1)
    moments[:, 1][moments[:, 0] == 0] = 0
    by_price = np.zeros((count, PRICE_BINS + 1), dtype=np.int64)
    by_price[offers["place"].astype(int), offers["bin"].astype(int)] = offers["offers"]
    first_prices = curves["first_price"].reshape(count, -1)
    hindsights, simulated = (
        None if name not in runs or np.isnan(own := runs[name][:replications]).any() else own
        for name in ("hindsight", SIMULATED)
    )
    revenues, sold = runs["revenue"].reshape(shape), runs["sold"].reshape(shape)
    found = list(map(Curves, moments.transpose(2, 0, 3, 1), by_price, first_prices))
    return Samples(known, revenues, sold, hindsights, found, simulated)
