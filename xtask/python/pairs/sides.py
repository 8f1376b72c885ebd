"""What an edit did to the base: which things it touched, and what a merge must respect in any order.

An edit is made in place, so a STEP id means the same record before and after it.
"""

from collections import defaultdict
from collections.abc import Iterator

from pairs.difference import title
from pairs.graph import Graph, Link, Node

#: Nearly everything refers to these, so it says nothing if two edits both do.
COMMON = ("IfcGeometricRepresentationContext", "IfcGeometricRepresentationSubContext")


def relationships(graph: Graph) -> set[tuple[str, frozenset[Link]]]:
    return {(node.kind, frozenset(node.links)) for number, node in graph.nodes.items() if number < 0}


def touched(base: Graph, side: Graph) -> frozenset[int]:
    """The records of the base that the side changed, removed or began to use, and those that hold them."""
    found = set()
    for number in base.nodes.keys() | side.nodes.keys():
        old = base.nodes.get(number)
        new = side.nodes.get(number)
        if number > 0 and old != new:
            found.add(number)
            found |= {link.target for link in set(old.links if old else []) ^ set(new.links if new else [])}
    for _, links in relationships(base) ^ relationships(side):
        found |= {link.target for link in links}

    holders = defaultdict(list)
    for number, node in base.nodes.items():
        for link in node.links:
            if number > 0 and link.attribute != "PlacementRelTo":
                holders[link.target].append(number)
    waiting = [number for number in found if number in base.nodes and base.nodes[number].kind not in COMMON]
    closed = set()
    while waiting:
        number = waiting.pop()
        if number not in closed:
            closed.add(number)
            waiting.extend(holders[number])
    return frozenset(closed)


def settings(graph: Graph, node: Node) -> dict[str, str]:
    """The attributes that can only be set as a whole. A placement is one, though the API replaces its record."""
    found = {"class": node.kind, **node.values}
    for link in node.links:
        if link.attribute == "ObjectPlacement":
            found[link.attribute] = str(graph.nodes[link.target].values)
    # A set of units is spelled as one value, but each unit stands alone.
    found.pop("Units", None)
    return found


def clashes(base: Graph, ours: Graph, theirs: Graph) -> Iterator[str]:
    """The attributes to which the two sides gave different new values."""
    for number in sorted(base.nodes.keys() & ours.nodes.keys() & theirs.nodes.keys()):
        if number > 0:
            versions = [settings(graph, graph.nodes[number]) for graph in (base, ours, theirs)]
            for attribute in sorted(versions[1].keys() | versions[2].keys()):
                if len({version.get(attribute) for version in versions}) == 3:
                    yield f"{title(base.nodes[number])}.{attribute}"


def objects(graph: Graph) -> dict[str, str]:
    return {node.values["GlobalId"]: title(node) for node in graph.nodes.values() if node.is_object}


def ties(graph: Graph) -> dict[tuple[str, ...], str]:
    """The relationships between objects, by their class and the GlobalIds at their ends."""
    found = {}
    for number, node in graph.nodes.items():
        ends = [graph.nodes[link.target] for link in node.links]
        if number < 0 and all(end.is_object for end in ends):
            key = (node.kind, *sorted(end.values["GlobalId"] for end in ends))
            found[key] = f"{node.kind}({', '.join(map(title, ends))})"
    return found


def mix_ups(base: Graph, ours: Graph, theirs: Graph, merged: Graph) -> Iterator[str]:
    """What no order of the edits can explain, such as a new wall that inherits from a removed one."""
    left = objects(ours)
    right = objects(theirs)
    removed = objects(base).keys() - (left.keys() & right.keys())
    expected = {key: name for key, name in (left | right).items() if key not in removed}
    found = objects(merged)
    yield from (f"missing: {name}" for key, name in expected.items() if key not in found)
    yield from (f"surplus: {name}" for key, name in found.items() if key not in expected)
    known = ties(ours) | ties(theirs)
    yield from (f"neither side has {name}" for key, name in ties(merged).items() if key not in known)
