"""What is public is deliberate: it resolves, the reference names it, and it stays as released."""

import importlib
import json
import re

import pytest
from released_surface import surface
from support import ROOT

REFERENCE = ROOT / "docs" / "reference"


def code_words(page):
    spans = re.findall(r"`([^`\n]+)`", (REFERENCE / page).read_text(encoding="utf-8"))
    return set(re.findall(r"[\w-]+", " ".join(spans)))


@pytest.mark.parametrize("module", ["", ".demand", ".strategies", ".report", ".gym"])
def test_every_public_name_resolves_and_is_documented(module):
    package = importlib.import_module(f"market_sim{module}")
    assert all(hasattr(package, name) for name in package.__all__)
    assert set(package.__all__) - code_words("api.md") <= {"__version__"}


def test_every_kind_is_in_the_scenario_reference(cli):
    families = json.loads(cli("list", "--json").out).values()
    assert {entry["kind"] for family in families for entry in family} <= code_words("scenarios.md")


def test_all_that_was_released_still_holds():
    """Additions pass. A removal or a change fails, and is listed under its subject."""
    now, lost = surface(), {}
    for line in (ROOT / "tests" / "samples" / "released.txt").read_text().splitlines():
        subject, items = line.split(": ", 1)
        if missing := [item for item in items.split("; ") if item not in now.get(subject, ())]:
            lost[subject] = missing
    assert lost == {}
