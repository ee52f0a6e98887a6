"""Seeded fuzzing of the parsers, under caps on memory and processor time.

    python -m tests.fuzz [--cases N] [--seed S] [TARGET...]

Input must be refused with an S2stError, or else be fit for use, which each target tries.
"""

import argparse
import functools
import io
import json
import logging
import random
import resource
import signal
import tempfile
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np

from s2st import S2stError
from s2st.adaptation.adapter import SpeakerAdapter
from s2st.adaptation.voice import parse_voice, voice_bytes
from s2st.corpus.layouts import read_corpus
from s2st.hsmm import catalogue
from s2st.hsmm.model import load_model
from s2st.models.options import Options
from s2st.pipeline.dubbing import subtitles
from s2st.pipeline.dubbing.scripts.reader import read_script
from s2st.pipeline.loader import ready_voice
from s2st.text.frontend import front_end
from s2st.tts.hsmm.parameters import generate_aligned
from s2st.tts.registry import load_engine
from s2st.web import messages
from tests import speech

MEMORY_BYTES, CASE_SECONDS = 3 * 2**30, 30
VALUES = (
    *(None, True, 0, -1, 2, 1e308, 10**30, float("nan"), "", "x", "../en", "zh", "\ud800\0"),
    *([], {}, [[]], [None], {"a": 1}, "é" * 5000),
)
SCRAPS = (
    *(bytes([byte]) for byte in b"\0\t\n\r \"',;|\\{}[]<>:-.09\xff\xfe"),
    *(b"\xef\xbb\xbf", b"-->", b"1:1", b"<i ", b"{\\", b"\\ud800", b"\n\nNOTE ", b"\x1b[", b"NaN"),
    *("٣字é".encode(), b"../", b"&#", b"a "),
)


