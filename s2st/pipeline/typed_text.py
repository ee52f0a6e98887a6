"""Typed text on its way to the engine: read, split into sentences, and translated if asked."""

import contextlib
import io
import logging
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

from s2st.audio.io import sources
from s2st.corpus import encodings
from s2st.errors import S2stError, UsageError
from s2st.mt.context import Context
from s2st.mt.glossary import Glossary
from s2st.mt.translator import Passage
from s2st.pipeline.loader import Loader
from s2st.support.arrays import Floats
from s2st.support.store import PathLike
from s2st.text import stream
from s2st.text.frontend import front_end
from s2st.text.normalise.markup import without_markdown
from s2st.text.normalise.scripts import plain_letters

log = logging.getLogger(__name__)

_MAX_BYTES = 20_000_000  # some 400 hours of speech
_QUOTED_CHARACTERS = 80


@dataclass(frozen=True)
class Reading:
    text: str
    translation: str | None  # None unless the text was in another language
    spoken: str  # the words as they are read, with numbers written out
    # The sound, if it went to no file: (n,) within ±1.
    samples: Floats | None = field(default=None, repr=False, compare=False)
    sample_rate: int | None = None  # of `samples`


def chunks(text: str | None, file: PathLike | None, language: str) -> Iterator[str]:
    """Return the text, or the file's text. That of a pipe comes in pieces, as it arrives."""
    page = front_end(language).legacy_encoding
    if (text is None) == (file is None):
        raise UsageError("Give one of these: the text, - for standard input, or --file F.")
    if text is not None:
        # Bytes that the locale could not read are kept in halves of characters.
        data = re.sub(r"[\ud800-\udc7f\udd00-\udfff]", " ", text).encode(errors="surrogateescape")
        return iter([encodings.decoded(data, "The text", page)])
    path = Path(encodings.for_file_system(str(file)))
    if sources.is_pipe(path):
        name = "Standard input" if path == sources.STANDARD_INPUT else path
        return (encodings.decoded(lines, name, page) for lines in _arriving_lines(path))
    return iter([encodings.decoded(encodings.read_bytes(path, _MAX_BYTES), path, page)])


def _opened(pipe: Path) -> contextlib.AbstractContextManager[io.BufferedIOBase]:
    if pipe != sources.STANDARD_INPUT:
        return sources.open_file(pipe)
    if hasattr(sys.stdin, "buffer"):
        return contextlib.nullcontext(cast(io.BufferedIOBase, sys.stdin.buffer))
    return io.BytesIO(sys.stdin.read().encode() if sys.stdin else b"")


def _arriving_lines(pipe: Path) -> Iterator[bytes]:
    """Yield all that has come, whenever that ends with a line. UTF-16 has no such byte."""
    held = b""
    with _opened(pipe) as opened:
        while block := opened.read1(_MAX_BYTES - len(held)):
            if (held := held + block).endswith(b"\n") and b"\0" not in held:
                yield held
                held = b""
    if len(held) >= _MAX_BYTES:
        raise S2stError(f"A line is over the limit of {_MAX_BYTES / 1e6:g} MB. Break it up.")
    yield held


def sentences(
    text: Iterator[str], source: str | None, target: str, loader: Loader
) -> Iterator[str]:
    """Yield the sentences to speak in `target`. Text with no `source` is in `target` already."""
    found = stream.sentences(text, front_end(source or target))
    written = (plain_letters(sentence) for sentence in found)
    if source in (None, target):
        yield from map(_term_replacer(loader.glossary, target), written)
        return
    context, statuses = Context(), set[bool]()
    for sentence in map(without_markdown, written):
        if not re.search(r"\w", sentence):
            continue
        (results,) = loader.translator(str(source), target).translate([Passage(sentence)], context)
        for result in results:
            statuses.add(result.has_failed)
            if result.has_failed:
                log.warning(
                    "Left untranslated, since no translation passed the check: %r. "
                    "Reword it, or name another translator with --mt.",
                    result.source[:_QUOTED_CHARACTERS],
                )
            yield result.text or result.source
    if statuses == {True}:
        raise S2stError("None of the text could be translated. Reword it, or change --mt.")


def _term_replacer(glossary: Glossary, language: str) -> Callable[[str], str]:
    """Return a function that puts the language's own terms in place of the other columns'."""
    terms = {
        foreign.lower(): own
        for other in glossary.languages
        for foreign, own in glossary.pairs(other, language).items()
    }
    terms |= {own.lower(): "" for own in glossary.terms(language)}  # these stay as they are
    if not terms:
        return str
    letter = "[0-9A-Za-zÀ-ž]"  # Chinese and Japanese have no spaces around a word
    longest_first = "|".join(map(re.escape, sorted(terms, key=len, reverse=True)))
    edge = f"(?:(?<!{letter})|(?!{letter}))"
    pattern = re.compile(f"{edge}(?:{longest_first}){edge}", re.IGNORECASE)
    return lambda text: pattern.sub(lambda term: terms.get(term[0].lower()) or term[0], text)
