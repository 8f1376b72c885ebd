"""Placements, solids and representations, in metres."""

from collections.abc import Sequence
from typing import TypeAlias

from draft import Draft, Entity

Point: TypeAlias = tuple[float, ...]

ORIGIN = (0.0, 0.0, 0.0)
EAST = (1.0, 0.0, 0.0)
NORTH = (0.0, 1.0, 0.0)
WEST = (-1.0, 0.0, 0.0)
SOUTH = (0.0, -1.0, 0.0)
UP = (0.0, 0.0, 1.0)


def rectangle(left: float, bottom: float, right: float, top: float) -> list[Point]:
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


class Shapes:
    """Directions and the identity frame are shared between objects, as in real exports; other points are not."""

    def __init__(self, draft: Draft) -> None:
        self.add = draft.add
        self.directions: dict[Point, Entity] = {
            each: self.add("IfcDirection", DirectionRatios=each) for each in (EAST, NORTH, WEST, SOUTH, UP)
        }
        self.identity = self.frame(ORIGIN)
        self.context = self.add(
            "IfcGeometricRepresentationContext",
            ContextType="Model",
            CoordinateSpaceDimension=3,
            Precision=1e-5,
            WorldCoordinateSystem=self.identity,
            TrueNorth=self.add("IfcDirection", DirectionRatios=(0.0, 1.0)),
        )
        self.subcontexts = {
            name: self.add(
                "IfcGeometricRepresentationSubContext",
                ContextIdentifier=name,
                ContextType="Model",
                ParentContext=self.context,
                TargetView=view,
            )
            for name, view in (("Body", "MODEL_VIEW"), ("Axis", "GRAPH_VIEW"))
        }
        self.unmoved = self.add("IfcCartesianTransformationOperator3D", LocalOrigin=self.identity.Location)

    def point(self, at: Point) -> Entity:
        return self.add("IfcCartesianPoint", Coordinates=at)

    def frame(self, at: Point, x: Point = EAST, z: Point = UP) -> Entity:
        axes = {} if (x, z) == (EAST, UP) else {"Axis": self.directions[z], "RefDirection": self.directions[x]}
        return self.add("IfcAxis2Placement3D", Location=self.point(at), **axes)

    def placement(self, parent: Entity | None, at: Point = ORIGIN, x: Point = EAST) -> Entity:
        return self.add(
            "IfcLocalPlacement",
            PlacementRelTo=parent.ObjectPlacement if parent else None,
            RelativePlacement=self.frame(at, x),
        )

    def loop(self, corners: Sequence[Point]) -> Entity:
        points = [self.point(corner) for corner in corners]
        return self.add("IfcPolyline", Points=[*points, points[0]])

    def outline(self, corners: Sequence[Point], hole: Sequence[Point] = ()) -> Entity:
        outer = self.loop(corners)
        if hole:
            inner = [self.loop(hole)]
            return self.add("IfcArbitraryProfileDefWithVoids", ProfileType="AREA", OuterCurve=outer, InnerCurves=inner)
        return self.add("IfcArbitraryClosedProfileDef", ProfileType="AREA", OuterCurve=outer)

    def extrusion(self, profile: Entity, depth: float, frame: Entity | None = None) -> Entity:
        return self.add(
            "IfcExtrudedAreaSolid",
            SweptArea=profile,
            Position=frame or self.identity,
            ExtrudedDirection=self.directions[UP],
            Depth=depth,
        )

    def upright(self, profile: Entity, front: float, back: float) -> Entity:
        """Stands a profile up in the x-z plane and fills the space between two values of y."""
        return self.extrusion(profile, back - front, self.frame((0.0, back, 0.0), EAST, SOUTH))

    def box(self, size: Point, corner: Point = ORIGIN) -> Entity:
        centre = self.point((corner[0] + size[0] / 2, corner[1] + size[1] / 2))
        profile = self.add(
            "IfcRectangleProfileDef",
            ProfileType="AREA",
            Position=self.add("IfcAxis2Placement2D", Location=centre),
            XDim=size[0],
            YDim=size[1],
        )
        return self.extrusion(profile, size[2], self.frame((0.0, 0.0, corner[2])) if corner[2] else None)

    def representation(self, identifier: str, kind: str, items: Sequence[Entity]) -> Entity:
        return self.add(
            "IfcShapeRepresentation",
            ContextOfItems=self.subcontexts[identifier],
            RepresentationIdentifier=identifier,
            RepresentationType=kind,
            Items=items,
        )

    def body(self, *solids: Entity) -> Entity:
        return self.representation("Body", "SweptSolid", solids)

    def axis(self, length: float) -> Entity:
        line = self.add("IfcPolyline", Points=[self.point((0.0, 0.0)), self.point((length, 0.0))])
        return self.representation("Axis", "Curve2D", [line])

    def template(self, *solids: Entity) -> Entity:
        return self.add("IfcRepresentationMap", MappingOrigin=self.identity, MappedRepresentation=self.body(*solids))

    def body_from(self, product_type: Entity) -> Entity:
        item = self.add("IfcMappedItem", MappingSource=product_type.RepresentationMaps[0], MappingTarget=self.unmoved)
        return self.representation("Body", "MappedRepresentation", [item])

    def shape(self, *representations: Entity) -> Entity:
        return self.add("IfcProductDefinitionShape", Representations=representations)
