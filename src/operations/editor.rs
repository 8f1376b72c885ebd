//! Runs OML: operations that may leave out their operands, and that can be undone. Each is recorded
//! as POML, with all its operands.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::drawing::named_id;
use super::table::{Call, Declaration, Group, Kind, Parameter};
use super::workspace::{Answer, Undo};
use super::{UndoStack, Workspace};
use crate::language::{SourceOffset, Statement};
use crate::model::{Model, Object, Pair, Poid, Value};

/// Asks the user. The first text is the name by which `--set` answers, and the second is the
/// prompt.
pub type Ask<'a> = &'a mut dyn FnMut(&str, &str) -> Result<String, String>;

/// The objects that a step wrote, before and after it.
pub type Effect = BTreeMap<Poid, Pair<Option<Arc<Object>>>>;

struct TypedStep {
    typed: Statement,
    /// With all its operands.
    complete: Statement,
}

pub struct Editor {
    workspace: Workspace,
    stack: UndoStack<TypedStep, Undo>,
    ids_given: u64,
}

/// A number as people type it, with a point or a comma.
pub fn typed_number(text: &str) -> Option<Value> {
    let text = text.trim().replace(',', ".").replace('−', "-");
    let real = || {
        text.parse()
            .ok()
            .filter(|real: &f64| real.is_finite())
            .map(Value::Real)
    };
    text.parse().ok().map(Value::Integer).or_else(real)
}

/// `1.5, 2`, `1.5 2`, or with decimal commas `1,5; 2`.
fn typed_point(text: &str) -> Option<Value> {
    let text = text.trim().trim_matches(['[', ']', '(', ')']);
    [";", ", ", " ", ","].into_iter().find_map(|gap| {
        let (x, y) = text.split_once(gap)?;
        Some(Value::list([typed_number(x)?, typed_number(y)?]))
    })
}

impl Editor {
    pub fn new(model: Model) -> Self {
        Self {
            workspace: Workspace::new(model),
            stack: UndoStack::default(),
            ids_given: 0,
        }
    }

    /// An editor for a newer state of the same model. It keeps the selection and the context.
    pub fn continued(&self, model: Model) -> Self {
        let select = |target: Value| {
            let name = if target.as_object().is_some() {
                "select"
            } else {
                "selectpoints"
            };
            Statement::new(name, vec![target])
        };
        let targets = self.workspace.selection.values(&model);
        let mut selected: Vec<Statement> = targets.into_iter().map(select).collect();
        selected.extend(self.context());
        let mut next = Self::new(model);
        for statement in selected {
            // A statement that fails on the new model is left out.
            if let Ok((_, undo)) = next.workspace.step(&statement) {
                next.stack.push(
                    TypedStep {
                        typed: statement.clone(),
                        complete: statement,
                    },
                    undo,
                );
            }
        }
        next
    }

    /// The SET operations that are in force.
    pub fn context(&self) -> Vec<Statement> {
        let settings = self
            .stack
            .steps()
            .rev()
            .map(|step| &step.complete)
            .take_while(|each| each.name != super::RESET);
        let mut settings: Vec<Statement> = settings
            .filter(|each| super::is_setting(each))
            .cloned()
            .collect();
        settings.reverse();
        settings
    }

    pub fn model(&self) -> &Model {
        self.workspace.model()
    }

    /// The model as a file would hold it. An error gives the place of the operation at fault.
    pub fn settled(&self) -> Result<Model, (SourceOffset, String)> {
        self.workspace.settled()
    }

    /// How many steps could be undone.
    pub fn depth(&self) -> usize {
        self.stack.depth()
    }

    /// What the newest step did.
    pub fn last_effect(&self) -> Effect {
        let written = self.stack.last_undo().into_iter().flat_map(Undo::objects);
        written
            .map(|(id, before)| {
                (
                    id.clone(),
                    Pair::new(before.cloned(), self.model().get(id).cloned()),
                )
            })
            .collect()
    }

