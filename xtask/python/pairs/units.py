"""Changes of units, and what they mean for an edit that was made in the old units."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import ifcopenshell
import ifcopenshell.util.unit

from pairs.model import Model, Work

#: The edits that change a unit and its numbers with it.
CONVERSIONS = {"convert_to_millimetres", "convert_to_feet", "convert_areas", "convert_to_degrees"}


def times(value: Any, factor: float) -> Any:
    return tuple(times(each, factor) for each in value) if isinstance(value, tuple) else value * factor


def rescale(model: Model, measure: str, factor: float) -> None:
    """Multiplies every value of this measure that is in the project's unit."""
    found = list(ifcopenshell.util.unit.iter_element_and_attributes_per_type(model.file, measure))
    for record, attribute, value in found:
        if getattr(record, "Unit", None) or record.is_a("IfcMeasureWithUnit"):
            continue
        if isinstance(value, ifcopenshell.entity_instance):
            value.wrappedValue = times(value.wrappedValue, factor)
        else:
            setattr(record, attribute.name(), times(value, factor))


def convert_lengths(model: Model, unit: str) -> None:
    model.file = ifcopenshell.util.unit.convert_file_length_units(model.file, unit)


def convert_angles(model: Model) -> None:
    """From radians to degrees."""
    rescale(model, "IfcPlaneAngleMeasure", math.degrees(1))
    for curve in model.file.by_type("IfcTrimmedCurve"):
        for trim in (*curve.Trim1, *curve.Trim2):
            if curve.BasisCurve.is_a("IfcConic") and trim.is_a("IfcParameterValue"):
                trim.wrappedValue = math.degrees(trim.wrappedValue)
    assignment = model["project"].UnitsInContext
    others = [unit for unit in assignment.Units if getattr(unit, "UnitType", None) != "PLANEANGLEUNIT"]
    assignment.Units = [*others, model.api("unit.add_conversion_based_unit", "degree")]


@dataclass(frozen=True)
class Relabelling:
    """An edit that changes a unit and leaves the numbers."""

    label: str
    attribute: str
    old: str | None
    measure: str
    #: The new unit in the old one.
    size: float

    @contextmanager
    def undone(self, model: Model) -> Iterator[None]:
        """Converts the model to the old unit for a while."""
        unit = model[self.label]
        new = getattr(unit, self.attribute)
        setattr(unit, self.attribute, self.old)
        rescale(model, self.measure, self.size)
        yield
        rescale(model, self.measure, 1 / self.size)
        setattr(unit, self.attribute, new)

    def as_meant(self, work: Work) -> Work:
        """The work on a relabelled model, with its numbers in the unit that its author saw."""

        def converted(model: Model) -> None:
            with self.undone(model):
                work(model)

        return converted


RELABELLINGS = {
    "change_length_unit": Relabelling("length unit", "Prefix", None, "IfcLengthMeasure", 0.1),
    "change_area_unit": Relabelling("area unit", "Prefix", None, "IfcAreaMeasure", 1e-4),
    "change_currency": Relabelling("currency", "Currency", "EUR", "IfcMonetaryMeasure", 1.25),
}
