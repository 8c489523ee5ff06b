"""Calls into a driver, which may fail to answer or never return."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from satcurve.errors import SatcurveError, ToolError

T = TypeVar("T")

_RETRY_PAUSE = 0.05  # s


class NoReply(ToolError):
    """An instrument missed a question, which may be asked again."""


def launch(call: Callable[[], T]) -> Future[T]:
    """Make the call on a thread of its own. An executor's would keep Python from exiting if it hung."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    try:
        threading.Thread(target=work, name="satcurve-driver", daemon=True).start()
    except RuntimeError:  # As Python exits it starts no thread, and the valves must still be shut.
        work()
    return future


def finish(future: Future[T], timeout: float, what: str) -> T:
    """The result of a launched call. One that is still under way after ``timeout`` is left behind."""
    if not wait([future], timeout).done:
        raise hung(what, timeout)
    return future.result()


def in_time(call: Callable[[], T], timeout: float, what: str) -> T:
    return finish(launch(call), timeout, what)


def hung(what: str, timeout: float) -> ToolError:
    return ToolError(
        f"timeout: {what} did not return within {timeout:g} s; check the instrument and its cable"
    )


def ask(question: Callable[[], T], timeout: float, what: str) -> T:
    """Make a call that is harmless to repeat, and repeat it for ``timeout`` seconds while it is missed.

    satcurve's own errors are answers, such as an open interlock, and are raised at once.
    """
    deadline = time.monotonic() + timeout
    while True:
        try:
            return in_time(question, timeout, what)
        except NoReply:
            if time.monotonic() > deadline:
                raise
        except SatcurveError:
            raise
        except Exception as error:
            if time.monotonic() > deadline:
                cause = f"{type(error).__name__}: {error}"
                raise ToolError(f"the tool does not answer {what} ({cause}); check the connection") from error
        time.sleep(_RETRY_PAUSE)
