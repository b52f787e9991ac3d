"""What a run found: a row for each cell and strategy."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from market_sim._support.arrays import Floats
from market_sim._support.notebook import notebook_views
from market_sim.benchmarks.summary import SIMULATED, Benchmarks
from market_sim.demand.setting import checkpoints
from market_sim.errors import InputError, quoted, suggestion
from market_sim.market import MarketInfo, profit_of, selling_cost
from market_sim.results import display
from market_sim.results.details import Details
from market_sim.results.statistics import Estimate, doubt_of_interval, estimate, interval
from market_sim.scenario.scenario import in_cell
from market_sim.scenario.sweep import cell_title

MAX_SHOWN_ROWS = 100


@attrs.frozen(kw_only=True, eq=False)
class Result:
    """One strategy in one cell. Its figures are means over the replications."""

    strategy: str
    """Its label."""
    cell: Mapping[str, Any]
    """The swept values by key. Empty without a sweep."""
    parameters: Mapping[str, Any] = attrs.field(repr=False)
    """Its kind and keys, with the defaults filled in."""
    oracle: bool = attrs.field(repr=False)
    """Whether it was told the demand."""
    engine: str = attrs.field(repr=False)
    benchmarks: Benchmarks = attrs.field(repr=False)
    revenues: Floats = attrs.field(repr=False)
    """For each replication. Within a cell, replication i has the same buyers for all strategies."""
    logs: tuple[Path, ...] = attrs.field(default=(), repr=False)
    _details: Details = attrs.field(repr=False)
    revenue: float = attrs.field(init=False)

    @revenue.default
    def _mean_revenue(self) -> float:
        return estimate(self.revenues).mean

    @property
    def replications(self) -> int:
        """How many seasons were simulated."""
        return len(self.revenues)

    @property
    def revenue_se(self) -> float | None:
        """The standard error of `revenue`. None with one replication."""
        return estimate(self.revenues).se

    @property
    def revenue_interval(self) -> tuple[float, float] | None:
        """The 95% interval of `revenue`. None with one replication."""
        return interval(self.revenues)

    @property
    def profits(self) -> Floats:
        """For each replication: revenue, less the cost of what was sold, plus the salvage value of
        what was left. Without costs these are `revenues`."""
        return profit_of(self._details.market, self.revenues, self._details.sales)

    @functools.cached_property
    def profit(self) -> float:
        """The mean of `profits`."""
        return estimate(self.profits).mean

    @property
    def profit_se(self) -> float | None:
        """The standard error of `profit`. None with one replication."""
        return estimate(self.profits).se

    @property
    def profit_interval(self) -> tuple[float, float] | None:
        """The 95% interval of `profit`. None with one replication."""
        return interval(self.profits)

    @property
    def percentiles(self) -> dict[str, float]:
        """The profit of a bad, a middling and a good season, under "5", "50" and "95"."""
        found = np.percentile(self.profits, [5, 50, 95]).tolist()
        return dict(zip(("5", "50", "95"), found, strict=True))

    @property
    def sold(self) -> float:
        """Items sold."""
        return float(self._details.sales.mean())

    @property
    def regret(self) -> float | None:
        """The benchmark that `benchmarks.regret_against` names, less profit. May be negative."""
        benchmark = regret_benchmark(self.benchmarks)
        return None if benchmark is None else benchmark - self.profit

    @property
    def regret_se(self) -> float | None:
        """The standard error of `regret`."""
        if self.benchmarks.fixed_price is not None:
            return self.profit_se
        paired = self._details.benchmark_profits
        return None if paired is None else estimate(paired - self.profits).se

    @property
    def share(self) -> float | None:
        """Profit over that same benchmark. None where the benchmark is 0."""
        benchmark = regret_benchmark(self.benchmarks)
        return self.profit / benchmark if benchmark else None

    @property
    def recorded(self) -> dict[str, Floats]:
        """What `recorded_values` gave, by name: a row for each recorded replication, and a column
        for each entry of "time". Empty if nothing was recorded."""
        if not (recorded := self._details.recorded):
            return {}
        return {"time": checkpoints(self._details.market), **recorded}

    def gain_over(self, other: "Result") -> Estimate:
        """This strategy's profit less `other`'s, which must have met the same buyers."""
        if not isinstance(other, Result):
            raise InputError(f"expected a row, such as results['auto'], not {quoted(other)}")
        ours, theirs = self._details, details_of(other)
        for name, mine, yours in (
            ("seeds", ours.seed, theirs.seed),
            ("numbers of replications", self.replications, other.replications),
            ("markets or demands", ours.setting, theirs.setting),
        ):
            if mine != yours:
                problem = f"these rows have different {name}, so they did not meet the same buyers"
                raise InputError(f"{problem}; compare strategies within one cell of one run")
        return estimate(self.profits - other.profits)


@attrs.frozen(eq=False)
class Results:
    """A run's rows, cell by cell. Index it by place, or by label where there is no sweep."""

    _cells: Sequence[Sequence[Result]]
    seed: int
    folder: Path | None = None
    """The run folder, if one was written."""
    _warnings: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)

    def __iter__(self) -> Iterator[Result]:
        return (row for rows in self._cells for row in rows)

    def __len__(self) -> int:
        return sum(map(len, self._cells))

    def __getitem__(self, which: int | str) -> Result:
        if not isinstance(which, str):
            return list(self)[which]
        found = [row for row in self if row.strategy == which]
        if len(found) > 1:
            raise KeyError(f"{which!r} has a row in each of {len(found)} cells; loop over the rows")
        if not found:
            raise KeyError(
                f"no strategy {which!r}; {suggestion(which, (r.strategy for r in self))}"
            )
        return found[0]

    def __str__(self) -> str:
        return display.as_text(*_table(list(self))) if self else "no results"

    def _repr_html_(self) -> str:
        return display.as_html(*_table(list(self))) if self else "<p>no results</p>"

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        rows = [_row(row, leader(rows)) for rows in self._cells for row in rows]
        return {"results": rows, "seed": self.seed, "folder": self.folder and str(self.folder)}

    def to_pandas(self, table: str = "summary") -> Any:
        """A pandas DataFrame with a row for each cell and strategy.

        Other tables have a row for each of their "replications", for each time of their "curves",
        or for each price of their "offers". The columns are those of the run folder's tables.
        """
        return notebook_views().results_frame(self, table)


