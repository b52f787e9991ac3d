"""Public names that are imported on first use, so that the command line starts at once."""

import importlib
from collections.abc import Callable, Mapping


def lazy_getattr(package: str, exports: Mapping[str, str]) -> Callable[[str], object]:
    """A package's `__getattr__`. `exports` has, for each module, the names that it provides, parted
    by spaces. A module that provides its own name stands for itself."""

    def find(name: str) -> object:
        for module_name, names in exports.items():
            if name in names.split():
                module = importlib.import_module(f"{package}.{module_name}")
                return module if name == module_name else getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find
