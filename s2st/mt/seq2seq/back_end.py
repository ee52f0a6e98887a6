"""A repository or folder of a text model as a translator."""

import re
from collections.abc import Callable

from s2st.models.conversion.cache import Converted, converted, kind_of, on_disk
from s2st.mt.check.translator import CheckedTranslator
from s2st.mt.protocol import Prompt, Use, WrongDirection
from s2st.mt.seq2seq import m2m, marian, t5
from s2st.mt.seq2seq.model import Seq2Seq
from s2st.text.frontend import front_end

IS_REMOTE = False
_MODELS: dict[str, Callable[[Converted, str, str, int], Seq2Seq]] = {
    "t5": t5.T5,
    "marian": marian.Marian,
    "m2m_100": m2m.M2M,
}


def claims(name: str) -> bool:
    return True


def full_name(name: str) -> str:
    return "facebook/m2m100_418M" if name == "m2m100" else name


def may_serve(name: str, source: str, target: str) -> bool:
    if kind_of(name) == "t5":
        return source == "en" and target in t5.TARGETS
    pair = re.search(r"(?:^|[/\\])(?:opus-[a-z-]+|fugumt)-([a-z]{2})-([a-z]{2})[/\\]?$", name)
    return pair is None or pair.groups() == (source, target)


def load(name: str, source: str, target: str, use: Use) -> CheckedTranslator:
    files = converted(name)
    model = _MODELS[files.kind](files, source, target, use.beam_size).loaded_for(use)
    # The probe catches a wrong conversion or direction, and warms the model up as well.
    asked, expected = front_end(source).probe, front_end(target).probe
    if asked and expected:
        answer = model.translate([Prompt(asked[0])])[0].text
        if not re.search(expected[1], answer.lower()):
            raise WrongDirection(
                f"{name} turned the probe {asked[0]!r} into {answer[:40]!r}. "
                "Name another with --mt."
            )
    return CheckedTranslator(model, source, target)


install, is_on_disk = converted, on_disk
