import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from s2st.hsmm.generation import mlpg, restore_variance
from s2st.hsmm.observations import with_dynamics


@given(st.integers(2, 30), st.integers(1, 4), st.integers(0, 1000))
def test_mlpg_equals_a_dense_solve(frames, size, seed):
    rng = np.random.default_rng(seed)
    mean, precision = rng.normal(size=(frames, 3, size)), rng.uniform(0.1, 9, (frames, 3, size))
    later, same, earlier = (np.eye(frames, k=k) for k in (1, 0, -1))
    windows = np.stack([same, (later - earlier) / 2, later - 2 * same + earlier], axis=1)
    windows[[0, -1], 1:] = 0
    w = windows.reshape(-1, frames)
    for d in range(size):
        p = np.diag(precision[..., d].ravel())
        expected = np.linalg.solve(w.T @ p @ w, w.T @ p @ mean[..., d].ravel())
        np.testing.assert_allclose(mlpg(mean, precision)[:, d], expected, atol=1e-8)


def test_mlpg_recovers_a_trajectory_from_its_own_dynamics(rng):
    trajectory = rng.normal(size=(50, 3))
    found = mlpg(with_dynamics(trajectory), rng.uniform(0.1, 9, (50, 3, 3)))
    np.testing.assert_allclose(found, trajectory, atol=1e-8)


def test_global_variance_is_restored_about_the_mean_of_the_speech(rng):
    trajectory, speech = rng.normal(3, 1, (20000, 2)), np.arange(20000) > 2000
    trajectory[~speech] = -20
    restored = restore_variance(trajectory, speech, np.array([2.0, 3.0]), 1.0)[speech]
    np.testing.assert_allclose(restored.var(axis=0), [2, 3], rtol=0.01)
    np.testing.assert_allclose(restored.mean(axis=0), trajectory[speech].mean(axis=0))
