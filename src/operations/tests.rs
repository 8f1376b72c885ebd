//! Checks that each operation reads its arguments the way that it declares them.

use super::table::{Kind, Parameter};
use super::{Call, Declaration, Editor, declarations};
use crate::language::{Source, Statement, parse};

/// Something for each operation to work on. It ends with a step to undo and one to redo.
const SETUP: &str = r#"
    addline 0, 0, 4, 0, <line>;
    addrect 0, 0, 4, 3, <rectangle>;
    addtext 0, 0, 0, "Note", <text>;
    adddim 0, 1, 0, 0, 0, 4, 0, <dimension>;
    addvariable "width", 2, <variable>;
    addlayer "Walls", <layer>;
    addlinewidth 0.5, "known";
    addlinepattern [4, 2], "known";
    adddrawpaint 1, 2, 3, "known";
    addfillpaint 1, 2, 3, "known";
    addfontfamily "Arial", "known";
    addtextsize 3, "known";
    addbeam 0, 0, <beam>;
    addobject "IfcSpatialElement", [], <container>;
    addobject "IfcTypeObject", [], <type>;
    addobject "IfcMaterial", [["Name", "Oak"]], <material>;
    addobject "IfcProductRepresentation", [], <shape>;
    addobject "Thing", [], <thing>;
    addobject "Thing", [["known.Colour", "red"]], <holder>;
    addtype "Shelf", [], [], <shelf>;
    addtype "Board", ["Shelf"], [], <board>;
    addprototype "Tall", "Shelf", [], <tall>;
    addpart "Shelf", <whole>;
    select <line>;
    select <text>;
    undo;
"#;

fn statements(text: &str) -> Vec<Statement> {
    parse(&Source::unnamed(text.as_bytes())).unwrap()
}

fn operate(editor: &mut Editor, text: &str) -> Result<(), String> {
    for statement in statements(text) {
        editor.operate(&statement, &mut |name, _| {
            Ok(if name == "getpoint" { "1, 2" } else { "1" }.to_owned())
        })?;
    }
    Ok(())
}

fn prepared_editor() -> Editor {
    let empty = crate::formats::read_operations(Default::default()).unwrap();
    let mut editor = Editor::new(empty.model().clone());
    operate(&mut editor, SETUP).unwrap();
    editor
}

fn plausible_text(operation: &str, parameter: &str) -> &'static str {
    match (operation, parameter) {
        ("addlayer" | "addvariable" | "addtype" | "addprototype", "name") => "unused",
        ("addpart" | "addpartto", _) => "Board",
        ("addconstraint", _) => "distance",
        ("selectlayer", _) => "Walls",
        (_, "class") => "Thing",
        (_, "type") => "Shelf",
        (_, "prototype") => "Tall",
        (_, "expression") => "1 < 2",
        _ => "known",
    }
}

fn plausible_operand(operation: &str) -> &'static str {
    match operation {
        "moddeadload" | "getsupportmoments" => "<beam>",
        "modlayer" | "modlinewidth" | "modlinepattern" | "moddrawpaint" => "<line>",
        "modfillpaint" => "<rectangle>",
        "modfontfamily" | "modtextsize" => "<text>",
        "moddimension" => "<variable>",
        "modattribute" | "modprototype" => "<whole>",
        "remlayer" => "<layer>",
        _ => "<thing>",
    }
}

/// `place` counts from 1. Numbers differ from place to place, so that no shape is flat.
fn plausible_argument(operation: &str, parameter: &Parameter, place: usize) -> String {
    match (parameter.kind, parameter.name) {
        (Kind::Object | Kind::Operand | Kind::ObjectOrValue, name) | (_, name @ "shape") => {
            format!("<{name}>")
        }
        (Kind::Number | Kind::Any, _) => place.to_string(),
        (Kind::Text, name) => format!("\"{}\"", plausible_text(operation, name)),
        (Kind::Operands, _) => format!("[{}]", plausible_operand(operation)),
        (Kind::Point, "span") => "[<beam>, 1]".into(),
        (Kind::Point, _) => format!("[<line>, {place}]"),
        (Kind::Parts, _) => "[[<beam>, 1]]".into(),
        (Kind::Targets | Kind::Originals | Kind::Chosen, _) | (_, "on") => "[<line>]".into(),
        (Kind::NewObject, _) => "<new>".into(),
        (Kind::NewObjects | Kind::Ids, _) => "[<new>]".into(),
        (Kind::Bool, _) => "true".into(),
        (Kind::List, "points") => "[[0, 0], [4, 0]]".into(),
        (Kind::List, "units") => "[<shelf>]".into(),
        (Kind::List, _) => "[]".into(),
    }
}

/// With only the first `optional` of its optional arguments.
fn plausible_statement(declaration: &Declaration, mut optional: usize) -> String {
    let mut arguments = Vec::new();
    for (parameter, place) in declaration.parameters.iter().zip(1..) {
        if parameter.is_optional() {
            if optional == 0 {
                continue;
            }
            optional -= 1;
        }
        arguments.push(plausible_argument(declaration.name, parameter, place));
    }
    format!("{} {};", declaration.name, arguments.join(", "))
}

/// Each must succeed, since one that fails early may not have read all its arguments.
#[test]
fn every_operation_runs_with_and_without_its_optional_arguments() {
    let mut faults = Vec::new();
    for declaration in declarations() {
        // Only a project can run this one, since it reads a file.
        let must_succeed = declaration.name != super::product::USE_CATALOGUE;
        let parameters = declaration.parameters.iter();
        for optional in 0..=parameters.filter(|each| each.is_optional()).count() {
            let text = plausible_statement(declaration, optional);
            let outcome = operate(&mut prepared_editor(), &text);
            if outcome.is_ok() != must_succeed {
                faults.push(format!("{text} gives {outcome:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_program_may_give_a_material_by_its_name() {
    let mut editor = prepared_editor();
    operate(&mut editor, r#"modmaterial "Oak", [<thing>];"#).unwrap();
    let recorded = editor.recorded().pop().unwrap();
    let material = recorded.arguments[0].as_object().unwrap();
    assert_eq!(material.as_str(), "material");
}

fn read_ellipse<T>(read: impl Fn(&Call) -> T) -> T {
    read(&Call::new(&statements("addellipse 0, 0, 2, 1, <a>;")[0]).unwrap())
}

#[test]
fn an_optional_number_that_is_left_out_is_none() {
    assert_eq!(read_ellipse(|call| call.optional_number("degrees")), None);
}

#[test]
#[should_panic(expected = "`addellipse` has no argument `radius`")]
fn a_wrong_argument_name_panics() {
    read_ellipse(|call| call.value("radius").clone());
}

#[test]
#[should_panic(expected = "`addellipse` reads `object` as Required Number")]
fn an_object_cannot_be_read_as_a_number() {
    read_ellipse(|call| call.number("object"));
}

#[test]
#[should_panic(expected = "`addellipse` reads `x` as Required Text")]
fn a_number_cannot_be_read_as_a_text() {
    read_ellipse(|call| call.text("x").to_owned());
}

#[test]
#[should_panic(expected = "`addellipse` reads `degrees` as Required Number")]
fn an_optional_number_cannot_be_read_as_a_required_one() {
    read_ellipse(|call| call.number("degrees"));
}
