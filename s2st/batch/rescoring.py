"""The second pass of Oura et al.: the adapted HSMMs choose among the recogniser's best guesses."""

from collections.abc import Sequence
from dataclasses import replace

from s2st.adaptation.example import Example
from s2st.batch.job import Job, digest
from s2st.batch.recognition import Piece, save_example
from s2st.hsmm.transform import Transforms

# HSMM frames overlap and are far from independent, so their likelihoods overstate the evidence.
ACOUSTIC_WEIGHT = 0.01


def best(
    example: Example, alternatives: Sequence[tuple[str, float]], transforms: Transforms
) -> Example:
    """Return the example under the best of several texts, each with its log probability."""
    scored = [
        (score + ACOUSTIC_WEIGHT * rival.align(transforms).log_likelihood, rival)
        for text, score in alternatives
        if (rival := Example.of(example.model, example.frames, text))
    ]
    return max(scored, key=lambda pair: pair[0], default=(0, example))[1]


def rescore(job: Job, pieces: Sequence[Piece], transforms: Transforms) -> list[Piece]:
    found = []
    for piece in pieces:
        if not piece.cause and len(piece.alternatives) > 1:
            example = best(piece.load(job), piece.alternatives, transforms)
            if example.text != piece.text:
                save_example(example, job.work(key := digest(piece.example, example.text), ".npz"))
                piece = replace(piece, text=example.text, example=key)
        found.append(piece)
    return found
