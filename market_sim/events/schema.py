"""The fields of each event after a log's first line. Fields that are not listed are ignored."""

from typing import Any

from market_sim.errors import quoted, suggestion

Event = dict[str, Any]

FIELDS: dict[str, dict[str, type]] = {
    "arrival": {"buyer": int, "value": float},
    "offer": {"buyer": int, "price": float, "accepted": bool},
    "sale": {"buyer": int, "price": float, "inventory": int},
    "sold_out": {},
    "hold": {"buyer": int, "price": float, "inventory": int},
    "hold_abandoned": {"buyer": int, "price": float, "inventory": int},
    "waiting": {"buyer": int, "until": float},
    "gave_up": {"buyer": int},
    "restock": {"items": int, "inventory": int},
    "cancellation": {"buyer": int, "refund": float, "inventory": int},
    "price_limited": {"buyer": int, "wanted": float, "price": float},
    "review": {"inventory": int, "buyers_left": float},
    "brought": {"buyer": int, "value": float, "items": int},
    "custom": {"name": str, "fields": dict},
    "run_finished": {"sold": int, "revenue": float},
}
"""Each event also has `event` and `time`."""
OPTIONAL_FIELDS: dict[str, dict[str, type]] = {
    "arrival": {"buyers_left": float, "regime": int, "items": int},
    "sale": {"items": int},
    "review": {"wanted": float, "price": float},
    "run_finished": {"offers": int, "profit": float},
}
FEATURE_OF = {
    "hold": "holds",
    "hold_abandoned": "holds",
    "waiting": "patience",
    "gave_up": "patience",
    "restock": "restocks",
    "cancellation": "cancellations",
    "price_limited": "limits",
}
EXTENSION_EVENTS = ("brought", "custom")
_WORDS = {
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    str: "text",
    dict: "a table",
}


class Fault(Exception):
    """What is wrong with one line of a log."""


def check_fields(event: Any) -> None:
    """Raise Fault unless this is a known event, and its fields have the right types."""
    if not isinstance(event, dict) or not isinstance(name := event.get("event"), str):
        raise Fault("this line is not an event")
    if name == "run_started":
        raise Fault("a second run starts here, but a log holds one run")
    if name not in FIELDS:
        raise Fault(f"the event {quoted(name)} is not known; {suggestion(name, FIELDS)}")
    given = {key: kind for key, kind in OPTIONAL_FIELDS.get(name, {}).items() if key in event}
    for key, kind in {"time": float, **FIELDS[name], **given}.items():
        if key not in event:
            raise Fault(f"this {name} has no {key}")
        if not _is(event[key], kind):
            shown = "null" if event[key] is None else quoted(event[key])
            raise Fault(f"{key} must be {_WORDS[kind]}, not {shown}")


def _is(value: Any, kind: type) -> bool:
    """JSON has one type of number, so 3 and 3.0 are the same."""
    if kind not in (int, float):
        return type(value) is kind
    return type(value) in (int, float) and (kind is float or value % 1 == 0)
