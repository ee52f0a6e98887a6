"""English, by American conventions: 1,250.75 and month before day."""

import re
from collections.abc import Sequence

from num2words import num2words

from s2st.text.conventions import HOUR, MINUTE, Conventions, word_set
from s2st.text.frontend import FrontEnd
from s2st.text.normalise import currencies, fractions, rulers, scripts
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.ranges import Ranges
from s2st.text.normalise.rewriting import CAPITALISED, Context, Rule
from s2st.text.normalise.roman import Numeral, Role, RomanNumerals
from s2st.text.normalise.telephone import Telephone

_MONTHS = (
    "January February March April May June July August September October November December".split()
)
_SHORT_MONTHS = "Jan|Feb|Mar|Apr|Jun|Jul|Aug|Sept|Sep|Oct|Nov|Dec"
_MONTH = f"(?:{'|'.join(_MONTHS)}|{_SHORT_MONTHS})"
_NUMBER = r"(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?"
_DAY = r"(3[01]|[12]\d|0?[1-9])"
_ORDINAL_ENDING = "(?:st|nd|rd|th)"
_MERIDIEM = r"\s?([ap])\.?\s?m\b(?:\.(?=.))?"
_CURRENCIES = {
    "$": ("dollar", "dollars", "cent", "cents"),
    "€": ("euro", "euros", "cent", "cents"),
    "£": ("pound", "pounds", "penny", "pence"),
    "¥": ("yen", "yen", "sen", "sen"),
}
_SCALES = {"k": "thousand", "m": "million", "b": "billion", "bn": "billion"}
_UNITS = {
    "km/h": "kilometer{} per hour", "mph": "mile{} per hour", "km²": "square kilometer{}",
    "m²": "square meter{}", "km": "kilometer{}",
    "cm": "centimeter{}", "mm": "millimeter{}", "m": "meter{}", "kg": "kilogram{}",
    "mg": "milligram{}", "g": "gram{}", "ml": "milliliter{}", "lbs": "pound{}", "lb": "pound{}",
    "oz": "ounce{}", "min": "minute{}", "sec": "second{}", "hrs": "hour{}", "GB": "gigabyte{}",
    "MB": "megabyte{}", "°C": "degree{} Celsius", "°F": "degree{} Fahrenheit", "°": "degree{}",
    "%": "percent",
}  # fmt: skip
# These never end a sentence.
_TITLES = {
    "Mr": "Mister", "Mrs": "Missus", "Ms": "Miz", "Dr": "Doctor", "Prof": "Professor",
    "Rev": "Reverend", "Gen": "General", "Col": "Colonel", "Lt": "Lieutenant", "Sgt": "Sergeant",
    "Capt": "Captain", "Sen": "Senator", "Gov": "Governor", "Rep": "Representative",
    "Mt": "Mount", "St": "Saint", "vs": "versus", "e.g": "for example", "i.e": "that is",
    "approx": "approximately", "cf": "compare", "Fig": "Figure",
}  # fmt: skip
_ABBREVIATIONS = {
    "etc": "et cetera", "Jr": "Junior", "Sr": "Senior", "Inc": "Incorporated", "Ltd": "Limited",
    "Co": "Company", "Corp": "Corporation", "Ave": "Avenue", "Rd": "Road", "Blvd": "Boulevard",
    "Dept": "Department",
}  # fmt: skip
# After an initial or "U.S.", one of these shows that a new sentence has begun.
_OPENERS = "The|This|That|These|It|He|She|We|They|You|I|But|And|Then|There|What|How|Why|My|In"
# What follows a quantity.
_COUNTED = (
    "(?!(?:is|as|was|has|does|unless|yes|always|this|its|his|plus|us|perhaps)\\b)[a-z]+s|people|"
    "men|women|children|of|percent|more|other|thousand|million|billion|%"
)
_BEFORE_NO_OBJECT = "when|that|while|until|because|and|under|of|by|after|before"
_LABELS = (
    r"(?:chapter|part|volume|book|act|scene|section|article|title|annex|appendix|table|figure|"
    r"plate|page|psalm|canto|episode|phase|stage|type|grade|level|tier|category|division|round|"
    r"schedule|mark|war|bowl|apollo|saturn|vatican)s?|class|vol\."
)


