"""Posting to a chat server: the key, time limits and retries.

No error quotes what the server wrote, for that may repeat the key or a speaker's words. That
is also why this is on urllib: httpx and urllib3 write URLs and headers to the program's log.
"""

import contextlib
import copy
import email.utils
import http.client
import itertools
import json
import logging
import math
import os
import random
import re
import threading
import time
import urllib.parse
import urllib.request
from typing import Any

from s2st.errors import UsageError, reason
from s2st.mt.chat.address import KEY_VARIABLE, Address
from s2st.mt.protocol import Unavailable

log = logging.getLogger(__name__)

TIMEOUT_VARIABLE = "S2ST_MT_TIMEOUT"
_FILE_SECONDS, _LIVE_SECONDS = 60.0, 8.0  # for one answer
_LONGEST_SECONDS = 3600.0
# OpenAI's own client tries again twice, after these statuses, doubling this wait.
_RETRIES, _FIRST_WAIT_SECONDS = 2, 0.5
_PASSING_STATUSES = frozenset([408, 409, 429, *range(500, 600)])
_REST_FACTOR = 4  # so that a server that is down costs at most a fifth of the time
_MOST_BYTES = 2**20
_CURES = {
    **dict.fromkeys(range(300, 400), "Redirects are not followed: give --mt the final URL."),
    **dict.fromkeys((400, 404, 405, 422), "Check the URL's path and the model's name."),
    **dict.fromkeys((401, 403), f"Put its key in {KEY_VARIABLE}."),
    429: "Check your rate limit and quota.",
}


class ServerFailure(Unavailable):
    def __init__(self, message: str, status: int | None = None, retry_after: float = 0) -> None:
        """`status` is None if no answer came. `retry_after` is the seconds that it asks for."""
        super().__init__(message)
        self.status, self.retry_after = status, retry_after

    @property
    def may_pass(self) -> bool:
        return self.status is None or self.status in _PASSING_STATUSES


def _timeout(live: bool) -> float:
    if not (given := os.environ.get(TIMEOUT_VARIABLE)):
        return _LIVE_SECONDS if live else _FILE_SECONDS
    with contextlib.suppress(ValueError):
        if 0 < float(given) <= _LONGEST_SECONDS:
            return float(given)
    raise UsageError(f"{TIMEOUT_VARIABLE} is no number of seconds. Set it to one up to 3600.")


def _headers() -> dict[str, str]:
    headers = {"Content-Type": "application/json", "User-Agent": "s2st"}
    key = os.environ.get(KEY_VARIABLE, "").strip()
    if not re.fullmatch(r"[!-~]*", key):  # http.client's own complaint would quote it
        raise UsageError(f"{KEY_VARIABLE} holds a space or an odd character. Copy the key again.")
    return headers | {"Authorization": f"Bearer {key}"} if key else headers


def _opener(url: str) -> urllib.request.OpenerDirector:
    """Return an opener that follows no redirect, and shows a proxy nothing but TLS."""
    is_local = urllib.parse.urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")
    proxy = None if is_local else urllib.request.getproxies().get("https")
    opener = urllib.request.OpenerDirector()
    opener.add_handler(urllib.request.ProxyHandler({"https": proxy} if proxy else {}))
    opener.add_handler(urllib.request.HTTPHandler())
    opener.add_handler(urllib.request.HTTPSHandler())
    return opener


def _retry_after(response: http.client.HTTPResponse) -> float:
    """Return the seconds of wait that a response asks for, as a number or a date, or else 0."""
    text, seconds = response.headers.get("Retry-After", ""), 0.0
    with contextlib.suppress(ValueError, OverflowError):
        seconds = email.utils.parsedate_to_datetime(text).timestamp() - time.time()
    with contextlib.suppress(ValueError):
        seconds = float(text)
    with contextlib.suppress(ValueError):
        seconds = float(response.headers.get("Retry-After-Ms", "")) / 1000
    return min(seconds, _LONGEST_SECONDS) if seconds > 0 else 0.0


