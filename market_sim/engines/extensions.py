"""Behaviours and features as a scenario states them, and the methods that they may have."""

import inspect
from collections.abc import Mapping
from typing import Any

import attrs

from market_sim._support.kinds import Catalogue, Kind, UsersKind
from market_sim._support.params import whole
from market_sim._support.streams import generator
from market_sim.demand.setting import Setting
from market_sim.errors import InputError, under, warn
from market_sim.market import MarketInfo

HOOKS = ("start", "adjust_price", "on_review", "checkout", "on_sale", "after_offer")
"""The methods of a feature. A behaviour may have them too."""
BUYER_METHODS = ("accepts", "visit", "context")
valid_seasons = whole(0, 1000)


@attrs.frozen(slots=False)
class Behaviour(Kind):
    """How buyers respond to prices."""

    def _instance(self, market: MarketInfo, key: float, learned: Mapping[str, Any]) -> Any:
        raise NotImplementedError

    def _earlier_seasons(self) -> int:
        return 0


@attrs.frozen(slots=False)
class CustomBehaviour(UsersKind, Behaviour):
    """`Class(market, rng, **keys)`, with `accepts(buyer, price)` or `visit(buyer, shop)`."""

    def __attrs_post_init__(self) -> None:
        optional = (*BUYER_METHODS, "next_season", *HOOKS, "recorded_values")
        self.plugin.check(("market", "rng"), self._class_keys(), optional=optional)
        cls = self.plugin.load()
        if inspect.isclass(cls):
            if hasattr(cls, "accepts") and hasattr(cls, "visit"):
                problem = f"{self.label} has both accepts and visit, so accepts would be ignored"
                raise InputError(f"{problem}; keep one, or rename it to _accepts", "kind")
            if not (hasattr(cls, "accepts") or hasattr(cls, "visit")):
                raise InputError(f"{self.label} has neither the method accepts nor visit", "kind")
            if hasattr(cls, "visit") and not inspect.isgeneratorfunction(cls.visit):
                problem = f"{self.label}.visit must be a generator"
                raise InputError(f"{problem}, as with `price = yield shop.ask(buyer)`", "kind")
            if self._earlier_seasons() and not hasattr(cls, "next_season"):
                raise InputError(f"needs {self.label} to have next_season", "earlier_seasons")

    def _class_keys(self) -> dict[str, Any]:
        return {key: value for key, value in self.keys.items() if key != "earlier_seasons"}

    def _instance(self, market: MarketInfo, key: float, learned: Mapping[str, Any]) -> Any:
        return self.plugin.make(market, generator(key), {**self._class_keys(), **learned})

    def _earlier_seasons(self) -> int:
        with under("earlier_seasons"):
            return valid_seasons(self.keys.get("earlier_seasons", 0))


def behaviour_instance(
    behaviour: Kind, market: MarketInfo, key: float, learned: Mapping[str, Any]
) -> Any:
    """The object that serves one season. `learned` has the keys that `next_season` gave."""
    assert isinstance(behaviour, Behaviour)
    return behaviour._instance(market, key, learned)  # noqa: SLF001


def earlier_seasons_of(behaviour: Kind | None) -> int:
    """How many seasons the buyers go through before those that count."""
    return behaviour._earlier_seasons() if isinstance(behaviour, Behaviour) else 0  # noqa: SLF001


@attrs.frozen(slots=False)
class CustomFeature(UsersKind):
    """`Class(market, rng, **keys)`, with one or more of the hooks."""

    def __attrs_post_init__(self) -> None:
        self.plugin.check(("market", "rng"), self.keys, optional=(*HOOKS, "recorded_values"))
        cls = self.plugin.load()
        if inspect.isclass(cls) and not any(hasattr(cls, hook) for hook in HOOKS):
            raise InputError(f"{self.label} has none of the hooks {', '.join(HOOKS)}", "kind")


FEATURES = Catalogue(CustomFeature, [], users=CustomFeature)


def check_extensions(setting: Setting) -> None:
    """Refuse methods that clash, and warn of those that this market will never call."""
    checkouts = ["market.holds"] if setting.market.holds else []
    for kind in setting.extensions:
        cls = kind.plugin.load() if isinstance(kind, UsersKind) else None
        checkouts += [kind.label] * hasattr(cls, "checkout")
        unused = {
            "context": setting.reviews and "with reviews, one price stands for all buyers",
            "on_review": not setting.reviews and "market.limits has no review_every",
            "next_season": not earlier_seasons_of(kind) and "earlier_seasons is not set",
        }
        for method, reason in unused.items():
            if reason and hasattr(cls, method):
                warn(f"{kind.label}.{method} will never be called: {reason}")
    if len(checkouts) > 1:
        raise InputError(f"{' and '.join(checkouts)} each have a checkout; keep only one of them")
