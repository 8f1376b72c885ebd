//! The commands of the language itself, and the way from a command to an operation.

use super::Question;
use super::arithmetic::{cited, equal, shown};
use super::interpreter::Execution;
use super::variables::{checked_weight, weight};
use crate::error::{Result, suggestion};
use crate::language::{Command, SourceOffset, Statement, Term};
use crate::model::Value;
use crate::operations::{Answer, Declaration, Group, declarations};

/// Each with how it is written, and what it does.
pub const COMMANDS: [(&str, &str, &str); 21] = [
    ("print", "value, …", "Prints values on one line."),
    ("concat", "value, value, …", "Gives the values as one text."),
    ("return", "value?", "Ends a procedure, or the program."),
    (
        "call",
        "Module.Procedure argument, …",
        "Runs a procedure, and gives what it returns.",
    ),
    ("import", "Module", "Loads `Module.pro`."),
    ("listadd", "$list, value, …", "Appends to a list."),
    (
        "listremove",
        "$list, value, …",
        "Takes the first of each value out of a list.",
    ),
    ("listsize", "$list", "Gives the number of items."),
    (
        "listcontains",
        "$list, value",
        "Gives whether a list has the value.",
    ),
    ("dialog", "name, title", "Makes a dialog."),
    ("label", "name, text", "Makes a line of text."),
    ("text", "name, width, default?", "Makes a text field."),
    ("checkbox", "name, text", "Makes a question for yes or no."),
    ("listbox", "name, choices", "Makes a choice of one item."),
    ("button", "name, text, action?", "Makes a button."),
    (
        "buttonaction",
        "$button, action",
        "Gives a button a text of statements to run.",
    ),
    (
        "dialogadd",
        "$dialog, $part, TOP|LEFT|CENTER|RIGHT|BOTTOM",
        "Adds a part. Parts are asked in this order of places.",
    ),
    (
        "dialogshow",
        "$dialog",
        "Asks for each part, and then presses a button.",
    ),
    ("textget", "$field", "Gives the text of a field."),
    ("checkget", "$checkbox", "Gives true or false."),
    ("listget", "$listbox", "Gives the chosen item."),
];

pub fn misuse(name: &str) -> String {
    let usage = COMMANDS
        .iter()
        .find(|(own, ..)| *own == name)
        .map_or("", |(_, usage, _)| usage);
    format!("`{name}` is written `{name} {usage}`")
}

