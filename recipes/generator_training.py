"""Distil s2st/data/natural/generator.npz from the examples. Run it again to resume.

python recipes/generator_training.py --work WORK --steps 5400
"""

import argparse
import io
import time
from pathlib import Path

import numpy as np
import torch
from generator_student import Student, phases, spectra, synthesise
from soap import Soap
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from s2st.audio.io.encode import OUTPUT_RATE
from s2st.support import archive, store
from s2st.support.arrays import Floats
from s2st.tts.natural import generator
from s2st.tts.natural import source_filter as sf

CROPS, CROP_FRAMES, EDGE_FRAMES = 18, 44, 2
SILENT_FRAMES = 12  # are kept at each end of an example
LEARNING_RATE, WARM_UP_STEPS, DECAY_SHARE = 2e-3, 60, 0.8
RESOLUTIONS = ((128, 20), (512, 80), (1024, 220))  # window in samples, and mel bands
FLOOR = 1e-8  # of power; about 60 dB below speech
LOUDNESS_EXPONENT = 0.3
PHASE_WEIGHT, PHASE_BINS = 0.2, int(np.searchsorted(sf.BINS_HZ, 4200))
ROUGHNESS_WEIGHT, FINEST_DETAIL_HZ = 0.02, 70
AVERAGING = 0.98  # what ships is a moving average of the weights
HELD_OUT_EVERY = 40  # examples
# The teacher's pulse comes this long before its source starts a cycle, as its LPC residual shows.
PULSE_LEAD_SECONDS, PULSE_LEAD_CYCLES = 1.1e-3, 0.02

Example = dict[str, Floats]


def teachers_cycles(pitch: Floats) -> Floats:
    """Return the (T,) phase of the teacher's pulses, with the rounding of its 32-bit source."""
    exact = np.cumsum(pitch, dtype=np.float64) * sf.FRAME / OUTPUT_RATE
    steps = (pitch / np.float32(OUTPUT_RATE)) % 1
    radians = np.cumsum(steps, dtype=np.float32) * 2 * np.float32(np.pi) * sf.FRAME
    rounding = np.unwrap(radians.astype(np.float64) / (2 * np.pi) - exact, period=1)
    return np.asarray(exact + rounding + PULSE_LEAD_CYCLES + PULSE_LEAD_SECONDS * pitch)


def cropped(example: Example, start: int, stop: int) -> Example:
    """`start` and `stop` are frames."""
    crop = {name: example[name][start:stop] for name in ("features", "pitch")}
    for name in ("samples", "pulses"):
        crop[name] = example[name][sf.FRAME * start : sf.FRAME * stop]
    return crop | {"timbre": example["timbre"]}


def without_long_silence(example: Example) -> Example:
    peaks = np.abs(example["samples"]).reshape(-1, sf.FRAME).max(axis=1)
    loud = np.flatnonzero(peaks > 0.01 * peaks.max())
    return cropped(example, max(loud[0] - SILENT_FRAMES, 0), loud[-1] + SILENT_FRAMES)


def load_new(folder: Path, examples: dict[int, Example]) -> None:
    """Examples may still be being made while the training runs."""
    for path in sorted(folder.glob("[0-9]*.npz")):
        if int(path.stem) not in examples:
            example = dict(np.load(path))
            example["pulses"] = sf.pulses(example["pitch"], teachers_cycles(example["pitch"]))
            example = without_long_silence(example)
            if len(example["pitch"]) > CROP_FRAMES:
                examples[int(path.stem)] = example


def batch(examples: list[Example], random: np.random.Generator) -> dict[str, torch.Tensor]:
    lengths = np.array([len(example["pitch"]) for example in examples])
    crops = []
    for index in random.choice(len(examples), CROPS, p=lengths / lengths.sum()):
        example, latest = examples[index], lengths[index] - CROP_FRAMES
        start = np.clip(random.integers(-8, latest + 8), 0, latest)  # the ends are seen too
        crops.append(cropped(example, start, start + CROP_FRAMES))
    return {name: torch.tensor(np.stack([c[name] for c in crops])).float() for name in crops[0]}


