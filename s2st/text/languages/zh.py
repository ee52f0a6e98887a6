"""Mandarin, in simplified or traditional characters. Its libraries load on first use."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from s2st.text.conventions import HOUR, Conventions, word_set
from s2st.text.frontend import FrontEnd, front_end
from s2st.text.normalise import currencies, fractions, scripts
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.ranges import Ranges
from s2st.text.normalise.rewriting import Rule
from s2st.text.normalise.roman import Numeral, Role, RomanNumerals
from s2st.text.normalise.telephone import Telephone
from s2st.text.phonetics import phones, pinyin
from s2st.text.phonetics.contexts import Syllable, Word

_HAN = scripts.HAN
_UNITS = {
    "km/h": "公里每小时", "km": "公里", "cm": "厘米", "mm": "毫米", "m2": "平方米", "m": "米",
    "kg": "公斤", "mg": "毫克", "g": "克", "ml": "毫升", "L": "升", "min": "分钟", "°C": "摄氏度",
    "°F": "华氏度", "°": "度",
}  # fmt: skip
_CURRENCIES = {"¥": "元", "$": "美元", "€": "欧元", "£": "英镑"}
_MEASURES = (
    "[个只本位次天周岁件条张杯点种家辆米元块斤克千万亿人名台份瓶双把间片口句首部场座颗支封套倍碗篇]|"
    "年(?!级)|小时|分钟|秒|公[里斤]|[美欧日]元|英镑"
)
_YEAR = r"[12]\d{3}"
_LAST_RULER_WITH_SHI = 10  # 亨利八世, but 路易十四
_NUMBER = r"\d+(?:\.\d+)?"
# Words whose last syllable has lost its tone, where the dictionary gives the full one.
_LIGHT_WORDS = frozenset(
    "东西 朋友 喜欢 知道 时候 先生 事情 衣服 意思 漂亮 明白 清楚 告诉 认识 休息 地方 麻烦 关系 "
    "名字 舒服 觉得 记得 晚上 早上 头发 眼睛 耳朵 消息 商量 故事 便宜 聪明 客气 豆腐 葡萄 "
    "钥匙 窗户 石头 木头 馒头 学生 丈夫 力气 暖和 热闹 困难 打算 多少 月亮 哪儿 这儿 那儿".split()
)
_REDUPLICATED = "爸妈哥姐弟妹爷奶叔姑舅太谢看试想听说星宝"
_FULL_ZI = "男女电原分君孔老王瓜莲"  # 子 keeps its tone after these
# A character that stands alone as a word: its reading, and the text before and after that asks it.
_HETERONYMS = {
    "得": (("dei3", "[我你他她们还就总都也可爸妈]", "[^到]"), ("de5", ".", ".")),
    "地": (("de5", "[^的块片在到]", ".."),),
    "长": (("zhang3", "", "[得大高出了着成满]"), ("chang2", "", "")),
    "只": (("zhi1", "[一两三四五六七八九十几这那每哪]", ""),),
    "为": (("wei2", "[称成作认以视改分变名]", ""),),
    "还": (("huan2", "", "(?:钱|书|给|债|了|$)"),),
    "行": (("hang2", "[一两三四五六七八九十几这那每]", ""),),
    "教": (("jiao1", "", ""),),
    "种": (("zhong4", "", "(?:[树花菜地]|了)"),),
    "干": (("gan1", "[很太晒擦]", ""), ("gan4", "", "")),
    "数": (("shu3", "", "[一到了数]"),),
    "弹": (("tan2", "", ""),),
    "过": (("guo5", "[去来看吃见听说到学做读住想有]", ""),),
}
_RAISED = "¹²³⁴⁵"


def _digits(digits: str) -> str:
    return "".join("零一二三四五六七八九"[int(digit)] for digit in digits)


def _number(written: str) -> str:
    import cn2an

    whole, _, fraction = written.partition(".")
    spelled = len(whole) > 10 or (len(whole) > 1 and whole[0] == "0")
    spoken = _digits(whole) if spelled else re.sub("^二(?=[千万亿])", "两", cn2an.an2cn(int(whole)))
    return f"{spoken}点{_digits(fraction)}" if fraction else spoken


def _time(match: re.Match[str]) -> str:
    minute = int(match[2])
    return f"{int(match[1])}点" + (f"{'零' * (minute < 10)}{minute}分" if minute else "")


def _written_pinyin(match: re.Match[str]) -> str:
    """Raise the tone digit of a syllable such as hao3, so that it is not read as a number."""
    syllable = pinyin.spelling(match[1])
    return f" {syllable}{_RAISED[int(match[2]) - 1]} " if syllable else match[0]


def _years(match: re.Match[str]) -> str:
    return f"{_digits(match[1])}{match[2]}至{_digits(match[3])}"


def _roman(numeral: Numeral) -> str:
    is_reign = numeral.role is Role.RULER and numeral.value <= _LAST_RULER_WITH_SHI
    return _number(str(numeral.value)) + "世" * (is_reign and not numeral.context.precedes("世"))


def _fraction(fraction: fractions.Fraction) -> str | None:
    if not fraction.is_proper:
        return None
    whole = f"{fraction.whole}又" if fraction.whole else ""
    unit = _UNITS.get(fraction.word, fraction.word)
    return f"{whole}{_number(str(fraction.bottom))}分之{_number(str(fraction.top))}{unit}"


_NUMBER_SIGN = NumberSign("第")
_TELEPHONE = Telephone(
    cues="拨打?|打|致电|电话|手机|热线|号码|传真|分机|报警|火警|急救|呼叫|联系",
    links="是|为|号|了|给?我",
    cues_after="报警|急救|电话|热线|火警|指挥|接警",
    counted=f"{_MEASURES}|[分折字]",
    plus="加",
    read_group=lambda digits: _digits(digits).replace("一", "幺"),  # 一 sounds too like 七
    shapes=r"1[3-9]\d[ -]?\d{4}[ -]?\d{4}|(?!\d+0-\d+0$)\d{3,4}(?:-\d{4}){1,2}",
    pause=",",
)
_RANGES = Ranges(
    "zh", "到", "|".join([*_UNITS, "[%¥$€£]"]), f"{_MEASURES}|[月日号时分]", repeats_unit=True
)
_ROMAN = RomanNumerals("第", "世纪|世(?![界代])|[章卷期]", _roman)
_RULES: list[Rule] = [
    (r"(?<![A-Za-z])([a-zü]{1,6})([1-5])(?!\d)", _written_pinyin),
    (r"(?<=\w)@(?=\w)", " at "),
    (r"(?<=[A-Za-z])\.(?=[A-Za-z]{2})", "点"),
    *_NUMBER_SIGN.rules(),
    _TELEPHONE.rule(),
    (rf"(?<![\d.])({_YEAR})(年?)\s?[-–—~〜至]+\s?({_YEAR}|\d\d)(?=\s?年)", _years),
    (rf"(?<=\()({_YEAR})()[-–—~〜]({_YEAR})(?=\))", _years),
    (r"(?<=\d),(?=\d{3}(?!\d))", ""),
    *currencies.rules("zh", _NUMBER, "[万亿]", signs={"USD": "$", "CNY": "¥"}),
    *_RANGES.rules(),
    (r"(?<=[点分半\d])[-–—~〜](?=[上中下]午|晚上|凌晨)", "到"),
    _ROMAN.rule(),
    (r"(\d{4})[-/]0?(1[0-2]|[1-9])[-/]0?(\d\d?)(?!\d)", r"\1年\2月\3日"),
    (rf"(?<![\d.])({_YEAR})\s?(?=(?:[到和与及、]{_YEAR})*年)", lambda m: _digits(m[1])),
    (r"(?<!\d)(2[0-4]|[01]?\d):([0-5]\d)(?!\d)", _time),
    (r"(?<![\dA-Za-z])[-−](?=\d+(?:\.\d+)?\s?°)", "零下"),
    (r"(?<![\dA-Za-z])[-−](?=\d)", "负"),
    (r"(?<=\d)[-~–〜](?=\d)", "到"),
    (rf"([¥$€£])\s?({_NUMBER}[万亿]?)", lambda m: m[2] + _CURRENCIES[m[1]]),
    (r"(?<=\d)\s?([¥$€£])", lambda m: _CURRENCIES[m[1]]),
    (rf"((?:{_NUMBER}到)?{_NUMBER})\s?%", r"百分之\1"),
    fractions.rule(_fraction),
    (r"(\d+)[/⁄](\d+)", r"\2分之\1"),
    (rf"(?<=\d)\s?({'|'.join(_UNITS)})(?![A-Za-z])", lambda m: _UNITS[m[1]]),
    (rf"(?<![\d.第])2\s?(?=(?:到\d)?(?:{_MEASURES}))", "两"),
    (_NUMBER, lambda m: _number(m[0])),
    (r"&", "和"),
    (rf"(?<=[{_HAN}])\s+(?=[{_HAN}])", ""),
]


@functools.cache
def _converter(name: str) -> Any:
    import opencc

    return opencc.OpenCC(name)


def _simplified(text: str) -> str:
    """Only tw2s knows the traditional 著 as 着, but it also changes that of 显著."""
    traditional = _converter("t2s").convert(text) != text
    return str(_converter("tw2s").convert(text)) if traditional else text


def _readings(word: str, before: str, after: str) -> list[str]:
    """Return a word's pinyin with tone digits, before sandhi. An unknown character gives ''."""
    from pypinyin import Style, lazy_pinyin

    for reading, left, right in _HETERONYMS.get(word, ()):
        if re.search(f"{left}$", before) and re.match(right, after):
            return [reading]
    found = lazy_pinyin(word, Style.TONE3, neutral_tone_with_five=True)
    if len(found) != len(word):  # it returns a run of unknown characters as one
        found = [lazy_pinyin(c, Style.TONE3, neutral_tone_with_five=True)[0] for c in word]
    if re.fullmatch("[^不]得[^不].?", word):  # 跑得快
        found[1] = "de5"
    if re.fullmatch("[很太多真好不最更]长", word):
        found[-1] = "chang2"
    if len(word) > 1 and (
        word in _LIGHT_WORDS
        or word[-1] in "们么"
        or word.endswith("点儿")
        or (word[-1] == "子" and word[-2] not in _FULL_ZI)
        or (word[-1] == word[-2] and word[-1] in _REDUPLICATED)
    ):
        found[-1] = found[-1][:-1] + "5"
    return [reading if re.fullmatch(r"[a-zê]+\d", reading) else "" for reading in found]


