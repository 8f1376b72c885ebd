"""Edits of the header, of the tables, and of styles."""

from typing import Any

from drawing_merges import base
from drawing_merges.catalogue import edit
from drawing_merges.marks import find, marked, renamed


@edit("header")
def set_line_type_scale(drawing: Any, variant: int) -> None:
    drawing.header["$LTSCALE"] = 2.0 + variant


@edit("header")
def set_point_style(drawing: Any, variant: int) -> None:
    drawing.header["$PDMODE"] = 34 + variant
    drawing.header["$PDSIZE"] = 0.5


@edit("header")
def set_a_rare_setting(drawing: Any, variant: int) -> None:
    drawing.header["$FILLETRAD"] = 5.0 + variant
    drawing.header["$MIRRTEXT"] = 1 - drawing.header["$MIRRTEXT"]


@edit("header")
def set_user_variable(drawing: Any, variant: int) -> None:
    drawing.header[f"$USERI{variant + 1}"] = 7


@edit("header")
def set_project_name(drawing: Any, variant: int) -> None:
    drawing.header["$PROJECTNAME"] = f"Estate {variant}"


@edit("header")
def set_insertion_base(drawing: Any, variant: int) -> None:
    drawing.header["$INSBASE"] = (1 + variant, 2, 0)


@edit("header")
def set_limits(drawing: Any, variant: int) -> None:
    drawing.modelspace().dxf.limmax = (900 + variant, 600)


@edit("header")
def set_dimension_variables(drawing: Any, variant: int) -> None:
    drawing.header["$DIMSCALE"] = 50.0 + variant
    drawing.header["$DIMTAD"] = 2


@edit("header")
def set_units(drawing: Any, variant: int) -> None:
    drawing.header["$INSUNITS"] = (6, 10)[variant]


@edit("header")
def set_unit_format(drawing: Any, variant: int) -> None:
    drawing.header["$LUPREC"] = 1 + variant
    drawing.header["$AUNITS"] = 2


@edit("header")
def add_custom_property(drawing: Any, variant: int) -> None:
    drawing.header.custom_vars.append(f"Owner {variant}", "Miller")


@edit("header")
def change_custom_property(drawing: Any, variant: int) -> None:
    drawing.header.custom_vars.replace("Project", f"House {variant}")


@edit("header")
def remove_custom_property(drawing: Any, variant: int) -> None:
    drawing.header.custom_vars.remove(("Checked", "Project")[variant])


@edit("header", is_idle=True)
def look_around(drawing: Any, variant: int) -> None:
    drawing.set_modelspace_vport(30 + variant, (variant, 5))
    drawing.header["$CLAYER"] = ("DOORS", "NOTES")[variant]
    drawing.modelspace().dxf.extmax = (99 + variant, 99, 0)
    drawing.modelspace().dxf.extmin = (-9, -9, 0)


@edit("layers")
def add_layer(drawing: Any, variant: int) -> None:
    drawing.layers.add(f"ROOF{variant}", color=3, linetype="DASHES")
    drawing.modelspace().add_point((variant, -9), marked(f"ridge {variant}", layer=f"ROOF{variant}"))


@edit("layers")
def add_layer_of_one_name(drawing: Any, variant: int) -> None:
    drawing.layers.add("GRID", color=4 + variant)


@edit("layers")
def colour_layer(drawing: Any, variant: int) -> None:
    drawing.layers.get("WALLS").color = 1 + variant


@edit("layers")
def lock_or_freeze_layer(drawing: Any, variant: int) -> None:
    layer = drawing.layers.get("WALLS")
    (layer.lock, layer.freeze)[variant]()


@edit("layers")
def describe_layer(drawing: Any, variant: int) -> None:
    drawing.layers.get("DOORS").description = f"Doors of type {variant}"


@edit("layers")
def rename_layer(drawing: Any, variant: int) -> None:
    drawing.layers.get("WALLS").rename(renamed("WALLS", variant))


@edit("layers")
def remove_layer(drawing: Any, variant: int) -> None:
    drawing.layers.remove("SPARE")


@edit("layers")
def use_spare_layer(drawing: Any, variant: int) -> None:
    find(drawing, ("fence", "bay")[variant]).dxf.layer = "SPARE"


@edit("styles")
def add_line_type(drawing: Any, variant: int) -> None:
    drawing.linetypes.add(f"DOTS{variant}", [0.2 + variant, 0.0, -0.2 - variant])
    find(drawing, ("fence", "bay")[variant]).dxf.linetype = f"DOTS{variant}"


@edit("styles")
def add_line_type_with_text(drawing: Any, variant: int) -> None:
    drawing.styles.add(f"GAS{variant}", font="iso.shx")
    pattern = f'A,.5,-.2,["GAS",GAS{variant},S=.1,U=0.0,X=-0.1,Y=-.05],-.25'
    drawing.linetypes.add(f"GAS{variant}", pattern, length=1)


