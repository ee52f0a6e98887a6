"""The experiments of Yamagishi et al. and of Oura et al., as a table and two plots."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import common
import matplotlib.pyplot as plt
import numpy as np

from s2st.adaptation.estimation import estimate
from s2st.adaptation.example import first_guess
from s2st.adaptation.gaussians import adapted_gaussians
from s2st.adaptation.methods import METHODS, Method
from s2st.adaptation.profile import Profile
from s2st.adaptation.statistics import Statistics
from s2st.adaptation.voice import Voice
from s2st.asr.policy import Recognisers
from s2st.audio.frames import Frames
from s2st.audio.io import decode
from s2st.audio.vocoders.analysis import analyse
from s2st.corpus.manifest import Row
from s2st.evaluation import experiment
from s2st.hsmm.alignment import Alignment, align
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.generation import mlpg
from s2st.hsmm.model import STATES, Model
from s2st.hsmm.observations import Observations, observe
from s2st.hsmm.segmentation import segment
from s2st.hsmm.transform import Transforms
from s2st.models.options import Options
from s2st.pipeline.learning.learner import Learner
from s2st.pipeline.loader import ready_voice
from s2st.support.arrays import Ints
from s2st.text.frontend import front_end
from s2st.text.phonetics.contexts import PHONE
from s2st.tts.hsmm.parameters import voiced_track
from s2st.tts.registry import load_engine

MODEL = average_voice("en")
AMOUNTS = (2, 5, 15, 50)  # sentences; the last 20 of the 70 are measured on
DEPTH_AMOUNT = 15
LIKELIHOOD_AMOUNTS, LIKELIHOOD_TESTS = (2, 15), 5  # a speaker's first sentences, and last
Curves = dict[str, dict[object, list[tuple[float, float]]]]  # method → x → each speaker's errors


@dataclass
class Sentence:
    model: Model
    frames: Frames
    contexts: Ints
    boundaries: Ints

    @staticmethod
    def of(row: Row, model: Model = MODEL) -> "Sentence":
        frames, words = analyse(decode.read(row.path)), front_end(model.language).words(row.text)
        found = segment(model.monophones, model.inventory, frames, words)
        assert found is not None
        return Sentence(model, frames, found.contexts, found.boundaries)

    def observed(self) -> dict[str, Observations]:
        return observe(self.frames, self.model.scaling)

    def aligned(self, transforms: Transforms) -> Alignment:
        return align(self.model, transforms, self.observed(), self.contexts, self.boundaries)


def gather(sentences: Sequence[Sentence]) -> tuple[Statistics, Profile, Transforms]:
    """Return the statistics that all methods share, after a second alignment with CSMAPLR."""
    model, profile = sentences[0].model, Profile()
    for sentence in sentences:
        profile.add(sentence.frames)
    transforms = first_guess(model, profile)
    for _ in range(2):
        statistics = Statistics(model)
        for sentence in sentences:
            statistics.add(sentence.observed(), sentence.aligned(transforms))
        transforms = estimate(statistics, profile.prior(model.scaling), METHODS["csmaplr"])
    return statistics, profile, transforms


def likelihood(tests: Sequence[Sentence], transforms: Transforms) -> float:
    """Return nats a frame, with the Jacobian of a constrained transform."""
    total = sum(sentence.aligned(transforms).log_likelihood for sentence in tests)
    return total / sum(len(sentence.frames) for sentence in tests)


def held_out_likelihoods(data: Path, work: Path) -> dict[str, dict[str, float]]:
    """Return each method's mean gain over the speaker's mean alone, by language and amount."""
    corpora = {
        "en": common.speakers(data, "en-arctic"),
        "fi": common.held_out(work, "fi"),
        "zh": common.held_out(work, "zh"),
    }
    gains = defaultdict(lambda: defaultdict(list))
    for language, people in corpora.items():
        model = average_voice(language)
        for rows in people.values():
            tests = [Sentence.of(row, model) for row in rows[-LIKELIHOOD_TESTS:]]
            heard = [Sentence.of(row, model) for row in rows[: LIKELIHOOD_AMOUNTS[-1]]]
            for amount in LIKELIHOOD_AMOUNTS:
                statistics, profile, _ = gather(heard[:amount])
                base = likelihood(tests, first_guess(model, profile))
                for name, method in METHODS.items():
                    transforms = estimate(statistics, profile.prior(model.scaling), method)
                    gains[name][f"{language}, {amount}"].append(
                        likelihood(tests, transforms) - base
                    )
    return {name: {k: float(np.mean(v)) for k, v in own.items()} for name, own in gains.items()}


def errors(voice: Voice | None, tests: Sequence[tuple[Sentence, Alignment]]) -> tuple[float, float]:
    """Return mel-cepstral distance in dB and log F0 RMSE in cents, at the real durations."""
    distances, cents = [], []
    for sentence, alignment in tests:
        real = sentence.frames
        state = np.repeat(np.arange(len(alignment.durations)), np.diff(alignment.boundaries))
        speech = sentence.contexts[state // STATES, PHONE] > 0
        (mean, variance), pitch = (
            [x[state] for x in adapted_gaussians(name, alignment.leaves[name], MODEL, voice)]
            for name in ("spectrum", "pitch")
        )
        gap = (mlpg(mean, 1 / variance) - real.cepstrum)[speech, 1:]
        distances += list(10 / np.log(10) * np.sqrt(2 * (gap**2).sum(axis=1)))
        voiced = (
            speech
            & real.voiced
            & (MODEL.streams["pitch"].weight[alignment.leaves["pitch"][state], 0] > 0.5)
        )
        cents += list(1200 / np.log(2) * (voiced_track(*pitch, voiced)[:, 0] - real.log_f0)[voiced])
    return float(np.mean(distances)), float(np.sqrt(np.mean(np.square(cents))))


def with_threshold(method: Method, frames: float) -> Method:
    return replace(
        method, caution={name: replace(c, min_count=frames) for name, c in method.caution.items()}
    )


def estimators(data: Path) -> tuple[Curves, Curves, dict[object, str]]:
    """Return errors by amount, errors by threshold, and each threshold's number of transforms."""
    by_amount, by_threshold = (defaultdict(lambda: defaultdict(list)) for _ in range(2))
    counts = defaultdict(list)
    for rows in common.speakers(data, "en-arctic").values():
        sentences = list(map(Sentence.of, rows))
        gathered = {amount: gather(sentences[:amount]) for amount in AMOUNTS}
        tests = [(s, s.aligned(gathered[AMOUNTS[-1]][2])) for s in sentences[AMOUNTS[-1] :]]
        for name, method in METHODS.items():
            by_amount[name][0].append(errors(None, tests))
            trials = [(by_amount, amount, amount, method) for amount in AMOUNTS]
            trials += [
                (by_threshold, n, DEPTH_AMOUNT, with_threshold(method, n))
                for n in (10**6, 2000, 700, 150)
            ]
            for curves, x, amount, variant in trials:
                statistics, profile, _ = gathered[amount]
                transforms = estimate(statistics, profile.prior(MODEL.scaling), variant)
                curves[name][x].append(
                    errors(Voice("en", 0, MODEL.identity, transforms, profile, ()), tests)
                )
                if curves is by_threshold:
                    counts[x].append(len(np.unique(transforms["spectrum"].matrix[:-1], axis=0)))
    return by_amount, by_threshold, {x: f"{np.mean(found):.0f}" for x, found in counts.items()}


