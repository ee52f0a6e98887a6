"""The check, behind scripted models: in every language, and with any fault."""

import logging
import re
from decimal import Decimal
from types import SimpleNamespace

import pytest
from babel.numbers import format_decimal
from hypothesis import given
from hypothesis import strategies as st

from s2st.mt.check.translator import CheckedTranslator
from s2st.mt.check.words import WordFinder
from s2st.mt.glossary import Glossary
from s2st.mt.protocol import Draft
from s2st.mt.translator import Route, Translator
from s2st.mt.whisper import WhisperTranslator
from s2st.text.unfinished import is_unfinished
from tests.loaded import FAILED, sentences, whole

LANGUAGES = "de en es fi fr hi it ja pt zh".split()


class Model:
    """Answers by the first pattern that fits, and else with no words."""

    def __init__(self, answers, support=9.0):
        self.answers, self.support, self.asked = answers, support, []

    def translate(self, prompts, search=False):
        self.asked += [prompt.text for prompt in prompts]
        return [Draft(self._answer(prompt.text), self.support) for prompt in prompts]

    def _answer(self, text):
        matches = ((re.fullmatch(key, text), answer) for key, answer in self.answers.items())
        return next((match.expand(answer) for match, answer in matches if match), "")

    def pieces(self, word):
        return 1 if len(word) <= 5 else 3


def over(source, target, *legs):
    return Translator(source, target, (Route(legs),))


def route(source, target, model):
    return over(source, target, CheckedTranslator(model, source, target))


def checked(source, target, text, answer):
    """Translate with a model that gives one answer, whatever it is asked."""
    model = Model({".*": answer.replace("\\", r"\\")})
    return whole(route(source, target, model), [text])[0]


