"""Make sure that Ctrl-C ends a run as KeyboardInterrupt."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def interruptible() -> Iterator[Callable[[], None]]:
    """Yields a function that raises KeyboardInterrupt if Ctrl-C has been pressed.

    The signal raises it as usual, but numba's callbacks swallow it, and numba and DuckDB can turn
    it into other errors. A program with a handler of its own keeps that.
    """
    pressed = False

    def check() -> None:
        if pressed:
            raise KeyboardInterrupt from None

    def on_signal(*_: object) -> None:
        nonlocal pressed
        pressed = True
        check()

    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, on_signal)
    try:
        yield check
    except Exception:
        check()
        raise
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
