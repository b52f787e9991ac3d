"""Describe all that a user's program may rely on, as lines of the form `subject: item; item`.

After a release, record it from a checkout of that release:

    PYTHONPATH=CHECKOUT python tests/released_surface.py > tests/samples/released.txt
"""

import contextlib
import importlib
import inspect
import io
import json
import tempfile
import warnings
from collections import defaultdict
from pathlib import Path

import attrs
import typer

import market_sim as ms
from market_sim.cli.app import app

SCENARIO = """
replications = 3
market = { buyers = 200, inventory = 20, max_price = 250 }
demand = { kind = "normal", mean = 80, sd = 25 }
strategies = [{ kind = "fixed", price = 90 }, { kind = "fixed-oracle" }]
"""
FILES = {
    "plain.toml": SCENARIO,
    "sweep.toml": SCENARIO + 'sweep = { "market.inventory" = [5, 10, 20] }',
    "offers.csv": "price,accepted,offers\n10,40,50\n20,25,50\n30,5,50\n",
}
COMMANDS = [
    "run plain.toml --out run --workers 1",
    "run sweep.toml --out sweep --workers 1",
    "benchmarks plain.toml",
    "benchmarks sweep.toml",
    "replay run/logs/fixed_rep0.jsonl --strategy fixed-oracle",
    "replay run",
    "fit offers.csv --buyers 100 --inventory 20",
    "list",
]
STRATEGIES = [
    {"kind": "fixed", "price": 90},
    {"kind": "capped-ucb", "tuning": "paper"},
    {"kind": "capped-ucb", "tuning": "root-k"},
    *("descending", "ucb1", "explore-then-commit", "thompson", "ts-fixed", "ts-update"),
    *("ucb-bwk", "paced-ucb", "fixed-oracle", "online-oracle", "pacing-oracle"),
]


def python_names():
    for suffix in "", ".demand", ".strategies", ".report", ".gym":
        module = importlib.import_module(f"market_sim{suffix}")
        yield module.__name__, module.__all__
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing):
                yield from members(name, thing)
            elif callable(thing):
                yield f"{name}()", arguments(thing)
    yield "an InputError", list(vars(ms.InputError("problem")))


def members(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("market_sim")]
    names = {key for base in ours for key in [*vars(base), *inspect.get_annotations(base)]}
    names = sorted(key for key in names if not key.startswith("_"))
    yield name, names
    if issubclass(cls, Exception):
        yield f"{name} is a", [base.__name__ for base in cls.__mro__[1:-2]]
    # Users receive results and do not make them, so a constructor with private fields is private.
    if attrs.has(cls) and any(f.init and f.name.startswith("_") for f in attrs.fields(cls)):
        names_to_call = names
    else:
        names_to_call = ["__init__", *names]
    for key in [*names_to_call, "__getitem__", "__iter__", "__len__"]:
        if inspect.isfunction(method := getattr(cls, key, None)):
            yield f"{name}.{key}()".replace(".__init__", ""), arguments(method, skip=1)


def arguments(function, skip=0):
    """Each argument, with its default and any position. A new required one changes `needs`."""
    parameters = list(inspect.signature(function).parameters.values())[skip:]
    items = []
    for place, parameter in enumerate(parameters, 1):
        items.append(str(parameter.replace(annotation=parameter.empty)))
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            items.append(f"{parameter.name} at {place}")
        elif parameter.kind is parameter.POSITIONAL_ONLY:
            items[-1] += f" only at {place}"
    required = [p for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    return [*items, f"needs {len(required)}"]


def commands_and_flags():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        items = [
            flag + ("" if option.default in (None, False) else f"={option.default}")
            for option in command.params
            for flag in option.opts
        ]
        required = sum(option.required for option in command.params)
        yield f"market-sim {name}".strip(), [*items, f"needs {required}"]


def json_of(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        app([*command.split(), "--json"], standalone_mode=False)
    return json.loads(out.getvalue())


def json_keys(thing, path):
    if isinstance(thing, dict):
        yield path, list(thing)
        for key, value in thing.items():
            yield from json_keys(value, f"{path}.{key}")
    elif isinstance(thing, list):
        for item in thing:
            yield from json_keys(item, f"{path}[]")


def outputs_and_scenario_keys():
    """The keys at a scenario's top and under [market] are those of Scenario() and Market()."""
    for name, text in FILES.items():
        Path(name).write_text(text)
    for command in COMMANDS:
        yield from json_keys(json_of(command), f"JSON of {command.split()[0]} ")
    for family, entries in json_of("list").items():
        for entry in entries:
            yield f"keys of {entry['kind']} in {family}", [p["key"] for p in entry["parameters"]]


def seeded_figures():
    market = ms.Market(buyers=2000, inventory=400, max_price=100)
    scenario = ms.Scenario(market, ms.demand.Normal(60, 25), STRATEGIES, seed=7, replications=2)
    for row in ms.run(scenario, workers=1):
        yield f"revenues of {row.strategy}", [" ".join(f"{r:.8g}" for r in row.revenues)]
    figures = ms.compute_benchmarks(scenario).to_dict()
    yield "benchmarks", [f"{key}={value:.6g}" for key, value in figures.items() if value]


def surface():
    """The items of each subject."""
    found = defaultdict(dict)
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        warnings.catch_warnings(action="ignore", category=ms.MarketWarning),
    ):
        for part in python_names, commands_and_flags, outputs_and_scenario_keys, seeded_figures:
            for subject, items in part():
                found[subject.strip()].update(dict.fromkeys(items))
    return {subject: list(items) for subject, items in found.items() if items}


if __name__ == "__main__":
    for subject, items in surface().items():
        print(f"{subject}: {'; '.join(items)}")
