"""German: 1.250,75, day before month, and ordinals that take a full stop and a case ending."""

import re
from collections.abc import Sequence

from num2words import num2words

from s2st.text.conventions import HOUR, MINUTE, Conventions, word_set
from s2st.text.frontend import FrontEnd
from s2st.text.normalise import currencies, fractions, gender, rulers, scripts
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.ranges import Ranges
from s2st.text.normalise.rewriting import CAPITALISED, Context, Rule
from s2st.text.normalise.roman import Numeral, Role, RomanNumerals
from s2st.text.normalise.telephone import Telephone

_MONTHS = (
    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember".split()
)
_SHORT_MONTHS = "Jan|Feb|Apr|Aug|Sept|Sep|Okt|Nov|Dez"
_MONTH = f"(?:{'|'.join(_MONTHS)}|{_SHORT_MONTHS})"
_NUMBER = r"(?:\d{1,3}(?:[.\u00a0\u202f ]\d{3})+(?!\d)|\d+)(?:,\d+)?"
# The word before an ordinal decides its ending: "der dritte", "am dritten", "ihr dritter".
_WEAK = "der|die|das|eine|seine|ihre|meine|jede|jeder|jedes|ins|aufs"
_OBLIQUE = (
    "am|im|vom|zum|zur|beim|dem|den|des|einer|seiner|ihrer|"
    "(?:ein|sein|ihr|mein|dein|unser|jed|dies)e[mn]"
)
_DATIVE_PREPOSITIONS = "in|an|auf|bei|mit|nach|seit|von|vor|zu|aus|ab|während|unter|bis"
_CURRENCIES = {
    "€": ("Euro", "Cent"), "EUR": ("Euro", "Cent"), "Euro": ("Euro", "Cent"),
    "$": ("Dollar", "Cent"), "USD": ("Dollar", "Cent"), "Dollar": ("Dollar", "Cent"),
    "£": ("Pfund", "Pence"), "CHF": ("Franken", "Rappen"), "¥": ("Yen", "Sen"),
}  # fmt: skip
_SIGNS = currencies.SIGNS | {"CHF": "CHF"}
_UNITS = {
    "km/h": "Kilometer pro Stunde", "km²": "Quadratkilometer", "m²": "Quadratmeter",
    "km": "Kilometer", "cm": "Zentimeter", "mm": "Millimeter", "m": "Meter", "kg": "Kilogramm",
    "mg": "Milligramm", "g": "Gramm", "ml": "Milliliter", "l": "Liter", "GB": "Gigabyte",
    "MB": "Megabyte", "°C": "Grad Celsius", "°F": "Grad Fahrenheit", "°": "Grad", "%": "Prozent",
}  # fmt: skip
_COUNTED = {
    "Mio": "Million",
    "Mrd": "Milliarde",
    "Std": "Stunde",
    "Min": "Minute",
    "Sek": "Sekunde",
}
# These never end a sentence.
_LEADING = {
    "Dr.": "Doktor", "Prof.": "Professor", "Hr.": "Herr", "Fr.": "Frau", "St.": "Sankt",
    "Nr.": "Nummer", "z. B.": "zum Beispiel", "d. h.": "das heißt", "u. a.": "unter anderem",
    "z. T.": "zum Teil", "v. a.": "vor allem", "u. U.": "unter Umständen",
    "i. d. R.": "in der Regel", "bzw.": "beziehungsweise", "ca.": "circa",
    "ggf.": "gegebenenfalls", "evtl.": "eventuell", "inkl.": "inklusive", "zzgl.": "zuzüglich",
    "vgl.": "vergleiche", "bspw.": "beispielsweise", "sog.": "sogenannte", "Abs.": "Absatz",
    "Tel.": "Telefon", "geb.": "geboren", "Abb.": "Abbildung", "Kap.": "Kapitel", "Bd.": "Band",
    "mind.": "mindestens",
}  # fmt: skip
_TRAILING = {
    "usw.": "und so weiter", "etc.": "et cetera", "v. Chr.": "vor Christus",
    "n. Chr.": "nach Christus", "Jh.": "Jahrhundert", "Str.": "Straße", "e. V.": "E V",
}  # fmt: skip
# Small words, which have a capital only at the start of a sentence.
_OPENERS = "|".join(
    """Der Die Das Den Dem Des Ein Eine Einen Einem Einer Er Sie Es Ich Du Wir Ihr Ihre Man Dies
    Diese Dieser Dieses Mein Meine Unser Unsere Kein Keine Alle Aber Und Oder Denn Doch Wenn Falls
    Weil Als Ob Dass Bevor Nachdem Sobald Obwohl Dann Danach Da Dort Hier Jetzt Nun Heute Gestern
    So Sonst Also Auch Nur Noch Nicht Bitte Danke Leider Anschließend Außerdem Andernfalls Damit
    Dazu Dabei Deshalb Was Wie Wer Wo Wann Warum Welche In Im Am An Auf Aus Bei Beim Bis Durch Für
    Gegen Mit Nach Ohne Seit Über Um Unter Von Vom Vor Während Wegen Zu Zum Zur Zwischen Ist Sind
    Hat Haben Möchten Wollen Können""".split()
)
_ORDINAL_NOUNS = f"{_MONTH}|Jahrhundert|Jh|Mal|Platz|Stock|Klasse|Geburtstag|Liga|Kapitel|Auflage"
# A number after one of these names something, and counts nothing.
_LABELS = (
    "kapitel|band|teil|buch|akt|szene|abschnitt|artikel|absatz|paragraf|§|anhang|anlage|tabelle|"
    "abbildung|seite|psalm|episode|folge|phase|stufe|stadium|typ|klasse|kategorie|gruppe|runde|"
    "nummer|platz|gleis|linie|raum|zimmer|halle|terminal|formel|version|schritt|punkt|hartz|apollo"
)
_ACCUSATIVE_PREPOSITIONS = "für|um|ohne|gegen|durch|über"
_ADVERBS = "(?: (?:nur|noch|etwa|circa|rund|fast|genau|knapp|je|mindestens|höchstens|maximal))*"
# In a clause with one of these, a noun that is counted is most likely the object.
_SUBJECTS = "ich|du|er|sie|wir|man"
_SUBJECTS_AND_VERBS = (
    rf"{_SUBJECTS}|ha(?:be|st|t|ben|tte|tten)|gibt|gab|nimmt?|"
    r"(?:kost|dauer|brauch|kauf|bestell|nehm|möcht|such|zahl|bekomm|wart)(?:e|s?t|en|et|e?ten?)"
)
_COPULAS = "bin|bist|ist|sind|seid|war|waren|wird|wurde|bleibt"
_NOMINATIVE, _ACCUSATIVE, _DATIVE, _GENITIVE = range(4)
_ONE = {
    gender.MASCULINE: ("ein", "einen", "einem", "eines"),
    gender.FEMININE: ("eine", "eine", "einer", "einer"),
    gender.NEUTER: ("ein", "ein", "einem", "eines"),
}
_THE = {
    gender.MASCULINE: ("der", "den", "dem", "des"),
    gender.FEMININE: ("die", "die", "der", "der"),
}
_HALF = {"ein": "halber", "eine": "halbe"}  # after any other form of ein, it is halben


