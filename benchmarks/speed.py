"""Every speed ratio, each measured in turns with what it is compared to. English to German."""

import asyncio
import functools
import itertools
import subprocess
import tempfile
from pathlib import Path

import common
import numpy as np
import offline
import rivals
import sessions
from rivals import timed
from threadpoolctl import threadpool_limits

import s2st
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.models.options import Options
from s2st.mt.protocol import Use
from s2st.mt.registry import load_translator
from s2st.mt.translator import Passage
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end
from s2st.tts.protocol import Engine
from s2st.tts.registry import load_engine

ENGINES = ("natural", "hsmm")
DEFAULT_AND_HSMM = {"": (), ", hsmm": ("--engine", "hsmm")}  # a row's ending, and its flags
ENDPOINT_SECONDS = 0.5
GAP_SECONDS = 2.0
FILE_SECONDS, FILE_SPEAKERS = 300, 2
SENTENCES, SHORT_SECONDS = 20, 3.5  # of each ARCTIC speaker
BATCH_CLIPS = 6  # of each speaker
ARRIVAL_SECONDS, MOST_SPEAKERS = 6, 30


def row(work: str, ours: float, beside: str, theirs: float, unit: str = "s") -> None:
    figures = f"{ours:7.2f} {unit}  {beside:36}{theirs:7.2f} {unit}  {ours / theirs:5.2f} x"
    print(f"{work:42}{figures}", flush=True)


def files(data: Path, folder: Path) -> None:
    """Each of the first speakers who have five minutes, with learning and start-up."""

    def translate(sound: Floats) -> list[float]:
        path = common.save(folder / "talk.mp3", sound)
        command = "translate", "-q", path, "--from", "en", "--to", "de", "-o", folder / "out.wav"
        ours = [_command(*command, *flags) for flags in DEFAULT_AND_HSMM.values()]
        return [*ours, *rivals.stock_whisper_command(path)]

    sounds = (common.recording(rows, FILE_SECONDS) for rows in common.speakers(data).values())
    full = (sound for sound in sounds if len(sound) == FILE_SECONDS * SAMPLE_RATE)
    chosen = list(itertools.islice(full, FILE_SPEAKERS))
    translate(chosen[0][: 15 * SAMPLE_RATE])  # which fetches and compiles what is missing
    *ours, whole, loaded = np.mean([translate(sound) for sound in chosen], axis=0)
    for ending, seconds in zip(DEFAULT_AND_HSMM, ours, strict=True):
        row(f"translate, {FILE_SECONDS} s{ending}", seconds, "faster-whisper, loaded", loaded)
    print(f"With its start-up, faster-whisper takes {whole:.2f} s.")


@functools.cache
def _short_sentences(data: Path) -> list[list[Floats]]:
    """Return each ARCTIC speaker's last short sentences with no comma."""
    people = []
    for rows in common.speakers(data, "en-arctic").values():
        clips = (decode.read(each.path) for each in rows if "," not in each.text)
        short = [clip for clip in clips if len(clip) < SHORT_SECONDS * SAMPLE_RATE]
        people.append(short[-SENTENCES:])
    return people


@functools.cache
def _alone(data: Path) -> list[float]:
    """Return the delay of each short sentence, in one session at a time."""
    with sessions.server() as server:
        lanes = (sessions.delays(server.url, own, GAP_SECONDS) for own in _short_sentences(data))
        return [delay for lane in lanes for delay in asyncio.run(lane)]


def _answered(delays: list[float]) -> None:
    late = np.count_nonzero(np.array(delays) > 2 * np.median(delays))
    answered = np.isfinite(delays).sum()
    print(f"Of {len(delays)}, {answered} were answered, and {late} took over twice the median.")


def sentences(data: Path, _: Path) -> None:
    whisper, delays = rivals.stock_whisper(), _alone(data)
    clips = list(itertools.chain(*_short_sentences(data)))
    whisper(clips[0])
    stock = ENDPOINT_SECONDS + np.median([timed(whisper, clip)[0] for clip in clips])
    median = np.median(delays)
    row("End of a short sentence to first sound", median, "500 ms + faster-whisper", stock)
    row("Its 95th percentile", np.percentile(delays, 95), "its median", median)
    _answered(delays)


def four_sessions(data: Path, _: Path) -> None:
    """Each speaks half of the time. Two say the sentences in reverse, so as not to be in step."""

    async def together(url: str) -> list[float]:
        orders = [own[::step] for own in _short_sentences(data) for step in (1, -1)]
        lanes = await asyncio.gather(*(sessions.delays(url, own, None) for own in orders))
        return list(itertools.chain(*lanes))

    alone = np.median(_alone(data))
    with sessions.server() as server:
        delays = asyncio.run(together(server.url))
    row("Four sessions at once", np.median(delays), "one session", alone)
    _answered(delays)


