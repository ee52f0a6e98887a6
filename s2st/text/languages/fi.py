"""Finnish, where the length of a vowel or consonant tells words apart."""

import re
from collections.abc import Sequence
from types import MappingProxyType

from num2words import num2words

from s2st.text.conventions import HOUR, MINUTE, Conventions, word_set
from s2st.text.languages.continental import Continental
from s2st.text.normalise import fractions
from s2st.text.normalise.number_sign import NumberSign
from s2st.text.normalise.rewriting import Context, Rule
from s2st.text.normalise.roman import Numeral, Role
from s2st.text.normalise.telephone import Telephone
from s2st.text.phonetics.contexts import Word

# What follows a number's colon, as in 5:ssä, says which case all of its parts take.
_CASES = {
    "n": "genitive", "a": "partitive", "ta": "partitive", "ssa": "inessive", "sta": "elative",
    "een": "illative", "lla": "adessive", "lta": "ablative", "lle": "allative", "na": "essive",
    "ksi": "translative",
}  # fmt: skip
# A number takes the case of its noun. Where an ending could be the partitive's or a verb's, only
# the nouns that are most often counted are trusted.
_CASES_OF_NOUNS = {
    "inessive": r"\w{2,}[aeiouyäö]ss[aä]",
    "adessive": r"\w{2,}[aeiouyäö]ll[aä]",
    "allative": r"\w{2,}[aeiouyäö]lle",
    "ablative": r"\w{3,}[aeiouyäö]lt[aä]",
    "translative": r"\w{3,}[aeiouyäö]ksi",
    "elative": r"(?:vuode|päivä|tunni|minuuti|viiko|kuukaude|euro|prosenti|\w*metri|ihmise)st[aä]",
    "illative": r"vuoteen|päivään|tuntiin|minuuttiin|viikkoon|kuukauteen|euroon|prosenttiin|"
    r"\w*metriin|asteeseen|osaan",
    "genitive": r"(?:vuode|päivä|tunni|minuuti|sekunni|viiko|kuukaude|euro|dollari|prosenti|"
    r"\w*metri|kilo|litra|astee|henge|henkilö|ihmise|lapse|miljoona|miljardi)n",
}
_NOT_NOUNS = frozenset(
    "kanssa yhdessä jossa joissa missä tässä siellä täällä jolla joilla sillä tällä jolle lisäksi "
    "vuoksi esimerkiksi meillä teillä heillä minulla sinulla hänellä aamulla illalla yöllä".split()
)


def _case_of(word: str) -> str | None:
    if not word.islower() or word in _NOT_NOUNS:
        return None
    return next((case for case, noun in _CASES_OF_NOUNS.items() if re.fullmatch(noun, word)), None)


_CONVENTIONS = Conventions(
    quoting='Hän sanoi: "{}"',
    common=word_set("ja ei että oli ovat hän minä se mutta kanssa"),
    never_last=word_set("ja tai mutta että koska jos kun joka jotka kuin eli sekä erittäin öö"),
    titles="[Hh]erra|[Rr]ouva|[Tt]ohtori",
    inflects_names=True,
    endings="n|t|[aä]|t[aä]|ss[aä]|st[aä]|ll[aä]|lt[aä]|lle|ksi|n[aä]|[aeiouyäö]n",
    minus="miinus",
    scales={"tuhatta": 3, r"miljoon\w+": 6, r"miljard\w+": 9, r"biljoon\w+": 12},
    currencies={
        "$": r"dollar\w+",
        "€": r"euro(?!op)\w*",
        "£": r"pun[nt]\w+",
        "¥": r"jeni\w*",
        "₹": r"rupia\w*",
        "R$": r"real(?:ia|in)",
    },
    clocks=[rf"(?:(?<=\bklo )|(?<=\bkello )){HOUR}(?:[:.]{MINUTE})?"],
    morning="aamulla",
    afternoon="iltapäivällä|illalla",
)


