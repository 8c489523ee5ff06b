"""One `satcurve run`, with the mishaps that can only be made from inside its process."""

import json
import os
import sys
import threading
import time
from contextlib import suppress

from bluesky import SupplementalData
from ophyd import Signal

from satcurve.agent.inference import smc
from satcurve.app import cli
from satcurve.devices import Condition, Reactor
from satcurve.profiles import Session, _signals


def lighten_fits():
    """The soak asks nothing of the answers."""
    effort = smc.Effort(particles=48, sweeps=1, kept=0.1)
    for name, module in list(sys.modules.items()):
        if name.startswith("satcurve.agent.inference") and hasattr(module, "ATTEMPTS"):
            module.QUICK, module.ATTEMPTS = effort, (effort,)


def run(arguments, orders, reports, monitored, impatient):
    """``orders`` and ``reports`` are the file descriptors of two pipes to the soak."""
    lighten_fits()
    _signals._LAST_CHANCE = 3 if impatient else 60
    Condition.poll_period = 0.01
    build, stop = Session.__init__, Reactor.stop

    def build_and_meddle(session, *args, **kwargs):
        build(session, *args, **kwargs)
        if monitored:
            _monitor(session.RE)
        threading.Thread(target=_obey, args=(orders, session.RE), daemon=True).start()

    def stop_and_report(reactor, **kwargs):
        stop(reactor, **kwargs)
        os.write(reports, f"{time.monotonic()}\n".encode())

    Session.__init__, Reactor.stop = build_and_meddle, stop_and_report
    try:
        return cli.main(arguments)
    except SystemExit as leaving:
        return leaving.code
    finally:
        for (
            thread
        ) in threading.enumerate():  # A forked child leaves with no exit of Python's to wait for them.
            if not (thread.daemon or thread is threading.current_thread() or "agent" in thread.name):
                thread.join()


def _monitor(engine):
    pressure = Signal(name="pressure", value=0.0)
    engine.preprocessors.append(SupplementalData(monitors=[pressure]))

    def chatter():
        while True:
            pressure.put(time.monotonic())
            time.sleep(0.01)

    threading.Thread(target=chatter, daemon=True).start()


def _obey(orders, engine):
    wall = time.time
    for line in os.fdopen(orders):
        order, *arguments = json.loads(line)
        if order == "step the clock":
            time.time = lambda step=arguments[0]: wall() + step
        elif order == "block the engine":
            engine.loop.call_soon_threadsafe(threading.Event().wait)
        else:
            with suppress(Exception):  # The run may be over.
                getattr(engine, order)()


if __name__ == "__main__":
    sys.exit(run(*json.loads(sys.argv[1])))
