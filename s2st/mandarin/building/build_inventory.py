"""`s2st inventory`: one speaker's Mandarin recordings, aligned and made into an inventory."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from s2st.adaptation.adapter import SpeakerAdapter
from s2st.adaptation.example import MAX_SECONDS, Example
from s2st.adaptation.voice import Excerpt, voice_bytes
from s2st.audio.io import decode
from s2st.audio.vocoders.analysis import analyse
from s2st.corpus.layouts import read_corpus
from s2st.corpus.manifest import Row
from s2st.errors import S2stError, UsageError
from s2st.hsmm.catalogue import average_voice
from s2st.hsmm.segmentation import MIN_FIT
from s2st.mandarin import inventory
from s2st.mandarin.building import syllables, units
from s2st.mandarin.prosody.script import LANGUAGE
from s2st.support import progress
from s2st.support.arrays import Floats
from s2st.support.store import PathLike, check_folder
from s2st.text.frontend import front_end

log = logging.getLogger(__name__)

_VOICE_SECONDS = 120  # are enough for the voice that stands in for missing syllables
_LEAST_SYLLABLES = {"psola": 20, "units": 200}
_ADVICE = {
    "psola": "Bring a recording of each of about 400 syllables, with pinyin such as ma1 as text.",
    "units": "Bring ten minutes or more of Mandarin sentences, with their text.",
}


def _one_speaker(rows: list[Row], speaker: str | None) -> list[Row]:
    names = list(dict.fromkeys(row.speaker for row in rows))
    if speaker not in names and (speaker or len(names) > 1):
        raise UsageError(
            f"An inventory is of one speaker, and the manifest has {', '.join(names[:10])}. "
            "Choose one with --speaker."
        )
    return [row for row in rows if speaker in (None, row.speaker)]


def _examples(
    groups: Sequence[Sequence[Row]], adapter: SpeakerAdapter, least_fit: float
) -> Iterator[tuple[Floats, Example]]:
    """Yield the first usable recording of each group, aligned in the speaker's own voice."""
    lost = 0
    for group in progress.track(groups, "Aligning", len(groups)):
        for row in group:
            try:
                samples = decode.read(row.path, MAX_SECONDS, row.span)
            except S2stError as error:
                log.warning("Left out: %s", error)
                continue
            # An inventory's frames are spoken, so the quick analysis will not do.
            frames = analyse(samples) if len(samples) else samples
            if example := Example.of(adapter.model, frames, row.text, least_fit):
                if adapter.seconds < _VOICE_SECONDS:
                    adapter.add_example(example, Excerpt.of(samples, example.text))
                else:
                    adapter.align(example)
                yield samples, example
                break
        else:
            lost += 1
    if lost:
        log.warning("Left out %d of %d, whose text does not fit their sound.", lost, len(groups))


def build_inventory(
    manifest: PathLike, *, engine: str, output: PathLike, speaker: str | None = None
) -> int:
    """Write an inventory into the folder `output`, and return how many syllables it holds."""
    if engine not in _ADVICE:
        raise UsageError(f"Only psola and units have inventories, not {engine!r}. Choose one.")
    rows = read_corpus(Path(manifest), True, front_end(LANGUAGE).legacy_encoding)
    rows, adapter = _one_speaker(rows, speaker), SpeakerAdapter(average_voice(LANGUAGE))
    check_folder(Path(output))

    def require(count: int) -> None:
        if count < _LEAST_SYLLABLES[engine]:
            raise S2stError(
                f"{manifest} has {count} usable Mandarin syllables, which is too few. "
                + _ADVICE[engine]
            )

    built: inventory.Syllables | inventory.Units
    with threadpool_limits(1):
        if engine == "psola":
            groups = syllables.candidates(rows)
            require(len(groups))
            cut = [syllables.cut(*found) for found in _examples(groups, adapter, 0.0)]
            usable = [each for each in cut if each]
            require(len(usable))
            built = syllables.assemble(usable)
        else:
            aligned = _examples([[row] for row in rows], adapter, MIN_FIT)
            examples = [example for _, example in aligned if units.is_mandarin(example)]
            require(sum(len(word.syllables) for example in examples for word in example.words))
            adapter.refine()
            built = units.assemble(examples)
        voice = adapter.voice()
    inventory.save(Path(output), built, voice_bytes(voice))
    return len(built.base)
