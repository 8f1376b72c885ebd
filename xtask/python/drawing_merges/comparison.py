"""Whether a result has every change of both sides, and nothing else."""

import itertools
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import Any

from drawing_merges.states import Key, State

UNITS = ("header $INSUNITS", "value")


def changed_facts(origin: State, side: State) -> set[Key]:
    changed = {key for key, value in side.facts.items() if origin.facts.get(key) != value}
    return changed | (origin.facts.keys() - side.facts.keys())


def changed_records(origin: State, side: State) -> set[str]:
    records = {record for record, _ in changed_facts(origin, side)}
    for space, order in origin.orders.items():
        own = side.orders.get(space, [])
        if [name for name in order if name in own] != [name for name in own if name in order]:
            records.add(f"draw order of {space}")
    return records


def losses(origin: State, ours: State, theirs: State, merged: State) -> list[str]:
    states = origin, ours, theirs, merged
    # One line for each record is enough.
    found: dict[str, str] = {}
    keys = {key for state in (ours, theirs, merged) for key in changed_facts(origin, state)}
    for key in sorted(keys, key=lambda key: (key[0], key[1] != "class", key[1])):
        if fault := fault_of_fact(*(state.facts.get(key) for state in states)):
            found.setdefault(key[0], f"{key[0]}: {key[1]}: {fault}")
    lines = list(found.values())
    for space in merged.orders:
        lines += itertools.islice(faults_of_order(space, *(state.orders.get(space, []) for state in states)), 1)
    for one, other in ((ours, theirs), (theirs, ours)):
        if merged.facts[UNITS] != one.facts[UNITS] == origin.facts[UNITS] != other.facts[UNITS]:
            drawn = set(one.orders["space Model"]) - set(origin.orders["space Model"])
            lines += [f"{name} was drawn in other units than the result has" for name in sorted(drawn)]
    return lines


def fault_of_fact(origin: Any, ours: Any, theirs: Any, merged: Any) -> str | None:
    if origin != ours != theirs != origin:
        return f"ours has {ours!r:.60} and theirs {theirs!r:.60}, but nothing stopped the merge"
    expected = theirs if ours == origin else ours
    if merged == expected:
        return None
    cause = "no side changed it" if expected == origin else f"{'their' if ours == origin else 'our'} change is lost"
    return f"{cause}: {merged!r:.60} instead of {expected!r:.60}"


def faults_of_order(
    space: str, origin: list[str], ours: list[str], theirs: list[str], merged: list[str]
) -> Iterator[str]:
    """Judges each two entities by which of them is in front."""
    if origin == ours == theirs == merged:
        return
    moved_by_us = moved(origin, ours)
    moved_by_them = moved(origin, theirs)
    for back, front in itertools.combinations(merged, 2):
        pair = {back, front}
        sides = [side for side, own in ((ours, moved_by_us), (theirs, moved_by_them)) if own & pair] or [origin]
        votes = [side.index(back) < side.index(front) if back in side and front in side else None for side in sides]
        # Where each side placed one of the two, either may end up in front.
        is_open = len(set(votes)) > 1 and not pair & moved_by_us & moved_by_them
        if False in votes and not is_open:
            yield f"{space}: draw order: {back} is behind {front}"


def moved(origin: list[str], side: list[str]) -> set[str]:
    """The entities that a side added, or took out of their old order."""
    runs = SequenceMatcher(None, origin, side, autojunk=False).get_matching_blocks()
    return set(side) - {name for run in runs for name in side[run.b : run.b + run.size]}