class MelPower:
    def __init__(self, window: int, bands: int) -> None:
        bins = np.fft.rfftfreq(window, 1 / OUTPUT_RATE)
        triangles = sf.interpolation(sf.knots_hz(bands), bins)
        triangles = triangles[triangles.sum(axis=1) > 0.5]
        self._window = torch.hann_window(window) / np.sqrt(3 * window / 8)
        by_bin = torch.tensor(triangles / triangles.sum(axis=1, keepdims=True)).T
        self._bands = by_bin.repeat_interleave(2, dim=0)  # for the real and imaginary parts

    def __call__(self, samples: torch.Tensor) -> torch.Tensor:
        """(B, n) samples → (B, frames, bands) log amplitudes."""
        size = len(self._window)
        found = torch.fft.rfft(samples.unfold(1, size, size * 3 // 8) * self._window)
        return 0.5 * torch.log(torch.view_as_real(found).flatten(2).square() @ self._bands + FLOOR)


MEL_POWERS = [MelPower(*resolution) for resolution in RESOLUTIONS]


def spectral_error(ours: torch.Tensor, theirs: torch.Tensor) -> torch.Tensor:
    """Compare (B, frames, bands) log amplitudes. Formants count for more than valleys and hiss."""
    weight = torch.exp(LOUDNESS_EXPONENT * theirs.clamp(max=-2))
    return (weight * (ours - theirs).abs()).sum() / weight.sum()


def roughness(values: torch.Tensor) -> torch.Tensor:
    """Return the curvature of (B, H, knots) over time and frequency.

    The spectra's error hardly sees a ripple between half frames, or between knots that lie closer
    than the harmonics, but it is heard.
    """
    spacing = np.diff(sf.knots_hz(values.shape[2]))[1:]
    crowding = torch.tensor((FINEST_DETAIL_HZ / spacing) ** 3).float()
    over_time, over_frequency = (values.diff(2, dim=axis).abs() for axis in (1, 2))
    return over_time.mean() + 0.15 * (crowding * over_frequency).mean()


def losses(student: Student, crops: dict[str, torch.Tensor], noise: torch.Tensor) -> torch.Tensor:
    """Return (3,): the errors of the log mel spectra and the pulses' phase, and the roughness."""
    filters = student(crops["features"], crops["pitch"], crops["timbre"])
    pulses, (minimum, offset) = spectra(crops["pulses"]), phases(filters)
    inner = slice(EDGE_FRAMES * sf.FRAME, -EDGE_FRAMES * sf.FRAME)
    ours = synthesise(filters, minimum + offset, pulses, noise)[:, inner]
    theirs = crops["samples"][:, inner]
    spectral = sum(spectral_error(mel(ours), mel(theirs)) for mel in MEL_POWERS) / len(MEL_POWERS)

    # The phase that takes our pulses to the teacher's sound. Amplitudes are not bent to meet it.
    response = spectra(crops["samples"])[..., :PHASE_BINS] * pulses[..., :PHASE_BINS].conj()
    error = (minimum.detach() + offset)[..., :PHASE_BINS] - response.angle()
    weight = response.abs().sqrt()
    phase = (weight * (1 - torch.cos(error))).sum() / weight.sum()
    return torch.stack([spectral, phase, sum(map(roughness, filters))])


def new_student(examples: list[Example]) -> Student:
    student = Student()
    features = torch.tensor(np.concatenate([each["features"][::4] for each in examples])).float()
    timbres = torch.tensor(np.stack([each["timbre"] for each in examples]))
    student.features_mean, student.features_spread = features.mean(dim=0), features.std(dim=0)
    student.timbre_mean, student.timbre_spread = timbres.mean(dim=0), timbres.std(dim=0)
    return student


def export(student: Student, path: Path) -> None:
    arrays = {name: each.squeeze().half().numpy() for name, each in student.state_dict().items()}
    store.write_bytes(path, archive.pack(generator.KIND, generator.FORMAT_VERSION, {}, arrays))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--steps", type=int, required=True)
    options = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    examples: dict[int, Example] = {}
    load_new(options.work / "examples", examples)
    student = new_student(list(examples.values()))
    matrices = [each for each in student.parameters() if each.ndim == 2]
    others = [each for each in student.parameters() if each.ndim != 2]
    optimisers = Soap(matrices, LEARNING_RATE, 0.03), torch.optim.Adam(others, LEARNING_RATE)
    saved, first = options.work / "checkpoint.pt", 0
    if saved.exists():
        first, *states = torch.load(saved)
        for owner, state in zip((student, *optimisers), states, strict=True):
            owner.load_state_dict(state)
    average = AveragedModel(student, multi_avg_fn=get_ema_multi_avg_fn(AVERAGING))
    noises = [spectra(torch.randn(CROPS, CROP_FRAMES * sf.FRAME)) for _ in range(32)]
    held_out = [each for number, each in examples.items() if number % HELD_OUT_EVERY == 0]
    checks = [batch(held_out, np.random.default_rng(seed)) for seed in range(3)]

    for step in range(first + 1, options.steps + 1):
        left = (options.steps + 1 - step) / (DECAY_SHARE * options.steps)
        taught = [each for number, each in examples.items() if number % HELD_OUT_EVERY]
        found = losses(student, batch(taught, np.random.default_rng(step)), noises[step % 32])
        student.zero_grad()
        (found @ torch.tensor([1, PHASE_WEIGHT, ROUGHNESS_WEIGHT])).backward()
        torch.nn.utils.clip_grad_norm_(student.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * min(step / WARM_UP_STEPS, 1, left)
            optimiser.step()
        average.update_parameters(student)
        if step % 100 == 0 or step == options.steps:
            with torch.no_grad():
                held = sum(losses(average, crops, noises[0]) for crops in checks) / len(checks)
            print(step, found.detach(), held, f"{time.process_time():.0f} core-s", flush=True)
            states = [owner.state_dict() for owner in (student, *optimisers)]
            torch.save([step, *states], buffer := io.BytesIO())
            store.write_bytes(saved, buffer.getvalue())
            export(average.module, generator.WEIGHTS)
            load_new(options.work / "examples", examples)


if __name__ == "__main__":
    main()
