from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import soxr

import s2st
from s2st.audio.io import decode
from s2st.evaluation.instruments import error_rates, transcribed
from s2st.models.options import Options
from s2st.pipeline.loader import ready_voice
from s2st.tts.natural.carriers import average_carrier
from s2st.tts.natural.stock import stock
from tests import speech
from tests.loaded import load_engine, load_recogniser, transcribe

# One sentence is too few to judge by: another processor may hear a word of it otherwise.
MORE = {
    "es": " Los niños juegan en el jardín. Queremos beber un vaso de agua.",
    "fr": " Les enfants jouent dans le jardin. Nous voulons boire un verre d'eau.",
    "fi": " Lapset leikkivät talon takana. Haluamme juoda lasin vettä.",
    "it": " I bambini giocano in giardino. Vogliamo bere un bicchiere di acqua.",
    "pt": " As crianças brincam no jardim. Queremos beber um copo de água.",
    "ja": "今日は天気がいいです。明日は学校に行きます。",
    "zh": "我的哥哥买了一辆新车。今天的天气非常好。",
}


@pytest.mark.slow
@pytest.mark.parametrize("language", speech.OTHERS)
def test_a_voice_learnt_in_english_speaks_it(language, voice):
    said = speech.OTHERS[language] + MORE[language]
    pieces = load_engine(Options("hsmm")).speak(said, language, ready_voice(voice, language))
    sound = soxr.resample(np.concatenate(list(pieces)), 24000, 16000)
    heard = transcribe(load_recogniser("base", language), sound, language).text
    assert error_rates([said], [heard], language)[1] < 0.25
    own = speech.pitch(speech.spoken(speech.ENGLISH[0], "en", speech.LOW))
    assert speech.pitch(sound) == pytest.approx(own, rel=0.15)


@pytest.mark.parametrize("language", ["en", "hi", *speech.OTHERS])
def test_the_rate_sets_the_length(language):
    texts = speech.OTHERS | {"en": speech.ENGLISH[0], "hi": "मेरे भाई ने पिछले हफ़्ते नई गाड़ी ख़रीदी।"}
    text, engine = texts[language], load_engine(Options("hsmm"))
    slow, usual, fast = (
        sum(map(len, engine.speak(text, language, None, r))) for r in (0.6, 1, 1.8)
    )
    assert (usual / slow, usual / fast) == pytest.approx((0.6, 1.8), rel=0.04)


def test_a_picture(tmp_path):
    from PIL import Image

    s2st.say("你好，世界。再见。", lang="zh", output=tmp_path / "o.wav", plot=tmp_path / "o.png")
    pixels = np.array(Image.open(tmp_path / "o.png"))
    pitch = (pixels == (0x15, 0x65, 0xC0)).all(axis=2)
    seconds = len(decode.read(tmp_path / "o.wav")) / 16000
    assert pitch[: len(pitch) // 2].any(axis=0).sum() > 50 * seconds
    assert pitch[len(pitch) // 2 :].any(axis=0).sum() > 100


@pytest.mark.parametrize(
    ("language", "readings", "kept"),
    [
        ("hi", ["वह आया"], "वह आया"),
        ("hi", ["وہ آیا", "वह आया"], "वह आया"),
        ("hi", ["वह कھड़ा", "وہ کھڑا"], "वह कھड़ा"),
        ("hi", ["وہ آیا", ""], "وہ آیا"),
        ("it", ["وہ آیا"], "وہ آیا"),
    ],
)
def test_the_judge_hears_hindi_again_if_it_wrote_urdu(language, readings, kept):
    waiting = list(readings)
    judge = SimpleNamespace(read=lambda *_, **__: SimpleNamespace(text=waiting.pop(0)))
    assert (transcribed(judge, np.zeros(1), language), waiting) == (kept, [])


def test_natives_lend_hindi_their_prosody_and_speak_where_there_is_no_speaker():
    nobody = average_carrier()
    man = replace(nobody, log_f0=np.log(110), range_factor=1.35)
    hindi = man.speaking("hi")
    assert stock().names[hindi.prosody_mix.argmax()] == "hm_omega"
    assert hindi.timbre_mix is man.timbre_mix and hindi.range_factor == 1.35
    assert man.speaking("it") is man
    speakers = [nobody.speaking(code).timbre_mix.argmax() for code in ("it", "pt", "hi")]
    assert [stock().names[each] for each in speakers] == ["if_sara", "pf_dora", "hf_beta"]
