"""The materials and product types that the garden house is built from."""

from collections.abc import Sequence
from dataclasses import dataclass

from draft import Draft, Entity
from shapes import Shapes, rectangle

# Material, its category, its surface style, and that style's red, green, blue and transparency.
MATERIALS = (
    ("Brick", "brick", "Brick red", (0.66, 0.3, 0.22, 0.0)),
    ("Concrete", "concrete", "Concrete grey", (0.7, 0.7, 0.68, 0.0)),
    ("Timber", "wood", "Timber brown", (0.6, 0.42, 0.24, 0.0)),
    ("Mineral wool", "insulation", "Wool yellow", (0.92, 0.82, 0.4, 0.0)),
    ("Plaster", "gypsum", "Plaster white", (0.95, 0.94, 0.9, 0.0)),
)
FRAME_WIDTH = 0.06
FRAME_DEPTH = 0.08
COLUMN_RADIUS = 0.1
COLUMN_HEIGHT = 2.6


@dataclass(frozen=True)
class WallType:
    entity: Entity
    layers: Entity
    thickness: float


@dataclass(frozen=True)
class FillingType:
    """A door or window type, with the class of its occurrences and the opening that they need."""

    entity: Entity
    kind: str
    width: float
    height: float
    sill: float


class Catalogue:
    def __init__(self, draft: Draft, shapes: Shapes) -> None:
        self.draft = draft
        self.shapes = shapes
        self.materials = {
            name: self.material(name, category, self.style(style, colour))
            for name, category, style, colour in MATERIALS
        }
        draft.add(
            "IfcMaterialProperties",
            Name="Pset_MaterialThermal",
            Properties=draft.properties({"ThermalConductivity": ("IfcThermalConductivityMeasure", 0.035)}),
            Material=self.materials["Mineral wool"],
        )
        self.glass = self.style("Clear glass", (0.6, 0.8, 0.9, 0.6))
        self.paint = self.style("Green paint", (0.15, 0.38, 0.27, 0.0))

        self.outer_wall = self.wall_type(
            "Cavity wall 350",
            "SOLIDWALL",
            [("Brick", 0.1), ("Mineral wool", 0.12), ("Brick", 0.115), ("Plaster", 0.015)],
        )
        self.inner_wall = self.wall_type(
            "Stud wall 120", "PARTITIONING", [("Plaster", 0.02), ("Timber", 0.08), ("Plaster", 0.02)]
        )
        self.column = self.column_type("Round post 200")
        self.outer_door = self.door_type("Entrance door 1000", 1.0, 2.1, self.paint)
        self.inner_door = self.door_type("Room door 900", 0.9, 2.1, None)
        self.wide_window = self.window_type("Casement 1600", 1.6, 1.3)
        self.narrow_window = self.window_type("Casement 1000", 1.0, 1.3)
        fillings = (self.outer_door, self.inner_door, self.wide_window, self.narrow_window)
        for product_type in (self.column, *(each.entity for each in fillings)):
            draft.make_of([product_type], self.materials["Timber"])

    def style(self, name: str, colour: tuple[float, float, float, float]) -> Entity:
        red, green, blue, transparency = colour
        rgb = self.draft.add("IfcColourRgb", Red=red, Green=green, Blue=blue)
        shading = self.draft.add("IfcSurfaceStyleShading", SurfaceColour=rgb, Transparency=transparency)
        return self.draft.add("IfcSurfaceStyle", Name=name, Side="BOTH", Styles=[shading])

    def material(self, name: str, category: str, style: Entity) -> Entity:
        material = self.draft.add("IfcMaterial", Name=name, Category=category)
        look = self.draft.add(
            "IfcStyledRepresentation",
            ContextOfItems=self.shapes.subcontexts["Body"],
            RepresentationIdentifier="Style",
            RepresentationType="Material",
            Items=[self.draft.add("IfcStyledItem", Styles=[style])],
        )
        self.draft.add("IfcMaterialDefinitionRepresentation", Representations=[look], RepresentedMaterial=material)
        return material

    def wall_type(self, name: str, predefined: str, layers: Sequence[tuple[str, float]]) -> WallType:
        layer_set = self.draft.add(
            "IfcMaterialLayerSet",
            MaterialLayers=[
                self.draft.add("IfcMaterialLayer", Material=self.materials[material], LayerThickness=thickness)
                for material, thickness in layers
            ],
            LayerSetName=f"{name} layers",
        )
        entity = self.draft.rooted("IfcWallType", name, PredefinedType=predefined)
        self.draft.make_of([entity], layer_set)
        return WallType(entity, layer_set, sum(thickness for _, thickness in layers))

    def column_type(self, name: str) -> Entity:
        profile = self.draft.add("IfcCircleProfileDef", ProfileType="AREA", Radius=COLUMN_RADIUS)
        template = self.shapes.template(self.shapes.extrusion(profile, COLUMN_HEIGHT))
        return self.draft.rooted("IfcColumnType", name, RepresentationMaps=[template], PredefinedType="COLUMN")

    def door_type(self, name: str, width: float, height: float, finish: Entity | None) -> FillingType:
        left = FRAME_WIDTH
        right = width - FRAME_WIDTH
        top = height - FRAME_WIDTH
        inside = [(0.0, 0.0), (left, 0.0), (left, top), (right, top), (right, 0.0), (width, 0.0)]
        frame = self.shapes.upright(self.shapes.outline([*inside, (width, height), (0.0, height)]), 0.0, FRAME_DEPTH)
        leaf = self.shapes.box((right - left, 0.04, top), (left, 0.02, 0.0))
        if finish:
            self.draft.add("IfcStyledItem", Item=leaf, Styles=[finish])
        entity = self.draft.rooted(
            "IfcDoorType",
            name,
            RepresentationMaps=[self.shapes.template(frame, leaf)],
            PredefinedType="DOOR",
            OperationType="SINGLE_SWING_LEFT",
        )
        return FillingType(entity, "IfcDoor", width, height, sill=0.0)

    def window_type(self, name: str, width: float, height: float) -> FillingType:
        edge = FRAME_WIDTH
        ring = self.shapes.outline(
            rectangle(0.0, 0.0, width, height), rectangle(edge, edge, width - edge, height - edge)
        )
        frame = self.shapes.upright(ring, 0.0, FRAME_DEPTH)
        pane = self.shapes.box((width - 2 * edge, 0.02, height - 2 * edge), (edge, 0.03, edge))
        self.draft.add("IfcStyledItem", Item=pane, Styles=[self.glass])
        common = self.draft.property_set(
            "Pset_WindowCommon",
            name,
            {"IsExternal": ("IfcBoolean", True), "ThermalTransmittance": ("IfcThermalTransmittanceMeasure", 1.1)},
        )
        entity = self.draft.rooted(
            "IfcWindowType",
            name,
            HasPropertySets=[common],
            RepresentationMaps=[self.shapes.template(frame, pane)],
            PredefinedType="WINDOW",
            PartitioningType="SINGLE_PANEL",
        )
        return FillingType(entity, "IfcWindow", width, height, sill=0.8)
