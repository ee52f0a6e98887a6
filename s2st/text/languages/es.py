"""Spanish, as spoken in Spain."""

import re
from collections.abc import Sequence
from types import MappingProxyType

from s2st.text.conventions import HOUR, MINUTE, Conventions, word_set
from s2st.text.languages.continental import Continental
from s2st.text.normalise import fractions, rulers
from s2st.text.normalise.gender import nouns
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.rewriting import Context, Rule, any_of
from s2st.text.normalise.roman import Numeral, Role
from s2st.text.normalise.telephone import Telephone

_COUNTED = r"(?!(?:es|las|los|les|nos|más|tras|antes|después|mientras|pues|gratis)\b)[a-zá-ú]+s"
_LAST_ORDINAL_RULER = 10  # Carlos quinto, but Alfonso trece


def _agree(number: str, noun: str) -> str:
    """Inflect `uno` and the hundreds for the noun that follows."""
    if noun.startswith("por "):
        return number
    if not nouns("es").is_feminine(re.split("[ |]", noun)[0]):
        return re.sub("uno$", "un", number).replace("iun", "iún")
    millions, scale, rest = number.rpartition("llones")  # these stay masculine
    return millions + scale + re.sub("uno$", "una", rest).replace("ientos", "ientas")


_CONVENTIONS = Conventions(
    quoting='Él dijo: "{}"',
    common=word_set("el los las y muy con una por para del está pero"),
    never_last=word_set(
        "el la los las un unos unas y o pero porque que si de del al a en con por para sin "
        "mi mis tu tus su sus muy se me te le"
    ),
    titles="Sr|Sra|Srta|Dr|Dra|[Ss]eñora?|[Dd]on|[Dd]oña",
    endings="s|es",
    minus="menos",
    scales={"mil millones": 9, "mill(?:ón|ones)": 6, "bill(?:ón|ones)": 12, "mil": 3},
    currencies={
        "$": "(?:de )?dólar(?:es)?",
        "€": "(?:de )?euros?",
        "£": "(?:de )?libras?",
        "¥": "(?:de )?yen(?:es)?",
        "₹": "(?:de )?rupias?",
        "R$": "(?:de )?reales",
    },
    clocks=[rf"(?<=\blas ){HOUR}(?:[:.]{MINUTE})?(?: horas|(?= de la ))"],
    morning="de la (?:mañana|madrugada)",
    afternoon="de la (?:tarde|noche)",
)


