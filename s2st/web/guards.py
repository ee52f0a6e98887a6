"""Who may open a socket."""

import hmac
import ipaddress
import re
from collections.abc import Collection, Mapping
from http import HTTPStatus
from urllib.parse import unquote, urlsplit

from websockets.datastructures import Headers

from s2st.errors import UsageError

_USUAL_PORTS = {"http": 80, "https": 443}
_SECRET_PROTOCOL = re.compile(r"s2st-(token|key)\.(.*)")  # in percent-encoding
_KEY_PROTOCOL = "openai-insecure-api-key."  # how OpenAI's browser clients carry their key


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def origin_named(text: str) -> str:
    """Return an origin as a browser would send it: in lower case, with no usual port."""
    try:
        parts = urlsplit(text.strip().lower())
        is_bare = parts.path in ("", "/") and not (parts.query or parts.fragment or parts.username)
        if parts.scheme and parts.hostname and is_bare and "*" not in text:
            is_usual = parts.port is not None and parts.port == _USUAL_PORTS.get(parts.scheme)
            host = parts.netloc.rpartition(":")[0] if is_usual else parts.netloc
            return f"{parts.scheme}://{host if host.isascii() else host.encode('idna').decode()}"
    except ValueError:
        pass
    raise UsageError(
        f"--allow-origin {text!r} is no origin. Name each in full, such as https://example.org."
    )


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


def _subprotocols(headers: Headers) -> list[str]:
    return [each.strip() for each in ",".join(headers.get_all("Sec-WebSocket-Protocol")).split(",")]


def secrets_in(headers: Headers) -> dict[str, str]:
    """Return the `token` or `key` of a browser, which can set no header but the subprotocols."""
    found = (_SECRET_PROTOCOL.fullmatch(each) for each in _subprotocols(headers))
    return {match[1]: unquote(match[2]) for match in found if match}


def _offered_tokens(headers: Headers, query: Mapping[str, str]) -> list[str]:
    offered = [query.get("token", "")]
    for value in headers.get_all("Authorization"):
        scheme, _, credentials = value.partition(" ")
        offered += [credentials.strip()] if scheme.lower() == "bearer" else []
    for protocol in _subprotocols(headers):
        _, found, key = protocol.partition(_KEY_PROTOCOL)
        offered += [key] if found else []
    return offered


def objection(
    headers: Headers,
    query: Mapping[str, str],
    token: str | None,
    local_only: bool,
    origins: Collection[str] = (),
) -> tuple[HTTPStatus, str] | None:
    """Return why a handshake is refused, if it is. Pages from `origins` count as our own."""
    host = ",".join(headers.get_all("Host"))
    foreign = (origin for origin in headers.get_all("Origin") if origin.lower() not in origins)
    if not all(_is_own_origin(origin, host, local_only) for origin in foreign):
        return (
            HTTPStatus.FORBIDDEN,
            "Pages of other sites may not connect. Open this server's own page, "
            "or name the site with --allow-origin.\n",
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
