import numpy as np
from scipy.stats import norm

from s2st.hsmm.clustering import Growth, gaussians, grow_tree, join, log_likelihood
from s2st.hsmm.tree import make_questions
from s2st.text.phonetics.contexts import COLUMNS, PHONE

INVENTORY = ("_", "a", "i", "m", "n", "s")
STRESS = COLUMNS.index("stress")


def rows(values, voiced):
    return np.column_stack([np.ones(len(values)), voiced, voiced * values, voiced * values**2])


def test_log_likelihood_equals_the_sum_of_densities_in_both_spaces(rng):
    values, voiced = rng.normal(2, 3, 500), rng.random(500) < 0.7
    seen, share = values[voiced], voiced.mean()
    expected = (norm.logpdf(seen, seen.mean(), seen.std()) + np.log(share)).sum()
    expected += (~voiced).sum() * np.log(1 - share)
    np.testing.assert_allclose(log_likelihood(rows(values, voiced).sum(axis=0), 1), expected)
    mean, variance, weight = gaussians(rows(values, voiced).sum(axis=0)[None], 1)
    np.testing.assert_allclose(
        [mean.item(), variance.item(), weight.item()], [seen.mean(), seen.var(), share], rtol=1e-2
    )


def test_a_tree_finds_planted_groups_and_no_others(rng):
    contexts = rng.integers(0, 3, (4000, len(COLUMNS))).astype(np.uint8)
    contexts[:, PHONE] = phone = rng.integers(0, 6, 4000)
    # Pause; vowels, split by stress; nasals; and s, which differs from them only in voicing.
    group = np.select(
        [phone == 0, phone <= 2, phone <= 4], [0, 1 + (contexts[:, STRESS] == 2), 3], 4
    )
    moments = rows(
        rng.normal(np.array([0, 3, 6, -3, -3])[group]), (group < 4) | (rng.random(4000) < 0.2)
    )
    questions = make_questions(INVENTORY)
    tree = grow_tree(contexts, moments.astype(np.float32), 1, questions, Growth(2.0, 10, 100))
    leaves = tree.leaves(contexts, questions)
    assert len(set(leaves)) == len(set(zip(leaves, group, strict=True))) == 5
    both = join([tree, tree]).leaves(contexts, questions).reshape(-1, 2)
    assert (both == leaves[:, None] + [0, 5]).all()
