import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from s2st.errors import S2stError
from s2st.text.frontend import front_end
from s2st.text.languages import hindi_numbers, ja
from s2st.text.phonetics import phones
from s2st.text.phonetics.contexts import COLUMNS, contexts

READINGS = {
    "es": {
        "1.250,75 €": "mil doscientos cincuenta euros setenta y cinco céntimos",
        "3/5/2021": "tres de mayo de dos mil veintiuno",
        "a las 21:05": "a las veintiuna y cinco",
        "21 km y 1 h": "veintiún kilómetros y una hora",
        "200 personas": "doscientas personas",
        "$2 millones": "dos millones de dólares",
        "el Sr. Gil, 3.ª": "el señor Gil, tercera",
        "40º y 11º": "cuadragésimo y decimoprimero",
        "-3,5 %": "menos tres coma cinco por ciento",
    },
    "fr": {
        "1 250,75 €": "mille deux cent cinquante euros soixante-quinze centimes",
        "01/05/2021": "premier mai deux mille vingt et un",
        "21h05": "vingt et une heures cinq",
        "2 millions €": "deux millions d'euros",
        "M. Roy, 2e": "monsieur Roy, deuxième",
        "80e et 200e": "quatre-vingtième et deux centième",
        "3.5 km": "trois virgule cinq kilomètres",
    },
    "fi": {
        "3.5.2021": "kolmas toukokuuta kaksituhatta kaksikymmentäyksi",
        "klo 14.05": "kello neljätoista nolla viisi",
        "1 € ja 2,50 €": "yksi euro ja kaksi euroa viisikymmentä senttiä",
        "esim. 5 km": "esimerkiksi viisi kilometriä",
        "5:ssä": "viidessä",
    },
    "it": {
        "1.250,75 €": "milleduecentocinquanta euro e settantacinque centesimi",
        "01/05/2021 e l'8/3": "primo maggio duemilaventuno e l'otto marzo",
        "alle 15.30, all'1:05": "alle quindici e trenta, all'una e cinque",
        "$23 milioni": "ventitré milioni di dollari",
        "il sig. Neri, 2ª": "il signor Neri, seconda",
        "3° piano, 30° all'ombra": "terzo piano, trenta gradi all'ombra",
        "-3,5 % e 3.5 km": "meno tre virgola cinque per cento e tre virgola cinque chilometri",
    },
    "pt": {
        "R$ 1.250,75": "mil duzentos e cinquenta reais e setenta e cinco centavos",
        "R$ 1 bilhão": "um bilhão de reais",
        "01/05/2016": "primeiro de maio de dois mil e dezesseis",
        "às 2h, 14h30, 21:05": "às duas horas, catorze e trinta, vinte e uma e cinco",
        "a Dra. Ana, 21ª": "a doutora Ana, vigésima primeira",
        "3º andar, 20 ºC": "terceiro andar, vinte graus Celsius",
    },
    "hi": {
        "12,34,567": "बारह लाख चौंतीस हज़ार पाँच सौ सड़सठ",
        "1,234,567": "बारह लाख चौंतीस हज़ार पाँच सौ सड़सठ",
        "२५,००,००,००१": "पच्चीस करोड़ एक",
        "₹1,250.75, ₹1": "एक हज़ार दो सौ पचास रुपये पचहत्तर पैसे, एक रुपया",
        "₹2 लाख करोड़": "दो लाख करोड़ रुपये",
        "15/08/1947": "पंद्रह अगस्त उन्नीस सौ सैंतालीस",
        "1:30, 3:30 बजे, 12:45": "डेढ़ बजे, साढ़े तीन बजे, पौने एक बजे",
        "3:10 बजे आओ, 3:10 बजे से": "तीन बजकर दस मिनट पर आओ, तीन बजकर दस मिनट से",
        "9 pm, सुबह 4:15 AM": "रात नौ बजे, सुबह सवा चार बजे",
        "1ला, 2री, 21वीं, 10वें": "पहला, दूसरी, इक्कीसवीं, दसवें",
        "-3.14%, 5 किमी, 5 मील": "माइनस तीन दशमलव एक चार प्रतिशत, पाँच किलोमीटर, पाँच मील",
        "डॉ॰ शर्मा, कोविड-19": "डॉक्टर शर्मा, कोविड उन्नीस",
    },
    "zh": {
        "2021-05-03": "二零二一年五月三日",
        "14:05": "十四点零五分",
        "¥1,250": "一千二百五十元",
        "2个5km": "两个五公里",
        "3.5%": "百分之三点五",
        "-3°C": "零下三摄氏度",
        "銀行的東西": "银行的东西",
        "他看著我們": "他看着我们",
        "效果显著": "效果显著",
    },
}
KANA = {
    "2021/05/03": "ニセンニジューイチネンゴガツミッカ",
    "14:05": "ジューヨジゴフン",
    "¥1,300": "センサンビャクエン",
    "３本と5km": "サンボントゴキロメートル",
    "iPhoneとTom": "アイフォントトム",
    "今日は学校へ行った": "キョーワガッコーエイッタ",
}
TONES = {
    "你好": "ni2 hao3",
    "展览馆": "zhan2 lan2 guan3",
    "一个一天第一": "yi2 ge4 yi4 tian1 di4 yi1",
    "不是不好": "bu2 shi4 bu4 hao3",
    "看一看，好不好": "kan4 yi5 kan4 hao3 bu5 hao3",
    "妈妈的东西": "ma1 ma5 de5 dong1 xi5",
    "銀行不行": "yin2 hang2 bu4 xing2",
    "我得走，他跑得快": "wo2 dei2 zou3 ta1 pao3 de5 kuai4",
    "头发很长": "tou2 fa5 hen3 chang2",
    "lü4 ma5": "lv4 ma5",
}


