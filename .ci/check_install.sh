#!/usr/bin/env bash
# Install from a wheel built here, and then from a git URL. Each time, do the main job from an empty
# folder outside the checkout. The git URL gives the last commit, not the working tree.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"${PYTHON:-python3}" -m venv "$scratch/venv"
export PATH="$scratch/venv/bin:$PATH" PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1
export MARKET_SIM_CACHE="$scratch/cache"
unset PYTHONPATH

check() {
  pip uninstall --yes market-sim 2>/dev/null
  pip install "$2"
  mkdir "$scratch/$1" && cd "$scratch/$1"
  market-sim init
  market-sim run scenario.toml --out run >table.txt
  grep -q fixed_price table.txt
  grep -q '<svg' run/report.html
  market-sim replay run --json | grep -q '"complete": true'
  python - <<'PYTHON'
import pathlib, sys
import market_sim

package = pathlib.Path(market_sim.__file__).parent
assert package.is_relative_to(sys.prefix), package
assert (package / "py.typed").is_file()
PYTHON
  if python -c 'import market_sim.gym' 2>missing.txt; then exit 1; fi
  grep -q 'pip install.*gym' missing.txt
  echo "installed from a $1: ok"
}

pip wheel --no-deps --wheel-dir "$scratch/dist" "$checkout"
check wheel "$scratch"/dist/market_sim-*.whl
check git-url "git+file://$checkout"

# Execute the example notebook in a real kernel, which has no ipywidgets and talks over IPC.
pip install ipykernel nbclient pandas
mkdir "$scratch/notebook" && cd "$scratch/notebook"
export IPYTHONDIR=$PWD/ipython JUPYTER_DATA_DIR=$PWD/jupyter
python - "$checkout/scenarios/quickstart.ipynb" <<'PYTHON'
import importlib.util, pathlib, sys
import nbclient, nbformat
from traitlets.config import Config

assert importlib.util.find_spec("ipywidgets") is None
notebook = nbformat.read(sys.argv[1], as_version=4)
over_ipc = Config(KernelManager={"transport": "ipc", "ip": str(pathlib.Path("kernel").resolve())})
nbclient.NotebookClient(notebook, timeout=600, config=over_ipc).execute()
outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
shown = {form for output in outputs for form in output.get("data", {})}
assert {"text/html", "image/svg+xml"} <= shown, shown
assert "Open at" in outputs[-1]["data"]["text/html"]
for name in ("results.parquet", "regret.pdf"):
    assert list(pathlib.Path("logs").glob(f"*/{name}")), name
PYTHON
echo "notebook: ok"