MENDED = [
    ("en", "de", "It costs $1,250.75.", "Es kostet $1,250,75.", "Es kostet 1.250,75 $."),
    ("en", "de", "It costs $40.", "Es kostet 40 Euro.", "Es kostet 40 $."),
    ("en", "de", "It costs 40 dollars.", "Es kostet 40 Dollar.", "Es kostet 40 Dollar."),
    ("en", "de", "We saw 2 billion.", "Wir sahen 2 Billionen.", "Wir sahen 2 Milliarden."),
    ("en", "de", "We walk 12 miles.", "Wir gehen 12 km.", "Wir gehen 12 Meilen."),
    ("en", "de", "It was -5 then.", "Es war damals 5.", "Es war damals -5."),
    ("en", "de", "I have 3 cats.", "Ich habe drei Katzen.", "Ich habe drei Katzen."),
    ("en", "de", "I have three cats.", "Ich habe 3 Katzen.", "Ich habe 3 Katzen."),
    ("en", "de", "Come at 3:30 p.m.", "Komm um 3:30 Uhr.", "Komm um 15:30 Uhr."),
    ("en", "de", "I met Mr. Müller.", "Ich traf Herrn Muller.", "Ich traf Herrn Müller."),
    ("en", "de", "Come 2:00-4:00 pm.", "Komm 2:00-4:00 Uhr.", "Komm 14 Uhr-16 Uhr."),
    ("en", "fr", "It costs 471.", "Il coûte 471 $.", "Il coûte 471."),
    ("en", "fr", "Come at 9pm.", "Viens à 9pm.", "Viens à 21 h."),
    ("en", "es", "It has 1,250 rooms.", "Tiene 1,250 cuartos.", "Tiene 1.250 cuartos."),
    ("en", "fi", "It costs €9,999.50.", "Se maksaa 9,999.50.", "Se maksaa 9 999,50 €."),
    ("en", "zh", "We saw 2.5 million.", "我们看到了250万。", "我们看到了250万。"),
    ("en", "zh", "We saw 2 billion.", "我们看到了2亿。", "我们看到了20亿。"),
    ("en", "zh", "Come on March 4.", "3月4日来。", "3月4日来。"),
    ("en", "ja", "It costs $40.", "それは40円です。", "それは$40です。"),
    ("de", "en", "Es kostet 1.250,75 €.", "It costs 1.250,75 €.", "It costs €1,250.75."),
    ("de", "en", "Komm um 15.30 Uhr.", "Come at 15.30.", "Come at 3:30 p.m."),
    ("fr", "de", "Il pèse 4 310,5 kg.", "Er wiegt 4310,5 kg.", "Er wiegt 4.310,5 kg."),
    ("zh", "en", "我们3月4日来。", "We come on March 4.", "We come on March 4."),
    ("zh", "en", "我们下午3点来。", "We come at 3 a.m.", "We come at 3 p.m."),
    ("en", "zh", "Thank you.", r"{\fn黑体\fs22\bord1}谢谢你。", "谢谢你。"),
    ("en", "es", "Come in.", "- <i>Adelante.</i>", "Adelante."),
    ("en", "es", "I am very tired.", "Estoy muy cansado. Estoy muy cansado.", "Estoy muy cansado."),
    ("en", "zh", "I am very tired.", "我今天非常累 我今天非常累", "我今天非常累"),
    ("en", "fr", "No no no.", "Non, non, non, non, non, non, non.", "Non, non, non."),
    ("en", "fr", "We wash.", "Nous nous lavons.", "Nous nous lavons."),
    ("en", "it", "It costs $1,250.75.", "Costa $1,250.75.", "Costa 1.250,75 $."),
    ("en", "it", "Come at 3:30 p.m.", "Vieni alle 3.30.", "Vieni alle 15:30."),
    ("en", "it", "We saw 2 billion.", "Vedemmo 2 milioni.", "Vedemmo 2 miliardi."),
    ("es", "it", "Ven con una del sur.", "Vieni con una del sud.", "Vieni con una del sud."),
    ("en", "pt", "Come at 3:30 p.m.", "Venha às 3h30.", "Venha às 15h30."),
    ("en", "pt", "I have 2 houses.", "Tenho duas casas.", "Tenho duas casas."),
    ("en", "pt", "We walk 12 miles.", "Andamos 12 quilômetros.", "Andamos 12 milhas."),
    ("es", "pt", "Está para ti.", "Já está para você.", "Já está para você."),
    ("pt", "en", "Custa R$ 1.250.", "It costs $1.250.", "It costs R$1,250."),
    ("pt", "en", "Custa 40 reais.", "It costs 40 reais.", "It costs 40 reais."),
    ("en", "hi", "We saw 2 million.", "हमने 2 लाख देखे।", "हमने 20 लाख देखे।"),
    ("en", "hi", "We saw 30 million.", "हमने ३ करोड़ देखे।", "हमने 3 करोड़ देखे।"),
    ("en", "hi", "We saw 1,234,567.", "हमने 1,234,567 देखे।", "हमने 12,34,567 देखे।"),
    ("en", "hi", "Pay 500 rupees.", "500 रुपये दो।", "500 रुपये दो।"),
    ("en", "hi", "Come at 5 p.m.", "सुबह 5 बजे आओ।", "शाम 5 बजे आओ।"),
    ("en", "hi", "I have 5 cats.", "मेरी पांच बिल्लियाँ हैं।", "मेरी पांच बिल्लियाँ हैं।"),
    ("en", "hi", "Come on February 4.", "4 फरवरी को आओ।", "4 फरवरी को आओ।"),
    ("en", "hi", "I met Mr. Kowalczyk.", "मैं कोवालचिक से मिला।", "मैं कोवालचिक से मिला।"),
    ("hi", "en", "हमने १२,३४,५६७ देखे।", "We saw 12,34,567.", "We saw 1,234,567."),
    ("hi", "en", "हमने 5 करोड़ देखे।", "We saw 5 million.", "We saw 50 million."),
    ("hi", "en", "रात 2 बजे आओ।", "Come at 2 p.m.", "Come at 2 a.m."),
    ("hi", "de", "यह 500 रुपये का है।", "Es kostet 500 Rupien.", "Es kostet 500 Rupien."),
]


@pytest.mark.parametrize(("source", "target", "text", "answer", "right"), MENDED)
def test_what_can_be_mended_is_mended_and_what_is_right_stays(source, target, text, answer, right):
    found = checked(source, target, text, answer)
    assert (found, type(found)) == (right, str)


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("It weighs 4,310.5 kg.", "Es wiegt 4 315,5 kg."),
        ("She came on March 4.", "Sie kam am 4. Mai."),
        ("Come at 3:30.", "Komm um 3:45."),
        ("I met Mr. Brown.", "Ich traf Herrn Braun."),
        ("I met Kowalczyk there.", "Ich traf dort Kowalski."),
        ("Take the A320 home.", "Nimm den A380 nach Hause."),
        ("No.", "Nr. 2001/108"),
        ("The news is on.", "Die neue neue neue neue Zeit."),
        ("The bed was hard.", "The room was very clean."),
        ("Good night.", "Gute Nacht, und vielen Dank für den schönen Abend bei euch."),
        ("We all went down to the river and swam until it was dark.", "Ja."),
        ("Oil is dear.", "\ufffdl ist teuer."),
    ],
)
def test_what_cannot_be_mended_is_marked_as_failed(text, answer):
    found = checked("en", "de", text, answer)
    assert found is FAILED


