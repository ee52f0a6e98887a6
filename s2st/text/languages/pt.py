"""Portuguese, as spoken in Brazil."""

import re
from collections.abc import Sequence
from types import MappingProxyType

from num2words import num2words

from s2st.text.conventions import HOUR, MINUTE, Conventions, word_set
from s2st.text.languages.continental import NUMBER, Continental, thousands_rule
from s2st.text.normalise import fractions, rulers
from s2st.text.normalise.gender import nouns
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.rewriting import Context, Rule
from s2st.text.normalise.roman import Numeral, Role
from s2st.text.normalise.telephone import Telephone
from s2st.text.phonetics import phones
from s2st.text.phonetics.contexts import Word

_COUNTED = r"(?!(?:as|os|às|das|dos|nas|nos|mas|mais|antes|depois|pois|após|grátis)\b)[a-zà-ú]+s"
_LAST_ORDINAL_NUMERAL = 10  # Pedro segundo and século quinto, but Luís quinze
_FEMININE_FORMS = ((r"\bum\b", "uma"), (r"\bdois\b", "duas"), (r"entos\b", "entas"))
# eSpeak NG writes the weak vowels of `tarde` and `casa` with the letters of other sounds.
_WEAK_VOWELS = {"y": "ɪ", "æ": "ɐ"}


def _is_feminine(noun: str) -> bool:
    return nouns("pt").is_feminine(re.split("[ |]", noun)[0])


def _agree(number: str, noun: str) -> str:
    """Inflect one, two and the hundreds for the noun that follows. Millions stay masculine."""
    if not _is_feminine(noun):
        return number
    *millions, rest = re.split("(lhão|lhões)", number)
    for masculine, feminine in _FEMININE_FORMS:
        rest = re.sub(masculine, feminine, rest)
    return "".join(millions) + rest


def _without_release(phonemes: tuple[str, ...]) -> tuple[str, ...]:
    """Join the tap of `carta` and its release, which eSpeak NG gives as a syllable."""
    return tuple(re.sub("ɾ ə(?= |$)", "ɾᵊ", " ".join(phonemes)).split())


_CONVENTIONS = Conventions(
    quoting='Ele disse: "{}"',
    common=word_set("não é uma muito com ao você são isso ele em"),
    shared=word_set("por para está das se"),
    spellings={"dois": "d(?:ois|uas)", "entos": "ent[oa]s", "catorze": "(?:c|qu)atorze"},
    never_last=word_set(
        "o a os as uma e ou mas porque que se de do da dos das em no na ao com por para pelo "
        "pela sem"
    ),
    titles="Sr|Sra|Srta|Dr|Dra|[Ss]enhora?|[Dd]om|[Dd]ona",
    street=r"(?:Rua|Avenida|Praça) (?:[A-Z]\w+,? ){1,3}\d+",
    endings="s|es",
    minus="menos",
    scales={
        "mil milhões|bilh(?:ão|ões)": 9,
        "milh(?:ão|ões)": 6,
        "trilh(?:ão|ões)": 12,
        "mil": 3,
    },
    currencies={
        "$": "(?:de )?dólar(?:es)?",
        "€": "(?:de )?euros?",
        "£": "(?:de )?libras?",
        "¥": "(?:de )?ienes?",
        "₹": "(?:de )?r[uú]pias?",
        "R$": "(?:de )?rea(?:l|is)",
    },
    clocks=[
        rf"{HOUR}:{MINUTE} ?h(?:oras)?",
        rf"{HOUR}(?: ?h(?:oras?)?{MINUTE}?|(?= da [mtn]))",
    ],
    morning="da (?:manhã|madrugada)",
    afternoon="da (?:tarde|noite)",
    time="{hour}h{minute:02}",
    whole_hour="{hour}h",
)


