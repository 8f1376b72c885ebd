"""A model as a graph, in which a shared record differs from equal copies of it.

Two files give the same digest if they differ only in STEP ids, the order of sets, the GlobalIds of what is
no object, the grouping of members into relationships, the sharing of plain values, and leftovers.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import ifcopenshell

from pairs.model import Entity

#: Nobody means anything by sharing these.
VALUES = (
    *("IfcCartesianPoint", "IfcDirection", "IfcAxis2Placement2D", "IfcAxis2Placement3D", "IfcOwnerHistory"),
    *("IfcNamedUnit", "IfcDerivedUnit", "IfcDerivedUnitElement", "IfcMonetaryUnit", "IfcDimensionalExponents"),
)
#: These count although nothing refers to them.
ROOTS = (
    *("IfcObjectDefinition", "IfcRelationship", "IfcResourceLevelRelationship"),
    *("IfcMaterial", "IfcMaterialLayerSet", "IfcMaterialProfileSet", "IfcMaterialConstituentSet"),
    *("IfcSurfaceStyle", "IfcPresentationLayerAssignment", "IfcRepresentationContext", "IfcCoordinateOperation"),
    *("IfcClassification", "IfcDocumentInformation", "IfcLibraryInformation", "IfcExternalReference"),
)
#: These count if they have a name.
NAMED_ROOTS = {"IfcProfileDef": "ProfileName", "IfcStructuralLoad": "Name"}
#: These count as long as the record in this attribute does.
ATTACHMENTS = {
    "IfcStyledItem": "Item",
    "IfcMaterialDefinitionRepresentation": "RepresentedMaterial",
    "IfcMaterialProperties": "Material",
    "IfcProfileProperties": "ProfileDefinition",
    "IfcShapeAspect": "PartOfProductDefinitionShape",
}
#: A layer keeps nothing alive by listing it.
WEAK_ATTRIBUTE = "AssignedItems"
#: The rest of an owner history is bookkeeping.
AUTHORSHIP = ("OwningUser", "OwningApplication")


@dataclass(frozen=True)
class Link:
    attribute: str
    #: The place in a list, or -1 where there is no order.
    position: int
    target: int


@dataclass
class Node:
    kind: str
    values: dict[str, str]
    links: list[Link]
    is_object: bool = False
    is_root: bool = False
    attached_by: str | None = None


@dataclass(frozen=True)
class Layout:
    """What the schema says about a class."""

    ancestors: frozenset[str]
    attributes: tuple[str, ...]
    sets: frozenset[str]
    is_value: bool


@cache
def layout_of(qualified_name: str) -> Layout:
    schema, kind = qualified_name.split(".")
    declaration = ifcopenshell.ifcopenshell_wrapper.schema_by_name(schema).declaration_by_name(kind)
    attributes = declaration.all_attributes()
    ancestors = set()
    while declaration:
        ancestors.add(declaration.name())
        declaration = declaration.supertype()
    aggregates = {attribute.name(): attribute.type_of_attribute().as_aggregation_type() for attribute in attributes}
    sets = {name for name, found in aggregates.items() if found and found.type_of_aggregation_string() == "set"}
    return Layout(frozenset(ancestors), tuple(aggregates), frozenset(sets), not ancestors.isdisjoint(VALUES))


def is_record(value: Any) -> bool:
    return isinstance(value, ifcopenshell.entity_instance) and value.id() != 0


def spell(value: Any) -> str:
    """Writes a value out in full, with the records that it refers to."""
    if isinstance(value, float):
        return repr(round(value, 7) + 0.0)
    if isinstance(value, tuple):
        return f"({', '.join(map(spell, value))})"
    if not isinstance(value, ifcopenshell.entity_instance):
        return "$" if value is None else repr(value)
    if value.is_a() == "IfcOwnerHistory":
        return spell(tuple(getattr(value, name) for name in AUTHORSHIP))
    if value.is_a() == "IfcDerivedUnit":
        return f"{value.UnitType}{sorted(map(spell, value.Elements))}"
    return f"{value.is_a()}{spell(tuple(value))}"


def read_node(record: Entity, layout: Layout) -> Node:
    node = Node(record.is_a(), {}, [], is_object="IfcObjectDefinition" in layout.ancestors)
    for attribute, value in zip(layout.attributes, record, strict=True):
        if value is None or (attribute in ("GlobalId", "OwnerHistory") and not node.is_object):
            continue
        members = value if isinstance(value, tuple) else (value,)
        is_ordered = isinstance(value, tuple) and attribute not in layout.sets
        plain = []
        for position, member in enumerate(members):
            if is_record(member) and not layout_of(member.is_a(True)).is_value:
                has_place = is_ordered and attribute != "Representations" and not member.is_a("IfcPort")
                node.links.append(Link(attribute, position if has_place else -1, member.id()))
            else:
                plain.append(spell(member))
        if plain:
            node.values[attribute] = ", ".join(plain if is_ordered else sorted(plain))
    is_named = any(kind in layout.ancestors and name in node.values for kind, name in NAMED_ROOTS.items())
    node.is_root = is_named or not layout.ancestors.isdisjoint(ROOTS)
    node.attached_by = next((name for kind, name in ATTACHMENTS.items() if kind in layout.ancestors), None)
    return node


def one_for_each_member(relationship: Node) -> Iterator[Node]:
    members = [link for link in relationship.links if link.attribute.startswith("Related")]
    if len({link.attribute for link in members}) > 1:
        yield relationship
        return
    others = [link for link in relationship.links if link not in members]
    for member in members:
        yield replace(relationship, links=[*others, member])


def without_leftovers(nodes: dict[int, Node]) -> dict[int, Node]:
    keeps: dict[int, list[int]] = defaultdict(list)
    for number, node in nodes.items():
        for link in node.links:
            if link.attribute == node.attached_by:
                keeps[link.target].append(number)
            if link.attribute != WEAK_ATTRIBUTE:
                keeps[number].append(link.target)
    alive = set()
    waiting = [number for number, node in nodes.items() if node.is_root]
    while waiting:
        number = waiting.pop()
        if number not in alive:
            alive.add(number)
            waiting.extend(keeps[number])
    return {
        number: replace(node, links=[link for link in node.links if link.target in alive])
        for number, node in nodes.items()
        if number in alive
    }


def digest_of(nodes: dict[int, Node]) -> int:
    """Colours each node by its neighbours in both directions, until that tells no more nodes apart."""
    edges: dict[int, list[tuple[str, int]]] = {number: [] for number in nodes}
    for number, node in nodes.items():
        for link in node.links:
            edges[number].append((f"{link.attribute}{link.position}>", link.target))
            edges[link.target].append((f"{link.attribute}{link.position}<", number))
    colours = {number: hash((node.kind, *node.values.items())) for number, node in nodes.items()}
    while True:
        count = len(set(colours.values()))
        colours = {
            number: hash((colours[number], *sorted([hash((label, colours[other])) for label, other in around])))
            for number, around in edges.items()
        }
        if len(set(colours.values())) == count:
            return hash(tuple(sorted(colours.values())))


class Graph:
    """The nodes go by their STEP ids, except relationships, which get negative numbers."""

    def __init__(self, file: Any) -> None:
        nodes = {}
        relationships: list[Node] = []
        for record in file:
            layout = layout_of(record.is_a(True))
            if layout.ancestors & {"IfcRelationship", "IfcResourceLevelRelationship"}:
                relationships.extend(one_for_each_member(read_node(record, layout)))
            elif not layout.is_value:
                nodes[record.id()] = read_node(record, layout)
        nodes |= {-number: node for number, node in enumerate(relationships, start=1)}
        self.nodes = without_leftovers(nodes)
        self.digest = digest_of(self.nodes)

    def equals(self, other: "Graph") -> bool:
        return self.digest == other.digest
