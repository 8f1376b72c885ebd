"""Says in a few lines how two graphs differ."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from pairs.graph import Graph, Node

NAMES = ("Name", "LayerSetName", "ProfileName", "AxisTag", "RepresentationIdentifier", "ContextIdentifier")
SHOWN = 3


def title(node: Node) -> str:
    name = next((node.values[attribute] for attribute in NAMES if attribute in node.values), "")
    return f"{node.kind} {name}".strip()


class Outline:
    """A graph as lines of text: every value under the path that leads to it, and who holds each shared record."""

    def __init__(self, graph: Graph) -> None:
        self.nodes = graph.nodes
        self.values: Counter[str] = Counter()
        self.holders: dict[int, list[int]] = defaultdict(list)
        for number, node in self.nodes.items():
            for link in node.links:
                self.holders[link.target].append(number)
            if number < 0:
                ends = sorted(title(self.nodes[link.target]) for link in node.links)
                self.walk((number,), f"{node.kind}({', '.join(ends)})")
            elif node.is_root or node.attached_by:
                self.walk((number,), title(node))

    def walk(self, trail: tuple[int, ...], path: str) -> None:
        node = self.nodes[trail[-1]]
        self.values[path] += 1
        self.values.update(f"{path}.{attribute} = {value}" for attribute, value in node.values.items())
        for link in node.links:
            target = self.nodes[link.target]
            place = f"[{link.position}]" if link.position >= 0 else ""
            step = f"{path}.{link.attribute}{place}:{title(target)}"
            if target.is_root or link.target in trail:
                self.values[step] += 1
            else:
                self.walk((*trail, link.target), step)

    def owners(self, number: int) -> set[str]:
        """The nearest objects or definitions that lead to a record."""
        node = self.nodes[number]
        if number < 0:
            return {title(self.nodes[link.target]) for link in node.links if self.nodes[link.target].is_object}
        holders = [holder for holder in self.holders.get(number, []) if self.nodes[holder].kind != node.kind]
        if node.is_root or not holders:
            return {title(node)}
        return {owner for holder in holders for owner in self.owners(holder)}

    def sharing(self) -> Counter[str]:
        lines: Counter[str] = Counter()
        for number, holders in self.holders.items():
            if len(holders) > 1 and not self.nodes[number].is_object:
                owners = sorted("/".join(sorted(self.owners(holder))) for holder in holders)
                lines[f"one {title(self.nodes[number])} for {' & '.join(owners)}"] += 1
        return lines


def compare(expected: Counter[str], found: Counter[str]) -> Iterator[str]:
    for word, extra in (("missing", expected - found), ("surplus", found - expected)):
        # If a whole record differs, its parts need no lines of their own.
        lines = [line for line in extra if not any(line.startswith(f"{other}.") for other in extra)]
        for line in sorted(lines, key=lambda line: (len(line), line))[:SHOWN]:
            yield f"{word}: {line[:400]}"
        if len(lines) > SHOWN:
            yield f"{word}: {len(lines) - SHOWN} more"


def describe(expected: Graph, found: Graph) -> list[str]:
    wanted = Outline(expected)
    got = Outline(found)
    lines = list(compare(wanted.values, got.values)) or list(compare(wanted.sharing(), got.sharing()))
    return lines or ["the same values are linked in another way"]