@pytest.mark.parametrize(
    ("source", "target", "text", "answer"),
    [
        ("hi", "en", "वह घर में है।", "वह घर में है।"),
        ("hi", "en", "वह 4 फ़रवरी को आई।", "She came on May 4."),
        ("en", "hi", "She came on March 4.", "वह 4 मई को आई।"),
        ("en", "hi", "The room is very clean.", "The room is very tidy."),
        ("en", "hi", "The room is very clean.", "कमरा साफ़ साफ़ साफ़ साफ़ है।"),
        ("es", "pt", "El perro y los gatos.", "El cão y los gatos."),
    ],
)
def test_faults_are_found_in_another_alphabet_and_between_kin(source, target, text, answer):
    assert checked(source, target, text, answer) is FAILED


def test_a_fluent_answer_that_does_not_rest_on_the_source_is_refused_and_a_server_logs_nothing(
    caplog,
):
    model = Model({".*": "Das Essen war gut."}, support=0.0)
    with caplog.at_level(logging.DEBUG):
        (found,) = sentences(route("en", "de", model), "The room was cold.")
    assert (found, caplog.text) == (FAILED, "")


def test_a_lost_clause_is_translated_by_itself():
    model = Model({"We ate,.*": "Wir haben gegessen.", "and we paid 12.": "und wir zahlten 12."})
    assert whole(route("en", "de", model), ["We ate, and we paid 12."]) == [
        "Wir haben gegessen, und wir zahlten 12."
    ]


KEPT = ["https://example.com/a_b?c=1", "zoe@example.org", "Москва", "+49 171 3920045", "القاهرة"]
HERE = {
    "en": "Look at {} now.", "de": "Sieh dir {} an.", "es": "Mira {} ahora.",
    "zh": "现在请看{}吧。", "fr": "Regarde {} ici.", "fi": "Katso {} nyt.", "ja": "今{}を見て。",
    "it": "Guarda {} adesso.", "pt": "Veja {} agora.", "hi": "अब {} देखो।",
}  # fmt: skip


def copying(source, target):
    """A model that knows one sentence, and copies what stands in its gap."""
    pattern = re.escape(HERE[source]).replace(r"\{\}", "(.+)")
    return Model({pattern: HERE[target].format(r"\g<1>")})


@pytest.mark.parametrize("kept", KEPT)
@pytest.mark.parametrize("source", LANGUAGES)
def test_links_telephone_numbers_and_other_scripts_never_reach_the_model(source, kept):
    target = LANGUAGES[LANGUAGES.index(source) - 1]
    model = copying(source, target)
    (found,) = sentences(route(source, target, model), HERE[source].format(kept))
    assert found == HERE[target].format(kept)
    assert not any(kept in text for text in model.asked)


@given(
    st.permutations(LANGUAGES),
    st.decimals(Decimal("0.01"), Decimal(10**9), places=2),
    st.sampled_from("$€£"),
)
def test_an_amount_that_is_copied_takes_the_targets_notation(languages, value, symbol):
    def written(language):
        form = "#,##,##0.00" if language == "hi" else "#,##0.00"
        numeral = " ".join(format_decimal(value, form, language).split())
        before = {"en": "", "ja": "", "zh": "", "hi": "", "pt": " "}.get(language)
        amount = f"{numeral} {symbol}" if before is None else symbol + before + numeral
        return HERE[language].format(amount)

    source, target = languages[:2]
    translator = route(source, target, copying(source, target))
    assert whole(translator, [written(source)]) == [written(target)]


@pytest.mark.parametrize(
    ("source", "date", "target", "right"),
    [
        ("en", "3/4/2025", "de", "4. März 2025"),
        ("en", "25/12/24", "zh", "2024年12月25日"),
        ("de", "03.04.2025", "en", "April 3, 2025"),
        ("fr", "03/04/2025", "es", "3 de abril de 2025"),
        ("en", "3/4/2025", "hi", "4 मार्च 2025"),
        ("pt", "03/04/2025", "it", "3 aprile 2025"),
    ],
)
def test_a_date_in_digits_keeps_its_day_and_month(source, date, target, right):
    translator = route(source, target, copying(source, target))
    assert whole(translator, [HERE[source].format(date)]) == [HERE[target].format(right)]


