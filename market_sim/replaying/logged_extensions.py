"""The behaviour and the features with which a log's season is played again."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from market_sim._support.kinds import Catalogue, Kind, label_of, names_users_class, plain
from market_sim._support.params import list_of
from market_sim._support.plugins import Plugin
from market_sim.engines.behaviours.catalogue import BEHAVIOURS
from market_sim.engines.extensions import FEATURES
from market_sim.errors import InputError, under, warn
from market_sim.events.header import Header
from market_sim.replaying.logged_setting import rebuilt

_Record = Mapping[str, Any]
_NOT_KEYS = ("kind", "sha256")


class Named(NamedTuple):
    """What the user gave, each as in a `Scenario`."""

    behaviour: object = None
    features: Sequence[object] = ()


class Extensions(NamedTuple):
    """What a season is played with."""

    behaviour: Kind | None = None
    features: Sequence[Kind] = ()
    as_logged: bool = True


def chosen_extensions(named: Named, header: Header) -> Extensions:
    """A user's class is loaded only if the user names it. A built-in behaviour needs no naming."""
    behaviour: Kind | None = None
    with under("behaviour"):
        if named.behaviour is not None:
            behaviour = _built(named.behaviour, header.behaviour, BEHAVIOURS)
        elif header.behaviour and not (behaviour := rebuilt(header.behaviour, BEHAVIOURS)):
            raise _unnamed([header.behaviour], "behaviour")
    with under("features"):
        logged = iter(header.features)
        build = list_of(lambda thing: _built(thing, next(logged, None), FEATURES), 100)
        features = build(named.features) if named.features else ()
        if len(features) < len(header.features):
            raise _unnamed(header.features, "feature")
    ours = [plain(behaviour), *map(plain, features)]
    theirs = [header.behaviour, *header.features]
    if not (same := list(map(_essence, ours)) == list(map(_essence, theirs))):
        warn(
            "the behaviour or the features are not the logged ones, so a gain is not due to the"
            " strategy alone, and there is no regret for it"
        )
    for new, old in zip(ours, theirs, strict=True) if same else ():
        if old and "sha256" in new and new["sha256"] != old.get("sha256", new["sha256"]):
            warn(f"the file of {label_of(new)} has changed since the log was written")
    return Extensions(behaviour, features, same)


def _built(thing: object, logged: _Record | None, catalogue: Catalogue[Any]) -> Kind:
    """The logged class gets its logged keys, apart from those that are given."""
    table = dict(thing) if isinstance(thing, Mapping) else {"kind": thing}
    kind: Any = table.get("kind")
    name = Plugin.find(kind).name if kind and names_users_class(kind) else kind
    if not (logged and isinstance(name, str) and name == _class_name(logged)):
        return catalogue.build(thing)  # type: ignore[no-any-return]
    keys = {key: value for key, value in logged.items() if key not in (*_NOT_KEYS, *table)}
    for key, value in keys.items():
        if re.search(r"'<[\w.<>]+>'", repr(value)):  # this is how `plain` records an object
            raise InputError("was an object, which a log cannot hold; give this key again", key)
    return catalogue.build(keys | table)  # type: ignore[no-any-return]


def _class_name(record: _Record) -> str:
    return str(record["kind"].rpartition(":")[2])


def _essence(record: _Record | None) -> object:
    """A record without the class's place, which may differ from one machine to the next."""
    ignored = (*_NOT_KEYS, "name")
    return record and (_class_name(record), {k: v for k, v in record.items() if k not in ignored})


def _unnamed(records: Sequence[_Record], what: str) -> InputError:
    names = [_class_name(record) for record in records]
    flags = " ".join(f"--{what} FILE.py:{name}" for name in names)
    argument = f"behaviour={names[0]}" if what == "behaviour" else f"features=[{', '.join(names)}]"
    kinds = " and ".join(record["kind"] for record in records)
    return InputError(
        f"this log was played with {kinds}, and replay runs no code that a log names. To try a"
        f" strategy on it, add {flags}, or in Python {argument}"
    )
