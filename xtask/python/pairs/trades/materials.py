"""Materials, and the sets of layers, profiles and constituents that are made of them."""

from pairs.model import Entity, Model, Trade
from pairs.trades.shell import add_layer, associate, use_layers


def add_beam(model: Model, name: str, y: float) -> Entity:
    beam = model.element("IfcBeam", name, (0, y, 3))
    model.api("geometry.assign_representation", beam, model.body(model.extrusion(model["section"], 5)))
    usage = model.record("IfcMaterialProfileSetUsage", model["profiles"], 5)
    associate(model, [beam], usage)
    return usage


def build(model: Model) -> None:
    for name in ("Steel", "Glass", "Cork"):
        model[name.lower()] = model.api("material.add_material", name)
    model["brick data"] = model.properties(model["brick"], "Physics", Density=1800.0)
    model["section"] = model.rectangle(0.1, 0.2, "R100x200")
    model["profiles"] = model.api("material.add_material_set", "Joist", "IfcMaterialProfileSet")
    model["steel profile"] = model.api("material.add_profile", model["profiles"], model["steel"], model["section"])
    model["beam usage"] = add_beam(model, "Beam 1", 1)
    add_beam(model, "Beam 2", 2)
    model["constituents"] = model.api("material.add_material_set", "Glazing", "IfcMaterialConstituentSet")
    model["frame"] = model.api("material.add_constituent", model["constituents"], model["steel"], "Frame")
    model["pane"] = model.api("material.add_constituent", model["constituents"], model["glass"], "Pane")
    associate(model, [model.element("IfcWindow", "Window 1", (2, 0, 1))], model["constituents"])


TRADE = Trade(build)


@TRADE.edit
def rename_material(model: Model) -> None:
    model.api("material.edit_material", model["brick"], {"Name": "Clinker"})


@TRADE.edit
def categorise_material(model: Model) -> None:
    model.api("material.edit_material", model["brick"], {"Category": "masonry"})


@TRADE.edit
def edit_material_property(model: Model) -> None:
    model.api("pset.edit_pset", model["brick data"], properties={"Density": 2000.0})


@TRADE.edit
def add_material_properties(model: Model) -> None:
    model.properties(model["wool"], "Heat", Conductivity=0.035)


@TRADE.edit
def add_unused_material(model: Model) -> None:
    model.api("material.add_material", "Clay")


@TRADE.edit
def remove_unused_material(model: Model) -> None:
    model.api("material.remove_material", model["cork"])


@TRADE.edit
def make_wall_of_brick(model: Model) -> None:
    model.api("material.assign_material", [model["inner wall"]], material=model["brick"])


@TRADE.edit
def make_wall_of_layers(model: Model) -> None:
    model.api("material.unassign_material", [model["inner wall"]])
    use_layers(model, model["inner wall"], model["layers"])


@TRADE.edit
def share_layer_usage(model: Model) -> None:
    model.api("material.unassign_material", [model["south wall"]])
    associate(model, [model["south wall"]], model["north usage"])


@TRADE.edit
def swap_layer_material(model: Model) -> None:
    model.api("material.edit_layer", model["wool layer"], material=model["cork"])


@TRADE.edit
def add_plaster_layer(model: Model) -> None:
    add_layer(model, model["layers"], model.api("material.add_material", "Plaster"), 0.015)


@TRADE.edit
def remove_layer(model: Model) -> None:
    model.api("material.remove_layer", model["wool layer"])


@TRADE.edit
def reverse_layers(model: Model) -> None:
    model.api("material.reorder_set_item", model["layers"], 0, 1)


@TRADE.edit
def rename_layer_set(model: Model) -> None:
    model.api("material.edit_assigned_material", model["layers"], {"LayerSetName": "Outer 300"})


@TRADE.edit
def fork_layer_set(model: Model) -> None:
    copy = model.api("material.copy_material", model["layers"])
    copy.LayerSetName = "Outer, south"
    model["south usage"].ForLayerSet = copy


@TRADE.edit
def deepen_section(model: Model) -> None:
    model.api("profile.edit_profile", model["section"], {"YDim": 0.24})


@TRADE.edit
def rename_section(model: Model) -> None:
    model.api("profile.edit_profile", model["section"], {"ProfileName": "Joist section"})


@TRADE.edit
def replace_section(model: Model) -> None:
    model.api("material.assign_profile", model["steel profile"], model.rectangle(0.12, 0.3, "R120x300"))


@TRADE.edit
def add_beam_of_profile_set(model: Model) -> None:
    add_beam(model, "Beam 3", 3)


@TRADE.edit
def change_cardinal_point(model: Model) -> None:
    model["beam usage"].CardinalPoint = 8


@TRADE.edit
def add_constituent(model: Model) -> None:
    model.api("material.add_constituent", model["constituents"], model["cork"], "Seal")


@TRADE.edit
def edit_constituent(model: Model) -> None:
    model.api("material.edit_constituent", model["pane"], {"Fraction": 0.8}, model["glass"])


@TRADE.edit
def remove_constituent(model: Model) -> None:
    model.api("material.remove_constituent", model["frame"])


@TRADE.edit
def add_window_of_constituents(model: Model) -> None:
    window = model.element("IfcWindow", "Window 2", (4, 0, 1))
    model.api("material.assign_material", [window], "IfcMaterialConstituentSet", model["constituents"])
