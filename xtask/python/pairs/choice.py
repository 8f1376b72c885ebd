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


def ranked_pairs(touched: dict[str, frozenset[int]], seed: str) -> list[Pair]:
    """All pairs in a random order, in which those that touch the same things tend to come early."""
    ranks = {}
    for first, second in combinations(sorted(touched), 2):
        # Each pair draws for itself, so that a new kind of edit does not change the fate of the others.
        chance = random.Random(f"{seed} {first} {second}")
        overlap = len(touched[first] & touched[second]) / max(1, min(len(touched[first]), len(touched[second])))
        exported = chance.choices(list(Exported), weights=(6, 1, 1, 2))[0]
        ranks[Pair(first, second, exported)] = chance.expovariate(1 + 30 * overlap)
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
