"""Property sets and quantities: shared ones, and equal ones that are not shared."""

import ifcopenshell.util.element

from pairs.model import Entity, Model, Trade


def measure(model: Model, wall: Entity, area: float) -> Entity:
    quantities = model.api("pset.add_qto", wall, "Qto_WallBaseQuantities")
    quantities.Quantities = [model.record("IfcQuantityArea", "NetSideArea", None, None, area)]
    return quantities


def build(model: Model) -> None:
    model["shared set"] = model.properties(model["north wall"], "Safety", Fire="F30", Sound=45)
    model.api("pset.assign_pset", [model["south wall"]], model["shared set"])
    for name in ("north", "south"):
        model[f"{name} finish"] = model.properties(model[f"{name} wall"], "Finish", Paint="white", Coats=2)
    for name, area in (("north", 18.0), ("south", 18.0), ("inner", 24.0)):
        model[f"{name} quantities"] = measure(model, model[f"{name} wall"], area)
        model[f"{name} area"] = model[f"{name} quantities"].Quantities[0]


TRADE = Trade(build)


@TRADE.edit
def edit_shared_property(model: Model) -> None:
    model.api("pset.edit_pset", model["shared set"], properties={"Fire": "F90"})


@TRADE.edit
def edit_two_shared_properties(model: Model) -> None:
    model.api("pset.edit_pset", model["shared set"], properties={"Fire": "F60", "Sound": 52})


@TRADE.edit
def add_shared_property(model: Model) -> None:
    model.api("pset.edit_pset", model["shared set"], properties={"Burglary": "RC2"})


@TRADE.edit
def remove_shared_property(model: Model) -> None:
    model.api("pset.edit_pset", model["shared set"], properties={"Sound": None}, should_purge=True)


@TRADE.edit
def rename_shared_set(model: Model) -> None:
    model.api("pset.edit_pset", model["shared set"], name="Protection")


@TRADE.edit
def join_shared_set(model: Model) -> None:
    model.api("pset.assign_pset", [model["inner wall"]], model["shared set"])


@TRADE.edit
def leave_shared_set(model: Model) -> None:
    model.api("pset.unassign_pset", [model["south wall"]], model["shared set"])


@TRADE.edit
def unshare_set(model: Model) -> None:
    # The API would hand a copy even to a wall that has left the set.
    if model["south wall"] not in ifcopenshell.util.element.get_elements_by_pset(model["shared set"]):
        raise LookupError("the wall does not have the set")
    model.api("pset.unshare_pset", [model["south wall"]], model["shared set"])


@TRADE.edit
def share_equal_sets(model: Model) -> None:
    model.api("pset.remove_pset", model["south wall"], model["south finish"])
    model.api("pset.assign_pset", [model["south wall"]], model["north finish"])


@TRADE.edit
def edit_own_property(model: Model) -> None:
    model.api("pset.edit_pset", model["north finish"], properties={"Paint": "grey"})


@TRADE.edit
def add_equal_set(model: Model) -> None:
    model.properties(model["inner wall"], "Finish", Paint="white", Coats=2)


@TRADE.edit
def remove_own_set(model: Model) -> None:
    model.api("pset.remove_pset", model["north wall"], model["north finish"])


@TRADE.edit
def edit_quantity(model: Model) -> None:
    model.api("pset.edit_qto", model["north quantities"], properties={"NetSideArea": 21.0})


@TRADE.edit
def edit_unbilled_quantity(model: Model) -> None:
    model.api("pset.edit_qto", model["inner quantities"], properties={"NetSideArea": 22.5})


@TRADE.edit
def add_quantity(model: Model) -> None:
    length = model.record("IfcQuantityLength", "Length", None, None, 6.0)
    model["north quantities"].Quantities += (length,)
