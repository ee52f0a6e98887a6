"""The client's side of a translation session."""

import base64
import contextlib
import json
from collections.abc import AsyncIterator, Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from s2st.errors import S2stError, UsageError, reason
from s2st.web import REALTIME_PATH

_SCHEMES = {"ws": "ws", "wss": "wss", "http": "ws", "https": "wss"}


def session_url(url: str, parameters: Mapping[str, object]) -> str:
    """Complete a server's address with the path and the parameters that are not None."""
    try:
        parts = urlsplit(url if "://" in url else f"ws://{url}")
        scheme, _ = _SCHEMES[parts.scheme], parts.port
    except (ValueError, KeyError):
        raise UsageError("--url is no server's address. Write it as ws://HOST:PORT.") from None
    query = dict(parse_qsl(parts.query)) | {
        k: str(v) for k, v in parameters.items() if v is not None
    }
    path = parts.path if parts.path.strip("/") else REALTIME_PATH
    return f"{scheme}://{parts.netloc}{path}?{urlencode(query)}"


class Client:
    def __init__(self, socket: ClientConnection) -> None:
        self._socket = socket

    async def send(self, kind: str, **fields: Any) -> None:
        await self._send(json.dumps({"type": kind, **fields}))

    async def send_audio(self, pcm: bytes) -> None:
        await self._send(pcm)

    async def _send(self, message: str | bytes) -> None:
        with contextlib.suppress(ConnectionClosed):  # `events` reports it, with the server's reason
            await self._socket.send(message)

    async def events(self) -> AsyncIterator[dict[str, Any]]:
        """Yield the server's events up to `session.closed`, with base64 decoded.

        An error is raised unless it cost just one utterance.
        """
        with contextlib.suppress(ConnectionClosed):
            async for message in self._socket:
                try:
                    event = json.loads(message)
                    kind = event["type"]
                    if kind == "error" and event["error"].get("code") != "translation_failed":
                        raise S2stError(event["error"]["message"])
                    encoded = {"session.output_audio.delta": "delta", "s2st.voice": "voice"}.get(
                        kind
                    )
                    if encoded and event[encoded]:
                        event[encoded] = base64.b64decode(event[encoded])
                except (ValueError, LookupError, TypeError):
                    raise S2stError("The server speaks another protocol. Check --url.") from None
                yield event
                if kind == "session.closed":
                    return
        raise S2stError("The connection to the server was lost. Check that it is still running.")


@contextlib.asynccontextmanager
async def connected(url: str, token: str | None) -> AsyncIterator[Client]:
    """A token in the URL goes into the header too, or proxies would log it."""
    parts = urlsplit(url)
    query = dict(parse_qsl(parts.query))
    token = query.pop("token", None) or token
    url = parts._replace(query=urlencode(query)).geturl()
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    host = urlsplit(url).netloc.rpartition("@")[2]  # the rest of the URL may hold a secret
    try:
        socket = await connect(
            url, additional_headers=headers, max_size=2**24, ping_timeout=None, proxy=None
        )
    except InvalidStatus as error:
        said = bytes(error.response.body[:200]).decode(errors="replace").strip()
        cure = " Give it with --token." if error.response.status_code == 401 else ""
        raise S2stError(f"{host} refused the connection: {said}{cure}") from None
    except (OSError, ValueError, WebSocketException) as error:
        why = reason(error) if isinstance(error, OSError) else type(error).__name__
        raise S2stError(
            f"Cannot reach {host} ({why}). Start `s2st serve`, or check --url."
        ) from None
    async with socket:
        yield Client(socket)
