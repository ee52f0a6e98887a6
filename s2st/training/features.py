"""What is measured of each recording, cached on disk so that none is measured twice."""

import contextlib
import hashlib
import io
import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from s2st.audio.frames import ANALYSIS_VERSION, SAMPLE_RATE, Frames
from s2st.audio.io import decode
from s2st.audio.vocoders.analysis import analyse
from s2st.corpus.manifest import Row
from s2st.errors import S2stError
from s2st.separation.cleaning import cleaned
from s2st.support import store
from s2st.training.quality import Quality, measure_quality
from s2st.training.report import Dropped

MIN_CLIP_SECONDS, MAX_CLIP_SECONDS = 0.1, 60
_QUIET_DB = 30.0  # above this ratio of speech to noise, the enhancer is not asked


@dataclass(frozen=True)
class Recording:
    row: Row
    digest: str  # of its sound
    quality: Quality

    @property
    def is_noisy(self) -> bool:
        return self.quality.snr_db < _QUIET_DB


def examine(row: Row, cache: Path) -> Recording | Dropped:
    """What is wrong with the recording is returned, and what is wrong with `cache` is raised."""
    try:
        decode.duration(row.path)
        digest = _digest(row)
        cached = cache / f"{digest}-quality.json"
        with contextlib.suppress(OSError, ValueError, TypeError):
            return Recording(row, digest, Quality(**json.loads(cached.read_bytes())))
        samples = decode.read(row.path, MAX_CLIP_SECONDS + 1, span=row.span)
    except S2stError as error:
        return Dropped(row, "unreadable", str(error))
    if not MIN_CLIP_SECONDS <= len(samples) / SAMPLE_RATE <= MAX_CLIP_SECONDS:
        cure = f"Cut training speech into clips of {MIN_CLIP_SECONDS} to {MAX_CLIP_SECONDS} s."
        fault = "short" if len(samples) < SAMPLE_RATE else "long"
        return Dropped(row, "length", f"{row.path} is too {fault}. {cure}")
    quality = measure_quality(samples)
    if quality is None:
        return Dropped(row, "silence", f"{row.path} holds no speech. Check the recording.")
    store.write_bytes(cached, json.dumps(asdict(quality)).encode())
    return Recording(row, digest, quality)


def _digest(row: Row) -> str:
    """A part of a file is known by its name and time, for the whole may be hours long."""
    if row.span:
        content = repr((row.path.resolve(), row.path.stat().st_mtime_ns, row.span)).encode()
        return hashlib.sha256(content).hexdigest()[:24]
    with row.path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:24]


def cache_features(recording: Recording, cache: Path, clean: bool) -> Path:
    """Analyse a recording's speech unless `cache` has the result, and return the cached file."""
    treatment = "cleaned" if clean else "trimmed"
    cached = cache / f"{recording.digest}-{treatment}-{ANALYSIS_VERSION}.npy"
    if not cached.exists():
        samples = decode.read(recording.row.path, span=recording.row.span)
        if clean:  # before trimming, for the silence shows the enhancer the noise
            samples = cleaned(samples)
        start, end = recording.quality.start, recording.quality.end
        speech = samples[round(start * SAMPLE_RATE) : round(end * SAMPLE_RATE)]
        buffer = io.BytesIO()
        np.save(buffer, analyse(speech).table().astype(np.float32))
        store.write_bytes(cached, buffer.getvalue())
    return cached


def load_features(cached: Path) -> Frames:
    return Frames.of(np.load(cached))
