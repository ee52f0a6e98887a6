"""Translation from English: chrF on Tatoeba, and the FLORES sentences that lose a number or a name.

With --spoken: chrF of twenty Tatoeba sentences, spoken by the average voice and translated with
detection. What counts as a loss comes from the references alone, not from the product's check.
"""

import logging
import re
import tempfile
from decimal import Decimal
from pathlib import Path

import common
import sacrebleu

import s2st
from s2st.mt.protocol import Use
from s2st.mt.registry import load_translator
from s2st.mt.translator import Passage

TARGETS = ("de", "fr")
LATIN_REFERENCES = ("de", "es", "fi", "fr")


def translated(target: str, texts: list[str]) -> list[str]:
    translator = load_translator("en", target, use=Use(common.LOADED))
    results = translator.translate(list(map(Passage, texts)))
    return [" ".join(each.text or each.source for each in own) for own in results]


def lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").splitlines()


def numbers(text: str, language: str) -> set[Decimal]:
    """Return the values in a language's notation. What is not in it falls into its parts."""
    group, mark = (",", r"\.") if language == "en" else (r"[.\s]", ",")
    pattern = rf"(\d{{1,3}}(?:{group}\d{{3}})+(?!\d)|\d+)(?:{mark}(\d+))?"
    found = re.findall(pattern, text)
    return {Decimal(f"{re.sub(group, '', whole)}.{fraction}0") for whole, fraction in found}


def has_name(text: str, name: str) -> bool:
    return re.search(rf"\b{name}", text) is not None  # it may take an ending


def names(source: str, references: list[str]) -> set[str]:
    """Return the capitalised words that every translator kept."""
    words = {word for word in re.findall(r"\b[^\W\d]{2,}\b", source) if word[0].isupper()}
    return {word for word in words if all(has_name(text, word) for text in references)}


def losses(folder: Path, target: str) -> None:
    texts = {code: lines(folder / f"{code}.txt") for code in ("en", *LATIN_REFERENCES)}
    outputs = translated(target, texts["en"])
    of_number, of_name = set(), set()
    for row, (source, output) in enumerate(zip(texts["en"], outputs, strict=True)):
        wanted = numbers(source, "en") & numbers(texts[target][row], target)
        if wanted - numbers(output, target):
            of_number.add(row)
        references = [texts[code][row] for code in LATIN_REFERENCES]
        if not all(has_name(output, name) for name in names(source, references)):
            of_name.add(row)
    untranslated = sum(
        output == source for source, output in zip(texts["en"], outputs, strict=True)
    )
    score = sacrebleu.corpus_chrf(outputs, [texts[target]]).score
    print(
        f"FLORES en -> {target}  of {len(outputs)}, {len(of_number | of_name)} lose something "
        f"(a number: {len(of_number)}, a name: {len(of_name)}); "
        f"untranslated {untranslated}; chrF {score:.1f}"
    )


def everyday(folder: Path, target: str) -> None:
    sources, references = (lines(folder / f"en-{target}.{code}") for code in ("en", target))
    outputs = translated(target, sources)
    untranslated = sum(output == source for source, output in zip(sources, outputs, strict=True))
    score = sacrebleu.corpus_chrf(outputs, [references]).score
    print(
        f"Tatoeba en -> {target}  chrF {score:.1f}; untranslated {untranslated} of {len(outputs)}"
    )


def spoken(pairs: Path) -> None:
    texts = {code: " ".join(lines(pairs / f"en-de.{code}")[:20]) for code in ("en", "de")}
    with tempfile.TemporaryDirectory() as folder:
        for source, target in (("en", "de"), ("de", "en")):
            recording = Path(folder) / f"{source}.wav"
            s2st.say(texts[source], lang=source, output=recording)
            result = s2st.translate(recording, to=target, output=Path(folder) / "out.wav")
            text = " ".join(segment.translation for segment in result.segments)
            score = sacrebleu.corpus_chrf([text], [[texts[target]]]).score
            print(f"{result.source} -> {target}  chrF {score:.1f}")


def main() -> None:
    parser = common.parser(__doc__)
    parser.add_argument("--spoken", action="store_true")
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # untranslated sentences are counted
    if options.spoken:
        spoken(options.data / "text" / "tatoeba")
        return
    for target in TARGETS:
        everyday(options.data / "text" / "tatoeba", target)
        losses(options.data / "text" / "flores", target)


if __name__ == "__main__":
    main()
