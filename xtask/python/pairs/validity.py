"""The faults of a file: those that `ifcopenshell.validate` finds with its EXPRESS rules, and cycles.

IfcOpenShell's own runner compiles all rules again for each file, which takes seconds, and it needs pytest.
So the same rules are loaded once and run here.
"""

import graphlib
import importlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import ifcopenshell
import ifcopenshell.validate

from pairs.graph import is_record, layout_of
from pairs.model import Entity

#: Each row is a class and two attributes. Following the one to the other must never lead back to the start.
#: None stands for the record itself.
ACYCLIC: dict[str, list[tuple[str, str | None, str]]] = {
    "sequence": [("IfcRelSequence", "RelatingProcess", "RelatedProcess")],
    "group": [("IfcRelAssignsToGroup", "RelatingGroup", "RelatedObjects")],
    "decomposition": [
        ("IfcRelAggregates", "RelatingObject", "RelatedObjects"),
        ("IfcRelNests", "RelatingObject", "RelatedObjects"),
    ],
    "placement": [("IfcLocalPlacement", None, "PlacementRelTo")],
}


@dataclass(frozen=True)
class Fault:
    rule: str
    #: Not compared, since it has STEP ids.
    detail: str = field(compare=False)


@cache
def rules_of(schema: str) -> dict[tuple[str, str], list[Any]]:
    """The rules by their scope and the class or type that they are about."""
    rules = defaultdict(list)
    for rule in vars(importlib.import_module(f"ifcopenshell.express.rules.{schema}")).values():
        if isinstance(rule, type) and hasattr(rule, "SCOPE"):
            rules[rule.SCOPE, getattr(rule, "TYPE_NAME", "")].append(rule)
    return rules


def type_names(declared: Any) -> Iterator[str]:
    """The defined types of an attribute or of its members, such as IfcPositiveLengthMeasure and IfcLengthMeasure."""
    wrapper = ifcopenshell.ifcopenshell_wrapper
    if isinstance(declared, wrapper.type_declaration):
        yield declared.name()
        if not isinstance(declared.declared_type(), wrapper.aggregation_type):
            yield from type_names(declared.declared_type())
    elif isinstance(declared, wrapper.named_type):
        yield from type_names(declared.declared_type())
    elif isinstance(declared, wrapper.aggregation_type):
        yield from type_names(declared.type_of_element())


@cache
def value_rules(qualified_name: str) -> list[list[Any]]:
    """The rules for each attribute of a class, or for the one value of a defined type."""
    schema, kind = qualified_name.split(".")
    declaration = ifcopenshell.ifcopenshell_wrapper.schema_by_name(schema).declaration_by_name(kind)
    entity = declaration.as_entity()
    types = [attribute.type_of_attribute() for attribute in entity.all_attributes()] if entity else [declaration]
    return [[rule for name in type_names(declared) for rule in rules_of(schema)["type", name]] for declared in types]


def value_checks(value: Any, rules: list[Any]) -> Iterator[tuple[Any, Any]]:
    if isinstance(value, ifcopenshell.entity_instance):
        if not is_record(value):
            yield from value_checks(value[0], value_rules(value.is_a(True))[0])
    elif isinstance(value, tuple) and not any(rule.TYPE_NAME == "IfcCompoundPlaneAngleMeasure" for rule in rules):
        for member in value:
            yield from value_checks(member, rules)
    elif value is not None:
        yield from ((rule, value) for rule in rules)


def checks(file: Any) -> Iterator[tuple[Any, Any]]:
    """Each rule, with each thing that it is about."""
    rules = rules_of(file.schema_identifier)
    yield from ((rule, file) for rule in rules["file", ""])
    for record in file:
        for kind in layout_of(record.is_a(True)).ancestors:
            yield from ((rule, record) for rule in rules["entity", kind])
        for value, applicable in zip(record, value_rules(record.is_a(True)), strict=True):
            yield from value_checks(value, applicable)


def broken_rules(file: Any) -> list[Fault]:
    settings = ifcopenshell.settings
    faults = []
    # The compiled rules expect both.
    settings.unpack_non_aggregate_inverses = settings.compare_instances_by_value = True
    try:
        for rule, subject in checks(file):
            try:
                rule()(subject)
            except RecursionError:
                continue
            except Exception:
                faults.append(Fault(rule.__name__, "" if subject is file else str(subject)))
    finally:
        settings.unpack_non_aggregate_inverses = settings.compare_instances_by_value = False
    return faults


def ends(record: Entity, attribute: str | None) -> list[int]:
    value = getattr(record, attribute) if attribute else record
    members = value if isinstance(value, tuple) else (value,)
    return [member.id() for member in members if member is not None]


def cycles(file: Any) -> Iterator[Fault]:
    for name, rows in ACYCLIC.items():
        sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
        for kind, source, target in rows:
            for record in file.by_type(kind):
                for start in ends(record, source):
                    sorter.add(start, *ends(record, target))
        try:
            sorter.prepare()
        except graphlib.CycleError as error:
            yield Fault(f"no cycle of {name}", " ".join(f"#{number}" for number in error.args[1]))


def faults_of(path: Path) -> list[Fault]:
    logger = ifcopenshell.validate.json_logger()
    try:
        file = ifcopenshell.open(str(path))
    except ifcopenshell.Error as error:
        return [Fault("syntax", str(error))]
    # Given a path, it also reports what the parser found, such as a reference to nothing.
    ifcopenshell.validate.validate(str(path), logger)
    faults = [
        Fault(entry.get("attribute") or "schema", " ".join(str(entry["message"]).split()))
        for entry in logger.statements
    ]
    return faults + (list(cycles(file)) or broken_rules(file))
