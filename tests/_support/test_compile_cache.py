"""Compiled code is kept between processes, and is never stale or in the way."""

import os
import shutil
import subprocess
import sys

import pytest
from support import ROOT

PROBE = """
from market_sim._support.jit import compiled
from market_sim._support.streams import uniform
function = compiled(uniform)
print(function(0.0, 1.0), sum(function.stats.cache_hits.values()))
"""


def test_cache_is_hit_follows_edits_survives_damage_and_is_optional(tmp_path):
    package, cache = tmp_path / "market_sim", tmp_path / "cache"
    shutil.copytree(ROOT / "market_sim", package, ignore=shutil.ignore_patterns("__pycache__"))
    before = sorted(package.rglob("*"))

    def probe(cache):
        environment = {**os.environ, "MARKET_SIM_CACHE": str(cache)}
        command = [sys.executable, "-B", "-c", PROBE]
        output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        return tuple(map(float, output.split()))

    value, hits = probe(cache)
    assert hits == 0
    (index,) = cache.rglob("*.nbi")
    index.write_bytes(b"")
    assert probe(cache) == (value, 0)
    assert probe(cache) == (value, 1)
    streams = package / "_support" / "streams.py"
    streams.write_text(streams.read_text().replace("(1 - 2.0**-53)", "(0 - 2.0**-53)"))
    assert probe(streams / "cannot be made") == pytest.approx((value + 1, 0))
    assert sorted(package.rglob("*")) == before  # so the package may be read-only
