//! Geometric constraints and variables, as objects of a drawing.

mod drags;
mod editing;
mod figure;
mod kinds;
mod merging;
mod solving;
mod ties;

pub(super) use editing::TABLE;
pub use editing::{DIMENSION, SOLVE};
use figure::{Figure, Handle, MOVE};
pub use merging::solve_figures;
pub(super) use solving::{carry, follow};
pub use ties::Ties;

use crate::model::{Model, Object, Poid, Value};
use crate::text::{number, some_of};

pub const CONSTRAINT: &str = "CONSTRAINT";
pub const VARIABLE: &str = "VARIABLE";
/// Where a DXF file keeps both.
pub const DICTIONARY: &str = "TENON_CONSTRAINTS";

pub const KIND: &str = "Kind";
/// Pairs of an object and the number of a control point, or 0 for its radius or value.
pub const OPERANDS: &str = "Operands";
/// A number, the coordinates of fixed points, or the object whose value it shares.
pub const VALUE: &str = "Value";
/// Set if the value follows the drawing.
pub const DRIVEN: &str = "Driven";

pub fn operands(constraint: &Object) -> Option<Vec<Handle>> {
    let handle = |pair: &Value| match pair.members() {
        [Value::Object(id), Value::Integer(index)] => {
            Some((id.clone(), usize::try_from(*index).ok()?))
        }
        _ => None,
    };
    constraint
        .get(OPERANDS)?
        .members()
        .iter()
        .map(handle)
        .collect()
}

fn operand_list(handles: &[Handle]) -> Value {
    let pair = |(id, index): &Handle| {
        Value::list([Value::Object(id.clone()), Value::Integer(*index as i64)])
    };
    Value::list(handles.iter().map(pair))
}

/// `distance 5 <width> on [<a>, 1], [<a>, 2]`
pub fn title(model: &Model, constraint: &Object) -> String {
    let key = |id: &Poid| {
        format!(
            "<{}>",
            model.get(id).map_or(id, |object| &object.key).as_str()
        )
    };
    let handles = operands(constraint).unwrap_or_default();
    let places = some_of(
        handles.iter().map(|(id, index)| {
            if *index == 0 {
                key(id)
            } else {
                format!("[{}, {index}]", key(id))
            }
        }),
        5,
    );
    format!(
        "{} {}{}{places}",
        label(constraint),
        key(&constraint.id),
        if handles.is_empty() { "" } else { " on " }
    )
}

/// Its kind, and its value if that is one number.
pub fn label(constraint: &Object) -> String {
    let value = constraint
        .get(VALUE)
        .and_then(Value::as_number)
        .map(|value| format!(" {}", number(value)));
    format!(
        "{}{}",
        constraint.text(KIND).unwrap_or("constraint"),
        value.unwrap_or_default()
    )
}

#[derive(serde::Serialize)]
pub struct Broken {
    pub id: String,
    pub title: String,
    pub reason: String,
}

/// The state of a drawing's constraints.
#[derive(Default, serde::Serialize)]
pub struct Survey {
    pub constraints: usize,
    /// Of the entities that have constraints.
    pub degrees_of_freedom: usize,
    pub broken: Vec<Broken>,
    pub redundant: Vec<String>,
}

impl Survey {
    pub fn holds(&self) -> bool {
        self.broken.is_empty() && self.redundant.is_empty()
    }
}

/// `None` for a model without constraints.
pub fn survey(model: &Model) -> Option<Survey> {
    let mut survey = Survey::default();
    for members in Ties::of(model).figures(model) {
        let figure = Figure::new(model, &members, None);
        let broken = |constraint: &Object, reason: String| Broken {
            id: constraint.key.bare().to_owned(),
            title: title(model, constraint),
            reason,
        };
        for (owner, by) in figure.sketch.broken() {
            let reason = format!("is off by {}", number(crate::geometry::rounded(by, 6)));
            survey.broken.push(broken(figure.constraint(owner), reason));
        }
        for constraint in &figure.unusable {
            let reason = "rests on something that is gone".to_owned();
            survey.broken.push(broken(constraint, reason));
        }
        for owner in figure.sketch.redundancy().unwrap_or_default() {
            survey
                .redundant
                .push(title(model, figure.constraint(owner)));
        }
        survey.constraints += figure.constraints.len() + figure.unusable.len();
        survey.degrees_of_freedom += figure.sketch.degrees_of_freedom();
    }
    (survey.constraints > 0).then_some(survey)
}
