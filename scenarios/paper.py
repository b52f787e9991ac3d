"""Put each claim of "Dynamic Pricing with Limited Supply" to the test, on synthetic demand.

    python scenarios/paper.py [--quick] [--out DIR] [--workers N]

It prints claim, prediction and measurement, and writes them with log-log plots to a new folder.
docs/paper.md discusses the results.
"""

import argparse
import math
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

from paper_curves import OKABE_ITO, Curve, draw, findings, new_figure, regret, size

import market_sim as ms
from market_sim.demand import Discrete, Exponential, Hard, Lognormal, Normal, Uniform
from market_sim.strategies import UCB1, CappedUCB, Descending, ExploreThenCommit

BUYERS_PER_ITEM = 4
GAMMAS = {"gamma 1/3": 1 / 3, "gamma 5/12": 5 / 12, "gamma 1/2": 1 / 2}
CAPPED = [CappedUCB(tuning="paper", gamma=gamma, name=name) for name, gamma in GAMMAS.items()]
MAIN_RATE = "(k ln n)^(2/3)", lambda k, n: (k * math.log(n)) ** (2 / 3)
BASELINES = [UCB1(), ExploreThenCommit()]
UNIFORM, SHRINKING_BUMP, FIXED_BUMP = Uniform(), Hard(), Hard(width=0.05)
LUMPY = Discrete([0.2, 0.45, 0.8], [5, 4, 1])
SMOOTH = [
    Uniform(0.2, 0.7),
    Uniform(0, 0.9),
    Normal(0.5, 0.15),
    Exponential(0.25, keep_above_max_price=False),
    Lognormal(0.1, 1, keep_above_max_price=False),
]


class Scale(NamedTuple):
    inventories: list[int]
    fit_from: int
    """Smaller sizes are plotted but not fitted: there the paper's grid has only a few prices."""
    replications: int
    demands: list


NAMED = [UNIFORM, SHRINKING_BUMP, FIXED_BUMP]
FULL = Scale([round(10 ** (i / 2)) for i in range(4, 15)], 10**4, 8, [*NAMED, LUMPY, *SMOOTH])
QUICK = Scale([50, 100, 200], 50, 40, NAMED)


class Study:
    """The runs that the claims share, and the folder that their findings go to."""

    def __init__(self, scale, folder, workers):
        self.scale, self.folder, self.workers = scale, folder, workers
        markets = [{"buyers": BUYERS_PER_ITEM * k, "inventory": k} for k in scale.inventories]
        self.runs, self.guarantees = {}, {}
        for demand in scale.demands:
            strategies = [*CAPPED, Descending(), *(BASELINES if demand in NAMED else [])]
            self.runs[demand] = self.run(markets, demand, strategies)
            self.guarantees[demand] = ms.demand_facts(ms.Scenario(markets[0], demand)).guarantees

    def run(self, markets, demand, strategies):
        keys = {"replications": self.scale.replications, "sweep": {"market": markets}}
        return ms.run(ms.Scenario(None, demand, strategies, **keys), workers=self.workers)

    def rows(self, strategy, demand):
        return [row for row in self.runs[demand] if row.strategy == strategy]

    def covered(self, guarantee):
        return [demand for demand in self.runs if guarantee in self.guarantees[demand]]

    def worst(self, strategy, guarantee, against="fixed_price"):
        return worst_of([self.rows(strategy, d) for d in self.covered(guarantee)], against)

    def say(self, line):
        print(line, flush=True)
        with (self.folder / "results.txt").open("a", encoding="utf-8") as file:
            print(line, file=file)

    def measure(self, name, panels):
        """Report and draw each curve. `panels` has lists of curves by title."""
        figure = new_figure(len(panels))
        for axes, (title, curves) in zip(figure.axes, panels.items(), strict=True):
            for curve, colour in zip(curves, OKABE_ITO, strict=False):
                (fit,) = ms.regret_exponents(curve.rows[self.first_fitted(curve) :], curve.against)
                self.say(f"  {title}: {curve.label}")
                for line in findings(curve, fit):
                    self.say(f"    {line}")
                draw(axes, curve, colour)
            low, high = axes.get_ylim()
            margin = max(1, 5 / math.sqrt(high / low))  # so that a flat curve looks flat
            axes.set(title=title, ylabel="regret", ylim=(low / margin, high * margin))
            axes.legend(fontsize=8, frameon=False)
        figure.supxlabel("Dashed: the predicted rate, drawn through the last point.", fontsize=8)
        figure.savefig(self.folder / f"paper-{name}.png")

    def first_fitted(self, curve):
        small = sum(k < self.scale.fit_from for k in self.scale.inventories)
        return min(small, len(curve.rows) - 3)