def _say(number: int, kind: str = "cardinal") -> str:
    return re.sub(r"-|,? and |, ", " ", num2words(number, lang="en", to=kind))


def _digits(digits: str) -> str:
    return " ".join(_say(int(digit)) for digit in digits)


def _number(written: str) -> str:
    whole, _, fraction = written.replace(",", "").partition(".")
    spelled = len(whole) > 15 or (len(whole) > 1 and whole[0] == "0")
    spoken = _digits(whole) if spelled else _say(int(whole))
    return f"{spoken} point {_digits(fraction)}" if fraction else spoken


def _year(written: str | None) -> str:
    return f" {_say(int(written), 'year')}" if written else ""


def _month(written: str) -> str:
    return next(month for month in _MONTHS if month.startswith(written[:3]))


def _numeric_date(month: str, day: str, year: str) -> str:
    if int(month) > 12:
        month, day = day, month
    if not 1 <= int(month) <= 12:
        return f"{day} {month} {year}"
    return f"{_MONTHS[int(month) - 1]} {_say(int(day), 'ordinal')}{_year(year)}"


def _money(symbol: str, amount: str, scale: str | None) -> str:
    one, many, small, smalls = _CURRENCIES[symbol]
    whole, _, cents = amount.partition(".")
    if scale:
        scale = scale.strip().lower()
        return f" {_number(amount)} {_SCALES.get(scale, scale)} {many} "
    if len(cents) > 2:
        return f" {_number(amount)} {many} "
    count = int(cents.ljust(2, "0"))
    parts = (
        [f"{_number(whole)} {one if whole == '1' else many}"] if whole != "0" or not count else []
    )
    parts += [f"{_say(count)} {small if count == 1 else smalls}"] if count else []
    return f" {' and '.join(parts)} "


def _time(match: re.Match[str]) -> str:
    hour, minute, second, meridiem = int(match[1]), int(match[2] or 0), match[3], match[4]
    if minute:
        spoken = f"{_say(hour)} {'oh ' if minute < 10 else ''}{_say(minute)}"
    else:
        spoken = _say(hour) + ("" if meridiem else " hundred" if hour > 12 else " o'clock")
    spoken += f" and {_say(int(second))} seconds" if second and int(second) else ""
    return spoken + (f" {meridiem.upper()}-M" if meridiem else "")


def _fraction(fraction: fractions.Fraction) -> str:
    top, bottom, word = fraction.top, fraction.bottom, fraction.word
    if not fraction.is_proper or (top, bottom) == (9, 11):
        return f"{fraction.whole or ''} {top} {bottom} {word}"
    name = {2: "half", 4: "quarter"}.get(bottom) or _say(bottom, "ordinal").removeprefix("one ")
    part = f"{_say(top)} {name}{'s' if top > 1 else ''}"
    unit = _UNITS.get(word)
    if fraction.whole:
        part = re.sub("^one (?=half|third|quarter)", "a ", part)
        return f"{_say(fraction.whole)} and {part} {unit.format('s') if unit else word}"
    return f"{part} {unit.format('') if unit else word}"


def _year_or_count(match: re.Match[str]) -> str:
    context = Context.of(match)
    dates = context.follows(f"in|since|by|from|to|until|of|the|a|and|after|before|{_MONTH}")
    return match[0] if context.precedes(_COUNTED) and not dates else _year(match[0])


