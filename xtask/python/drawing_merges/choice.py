"""Which pairs to try in which version. There are too many for all, so those that are likely to meet come first."""

import itertools
import random
from collections import Counter

from drawing_merges import edits_of_entities, edits_of_objects, edits_of_spaces, edits_of_tables  # noqa: F401
from drawing_merges.base import VERSIONS
from drawing_merges.catalogue import EDITS
from drawing_merges.trial import Side

Pair = tuple[Side, Side]

#: Edits of different topics, of which the first takes away or renames what the second needs.
RIVALS = (
    ("remove layer", "use spare layer"),
    ("remove layer", "add viewport to other layout"),
    ("rename layer", "add line"),
    ("rename layer", "freeze layer in viewport"),
    ("rename layer", "change extension of layer"),
    ("purge styles", "use spare styles"),
    ("set units", "add line"),
    ("remove entity", "add member"),
    ("remove entity", "extend entity"),
    ("remove entity", "add reactor alone"),
    ("remove entity", "reorder model space"),
    ("remove grouped entity", "change extension"),
    ("remove hatch with outline", "hatch the same outline"),
    ("remove hatch with outline", "send to back"),
    ("remove insert", "extend attribute"),
    ("remove block", "insert spare block"),
    ("rename block", "add nested blocks"),
    ("rename block", "extend block"),
    ("redefine block", "reorder block"),
    ("remove active layout", "move entity to layout"),
    ("remove layout", "draw on layouts"),
)


def ranked_pairs(seed: str) -> list[tuple[str, Pair]]:
    """All pairs in all versions. The list starts with each edit against its variant, and with the rivals."""
    chance = random.Random(seed)
    pairs = [(Side(one, 0), Side(other, 0)) for one, other in itertools.combinations(EDITS, 2)]
    chance.shuffle(pairs)
    near = [pair for pair in pairs if EDITS[pair[0].edit].topic == EDITS[pair[1].edit].topic]
    far = [pair for pair in pairs if EDITS[pair[0].edit].topic != EDITS[pair[1].edit].topic]
    mixed = [pair for both in itertools.zip_longest(near, far) for pair in both if pair]
    sure = [(Side(name, 0), Side(name, 1)) for name in EDITS]
    sure += [pair for pair in pairs if (pair[0].edit, pair[1].edit) in RIVALS or (pair[1].edit, pair[0].edit) in RIVALS]
    assert len(sure) == len(EDITS) + len(RIVALS), "a rival names no edit"
    # Only solids differ much between the versions, so only they are sure to be tried in both.
    ranked = [
        (version, pair) for pair in sure + near if EDITS[pair[0].edit].topic == "versions" for version in VERSIONS
    ]
    # Pairs of one topic start in the same version, so that they can share their sides.
    topics = sorted({edit.topic for edit in EDITS.values()})
    chance.shuffle(topics)
    # Dealt out by size, the versions get about the same share of the work.
    sizes = Counter(edit.topic for edit in EDITS.values())
    topics.sort(key=lambda topic: sizes[topic])
    for turn in range(len(VERSIONS)):
        for pair in sure + mixed:
            place = topics.index(EDITS[pair[0].edit].topic) + turn
            ranked.append((VERSIONS[place % len(VERSIONS)], pair))
    return list(dict.fromkeys(ranked))
