"""Three walls, on which most other trades build. Two have one type, and equal but separate layer set usages."""

import ifcopenshell.util.placement

from pairs.model import Entity, Model, Point, Trade


def use_layers(model: Model, wall: Entity, layers: Entity) -> Entity:
    usage = model.record("IfcMaterialLayerSetUsage", layers, "AXIS2", "POSITIVE", 0.0)
    associate(model, [wall], usage)
    return usage


def associate(model: Model, products: list[Entity], material: Entity) -> None:
    """Uses this very record. The API would make a usage of its own."""
    relationship = model.api("root.create_entity", "IfcRelAssociatesMaterial")
    relationship.RelatedObjects = products
    relationship.RelatingMaterial = material


def add_layer(model: Model, layers: Entity, material: Entity, thickness: float) -> Entity:
    layer = model.api("material.add_layer", layers, material)
    model.api("material.edit_layer", layer, {"LayerThickness": thickness})
    return layer


def move(model: Model, product: Entity, shift: Point) -> None:
    matrix = ifcopenshell.util.placement.get_local_placement(product.ObjectPlacement)
    matrix[:3, 3] += shift
    model.api("geometry.edit_object_placement", product, matrix, should_transform_children=True)


def build(model: Model) -> None:
    for name in ("Brick", "Wool"):
        model[name.lower()] = model.api("material.add_material", name)
    model["layers"] = model.api("material.add_material_set", "Outer", "IfcMaterialLayerSet")
    model["brick layer"] = add_layer(model, model["layers"], model["brick"], 0.2)
    model["wool layer"] = add_layer(model, model["layers"], model["wool"], 0.1)
    model["wall type"] = model.create("IfcWallType", "Outer wall", "STANDARD")
    associate(model, [model["wall type"]], model["layers"])
    for number, name in enumerate(("north", "south", "inner")):
        model[f"{name} wall"] = model.element("IfcWall", f"{name.title()} wall", (0, 4 * number, 0))
        model[f"{name} solid"] = model.box(model[f"{name} wall"], 6 + number, 0.3, 3)
    for name in ("north", "south"):
        model[f"{name} usage"] = use_layers(model, model[f"{name} wall"], model["layers"])
    model.api("type.assign_type", model.all("north wall", "south wall"), model["wall type"], False)


TRADE = Trade(build)


@TRADE.edit
def rename_wall(model: Model) -> None:
    model.api("attribute.edit_attributes", model["north wall"], {"Name": "Street wall"})


@TRADE.edit
def rename_and_tag_wall(model: Model) -> None:
    model.api("attribute.edit_attributes", model["north wall"], {"Name": "Front wall", "Tag": "W1"})


@TRADE.edit
def move_wall(model: Model) -> None:
    move(model, model["north wall"], (0, -0.5, 0))


@TRADE.edit
def raise_wall(model: Model) -> None:
    model["north solid"].Depth = 3.5


@TRADE.edit
def remove_wall(model: Model) -> None:
    model.api("root.remove_product", model["south wall"])


@TRADE.edit
def replace_wall(model: Model) -> None:
    model.api("root.remove_product", model["inner wall"])
    model.box(model.element("IfcWall", "Screen", (0, 8, 0)), 8, 0.1, 2)


@TRADE.edit
def add_typed_wall(model: Model) -> None:
    wall = model.element("IfcWall", "East wall", (9, 0, 0))
    model.box(wall, 0.3, 8, 3)
    use_layers(model, wall, model["layers"])
    model.api("type.assign_type", [wall], model["wall type"], False)


@TRADE.edit
def add_slab_upstairs(model: Model) -> None:
    model.box(model.element("IfcSlab", "Floor", (0, 0, 0), "first floor"), 9, 8, 0.2)


@TRADE.edit
def put_wall_upstairs(model: Model) -> None:
    model.api("spatial.assign_container", [model["inner wall"]], model["first floor"])


@TRADE.edit
def thicken_layer(model: Model) -> None:
    model.api("material.edit_layer", model["wool layer"], {"LayerThickness": 0.16})


@TRADE.edit
def offset_layers_of_one_wall(model: Model) -> None:
    model.api("material.edit_layer_usage", model["north usage"], {"OffsetFromReferenceLine": -0.15})
