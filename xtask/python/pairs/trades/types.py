"""Types, and the shapes that their occurrences borrow."""

from pairs.model import Entity, Model, Trade


def add_desk(model: Model, name: str, x: float) -> Entity:
    desk = model.element("IfcFurniture", name, (x, 6, 0))
    model.api("type.assign_type", [desk], model["desk type"])
    return desk


def build(model: Model) -> None:
    model["desk type"] = model.create("IfcFurnitureType", "Desk", "DESK")
    model["desk solid"] = model.box(model["desk type"], 1.6, 0.8, 0.7)
    model["desk data"] = model.properties(model["desk type"], "Maker", Article="D160")
    model["desk"] = add_desk(model, "Desk 1", 1)
    add_desk(model, "Desk 2", 3)
    model["light wall type"] = model.create("IfcWallType", "Light wall", "PARTITIONING")


TRADE = Trade(build)


@TRADE.edit
def reshape_type(model: Model) -> None:
    model["desk solid"].Depth = 1.1


@TRADE.edit
def add_occurrence(model: Model) -> None:
    add_desk(model, "Desk 3", 5)


@TRADE.edit
def remove_occurrence(model: Model) -> None:
    model.api("root.remove_product", model["desk"])


@TRADE.edit
def edit_type_property(model: Model) -> None:
    model.api("pset.edit_pset", model["desk data"], properties={"Article": "D161"})


@TRADE.edit
def add_type_property_set(model: Model) -> None:
    model.properties(model["desk type"], "Warranty", Years=5)


@TRADE.edit
def rename_type(model: Model) -> None:
    model.api("attribute.edit_attributes", model["wall type"], {"Name": "Facade"})


@TRADE.edit
def give_wall_light_type(model: Model) -> None:
    model.api("type.assign_type", [model["inner wall"]], model["light wall type"], False)


@TRADE.edit
def give_wall_outer_type(model: Model) -> None:
    model.api("type.assign_type", [model["inner wall"]], model["wall type"], False)


@TRADE.edit
def switch_wall_type(model: Model) -> None:
    model.api("type.assign_type", [model["south wall"]], model["light wall type"], False)


@TRADE.edit
def remove_unused_type(model: Model) -> None:
    model.api("root.remove_product", model["light wall type"])


@TRADE.edit
def make_wall_a_beam(model: Model) -> None:
    model.api("root.reassign_class", model["inner wall"], "IfcBeam")