def _han_words(run: str) -> list[Word]:
    import rjieba

    known, at = [], 0
    for text, kind in rjieba.tag(run):
        readings = _readings(text, run[:at], run[at + len(text) :])
        at += len(text)
        if pairs := [pair for pair in zip(text, readings, strict=True) if pair[1]]:
            known.append((pairs, kind))
    tones = iter(
        pinyin.sandhi(
            ["".join(character for character, _ in pairs) for pairs, _ in known],
            [reading for pairs, _ in known for _, reading in pairs],
        )
    )
    return [
        pinyin.word([(reading[:-1], next(tones)) for _, reading in pairs], kind[0])
        for pairs, kind in known
    ]


def _latin_words(run: str) -> list[Word]:
    words = []
    for letters, tone in re.findall(f"([A-Za-zÀ-ž']+)([{_RAISED}]?)", run):
        if tone:
            words.append(pinyin.word([(letters, _RAISED.index(tone) + 1)]))
        else:
            words += map(_borrowed, front_end("en").pronounce(letters))
    return words


def _borrowed(word: Word) -> Word:
    """Give an English word tones: high where it is stressed, falling if that is at its end."""
    split = phones.syllables(word.phonemes)
    tones = [1 if 2 in map(phones.stress, syllable) else 5 for syllable in split]
    tones[-1] = 4 if tones[-1] == 1 else 5
    return replace(word, syllables=tuple(map(Syllable, map(len, split), tones)))