def _say(number: int, kind: str = "cardinal") -> str:
    return str(num2words(number, lang="de", to=kind)).replace("einstausend", "eintausend")


def _digits(digits: str) -> str:
    return " ".join(_say(int(digit)) for digit in digits)


def _number(written: str) -> str:
    whole, _, fraction = re.sub(r"[.\s]", "", written).partition(",")
    spelled = len(whole) > 15 or (len(whole) > 1 and whole[0] == "0")
    spoken = _digits(whole) if spelled else _say(int(whole))
    return f"{spoken} Komma {_digits(fraction)}" if fraction else spoken


def _count(written: str) -> str:
    """Read a number before a noun. A 1 is left for the rule that makes it agree."""
    return written if written == "1" else _number(written)


def _case(context: Context, between: str, before_object: str) -> int:
    """Return the case that a preposition asks for, or else that of a subject or an object.

    `between` is a pattern for what may follow the preposition.
    """
    prepositions = {
        "innerhalb|während|wegen": _GENITIVE,
        _ACCUSATIVE_PREPOSITIONS: _ACCUSATIVE,
        f"{_DATIVE_PREPOSITIONS}|vom|beim": _DATIVE,
    }
    for words, case in prepositions.items():
        if context.follows(f"(?:{words}){between}"):
            return case
    is_object = context.mentions(before_object) and not context.mentions(_COPULAS)
    return _ACCUSATIVE if is_object else _NOMINATIVE


def _one(noun: str, context: Context) -> str:
    """Return the form of ein for a noun, in the case that the words before it suggest."""
    return _ONE[gender.nouns("de").gender(noun)][_case(context, _ADVERBS, _SUBJECTS_AND_VERBS)]


