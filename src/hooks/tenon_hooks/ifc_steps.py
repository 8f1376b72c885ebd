"""Reads what a transaction did to a file as modelling operations. Whatever it leaves out, the commit infers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from .journal import Operation, Poid, joined, motion, tidy

Vector = tuple[float, ...]
PLACEMENT_PARTS = ("IfcLocalPlacement", "IfcAxis2Placement3D", "IfcCartesianPoint", "IfcDirection")
#: For a kind of relationship: the operation, the attribute with its members, and the one with their value.
RELATIONSHIPS = {
    "IfcRelContainedInSpatialStructure": ("modcontainer", "RelatedElements", "RelatingStructure"),
    "IfcRelDefinesByType": ("modtype", "RelatedObjects", "RelatingType"),
}


def poid(entity: Any) -> Poid:
    return Poid(f"ifc:{entity.GlobalId}")


def plain(value: Any) -> Any:
    """Converts a value to the form in which a transaction stores it."""
    if isinstance(value, tuple):
        return tuple(map(plain, value))
    if hasattr(value, "is_a"):
        return {"id": value.id()} if value.id() else {"type": value.is_a(), "value": value.wrappedValue}
    return value


class Step:
    """Reads the file just after a transaction. The old values in the transaction give the file before it."""

    def __init__(self, file: Any, actions: list[dict[str, Any]]) -> None:
        self.file = file
        self.created = {each["value"]["id"] for each in actions if each["action"] == "create"}
        self.deleted = {each["value"]["id"]: each["value"] for each in actions if each["action"] == "delete"}
        self.edited: dict[int, dict[int, Any]] = {}
        for each in actions:
            if each["action"] == "edit":
                self.edited.setdefault(each["id"], {}).setdefault(each["index"], each["old"])

    def value(self, number: int, index: int, name: str, is_old: bool) -> Any:
        if is_old and index in self.edited.get(number, ()):
            return self.edited[number][index]
        if number in self.deleted:
            return self.deleted[number].get(name)
        return plain(getattr(self.file.by_id(number), name, None))

    def frame(self, product: Any, is_old: bool) -> tuple[Vector, Vector, Vector] | None:
        """The origin, z axis and x axis of a product, relative to its parent's placement."""

        def follow(reference: Any, index: int, name: str) -> Any:
            return reference and self.value(reference["id"], index, name, is_old)

        axes = follow(follow(plain(product), 5, "ObjectPlacement"), 1, "RelativePlacement")
        origin = follow(follow(axes, 0, "Location"), 0, "Coordinates")
        if not origin or len(origin) != 3:
            return None
        z = follow(follow(axes, 1, "Axis"), 0, "DirectionRatios") or (0.0, 0.0, 1.0)
        return origin, z, follow(follow(axes, 2, "RefDirection"), 0, "DirectionRatios") or (1.0, 0.0, 0.0)

    def movement(self, product: Any) -> Iterator[Operation]:
        old, new = self.frame(product, True), self.frame(product, False)
        if old is None or new is None:
            return
        level = 2 if abs(old[2][2]) < 0.9 else 1
        turn = math.atan2(new[level][1], new[level][0]) - math.atan2(old[level][1], old[level][0])
        name, numbers = motion((old[0][0], old[0][1]), (new[0][0], new[0][1]), math.degrees(turn))
        lift = tidy(new[0][2] - old[0][2])
        if name == "modrotate":
            yield Operation(name, numbers, [poid(product)])
            numbers = (0.0, 0.0)
        if any(numbers) or lift:
            yield Operation("modtranslate", (*numbers, lift) if lift else numbers, [poid(product)])

    def placed_by(self, part: Any) -> Iterator[Any]:
        for user in self.file.get_inverse(part):
            if user.is_a("IfcProduct"):
                yield user
            elif user.is_a() in PLACEMENT_PARTS and not part.is_a("IfcLocalPlacement"):
                yield from self.placed_by(user)

    def attributes(self, entity: Any) -> Iterator[Operation]:
        for index, old in self.edited[entity.id()].items():
            name, new = entity.attribute_name(index), entity[index]
            is_simple = all(isinstance(each, (str, int, float, type(None))) for each in (old, new))
            if is_simple and new != old and name != "GlobalId":
                yield Operation("modfeature", (name, [] if new is None else [new]), [poid(entity)])

    def property(self, entity: Any) -> Iterator[Operation]:
        for group in self.file.get_inverse(entity):
            if group.is_a("IfcPropertySet") and entity.NominalValue is not None:
                users = self.file.get_inverse(group)
                owners = [owner for user in users for owner in getattr(user, "RelatedObjects", None) or [user]]
                arguments = (f"{group.Name}.{entity.Name}", [entity.NominalValue.wrappedValue])
                yield from (Operation("modfeature", arguments, [poid(owner)]) for owner in owners)

    def new_members(self, entity: Any) -> Iterator[Operation]:
        name, members, value = RELATIONSHIPS[entity.is_a()]
        before = () if entity.id() in self.created else self.value(entity.id(), 4, members, True) or ()
        known = {each["id"] for each in before} | self.created
        for member in getattr(entity, members) or ():
            if member.id() not in known:
                yield Operation(name, (poid(getattr(entity, value)),), [poid(member)])

    def operations(self, is_object: Any) -> list[Operation]:
        found: list[Operation] = []
        moved: dict[int, Any] = {}
        for number in [*self.edited, *sorted(self.created - self.edited.keys())]:
            if number in self.deleted:
                continue
            entity = self.file.by_id(number)
            if entity.is_a() in RELATIONSHIPS:
                found += self.new_members(entity)
            elif entity.is_a("IfcPropertySingleValue"):
                found += self.property(entity)
            elif number in self.created:
                continue
            elif entity.is_a() in PLACEMENT_PARTS:
                moved.update((product.id(), product) for product in self.placed_by(entity))
            elif entity.is_a("IfcObjectDefinition"):
                found += self.attributes(entity)
                moved.update({number: entity} if entity.is_a("IfcProduct") else {})
        found += (each for number in moved if number not in self.created for each in self.movement(moved[number]))
        for number, entity in self.deleted.items():
            if number not in self.created and is_object(entity["type"]):
                found.append(Operation("remove", (), [Poid(f"ifc:{entity['GlobalId']}")]))
        return joined(found)
