"""Progress in the terminal, a line for each measurement."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from satcurve.agent import Campaign, CampaignReader, Record
from satcurve.app.views.wording import amount


class Console:
    """A document callback. It writes to standard error, and a closed terminal does not stop the run."""

    def __init__(self) -> None:
        self._reader = CampaignReader()
        self._pending = ""  # a measurement's line waits for the estimate that follows from it

    def __call__(self, name: str, doc: Any) -> None:
        for record in self._reader.read(name, doc):
            assert self._reader.campaign is not None
            with suppress(OSError, ValueError):
                for line in self._lines(record, self._reader.campaign):
                    print(line, file=sys.stderr, flush=True)

    def _lines(self, record: Record, campaign: Campaign) -> Iterator[str]:
        stream, data = record
        pending, self._pending = self._pending, ""
        if pending and stream == "decisions" and data["verdict"] == "not_saturated":
            yield f"{pending:56}still rising at the longest pulse"
        elif pending and stream == "decisions" and data["n_measurements"] >= 4 and data["saturation_time"]:
            low, high = amount(data["saturation_time_low"]), amount(data["saturation_time_high"])
            yield f"{pending:56}saturation near {amount(data['saturation_time'], 's')} ({low} to {high})"
        elif pending:
            yield pending

        if stream == "start":
            yield from _opening(campaign)
        elif stream == "primary":
            count = len(campaign.measurements)
            total = campaign.settings.budget + count - campaign.budget_used
            self._pending = _reading(f"{count}/{total}", data, campaign)
        elif stream == "conditioning":
            yield _reading("", data, campaign)
        elif stream == "faults":
            yield _fault(data, campaign)
        elif stream == "operator" and data["action"] == "exclude":
            yield f"Excluded measurement {data['measurement']}: {data['reason']}"


def _opening(campaign: Campaign) -> Iterator[str]:
    start, (shortest, longest) = campaign.start, campaign.settings.window
    kind = "Dry run (simulated tool)" if start.get("simulated") else "Run"
    window = f"{amount(shortest)} to {amount(longest, campaign.x_unit)}"
    yield f"{kind} {start.get('scan_id', '')}, uid {start['uid'][:8]}: pulses from {window}"
    if campaign.inherited:
        yield f"Carrying on from {len(campaign.measurements)} measurements."
    yield from (_fault(fault, campaign) for fault in campaign.rows("faults") if fault["kind"] == "cut_short")


def _reading(count: str, data: Mapping[str, Any], campaign: Campaign) -> str:
    pulse, growth = amount(data["pulse_time"], campaign.x_unit), amount(data["gpc"], campaign.y_unit)
    return f"{count:>6} {data['purpose']:13}{pulse:>10}   {growth}"


def _fault(data: Mapping[str, Any], campaign: Campaign) -> str:
    at = f" at {amount(data['pulse_time'], campaign.x_unit)}" if data["pulse_time"] else ""
    return f"{'Refused' if data['kind'] == 'refused' else 'Fault'}{at}: {data['cause']}"
