"""Japanese, on Open JTalk. A word here is an accent phrase, and a syllable a mora."""

import contextlib
import functools
import io
import re
import threading
import unicodedata
from collections.abc import Sequence
from typing import Any

from num2words import num2words

from s2st.support.extras import import_extra
from s2st.text.conventions import HOUR, Conventions, word_set
from s2st.text.frontend import FrontEnd, front_end
from s2st.text.normalise import currencies, fractions, scripts
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.ranges import Ranges
from s2st.text.normalise.rewriting import Rule
from s2st.text.normalise.roman import Numeral, Role, RomanNumerals
from s2st.text.normalise.telephone import Telephone
from s2st.text.phonetics.contexts import Syllable, Word
from s2st.text.phonetics.katakana import katakana

# A mora's place in the pitch accent. The pitch falls after the nucleus.
LOW, HIGH, NUCLEUS, FALLEN = 1, 2, 3, 4

_IPA = {
    "u": "ɯ", "A": "ḁ", "I": "i̥", "U": "ɯ̥", "E": "e̥", "O": "o̥", "N": "ɴ", "cl": "ʔ", "g": "ɡ",
    "sh": "ɕ", "ch": "tɕ", "j": "dʑ", "ts": "ts", "f": "ɸ", "r": "ɾ", "y": "j", "ny": "ɲ",
    "hy": "ç", "ky": "kʲ", "gy": "ɡʲ", "ry": "ɾʲ", "my": "mʲ", "by": "bʲ", "py": "pʲ", "ty": "tʲ",
    "dy": "dʲ", "fy": "ɸʲ", "kw": "kʷ", "gw": "ɡʷ",
}  # fmt: skip
_LABEL = re.compile(r"-(\w+)\+.*/A:-?\d+\+(\d+)\+.*/F:\d+_(\d+)#")
_MORA_ENDS = frozenset("a i u e o A I U E O N cl".split())
_UNITS = {
    "km/h": "キロメートル毎時", "km": "キロメートル", "cm": "センチメートル", "mm": "ミリメートル",
    "m2": "平方メートル", "m": "メートル", "kg": "キログラム", "mg": "ミリグラム", "g": "グラム",
    "ml": "ミリリットル", "L": "リットル", "GB": "ギガバイト", "MB": "メガバイト", "°C": "度",
    "°": "度", "%": "パーセント",
}  # fmt: skip
_CURRENCIES = {"¥": "円", "$": "ドル", "€": "ユーロ", "£": "ポンド"}
_COUNTERS = "[年月日時分秒円人個本枚回歳件台冊度万億]|時間|週間|か月|ドル|ユーロ|キロ|メートル"
_DIGITS = "ゼロ イチ ニー サン ヨン ゴー ロク ナナ ハチ キュー".split()
_MAX_CHARACTERS = 200  # Open JTalk works in buffers of a fixed size
_lock = threading.Lock()


def _roman(numeral: Numeral) -> str:
    is_reign = numeral.role is Role.RULER and not numeral.context.precedes("世")
    return str(numeral.value) + "世" * is_reign


def _fraction(fraction: fractions.Fraction) -> str | None:
    top, bottom = fraction.top, fraction.bottom
    is_date = fraction.context.precedes(r"\(|に|まで|から") or bottom > 10 or not fraction.is_proper
    if is_date and top <= 12 and bottom <= 31:
        return f"{top}月{bottom}日{fraction.word}"
    whole = f"{fraction.whole}と" if fraction.whole else ""
    return f"{whole}{bottom}分の{top}{_UNITS.get(fraction.word, fraction.word)}"


def _dialled(digits: str) -> str:
    return "".join(_DIGITS[int(digit)] for digit in digits)


def _in_kanji(number: re.Match[str]) -> str:
    whole, point, decimals = number[0].partition(".")
    is_code = len(whole) > 16 or (len(whole) > 1 and whole[0] == "0")
    spelt = _dialled(whole) if is_code else str(num2words(int(whole), lang="ja"))
    return spelt + "点" * bool(point) + "".join("〇一二三四五六七八九"[int(d)] for d in decimals)


_NUMBER_SIGN = NumberSign("ナンバー")
_TELEPHONE = Telephone(
    cues="電話|携帯|番号|内線|ファックス|ダイヤル|連絡先|〒|tel|fax",
    links="は|が",
    cues_after="[にへ]お?(?:電話|通報|連絡|かけ)|通報",
    counted=f"{_COUNTERS}|番",  # Open JTalk knows 110番
    plus="プラス",
    read_group=_dialled,
    shapes=r"(?!\d\d0-\d\d\d0)\d{3}-\d{4}",
    pause="、",
)
_RANGES = Ranges("ja", "から", "|".join([*_UNITS, "[¥$€£]"]), _COUNTERS, repeats_unit=True)
_ROMAN = RomanNumerals("第", "世紀|世(?![界代])|[章巻期]", _roman)
# Open JTalk reads the numbers themselves, with the sound changes of their counters.
_RULES: list[Rule] = [
    (r"(?<=\w)@(?=\w)", "アット"),
    (r"(?<=[A-Za-z])\.(?=[A-Za-z]{2})", "ドット"),
    (r"\(株\)", "株式会社"),
    *_NUMBER_SIGN.rules(),
    _TELEPHONE.rule(),
    (r"(?<=\d),(?=\d{3}(?!\d))", ""),
    *currencies.rules("ja", r"\d+(?:\.\d+)?", "[万億]"),
    *_RANGES.rules(),
    (r"(?<=[時分半\d])[-–—~〜](?=午[前後]|正午)", "から"),
    _ROMAN.rule(),
    (r"(\d{4})[-/]0?(1[0-2]|[1-9])[-/]0?(\d\d?)(?!\d)", r"\1年\2月\3日"),
    (
        r"(?<!\d)(2[0-4]|[01]?\d):([0-5]\d)(?!\d)",
        lambda m: f"{int(m[1])}時" + (f"{int(m[2])}分" if int(m[2]) else ""),
    ),
    (r"(?<![\dA-Za-z])[-−](?=\d)", "マイナス"),
    fractions.rule(_fraction),
    (r"(?<=\d)[~〜](?=\d)", "から"),
    (r"([¥$€£])\s?(\d+(?:\.\d+)?[万億]?)", lambda m: m[2] + _CURRENCIES[m[1]]),
    (r"(?<=\d)\s?([¥$€£])", lambda m: _CURRENCIES[m[1]]),
    (rf"(?<=\d)\s?({'|'.join(_UNITS)})(?![A-Za-z])", lambda m: _UNITS[m[1]]),
    (r"&", "アンド"),
]


