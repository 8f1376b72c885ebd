"""Colours and presentation layers, which point at the geometry that they describe."""

from pairs.model import Entity, Model, Trade


def add_style(model: Model, name: str, red: float) -> Entity:
    style = model.api("style.add_style", name)
    colour = {"Name": None, "Red": red, "Green": 0.3, "Blue": 0.2}
    model.api("style.add_surface_style", style, "IfcSurfaceStyleShading", {"SurfaceColour": colour})
    return style


def body_of(model: Model, wall: str) -> Entity:
    return model[wall].Representation.Representations[0]


def build(model: Model) -> None:
    model["red"] = add_style(model, "Red", 0.9)
    model["brown"] = add_style(model, "Brown", 0.5)
    model.api("style.assign_item_style", model["north solid"], model["red"])
    model.api("style.assign_material_style", model["brick"], model["red"], model["body context"])
    model["wall layer"] = model.api("layer.add_layer", "Walls")
    model.api("layer.assign_layer", [body_of(model, "north wall"), body_of(model, "south wall")], model["wall layer"])


TRADE = Trade(build)


@TRADE.edit
def recolour_style(model: Model) -> None:
    model["red"].Styles[0].SurfaceColour.Green = 0.1


@TRADE.edit
def rename_style(model: Model) -> None:
    model.api("style.edit_presentation_style", model["red"], {"Name": "Signal red"})


@TRADE.edit
def paint_wall_red(model: Model) -> None:
    model.api("style.assign_item_style", model["south solid"], model["red"])


@TRADE.edit
def paint_wall_brown(model: Model) -> None:
    model.api("style.assign_item_style", model["south solid"], model["brown"])


@TRADE.edit
def repaint_wall(model: Model) -> None:
    model.api("style.assign_item_style", model["north solid"], add_style(model, "Ochre", 0.7))


@TRADE.edit
def style_material(model: Model) -> None:
    model.api("style.assign_material_style", model["wool"], model["brown"], model["body context"])


@TRADE.edit
def remove_unused_style(model: Model) -> None:
    model.api("style.remove_style", model["brown"])


@TRADE.edit
def put_on_presentation_layer(model: Model) -> None:
    model.api("layer.assign_layer", [body_of(model, "inner wall")], model["wall layer"])


@TRADE.edit
def rename_presentation_layer(model: Model) -> None:
    model.api("layer.edit_layer", model["wall layer"], {"Name": "A-WALL"})
