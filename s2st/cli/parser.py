"""The commands and their flags. Nothing heavy is imported here, so that --help is instant."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

import s2st
from s2st.errors import UsageError


class _Once(argparse.Action):
    """Stores a flag's value, and refuses a second one, which would drop the first."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        options: argparse.Namespace,
        value: Any,
        flag: str | None = None,
    ) -> None:
        if vars(options).setdefault("given", {}).setdefault(self.dest, value) != value:
            parser.error(f"{flag} is given twice, but takes one value. Leave one out")
        setattr(options, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Once)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See `{self.prog} --help`.")


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def positive_number(text: str) -> float:
        if not 0 < (value := kind(text)) < math.inf:
            raise ValueError(text)
        return value

    positive_number.__name__ = "positive number"  # argparse puts this in its message
    return positive_number


def _listens(command: argparse.ArgumentParser, default: str | None = None) -> None:
    command.add_argument(
        "--from", dest="source", metavar="LANG", default=default,
        help=f"the language spoken (default: {default or 'detected'})",
    )  # fmt: skip
    _recognises(command)


def _recognises(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--asr", metavar="NAME|FOLDER",
        help="the recogniser: a Whisper size such as base or small, vosk, or a model's folder",
    )  # fmt: skip


def _speaks(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--engine",
        help="natural, hsmm, psola or units (default: auto, which is natural or else hsmm)",
    )
    command.add_argument("--vocoder", default="world", help="world (default) or mlsa")
    command.add_argument(
        "--prosody",
        metavar="P",
        help="for Mandarin, by the hsmm engine: hsmm, hierarchical or stem-ml",
    )
    command.add_argument("--inventory", type=Path, metavar="DIR", help="for psola and units")


def _paces(command: argparse.ArgumentParser) -> None:
    command.add_argument("--rate", type=float, default=1.0, help="0.6 to 1.8; 1.3 is 30%% faster")


def _distributes(command: argparse.ArgumentParser) -> None:
    command.add_argument("--workers", type=_positive(int), metavar="N", help="local processes")
    command.add_argument("--scheduler", metavar="ADDRESS", help="a running Dask scheduler")


def _learns(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--method", metavar="M", help="mllr, cmllr, smaplr, csmaplr, smaplr+map or csmaplr+map"
    )


def _maps(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--mapping", default="data", help="across languages: data (default) or transform"
    )


def _translates(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--mt", metavar="NAMES",
        help="translators to try, with commas between: models, or a chat server as URL#model "
        "(default: $S2ST_MT)",
    )  # fmt: skip


def _loads_models(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--device", choices=("auto", "cpu", "cuda"),
        help="where the models run (default: $S2ST_DEVICE, or auto: a GPU if one works)",
    )  # fmt: skip


def _direction(command: argparse.ArgumentParser) -> None:
    command.add_argument("--from", dest="source", metavar="LANG", help="the language spoken")
    command.add_argument("--to", metavar="LANG", help="the language to speak")


def _keeps_terms(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--glossary", type=Path, metavar="F", help="a CSV or TSV of terms, under language codes"
    )


def _keeps_pace(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--pace", choices=("eager", "balanced", "sentence"),
        help="how soon a translation starts (default: balanced)",
    )  # fmt: skip


def _quiet(command: argparse.ArgumentParser, default: object = False) -> None:
    command.add_argument(
        "-q", "--quiet", action="store_true", default=default, help="show no progress"
    )


def _voice(command: argparse.ArgumentParser, default: str) -> None:
    command.add_argument(
        "--voice",
        metavar="V",
        help=f"a .voice file, a saved name or 'average' (default: {default})",
    )


