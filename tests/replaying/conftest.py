import itertools
import json

import pytest
from support import ROOT


@pytest.fixture
def sample():
    """A stored log's path, by name."""
    return lambda name: next((ROOT / "tests" / "samples").glob(f"log-format-*/{name}.jsonl"))


@pytest.fixture
def events(sample):
    """A stored log's events, by name."""
    return lambda name: [json.loads(line) for line in sample(name).read_text().splitlines()]


@pytest.fixture
def saved(tmp_path):
    """Save bytes, or a list of events, to a new file."""
    names = (tmp_path / f"{number}.jsonl" for number in itertools.count())

    def save(content):
        if isinstance(content, list):
            content = "".join(json.dumps(event) + "\n" for event in content).encode()
        (path := next(names)).write_bytes(content)
        return path

    return save
