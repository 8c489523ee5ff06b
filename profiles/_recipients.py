"""The ``[notify]`` table of a profile, and the delivery of a message to each of its URLs.

A URL holds a password or a token, so none is ever shown: a recipient goes by its number and its scheme.
"""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from satcurve.errors import InputError

Event = Literal["end", "fault", "wait"]

_SENDER = Path(__file__).with_name("_sender.py")
_VARIABLE = re.compile(r"\$\{(\w+)\}|^\$(\w+)$")
_SCHEME = re.compile(r"([a-z0-9]{1,20})://", re.IGNORECASE)
_PATIENCE = (
    55.0  # seconds to load Apprise on a busy computer and hand a message over; under the sender's lifetime
)


@dataclass(frozen=True)
class NotifySection:
    """Apprise's ``urls``, in which ``${NAME}`` is an environment variable, and the ``events`` to tell them of."""

    urls: tuple[str, ...] = field(repr=False)
    events: tuple[Event, ...] = ("end", "fault", "wait")
    wait_after: float = 5.0  # seconds that a question may stand before anyone is called

    def __post_init__(self) -> None:
        if not self.urls:
            raise InputError("urls is empty; give at least one, or remove the table")
        for number, url in enumerate(self.urls, start=1):
            if not (_SCHEME.match(url) or _VARIABLE.match(url)):
                raise InputError(
                    f"entry {number} of urls is no URL; give one as service://..., "
                    "or an environment variable as ${NAME}"
                )
        if self.wait_after < 0:
            raise InputError(f"wait_after is {self.wait_after:g}; give seconds, zero or more")

    @property
    def recipients(self) -> list["Recipient"]:
        return [Recipient(number, url) for number, url in enumerate(self.urls, start=1)]


@dataclass(frozen=True)
class Recipient:
    number: int
    written: str = field(repr=False)  # the URL as the profile has it

    def __str__(self) -> str:
        scheme = _SCHEME.match(self.written)
        variable = _VARIABLE.match(self.written)
        return f"URL {self.number} ({scheme[1] if scheme else variable and variable[0]})"

    def deliver(self, title: str = "", body: str = "") -> str:
        """Wait for the service, and return why it failed or else nothing. With no ``body``, nothing is sent."""
        names = [braced or bare for braced, bare in _VARIABLE.findall(self.written)]
        if unset := [name for name in names if not os.environ.get(name)]:
            return f"the environment variable {unset[0]} is not set; set it where satcurve is started"
        url = _VARIABLE.sub(lambda found: os.environ[found[1] or found[2]].strip(), self.written)
        try:
            sender = subprocess.run(
                [sys.executable, "-P", _SENDER],
                input=json.dumps({"url": url, "title": title, "body": body}),
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
                timeout=_PATIENCE,
                # Out of reach of the Ctrl-C or closed terminal that it may be telling of.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except subprocess.TimeoutExpired:
            return f"the service did not answer in {_PATIENCE:g} s; check the URL and the network"
        except OSError as error:
            return f"no process could be started to send it ({error.strerror})"
        if sender.returncode:
            return "Apprise failed; check that it is installed, and try the URL with the `apprise` command"
        return sender.stdout.strip()


def deliver_to_all(section: NotifySection, title: str, body: str) -> dict[Recipient, str]:
    """Wait for every service at once. Gives each one's failure, which is empty if it took the message."""
    with ThreadPoolExecutor(len(section.urls)) as pool:
        failures = pool.map(lambda recipient: recipient.deliver(title, body), section.recipients)
        return dict(zip(section.recipients, failures, strict=True))
