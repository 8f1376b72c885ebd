"""A bill whose items hold the very quantities of the walls, and share a rate."""

from pairs.model import Entity, Model, Trade
from pairs.trades.properties import measure


def add_item(model: Model, name: str, parent: str = "chapter") -> Entity:
    item = model.api("cost.add_cost_item", cost_item=model[parent])
    item.Name = name
    return item


def add_price(model: Model, item: Entity, amount: float) -> Entity:
    price = model.api("cost.add_cost_value", item)
    model.api("cost.edit_cost_value", price, {"AppliedValue": amount})
    return price


def bill(model: Model, item: Entity, wall: Entity, area: Entity) -> None:
    """The API's own function for this lists the quantities in no fixed order."""
    model.api("control.assign_control", item, [wall])
    item.CostQuantities = [*(item.CostQuantities or ()), area]


def build(model: Model) -> None:
    model["currency"] = model.api("unit.add_monetary_unit", "EUR")
    model.api("unit.assign_unit", [model["currency"]])
    model["bill"] = model.api("cost.add_cost_schedule", "Bill")
    model["bill"].UpdateDate = None
    model["chapter"] = model.api("cost.add_cost_item", cost_schedule=model["bill"])
    model["chapter"].Name = "Walls"
    for name in ("Masonry", "Painting", "Lintels"):
        model[name.lower()] = add_item(model, name)
    model["rate"] = add_price(model, model["masonry"], 80.0)
    model["lintels"].CostValues = [model["rate"]]
    model["paint rate"] = add_price(model, model["painting"], 12.0)
    for name in ("north", "south"):
        bill(model, model["masonry"], model[f"{name} wall"], model[f"{name} area"])
    model["count"] = model.api("cost.add_cost_item_quantity", model["lintels"], "IfcQuantityCount")


TRADE = Trade(build)


@TRADE.edit
def edit_shared_rate(model: Model) -> None:
    model.api("cost.edit_cost_value", model["rate"], {"AppliedValue": 95.0})


@TRADE.edit
def name_shared_rate(model: Model) -> None:
    model.api("cost.edit_cost_value", model["rate"], {"Name": "Bricklayer"})


@TRADE.edit
def add_item_at_shared_rate(model: Model) -> None:
    model.api("cost.assign_cost_value", add_item(model, "Chimney"), model["masonry"])


@TRADE.edit
def unshare_rate(model: Model) -> None:
    model["lintels"].CostValues = None
    add_price(model, model["lintels"], 80.0)


@TRADE.edit
def add_surcharge(model: Model) -> None:
    add_price(model, model["painting"], 1.5).Category = "Scaffold"


@TRADE.edit
def remove_price(model: Model) -> None:
    model.api("cost.remove_cost_value", model["painting"], model["paint rate"])


@TRADE.edit
def bill_another_wall(model: Model) -> None:
    bill(model, model["masonry"], model["inner wall"], model["inner area"])


@TRADE.edit
def bill_wall_twice(model: Model) -> None:
    model.api("cost.assign_cost_item_quantity", model["painting"], [model["north wall"]], "NetSideArea")


@TRADE.edit
def bill_new_wall(model: Model) -> None:
    wall = model.element("IfcWall", "West wall", (-1, 0, 0))
    bill(model, model["masonry"], wall, measure(model, wall, 18.0).Quantities[0])


@TRADE.edit
def stop_billing_wall(model: Model) -> None:
    model.api("cost.unassign_cost_item_quantity", model["masonry"], [model["south wall"]])


@TRADE.edit
def edit_manual_quantity(model: Model) -> None:
    model.api("cost.edit_cost_item_quantity", model["count"], {"CountValue": 4.0})


@TRADE.edit
def rename_cost_item(model: Model) -> None:
    model.api("cost.edit_cost_item", model["masonry"], {"Name": "Brickwork", "Identification": "1.1"})


@TRADE.edit
def remove_cost_item(model: Model) -> None:
    model.api("cost.remove_cost_item", model["painting"])


@TRADE.edit
def reorder_cost_items(model: Model) -> None:
    model.api("nest.reorder_nesting", model["lintels"], 2, 0)


@TRADE.edit
def nest_cost_item(model: Model) -> None:
    model.api("nest.change_nest", model["lintels"], model["masonry"])


@TRADE.edit
def change_currency(model: Model) -> None:
    model.api("unit.edit_monetary_unit", model["currency"], {"Currency": "CHF"})