def _body(response: http.client.HTTPResponse, deadline: float) -> bytes:
    """The socket's own time limit would never end an answer that trickles."""
    body = b""
    while len(body) <= _MOST_BYTES and (piece := response.read1(_MOST_BYTES)):
        body += piece
        if time.monotonic() > deadline:
            raise TimeoutError
    if response.length and len(body) <= _MOST_BYTES:
        raise http.client.IncompleteRead(b"")
    return body


class Client:
    """Any number of threads may share it."""

    def __init__(self, address: Address, live: bool, has_reserve: bool = False) -> None:
        self.address, self._opener = address, _opener(address.url)
        self._timeout, self._has_reserve = _timeout(live), has_reserve
        # A listener will not wait out one time limit after another.
        self._patience = self._timeout * (1 if live else 1 + _RETRIES)
        self._rests_until, self._last_failure = -math.inf, ""
        self._is_down = threading.Event()

    def patient(self) -> "Client":
        """Return a client that waits as long as a file's does, while a server loads its model."""
        twin = copy.copy(self)
        twin._timeout = _timeout(live=False)
        twin._patience = twin._timeout * (1 + _RETRIES)
        return twin

    def tell_of(self, failure: ServerFailure | None) -> None:
        """Take how each translation ended. With a reserve, a run of failures gets one warning."""
        if failure is None:
            self._is_down.clear()
        elif self._has_reserve and not self._is_down.is_set():
            self._is_down.set()
            log.warning("%s Using the next route meanwhile.", failure)

    def post(self, request: dict[str, Any]) -> Any:
        """Return the answer's JSON. A server that has just been given up on is left alone."""
        began = time.monotonic()
        if began < self._rests_until:
            raise ServerFailure(self._last_failure)
        try:
            return self._with_retries(json.dumps(request).encode(), began + self._patience)
        except ServerFailure as failure:
            if failure.may_pass:
                now = time.monotonic()
                self._last_failure = str(failure)
                self._rests_until = now + max(failure.retry_after, _REST_FACTOR * (now - began))
            raise

    def failure(self, what: str, status: int | None, retry_after: float = 0) -> ServerFailure:
        return ServerFailure(f"The chat server ({self.address}) {what}", status, retry_after)

    def _with_retries(self, data: bytes, deadline: float) -> Any:
        wait = 0.0
        for retries in itertools.count():
            seconds = min(self._timeout, deadline - time.monotonic() - wait)
            time.sleep(wait)
            try:
                return self._once(data, max(seconds, 1e-3))
            except ServerFailure as failure:
                back_off = _FIRST_WAIT_SECONDS * 2**retries * random.uniform(0.75, 1)
                wait = failure.retry_after or back_off
                is_too_late = time.monotonic() + wait >= deadline
                if not failure.may_pass or retries == _RETRIES or is_too_late:
                    raise

    def _once(self, data: bytes, seconds: float) -> Any:
        request = urllib.request.Request(self.address.url, data, _headers())
        deadline = time.monotonic() + seconds
        try:
            with self._opener.open(request, timeout=seconds) as response:
                if (status := response.status) != http.HTTPStatus.OK:
                    cure = _CURES.get(status, "See its log.")
                    raise self.failure(f"answered {status}. {cure}", status, _retry_after(response))
                body = _body(response, deadline)
        except (OSError, UnicodeError, http.client.HTTPException) as error:
            raise self.failure(self._unanswered(error), None) from None
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            raise self.failure("answered no JSON. Check the URL's path.", status) from None

    def _unanswered(self, error: Exception) -> str:
        cause = getattr(error, "reason", None)  # urllib wraps what happens before the answer
        if isinstance(error, TimeoutError) or isinstance(cause, TimeoutError):
            return f"took over {self._timeout:g} s. Use a smaller model, or set {TIMEOUT_VARIABLE}."
        if isinstance(cause, OSError):
            return f"cannot be reached ({reason(cause)}). Start it, or check the URL."
        return f"gave no whole answer ({type(error).__name__}). Check the URL, and see its log."