impl Execution<'_> {
    /// Runs a command whose value is not used. If it is a query, its answer is printed.
    pub fn command_alone(&mut self, place: SourceOffset, command: &Command) -> Result<()> {
        let answer = self.command(place, command, None)?;
        let name = command.name.as_str();
        let is_query = matches!(
            name,
            "concat" | "listsize" | "listcontains" | "textget" | "checkget" | "listget"
        ) || (name.starts_with("get")
            && Declaration::named(name).is_ok_and(|each| each.group == Group::Get));
        if let Some(words) = answer
            .words
            .or_else(|| is_query.then(|| shown(&answer.value)))
        {
            self.say(place, &words)?;
        }
        Ok(())
    }

    fn say(&mut self, place: SourceOffset, text: &str) -> Result<()> {
        self.spend(place, 10 + text.len() / 8)?;
        for line in text.split('\n') {
            self.console.print(line);
        }
        Ok(())
    }

    /// `variable` is where the result goes. It names the answer to a request for input.
    pub fn command(
        &mut self,
        place: SourceOffset,
        command: &Command,
        variable: Option<&str>,
    ) -> Result<Answer> {
        let name = command.name.as_str();
        let arguments = self.values(&command.arguments)?;
        let joined = |gap: &str| arguments.iter().map(shown).collect::<Vec<_>>().join(gap);
        let value = match (name, &arguments[..]) {
            ("print", _) => self.say(place, &joined(" ")).map(|()| Value::Null)?,
            ("concat", [_, _, ..]) => {
                let size = self.at(place, checked_weight(&Value::list(arguments.clone())))?;
                self.spend(place, size / 16)
                    .map(|()| Value::text(&joined("")))?
            }
            ("return", [] | [_]) => {
                self.returned = Some(arguments.first().cloned().unwrap_or_default());
                Value::Null
            }
            ("call", [Value::Symbol(procedure), rest @ ..]) => self.call(place, procedure, rest)?,
            ("import", [Value::Symbol(module) | Value::Text(module)]) => {
                self.import(place, module).map(|()| Value::Null)?
            }
            ("listadd" | "listremove" | "listsize" | "listcontains", [list, rest @ ..]) => {
                self.on_list(place, command, list, rest)?
            }
            _ if COMMANDS.iter().any(|(own, ..)| *own == name) => {
                self.on_dialog(place, name, &arguments)?
            }
            _ => return self.operation(place, name, arguments, variable),
        };
        Ok(value.into())
    }

    fn on_list(
        &mut self,
        place: SourceOffset,
        command: &Command,
        list: &Value,
        rest: &[Value],
    ) -> Result<Value> {
        let items = self.at(
            place,
            list.as_items()
                .ok_or_else(|| format!("{} is not a list", cited(list))),
        )?;
        let name = command.name.as_str();
        self.spend(
            place,
            match name {
                "listsize" => 0,
                "listadd" => items.len() / 512,
                _ => weight(list) * rest.len() / 64,
            },
        )?;
        let (variable, changed, grown) = match (name, &command.arguments[0].term, rest) {
            ("listsize", _, []) => return Ok(Value::Integer(items.len() as i64)),
            ("listcontains", _, [wanted]) => {
                return Ok(Value::Bool(items.iter().any(|item| equal(item, wanted))));
            }
            ("listadd", Term::Variable(variable), [_, ..]) => {
                let grown = self.at(place, checked_weight(&Value::list(rest.iter().cloned())))?;
                (
                    variable,
                    Value::list(items.iter().chain(rest).cloned()),
                    Some(grown - 1),
                )
            }
            ("listremove", Term::Variable(variable), [_, ..]) => {
                let mut items = items.to_vec();
                for unwanted in rest {
                    if let Some(found) = items.iter().position(|item| equal(item, unwanted)) {
                        items.remove(found);
                    }
                }
                (variable, Value::list(items), None)
            }
            _ => return self.at(place, Err(misuse(name))),
        };
        let outcome = self
            .state
            .variables
            .replace(variable, changed.clone(), grown);
        self.at(place, outcome).map(|()| changed)
    }

    fn operation(
        &mut self,
        place: SourceOffset,
        name: &str,
        arguments: Vec<Value>,
        variable: Option<&str>,
    ) -> Result<Answer> {
        // Koch spells two of his operations with a capital.
        let name = &name.to_lowercase();
        let own = self.target.commands();
        if !own.contains(&name.as_str()) && Declaration::named(name).is_err() {
            let known = declarations()
                .map(|each| each.name)
                .chain(COMMANDS.map(|(name, ..)| name))
                .chain(own.iter().copied());
            return self.at(
                place,
                Err(format!(
                    "there is no operation `{name}`{}",
                    suggestion(name, known)
                )),
            );
        }
        let size = 4 + arguments.iter().map(weight).sum::<usize>();
        let statement = Statement {
            place: SourceOffset(self.state.places.len()),
            ..Statement::new(name, arguments)
        };
        self.state.places.push((self.script.source.clone(), place));
        let console = &mut *self.console;
        let mut ask = |key: &str, prompt: &str| {
            let name = variable.filter(|_| key == name).unwrap_or(key);
            let answer = console.ask(&Question {
                name,
                prompt,
                choices: &[],
                default: None,
            });
            answer.ok_or_else(|| {
                format!(
                    "this asks for {prompt}, and nobody is there to answer; pass --set \
                     {name}=VALUE"
                )
            })
        };
        let outcome = self.target.operate(&statement, &mut ask);
        let answer = self.at(place, outcome)?;
        let held = self.state.variables.hold(size + answer.cost);
        self.at(place, held)?;
        self.spend(place, answer.effort / 64).map(|()| answer)
    }
}
