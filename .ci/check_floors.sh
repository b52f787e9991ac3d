#!/usr/bin/env bash
# Use market-sim with every dependency at the lowest version that pyproject.toml allows.
# Some of those versions have wheels only for Python 3.11 and 3.12.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"${PYTHON:-python3}" -m venv "$scratch/venv"
export PATH="$scratch/venv/bin:$PATH" PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1
export MARKET_SIM_CACHE="$scratch/cache"
unset PYTHONPATH
cd "$scratch"

python - "$checkout/pyproject.toml" >floors.txt <<'PYTHON'
import pathlib, re, sys, tomllib

project = tomllib.loads(pathlib.Path(sys.argv[1]).read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["cluster"] + extras["gym"]:
    floor = re.match(r"([\w.-]+) *>= *([\w.]+)", requirement)
    print("==".join(floor.groups()) if floor else sys.exit(f"{requirement} needs a >= version"))
PYTHON
pip install --no-compile --only-binary :all: --constraint floors.txt "$checkout[cluster,gym]"
python "$checkout/.ci/main_jobs.py"
echo "lowest versions: ok"
