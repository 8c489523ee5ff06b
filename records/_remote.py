"""Reaching a Tiled server: promptly, without asking questions, and without showing its key."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from satcurve.errors import InputError, RecordError, SatcurveError

_KEY_VARIABLE = "TILED_API_KEY"
_PATIENCE = 5.0  # seconds that a server has to show that it is up

_FIXES = {
    401: f"set {_KEY_VARIABLE} to a key that the server accepts",
    403: f"set {_KEY_VARIABLE} to a key that has the right to do this",
    404: "check the path in the URL",
    406: "have the server export a BlueskyRun as application/json-seq, under media_types in its configuration",
}


def is_url(text: str) -> bool:
    return "://" in text


def check_url(url: str) -> None:
    """A URL is stored with the run and shown in messages, so it may hold no secret."""
    if any(mark in url for mark in "?@#"):
        raise InputError(f"the catalog's URL holds a query or a password; put the key in {_KEY_VARIABLE}")
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(f"the catalog is {url!r}; give 'embedded', 'none', or a Tiled server's http(s) URL")


@contextmanager
def explained(fix: str) -> Iterator[None]:
    """Turn whatever Tiled raises into a `RecordError` that holds no key."""
    try:
        yield
    except SatcurveError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        for secret in (_key() or "").split():
            cause = cause.replace(secret, "***")
        response = getattr(error, "response", None)
        fix = _FIXES.get(getattr(response, "status_code", 0), fix)
        raise RecordError(f"the catalog cannot be used ({cause.splitlines()[0]}); {fix}") from None


def probe(url: str, verify: bool | str = True) -> None:
    """Fail now if the server is down. Tiled's client would go on retrying, for each request."""
    import httpx2  # as Tiled does, so that both trust the same certificates

    _refuse_failure(httpx2.head(url, timeout=_PATIENCE, verify=verify))


def connect(url: str) -> Any:
    """A client for the node at ``url``. It never prompts for a login, since it may be on any thread."""
    from tiled.client import Context, from_context

    probe(url)
    context, path = Context.from_any_uri(url, api_key=_key(), show_progress=False)
    context.http_client.event_hooks["response"].append(_refuse_failure)
    try:
        if context.server_info.authentication.required and not _key():
            raise RecordError(f"the catalog at {url} needs an API key; put it in {_KEY_VARIABLE}")
        return from_context(context, node_path_parts=path, remember_me=False)
    except BaseException:
        context.close()
        raise


def connect_to_profile(name: str) -> Any:
    """A client for what ``databroker.catalog[name]`` opens."""
    from tiled.client import from_profile
    from tiled.profiles import load_profiles

    profiles = load_profiles()
    if name not in profiles:
        names = ", ".join(sorted(profiles))
        known = f"one of {names}" if names else "make one with `tiled profile create`"
        raise InputError(f"there is no databroker profile {name!r}; give a Tiled URL, or {known}")
    _, profile = profiles[name]
    if "direct" in profile:
        return from_profile(name)
    check_url(profile["uri"])
    probe(profile["uri"], profile.get("verify", True))
    client = from_profile(name, api_key=_key())
    client.context.http_client.event_hooks["response"].append(_refuse_failure)
    return client


def _key() -> str | None:
    return os.environ.get(_KEY_VARIABLE, "").strip() or None


def _refuse_failure(response: Any) -> None:
    """Raises an error of a kind that Tiled does not retry."""
    if response.is_server_error:
        raise ConnectionError(f"the server answered {response.status_code} {response.reason_phrase}")
