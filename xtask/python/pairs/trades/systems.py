"""Pipes, their ports and the systems that they belong to."""

from pairs.model import Entity, Model, Trade


def add_port(model: Model, element: Entity, name: str) -> Entity:
    port = model.api("system.add_port", element)
    port.Name = name
    model.place(port, element)
    return port


def add_terminal(model: Model, kind: str, name: str, x: float) -> None:
    terminal = model.element(kind, name, (x, 1, 0))
    model.api("system.assign_system", [terminal], model["heating"])
    model.api("system.connect_port", model["branch out"], add_port(model, terminal, f"{name} in"))


def build(model: Model) -> None:
    for name in ("Heating", "Cooling"):
        model[name.lower()] = model.api("system.add_system")
        model[name.lower()].Name = name
    for number, name in enumerate(("main", "branch", "spare")):
        model[name] = model.element("IfcPipeSegment", name.title(), (2 * number, 0, 0))
        for end in ("in", "out"):
            model[f"{name} {end}"] = add_port(model, model[name], f"{name.title()} {end}")
    model.api("system.assign_system", model.all("main", "branch"), model["heating"])
    model.api("system.connect_port", model["main out"], model["branch in"], "SOURCE")


TRADE = Trade(build)


@TRADE.edit
def connect_radiator(model: Model) -> None:
    add_terminal(model, "IfcSpaceHeater", "Radiator", 4)


@TRADE.edit
def connect_spare_pipe(model: Model) -> None:
    model.api("system.connect_port", model["branch out"], model["spare in"], "SOURCE")


@TRADE.edit
def close_loop(model: Model) -> None:
    model.api("system.connect_port", model["spare out"], model["main in"], "SOURCE")


@TRADE.edit
def disconnect_pipes(model: Model) -> None:
    model.api("system.disconnect_port", model["main out"])


@TRADE.edit
def add_drain_port(model: Model) -> None:
    add_port(model, model["main"], "Drain")


@TRADE.edit
def add_vent_port(model: Model) -> None:
    add_port(model, model["main"], "Vent")


@TRADE.edit
def reorder_ports(model: Model) -> None:
    ports = model["main"].IsNestedBy[0]
    ports.RelatedObjects = ports.RelatedObjects[::-1]


@TRADE.edit
def describe_port(model: Model) -> None:
    model.api("attribute.edit_attributes", model["spare in"], {"SystemType": "HEATING"})


@TRADE.edit
def remove_pipe(model: Model) -> None:
    model.api("root.remove_product", model["spare"])


@TRADE.edit
def join_system(model: Model) -> None:
    model.api("system.assign_system", [model["spare"]], model["cooling"])


@TRADE.edit
def switch_system(model: Model) -> None:
    model.api("system.unassign_system", [model["branch"]], model["heating"])
    model.api("system.assign_system", [model["branch"]], model["cooling"])


@TRADE.edit
def rename_system(model: Model) -> None:
    model.api("system.edit_system", model["heating"], {"Name": "Heating flow"})


@TRADE.edit
def remove_system(model: Model) -> None:
    model.api("system.remove_system", model["cooling"])
