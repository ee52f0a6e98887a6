"""What a program can see of s2st, observed from the outside and written down as plain data.

`release.json` is what this module prints in a checkout of the released commit, 5c2eeac:

    python -m tests.released.surface > release.json

It needs `wire.py` and `../recordings` beside it there. Never print it again from later code.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import re
import shutil
import tempfile
from pathlib import Path

import s2st
from s2st.cli.main import main
from s2st.cli.parser import build_parser
from tests.released import wire

RECORDINGS = Path(__file__).parents[1] / "recordings"
# Each flag that takes a name, and a call that would go on to use it.
_NAMING_CALLS = {
    "--engine": "say Hi --lang en",
    "--lang": "say Hi",
    "--mapping": "say Hi --lang en",
    "--method": "adapt in.flac",
    "--prosody": "say Hi --lang zh",
    "--vocoder": "say Hi --lang en",
}


def breaks(released, today, where=""):
    """Return a line for each part of `released` that is gone or changed `today`."""
    if not (isinstance(released, dict) and isinstance(today, dict)):
        return [] if released == today else [f"{where} was {released!r}, and is {today!r}"]
    found = []
    for key, part in released.items():
        if key in today:
            found += breaks(part, today[key], f"{where}/{key}")
        else:
            found.append(f"{where}/{key} is gone")
    return found


def _argument(action):
    """What a user can see of it. Its type and its default in the parser are internal."""
    return {
        "takes a value": action.nargs != 0,
        "several": action.nargs in ("+", "*"),
        "choices": action.choices and dict.fromkeys(action.choices, True),
    }


def _command(parser):
    described, place = {}, 0
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            described |= {name: _command(each) for name, each in action.choices.items()}
        elif action.option_strings:
            described |= dict.fromkeys(action.option_strings, _argument(action))
        else:
            place += 1
            described[f"argument {place}"] = _argument(action)
    return described


def flags():
    return _command(build_parser())


def names(folder):
    """The names that each flag takes, as it lists them when it is given a wrong one."""
    shutil.copy(RECORDINGS / "en-2.flac", folder / "in.flac")
    found = {}
    for flag, call in _NAMING_CALLS.items():
        with contextlib.chdir(folder), contextlib.redirect_stderr(io.StringIO()) as message:
            main([*call.split(), flag, "xx", "-o", "out.wav"])
        listed = re.search(r"Choose from ([^.]*)", message.getvalue())[1]
        found[flag] = dict.fromkeys(re.findall(r"[\w+-]+", listed.replace(" or ", " ")), True)
    return found


def _signature(function):
    described = {}
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        own = described[parameter.name] = {}
        own["by keyword"] = parameter.kind != parameter.POSITIONAL_ONLY
        if parameter.kind != parameter.KEYWORD_ONLY:
            own["place"] = place
    return described


def functions():
    """The parameters of each public function and method."""
    public = {name: getattr(s2st, name) for name in s2st.__all__}
    public |= {"Voice.load": s2st.Voice.load, "Voice.save": s2st.Voice.save}
    return {name: _signature(each) for name, each in public.items() if inspect.isfunction(each)}


def classes():
    """The public classes, and the built-in classes that they can be caught or tested as."""
    public = {name: getattr(s2st, name) for name in s2st.__all__}
    return {
        name: {base.__name__: True for base in each.__mro__ if base.__module__ == "builtins"}
        for name, each in public.items()
        if inspect.isclass(each)
    }


def _fields(value):
    if isinstance(value, s2st.Voice):  # its other fields are internal
        return {"language": value.language, "seconds": value.seconds}
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}


def translation(folder):
    """What `translate` returns, and what the command prints with --json."""
    recording, output = RECORDINGS / "en-2.flac", folder / "out.wav"
    result = s2st.translate(recording, source="en", to="de", output=output)
    call = ["translate", str(recording), "--from", "en", "--to", "de", "-o", str(output)]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main([*call, "--voice", "average", "--json"])
    returned = json.loads(json.dumps(result, default=_fields))
    return wire.shape({"returned": returned, "printed": json.loads(printed.getvalue())})


def batch_report(folder):
    """The report of a batch with a good recording, one whose text is wrong, and a missing one."""
    rows = [
        "path\tspeaker\ttext",
        f"{RECORDINGS / 'en-2.flac'}\tlow\tMy brother bought a new car last week.",
        f"{RECORDINGS / 'en-3.flac'}\tlow\tThe weather is very cold in the mountains today.",
        "absent.flac\tlow\tHello.",
    ]
    (folder / "m.tsv").write_text("\n".join(rows), encoding="utf-8")
    options = {"to": "de", "source": "en", "supervised": True, "translate": True, "workers": 1}
    returned = s2st.adapt_all(folder / "m.tsv", output=folder / "out", **options)
    written = json.loads((folder / "out" / "report.json").read_bytes())
    assert json.loads(json.dumps(returned)) == written
    return wire.shape(written)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, wire.server(Path(scratch)) as address:
        surface = {
            "flags": flags(),
            "names": names(Path(scratch)),
            "functions": functions(),
            "classes": classes(),
            "translation": translation(Path(scratch)),
            "batch report": batch_report(Path(scratch)),
            "handshakes": wire.handshakes(address),
            "events": wire.events(address),
            "vosk": wire.vosk(address),
            "routes": wire.routes(address),
        }
    indented = json.dumps(surface, indent=1)
    print(re.sub(r"\{[^{}]*\}", lambda innermost: " ".join(innermost[0].split()), indented))