def _is_numeral_one(numeral: Numeral) -> bool:
    """Tell the I of "Elizabeth I" and "part I" from the pronoun."""
    context = numeral.context
    if context.precedes("'(?:m|ve|ll|d)|am") or numeral.role is Role.RANK:
        return False
    if context.follows("world war") or context.precedes("trials?|errors?|diabetes|study"):
        return True
    if context.next_word.isupper():  # in capitals, nothing tells a name from a word
        return False
    ends_phrase = context.precedes(r"$|[,.;:!?)]|'s|of|and|or|in|is|has|to|from|at|with|by|for")
    if numeral.role is Role.NUMBER:
        is_common_noun = context.follows(r"(?:the|a|this|that|which|every|my|what) \w+|and|or")
        return not is_common_noun and (ends_phrase or context.follows(f"(?-i:{CAPITALISED})"))
    # The pronoun would follow a verb's object, as in "tell Henry I left".
    is_no_object = context.follows(rf"(?:^|(?:{_BEFORE_NO_OBJECT}) )\w+")
    return ends_phrase or is_no_object or rulers.is_titled(context)


def _roman(numeral: Numeral) -> str | None:
    if numeral.value == 1 and not _is_numeral_one(numeral):
        return None
    if numeral.role is Role.RULER:
        return "the " + _say(numeral.value, "ordinal").title()
    if numeral.role is Role.RANK:
        return _say(numeral.value, "ordinal")
    is_drip = numeral.context.follows("an|the|his|her|my|your|by|via|on|of")
    if numeral.value == 4 and (is_drip or numeral.context.precedes("drips?|fluids?|lines?|bags?")):
        return "I-V"
    return str(numeral.value) if numeral.value > 1000 else _say(numeral.value)


def _any(names: Sequence[str] | dict[str, str]) -> str:
    return "(" + "|".join(map(re.escape, names)) + ")"


