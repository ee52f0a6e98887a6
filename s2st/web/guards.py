"""Who may open a socket."""

import hmac
import ipaddress
from collections.abc import Mapping
from http import HTTPStatus
from urllib.parse import urlsplit

from websockets.datastructures import Headers

_KEY_PROTOCOL = "openai-insecure-api-key."  # how OpenAI's browser clients carry their key


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _is_own_origin(origin: str, host: str, local_only: bool) -> bool:
    try:
        parts = urlsplit(origin)
        # Any site can point its own name at 127.0.0.1, and then its Origin matches its Host.
        named_rightly = not local_only or is_loopback(parts.hostname or "")
    except ValueError:
        return False
    return (
        named_rightly and parts.scheme in ("http", "https") and parts.netloc.lower() == host.lower()
    )


def _offered_tokens(headers: Headers, query: Mapping[str, str]) -> list[str]:
    offered = [query.get("token", "")]
    for value in headers.get_all("Authorization"):
        scheme, _, credentials = value.partition(" ")
        offered += [credentials.strip()] if scheme.lower() == "bearer" else []
    for protocol in ",".join(headers.get_all("Sec-WebSocket-Protocol")).split(","):
        _, found, key = protocol.strip().partition(_KEY_PROTOCOL)
        offered += [key] if found else []
    return offered


def objection(
    headers: Headers, query: Mapping[str, str], token: str | None, local_only: bool
) -> tuple[HTTPStatus, str] | None:
    """Return why a handshake is refused, if it is."""
    host = ",".join(headers.get_all("Host"))
    if not all(
        _is_own_origin(o, host, local_only and not token) for o in headers.get_all("Origin")
    ):
        return (
            HTTPStatus.FORBIDDEN,
            "Pages of other sites may not connect. Open this server's own page.\n",
        )
    if token:
        wanted = token.encode(errors="surrogatepass")
        offered = (text.encode(errors="surrogatepass") for text in _offered_tokens(headers, query))
        if not any(hmac.compare_digest(wanted, text) for text in offered):
            return (
                HTTPStatus.UNAUTHORIZED,
                "The token is missing or wrong. Send it as a Bearer token.\n",
            )
    return None
