"""Typed text on its way to the engine: read, split into sentences, and translated if asked."""

import contextlib
import io
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from s2st.corpus import encodings
from s2st.errors import S2stError, UsageError, reason
from s2st.mt.context import Context, in_context
from s2st.mt.glossary import Glossary
from s2st.pipeline.loader import Loader
from s2st.support.store import PathLike
from s2st.text import stream
from s2st.text.frontend import front_end
from s2st.text.normalise.markup import without_markdown

STANDARD_INPUT = "-"


@dataclass(frozen=True)
class Reading:
    text: str
    translation: str | None  # None unless the text was in another language
    spoken: str  # the words as they are read, with numbers written out


def chunks(text: str | None, file: PathLike | None, language: str) -> Iterator[str]:
    """Return the text, or the file's text in pieces as it arrives."""
    code_page = front_end(language).legacy_encoding
    if text is not None and file is None:
        return iter([re.sub(r"\r\n?", "\n", encodings.recovered(text, code_page))])
    if text is None and file is not None:
        name = "Standard input" if str(file) == STANDARD_INPUT else str(file)
        return encodings.decoded(_blocks(file), name, code_page)
    raise UsageError("Give one of these: the text, - for standard input, or --file F.")


def _opened(file: PathLike) -> contextlib.AbstractContextManager[io.BufferedIOBase]:
    if str(file) != STANDARD_INPUT:
        return open(Path(encodings.for_file_system(str(file))), "rb")
    if hasattr(sys.stdin, "buffer"):
        return contextlib.nullcontext(cast(io.BufferedIOBase, sys.stdin.buffer))
    return io.BytesIO(sys.stdin.read().encode() if sys.stdin else b"")


def _blocks(file: PathLike) -> Iterator[bytes]:
    try:
        with _opened(file) as opened:
            while block := opened.read1(encodings.BLOCK_BYTES):
                yield block
    except (OSError, ValueError) as error:
        raise S2stError(f"Cannot read {file}: {reason(error)}. Check the path.") from None


def sentences(
    text: Iterator[str], source: str | None, target: str, loader: Loader
) -> Iterator[str]:
    """Yield the sentences to speak in `target`. Text with no `source` is in `target` already."""
    found = stream.sentences(text, front_end(source or target))
    written = (unicodedata.normalize("NFC", sentence) for sentence in found)
    if source in (None, target):
        yield from map(_term_replacer(loader.glossary, target), written)
        return
    context = Context()
    for sentence in map(without_markdown, written):
        if re.search(r"\w", sentence):
            yield from _translated(sentence, str(source), target, loader, context)


def _translated(
    sentence: str, source: str, target: str, loader: Loader, context: Context
) -> Iterator[str]:
    translator = in_context(loader.translator(source, target), context)
    if translator.hears:
        raise S2stError(
            f"The translator from {front_end(source).name} works on speech, not on text. "
            "Name a Marian model for this direction with --mt or S2ST_MT."
        )
    return translator.translate(sentence)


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
