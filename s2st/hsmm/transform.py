"""A speaker's constrained linear transforms, which carry their features into a model's space."""

import functools
from dataclasses import dataclass

import numpy as np

from s2st.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Transform:
    """W = [A, b] for each regression class and block: A o + b is distributed as the model says.

    The last class is that of pauses.
    """

    matrix: Floats  # (C + 1, B, D, D + 1)

    @staticmethod
    def identity(classes: int, blocks: int, size: int) -> "Transform":
        return Transform(np.tile(np.eye(size, size + 1), (classes + 1, blocks, 1, 1)))

    @functools.cached_property
    def log_determinant(self) -> Floats:
        """(C + 1, B)."""
        return np.asarray(np.linalg.slogdet(self.matrix[..., :-1])[1])

    @functools.cached_property
    def _inverse(self) -> Floats:
        return np.linalg.inv(self.matrix[..., :-1])

    def normalise(self, values: Floats) -> Floats:
        """(T, B, D) observations → (B, T, C + 1, D), as seen by each class."""
        classes, blocks, size, _ = self.matrix.shape
        extended = np.ones((blocks, len(values), size + 1), np.float32)
        extended[..., :-1] = values.transpose(1, 0, 2)
        stacked = self.matrix.transpose(1, 3, 0, 2).reshape(blocks, size + 1, -1)
        return (extended @ stacked.astype(np.float32)).reshape(blocks, -1, classes, size)

    def adapt(self, mean: Floats, variance: Floats, classes: Ints) -> tuple[Floats, Floats]:
        """Move (S, B, D) Gaussians of the given (S,) classes to the speaker.

        Of the covariance A⁻¹ Σ A⁻ᵀ only the diagonal is kept.
        """
        new_mean, new_variance = np.empty(mean.shape), np.empty(mean.shape)
        for c in np.unique(classes):
            rows, inverse = classes == c, self._inverse[c].transpose(0, 2, 1)
            shifted = (mean[rows] - self.matrix[c, ..., -1]).transpose(1, 0, 2)
            new_mean[rows] = (shifted @ inverse).transpose(1, 0, 2)
            new_variance[rows] = (variance[rows].transpose(1, 0, 2) @ inverse**2).transpose(1, 0, 2)
        return new_mean, new_variance


Transforms = dict[str, Transform]