class Portuguese(Continental):
    name = "Portuguese"
    conventions = _CONVENTIONS
    wider_codes = ("pob", "pt_BR", "pt_br", "por")  # Brazil's first
    avoids_accent = True
    espeak_voice = "pt-br"
    introduction = "Bom dia! É assim que a minha voz soa em português."
    probe = ("As crianças bebem água.", "água")
    rising_except_after = frozenset(
        "que quem qual quais quando onde aonde como por quanto quanta quantos quantas cadê".split()
    )
    months = (
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro"
    ).split()
    signs = MappingProxyType(
        {",": "vírgula", ".": "ponto", "-": "menos", "@": "arroba", "&": "e", "–": "a"}
    )
    units = MappingProxyType({
        "km/h": "quilômetro por hora|quilômetros por hora", "km": "quilômetro|quilômetros",
        "m²": "metro quadrado|metros quadrados", "m": "metro|metros",
        "cm": "centímetro|centímetros", "mm": "milímetro|milímetros", "kg": "quilo|quilos",
        "g": "grama|gramas", "mg": "miligrama|miligramas", "l": "litro|litros",
        "L": "litro|litros", "ml": "mililitro|mililitros", "h": "hora|horas",
        "min": "minuto|minutos", "GB": "gigabyte|gigabytes", "MB": "megabyte|megabytes",
        "%": "por cento", "°C": "grau Celsius|graus Celsius", "ºC": "grau Celsius|graus Celsius",
        "°": "grau|graus",
    })  # fmt: skip
    currencies = MappingProxyType({
        "R$": ("real|reais", "centavo|centavos"), "$": ("dólar|dólares", "centavo|centavos"),
        "€": ("euro|euros", "centavo|centavos"), "£": ("libra|libras", "pêni|pence"),
        "¥": ("iene|ienes", "sen"),
    })  # fmt: skip
    currency_signs = MappingProxyType({**Continental.currency_signs, "BRL": "R$"})
    scales, of, before_cents = "(?:m|b|tr)ilh(?:ão|ões)", "de", "e"
    leading = MappingProxyType({
        "Sr.": "senhor", "Sra.": "senhora", "Srta.": "senhorita", "Dr.": "doutor",
        "Dra.": "doutora", "Prof.": "professor", "Profa.": "professora", "p. ex.": "por exemplo",
        "aprox.": "aproximadamente", "cap.": "capítulo", "vol.": "volume", "pág.": "página",
        "art.": "artigo", "séc.": "século", "tel.": "telefone", "Av.": "avenida",
        "apto.": "apartamento",
    })  # fmt: skip
    trailing = MappingProxyType({
        "etc.": "et cétera", "a. C.": "antes de Cristo", "d. C.": "depois de Cristo",
        "Ltda.": "limitada", "EUA": "Estados Unidos",
    })  # fmt: skip

    between = ("entre", " e ")
    range_endings = r"h(?:\d\d)?|\.?[ºª]"
    labels = (
        "(?:século|capítulo|tomo|volume|livro|parte|ato|cena|artigo|inciso|título|anexo|tabela|"
        "figura|página|salmo|episódio|fase|etapa|tipo|classe|categoria|grupo|número|linha|sala|"
        "quarto|passo|fórmula|dia|ano)s?|seção|nível|versão|portão"
    )
    ranked = "[Gg]uerra|República|Congresso|Jogos|[Ee]dição|Prêmio|Festival|Conferência|Encontro"
    roman_ending = r"\.?[ºª]"
    roman_lookalikes = frozenset({"vi"})
    before_date = "dia|em|até|desde"
    before_whole = "de|d[ao]s?"
    number_sign = NumberSign("número ")

    def say(self, number: int, kind: str = "cardinal") -> str:
        words = str(num2words(number, lang="pt_BR", to=kind))
        return words.replace(",", "").replace("quadrig", "quadring")

    def counted(self, written: str, noun: str) -> str:
        number = self.number(written)
        agreed = number if "," in written else _agree(number, noun)
        return super().counted(written, noun).replace(number, agreed, 1)

    def date(self, day: int, month: str, year: str) -> str:
        days = "primeiro" if day == 1 else self.say(day)
        return " de ".join(filter(None, (days, month, year)))

    def time(self, hour: int, minute: int) -> str:
        if not minute:
            return self.counted(str(hour), "hora|horas" if hour else "hora")
        return f"{_agree(self.say(hour), 'hora')} e {self.say(minute)}"

    def _ordinal(self, number: int, is_feminine: bool = False) -> str:
        words = self.say(number, "ordinal")
        return re.sub(r"o\b", "a", words) if is_feminine else words

    def _dialled(self, digits: str) -> str:
        return self.digits(digits).replace("seis", "meia")

    def telephone(self) -> Telephone:
        return Telephone(
            cues=r"lig(?:ue|ar|a|ou)\w{0,2}|dis(?:que|car)|telefon\w+|tel|fone|celular|whatsapp|"
            "fax|ramal|emergência|(?:meu|seu|teu|nosso) número",
            links="para|pro|o|no|é|número|agora|já",
            cues_after="",
            counted=_COUNTED,
            plus="mais ",
            read_group=self._dialled,
            shapes=r"(?:\d\d )?9\d{4}-\d{4}",
        )

    def roman(self, numeral: Numeral) -> str:
        value, context = numeral.value, numeral.context
        if numeral.role is Role.RANK:
            return self._ordinal(value, "ª" in numeral.ending or _is_feminine(context.next_word))
        is_counted = numeral.role is Role.RULER or context.follows("século")
        if is_counted and value <= _LAST_ORDINAL_NUMERAL:
            return self._ordinal(value, rulers.is_queen(context))
        return self.say(value)

    def fraction(self, fraction: fractions.Fraction, noun: str) -> str:
        one, is_noun = noun.split("|")[0], nouns("pt").could_be_one(noun)
        if fraction.is_half:
            part = "meia" if is_noun and _is_feminine(noun) else "meio"
        else:
            part = f"{self.say(fraction.top)} {self._parts(fraction)}"
        if fraction.whole:
            whole = self.counted(str(fraction.whole), noun if is_noun else "")
            return f"{whole} e {part} {'' if is_noun else noun}"
        if fraction.is_half and not is_noun:
            return f"{'metade' if re.fullmatch(self.before_whole, noun) else 'um meio'} {noun}"
        return f"{part} de {one}" if is_noun and not fraction.is_half else f"{part} {one}"

    def _parts(self, fraction: fractions.Fraction) -> str:
        if fraction.bottom > 10 and fraction.bottom not in (100, 1000):
            return f"{self.say(fraction.bottom)} avos"
        name = "terço" if fraction.bottom == 3 else self._ordinal(fraction.bottom)
        return name + "s" * (fraction.top > 1)

    def agreeing(self, written: str, word: str, context: Context) -> str | None:
        is_year = re.fullmatch(r"\d{4}", written) and context.follows("em|de|desde|até")
        is_noun = word.islower() and nouns("pt").could_be_one(word)
        if is_noun and not is_year and (word.endswith("s") or written == "1"):
            return _agree(self.number(written), word)
        return None

    def rules(self) -> Sequence[Rule]:
        first_day = rf"\b0?1°?(?= de (?:{'|'.join(self.months)})\b)"
        return [
            (first_day, "primeiro"),
            thousands_rule("mil"),
            (rf"((?:R|US)\$) ?({NUMBER})[-–](?=\d)", r"\2-\1"),  # said after the second number
            *super().rules(),
        ]

    def own_rules(self) -> Sequence[Rule]:
        return [
            (r"\b(2[0-4]|[01]?\d)h([0-5]\d)(?:min)?\b", r"\1:\2"),
            (r"(?<=\d:\d\d) ?(?:h|horas?)\b", ""),
            (r"\b0(?=\d ?h\b)", ""),
            (
                r"\b([1-9]\d{0,2})\.?([ºª])(?!C\b)",
                lambda m: self._ordinal(int(m[1]), is_feminine=m[2] == "ª"),
            ),
        ]

    def rises(self, question: str) -> bool:
        return not question.lower().startswith("o que") and super().rises(question)

    def pronounce(self, phrase: str) -> list[Word]:
        words = super().pronounce(phrase)
        return [Word(_without_release(phones.renamed(w.phonemes, _WEAK_VOWELS))) for w in words]


FRONT_END = Portuguese("pt")