    /// The steps that change the model or the context.
    pub fn recorded(&self) -> Vec<Statement> {
        let is_kept = |statement: &&Statement| {
            Declaration::named(&statement.name).is_ok_and(|each| each.group.is_persistent())
        };
        self.stack
            .steps()
            .map(|step| &step.complete)
            .filter(is_kept)
            .cloned()
            .collect()
    }

    /// Takes back all steps after the first `depth`. They cannot be redone.
    pub fn rewind(&mut self, depth: usize) {
        for undo in self.stack.truncate(depth) {
            self.workspace.revert(undo);
        }
    }

    pub fn operate(&mut self, statement: &Statement, ask: Ask) -> Result<Answer, String> {
        let declaration = Declaration::named(&statement.name)?;
        let complete = self.completed(declaration, statement, ask)?;
        let call = Call::new(&complete)?;
        let name = declaration.name;

        let mut request = |what: &str, read: fn(&str) -> Option<Value>| {
            let typed = ask(name, call.optional_text("prompt").unwrap_or(what))?;
            let value = read(&typed).ok_or_else(|| format!("\"{typed}\" is not {what}"))?;
            Ok(value.into())
        };
        match name {
            "getpoint" => request("a point such as 1.5, 2", typed_point),
            "getint" => request("a whole number", |text| {
                text.trim().parse().ok().map(Value::Integer)
            }),
            "getdouble" => request("a number", typed_number),
            "getstring" => request("a text", |text| Some(Value::text(text))),
            "undo" => {
                for undo in self.stack.undo(&complete)? {
                    self.workspace.revert(undo);
                }
                Ok(Answer::default())
            }
            "redo" => {
                for step in self.stack.redo(&complete)? {
                    let (_, undo) = self.workspace.step(&step.complete)?;
                    self.stack.push_redone(step, undo);
                }
                Ok(Answer::default())
            }
            "again" => {
                let last = self
                    .stack
                    .steps()
                    .next_back()
                    .ok_or("there is no operation to repeat")?;
                self.operate(
                    &Statement {
                        place: statement.place,
                        ..last.typed.clone()
                    },
                    ask,
                )
            }
            _ if declaration.group == Group::Get => {
                self.workspace.step(&complete).map(|(answer, _)| answer)
            }
            _ => self.record(statement, &complete, &call),
        }
    }

    /// Runs a step that can be undone. Its value is the object or objects that it adds.
    fn record(
        &mut self,
        typed: &Statement,
        complete: &Statement,
        call: &Call,
    ) -> Result<Answer, String> {
        let (_, undo) = self.workspace.step(complete)?;
        let cost = undo.size();
        let step = TypedStep {
            typed: typed.clone(),
            complete: complete.clone(),
        };
        self.stack.push(step, undo);

        let declaration = call.declaration;
        let added = call
            .ids(&[Kind::NewObject, Kind::NewObjects])
            .cloned()
            .map(Value::Object);
        let adds_list = declaration
            .parameters
            .iter()
            .any(|each| each.kind == Kind::NewObjects);
        let value = if adds_list {
            Value::list(added)
        } else {
            added.last().unwrap_or_default()
        };
        let mut named = call.ids(&[Kind::Chosen, Kind::Object, Kind::Point]);
        let searches = declaration.group == Group::Select && named.next().is_none();
        let effort = if searches {
            8 * self.model().objects().len()
        } else {
            0
        };
        Ok(Answer {
            cost,
            effort,
            ..value.into()
        })
    }

    /// Fills in what OML may leave out: operands from the selection, new ids, and what a mouse
    /// would pick.
    fn completed(
        &mut self,
        declaration: &Declaration,
        statement: &Statement,
        ask: Ask,
    ) -> Result<Statement, String> {
        let mut complete = statement.clone();
        self.resolve_texts(declaration.parameters, &mut complete.arguments)?;
        if self.ends_with_object_as_value(declaration.parameters, &complete.arguments) {
            complete.arguments.push(self.fresh_id());
        }
        if Call::new(&complete).is_ok() {
            return Ok(complete);
        }
        let arguments = &mut complete.arguments;
        self.ask_for_picks(declaration, arguments, ask)?;
        let selection = self.workspace.selection.values(self.model());
        if declaration.name == "adddim" {
            self.add_measured_points(&selection, arguments)?;
        }
        self.add_implied(declaration, &selection, arguments)?;
        Ok(complete)
    }

