"""What `plan` returns."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from market_sim._support.arrays import Floats
from market_sim._support.files import check_new
from market_sim._support.notebook import data_frame, notebook_views
from market_sim.benchmarks.summary import Benchmarks
from market_sim.errors import InputError, RunError
from market_sim.selling.rules import Rule, RuleBook, as_rules
from market_sim.tables.writing import table_writer


@attrs.frozen(kw_only=True, eq=False)
class PlanDetails:
    """What the reports need of a plan, beyond its public figures."""

    setting: Mapping[str, Any]
    """What `Setting.record` gave."""
    first_day: float | None
    """As on the setting's clock."""
    warnings: tuple[str, ...]
    rule_book: RuleBook
    seasons: int
    """How many were simulated for the percentiles."""
    sold_out: float
    """The chance that nothing is left at the end."""
    mean_stock: Floats
    """At each review, and at the end."""
    stock_percentiles: Floats
    """The 5th, 50th and 95th percentiles, in a row for each of those times."""
    price_percentiles: Floats
    """The same percentiles of each review's price, among the seasons with stock left. They are NaN
    if hardly any season has stock left.
    """


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Plan:
    """The best way to run a sale if its demand is true, and what that earns."""

    opening_price: float
    """The price to post at time 0."""
    profit: float
    """The expected profit. It is computed, not simulated."""
    percentiles: Mapping[str, float]
    """The profit of a single season under the keys "5", "50" and "95", from simulated seasons."""
    sold: float
    """The expected number of items sold."""
    gain_over_fixed_price: float
    """How much more the plan earns than the best fixed price."""
    against: Mapping[str, float] | None
    """For the fixed price to compare with: that `price`, its `profit`, and the plan's `gain`."""
    benchmarks: Benchmarks = attrs.field(repr=False)
    """What other sellers who knew the demand would earn."""
    notes: tuple[str, ...] = attrs.field(repr=False)
    """Where the plan is approximate, and by how much."""
    _details: PlanDetails = attrs.field(repr=False)

    @functools.cached_property
    def rules(self) -> list[Rule]:
        """The plan's rules, each as a dict.

        A rule says: at `time`, with `inventory_from` to `inventory_to` items left, post `price`.
        Where the limits make them matter, it also has `last_price` and `changes_left`.
        """
        return as_rules(self._details.rule_book.table())

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write `rules` to `path`, which must be a new .csv or .parquet file."""
        path, book = Path(path), self._details.rule_book
        check_export(path)
        with table_writer() as writer:
            writer.declare("rules", book.columns)
            writer.add("rules", book.table())
            try:
                writer.save("rules", [path])
            except OSError as error:
                if not isinstance(error, FileExistsError):
                    path.unlink(missing_ok=True)
                raise RunError(f"{path}: cannot write it: {error.strerror}") from None

    def to_pandas(self) -> Any:
        """`rules` as a pandas DataFrame."""
        return data_frame(self._details.rule_book.table())

    def _repr_html_(self) -> str:
        return str(notebook_views().plan_html(self))

    def to_dict(self) -> dict[str, Any]:
        """What `market-sim plan --json` prints."""
        figures = attrs.asdict(self, filter=attrs.filters.exclude("benchmarks", "_details"))
        return figures | {
            "notes": list(self.notes),
            "benchmarks": self.benchmarks.to_dict(),
            "rules": self.rules,
        }


def details_of_plan(plan: Plan) -> PlanDetails:
    """The plan's details for the reports. They are not part of the public API."""
    return plan._details  # noqa: SLF001


def check_export(path: Path) -> None:
    """Raise InputError unless the rules can be written there."""
    if path.suffix not in (".csv", ".parquet"):
        raise InputError(f"{path} must end in .csv or .parquet", "export")
    check_new(path, "export")
