"""Results as data frames, and plans and fits as a notebook shows them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from rich.console import Group
from rich.table import Table
from rich.text import Text

from market_sim._support.notebook import data_frame
from market_sim._support.params import one_of
from market_sim.errors import under
from market_sim.experiments.folder import columns
from market_sim.fitting.history.result import HistoryFit
from market_sim.fitting.offers import Fit
from market_sim.report.terminal.advice import advice_view
from market_sim.report.terminal.fit import fit_view
from market_sim.report.terminal.history import history_view
from market_sim.report.terminal.plan import plan_view
from market_sim.results.display import as_html, tagged
from market_sim.results.rows import Results
from market_sim.selling.advice import Advice
from market_sim.selling.result import Plan

_TABLES = {
    "summary": columns.summary,
    "replications": columns.by_replication,
    "curves": columns.by_checkpoint,
    "offers": columns.by_price,
}


def results_frame(results: Results, table: str) -> Any:
    """One of the run folder's tables, whether or not a folder was written."""
    with under("table"):
        chunks_of = _TABLES[one_of(*_TABLES)(table)]
    chunks = list(chunks_of(results)) if results else [{}]
    return data_frame({name: np.concatenate([c[name] for c in chunks]) for name in chunks[0]})


def plan_html(plan: Plan) -> str:
    """What `market-sim plan` prints."""
    return "".join(_parts(plan_view(plan, "to_pandas() has them all")))


def advice_html(advice: Advice) -> str:
    """What `market-sim advise` prints."""
    return "".join(_parts(advice_view(advice)))


def fit_html(fit: Fit | HistoryFit) -> str:
    """What `market-sim fit` prints."""
    return "".join(_parts(fit_view(fit) if isinstance(fit, Fit) else history_view(fit)))


def _parts(view: Group) -> Iterator[str]:
    for part in view.renderables:
        if isinstance(part, Table):
            cells = [[str(cell) for cell in (c.header, *c.cells)] for c in part.columns]
            if part.show_header:
                yield as_html(list(zip(*cells, strict=True)), [])
            else:
                yield f"<ul>{tagged(cells[-1][1:], 'li')}</ul>"
        elif str(part):
            yield tagged(
                [str(part)], "h4" if isinstance(part, Text) and part.style == "bold" else "p"
            )
