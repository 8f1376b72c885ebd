//! Walks a program: control flow, expressions, procedures and imports.

use std::path::PathBuf;
use std::rc::Rc;

use super::arithmetic::{self, truth};
use super::dialogs::Widget;
use super::variables::{Variables, checked_weight};
use super::{CALL_LIMIT, COMMANDS, Console, STEP_LIMIT, Target};
use crate::error::{Error, Result, suggestion};
use crate::language::{
    Action, Expression, Instruction, Literals, Procedure, Source, SourceOffset, Term, parse_program,
};
use crate::model::{Map, Value, deeper};
use crate::operations::Declaration;

/// A text that is running. The main program and the prompt have no module name.
#[derive(Clone)]
pub(super) struct Script {
    pub source: Rc<Source>,
    module: Rc<str>,
}

type Procedures = Map<String, (Rc<Procedure>, Script)>;

/// What a run keeps from one text to the next.
#[derive(Default)]
pub struct Interpreter {
    pub(super) variables: Variables,
    pub(super) widgets: Vec<Widget>,
    /// Where imports may lie, in the order of search.
    folders: Vec<PathBuf>,
    modules: Map<Rc<str>, Procedures>,
    /// Where each operation that has run was written. Its statement holds the index into this list.
    pub(super) places: Vec<(Rc<Source>, SourceOffset)>,
}

/// The state that lasts while one text runs.
pub(super) struct Execution<'a> {
    pub state: &'a mut Interpreter,
    pub target: &'a mut dyn Target,
    pub console: &'a mut dyn Console,
    pub script: Script,
    /// Set by `return`, until its procedure has ended.
    pub returned: Option<Value>,
    steps: usize,
    depth: usize,
}

fn fault(cause: String) -> Error {
    Error::invalid(
        cause,
        "Correct that line. `tenon operations` shows how each operation is written.",
    )
}

impl Interpreter {
    pub fn new(folders: Vec<PathBuf>) -> Self {
        Self {
            folders,
            ..Self::default()
        }
    }

    pub fn run(
        &mut self,
        source: Source,
        target: &mut dyn Target,
        console: &mut dyn Console,
    ) -> Result<()> {
        let script = Script {
            source: Rc::new(source),
            module: "".into(),
        };
        Execution {
            state: self,
            target,
            console,
            script: script.clone(),
            returned: None,
            steps: 0,
            depth: 0,
        }
        .text(script)
    }

    /// An error about an operation that has run. `place` is its index in `places`.
    pub fn error_at(&self, (place, cause): (SourceOffset, String)) -> Error {
        match self.places.get(place.0) {
            Some((source, place)) => source.locate(*place, fault(cause)),
            None => fault(cause),
        }
    }

    /// The variables and procedures, for completion.
    pub fn names(&self) -> Vec<String> {
        let procedures = self.modules.values().flat_map(Map::keys).cloned();
        self.variables
            .names()
            .map(|name| format!("${name}"))
            .chain(procedures)
            .collect()
    }
}