def _agreeing_one(match: re.Match[str]) -> str:
    context, adjectives, noun = Context.of(match), match[1].split(), match[2]
    if context.follows(_LABELS) or not all(map(gender.nouns("de").could_be_one, adjectives)):
        return match[0]
    if adjectives and not adjectives[0].endswith("n"):  # its ending tells more than our lists
        return "eine" if adjectives[0].endswith("e") else "ein"
    one = _one(noun, context)
    return "einen" if adjectives and one == "ein" else one


def _roman(numeral: Numeral) -> str:
    context = numeral.context
    if numeral.role is Role.RANK:
        return f"{numeral.value}."
    if numeral.role is Role.NUMBER:
        return _year(str(numeral.value))
    case = _case(context, f"(?: (?-i:{CAPITALISED})){{1,3}}", _SUBJECTS)
    if context.follows("(?:ludwig|karl|friedrich|heinrich|wilhelm|otto|elisabeth|napoleon)s"):
        case = _GENITIVE
    article = _THE[gender.FEMININE if rulers.is_queen(context) else gender.MASCULINE][case]
    ending = "" if case == _NOMINATIVE or article == "die" else "n"
    return f"{article} {_say(numeral.value, 'ordinal').capitalize()}{ending}"


def _year(written: str) -> str:
    century, rest = divmod(int(written), 100)
    if 11 <= century <= 19:
        return f"{_say(century)}hundert{_say(rest) if rest else ''}"
    return _say(int(written))


def _ordinal(number: str, match: re.Match[str]) -> str:
    """Inflect an ordinal for the words that stand before `match`."""
    before = match.string[max(0, match.start() - 60) : match.start()].lower()
    before = re.sub(r"\d+\.\s?(?:und|oder|bis|-|–)\s?$", "", before)  # "vom 1. bis 3. Mai"
    oblique = rf"\b(?:{_OBLIQUE}|(?:{_DATIVE_PREPOSITIONS})(?: der)?) $"
    ending = (
        "n" if re.search(oblique, before) else "" if re.search(rf"\b(?:{_WEAK}) $", before) else "r"
    )
    if ending == "r" and re.match(r" ?(?:Klasse|Liga|Auflage)", match.string[match.end() :]):
        ending = ""
    return _say(int(number), "ordinal") + ending


def _date(day: str, month: str, year: str | None, match: re.Match[str]) -> str:
    return f"{_ordinal(day, match)} {_MONTHS[int(month) - 1]} {_year(year) if year else ''} "


def _money(symbol: str, amount: str, scale: str | None) -> str:
    unit, small = _CURRENCIES[symbol]
    whole, _, cents = amount.partition(",")
    if scale:
        return f" {'eine' if amount == '1' else _number(amount)} {scale} {unit} "
    if len(cents) > 2:
        return f" {_number(amount)} {unit} "
    count = int(cents.ljust(2, "0"))
    if whole == "0" and count:
        return f" {_count(str(count))} {small} "
    return f" {_count(whole)} {unit} {_say(count) if count else ''} "


def _time(match: re.Match[str]) -> str:
    minute = int(match[2] or 0)
    hour = "ein" if int(match[1]) == 1 else _say(int(match[1]))
    return f"{hour} Uhr {_say(minute) if minute else ''} "


def _fraction(fraction: fractions.Fraction) -> str:
    top, bottom, word = fraction.top, fraction.bottom, _UNITS.get(fraction.word, fraction.word)
    if not fraction.is_proper:
        return f"{fraction.whole or ''} {_say(top)} {_say(bottom)} {word}"
    whole = "ein" if fraction.whole == 1 else _say(fraction.whole) if fraction.whole else ""
    if not fraction.is_half:
        return f"{whole} {'ein' if top == 1 else _say(top)} {_say(bottom, 'ordinal')}l {word}"
    if whole:
        return f"{whole}einhalb {word}"
    if not word[:1].isupper():
        return f"ein halb {word}"
    one = _one(word, fraction.context)
    is_neuter = one == "ein" and gender.nouns("de").gender(word) == gender.NEUTER
    half = "halbes" if is_neuter else _HALF.get(one, "halben")
    return f"{half} {word}" if fraction.context.follows(r"ein\w{0,2}") else f"{one} {half} {word}"


def _pattern(abbreviation: str) -> str:
    """Match an abbreviation with or without its spaces, and with a capital first letter."""
    first = abbreviation[0]
    return rf"\b[{first}{first.upper()}]" + re.escape(abbreviation[1:]).replace(r"\ ", r"\s?")


