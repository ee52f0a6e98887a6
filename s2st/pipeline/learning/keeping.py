"""A voice only gains: whether saving one over another would lose what was learnt."""

import itertools
from pathlib import Path

from s2st.adaptation.voice import ROUNDING_SECONDS, Voice
from s2st.diarisation.people import Voiceprint
from s2st.errors import S2stError

_COMPARED_EXCERPTS = 8


def _voiceprint(voice: Voice) -> Voiceprint | None:
    """Noise and rooms make one person sound like two, so only clean speech tells."""
    clean = [excerpt for excerpt in voice.sample if not excerpt.was_noisy][:_COMPARED_EXCERPTS]
    prints = [Voiceprint.of(excerpt.samples()) for excerpt in clean]
    return sum(prints[1:], prints[0]) if prints else None


def loss_by_saving(voice: Voice, path: Path) -> str | None:
    """Say what would be lost. To put another person's voice there is the user's own choice."""
    try:
        held = Voice.load(path) if path.is_file() else None
    except S2stError:  # it is no voice, or a ruined one
        return None
    if held is None:
        return None
    if held.language == voice.language and voice.seconds >= held.seconds - ROUNDING_SECONDS:
        return None
    old, new = _voiceprint(held), _voiceprint(voice)
    if old and new and old.margin(new) < 0:
        return None
    return (
        f"{path} has learnt from {held.seconds:.0f} s of speech ({held.language}), which the new "
        f"voice's {voice.seconds:.0f} s ({voice.language}) would replace."
    )


def check_gains(voice: Voice, path: Path, cure: str) -> None:
    if loss := loss_by_saving(voice, path):
        raise S2stError(f"{loss} It is left as it is. {cure}")


def free_name(path: Path) -> Path:
    others = (path.with_name(f"{path.stem}-{n}{path.suffix}") for n in itertools.count(2))
    return next(name for name in itertools.chain([path], others) if not name.exists())
