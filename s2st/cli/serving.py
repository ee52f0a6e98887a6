"""`s2st serve`."""

import asyncio
import contextlib
import gc
import logging
import os
import ssl
from argparse import Namespace

from s2st.cli.signals import stop_request
from s2st.errors import UsageError
from s2st.live.runtime.models import Models
from s2st.live.settings import pace_named
from s2st.models.options import Options, options_among
from s2st.server import Server, tls_context
from s2st.web import REALTIME_PATH
from s2st.web.guards import is_loopback, origin_named
from s2st.web.limits import Limits

log = logging.getLogger(__name__)

_PAGES_TARGET = "de"  # what the page offers first


def run_serve(options: Namespace) -> None:
    token = options.token or os.environ.get("S2ST_TOKEN")
    if options.token == "":
        raise UsageError("--token is empty. Give a secret, or leave the flag out.")
    if not (is_loopback(options.host) or token or options.open):
        raise UsageError(
            f"On host {options.host!r} others could use this server. Add --token SECRET, "
            "or --open to let them."
        )
    if bool(options.cert) != bool(options.key):
        raise UsageError("--cert and --key go together. Give both.")
    if options.open and (token or is_loopback(options.host)):
        log.warning("--open has no effect here: it allows another --host with no token.")
    if not 0 <= options.port <= 65535:
        raise UsageError(f"There is no port {options.port}. Choose from 0 to 65535.")
    origins = [origin_named(origin) for origin in options.allow_origin]
    tls = tls_context(options.cert, options.key) if options.cert else None
    with contextlib.closing(Models(Options(**options_among(vars(options))))) as models:
        for handler in logging.getLogger("s2st").handlers:
            handler.setFormatter(
                logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%S%z")
            )
        log.info("Loading the models.")
        models.warm_up_at_hand(models.usual_target(_PAGES_TARGET))
        limits = Limits(sessions=options.max_sessions)
        server = Server(models, token, limits, pace_named(options.pace), origins)
        gc.freeze()  # so that no collection has to go through the libraries' objects again
        asyncio.run(_serve(server, options.host, options.port, tls))


async def _serve(server: Server, host: str, port: int, tls: ssl.SSLContext | None) -> None:
    with stop_request() as stop:
        async with server.listening(host, port, tls) as port:
            place = f"{'s' if tls else ''}://{f'[{host}]' if ':' in host else host}:{port}"
            print(f"Page:   http{place}/\nSocket: ws{place}{REALTIME_PATH}", flush=True)
            await stop.wait()
            log.info("Finishing the sentences under way.")
