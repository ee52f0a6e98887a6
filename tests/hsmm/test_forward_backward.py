import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import norm

from s2st.hsmm.forward_backward import forward_backward


@given(st.integers(1, 4), st.integers(0, 6), st.integers(0, 9), st.integers(0, 1000))
def test_equals_a_sum_over_every_segmentation(states, spare, reach, seed):
    rng, frames = np.random.default_rng(seed), states + spare
    density = rng.normal(-3, 2, (states, frames))
    mean, variance = rng.uniform(1, 4, states), rng.uniform(0.5, 4, states)
    centre = np.round(np.linspace(0, frames, states + 1) + 1e-6).astype(int)
    low, high = np.maximum(centre - reach, 0), np.minimum(centre + reach, frames)
    high[0], low[-1] = 0, frames

    cuts = [np.array([0, *c, frames]) for c in itertools.combinations(range(1, frames), states - 1)]
    cuts = [c for c in cuts if (low <= c).all() and (c <= high).all()]
    lengths = np.diff(cuts)
    member = np.array(
        [np.repeat(np.arange(states), n) == np.arange(states)[:, None] for n in lengths]
    )
    scores = (member * density).sum(axis=(1, 2)) + norm.logpdf(lengths, mean, variance**0.5).sum(
        axis=1
    )
    posterior = np.exp(scores - logsumexp(scores))

    def banded(table):
        return np.concatenate([table[j, low[j] : high[j + 1]] for j in range(states)])

    total, occupancy, moments = forward_backward(banded(density), low, high, mean, variance)
    np.testing.assert_allclose(total, logsumexp(scores), atol=1e-8)
    np.testing.assert_allclose(occupancy, banded(np.tensordot(posterior, member, 1)), atol=1e-8)
    np.testing.assert_allclose(moments.T, [posterior @ lengths, posterior @ lengths**2], atol=1e-7)
