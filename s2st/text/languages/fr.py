"""French. eSpeak NG makes the liaisons, for it reads each phrase whole."""

import re
from collections.abc import Sequence
from types import MappingProxyType

from s2st.text.conventions import HOUR, MINUTE, Conventions, word_set
from s2st.text.languages.continental import Continental
from s2st.text.normalise import fractions, rulers
from s2st.text.normalise.gender import nouns
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.rewriting import Context, Rule
from s2st.text.normalise.roman import Numeral, Role
from s2st.text.normalise.telephone import Telephone

_COUNTED = r"(?!(?:dans|dès|depuis|sans|puis|mais|les|des|après|vers|plus|pas)\b)[a-zà-ÿ]+[sx]"
_PARTS = {2: "demi", 3: "tiers", 4: "quart"}


def _is_feminine(noun: str) -> bool:
    return noun.startswith("livre sterling") or nouns("fr").is_feminine(re.split("[ |]", noun)[0])


def _agree(number: str, noun: str) -> str:
    return re.sub(r"\bun$", "une", number) if _is_feminine(noun) else number


_CONVENTIONS = Conventions(
    quoting='Il a dit : "{}"',
    common=word_set("le les et est très avec une pas des du je nous vous dans"),
    never_last=word_set(
        "le la les une des du de au aux et ou mais parce que qui à dans sur par chez mon ma "
        "mes ta tes sa ses notre votre ce cette ces très je ne euh"
    ),
    titles="M|Mme|Mlle|Dr|[Mm]onsieur|[Mm]adame",
    endings="s|x",
    minus="moins",
    scales={"mille": 3, "millions?": 6, "milliards?": 9, "billions?": 12},
    currencies={
        "$": "(?:de )?dollars?",
        "€": "(?:d['’])?euros?",
        "£": "(?:de )?livres?",
        "¥": "(?:de )?yens?",
        "₹": "(?:de )?roupies?",
        "R$": "(?:de )?r[ée]a(?:is|ls|ux)",
    },
    clocks=[rf"{HOUR}:{MINUTE} ?h(?:eures?)?", rf"{HOUR} ?h(?:eures?)?(?: ?{MINUTE})?"],
    morning="du matin",
    afternoon="de l['’]après-midi|du soir",
    time="{hour} h {minute:02}",
    whole_hour="{hour} h",
)


