"""`market-sim list`."""

import inspect
from typing import Any

from market_sim.cli import options, output


def list_kinds(as_json: options.Json = False) -> None:
    """List the kinds that a scenario can name, with their keys.

    These are the strategies, demands, arrival processes, market features and buyers' behaviours.

    \b
    Example:
      market-sim list
    """
    from market_sim.demand.catalogue import ARRIVALS, DEMANDS
    from market_sim.engines.behaviours.catalogue import BEHAVIOURS
    from market_sim.market import FEATURES, Cancellations, Groups, Holds, Limits, Patience, Restock
    from market_sim.strategies.catalogue import STRATEGIES

    features = [Holds, Patience, Restock, Cancellations, Limits, Groups]
    families: dict[str, Any] = {
        "strategies": STRATEGIES.classes,
        "demands": DEMANDS.classes,
        "arrivals": ARRIVALS.classes,
        "features": dict(zip(FEATURES, features, strict=True)),
        "behaviours": BEHAVIOURS.classes,
    }
    listing = {
        family: [_entry(kind, cls) for kind, cls in classes.items()]
        for family, classes in families.items()
    }
    if as_json:
        output.show_json(listing)
        return
    from market_sim.report.terminal.tables import table, text

    for family, entries in listing.items():
        rows = [row for entry in entries for row in _rows(entry)]
        output.show(table([family, "key", "meaning"], rows, "lll"), "")
    output.show(text(_FOOTER))


_FOOTER = (
    "In the formulas, n is the number of buyers and k the number of items. A buyer's "
    "value is the most that the buyer would pay. An oracle is told the demand, so no "
    "real seller could run it. Every kind also takes a name. A kind may be your own "
    'class: "my_file.py:MyClass". Kinds that read a file also take where, decimal, '
    "delimiter, encoding, sheet, header_row and date_order. Features are tables under "
    "[market], such as [market.holds]."
)


def _entry(kind: str, cls: Any) -> dict[str, Any]:
    import attrs

    parameters = [
        {
            "key": field.name,
            "about": field.metadata["about"],
            "required": field.default is attrs.NOTHING,
            "default": None if field.default is attrs.NOTHING else field.default,
        }
        for field in attrs.fields(cls)
        if "about" in field.metadata
    ]
    about = " ".join((inspect.getdoc(cls) or "").partition("\n\n")[0].split())
    oracle = {"oracle": cls.oracle} if hasattr(cls, "oracle") else {}
    return {"kind": kind, "about": about, **oracle, "parameters": parameters}


def _rows(entry: dict[str, Any]) -> list[tuple[str, str, str]]:
    import attrs

    from market_sim.tables.options import TableOptions

    rows = [(entry["kind"], "", ("Oracle. " if entry.get("oracle") else "") + entry["about"])]
    for key in entry["parameters"]:
        if key["key"] not in attrs.fields_dict(TableOptions):
            default = "" if key["default"] is None else f"; default {str(key['default']).lower()}"
            rows.append(
                ("", key["key"], key["about"] + (" (required)" if key["required"] else default))
            )
    return rows
