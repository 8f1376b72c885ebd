"""A grid, and columns that stand where its axes cross."""

from pairs.model import Entity, Model, Point, Trade


def add_axis(model: Model, grid: Entity, tag: str, start: Point, end: Point) -> Entity:
    axis = model.api("grid.create_grid_axis", grid, tag, True, "UAxes" if tag.isalpha() else "VAxes")
    axis.AxisCurve = model.record("IfcPolyline", [model.point(*start), model.point(*end)])
    return axis


def add_column(model: Model, name: str, *axes: Entity) -> Entity:
    column = model.create("IfcColumn", name)
    model.api("spatial.assign_container", [column], model["ground floor"])
    crossing = model.record("IfcVirtualGridIntersection", axes, (0.0, 0.0))
    column.ObjectPlacement = model.record("IfcGridPlacement", PlacementLocation=crossing)
    return column


def build(model: Model) -> None:
    model["grid"] = model.element("IfcGrid", "Grid", (0, 0, 0))
    for number, tag in enumerate("ABC"):
        model[f"axis {tag}"] = add_axis(model, model["grid"], tag, (0, 5 * number), (12, 5 * number))
    for number, tag in enumerate("12"):
        model[f"axis {tag}"] = add_axis(model, model["grid"], tag, (6 * number, 0), (6 * number, 10))
    model["first column"] = add_column(model, "First column", model["axis A"], model["axis 1"])
    model["second column"] = add_column(model, "Second column", model["axis B"], model["axis 1"])


TRADE = Trade(build)


@TRADE.edit
def shift_axis(model: Model) -> None:
    for point in model["axis B"].AxisCurve.Points:
        point.Coordinates = (point.Coordinates[0], 5.5)


@TRADE.edit
def redraw_axis(model: Model) -> None:
    model["axis 2"].AxisCurve = model.record("IfcPolyline", [model.point(7, 0), model.point(7, 10)])


@TRADE.edit
def retag_axis(model: Model) -> None:
    model["axis B"].AxisTag = "Bx"


@TRADE.edit
def append_axis(model: Model) -> None:
    add_axis(model, model["grid"], "3", (12, 0), (12, 10))


@TRADE.edit
def remove_unused_axis(model: Model) -> None:
    model.api("grid.remove_grid_axis", model["axis C"])


@TRADE.edit
def add_column_on_grid(model: Model) -> None:
    add_column(model, "Third column", model["axis B"], model["axis 2"])


@TRADE.edit
def move_column_to_other_axis(model: Model) -> None:
    model["first column"].ObjectPlacement.PlacementLocation.IntersectingAxes = model.all("axis C", "axis 1")


@TRADE.edit
def offset_column(model: Model) -> None:
    model["second column"].ObjectPlacement.PlacementLocation.OffsetDistances = (0.2, 0.0)


@TRADE.edit
def add_grid_with_equal_axes(model: Model) -> None:
    grid = model.element("IfcGrid", "Upper grid", (0, 0, 0), "first floor")
    add_axis(model, grid, "B", (0, 5), (12, 5))
    add_axis(model, grid, "1", (0, 0), (0, 10))
