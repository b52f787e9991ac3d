"""Where PacedUCB keeps its state. The table has a column for each rung of the price ladder."""

from market_sim.strategies.grids import PRICE
from market_sim.strategies.protocol import FIRST_SLOT

# What a rung is, what was seen there, and what one fit hands to the next. These move with the rung.
SHARE = PRICE + 1
"""The price over the ceiling. All choices use it, so that they do not depend on the currency."""
POSITION = SHARE + 1
"""The share on the scale where demand curves are nearly straight."""
OFFERS, SALES = POSITION + 1, POSITION + 2
UNANSWERED = SALES + 1
LOG_ODDS = UNANSWERED + 1
"""The fitted log-odds of a sale."""
ANCHOR = LOG_ODDS + 1
"""The sales rate around which the likelihood is taken to be Gaussian."""
JUMP = ANCHOR + 1
"""The variance allowed for a lump of values between this rung and the next."""
KEPT_ROWS = JUMP + 1

# What each review works out afresh.
TRIALS, WINS = KEPT_ROWS, KEPT_ROWS + 1
"""Offers and sales, with the items that are in checkout counted as sold."""
VARIANCE = WINS + 1
"""Of the fitted log-odds."""
POOLED = VARIANCE + 1
"""The bound on the sales rate that needs only monotonicity."""
HOPED, PLANNED = POOLED + 1, POOLED + 2
"""The optimistic sales rate that chooses the price, and the soberer one that values the stock."""
SCRATCH = PLANNED + 1
ROWS = SCRATCH + 7

CEILING, BUYERS, SUPPLY, RUNGS = range(FIRST_SLOT, FIRST_SLOT + 4)
SMOOTHS, POOLS, RESOLVES = range(RUNGS + 1, RUNGS + 4)
"""1, unless an ablation has switched that part off."""
POSTED, COLUMN, OPENING = range(RESOLVES + 1, RESOLVES + 4)
"""The price on offer, its rung, and whether the opening descent is still on."""
BATCH, COUNTDOWN, STOCK_THEN, STOCK_FLOOR, LEFT_FLOOR = range(OPENING + 1, OPENING + 6)
"""The offers allowed until the next review, those still to come, and what brings it forward."""
ASKED, TAKEN, SOLD = range(LEFT_FLOOR + 1, LEFT_FLOOR + 4)
"""Totals so far: offers made, items seen to leave the stock, and sales heard of."""
LIST = SOLD + 1
"""The market's price list, if it has one, fills the slots from here on."""
