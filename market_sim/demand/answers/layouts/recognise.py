"""Which layout a table of answers has. This is the one place where that is decided."""

from functools import partial

from market_sim.demand.answers.evidence import Evidence
from market_sim.demand.answers.layouts.counts import accepted_of_offers, yes_and_no
from market_sim.demand.answers.layouts.double_bounded import double_bounded
from market_sim.demand.answers.layouts.ladder import ladder
from market_sim.demand.answers.layouts.layout import Layout, Wanted
from market_sim.demand.answers.layouts.sales_history import sales_history
from market_sim.demand.answers.layouts.single_offers import single_offers
from market_sim.tables.frames import Source
from market_sim.tables.header import Head
from market_sim.tables.options import TableOptions
from market_sim.tables.reader import about, read_layout


def read_answers(source: Source, wanted: Wanted, options: TableOptions) -> tuple[Evidence, str]:
    """The answers in a file or a frame, and its digest."""
    likely = [wanted.price, wanted.accepted, wanted.offers, wanted.refused]
    table, layout = read_layout(source, likely, options, partial(_recognise, wanted))
    with about(source) as warnings:
        return layout.evidence(table, warnings), table.sha256


def _recognise(wanted: Wanted, head: Head, notes: list[str]) -> Layout:
    """The first layout that fits. Single offers come last, as their columns may be guessed."""
    if wanted.person.choice is not None:
        return single_offers(head, wanted, notes)
    for recognise in (double_bounded, ladder, accepted_of_offers, yes_and_no, sales_history):
        own: list[str] = []
        if layout := recognise(head, wanted, own):
            notes.extend(own)
            return layout
    return single_offers(head, wanted, notes)
