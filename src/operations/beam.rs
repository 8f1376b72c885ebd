//! Koch's three-span beam. It shows that a new domain needs only one file, with its operations and
//! what they compute.

use super::Workspace;
use super::selection::{select, selected, unselect};
use super::table::{
    Call, Declaration, Features, Group, Kind, NEW, OPERANDS, Parameter, number, required,
};
use crate::model::{Object, Poid, Value};

const BEAM: &str = "Beam";
const DEAD_LOAD: &str = "DeadLoad";
const LENGTHS: [&str; 3] = ["Span1.Length", "Span2.Length", "Span3.Length"];
const LIVE_LOADS: [&str; 3] = ["Span1.LiveLoad", "Span2.LiveLoad", "Span3.LiveLoad"];
const SPANS: Parameter = required("spans", Kind::Parts);
const ONE_BEAM: &[Parameter] = &[required("beam", Kind::Object)];
const ONE_SPAN: &[Parameter] = &[required("span", Kind::Point)];

pub const TABLE: &[Declaration] = &[
    Declaration {
        name: "addbeam",
        group: Group::Add,
        parameters: &[number("x"), number("y"), NEW],
        reads: Features::None,
        writes: Features::All,
        help: "Adds a continuous beam with three spans of 1 m and no load to a `.poml` model.",
        run: add,
    },
    Declaration {
        name: "moddeadload",
        group: Group::Modify,
        parameters: &[number("load"), OPERANDS],
        reads: Features::None,
        writes: Features::These(&[DEAD_LOAD]),
        help: "Sets the dead load of beams, in kN/m.",
        run: |workspace, call| {
            for id in call.operands() {
                beam(workspace, id)?;
            }
            workspace.set_on_operands(call, DEAD_LOAD, Some(&Value::Real(call.number("load"))))
        },
    },
    Declaration {
        name: "modlength",
        group: Group::Modify,
        parameters: &[number("length"), SPANS],
        reads: Features::None,
        writes: Features::These(&LENGTHS),
        help: "Sets the length of spans such as `[<beam>, 2]`, in m.",
        run: |workspace, call| match call.number("length") {
            length if length > 0.0 => set_on_spans(workspace, call, LENGTHS, length),
            _ => Err("a span must be longer than 0".into()),
        },
    },
    Declaration {
        name: "modliveload",
        group: Group::Modify,
        parameters: &[number("load"), SPANS],
        reads: Features::None,
        writes: Features::These(&LIVE_LOADS),
        help: "Sets the live load of spans, in kN/m.",
        run: |workspace, call| set_on_spans(workspace, call, LIVE_LOADS, call.number("load")),
    },
    Declaration::selection("selectbeam", ONE_BEAM, "Selects a beam.", select),
    Declaration::selection("unselectbeam", ONE_BEAM, "Unselects a beam.", unselect),
    Declaration::selection(
        "selectspan",
        ONE_SPAN,
        "Selects a span.",
        |workspace, call| {
            span(workspace, call.value("span"))?;
            select(workspace, call)
        },
    ),
    Declaration::selection("unselectspan", ONE_SPAN, "Unselects a span.", unselect),
    Declaration::query(
        "getselectedbeams",
        &[],
        "Gives the selected beams.",
        selected,
    ),
    Declaration::query(
        "getsupportmoments",
        &[OPERANDS],
        "Gives the moments over the two inner supports of beams, in kNm.",
        support_moments,
    ),
];

fn beam<'w>(workspace: &'w Workspace, id: &Poid) -> Result<&'w Object, String> {
    let object = workspace.object(id)?;
    if object.class() == BEAM {
        Ok(object)
    } else {
        Err(format!("{} is not a beam", workspace.model().title(object)))
    }
}

fn span(workspace: &Workspace, value: &Value) -> Result<(Object, usize), String> {
    match value.members() {
        [Value::Object(id), Value::Integer(number @ 1..=3)] => {
            Ok((beam(workspace, id)?.clone(), *number as usize - 1))
        }
        _ => Err("a beam has the spans 1, 2 and 3".into()),
    }
}

fn add(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    if workspace.model().domain.editing.class_name(BEAM).as_deref() != Ok(BEAM) {
        return Err("only a .poml model can hold a beam".into());
    }
    let numbers = [(DEAD_LOAD, 0.0)]
        .into_iter()
        .chain(LENGTHS.map(|name| (name, 1.0)))
        .chain(LIVE_LOADS.map(|name| (name, 0.0)));
    let mut features: Vec<_> = numbers
        .map(|(name, number)| (name.into(), Value::Real(number)))
        .collect();
    features.push((
        "Position".into(),
        Value::lengths(&[call.number("x"), call.number("y")]),
    ));
    for id in call.operands() {
        workspace.put(Object::new(id.clone(), BEAM.into(), features.clone()));
    }
    Ok(())
}

fn set_on_spans(
    workspace: &mut Workspace,
    call: &Call,
    features: [&str; 3],
    number: f64,
) -> Result<(), String> {
    for each in call.value("spans").members() {
        let (mut beam, span) = span(workspace, each)?;
        beam.set(&features[span].into(), Some(Value::Real(number)));
        workspace.put(beam);
    }
    Ok(())
}

/// Clapeyron's three-moment equation at the two inner supports, solved by Cramer's rule.
fn moments([l1, l2, l3]: [f64; 3], [q1, q2, q3]: [f64; 3]) -> [f64; 2] {
    let left = -(q1 * l1.powi(3) + q2 * l2.powi(3)) / 4.0;
    let right = -(q2 * l2.powi(3) + q3 * l3.powi(3)) / 4.0;
    let determinant = 4.0 * (l1 + l2) * (l2 + l3) - l2 * l2;
    [
        2.0 * (l2 + l3) * left - l2 * right,
        2.0 * (l1 + l2) * right - l2 * left,
    ]
    .map(|each| each / determinant + 0.0)
}

fn support_moments(workspace: &mut Workspace, call: &Call) -> Result<(), String> {
    let mut values = Vec::new();
    let mut lines = Vec::new();
    for id in call.operands() {
        let beam = beam(workspace, id)?;
        let number = |name: &str| beam.get(name).and_then(Value::as_number).unwrap_or(0.0);
        let [b, c] = moments(
            LENGTHS.map(number),
            LIVE_LOADS.map(|name| number(name) + number(DEAD_LOAD)),
        );
        if !(b + c).is_finite() {
            return Err(format!("the spans of {id} have no usable lengths"));
        }
        values.push(Value::list([Value::Real(b), Value::Real(c)]));
        lines.push(format!("Mb = {b:.1} kNm, Mc = {c:.1} kNm"));
    }
    workspace.answer_each(values);
    workspace.answer.words = Some(lines.join("\n"));
    Ok(())
}
