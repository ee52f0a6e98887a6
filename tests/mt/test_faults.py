"""Sentences on which t5-small goes wrong, and values that must come through it and the reader."""

import datetime
import random
import re

import pytest
from num2words import num2words

from s2st.mt.glossary import Glossary
from s2st.mt.seq2seq.t5 import with_letters
from s2st.text.frontend import front_end
from tests.loaded import FAILED, load_translator, sentences, whole

pytestmark = pytest.mark.slow

RIGHT = [
    ("de", "Austria is beautiful.", "^Österreich "),
    ("de", "Oil is expensive.", "^Öl "),
    ("de", "Doctors work at night.", "^Ärzte "),
    ("fr", "Are you ready?", "^(Êtes-vous|Vous êtes) "),
    ("fr", "Christmas is near.", "^Noël "),
    ("de", "Zoë flew to São Paulo with Łukasz Núñez.", "Zoë .*(?=.*São Paulo)(?=.*Łukasz Núñez)"),
    ("de", "We flew to 北京 today.", " 北京 "),
    ("fr", "Write to anna_b@example.org today.", r" anna_b@example\.org\b"),
    ("de", "It costs $1,250.75.", r"^Es kostet 1\.250,75 \$\.$"),
    ("de", "The road is 4,310.5 km long.", r" 4\.310,5 km "),
    ("de", "He owes me $7,625.10.", r" 7\.625,10 (\$|Dollar)"),
    ("fr", "He owes me $7,625.10.", r" 7 625,10 (\$|dollars)"),
    ("de", "Call me before 5:30 p.m.", " 17[:.]30 Uhr"),
    ("fr", "No.", r"^Non\.$"),
    ("fr", "NEWS SPORT WEATHER 30.4 C MORE", r"(?i)^(?!.*\b(\w+) \1\b).* 30,4 C"),
    ("fr", "No no no no no.", r"(?i)^(non\W*){4,6}$"),
    ("de", "The room was cold.", r"^(Das Zimmer|Der Raum) war kalt\.$"),
    ("de", "The shower did not work.", "^Die Dusche .*nicht"),
    ("fr", "The room was cold.", r"^La \w+ était froide\.$"),
]


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(("target", "text", "pattern"), RIGHT)
def test_what_went_wrong_is_right(target, text, pattern, live):
    (translation,) = sentences(load_translator("en", target, live=live), text)
    assert re.search(pattern, translation)


@pytest.mark.parametrize(
    ("language", "words"),
    [
        ("de", "Ägypten Ältere Äpfel Änderung Öffnung Ökonomie Öltank Ölen Östlich Ärger Öfen"),
        (
            "fr",
            "À Ça Être Âge Ôtez Œuvre cœur sœur l'œil vœu Israël aiguë canoë naïf Haïti égoïste",
        ),
    ],
)
def test_t5_gets_back_the_letters_that_it_lacks(language, words):
    for word in words.split():
        assert with_letters(re.sub("[ÄÖÀÂÇÊÔŒëïœ]", "\ufffd", word), language) == word


def test_a_glossary_forces_its_terms_and_leaves_the_shared_translator_alone():
    glossary = Glossary.parse("en,de\nserver,Rechner\npull request,Änderungsantrag\n")
    plain = load_translator("en", "de")
    text = "The server rejected my pull request."
    (forced,) = sentences(plain.with_glossary(glossary), text)
    assert re.search("Rechner .*Änderungsantrag", forced)
    assert "Rechner" not in whole(plain, [text])[0]


def test_a_sentence_is_translated_clause_by_clause_as_it_grows():
    translator, source, spoken = load_translator("en", "de", live=True), "", []
    for clause in ("When Zoë came to Austria,", "she paid $1,250.75", "for a small boat."):
        source = f"{source} {clause}".strip()
        spoken.append(translator.continuation(source, " ".join(spoken)).text)
    assert re.search("Zoë.*Österreich", spoken[0])
    assert re.search(r"1\.250,75 (\$|Dollar)[^.]*$", spoken[1])
    assert re.fullmatch(r"[^\d]*Boot[^\d]*\.", spoken[2])


FRAMES = [
    "{name} paid {amount} on {date}.",
    "On {date}, {name} sent us a bill for {amount}.",
    "The bank will give {name} {amount} by {date}.",
]
NAMES = "Zoë Åsa Łukasz Núñez Dvořák Siobhan Oluwaseun Kowalczyk Björk Nguyen François Özil".split()
CURRENCIES = {"$": "dollar", "€": "euro", "£": "pfund|livres?(sterling)?"}
MONTHS = {
    "de": "januar februar märz april mai juni juli august september oktober november dezember",
    "fr": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
}


def _squeezed(text):
    return re.sub(r"\W", "", text.lower())


@pytest.mark.parametrize("target", ["de", "fr"])
def test_amounts_dates_and_names_come_through_translation_and_reading(target):
    chance, cases = random.Random(0), []
    for _ in range(16):
        units, cents = chance.randrange(2, 10 ** chance.randint(2, 6)), chance.randrange(2, 100)
        symbol, name = chance.choice(list(CURRENCIES)), chance.choice(NAMES)
        date = datetime.date(
            chance.randint(2001, 2040), chance.randint(1, 12), chance.randint(2, 28)
        )
        written = chance.choice(["{0:%B} {0.day}, {0.year}", "{0.month}/{0.day}/{0.year}"])
        text = chance.choice(FRAMES).format(
            name=name, amount=f"{symbol}{units:,}.{cents:02}", date=written.format(date)
        )
        cases.append((text, name, units, cents, symbol, date))

    def words(number, kind="cardinal"):
        return _squeezed(num2words(number, lang=target, to=kind)).replace(
            "einstausend", "eintausend"
        )

    translations = whole(load_translator("en", target), [case[0] for case in cases])
    for (text, name, units, cents, symbol, date), translation in zip(
        cases, translations, strict=True
    ):
        read = _squeezed(front_end(target).normalise(translation))
        units = words(units).removesuffix("s")  # "eins" is "ein" before a noun
        day = words(date.day, "ordinal" if target == "de" else "cardinal")
        month = MONTHS[target].split()[date.month - 1]
        assert translation is not FAILED
        assert name in translation, text
        currency, digits = f"(us)?({CURRENCIES[symbol]})", "".join(map(words, divmod(cents, 10)))
        in_cents = rf"{currency}\w{{0,3}}{words(cents)}"
        fraction = f"{digits}|{words(cents)}" if cents >= 10 else digits
        assert re.search(
            rf"{units}[se]?({in_cents}|(komma|virgule)({fraction}){currency})", read
        ), text
        assert re.search(rf"{day}[nr]?{month}{words(date.year)}", read), text
