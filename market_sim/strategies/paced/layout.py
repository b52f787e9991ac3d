"""Where PacedUCB keeps its state. The table has a column for each rung of the price ladder."""

from market_sim.strategies.grids import PRICE
from market_sim.strategies.protocol import FIRST_SLOT

# What a rung is, and what is known of it. These rows move when a rung is added below.
SHARE = PRICE + 1
"""The price over the highest allowed. Choices use it, so they do not depend on the currency."""
POSITION = SHARE + 1
"""The share, on a scale on which the log-odds of a sale are nearly straight."""
OFFERS, SALES, UNANSWERED = range(POSITION + 1, POSITION + 4)
PLANNED = UNANSWERED + 1
"""The fitted sales rate, a little raised. It values the stock, and the next fit starts from it."""
KEPT_ROWS = PLANNED + 1

# What each review works out afresh.
TRIALS, WINS = KEPT_ROWS, KEPT_ROWS + 1
"""Offers and sales, with the items that are in checkout counted as sold."""
JUMP = WINS + 1
"""The variance allowed for a lump of values between this rung and the next."""
LOG_ODDS, VARIANCE = JUMP + 1, JUMP + 2
"""The fitted log-odds of a sale, and their variance."""
HOPED = VARIANCE + 1
"""The optimistic sales rate that chooses the price."""
POOLED = HOPED + 1
"""The bound on the sales rate that assumes only monotonicity."""
SCRATCH = POOLED + 1
ROWS = SCRATCH + 7

CEILING, BUYERS, SUPPLY, SLOPE, RUNGS = range(FIRST_SLOT, FIRST_SLOT + 5)
POSTED, COLUMN, OPENED = range(RUNGS + 1, RUNGS + 4)
"""The price on offer, its rung, and whether the opening descent is over."""
BATCH, COUNTDOWN, STOCK_THEN, STOCK_FLOOR, LEFT_FLOOR = range(OPENED + 1, OPENED + 6)
"""The offers allowed until the next review, those still to come, and what brings it forward."""
ASKED, TAKEN, SOLD, WAITING = range(LEFT_FLOOR + 1, LEFT_FLOOR + 5)
"""Totals: offers made, items seen to leave the stock, sales heard of, and offers unanswered."""
PACE, BEHIND = WAITING + 1, WAITING + 2
"""The sales per buyer that the last review aimed for, and how many sales are owed to the pace."""
ALARM, FADED_AT, RISE, FALL, RISE_COST, FALL_COST = range(BEHIND + 1, BEHIND + 7)
"""The state of `changes`. ALARM is 0 in the form that never forgets."""
ABLATED = FALL_COST + 1
"""0, or the sum of the parts that an ablation has switched off."""
LIST = ABLATED + 1
"""The market's price list, if it has one, fills the slots from here on."""

SMOOTHING, POOLING, RESOLVING, SPREADING = 1, 2, 4, 8
