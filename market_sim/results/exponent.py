"""How fast regret grows along a sweep over sizes."""

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.params import one_of
from market_sim.benchmarks.summary import SIMULATED
from market_sim.errors import InputError, under
from market_sim.results.power_law import fit_power_law
from market_sim.results.rows import Result, details_of
from market_sim.results.statistics import estimate

MIN_SIZES = 3
_SIZE_KEYS = ("market.inventory", "market", "market.buyers", "arrivals.rate", "arrivals.horizon")
"""The swept keys that can set a market's size. The first that does is the one fitted along."""
_Series = tuple[dict[str, Any], list[Result]]
"""The swept values that some rows of one strategy share, and those rows."""


@attrs.frozen(kw_only=True)
class RegretExponent:
    """One strategy's regret over a range of sizes, fitted as coefficient * size^exponent.

    It describes these sizes, not the limit. Where nothing can be fitted, `exponent` is None and
    `notes` says why.
    """

    strategy: str
    cell: Mapping[str, Any]
    """The other swept values, which all the sizes share."""
    over: str
    """What the sizes count: "inventory", or "buyers" where the inventory stays the same."""
    against: str
    """The benchmark from which regret is measured."""
    sizes: tuple[int, ...]
    """Rising."""
    regrets: tuple[float | None, ...]
    regret_ses: tuple[float | None, ...]
    fitted_sizes: tuple[int, ...] = ()
    """Those on which the fit rests: all above the last at which regret is not clearly positive."""
    exponent: float | None = None
    interval: tuple[float, float] | None = None
    """95%, of the exponent. None with one replication."""
    coefficient: float | None = None
    misfit: bool = False
    """Whether the regrets stray from a power law by more than noise. If so, `interval` is widened
    to cover their scatter."""
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """What `market-sim run --json` prints for it under `exponents`."""
        fields = attrs.asdict(self, recurse=False)
        return {key: list(v) if isinstance(v, tuple) else v for key, v in fields.items()}


def regret_exponents(results: Iterable[Result], against: str | None = None) -> list[RegretExponent]:
    """A fit for each strategy and each combination of the swept keys that do not set the size.

    `results` is a run, or some of its rows. The list is empty unless they span several sizes.
    `against` names an exact benchmark to use in place of each row's own.
    """
    if against is not None:
        with under("against"):
            one_of("fixed_price", "online", "offline", "fluid")(against)
    rows = list(results)
    if len({row.replications for row in rows}) > 1:
        raise InputError("the rows of a fit must come from one run")
    for key in _SIZE_KEYS:
        along = [one for one in _series(rows, key) if len(set(map(_size, one[1]))) > 1]
        if along:
            return [_fit(cell, series, against) for cell, series in along]
    return []


def _size(row: Result) -> tuple[int, int]:
    """k, deliveries included, and n."""
    return details_of(row).market.inventory, details_of(row).setting["market"]["buyers"]


def _series(rows: Sequence[Result], key: str) -> Iterator[_Series]:
    """The rows that differ only in the size that `key` sets."""
    groups: dict[str, _Series] = {}
    for row in (row for row in rows if key in row.cell):
        shared = {name: value for name, value in row.cell.items() if name != key}
        if key == "market":
            table = row.cell[key].items()
            shared |= {f"market.{k}": v for k, v in table if k not in ("buyers", "inventory")}
        identity = json.dumps([row.strategy, shared], sort_keys=True)
        groups.setdefault(identity, (shared, []))[1].append(row)
    for shared, group in groups.values():
        yield from _paths(shared, sorted({_size(r): r for r in group}.values(), key=_size))


def _paths(shared: dict[str, Any], rows: list[Result]) -> list[_Series]:
    """Rows on one path of growth stay together. A grid of sizes is parted by k/n, or else by n."""
    inventories, buyers = zip(*map(_size, rows), strict=True)
    if all(
        len(set(counts)) == 1 or all(a < b for a, b in itertools.pairwise(counts))
        for counts in (inventories, buyers)
    ):
        return [(shared, rows)]
    ratios = [k / n for k, n in zip(inventories, buyers, strict=True)]
    by_ratio = 2 * len(set(ratios)) <= len(rows)
    name, labels = ("k/n", ratios) if by_ratio else ("market.buyers", list(buyers))
    return [
        (shared | {name: label}, [r for r, own in zip(rows, labels, strict=True) if own == label])
        for label in sorted(set(labels))
    ]


def _regrets(row: Result, against: str) -> Floats | None:
    """For each replication. None where that benchmark does not exist."""
    paired = {"hindsight": details_of(row).hindsights, SIMULATED: details_of(row).simulated}
    benchmark = paired.get(against, getattr(row.benchmarks, against))
    if benchmark is None:
        return None
    regrets = benchmark - row.profits
    return np.where(np.abs(regrets) <= 1e-9 * benchmark, 0.0, regrets)  # rounding is no regret


def _fit(cell: dict[str, Any], rows: Sequence[Result], against: str | None) -> RegretExponent:
    against = against or rows[-1].benchmarks.regret_against
    inventories, buyers = zip(*map(_size, rows), strict=True)
    over, sizes = ("inventory", inventories) if len(set(inventories)) > 1 else ("buyers", buyers)
    samples = [_regrets(row, against) for row in rows]
    means = [None if regrets is None else estimate(regrets) for regrets in samples]
    unfitted = RegretExponent(
        strategy=rows[0].strategy,
        cell=cell,
        over=over,
        against=against,
        sizes=sizes,
        regrets=tuple(mean.mean if mean else None for mean in means),
        regret_ses=tuple(mean.se if mean else None for mean in means),
    )
    # Keeping whichever sizes happen to be positive would bias the slope, so keep an unbroken run.
    clear = [m is not None and (m.mean if m.low is None else m.low) > 0 for m in means]
    start = max((place + 1 for place, ok in enumerate(clear) if not ok), default=0)
    notes = []
    if start:
        fault = "regret is not clearly above 0" if means[start - 1] else f"there is no {against}"
        rest = "nothing is fitted" if start == len(sizes) else "only larger sizes can be fitted"
        notes.append(f"At {over} {sizes[start - 1]:,}, {fault}, so {rest}.")
    if start == len(sizes):
        return attrs.evolve(unfitted, notes=tuple(notes))
    if len(sizes) - start < MIN_SIZES:
        return attrs.evolve(unfitted, notes=(*notes, f"A fit needs {MIN_SIZES} sizes or more."))
    if over == "inventory" and len(set(buyers)) == 1:
        notes.append("The number of buyers stays the same, so stock gets less scarce as it grows.")
    return _fitted(attrs.evolve(unfitted, notes=tuple(notes)), np.array(samples[start:]))


def _fitted(found: RegretExponent, samples: Floats) -> RegretExponent:
    """`found` with a fit to its largest sizes, for each of which `samples` has a row."""
    sizes, notes = found.sizes[-len(samples) :], list(found.notes)
    law = fit_power_law(np.array(sizes, dtype=np.float64), samples)
    if law.interval is None:
        notes.append("One replication gives no interval.")
    if law.misfit:
        slopes = np.diff(np.log(samples.mean(axis=1))) / np.diff(np.log(sizes))
        notes.append(
            f"Not one power law: from one size to the next, the slope is between"
            f" {slopes.min():z.2f} and {slopes.max():z.2f}."
        )
    return attrs.evolve(
        found, fitted_sizes=sizes, notes=tuple(notes), **attrs.asdict(law, recurse=False)
    )
