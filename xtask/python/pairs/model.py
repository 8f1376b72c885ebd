"""A model that is being edited through IfcOpenShell's API, with the same outcome on every run."""

import hashlib
import importlib
import io
from collections import Counter
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import ifcopenshell
import ifcopenshell.api.owner.settings
import ifcopenshell.guid

Entity = Any
Point = tuple[float, ...]

NEW_YEAR = 1735689600

# The API keeps records in sets. Their usual hash depends on an address in memory, and so would their order.
ifcopenshell.entity_instance.__hash__ = lambda record: record.id()


def global_id(*words: object) -> str:
    return str(ifcopenshell.guid.compress(hashlib.sha256(repr(words).encode()).hexdigest()[:32]))


@cache
def api_module(name: str) -> Any:
    # One module prints a note about an optional package, which no edit needs.
    with redirect_stdout(io.StringIO()):
        return importlib.import_module(f"ifcopenshell.api.{name}")


@dataclass
class Model:
    """`model["north wall"]` is the very record that the base gave this label, even if it was renamed since."""

    file: Any
    labels: dict[str, int] = field(default_factory=dict)

    def __getitem__(self, label: str) -> Entity:
        return self.file.by_id(self.labels[label])

    def __setitem__(self, label: str, record: Entity) -> None:
        self.labels[label] = record.id()

    def all(self, *labels: str) -> list[Entity]:
        return [self[label] for label in labels]

    def api(self, function: str, *arguments: Any, **named: Any) -> Any:
        module, name = function.split(".")
        return getattr(api_module(module), name)(self.file, *arguments, **named)

    def record(self, kind: str, *attributes: Any, **named: Any) -> Entity:
        return self.file.create_entity(kind, *attributes, **named)

    def create(self, kind: str, name: str, predefined_type: str | None = None) -> Entity:
        return self.api("root.create_entity", kind, predefined_type, name)

    def point(self, *coordinates: float) -> Entity:
        return self.record("IfcCartesianPoint", [float(number) for number in coordinates])

    def axes(self, at: Point = (0, 0, 0)) -> Entity:
        return self.record("IfcAxis2Placement3D", self.point(*at))

    def place(self, product: Entity, parent: Entity | None, at: Point = (0, 0, 0)) -> None:
        product.ObjectPlacement = self.record("IfcLocalPlacement", parent and parent.ObjectPlacement, self.axes(at))

    def rectangle(self, width: float, depth: float, name: str | None = None) -> Entity:
        position = self.record("IfcAxis2Placement2D", self.point(0, 0))
        return self.record("IfcRectangleProfileDef", "AREA", name, position, float(width), float(depth))

    def extrusion(self, profile: Entity, height: float) -> Entity:
        up = self.record("IfcDirection", (0.0, 0.0, 1.0))
        return self.record("IfcExtrudedAreaSolid", profile, self.axes(), up, float(height))

    def body(self, *solids: Entity, kind: str = "SweptSolid") -> Entity:
        return self.record("IfcShapeRepresentation", self["body context"], "Body", kind, solids)

    def box(self, product: Entity, width: float, depth: float, height: float) -> Entity:
        """Gives the product a body, and returns its solid."""
        solid = self.extrusion(self.rectangle(width, depth), height)
        self.api("geometry.assign_representation", product, self.body(solid))
        return solid

    def element(self, kind: str, name: str, at: Point, storey: str = "ground floor") -> Entity:
        element = self.create(kind, name)
        self.api("spatial.assign_container", [element], self[storey])
        self.place(element, self[storey], at)
        return element

    def properties(self, product: Entity, name: str, **values: Any) -> Entity:
        property_set = self.api("pset.add_pset", product, name)
        self.api("pset.edit_pset", property_set, properties=values)
        return property_set

    def change(self, name: str, work: Callable[["Model"], None]) -> None:
        """Runs `work`. The new GlobalIds, the author and the dates follow from `name` alone."""
        before = {record.GlobalId for record in self.file.by_type("IfcRoot")}
        number = int(hashlib.sha256(name.encode()).hexdigest()[:4], 16)
        settings = ifcopenshell.api.owner.settings
        settings.get_user = lambda file: pick(file.by_type("IfcPersonAndOrganization"), number)
        settings.get_application = lambda file: pick(file.by_type("IfcApplication"), number)
        work(self)

        seen: Counter[tuple[str, str]] = Counter()
        for record in sorted(self.file.by_type("IfcRoot"), key=lambda record: record.id()):
            if record.GlobalId not in before:
                key = (record.is_a(), record.Name)
                seen[key] += 1
                record.GlobalId = global_id(name, key, seen[key])
        for history in self.file.by_type("IfcOwnerHistory"):
            for date in ("CreationDate", "LastModifiedDate"):
                # Only the clock gives a date beyond those that this method hands out.
                if (getattr(history, date) or 0) > NEW_YEAR + 0xFFFF:
                    setattr(history, date, NEW_YEAR + number)


def pick(records: list[Entity], number: int) -> Entity | None:
    return sorted(records, key=lambda record: record.id())[number % len(records)] if records else None


Work = Callable[[Model], None]


@dataclass
class Trade:
    """A part of a base model, and the edits that need this part."""

    build: Work
    edits: dict[str, Work] = field(default_factory=dict)

    def edit(self, work: Work) -> Work:
        self.edits[work.__name__] = work
        return work
