"""English phonemes as a Japanese speaker would write them."""

import re
from collections.abc import Sequence

from s2st.text.phonetics import phones

# Each consonant before a, i, u, e and o, and then with no vowel after it.
_ROWS = {
    "": "ア イ ウ エ オ -", "k": "カ キ ク ケ コ ク", "ɡ": "ガ ギ グ ゲ ゴ グ",
    "sθ": "サ シ ス セ ソ ス", "zð": "ザ ジ ズ ゼ ゾ ズ", "tɾʔ": "タ ティ トゥ テ ト ト",
    "d": "ダ ディ ドゥ デ ド ド", "n": "ナ ニ ヌ ネ ノ ン", "ŋ": "ンガ ンギ ング ンゲ ンゴ ン",
    "hx": "ハ ヒ フ ヘ ホ フ", "f": "ファ フィ フ フェ フォ フ", "bv": "バ ビ ブ ベ ボ ブ",
    "p": "パ ピ プ ペ ポ プ", "m": "マ ミ ム メ モ ム", "j": "ヤ イ ユ イェ ヨ イ",
    "l": "ラ リ ル レ ロ ル", "ɹr": "ラ リ ル レ ロ ー", "w": "ワ ウィ ウ ウェ ウォ ウ",
    "ʃ": "シャ シ シュ シェ ショ シュ", "ʧ": "チャ チ チュ チェ チョ チ",
    "ʤʒ": "ジャ ジ ジュ ジェ ジョ ジ",
}  # fmt: skip
_VOWELS = ("aæʌəɐɚɜɑ", "iɪᵻ", "uʊ", "eɛ", "oɔ")
_KANA = {c: row.split() for consonants, row in _ROWS.items() for c in consonants or [""]}
_COLUMN = {vowel: column for column, vowels in enumerate(_VOWELS) for vowel in vowels}
_SIMPLER = {"tʃ": "ʧ", "dʒ": "ʤ", "oʊ": "oː", "ɑː(?!ɹ)": "o", "ɚ": "əː", "ːɹ": "ː", "əl": "l"}


def katakana(phonemes: Sequence[str]) -> str:
    sounds = "".join(map(phones.unstressed, phonemes))
    for english, simpler in _SIMPLER.items():
        sounds = re.sub(english, simpler, sounds)
    morae = re.findall(f"([{''.join(_KANA)}]?)([{''.join(_COLUMN)}]?)(ː?)", sounds)
    return "".join(
        _KANA[consonant][_COLUMN.get(vowel, -1)] + "ー" * len(long)
        for consonant, vowel, long in morae
        if consonant or vowel
    )