def batch(data: Path, folder: Path) -> None:
    """With recognition, on one worker. Here a higher ratio is better."""
    rows = [each for own in common.speakers(data).values() for each in own[:BATCH_CLIPS]]
    for ending, engine in (("", None), (", hsmm", "hsmm")):
        found = offline.batch(rows, folder / f"batch-{engine}", "--workers", 1, engine=engine)
        row(f"Speech in a batch{ending}", found["audio"], "the time taken", found["seconds"])


def overload(data: Path, _: Path) -> None:
    """Nonstop speakers arrive one by one, until the server would refuse the next."""
    sounds = [common.recording(rows, 240, gap=0.3) for rows in common.speakers(data).values()]

    async def fill(server: sessions.Server) -> None:
        told: list[list[sessions.Event]] = []
        async with asyncio.TaskGroup() as group:
            speakers = []
            while len(told) < MOST_SPEAKERS and await asyncio.to_thread(server.is_ready):
                told.append([])
                sound = sounds[len(told) % len(sounds)]
                playing = sessions.play(server.url, sound, paced=True, events=told[-1])
                speakers.append(group.create_task(playing))
                await asyncio.sleep(ARRIVAL_SECONDS)
            await asyncio.sleep(2 * ARRIVAL_SECONDS)
            for speaker in speakers:
                speaker.cancel()
        last = [at - end for events in told for end, at in sessions.answers(events)[-2:]]
        print(f"{len(told)} were let in. Their last clauses waited {np.median(last):.2f} s.")

    with sessions.server(None, "--max-sessions", str(MOST_SPEAKERS)) as server:
        asyncio.run(fill(server))


def cascade(data: Path, _: Path) -> None:
    """Beside faster-whisper, the same translator, and Piper, which says the words in English."""
    whisper, voice = rivals.stock_whisper(), rivals.piper(threads=2)
    translator = load_translator("en", "de", use=Use(common.LOADED, live=True))

    def first_sound(clip: Floats) -> None:
        translator.translate([Passage(front_end("en").sentences(text := whisper(clip))[0])])
        next(iter(voice.synthesize(front_end("en").sentences(text)[0])))

    clips = list(itertools.chain(*_short_sentences(data)))
    first_sound(clips[0])
    theirs = ENDPOINT_SECONDS + np.median([timed(first_sound, clip)[0] for clip in clips])
    row("End of a short sentence to first sound", np.median(_alone(data)), "the cascade", theirs)


def _voice(data: Path, folder: Path) -> Path:
    rows = next(iter(common.speakers(data).values()))
    if not (path := folder / "me.voice").exists():
        s2st.adapt(common.save(folder / "me.wav", common.recording(rows, 30)), output=path)
    return path


def synthesis(data: Path, folder: Path) -> None:
    """Run this part on one core, with `taskset -c 0`: the natural engine takes all that it has."""
    texts = common.everyday_sentences(data, "en")[:20]
    own, piper = s2st.Voice.load(_voice(data, folder)), rivals.piper(threads=1)

    def ours(engine: Engine) -> float:
        pieces = (piece for each in texts for piece in engine.speak(each, "en", own))
        return sum(map(len, pieces)) / OUTPUT_RATE

    def by_piper() -> float:
        pieces = (piece for each in texts for piece in piper.synthesize(each))
        return sum(len(piece.audio_float_array) / piece.sample_rate for piece in pieces)

    speakers = {name: functools.partial(ours, load_engine(Options(name))) for name in ENGINES}
    speakers |= {"Piper medium": by_piper}
    if rivals.SLT.exists():
        speakers["hts_engine with slt"] = rivals.hts_engine(texts, folder)
    with threadpool_limits(1):
        rounds = np.array([[timed(speak) for speak in speakers.values()] for _ in range(3)])
    speeds = dict(zip(speakers, np.median(rounds[..., 1] / rounds[..., 0], axis=0), strict=True))
    for engine, rival in itertools.product(ENGINES, list(speakers)[len(ENGINES) :]):
        row(f"{engine}, x real time", speeds[engine], rival, speeds[rival], " ")


def _command(*arguments: object) -> float:
    command = [*common.S2ST, *map(str, arguments)]
    return timed(subprocess.check_output, command)[0]


def commands(data: Path, folder: Path) -> None:
    say = ("say", "Guten Morgen, wie geht es dir?", "--lang", "de")
    for arguments in ("--help",), (*say, "--voice", _voice(data, folder), "-o", folder / "a.wav"):
        print(f"s2st {arguments[0]:25}{np.median([_command(*arguments) for _ in range(5)]):6.2f} s")


USUAL = (files, sentences, four_sessions, batch)
PARTS = {part.__name__: part for part in (*USUAL, overload, cascade, synthesis, commands)}

if __name__ == "__main__":
    parser = common.parser(__doc__)
    usual = [part.__name__ for part in USUAL]
    parser.add_argument("--only", nargs="+", choices=PARTS, default=usual, help=f"default: {usual}")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.only:
            PARTS[name](options.data, Path(scratch))
