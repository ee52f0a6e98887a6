"""Numbers in Hindi words, which num2words lacks. Each number below 100 has a word of its own."""

_BELOW_100 = """
    शून्य एक दो तीन चार पाँच छह सात आठ नौ
    दस ग्यारह बारह तेरह चौदह पंद्रह सोलह सत्रह अठारह उन्नीस
    बीस इक्कीस बाईस तेईस चौबीस पच्चीस छब्बीस सत्ताईस अट्ठाईस उनतीस
    तीस इकतीस बत्तीस तैंतीस चौंतीस पैंतीस छत्तीस सैंतीस अड़तीस उनतालीस
    चालीस इकतालीस बयालीस तैंतालीस चौवालीस पैंतालीस छियालीस सैंतालीस अड़तालीस उनचास
    पचास इक्यावन बावन तिरपन चौवन पचपन छप्पन सत्तावन अट्ठावन उनसठ
    साठ इकसठ बासठ तिरसठ चौंसठ पैंसठ छियासठ सड़सठ अड़सठ उनहत्तर
    सत्तर इकहत्तर बहत्तर तिहत्तर चौहत्तर पचहत्तर छिहत्तर सतहत्तर अठहत्तर उन्यासी
    अस्सी इक्यासी बयासी तिरासी चौरासी पचासी छियासी सत्तासी अट्ठासी नवासी
    नब्बे इक्यानवे बानवे तिरानवे चौरानवे पचानवे छियानवे सत्तानवे अट्ठानवे निन्यानवे
""".split()
SCALES = {"खरब": 11, "अरब": 9, "करोड़": 7, "लाख": 5, "हज़ार": 3, "सौ": 2}  # powers of ten
_LONGEST = 13  # digits: more are read one by one
_PARTS_OF_DAY = {4: "रात", 12: "सुबह", 16: "दोपहर", 20: "शाम", 24: "रात"}  # by the hour that ends it
_ORDINAL_STEMS = {1: "पहल", 2: "दूसर", 3: "तीसर", 4: "चौथ", 6: "छठ"}


def cardinal(number: int) -> str:
    words = []
    for scale, power in SCALES.items():
        count, number = divmod(number, 10**power)
        if count:
            words += [cardinal(count), scale]
    if number or not words:
        words.append(_BELOW_100[number])
    return " ".join(words)


def digits(written: str) -> str:
    return " ".join(_BELOW_100[int(digit)] for digit in written)


def number(written: str) -> str:
    """Read digits with commas in any grouping, and a decimal point. 1947 is read in hundreds."""
    whole, _, decimals = written.replace(",", "").partition(".")
    if len(whole) > _LONGEST or (len(whole) > 1 and whole[0] == "0"):
        words = digits(whole)
    elif written.isdecimal() and 1100 <= int(whole) < 2000:
        hundreds, rest = divmod(int(whole), 100)
        words = f"{cardinal(hundreds)} सौ" + (f" {cardinal(rest)}" if rest else "")
    else:
        words = cardinal(int(whole))
    return f"{words} दशमलव {digits(decimals)}" if decimals else words


def ordinal(rank: int, vowel_sign: str = "ा") -> str:
    """The `vowel_sign` is that of the masculine (ा), the feminine (ी) or the oblique case (े)."""
    if rank in _ORDINAL_STEMS:
        return _ORDINAL_STEMS[rank] + vowel_sign
    return f"{cardinal(rank)}व{vowel_sign}{'ँ' if vowel_sign == 'ा' else 'ं'}"


def with_quarters(whole: int, quarters: int) -> str:
    """Say a number from 1 up and one to three quarters, in the words that clocks use too."""
    if quarters == 2:
        return {1: "डेढ़", 2: "ढाई"}.get(whole) or f"साढ़े {cardinal(whole)}"
    return f"सवा {cardinal(whole)}" if quarters == 1 else f"पौने {cardinal(whole + 1)}"


def part_of_day(hour: int) -> str:
    """Return the word that stands before a time where English has a.m. or p.m."""
    return next(name for end, name in _PARTS_OF_DAY.items() if hour % 24 < end)
