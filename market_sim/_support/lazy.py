"""Public names that are imported on first use, so that the command line starts at once."""

import importlib
from collections.abc import Callable, Mapping


def on_first_use(package: str, homes: Mapping[str, str]) -> Callable[[str], object]:
    """A package's `__getattr__`. `homes` has, for each module, the names that it provides, parted
    by spaces. A module that provides its own name stands for itself."""

    def find(name: str) -> object:
        for home, names in homes.items():
            if name in names.split():
                module = importlib.import_module(f"{package}.{home}")
                return module if name == home else getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
