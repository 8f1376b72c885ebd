//! A file of validity rules, in which each rule is an object.

use std::ops::Range;
use std::sync::Arc;

use super::{Bytes, Description, Document, Holds, Others, finished, plain};
use crate::error::{Error, Result};
use crate::language::Source;
use crate::language::rules::{Rule, parse_rules};
use crate::model::{
    Comparer, Conventions, Converted, Delta, Domain, Editing, Map, Model, NAME, Object, Poid,
    Triple, Value,
};
use crate::operations::product::{EXPRESSION, RULE};
use crate::text::Width;

const SCOPE: &str = "For";
const TOLERANCE: &str = "Tolerance";
/// The comment lines right above a rule, which go where it goes.
const COMMENT: &str = "Comment";

pub(super) const FORMAT: Description = Description {
    extensions: &["rules"],
    holds: Holds::Rules,
    blank: Some(Vec::new),
    ..Description::new("rules", |bytes, _| read(bytes).map(finished))
};

fn domain() -> Domain {
    Domain {
        conventions: Conventions {
            ids_are_derived: true,
            ..Conventions::default()
        },
        ..Domain::new(Arc::new(RulesDomain))
    }
}

struct RulesDomain;

impl Editing for RulesDomain {
    fn class_name(&self, typed: &str) -> Result<String, String> {
        (typed == RULE)
            .then(|| typed.to_owned())
            .ok_or_else(|| format!("a file of rules has no class `{typed}`"))
    }

    fn convert(
        &self,
        _: &Object,
        feature: &str,
        value: &Value,
        _: &mut Converted,
    ) -> Result<Value, String> {
        match (feature, value.as_number()) {
            (TOLERANCE, Some(number)) => Ok(Value::Real(number)),
            (NAME | SCOPE | EXPRESSION | COMMENT, _) if value.as_text().is_some() => {
                Ok(value.clone())
            }
            _ => Err(format!(
                "a rule has the texts {NAME}, {SCOPE}, {EXPRESSION} and {COMMENT}, and the number \
                 {TOLERANCE}"
            )),
        }
    }
}

#[derive(Clone)]
struct RulesFile {
    bytes: Bytes,
    text: String,
    /// The whole lines of each rule, with its comment.
    spans: Vec<(Poid, Range<usize>)>,
    model: Model,
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with("//") || line.trim_start().starts_with('#')
}

fn object(rule: &Rule, comment: &str) -> Object {
    let text = |text: &str| {
        if text.is_empty() {
            Value::Null
        } else {
            Value::text(text)
        }
    };
    let comment = comment
        .lines()
        .map(str::trim)
        .collect::<Vec<_>>()
        .join("\n");
    let features = [
        (NAME, text(&rule.name)),
        (SCOPE, text(&rule.scope)),
        (TOLERANCE, rule.tolerance.map_or(Value::Null, Value::Real)),
        (EXPRESSION, text(&rule.formula.text)),
        (COMMENT, text(comment.trim())),
    ];
    Object::new(
        Poid::new(format!("rule:{}", rule.name)),
        RULE.into(),
        features.map(|(name, value)| (name.into(), value)).into(),
    )
}

fn spelled(rule: &Object) -> String {
    let part = |before: &str, name, after: &str| {
        rule.text(name)
            .map(|text| format!("{before}{text}{after}"))
            .unwrap_or_default()
    };
    let name = rule
        .text(NAME)
        .unwrap_or_default()
        .replace('\\', "\\\\")
        .replace('"', "\\\"");
    let tolerance = rule
        .get(TOLERANCE)
        .and_then(Value::as_number)
        .map(|number| format!(" tolerance {number}"));
    format!(
        "{}rule \"{name}\"{}{}:\n{}",
        part("", COMMENT, "\n"),
        part(" for ", SCOPE, ""),
        tolerance.unwrap_or_default(),
        part("  ", EXPRESSION, "\n")
    )
}