class Spanish(Continental):
    name = "Spanish"
    conventions = _CONVENTIONS
    wider_codes = ("spa",)
    introduction = "¡Buenos días! Así suena mi voz en español."
    probe = ("Los niños beben agua.", "agua")
    rising_except_after = frozenset(
        "qué cuándo dónde adónde quién quiénes cuál cuáles cómo por cuánto cuánta cuántos "
        "cuántas".split()
    )
    months = (
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
    ).split()
    signs = MappingProxyType(
        {",": "coma", ".": "punto", "-": "menos", "@": "arroba", "&": "y", "–": "a"}
    )
    units = MappingProxyType({
        "km/h": "kilómetro por hora|kilómetros por hora", "km": "kilómetro|kilómetros",
        "m²": "metro cuadrado|metros cuadrados", "m": "metro|metros",
        "cm": "centímetro|centímetros", "mm": "milímetro|milímetros", "kg": "kilo|kilos",
        "g": "gramo|gramos", "mg": "miligramo|miligramos", "l": "litro|litros",
        "ml": "mililitro|mililitros", "h": "hora|horas", "min": "minuto|minutos",
        "GB": "gigabyte|gigabytes", "MB": "megabyte|megabytes", "%": "por ciento",
        "°C": "grado Celsius|grados Celsius", "°": "grado|grados",
    })  # fmt: skip
    currencies = MappingProxyType({
        "€": ("euro|euros", "céntimo|céntimos"), "$": ("dólar|dólares", "centavo|centavos"),
        "£": ("libra|libras", "penique|peniques"), "¥": ("yen|yenes", "sen"),
    })  # fmt: skip
    scales, of = "millón|millones|billón|billones", "de"
    leading = MappingProxyType({
        "Sr.": "señor", "Sra.": "señora", "Srta.": "señorita", "Dr.": "doctor", "Dra.": "doctora",
        "Prof.": "profesor", "p. ej.": "por ejemplo", "aprox.": "aproximadamente",
        "núm.": "número", "cap.": "capítulo", "vol.": "volumen", "pág.": "página",
        "tel.": "teléfono", "Av.": "avenida", "Avda.": "avenida",
    })  # fmt: skip
    trailing = MappingProxyType({
        "etc.": "etcétera", "Ud.": "usted", "Uds.": "ustedes", "EE. UU.": "Estados Unidos",
        "a. C.": "antes de Cristo", "d. C.": "después de Cristo", "a. m.": "de la mañana",
        "p. m.": "de la tarde",
    })  # fmt: skip

    between = ("entre", " y ")
    range_endings = r"[ap]\. ?m\.|\.?[ºª]"
    labels = (
        "(?:siglo|capítulo|tomo|libro|parte|acto|escena|artículo|título|anexo|apéndice|tabla|"
        "figura|página|salmo|episodio|fase|etapa|tipo|clase|grado|categoría|grupo|número|línea|"
        "sala|puerta|paso|punto|fórmula|día|año)s?|volumen|sección|nivel|versión|habitación|andén"
    )
    ranked = (
        "[Gg]uerra|República|Congreso|Juegos|[Ee]dición|Premio|Festival|Concilio|[Aa]niversario|"
        "Cumbre|Conferencia|Jornadas|Encuentro|[Ll]egislatura|[Dd]inastía|Región|[Cc]entenario"
    )
    roman_ending = r"\.?[ºª]"
    before_date = "el|del|al"
    number_sign = NumberSign(
        "número ",
        answers=r"que|dijo|dije|dice|digo|o|pero|pues|yo|ya|aún|respuesta(?: \w+){0,3}",
        undecided="es|fue|era",
        counted=f"{_COUNTED}|de|%",
    )

    def say(self, number: int, kind: str = "cardinal") -> str:
        return re.sub(r"\w*uno(?= mil)", lambda m: _agree(m[0], "mil"), super().say(number, kind))

    def counted(self, written: str, noun: str) -> str:
        number = self.number(written)
        return super().counted(written, noun).replace(number, _agree(number, noun), 1)

    def date(self, day: int, month: str, year: str) -> str:
        return f"{self.say(day)} de {month}" + (f" de {year}" if year else "")

    def time(self, hour: int, minute: int) -> str:
        return _agree(self.say(hour), "hora") + (f" y {self.say(minute)}" if minute else "")

    def _ordinal(self, number: int, ending: str = "o") -> str:
        word = self.say(number, "ordinal").replace("quadra", "cuadra")  # num2words' slips
        word = re.sub(r"décimo(?=\w)", "decimo", word)
        return re.sub(r"o\b", ending, word)

    def telephone(self) -> Telephone:
        return Telephone(
            cues=r"ll[aá]m\w+|m[aá]r(?:c|qu)[ae]\w{0,3}|teléfono|tel|tfno|móvil|celular|fax|"
            "emergencias?|extensión|(?:mi|tu|su|nuestro) número",
            links="al|el|es|número|ahora|ya|gratis",
            cues_after="",
            counted=_COUNTED,
            plus="más ",
            read_group=self.digits,
            shapes=r"[6-9]\d\d(?: \d\d){3}|[6-9]\d \d{3} \d\d \d\d",
        )

    def roman(self, numeral: Numeral) -> str:
        value, context = numeral.value, numeral.context
        if numeral.role is Role.RULER and value <= _LAST_ORDINAL_RULER:
            return self._ordinal(value, "a" if rulers.is_queen(context) else "o")
        if numeral.role is not Role.RANK:
            return self.say(value)
        if "ª" in numeral.ending or nouns("es").is_feminine(context.next_word):
            return self._ordinal(value, "a")
        return re.sub("(?<=primer)o$|(?<=tercer)o$", "", self._ordinal(value))

    def fraction(self, fraction: fractions.Fraction, noun: str) -> str:
        one, is_noun = noun.split("|")[0], nouns("es").could_be_one(noun)
        half = "media" if is_noun and nouns("es").is_feminine(one) else "medio"
        part = half if fraction.is_half else self._parts(fraction.top, fraction.bottom)
        if fraction.whole and is_noun:
            return f"{self.counted(str(fraction.whole), noun)} y {part}"
        if fraction.whole:
            return f"{self.say(fraction.whole)} y {part} {noun}"
        if fraction.is_half and not is_noun:
            return f"la mitad {noun}" if noun in ("de", "del") else f"un medio {noun}"
        if fraction.is_half:
            return f"{half} {one}"
        return f"{part} {'de ' * is_noun}{one}"

    def _parts(self, top: int, bottom: int) -> str:
        if bottom <= 10 or bottom in (100, 1000):
            name = "tercio" if bottom == 3 else self._ordinal(bottom)
        else:
            stem = self.say(bottom).replace(" y ", "i").translate(str.maketrans("éó", "eo"))
            name = stem.removesuffix("a") + "avo"
        return f"{_agree(self.say(top), name)} {name}{'s' * (top > 1)}"

    def agreeing(self, written: str, word: str, context: Context) -> str | None:
        if word == "mil" and written.endswith("00"):  # doscientas mil personas
            word = Context("", context.after.replace("mil", "", 1)).next_word
        is_year = re.fullmatch(r"\d{4}", written) and context.follows("en|de|desde|hasta")
        fits = word.endswith("s") or written == "1"
        if is_year or not fits or not word.islower() or not nouns("es").could_be_one(word):
            return None
        return _agree(self.number(written), word)

    def rules(self) -> Sequence[Rule]:
        return [(r"\b[Ss]\. ?(?=[IVX]+\b)", "siglo "), *super().rules()]

    def continues(self, before: str, after: str) -> bool:
        is_century = re.search(r"\bs$", before) and re.match(r"[IVX]+\b", after)
        return bool(is_century) or super().continues(before, after)

    def own_rules(self) -> Sequence[Rule]:
        endings = {"º": "o", "ª": "a", "er": ""}
        return [
            (
                rf"\b(\d\d?)\.?{any_of(endings)}(?!\w)",
                lambda m: self._ordinal(int(m[1]), endings[m[2]]),
            ),
        ]


FRONT_END = Spanish("es")
