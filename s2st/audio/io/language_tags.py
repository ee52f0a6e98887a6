"""Between our language codes and the three letters of ISO 639-2 that containers use."""

from babel.core import get_global

# Twenty languages have a second, bibliographic code, which is the one that Matroska asks for.
_BIBLIOGRAPHIC = frozenset(
    "alb arm baq bur chi cze dut fre geo ger gre ice mac mao may per rum slo tib wel".split()
)


def language_of(tag: str) -> str:
    """Return `de` for each of `de`, `de-AT`, `deu` and `ger`."""
    code = tag.strip().lower().replace("_", "-").partition("-")[0]
    return str(get_global("language_aliases").get(code, code))


def tag_for(language: str, bibliographic: bool) -> str:
    code = language_of(language)
    aliases = get_global("language_aliases")
    tags = [tag for tag, meant in aliases.items() if meant == code and len(tag) == 3]

    def merit(tag: str) -> tuple[bool, bool]:
        return (tag in _BIBLIOGRAPHIC) == bibliographic, tag.startswith(code)

    return max(tags, key=merit, default=code if len(code) == 3 else "und")
