"""A direction's translator: a route of one or two legs, and the routes that take what it fails."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from s2st.audio.frames import SAMPLE_RATE
from s2st.errors import S2stError
from s2st.mt.context import Context, Said
from s2st.mt.glossary import Glossary
from s2st.mt.protocol import (
    MAX_SPEECH_SECONDS,
    PIVOT,
    Pairs,
    Result,
    SpeechTranslator,
    TextTranslator,
    Unavailable,
)
from s2st.mt.sentences import joined, split
from s2st.support.arrays import Floats
from s2st.text.frontend import front_end

Leg = TextTranslator | SpeechTranslator


@dataclass(frozen=True, eq=False)
class Passage:
    """One sentence or several."""

    text: str
    speech: Floats | None = None  # (n,) samples at 16 kHz
    is_trusted: bool = True  # wrong words are nothing to check a translation of the speech by

    @property
    def can_be_heard(self) -> bool:
        return self.speech is not None and len(self.speech) <= MAX_SPEECH_SECONDS * SAMPLE_RATE


@dataclass(frozen=True)
class Route:
    """No leg, one, or two that meet in English. Only the first may work from speech."""

    legs: tuple[Leg, ...]

    @property
    def hears(self) -> bool:
        return any(isinstance(leg, SpeechTranslator) for leg in self.legs)

    @property
    def text_legs(self) -> list[TextTranslator]:
        return [leg for leg in self.legs if not isinstance(leg, SpeechTranslator)]

    def translate(
        self, passages: Sequence[Passage], language: str, earlier: Pairs
    ) -> list[list[Result]]:
        """A sentence that fails on any leg fails."""
        parts = [self._opening(passage, language) for passage in passages]
        results = list(itertools.chain(*parts))
        for leg in self.text_legs:
            going = [n for n, result in enumerate(results) if not result.has_failed]
            done = leg.translate([results[n].text for n in going], earlier)
            for n, result in zip(going, done, strict=True):
                results[n] = replace(result, source=results[n].source)
        in_turn = iter(results)
        return [list(itertools.islice(in_turn, len(own))) for own in parts]

    def _opening(self, passage: Passage, language: str) -> list[Result]:
        """Return what the text legs start from."""
        first = self.legs[0] if self.legs else None
        if not isinstance(first, SpeechTranslator):
            return [Result(sentence, sentence) for sentence in split(passage.text, language)]
        assert passage.speech is not None
        heard = first.translate_speech(passage.speech, passage.text if passage.is_trusted else "")
        return [replace(heard, source=passage.text)]

    def continuation(self, source: str, spoken: str, earlier: Pairs) -> Result:
        if not self.legs:
            return Result(source, source.removeprefix(spoken).strip())
        *before, last = self.text_legs
        middle = before[0].translate([source])[0] if before else Result(source, source)
        return middle if middle.has_failed else last.continuation(middle.text, spoken, earlier)


@dataclass(frozen=True)
class Translator:
    """Any number of threads may share it. A `Context` belongs to its caller."""

    source: str
    target: str
    routes: tuple[Route, ...]

    @property
    def hears(self) -> bool:
        """Whether its first choice works from the speech, and not from the transcript."""
        return self.routes[0].hears

    def with_glossary(self, glossary: Glossary) -> "Translator":
        """Return a translator that shares this one's models, and forces other terms."""
        terms = glossary.pairs(self.source, self.target)
        # A term with no English of its own crosses the middle as it is.
        english = glossary.pairs(self.source, PIVOT)
        into = {term: english.get(term, term) for term in terms}
        out_of = {into[term]: written for term, written in terms.items()}

        def forcing(route: Route) -> Route:
            shares = (into, out_of) if len(route.legs) == 2 else (terms,)
            legs = (leg.with_terms(own) for leg, own in zip(route.legs, shares, strict=False))
            return replace(route, legs=tuple(legs))

        return replace(self, routes=tuple(map(forcing, self.routes)))

    def translate(
        self, passages: Sequence[Passage], context: Context | None = None
    ) -> list[list[Result]]:
        """Return the results for each passage, sentence by sentence where its text can tell."""
        reads_context = any(leg.takes_instructions for leg in self.routes[0].text_legs)
        is_possible = not self.hears or all(passage.can_be_heard for passage in passages)
        if len(self.routes) == 1 and is_possible and not reads_context:
            return self.routes[0].translate(passages, self.source, ())  # as one batch
        context = context or Context()
        return [self._in_turn(passage, context) for passage in passages]

    def continuation(self, source: str, spoken: str, context: Context | None = None) -> Result:
        """Return what follows `spoken` in the translation of `source`, one sentence or its start.

        It may start with a comma. Only a route that works from text can do this.
        """
        earlier = (context or Context()).pairs(self.source, self.target)
        routes = [route for route in self.routes if not route.hears]
        can_wait = len(routes) < len(self.routes)  # for the sentence's end, and a route that hears
        done = self._first_to_pass(
            routes, lambda r: [r.continuation(source, spoken, earlier)], can_wait
        )
        return done[0] if done else Result.of(source, None)

    def _in_turn(self, passage: Passage, context: Context) -> list[Result]:
        routes = [route for route in self.routes if passage.can_be_heard or not route.hears]
        if not routes:
            raise S2stError(
                f"The translator from {front_end(self.source).name} works on speech, not on text. "
                "Name a Marian model for this direction with --mt or S2ST_MT."
            )
        # Sound cannot be parted by sentence, so one failure there hands over the whole passage.
        is_whole = any(route.hears for route in routes)
        parts = [passage] if is_whole else map(Passage, split(passage.text, self.source))
        return [result for part in parts for result in self._remembered(part, routes, context)]

    def _remembered(self, part: Passage, routes: list[Route], context: Context) -> list[Result]:
        earlier = context.pairs(self.source, self.target)
        done = self._first_to_pass(routes, lambda r: r.translate([part], self.source, earlier)[0])
        if not any(result.has_failed for result in done):
            text = joined([result.text for result in done], self.target)
            context.add(Said(self.source, part.text, self.target, text))
        return done

    def _first_to_pass(
        self,
        routes: Sequence[Route],
        ask: Callable[[Route], list[Result]],
        is_optional: bool = False,
    ) -> list[Result]:
        """A server's failure is an error, unless another route can take over."""
        results: list[Result] = []
        for route in routes:
            try:
                results = ask(route)
            except Unavailable:
                if route is routes[-1] and not is_optional:
                    raise
                continue
            if not any(result.has_failed for result in results):
                break
        return results
