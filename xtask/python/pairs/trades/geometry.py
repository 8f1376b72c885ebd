"""Bodies, placements, openings and rooms."""

from pairs.model import Entity, Model, Point, Trade
from pairs.trades.shell import move


def add_opening(model: Model, wall: Entity, name: str, at: Point) -> Entity:
    opening = model.create("IfcOpeningElement", name)
    model.box(opening, 1, 0.5, 2.1)
    model.api("feature.add_feature", opening, wall)
    model.place(opening, wall, at)
    return opening


def fill(model: Model, kind: str, name: str) -> None:
    filling = model.element(kind, name, (0, 0, 0))
    filling.ObjectPlacement.PlacementRelTo = model["opening"].ObjectPlacement
    model.api("feature.add_filling", model["opening"], filling)


def add_room(model: Model, name: str, storey: str) -> Entity:
    room = model.create("IfcSpace", name)
    model.api("aggregate.assign_object", [room], model[storey])
    model.place(room, model[storey], (1, 1, 0))
    return room


def add_pier(model: Model, name: str, x: float, profile: Entity) -> Entity:
    pier = model.element("IfcColumn", name, (x, 2, 0))
    solid = model.extrusion(profile, 3)
    model.api("geometry.assign_representation", pier, model.body(solid))
    return solid


def build(model: Model) -> None:
    model["opening"] = add_opening(model, model["north wall"], "Opening", (1, 0, 0))
    model["room"] = add_room(model, "Hall", "ground floor")
    model["pier profile"] = model.rectangle(0.4, 0.4)
    model["left pier solid"] = add_pier(model, "Left pier", 1, model["pier profile"])
    model["right pier solid"] = add_pier(model, "Right pier", 3, model["pier profile"])
    model["lone pier solid"] = add_pier(model, "Lone pier", 5, model.rectangle(0.4, 0.4))
    model["roof"] = model.element("IfcRoof", "Roof", (0, 0, 3), "first floor")
    corners = [(0.0, 0.0, 0.0), (6.0, 0.0, 0.0), (3.0, 8.0, 0.0), (3.0, 4.0, 2.0)]
    model["roof mesh"] = model.record(
        "IfcTriangulatedFaceSet",
        Coordinates=model.record("IfcCartesianPointList3D", corners),
        CoordIndex=[(1, 3, 2), (1, 2, 4), (2, 3, 4), (3, 1, 4)],
    )
    model.api("geometry.assign_representation", model["roof"], model.body(model["roof mesh"], kind="Tessellation"))
    for name in ("left", "right"):
        model[f"{name} assembly"] = model.create("IfcElementAssembly", f"{name.title()} truss")


TRADE = Trade(build)


@TRADE.edit
def lengthen_wall(model: Model) -> None:
    model.api("profile.edit_profile", model["north solid"].SweptArea, {"XDim": 7.5})


@TRADE.edit
def lower_wall(model: Model) -> None:
    model["north solid"].Depth = 2.6


@TRADE.edit
def turn_wall(model: Model) -> None:
    axes = model["north wall"].ObjectPlacement.RelativePlacement
    axes.Axis = model.record("IfcDirection", (0.0, 0.0, 1.0))
    axes.RefDirection = model.record("IfcDirection", (0.0, 1.0, 0.0))


@TRADE.edit
def clip_wall(model: Model) -> None:
    body = model["south wall"].Representation.Representations[0]
    body.Items = [model.api("geometry.clip_solid", model["south solid"], (0.0, 0.0, 2.5), (0.0, 0.6, 0.8))]
    body.RepresentationType = "Clipping"


@TRADE.edit
def add_wall_axis(model: Model) -> None:
    line = model.record("IfcPolyline", [model.point(0, 0), model.point(6, 0)])
    axis = model.record("IfcShapeRepresentation", model["context"], "Axis", "Curve2D", [line])
    model.api("geometry.assign_representation", model["north wall"], axis)


@TRADE.edit
def copy_wall(model: Model) -> None:
    copy = model.api("root.copy_class", model["south wall"])
    copy.Name = "Garden wall"
    move(model, copy, (0, 9, 0))


@TRADE.edit
def join_walls(model: Model) -> None:
    model.api("geometry.connect_path", model["north wall"], model["south wall"], "ATEND", "ATSTART")


@TRADE.edit
def cut_opening(model: Model) -> None:
    add_opening(model, model["south wall"], "Hatch", (2, 0, 1))


@TRADE.edit
def move_opening(model: Model) -> None:
    move(model, model["opening"], (1.5, 0, 0))


@TRADE.edit
def remove_opening(model: Model) -> None:
    model.api("feature.remove_feature", model["opening"])


@TRADE.edit
def fill_with_door(model: Model) -> None:
    fill(model, "IfcDoor", "Door")


@TRADE.edit
def fill_with_window(model: Model) -> None:
    fill(model, "IfcWindow", "Window")


@TRADE.edit
def widen_shared_profile(model: Model) -> None:
    model.api("profile.edit_profile", model["pier profile"], {"XDim": 0.6})


@TRADE.edit
def add_pier_with_shared_profile(model: Model) -> None:
    add_pier(model, "New pier", 7, model["pier profile"])


@TRADE.edit
def share_equal_profile(model: Model) -> None:
    own = model["lone pier solid"].SweptArea
    model["lone pier solid"].SweptArea = model["pier profile"]
    model.api("profile.remove_profile", own)


@TRADE.edit
def unshare_profile(model: Model) -> None:
    model["right pier solid"].SweptArea = model.api("profile.copy_profile", model["pier profile"])


@TRADE.edit
def shorten_pier(model: Model) -> None:
    model["right pier solid"].Depth = 2.0


@TRADE.edit
def raise_ridge(model: Model) -> None:
    points = model["roof mesh"].Coordinates
    points.CoordList = [*points.CoordList[:3], (3.0, 4.0, 3.0)]


@TRADE.edit
def widen_roof(model: Model) -> None:
    points = model["roof mesh"].Coordinates
    points.CoordList = [(-1.0, 0.0, 0.0), *points.CoordList[1:]]


@TRADE.edit
def furnish_room(model: Model) -> None:
    model.element("IfcFurniture", "Table", (1, 1, 0), "room")


@TRADE.edit
def remove_room(model: Model) -> None:
    model.api("root.remove_product", model["room"])


@TRADE.edit
def bound_room(model: Model) -> None:
    boundary = model.create("IfcRelSpaceBoundary", "1stLevel")
    model.api("boundary.edit_attributes", boundary, model["room"], model["inner wall"])


@TRADE.edit
def put_left_truss_in_right(model: Model) -> None:
    model.api("aggregate.assign_object", [model["left assembly"]], model["right assembly"])


@TRADE.edit
def put_right_truss_in_left(model: Model) -> None:
    model.api("aggregate.assign_object", [model["right assembly"]], model["left assembly"])
