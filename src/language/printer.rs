//! Writes POML, one operation to a line.

use std::fmt::Write;

use super::Statement;
use super::lexer::{is_poid_character, is_word};
use super::literal::{TAGS, WITH};
use crate::model::{Map, Poid, Record, RecordId, Value, deeper};

pub fn print(statements: &[Statement]) -> String {
    let mut printer = Printer::default();
    for value in statements.iter().flat_map(|each| &each.arguments) {
        printer.count(value);
    }
    for statement in statements {
        printer.out.push_str(&statement.name);
        if !statement.arguments.is_empty() {
            printer.out.push(' ');
            printer.values(&statement.arguments);
        }
        printer.out.push_str(";\n");
    }
    printer.out
}

/// One operation as a line of a listing, cut short if it is long.
pub fn brief(statement: &Statement) -> String {
    const LONGEST: usize = 300;
    let text = print(std::slice::from_ref(statement));
    let text = text.trim_end().trim_end_matches(';');
    text.char_indices()
        .nth(LONGEST)
        .map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}

pub fn print_value(value: &Value) -> String {
    let mut printer = Printer::default();
    printer.count(value);
    printer.value(value);
    printer.out
}

#[derive(Default)]
struct Printer {
    out: String,
    uses: Map<RecordId, usize>,
    /// A record that several values share is written once with a label. Later uses give only the
    /// label.
    labels: Map<RecordId, usize>,
}

impl Printer {
    fn count(&mut self, value: &Value) {
        match value {
            Value::Typed(typed) => self.count(&typed.1),
            Value::List(items) | Value::Set(items) => {
                for item in items.iter() {
                    deeper(|| self.count(item));
                }
            }
            Value::Record(record) => {
                let uses = self.uses.entry(record.id()).or_default();
                *uses += 1;
                if *uses == 1 {
                    for field in record.open().all() {
                        deeper(|| self.count(field));
                    }
                }
            }
            _ => {}
        }
    }

    fn put(&mut self, text: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.out, "{text}");
    }

    fn values(&mut self, values: &[Value]) {
        for (index, value) in values.iter().enumerate() {
            if index > 0 {
                self.out.push_str(", ");
            }
            deeper(|| self.value(value));
        }
    }

    fn continued(&mut self, values: &[Value]) {
        if !values.is_empty() {
            self.out.push_str(", ");
        }
        self.values(values);
    }

    fn tagged(&mut self, tag: &str, values: &[Value]) {
        self.put(format_args!("[{tag}"));
        self.continued(values);
        self.out.push(']');
    }

    fn value(&mut self, value: &Value) {
        match value {
            Value::Null => self.put("null"),
            Value::Bool(value) => self.put(value),
            Value::Integer(value) => self.put(value),
            Value::Real(value) | Value::Length(value) => self.real(*value),
            Value::Text(text) => self.text(text),
            Value::Symbol(word) if is_bare(word) => self.put(word),
            Value::Symbol(text) => self.tagged("symbol", &[Value::Text(text.clone())]),
            Value::Typed(typed) => {
                let (type_name, value) = &**typed;
                self.tagged("typed", &[name(type_name), value.clone()]);
            }
            Value::List(items) if starts_with_tag(items) => self.tagged("list", items),
            Value::List(items) => {
                self.out.push('[');
                self.values(items);
                self.out.push(']');
            }
            Value::Set(items) => self.tagged("set", items),
            Value::Object(id) => self.poid(id),
            Value::Part(part) => {
                let (id, feature) = &**part;
                self.tagged(
                    "part",
                    &[Value::Object(id.clone()), Value::Text(feature.clone())],
                );
            }
            Value::Note(value) => self.tagged("note", std::slice::from_ref(value)),
            Value::Record(record) => self.shared(record),
        }
    }

    fn shared(&mut self, record: &Record) {
        if let Some(&label) = self.labels.get(&record.id()) {
            return self.put(format_args!("[same, {label}]"));
        }
        if self.uses.get(&record.id()).is_none_or(|&uses| uses < 2) {
            return self.record(record);
        }
        let label = self.labels.len() + 1;
        self.labels.insert(record.id(), label);
        self.put(format_args!("[define, {label}, "));
        self.record(record);
        self.out.push(']');
    }

    fn record(&mut self, record: &Record) {
        let fields = record.open();
        self.put("[record, ");
        self.value(&name(&fields.class));
        let filled = fields
            .values
            .iter()
            .rposition(|value| !matches!(value, Value::Null))
            .map_or(0, |last| last + 1);
        self.continued(&fields.values[..filled]);
        if !fields.decorations.is_empty() {
            self.put(format_args!(", {WITH}"));
            self.continued(&fields.decorations);
        }
        self.out.push(']');
    }

    fn real(&mut self, value: f64) {
        let text = format!("{value:?}");
        match text.split_once('e') {
            _ if !value.is_finite() => self.tagged("real", &[Value::text(&text)]),
            // The grammar wants a point in every real.
            Some((digits, exponent)) if !digits.contains('.') => {
                self.put(format_args!("{digits}.0e{exponent}"))
            }
            _ => self.put(text),
        }
    }

    fn text(&mut self, text: &str) {
        self.out.push('"');
        for c in text.chars() {
            match c {
                '"' | '\\' => self.put(format_args!("\\{c}")),
                '\n' => self.put("\\n"),
                '\r' => self.put("\\r"),
                '\t' => self.put("\\t"),
                _ => self.character(c, true),
            }
        }
        self.out.push('"');
    }

    fn poid(&mut self, id: &Poid) {
        self.out.push('<');
        for c in id.as_str().chars() {
            self.character(c, is_poid_character(c));
        }
        self.out.push('>');
    }

    fn character(&mut self, c: char, is_allowed: bool) {
        if is_allowed && !c.is_control() {
            self.out.push(c);
        } else {
            self.put(format_args!("\\{:03o}", u32::from(c)));
        }
    }
}

/// Such a list needs the tag `list`, or its first item would be read as a tag.
fn starts_with_tag(items: &[Value]) -> bool {
    matches!(items.first(), Some(Value::Symbol(word)) if TAGS.contains(&&**word))
}

fn is_bare(word: &str) -> bool {
    is_word(word) && !["null", "true", "false"].contains(&word)
}

fn name(text: &str) -> Value {
    if is_bare(text) {
        Value::Symbol(text.into())
    } else {
        Value::text(text)
    }
}