@functools.cache
def _open_jtalk() -> Any:
    with contextlib.redirect_stdout(io.StringIO()):
        return import_extra("pyopenjtalk", "ja")


def _analyse(text: str) -> list[dict[str, Any]]:
    """Return the morphemes that are spoken. Symbols would make pauses of their own."""
    pieces = re.findall(rf".{{1,{_MAX_CHARACTERS}}}", text)
    with _lock:
        found = [each for piece in pieces for each in _open_jtalk().run_frontend(piece)]
    return [morpheme for morpheme in found if morpheme["mora_size"]]


def _loanword(match: re.Match[str]) -> str:
    """Write a Latin word in katakana: as the dictionary has it, or else as English sounds."""
    known = _analyse(match[0])
    if (
        len(known) == 1
        and known[0]["pos"] != "フィラー"
        and known[0]["mora_size"] <= len(match[0]) + 1
    ):
        return str(known[0]["pron"]).replace("’", "")
    return "".join(katakana(word.phonemes) for word in front_end("en").pronounce(match[0]))


def _readable_kanji(match: re.Match[str]) -> str:
    """Give a character that only Chinese has its Chinese sound, or Open JTalk would skip it."""
    is_japanese = match[0].encode("cp932", errors="ignore") or _analyse(match[0])
    return match[0] if is_japanese else scripts.romanised(match[0], scripts.LATIN)


def _tone(position: int, accent: int) -> int:
    if position == accent:
        return NUCLEUS
    return FALLEN if 0 < accent < position else LOW if position == 1 else HIGH


_CONVENTIONS = Conventions(
    quoting="彼は言った：「{}」",
    never_last=word_set("は を に と が から けど ので えーと"),
    minus="マイナス|零下",
    scales={"兆": 12, "億": 8, "千万": 7, "百万": 6, "万": 4, "千": 3},
    currencies={
        "$": "米?ドル",
        "€": "ユーロ",
        "£": "ポンド",
        "¥": "円",
        "₹": "ルピー",
        "R$": "レアル",
    },
    clocks=[rf"{HOUR}時(?![間半])(?:(?P<minute>[0-5]?\d)分)?"],
    morning="午前",
    afternoon="午後",
)


class Japanese(FrontEnd):
    name = "Japanese"
    conventions = _CONVENTIONS
    wider_codes = ("jpn",)
    is_tonal = True
    legacy_encoding = "cp932"
    introduction = "おはようございます。これが日本語で話す私の声です。"
    probe = ("子供たちは水を飲みます。", "水.*[ぁ-ん]")
    spaced = False
    number_sign = _NUMBER_SIGN
    own_letters = scripts.LATIN + scripts.HAN + scripts.KANA
    address_signs = ("ドット", "アット")

    def rules(self) -> Sequence[Rule]:
        latin_word = r"[A-Za-zÀ-ž]*[a-zß-ž][A-Za-zÀ-ž]+|[A-Z][a-z]"
        return [*_RULES, (f"[{scripts.HAN}]", _readable_kanji), (latin_word, _loanword)]

    def unified(self, text: str) -> str:
        return unicodedata.normalize("NFKC", text)

    def spoken(self, sentence: str) -> str:
        return re.sub(r"\d+(?:\.\d+)?", _in_kanji, super().spoken(sentence))

    def comparable(self, text: str) -> str:
        readings = "".join(morpheme["pron"] for morpheme in _analyse(self.normalise(text)))
        return "".join(re.findall("[ァ-ヴー]", readings))

    def pronounce(self, phrase: str) -> list[Word]:
        if not (morphemes := _analyse(phrase)):
            return []
        with _lock:
            labels = _open_jtalk().make_label(morphemes)
        phrases: list[list[tuple[list[str], int]]] = []
        mora: list[str] = []
        for found in filter(None, map(_LABEL.search, labels)):
            mora.append(unicodedata.normalize("NFD", _IPA.get(found[1], found[1])))
            if found[1] in _MORA_ENDS:
                if found[2] == "1" or not phrases:
                    phrases.append([])
                phrases[-1].append((mora, _tone(int(found[2]), int(found[3]))))
                mora = []
        return [
            Word(
                tuple(phone for mora, _ in morae for phone in mora),
                syllables=tuple(Syllable(len(mora), tone) for mora, tone in morae),
            )
            for morae in phrases
        ]


FRONT_END = Japanese("ja")
