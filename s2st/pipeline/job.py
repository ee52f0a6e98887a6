"""A recording's way through the stages: transcribe, learn the voices, translate, render."""

from dataclasses import dataclass
from pathlib import Path

from s2st.adaptation import library
from s2st.adaptation.library import VoiceChoice
from s2st.adaptation.voice import Voice
from s2st.pipeline.delivery import Delivery
from s2st.pipeline.dubbing.rendition import Rendition
from s2st.pipeline.dubbing.scripts.reader import read_script
from s2st.pipeline.dubbing.scripts.segments import scripted
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.recognition import Hearing
from s2st.pipeline.stages.recording import Recording, no_speech, with_language
from s2st.pipeline.stages.sentences import rejoined
from s2st.pipeline.stages.translation import Segment, translated, whole_sentences
from s2st.pipeline.stages.voices import choose_casting
from s2st.text.frontend import front_end
from s2st.tts.registry import check_language


@dataclass(frozen=True)
class Request:
    target: str
    source: str | None  # None: detect it
    voice: VoiceChoice | None  # None: learn each speaker's
    speakers: int | None  # None: count them
    script: Path | None  # to speak in place of a translation


@dataclass(frozen=True)
class Translation:
    source: str
    target: str
    segments: tuple[Segment, ...]
    voice: Voice | None  # the one that spoke first; None is the average voice
    voices: tuple[Voice | None, ...] = ()  # that of each speaker


def translate_recording(
    recording: Recording, request: Request, delivery: Delivery, loader: Loader
) -> Translation:
    glossary = Path(loader.options.glossary) if loader.options.glossary else None
    check_language(request.target, loader.options)
    delivery.check(recording.path, [library.file_of(request.voice), request.script, glossary])
    translation, rendition = translate_segments(recording, request, loader)
    delivery.write(rendition, recording)
    return translation


def translate_segments(
    recording: Recording, request: Request, loader: Loader
) -> tuple[Translation, Rendition]:
    """Do all but the speaking. Whatever can fail at once does so before the long work begins."""
    target = request.target
    script = read_script(request.script, front_end(target)) if request.script else None
    front_end(target).check_installed()
    engine = loader.engine()
    casting = choose_casting(recording, request.voice, request.speakers, target, loader)

    speech, source = with_language(casting.speech(), request.source, loader, recording.path)
    if not script:
        loader.translator(source, target)  # the main language must have a route
    hearing = Hearing(loader, loader.glossary)
    heard = casting.follow(hearing.follow(speech, source, request.source is not None), source)
    if script:
        said = list(whole_sentences(heard))
    else:
        sentences = rejoined(heard, hearing.transcript)
        said = list(translated(sentences, lambda own: loader.translator(own, target), target))
    if not said:
        raise no_speech(recording.path)

    speakers = sorted({segment.speaker for segment in said})
    cast = {speaker: casting.voice(speaker) for speaker in speakers}
    voices = {speaker: voice and loader.prepared(voice) for speaker, voice in cast.items()}
    segments = list(scripted(script, said, target)) if script else said
    ready = {speaker: loader.voice(voice, target) for speaker, voice in voices.items()}
    spoken = [segment for segment in segments if segment.translation]
    replaced = [(each.start, each.end) for each in said if script or each.translation]
    return (
        Translation(source, target, tuple(segments), voices[1], tuple(voices.values())),
        Rendition(spoken, target, ready, engine, replaced),
    )