def details_of(row: Result) -> Details:
    """The part of a row that is not public."""
    return row._details  # noqa: SLF001


def rows_by_cell(results: Results) -> Sequence[Sequence[Result]]:
    """For each cell, a row per strategy."""
    if not isinstance(results, Results):
        raise InputError(f"expected what run or load_results returns, not {quoted(results)}")
    return results._cells  # noqa: SLF001


def regret_benchmark(benchmarks: Benchmarks) -> float | None:
    """The profit against which regret and share are measured."""
    return benchmarks.to_dict()[benchmarks.regret_against]


def measure_of(*markets: MarketInfo) -> str:
    """What to call earnings: "profit" if any of these markets has costs, and else "revenue"."""
    return "profit" if any(map(selling_cost, markets)) else "revenue"


def measure(rows: Iterable[Result]) -> str:
    """`measure_of` the rows' markets."""
    return measure_of(*(details_of(row).market for row in rows))


def leader(rows: Sequence[Result]) -> Result:
    """The row of one cell that earned most, oracles aside unless there is nothing else."""
    return max(rows, key=lambda row: (not row.oracle, row.profit))


def name_of(row: Result) -> str:
    """A strategy's label, which says so if it is an oracle. Every table and plot shows this."""
    return row.strategy + " (oracle)" * (row.oracle and "oracle" not in row.strategy.lower())


def no_sales_warnings(rows: Iterable[Result]) -> Iterator[str]:
    """A warning for each row that sold nothing, although it could have."""
    for row in rows:
        if row.share == 0 and row.sold == 0 and details_of(row).curves.offers_by_price.any():
            cause = "a learner may never get down from a max_price far above the values"
            yield f"{row.strategy} made offers and sold nothing; {cause}{in_cell(row.cell)}"


def season_range(row: Result) -> tuple[float, float] | None:
    """The profits between which 9 seasons in 10 fall. One replication cannot tell."""
    percentiles = row.percentiles
    return (percentiles["5"], percentiles["95"]) if row.replications > 1 else None


def interval_notes(rows: Sequence[Result]) -> Iterator[str]:
    """A caution for each row whose interval says too little, unless there was nothing to sell."""
    for row in rows:
        if details_of(row).market.inventory and (doubt := doubt_of_interval(row.profits)):
            yield f"{row.strategy} {doubt}"


def _row(row: Result, best: Result) -> dict[str, Any]:
    return {
        "strategy": row.strategy,
        "cell": dict(row.cell),
        "replications": row.replications,
        "revenue": row.revenue,
        "revenue_se": row.revenue_se,
        "revenue_interval": row.revenue_interval and list(row.revenue_interval),
        "profit": row.profit,
        "profit_se": row.profit_se,
        "profit_interval": row.profit_interval and list(row.profit_interval),
        "percentiles": row.percentiles,
        "sold": row.sold,
        "share": row.share,
        "regret": row.regret,
        "regret_se": row.regret_se,
        "regret_against": row.benchmarks.regret_against,
        "gain_over_best": {"best": best.strategy, **attrs.asdict(row.gain_over(best))},
        "benchmarks": row.benchmarks.to_dict(),
        "notes": [*row.benchmarks.notes, *interval_notes([row])],
        "oracle": row.oracle,
        "parameters": dict(row.parameters),
        "engine": row.engine,
        "logs": [str(path) for path in row.logs],
    }


def _table(rows: Sequence[Result]) -> tuple[list[list[str]], list[str]]:
    """What `print` and a notebook show: the lines of a table with its header, and notes."""
    swept, shown, hidden = bool(rows[0].cell), rows[:MAX_SHOWN_ROWS], len(rows) - MAX_SHOWN_ROWS
    money = "z,.2f" if max(abs(row.profit) for row in shown) >= 100 else "z#.4g"
    earned, forms = measure(rows), [money] * 4 + ["z.1%", money, ",.1f"]
    headers = [earned, f"{earned}_se", "bad season", "good season", "share", "regret", "sold"]
    table = [["cell"] * swept + ["strategy", *headers]]
    for row in shown:
        seasons = season_range(row) or (None, None)
        numbers = row.profit, row.profit_se, *seasons, row.share, row.regret, row.sold
        figures = zip(numbers, forms, strict=True)
        words = [cell_title(row.cell)] * swept + [name_of(row)]
        table.append(words + ["n/a" if x is None else format(x, form) for x, form in figures])
    against = " or ".join(sorted({row.benchmarks.regret_against for row in rows}))
    against = against.replace(SIMULATED, f"{SIMULATED}, which is an estimate")
    oracles = " An oracle is told the demand." if any(row.oracle for row in rows) else ""
    more = f" {hidden:,} more rows are not shown." if hidden > 0 else ""
    caption = f"Share and regret are against {against}.{oracles}{more}"
    risk = ["One season in 20 is below the bad one, and one is above the good one."]
    doubts = (f"{cell_title(r.cell)}: " * swept + n for r in shown for n in interval_notes([r]))
    return table, [caption, *risk * (rows[0].replications > 1), *doubts]
