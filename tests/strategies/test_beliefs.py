"""`auto` records beliefs that come close to the truth."""

import numpy as np
import pytest
from support import played

import market_sim as ms


@pytest.mark.parametrize("limits", [{}, {"review_every": 400}])
def test_the_band_holds_the_true_rate_and_an_item_is_worth_about_the_fluid_value(limits):
    market = {"buyers": 8000, "inventory": 2000, "max_price": 100, "limits": limits}
    recorded = played(ms.Scenario(market, "uniform", ["auto"]))[1].recorded
    assert np.isfinite(recorded["item_worth"]).sum() == 20
    at = {name: values[49] for name, values in recorded.items()}
    low, high = (np.interp(75, at["prices"], at[f"sales_rate_{end}"]) for end in ("low", "high"))
    assert 0.15 < low < 0.27
    assert 0.23 < high < 0.4
    assert at["item_worth"] == pytest.approx(50, abs=12)  # the slope of q (1 - q) at q = 1/4