_CONVENTIONS = Conventions(
    quoting="他说：“{}”",
    never_last=word_set("把 被 从 跟 因为 但是 如果 所以 而且 或者 很"),
    minus="负|零下",
    scales={"万亿": 12, "[亿億]": 8, "千万": 7, "百万": 6, "[万萬]": 4, "千": 3},
    currencies={
        "$": "美元",
        "€": "欧元",
        "£": "英镑",
        "¥": "日元",
        "₹": "卢比",
        "R$": "雷亚尔",
    },
    clocks=[rf"{HOUR}[点时](?!半)(?:(?P<minute>[0-5]?\d)分)?"],
    morning="上午|早上|凌晨",
    afternoon="下午|晚上",
)


class Mandarin(FrontEnd):
    name = "Mandarin"
    conventions = _CONVENTIONS
    wider_codes = ("cmn_Hans",)
    is_tonal = True
    legacy_encoding = "gb18030"
    introduction = "早上好！这就是我说中文的声音。"
    probe = ("孩子们喝水。", "水(?!.*[ぁ-ん])")
    spaced = False
    number_sign = _NUMBER_SIGN
    own_letters = scripts.LATIN + scripts.HAN
    address_signs = ("点", " at ")

    def rules(self) -> Sequence[Rule]:
        return _RULES

    def unified(self, text: str) -> str:
        return _simplified(re.sub(r"[\0\ud800-\udfff]", " ", unicodedata.normalize("NFKC", text)))

    def comparable(self, text: str) -> str:
        return super().comparable(text).replace(" ", "")

    def in_usual_script(self, text: str) -> str:
        return _simplified(text)

    def pronounce(self, phrase: str) -> list[Word]:
        runs = enumerate(re.split(f"([{_HAN}]+)", phrase))
        return [word for i, run in runs for word in (_han_words if i % 2 else _latin_words)(run)]


FRONT_END = Mandarin("zh")