def across_languages(data: Path) -> dict[str, dict[str, float]]:
    """Return likeness by condition and amount of speech."""
    people = list(common.speakers(data).values())
    panel = common.panel(data)
    recogniser, engine = Recognisers(), load_engine(Options("hsmm"))
    amounts = {"0": 0, "5 s": 1, "5": 5, "all": -experiment.REFERENCE_CLIPS}
    results = defaultdict(dict)
    for kind in ("supervised", "unsupervised"):
        voices = {label: [] for label in amounts}
        for rows in people:
            learner, done = Learner(["de", "ja"]), 0
            voices["0"].append(None)
            if kind == "unsupervised":  # five seconds are no whole clip, and so have no true text
                samples = common.recording(rows, 5)
                voices["5 s"].append(
                    experiment.learn(experiment.hear([samples], recogniser, "en"), "de")
                )
            for label in ("5", "all"):
                for row in rows[done : amounts[label]]:
                    truth = experiment.with_own_text(row, "en") if kind == "supervised" else None
                    for heard in truth or experiment.recognise(row, recogniser, "en"):
                        learner.add(heard)
                voices[label].append(learner.voice(is_final=True))
                done = amounts[label]
        for language in ("en", "de", "ja"):
            texts = common.everyday_sentences(data, language)[: 3 * len(people)]
            for label, learnt in voices.items():
                if learnt:
                    ready = [ready_voice(voice, language) for voice in learnt]
                    scores = panel.listen(ready, texts, language, engine, with_mos=False)
                    results[f"{kind}, speaking {language}"][label] = scores["likeness"]
    return results