_SCALE = r"(\s(?:thousand|million|billion|trillion)\b|(?i:bn|[kmb])\b)?"
_NUMBER_SIGN = NumberSign(
    "number ",
    answers=r"say|says|said|saying|voted?|answered|replied|or|oh|but|"
    r"(?:answer|reply|response|verdict)(?: \w+){0,3}|(?:told|tell) (?:me|him|her|them|us|you)",
    undecided="is|was|a|still|well",
    counted=_COUNTED,
)
_TELEPHONE = Telephone(
    cues=r"(?:call|dial|ring|text|phone|telephone)(?:s|l?ed|l?ing)?|rang|fax|tel|mobile|cell|"
    r"hotline|helpline|extension|ext|emergency|(?:my|your|his|her|our|their) number|reach \w+",
    links="me|us|him|her|them|at|on|is|number|no|back|now",
    cues_after="calls?|callers?|operators?|dispatch(?:ers?)?|emergency|hotline",
    counted=_COUNTED,
    plus="plus ",
    read_group=_digits,
    shapes=r"(?!\d\d0-\d\d\d0)\d{3}-\d{4}",
)
_RANGES = Ranges(
    "en",
    " to ",
    units="|".join([*_UNITS, "[$€£¥]"]),
    endings=rf"(?i:[ap]\.?m\b\.?)|{_ORDINAL_ENDING}|s|[kKMB]|bn|thousand|million|billion",
    between=("between", " and "),
    thousands=",",
)
_ROMAN = RomanNumerals(_LABELS, "[Cc]entury|[Dd]ynasty|Olympiad", _roman, _ORDINAL_ENDING)
_RULES: list[Rule] = [
    (r"(?<=\w)@(?=\w)", " at "),
    *_NUMBER_SIGN.rules(),
    _TELEPHONE.rule(),
    (r"\b(\d\d?)-(?=\d/\d\d?\b(?!/))", r"\1 "),  # 1-1/2
    (r"\b1-(8\d\d)-(?=[A-Z])", lambda m: f"one, {_digits(m[1])}, "),  # 1-800-FLOWERS
    (r"(?<=noon)[-–](?=\d)|(?<=[\dm])[-–](?=noon|midnight)", " to "),
    (r"\b[Nn]os\.(?= \d)", "numbers"),
    *currencies.rules("en", _NUMBER, "thousand|million|billion|trillion"),
    *_RANGES.rules(),
    _ROMAN.rule(),
    (r"\b([Vv])ol\.(?= \w)", r"\1olume"),
    (r"\b([A-Z]\w+|\d+(?:st|nd|rd|th)) St\b(?:\.(?!$))?(?!\.? [A-Z])", r"\1 Street"),
    (rf"\b{_any(_TITLES)}\.", lambda m: _TITLES[m[1]] + " "),
    (r"\b(Mr|Mrs|Ms|Dr|vs)\b", lambda m: _TITLES[m[1]]),
    (rf"\b{_any(_ABBREVIATIONS)}\.", lambda m: _ABBREVIATIONS[m[1]]),
    (r"\b(\d{4})-(\d\d)-(\d\d)\b", lambda m: _numeric_date(m[2], m[3], m[1])),
    (r"\b(\d\d?)/(\d\d?)/(\d{4}|\d\d)\b", lambda m: _numeric_date(m[1], m[2], m[3])),
    (rf"\b({_SHORT_MONTHS})\.(?= \d)", r"\1"),
    (
        rf"\b({_MONTH} {_DAY}{_ORDINAL_ENDING}? to ){_DAY}\b(?![:.,]\d| {_MONTH})",
        lambda m: m[1] + _say(int(m[3]), "ordinal"),
    ),
    (
        rf"\b(?:[Tt]he )?{_DAY}(?= to {_DAY}{_ORDINAL_ENDING}? (?:of )?{_MONTH}\b)",
        lambda m: "the " + _say(int(m[1]), "ordinal"),
    ),
    (
        rf"\b({_MONTH}) {_DAY}{_ORDINAL_ENDING}?\b(?![:.,]\d)(?:,? (\d{{4}})\b)?",
        lambda m: f"{_month(m[1])} {_say(int(m[2]), 'ordinal')}{_year(m[3])}",
    ),
    (
        rf"\b([Tt]he )?{_DAY}{_ORDINAL_ENDING}? (?:of )?({_MONTH})\b(?:\.?,? (\d{{4}})\b)?",
        lambda m: f"{m[1] or 'the '}{_say(int(m[2]), 'ordinal')} of {_month(m[3])}{_year(m[4])}",
    ),
    (rf"(?i)\b(2[0-4]|[01]?\d):([0-5]\d)(?::([0-5]\d))?(?!\d)(?:{_MERIDIEM})?", _time),
    (rf"(?i)\b(1[0-2]|0?[1-9])(?:\.([0-5]\d))?(){_MERIDIEM}", _time),
    (r"(?<![\w)%])[-−](?=[$€£]?\d)", "minus "),
    (r"\bUS\$", "$"),
    fractions.rule(_fraction),
    (r"(?<![\w.])\.(?=\d)", "0."),
    (rf"([$€£¥])\s?({_NUMBER}){_SCALE}", lambda m: _money(m[1], m[2], m[3])),
    (rf"({_NUMBER}){_SCALE}\s?([$€£¥])", lambda m: _money(m[3], m[1], m[2])),
    (r"(?<=\d)[-–](?=\d)", " to "),
    (
        rf"({_NUMBER})\s?{_any(_UNITS)}(?!\w)",
        lambda m: f"{_number(m[1])} {_UNITS[m[2]].format('' if m[1] == '1' else 's')}",
    ),
    (rf"\b(\d{{1,3}}(?:,\d{{3}}){{1,3}}|\d{{1,12}}){_ORDINAL_ENDING}\b",
     lambda m: _say(int(m[1].replace(",", "")), "ordinal")),
    (r"\b(\d\d\d0|\d0)'?s\b", lambda m: re.sub("y$", "ie", _year(m[1]).strip()) + "s"),
    (r"\b\d+(?:\.\d+){2,}\b", lambda m: " point ".join(map(_number, m[0].split(".")))),
    (r"(?<!\d[.,])\b(1[1-9]\d\d|20\d\d)\b(?![.,]\d)", _year_or_count),
    (_NUMBER, lambda m: f" {_number(m[0])} "),
    (r"\b(?:[A-Z]\.){2,}", lambda m: "-".join(m[0][::2])),
    (r"\bA\. (?=\w)", "A-"),  # alone, it would be read as the article
    (r"\b([A-Z])\.(?= \w)", r"\1"),
    (r"&", " and "),
    (r" +(?=[,.;:!?]|-\w)", ""),
]  # fmt: skip


