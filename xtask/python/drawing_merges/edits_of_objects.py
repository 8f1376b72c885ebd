"""Edits of groups, dictionaries, and the data that hangs on other records."""

from typing import Any

from drawing_merges import base
from drawing_merges.catalogue import edit
from drawing_merges.marks import find, marked


@edit("groups")
def add_group(drawing: Any, variant: int) -> None:
    drawing.groups.new(f"SET{variant}").set_data([find(drawing, "fence"), find(drawing, "table")])


@edit("groups")
def add_unnamed_group(drawing: Any, variant: int) -> None:
    members = [find(drawing, "chair"), find(drawing, ("table", "terrace")[variant])]
    drawing.groups.new(description=f"Selection {variant}").set_data(members)


@edit("groups")
def add_member(drawing: Any, variant: int) -> None:
    drawing.groups.get("FRAME").extend([find(drawing, ("fence", "terrace")[variant])])


@edit("groups")
def add_new_entity_to_group(drawing: Any, variant: int) -> None:
    post = drawing.modelspace().add_circle((6 + variant, 6), 0.1, marked(f"post {variant}"))
    drawing.groups.get("FRAME").extend([post])


@edit("groups")
def remove_member(drawing: Any, variant: int) -> None:
    group = drawing.groups.get("FRAME")
    member = find(drawing, ("wall", "bay")[variant])
    group.set_data([each for each in group if each is not member])
    member.discard_reactor_handle(group.dxf.handle)


@edit("groups")
def remove_group(drawing: Any, variant: int) -> None:
    group = drawing.groups.get("FRAME")
    for member in group:
        member.discard_reactor_handle(group.dxf.handle)
    drawing.groups.delete("FRAME")


@edit("dictionaries")
def add_dictionary(drawing: Any, variant: int) -> None:
    base.add_record(drawing.rootdict.add_new_dict(f"PLUGIN{variant}", hard_owned=True), "LICENCE", "Site")


@edit("dictionaries")
def add_dictionary_of_one_name(drawing: Any, variant: int) -> None:
    base.add_record(drawing.rootdict.get_required_dict("SHARED", hard_owned=True), f"KEY{variant}", "Value")


@edit("dictionaries")
def add_entry(drawing: Any, variant: int) -> None:
    base.add_record(drawing.rootdict["OFFICE"], f"PARTNER{variant}", "Jones")


@edit("dictionaries")
def add_entry_of_one_name(drawing: Any, variant: int) -> None:
    base.add_record(drawing.rootdict["OFFICE"], "BUDGET", f"{variant + 1} million")


@edit("dictionaries")
def add_entry_that_points(drawing: Any, variant: int) -> None:
    target = drawing.modelspace().add_point((variant, -30), marked(f"benchmark {variant}"))
    drawing.rootdict["OFFICE"].add_xrecord(f"DATUM{variant}").reset([(340, target.dxf.handle)])


@edit("dictionaries")
def change_entry(drawing: Any, variant: int) -> None:
    drawing.rootdict["OFFICE"]["CLIENT"].reset([(1, f"Smith {variant}")])


@edit("dictionaries")
def remove_entry(drawing: Any, variant: int) -> None:
    drawing.rootdict["OFFICE"].remove("CLIENT")


@edit("dictionaries")
def add_nested_entry(drawing: Any, variant: int) -> None:
    base.add_record(drawing.rootdict["OFFICE"]["ISSUES"], f"LATER{variant}", "For tender")


@edit("dictionaries")
def change_nested_entry(drawing: Any, variant: int) -> None:
    drawing.rootdict["OFFICE"]["ISSUES"]["FIRST"].reset([(1, f"Withdrawn {variant}")])


@edit("dictionaries")
def remove_nested_dictionary(drawing: Any, variant: int) -> None:
    drawing.rootdict["OFFICE"].remove("ISSUES")


@edit("dictionaries")
def add_entry_to_root(drawing: Any, variant: int) -> None:
    base.add_record(drawing.rootdict, f"STAMP{variant}", "Approved")


@edit("dictionaries")
def change_entry_of_root(drawing: Any, variant: int) -> None:
    drawing.rootdict["JOB"].reset([(1, f"4712/{variant}")])


@edit("dictionaries")
def remove_entry_of_root(drawing: Any, variant: int) -> None:
    record = drawing.rootdict["JOB"]
    drawing.rootdict.discard("JOB")
    record.destroy()


