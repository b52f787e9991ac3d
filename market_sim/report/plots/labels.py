"""Fit a user's labels into a given room, without drawing them. Lengths are in points."""

import textwrap
import unicodedata

from market_sim.errors import printable

FONT = 10


def width_of(words: str) -> float:
    """About how wide a line is in matplotlib's font, which is wider than a browser's."""
    return FONT * sum(map(_ems, words))


def _ems(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF" or character in "mwMW%@…":
        return 1.0
    return 0.37 if character in " fijlrt.,:;'()[]-/" else 0.72 if character.isupper() else 0.63


def fitted(label: str, room: float) -> str:
    """A user's label on one line. A long one loses its middle: labels often differ at the end."""
    whole = label = printable(label)
    kept = min(len(whole) // 2, int(room / 7))
    while width_of(label) > room and kept:
        label, kept = f"{whole[:kept]}…{whole[-kept:]}", kept - 1
    return label


def wrapped(label: str, room: float) -> str:
    """A user's label on one line, or on two."""
    label = printable(label)
    if width_of(label) <= room:
        return label
    first = textwrap.wrap(label, max(1, int(len(label) * room / width_of(label))))[0]
    if " (" in first:
        first = first[: first.index(" (")]
    return f"{fitted(first, room)}\n{fitted(label[len(first) :].strip(), room)}"
