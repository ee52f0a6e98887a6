"""Hindi, in Devanagari. Words in Latin letters are read as English."""

import re
from collections.abc import Sequence

from s2st.text.conventions import HOUR, MINUTE, Conventions, word_set
from s2st.text.frontend import FrontEnd
from s2st.text.languages import hindi_numbers
from s2st.text.languages.hindi_numbers import cardinal, number
from s2st.text.normalise import currencies, fractions, scripts
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.ranges import Ranges
from s2st.text.normalise.rewriting import Context, Rule, any_of
from s2st.text.normalise.roman import Numeral, RomanNumerals
from s2st.text.normalise.telephone import Telephone
from s2st.text.phonetics import phones
from s2st.text.phonetics.contexts import Word

# \b would find an edge at every vowel sign.
_IN_WORD = f"[A-Za-z{scripts.DEVANAGARI_LETTERS}]"
_STARTS, _ENDS = f"(?<!{_IN_WORD})", f"(?!{_IN_WORD})"
# 12,34,567 as India groups it, or 1,234,567 as a translator may leave it.
_NUMBER = r"(?:[1-9]\d{0,2}(?:,\d\d){0,6}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?"
_SCALES = "|".join([*hindi_numbers.SCALES, "हजार", "मिलियन", "बिलियन", "ट्रिलियन"])
_MONTHS = "जनवरी फ़रवरी मार्च अप्रैल मई जून जुलाई अगस्त सितंबर अक्टूबर नवंबर दिसंबर".split()
_UNITS = {
    "km/h": "किलोमीटर प्रति घंटा", "किमी/घंटा": "किलोमीटर प्रति घंटा", "km": "किलोमीटर",
    "किमी": "किलोमीटर", "m²": "वर्ग मीटर", "m": "मीटर", "मी": "मीटर", "cm": "सेंटीमीटर",
    "सेमी": "सेंटीमीटर", "mm": "मिलीमीटर", "मिमी": "मिलीमीटर", "kg": "किलो", "किग्रा": "किलो",
    "g": "ग्राम", "mg": "मिलीग्राम", "l": "लीटर", "ml": "मिलीलीटर", "h": "घंटा|घंटे", "min": "मिनट",
    "GB": "जीबी", "MB": "एमबी", "%": "प्रतिशत", "°C": "डिग्री सेल्सियस", "°": "डिग्री",
}  # fmt: skip
_CURRENCIES = {
    "₹": ("रुपया|रुपये", "पैसा|पैसे"), "$": ("डॉलर", "सेंट"), "€": ("यूरो", "सेंट"),
    "£": ("पाउंड", "पेंस"), "¥": ("येन", "सेन"),
}  # fmt: skip
_LEADING = {  # abbreviations that never end a sentence
    "डॉ.": "डॉक्टर", "डा.": "डॉक्टर", "प्रो.": "प्रोफ़ेसर", "पं.": "पंडित", "स्व.": "स्वर्गीय",
    "नं.": "नंबर", "पृ.": "पृष्ठ", "उदा.": "उदाहरण",
}  # fmt: skip
_TRAILING = {
    "कि.मी.": "किलोमीटर", "से.मी.": "सेंटीमीटर", "कि.ग्रा.": "किलो", "ई.पू.": "ईसा पूर्व",
    "उ.प्र.": "उत्तर प्रदेश", "म.प्र.": "मध्य प्रदेश",
}  # fmt: skip
# The names of Latin letters, but for those that are also words on which a sentence may end.
_INITIALS = "ए|बी|सी|डी|एफ़?|एच|जे|के|एल|एम|एन|क्यू|आर|एस|टी|यू|वी|डब्ल्यू|एक्स|वाई|ज़?ेड"
_ANY_INITIAL = f"{_INITIALS}|ई|जी|आई|ओ|पी"
_PARTS = {3: "तिहाई", 4: "चौथाई"}
_FEMININE_MEASURES = "चम्मच|कटोरी|बोतल|रोटी|रात|सदी|छुट्टी|बाल्टी|चुटकी|प्याली"
_QUESTION_WORDS = frozenset(
    "क्या क्यों कब कहाँ कहां किधर कौन कौनसा कौनसी कौनसे कैसा कैसी कैसे कितना कितनी कितने किस "
    "किसे किसने किसका किसकी किसके किसको किससे किन".split()
)
# Two joiners only choose between shapes of letters, and ॰ is the dot of an abbreviation.
_PLAIN_SIGNS = str.maketrans("॰", ".", "\u200c\u200d")
# Spellings between which writers choose freely: ज़/ज, हूँ/हूं, हिन्दी/हिंदी, गये/गए and गयी/गई.
_FREE_SPELLINGS = (
    ("\u093c", ""), ("ँ", "ं"), ("ङ्(?=[क-घ])|ञ्(?=[च-झ])|ण्(?=[ट-ढ])|न्(?=[च-झट-ढत-धस])", "ं"),
    ("म्(?=[प-भ])", "ं"), ("(?<=[^ ्])ये", "ए"), ("(?<=[^ ्])यी", "ई"),
)  # fmt: skip
# eSpeak NG has no letter for the flap, and writes some long stops twice.
_PHONES = {
    "r.": "ɽ", "cʰcʰ": "cʰː", "ʈʈ": "ʈː", "ʈʰʈʰ": "ʈʰː", "ɖɖ": "ɖː", "ɖʰɖʰ": "ɖʰː", "ʰχ": "x",
}  # fmt: skip


