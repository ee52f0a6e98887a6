"""Recognising a recording's next utterances together, which costs far less than one by one."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from s2st.asr.protocol import Recogniser, Transcript
from s2st.audio.endpoint import Utterance
from s2st.support.parallel import in_order

_FIRST_SECONDS = 15  # groups start small, so that the learning of the voice has something to do
_THREADS = 2  # as many as Whisper `base` has workers

Group = list[tuple[Utterance, Recogniser]]


def _groups(
    speech: Iterable[Utterance], recogniser_for: Callable[[Utterance], Recogniser]
) -> Iterator[Group]:
    """This runs on the caller's thread, where a download can be interrupted."""
    group, enough = Group(), float(_FIRST_SECONDS)
    for utterance in speech:
        group.append((utterance, recogniser_for(utterance)))
        most = max(recogniser.batch_seconds for _, recogniser in group)
        if sum(each.seconds for each, _ in group) >= min(enough, most):
            yield group
            group, enough = [], max(min(2 * enough, most), _FIRST_SECONDS)
    if group:
        yield group


def read_ahead(
    speech: Iterable[Utterance],
    language: str,
    hints: Sequence[str],
    recogniser_for: Callable[[Utterance], Recogniser],
) -> Iterator[tuple[Utterance, Transcript]]:
    """Yield each utterance, with its transcript in `language`."""

    def read(group: Group) -> list[tuple[Utterance, Transcript]]:
        found: dict[Utterance, Transcript] = {}
        for recogniser in {recogniser for _, recogniser in group}:
            own = [utterance for utterance, chosen in group if chosen == recogniser]
            found.update(zip(own, recogniser.transcribe(own, language, hints), strict=True))
        return [(utterance, found[utterance]) for utterance, _ in group]

    for group in in_order(read, _groups(speech, recogniser_for), _THREADS):
        yield from group
