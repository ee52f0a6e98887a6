"""The commands that mirror the Python API."""

import dataclasses
import json
import logging
from argparse import Namespace
from typing import Any

import s2st
from s2st.cli.main import printable
from s2st.errors import S2stError
from s2st.models.options import options_among

log = logging.getLogger(__name__)

_ERRORS_SHOWN = 10


def _arguments(options: Namespace, names: str) -> dict[str, Any]:
    """Return the named values, and all that the command has of `Options`."""
    own = {name: getattr(options, name) for name in names.split()}
    return own | options_among(vars(options))


def run_translate(options: Namespace) -> None:
    arguments = _arguments(options, "to output source voice rate speakers audio_track")
    arguments |= _arguments(options, "dub background subtitles script")
    result = s2st.translate(options.audio, **arguments)
    if options.json:
        segments = [dataclasses.asdict(segment) for segment in result.segments]
        print(json.dumps({"from": result.source, "to": result.target, "segments": segments}))
        return
    for segment in result.segments:
        who = f", speaker {segment.speaker}" if len(result.voices) > 1 else ""
        missing = f"[{segment.status}]"
        print(f"{result.source}{who}: {printable(segment.transcript or missing)}")
        print(f"{result.target}: {printable(segment.translation or missing)}")


def run_adapt(options: Namespace) -> None:
    voice = s2st.adapt(options.sources, **_arguments(options, "output source supervised"))
    print(
        f"{printable(options.output)}: learnt from {voice.seconds:.0f} s of speech "
        f"({voice.language})"
    )


def run_say(options: Namespace) -> None:
    arguments = _arguments(options, "text file lang source output voice rate plot")
    if options.text == "-" and options.file is None:
        arguments.update(text=None, file="-")
    reading = s2st.say(**arguments)
    if options.json:
        print(
            json.dumps({name: getattr(reading, name) for name in ("text", "translation", "spoken")})
        )


def run_train(options: Namespace) -> None:
    s2st.train(
        options.manifests, **_arguments(options, "lang output workers scheduler hours clean")
    )
    print(f"Trained. Install it with: s2st models add {printable(options.output)}")


def run_batch(options: Namespace) -> None:
    names = "to output source supervised second_pass translate workers scheduler"
    report = s2st.adapt_all(options.corpus, **_arguments(options, names))
    voices, errors = sum(bool(entry["voice"]) for entry in report["speakers"]), report["errors"]
    page = printable(options.output / "report.html")
    print(f"Voices: {voices} of {len(report['speakers'])}. Report: {page}")
    for error in errors[:_ERRORS_SHOWN]:
        log.warning("%s: %s", error["speaker"], error["cause"])
    if errors:
        raise S2stError(
            f"Errors: {len(errors)}, all named in the report. Mend them, and run this again."
        )


def run_inventory(options: Namespace) -> None:
    count = s2st.build_inventory(options.manifest, **_arguments(options, "output speaker"))
    print(f"{printable(options.output)}: {count} syllables, for --engine {options.engine}")
