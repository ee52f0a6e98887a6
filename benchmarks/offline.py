"""Batches and long recordings: speed, scaling, dubbing, the second pass."""

import json
import subprocess
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import common
import numpy as np
import psutil

import s2st
from s2st.audio.endpoint import utterances
from s2st.audio.frames import SAMPLE_RATE
from s2st.audio.io import decode
from s2st.corpus.manifest import Row
from s2st.evaluation.instruments import error_rates
from s2st.models.options import Options
from s2st.tts.registry import load_engine


def measured(*arguments: object) -> tuple[dict[str, float], str]:
    """Run a command. Return its time and the peak memory of all its processes, and its output."""
    start, peak = time.monotonic(), 0
    with tempfile.TemporaryFile("w+") as out:
        process = psutil.Popen([*common.S2ST, *map(str, arguments), "-q"], stdout=out)
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
                process.wait(0.2)
            except (psutil.NoSuchProcess, psutil.TimeoutExpired):
                continue
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, arguments[0])
        out.seek(0)
        return {"seconds": time.monotonic() - start, "gb": peak / 1e9}, out.read()


def batch(
    rows: Sequence[Row], folder: Path, *flags: object, engine: str | None = "hsmm"
) -> dict[str, float]:
    """With no `engine`, the default one speaks."""
    folder.mkdir()
    lines = [f"{row.path.absolute()}\t{row.speaker}\t{row.text}\n" for row in rows]
    (folder / "m.tsv").write_text("path\tspeaker\ttext\n" + "".join(lines), encoding="utf-8")
    call = "batch", folder / "m.tsv", "--from", "en", "--to", "de", "-o", folder
    flags += ("--engine", engine) if engine else ()
    scores, audio = measured(*call, *flags)[0], sum(decode.duration(row.path) for row in rows)
    return scores | {"audio": audio, "times_real": audio / scores["seconds"]}


def workers(data: Path, folder: Path) -> None:
    rows = [row for own in common.speakers(data).values() for row in own[:20]]
    for count in (1, 2):
        common.show(
            f"{count} workers", batch(rows, folder / str(count), "--supervised", "--workers", count)
        )
    same = [
        p.read_bytes() == (folder / "2" / p.name).read_bytes() for p in folder.glob("1/*.voice")
    ]
    print(f"{sum(same)} of {len(same)} voices are the same to the byte")


def one_speaker(data: Path, folder: Path) -> None:
    """All the clips count as one person's, so that the tree of sums is deep."""
    rows = [Row(r.path, "one", r.text) for own in common.speakers(data).values() for r in own[:20]]
    for name, part in (("a tenth", rows[::10]), ("all", rows)):
        common.show(name, batch(part, folder / name, "--supervised", "--workers", 1))


def second_pass(data: Path, folder: Path) -> None:
    people = {name: rows[:6] for name, rows in common.speakers(data).items()}
    truth = [" ".join(row.text for row in rows) for rows in people.values()]
    texts = common.everyday_sentences(data, "de")[:24]
    for name, flags in (("one pass", []), ("two passes", ["--second-pass"])):
        scores = batch(
            [row for rows in people.values() for row in rows], folder / name, "--workers", 1, *flags
        )
        voices = [s2st.Voice.load(folder / name / f"{speaker}.voice") for speaker in people]
        heard = [" ".join(excerpt.text for excerpt in voice.sample) for voice in voices]
        scores |= common.panel(data).listen(
            voices, texts, "de", load_engine(Options("hsmm")), with_mos=False
        )
        common.show(name, scores | {"wer": error_rates(truth, heard, "en")[0]})


def _long_recording(data: Path, folder: Path, minutes: int) -> Path:
    rows = [row for own in common.speakers(data).values() for row in own]
    return common.save(folder / f"{minutes}.flac", common.recording(rows * 2, 60 * minutes))


def hour(data: Path, folder: Path) -> None:
    call = "translate", _long_recording(data, folder, 60), "--to", "de", "--engine", "hsmm"
    common.show("an hour", measured(*call, "-o", folder / "out.flac")[0])


def dub(data: Path, folder: Path) -> None:
    """Onsets are read from the two sounds by the voice detector, and not taken from the product."""
    source, output = _long_recording(data, folder, 10), folder / "dub.wav"
    call = "translate", source, "--to", "de", "--engine", "hsmm", "--dub", "--json", "-o", output
    scores, text = measured(*call)
    before, after = (
        np.array([u.onset for u in utterances(decode.stream(p), 0.06)]) for p in (source, output)
    )
    starts = [before[np.abs(before - s["start"]).argmin()] for s in json.loads(text)["segments"]]
    lags = np.array([np.abs(after - start).min() for start in starts])
    change = (len(decode.read(output)) - len(decode.read(source))) / SAMPLE_RATE
    common.show(
        "dub",
        scores | {"segments": len(lags), "on_time": np.mean(lags <= 0.3), "longer_by": change},
    )


def main() -> None:
    parts = {f.__name__: f for f in (workers, one_speaker, second_pass, hour, dub)}
    parser = common.parser(__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    options = parser.parse_args()
    for name in options.parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](options.data, Path(folder))


if __name__ == "__main__":
    main()
