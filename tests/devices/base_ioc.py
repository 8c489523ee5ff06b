"""A tool on EPICS base's own records and server. Start links forward into the recipe, which holds its put open."""

import asyncio
import random
import time

import numpy as np
from softioc import asyncio_dispatcher, builder, softioc

builder.SetDeviceName("SATCURVE")
dispatcher = asyncio_dispatcher.AsyncioDispatcher()

times = {
    name: builder.aOut(name, initial_value=0)
    for name in ("PrecursorDose", "PrecursorPurge", "CoreactantDose", "CoreactantPurge", "Settle")
}
cycles = builder.longOut("Cycles", initial_value=1)
busy, precursor, coreactant = (
    builder.boolIn(name, initial_value=0) for name in ("Busy", "PrecursorValve", "CoreactantValve")
)
builder.boolIn("InterlockOK", initial_value=1)
cycle_times = builder.WaveformIn("CycleTimes", np.zeros(1), length=100)
thickness = builder.aIn("Thickness", initial_value=0, MDEL=-1)
openings = builder.longIn("Openings", initial_value=0)
film, aborted = 0.0, False


async def hold(name):
    end = time.monotonic() + times[name].get()
    while time.monotonic() < end and not aborted:
        await asyncio.sleep(0.005)


async def play(_):
    """Each cycle grows 1 Å."""
    global film, aborted
    aborted, stamps = False, []
    busy.set(1)
    await hold("Settle")
    for _ in range(cycles.get()):
        stamps.append(time.time())
        for valve, name in ((precursor, "Precursor"), (coreactant, "Coreactant")):
            if not aborted:
                openings.set(openings.get() + 1)
                valve.set(1)
                film += 0.5
            await hold(f"{name}Dose")
            valve.set(0)
            await hold(f"{name}Purge")
    if not aborted:
        cycle_times.set(np.array([*stamps, time.time()]))
    busy.set(0)


def abort(_):
    global aborted
    aborted = True


async def measure():
    while True:
        thickness.set(film + random.gauss(0, 1e-3))
        await asyncio.sleep(0.02)


recipe = builder.aOut("Play", initial_value=0, on_update=play, always_update=True, blocking=True)
builder.records.bo("Start", FLNK=recipe)
builder.boolOut("Abort", initial_value=0, on_update=abort, always_update=True)

builder.LoadDatabase()
softioc.iocInit(dispatcher, enable_pva=False)
dispatcher(measure)
print("ready", flush=True)
softioc.non_interactive_ioc()
