//! Dialogs, which a terminal shows as one question after another.

use super::Question;
use super::arithmetic::shown;
use super::commands::misuse;
use super::interpreter::Execution;
use crate::error::Result;
use crate::language::SourceOffset;
use crate::model::Value;

const PLACES: [&str; 5] = ["TOP", "LEFT", "CENTER", "RIGHT", "BOTTOM"];
/// The type of a variable that stands for a widget.
const WIDGET: &str = "widget";

#[derive(Clone, Default)]
pub struct Widget {
    /// The command that made it.
    kind: String,
    name: String,
    caption: String,
    /// What was entered or chosen, or a button's action.
    value: Value,
    choices: Vec<Value>,
    parts: Vec<DialogPart>,
}

#[derive(Clone)]
struct DialogPart {
    /// An index into `PLACES`.
    side: usize,
    widget: usize,
}

impl Execution<'_> {
    fn widget(&self, value: &Value, kind: Option<&str>) -> Option<usize> {
        let Value::Typed(typed) = value else {
            return None;
        };
        let index = typed.1.as_number().filter(|_| &*typed.0 == WIDGET)? as usize;
        let widget = self.state.widgets.get(index)?;
        kind.is_none_or(|kind| widget.kind == kind).then_some(index)
    }

    pub fn on_dialog(
        &mut self,
        place: SourceOffset,
        command: &str,
        arguments: &[Value],
    ) -> Result<Value> {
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
                let (Some(side), Some(widget)) = (side, self.widget(part, None)) else {
                    return self.at(place, Err(wrong()));
                };
                self.state.widgets[index]
                    .parts
                    .push(DialogPart { side, widget });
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

    fn make_widget(
        &mut self,
        place: SourceOffset,
        kind: &str,
        arguments: &[Value],
    ) -> Result<Value> {
        let [Value::Symbol(name), rest @ ..] = arguments else {
            return self.at(place, Err(misuse(kind)));
        };
        let mut widget = Widget {
            kind: kind.to_owned(),
            name: name.to_string(),
            ..Widget::default()
        };
        match (kind, rest) {
            ("dialog" | "label" | "button", [caption]) => widget.caption = shown(caption),
            ("button", [caption, action]) => {
                widget.caption = shown(caption);
                widget.value = action.clone();
            }
            ("checkbox", [caption]) => {
                widget.caption = shown(caption);
                widget.value = Value::Bool(false);
            }
            ("text", [Value::Integer(_)]) => {}
            ("text", [Value::Integer(_), default]) => widget.value = Value::text(&shown(default)),
            ("listbox", [Value::List(choices)]) if !choices.is_empty() => {
                widget.value = choices[0].clone();
                widget.choices = choices.to_vec();
            }
            _ => return self.at(place, Err(misuse(kind))),
        }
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
        self.state.widgets.push(widget);
        Ok(handle)
    }

    /// The place of the answer among the choices. Case does not matter.
    fn choose(&mut self, place: SourceOffset, question: &Question) -> Result<usize> {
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

    fn answer(&mut self, place: SourceOffset, question: &Question) -> Result<String> {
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

    fn show(&mut self, place: SourceOffset, dialog: usize) -> Result<()> {
        let mut dialog = self.state.widgets[dialog].clone();
        dialog.parts.sort_by_key(|part| part.side);
        self.spend(place, 10 * dialog.parts.len())?;
        self.console.title(&dialog.caption);
        let mut label: Option<String> = None;
        let mut buttons = Vec::new();
        for part in &dialog.parts {
            let widget = self.state.widgets[part.widget].clone();
            // A label is the prompt of the field after it. Before anything else, it is a title.
            let prompt = label.take_if(|_| matches!(&*widget.kind, "text" | "listbox"));
            if let Some(text) = label.take() {
                self.console.title(&text);
            }
            match &*widget.kind {
                "text" | "listbox" | "checkbox" => {
                    let prompt = prompt.as_deref().unwrap_or(&widget.name);
                    self.state.widgets[part.widget].value = self.fill_in(place, &widget, prompt)?;
                }
                "label" => label = Some(widget.caption),
                "button" => buttons.push(widget),
                _ => {}
            }
        }
        if let Some(text) = label {
            self.console.title(&text);
        }
        self.press_one(place, &dialog.name, &buttons)
    }

    /// Asks for the value of a text field, a list box or a checkbox.
    fn fill_in(&mut self, place: SourceOffset, widget: &Widget, prompt: &str) -> Result<Value> {
        let default = shown(&widget.value);
        let choices: Vec<String> = widget.choices.iter().map(shown).collect();
        let question = Question {
            name: &widget.name,
            prompt,
            choices: &choices,
            default: (!widget.value.is_blank()).then_some(&default),
        };
        match &*widget.kind {
            "text" => Ok(Value::text(&self.answer(place, &question)?)),
            "listbox" => Ok(widget.choices[self.choose(place, &question)?].clone()),
            _ => {
                let prompt = &format!("{} (true or false)", widget.caption);
                let answer = self.answer(place, &Question { prompt, ..question })?;
                let truth = match answer.trim().to_lowercase().as_str() {
                    "true" | "yes" | "y" | "1" => Ok(true),
                    "false" | "no" | "n" | "0" => Ok(false),
                    _ => Err(format!(
                        "`{}` takes true or false, not \"{answer}\"",
                        widget.name
                    )),
                };
                self.at(place, truth).map(Value::Bool)
            }
        }
    }

    /// Runs the action of a button. If there are several, it asks which.
    fn press_one(&mut self, place: SourceOffset, dialog: &str, buttons: &[Widget]) -> Result<()> {
        let pressed = match buttons {
            [] => return Ok(()),
            [only] => only,
            _ => {
                let choices: Vec<String> = buttons
                    .iter()
                    .map(|button| button.caption.clone())
                    .collect();
                let question = Question {
                    name: dialog,
                    prompt: "Press",
                    choices: &choices,
                    default: None,
                };
                &buttons[self.choose(place, &question)?]
            }
        };
        self.action(
            place,
            format!("the action of {}", pressed.name),
            pressed.value.as_text().unwrap_or_default(),
        )
    }
}
