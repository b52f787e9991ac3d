"""Things that a scenario chooses by `kind`, and their form as plain data."""

import hashlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

import attrs
import numpy as np

from market_sim._support.params import table_of, text
from market_sim._support.plugins import Plugin
from market_sim.errors import InputError, quoted, suggestion, under


@attrs.frozen(slots=False)
class Kind:
    """A demand, an arrival process or a strategy, as a scenario states it."""

    # Subclasses are public, so the methods that they fill in start with an underscore. The rest
    # of the package calls those only through the functions that stand beside the base class.

    kind: ClassVar[str]
    name: str | None = attrs.field(default=None, kw_only=True)

    @name.validator
    def _check_name(self, _: object, name: object) -> None:
        with under("name"):
            text("unnamed" if name is None else name)

    @property
    def label(self) -> str:
        """What tables and plots call it."""
        return self.name or self.kind

    def _table(self) -> dict[str, Any]:
        return {"kind": self.kind, **keys_of(self)}

    def _record(self) -> dict[str, Any]:
        return self._table()


def table_for(kind: Kind) -> dict[str, Any]:
    """The table that builds a kind again."""
    return kind._table()  # noqa: SLF001


def record_of(kind: Kind) -> dict[str, Any]:
    """The table that logs and run folders store for a kind."""
    return kind._record()  # noqa: SLF001


@attrs.frozen(slots=False)
class UsersKind(Kind):
    """A kind that a user's class implements."""

    plugin: Plugin
    keys: Mapping[str, Any] = attrs.field(factory=dict)

    @property
    def label(self) -> str:
        return self.name or self.plugin.name

    def _table(self) -> dict[str, Any]:
        return {"kind": self.plugin, **({"name": self.name} if self.name else {}), **self.keys}

    def _record(self) -> dict[str, Any]:
        source = self.plugin.source
        return self._table() | ({"sha256": hashlib.sha256(source).hexdigest()} if source else {})


K = TypeVar("K", bound=Kind)


class Catalogue(Generic[K]):
    """The kinds of one family, by name."""

    def __init__(
        self, family: type[K], classes: Iterable[type[K]], users: Callable[..., K] | None = None
    ) -> None:
        self.classes: dict[str, type[K]] = {}
        self._family, self._users = family, users
        self.add(*classes)

    def add(self, *classes: type[K]) -> None:
        """Make more kinds known. `market-sim list` shows them in this order."""
        self.classes.update({cls.kind: cls for cls in classes})

    def build(self, thing: object) -> K:
        """From an instance, a table, a kind's name, or a user's class."""
        if isinstance(thing, self._family):
            return thing
        if isinstance(thing, str | type):
            thing = {"kind": thing}
        if not isinstance(thing, Mapping):
            raise InputError(f"{quoted(thing)} cannot be used here; {self._advice(thing)}")
        keys = dict(thing)
        if "kind" not in keys:
            raise InputError(f"is missing; choose from {', '.join(self.classes)}", "kind")
        kind = keys.pop("kind")
        if isinstance(kind, type) and issubclass(kind, self._family):
            return table_of(kind)(keys)
        if isinstance(kind, str) and kind in self.classes:
            return table_of(self.classes[kind])(keys)
        if self._users and names_users_class(kind):
            name = keys.pop("name", None)
            return self._users(Plugin.find(kind), keys, name=name)
        mend = suggestion(kind, self.classes)
        if isinstance(kind, str) and kind.endswith(".py"):
            mend = "name the class too, as in 'my_file.py:MyClass'"
        raise InputError(f"{quoted(kind)} is not known here; {mend}", "kind")

    def _advice(self, thing: object) -> str:
        if isinstance(thing, Kind):
            return "it belongs in another of demand, arrivals and strategies"
        own = "" if isinstance(thing, int | float | list) else ", or your class (not an instance)"
        return f"give a table with a kind{own}"


def names_users_class(kind: object) -> bool:
    """Whether building this kind would run a user's code."""
    return isinstance(kind, Plugin) or callable(kind) or (isinstance(kind, str) and ":" in kind)


def label_of(record: Mapping[str, Any]) -> str:
    """`Kind.label`, from a kind's record."""
    return str(record.get("name") or record["kind"].rpartition(":")[2])


def keys_of(instance: Any) -> dict[str, Any]:
    """The arguments that built an attrs instance, less those left at None or omitted by `param`."""
    return {
        field.name: value
        for field in attrs.fields(type(instance))
        if field.init
        and (value := getattr(instance, field.name)) is not None
        and not ("omitted" in field.metadata and value == field.metadata["omitted"])
    }


def plain(thing: Any) -> Any:
    """`thing` as JSON data, the same on every machine: no folder names, no memory addresses."""
    match thing:
        case np.ndarray() | np.generic():
            return plain(thing.tolist())
        case bool() | str() | None:
            return thing
        case int() | float():
            return (
                thing if abs(thing) < (2**63 if isinstance(thing, int) else 1e308) else str(thing)
            )
        case Kind():
            return plain(record_of(thing))
        case Plugin():
            return thing.reference
        case Path():
            return thing.name
        case Mapping():
            return {str(key): plain(value) for key, value in thing.items()}
        case list() | tuple() | range():
            return [plain(item) for item in thing]
    if attrs.has(type(thing)):
        return plain(keys_of(thing))
    if hasattr(thing, "isoformat"):
        return thing.isoformat()
    return f"<{getattr(thing, '__qualname__', type(thing).__qualname__)}>"