def phonemes(text, language):
    return [" ".join(word.phonemes).replace("ˈ", "") for word in front_end(language).words(text)]


@pytest.mark.parametrize("language", READINGS)
def test_written_forms_are_read_out(language):
    assert {k: front_end(language).normalise(k) for k in READINGS[language]} == READINGS[language]


def test_japanese_readings():
    assert {text: front_end("ja").comparable(text) for text in KANA} == KANA


def test_japanese_morae_devoicing_and_accent():
    (word,) = front_end("ja").words("好きです")
    assert word.split() == [["s", "ɯ̥"], ["k", "i"], ["d", "e"], ["s", "ɯ̥"]]
    chopsticks, bridge = (front_end("ja").words(text)[0].syllables for text in ("箸が", "橋が"))
    assert [mora.tone for mora in chopsticks] == [ja.NUCLEUS, ja.FALLEN, ja.FALLEN]
    assert [mora.tone for mora in bridge] == [ja.LOW, ja.NUCLEUS, ja.FALLEN]


def test_japanese_without_its_extra_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyopenjtalk", None)
    monkeypatch.setattr(ja, "_open_jtalk", ja._open_jtalk.__wrapped__)
    with pytest.raises(S2stError, match=r"pip install '.\[ja\]'"):
        front_end("ja").words("水")


def test_mandarin_heteronyms_sandhi_and_the_neutral_tone():
    def spoken(text):
        return " ".join(
            f"{s.name}{s.tone}" for w in front_end("zh").words(text) for s in w.syllables
        )

    assert {text: spoken(text) for text in TONES} == TONES


def test_tones_reach_the_contexts():
    table = contexts(front_end("zh").words("ma1 ma3 ma4"), ("_", "a", "m"))
    assert table[3, COLUMNS.index("tone-2") :].tolist() == [0, 1, 3, 4, 0]


def syllables(word, language):
    (found,) = front_end(language).words(word)
    return ".".join("".join(map(phones.unstressed, syllable)) for syllable in found.split())


def test_glides_and_releases_are_no_syllables():
    assert [syllables(word, "it") for word in ("nuovo", "vorrei", "posso")] == [
        "nʊ̯ɔ.vo",
        "vor.ɾɛi̯",
        "pɔ.sːo",
    ]
    assert syllables("tarde", "pt") == "taɾᵊ.dʒɪ"


