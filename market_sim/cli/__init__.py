"""The command line. Each command reads its arguments, calls the library, and prints."""

import atexit
import gc
import os
import sys
import warnings

from market_sim.errors import InputError, MarketError


def main() -> None:
    """Run a command. Exit with 0 when done, 2 on bad input, 130 if interrupted, and else 1."""
    # Importing numba and matplotlib makes many objects and no garbage. Searching them again and
    # again, and once more on exit, would take a fifth of a short command's time.
    gc.set_threshold(500_000, 20, 20)
    atexit.register(gc.freeze)
    # By default the idle threads of numpy's and scipy's BLAS spin for a while on the other cores.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    try:
        from market_sim.cli import output
        from market_sim.cli.app import app

        with warnings.catch_warnings():
            try:
                output.prepare()
                app(prog_name="market-sim")
            except (MarketError, OSError, MemoryError) as error:
                output.say(f"error: {str(error) or 'out of memory'}")
                sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
