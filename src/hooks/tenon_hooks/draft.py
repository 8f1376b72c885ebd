"""Converts between FreeCAD's Draft objects and shapes."""

from __future__ import annotations

import math
from typing import Any

import FreeCAD

from .shapes import TOLERANCE, Shape

UP = FreeCAD.Vector(0, 0, 1)


def vector(point: complex) -> Any:
    return FreeCAD.Vector(point.real, point.imag, 0)


def placement(point: complex, degrees: float) -> Any:
    return FreeCAD.Placement(vector(point), FreeCAD.Rotation(UP, degrees))


def shape_of(drawn: Any) -> Shape | None:
    """`None` unless the object is a simple Draft shape that lies flat and faces up."""
    kind = getattr(getattr(drawn, "Proxy", None), "Type", None)
    if kind not in ("Wire", "Rectangle", "Circle", "Ellipse", "BezCurve", "Text"):
        return None
    is_rounded = any(float(getattr(drawn, name, 0)) for name in ("FilletRadius", "ChamferSize"))
    if is_rounded or (drawn.Placement.Rotation.multVec(UP) - UP).Length > TOLERANCE:
        return None

    def located(points: list[Any]) -> tuple[complex, ...]:
        return tuple(complex(point.x, point.y) for point in map(drawn.Placement.multVec, points))

    centre, along = located([vector(0), vector(1)])
    angle = math.degrees(math.atan2((along - centre).imag, (along - centre).real))
    if kind == "Rectangle":
        width, height = float(drawn.Length), float(drawn.Height) * 1j
        return Shape("poly", located([vector(each) for each in (0, width, width + height, height)]), rest=(True,))
    if kind == "Text":
        return Shape("text", (centre,), angle, (" ".join(drawn.Text),))
    if kind in ("Wire", "BezCurve"):
        points = located(drawn.Points)
        if kind == "BezCurve":
            is_plain = drawn.Degree == len(points) - 1 and len(points) in (3, 4) and not drawn.Closed
            return Shape("quad" if len(points) == 3 else "curve", points) if is_plain else None
        if len(points) > 2:
            return Shape("poly", points, rest=(drawn.Closed,))
        return Shape("line", points) if len(points) == 2 else None
    start, sweep = float(drawn.FirstAngle), float(drawn.LastAngle - drawn.FirstAngle) % 360
    if kind == "Ellipse":
        radii = (float(drawn.MajorRadius), float(drawn.MinorRadius))
        return Shape("ellipse", (centre,), angle, radii) if all(radii) and not sweep else None
    if not float(drawn.Radius):
        return None
    if sweep:
        return Shape("arc", (centre,), angle + start, (float(drawn.Radius), sweep))
    return Shape("circle", (centre,), rest=(float(drawn.Radius),))


def make(shape: Shape) -> Any:
    """Adds an object to the active document."""
    # Imported late, since loading the workbench would slow every start of FreeCAD.
    import Draft

    points, here = [vector(point) for point in shape.points], placement(shape.points[0], shape.angle)
    if shape.kind in ("line", "poly"):
        return Draft.make_wire(points, closed=any(shape.rest), face=False)
    if shape.kind == "circle":
        return Draft.make_circle(shape.rest[0], here, face=False)
    if shape.kind == "arc":
        return Draft.make_circle(shape.rest[0], here, face=False, startangle=0, endangle=shape.rest[1])
    if shape.kind == "ellipse":
        return Draft.make_ellipse(*shape.rest, here, face=False)
    return Draft.make_text(list(shape.rest), here) if shape.kind == "text" else Draft.make_bezcurve(points)


def move(drawn: Any, old: Shape, new: Shape, degrees: float) -> None:
    motion = placement(new.points[0], degrees).multiply(placement(-old.points[0], 0))
    drawn.Placement = motion.multiply(drawn.Placement)
