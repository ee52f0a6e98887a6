import re
import shutil
from pathlib import Path

import s2st

ROOT = Path(__file__).parents[1]


def test_the_python_example_runs_and_the_public_names_are_listed(tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "Berlin" in capsys.readouterr().out
    assert all(f"| `{name}" in page for name in s2st.__all__)


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("s2st/data/*/*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
