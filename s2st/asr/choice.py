"""From `--asr NAME|FOLDER` to a recogniser, and from speech to its language."""

from collections.abc import Collection
from pathlib import Path

from s2st.arrays import Floats
from s2st.asr import whisper
from s2st.asr.protocol import Recogniser
from s2st.errors import S2stError, UsageError
from s2st.text.frontend import front_end

LIVE_SIZE = "base"
_FILE_BEAM = 5  # for the larger models, where the encoder is most of the cost anyway
# Accents and short clips spread the probability, so one of our languages need not come first.
_LEAST_PROBABILITY = 0.1


def _is_vosk(name: str) -> bool:
    folder = Path(name)
    if folder.is_dir():
        return any((folder / model).is_file() for model in ("am/final.mdl", "final.mdl"))
    return name == "vosk" or name.startswith("vosk-model-")


def _whisper(name: str) -> whisper.Whisper:
    name = whisper.repository(name)
    if "/" not in name and not Path(name).is_dir():
        raise UsageError(
            f"Unknown recogniser {name!r}. Choose vosk, a folder, "
            f"or one of {', '.join(whisper.SIZES)}."
        )
    return whisper.load_whisper(name)


def load_recogniser(name: str | None, language: str, live: bool = False) -> Recogniser:
    """Return the named recogniser, or else the default one for the language and use."""
    if name is None or name == "whisper":
        name = LIVE_SIZE if live else front_end(language).file_recogniser
    if not _is_vosk(name):
        return whisper.WhisperRecogniser(
            _whisper(name), 1 if live or name == LIVE_SIZE else _FILE_BEAM
        )
    from s2st.asr import vosk

    if name == "vosk" and language not in vosk.SMALL_MODELS:
        raise UsageError(f"No Vosk model is known for '{language}'. Give its folder to --asr.")
    name = vosk.SMALL_MODELS[language] if name == "vosk" else name
    return vosk.load_vosk(Path(name) if Path(name).is_dir() else vosk.model_folder(name))


def detect_language(
    samples: Floats, known: Collection[str], name: str | None = None
) -> tuple[str, float]:
    """Return which `known` language (n,) samples at 16 kHz are in, and its probability.

    Vosk cannot tell, so Whisper does it in its place.
    """
    own = name is not None and name != "whisper" and not _is_vosk(name)
    probability = _whisper(name if name and own else LIVE_SIZE).languages(samples)
    best = max(known, key=lambda code: probability.get(code, 0))
    if probability.get(best, 0) < _LEAST_PROBABILITY:
        heard = max(probability, key=probability.__getitem__)
        raise S2stError(
            f"The speech sounds like language '{heard}', and s2st has only {', '.join(known)}. "
            "If that is wrong, name the language with --from."
        )
    return best, probability[best]