@edit("dictionaries")
def change_dictionary_variable(drawing: Any, variant: int) -> None:
    drawing.rootdict["AcDbVariableDictionary"]["CANNOSCALE"].dxf.value = ("1:50", "1:100")[variant]


@edit("extensions")
def extend_entity(drawing: Any, variant: int) -> None:
    base.add_record(base.extension(find(drawing, "fence")), f"HEIGHT{variant}", "2 m")


@edit("extensions")
def add_extended_entity(drawing: Any, variant: int) -> None:
    beam = drawing.modelspace().add_line((50, 50), (55, 51 + variant), marked(f"beam {variant}"))
    base.add_record(base.extension(beam), "PROFILE", f"IPE {variant + 2}00")


@edit("extensions")
def add_to_extension(drawing: Any, variant: int) -> None:
    base.add_record(base.extension(find(drawing, "column")), f"FIRE{variant}", "R90")


@edit("extensions")
def change_extension(drawing: Any, variant: int) -> None:
    base.extension(find(drawing, "column"))["LOAD"].reset([(1, f"{100 + variant} kN")])


@edit("extensions")
def remove_extension(drawing: Any, variant: int) -> None:
    find(drawing, "column").discard_extension_dict()


@edit("extensions")
def extend_attribute(drawing: Any, variant: int) -> None:
    base.add_record(base.extension(find(drawing, "door number")), f"FIELD{variant}", "Counter")


@edit("extensions")
def extend_layer(drawing: Any, variant: int) -> None:
    base.add_record(base.extension(drawing.layers.get("DOORS")), f"TRADE{variant}", "Joiner")


@edit("extensions")
def change_extension_of_layer(drawing: Any, variant: int) -> None:
    base.extension(drawing.layers.get("WALLS"))["TRADE"].reset([(1, f"Bricklayer {variant}")])


@edit("extensions")
def extend_layer_table(drawing: Any, variant: int) -> None:
    states = base.extension(drawing.layers.head).dictionary.get_required_dict("ACAD_LAYERSTATES", hard_owned=True)
    base.add_record(states, f"PRINT{variant}", "All on")


@edit("extensions")
def extend_block(drawing: Any, variant: int) -> None:
    base.add_record(base.extension(drawing.blocks["CHAIR"].block_record), f"MAKER{variant}", "Thonet")


@edit("extensions")
def extend_model_space(drawing: Any, variant: int) -> None:
    base.add_record(drawing.modelspace().get_extension_dict(), f"LEVEL{variant}", "Ground")


@edit("extensions")
def add_geodata(drawing: Any, variant: int) -> None:
    drawing.modelspace().new_geodata({"reference_point": (500_000 + variant, 5_400_000, 0)})


@edit("data")
def add_xdata(drawing: Any, variant: int) -> None:
    drawing.appids.add(f"SURVEY{variant}")
    find(drawing, "column").set_xdata(f"SURVEY{variant}", [(1000, "measured"), (1070, variant)])


@edit("data")
def add_xdata_that_points(drawing: Any, variant: int) -> None:
    peg = drawing.modelspace().add_point((variant, -35), marked(f"peg {variant}"))
    find(drawing, ("wall", "fence")[variant]).set_xdata("COSTS", [(1005, peg.dxf.handle)])


@edit("data")
def change_xdata(drawing: Any, variant: int) -> None:
    find(drawing, "column").set_xdata("COSTS", [(1000, "paid"), (1040, 130.0 + variant)])


@edit("data")
def remove_xdata(drawing: Any, variant: int) -> None:
    find(drawing, "column").discard_xdata("COSTS")


@edit("data")
def add_reactor(drawing: Any, variant: int) -> None:
    watcher = base.add_record(drawing.rootdict["OFFICE"], f"WATCHER{variant}", "Area")
    find(drawing, "bay").append_reactor_handle(watcher.dxf.handle)


@edit("data")
def add_reactor_alone(drawing: Any, variant: int) -> None:
    find(drawing, ("fence", "terrace")[variant]).append_reactor_handle(drawing.rootdict["OFFICE"]["PHASE"].dxf.handle)


@edit("data")
def remove_reactor(drawing: Any, variant: int) -> None:
    find(drawing, "bay").discard_reactor_handle(drawing.rootdict["OFFICE"]["PHASE"].dxf.handle)