def worst_of(runs, against):
    """At each size, the row of highest regret.

    On any one demand, regret jumps about with how near the best price lies to the grid.
    """
    return [max(rows, key=lambda row: regret(row, against)) for rows in zip(*runs, strict=True)]


def main_bound(study):
    """CappedUCB's regret is O((k ln n)^(2/3)) on any demand; against offline, on regular demand."""
    regular = study.worst("gamma 1/3", "capped_ucb_offline", "offline")
    curves = [
        Curve("any demand", study.worst("gamma 1/3", "capped_ucb"), *MAIN_RATE),
        Curve("regular, against offline", regular, *MAIN_RATE, "offline"),
    ]
    study.measure("main-bound", {"CappedUCB, worst demand": curves})


def root_k(study):
    """With the root-k tuning, regret is O(c_F sqrt(k) ln n) on regular demand with short stock."""
    rate = "sqrt(k) ln n", lambda k, n: math.sqrt(k) * math.log(n)
    curves = [
        Curve("worst regular demand", study.worst("gamma 1/2", "root_k"), *rate),
        Curve("uniform demand", study.rows("gamma 1/2", UNIFORM), *rate),
    ]
    study.measure("root-k", {"CappedUCB, root-k": curves})


def gamma_family(study):
    """Up to logarithms, regret is k^(1 - gamma) on regular demand, and k^(2 gamma) on any."""

    def curve(name, guarantee, power, logs):
        rows, formula = study.worst(name, guarantee), f"k^{power:.2f} (ln n)^{logs:.2f}"
        return Curve(name, rows, formula, lambda k, n: k**power * math.log(n) ** logs)

    nice = [curve(name, "root_k", 1 - g, 2 * g) for name, g in GAMMAS.items()]
    every = [curve(name, "capped_ucb", 2 * g, 2 - 4 * g) for name, g in GAMMAS.items()]
    study.measure("gamma", {"Worst regular demand": nice, "Worst demand": every})


def lower_bound(study):
    """No strategy has regret o(k^(2/3)), nor c_F k^g with g < 1/2. This can only be illustrated."""

    def curves(demand, formula, power):
        names = ["gamma 1/3", "gamma 1/2", *(strategy.label for strategy in BASELINES)]
        rate = formula, lambda k, n: k**power
        return [Curve(name, study.rows(name, demand), *rate, at_least=True) for name in names]

    panels = {
        "A bump that shrinks with k": curves(SHRINKING_BUMP, "k^(2/3)", 2 / 3),
        "One fixed bump": curves(FIXED_BUMP, "k^(1/2)", 1 / 2),
    }
    study.measure("lower-bound", panels)


def descending(study):
    """Descending prices lose O(k^(3/4) polylog k) against offline on MHR demand, whatever n."""
    rate = "k^(3/4) (ln k)^(1/4)", lambda k, n: k**0.75 * math.log(k) ** 0.25
    k, sizes = study.scale.inventories[0], study.scale.inventories[:9]
    markets = [{"buyers": BUYERS_PER_ITEM * size, "inventory": k} for size in sizes]
    runs = [study.run(markets, demand, [Descending()]) for demand in study.covered("descending")]
    crowds = worst_of(runs, "offline")
    worst = study.worst("descending", "descending", "offline")
    panels = {
        "Descending prices": [Curve("worst MHR demand", worst, *rate, "offline")],
        f"More buyers for {k} items": [Curve("worst MHR demand", crowds, *rate, "offline")],
    }
    study.measure("descending", panels)


def fixed_price_share(study):
    """On regular demand, fixed_price >= (1 - 1/sqrt(2 pi k)) offline. Computed, not simulated."""

    def loss(demand, k):
        markets = [{"buyers": per_item * k, "inventory": k} for per_item in (BUYERS_PER_ITEM, 20)]
        found = [ms.compute_benchmarks(ms.Scenario(market, demand)) for market in markets]
        return max(1 - benchmarks.fixed_price / benchmarks.offline for benchmarks in found)

    inventories = [1, 3, 10, 30, *study.scale.inventories[::2]]
    bounds = [1 / math.sqrt(2 * math.pi * k) for k in inventories]
    regular = study.covered("fixed_price_share")
    figure = new_figure(1)
    (axes,) = figure.axes
    study.say("    predicted  1 - fixed_price / offline is at most 1/sqrt(2 pi k), if regular")
    families = {"worst regular demand": regular, "an irregular demand": [LUMPY]}
    for (label, demands), colour, marker in zip(families.items(), OKABE_ITO, "os", strict=False):
        losses = [max(loss(demand, k) for demand in demands) for k in inventories]
        most = max(lost / bound for lost, bound in zip(losses, bounds, strict=True))
        holds = "holds" if most <= 1 else "fails"
        study.say(f"    measured   {label}: up to {most:.2f} times the bound, which {holds}")
        axes.plot(inventories, losses, color=colour, marker=marker, markersize=3.5, label=label)
    axes.plot(inventories, bounds, "k--", linewidth=0.9, label="1/sqrt(2 pi k)")
    axes.set(xlabel="inventory k", ylabel="1 - fixed_price / offline")
    axes.set_title("What one price loses against the auction")
    axes.legend(fontsize=8, frameon=False)
    figure.savefig(study.folder / "paper-fixed-price.png")


