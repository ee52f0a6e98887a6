"""Rebuild a shipped average voice. Run it again to resume.

    python recipes/average_voice.py de --data DATA --work WORK

The cards in s2st/data say which corpora DATA must hold. The result is WORK/train-<language>.
"""

import argparse
import logging
from dataclasses import dataclass
from pathlib import Path

import teacher

import s2st


@dataclass(frozen=True)
class Recipe:
    corpora: tuple[str, ...]  # folders of real speech
    teacher_voices: tuple[str, ...] = ()
    teacher_clips: int = 0


RECIPES = {
    "en": Recipe(("en-train",)),
    "de": Recipe(
        ("de-train",),
        tuple(
            "af_heart am_michael ef_dora bm_george if_sara em_alex ff_siwis am_fenrir "
            "bf_emma am_puck af_sarah pm_alex af_bella hm_omega bm_lewis am_echo".split()
        ),
        560,
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Rebuild a shipped average voice.")
    parser.add_argument("language", choices=RECIPES)
    parser.add_argument("--data", type=Path, required=True, help="the folder of corpora")
    parser.add_argument("--work", type=Path, required=True, help="where to write")
    options = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("s2st").setLevel(logging.INFO)
    language, recipe = options.language, RECIPES[options.language]
    manifests = [options.data / corpus / "manifest.tsv" for corpus in recipe.corpora]
    if recipe.teacher_clips:
        texts = teacher.prompts(
            options.data / "text" / "sentences" / f"{language}.txt", recipe.teacher_clips
        )
        folder = options.work / f"teacher-{language}"
        manifests.append(teacher.make_corpus(texts, recipe.teacher_voices, language, folder))
    s2st.train(manifests, lang=language, output=options.work / f"train-{language}")


if __name__ == "__main__":
    main()