def _counted(written: str, noun: str) -> str:
    one, _, many = noun.partition("|")
    return f" {number(written)} {one if written == '1' else many or one} "


def _money(match: re.Match[str]) -> str:
    unit, hundredth = _CURRENCIES[match["sign"]]
    whole, _, cents = match["amount"].partition(".")
    if match["scale"]:
        return f" {number(match['amount'])} {match['scale']} {unit.split('|')[-1]} "
    if len(cents) > 2:
        return _counted(match["amount"], unit)
    count = int(cents.ljust(2, "0"))
    small = _counted(str(count), hundredth) if count else ""
    return small if small and whole == "0" else _counted(whole, unit) + small


def _date(match: re.Match[str]) -> str:
    month = _MONTHS[int(match["month"]) - 1]
    return f" {cardinal(int(match['day']))} {month} {number(match['year'])} "


def _time(match: re.Match[str]) -> str:
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    quarters, rest = divmod(minute, 15)
    if not minute:
        return f" {cardinal(hour)} बजे "
    if not rest and 1 <= hour <= 12:
        # A quarter to one, and not to thirteen.
        whole = 0 if (hour, quarters) == (12, 3) else hour
        return f" {hindi_numbers.with_quarters(whole, quarters)} बजे "
    # बजे also means "at", unless another postposition or "is" follows.
    is_at = match["o_clock"] and not Context.of(match).precedes(f"(?:से|तक|क[ाीे]|पर|हैं?){_ENDS}")
    return f" {cardinal(hour)} बजकर {cardinal(minute)} मिनट {'पर' if is_at else ''} "


def _part_of_day(match: re.Match[str]) -> str:
    """Write 9 p.m. as Hindi does, with the night before the hour."""
    hour = int(match["hour"]) % 12 + 12 * (match["half"] in "Pp")
    part = hindi_numbers.part_of_day(hour)
    is_named = Context.of(match).follows("(?:सुबह|दोपहर|शाम|रात)(?: को| में)?")
    return f" {'' if is_named else part} {match['time']} बजे"


def _fraction(fraction: fractions.Fraction) -> str | None:
    if not fraction.is_proper:
        return None
    quarters, rest = divmod(4 * fraction.top, fraction.bottom)
    if fraction.whole and not rest:
        words = hindi_numbers.with_quarters(fraction.whole, quarters)
    elif fraction.is_half:
        words = "आधी" if fraction.context.precedes(_FEMININE_MEASURES) else "आधा"
    else:
        parts = _PARTS.get(fraction.bottom) or f"बटा {cardinal(fraction.bottom)}"
        whole = f"{cardinal(fraction.whole)} सही " if fraction.whole else ""
        words = f"{whole}{cardinal(fraction.top)} {parts}"
    return f"{words} {_UNITS.get(fraction.word, fraction.word).split('|')[0]}"


def _roman(numeral: Numeral) -> str:
    return cardinal(numeral.value)


