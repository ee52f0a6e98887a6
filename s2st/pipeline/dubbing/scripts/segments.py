"""From a script's cues to the segments that are spoken."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from s2st.mt.protocol import Status
from s2st.pipeline.dubbing.subtitles import Cue
from s2st.pipeline.stages.sentences import MAX_JOINED_SECONDS
from s2st.pipeline.stages.translation import Segment
from s2st.text.frontend import front_end
from s2st.text.marks import SENTENCE_STOPS

_TOUCHING_SECONDS = 0.1
_SLIPPED_SECONDS = 0.3  # an overlap up to this is careless timing, and a longer one is meant


def _continues(last: Cue, cue: Cue) -> bool:
    touches = -_SLIPPED_SECONDS <= cue.start - last.end <= _TOUCHING_SECONDS
    ends_sentence = re.search(rf"[{SENTENCE_STOPS}]\W*$", last.text)
    return touches and cue.end - last.start < MAX_JOINED_SECONDS and not ends_sentence


def scripted(cues: Sequence[Cue], said: Sequence[Segment], target: str) -> Iterator[Segment]:
    """Make segments of cues. Those that touch within a sentence are spoken as one."""
    whole: list[Cue] = []
    for cue in cues:
        if whole and _continues(whole[-1], cue):
            last = whole.pop()
            cue = Cue(last.start, cue.end, front_end(target).join([last.text, cue.text]))
        elif whole and whole[-1].start < cue.start < whole[-1].end:
            whole[-1] = replace(whole[-1], end=cue.start)
        whole.append(cue)
    starts, ends = np.array([(each.start, each.end) for each in said]).T
    for cue in whole:
        nearest = said[int((np.minimum(ends, cue.end) - np.maximum(starts, cue.start)).argmax())]
        yield replace(
            nearest, start=cue.start, end=cue.end, translation=cue.text, status=Status.TRANSLATED
        )


def uncovered(said: Sequence[Segment], spoken: Sequence[Segment]) -> list[Segment]:
    """Return the speech for which a script has no line."""
    starts, ends = np.array([(each.start, each.end) for each in spoken]).T
    return [each for each in said if not ((starts < each.end) & (ends > each.start)).any()]
