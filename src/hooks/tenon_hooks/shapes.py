"""Plane shapes as both FreeCAD and a `.poml` model can hold them, and the operations from one to another."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any

from .journal import Operation, Poid, motion, tidy

TOLERANCE = 1e-7


@dataclass(frozen=True)
class Shape:
    #: The operation that draws it, without `add`.
    kind: str
    points: tuple[complex, ...]
    #: In degrees: where an arc starts, or how an ellipse or a text is turned.
    angle: float = 0.0
    #: The values that stay the same when it moves: radii and sweep, whether it is closed, or the text.
    rest: tuple[Any, ...] = ()

    def addition(self, poid: Poid) -> Operation:
        pairs = [(tidy(point.real), tidy(point.imag)) for point in self.points]
        flat, angle = [number for pair in pairs for number in pair], tidy(self.angle % 360)
        if self.kind == "poly":
            (x1, y1), (x2, y2) = pairs[0], pairs[2 % len(pairs)]
            if self.rest[0] and pairs == [(x1, y1), (x2, y1), (x2, y2), (x1, y2)]:
                return Operation("addrect", (x1, y1, x2, y2, poid))
            return Operation("addpoly", (pairs, self.rest[0], poid))
        if self.kind == "arc":
            flat += [self.rest[0], angle, tidy((angle + self.rest[1]) % 360)]
        elif self.kind == "text":
            flat += [angle, *self.rest]
        else:
            flat += [*self.rest, angle] if self.kind == "ellipse" else self.rest
        return Operation(f"add{self.kind}", (*flat, poid))

    def is_like(self, other: Shape) -> bool:
        sizes = zip(self.rest, other.rest, strict=False)
        is_same = all(abs(a - b) < TOLERANCE if isinstance(a, float) else a == b for a, b in sizes)
        return (self.kind, len(self.points)) == (other.kind, len(other.points)) and is_same

    def turn_to(self, other: Shape) -> float | None:
        """The angle by which a rigid motion to the other turns, if there is such a motion."""
        if not self.is_like(other):
            return None
        offsets = [(a - self.points[0], b - other.points[0]) for a, b in zip(self.points, other.points, strict=True)]
        old, new = max(offsets, key=lambda pair: abs(pair[0]))
        turn = math.degrees(cmath.phase(new / old)) if old else other.angle - self.angle
        rotation = cmath.rect(1, math.radians(turn))
        return turn if all(abs(a * rotation - b) < TOLERANCE for a, b in offsets) else None

    def edits_to(self, other: Shape, poid: Poid) -> list[Operation]:
        turn = self.turn_to(other)
        if turn is not None:
            start, end = self.points[0], other.points[0]
            name, numbers = motion((start.real, start.imag), (end.real, end.imag), turn)
            return [Operation(name, numbers, [poid])] if any(numbers) else []
        if not self.is_like(other):
            return [Operation("remove", (), [poid]), other.addition(poid)]
        shifts = (b - a for a, b in zip(self.points, other.points, strict=True))
        moved = ((number, shift) for number, shift in enumerate(shifts, 1) if abs(shift) > TOLERANCE)
        return [Operation("modtranslate", (tidy(by.real), tidy(by.imag)), [(poid, number)]) for number, by in moved]


def of_record(record: list[Any], text: Any) -> Shape | None:
    """Reads an entity's geometry, which is the word `record`, its class, then pairs of DXF group code and value."""
    kind, groups = record[1], [each for each in record[2:] if isinstance(each[0], int)]
    one: dict[int, Any] = dict(groups)
    points = tuple(complex(*value[:2]) for code, value in groups if code == 10)
    if one.get(210, [0, 0, 1])[2] < 0:
        return None
    if kind == "LINE":
        return Shape("line", (*points, complex(*one[11][:2])))
    if kind == "LWPOLYLINE" and not any(code == 42 and value for code, value in groups):
        return Shape("poly", points, rest=(bool(one.get(70, 0) & 1),))
    if kind == "CIRCLE":
        return Shape("circle", points, rest=(float(one[40]),))
    if kind == "ARC":
        return Shape("arc", points, one[50], (float(one[40]), float(one[51] - one[50]) % 360))
    if kind == "ELLIPSE" and abs(abs(one[42] - one[41]) - math.tau) < TOLERANCE:
        radius, angle = cmath.polar(complex(*one[11][:2]))
        return Shape("ellipse", points, math.degrees(angle), (radius, radius * one[40]))
    if kind == "SPLINE" and one[71] == len(points) - 1 and one[71] in (2, 3):
        return Shape("quad" if one[71] == 2 else "curve", points)
    return Shape("text", points, one.get(50, 0.0), (text,)) if kind == "TEXT" else None
