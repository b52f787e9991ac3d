"""A finished task on disk. Only the version that wrote a part reads it, to resume."""

import io
import itertools
from pathlib import Path
from zipfile import BadZipFile

import attrs
import numpy as np
import orjson

from market_sim._support.files import atomically
from market_sim.experiments.folder.stored import benchmarks_from
from market_sim.experiments.samples import CellBenchmarks, Samples
from market_sim.results.curves import Curves


def write_part(path: Path, samples: Samples) -> None:
    """Parts are not flushed to the device: one that a power cut damages is done again."""
    benchmarks = attrs.asdict(samples.known.benchmarks)
    known: dict[str, object] = {"benchmarks": benchmarks, "portrait": samples.known.demand_summary}
    known |= {"names": list(map(list, samples.recorded)), "seasons": samples.recorded_seasons}
    recorded = (array for own in samples.recorded for array in own.values())
    arrays = {
        "known": np.frombuffer(orjson.dumps(known, default=float), np.uint8),
        "curve": samples.known.curve,
        "revenues": samples.revenues,
        "sales": samples.sales,
        "hindsights": samples.hindsights,
        "simulated": samples.simulated,
        **{f"recorded_{place}": array for place, array in enumerate(recorded)},
        **{key: [getattr(c, key) for c in samples.curves] for key in attrs.fields_dict(Curves)},
    }
    data = io.BytesIO()
    np.savez(data, **{k: v for k, v in arrays.items() if v is not None})  # type: ignore[arg-type]
    with atomically(path, durable=False) as draft:
        draft.write_bytes(data.getbuffer())


def read_part(path: Path) -> Samples | None:
    """None if it is missing, fails its checksums, or has an earlier release's layout. Its task is
    then done again, so that no result mixes two releases."""
    try:
        with np.load(io.BytesIO(path.read_bytes())) as file:
            arrays = dict(file)
        known = orjson.loads(arrays["known"].tobytes())
        curves = list(map(Curves, *(arrays[key] for key in attrs.fields_dict(Curves))))
        benchmarks = benchmarks_from(known["benchmarks"])
        cell = CellBenchmarks(benchmarks, arrays.get("curve"), known["portrait"])
        stored = (arrays[f"recorded_{place}"] for place in itertools.count())
        recorded = [{name: next(stored) for name in names} for names in known["names"]]
        figures = arrays["revenues"], arrays["sales"], arrays.get("hindsights")
        return Samples(cell, *figures, curves, arrays.get("simulated"), recorded, known["seasons"])
    except (OSError, ValueError, KeyError, EOFError, BadZipFile, NotImplementedError):
        return None
