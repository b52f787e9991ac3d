"""A user's own class: a strategy, a value process or an arrival process."""

import copy
import difflib
import functools
import hashlib
import importlib
import inspect
import linecache
import sys
import traceback
import types
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs

from market_sim._support.jit.source import is_ours, is_plain, methods, names_in, reachable
from market_sim.errors import InputError, RunError, quoted, suggestion, warn


@attrs.frozen
class Plugin:
    """Where a user's class is. It holds the file's source, so that workers do not need the file."""

    reference: str
    """"file.py:Class" or "module:Class", without the file's folder."""
    file: Path | None = None
    source: bytes | None = attrs.field(default=None, repr=False)
    given: Callable[..., Any] | None = None

    @classmethod
    def find(cls, target: "str | Callable[..., Any] | Plugin") -> "Plugin":
        """From a class, "file.py:Class" or "package.module:Class"."""
        if isinstance(target, Plugin):
            return target
        if callable(target):
            name = getattr(target, "__name__", type(target).__name__)
            return cls(f"{target.__module__}:{name}", given=target)
        where, _, name = target.rpartition(":")
        if not where.endswith(".py"):
            return cls(target)
        file = Path(where)
        try:
            return cls(f"{file.name}:{name}", file, file.read_bytes())
        except OSError as error:
            raise InputError(f"cannot read {where}: {error.strerror}", "kind") from None

    @property
    def name(self) -> str:
        """The class's own name."""
        return self.reference.rpartition(":")[2]

    def load(self) -> Callable[..., Any]:
        """The class. This runs the user's module, once per process."""
        if self.given is not None:
            return self.given
        where = self.reference.rpartition(":")[0]
        try:
            if self.source is None:
                module = importlib.import_module(where)
            else:
                module = _run_module(str(self.file), self.source)
        except (Exception, SystemExit) as error:
            problem = f"cannot load {quoted(where)}: {describe_failure(error)}"
            raise InputError(problem, "kind") from None
        found: Callable[..., Any] | None = getattr(module, self.name, None)
        if not callable(found):
            mend = suggestion(self.name, (n for n, v in vars(module).items() if inspect.isclass(v)))
            raise InputError(f"{where} has no class {quoted(self.name)}; {mend}", "kind")
        return found

    def make(self, market: object, rng: object, keys: Mapping[str, Any]) -> Any:
        """An instance for one run, with its own copy of `keys`."""
        return self.load()(market, rng, **copy.deepcopy(dict(keys)))

    def defaults(self, keys: Mapping[str, Any]) -> dict[str, Any]:
        """The default of each of the class's own arguments that `keys` leaves out."""
        own = list(inspect.signature(self.load()).parameters.values())[2:]
        unset = (
            p for p in own if p.default is not p.empty and p.name not in {*keys, "name", "kind"}
        )
        return {parameter.name: parameter.default for parameter in unset}

    def check(
        self,
        leading: tuple[str, ...],
        keys: Mapping[str, Any],
        *required: str,
        optional: tuple[str, ...] = (),
    ) -> None:
        """Refuse a class that lacks a `required` method, or does not take `leading` and then
        `keys`. Warn of a method that neither we nor the class itself will ever call."""
        found = self.load()
        if inspect.isclass(found):
            unused = _unused_methods(found, (*required, *optional))
            for method in required:
                if not callable(getattr(found, method, None)):
                    near = difflib.get_close_matches(method, unused, n=1)
                    slip = f"; is {near[0]!r} a misspelling of it?" if near else ""
                    raise InputError(f"{self.name} has no method {method!r}{slip}", "kind")
            for method in unused:
                mend = suggestion(method, (*required, *optional)).replace(
                    "choose from", "it may have"
                )
                warn(f"market-sim will never call {self.name}.{method}; {mend}")
        signature = inspect.signature(found)
        known = list(signature.parameters)[len(leading) :]
        takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
        for key in keys:
            if key not in known and not takes_any:
                raise InputError(f"unknown key {quoted(key)}; {suggestion(key, known)}")
        try:
            signature.bind(*leading, **keys)
        except TypeError as error:
            call = f"{self.name}({', '.join([*leading, *(f'{key}=...' for key in keys)])})"
            raise InputError(f"cannot call {call}: {error}") from None


def _unused_methods(cls: type, known: tuple[str, ...]) -> list[str]:
    """The public methods that are not `known`, and that no code of the class mentions."""
    members = [member for owner in cls.__mro__ for member in vars(owner).values()]
    functions = [getattr(m, "fget", getattr(m, "__func__", m)) for m in members]
    code = reachable(*(inspect.unwrap(f) for f in functions if inspect.isfunction(f)))
    mentioned = {*known, *(name for function in code for name in names_in(function))}
    return [
        name
        for name, method in methods(cls).items()
        if name not in mentioned
        and not name.startswith("_")
        and inspect.isfunction(inspect.getattr_static(cls, name))
        and is_plain(method)
        and not is_ours(method)
    ]


def describe_failure(error: BaseException) -> str:
    """An exception from a user's code on one line, with the place that raised it."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [f for f in frames if not Path(f.filename).is_relative_to(Path(__file__).parents[1])]
    theirs = [f for f in theirs if not f.filename.startswith(("<frozen", sys.base_prefix))]
    where = f" ({Path(theirs[0].filename).name}, line {theirs[0].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{where}"


@contextmanager
def reporting_failure(who: str, first: int = 0, done: list[Any] | None = None) -> Iterator[None]:
    """Report a failure in the user's code, with the number of the buyer after those `done`."""
    try:
        yield
    except (Exception, SystemExit) as error:
        when = "to start" if done is None else f"at buyer {first + len(done)}"
        cause = error if isinstance(error, InputError) else describe_failure(error)
        raise RunError(f"{who} failed {when}: {cause}") from error


@functools.cache
def _run_module(file: str, source: bytes) -> types.ModuleType:
    module = types.ModuleType(f"market_sim_plugin_{hashlib.sha256(source).hexdigest()[:16]}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # dataclasses and pickle look a class's module up here
    lines = source.decode(errors="replace").splitlines(keepends=True)
    linecache.cache[file] = (len(source), None, lines, file)
    folder = str(Path(file).resolve().parent)
    sys.path.append(folder)  # the file may import its neighbours
    try:
        exec(compile(source, file, "exec"), vars(module))
    finally:
        sys.path.remove(folder)
    return module