def table(title: str, columns: Sequence[object], rows: dict[str, list[str]]) -> str:
    lines = [
        ["", *map(str, columns)],
        ["---"] * (len(columns) + 1),
        *([k, *v] for k, v in rows.items()),
    ]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, help="a folder")
    parser.add_argument("--work", type=Path, required=True, help="of recipes/corpora.py")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    by_amount, by_threshold, counts = estimators(options.data)
    parts = ["# The papers' experiments: results\n\nWritten by `benchmarks/papers.py`.\n"]
    figure, axes = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
    views = [
        (by_amount, "sentences", {x: str(x) for x in (0, *AMOUNTS)}),
        (by_threshold, f"spectral transforms, from {DEPTH_AMOUNT} sentences", counts),
    ]
    for column, (curves, label, ticks) in enumerate(views):
        means = {
            name: np.array([np.mean(points[x], axis=0) for x in ticks])
            for name, points in curves.items()
        }
        cells = {
            name: [f"{db:.2f} / {cents:.0f}" for db, cents in values]
            for name, values in means.items()
        }
        parts.append(
            table(
                f"Distance (dB) / log F0 RMSE (cents), by number of {label}", ticks.values(), cells
            )
        )
        for row, unit in enumerate(("mel-cepstral distance, dB", "log F0 RMSE, cents")):
            shown = slice(1 - column, None)  # the unadapted voice would flatten the rest
            for name, values in means.items():
                axes[row, column].plot(
                    list(ticks.values())[shown], values[shown, row], "o-", label=name
                )
            axes[row, column].set(xlabel=label, ylabel=unit)
    axes[0, 0].legend()
    figure.savefig(options.output / "estimators.png", dpi=80)

    gains = held_out_likelihoods(options.data, options.work)
    cells = {name: [f"{gain:.1f}" for gain in own.values()] for name, own in gains.items()}
    title = "Held-out likelihood gained (nats a frame), by language and number of sentences"
    parts.append(table(title, list(gains["csmaplr"]), cells))

    results, labels = across_languages(options.data), ["0", "5 s", "5", "all"]
    cells = {
        name: [f"{own[k]:.3f}" if k in own else "" for k in labels] for name, own in results.items()
    }
    parts.append(table("Likeness, by number of sentences", labels, cells))
    figure, axis = plt.subplots(figsize=(6, 4), layout="constrained")
    for name, own in results.items():
        axis.plot(list(map(labels.index, own)), list(own.values()), "o-", label=name)
    axis.set(xlabel="sentences", ylabel="likeness", xticks=range(len(labels)), xticklabels=labels)
    axis.legend()
    figure.savefig(options.output / "languages.png", dpi=80)
    parts.append("![Errors of each method](estimators.png)\n![Likeness](languages.png)\n")
    (options.output / "results.md").write_text("\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
