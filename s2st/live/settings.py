"""What a client chooses for its session."""

from dataclasses import dataclass, field

from s2st.errors import UsageError
from s2st.mt.glossary import Glossary


@dataclass(frozen=True)
class Pace:
    """One point on the trade between delay and care."""

    name: str
    # Seconds of speech that may wait for a clause's end. None: words wait for their utterance's.
    patience: float | None
    # A word is committed when two hypotheses in a row agree on it, or else once Whisper's
    # attention puts its end so many seconds behind the newest sound.
    longest_doubt: float = 1.5
    fastest_rate: float = 1.8
    is_hurried: bool = False  # so it keeps to the quickest recogniser


PACES = {
    pace.name: pace
    for pace in (
        Pace("eager", patience=1.6, longest_doubt=0.3, is_hurried=True),
        Pace("balanced", patience=2.2),
        Pace("sentence", patience=None, fastest_rate=1.3),
    )
}
USUAL_PACE = PACES["balanced"]


def pace_named(name: str | None, otherwise: Pace = USUAL_PACE) -> Pace:
    if name and name not in PACES:
        raise UsageError(f"Unknown pace {name[:40]!r}. Choose from {', '.join(PACES)}.")
    return PACES[name] if name else otherwise


@dataclass(frozen=True)
class Settings:
    target: str
    source: str | None = None  # None: decide it for each sentence
    engine: str | None = None
    own_voice: bool = True
    learning: bool = True
    two_way: bool = False  # a guest speaks `target`, and is translated into `source`
    pace: Pace = USUAL_PACE
    push_to_talk: bool = False  # the client ends each turn, and no pause does
    noise_reduction: float = 0.0  # the share of the noise that the recogniser is spared
    glossary: Glossary = field(default_factory=Glossary, hash=False)

    def __post_init__(self) -> None:
        if self.two_way and self.source in (None, self.target):
            raise UsageError("A two-way conversation needs two languages. Name both, from and to.")

    @property
    def pair(self) -> tuple[str, ...]:
        return (self.source, self.target) if self.two_way and self.source else ()

    @property
    def spoken(self) -> str | None:
        """The language of every utterance, if that is known."""
        return None if self.two_way else self.source

    @property
    def takes_turns(self) -> bool:
        """Whether a translation must wait for the speaker to finish."""
        return self.two_way or self.push_to_talk

    def is_guests(self, language: str) -> bool:
        return self.two_way and language == self.target

    def target_of(self, language: str) -> str:
        return self.pair[0] if self.is_guests(language) else self.target
