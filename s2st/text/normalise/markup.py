"""Markdown and web addresses, as a person would read them out."""

import html
import re

from s2st.text.normalise.rewriting import Rule

_FENCE = r"(?:```|~~~)"
_BULLET = r"[-*+•◦▪] +(?:\[[ xX]\] )?"
# The line ends that also end a sentence: those before a block, and after a block of one line.
BLOCK_EDGE = (
    rf"\n(?=[ \t]*(?:#{{1,6}} |{_BULLET}|\||{_FENCE}|[-=*_]{{3,}}[ \t]*$))"
    rf"|^[ \t]{{0,8}}(?:#{{1,6}} |\||{_FENCE}).*\n"
)
_TAGS = "a|b|i|u|s|p|br|hr|em|strong|code|kbd|span|div|sub|sup|li|ul|ol|img|h[1-6]|details|summary"
_TARGET = r"""\((?:[^()\s]|\([^()\s]*\))*(?: "[^"]*")?\)"""
_MARKS: list[Rule] = [
    (rf"(?m)^ *{_FENCE}+[\w+#-]* *$", ""),
    (r"(?m)^ *\[[^\]\n]+\]: +https?://.*", ""),  # where a reference leads
    (r"<!--.{0,500}?-->|\[\^\w+\]:?", ""),  # comments, and footnotes' numbers
    (r"(?m)^(?: *>)+ ?| >(?= \D)", ""),  # a quotation, whose lines may have been joined
    (r"(?m)^ *#{1,6} +(.*?)(?: #+)?$", r"\1"),
    (rf"(?m)^ *{_BULLET}", ""),
    (r"(?m)^[-=*_|: ]{3,}(?= |$)", ""),  # rules, and the line under a table's header
    (r"(?m)^\|(.*)\|$", lambda row: ", ".join(cell.strip() for cell in row[1].split("|"))),
    (rf"!\[([^\[\]]*)\]{_TARGET}", r"\1"),  # an image, which may be a link's text
    (rf"(?:\[([^\[\]]*))?\]{_TARGET}", r"\1"),  # the text may have begun a sentence earlier
    (r"\[([^\[\]]+)\]\[\w*\]", r"\1"),
    (r"<((?:https?://|[\w.+-]+@)[^<>\s]+)>", r"\1"),
    (rf"(?i)</?(?:{_TAGS})(?: [^<>]*=[^<>]*)? ?/?>", " "),
    (r"&(?:[a-zA-Z]+|#\d{1,6});", lambda entity: html.unescape(entity[0])),
    (r"\\(?=[*_#`\[\]()~.!>-])", ""),
    (r"\*{2,}|~~|`+|(?<![\w*])\*(?=\S)|(?<=\S)\*(?![\w*])|(?<!\w)_+(?=\S)|(?<=\S)_+(?!\w)", ""),
]

_HOST = r"(?:[A-Za-z0-9äöüé-]{1,63}\.){1,6}"
_DOMAINS = "com|org|net|edu|gov|info|io|ai|app|dev|eu|uk|de|at|ch|es|mx|fr|be|ca|fi|jp|cn|tw|br"
_PATH = r"(?::\d+)?(?:[/?#](?:[!-~À-ÿ]*[A-Za-z0-9/=_#])?(?<![?#]))?"
_ADDRESS = re.compile(
    r"(?<![A-Za-z0-9À-ÿ@._+-])(?:"
    rf"(?:mailto:)?(?P<user>[A-Za-z0-9._+-]{{1,64}})@(?P<domain>{_HOST}[A-Za-z]{{2,}})"
    rf"|(?i:(?:https?|ftp)://(?:www\.)?|www\.)(?P<site>(?:{_HOST})?[A-Za-z0-9-]+){_PATH}"
    rf"|(?P<bare>{_HOST}(?:{_DOMAINS}))(?![A-Za-z0-9À-ÿ']){_PATH}"
    r")"
)


def without_markdown(text: str) -> str:
    """Keep the words of Markdown, and drop its marks and the addresses behind its links."""
    for pattern, replacement in _MARKS:
        text = re.sub(pattern, replacement, text)
    return text


def spoken_addresses(text: str, dot: str, at: str) -> str:
    """Read an e-mail address whole, and of a web address the site's name alone."""

    def spoken(address: re.Match[str]) -> str:
        names = filter(None, address.group("user", "domain", "site", "bare"))
        return at.join(dot.join(name.split(".")) for name in names)

    return _ADDRESS.sub(spoken, text)
