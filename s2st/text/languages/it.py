"""Italian."""

import re
from collections.abc import Sequence
from types import MappingProxyType

from s2st.text.conventions import HOUR, MINUTE, Conventions, word_set
from s2st.text.languages.continental import Continental, thousands_rule
from s2st.text.normalise import fractions, rulers
from s2st.text.normalise.gender import nouns
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.rewriting import Context, Rule
from s2st.text.normalise.roman import Numeral, Role
from s2st.text.normalise.telephone import Telephone
from s2st.text.phonetics import phones
from s2st.text.phonetics.contexts import Word

_COUNTED = "persone|volte|anni|giorni|ore|minuti|euro|metri|clienti|utenti|abitanti|soldati"
_EMERGENCIES = ("112", "113", "115", "118")  # these are said whole
_ELIDED = r"(?i)\b((?:l|d|un|dell|all|dall|nell|sull|quest)') +"
_ARTICLES = "il|l'|al|del|dal|nel|sul|suo|mio|tuo|loro"
_DOTTED_TIME = r"\b(2[0-4]|[01]?\d)\.([0-5]\d)\b(?![.,]\d)"


def _is_feminine(noun: str) -> bool:
    return nouns("it").is_feminine(re.split("[ |]", noun)[0])


def _one(noun: str) -> str:
    """Return "one" as it stands before a noun."""
    if noun.startswith("per "):
        return "uno"
    if _is_feminine(noun):
        return "un'" if re.match("[aeiouè]", noun) else "una"
    return "uno" if re.match("s[^aeiouè]|[zxy]|gn|ps", noun) else "un"


def _with_glides(phonemes: tuple[str, ...]) -> tuple[str, ...]:
    """Mark the u of `nuovo` and the i of `sei`, which eSpeak NG gives as whole vowels."""
    padded = (phones.PAUSE, *phonemes, phones.PAUSE)
    marked = []
    for before, phoneme, after in zip(padded[:-2], phonemes, padded[2:], strict=True):
        opens = phoneme == "ʊ" and phones.unstressed(after) in ("o", "ɔ")
        closes = phoneme in ("i", "ɪ", "ʊ") and phones.stress(before) > 0
        marked.append(phoneme + phones.NON_SYLLABIC * (opens or closes))
    return tuple(marked)


_CONVENTIONS = Conventions(
    quoting='Lui ha detto: "{}"',
    common=word_set("gli è che di della sono molto questo anche perché ho"),
    shared=word_set("con una del le se"),
    never_last=word_set(
        "il lo la i gli le un una e o ma perché che se di a da in con per del della dei al "
        "alla nel nella sul mi ti si ehm"
    ),
    titles="Sig|Dott|Dr|Prof|[Ss]ignora?|[Dd]ottor|[Dd]ottoressa",
    street=r"(?:Via|Viale|Piazza|Corso) (?:[A-Z]\w+,? ){1,3}\d+[a-z]?",
    minus="meno",
    scales={"mila miliardi": 12, "mila": 3, "milion[ei]|mln": 6, "miliard[oi]|mld": 9},
    currencies={
        "$": "(?:di )?dollar[oi]",
        "€": "(?:di )?euro",
        "£": "(?:di )?sterlin[ae]",
        "¥": "(?:di )?yen",
        "₹": "(?:di )?rupi[ae]",
        "R$": "(?:di )?rea(?:l|is)",
    },
    clocks=[
        rf"(?:(?<=alle )|(?<=\bore )|(?<=\ble )){HOUR}"
        rf"(?:[:.]{MINUTE}|(?= d(?:el|i) (?:mattin|pomeriggio|sera)))"
    ],
    morning="del mattino|di mattina",
    afternoon="del pomeriggio|di sera",
)


