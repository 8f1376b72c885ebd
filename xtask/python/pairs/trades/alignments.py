"""A road axis, and signs that are placed along its very curve."""

import ifcopenshell.api.alignment

from pairs.model import Entity, Model, Trade
from pairs.units import convert_angles


def add_sign(model: Model, name: str, distance: float) -> Entity:
    sign = model.create("IfcSign", name)
    along = model.record("IfcLengthMeasure", distance)
    point = model.record("IfcPointByDistanceExpression", along, 3.0, BasisCurve=model["curve"])
    axes = model.record("IfcAxis2PlacementLinear", point)
    sign.ObjectPlacement = model.record("IfcLinearPlacement", RelativePlacement=axes)
    return sign


def add_straight(model: Model, start: float, length: float) -> Entity:
    design = model.record("IfcAlignmentHorizontalSegment", None, None, model.point(start, 0), 0.0, 0.0, 0.0, length)
    design.PredefinedType = "LINE"
    model.api("alignment.create_layout_segment", model["layout"], design)
    return design


def build(model: Model) -> None:
    model.api("unit.assign_unit", [model.api("unit.add_si_unit", "PLANEANGLEUNIT")])
    model["road"] = model.api("alignment.create", "Road")
    model["layout"] = ifcopenshell.api.alignment.get_horizontal_layout(model["road"])
    model["curve"] = ifcopenshell.api.alignment.get_curve(model["road"])
    model["first straight"] = add_straight(model, 0, 100.0)
    model["second straight"] = add_straight(model, 100, 50.0)
    model["second curve segment"] = model["curve"].Segments[1]
    model["stop sign"] = add_sign(model, "Stop", 20.0)
    model["town sign"] = add_sign(model, "Town", 120.0)


TRADE = Trade(build)


@TRADE.edit
def rename_alignment(model: Model) -> None:
    model.api("attribute.edit_attributes", model["road"], {"Name": "High Street"})


@TRADE.edit
def extend_alignment(model: Model) -> None:
    add_straight(model, 150, 40.0)


@TRADE.edit
def shorten_segment(model: Model) -> None:
    model["second straight"].SegmentLength = 45.0
    model["second curve segment"].SegmentLength = model.record("IfcLengthMeasure", 45.0)


@TRADE.edit
def tag_segment(model: Model) -> None:
    model["second straight"].StartTag = "P2"


@TRADE.edit
def add_sign_on_curve(model: Model) -> None:
    add_sign(model, "Give way", 60.0)


@TRADE.edit
def slide_sign(model: Model) -> None:
    point = model["stop sign"].ObjectPlacement.RelativePlacement.Location
    point.DistanceAlong = model.record("IfcLengthMeasure", 35.0)


@TRADE.edit
def put_sign_across_road(model: Model) -> None:
    model["town sign"].ObjectPlacement.RelativePlacement.Location.OffsetLateral = -3.0


@TRADE.edit
def remove_sign(model: Model) -> None:
    model.api("root.remove_product", model["town sign"])


@TRADE.edit
def add_station(model: Model) -> None:
    model.api("alignment.add_stationing_referent", "1+080", model["road"], 80.0, 1080.0)


@TRADE.edit
def add_side_road(model: Model) -> None:
    model.api("alignment.create", "Lane")


@TRADE.edit
def georeference(model: Model) -> None:
    model.api("georeference.add_georeferencing", name="EPSG:25832")


@TRADE.edit
def convert_to_degrees(model: Model) -> None:
    convert_angles(model)
