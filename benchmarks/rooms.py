"""Real noise, music and rooms: recognition, the learnt voice, the dub, and the cost of it."""

import tempfile
import time
from argparse import Namespace
from collections import defaultdict
from pathlib import Path

import common
import numpy as np
import psutil
import spoiling

import s2st
from s2st.audio.endpoint import utterances
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.encode import write_channels
from s2st.audio.io.formats import Format
from s2st.evaluation.instruments import Instruments, error_rates
from s2st.models.options import Options
from s2st.pipeline.loader import Loader
from s2st.pipeline.stages.recognition import Recognition
from s2st.separation.cleaning import speech_in
from s2st.separation.separator import Separator
from s2st.separation.soundtrack import Soundtrack
from s2st.support.arrays import Floats

MONO = Format(SAMPLE_RATE, "mono")


def _save(path: Path, samples: Floats) -> Path:
    write_channels(path, [samples[None]], MONO)
    return path


def _decibels(samples: Floats, reference: Floats) -> float:
    return float(10 * np.log10(samples.var() / reference.var()))


def nothing(options: Namespace, folder: Path) -> None:
    for path in sorted((options.data / "rooms").glob("*.opus")):
        try:
            result = s2st.translate(path, to="de", output=folder / "out.wav", voice="average")
            print(path.stem, [segment.transcript for segment in result.segments])
        except s2st.S2stError as error:
            print(error)


def recognition(options: Namespace, _: Path) -> None:
    """Each speaker's first clips, each in another pairing of a room and a noise."""
    people = common.speakers(options.data).values()
    rows, places = (
        [row for own in people for row in own[: options.clips]],
        spoiling.places(options.data),
    )
    loader = Loader(Options(asr=options.asr))
    hearing, heard = Recognition(loader.recognisers), defaultdict(list)
    for row, (room, spoil) in zip(rows, places, strict=False):
        clean = decode.read(row.path)
        noisy = spoil(clean)
        sounds = {"clean": clean, "noisy": noisy}
        for share in options.reductions:
            sounds[f"{share} of the noise out"] = noisy - share * (noisy - speech_in(noisy))
        for name, sound in sounds.items():
            text = " ".join(each.text for each in hearing.follow(utterances([sound]), "en", True))
            for group in ("all", room):
                heard[group, name].append((row.text, text))
    for (group, name), pairs in sorted(heard.items()):
        common.show(f"{group}, {name}", {"WER": error_rates(*zip(*pairs, strict=True), "en")[0]})


def voice(options: Namespace, folder: Path) -> None:
    """German from voices learnt on 60 s, scored against the speakers' clean recordings."""
    panel, places = common.panel(options.data), spoiling.places(options.data)
    minutes = [common.recording(rows, 60) for rows in common.speakers(options.data).values()]
    texts = common.everyday_sentences(options.data, "de")[: 3 * len(minutes)]
    settings = {"clean": minutes, "noisy": [next(places)[1](sound) for sound in minutes]}
    for name, sounds in settings.items():
        voices = [s2st.adapt(_save(folder / "in.wav", sound), source="en") for sound in sounds]
        for engine in ("natural", "hsmm"):
            loader = Loader(Options(engine))
            ready = [loader.voice(loader.prepared(each), "de") for each in voices]
            common.show(f"{name}, {engine}", panel.listen(ready, texts, "de", loader.engine()))


def _levels(
    speech: Floats, music: Floats, spans: list[tuple[float, float]], folder: Path
) -> dict[str, float]:
    """The gains that were found on the mix are applied to the speech and the music alone."""
    mix, notes = speech + music, folder / "notes"
    list(Soundtrack(lambda: [mix[None]], MONO, notes).find_speech(spans, np.abs(mix).max()))

    def left_of(sound: Floats) -> Floats:
        parts = Soundtrack(lambda: [sound[None]], MONO, notes).parts()
        return np.hstack([background for background, _ in parts])[0]

    times = np.arange(len(mix)) / SAMPLE_RATE
    during = np.any([(start <= times) & (times < end) for start, end in spans], axis=0)
    return {
        "music during, dB": _decibels(left_of(music)[during], music[during]),
        "original voice, dB": _decibels(left_of(speech), speech),
    }


def dub(options: Namespace, folder: Path) -> None:
    """Three clips of each of four speakers, 3 s apart, 10 dB above music or ambience."""
    beds, judge = ("music-celesta", "music-trumpet", "noise-city", "noise-waves"), Instruments()
    for bed, rows in zip(beds, common.speakers(options.data).values(), strict=False):
        clips = [np.pad(decode.read(row.path), (3 * SAMPLE_RATE, 0)) for row in rows[:3]]
        speech = np.pad(np.concatenate(clips), (0, 3 * SAMPLE_RATE)) / 2
        music = np.resize(decode.read(options.data / "rooms" / f"{bed}.opus"), len(speech))
        music *= speech[speech != 0].std() / music.std() * 10 ** (-spoiling.SNR_DB / 20)
        source, output = _save(folder / "in.wav", speech + music), folder / "out.wav"
        segments = s2st.translate(source, to="de", source="en", dub=True, output=output).segments
        dubbed, spans = decode.read(output), [(each.start, each.end) for each in segments]

        times = np.arange(len(speech)) / SAMPLE_RATE
        between = ~np.any([(a - 0.3 <= times) & (times < b + 1.5) for a, b in spans], axis=0)
        heard = [judge.hear(each.samples, "de") for each in utterances([dubbed])]
        said = [each.translation for each in segments]
        scores = {
            "between, dB": _decibels(dubbed[: len(speech)][between], (speech + music)[between]),
            "CER": error_rates([" ".join(said)], [" ".join(heard)], "de")[1],
        }
        common.show(bed, scores | _levels(speech, music, spans, folder))


def cost(options: Namespace, _: Path) -> None:
    """An hour through the separator at 48 kHz, a second at a time."""
    music = options.data / "rooms" / "music-celesta.opus"
    seconds = np.concatenate(list(decode.stream(music, 48000)))[: 30 * 48000].reshape(30, -1)
    separator, start = Separator(48000), time.process_time()
    for second in range(1, 3601):
        separator.feed(seconds[second % 30])
        if second in (600, 3600):
            megabytes = psutil.Process().memory_info().rss / 1e6
            core_seconds = (time.process_time() - start) / second
            common.show(
                f"minute {second // 60}", {"MB": megabytes, "core-s a second": core_seconds}
            )


def main() -> None:
    parts = {part.__name__: part for part in (nothing, recognition, voice, dub, cost)}
    parser = common.parser(__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--clips", type=int, default=4, help="of each speaker, to recognise")
    parser.add_argument("--asr")
    parser.add_argument("--reductions", type=float, nargs="*", default=[], help="such as 0.5 1")
    options = parser.parse_args()
    for name in options.parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](options, Path(folder))


if __name__ == "__main__":
    main()
