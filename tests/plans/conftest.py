from dataclasses import replace

import pytest
from bluesky import RunEngine

from satcurve.agent import Agent, Settings
from satcurve.devices import Limits, Recipe
from satcurve.devices.sim import Chamber, Physics, SimulatedQCM, SimulatedReactor
from satcurve.plans import Operator, saturation_campaign

RECIPE = Recipe(cycles=4, discard=1, settle=10)
LIMITS = Limits(min_pulse=0.01, max_pulse=8, max_total_dose=500, resolution=0.001)


class Rig:
    """A noiseless simulated tool in a plain RunEngine, keeping every document."""

    def __init__(self, engine, limits=LIMITS, pace=0.0, **physics):
        self.chamber = Chamber(Physics(**physics))
        self.reactor = SimulatedReactor(name="reactor", chamber=self.chamber, limits=limits, pace=pace)
        self.detector = SimulatedQCM(name="qcm", reactor=self.reactor, density=3.0)
        self.agent, self.operator = Agent(), Operator()
        self.documents = []
        self.RE = engine
        engine.msg_hook = None
        engine.dispatcher.unsubscribe_all()
        engine.subscribe(lambda *document: self.documents.append(document))

    def plan(self, earlier=(), **settings):
        settings = replace(Settings((0.02, 5.0), budget=4), **settings)
        return saturation_campaign(
            self.reactor,
            self.detector,
            settings,
            RECIPE,
            agent=self.agent,
            operator=self.operator,
            earlier=earlier,
        )

    def run(self, **settings):
        self.RE(self.plan(**settings))
        return self.agent.summary()

    def events(self, stream):
        """Read straight from the documents, so that a repeat would show."""
        streams = {
            doc["uid"] for name, doc in self.documents if name == "descriptor" and doc["name"] == stream
        }
        return [
            doc["data"] for name, doc in self.documents if name == "event" and doc["descriptor"] in streams
        ]

    def pulses(self):
        return [event["pulse_time"] for event in self.events("primary")]


@pytest.fixture
def rig(light_fits):
    engine = RunEngine(context_managers=[])
    return lambda **options: Rig(engine, **options)