impl Execution<'_> {
    pub fn at<T>(&self, place: SourceOffset, outcome: Result<T, String>) -> Result<T> {
        outcome.map_err(|cause| self.script.source.locate(place, fault(cause)))
    }

    pub fn spend(&mut self, place: SourceOffset, steps: usize) -> Result<()> {
        self.steps += steps;
        if self.steps <= STEP_LIMIT {
            return Ok(());
        }
        let cause = format!(
            "the program takes more than {STEP_LIMIT} steps, which is the limit; does a loop never \
             end?"
        );
        self.at(place, Err(cause))
    }

    /// Runs something in another text, one level deeper.
    fn within<T>(
        &mut self,
        place: SourceOffset,
        script: Script,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth >= CALL_LIMIT {
            return self.at(
                place,
                Err(format!(
                    "calls nest more than {CALL_LIMIT} deep, which is the limit"
                )),
            );
        }
        let outer = std::mem::replace(&mut self.script, script);
        self.depth += 1;
        let outcome = deeper(|| work(self));
        self.depth -= 1;
        self.script = outer;
        outcome
    }

    fn text(&mut self, script: Script) -> Result<()> {
        let own = self.target.commands();
        let is_command = |word: &str| {
            // A mistyped operation must not pass for a plain word.
            COMMANDS.iter().any(|(name, ..)| *name == word)
                || own.contains(&word)
                || Declaration::named(word).is_ok()
                || word.starts_with("get")
                || word.starts_with("add")
        };
        let program = parse_program(&script.source, &is_command)?;
        for instruction in program
            .iter()
            .filter(|each| matches!(each.action, Action::Procedure(_)))
        {
            self.instruction(instruction)?;
        }
        let outcome = self.block(&program);
        self.returned = None;
        outcome
    }

    /// The action of a button, which sees the variables of the code that shows it.
    pub fn action(&mut self, place: SourceOffset, name: String, code: &str) -> Result<()> {
        self.spend(place, code.len() / 16)?;
        let script = Script {
            source: Rc::new(Source::new(name, code.as_bytes())),
            ..self.script.clone()
        };
        self.within(place, script.clone(), |run| run.text(script))
    }

    fn block(&mut self, block: &[Instruction]) -> Result<()> {
        for instruction in block {
            if self.returned.is_none() {
                deeper(|| self.instruction(instruction))?;
            }
        }
        Ok(())
    }

    fn holds(&mut self, condition: &Expression) -> Result<bool> {
        let value = self.value(condition)?;
        self.at(condition.place, truth(&value))
    }

    fn instruction(&mut self, &Instruction { place, ref action }: &Instruction) -> Result<()> {
        self.spend(place, 1)?;
        match action {
            Action::Assign {
                name,
                is_constant,
                value,
            } => {
                let value = match &value.term {
                    Term::Command(command) => self.command(value.place, command, Some(name))?.value,
                    _ => self.value(value)?,
                };
                let weight = self.state.variables.assign(name, value, *is_constant);
                self.spend(place, self.at(place, weight)? / 64)
            }
            Action::Command(command) => self.command_alone(place, command),
            Action::If(condition, then, other) => {
                let chosen = if self.holds(condition)? { then } else { other };
                self.block(chosen)
            }
            Action::While(condition, body) => {
                while self.returned.is_none() && self.holds(condition)? {
                    self.spend(place, 1)?;
                    self.block(body)?;
                }
                Ok(())
            }
            Action::Procedure(procedure) => {
                let module = self
                    .state
                    .modules
                    .entry(self.script.module.clone())
                    .or_default();
                module.insert(
                    procedure.name.clone(),
                    (procedure.clone(), self.script.clone()),
                );
                Ok(())
            }
        }
    }

    pub fn values(&mut self, expressions: &[Expression]) -> Result<Vec<Value>> {
        expressions
            .iter()
            .map(|each| deeper(|| self.value(each)))
            .collect()
    }

    fn value(&mut self, expression: &Expression) -> Result<Value> {
        let place = expression.place;
        match &expression.term {
            Term::Value(value) => Ok(value.clone()),
            Term::Variable(name) => self.at(place, self.state.variables.get(name).cloned()),
            Term::Command(command) => Ok(self.command(place, command, None)?.value),
            Term::List(items) => {
                let items = self.values(items)?;
                let list = self.at(place, Literals::default().list(items))?;
                self.spend(place, self.at(place, checked_weight(&list))? / 64)?;
                Ok(list)
            }
            Term::Operator(sign @ ("&&" | "||"), operands) => {
                let decides = *sign == "||";
                for operand in operands {
                    if deeper(|| self.holds(operand))? == decides {
                        return Ok(Value::Bool(decides));
                    }
                }
                Ok(Value::Bool(!decides))
            }
            Term::Operator(sign, operands) => {
                let operands = self.values(operands)?;
                if matches!(*sign, "==" | "!=") {
                    self.spend(place, super::variables::weight(&operands[0]) / 64)?;
                }
                self.at(place, arithmetic::apply(sign, &operands))
            }
        }
    }

    fn procedure(&self, name: &str) -> Result<(Rc<Procedure>, Script), String> {
        let modules = &self.state.modules;
        let find = |module: &str, name: &str| modules.get(module)?.get(name);
        let anywhere = || {
            let mut all = modules.values().filter_map(|module| module.get(name));
            all.next().filter(|_| all.next().is_none())
        };
        let found = match name.split_once('.') {
            Some((module, name)) => find(module, name),
            None => find(&self.script.module, name).or_else(anywhere),
        };
        found.cloned().ok_or_else(|| {
            let known = modules.iter().flat_map(|(module, procedures)| {
                procedures
                    .keys()
                    .map(move |name| format!("{module}.{name}"))
            });
            let mut known: Vec<String> = known
                .map(|name| name.trim_start_matches('.').to_owned())
                .collect();
            known.sort();
            format!(
                "there is no procedure `{name}`, or several imports have one{}",
                suggestion(name, known.iter().map(String::as_str))
            )
        })
    }

    pub fn call(&mut self, place: SourceOffset, name: &str, arguments: &[Value]) -> Result<Value> {
        let (procedure, script) = self.at(place, self.procedure(name))?;
        if procedure.parameters.len() != arguments.len() {
            let wanted = crate::text::counted(procedure.parameters.len(), "argument");
            return self.at(
                place,
                Err(format!(
                    "`{name}` takes {wanted}, and has {} here",
                    arguments.len()
                )),
            );
        }
        self.state.variables.enter();
        let mut pairs = procedure.parameters.iter().zip(arguments);
        let bound = pairs.try_fold(0, |sum, (name, value)| {
            Ok(sum + self.state.variables.assign(name, value.clone(), false)?)
        });
        let outcome = self
            .at(place, bound)
            .and_then(|weight| self.spend(place, weight / 64))
            .and_then(|()| self.within(place, script, |run| run.block(&procedure.body)));
        self.state.variables.leave();
        outcome.map(|()| self.returned.take().unwrap_or_default())
    }

    fn module_path(&self, name: &str) -> Result<PathBuf, String> {
        let file = format!("{name}.pro");
        let folders = &self.state.folders;
        let found = folders
            .iter()
            .find_map(|folder| folder.join(&file).canonicalize().ok())
            .ok_or_else(|| {
                let entries = folders
                    .iter()
                    .flat_map(std::fs::read_dir)
                    .flatten()
                    .flatten();
                let known: Vec<String> = entries
                    .filter_map(|entry| {
                        Some(entry.file_name().to_str()?.strip_suffix(".pro")?.to_owned())
                    })
                    .collect();
                format!(
                    "there is no {file} beside the program or in the project's folder{}",
                    suggestion(name, known.iter().map(String::as_str))
                )
            })?;
        let is_inside = folders.iter().any(|folder| {
            folder
                .canonicalize()
                .is_ok_and(|folder| found.starts_with(folder))
        });
        if !is_inside || !found.is_file() {
            return Err(format!(
                "{file} lies outside the project and the program's folder, or is no file"
            ));
        }
        Ok(found)
    }

    /// Runs a procedure file, the first time only.
    pub fn import(&mut self, place: SourceOffset, name: &str) -> Result<()> {
        let module: Rc<str> = name.rsplit('/').next().unwrap_or(name).into();
        if self.state.modules.contains_key(&module) {
            return Ok(());
        }
        let source =
            Source::read(&self.at(place, self.module_path(name))?)?.renamed(format!("{name}.pro"));
        let script = Script {
            source: Rc::new(source),
            module: module.clone(),
        };
        self.state.modules.insert(module.clone(), Map::default());
        let outcome = self.within(place, script.clone(), |run| run.text(script));
        if outcome.is_err() {
            self.state.modules.remove(&module);
        }
        outcome
    }
}
