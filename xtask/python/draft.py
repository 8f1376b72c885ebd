"""An IFC4 file under construction, whose bytes depend on nothing but the calls made."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import ifcopenshell
import ifcopenshell.guid

Entity: TypeAlias = Any
Value: TypeAlias = tuple[str, str | bool | float]
"""An IFC type and a value of it, such as `("IfcLabel", "F30")`."""

AUTHORS = "The Tenon authors"
APPLICATION = "Tenon fixture generator"
CREATED = "2025-01-01T00:00:00"
CREATED_SECONDS = 1_735_689_600


def rounded(value: Any) -> Any:
    """Keeps sums such as 0.1 + 0.2 readable in the file. Adding zero drops the sign of -0."""
    if isinstance(value, float):
        return round(value, 6) + 0.0
    if isinstance(value, list | tuple):
        return [rounded(each) for each in value]
    return value


class Draft:
    def __init__(self) -> None:
        self.file = ifcopenshell.file(schema="IFC4")
        self.labels: set[str] = set()

    def add(self, kind: str, **attributes: Any) -> Entity:
        return self.file.create_entity(kind, **{name: rounded(value) for name, value in attributes.items()})

    def rooted(self, kind: str, name: str, label: str | None = None, **attributes: Any) -> Entity:
        """The GlobalId is a digest of the label, by default the name, so it survives edits to the generator."""
        label = label or name
        if label in self.labels:
            raise ValueError(f"two objects are called {label!r}")
        self.labels.add(label)
        global_id = ifcopenshell.guid.compress(hashlib.sha256(label.encode()).hexdigest()[:32])
        return self.add(kind, GlobalId=global_id, OwnerHistory=self.owner_history, Name=name, **attributes)

    @cached_property
    def owner_history(self) -> Entity:
        organisation = self.add("IfcOrganization", Name=AUTHORS)
        person = self.add("IfcPerson", Identification="fixture")
        return self.add(
            "IfcOwnerHistory",
            OwningUser=self.add("IfcPersonAndOrganization", ThePerson=person, TheOrganization=organisation),
            OwningApplication=self.add(
                "IfcApplication",
                ApplicationDeveloper=organisation,
                Version="1",
                ApplicationFullName=APPLICATION,
                ApplicationIdentifier="tenon-fixture",
            ),
            ChangeAction="NOCHANGE",
            CreationDate=CREATED_SECONDS,
        )

    def properties(self, values: Mapping[str, Value]) -> list[Entity]:
        return [
            self.add("IfcPropertySingleValue", Name=name, NominalValue=self.file.create_entity(*value))
            for name, value in values.items()
        ]

    def property_set(self, name: str, owner: str, values: Mapping[str, Value]) -> Entity:
        return self.rooted("IfcPropertySet", name, f"{name} for {owner}", HasProperties=self.properties(values))

    def define(self, owners: Sequence[Entity], definition: Entity) -> None:
        self.rooted(
            "IfcRelDefinesByProperties",
            f"{definition.Name} of {', '.join(owner.Name for owner in owners)}",
            RelatedObjects=owners,
            RelatingPropertyDefinition=definition,
        )

    def make_of(self, owners: Sequence[Entity], material: Entity) -> None:
        self.rooted(
            "IfcRelAssociatesMaterial",
            f"Material of {', '.join(owner.Name for owner in owners)}",
            RelatedObjects=owners,
            RelatingMaterial=material,
        )

    def aggregate(self, whole: Entity, parts: Sequence[Entity]) -> None:
        self.rooted("IfcRelAggregates", f"Parts of {whole.Name}", RelatingObject=whole, RelatedObjects=parts)

    def write(self, path: Path) -> None:
        # IfcOpenShell's own header carries the clock and its version.
        header = [
            "ISO-10303-21;",
            "HEADER;",
            "FILE_DESCRIPTION(('ViewDefinition [DesignTransferView]'),'2;1');",
            f"FILE_NAME('{path.name}','{CREATED}',(''),('{AUTHORS}'),'IfcOpenShell','{APPLICATION}','');",
            "FILE_SCHEMA(('IFC4'));",
            "ENDSEC;",
        ]
        lines = self.file.to_string().splitlines()
        path.write_text("\n".join(header + lines[lines.index("DATA;") :]) + "\n", encoding="ascii", newline="\n")
