"""What is public is deliberate: it resolves, and the reference names it."""

import importlib
import json
import re

import pytest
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