class Italian(Continental):
    name = "Italian"
    conventions = _CONVENTIONS
    wider_codes = ("ita",)
    avoids_accent = True
    introduction = "Buongiorno! Ecco come suona la mia voce in italiano."
    probe = ("I bambini bevono acqua.", "acqua")
    rising_except_after = frozenset(
        "che chi cosa cos come com dove dov quando perché quale qual quali quanto quanta quanti "
        "quante".split()
    )
    months = (
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre "
        "dicembre"
    ).split()
    signs = MappingProxyType(
        {",": "virgola", ".": "punto", "-": "meno", "@": "chiocciola", "&": "e", "–": "a"}
    )
    units = MappingProxyType({
        "km/h": "chilometro all'ora|chilometri all'ora", "km": "chilometro|chilometri",
        "m²": "metro quadrato|metri quadrati", "mq": "metro quadrato|metri quadrati",
        "m": "metro|metri", "cm": "centimetro|centimetri", "mm": "millimetro|millimetri",
        "kg": "chilo|chili", "g": "grammo|grammi", "mg": "milligrammo|milligrammi",
        "l": "litro|litri", "ml": "millilitro|millilitri", "h": "ora|ore", "min": "minuto|minuti",
        "GB": "gigabyte", "MB": "megabyte", "%": "per cento",
        "°C": "grado Celsius|gradi Celsius", "°": "grado|gradi",
    })  # fmt: skip
    currencies = MappingProxyType({
        "€": ("euro", "centesimo|centesimi"), "$": ("dollaro|dollari", "centesimo|centesimi"),
        "£": ("sterlina|sterline", "penny|pence"), "¥": ("yen", "sen"),
    })  # fmt: skip
    scales, of, before_cents = "milion[ei]|miliard[oi]", "di", "e"
    leading = MappingProxyType({
        "sig.ra": "signora", "sig.na": "signorina", "sig.": "signor", "dott.ssa": "dottoressa",
        "dott.": "dottor", "dr.": "dottor", "prof.ssa": "professoressa", "prof.": "professor",
        "avv.": "avvocato", "ing.": "ingegner", "ad es.": "ad esempio", "p. es.": "per esempio",
        "ca.": "circa", "cap.": "capitolo", "vol.": "volume", "pag.": "pagina",
        "art.": "articolo", "tel.": "telefono", "cfr.": "confronta", "p.zza": "piazza",
    })  # fmt: skip
    trailing = MappingProxyType({
        "ecc.": "eccetera", "etc.": "eccetera", "a. C.": "avanti Cristo", "d. C.": "dopo Cristo",
        "mln": "milioni", "mld": "miliardi",
    })  # fmt: skip

    between = ("tra|fra", " e ")
    range_endings = "[ºª]"
    labels = (
        "capitol[oi]|tomo|volume|libro|parte|atto|scena|canto|sezione|articolo|titolo|allegato|"
        "tabella|figura|pagina|salmo|episodio|fase|tipo|classe|categoria|gruppo|numero|linea|sala|"
        "binario|camera|stanza|livello|punto|formula|versione|anno|secolo"
    )
    ranked = (
        "secolo|millennio|[Gg]uerra|Repubblica|[Ee]dizione|[Ll]egislatura|[Dd]inastia|Congresso"
    )
    roman_ending = "[ºª°]"
    roman_lookalikes = frozenset({"vi"})
    before_date = "il|l'|del|dal|al"
    before_whole = "di|de[il]|dell[aeo]|degli"
    number_sign = NumberSign(
        "numero ", answers="di|detto|dice|dico|o|ma|io|ancora|risposta(?: \\w+){0,3}"
    )

    def say(self, number: int, kind: str = "cardinal") -> str:
        words = super().say(number, kind).replace(",", "")
        return re.sub(r"(?<=\w)tre\b", "tré", words).replace("diecesimo", "decimo")

    def counted(self, written: str, noun: str) -> str:
        words = super().counted(written, noun)
        return words.replace("uno", _one(noun), 1) if written == "1" else words

    def date(self, day: int, month: str, year: str) -> str:
        return f"{'primo' if day == 1 else self.say(day)} {month} {year}"

    def time(self, hour: int, minute: int) -> str:
        hours = "una" if hour == 1 else self.say(hour)
        return f"{hours} e {self.say(minute)}" if minute else hours

    def _ordinal(self, number: int, ending: str = "o") -> str:
        return self.say(number, "ordinal").removesuffix("o") + ending

    def _dialled(self, digits: str) -> str:
        return self.number(digits) if digits in _EMERGENCIES else self.digits(digits)

    def telephone(self) -> Telephone:
        return Telephone(
            cues=r"(?:ri)?chiam\w+|compo[nr]\w+|telefon\w+|tel|cellulare|fax|interno|contatt\w+|"
            "emergenz[ae]|(?:mio|tuo|suo|nostro|vostro) numero",
            links="il|lo|al|allo|è|numero|subito",
            cues_after="",
            counted=_COUNTED,
            plus="più ",
            read_group=self._dialled,
            shapes=r"3\d\d \d{3} \d{4}|3\d\d \d{7}",
        )

    def roman(self, numeral: Numeral) -> str:
        context = numeral.context
        if numeral.role is Role.NUMBER and not context.follows("secolo|canto|atto"):
            return self.say(numeral.value)
        if numeral.role is Role.RULER:
            is_feminine = rulers.is_queen(context)
        else:
            is_feminine = numeral.role is Role.RANK and _is_feminine(context.next_word)
        return self._ordinal(numeral.value, "a" if is_feminine or "ª" in numeral.ending else "o")

    def fraction(self, fraction: fractions.Fraction, noun: str) -> str:
        one, is_noun = noun.split("|")[0], nouns("it").could_be_one(noun)
        if fraction.is_half:
            part = "mezza" if is_noun and _is_feminine(noun) else "mezzo"
        elif fraction.top == 1:
            part = f"un {self._ordinal(fraction.bottom)}"
        else:
            part = f"{self.say(fraction.top)} {self._ordinal(fraction.bottom, 'i')}"
        if fraction.whole and is_noun:
            return f"{self.counted(str(fraction.whole), noun)} e {part}"
        if fraction.whole:
            return f"{self.say(fraction.whole)} e {part} {noun}"
        if fraction.is_half and not is_noun:
            return f"{'metà' if re.fullmatch(self.before_whole, noun) else 'un mezzo'} {noun}"
        if one == "ora":
            return "mezz'ora" if fraction.is_half else f"{part} d'ora"
        return f"{part} di {one}" if is_noun and not fraction.is_half else f"{part} {one}"

    def agreeing(self, written: str, word: str, context: Context) -> str | None:
        if written != "1" or not word.islower() or not nouns("it").could_be_one(word):
            return None
        return "primo" if word in self.months else _one(word)

    def _degree_or_ordinal(self, match: re.Match[str]) -> str:
        """Keyboards have ° and no º, so `3° piano` is a floor and `30° all'ombra` is heat."""
        context = Context.of(match)
        is_ordinal = context.follows(_ARTICLES) or nouns("it").could_be_one(context.next_word)
        return self._ordinal(int(match[1])) if is_ordinal else match[0]

    def _dotted_time(self, match: re.Match[str]) -> str:
        is_time = Context.of(match).follows(r"(?:ore|alle|dalle|sono le|all'|dall')(?: \S+ a)?")
        return f"{match[1]}:{match[2]}" if is_time else match[0]

    def rules(self) -> Sequence[Rule]:
        return [
            (r"\b[Nn]r?\. ?(?=\d)", "numero "),
            thousands_rule("mila"),
            *super().rules(),
            (_ELIDED, r"\1"),
        ]

    def own_rules(self) -> Sequence[Rule]:
        endings = {"º": "o", "ª": "a"}
        return [
            (_DOTTED_TIME, self._dotted_time),
            (r"\b([1-9]\d{0,2})([ºª])", lambda m: self._ordinal(int(m[1]), endings[m[2]])),
            (r"(?<![\w,.-])([1-9]\d{0,2})°(?!\w)", self._degree_or_ordinal),
        ]

    def continues(self, before: str, after: str) -> bool:
        is_number_sign = re.search(r"\b[Nn]r?$", before) and after[:1].isdigit()
        return bool(is_number_sign) or super().continues(before, after)

    def pronounce(self, phrase: str) -> list[Word]:
        """A doubled stop, affricate or s is one long phone. Other consonants come twice."""
        words = super().pronounce(phrase)
        return [Word(_with_glides(phones.renamed(w.phonemes, {"ss": "sː"}))) for w in words]


FRONT_END = Italian("it")
