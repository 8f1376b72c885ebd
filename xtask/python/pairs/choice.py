"""Chooses the pairs of edits to merge. The same seed gives the same pairs."""

import random
from dataclasses import dataclass
from enum import Enum
from itertools import combinations


class Exported(Enum):
    """The sides that are exported again before the merge."""

    NEITHER = "in place"
    FIRST = "first exported"
    SECOND = "second exported"
    BOTH = "both exported"


@dataclass(frozen=True)
class Pair:
    first: str
    second: str
    exported: Exported


#: These change no value. In an export nobody can tell them from the exporter's whim, so Tenon need not keep them.
ONLY_SHARING = {
    "release_member_end",
    "share_equal_profile",
    "share_equal_sets",
    "share_layer_usage",
    "unshare_profile",
    "unshare_rate",
    "unshare_set",
}
#: These begin to hold what exporters share at random. Between two exports that is no link.
LIKE_AN_EXPORTER = {"add_pier_with_shared_profile", "join_shared_set"}


def is_fair(pair: Pair) -> bool:
    """Whether the files still show what the edits meant."""
    if pair.exported == Exported.BOTH:
        return not {pair.first, pair.second} & (ONLY_SHARING | LIKE_AN_EXPORTER)
    return {Exported.FIRST: pair.first, Exported.SECOND: pair.second}.get(pair.exported) not in ONLY_SHARING


def ranked_pairs(touched: dict[str, frozenset[int]], seed: str) -> list[Pair]:
    """All pairs in a random order, in which those that touch the same things tend to come early."""
    ranks = {}
    for first, second in combinations(sorted(touched), 2):
        # Each pair draws for itself, so that a new kind of edit does not change the fate of the others.
        chance = random.Random(f"{seed} {first} {second}")
        overlap = len(touched[first] & touched[second]) / max(1, min(len(touched[first]), len(touched[second])))
        exported = chance.choices(list(Exported), weights=(6, 1, 1, 2))[0]
        pair = Pair(first, second, exported)
        ranks[pair if is_fair(pair) else Pair(first, second, Exported.NEITHER)] = chance.expovariate(1 + 30 * overlap)
    return sorted(ranks, key=lambda pair: ranks[pair])


def choose(ranked: list[Pair], wanted: set[str], count: int) -> list[Pair]:
    """At least `count` pairs, among which every wanted edit appears."""
    missing = set(wanted)
    chosen = []
    for pair in ranked:
        if missing & {pair.first, pair.second}:
            chosen.append(pair)
            missing -= {pair.first, pair.second}
    taken = set(chosen)
    return chosen + [pair for pair in ranked if pair not in taken][: max(0, count - len(chosen))]