def _output(command: argparse.ArgumentParser, metavar: str, required: bool = True) -> None:
    command.add_argument(
        "-o",
        "--output",
        type=Path,
        required=required,
        metavar=metavar,
        help="where to write" + ", or - for standard output" * (metavar != "DIR"),
    )


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="s2st", description="Translate speech, in the speaker's own voice.")
    parser.add_argument("--version", action="version", version=f"s2st {s2st.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def add(name: str, job: str) -> argparse.ArgumentParser:
        # An abbreviated flag would break as soon as another flag began the same way.
        command = commands.add_parser(name, help=job, description=job, allow_abbrev=False)
        _quiet(command)
        return command

    command = add("translate", "Translate a recording.")
    command.add_argument(
        "audio", type=Path, metavar="AUDIO", help="an audio or video file, or - for standard input"
    )
    command.add_argument("--to", required=True, metavar="LANG", help="the language to speak")
    _output(command, "OUT.wav")
    _voice(command, "learnt from the recording")
    command.add_argument("--json", action="store_true", help="print the segments as JSON")
    command.add_argument(
        "--dub", action="store_true", help="keep the original's timing and picture"
    )
    command.add_argument(
        "--background", choices=("keep", "none"), help="a dub's music and ambience (default: keep)"
    )
    command.add_argument(
        "--audio-track", metavar="N|LANG", help="counted from 1 (default: the file's default one)"
    )
    command.add_argument("--subtitles", type=Path, metavar="F.srt|F.vtt", help="write these too")
    command.add_argument(
        "--script", type=Path, metavar="F", help="speak these subtitles: SRT, WebVTT, ASS or SSA"
    )
    command.add_argument("--speakers", default=1, metavar="N|auto", help="a voice for each (1)")
    for group in (_listens, _learns, _maps, _translates, _keeps_terms, _paces, _speaks):
        group(command)

    command = add("serve", "Serve live sessions and the browser page.")
    command.add_argument("--host", default="127.0.0.1", help="default: this machine alone")
    command.add_argument("--port", type=int, default=8765, help="default: 8765; 0 picks a free one")
    command.add_argument("--token", help="a secret that clients must send (default: $S2ST_TOKEN)")
    command.add_argument("--open", action="store_true", help="allow another --host with no token")
    command.add_argument("--cert", type=Path, metavar="F", help="a PEM certificate, for TLS")
    command.add_argument("--key", type=Path, metavar="F", help="its private key")
    command.add_argument(
        "--max-sessions", type=_positive(int), default=8, metavar="N", help="default: 8"
    )
    command.add_argument(
        "--allow-origin", action="append", default=[], metavar="ORIGIN",
        help="let pages from there connect, such as https://example.org; may be repeated",
    )  # fmt: skip
    for group in (_recognises, _translates, _keeps_terms, _keeps_pace, _speaks):
        group(command)

    command = add("talk", "Speak, and hear the translation.")
    command.add_argument("--to", required=True, metavar="LANG", help="the language to hear")
    command.add_argument(
        "--two-way", action="store_true", help="also translate a second person, from --to to --from"
    )
    command.add_argument("--url", help="a running server (default: start one)")
    command.add_argument("--token", help="that server's secret (default: $S2ST_TOKEN)")
    _voice(command, "learnt as you talk")
    command.add_argument("--save-voice", type=Path, metavar="F", help="keep the learnt voice")
    command.add_argument("--input", type=Path, metavar="AUDIO", help="in place of the microphone")
    _output(command, "OUT.wav", required=False)
    for group in (_listens, _translates, _keeps_terms, _keeps_pace, _speaks):
        group(command)

    command = add("adapt", "Learn a voice.")
    command.add_argument("sources", type=Path, nargs="+", metavar="AUDIO|FOLDER|MANIFEST|VOICE")
    _output(command, "ME.voice")
    command.add_argument("--supervised", action="store_true", help="use the manifest's text")
    _listens(command)
    _learns(command)

    command = add("say", "Speak text.")
    command.add_argument("text", nargs="?", metavar="TEXT", help="or - for standard input")
    command.add_argument("--file", type=Path, metavar="F", help="read the text from a file")
    command.add_argument("--lang", required=True, help="the language to speak")
    command.add_argument("--from", dest="source", metavar="LANG", help="translate from this first")
    command.add_argument("--json", action="store_true", help="print the words as they are read")
    _output(command, "OUT.wav")
    _voice(command, "average")
    command.add_argument("--plot", type=Path, metavar="F.png", help="draw the sound and its pitch")
    for group in (_translates, _keeps_terms, _paces, _maps, _speaks):
        group(command)

    command = add("batch", "Adapt every speaker of a corpus. Run it again to resume.")
    command.add_argument("corpus", type=Path, metavar="MANIFEST|FOLDER")
    command.add_argument("--to", required=True, metavar="LANGS", help="with commas between")
    _output(command, "DIR")
    command.add_argument("--supervised", action="store_true", help="use the corpus's text")
    command.add_argument("--translate", action="store_true", help="translate every recording too")
    command.add_argument(
        "--second-pass", action="store_true", help="refine the transcripts with the adapted HSMMs"
    )
    for group in (_distributes, _listens, _learns, _translates, _keeps_terms, _speaks):
        group(command)

    command = add("train", "Train an average voice. Run it again to resume.")
    command.add_argument("manifests", type=Path, nargs="+", metavar="MANIFEST|FOLDER")
    command.add_argument("--lang", required=True, help="the corpus's language")
    _output(command, "DIR")
    command.add_argument(
        "--hours", type=_positive(float), default=6.0, metavar="H",
        help="the most speech to use, shared among the speakers (default: 6)",
    )  # fmt: skip
    command.add_argument(
        "--no-cleaning", dest="clean", action="store_false", help="leave noise in the recordings"
    )
    _distributes(command)

    command = add("inventory", "Build a Mandarin inventory from one speaker's recordings.")
    command.add_argument("manifest", type=Path, metavar="MANIFEST|FOLDER")
    command.add_argument("--engine", required=True, help="psola or units")
    command.add_argument("--speaker", metavar="NAME", help="which one, if the manifest has several")
    _output(command, "DIR")

    command = add("eval", "Measure likeness, error rates and MOS. Needs the eval extra.")
    command.add_argument(
        "manifest", type=Path, metavar="MANIFEST", help="real speech with its text"
    )
    command.add_argument("--to", metavar="LANG", help="without it, only recognition is measured")
    command.add_argument("--text", type=Path, metavar="FILE", help="sentences to speak, one a line")
    command.add_argument("--seconds", type=_positive(float), default=60, help="to learn from (60)")
    command.add_argument("--sentences", type=_positive(int), default=3, help="for each speaker (3)")
    command.add_argument("--supervised", action="store_true", help="learn with the manifest's text")
    command.add_argument("--json", action="store_true", help="print the scores as JSON")
    _listens(command, "en")
    for group in (_learns, _maps, _speaks):
        group(command)

    _translates(add("languages", "List the languages and the routes between them."))

    command = add("doctor", "Show what this machine has, and what each direction will use.")
    for group in (_direction, _translates):
        group(command)

    def add_action(actions: Any, name: str, job: str) -> argparse.ArgumentParser:
        action: argparse.ArgumentParser = actions.add_parser(name, help=job)
        _quiet(action, argparse.SUPPRESS)  # or it would undo a -q before the action
        return action

    actions = add("voices", "List, add or remove saved voices.").add_subparsers(dest="action")
    action = add_action(actions, "add", "save a copy of a voice file under a name")
    action.add_argument("name", metavar="NAME")
    action.add_argument("file", type=Path, metavar="FILE")
    add_action(actions, "remove", "delete a saved voice").add_argument("name", metavar="NAME")

    actions = add("models", "List, download or delete models.").add_subparsers(dest="action")
    action = add_action(actions, "add", "fetch a model or a direction, or install a language")
    action.add_argument("name", nargs="?", metavar="NAME|DIR", help="or give --from and --to")
    action.add_argument("--engine", help="with hsmm, the natural voice is not fetched")
    for group in (_direction, _recognises, _translates, _loads_models):
        group(action)
    add_action(actions, "remove", "delete").add_argument("name", metavar="NAME|DIR")

    for name in ("translate", "serve", "talk", "adapt", "say", "batch", "eval", "doctor"):
        _loads_models(commands.choices[name])
    return parser
