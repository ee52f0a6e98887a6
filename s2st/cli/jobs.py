"""The commands that mirror the Python API."""

import dataclasses
import json
from argparse import Namespace
from typing import Any

import s2st
from s2st.cli.main import printable


def _pick(options: Namespace, names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names.split()}


def run_translate(options: Namespace) -> None:
    result = s2st.translate(
        options.audio,
        **_pick(options, "to output source voice asr mt engine vocoder method mapping"),
    )
    if options.json:
        segments = [dataclasses.asdict(segment) for segment in result.segments]
        print(json.dumps({"from": result.source, "to": result.target, "segments": segments}))
        return
    for segment in result.segments:
        print(f"{result.source}: {printable(segment.transcript)}")
        print(f"{result.target}: {printable(segment.translation)}")


def run_adapt(options: Namespace) -> None:
    voice = s2st.adapt(options.sources, **_pick(options, "output source supervised asr method"))
    print(
        f"{printable(options.output)}: learnt from {voice.seconds:.0f} s of speech "
        f"({voice.language})"
    )


def run_say(options: Namespace) -> None:
    s2st.say(options.text, **_pick(options, "lang output voice rate engine vocoder mapping"))


def run_train(options: Namespace) -> None:
    s2st.train(options.manifests, **_pick(options, "lang output"))
    print(f"Trained. Install it with: s2st models add {printable(options.output)}")
