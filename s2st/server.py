"""The WebSocket server: its protocols, the page, health and metrics, on one port."""

import asyncio
import contextlib
import logging
import socket
import ssl
import time
from collections.abc import AsyncIterator, Collection, Mapping, Sequence
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from websockets.asyncio import server as ws
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode
from websockets.http11 import Request, Response
from websockets.protocol import State
from websockets.typing import Subprotocol

from s2st.errors import S2stError, innermost, reason, whereabouts
from s2st.live.runtime.models import Models
from s2st.live.settings import USUAL_PACE, Pace, Settings
from s2st.web import (
    DUB_PATH,
    LISTENING_PATH,
    REALTIME_PATH,
    guards,
    messages,
    pages,
    realtime,
    vosk,
)
from s2st.web.dub_job import DubJob
from s2st.web.lecture import Lecture
from s2st.web.limits import Limits, Refusal
from s2st.web.link import Link
from s2st.web.monitoring import METRICS_TYPE, Monitor

log = logging.getLogger(__name__)

# The library's log would show each request's URL and headers, and with them the token.
_SILENT = logging.Logger("websockets", logging.CRITICAL + 1)
# Audio that is sent too fast should wait at the sender. Were it to pile up in our kernel, the
# client's keep-alive pings would be stuck behind it for longer than clients allow.
_RECEIVE_BUFFER_BYTES = 128 * 1024


def tls_context(certificate: Path, key: Path) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, password=lambda: "")  # never prompt
    except OSError as error:
        raise S2stError(
            f"Cannot use {certificate} with {key} ({reason(error)}). "
            "Give a PEM certificate and its unencrypted key."
        ) from None
    return context


def _target(request: Request) -> tuple[str, dict[str, str]]:
    path, _, query = request.path.partition("?")
    return path.rstrip("/") or "/", dict(parse_qsl(query)) | guards.secrets_in(request.headers)