@pytest.mark.parametrize(
    ("language", "word", "place", "kinds"),
    [
        ("it", "faccia", 2, {"long", "compound", "stop"}),
        ("it", "rosso", 2, {"long", "sibilant"}),
        ("pt", "pão", 1, {"nasalised", "syllabic"}),
        ("pt", "casa", 3, {"reduced", "central"}),
        ("hi", "घर", 0, {"aspirated", "voiced stop"}),
        ("hi", "बड़ा", 2, {"postalveolar", "rhotic"}),
        ("hi", "चिट्ठी", 2, {"postalveolar", "aspirated", "long"}),
        ("hi", "हाँ", 1, {"nasalised", "open"}),
    ],
)
def test_what_tells_words_apart_reaches_the_classes(language, word, place, kinds):
    phoneme = front_end(language).words(word)[0].phonemes[place]
    assert kinds <= phones.classes(phones.unstressed(phoneme))


def test_hindi_questions_fall_wherever_the_question_word_stands():
    questions = ("क्या तुम आओगे?", "तुम आओगे क्या?", "तुम कहाँ हो?", "यह क्या है?")
    assert [front_end("hi").words(text)[-1].mark for text in questions] == ["?", "?", ".", "."]


def test_hindi_is_compared_with_its_vowel_signs_and_without_its_free_spellings():
    comparable = front_end("hi").comparable
    assert comparable("मैं किताबें पढूं।") == "मैं किताबें पढूं"
    assert comparable("ज़रा हिन्दी में पाँच गये, लम्बी") == comparable("जरा हिंदी में 5 गए लंबी")
    assert len({comparable(word) for word in ("कल", "काल", "कील", "किल", "कलं")}) == 5


@given(st.integers(0, 10**13 - 1))
def test_a_hindi_number_keeps_its_value(number):
    small = {hindi_numbers.cardinal(n): n for n in range(100)}
    total = count = 0
    for word in hindi_numbers.cardinal(number).split():
        if word in small:
            count = small[word]
        else:
            total, count = total + count * 10 ** hindi_numbers.SCALES[word], 0
    assert (total + count, len(small)) == (number, 100)


def test_finnish_length_and_french_liaison():
    assert phonemes("tuli tuuli tulli kukka", "fi") == [
        "t u l i",
        "t uː l i",
        "t u lː i",
        "k u kː a",
    ]
    assert [phonemes(t, "fr")[0] for t in ("les amis", "les chats")] == ["l e z", "l e"]


@pytest.mark.parametrize(
    ("language", "text", "count"),
    [
        ("ja", "「はい。」彼は3.5キロ歩いた！本当?うん", 4),
        ("zh", "你好！他走了3.5公里。真的吗？", 3),
        ("es", "¿Vino el Sr. Gil? Sí. ¡Qué bien!", 3),
        ("fr", "M. Roy est là. Vraiment ? Oui.", 3),
        ("fi", "Tulin 6. joulukuuta, esim. Turkuun. Hyvä.", 2),
        ("it", "Il dott. Neri è qui. Davvero? Sì.", 3),
        ("pt", "O Sr. Gil veio. Mesmo? Sim.", 3),
        ("hi", "डॉ. शर्मा आए। सच? हाँ।अब चलो॥ iPhone लो।", 5),
        ("hi", "पी. वी. सिंधु आई. बाबर 1526 ई. में आया.", 2),
    ],
)
def test_sentences_in_each_script(language, text, count):
    assert len(front_end(language).sentences(text)) == count


@pytest.mark.parametrize("language", ["es", "fr", "fi", "it", "pt", "hi", "ja", "zh"])
@given(
    st.text(max_size=30)
    | st.text("0123456789.,:/-$€ %hme年", max_size=30)
    | st.sampled_from(["😀", "https://a.com/b?c=1", "𠮷", "\ud800", "9" * 400, "ー", "っ", "嗯"])
)
def test_no_text_crashes_or_swallows_its_neighbours(language, text):
    edge = {"ja": "ママ", "zh": "妈妈"}.get(language, "mama")
    words = front_end(language).words(f"{edge}, {text} , {edge}")
    assert words[0].phonemes[0] == words[-1].phonemes[0] == "m"
    assert all(len(word.phonemes) == sum(map(len, word.split())) > 0 for word in words)
