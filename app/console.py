"""Progress in the terminal, a line for each measurement."""

import sys
from contextlib import suppress
from typing import Any

from satcurve.agent import CampaignReader, Record
from satcurve.app.wording import amount


class Console:
    """A document callback. It writes to standard error, and a closed terminal does not stop the run."""

    def __init__(self) -> None:
        self._reader = CampaignReader()
        self._pending = ""  # a measurement's line waits for the estimate that follows from it

    def __call__(self, name: str, doc: Any) -> None:
        for record in self._reader.read(name, doc):
            with suppress(OSError, ValueError):
                for line in self._lines(record):
                    print(line, file=sys.stderr, flush=True)

    def _lines(self, record: Record) -> list[str]:
        (stream, data), campaign = record, self._reader.campaign
        assert campaign is not None
        if stream == "primary":
            count = f"{len(campaign.measurements)}/{campaign.settings.budget + len(campaign.measurements) - campaign.budget_used}"
            self._pending = self._reading(count, record, campaign.y_unit)
            return []
        pending, self._pending = self._pending, ""
        if stream == "decisions" and pending and data["n_measurements"] >= 4 and data["saturation_time"]:
            low, high = amount(data["saturation_time_low"]), amount(data["saturation_time_high"])
            pending = f"{pending:56}saturation near {amount(data['saturation_time'], 's')} ({low} to {high})"
        lines = [pending] if pending else []
        if stream == "start":
            kind = "Dry run (simulated tool)" if data.get("simulated") else "Run"
            window = f"{amount(campaign.settings.window[0])} to {amount(campaign.settings.window[1], 's')}"
            lines.append(f"{kind} {data.get('scan_id', '')}, uid {data['uid'][:8]}: pulses from {window}")
            if campaign.inherited:
                lines.append(f"Carrying on from {len(campaign.measurements)} measurements.")
            lines += [self._fault(fault) for fault in campaign.rows("faults") if fault["kind"] == "cut_short"]
        elif stream == "conditioning":
            lines.append(self._reading("", record, campaign.y_unit))
        elif stream == "faults":
            lines.append(self._fault(data))
        elif stream == "operator" and data["action"] == "exclude":
            lines.append(f"Excluded measurement {data['measurement']}: {data['reason']}")
        return lines

    @staticmethod
    def _reading(count: str, record: Record, unit: str) -> str:
        data = record.data
        return f"{count:>6} {data['purpose']:13}{amount(data['pulse_time'], 's'):>10}   {amount(data['gpc'], unit)}"

    @staticmethod
    def _fault(data: Any) -> str:
        at = f" at {amount(data['pulse_time'], 's')}" if data["pulse_time"] else ""
        return f"Fault{at}: {data['cause']}"
