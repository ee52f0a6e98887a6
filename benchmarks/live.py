"""Live interpreting at real-time pace, on a real server with its default settings."""

import asyncio
import contextlib
import itertools
import json
import tempfile
from argparse import Namespace
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

import common
import interpreting
import numpy as np
import rivals
import sacrebleu
import sessions
import soxr
from interpreting import Captions
from websockets.asyncio.client import connect

from s2st import translate
from s2st.asr.protocol import TimedWord
from s2st.asr.whisper.back_end import repository
from s2st.asr.whisper.model import Whisper
from s2st.audio.endpoint import utterances
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.audio.io.encode import OUTPUT_RATE, from_pcm
from s2st.corpus.manifest import read_manifest
from s2st.evaluation.instruments import error_rates
from s2st.support.arrays import Floats
from s2st.web import LISTENING_PATH
from s2st.web.client import Client

Events = list[dict[str, Any]]

LISTENERS = ["de", "fr"] * 25
TAIL = 2 * SAMPLE_RATE  # samples of silence after the speech


def _play(url: str, sound: Floats, **options: Any) -> Events:
    return asyncio.run(sessions.play(url, np.pad(sound, (0, TAIL)), paced=True, **options))


def _of(events: Events, kind: str) -> Events:
    return [event for event in events if event["type"] == kind]


def _text(events: Events, field: str, start: float = 0, end: float = np.inf) -> str:
    done = _of(events, "s2st.utterance.done")
    return " ".join(event[field] for event in done if start < event["end"] <= end)


def _caption_scores(captions: Captions, words: list[TimedWord], truth: str) -> dict[str, float]:
    shown, committed = captions.delays(words)
    errors = interpreting.word_errors([truth], [" ".join(captions.committed)])
    return {"shown": np.median(shown), "committed": np.median(committed), "WER": errors}


def _scores(events: Events, words: list[TimedWord], truth: str, onset: float) -> dict[str, float]:
    captions = Captions()
    for event in events:
        if event["type"] == "s2st.transcript.committed":
            captions.commit(event["at"], event["text"])
        elif event["type"] == "s2st.transcript.partial":
            captions.guess(event["at"], event["text"])
    answers = sessions.answers(events)
    return _caption_scores(captions, words, truth) | {
        "first sound": answers[0][1] - onset,
        "clause to sound": np.median([at - end for end, at in answers]),
        "last sound": sessions.end_of_playback(events) - words[-1].end,
        "rate": np.mean([event["rate"] for event in _of(events, "s2st.utterance.done")]),
        "notices": len(_of(events, "s2st.notice")),
    }


def _character_errors(events: Events) -> float:
    """Return the CER of the sound against the translation, by whisper-small, in pieces of 25 s."""
    said, sounds, size = [""], [b""], 2 * 20 * OUTPUT_RATE
    for event in events:
        if event["type"] == "s2st.translation":
            if len(sounds[-1]) > size:
                said.append("")
                sounds.append(b"")
            said[-1] += f" {event['text']}"
        elif event["type"] == "session.output_audio.delta":
            sounds[-1] += event["delta"]
    judge = Whisper(repository("small"))
    samples = (soxr.resample(from_pcm(pcm), OUTPUT_RATE, SAMPLE_RATE) for pcm in sounds)
    heard = [judge.read(each, "de", "transcribe", 5).text for each in samples]
    return error_rates(said, heard, "de")[1]


def _as_file(sound: Floats, source: str = "en", target: str = "de") -> tuple[str, str]:
    """Return the transcript and the translation that `translate` gives."""
    with tempfile.TemporaryDirectory() as folder:
        path = common.save(Path(folder) / "in.wav", sound)
        choices = {"source": source, "voice": "average", "engine": "hsmm"}
        segments = translate(path, to=target, output=Path(folder) / "out.wav", **choices).segments
    return " ".join(s.transcript for s in segments), " ".join(s.translation for s in segments)


def _minutes(options: Namespace) -> list[tuple[Floats, str]]:
    people = list(common.speakers(options.data).values())[: options.speakers]
    return [interpreting.fluent_minute(rows) for rows in people]


def fluent(url: str, options: Namespace) -> None:
    """A minute of read speech from each speaker, whose pauses are cut to 0.3 s."""
    for number, (sound, truth) in enumerate(_minutes(options), 1):
        events, words = _play(url, sound), interpreting.timed_words(sound)
        common.show(f"speaker {number}", _scores(events, words, truth, interpreting.onset(sound)))
        transcript, translation = _as_file(sound)
        scores = {
            "seconds": len(sound) / SAMPLE_RATE,
            "the file's WER": interpreting.word_errors([truth], [transcript]),
            "chrF": sacrebleu.corpus_chrf([_text(events, "translation")], [[translation]]).score,
            "CER": _character_errors(events),
        }
        common.show(f"speaker {number}", scores)
        if number == 1:
            theirs = _caption_scores(rivals.local_agreement(sound), words, truth)
            common.show("speaker 1, whisper_streaming", theirs)


