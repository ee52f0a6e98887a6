"""Currency codes and signs, by the names that CLDR gives them in each language."""

import re
from collections.abc import Mapping

from babel.numbers import get_currency_name, get_currency_symbol

from s2st.text.normalise.rewriting import LETTER, Rule, any_of

SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥"}
_CODES = (
    "USD EUR GBP JPY CNY CHF CAD AUD NZD HKD SGD TWD MXN BRL ARS CLP INR KRW RUB UAH SEK NOK DKK "
    "PLN CZK HUF ILS ZAR THB"
).split()
_RARER_SIGNS = {"US$": "USD", "RMB": "CNY", "₽": "RUB", "₴": "UAH", "C$": "CAD", "AU$": "AUD"}


def rules(
    language: str, amount: str, scales: str, of: str = "", signs: Mapping[str, str] = SIGNS
) -> list[Rule]:
    """Return rewrites that name the currency of an `amount`, a pattern, after it.

    Those in `signs` get the sign that the language reads itself. `of` follows a scale.
    """
    codes = {code: code for code in _CODES} | _RARER_SIGNS
    codes |= {get_currency_symbol(code, each): code for code in _CODES for each in ("en", language)}
    written = any_of(sign for sign in codes if sign not in "$€£¥元")
    number = rf"(?<![\d.,])(?P<amount>{amount})(?P<scale> ?(?:{scales})(?!{LETTER}))?"

    def named(match: re.Match[str]) -> str:
        code, scale = codes[match["sign"]], match["scale"] or ""
        if code in signs:
            return f"{match['amount']}{scale} {signs[code]}"
        name = get_currency_name(code, 1 if match["amount"] + scale == "1" else 2, language)
        return " ".join(filter(None, (match["amount"] + scale, scale and of, name)))

    return [
        (rf"{number} ?(?P<sign>{written})(?!{LETTER}|\d)", named),
        (rf"(?<!{LETTER})(?P<sign>{written}) ?{number}", named),
    ]
