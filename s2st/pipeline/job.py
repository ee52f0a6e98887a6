"""A recording's way through the stages: transcribe, learn the voices, translate, render."""

from dataclasses import dataclass, field
from pathlib import Path

from s2st.adaptation import library
from s2st.adaptation.library import VoiceChoice
from s2st.adaptation.voice import Voice
from s2st.pipeline.delivery import Delivery
from s2st.pipeline.dubbing.rendition import Rendition
from s2st.pipeline.dubbing.scripts.reader import read_script
from s2st.pipeline.dubbing.scripts.segments import scripted, uncovered
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.recognition import Recognition
from s2st.pipeline.stages.recording import Recording, no_speech, with_language
from s2st.pipeline.stages.sentences import rejoined
from s2st.pipeline.stages.translation import Segment, check_any_translated, translated
from s2st.pipeline.voices import Voices
from s2st.support.arrays import Floats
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
    # The sound, if it went to no file: (n,) within ±1, or (n, channels) for a dub with several.
    samples: Floats | None = field(default=None, repr=False, compare=False)
    sample_rate: int | None = None  # of `samples`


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
    speakers = Voices(recording, request.voice, request.speakers, target, loader)
    speech, source = with_language(
        speakers.speech(), request.source, loader.recognisers, recording.path
    )
    if not script:
        loader.translator(source, target)  # the main language must have a route
    recognition = Recognition(loader.recognisers, loader.glossary)
    heard = speakers.follow(recognition.follow(speech, source, request.source is not None))
    if script:
        said = list(map(Segment.untranslated, rejoined(heard)))
    else:
        sentences = rejoined(heard, recognition.transcript)
        said = list(translated(sentences, lambda own: loader.translator(own, target)))
    if not any(segment.transcript for segment in said):
        raise no_speech(recording.path)
    if script:
        spoken = list(scripted(script, said, target))
        kept = uncovered(said, spoken)
    else:
        check_any_translated(said, recording.path)
        spoken = [segment for segment in said if segment.translation]
        kept = [segment for segment in said if not segment.translation]
    voices = {number: speakers.voice(number) for number in sorted({each.speaker for each in said})}
    ready = {number: loader.voice(voice, target) for number, voice in voices.items()}
    segments = sorted([*spoken, *kept], key=lambda segment: segment.start) if kept else spoken
    kept_spans = [(each.start, each.end) for each in kept]
    replaced = sorted({(each.start, each.end) for each in said} - set(kept_spans))
    return (
        Translation(source, target, tuple(segments), voices[1], tuple(voices.values())),
        Rendition(spoken, target, ready, engine, replaced, kept_spans),
    )
