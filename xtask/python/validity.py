"""The lines of the tables with which Tenon checks a merged IFC file.

bounds CLASS ATTRIBUTE LEAST MOST                 the size of an aggregate; `?` is no limit
select CLASS ATTRIBUTE CLASS...                   the entities that a select admits
inverse CLASS NAME HOLDER ATTRIBUTE LEAST MOST    `one` follows if it is no aggregate
where CLASS NAME TERM                             a rule, in the terms of `express.py`
derive CLASS NAME TERM, function NAME TERM        what the rules need
unchecked CLASS NAME                              a rule of the schema that has no translation
"""

import ast
from collections.abc import Iterable
from typing import Any

import ifcopenshell

from express import Rules

JOINTS_BACK = (
    "[each for each in self.RelatedElement.ConnectedTo"
    " if each.RelatedElement == self.RelatingElement and typeof(each) == typeof(self)]"
)
JOINTS_FORTH = (
    "[each for each in self.RelatingElement.ConnectedTo"
    " if each.RelatedElement == self.RelatedElement and typeof(each) == typeof(self)]"
)
PARTNERS = "[each.RelatedPort for each in self.ConnectedTo] + [each.RelatingPort for each in self.ConnectedFrom]"
FLOWS_BACK = "[each for each in self.RelatedPort.ConnectedTo if each.RelatedPort == self.RelatingPort]"

# What no schema forbids, but two planners cannot both have meant.
OWN_RULES = [
    ("IfcOpeningElement", "OneFilling", "sizeof(self.HasFillings) <= 1"),
    ("IfcPort", "OnePartner", f"sizeof(express_set({PARTNERS})) <= 1"),
    ("IfcRelConnectsElements", "OneDirection", f"sizeof({JOINTS_BACK}) == 0"),
    ("IfcRelConnectsPathElements", "OneJoint", f"sizeof({JOINTS_FORTH}) <= 1"),
    ("IfcRelConnectsPorts", "OneDirection", f"sizeof({FLOWS_BACK}) == 0"),
]


def ratio(direction: str, place: int) -> str:
    return f"(at (. {direction} DirectionRatios) {place})"


def crosses(first: int, second: int) -> str:
    """That one component of the cross product of a placement's directions is not zero."""
    axis, reference = "(. self Axis)", "(. self RefDirection)"
    products = [f"(* {ratio(axis, a)} {ratio(reference, b)})" for a, b in [(first, second), (second, first)]]
    return f"(<> {' '.join(products)})"


# The last part is unknown for a direction in the plane, which other rules forbid.
NOT_PARALLEL = f"(or {crosses(1, 2)} {crosses(2, 3)} {crosses(3, 1)})"
LEAVES_THE_PLANE = f"(<> {ratio('(. self ExtrudedDirection)', 3)} 0)"
AXIS_IN_PLANE = f"(= (nvl {ratio('(. (. self Axis) Axis)', 3)} 1) 0)"
CONSECUTIVE = (
    "function IfcConsecutiveSegments (function all (do (for i 1 (size all)"
    " (if (<> (at (at all i) (size (at all i))) (at (at all (+ i 1)) 1)) (return false) (do))) (return true)))"
)

# Rules whose own text has no translation, mostly since it makes new vectors.
RESTATED = {
    ("IfcAxis2Placement3D", "AxisToRefDirPosition"): NOT_PARALLEL,
    ("IfcAxis2Placement3D", "WR4"): NOT_PARALLEL,
    ("IfcAxis2PlacementLinear", "WR2"): NOT_PARALLEL,
    ("IfcBooleanClippingResult", "OperatorType"): "(= (. self Operator) 'DIFFERENCE)",
    ("IfcExtrudedAreaSolid", "ValidExtrusionDirection"): LEAVES_THE_PLANE,
    ("IfcExtrudedAreaSolid", "WR31"): LEAVES_THE_PLANE,
    ("IfcGeometricRepresentationContext", "North2D"): "(= (size (. (. self TrueNorth) DirectionRatios)) 2)",
    ("IfcIndexedPolyCurve", "Consecutive"): "(call IfcConsecutiveSegments (. self Segments))",
    ("IfcRevolvedAreaSolid", "AxisDirectionInXY"): AXIS_IN_PLANE,
    ("IfcRevolvedAreaSolid", "WR32"): AXIS_IN_PLANE,
}


def unwrapped(parameter: Any) -> Any:
    """The type behind any defined types."""
    while (named := parameter.as_named_type()) and (defined := named.declared_type().as_type_declaration()):
        parameter = defined.declared_type()
    return parameter


def admitted(declaration: Any) -> set[str]:
    if select := declaration.as_select_type():
        return {name for each in select.select_list() for name in admitted(each)}
    return {declaration.name()} if declaration.as_entity() else set()


def limit(bound: int) -> str:
    return "?" if bound < 0 else str(bound)


def attribute_lines(entity: Any) -> Iterable[str]:
    for attribute in entity.attributes():
        start = f"{entity.name()} {attribute.name()}"
        parameter = unwrapped(attribute.type_of_attribute())
        if aggregate := parameter.as_aggregation_type():
            least, most = aggregate.bound1(), aggregate.bound2()
            if aggregate.type_of_aggregation_string() == "array":
                least = most = most - least + 1
            if least > 0 or most > 0:
                yield f"bounds {start} {max(least, 0)} {limit(most)}"
        while aggregate := parameter.as_aggregation_type():
            parameter = unwrapped(aggregate.type_of_element())
        named = parameter.as_named_type()
        if named and named.declared_type().as_select_type() and (classes := admitted(named.declared_type())):
            yield f"select {start} {' '.join(sorted(classes))}"


def inverse_lines(entity: Any) -> Iterable[str]:
    for each in entity.inverse_attributes():
        bounds = f"{each.bound1()} {limit(each.bound2())}" if each.type_of_aggregation_string() else "1 1 one"
        role = f"{each.entity_reference().name()} {each.attribute_reference().name()}"
        yield f"inverse {entity.name()} {each.name()} {role} {bounds}"


def typing_rules(entities: list[Any]) -> Iterable[tuple[str, str, str]]:
    """IFC2X3 has types for most classes, but not yet the rule that an element's type must suit it."""
    names = {entity.name() for entity in entities}
    for entity in entities:
        name = entity.name()
        is_element = any(each.name() == "FillsVoids" for each in entity.all_inverse_attributes())
        if not is_element or entity.is_abstract():
            continue
        for type_name in {f"{name}Type", f"{name}Style"} & names:
            is_other = f"'IfcRelDefinesByType' in typeof(each) and not '{type_name}' in typeof(each.RelatingType)"
            yield name, "CorrectTypeAssigned", f"sizeof([each for each in self.IsDefinedBy if {is_other}]) == 0"


def lines(schema: str) -> list[str]:
    entities = ifcopenshell.schema_by_name(schema).entities()
    found = [line for entity in entities for line in [*attribute_lines(entity), *inverse_lines(entity)]]
    rules = Rules(schema)
    own = OWN_RULES + (list(typing_rules(entities)) if schema == "IFC2X3" else [])
    bodies = [*rules.where_rules(), *((entity, name, ast.parse(text).body) for entity, name, text in own)]
    for entity, name, body in bodies:
        term = rules.condition(body) or RESTATED.get((entity, name))
        found.append(f"where {entity} {name} {term}" if term else f"unchecked {entity} {name}")
    if any("IfcConsecutiveSegments" in line for line in found):
        found.append(CONSECUTIVE)
    return sorted([*found, *rules.needed.values()])
