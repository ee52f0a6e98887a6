"""The main job: a recording in, its translation out, in the speaker's voice."""

from pathlib import Path

from s2st.adaptation.library import VoiceChoice
from s2st.audio.io import containers, sources
from s2st.hsmm.catalogue import known_language
from s2st.models.options import Options
from s2st.pipeline.delivery import Delivery
from s2st.pipeline.job import Request, Translation, translate_recording
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.diarise import speaker_count
from s2st.pipeline.stages.recording import Recording
from s2st.support.store import PathLike


def translate(
    audio: PathLike,
    *,
    to: str,
    output: PathLike,
    source: str | None = None,
    voice: VoiceChoice | None = None,
    asr: str | None = None,
    mt: str | None = None,
    engine: str | None = None,
    vocoder: str = "world",
    method: str | None = None,
    mapping: str = "data",
    prosody: str | None = None,
    inventory: PathLike | None = None,
    rate: float = 1.0,
    dub: bool = False,
    subtitles: PathLike | None = None,
    script: PathLike | None = None,
    speakers: int | str = 1,
    glossary: PathLike | None = None,
    background: str | None = None,
    audio_track: int | str | None = None,
    device: str | None = None,
) -> Translation:
    """Translate a recording into the file `output`. With no `voice`, learn each speaker's."""
    request = Request(
        target=known_language(to),
        source=known_language(source) if source else None,
        voice=voice,
        speakers=speaker_count(speakers),
        script=Path(script) if script else None,
    )
    options = Options(
        engine=engine,
        vocoder=vocoder,
        prosody=prosody,
        inventory=inventory,
        asr=asr,
        mt=mt,
        method=method,
        mapping=mapping,
        glossary=glossary,
        device=device,
    )
    loader = Loader(options)
    delivery = Delivery(Path(output), rate, dub, Path(subtitles) if subtitles else None, background)
    with sources.as_file(Path(audio)) as file:
        recording = Recording(file, containers.track_named(file, audio_track))
        return translate_recording(recording, request, delivery, loader)
