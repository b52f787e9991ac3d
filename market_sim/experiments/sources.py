"""The code of a user's that a cell depends on, to be hashed and to be sent to workers."""

import ast
import contextlib
import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import attrs

from market_sim._support.kinds import keys_of
from market_sim._support.plugins import Plugin, _run_module
from market_sim.scenario.scenario import Cell


@attrs.frozen
class Source:
    """A module's file, and what it holds."""

    file: str
    code: bytes
    is_package: bool


class UsersCode:
    """The classes of a user's in some cells, and the modules that their files import, read once."""

    def __init__(self, cells: Iterable[Cell]) -> None:
        kinds = {id(kind): kind for cell in cells for kind in kinds_of(cell)}
        found = {id(plugin): plugin for plugin in _plugins_in(list(kinds.values()))}
        self.plugins = list(found.values())
        files = {(plugin.file, plugin.source) for plugin in self.plugins}
        self._beside = {file: _neighbours(file, code) for file, code in files if file and code}
        self.neighbours = {
            name: source for _, own in sorted(self._beside.items()) for name, source in own.items()
        }

    def reload_edited(self) -> None:
        """Forget neighbours that were edited since an earlier run, as in a notebook. Workers get
        them as they are now, and so must this process."""
        now = {source.file: source.code for source in self.neighbours.values() if source.code}
        if any(_last_read.get(file, code) != code for file, code in now.items()):
            forget(self.neighbours)
        _last_read.update(now)

    def hashes(self) -> list[dict[str, str]]:
        """Of a plugin's file with its neighbours, of its module, or else of its class's source."""
        pairs = dict.fromkeys((plugin.reference, self._hash(plugin)) for plugin in self.plugins)
        return [{"kind": kind, "sha256": digest} for kind, digest in pairs]

    def _hash(self, plugin: Plugin) -> str:
        if plugin.file and plugin.source:
            beside = self._beside[plugin.file]
            parts = [plugin.source, *(beside[name].code for name in sorted(beside))]
        elif plugin.given is None:
            parts = [_source_of(inspect.getmodule(plugin.load()))]
        else:  # in a notebook, only the methods have a source
            owners = getattr(plugin.given, "__mro__", [plugin.given])
            members = [item for cls in owners for item in getattr(cls, "__dict__", {}).values()]
            parts = [_source_of(item) for item in (*owners, *filter(inspect.isfunction, members))]
        return hashlib.sha256(b"\0".join(parts)).hexdigest()


_last_read: dict[str, bytes] = {}


def forget(modules: Iterable[str]) -> None:
    """Have these modules, and every user's file, run again when they are next needed."""
    for name in modules:
        sys.modules.pop(name, None)
    _run_module.cache_clear()


def kinds_of(cell: Cell) -> tuple[object, ...]:
    """The parts of a cell that may hold a user's code or objects."""
    return cell.setting.demand, cell.setting.arrivals, *cell.setting.extensions, *cell.strategies


def _plugins_in(thing: object) -> Iterator[Plugin]:
    if isinstance(thing, Plugin):
        yield thing
    elif attrs.has(type(thing)):
        yield from _plugins_in(list(keys_of(thing).values()))
    elif isinstance(thing, list | tuple):
        for item in thing:
            if not isinstance(item, float):
                yield from _plugins_in(item)


def _neighbours(file: Path, code: bytes) -> dict[str, Source]:
    """By name, the modules beside a user's file that it imports, directly or not."""
    folder, unread = file.resolve().parent, [code]
    found: dict[str, Source] = {}
    while unread:
        for name in _imported_names(unread.pop()):
            if name not in found and name != "market_sim" and not _found_elsewhere(name, folder):
                modules = _modules_under(name, folder)
                found |= modules
                unread += [module.code for module in modules.values()]
    return found


def _imported_names(code: bytes) -> Iterator[str]:
    with contextlib.suppress(SyntaxError, ValueError):  # a file that the run may never import
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module.partition(".")[0]


def _found_elsewhere(name: str, folder: Path) -> bool:
    """Whether another module of this name comes first, as an installed one does."""
    module = sys.modules.get(name)
    spec = getattr(module, "__spec__", None) if module else importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        return False
    return Path(spec.origin).resolve() not in (folder / f"{name}.py", folder / name / "__init__.py")


def _modules_under(name: str, folder: Path) -> dict[str, Source]:
    """The module `name` in `folder`, or the package with all its modules."""
    single = folder / f"{name}.py"
    found: dict[str, Source] = {}
    for file in [single] if single.is_file() else sorted((folder / name).rglob("*.py")):
        parts = file.relative_to(folder).with_suffix("").parts
        for depth in range(1, len(parts)):  # a package needs no __init__.py
            found.setdefault(".".join(parts[:depth]), Source(str(file.parent), b"", True))
        is_package = parts[-1] == "__init__"
        dotted = ".".join(parts[:-1] if is_package else parts)
        found[dotted] = Source(str(file), file.read_bytes(), is_package)
    return found


def _source_of(thing: object) -> bytes:
    try:
        return inspect.getsource(thing).encode()  # type: ignore[arg-type]
    except (OSError, TypeError, SyntaxError):
        return b""
