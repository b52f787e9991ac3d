"""Which replications get an event log, and what the files are called."""

import re
import unicodedata

from market_sim._support.params import whole
from market_sim.errors import InputError, quoted, under, warn
from market_sim.scenario.scenario import Scenario, cells_of

BYTES_PER_BUYER = 200
DEFAULT_LOGGED_BUYERS = 5 * 10**6
"""Past this many buyers over all strategies, the default is no log."""
MAX_LOGGED_BUYERS = 10**8
MAX_LOG_FILES = 100_000


def log_count(scenario: Scenario, asked: object) -> int:
    """How many replications of each strategy and cell to log. None asks for the default."""
    cells = cells_of(scenario)
    buyers = sum(cell.setting.info.buyers * len(cell.strategies) for cell in cells)
    if asked is None:
        if not scenario.sweep and buyers > DEFAULT_LOGGED_BUYERS:
            advice = "; --logs 1 asks for them" if buyers <= MAX_LOGGED_BUYERS else ""
            warn(f"no event logs are written: they would take up to {_size(buyers)}{advice}")
            return 0
        return int(not scenario.sweep)
    with under("logs"):
        if isinstance(asked, str) and asked != "all":
            raise InputError(f"must be a whole number or 'all', not {quoted(asked)}")
        count = scenario.replications if asked == "all" else whole()(asked)
        count = min(count, scenario.replications)
        if (total := count * buyers) > MAX_LOGGED_BUYERS:
            problem = f"would hold {total:,} buyers (up to {_size(total)})"
            raise InputError(f"{problem}, and the limit is {MAX_LOGGED_BUYERS:,}; ask for fewer")
        if (files := count * sum(len(cell.strategies) for cell in cells)) > MAX_LOG_FILES:
            problem = f"would be {files:,} files, and the limit is {MAX_LOG_FILES:,}"
            raise InputError(f"{problem}; ask for fewer")
    return count


def _size(buyers: int) -> str:
    return f"{buyers * BYTES_PER_BUYER / 1e9:,.0f} GB"


def slug(label: str) -> str:
    """The letters and digits of a label, with hyphens between words. It may be empty."""
    unaccented = re.sub("['\u0300-\u036f]", "", unicodedata.normalize("NFKD", label).lower())
    return re.sub("[^a-z0-9]+", "-", unaccented)[:48].strip("-")
