"""A campaign as `summarize_plan` sees it. With no readings to decide from, one measurement stands for all."""

from collections.abc import Mapping
from typing import Any, NoReturn

from bluesky import plan_stubs as bps
from bluesky import preprocessors as bpp
from bluesky.utils import Msg, MsgGenerator

from satcurve.agent import CONDITION, PULSE, Point
from satcurve.devices import Recipe
from satcurve.errors import InputError
from satcurve.plans._measure import runs_recipes


def is_being_listed() -> MsgGenerator[bool]:
    """A RunEngine always answers this message, and a simulator never does."""
    return (yield Msg("RE_class")) is None


class _Name:
    """Stands for a device, so that a listing that reaches a RunEngine after all opens no valve."""

    parent = None

    def __init__(self, device: Any) -> None:
        self.name = device.name

    def set(self, *_: Any) -> NoReturn:
        raise InputError("a campaign needs the RunEngine's replies; pass the plan on with `yield from`")

    prepare = trigger = set

    def __repr__(self) -> str:
        return self.name


def listing(
    reactor: Any, detector: Any, condition: Any, recipe: Recipe, point: Point, md: Mapping[str, Any]
) -> MsgGenerator[str]:
    doser, reader = _Name(reactor), _Name(detector)

    def measurement() -> MsgGenerator[None]:
        yield from bps.checkpoint()
        if condition is not None:
            yield Msg("set", _Name(condition), point[CONDITION])
        if runs_recipes(reactor):
            yield Msg("prepare", doser, recipe.at(point))
            yield Msg("trigger", doser)
        else:
            yield Msg("set", doser, point[PULSE])
        yield from bps.wait()
        yield Msg("trigger", reader)
        yield from bps.create()
        yield Msg("read", doser)
        yield Msg("read", reader)
        yield from bps.save()

    return (yield from bpp.run_wrapper(measurement(), md=dict(md)))
