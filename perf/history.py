"""`fit` on synthetic sales histories: a million rows, and how often the interval is right.

python perf/history.py            memory and time, each size in a process of its own
python perf/history.py coverage   the share of 95% intervals that hold the true elasticity
"""

import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from measure import report
from memory import peak_megabytes

import market_sim as ms

ELASTICITY = -2.0
HISTORIES = 200
CASES = {
    "30 days": {"days": 30},
    "120 days": {},
    "120 days, 3 units a day": {"level": 3},
    "30 days, sell-outs": {"days": 30, "stock": 1.3},
    "120 days, half of them sold out": {"stock": 1.0},
    "30 days, runs": {"days": 30, "run": 0.7, "hold": 3},
    "120 days, runs": {"run": 0.7, "hold": 7},
    "60 days, runs, only six prices": {"days": 60, "run": 0.8, "hold": 10},
    "365 days, long runs": {"days": 365, "run": 0.95, "hold": 28},
    "120 days, runs, sell-outs, trend": {"run": 0.7, "hold": 7, "stock": 1.3, "trend": 0.5},
    "20 stores, 60 days, runs, sell-outs": {
        "stores": 20,
        "days": 60,
        "run": 0.7,
        "hold": 7,
        "stock": 1.3,
    },
}


def write(path, seed, days=120, stores=1, level=40, run=0.0, hold=1, stock=1000.0, trend=0.0):
    """Poisson sales whose mean has lognormal noise of 30%, with a day-to-day correlation `run`.

    Prices are drawn from 8 to 12 and stand for `hold` days. The stock is `stock` times the level.
    """
    rng = np.random.default_rng(seed)
    prices = rng.uniform(8, 12, (days, stores)).round(2).repeat(hold, axis=0)[:days]
    noise = rng.normal(0, 0.3, (days, stores))
    for day in range(1, days):
        noise[day] = run * noise[day - 1] + np.sqrt(1 - run**2) * noise[day]
    levels = level * np.geomspace(1, 3, stores)
    growth = trend * np.linspace(-0.5, 0.5, days)[:, np.newaxis]
    demand = rng.poisson(levels * (prices / 10) ** ELASTICITY * np.exp(noise + growth))
    stocks = np.ceil(stock * levels).astype(int).tolist()
    with path.open("w") as file:
        file.write("date,store,price,sold,stock\n")
        for day in range(days):
            date = np.datetime64("2024-01-01") + day
            rows = enumerate(zip(prices[day].tolist(), demand[day].tolist(), stocks, strict=True))
            file.writelines(f"{date},S{n},{p},{min(d, k)},{k}\n" for n, (p, d, k) in rows)


def fitted(path):
    return ms.fit(path, stock_column="stock", group_column="store")


def coverage(path, first_seed):
    for name, case in CASES.items():
        models = []
        for seed in range(first_seed, first_seed + HISTORIES):
            write(path, seed, **case)
            models.append(fitted(path).model)
        held = np.mean([m.elasticity_low <= ELASTICITY <= m.elasticity_high for m in models])
        mean = np.mean([m.elasticity for m in models])
        report(f"{name}: % held", 100 * held, least=90, note=f"mean estimate {mean:.2f}")


def size(path):
    seconds = []
    for days in (100, 1000):
        write(path, 1, days=days, stores=1000, stock=1.5)
        output = subprocess.check_output([sys.executable, __file__, "one", str(path)])
        taken, peak = map(float, output.split())
        seconds.append(taken)
    report("1,000,000 rows in 1,000 groups, with sell-outs, in MB", peak, most=1000)
    report("its time / a tenth of the rows'", taken / seconds[0], most=12, note=f"{taken:.1f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ms.MarketWarning)
    with tempfile.TemporaryDirectory() as folder:
        if sys.argv[1:2] == ["one"]:
            start = time.process_time()
            fitted(sys.argv[2])
            print(time.process_time() - start, peak_megabytes())
        elif sys.argv[1:] == ["coverage"]:
            coverage(Path(folder, "sales.csv"), first_seed=10_000)
        else:
            size(Path(folder, "sales.csv"))
