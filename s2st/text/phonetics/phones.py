"""Phonetic classes of IPA symbols, for any language."""

import functools
import itertools
from collections.abc import Mapping, Sequence

PAUSE = "_"
STRESS_MARKS = "ˌˈ"
NON_SYLLABIC = "\u032f"  # under a vowel that is a glide

_VOWELS = "iyɨʉɯuɪʏʊᵻeøɘɵɤoəɚɛœɜɝɞʌɔæɐaɶɑɒ"
_CLASSES = {
    "vowel": _VOWELS,
    "front": "iyɪʏeøɛœæɶ",
    "central": "ɨʉᵻɘɵəɚɜɝɞɐaʌ",
    "back": "ɯuʊɤoɔɑɒ",
    "close": "iyɨʉɯuɪʏʊᵻ",
    "mid": "eøɘɵɤoəɚɛœɜɝɞʌɔ",
    "open": "æɐaɶɑɒ",
    "rounded": "yʉuʏʊøɵoœɞɔɶɒwɥ",
    "reduced": "əɚɐᵻɜ",
    "lax": "ɪʏʊɛœɔʌæ",
    "stop": "pbtdʈɖcɟkɡgqʔ",
    "voiceless stop": "ptʈckqʔ",
    "voiced stop": "bdɖɟɡg",
    "nasal": "mɱnɳɲŋɴ",
    "fricative": "ɸβfvθðszʃʒʂʐɕʑçʝxɣχʁhɦɬ",
    "voiceless fricative": "ɸfθsʃʂɕçxχhɬ",
    "voiced fricative": "βvðzʒʐʑʝɣʁɦ",
    "sibilant": "szʃʒʂʐɕʑ",
    "liquid": "lɫɭʎrɾɹɻʀʁɽ",
    "lateral": "lɫɭʎɬ",
    "rhotic": "rɾɹɻʀʁɽɚɝ",
    "glide": "jwɥʋɰ",
    "sonorant": _VOWELS + "mɱnɳɲŋɴlɫɭʎrɾɹɻʀɽjwɥʋɰ",
    "voiceless": "ptʈckqʔɸfθsʃʂɕçxχhɬ",
    "labial": "pbmɱɸβfvwɥʋ",
    "coronal": "tdnθðszlɫrɾɹɬ",
    "postalveolar": "ʃʒʂʐɕʑʈɖɳɭɻɽ",
    "palatal": "cɟɲçʝjɥʎiɪy",
    "dorsal": "kɡgqŋɴxɣχʁʀɰ",
    "glottal": "ʔhɦ",
}


def stress(phoneme: str) -> int:
    """Return 0 for no stress, 1 for secondary and 2 for primary."""
    return STRESS_MARKS.find(phoneme[0]) + 1


def unstressed(phoneme: str) -> str:
    return phoneme.lstrip(STRESS_MARKS)


def renamed(phonemes: Sequence[str], names: Mapping[str, str]) -> tuple[str, ...]:
    """Replace the phones that are in `names`, and keep their stress."""
    bare = [unstressed(phoneme) for phoneme in phonemes]
    return tuple(
        phoneme.removesuffix(phone) + names.get(phone, phone)
        for phoneme, phone in zip(phonemes, bare, strict=True)
    )


@functools.cache
def classes(phone: str) -> frozenset[str]:
    """Return the classes of how a phone starts, and, marked `end`, of how it ends."""
    letters = [c for c in phone if any(c in members for members in _CLASSES.values())]
    if not letters:
        return frozenset()
    found = {name for name, members in _CLASSES.items() if letters[0] in members}
    found |= {f"end {name}" for name, members in _CLASSES.items() if letters[-1] in members}
    marks = {"long": "ː" in phone, "nasalised": "\u0303" in phone, "compound": len(letters) > 1}
    marks |= {"aspirated": "ʰ" in phone, "palatalised": "ʲ" in phone, "devoiced": "\u0325" in phone}
    marks["syllabic"] = ("vowel" in found and NON_SYLLABIC not in phone) or "\u0329" in phone
    return frozenset(found | {name for name, present in marks.items() if present})


def nearest(phone: str, inventory: Sequence[str]) -> int:
    """Return the index of `phone` in `inventory`, or of the phone there that is most like it."""
    if phone in inventory:
        return inventory.index(phone)
    wanted = classes(phone)
    return min(
        (i for i, other in enumerate(inventory) if other != PAUSE),
        key=lambda i: len(wanted ^ classes(inventory[i])) - (phone[0] == inventory[i][0]),
    )


def syllables(phonemes: Sequence[str]) -> list[list[str]]:
    """Split a word so that each syllable takes the longest usual onset."""
    kinds = [classes(unstressed(p)) for p in phonemes]
    nuclei = [i for i, kind in enumerate(kinds) if "syllabic" in kind]
    cuts = [0]
    for previous, nucleus in itertools.pairwise(nuclei):
        cut = max(nucleus - 1, previous + 1)
        if cut - 1 > previous and kinds[cut] & {"liquid", "glide"}:
            cut -= "sonorant" not in kinds[cut - 1]
        if cut - 1 > previous and "voiceless stop" in kinds[cut]:
            cut -= "sibilant" in kinds[cut - 1]
        cuts.append(cut)
    return [list(phonemes[a:b]) for a, b in zip(cuts, [*cuts[1:], len(phonemes)], strict=True)]
