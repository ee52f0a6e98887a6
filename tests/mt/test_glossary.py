import pytest

from s2st.errors import S2stError
from s2st.mt.glossary import Glossary

PAIRS = {"door": "Tür", "nuts, bolts": "Kleinteile"}


@pytest.mark.parametrize(
    "data",
    [
        'en,de\ndoor,Tür\n"nuts, bolts",Kleinteile\n',
        "en\tde\ndoor\tTür\nnuts, bolts\tKleinteile".encode("utf-16"),
        "sep=;\r\nEN-us;German;\r\ndoor;Tür;\r\n;;\r\nnuts, bolts;Kleinteile;\r\n".encode("cp1252"),
        "Our terms\n\nnote;de;en\nx; Tu\u0308r ;door\n;Kleinteile;nuts, bolts".encode("utf-8-sig"),
        "```tsv\nen\tde\ndoor\tTür\ndoor\tTor\nlid\nnuts, bolts\tKleinteile\n```",
    ],
)
def test_a_glossary_is_read_as_spreadsheets_save_it(data):
    assert Glossary.parse(data).pairs("en", "de") == PAIRS


@pytest.mark.parametrize(("code", "page"), [("zh", "gb18030"), ("ja", "cp932")])
def test_the_header_settles_the_code_page(code, page):
    data = f"en,{code}\nschool,学校\nteacher,先生".encode(page)
    assert Glossary.parse(data).terms(code) == ("学校", "先生")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("door,Tür\nlid,Deckel", "no header"),
        ("en,de\n", "no terms"),
        ("en,de,en-GB\na,b,c", "two columns for 'en'"),
        ("en,de\nnuts, bolts,Kleinteile", "line 2: more cells"),
        ('en,de\n"door,Tür\nlid,Deckel', "line 2: a quotation mark"),
        ("en,de\ndoor," + "x" * 300, "line 2: a term is over"),
        (b"PK\x03\x04", "workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff", "known encoding"),
    ],
)
def test_a_bad_glossary_is_refused_with_its_cause(data, cause):
    with pytest.raises(S2stError, match=cause):
        Glossary.parse(data)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(S2stError, match=r"Cannot read .*terms\.csv"):
        Glossary.read(tmp_path / "terms.csv")