class French(Continental):
    name = "French"
    conventions = _CONVENTIONS
    wider_codes = ("fra",)
    introduction = "Bonjour ! Voici comment sonne ma voix en français."
    probe = ("Les enfants boivent de l'eau.", r"\beau")
    rising_except_after = frozenset(
        "que qu qui quand où comment pourquoi combien quel quelle quels quelles".split()
    )
    months = (
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre"
    ).split()
    signs = MappingProxyType(
        {",": "virgule", ".": "point", "-": "moins", "@": "arobase", "&": "et", "–": "à"}
    )
    units = MappingProxyType({
        "km/h": "kilomètre heure|kilomètres heure", "km": "kilomètre|kilomètres",
        "m²": "mètre carré|mètres carrés", "m": "mètre|mètres", "cm": "centimètre|centimètres",
        "mm": "millimètre|millimètres", "kg": "kilo|kilos", "g": "gramme|grammes",
        "mg": "milligramme|milligrammes", "l": "litre|litres", "ml": "millilitre|millilitres",
        "h": "heure|heures", "min": "minute|minutes", "Go": "gigaoctet|gigaoctets",
        "Mo": "mégaoctet|mégaoctets", "%": "pour cent", "°C": "degré Celsius|degrés Celsius",
        "°": "degré|degrés",
    })  # fmt: skip
    currencies = MappingProxyType({
        "€": ("euro|euros", "centime|centimes"), "$": ("dollar|dollars", "cent|cents"),
        "£": ("livre sterling|livres sterling", "penny|pence"), "¥": ("yen|yens", "sen"),
    })  # fmt: skip
    scales, of = "millions?|milliards?", "de"
    leading = MappingProxyType({
        "MM.": "messieurs", "M.": "monsieur", "Mme": "madame", "Mlle": "mademoiselle",
        "Dr.": "docteur", "Dr": "docteur", "Pr": "professeur", "St": "saint", "Ste": "sainte",
        "p. ex.": "par exemple", "c.-à-d.": "c'est-à-dire", "env.": "environ", "chap.": "chapitre",
        "tél.": "téléphone", "cf.": "voir",
    })  # fmt: skip
    trailing = MappingProxyType({
        "etc.": "et cetera", "av. J.-C.": "avant Jésus-Christ", "apr. J.-C.": "après Jésus-Christ",
        "svp": "s'il vous plaît", "bd": "boulevard",
    })  # fmt: skip

    between = ("entre", " et ")
    range_endings = r"h(?: ?\d\d)?|er|e"
    labels = (
        "(?:chapitre|tome|volume|livre|partie|acte|scène|section|article|titre|annexe|figure|page|"
        "psaume|épisode|phase|stade|type|classe|catégorie|groupe|numéro|ligne|salle|porte|voie|"
        "chambre|étape|formule|version|an)s?|niveau|tableau|vatican"
    )
    ranked = "siècles?|République|arrondissement|dynastie|millénaire|Reich"
    roman_ending = "ère|ème|eme|er|re|e"
    before_date = "le|du|au"
    number_sign = NumberSign("numéro ")

    def counted(self, written: str, noun: str) -> str:
        number = self.number(written)
        return super().counted(written, noun).replace(number, _agree(number, noun), 1)

    def normalise(self, sentence: str) -> str:
        return re.sub(r"\bde euros", "d'euros", super().normalise(sentence))

    def date(self, day: int, month: str, year: str) -> str:
        return f"{'premier' if day == 1 else self.say(day)} {month} {year}"

    def time(self, hour: int, minute: int) -> str:
        return self.counted(str(hour), "heure|heures") + (self.say(minute) if minute else "")

    def _ordinal(self, number: int) -> str:
        # num2words keeps the plural's s in quatre-vingtsième.
        return re.sub("(vingt|cent)sième", r"\1ième", self.say(number, "ordinal"))

    def _dialled(self, digits: str) -> str:
        """Read a group of a telephone number: in pairs, or whole if it has three digits."""
        if digits == "911" or (len(digits) % 2 and len(digits) > 3):
            return self.digits(digits)
        groups = [digits] if len(digits) % 2 else re.findall("..", digits)
        return ", ".join(map(self.number, groups))

    def telephone(self) -> Telephone:
        return Telephone(
            cues=r"r?appel\w*|compos\w+|téléphon\w+|tél|portable|fax|poste|joindre|joignable|"
            r"contact\w+|urgences?|(?:mon|ton|son|notre|votre) numéro",
            links="moi|nous|le|au|est|numéro|vite|immédiatement",
            cues_after="",
            counted=_COUNTED,
            plus="plus ",
            read_group=self._dialled,
        )

    def roman(self, numeral: Numeral) -> str | None:
        value, ending, context = numeral.value, numeral.ending, numeral.context
        if value == 1 and (ending in ("er", "re", "ère") or numeral.role is Role.RULER):
            is_feminine = ending in ("re", "ère") or rulers.is_queen(context)
            return "première" if is_feminine else "premier"
        if ending in ("er", "re", "ère"):  # Ver, and the like
            return None
        return self._ordinal(value) if numeral.role is Role.RANK else self.say(value)

    def fraction(self, fraction: fractions.Fraction, noun: str) -> str:
        one, is_noun = noun.split("|")[0], nouns("fr").could_be_one(noun)
        name = _PARTS.get(fraction.bottom) or self._ordinal(fraction.bottom)
        part = f"{self.say(fraction.top)} {name}{'s' * (fraction.top > 1 and name != 'tiers')}"
        if fraction.whole and fraction.is_half:
            part = "demie" if is_noun and _is_feminine(noun) else "demi"
        if fraction.whole and is_noun:
            return f"{self.counted(str(fraction.whole), noun)} et {part}"
        if fraction.whole:
            return f"{self.say(fraction.whole)} et {part} {noun}"
        if not is_noun:
            is_share = fraction.is_half and noun in ("de", "du", "des")
            return f"{'la moitié' if is_share else part} {noun}"
        if fraction.is_half:
            has_article = fraction.context.follows("une?|la|le|cette|ce|en")
            return f"{'' if has_article else _agree('un', noun)} demi-{one}"
        return f"{part} d'{one}" if re.match("[aeiouéèœh]", one) else f"{part} de {one}"

    def agreeing(self, written: str, word: str, context: Context) -> str | None:
        if written == "1" and word in self.months:
            return "premier"
        is_year = re.fullmatch(r"\d{4}", written) and context.follows("en|de|depuis|dès")
        fits = word.endswith(("s", "x")) or written == "1"
        if is_year or not fits or not word.islower() or not nouns("fr").could_be_one(word):
            return None
        is_pound = context.precedes("livres? sterling")
        return _agree(self.number(written), "livre sterling" if is_pound else word)

    def own_rules(self) -> Sequence[Rule]:
        return [
            (r"\b(2[0-4]|[01]?\d)\s?h\s?([0-5]\d)\b", r"\1:\2"),
            (r"\b[Nn]o (?=\d)", "numéro "),
            (r"\b1(?:re|ère)\b", "première"),
            (r"\b(\d{1,6})(?:er|e|ème|eme)\b", lambda m: self._ordinal(int(m[1]))),
        ]


FRONT_END = French("fr")