fn parse(bytes: Bytes) -> Result<RulesFile> {
    let source = Source::unnamed(&bytes);
    let mut spans = Vec::new();
    let mut objects = Vec::new();
    let mut taken = 0;
    for (position, rule) in (0..).zip(parse_rules(&source)?) {
        let above = source.text[taken..rule.span.start]
            .split_inclusive('\n')
            .rev();
        let above = above.take_while(|line| is_comment(line) || !line.ends_with('\n'));
        let start = rule.span.start - above.map(str::len).sum::<usize>();
        let rest = source.text[rule.span.end..]
            .split_inclusive('\n')
            .next()
            .filter(|rest| rest.trim().is_empty() || is_comment(rest));
        taken = rule.span.end + rest.map_or(0, str::len);
        let mut object = object(&rule, &source.text[start..rule.span.start]);
        object.position = position;
        spans.push((object.id.clone(), start..taken));
        objects.push(object);
    }
    Ok(RulesFile {
        bytes,
        text: source.text,
        spans,
        model: Model::new(Arc::new(domain()), objects),
    })
}

fn read(bytes: Bytes) -> Result<Arc<dyn Document>> {
    Ok(Arc::new(parse(bytes)?))
}

fn own(document: &dyn Document) -> Option<&RulesFile> {
    (document as &dyn std::any::Any).downcast_ref()
}

impl RulesFile {
    /// The text of a rule in this file, if the file has the rule with the same features.
    fn wording(&self, rule: &Object) -> Option<&str> {
        let is_same = Comparer::new(&self.model.domain)
            .differing(self.model.get(&rule.id)?, rule)
            .is_empty();
        self.spans
            .iter()
            .find(|(id, _)| is_same && *id == rule.id)
            .map(|(_, span)| &self.text[span.clone()])
    }

    fn patched(&self, target: &Model, theirs: Option<&Self>) -> String {
        let wording = |rule: &Object| {
            self.wording(rule)
                .or_else(|| theirs?.wording(rule))
                .map_or_else(|| spelled(rule), str::to_owned)
        };
        let mut text = String::new();
        let mut done = 0;
        for (id, span) in &self.spans {
            text += &self.text[done..span.start];
            done = span.end;
            match target.get(id) {
                Some(rule) => text += &format!("{}\n", wording(rule).trim_end_matches('\n')),
                None => done += usize::from(self.text[done..].starts_with('\n')),
            }
        }
        text += &self.text[done..];
        let mut added: Vec<_> = target
            .objects()
            .filter(|rule| !self.model.contains(&rule.id))
            .collect();
        added.sort_by_key(|rule| rule.position);
        for rule in added {
            text.truncate(text.trim_end().len());
            text += &format!(
                "{}{}\n",
                if text.is_empty() { "" } else { "\n\n" },
                wording(rule).trim_end()
            );
        }
        text
    }

    /// In this file's encoding and line ending.
    fn saved(&self, text: &str) -> Vec<u8> {
        let width = Width::of(&self.bytes);
        let old = width.narrow(&self.bytes);
        let mark = if old.starts_with("\u{FEFF}".as_bytes()) {
            "\u{FEFF}"
        } else {
            ""
        };
        let text = if old.contains(&b'\r') {
            text.replace('\n', "\r\n")
        } else {
            text.to_owned()
        };
        width.widen(format!("{mark}{text}").into_bytes())
    }
}

impl Document for RulesFile {
    fn model(&self) -> &Model {
        &self.model
    }

    fn relabelled(&self, _: &Map<Poid, Poid>) -> Result<Arc<dyn Document>> {
        Err(Error::invalid(
            "a rule goes by its name, so it cannot be matched with another",
            "Commit without --match.",
        ))
    }

    /// A merge by lines keeps both sides' layout and loose comments, so it is taken where it gives
    /// the same rules.
    fn write(&self, target: &Model, others: Option<Others>) -> Result<Vec<u8>> {
        let origin = others.and_then(|others| own(others.origin?));
        let theirs = others.and_then(|others| own(others.theirs));
        let by_lines = origin.zip(theirs).and_then(|(origin, theirs)| {
            plain::merged_text(Triple::new(&origin.text, &self.text, &theirs.text))
        });
        let holds_target = |bytes: &Vec<u8>| {
            parse(Arc::new(bytes.clone())).is_ok_and(|file| {
                Delta::between(&file.model, target)
                    .changed()
                    .next()
                    .is_none()
            })
        };
        let mut candidates = by_lines
            .into_iter()
            .chain([self.patched(target, theirs)])
            .map(|text| self.saved(&text));
        candidates.find(holds_target).ok_or_else(|| {
            Error::unwritable(
                "the rules would not read back as they should",
                "Edit the file by hand.",
            )
        })
    }
}
