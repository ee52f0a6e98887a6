"""Decision trees that tie context-dependent states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from s2st.support.arrays import Bools, Ints
from s2st.text.phonetics import phones
from s2st.text.phonetics.contexts import COLUMNS, MAX_COUNT, PHONE, PHONE_COLUMNS


@dataclass(frozen=True)
class Questions:
    """Question q asks whether a context's value in `column[q]` is one of `members[q]`."""

    column: Ints  # (Q,)
    members: Bools  # (Q, values)


IS_PAUSE = 0  # the index of the question that opens every tree


def make_questions(inventory: Sequence[str]) -> Questions:
    """Ask about each phone and phonetic class, and about each count's size."""
    values = np.arange(max(len(inventory), MAX_COUNT + 1))
    kinds = [phones.classes(phone) for phone in inventory]
    groups: set[tuple[int, ...]] = {(i,) for i in range(len(inventory))}
    for name in frozenset().union(*kinds):
        groups.add(tuple(i for i, kind in enumerate(kinds) if name in kind))
    asked = [(PHONE, values == 0)]
    asked += [(c, np.isin(values, group)) for c in range(PHONE_COLUMNS) for group in sorted(groups)]
    for column in range(PHONE_COLUMNS, len(COLUMNS)):
        asked += [(column, values <= limit) for limit in range(MAX_COUNT)]
        singled = (1, 2, 3, 4) if COLUMNS[column].startswith("tone") else (1, 2)
        asked += [(column, values == value) for value in singled]
    return Questions(np.array([c for c, _ in asked], np.int32), np.array([m for _, m in asked]))


@dataclass(frozen=True)
class Forest:
    """One tree for each state position. A child n ≥ 0 is a later node, and n < 0 is leaf ~n."""

    roots: Ints  # (R,)
    question: Ints  # (nodes,)
    children: Ints  # (nodes, 2), for the answers no and yes

    def leaves(self, contexts: Ints, questions: Questions) -> Ints:
        """(P, columns) contexts → (P * R,) leaves, phone by phone."""
        node = np.tile(self.roots, len(contexts))
        active = np.arange(len(node))
        while len(active):
            asked = self.question[node[active]]
            value = contexts[active // len(self.roots), questions.column[asked]]
            node[active] = self.children[node[active], questions.members[asked, value].astype(int)]
            active = active[node[active] >= 0]
        return ~node
