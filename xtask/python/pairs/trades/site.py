"""What every model has: a project, its units and its storeys."""

from pairs.model import Entity, Model, Trade
from pairs.units import convert_lengths, rescale


def add_authors(model: Model) -> None:
    office = model.api("owner.add_organisation", "OFFICE", "Office")
    for name in ("Berg", "Costa"):
        model.api("owner.add_person_and_organisation", model.api("owner.add_person", name, name, "Kim"), office)
    model.record("IfcApplication", office, "1", "Modeller", "Modeller")


def add_storey(model: Model, name: str, elevation: float) -> Entity:
    storey = model.create("IfcBuildingStorey", name)
    storey.Elevation = elevation
    storey.CompositionType = "ELEMENT"
    model.api("aggregate.assign_object", [storey], model["building"])
    model.place(storey, model["building"], (0, 0, elevation))
    return storey


def build(model: Model) -> None:
    if model.file.schema == "IFC2X3":
        add_authors(model)
    model["project"] = model.create("IfcProject", "Project")
    for measure in ("length", "area", "volume"):
        model[f"{measure} unit"] = model.api("unit.add_si_unit", f"{measure.upper()}UNIT")
    model.api("unit.assign_unit", model.all("length unit", "area unit", "volume unit"))
    model["context"] = model.api("context.add_context", "Model")
    model["body context"] = model.api("context.add_context", "Model", "Body", "MODEL_VIEW", parent=model["context"])
    model["building"] = model.create("IfcBuilding", "Building")
    model["building"].CompositionType = "ELEMENT"
    model.api("aggregate.assign_object", [model["building"]], model["project"])
    model.place(model["building"], None)
    model["ground floor"] = add_storey(model, "Ground floor", 0.0)
    model["first floor"] = add_storey(model, "First floor", 3.0)


TRADE = Trade(build)


@TRADE.edit
def rename_storey(model: Model) -> None:
    model.api("attribute.edit_attributes", model["ground floor"], {"Name": "Level 0"})


@TRADE.edit
def add_attic(model: Model) -> None:
    add_storey(model, "Attic", 6.0)


@TRADE.edit
def raise_storey(model: Model) -> None:
    model["first floor"].Elevation = 3.4
    model["first floor"].ObjectPlacement.RelativePlacement = model.axes((0, 0, 3.4))


@TRADE.edit
def change_length_unit(model: Model) -> None:
    model.api("unit.edit_named_unit", model["length unit"], {"Prefix": "DECI"})


@TRADE.edit
def change_area_unit(model: Model) -> None:
    model.api("unit.edit_named_unit", model["area unit"], {"Prefix": "CENTI"})


@TRADE.edit
def convert_to_millimetres(model: Model) -> None:
    convert_lengths(model, "MILLIMETER")


@TRADE.edit
def convert_to_feet(model: Model) -> None:
    convert_lengths(model, "FOOT")


@TRADE.edit
def convert_areas(model: Model) -> None:
    model.api("unit.edit_named_unit", model["area unit"], {"Prefix": "DECI"})
    rescale(model, "IfcAreaMeasure", 100)


@TRADE.edit
def add_mass_unit(model: Model) -> None:
    model.api("unit.assign_unit", [model.api("unit.add_si_unit", "MASSUNIT", "KILO")])


@TRADE.edit
def add_other_mass_unit(model: Model) -> None:
    model.api("unit.assign_unit", [model.api("unit.add_si_unit", "MASSUNIT")])
