"""From a script's file to its cues."""

from pathlib import Path

from s2st.corpus.manifest import read_text
from s2st.errors import S2stError
from s2st.pipeline.dubbing.scripts import asides, formats, repeats
from s2st.pipeline.dubbing.subtitles import Cue
from s2st.text.frontend import FrontEnd
from s2st.text.normalise.scripts import plain_letters

_MAX_BYTES = 20_000_000  # a film has about 0.1 MB


def read_script(path: Path, language: FrontEnd) -> list[Cue]:
    """Return what is said, once each, in order of time."""
    shown = formats.captions(read_text(path, language.legacy_encoding, _MAX_BYTES), path)
    once = repeats.unrolled(list(repeats.without_layers(shown)))
    cues = [
        Cue(
            caption.start,
            caption.end,
            " ".join(plain_letters(language.join(caption.lines)).split()),
        )
        for caption in asides.without_asides(once)
    ]
    if not cues:
        raise S2stError(
            f"{path} holds no subtitles to speak. Give an SRT, WebVTT, ASS or SSA file with "
            "timed text."
        )
    return cues
