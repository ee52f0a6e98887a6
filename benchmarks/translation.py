"""chrF of twenty Tatoeba sentences, spoken by the average voice and translated with detection."""

import tempfile
from pathlib import Path

import common
import sacrebleu

import s2st


def main() -> None:
    options = common.parser(__doc__).parse_args()
    pairs = options.data / "text" / "tatoeba"
    lines = {
        code: (pairs / f"en-de.{code}").read_text(encoding="utf-8").splitlines()[:20]
        for code in ("en", "de")
    }
    with tempfile.TemporaryDirectory() as folder:
        for source, target in (("en", "de"), ("de", "en")):
            recording = Path(folder) / f"{source}.wav"
            s2st.say(" ".join(lines[source]), lang=source, output=recording)
            result = s2st.translate(recording, to=target, output=Path(folder) / "out.wav")
            text = " ".join(segment.translation for segment in result.segments)
            score = sacrebleu.corpus_chrf([text], [[" ".join(lines[target])]]).score
            print(f"{result.source} -> {target}  chrF {score:.1f}")


if __name__ == "__main__":
    main()
