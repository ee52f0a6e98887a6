"""What the defaults gain on speakers that nothing was tuned on: ARCTIC and Asterisk.

Needs Debian's asterisk-core-sounds-en-g722.
"""

from dataclasses import replace
from pathlib import Path
from unittest import mock

import common

from s2st.asr.policy import Recognisers
from s2st.corpus.manifest import Row
from s2st.evaluation import experiment
from s2st.models.options import Options
from s2st.tts.hsmm import parameters
from s2st.tts.registry import load_engine

PROMPTS = Path("/usr/share/asterisk/sounds/en_US_f_Allison")
BYTES_PER_SECOND = 8000


def main() -> None:
    options = common.parser(__doc__).parse_args()
    rows = [row for own in common.speakers(options.data, "en-arctic").values() for row in own]
    prompts = sorted(PROMPTS.glob("*.g722"))
    rows += [
        Row(p, "asterisk", "") for p in prompts if 3 <= p.stat().st_size / BYTES_PER_SECOND <= 10
    ]
    people, recogniser = experiment.subjects(rows, 60), Recognisers()
    heard = [
        [u for row in p.learning for u in experiment.recognise(row, recogniser, "en")]
        for p in people
    ]
    voices = [experiment.learn(speech, "de") for speech in heard]
    panel = experiment.Panel(people)

    def score(name: str, speaking: list, language: str = "de") -> None:
        texts = common.everyday_sentences(options.data, language)[: 6 * len(people)]
        common.show(
            f"{language}, {name}",
            panel.listen(speaking, texts, language, load_engine(Options("hsmm"))),
        )

    score("average voice", [None])
    score("transform mapping", [replace(voice, mapped=()) for voice in voices])
    for language in ("de", "en"):
        with mock.patch.multiple(parameters, _MODULATION_GAIN=0):
            score("no post-filter", voices, language)
        score("defaults", voices, language)


if __name__ == "__main__":
    main()
