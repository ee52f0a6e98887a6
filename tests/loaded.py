"""Real models, which all the tests of a process share, and short ways to call them."""

from s2st.asr.policy import Recognisers
from s2st.audio.endpoint import Utterance
from s2st.models.loaded import LoadedModels
from s2st.mt import registry
from s2st.mt.protocol import Use
from s2st.mt.sentences import joined
from s2st.mt.translator import Passage
from s2st.tts import registry as engines

LOADED = LoadedModels()
FAILED = None  # what `sentences` and `whole` give for a failure


def load_recogniser(name, language):
    return Recognisers(name, loaded=LOADED).for_speech(language)


def transcribe(recogniser, samples, language, hints=()):
    return recogniser.transcribe([Utterance(samples)], language, hints)[0]


def load_engine(options):
    return engines.load_engine(options, LOADED)


def load_translator(source, target, choice=None, live=False):
    return registry.load_translator(source, target, choice, Use(LOADED, live))


def sentences(translator, text, speech=None, context=None):
    (results,) = translator.translate([Passage(text, speech)], context)
    return [FAILED if result.has_failed else result.text for result in results]


def whole(translator, texts):
    return [
        FAILED
        if any(each.has_failed for each in own)
        else joined([each.text for each in own], translator.target)
        for own in translator.translate(list(map(Passage, texts)))
    ]
