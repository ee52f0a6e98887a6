"""Letters to IPA phonemes, through the eSpeak NG library."""

import atexit
import ctypes
import functools
import os
import re
import shutil
import tempfile
import threading

import espeakng_loader

from s2st.errors import S2stError, UsageError

_RETRIEVAL_MODE = 2
_DO_NOT_EXIT = 0x8000
_UTF8 = 1
_IPA_WITH_UNDERSCORES = 2 | ord("_") << 8
# The library keeps its data path in a buffer of 160 bytes on some systems.
_MAX_PATH_BYTES = 120
_LANGUAGE_SWITCH = re.compile(r"\([a-z-]+\)")

# The chosen voice and the output buffer are globals of the library.
_lock = threading.Lock()


@functools.cache
def _library() -> ctypes.CDLL:
    data = espeakng_loader.get_data_path()
    if len(os.fsencode(data)) > _MAX_PATH_BYTES:
        short = tempfile.mkdtemp(prefix="s2st")
        atexit.register(shutil.rmtree, short, ignore_errors=True)
        data = shutil.copytree(data, os.path.join(short, "espeak-ng-data"))
    library = ctypes.CDLL(espeakng_loader.get_library_path())
    library.espeak_TextToPhonemes.restype = ctypes.c_char_p
    if library.espeak_Initialize(_RETRIEVAL_MODE, 0, os.fsencode(data), _DO_NOT_EXIT) <= 0:
        raise S2stError("eSpeak NG cannot read its data. Reinstall the package espeakng-loader.")
    return library


@functools.lru_cache(maxsize=1)
def _select(voice: str) -> None:
    if _library().espeak_SetVoiceByName(voice.encode()) != 0:
        raise UsageError(f"eSpeak NG knows no language '{voice}'. Use an ISO code such as 'nl'.")


def phonemize(text: str, voice: str) -> list[list[str]]:
    """Return the IPA phonemes of each word. A stressed vowel starts with ˈ or ˌ.

    eSpeak NG joins some function words ("of the"), so words need not match the text's.
    """
    clauses = []
    buffer = ctypes.create_string_buffer(text.replace("\0", " ").encode(errors="ignore"))
    pointer = ctypes.c_char_p(ctypes.addressof(buffer))  # the library moves it clause by clause
    with _lock:
        _select(voice)
        while pointer.value is not None:
            ipa = _library().espeak_TextToPhonemes(
                ctypes.byref(pointer), _UTF8, _IPA_WITH_UNDERSCORES
            )
            clauses.append((ipa or b"").decode(errors="ignore"))
    words = _LANGUAGE_SWITCH.sub("", " ".join(clauses)).split()
    split = (
        [p.rstrip("-") for p in word.split("_") if any(c.isalpha() for c in p.strip("ˈˌː"))]
        for word in words
    )
    return [word for word in split if word]
