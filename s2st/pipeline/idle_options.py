"""No option is ignored in silence. One that a call has no use for gets a warning."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

from s2st.adaptation.library import AVERAGE
from s2st.adaptation.methods import method_named
from s2st.models.options import USUAL_MAPPING, Options
from s2st.tts.registry import PREFERRED

log = logging.getLogger(__name__)


def _idle(job: str, options: Options, call: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Yield each flag, and why it has no effect."""
    voice, is_typed = call.get("voice"), job.startswith("say")
    target = call.get("lang") or call.get("to")
    if voice is not None and method_named(options.method) != method_named(None):
        yield "--method", "the voice is given, and is not learnt"
    if options.mapping != USUAL_MAPPING and (voice == AVERAGE or (is_typed and voice is None)):
        yield "--mapping", "the average voice needs no mapping"
    elif options.mapping != USUAL_MAPPING and options.engine == PREFERRED:
        yield "--mapping", f"it is for the HSMMs' own voice, and not for {PREFERRED}"
    if options.mt and call.get("script"):
        yield "--mt", "the script takes the place of a translation"
    elif options.mt and (call.get("source") == target or (is_typed and not call.get("source"))):
        yield "--mt", "nothing is translated without another language in --from"
    if job == "adapt_all" and not call["translate"]:
        if options.mt:
            yield "--mt", "nothing is translated without --translate"
        if options.glossary and call["supervised"]:
            yield "--glossary", "nothing is recognised or translated"
    if options.asr and call.get("supervised") and call.get("source") and not call.get("translate"):
        yield "--asr", "the text and its language are given"


def warn_of_idle_options(job: str, options: Options, call: Mapping[str, Any]) -> None:
    for flag, reason in _idle(job, options, call):
        log.warning("%s has no effect here: %s.", flag, reason)
