"""What the command does to its own process: Ctrl-C, garbage, and output in any encoding."""

import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

# Seconds that an interrupted run gets to remove its scratch files.
_GRACE = 1.0

interrupted = threading.Event()


@contextmanager
def owning_the_process() -> Iterator[None]:
    """Make Ctrl-C end the process, whatever it was doing."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    # Imports and graphs make many objects and little garbage, and the search for it is slow.
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.freeze()
        if interrupted.is_set():
            _leave()


def _interrupt(*_: object) -> NoReturn:
    interrupted.set()
    # Compilers and finalisers can swallow the exception, and the run would then go on.
    sys.unraisablehook = lambda _: None
    threading.Timer(_GRACE, _leave).start()
    raise KeyboardInterrupt


def _leave() -> NoReturn:
    with suppress(OSError):
        os.write(2, b"\nInterrupted.\n")
    # An orderly exit would wait for the sampler's threads.
    os._exit(130)
