//! Dialogs, as a row of questions.

use super::Question;
use super::arithmetic::shown;
use super::commands::misuse;
use super::interpreter::Run;
use crate::error::Result;
use crate::language::Place;
use crate::model::Value;

const PLACES: [&str; 5] = ["TOP", "LEFT", "CENTER", "RIGHT", "BOTTOM"];
/// The type of a variable that stands for a widget.
const WIDGET: &str = "widget";

#[derive(Clone)]
pub struct Widget {
    /// The command that made it.
    kind: String,
    name: String,
    caption: String,
    /// What was entered or chosen, or a button's action.
    value: Value,
    choices: Vec<Value>,
    /// A dialog's widgets, each with its place.
    parts: Vec<(usize, usize)>,
}

impl Run<'_> {
    fn widget(&self, value: &Value, kind: Option<&str>) -> Option<usize> {
        let Value::Typed(typed) = value else {
            return None;
        };
        let index = typed.1.as_number().filter(|_| &*typed.0 == WIDGET)? as usize;
        let widget = self.state.widgets.get(index)?;
        kind.is_none_or(|kind| widget.kind == kind).then_some(index)
    }

    pub fn on_dialog(&mut self, place: Place, command: &str, arguments: &[Value]) -> Result<Value> {
        let wrong = || misuse(command);
        let kind = match command {
            "dialogadd" | "dialogshow" => "dialog",
            "buttonaction" => "button",
            "textget" => "text",
            "checkget" => "checkbox",
            "listget" => "listbox",
            _ => return self.make_widget(place, command, arguments),
        };
        let index = self.at(
            place,
            arguments
                .first()
                .and_then(|first| self.widget(first, Some(kind)))
                .ok_or_else(wrong),
        )?;
        match (command, &arguments[1..]) {
            ("dialogadd", [part, side]) => {
                let side = PLACES.iter().position(|name| Some(*name) == side.as_text());
                let part = self.at(place, side.zip(self.widget(part, None)).ok_or_else(wrong))?;
                self.state.widgets[index].parts.push(part);
            }
            ("buttonaction", [action @ Value::Text(_)]) => {
                self.state.widgets[index].value = action.clone()
            }
            ("dialogshow", []) => self.show(place, index)?,
            ("textget" | "checkget" | "listget", []) => {
                return Ok(self.state.widgets[index].value.clone());
            }
            _ => return self.at(place, Err(wrong())),
        }
        Ok(Value::Null)
    }

    fn make_widget(&mut self, place: Place, kind: &str, arguments: &[Value]) -> Result<Value> {
        let (name, caption, value, choices) = match (kind, arguments) {
            ("dialog" | "label" | "button", [Value::Symbol(name), caption]) => {
                (name, shown(caption), Value::Null, &[][..])
            }
            ("button", [Value::Symbol(name), caption, action]) => {
                (name, shown(caption), action.clone(), &[][..])
            }
            ("checkbox", [Value::Symbol(name), caption]) => {
                (name, shown(caption), Value::Bool(false), &[][..])
            }
            ("text", [Value::Symbol(name), Value::Integer(_), default @ ..])
                if default.len() < 2 =>
            {
                (
                    name,
                    String::new(),
                    default
                        .first()
                        .map_or(Value::Null, |text| Value::text(&shown(text))),
                    &[][..],
                )
            }
            ("listbox", [Value::Symbol(name), Value::List(choices)]) if !choices.is_empty() => {
                (name, String::new(), choices[0].clone(), &choices[..])
            }
            _ => return self.at(place, Err(misuse(kind))),
        };
        let handle = Value::typed(WIDGET, Value::Integer(self.state.widgets.len() as i64));
        let size = 8 + arguments
            .iter()
            .map(super::variables::weight)
            .sum::<usize>();
        let stored = self
            .state
            .variables
            .hold(size)
            .and_then(|()| self.state.variables.assign(name, handle.clone(), false));
        self.at(place, stored)?;
        self.state.widgets.push(Widget {
            kind: kind.to_owned(),
            name: name.to_string(),
            caption,
            value,
            choices: choices.to_vec(),
            parts: Vec::new(),
        });
        Ok(handle)
    }

    /// The place of the answer among the choices. Case does not matter.
    fn choose(&mut self, place: Place, question: &Question) -> Result<usize> {
        let answer = self.answer(place, question)?;
        let found = question
            .choices
            .iter()
            .position(|choice| choice.to_lowercase() == answer.trim().to_lowercase());
        let wrong = || {
            format!(
                "\"{answer}\" is no choice for `{}`, which has: {}",
                question.name,
                crate::text::some_of(question.choices, 20)
            )
        };
        self.at(place, found.ok_or_else(wrong))
    }

    fn answer(&mut self, place: Place, question: &Question) -> Result<String> {
        let answer = self
            .console
            .ask(question)
            .or(question.default.map(str::to_owned));
        let name = question.name;
        self.at(
            place,
            answer.ok_or_else(|| {
                format!(
                    "the dialog asks for `{name}`, and nobody is there to answer; pass --set \
                     {name}=VALUE"
                )
            }),
        )
    }

    fn show(&mut self, place: Place, dialog: usize) -> Result<()> {
        let Widget {
            name: title_name,
            caption: title,
            mut parts,
            ..
        } = self.state.widgets[dialog].clone();
        parts.sort_by_key(|(side, _)| *side);
        self.spend(place, 10 * parts.len())?;
        self.console.title(&title);
        let mut label = None;
        let mut buttons = Vec::new();
        for (_, index) in parts {
            let widget = self.state.widgets[index].clone();
            // A label is the prompt of the field after it.
            let prompt = if matches!(&*widget.kind, "text" | "listbox") {
                label.take()
            } else {
                None
            }
            .unwrap_or(widget.name.clone());
            if let Some(text) = label.take() {
                self.console.title(&text);
            }
            let default = shown(&widget.value);
            let choices = widget.choices.iter().map(shown).collect::<Vec<_>>();
            let question = Question {
                name: &widget.name,
                prompt: &prompt,
                choices: &choices,
                default: (!widget.value.is_blank()).then_some(&default),
            };
            self.state.widgets[index].value = match &*widget.kind {
                "text" => Value::text(&self.answer(place, &question)?),
                "listbox" => widget.choices[self.choose(place, &question)?].clone(),
                "checkbox" => {
                    let answer = self.answer(
                        place,
                        &Question {
                            prompt: &format!("{} (true or false)", widget.caption),
                            ..question
                        },
                    )?;
                    let truth = match answer.trim().to_lowercase().as_str() {
                        "true" | "yes" | "y" | "1" => Ok(true),
                        "false" | "no" | "n" | "0" => Ok(false),
                        _ => Err(format!(
                            "`{}` takes true or false, not \"{answer}\"",
                            widget.name
                        )),
                    };
                    Value::Bool(self.at(place, truth)?)
                }
                kind => {
                    label = (kind == "label").then(|| widget.caption.clone());
                    buttons.extend((kind == "button").then_some(widget));
                    continue;
                }
            };
        }
        if let Some(text) = label {
            self.console.title(&text);
        }
        let choices: Vec<String> = buttons
            .iter()
            .map(|button| button.caption.clone())
            .collect();
        let pressed = match buttons.len() {
            0 => return Ok(()),
            1 => &buttons[0],
            _ => {
                &buttons[self.choose(
                    place,
                    &Question {
                        name: &title_name,
                        prompt: "Press",
                        choices: &choices,
                        default: None,
                    },
                )?]
            }
        };
        self.action(
            place,
            format!("the action of {}", pressed.name),
            pressed.value.as_text().unwrap_or_default(),
        )
    }
}
