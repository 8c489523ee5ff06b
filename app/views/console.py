"""Progress in the terminal, a line for each measurement, with the time of day and the expected finish."""

import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any

from satcurve.agent import Action, Campaign, CampaignReader, FaultKind, Record, StreamName
from satcurve.app.views.forecast import Forecast
from satcurve.app.views.studies import VIEWS
from satcurve.core.quantities import amount, duration

_DRIFT, _LEAST_DRIFT = 0.15, 120.0  # a share of the time left, and seconds
_ENDINGS = {"abort": "Interrupted", "fail": "Stopped by a fault"}


class Console:
    """A document callback. It writes to standard error, and a closed terminal does not stop the run."""

    def __init__(self) -> None:
        self._reader = CampaignReader()
        self._forecast = Forecast()
        self._pending = ""  # a measurement's line waits for the estimate that follows from it
        self._announced: float | None = None  # the finish that was last given
        self._lock = threading.Lock()

    def __call__(self, name: str, doc: Any) -> None:
        with self._lock:
            lines: list[str] = []
            for record in self._reader.read(name, doc):
                assert self._reader.campaign is not None
                when = doc["time"][-1] if name == "event_page" else doc["time"]
                lines += self._lines(record, self._reader.campaign, when)
        with suppress(OSError, ValueError):
            for line in lines:
                print(line, file=sys.stderr, flush=True)

    def _lines(self, record: Record, campaign: Campaign, when: float) -> Iterator[str]:
        stream, data = record
        clock = f"{datetime.fromtimestamp(when):%H:%M:%S}"
        pending, self._pending = self._pending, ""
        if pending:
            estimate = VIEWS[campaign.study.name].running(data) if stream == StreamName.DECISIONS else ""
            yield f"{pending}  {estimate}".rstrip()

        if stream == "start":
            self._forecast, self._announced = Forecast(), None
            yield from _opening(campaign)
            yield f"Started {datetime.fromtimestamp(when).astimezone():%a %Y-%m-%d %H:%M:%S %z}."
        elif stream == "stop":
            taken = duration(max(when - campaign.start["time"], 0))
            yield f"{clock} {_ENDINGS.get(data['exit_status'], 'Ended')}, after {taken}."
        elif stream == StreamName.DOSES:
            yield from self._expected_finish(campaign, when, clock)
        elif stream == StreamName.PRIMARY:
            count = len(campaign.measurements)
            total = campaign.settings.budget + count - campaign.budget_used
            self._pending = f"{clock} {_reading(f'{count}/{total}', data, campaign)}"
        elif stream == StreamName.CONDITIONING:
            yield f"{clock} {_reading('', data, campaign)}".rstrip()
        elif stream == StreamName.FAULTS:
            yield f"{clock} {_fault(data, campaign)}"
        elif stream == StreamName.OPERATOR and data["action"] == Action.EXCLUDE:
            yield f"{clock} Excluded measurement {data['measurement']}: {data['reason']}"

    def _expected_finish(self, campaign: Campaign, when: float, clock: str) -> Iterator[str]:
        """As soon as it is known, and again whenever it has moved by much."""
        if (left := self._forecast.seconds_left(campaign, when)) is None:
            return
        if self._announced is None or abs(when + left - self._announced) > max(_DRIFT * left, _LEAST_DRIFT):
            self._announced = when + left
            sooner = " or sooner" if campaign.settings.precision else ""
            finish = f"{datetime.fromtimestamp(when + left):%a %H:%M}"
            yield f"{clock} Expected to finish at about {finish}{sooner}, in {duration(max(round(left), 1))}."


def _opening(campaign: Campaign) -> Iterator[str]:
    start = campaign.start
    kind = "Dry run (simulated tool)" if start.get("simulated") else "Run"
    scope = VIEWS[campaign.study.name].scope(campaign)
    yield f"{kind} {start.get('scan_id', '')}, uid {start['uid'][:8]}: {scope}"
    if campaign.inherited:
        yield f"Carrying on from {len(campaign.measurements)} measurements."
    for fault in campaign.rows(StreamName.FAULTS):
        if fault["kind"] == FaultKind.CUT_SHORT:
            # Not its cause, whose word on the valves would be taken for today's.
            yield f"In an earlier run, the dose at {campaign.spelled(campaign.point_of(fault))} was cut short."


def _reading(count: str, data: Mapping[str, Any], campaign: Campaign) -> str:
    point = campaign.point_of(data)
    place = campaign.spelled(point).rjust(4 + 6 * len(point))
    return f"{count:>6} {data['purpose']:13}{place}   {amount(data['gpc'], campaign.y_unit):21}"


def _fault(data: Mapping[str, Any], campaign: Campaign) -> str:
    point = campaign.point_of(data)
    at = f" at {campaign.spelled(point)}" if any(point.values()) else ""
    return f"{'Refused' if data['kind'] == FaultKind.REFUSED else 'Fault'}{at}: {data['cause']}"
