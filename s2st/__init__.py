"""Speech-to-speech translation in the speaker's own voice.

The names in `__all__` are the whole public API. They load on first use, to keep start-up quick.
"""

import importlib
import os
from typing import TYPE_CHECKING, Any

from s2st.errors import Cancelled, S2stError

if TYPE_CHECKING:
    from s2st.adaptation.voice import Voice
    from s2st.api.functions import (
        adapt,
        say,
        say_stream,
        translate,
        translate_stream,
        translate_stream_async,
    )
    from s2st.api.pipeline import Pipeline
    from s2st.batch.runner import adapt_all
    from s2st.live.events import Audio, CommittedText, Notice, PartialText, TranslatedText
    from s2st.live.stream import StreamEvent
    from s2st.mandarin.building.build_inventory import build_inventory
    from s2st.mt.protocol import Status
    from s2st.pipeline.job import Translation
    from s2st.pipeline.stages.translation import Segment
    from s2st.pipeline.typed_text import Reading
    from s2st.training.trainer import train

__version__ = "0.2.0"

# Both would report to their makers. Each reads its variable once, as it loads.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
__all__ = [
    "Audio",
    "Cancelled",
    "CommittedText",
    "Notice",
    "PartialText",
    "Pipeline",
    "Reading",
    "S2stError",
    "Segment",
    "Status",
    "StreamEvent",
    "TranslatedText",
    "Translation",
    "Voice",
    "adapt",
    "adapt_all",
    "build_inventory",
    "say",
    "say_stream",
    "train",
    "translate",
    "translate_stream",
    "translate_stream_async",
]
_HOMES = {
    "live.events": "Audio CommittedText Notice PartialText TranslatedText",
    "adaptation.voice": "Voice",
    "batch.runner": "adapt_all",
    "mandarin.building.build_inventory": "build_inventory",
    "training.trainer": "train",
    "api.functions": "adapt say say_stream translate translate_stream translate_stream_async",
    "api.pipeline": "Pipeline",
    "pipeline.job": "Translation",
    "pipeline.typed_text": "Reading",
    "pipeline.stages.translation": "Segment",
    "mt.protocol": "Status",
    "live.stream": "StreamEvent",
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"s2st.{module}"), name)
    raise AttributeError(f"module 's2st' has no attribute {name!r}")
