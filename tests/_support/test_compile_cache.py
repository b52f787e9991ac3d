"""Compiled code is kept between processes, and never goes stale."""

import os
import shutil
import subprocess
import sys

from support import ROOT

PROBE = """
import numpy as np
from market_sim._support.jit import compiled
from market_sim.strategies.sampling import draw_uniform
function = compiled(draw_uniform)
print(function(np.zeros(3)), sum(function.stats.cache_hits.values()))
"""


def test_cache_is_hit_follows_edits_in_other_files_and_is_optional(tmp_path):
    package = tmp_path / "market_sim"
    shutil.copytree(ROOT / "market_sim", package, ignore=shutil.ignore_patterns("__pycache__"))
    before = sorted(package.rglob("*"))

    def probe(cache):
        environment = {**os.environ, "MARKET_SIM_CACHE": str(cache)}
        command = [sys.executable, "-B", "-c", PROBE]
        output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        return tuple(map(float, output.split()))

    value, hits = probe(tmp_path / "cache")
    assert hits == 0
    assert probe(tmp_path / "cache") == (value, 1)
    streams = package / "_support" / "streams.py"
    streams.write_text(streams.read_text().replace("2.0**-52", "2.0**-53"))
    assert probe(tmp_path / "cache") == (value / 2, 0)
    assert probe(streams / "cannot be made") == (value / 2, 0)
    assert sorted(package.rglob("*")) == before  # so the package may be read-only
