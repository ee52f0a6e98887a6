"""A glossary: terms that must be translated one way, from a CSV or TSV under language codes."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from s2st.corpus import encodings, table
from s2st.errors import S2stError
from s2st.hsmm.catalogue import languages
from s2st.support.store import PathLike
from s2st.text.frontend import front_end
from s2st.text.normalise.scripts import plain_letters

MAX_BYTES = 2_000_000
_MAX_TERM_CHARACTERS = 200


@dataclass(frozen=True)
class Glossary:
    """Each row has a term for each of `languages`, or '' where it has none."""

    languages: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()

    @staticmethod
    def read(path: PathLike) -> "Glossary":
        return Glossary.parse(encodings.read_bytes(Path(path), MAX_BYTES), str(Path(path)))

    @staticmethod
    def parse(data: bytes | str, name: str = "The glossary") -> "Glossary":
        """Take a file's contents. `name` is what errors call it; they quote none of its terms."""
        if len(data) > MAX_BYTES:
            raise S2stError(f"{name} is over {MAX_BYTES / 1e6:g} MB. Keep the terms that you need.")
        text = data if isinstance(data, str) else encodings.decoded(data, name)
        wanted = "two or more codes from `s2st languages`, as in en,de"
        records = list(table.records(unicodedata.normalize("NFC", text), name, _columns, wanted))
        rows = dict.fromkeys(_terms(record, name) for record in records)
        if not (kept := tuple(row for row in rows if re.search(r"\w", "".join(row)))):
            raise S2stError(f"{name} has no terms. Add a row for each under the header.")
        return Glossary(tuple(records[0][1]), kept)

    def terms(self, language: str) -> tuple[str, ...]:
        """Return a language's terms, in the file's order: hints for its recogniser."""
        return tuple(self.pairs(language, language))

    def pairs(self, source: str, target: str) -> dict[str, str]:
        """Return each source term's translation. Of two rows for one term, the first counts."""
        if source not in self.languages or target not in self.languages:
            return {}
        left, right = self.languages.index(source), self.languages.index(target)
        found: dict[str, str] = {}
        for row in self.rows:
            if row[left] and row[right]:
                found.setdefault(row[left], row[right])
        return found


def _columns(cells: list[str]) -> list[str | None]:
    """A column is headed `de`, `DE`, `de-AT` or `German`. Others, such as notes, are ignored."""
    known = {key: code for code in languages() for key in (code, front_end(code).name.lower())}
    return [known.get(re.sub(r"(?:[-_][a-z0-9]{2,4})+$", "", cell.lower())) for cell in cells]


def _terms(record: table.Record, name: str) -> tuple[str, ...]:
    line, cells = record
    terms = tuple(" ".join(plain_letters(cell).split()) for cell in cells.values())
    if max(map(len, terms)) > _MAX_TERM_CHARACTERS:
        raise S2stError(
            f"{name}, line {line}: a term is over {_MAX_TERM_CHARACTERS} characters. Shorten it."
        )
    return terms