_CONVENTIONS = Conventions(
    quoting='He said: "{}"',
    common=word_set("the and is was were very of with this that are not it to you have"),
    never_last=word_set(
        "a an the my your our their its and or but because if than whether although unless "
        "whose of into onto every very i we they he she i'm i'll i'd i've we're we'll they're "
        "um uh"
    ),
    titles="Mr|Mrs|Ms|Miss|Dr|Prof|Professor|Doctor|Sir",
    street=r"\d+[A-Z]? (?:[A-Z]\w+ ){1,3}"
    r"(?:Street|Road|Avenue|Lane|Drive|Boulevard|Square|Way|Place|Court|Terrace|St|Rd|Ave)",
    derived=r"\w{5,}(?:ian|ean|ese|ish|ist|ism|ic)s?",
    objects="the|an?|my|your|his|her|our|their|it|me|us|them",
    endings="s|es",
    minus="minus|negative",
    scales={"thousand": 3, "million": 6, "billion|bn": 9, "trillion": 12},
    currencies={
        "$": r"(?:U\.?S\.? )?dollars?",
        "€": "euros?",
        "£": "pounds?",
        "¥": "yen",
        "₹": "(?:Indian )?rupees?",
        "R$": "(?:Brazilian )?rea(?:is|ls)",
    },
    imperial={
        "speed-mile-per-hour": "mph|miles (?:per|an) hour",
        "length-mile": "miles?|mi",
        "length-yard": "yards?|yd",
        "length-foot": "feet|foot|ft",
        "length-inch": "inch(?:es)?",
        "mass-pound": "pounds?|lbs?",
        "mass-ounce": "ounces?|oz",
        "volume-gallon": "gallons?",
        "area-acre": "acres?",
        "temperature-fahrenheit": "° ?F|degrees Fahrenheit",
    },
    clocks=[
        rf"{HOUR} o'clock",
        rf"(?<=\bat ){HOUR}\.{MINUTE}(?=[.,?!]|$| (?:on|in|and|this|today|tomorrow)\b)",
    ],
    morning="in the morning",
    afternoon="in the (?:afternoon|evening)",
    time="{hour12}:{minute:02} {half}",
    whole_hour="{hour12} {half}",
)


class English(FrontEnd):
    name = "English"
    conventions = _CONVENTIONS
    wider_codes = ("eng",)
    espeak_voice = "en-us"
    own_letters = scripts.LATIN
    address_signs = (" dot ", " at ")
    number_sign = _NUMBER_SIGN
    introduction = "Good morning! This is how my voice sounds in English."
    probe = ("The children drink water.", "water")
    rising_except_after = frozenset("what when where which who whom whose why how".split())

    def rules(self) -> Sequence[Rule]:
        return _RULES

    def continues(self, before: str, after: str) -> bool:
        opens = re.match(rf"(?:{_OPENERS})\b(?!\.)", after) is not None
        if re.search(rf"\b{_any(_TITLES)}$", before):
            return not (opens and before.endswith("St"))
        if re.search(rf"\b(?:[Nn]os|{_SHORT_MONTHS})$", before):
            return after[:1].isdigit()
        if re.search(r"\b[Vv]ol$", before):
            return not opens
        if re.search(r"\b(?:am|do|did|was|than|and|have|can|will) I$", before):
            return False
        return super().continues(before, after) and not opens


FRONT_END = English("en")
