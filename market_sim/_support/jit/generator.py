"""The forms of numpy's random draws that strategies often use, and that numba lacks.

Each uses the generator's numbers as numpy does, so compiled and plain runs draw the same.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core.cgutils import is_nonelike
from numba.extending import intrinsic, overload_method, register_jitable, register_model
from numba.np.random.generator_core import NumPyRandomGeneratorTypeModel


class GeneratorType(types.NumPyRandomGeneratorType):  # type: ignore[misc]
    """A numpy generator with these further forms."""


register_model(GeneratorType)(NumPyRandomGeneratorTypeModel)


@intrinsic  # type: ignore[untyped-decorator]
def _plain(context: Any, rng: Any) -> Any:
    """The same generator, with numba's own methods."""
    plain = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
    return plain(rng), lambda context, builder, signature, arguments: arguments[0]


@register_jitable  # type: ignore[untyped-decorator]
def _checked_beta(rng: Any, a: float, b: float) -> Any:
    if not (a > 0 and b > 0):  # numba's own would never return
        raise ValueError("beta needs a > 0 and b > 0")
    return _plain(rng).beta(a, b)


@overload_method(GeneratorType, "beta", strict=False)  # type: ignore[untyped-decorator]
def _beta(rng: Any, a: Any, b: Any, size: Any = None) -> Any:
    def for_each(rng: Any, a: Any, b: Any, size: Any = None) -> Any:
        draws = np.zeros(np.asarray(a + b).shape if size is None else size)
        firsts, seconds = draws + a, draws + b
        for place in np.ndindex(draws.shape):
            draws[place] = _checked_beta(rng, firsts[place], seconds[place])
        return draws

    def once(rng: Any, a: Any, b: Any, size: Any = None) -> Any:
        return _checked_beta(rng, a, b)

    many = any(isinstance(given, types.Array) for given in (a, b)) or not is_nonelike(size)
    return for_each if many else once


@overload_method(GeneratorType, "normal", strict=False)  # type: ignore[untyped-decorator]
def _normal(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    def for_each(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return loc + scale * _plain(rng).standard_normal(
            (loc + scale).shape if size is None else size
        )

    def once(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return _plain(rng).normal(loc, scale, size)

    return for_each if isinstance(loc, types.Array) or isinstance(scale, types.Array) else once


@overload_method(GeneratorType, "integers", strict=False)  # type: ignore[untyped-decorator]
def _integers(rng: Any, low: Any, high: Any = None, size: Any = None) -> Any:
    def draw(rng: Any, low: Any, high: Any = None, size: Any = None) -> Any:
        if high is None:
            return _plain(rng).integers(0, low, size)
        return _plain(rng).integers(low, high, size)

    return draw


@overload_method(GeneratorType, "choice", strict=False)  # type: ignore[untyped-decorator]
def _choice(rng: Any, a: Any, p: Any = None) -> Any:
    def from_array(rng: Any, a: Any, p: Any = None) -> Any:
        return a[rng.choice(len(a), p=p)]

    def from_range(rng: Any, a: Any, p: Any = None) -> Any:
        if p is None:
            return _plain(rng).integers(0, a)
        below = np.cumsum(p)
        return np.searchsorted(below / below[-1], _plain(rng).random(), side="right")

    return from_range if isinstance(a, types.Integer) else from_array