@edit("styles")
def change_line_type(drawing: Any, variant: int) -> None:
    drawing.linetypes.get("DASHES").setup_pattern([1.5 + variant, 1.0 + variant, -0.5])


@edit("styles")
def add_text_style(drawing: Any, variant: int) -> None:
    drawing.styles.add(f"TITLE{variant}", font="arial.ttf")
    drawing.modelspace().add_text("Title", dxfattribs=marked(f"title {variant}", style=f"TITLE{variant}"))


@edit("styles")
def change_text_style(drawing: Any, variant: int) -> None:
    drawing.styles.get("NOTES").dxf.width = 0.7 + variant / 10


@edit("styles")
def add_dimension_style(drawing: Any, variant: int) -> None:
    drawing.dimstyles.add(f"DETAIL{variant}", dxfattribs={"dimtxt": 0.1, "dimtxsty": "NOTES", "dimblk": "DOT"})
    base.add_dimension(drawing, f"detail {variant}", -20 - 3 * variant, f"DETAIL{variant}")


@edit("styles")
def change_dimension_style(drawing: Any, variant: int) -> None:
    drawing.dimstyles.get("PLANS").dxf.dimexo = 0.2 + variant


@edit("styles")
def purge_styles(drawing: Any, variant: int) -> None:
    for table in (drawing.linetypes, drawing.styles, drawing.dimstyles):
        table.remove("SPARE")


@edit("styles")
def use_spare_styles(drawing: Any, variant: int) -> None:
    attributes = marked(f"remark {variant}", style="SPARE", linetype="SPARE", insert=(variant, -5))
    drawing.modelspace().add_text("Remark", dxfattribs=attributes)


@edit("styles")
def add_material(drawing: Any, variant: int) -> None:
    material = drawing.materials.new(f"GLASS{variant}")
    find(drawing, ("fence", "bay")[variant]).dxf.material_handle = material.dxf.handle


@edit("styles")
def change_material(drawing: Any, variant: int) -> None:
    drawing.materials.get("BRICK").dxf.description = f"Bond {variant}"


@edit("styles")
def give_layer_a_material(drawing: Any, variant: int) -> None:
    drawing.layers.get(("WALLS", "DOORS")[variant]).dxf.material_handle = drawing.materials.get("BRICK").dxf.handle


@edit("styles")
def add_multileader_style(drawing: Any, variant: int) -> None:
    drawing.mleader_styles.duplicate_entry("Standard", f"TAG{variant}").dxf.char_height = 2
    base.add_multileader(drawing, f"tag {variant}", f"TAG{variant}", 20 + 10 * variant)


@edit("styles")
def change_multileader_style(drawing: Any, variant: int) -> None:
    drawing.mleader_styles.get("CALLOUT").dxf.landing_gap_size = 3 + variant


@edit("styles")
def add_multiline_style(drawing: Any, variant: int) -> None:
    base.add_multiline_style(drawing, f"ROAD{variant}", 2 + variant)
    attributes = marked(f"road {variant}", style_name=f"ROAD{variant}")
    drawing.modelspace().add_mline([(0, -40), (30, -40 - variant)], dxfattribs=attributes)


@edit("styles")
def change_multiline_style(drawing: Any, variant: int) -> None:
    drawing.mline_styles.get("CAVITY").dxf.description = f"Gap {variant}"


@edit("views")
def add_view(drawing: Any, variant: int) -> None:
    drawing.views.add(f"ROOF{variant}", dxfattribs={"height": 9 + variant})


@edit("views")
def change_view(drawing: Any, variant: int) -> None:
    drawing.views.get("ENTRANCE").dxf.height = 7 + variant


@edit("views")
def remove_view(drawing: Any, variant: int) -> None:
    drawing.views.remove("ENTRANCE")


@edit("views")
def add_coordinate_system(drawing: Any, variant: int) -> None:
    drawing.ucs.add(f"ANNEX{variant}", dxfattribs={"origin": (9, variant, 0)})


@edit("views")
def change_coordinate_system(drawing: Any, variant: int) -> None:
    drawing.ucs.get("WING").dxf.origin = (6 + variant, 5, 0)


@edit("views")
def add_viewport_configuration(drawing: Any, variant: int) -> None:
    for left in (0, 0.5):
        drawing.viewports.add(f"SPLIT{variant}", dxfattribs={"lower_left": (left, 0), "upper_right": (left + 0.5, 1)})


@edit("views")
def change_viewport_configuration(drawing: Any, variant: int) -> None:
    drawing.viewports.get("SINGLE")[0].dxf.height = 30 + variant
