"""Puts building elements into storeys, with the relationships that a CAD tool would write."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import dist
from typing import Any

from catalogue import FRAME_DEPTH, Catalogue, FillingType, WallType
from draft import Draft, Entity
from shapes import Point, Shapes

SLAB_THICKNESS = 0.2
WALL_HEIGHT = 2.8
# Openings stand out of both faces, so that subtracting them leaves no skin.
OPENING_MARGIN = 0.05


class Builder:
    def __init__(self, draft: Draft, shapes: Shapes, catalogue: Catalogue) -> None:
        self.draft = draft
        self.shapes = shapes
        self.catalogue = catalogue
        self.contents: dict[Entity, list[Entity]] = defaultdict(list)
        self.occurrences: dict[Entity, list[Entity]] = defaultdict(list)
        self.layers: dict[str, list[Entity]] = defaultdict(list)
        self.hosts: dict[Entity, tuple[Entity, WallType]] = {}

    def element(
        self, kind: str, name: str, storey: Entity, placement: Entity, views: Sequence[Entity], **attributes: Any
    ) -> Entity:
        shape = self.shapes.shape(*views)
        element = self.draft.rooted(kind, name, ObjectPlacement=placement, Representation=shape, **attributes)
        self.contents[storey].append(element)
        self.layers[f"A-{kind.removeprefix('Ifc').upper()}"].extend(views)
        return element

    def wall(
        self, name: str, storey: Entity, wall_type: WallType, start: Point, heading: Point, length: float
    ) -> Entity:
        """The wall lies to the left of its axis. An outer wall leaves the far corner to the next one."""
        is_outer = wall_type is self.catalogue.outer_wall
        solid = self.shapes.box(
            (length - wall_type.thickness if is_outer else length, wall_type.thickness, WALL_HEIGHT)
        )
        placement = self.shapes.placement(storey, start, heading)
        wall = self.element("IfcWall", name, storey, placement, [self.shapes.axis(length), self.shapes.body(solid)])
        usage = self.draft.add(
            "IfcMaterialLayerSetUsage",
            ForLayerSet=wall_type.layers,
            LayerSetDirection="AXIS2",
            DirectionSense="POSITIVE",
            OffsetFromReferenceLine=0.0,
        )
        self.draft.make_of([wall], usage)
        common = self.draft.property_set(
            "Pset_WallCommon",
            name,
            {
                "FireRating": ("IfcLabel", "F30"),
                "IsExternal": ("IfcBoolean", is_outer),
                "LoadBearing": ("IfcBoolean", is_outer),
                "ThermalTransmittance": ("IfcThermalTransmittanceMeasure", 0.24 if is_outer else 1.0),
            },
        )
        self.draft.define([wall], common)
        self.occurrences[wall_type.entity].append(wall)
        self.hosts[wall] = (storey, wall_type)
        return wall

    def join(self, wall: Entity, end: str, other: Entity, other_end: str) -> None:
        self.draft.rooted(
            "IfcRelConnectsPathElements",
            f"Joint of {wall.Name} and {other.Name}",
            RelatingElement=wall,
            RelatedElement=other,
            RelatingPriorities=[],
            RelatedPriorities=[],
            RelatingConnectionType=end,
            RelatedConnectionType=other_end,
        )

    def filling(self, name: str, wall: Entity, filling_type: FillingType, along: float) -> None:
        """Cuts an opening `along` metres from the wall's start, and sets a door or window into it."""
        storey, wall_type = self.hosts[wall]
        size = (filling_type.width, wall_type.thickness + 2 * OPENING_MARGIN, filling_type.height)
        opening = self.draft.rooted(
            "IfcOpeningElement",
            f"{name} opening",
            ObjectPlacement=self.shapes.placement(wall, (along, 0.0, filling_type.sill)),
            Representation=self.shapes.shape(self.shapes.body(self.shapes.box(size, (0.0, -OPENING_MARGIN, 0.0)))),
            PredefinedType="OPENING",
        )
        self.draft.rooted(
            "IfcRelVoidsElement", f"Void for {name}", RelatingBuildingElement=wall, RelatedOpeningElement=opening
        )
        filling = self.element(
            filling_type.kind,
            name,
            storey,
            self.shapes.placement(opening, (0.0, (wall_type.thickness - FRAME_DEPTH) / 2, 0.0)),
            [self.shapes.body_from(filling_type.entity)],
            OverallHeight=filling_type.height,
            OverallWidth=filling_type.width,
        )
        self.draft.rooted(
            "IfcRelFillsElement", f"Fitting of {name}", RelatingOpeningElement=opening, RelatedBuildingElement=filling
        )
        self.occurrences[filling_type.entity].append(filling)

    def slab(self, name: str, storey: Entity, predefined: str, corners: Sequence[Point], top: float) -> Entity:
        """The corners run anticlockwise."""
        placement = self.shapes.placement(storey, (0.0, 0.0, top - SLAB_THICKNESS))
        body = self.shapes.body(self.shapes.extrusion(self.shapes.outline(corners), SLAB_THICKNESS))
        slab = self.element("IfcSlab", name, storey, placement, [body], PredefinedType=predefined)
        edges = list(pairwise([*corners, corners[0]]))
        area = sum(a[0] * b[1] - b[0] * a[1] for a, b in edges) / 2
        quantities = [
            self.draft.add("IfcQuantityLength", Name="Width", LengthValue=SLAB_THICKNESS),
            self.draft.add("IfcQuantityLength", Name="Perimeter", LengthValue=sum(dist(a, b) for a, b in edges)),
            self.draft.add("IfcQuantityArea", Name="GrossArea", AreaValue=area),
            self.draft.add("IfcQuantityVolume", Name="GrossVolume", VolumeValue=area * SLAB_THICKNESS),
        ]
        base = self.draft.rooted(
            "IfcElementQuantity", "Qto_SlabBaseQuantities", f"Quantities for {name}", Quantities=quantities
        )
        self.draft.define([slab], base)
        return slab

    def column(self, name: str, storey: Entity, at: Point) -> Entity:
        body = self.shapes.body_from(self.catalogue.column)
        column = self.element("IfcColumn", name, storey, self.shapes.placement(storey, at), [body])
        self.occurrences[self.catalogue.column].append(column)
        return column

    def space(self, name: str, storey: Entity, corner: Point, width: float, depth: float) -> Entity:
        return self.draft.rooted(
            "IfcSpace",
            name,
            ObjectPlacement=self.shapes.placement(storey, corner),
            Representation=self.shapes.shape(self.shapes.body(self.shapes.box((width, depth, WALL_HEIGHT)))),
            CompositionType="ELEMENT",
            PredefinedType="INTERNAL",
        )

    def finish(self) -> None:
        """Writes the records that list many elements, now that all are known."""
        for storey, elements in self.contents.items():
            self.draft.rooted(
                "IfcRelContainedInSpatialStructure",
                f"Contents of {storey.Name}",
                RelatedElements=elements,
                RelatingStructure=storey,
            )
        for product_type, elements in self.occurrences.items():
            self.draft.rooted(
                "IfcRelDefinesByType",
                f"Occurrences of {product_type.Name}",
                RelatedObjects=elements,
                RelatingType=product_type,
            )
        for name, views in self.layers.items():
            self.draft.add("IfcPresentationLayerAssignment", Name=name, AssignedItems=views)
