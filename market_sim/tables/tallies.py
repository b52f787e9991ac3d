"""Signs that a row stands for many people, though it was read as one."""

import re

import numpy as np

from market_sim.tables.grid import folded
from market_sim.tables.reader import Table

_COUNT_WORDS = re.compile(
    r"n|(?:count|weight|vote|view|pageview|visit|visitor|session|impression|click|trial)s?"
    r"|freq|frequency|tally|respondents|responses|answers|people|persons|participants|customers"
    r"|buyers|users|offers|offered|shown|traffic|anzahl|antal|aantal"
)
_FILLERS = re.compile(r"number|num|no|nr|of|total|how|many|survey|sample|page|site|web|unique")


def has_distinct_rows(table: Table) -> bool:
    """Whether no number comes twice in the first column read, as in a tally."""
    return len(np.unique(table.columns[0])) == len(table.lines)


def unread_numbers(table: Table) -> list[str]:
    """The columns of numbers that were not read, those named like a count first."""
    names = [name for name in table.other_names if name in table.numeric_names]
    return sorted(names, key=lambda name: not is_named_like_a_count(name))


def is_named_like_a_count(name: str) -> bool:
    """True of 'respondents' and 'No. of page views', but not of 'people in household'."""
    words = [w for w in re.findall(r"[^\W\d]+", folded(name)) if not _FILLERS.fullmatch(w)]
    return bool(words) and all(map(_COUNT_WORDS.fullmatch, words))