_TELEPHONE = Telephone(
    cues="फ़?ोन|मोबाइल|दूरभाष|हेल्पलाइन|कॉल करें|डायल करें|(?:मेरा|आपका|हमारा|उसका) नंबर",
    links="नंबर|है",
    cues_after="(?:पर |को )?(?:कॉल|फ़?ोन|डायल)",
    counted=f"लोग|रुपय|साल|बार|₹|{_SCALES}",
    plus="प्लस ",
    read_group=hindi_numbers.digits,
    shapes=r"[6-9]\d{4}[ -]?\d{4}[1-9]",
)


def _abbreviation_rules() -> list[Rule]:
    in_full = _LEADING | _TRAILING
    return [
        (_STARTS + any_of(in_full), lambda m: f"{in_full[m[1]]} "),
        (rf"{_STARTS}(?:रु\.?|Rs\.?) ?(?=\d)", "₹"),
        (rf"(?<=\d) ?रु{_ENDS}\.?", " ₹"),
        (rf"(?<=\d) ?ई{_ENDS}\.?", " ईसवी"),
        (rf"{_STARTS}({_ANY_INITIAL})\.(?= ?{_IN_WORD})", r"\1 "),
    ]


def _calendar_rules() -> list[Rule]:
    day, month = r"(?P<day>3[01]|[12]\d|0?[1-9])", r"(?P<month>1[0-2]|0?[1-9])"
    hour, minute = r"(?<![\d.:])(?P<hour>2[0-4]|[01]?\d)", r"(?P<minute>[0-5]\d)"
    half = r"(?P<half>[AaPp])(?:\.[Mm]\.?|[Mm]\b)"
    return [
        (rf"\b(?P<year>\d{{4}})-{month}-{day}\b", _date),
        (rf"\b{day}[./-]{month}[./-](?P<year>\d{{4}})\b", _date),
        (rf"(?P<time>{hour}(?:[:.]\d\d)?) ?{half}(?: बजे)?", _part_of_day),
        (r"(?<![\d.])(\d\d?)\.(?=[0-5]\d बजे)", r"\1:"),
        (rf"{hour}:{minute}(?!\d)(?P<o_clock> ?बजे)?", _time),
    ]


def _amount_rules() -> list[Rule]:
    amount = rf"(?P<amount>{_NUMBER})(?P<scale>(?: ?(?:{_SCALES}){_ENDS})*)"
    sign = f"(?P<sign>[{''.join(_CURRENCIES)}])"
    return [
        (rf"{sign} ?{amount}", _money),
        (rf"{amount} ?{sign}(?: रुप(?:ये|ए){_ENDS})?", _money),
        (r"(?<=\d) ?[-–] ?(?=\d)", " से "),
        (rf"({_NUMBER}) ?{any_of(_UNITS)}{_ENDS}", lambda m: _counted(m[1], _UNITS[m[2]])),
        (
            rf"(?<![\d.,])([1-9]\d{{0,3}})(?:[लरथठ]| ?व)([ाीे])[ँं]?{_ENDS}",
            lambda m: hindi_numbers.ordinal(int(m[1]), m[2]),
        ),
        (r"\b([1-9]\d{0,3})(?:st|nd|rd|th)\b", lambda m: hindi_numbers.ordinal(int(m[1]))),
        (_NUMBER, lambda m: f" {number(m[0])} "),
    ]


_CONVENTIONS = Conventions(
    quoting='उसने कहा: "{}"',
    common=word_set("है हैं था थी और का की के को में से ने नहीं यह वह"),
    letters=scripts.DEVANAGARI_LETTERS,
    spellings={"़": "़?", "ँ": "[ँं]", "ंब": "(?:ं|म्)ब", "क्टू": "क्[टत]ू", "छह": "छ[हः]"},
    never_last=word_set("और या लेकिन कि क्योंकि अगर का के को में से ने पर"),
    endings="ों|ें",
    minus="माइनस|ऋण|शून्य से",
    scales={
        "लाख करोड़|ट्रिलियन": 12,
        "खरब": 11,
        "हज़?ार करोड़": 10,
        "अरब|बिलियन": 9,
        "करोड़": 7,
        "मिलियन": 6,
        "लाख": 5,
        "हज़?ार": 3,
    },
    currencies={
        "$": "(?:अमेरिकी )?ड[ॉा]लर",
        "€": "यूरो",
        "£": "पाउंड|पौंड",
        "¥": "येन",
        "₹": "रुप(?:ये|ए|यों|या)|रु",
        "R$": "रियाल",
    },
    clocks=[rf"{HOUR}(?:[:.]{MINUTE})? बजे"],
    morning=r"सुबह|रात(?= (?:12|[1-5])\b)",
    afternoon="दोपहर|शाम|रात",
    part_of_day=hindi_numbers.part_of_day,
    time="{part} {hour12}:{minute:02} बजे",
    whole_hour="{part} {hour12} बजे",
)


