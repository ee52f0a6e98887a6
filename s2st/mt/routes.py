"""Choosing a translator: each direction has routes, and the first that works is taken."""

import functools
import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path

from s2st.arrays import Floats
from s2st.asr.whisper import repository
from s2st.conversion.cache import converted, on_disk
from s2st.errors import S2stError
from s2st.mt import t5, whisper
from s2st.mt.protocol import Translator
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)

_ROUTES = {
    ("en", "de"): ("Helsinki-NLP/opus-mt-en-de",),
    ("de", "en"): ("Helsinki-NLP/opus-mt-de-en",),
}
_FALLBACKS = ("google-t5/t5-small", "whisper")
_FILE_BEAM = 2


class _Unchanged:
    hears = False

    def __init__(self, language: str) -> None:
        self._language = front_end(language)

    def translate(self, text: str, speech: Floats | None = None) -> Iterator[str]:
        yield from self._language.sentences(text)


def model_name(route: str) -> str:
    return whisper.DEFAULT_MODEL if route == "whisper" else repository(route)


def _kind(name: str) -> str:
    """Tell a model's kind without fetching it, or return '' if its name does not say."""
    if model := on_disk(name):
        return model.kind
    guess = None if Path(name).is_dir() else re.search(r"whisper|(?<![a-z])t5", name.lower())
    return guess[0] if guess else ""


def _may_serve(name: str, source: str, target: str) -> bool:
    if (kind := _kind(name)) == "whisper":
        return target == "en"
    if kind == "t5":
        return source == "en" and target in t5.TARGETS
    pair = re.search(r"/opus-mt-(?:tc-big-)?([a-z]{2})-([a-z]{2})$", name)
    return pair is None or pair.groups() == (source, target)


def routes(source: str, target: str, choice: str | None = None) -> list[str]:
    """Return the models to try, in order. `choice` or S2ST_MT replaces the table."""
    choice = choice or os.environ.get("S2ST_MT", "")
    names = [name.strip() for name in choice.split(",") if name.strip()]
    listed = map(model_name, names or [*_ROUTES.get((source, target), ()), *_FALLBACKS])
    return [name for name in listed if _may_serve(name, source, target)]


def load_translator(
    source: str, target: str, choice: str | None = None, live: bool = False
) -> Translator:
    if source == target:
        return _Unchanged(source)
    return _first_working(
        tuple(routes(source, target, choice)), source, target, 1 if live else _FILE_BEAM
    )


@functools.cache
def _first_working(names: tuple[str, ...], source: str, target: str, beam_size: int) -> Translator:
    missing = f"No translator from {front_end(source).name} to {front_end(target).name}"
    failures: list[S2stError] = []
    for name in names:
        try:
            translator = _open(name, source, target, beam_size)
        except S2stError as error:
            failures.append(error)
            continue
        for failure in failures:
            log.warning("%s Using %s instead.", failure, name)
        return translator
    if failures:
        raise S2stError(f"{missing} works. {' '.join(map(str, failures))}")
    raise S2stError(f"{missing}. Name a Marian model for this direction with --mt or S2ST_MT.")


def _open(name: str, source: str, target: str, beam_size: int) -> Translator:
    model = converted(name)
    if not _may_serve(name, source, target):
        raise S2stError(f"{name} does not translate this way. Name another with --mt.")
    if model.kind == "whisper":
        return whisper.WhisperTranslator(name, source, beam_size)
    translator: Translator
    if model.kind == "t5":
        translator = t5.T5(model, target, beam_size)
    else:
        from s2st.mt.marian import Marian

        translator = Marian(model, source, target, beam_size)
    # The probe catches a wrong conversion or direction, and warms the model up as well.
    asked, expected = front_end(source).probe, front_end(target).probe
    if asked and expected:
        answer = " ".join(translator.translate(asked[0]))
        if expected[1] not in answer.lower():
            raise S2stError(
                f"{name} turned the probe {asked[0]!r} into {answer[:40]!r}. "
                "Name another with --mt."
            )
    return translator
