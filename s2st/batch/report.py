"""The batch's report, as JSON and as a page. Whatever users wrote stays text."""

import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any
from urllib.parse import quote

import numpy as np

from s2st.batch.job import Job
from s2st.support import store
from s2st.support.arrays import Floats

KIND, FORMAT_VERSION = "s2st batch report", 1
_CURVES = {"before": "#8a8a8a", "after": "#1565c0", "real": "#d84315"}
_WIDTH, _HEIGHT, _MARGIN = 340, 130, 16
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>s2st batch report</title>
<meta http-equiv="Content-Security-Policy" content="script-src 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 760px; margin: 2em auto; padding: 0 1em; }
section { border-top: 1px solid #ccc; content-visibility: auto; overflow-wrap: anywhere; }
figure { display: inline-block; margin: 0 1em 0.5em 0; } figcaption { color: #555; }
svg text { font-size: 11px; fill: #555; } audio { vertical-align: middle; height: 32px; }
.error { color: #b71c1c; }
</style>
<h1>s2st batch report</h1>
"""


def _plot(title: str, curves: Mapping[str, Floats], ticks: Mapping[float, str]) -> str:
    """Draw (n,) curves over one axis, whose `ticks` lie at shares of its length."""
    low, high = (f([f(y) for y in curves.values()]) for f in (np.min, np.max))
    parts = [f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#f5f5f5"/>']
    for name, values in curves.items():
        x = np.linspace(0, _WIDTH, len(values))
        y = _HEIGHT - 3 - (_HEIGHT - 6) * (values - low) / max(high - low, 1e-9)
        points = " ".join(f"{a:.0f},{b:.1f}" for a, b in zip(x, y, strict=True))
        parts.append(f'<polyline points="{points}" fill="none" stroke="{_CURVES[name]}"/>')
    for share, label in ticks.items():
        at = f'x="{share * _WIDTH:.0f}" y="{_HEIGHT + _MARGIN - 3}"'
        parts.append(f'<text {at} text-anchor="middle">{label}</text>')
    size = f'width="{_WIDTH}" height="{_HEIGHT + _MARGIN}" role="img" aria-label="{title}"'
    return f"<figure><svg {size}>{''.join(parts)}</svg><figcaption>{title}</figcaption></figure>"


def _plots(entry: Mapping[str, Any]) -> str:
    semitones, pitch = np.linspace(0, 36, 73), {}  # above 60 Hz
    for name in _CURVES:
        centre = 12 * np.log2(entry[name]["pitch_hz"] / 60)
        spread = max(entry[name]["pitch_spread_semitones"], 0.3)
        pitch[name] = np.exp(-0.5 * ((semitones - centre) / spread) ** 2) / spread
    spectra = {name: np.array(entry[name]["spectrum_db"]) for name in _CURVES}
    return _plot(
        "Pitch", pitch, {np.log2(hz / 60) / 3: f"{hz} Hz" for hz in (80, 120, 200, 320)}
    ) + _plot("Mean spectrum, in dB", spectra, {khz / 8: f"{khz} kHz" for khz in (1, 3, 5, 7)})


def _player(label: str, file: str) -> str:
    return f'<audio controls preload="none" src="{quote(file)}"></audio> {escape(label)}'


def _folded(title: str, items: Iterable[str]) -> str:
    listed = "".join(f"<li>{item}</li>" for item in items)
    return f"<details><summary>{title}</summary><ul>{listed}</ul></details>" if listed else ""


def _described(error: Mapping[str, Any]) -> str:
    path, cause = error["path"] or "", str(error["cause"])
    return cause if path in cause else f"{path}: {cause}"


def _section(entry: Mapping[str, Any]) -> str:
    parts = [f"<h2><bdi>{escape(entry['speaker'])}</bdi></h2>"]
    parts += [f'<p class="error">{escape(_described(e))}</p>' for e in entry["errors"]]
    parts.append(_folded("Warnings", (escape(_described(w)) for w in entry["warnings"])))
    if entry["voice"]:
        pitches = [f"{entry[name]['pitch_hz']:.0f}" for name in _CURVES]
        parts += [
            f'<p><a href="./{quote(entry["voice"])}">Voice</a>, learnt from '
            f"{entry['seconds_used']} s of speech ({entry['language']}); "
            f"{entry['seconds_left_out']} s left out. The likelihood gained "
            f"{entry['likelihood_gain']} nats a frame. Pitch went from {pitches[0]} to "
            f"{pitches[1]} Hz, and is {pitches[2]} Hz in the recordings.</p>",
            _plots(entry),
            *(f"<p>{_player(s['text'], s['file'])}</p>" for s in entry.get("samples", ())),
            _folded(
                "Left out",
                (
                    f"{escape(p['path'])}, {p['start']} to {p['end']} s, because {p['cause']}"
                    for p in entry["left_out"]
                ),
            ),
            _folded(
                "Translations",
                (
                    _player(" ".join(s["translation"] for s in each["segments"]), each["file"])
                    for each in entry.get("translations", ())
                ),
            ),
        ]
    return "<section>" + "\n".join(parts) + "</section>\n"


def _left_from_before(job: Job, entries: Sequence[dict[str, Any]]) -> list[str]:
    """Return the voices and sounds in the folder that this run has not made, or found current."""
    sounds = (entry.get(kind, ()) for entry in entries for kind in ("samples", "translations"))
    ours = {entry["voice"] for entry in entries} | {each["file"] for own in sounds for each in own}
    patterns = ("*.voice", "samples/*.wav", "translations/*/*.wav")
    there = (path.relative_to(job.folder) for each in patterns for path in job.folder.glob(each))
    return sorted({path.as_posix() for path in there} - ours)


def write(job: Job, entries: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Write report.json and report.html, and return the contents of the first."""
    errors = [{"speaker": e["speaker"], **error} for e in entries for error in e["errors"]]
    found: dict[str, Any] = {"format": KIND, "version": FORMAT_VERSION, "to": list(job.targets)}
    found |= {
        "method": job.options.method,
        "supervised": job.supervised,
        "second_pass": job.second_pass,
    }
    found |= {"errors": errors, "speakers": list(entries)}
    left = found["left_from_before"] = _left_from_before(job, entries)
    legend = ", ".join(
        f'<span style="color: {colour}">{label}</span>'
        for colour, label in zip(
            _CURVES.values(),
            ("the average voice", "the adapted voice", "the recordings"),
            strict=True,
        )
    )
    done = sum(bool(entry["voice"]) for entry in entries)
    summary = (
        f"<p>Voices: {done} of {len(entries)}. Errors: {len(errors)}. Plots show {legend}.</p>"
    )
    pages = {
        "report.json": json.dumps(found, ensure_ascii=False, indent=1),
        "report.html": _HEAD
        + summary
        + _folded("Left from earlier runs", map(escape, left))
        + "".join(map(_section, entries)),
    }
    for name, text in pages.items():
        store.write_bytes(job.folder / name, text.encode(errors="backslashreplace"))
    return found
