"""The table of routes: which models each direction tries, and in what order."""

_OPUS_PAIRS = (
    "en-de de-en en-es es-en en-fr fr-en en-fi fi-en en-zh zh-en ja-en "
    "de-fr fr-de de-es es-de es-fr fr-es de-fi fi-de es-fi fi-es fi-fr "
    "en-it it-en de-it it-de es-it it-es it-fr en-hi hi-en"
)
_ROUTES: dict[str, tuple[str, ...]] = {
    **{pair: (f"Helsinki-NLP/opus-mt-{pair}",) for pair in _OPUS_PAIRS.split()},
    "en-ja": ("staka/fugumt-en-ja", "Helsinki-NLP/opus-tatoeba-en-ja"),
    "en-pt": ("Helsinki-NLP/opus-mt-tc-big-en-pt", "Helsinki-NLP/opus-mt-en-ROMANCE"),
    "pt-en": ("Helsinki-NLP/opus-mt-ROMANCE-en",),
}
_FALLBACKS = ("google-t5/t5-small", "whisper")


def usual_models(source: str, target: str) -> tuple[str, ...]:
    return (*_ROUTES.get(f"{source}-{target}", ()), *_FALLBACKS)
