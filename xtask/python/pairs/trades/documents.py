"""Documents, classifications and groups."""

from pairs.model import Entity, Model, Trade


def add_document(model: Model, name: str) -> Entity:
    document = model.api("document.add_information")
    model.api("document.edit_information", document, {"Identification": name[:4].upper(), "Name": name})
    return document


def add_page(model: Model, document: Entity, location: str) -> Entity:
    page = model.api("document.add_reference", document)
    model.api("document.edit_reference", page, {"Location": location})
    return page


def classify(model: Model, wall: str, code: str, name: str) -> Entity:
    system = model["classification"]
    return model.api("classification.add_reference", [model[wall]], None, code, name, system)


def build(model: Model) -> None:
    model["manual"] = add_document(model, "Manual")
    model["page"] = add_page(model, model["manual"], "manual.pdf")
    model.api("document.assign_document", model.all("north wall", "south wall"), model["page"])
    model["classification"] = model.api("classification.add_classification", "Elements")
    model["code"] = classify(model, "north wall", "331", "Outer walls")
    for name in ("Phase", "Lot"):
        model[name.lower()] = model.api("group.add_group", name)
    model.api("group.assign_group", model.all("north wall", "south wall"), model["phase"])


TRADE = Trade(build)


@TRADE.edit
def revise_document(model: Model) -> None:
    model.api("document.edit_information", model["manual"], {"Revision": "B"})


@TRADE.edit
def relocate_page(model: Model) -> None:
    model.api("document.edit_reference", model["page"], {"Location": "archive/manual.pdf"})


@TRADE.edit
def attach_page(model: Model) -> None:
    model.api("document.assign_document", [model["inner wall"]], model["page"])


@TRADE.edit
def detach_page(model: Model) -> None:
    model.api("document.unassign_document", [model["north wall"]], model["page"])


@TRADE.edit
def attach_second_page(model: Model) -> None:
    model.api("document.assign_document", [model["north wall"]], add_page(model, model["manual"], "annex.pdf"))


@TRADE.edit
def attach_new_document(model: Model) -> None:
    page = add_page(model, add_document(model, "Permit"), "permit.pdf")
    model.api("document.assign_document", [model["north wall"]], page)


@TRADE.edit
def remove_document(model: Model) -> None:
    model.api("document.remove_information", model["manual"])


@TRADE.edit
def classify_with_used_code(model: Model) -> None:
    model.api("classification.add_reference", [model["south wall"]], model["code"])


@TRADE.edit
def classify_with_new_code(model: Model) -> None:
    classify(model, "inner wall", "341", "Inner walls")


@TRADE.edit
def rename_code(model: Model) -> None:
    model.api("classification.edit_reference", model["code"], {"Name": "Bearing outer walls"})


@TRADE.edit
def date_classification(model: Model) -> None:
    model.api("classification.edit_classification", model["classification"], {"Edition": "2024"})


@TRADE.edit
def join_group(model: Model) -> None:
    model.api("group.assign_group", [model["inner wall"]], model["phase"])


@TRADE.edit
def leave_group(model: Model) -> None:
    model.api("group.unassign_group", [model["north wall"]], model["phase"])


@TRADE.edit
def remove_group(model: Model) -> None:
    model.api("group.remove_group", model["phase"])


@TRADE.edit
def put_lot_in_phase(model: Model) -> None:
    model.api("group.assign_group", [model["lot"]], model["phase"])


@TRADE.edit
def put_phase_in_lot(model: Model) -> None:
    model.api("group.assign_group", [model["phase"]], model["lot"])
