"""A script that hands one message to Apprise. It reads JSON, and prints why it failed, if it did.

In a process of its own, a service that hangs holds nothing up, and Apprise's logs, which may quote a
secret, go nowhere. What is printed is never taken from those logs, apart from an HTTP status.
"""

import json
import logging
import os
import re
import sys
import threading
from logging.handlers import BufferingHandler

LIFETIME = 60.0  # seconds, after which it gives up even if nobody is left to end it


def failure(url: str, title: str, body: str) -> str:
    """Why the message was not sent, or nothing if it was. With no ``body``, only the URL is checked."""
    import apprise

    logging.getLogger("apprise").addHandler(log := BufferingHandler(capacity=1000))
    service = apprise.Apprise()
    if not service.add(url):
        return "Apprise does not understand the URL; compare it with Apprise's page for that service"
    if not body or service.notify(title=title, body=body, body_format=apprise.NotifyFormat.TEXT):
        return ""
    logged = " ".join(record.getMessage() for record in log.buffer)
    if status := re.search(r"error=([45]\d\d)\b", logged):
        return f"the service answered with HTTP status {status[1]}; check the URL and its token"
    return "the service refused it or could not be reached; check the URL, its password and the network"


if __name__ == "__main__":
    deadline = threading.Timer(LIFETIME, os._exit, [1])
    deadline.daemon = True
    deadline.start()
    print(failure(**json.load(sys.stdin)))