def garbled(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, size = rng.randrange(len(data) + 1), rng.choice([0, 0, 1, 4, 40, len(data)])
        new = rng.choice([b"", rng.randbytes(2), data[rng.randrange(at + 1) : at][:80], *SCRAPS])
        data = data[:at] + new * rng.choice([1, 1, 1, 2, 20000]) + data[at + size :]
    return data


def twisted(value, rng):
    """Change one thing, at any depth of a JSON value."""
    if not isinstance(value, dict | list) or not value or rng.random() < 0.1:
        return rng.choice(VALUES)
    value = value.copy()
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.15:
        del value[key]
    else:
        value[key] = twisted(value[key], rng)
    return value


def spoilt(array, rng):
    def entry(value):
        changed = array.astype(np.result_type(array, np.array(value)))
        changed.flat[rng.randrange(array.size)] = value
        return changed

    return rng.choice([
        lambda: entry(rng.choice([0, -1, 1, 300, -(10**6), 2**40, 1e-30, 999.0, 1e30, np.nan])),
        lambda: array * rng.choice([0, -1, 100, 1e-3]),
        lambda: array[: rng.choice([0, 1, -1])],
        lambda: array[..., :-1],
        lambda: array[::-1],
        lambda: array[None],
        lambda: array.ravel(),
        lambda: np.concatenate([array, array]),
        lambda: array.astype(rng.choice(["?", "u1", "u8", "i1", "f2", ">f8"])),
    ])()  # fmt: skip


@functools.cache
def _parts(data):
    with zipfile.ZipFile(io.BytesIO(data)) as file:
        return {name: file.read(name) for name in file.namelist()}


def damaged(data, rng):
    """Damage an archive's container, or one of its members behind a correct checksum."""
    if (chance := rng.random()) < 0.1:
        return data[:-2000] + garbled(data[-2000:], rng)
    members, packed = _parts(data).copy(), io.BytesIO()
    name = rng.choice([name for name in members if name != "header.json"])
    if chance < 0.3:
        members["header.json"] = json.dumps(twisted(json.loads(members["header.json"]), rng))
    elif chance < 0.4:
        members[name] = garbled(members[name][:128], rng) + members[name][128:]
    else:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            try:
                np.save(member := io.BytesIO(), spoilt(np.load(io.BytesIO(members[name])), rng))
                members[name] = member.getvalue()
            except OverflowError:
                del members[name]
    with zipfile.ZipFile(packed, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return packed.getvalue()


def speaks(pieces):
    samples = np.concatenate(list(pieces))
    assert 0 < len(samples) < 60 * 24000 and np.abs(samples).max() <= 1


def events(rng, _):
    settings = {"transcription": {"model": "m"}, "noise_reduction": {"type": "far_field"}}
    event = rng.choice([
        {"type": "session.update", "session": {"audio": {"input": settings, "output": {}}}},
        {"type": "session.input_audio_buffer.append", "audio": "AAAA", "event_id": "1"},
        {"type": "s2st.session.update", "from": "en", "to": "de", "learning": False},
        {"type": "s2st.voice.set", "voice": "AAAA"},
    ])  # fmt: skip
    text = json.dumps(twisted(event, rng))
    if rng.random() < 0.5:
        text = garbled(json.dumps(event).encode(), rng).decode(errors="replace")
    try:
        messages.check(event := messages.parse(text))
        if event["type"] == "session.input_audio_buffer.append":
            messages.decode_bytes(event, "audio")
    except S2stError as error:
        assert len(messages.error_event(error).encode()) < 2000
        raise


def manifests(rng, folder):
    name, text = rng.choice([
        ("m.tsv", "path\tspeaker\ttext\na.wav\tÄnne\tGrüß dich.\nb\\c.wav\tB\t\"Yes\", he said.\n"),
        ("m.csv", 'Title\r\nPath;Speaker;Text\r\n"a b.wav";A;"One; two"\r\n'),
        ("m.jsonl", '{"path": "a.wav", "speaker": "A", "text": "Hi"}\n' * 2),
        ("kaldi/segments", "u1 r1 0.5 2.0\n"),
        ("kaldi/wav.scp", "r1 sox a.wav -t wav - |\n"),
        ("lj/metadata.csv", "a|1 word|one word\n"),
    ])  # fmt: skip
    (folder / "lj" / "wavs").mkdir(parents=True, exist_ok=True)
    (folder / "kaldi").mkdir(exist_ok=True)
    kaldi = {"wav.scp": "r1 a.wav", "segments": "u1 r1 0 1", "utt2spk": "u1 A", "text": "u1 Hi"}
    for file, line in kaldi.items():
        (folder / "kaldi" / file).write_text(line)
    data = text.encode(rng.choice(["utf-8", "utf-8", "utf-16", "cp1252"]))
    (folder / name).write_bytes(garbled(data, rng))
    for row in read_corpus(folder / name.split("/")[0], rng.random() < 0.5):
        f"{row.path}{row.speaker}{row.text}".encode()


def cues(rng, folder):
    text = rng.choice([
        "1\n00:00:01,000 --> 00:00:02,500\n<i>One.</i>\n\n2\n00:00:03,000 --> 00:00:04,000\n字幕\n",
        "WEBVTT\n\nNOTE a\n\nname\n00:01.000 --> 00:02.000 line:0\n<v A>One &amp; two\n",
    ])  # fmt: skip
    (folder / "a.srt").write_bytes(garbled(text.encode(), rng))
    language = front_end(rng.choice(["en", "zh"]))
    found = read_script(folder / "a.srt", language)
    assert all(0 <= cue.start <= cue.end for cue in found)
    subtitles.write(folder / "b.vtt", found, language)


@functools.cache
def _voice(language):
    texts = speech.MANDARIN if language == "zh" else speech.ENGLISH[:1]
    adapter = SpeakerAdapter.for_languages(language, ["de"])
    for text in texts:
        adapter.add(speech.spoken(text, language), text)
    return voice_bytes(adapter.voice())


def voices(rng, _):
    own, language = rng.choice([("en", "en"), ("en", "de"), ("en", "de"), ("zh", "zh")])
    voice = ready_voice(parse_voice(damaged(_voice(own), rng), "it"), language)
    speaks(
        load_engine(Options("hsmm")).speak("你好。" if own == "zh" else "Ah, no.", language, voice)
    )
    voice_bytes(voice)


def models(rng, folder):
    (folder / "model.npz").write_bytes(damaged(catalogue.languages()["fi"].read_bytes(), rng))
    model = load_model(folder / "model.npz")
    frames = generate_aligned(front_end("fi").words("Hyvää päivää."), model, None)[0]
    assert np.isfinite(frames.table()).all()
    if model.language == "fi":
        SpeakerAdapter(model).add(speech.spoken("Hyvää päivää.", "fi"), "Hyvää päivää.")


def inventories(rng, folder):
    engine = rng.choice(["psola", "units"])
    stored = Path(__file__).parent / "mandarin" / "stored" / f"{engine}-version1" / "inventory.npz"
    (folder / "inventory.npz").write_bytes(damaged(stored.read_bytes(), rng))
    speaks(load_engine(Options(engine, inventory=folder)).speak("我们去学校。", "zh", None))


TARGETS = {t.__name__: t for t in (events, manifests, cues, voices, models, inventories)}


def out_of_time(*_):
    raise SystemExit("A case ran out of time.")


def fuzz(name, cases, seed):
    outcomes = Counter()
    for case in range(seed, seed + cases):
        signal.setitimer(signal.ITIMER_PROF, CASE_SECONDS)
        try:
            with tempfile.TemporaryDirectory() as folder:
                TARGETS[name](random.Random(case), Path(folder))
            outcomes["used"] += 1
        except S2stError:
            outcomes["refused"] += 1
        except (Exception, SystemExit) as error:
            outcomes["failed"] += 1
            logging.critical("%s --seed %d --cases 1", name, case, exc_info=error)
    signal.setitimer(signal.ITIMER_PROF, 0)
    return outcomes


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=list(TARGETS))
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    signal.signal(signal.SIGPROF, out_of_time)
    logging.disable(logging.ERROR)
    results = {name: fuzz(name, options.cases, options.seed) for name in options.targets}
    print(json.dumps(results))
    raise SystemExit(any(outcomes["failed"] for outcomes in results.values()))