class Finnish(Continental):
    name = "Finnish"
    conventions = _CONVENTIONS
    wider_codes = ("fin",)
    is_clearer_by_hsmm = True  # a recogniser makes half the errors
    avoids_accent = True
    introduction = "Hyvää huomenta! Tältä ääneni kuulostaa suomeksi."
    probe = ("Lapset juovat vettä.", "ve(si|ttä|den)")
    months = tuple(
        f"{stem}kuuta"
        for stem in "tammi helmi maalis huhti touko kesä heinä elo syys loka marras joulu".split()
    )
    signs = MappingProxyType(
        {",": "pilkku", ".": "piste", "-": "miinus", "@": "ät", "&": "ja", "–": "viiva"}
    )
    units = MappingProxyType({
        "km/h": "kilometri tunnissa|kilometriä tunnissa", "km": "kilometri|kilometriä",
        "m²": "neliömetri|neliömetriä", "m": "metri|metriä", "cm": "senttimetri|senttimetriä",
        "mm": "millimetri|millimetriä", "kg": "kilo|kiloa", "g": "gramma|grammaa",
        "mg": "milligramma|milligrammaa", "l": "litra|litraa", "ml": "millilitra|millilitraa",
        "h": "tunti|tuntia", "min": "minuutti|minuuttia", "Gt": "gigatavu|gigatavua",
        "Mt": "megatavu|megatavua", "kpl": "kappale|kappaletta", "%": "prosentti|prosenttia",
        "°C": "aste|astetta", "°": "aste|astetta",
    })  # fmt: skip
    currencies = MappingProxyType({
        "€": ("euro|euroa", "sentti|senttiä"), "$": ("dollari|dollaria", "sentti|senttiä"),
        "£": ("punta|puntaa", "penny|pennyä"), "¥": ("jeni|jeniä", "sen|seniä"),
    })  # fmt: skip
    scales = "miljoonaa?|miljardia?"
    leading = MappingProxyType({
        "esim.": "esimerkiksi", "mm.": "muun muassa", "ns.": "niin sanottu", "ks.": "katso",
        "vrt.": "vertaa", "klo": "kello", "nro": "numero", "puh.": "puhelin", "tri": "tohtori",
        "prof.": "professori", "milj.": "miljoonaa", "mrd.": "miljardia",
    })  # fmt: skip
    trailing = MappingProxyType({
        "jne.": "ja niin edelleen", "ym.": "ynnä muuta", "yms.": "ynnä muuta sellaista",
        "tms.": "tai muuta sellaista", "eKr.": "ennen Kristusta", "jKr.": "jälkeen Kristuksen",
    })  # fmt: skip

    range_endings = r"\."
    labels = (
        r"(?:luku|luvu|osa|kohta|kohda|pykälä|sivu|liite|liittee|kuva|taulukko|vaihe|tyyppi|tyypi|"
        r"luokka|luoka|taso|ryhmä|numero|linja|raide|raitee|huone|bussi|versio|jakso)\w{0,4}|"
        "kello|vuonna|vuoden"
    )
    ranked = r"(?:maailmanso|vuosisa|vuosituhan|kerro|divisioon|dynasti)\w+"
    roman_ending = ":[a-zä]+"
    number_sign = NumberSign("numero ")

    def date(self, day: int, month: str, year: str) -> str:
        return f"{self.say(day, 'ordinal')} {month} {year}"

    def time(self, hour: int, minute: int) -> str:
        return self.say(hour) + (f" {self.number(f'{minute:02}')}" if minute else "")

    def _inflected(self, match: re.Match[str]) -> str:
        case = _CASES.get(match[2].replace("ä", "a"))
        return num2words(int(match[1]), lang="fi", case=case) if case else match[1] + match[2]

    def telephone(self) -> Telephone:
        return Telephone(
            cues=r"soit\w+|\w*(?:puhelin|hätä)(?:numero\w*)?|numeroon|numeroni|faksi",
            links="on|numero|numeroon|heti|minulle|meille",
            cues_after="",
            counted=r"\w{2,}(?:aa|ää|ta|tä|ia|iä|oa|öä|ea|eä)",
            plus="plus ",
            read_group=self.digits,
        )

    def roman(self, numeral: Numeral) -> str:
        written = _CASES.get(numeral.ending[1:].replace("ä", "a"))
        is_number = numeral.role is Role.NUMBER or numeral.context.follows(self.labels)
        noun = numeral.context.next_word if numeral.role is Role.RANK else ""
        case = written or _case_of(noun) or ("genitive" if noun.endswith("dan") else "nominative")
        kind = "cardinal" if is_number else "ordinal"
        return str(num2words(numeral.value, lang="fi", to=kind, case=case))

    def fraction(self, fraction: fractions.Fraction, noun: str) -> str:
        partitive = noun.split("|")[-1]
        if fraction.is_half and fraction.whole == 1:
            return f"puolitoista {partitive}"
        name = self.say(fraction.bottom, "ordinal") + ("osa" if fraction.top == 1 else "osaa")
        part = "puoli" if fraction.is_half else f"{self.say(fraction.top)} {name}"
        whole = f"{self.say(fraction.whole)} ja " if fraction.whole else ""
        return f"{whole}{part} {partitive}"

    def agreeing(self, written: str, word: str, context: Context) -> str | None:
        case, digits = _case_of(word), re.sub(r"\D", "", written)
        is_year_or_code = re.fullmatch(r"(?:1[5-9]|20)\d\d|0.*", written) or len(digits) > 9
        if not case or is_year_or_code:
            return None
        return str(num2words(int(digits), lang="fi", case=case))

    def own_rules(self) -> Sequence[Rule]:
        return [
            (r"(?i)\b(kello +\d\d?)\.(\d\d)\b", r"\1:\2"),
            (r"(?i)\b(kello +\d\d?(?::\d\d)? viiva \d\d?)\.(\d\d)\b", r"\1:\2"),
            (r"\bn\. (?=\d)", "noin "),
            (
                r"\b(3[01]|[12]?\d)\.(1[0-2]|[1-9])\.(?!\d)",
                lambda m: self.date(int(m[1]), self.months[int(m[2]) - 1], ""),
            ),
            (r"(?<![\d.,])\b(\d{1,3})\.(?= [a-zäö])", lambda m: self.say(int(m[1]), "ordinal")),
            (r"\b(\d{1,9}):([a-zä]+)\b", self._inflected),
        ]

    def pronounce(self, phrase: str) -> list[Word]:
        """Make every doubled consonant one long phone: eSpeak NG does so for stops alone."""
        joined = (" ".join(word.phonemes).replace("ɪ", "i") for word in super().pronounce(phrase))
        return [Word(tuple(re.sub(r"\b([lmnŋrs]) \1\b", r"\1ː", w).split())) for w in joined]

    def rises(self, question: str) -> bool:
        return False  # the word order or a particle marks a question, and the pitch still falls


FRONT_END = Finnish("fi")
