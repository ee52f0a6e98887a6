"""Where a rendition goes: into a file of speech or a dub, and perhaps subtitles."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from s2st.audio.io import video
from s2st.audio.io.encode import check_format
from s2st.errors import UsageError
from s2st.pipeline.dubbing import subtitles
from s2st.pipeline.dubbing.dub import Dub
from s2st.pipeline.dubbing.rendition import Rendition
from s2st.pipeline.stages.recording import Recording
from s2st.support.outputs import check_output
from s2st.text.frontend import front_end
from s2st.tts.protocol import check_rate


@dataclass(frozen=True)
class Delivery:
    """What is to be written, and where."""

    output: Path
    rate: float
    dub: bool
    subtitles: Path | None
    background: str | None = None  # "keep" or "none". None keeps it in a dub.

    def __post_init__(self) -> None:
        check_rate(self.rate)
        if self.dub and self.rate != 1:
            raise UsageError("--dub chooses the rate of each segment. Leave out --rate.")
        if self.background not in (None, "keep", "none"):
            raise UsageError(f"Unknown background {self.background!r}. Choose from keep, none.")
        if self.background == "keep" and not self.dub:
            raise UsageError("Only a dub keeps time with the background. Add --dub.")

    def check(self, recording: Path, other_inputs: Sequence[Path | None]) -> None:
        """Refuse outputs that could not be written, or that would replace an input."""
        if self.output.suffix.lower() not in video.FORMATS:
            check_format(self.output)
        elif not self.dub:
            raise UsageError(
                f"A video needs --dub, and a video file to dub. Or end {self.output.name} in .wav."
            )
        else:
            with tempfile.TemporaryDirectory() as folder:
                video.check(recording, self.output.suffix, Path(folder))
        check_output(self.output, [recording, *other_inputs])
        if self.subtitles:
            subtitles.check_format(self.subtitles)
            check_output(self.subtitles, [recording, *other_inputs])

    def write(self, rendition: Rendition, recording: Recording) -> None:
        if self.dub:
            with tempfile.TemporaryDirectory(prefix="s2st-") as folder:
                dub = Dub(rendition, recording, Path(folder))
                dub.write(self.output, self.background != "none", bool(self.subtitles))
            cues = dub.cues
        else:
            rendition.in_turn(self.output, self.rate)
            cues = rendition.cues
        if self.subtitles:
            subtitles.write(self.subtitles, cues, front_end(rendition.language))
