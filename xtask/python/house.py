"""Writes the garden house, a two-storey IFC4 fixture, to the path given as the only argument.

The origin is the outer south-west corner at ground floor level; x points east and y north.
"""

import sys
from itertools import pairwise, product
from pathlib import Path

from builder import SLAB_THICKNESS, WALL_HEIGHT, Builder
from catalogue import Catalogue
from draft import Draft, Entity
from shapes import EAST, NORTH, ORIGIN, SOUTH, WEST, Shapes, rectangle

WIDTH = 9.0
DEPTH = 6.0
STOREY_HEIGHT = WALL_HEIGHT + SLAB_THICKNESS
PARTITION_X = 5.6
PORCH_WEST = 2.8
PORCH_EAST = 5.6
PORCH_SOUTH = -2.2
EAVES = 0.4

# Anticlockwise, so that each wall ends where the next one starts.
SIDES = (
    ("south", ORIGIN, EAST, WIDTH),
    ("east", (WIDTH, 0.0, 0.0), NORTH, DEPTH),
    ("north", (WIDTH, DEPTH, 0.0), WEST, WIDTH),
    ("west", (0.0, DEPTH, 0.0), SOUTH, DEPTH),
)
UNITS = (
    ("LENGTHUNIT", "METRE"),
    ("AREAUNIT", "SQUARE_METRE"),
    ("VOLUMEUNIT", "CUBIC_METRE"),
    ("PLANEANGLEUNIT", "RADIAN"),
)


def start_project(draft: Draft, shapes: Shapes) -> Entity:
    units = [draft.add("IfcSIUnit", UnitType=kind, Name=name) for kind, name in UNITS]
    draft.add(
        "IfcMapConversion",
        SourceCRS=shapes.context,
        TargetCRS=draft.add("IfcProjectedCRS", Name="EPSG:25832", GeodeticDatum="ETRS89", MapUnit=units[0]),
        Eastings=560_000.0,
        Northings=5_700_000.0,
        OrthogonalHeight=180.0,
        XAxisAbscissa=1.0,
        XAxisOrdinate=0.0,
        Scale=1.0,
    )
    return draft.rooted(
        "IfcProject",
        "Garden house",
        RepresentationContexts=[shapes.context],
        UnitsInContext=draft.add("IfcUnitAssignment", Units=units),
    )


def add_storeys(draft: Draft, shapes: Shapes, project: Entity) -> list[Entity]:
    site = draft.rooted("IfcSite", "Garden plot", ObjectPlacement=shapes.placement(None), CompositionType="ELEMENT")
    building = draft.rooted("IfcBuilding", "House", ObjectPlacement=shapes.placement(site), CompositionType="ELEMENT")
    storeys = [
        draft.rooted(
            "IfcBuildingStorey",
            name,
            ObjectPlacement=shapes.placement(building, (0.0, 0.0, elevation)),
            CompositionType="ELEMENT",
            Elevation=elevation,
        )
        for name, elevation in (("Ground floor", 0.0), ("Upper floor", STOREY_HEIGHT))
    ]
    draft.aggregate(project, [site])
    draft.aggregate(site, [building])
    draft.aggregate(building, storeys)
    return storeys


def add_outer_walls(builder: Builder, storey: Entity, prefix: str) -> list[Entity]:
    return [
        builder.wall(f"{prefix}{side} wall".capitalize(), storey, builder.catalogue.outer_wall, start, heading, length)
        for side, start, heading, length in SIDES
    ]


def add_ground_floor(builder: Builder, storey: Entity) -> None:
    types = builder.catalogue
    south, east, north, west = add_outer_walls(builder, storey, "")
    for wall, following in pairwise([south, east, north, west, south]):
        builder.join(wall, "ATEND", following, "ATSTART")

    outer = types.outer_wall.thickness
    inner = types.inner_wall.thickness
    room_depth = DEPTH - 2 * outer
    partition = builder.wall("Partition wall", storey, types.inner_wall, (PARTITION_X, outer, 0.0), NORTH, room_depth)
    builder.join(partition, "ATSTART", south, "ATPATH")
    builder.join(partition, "ATEND", north, "ATPATH")

    builder.filling("Front door", south, types.outer_door, 3.7)
    builder.filling("Kitchen door", partition, types.inner_door, 1.0)
    builder.filling("Living room window", south, types.wide_window, 0.8)
    builder.filling("Kitchen window", south, types.wide_window, 6.4)
    builder.filling("Garden window", north, types.wide_window, 5.2)
    builder.filling("Side window", east, types.narrow_window, 2.5)

    rooms = [
        builder.space("Living room", storey, (outer, outer, 0.0), PARTITION_X - inner - outer, room_depth),
        builder.space("Kitchen", storey, (PARTITION_X, outer, 0.0), WIDTH - outer - PARTITION_X, room_depth),
    ]
    builder.draft.aggregate(storey, rooms)


def add_upper_floor(builder: Builder, storey: Entity) -> None:
    types = builder.catalogue
    south, _, _, west = add_outer_walls(builder, storey, "upper ")
    builder.filling("Bedroom window", south, types.wide_window, 0.8)
    builder.filling("Study window", south, types.wide_window, 6.4)
    builder.filling("Landing window", west, types.narrow_window, 2.5)


def add_columns(builder: Builder, storey: Entity) -> None:
    inset = 0.25
    spots = product((PORCH_SOUTH + inset, -inset), (PORCH_WEST + inset, PORCH_EAST - inset))
    columns = [builder.column(f"Column {number}", storey, (x, y, 0.0)) for number, (y, x) in enumerate(spots, 1)]
    common = builder.draft.property_set(
        "Pset_ColumnCommon",
        "the porch",
        {"FireRating": ("IfcLabel", "F30"), "IsExternal": ("IfcBoolean", True), "LoadBearing": ("IfcBoolean", True)},
    )
    builder.draft.define(columns, common)


def add_slabs(builder: Builder, ground: Entity, upper: Entity) -> None:
    footprint = rectangle(0.0, 0.0, WIDTH, DEPTH)
    porch = rectangle(PORCH_WEST, PORCH_SOUTH, PORCH_EAST, 0.0)
    with_porch = [footprint[0], porch[3], *porch[:3], *footprint[1:]]
    roof = rectangle(-EAVES, -EAVES, WIDTH + EAVES, DEPTH + EAVES)
    slabs = [
        builder.slab("Ground slab", ground, "BASESLAB", with_porch, top=0.0),
        builder.slab("Porch slab", ground, "ROOF", porch, top=WALL_HEIGHT),
        builder.slab("Upper slab", upper, "FLOOR", footprint, top=0.0),
        builder.slab("Roof slab", upper, "ROOF", roof, top=STOREY_HEIGHT),
    ]
    builder.draft.make_of(slabs, builder.catalogue.materials["Concrete"])


def main(path: Path) -> None:
    draft = Draft()
    shapes = Shapes(draft)
    ground, upper = add_storeys(draft, shapes, start_project(draft, shapes))
    builder = Builder(draft, shapes, Catalogue(draft, shapes))
    add_ground_floor(builder, ground)
    add_upper_floor(builder, upper)
    add_columns(builder, ground)
    add_slabs(builder, ground, upper)
    builder.finish()
    draft.write(path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
