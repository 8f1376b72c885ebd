//! Operations on the ledger: the model whose objects are a project's bindings, freezes and sets.

use super::Workspace;
use super::table::{Call, Declaration, Features, Group, Kind, OPERANDS, required};
use crate::language::Statement;
use crate::model::{Object, Value};

pub const BINDING: &str = "Binding";
pub const FREEZE: &str = "Freeze";
pub const PINS: &str = "pins";

pub const TABLE: &[Declaration] = &[
    Declaration {
        name: "bind",
        group: Group::Add,
        parameters: &[
            required("dependent", Kind::List),
            required("source", Kind::Any),
            required(PINS, Kind::List),
            required("watch", Kind::List),
            required("binding", Kind::NewObject),
        ],
        reads: Features::None,
        writes: Features::All,
        help: "Records that a dependent rests on the pinned versions of a source. `tenon bind` \
               writes it.",
        run: |workspace, call| add(workspace, call, BINDING),
    },
    Declaration {
        name: "freeze",
        group: Group::Add,
        parameters: &[
            required("dependent", Kind::List),
            required("source", Kind::Any),
            required("reason", Kind::Text),
            required(PINS, Kind::List),
            required("freeze", Kind::NewObject),
        ],
        reads: Features::None,
        writes: Features::All,
        help: "Accepts a binding although its source has moved on to the pinned versions. `tenon \
               freeze` writes it.",
        run: |workspace, call| add(workspace, call, FREEZE),
    },
    Declaration {
        name: "modernise",
        group: Group::Modify,
        parameters: &[required(PINS, Kind::List), OPERANDS],
        reads: Features::None,
        writes: Features::These(&[PINS]),
        help: "Moves bindings to other versions of their source. `tenon modernise` writes it.",
        run: |workspace, call| workspace.set_on_operands(call, PINS, Some(call.value(PINS))),
    },
];

/// Each argument becomes the feature of its name.
fn add(workspace: &mut Workspace, call: &Call, class: &str) -> Result<(), String> {
    let class = workspace
        .model()
        .domain
        .editing
        .class_name(class)
        .map_err(|_| format!("`{}` works only on the ledger", call.declaration.name))?;
    let features: Vec<_> = call
        .declaration
        .parameters
        .iter()
        .zip(call.settings())
        .map(|(parameter, value)| (parameter.name.into(), value.clone()))
        .collect();
    for id in call.operands() {
        workspace.put(Object::new(
            id.clone(),
            class.as_str().into(),
            features.clone(),
        ));
    }
    Ok(())
}

/// The `bind` or `freeze` that adds exactly this object, if there is one.
pub(super) fn addition(object: &Object) -> Option<Statement> {
    let declaration = &TABLE[[BINDING, FREEZE]
        .iter()
        .position(|&class| class == object.class())?];
    let settings = declaration
        .parameters
        .iter()
        .filter(|parameter| parameter.kind != Kind::NewObject);
    let mut arguments: Vec<Value> = settings
        .map(|parameter| object.get(parameter.name).cloned())
        .collect::<Option<_>>()?;
    arguments.push(Value::Object(object.id.clone()));
    (arguments.len() == object.features().len())
        .then(|| Statement::new(declaration.name, arguments))
}
