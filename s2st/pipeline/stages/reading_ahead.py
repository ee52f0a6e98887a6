"""Recognising a recording's next utterances together, which costs far less than one by one."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

from s2st.asr.protocol import FirstReading, ReadsTogether, Recogniser
from s2st.audio.endpoint import Utterance
from s2st.support.arrays import Floats
from s2st.support.parallel import in_order

# Groups start small, so that the learning of the voice has something to do.
_FIRST_SECONDS, _MOST_SECONDS = 15, 100
_THREADS = 2  # as many as Whisper `base` has workers


def _groups(speech: Iterable[Utterance]) -> Iterator[list[Utterance]]:
    group, enough = list[Utterance](), _FIRST_SECONDS
    for utterance in speech:
        group.append(utterance)
        if sum(each.seconds for each in group) >= enough:
            yield group
            group, enough = [], min(2 * enough, _MOST_SECONDS)
    if group:
        yield group


def read_ahead(
    speech: Iterable[Utterance],
    language: str,
    hints: Sequence[str],
    recogniser_for: Callable[[Floats, str], Recogniser],
) -> Iterator[tuple[Utterance, FirstReading | None]]:
    """Yield each utterance, with its reading in `language` if its recogniser gives one."""

    def planned(group: list[Utterance]) -> list[tuple[Utterance, Recogniser]]:
        """This is left to the caller's thread, where a download can be interrupted."""
        return [(each, recogniser_for(each.samples, language)) for each in group]

    def read(
        plan: list[tuple[Utterance, Recogniser]],
    ) -> list[tuple[Utterance, FirstReading | None]]:
        shares: defaultdict[ReadsTogether, list[Utterance]] = defaultdict(list)
        for utterance, recogniser in plan:
            if isinstance(recogniser, ReadsTogether):
                shares[recogniser].append(utterance)
        found: dict[Utterance, FirstReading | None] = {}
        for reader, own in shares.items():
            readings = reader.read_together([each.samples for each in own], language, hints)
            found.update(zip(own, readings, strict=True))
        return [(utterance, found.get(utterance)) for utterance, _ in plan]

    for group in in_order(read, map(planned, _groups(speech)), _THREADS):
        yield from group
