//! OML: operations that may leave out their operands, with undo. It records each as POML.

use super::drawing::named_id;
use super::table::{Call, Declaration, Group, Kind, Parameter};
use super::workspace::{Answer, Undo};
use super::{UndoStack, Workspace};
use crate::language::{Place, Statement};
use crate::model::{Model, Poid, Value};

/// Puts a question to the person at the program. The first text is the name by which `--set`
/// answers it.
pub type Ask<'a> = &'a mut dyn FnMut(&str, &str) -> Result<String, String>;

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

    /// For the same model as its file now has it. The selection and the context go on.
    pub fn continued(&self, model: Model) -> Self {
        let mut selected = self
            .workspace
            .selection
            .values(&model)
            .into_iter()
            .map(|target| {
                Statement::new(
                    if target.as_object().is_some() {
                        "select"
                    } else {
                        "selectpoints"
                    },
                    vec![target],
                )
            })
            .collect::<Vec<_>>();
        selected.extend(self.context());
        let mut next = Self::new(model);
        for statement in selected {
            // What no longer applies to the file drops out.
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
    pub fn settled(&self) -> Result<Model, (Place, String)> {
        self.workspace.settled()
    }

    /// How many steps could be undone.
    pub fn depth(&self) -> usize {
        self.stack.depth()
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

    /// Takes back all steps after the first `depth`, for good.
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
            _ => {
                let mut added: Vec<Value> = call
                    .ids(&[Kind::NewObject, Kind::NewObjects])
                    .cloned()
                    .map(Value::Object)
                    .collect();
                let is_one = declaration
                    .parameters
                    .iter()
                    .all(|each| each.kind != Kind::NewObjects);
                let (_, undo) = self.workspace.step(&complete)?;
                let cost = undo.size();
                self.stack.push(
                    TypedStep {
                        typed: statement.clone(),
                        complete: complete.clone(),
                    },
                    undo,
                );
                let value = if is_one {
                    added.pop().unwrap_or_default()
                } else {
                    Value::list(added)
                };

                let searches = declaration.group == Group::Select
                    && call
                        .ids(&[Kind::Chosen, Kind::Object, Kind::Point])
                        .next()
                        .is_none();
                Ok(Answer {
                    cost,
                    effort: if searches {
                        8 * self.model().objects().len()
                    } else {
                        0
                    },
                    ..value.into()
                })
            }
        }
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
        let parameters = declaration.parameters;
        for (argument, parameter) in complete.arguments.iter_mut().zip(parameters) {
            *argument = match (parameter.kind, &*argument) {
                (Kind::Number, Value::Text(text)) => typed_number(text).unwrap_or(argument.clone()),
                (Kind::Object | Kind::ObjectOrValue | Kind::Chosen, Value::Text(name)) => {
                    self.named(parameter, name)?
                }
                // An optional number may have been left out before the operands.
                (
                    Kind::Operands
                    | Kind::Targets
                    | Kind::Originals
                    | Kind::Chosen
                    | Kind::Parts
                    | Kind::Point
                    | Kind::Number,
                    list @ Value::List(_),
                ) if parameter.kind != Kind::Number || parameter.is_optional() => {
                    self.with_names_resolved(parameter, list)?
                }
                _ => continue,
            };
        }
        // An object that exists is a value, where there is room for one, and not the id of the new
        // object.
        if let [.., last_but_one, last] = parameters
            && (last_but_one.kind, last.kind, complete.arguments.len() + 1)
                == (Kind::Any, Kind::NewObject, parameters.len())
            && complete
                .arguments
                .last()
                .and_then(Value::as_object)
                .is_some_and(|id| self.model().contains(id))
        {
            complete.arguments.push(self.fresh_id());
        }
        if Call::new(&complete).is_ok() {
            return Ok(complete);
        }
        let selection = self.workspace.selection.values(self.model());
        let (objects, mut parts): (Vec<Value>, Vec<Value>) = selection
            .iter()
            .cloned()
            .partition(|each| each.as_object().is_some());
        if let Some(first) = parameters
            .first()
            .filter(|first| matches!(first.kind, Kind::Object | Kind::Chosen))
            && complete
                .arguments
                .first()
                .is_none_or(|given| !first.kind.accepts(given))
            && complete.arguments.len() < parameters.len()
        {
            let name = ask(
                first.name,
                &format!("the name or POID of the {}", first.name),
            )?;
            complete
                .arguments
                .insert(0, self.named(first, name.trim())?);
        }
        if declaration.group == Group::Select
            && complete.arguments.is_empty()
            && parameters.len() == 1
            && parameters[0].kind == Kind::Point
        {
            let typed = ask(parameters[0].name, "an object and a number, such as <a>, 1")?;
            let (name, number) = typed
                .trim_matches(['[', ']', ' '])
                .rsplit_once(',')
                .unwrap_or((&typed, ""));
            complete.arguments.push(Value::list([
                self.named(&parameters[0], name.trim())?,
                typed_number(number).unwrap_or_default(),
            ]));
        }
        if declaration.name == "adddim"
            && complete.arguments.len() < 7
            && complete.arguments.len() % 2 == 1
        {
            for part in parts.drain(..).take((7 - complete.arguments.len()) / 2) {
                let point = self.workspace.control_point(&part)?.2;
                complete.arguments.extend(
                    self.workspace
                        .context
                        .of_file(self.model(), point)
                        .map(Value::Real),
                );
            }
        }
        let required: Vec<&Parameter> = parameters
            .iter()
            .filter(|each| !each.is_optional())
            .collect();
        let start = required
            .iter()
            .rposition(|each| !each.kind.is_implied())
            .map_or(0, |last| last + 1);
        let tail = &required[start..];
        let given = complete.arguments.len().saturating_sub(start);
        let fits = |count: &usize| {
            let last = &complete.arguments[complete.arguments.len() - count..];
            tail.iter()
                .zip(last)
                .all(|(parameter, value)| parameter.kind.accepts(value))
        };
        let count = (0..=tail.len().min(given)).rev().find(fits).unwrap_or(0);
        // What was given does not fit, so the error is about that and not about the selection.
        if complete.arguments.len() < start
            || complete.arguments.len() - count + tail.len() > parameters.len()
        {
            return Ok(complete);
        }
        let mut points = parts.iter();
        for parameter in &tail[count..] {
            let list = |values: &[Value]| {
                (!values.is_empty()).then(|| Value::list(values.iter().cloned()))
            };
            let value = match parameter.kind {
                Kind::NewObject => Some(self.fresh_id()),
                Kind::NewObjects => {
                    let count = complete
                        .arguments
                        .last()
                        .map_or(0, |originals| originals.members().len());
                    Some(Value::list((0..count).map(|_| self.fresh_id())))
                }
                Kind::Targets => list(&selection),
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
            complete.arguments.push(value.ok_or_else(missing)?);
        }
        Ok(complete)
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

    /// The one object of a name or POID.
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
                crate::error::suggestion(typed, names.iter().map(|each| each.0.as_str()))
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