def lecture(url: str, options: Namespace) -> None:
    """The first speaker's minute again, with 50 listeners in German and French."""
    sound, truth = _minutes(options)[0]
    listeners: list[asyncio.Task[None]] = []
    frames: list[int] = []

    async def listen(address: str, seated: asyncio.Barrier) -> None:
        async with connect(address, proxy=None, max_size=None) as socket:
            assert json.loads(await socket.recv())["type"] == "s2st.listening"
            await seated.wait()
            frames.append(0)
            seat = len(frames) - 1
            async for message in socket:
                frames[seat] += "session.output_audio.delta" in message[:60]

    async def invite(client: Client, incoming: AsyncIterator[dict[str, Any]]) -> None:
        await client.send("s2st.lecture.start")
        key, seated = (await anext(incoming))["key"], asyncio.Barrier(len(LISTENERS) + 1)
        address = f"{url.replace('http', 'ws').rstrip('/')}{LISTENING_PATH}?key={key}&to="
        listeners.extend(asyncio.create_task(listen(address + to, seated)) for to in LISTENERS)
        await seated.wait()

    events, words = _play(url, sound, before=invite), interpreting.timed_words(sound)
    common.show(
        "speaker 1, with listeners", _scores(events, words, truth, interpreting.onset(sound))
    )
    common.show("listeners", {"served": np.count_nonzero(frames), "least seconds": min(frames) / 5})


def _short_sentences(data: Path) -> list[Floats]:
    """Return the first three sentences under 3.5 s, with no comma, of each ARCTIC speaker."""
    chosen = []
    for number, rows in enumerate(common.speakers(data, "en-arctic").values()):
        clips = (decode.read(row.path) for row in rows if "," not in (row.text or ""))
        short = [clip for clip in clips if len(clip) < 3.5 * SAMPLE_RATE]
        chosen += short[3 * number : 3 * number + 3]
    return chosen


def _translations(url: str, clips: list[Floats]) -> list[str]:
    """Play clips 2 s apart in one session, and return each one's translation."""
    turns = [np.pad(clip, (0, TAIL)) for clip in clips]
    events = _play(url, np.concatenate(turns))
    edges = np.cumsum([0, *map(len, turns)]) / SAMPLE_RATE
    return [_text(events, "translation", start, end) for start, end in itertools.pairwise(edges)]


def hesitations(url: str, options: Namespace) -> None:
    """Six sentences as they are, and with 1 s of silence before the middle word."""
    clips = _short_sentences(options.data)
    texts = _translations(url, clips + list(map(interpreting.hesitating, clips)))
    pairs = list(zip(texts, texts[len(clips) :], strict=False))
    for plain, hesitant in pairs:
        print(f"  {plain} | {hesitant}")
    common.show("hesitations", {"the same": sum(a == b != "" for a, b in pairs), "of": len(pairs)})


def short(url: str, options: Namespace) -> None:
    """From the end of a short sentence to its first sound, here and in the checkout `--before`."""
    clips = _short_sentences(options.data)
    with contextlib.ExitStack() as stack:
        urls = {"now": url}
        if options.before:
            urls["before"] = stack.enter_context(sessions.server(options.before)).url
        for name, own in urls.items():
            delays = asyncio.run(sessions.delays(own, clips, 2.0))
            common.show(
                f"short sentences, {name}", {"median": np.median(delays), "most": max(delays)}
            )


def home(url: str, options: Namespace) -> None:
    """WER on home recordings, live and by the recogniser of files."""
    for language in ("de", "es", "fr"):
        rows = read_manifest(options.data / "wild" / language / "manifest.tsv", True)
        rows = rows[: options.clips]
        sound = np.concatenate([np.pad(decode.read(row.path), (0, TAIL)) for row in rows])
        truth = " ".join(row.text or "" for row in rows)
        events = _play(url, sound, **{"from": language, "to": language})
        texts = {
            "live": _text(events, "transcript"),
            "file": _as_file(sound, language, language)[0],
        }
        scores = {
            name: interpreting.word_errors([truth], [texts[name]], language) for name in texts
        }
        done = _of(events, "s2st.utterance.done")
        scores["seconds late"] = np.median([event["at"] - event["end"] for event in done])
        common.show(f"WER, {language}", scores | {"words": len(truth.split())})
        for notice in _of(events, "s2st.notice"):
            print(f"  {notice['message']}")


def nothing(url: str, options: Namespace) -> None:
    """Real noise and music, in which no word may be heard."""
    for path in sorted((options.data / "rooms").glob("*.opus")):
        sound = decode.read(path)
        has_voice = any(utterances([sound], pause_seconds=0.44))  # else nothing is ever read
        events = _play(url, sound) if has_voice else []
        told = [event for event in events if "transcript" in event["type"] or "delta" in event]
        common.show(path.stem, {"detector fooled": has_voice, "events": len(told)})


PARTS = {part.__name__: part for part in (fluent, lecture, hesitations, short, home, nothing)}


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; default: all")
    parser.add_argument("--speakers", type=int, default=2, help="of en-dev")
    parser.add_argument("--clips", type=int, default=30, help="of home recordings in each language")
    parser.add_argument("--before", type=Path, help="a checkout to compare short sentences with")
    options = parser.parse_args()
    with sessions.server() as server:
        for name in options.parts or PARTS:
            PARTS[name](server.url, options)


if __name__ == "__main__":
    main()
