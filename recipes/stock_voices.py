"""Make s2st/data/natural/stock.npz: Kokoro's styles, and portraits from its synthetic speech.

S2ST_KOKORO_VOICES=FOLDER python recipes/stock_voices.py --work WORK
"""

import argparse
from pathlib import Path

import kokoro_stock
import numpy as np
import soxr

from s2st.adaptation.adapter import SpeakerAdapter
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io.encode import OUTPUT_RATE
from s2st.hsmm.catalogue import average_voice
from s2st.support import archive, store
from s2st.text.frontend import front_end
from s2st.tts.natural import stock
from s2st.tts.natural.spelling import spell


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="keeps the speech between runs")
    work = parser.parse_args().work
    work.mkdir(parents=True, exist_ok=True)
    english = front_end(stock.PROBE_LANGUAGE)
    ipa = spell(english.words(stock.PROBE), english.code)
    portraits = {}
    for name in kokoro_stock.voiced_styles():
        if not (work / f"{name}.npy").exists():
            spoken = kokoro_stock.speak(ipa, name)
            np.save(work / f"{name}.npy", soxr.resample(spoken, OUTPUT_RATE, SAMPLE_RATE))
        adapter = SpeakerAdapter(average_voice(stock.PROBE_LANGUAGE))
        if adapter.add(np.load(work / f"{name}.npy"), stock.PROBE):
            adapter.refine()
            phones, portraits[name] = stock.portrait(adapter.voice())
    arrays = {
        field: np.array([getattr(p, field) for p in portraits.values()], np.float16)
        for field in ("spectra", "pitch", "pace")
    }
    styles = [kokoro_stock.styles()[name][list(stock.LENGTHS)] for name in portraits]
    arrays["styles"] = np.array(styles, np.float16)
    header = {"voices": list(portraits), "phones": phones}
    store.write_bytes(stock.TABLE, archive.pack(stock.KIND, stock.FORMAT_VERSION, header, arrays))


if __name__ == "__main__":
    main()