def reserve_sales_rate(study):
    """On MHR demand, the reserve price sells to at least 1/e of the buyers. Computed."""
    demands = [UNIFORM, *SMOOTH]
    for scale in (0.02, 0.1, 0.5):
        demands += [Exponential(scale), Normal(0, scale), Normal(scale, scale)]
        demands += [Lognormal(scale, sigma) for sigma in (0.25, 1, 1.5)]
    facts = [ms.demand_facts(ms.Scenario({"buyers": 2, "inventory": 1}, d)) for d in demands]
    study.say(f"    predicted  S(reserve price) is at least {1 / math.e:.4f}, if MHR")
    for label, mhr in ("MHR", True), ("other", False):
        rates = [found.reserve_sales_rate for found in facts if found.mhr == mhr]
        holds = "holds" if min(rates) >= 1 / math.e - 1e-6 else "fails"
        study.say(
            f"    measured   {len(rates)} {label} demands: lowest {min(rates):.4f}; it {holds}"
        )


def selling_out(study):
    """UCB1 is blind to stock: it sells out near the reserve price, so its regret is linear in k."""

    def curve(name, *rate, **keys):
        return Curve(name, study.rows(name, UNIFORM), *rate, **keys)

    curves = [
        curve("ucb1", "k", lambda k, n: k, at_least=True),
        curve("explore-then-commit", "n^(3/4)", lambda k, n: n**0.75),
        curve("gamma 1/3", *MAIN_RATE),
    ]
    study.measure("selling-out", {"Uniform demand, short stock": curves})
    for row in (curve.rows[-1] for curve in curves):
        k = size(row)[0]
        study.say(
            f"  At k = {k:,}, {row.strategy} sells {row.sold / k:.1%} of the stock at a mean price"
            f" of {row.revenue / row.sold:.3f}, for {row.share:.1%} of fixed_price"
        )


def default_tuning(study):
    """The default tuning has no proof, but should keep the main rate. Here n = 5k."""
    sizes = [k for k in study.scale.inventories if k <= 10**6]
    markets = [{"buyers": 5 * k, "inventory": k} for k in sizes]
    runs = {d: list(study.run(markets, d, [CappedUCB()])) for d in study.scale.demands}
    worst = worst_of(runs.values(), "fixed_price")
    curves = [Curve("uniform", runs[UNIFORM], *MAIN_RATE), Curve("worst demand", worst, *MAIN_RATE)]
    study.measure("default-tuning", {"CappedUCB, practical": curves})
    for curve in curves:
        ratios = [f"{row.regret / curve.rate(*size(row)):.2f}" for row in curve.rows]
        study.say(f"  Regret / rate at each size, {curve.label}: {', '.join(ratios)}")


CLAIMS = [
    main_bound,
    root_k,
    gamma_family,
    lower_bound,
    descending,
    fixed_price_share,
    reserve_sales_rate,
    selling_out,
    default_tuning,
]


def new_folder(out):
    if out is None:
        Path("logs").mkdir(exist_ok=True)
        return Path(tempfile.mkdtemp(prefix=time.strftime("paper-%Y%m%d-%H%M%S-"), dir="logs"))
    out.mkdir(parents=True, exist_ok=True)
    if any(out.iterdir()):
        raise FileExistsError(f"{out} is not empty; name a new folder")
    return out


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder in logs/")
    parser.add_argument("--workers", type=int, metavar="N", help="processes; default: all cores")
    options = parser.parse_args(arguments)
    print("Simulating." + ("" if options.quick else " This takes a few minutes."), flush=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ms.MarketWarning)  # of the coarse grids at small k
        try:
            study = Study(
                QUICK if options.quick else FULL, new_folder(options.out), options.workers
            )
        except (OSError, ms.InputError) as error:
            parser.error(str(error))
        study.say(
            f"n = {BUYERS_PER_ITEM}k; {study.scale.replications} replications; 95% intervals."
        )
        study.say("gamma 1/3 is CappedUCB's `paper` tuning, and gamma 1/2 its `root-k`.")
        if options.quick:
            study.say("These sizes are too small to test an asymptotic claim.")
        for number, claim in enumerate(CLAIMS, 1):
            study.say(f"\nClaim {number}. {claim.__doc__}")
            claim(study)
    print(f"\nThe results and plots are in {study.folder}")


if __name__ == "__main__":
    main()