class Hindi(FrontEnd):
    name = "Hindi"
    conventions = _CONVENTIONS
    wider_codes = ("hin",)
    token_cost = 2.5
    rival_letters = "[\u0600-\u06ff]"  # spoken Hindi is also Urdu
    avoids_accent = True
    introduction = "नमस्ते! हिंदी में मेरी आवाज़ ऐसी सुनाई देती है।"
    probe = ("बच्चे पानी पीते हैं।", "पानी|जल")
    own_letters = scripts.LATIN + scripts.DEVANAGARI_LETTERS
    address_signs = (" डॉट ", " ऐट ")
    number_sign = NumberSign("नंबर ")

    def unified(self, text: str) -> str:
        return scripts.plain_digits(text).translate(_PLAIN_SIGNS)

    def rules(self) -> Sequence[Rule]:
        units = "|".join(map(re.escape, [*_UNITS, *_CURRENCIES]))
        signs = {**currencies.SIGNS, "INR": "₹"}
        endings = rf"{_SCALES}|बजे|[AaPp]\.?[Mm]\.?"
        return [
            *self.number_sign.rules(),
            *_abbreviation_rules(),
            (rf"₹ ?({_NUMBER})[-–](?=\d)", r"\1-₹"),  # the sign is said after the second number
            *currencies.rules(self.code, _NUMBER, f"(?:{_SCALES})(?: करोड़)?{_ENDS}", signs=signs),
            _TELEPHONE.rule(),
            *Ranges(self.code, " से ", f"(?:{units}){_ENDS}", endings).rules(),
            RomanNumerals("कक्षा|अध्याय|भाग|खंड|चरण|श्रेणी|अनुसूची", "", _roman).rule(),
            *_calendar_rules(),
            (rf"(?<![\w)%]){_STARTS}[-−](?=\d)", "माइनस "),
            (rf"(?<={_IN_WORD})-(?=\d)", " "),
            fractions.rule(_fraction),
            *_amount_rules(),
            ("&", " और "),
            (r" +(?=[,.;:!?।॥]|-\w)", ""),
        ]

    def continues(self, before: str, after: str) -> bool:
        leading = "|".join(short.rstrip(".") for short in _LEADING)
        if re.search(rf"{_STARTS}(?:{leading}|{_INITIALS}|\.(?:{_ANY_INITIAL})|\d ?ई)$", before):
            return True
        if re.search(rf"{_STARTS}(?:{_ANY_INITIAL})$", before):  # पी. वी. सिंधु
            return re.match(rf"(?:{_ANY_INITIAL})\.", after) is not None or ". " in before[-5:]
        # A sentence ends in its verb, and so not in a unit or an era.
        is_measure = re.search(rf"{_STARTS}(?:रु|Rs|मी|किमी|ग्रा|पू|प्र)$", before)
        return bool(is_measure) or super().continues(before, after)

    def rises(self, question: str) -> bool:
        """A question word may stand anywhere. At either end, क्या only asks for yes or no."""
        words = " ".join(scripts.words_of(question))
        return _QUESTION_WORDS.isdisjoint(re.sub("^क्या | क्या$", "", words).split())

    def comparable(self, text: str) -> str:
        words = super().comparable(text)
        for spelling, usual in _FREE_SPELLINGS:
            words = re.sub(spelling, usual, words)
        return words

    def pronounce(self, phrase: str) -> list[Word]:
        return [Word(phones.renamed(w.phonemes, _PHONES)) for w in super().pronounce(phrase)]


FRONT_END = Hindi("hi")
