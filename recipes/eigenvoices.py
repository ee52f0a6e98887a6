"""Rebuild the eigenvoices, once the English average voice is in place. Run it again to resume.

    python recipes/eigenvoices.py --data DATA --work WORK

DATA/en-many holds one clip of each of many speakers, with no text.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from s2st.adaptation import eigenvoices
from s2st.adaptation.adapter import SpeakerAdapter
from s2st.adaptation.methods import METHODS, Caution
from s2st.asr.whisper.model import Whisper
from s2st.audio.io import decode
from s2st.corpus.layouts import recordings
from s2st.hsmm.catalogue import average_voice
from s2st.support import archive, progress, store
from s2st.support.arrays import Floats

_COUNT = 8  # 32 do no better
_ROOT_ALONE = Caution(300, 300, np.inf, bias_share=1 / 15)
_USUAL = METHODS["csmaplr"]
_METHOD = replace(_USUAL, caution={**_USUAL.caution, "spectrum": _ROOT_ALONE})


def transcript(clip: Path, samples: Floats, work: Path) -> str:
    """Hear (n,) samples at 16 kHz. An alignment forgives the errors of the smallest Whisper."""
    kept = work / "en-many" / f"{clip.stem}.txt"
    if not kept.exists():
        reading = Whisper("openai/whisper-tiny").read(samples, "en", "transcribe", 1)
        store.write_bytes(kept, reading.text.encode())
    return kept.read_text(encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild the eigenvoices.")
    parser.add_argument("--data", type=Path, required=True, help="the folder of corpora")
    parser.add_argument("--work", type=Path, required=True, help="where to keep transcripts")
    options = parser.parse_args()
    clips, matrices = recordings(options.data / "en-many"), []
    for clip in progress.track(clips, "Speakers", len(clips)):
        adapter, samples = SpeakerAdapter(average_voice("en"), _METHOD), decode.read(clip)
        if adapter.add(samples, transcript(clip, samples, options.work)):
            matrices.append(adapter.voice().transforms["spectrum"].matrix[0, ..., :-1])
    found = eigenvoices.Eigenvoices.of(np.array(matrices), _COUNT)
    arrays = {name: array.astype(np.float16) for name, array in vars(found).items()}
    header = {"speakers": len(matrices)}
    data = archive.pack(eigenvoices.KIND, eigenvoices.FORMAT_VERSION, header, arrays)
    store.write_bytes(eigenvoices.FILE, data)


if __name__ == "__main__":
    main()