_CURRENCY = "(" + "|".join(map(re.escape, _CURRENCIES)) + ")"
_SCALE = r"(?: (Million(?:en)?|Milliarden?|Billion(?:en)?))?"
_ORDINAL = r"(?<![\d.,])\b(\d{1,3})\."
_NUMBER_SIGN = NumberSign("Nummer ")
_TELEPHONE = Telephone(
    cues=r"(?:an)?ruf(?:e|en|t)?|wähl(?:e|en|t)?|\w*(?:telefon|notruf|handy|fax|ruf)(?:nummer)?|"
    r"mobil|hotline|durchwahl|(?:m|d|s)eine nummer|(?:ihre|unsere) nummer|erreich\w+",
    links="sie|mich|uns|bitte|sofort|die|den|der|unter|an|ist|lautet|nummer",
    cues_after="an|anrufen|angerufen|anzurufen|rufen|gerufen|wählen|gewählt",
    counted=f"{CAPITALISED}|mal",
    plus="plus ",
    read_group=_digits,
)
_RANGES = Ranges(
    "de",
    " bis ",
    units="|".join(map(re.escape, [*_UNITS, *_CURRENCIES, "Uhr"])),
    endings=r"\.|er|Million(?:en)?|Milliarden?",
    between=("zwischen", " und "),
    thousands=".",
)
_ROMAN = RomanNumerals(_LABELS, "Jahrhunderts?|Weltkrieg(?:e?s)?", _roman, r"\.(?=,| ?[^\W\d])")
_RULES: list[Rule] = [
    (r"(?<=\w)@(?=\w)", " ät "),
    (r"\bMo\.? ?[-–] ?Fr\b\.?", "Montag-Freitag"),  # before Fr. becomes Frau
    (r"\b[Mm]ax\.(?= ?\d)", "maximal "),
    *((_pattern(short), f"{full} ") for short, full in (_LEADING | _TRAILING).items()),
    (r"(?<=[a-zäöüß])str\.", "straße "),
    (
        rf"({_NUMBER})\s?({'|'.join(_COUNTED)})\b\.?",
        lambda m: f"{m[1]} {_COUNTED[m[2]] if m[1] == '1' else _COUNTED[m[2]].rstrip('e') + 'en'}",
    ),
    (rf"\b({_SHORT_MONTHS})\.(?= \d)|(?<=\d\. )({_SHORT_MONTHS})\b\.?",
     lambda m: next(month for month in _MONTHS if month.startswith(m[1] or m[2]))),
    *_NUMBER_SIGN.rules(),
    _TELEPHONE.rule(),
    *currencies.rules("de", _NUMBER, "Million(?:en)?|Milliarden?", "", _SIGNS),
    *_RANGES.rules(),
    _ROMAN.rule(),
    (r"\b(\d{4})-(0[1-9]|1[0-2])-([0-3]\d)\b", lambda m: _date(m[3], m[2], m[1], m)),
    (r"\b([0-3]?\d)\.\s?(1[0-2]|0?[1-9])\.(?:\s?(\d{4})\b|(\d\d)\b(?!\.\d)|(?!\d))",
     lambda m: _date(m[1], m[2], m[3] or m[4], m)),
    (r"\b(\d\d?)\.([0-5]\d)(?= (?:bis|und) \d\d?(?:[.:]\d\d)? ?Uhr)", r"\1:\2"),
    (r"\b(2[0-4]|[01]?\d)(?:[:.]([0-5]\d))?\s?Uhr\b", _time),
    (r"\b(2[0-4]|[01]?\d):([0-5]\d)\b", _time),
    (_ORDINAL + r"(?=\s?[^\W\d]|,|\s?[-–]\s?\d+\.)", lambda m: _ordinal(m[1], m) + " "),
    (r"(?<![\w)%])[-−](?=\d)", "minus "),
    fractions.rule(_fraction),
    (r"(?<=\d),[-–]+", ""),
    # Machine translation leaves amounts as English writes them.
    (r"\b\d{1,3}(?:,\d{3})+\.\d+|\b\d{1,3}(?:,\d{3}){2,}\b|(?<![\d.])\d+\.\d\d?(?![.,]?\d)",
     lambda m: m[0].replace(",", "").replace(".", ",")),
    (rf"({_NUMBER}){_SCALE}\s?{_CURRENCY}(?!\w)", lambda m: _money(m[3], m[1], m[2])),
    (rf"([€$£¥]|\b(?:EUR|USD|CHF))\s?({_NUMBER}){_SCALE}", lambda m: _money(m[1], m[2], m[3])),
    (r"(?<=\d)\s?[-–]\s?(?=\d)", " bis "),
    (rf"({_NUMBER})\s?({'|'.join(map(re.escape, _UNITS))})(?!\w)",
     lambda m: f"{_count(m[1])} {_UNITS[m[2]]}"),
    (r"(?<![\w.,:/])1(?= (?:bis|oder) \w+ +[A-ZÄÖÜ])",
     lambda m: m[0] if Context.of(m).follows(_LABELS) else "ein"),
    (rf"(?<![\w.,:/])1(?= +((?:[a-zäöüß]+e[mnrs]?,? ){{0,2}})({CAPITALISED}))", _agreeing_one),
    (r"\b(\d{4}|\d\d)er", lambda m: _year(m[1]) + "er"),
    (r"(?<!\d[.,])\b(1[1-9]\d\d)\b(?![.,]\d)", lambda m: _year(m[1])),
    (r"(?<=\d)\.(?=\d\d?(?!\d))", " Punkt "),
    (_NUMBER, lambda m: f" {_number(m[0])} "),
    (r"\b([A-ZÄÖÜ])\.(?=\s?\w)", r"\1 "),
    (r"&", " und "),
    (r"§", " Paragraf "),
    (r" +(?=[,.;:!?]|-\w)", ""),
]  # fmt: skip
_ENDS_IN_LEADING = re.compile("(?:" + "|".join(map(_pattern, _LEADING)) + ")$")


