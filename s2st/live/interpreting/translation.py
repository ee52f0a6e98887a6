"""Answering an interpreter's `Translate`."""

from s2st.live.commit import sure_part
from s2st.live.events import Notice, failure
from s2st.live.interpreting.interpreter import Translate, Translation
from s2st.live.runtime.models import Models
from s2st.live.words import samples_of, seconds_of, text_of
from s2st.mt.context import Context
from s2st.mt.translator import Passage, Translator
from s2st.text.frontend import front_end
from s2st.text.marks import DANDAS

_FULL_STOPS = f".。 {DANDAS}"
_MARKS = f",;:，、；：?!？！{_FULL_STOPS}"
_SAID_EARLY_SECONDS = 1.5


def translate(models: Models, request: Translate) -> Translation:
    """This blocks, and may run on any thread."""
    try:
        translator = models.translator(request.language, request.target)
        if request.settings.glossary != models.glossary:
            translator = translator.with_glossary(request.settings.glossary)
        return _translate(translator, request)
    except Exception as error:
        return Translation(request, trouble=failure(error))


def _has_words(text: str) -> bool:
    return any(map(str.isalnum, text))


def _continuation(translator: Translator, request: Translate, text: str) -> str | None:
    """Return what follows the spoken translation, or None if the translator cannot go on."""
    source = front_end(request.language)
    # Where no spaces are written, no part of a translation is known to be whole words.
    outlook = source.join(request.outlook) if front_end(request.target).spaced else ""
    sentence = source.join([request.source, outlook]) if outlook else request.source
    if not request.ends_sentence:
        sentence = sentence.rstrip(_MARKS)
    result = translator.continuation(sentence, request.spoken, Context(request.earlier))
    if result.has_failed:
        return None
    more = result.text
    if not request.ends_sentence:
        more = more.rstrip(_FULL_STOPS)
    if outlook:
        more = sure_part(more, len(text) / (len(text) + len(outlook)), request.target)
    if _has_words(more):
        return more
    # Word order lets the translation say a few words early. If there are more, it has lost them.
    is_said = seconds_of(request.words) < _SAID_EARLY_SECONDS
    return more if request.ends_sentence and is_said else None


def _translate(translator: Translator, request: Translate) -> Translation:
    text = text_of(request.words, request.language)
    is_whole = request.ends_sentence and not request.spoken
    more = None if is_whole or translator.hears else _continuation(translator, request, text)
    if more is not None:
        return Translation(request, more)
    if not request.is_due:
        return Translation(request)  # more words may make it possible
    passage = Passage(text, samples_of(request.words))
    (results,) = translator.translate([passage], Context(request.earlier))
    more = front_end(request.target).join(each.text or each.source for each in results)
    if not request.ends_sentence:
        more = more.rstrip(_FULL_STOPS)
    if not any(each.has_failed for each in results):
        return Translation(request, more)
    message = f"No translation of “{text}” could be trusted, so its own words are spoken."
    return Translation(request, more, Notice("untranslated", message))