class _Connection(ws.ServerConnection):
    """Says why a message is too large, which the library would answer by closing alone."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        protocol, fail = self.protocol, self.protocol.fail

        def explain_and_fail(code: int, reason: str = "") -> None:
            if code == CloseCode.MESSAGE_TOO_BIG and protocol.state is State.OPEN:
                message = f"The message size is over the limit: {reason}. Send smaller pieces."
                protocol.send_text(
                    messages.error_event(Refusal("message_too_large", message)).encode()
                )
            fail(code, reason)

        protocol.fail = explain_and_fail  # type: ignore[method-assign]


class Server:
    def __init__(
        self,
        models: Models,
        token: str | None = None,
        limits: Limits | None = None,
        pace: Pace = USUAL_PACE,
        origins: Collection[str] = (),
    ) -> None:
        """Pages from `origins` may connect as our own does."""
        self._usual = Settings(models.usual_target(), pace=pace, glossary=models.glossary)
        self._origins = origins
        self._lectures: dict[str, Lecture] = {}
        self._listeners = 0
        self._dubs: set[asyncio.Task[None]] = set()
        self._models, self._token, self._limits = models, token, limits or Limits()
        self._local_only, self._monitor = True, Monitor(models.workers.registry)
        self._stopping = asyncio.Event()
        self.sessions: set[asyncio.Task[None]] = set()

    @contextlib.asynccontextmanager
    async def listening(
        self, host: str, port: int, tls: ssl.SSLContext | None = None
    ) -> AsyncIterator[int]:
        """Serve for the length of the block, which gets the port. Then finish what is under way."""
        self._local_only = guards.is_loopback(host)
        try:
            listener = await ws.serve(
                self._handle,
                host,
                port,
                ssl=tls,
                process_request=self._route,
                select_subprotocol=self._subprotocol,
                create_connection=_Connection,
                max_size=self._limits.message_bytes,
                max_queue=2,
                compression=None,
                ping_timeout=None,  # back-pressure delays pongs; the idle limit finds dead clients
                server_header=None,
                logger=_SILENT,
            )
        except (OSError, UnicodeError) as error:
            raise S2stError(
                f"Cannot listen on {host}:{port} ({reason(error)}). "
                "Choose another --host or --port."
            ) from None
        for own in listener.sockets:
            own.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER_BYTES)
        try:
            yield next(iter(listener.sockets)).getsockname()[1]
        finally:
            listener.close(close_connections=False)
            self._stopping.set()
            for dub in self._dubs:
                dub.cancel()
            if self.sessions:
                await asyncio.wait(self.sessions, timeout=self._limits.shutdown_seconds)
            for session in self.sessions:
                session.cancel()
            await asyncio.gather(*self._dubs, return_exceptions=True)
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(listener.wait_closed(), 2)

    @staticmethod
    def _subprotocol(_: ws.ServerConnection, offered: Sequence[Subprotocol]) -> Subprotocol | None:
        return Subprotocol("realtime") if "realtime" in offered else None

    def _route(self, _: ws.ServerConnection, request: Request) -> Response | None:
        path, query = _target(request)
        if path == "/ready":
            if refusal := self._refusal():
                return pages.response(HTTPStatus.SERVICE_UNAVAILABLE, f"{refusal}\n")
            return pages.response(HTTPStatus.OK, "ok\n")
        upgrade = "websocket" in ",".join(request.headers.get_all("Upgrade")).lower()
        if not upgrade and path != "/metrics":
            return pages.page(path, bool(self._token), self._usual.pace.name, self._limits)
        # A listener's key stands in for the token, and is checked once the socket is open.
        token = None if path == LISTENING_PATH else self._token
        local_only = self._local_only and not self._token
        if refused := guards.objection(request.headers, query, token, local_only, self._origins):
            return pages.response(*refused)
        if path == "/metrics":
            return pages.response(HTTPStatus.OK, self._monitor.metrics(), METRICS_TYPE)
        if path not in (REALTIME_PATH, LISTENING_PATH, DUB_PATH, *vosk.PATHS):
            return pages.response(
                HTTPStatus.NOT_FOUND, f"No socket is here. Use {REALTIME_PATH}.\n"
            )
        return None

    def _refusal(self) -> Refusal | None:
        """Return why a new session would be turned away now, if it would."""
        if len(self.sessions) >= (most := self._limits.sessions):
            message = f"The server is at its limit of {most} sessions. Try again later."
            return Refusal("too_many_sessions", message)
        # One session can always be slow by itself, on a slow machine.
        if len(self.sessions) > 1 and self._is_full():
            message = "The server is too busy to answer in time. Try again later."
            return Refusal("server_overloaded", message)
        return None

    def _is_full(self) -> bool:
        """Whether one more session would make the others wait, or they are waiting already."""
        workers, limits = self._models.workers, self._limits
        return (
            workers.load.with_one_more() > limits.load or workers.recent_wait > limits.wait_seconds
        )

    def _dub_refusal(self) -> Refusal | None:
        if len(self._dubs) < (most := self._limits.dubs):
            return None
        message = f"The server is at its limit of {most} dubs. Try again later."
        return Refusal("too_many_dubs", message)

    async def _handle(self, connection: ws.ServerConnection) -> None:
        link = Link(connection, self._limits, self._stopping)
        assert connection.request is not None
        path, query = _target(connection.request)
        if path == LISTENING_PATH:
            await self._seat(link, query)
            return
        if refusal := self._dub_refusal() if path == DUB_PATH else self._refusal():
            self._monitor.refused(refusal.code)
            await link.close(messages.error_event(refusal), CloseCode.TRY_AGAIN_LATER)
            return
        if path == DUB_PATH:
            work = asyncio.create_task(self._dub(link, query))
            self._dubs.add(work)
            work.add_done_callback(self._dubs.discard)
        else:
            work = asyncio.create_task(self._converse(link, path, query))
            self.sessions.add(work)
            work.add_done_callback(self._forget)
        gone = asyncio.create_task(connection.wait_closed())
        await asyncio.wait([work, gone], return_when=asyncio.FIRST_COMPLETED)
        gone.cancel()
        work.cancel()  # if its client has vanished, whatever it was still doing is for nobody

    def _forget(self, session: asyncio.Task[None]) -> None:
        self.sessions.discard(session)
        if not self.sessions:  # now nobody waits for it
            self._models.workers.tidy()

    async def _dub(self, link: Link, query: Mapping[str, str]) -> None:
        last_words, code = None, CloseCode.GOING_AWAY
        try:
            await DubJob(link, self._models.options, query).serve()
        except Exception as error:
            _, last_words, code = _ending(error)
        await link.close(last_words, code)

    async def _seat(self, link: Link, query: Mapping[str, str]) -> None:
        """Serve a listener, who does not count as a session."""
        last_words, code = None, CloseCode.NORMAL_CLOSURE
        self._listeners += 1
        try:
            with self._monitor.listener():
                if (lecture := self._lectures.get(query.get("key", ""))) is None:
                    message = "This link leads to no lecture. Ask the speaker for a new one."
                    raise Refusal("lecture_over", message)
                if self._listeners > (most := self._limits.listeners):
                    message = f"The server is at its limit of {most} listeners. Try again later."
                    raise Refusal("too_many_listeners", message)
                await lecture.serve(link, query.get("to"))
        except Exception as error:
            _, last_words, code = _ending(error)
        finally:
            self._listeners -= 1
        await link.close(last_words, code)

    async def _converse(self, link: Link, path: str, query: Mapping[str, str]) -> None:
        last_words, code = None, CloseCode.NORMAL_CLOSURE
        began, outcome = time.monotonic(), "disconnected"
        self._monitor.opened()
        try:
            if path == REALTIME_PATH:
                await realtime.Realtime(
                    link, self._models, query, self._usual, self._lectures
                ).serve()
            else:
                await vosk.Vosk(link, self._models, query).serve()
            outcome = "closed"
            if self._stopping.is_set():
                code = CloseCode.GOING_AWAY
        except Exception as error:
            outcome, last_words, code = _ending(error)
        finally:
            self._monitor.closed(outcome, time.monotonic() - began)
        await link.close(last_words, code)


def _ending(error: BaseException) -> tuple[str, str | None, CloseCode]:
    """Return the outcome of a connection that an error ended, its last message and close code."""
    error = innermost(error)
    if isinstance(error, ConnectionClosed):
        return "disconnected", None, CloseCode.NORMAL_CLOSURE
    if isinstance(error, S2stError):
        outcome = error.code if isinstance(error, Refusal) else "invalid_value"
        return outcome, messages.error_event(error), CloseCode.POLICY_VIOLATION
    log.error("A session failed with %s.", whereabouts(error))
    refusal = Refusal("internal_error", "The session failed. Connect again.")
    return (
        refusal.code,
        messages.error_event(refusal, kind="server_error"),
        CloseCode.INTERNAL_ERROR,
    )
