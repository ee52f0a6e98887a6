"""Constrained structural maximum a posteriori linear regression (Yamagishi et al. 2009)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numba
import numpy as np

from s2st.adaptation.statistics import Statistics, StreamStatistics
from s2st.arrays import Floats
from s2st.hsmm.model import Stream
from s2st.hsmm.transform import Transform, Transforms


@dataclass(frozen=True)
class Caution:
    """How firmly a stream's transforms hold to their priors, in standard units."""

    root_tau: float
    tau: float  # of a node toward its parent
    min_count: float  # frames, or phones for duration; a node with fewer keeps its parent's


CAUTION = {
    "spectrum": Caution(500, 2000, 400),
    "pitch": Caution(200, 2000, 400),
    "aperiodicity": Caution(200, 1000, 400),
    "duration": Caution(100, 300, 100),
}


def solve(
    count: float, y: Floats, g: Floats, prior: Floats, tau: float, iterations: int = 15
) -> Floats:
    """Return the W = [A, b] (D, D + 1) that maximises, starting from the prior H (D, D + 1),

        count · log|A| - ½ Σ_l (w_l G_l w_lᵀ - 2 w_l y_lᵀ) - ½ τ ‖W - H‖²

    for `y` (D, D + 1) and `g` (D, D + 1, D + 1). Each step maximises over one row exactly.
    """
    inverse = np.linalg.inv(g + tau * np.eye(g.shape[-1]))
    w = np.array(prior, np.float64, order="C")
    toward = np.einsum("lij,lj->li", inverse, y + tau * prior)
    for _ in range(iterations):
        _update_rows(w, np.linalg.inv(w[:, :-1]).T.copy(), inverse, toward, float(count))
    return w


@numba.njit(cache=True, nogil=True, fastmath=True)
def _update_rows(
    w: Floats, cofactors: Floats, inverse: Floats, toward: Floats, count: float
) -> None:
    """Set each w_l = (α p_l + y'_l) G'_l⁻¹ in turn. `cofactors` is A⁻ᵀ and is kept so."""
    size = len(w)
    along, step = np.empty(size + 1), np.empty(size)
    for row in range(size):
        p = cofactors[row].copy()  # its last entry, for the bias, would be 0
        a = b = 0.0
        for i in range(size + 1):
            total = 0.0
            for j in range(size):
                total += inverse[row, i, j] * p[j]
            along[i] = total
        for i in range(size):
            a += p[i] * along[i]
            b += p[i] * toward[row, i]
        # α solves a α² + b α = count. This root keeps the sign of |A|: the other would mirror
        # the space, which for a stream of one dimension turns rises into falls.
        alpha = (np.sqrt(b * b + 4 * a * count) - b) / (2 * a)
        for i in range(size + 1):
            new = alpha * along[i] + toward[row, i]
            if i < size:
                step[i] = new - w[row, i]
            w[row, i] = new
        growth = alpha * a + b  # the ratio of the new determinant to the old
        for k in range(size):  # Sherman-Morrison
            share = 0.0
            for i in range(size):
                share += cofactors[k, i] * step[i]
            for i in range(size):
                cofactors[k, i] -= share / growth * p[i]


def estimate_stream(
    stream: Stream, statistics: StreamStatistics, prior: Floats, caution: Caution
) -> tuple[Transform, Floats]:
    """Descend the regression tree from a (B, D, D + 1) prior. Also return the root's transform."""
    classes, blocks, size = statistics.second.shape[:3]
    y, count = np.zeros((classes, blocks, size, size + 1)), np.zeros((classes, blocks))
    seen = statistics.first[..., -1].any(axis=1)
    for c in range(classes):
        rows = np.flatnonzero(seen & (stream.regression_class == c))
        pull = (stream.mean[rows] / stream.variance[rows]).transpose(1, 2, 0)
        y[c] = pull @ statistics.first[rows].transpose(1, 0, 2)
        count[c] = statistics.first[rows, :, -1].sum(axis=0)

    def node(span: slice, parent: Floats, tau: float, min_count: float) -> Floats:
        result = parent.copy()
        for b in np.flatnonzero(count[span].sum(axis=0) >= min_count):
            g = statistics.second[span, b].sum(axis=0)
            result[b] = solve(count[span, b].sum(), y[span, b].sum(axis=0), g, parent[b], tau)
        return result

    root = node(slice(None), prior, caution.root_tau, 1)
    level, width = [root], classes
    while (width := width // 2) > 0:
        level = [
            node(slice(i * width, (i + 1) * width), level[i // 2], caution.tau, caution.min_count)
            for i in range(2 * len(level))
        ]
    return Transform(np.array([*level, prior])), root


def estimate(
    statistics: Statistics, prior: Mapping[str, Floats], caution: Mapping[str, Caution] = CAUTION
) -> Transforms:
    """Estimate every stream's transforms from its (B, D, D + 1) prior."""
    return {
        name: estimate_stream(stream, statistics.streams[name], prior[name], caution[name])[0]
        for name, stream in statistics.model.streams.items()
    }


def shared_transform(stream: Stream, speech: Floats, pause: Floats) -> Transform:
    """Give all of a stream's speech classes one (B, D, D + 1) transform."""
    return Transform(np.array([*[speech] * stream.classes, pause]))
