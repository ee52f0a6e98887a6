"""Mandarin: the three prosody models at three rates, and the four engines side by side."""

import functools
import time
from pathlib import Path

import common
import numpy as np

from s2st.adaptation.prosody import PROSODIES
from s2st.asr.policy import Recognisers
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.evaluation import experiment
from s2st.evaluation.instruments import Instruments, error_rates, pinyin_error_rates
from s2st.mandarin.units import UnitsEngine
from s2st.models.options import Options
from s2st.tts.protocol import Engine, tuned_for
from s2st.tts.registry import load_engine

SENTENCES = 24
PARAGRAPH = 62  # characters at most: at a rate of 0.7, more would not fit Whisper's 30 s


def errors(said: list[str], heard: list[str]) -> dict[str, float]:
    toneless, toned = pinyin_error_rates(said, heard)
    return {"cer": error_rates(said, heard, "zh")[1], "pinyin": toneless, "toned": toned}


def rates(data: Path, instruments: Instruments) -> None:
    """Each `en-dev` voice reads a paragraph, and the first four read it at the other rates too."""
    voices, paragraphs = common.learnt(data, "zh"), [""]
    for text in common.everyday_sentences(data, "zh"):
        if len(paragraphs[-1] + text) > PARAGRAPH:
            paragraphs.append("")
        paragraphs[-1] += text
    for prosody in PROSODIES:
        engine, usual = load_engine(Options("hsmm", prosody=prosody)), np.zeros(0)
        for rate in (1,) if prosody == "hsmm" else (1, 0.7, 1.5):
            said = paragraphs[: len(voices) if rate == 1 else 4]
            sounds = [
                experiment.spoken(engine, text, "zh", voice, rate)
                for text, voice in zip(said, voices, strict=False)
            ]
            lengths = np.array(list(map(len, sounds)))
            usual = lengths if rate == 1 else usual
            scores = errors(said, [instruments.hear(sound, "zh") for sound in sounds])
            scores["worst_length"] = np.abs(lengths * rate / usual[: len(said)] - 1).max()
            if rate == 1:
                scores["mos"] = np.mean(list(map(instruments.mos, sounds)))
            common.show(f"{prosody} at {rate}", scores)


def engines(
    data: Path, psola: Path, units: Path, instruments: Instruments, chosen: list[str]
) -> None:
    """Each speaks as the first speaker of `zh-train`, whose last ten clips are in no inventory."""
    (person,) = experiment.subjects(next(iter(common.speakers(data, "zh-train").values())), 60)
    heard = [
        u
        for row in person.learning
        for u in experiment.recognise(row, Recognisers("base", loaded=common.LOADED), "zh")
    ]
    voice = experiment.learn(heard, "zh")
    texts = common.everyday_sentences(data, "zh")[:SENTENCES]
    centre = instruments.centroid([decode.read(row.path) for row in person.reference])
    ways = {
        "hsmm": (functools.partial(load_engine, Options("hsmm")), voice),
        "natural": (functools.partial(load_engine, Options("natural")), voice),
        "psola": (functools.partial(load_engine, Options("psola", inventory=psola)), None),
        "units": (functools.partial(UnitsEngine, Options("units", inventory=units)), None),
        "unmodified": (
            functools.partial(UnitsEngine, Options("units", inventory=units), modify=False),
            None,
        ),
    }
    for name in filter(ways.__contains__, chosen):
        engine: Engine = ways[name][0]()
        own = ways[name][1] and tuned_for(engine, ways[name][1])
        experiment.spoken(engine, texts[-1], "zh", own)
        start = time.process_time()
        sounds = [experiment.spoken(engine, text, "zh", own) for text in texts]
        speed = sum(map(len, sounds)) / SAMPLE_RATE / (time.process_time() - start)
        triples = [slice(at, at + 3) for at in range(0, len(texts), 3)]
        heard_as = [instruments.hear(np.concatenate(sounds[each]), "zh") for each in triples]
        scores = errors(["".join(texts[each]) for each in triples], heard_as)
        scores["likeness"] = instruments.centroid(sounds[:12]) @ centre
        scores |= {"mos": np.mean(list(map(instruments.mos, sounds))), "speed": speed}
        common.show(name, scores)


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--inventories", type=Path, required=True, help="holds psola and units")
    everything = ["rates", "hsmm", "natural", "psola", "units", "unmodified"]
    parser.add_argument("parts", nargs="*", default=everything)
    options, instruments = parser.parse_args(), Instruments()
    if "rates" in options.parts:
        rates(options.data, instruments)
    folders = (options.inventories / name for name in ("psola", "units"))
    if set(options.parts) != {"rates"}:
        engines(options.data, *folders, instruments, options.parts)


if __name__ == "__main__":
    main()