    /// Turns texts into the numbers that they spell, or the objects that they name.
    fn resolve_texts(
        &self,
        parameters: &[Parameter],
        arguments: &mut [Value],
    ) -> Result<(), String> {
        use Kind::*;
        for (argument, parameter) in arguments.iter_mut().zip(parameters) {
            *argument = match (parameter.kind, &*argument) {
                (Number, Value::Text(text)) => typed_number(text).unwrap_or(argument.clone()),
                (Object | ObjectOrValue | Chosen, Value::Text(name)) => {
                    self.named(parameter, name)?
                }
                (Operands | Targets | Originals | Chosen | Parts | Point, Value::List(_)) => {
                    self.with_names_resolved(parameter, argument)?
                }
                // The optional number was left out, so these are the operands that follow it.
                (Number, Value::List(_)) if parameter.is_optional() => {
                    self.with_names_resolved(parameter, argument)?
                }
                _ => continue,
            };
        }
        Ok(())
    }

    /// The last argument may be an optional value or the id of the new object. If the model has an
    /// object of that id, it is the value.
    fn ends_with_object_as_value(&self, parameters: &[Parameter], arguments: &[Value]) -> bool {
        let [.., value, id] = parameters else {
            return false;
        };
        let last = arguments.last().and_then(Value::as_object);
        value.kind == Kind::Any
            && id.kind == Kind::NewObject
            && arguments.len() + 1 == parameters.len()
            && last.is_some_and(|id| self.model().contains(id))
    }

    /// Asks for a missing object or control point, which a CAD tool would pick with the mouse.
    fn ask_for_picks(
        &self,
        declaration: &Declaration,
        arguments: &mut Vec<Value>,
        ask: Ask,
    ) -> Result<(), String> {
        let parameters = declaration.parameters;
        if let Some(first) = parameters.first()
            && matches!(first.kind, Kind::Object | Kind::Chosen)
            && arguments
                .first()
                .is_none_or(|given| !first.kind.accepts(given))
            && arguments.len() < parameters.len()
        {
            let prompt = format!("the name or POID of the {}", first.name);
            let name = ask(first.name, &prompt)?;
            arguments.insert(0, self.named(first, name.trim())?);
        }
        if let [only] = parameters
            && only.kind == Kind::Point
            && declaration.group == Group::Select
            && arguments.is_empty()
        {
            let typed = ask(only.name, "an object and a number, such as <a>, 1")?;
            let (name, number) = typed
                .trim_matches(['[', ']', ' '])
                .rsplit_once(',')
                .unwrap_or((&typed, ""));
            arguments.push(Value::list([
                self.named(only, name.trim())?,
                typed_number(number).unwrap_or_default(),
            ]));
        }
        Ok(())
    }

    /// `adddim` takes the coordinates that it lacks from the selected control points.
    fn add_measured_points(
        &self,
        selection: &[Value],
        arguments: &mut Vec<Value>,
    ) -> Result<(), String> {
        const NUMBERS: usize = 7;
        let lacking = NUMBERS.saturating_sub(arguments.len());
        if lacking % 2 == 1 {
            return Ok(());
        }
        let parts = selection.iter().filter(|each| each.as_object().is_none());
        for part in parts.take(lacking / 2) {
            let (_, _, point) = self.workspace.control_point(part)?;
            let point = self.workspace.context.of_file(self.model(), point);
            arguments.extend(point.map(Value::Real));
        }
        Ok(())
    }