_CONVENTIONS = Conventions(
    quoting='Er sagte: "{}"',
    common=word_set("der die das was und ist nicht sehr mit ein eine ich wir sind von zu"),
    never_last=word_set(
        "der den dem des eine einen einem einer und aber weil dass wenn ob sondern als für "
        "von vom zum zur im am beim ins meinen meinem meiner äh ähm"
    ),
    titles="Herrn?|Frau|Dr|Prof|Professor",
    street=r"[A-ZÄÖÜ][\w-]+(?:straße|weg|gasse|allee) \d+[a-z]?",
    capitals_mark_names=False,
    endings="e|en|n|s|es|er|ern",
    scales={
        "Tausend": 3,
        r"Million(?:en)?|Mio\b\.?": 6,
        r"Milliarden?|Mrd\b\.?": 9,
        r"Billion(?:en)?": 12,
    },
    currencies={
        "$": "(?:US-)?Dollars?",
        "€": "Euros?",
        "£": "Pfund",
        "¥": "Yen",
        "₹": "Rupien?",
        "R$": "Rea(?:l|is)",
    },
    clocks=[rf"{HOUR}(?:[:.]{MINUTE})? Uhr"],
    morning="morgens|vormittags|früh",
    afternoon="nachmittags|abends",
    time="{hour}:{minute:02} Uhr",
    whole_hour="{hour} Uhr",
)


class German(FrontEnd):
    name = "German"
    conventions = _CONVENTIONS
    wider_codes = ("deu",)
    own_letters = scripts.LATIN
    address_signs = (" Punkt ", " ät ")
    number_sign = _NUMBER_SIGN
    introduction = "Guten Morgen! So klingt meine Stimme auf Deutsch."
    probe = ("Die Kinder trinken Wasser.", "wasser")
    rising_except_after = frozenset(
        "was wann wo wer wen wem wessen wie warum wieso weshalb woher wohin "
        "welche welcher welches".split()
    )

    def rules(self) -> Sequence[Rule]:
        return _RULES

    def continues(self, before: str, after: str) -> bool:
        if _ENDS_IN_LEADING.search(before + "."):
            return True
        if re.match(rf"(?:{_OPENERS})\b|[A-ZÄÖÜ]\w+n Sie\b", after):
            return False
        if number := re.search(r"(?<![\d,:])\b\d{1,3}$|\b[IVX]{2,}$", before):
            context = Context(before[: number.start()], after)
            has_article = context.follows(rf"(?:{_WEAK}|{_OBLIQUE}|sein|ihr|mein) [\d.]*")
            is_ranked = re.match(rf"(?:{_ORDINAL_NOUNS}|Weltkrieg)|\d\d?\.|\d{{4}}\b", after)
            return has_article or bool(is_ranked)
        if re.search(r"\bmax$", before):
            return after[:1].isdigit()
        short = rf"\b(?:[a-z]|{_SHORT_MONTHS}|{'|'.join(_COUNTED)}|Str)$|str$"
        return bool(re.search(short, before)) or super().continues(before, after)


FRONT_END = German("de")