@given(st.text(st.sampled_from("019.,:/-$€% ampQXZorba\n\0\\é北\U000f0000"), max_size=30))
def test_no_text_breaks_the_check(text):
    translator = route("en", "de", Model({"(?s)(.*)": r"\1"}))
    (found,) = whole(translator, [text])
    assert found is FAILED or set(re.findall("[19]", text)) <= set(found), "a copy keeps its digits"
    assert found is FAILED or not set(found) & set("QXZ") - set(text), "and gains no stand-in"


def test_a_term_crosses_the_route_through_english():
    legs = (
        CheckedTranslator(copying("zh", "en"), "zh", "en"),
        CheckedTranslator(copying("en", "fi"), "en", "fi"),
    )
    glossary = Glossary.parse("zh,fi\n云盘,pilvilevy")
    translator = over("zh", "fi", *legs).with_glossary(glossary)
    assert whole(translator, [HERE["zh"].format("云盘")]) == ["Katso pilvilevy nyt."]


def test_terms_are_whole_words_and_the_longest_wins():
    glossary = Glossary.parse("en,de\nIT,EDV\ncat,Mieze\ncat flap,Klappe\n")
    translator = route("en", "de", copying("en", "de")).with_glossary(glossary)
    gaps = {"it": "it", "IT": "EDV", "cats": "Mieze", "catch": "catch", "Cat Flap": "Klappe"}
    texts = [HERE["en"].format(gap) for gap in gaps]
    assert whole(translator, texts) == [HERE["de"].format(gap) for gap in gaps.values()]


def test_a_hindi_term_is_a_whole_word_too():
    finder = WordFinder("hi", "en", {"राम": "Ram"}, pieces=len)
    found = [finder.find(HERE["hi"].format(gap))[0] for gap in ("राम", "आराम", "रामू")]
    assert [[kept.written for kept in words] for words in found] == [["Ram"], [], []]


def test_mandarin_sentences_with_no_final_mark_stay_apart():
    into = Model({"我们去学校。?": "We go to school.", "他买了新车。?": "He bought a new car."})
    assert list(sentences(route("zh", "en", into), "我们去学校 他买了新车")) == [
        "We go to school.",
        "He bought a new car.",
    ]
    out_of = Model({"We go.": "我们走", "He stays.": "他留下"})
    assert whole(route("en", "zh", out_of), ["We go. He stays."]) == ["我们走。他留下"]


def test_a_continuation_is_only_what_is_new_and_ends_as_its_source_does():
    model = Model({"We paid 12": "Wir zahlten 12.", "We paid 12 or 13.": "Wir zahlten viel."})
    translator = route("en", "de", model)
    assert translator.continuation("We paid 12", "Wir").text == "zahlten 12"
    failed = translator.continuation("We paid 12 or 13.", "Wir zahlten 12")
    assert (failed.text, failed.status) == ("", "untranslated")


def by_ear(text, *readings, glossary="de,en\nWolke,Nimbus"):
    answers = iter(readings)
    model = SimpleNamespace(read=lambda *_, hints: SimpleNamespace(text=next(answers)))
    translator = over("de", "en", WhisperTranslator(model, "de", 1))
    return list(sentences(translator.with_glossary(Glossary.parse(glossary)), text, [0.0]))


def test_whispers_translation_is_held_against_the_transcript():
    text = "Es kostet 1.250 Euro."
    assert by_ear(text, "It costs 1.250 euros.") == ["It costs 1,250 euros."]
    assert by_ear(text, "It costs 150 euros.", "It costs €1,250.") == ["It costs €1,250."]
    (found,) = by_ear(text, "It costs 150 euros.", "It costs a lot.")
    assert found is FAILED
    assert by_ear("Guten Abend.", "...", "") == [FAILED]
    assert by_ear("Wir nutzen Wolke.", "We use Wolke.") == ["We use Nimbus."]


@pytest.mark.parametrize(
    ("language", "finished", "unfinished"),
    [
        (
            "en",
            ["Turn it off.", "We chose plan A."],
            ["Please turn", "I saw the.", "Well...", "So,"],
        ),
        ("de", ["Mach das Licht aus."], ["Ich gehe zum."]),
        ("zh", ["我们去学校。"], ["我们去，", "因为。"]),
        ("hi", ["वह घर में है।"], ["वह घर में", "वह आया लेकिन।"]),
    ],
)
def test_an_unfinished_sentence_is_told_by_its_last_mark_and_word(language, finished, unfinished):
    assert [text for text in finished + unfinished if is_unfinished(text, language)] == unfinished