    /// Appends the operands and new ids that are missing at the end.
    fn add_implied(
        &mut self,
        declaration: &Declaration,
        selection: &[Value],
        arguments: &mut Vec<Value>,
    ) -> Result<(), String> {
        let parameters = declaration.parameters;
        let required: Vec<&Parameter> = parameters
            .iter()
            .filter(|each| !each.is_optional())
            .collect();
        let start = required
            .iter()
            .rposition(|each| !each.kind.is_implied())
            .map_or(0, |last| last + 1);
        let implied = &required[start..];
        let are_given = |count: &usize| {
            let last = &arguments[arguments.len() - count..];
            implied
                .iter()
                .zip(last)
                .all(|(parameter, value)| parameter.kind.accepts(value))
        };
        let most = implied.len().min(arguments.len().saturating_sub(start));
        let given = (0..=most).rev().find(are_given).unwrap_or(0);
        // The given arguments are wrong. The error must be about them, and not about the selection.
        if arguments.len() < start || arguments.len() - given + implied.len() > parameters.len() {
            return Ok(());
        }
        let (objects, parts): (Vec<Value>, Vec<Value>) = selection
            .iter()
            .cloned()
            .partition(|each| each.as_object().is_some());
        let list =
            |values: &[Value]| (!values.is_empty()).then(|| Value::list(values.iter().cloned()));
        let mut points = parts.iter();
        for parameter in &implied[given..] {
            let value = match parameter.kind {
                Kind::NewObject => Some(self.fresh_id()),
                Kind::NewObjects => {
                    let count = arguments
                        .last()
                        .map_or(0, |originals| originals.members().len());
                    Some(Value::list((0..count).map(|_| self.fresh_id())))
                }
                Kind::Targets => list(selection),
                Kind::Parts => list(&parts),
                Kind::Point => points.next().cloned(),
                Kind::Operand => objects.last().cloned(),
                _ => list(&objects),
            };
            let missing = || {
                format!(
                    "nothing is selected for `{}` in `{}`; select something first, or name it",
                    parameter.name,
                    declaration.usage()
                )
            };
            arguments.push(value.ok_or_else(missing)?);
        }
        Ok(())
    }

    fn with_names_resolved(&self, parameter: &Parameter, value: &Value) -> Result<Value, String> {
        Ok(match value {
            Value::Text(name) => self.named(parameter, name)?,
            Value::List(items) => {
                let items = items
                    .iter()
                    .map(|item| crate::model::deeper(|| self.with_names_resolved(parameter, item)));
                Value::list(items.collect::<Result<Vec<_>, _>>()?)
            }
            other => other.clone(),
        })
    }

    /// The object with this name or POID. It is an error if there are several, or none.
    fn named(&self, parameter: &Parameter, typed: &str) -> Result<Value, String> {
        let model = self.model();
        let ids = [
            named_id(&parameter.name.to_uppercase(), typed),
            Poid::new(typed.trim_matches(['<', '>'])),
        ];
        if let Some(id) = ids.into_iter().find(|id| model.contains(id)) {
            return Ok(Value::Object(id));
        }
        let names: Vec<_> = model
            .objects()
            .filter_map(|object| Some((model.domain.wording.name(object)?, &object.id)))
            .collect();
        match &names
            .iter()
            .filter(|(name, _)| name == typed)
            .collect::<Vec<_>>()[..]
        {
            [(_, id)] => Ok(Value::Object((*id).clone())),
            [] => Err(format!(
                "no object is called \"{typed}\"{}",
                crate::error::suggestion(typed, names.iter().map(|(name, _)| name.as_str()))
            )),
            several => Err(format!(
                "{} objects are called \"{typed}\"; give the <POID> of one",
                several.len()
            )),
        }
    }

    fn fresh_id(&mut self) -> Value {
        loop {
            self.ids_given += 1;
            let id = self.model().domain.editing.fresh_id(self.ids_given - 1);
            if !self.model().contains(&id) {
                return Value::Object(id);
            }
        }
    }
}
