"""Speech-to-speech translation in the speaker's own voice.

The names in `__all__` are the whole public API. They load on first use, to keep start-up quick.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from s2st.errors import S2stError

if TYPE_CHECKING:
    from s2st.adaptation.voice import Voice
    from s2st.api.adapt import adapt
    from s2st.api.say import say, say_stream
    from s2st.api.translate import translate
    from s2st.batch.runner import adapt_all
    from s2st.live.events import Audio, CommittedText, Notice, PartialText, TranslatedText
    from s2st.live.stream import translate_stream
    from s2st.mandarin.building.build_inventory import build_inventory
    from s2st.training.trainer import train

__version__ = "0.1.0"

# Both would report to their makers. Each reads its variable once, as it loads.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
__all__ = [
    "Audio",
    "CommittedText",
    "Notice",
    "PartialText",
    "S2stError",
    "TranslatedText",
    "Voice",
    "adapt",
    "adapt_all",
    "build_inventory",
    "say",
    "say_stream",
    "train",
    "translate",
    "translate_stream",
]

_HOMES = {
    "Audio": "s2st.live.events",
    "CommittedText": "s2st.live.events",
    "Notice": "s2st.live.events",
    "PartialText": "s2st.live.events",
    "TranslatedText": "s2st.live.events",
    "Voice": "s2st.adaptation.voice",
    "adapt": "s2st.api.adapt",
    "adapt_all": "s2st.batch.runner",
    "build_inventory": "s2st.mandarin.building.build_inventory",
    "say": "s2st.api.say",
    "say_stream": "s2st.api.say",
    "train": "s2st.training.trainer",
    "translate": "s2st.api.translate",
    "translate_stream": "s2st.live.stream",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 's2st' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
