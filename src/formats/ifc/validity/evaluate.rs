//! Runs a check on a record, and notes what it read on the way.
//!
//! An unknown value counts as false where a truth value is needed, and makes any other result
//! unknown. A rule is broken only if its result is false. That is how IfcOpenShell reads the rules.

use super::datum::{Datum, Holding};
use super::population::Population;
use crate::formats::ifc::schema::rules::{Check, Role, Term, Test};
use crate::formats::ifc::step::Index;
use crate::model::deeper;

/// Rules call functions a few levels deep. More than this means that records form a cycle.
const DEEPEST_CALL: usize = 32;

/// What a check is run on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Subject {
    pub record: Index,
    /// For a relationship: it is read as if it had only this member.
    pub member: Option<Index>,
}

impl Subject {
    pub fn whole(record: Index) -> Self {
        Self {
            record,
            member: None,
        }
    }
}

/// Something that the outcome of a check rests on.
#[derive(Clone, Copy)]
pub enum Evidence {
    /// The class of an object.
    Class(Index),
    /// An attribute of an object.
    Attribute(Index, usize),
    /// That an object is among the members of the collections that were read.
    Member(Index),
    /// All of a record.
    Record(Index),
    Holding(Holding),
}

#[derive(Default)]
pub struct Outcome {
    /// By how many members the check fails. It is 1 for a failed check that counts nothing.
    pub breaches: usize,
    pub evidence: Vec<Evidence>,
}

pub fn run(file: &Population, check: &Check, subject: Subject) -> Outcome {
    let mut evaluator = Evaluator {
        file,
        subject,
        evidence: Vec::new(),
        variables: vec![("self", Datum::Record(subject.record))],
        depth: 0,
    };
    Outcome {
        breaches: evaluator.breaches(check),
        evidence: evaluator.evidence,
    }
}

struct Evaluator<'a> {
    file: &'a Population<'a>,
    subject: Subject,
    evidence: Vec<Evidence>,
    /// A later entry hides an earlier one of the same name.
    variables: Vec<(&'static str, Datum)>,
    depth: usize,
}

impl Evaluator<'_> {
    fn breaches(&mut self, check: &Check) -> usize {
        let own = Datum::Record(self.subject.record);
        match &check.test {
            Test::Required => usize::from(!self.attribute(&own, &check.name).is_known()),
            Test::Size(bounds) => {
                let value = self.attribute(&own, &check.name);
                value.items().map_or(0, |items| bounds.miss(items.len()))
            }
            Test::Refers(classes) => {
                let mut strangers = self.attribute(&own, &check.name).records();
                strangers.retain(|&index| {
                    let class = self.file.class(index);
                    class.is_known() && !class.is_any(classes)
                });
                for &stranger in &strangers {
                    self.note_class(stranger);
                }
                strangers.len()
            }
            Test::Inverse(inverse) => {
                let holders = self.file.holders(self.subject.record, inverse.role);
                let mut miss = inverse.bounds.miss(holders.len());
                if miss > 1 && !self.is_number_meant(holders.first()) {
                    miss = 1;
                }
                self.evidence
                    .extend(holders.into_iter().map(Evidence::Holding));
                miss
            }
            Test::Where(term) => match self.value(term) {
                Datum::Bool(false) => self.miss(term).unwrap_or(1).max(1),
                _ => 0,
            },
        }
    }

    /// Whether it means something how many such holders there are. It does not where tools share a
    /// value at will, or spread the members of one relationship over several records.
    fn is_number_meant(&self, holding: Option<&Holding>) -> bool {
        holding.is_some_and(|&Holding { holder, slot, held }| {
            let class = self.file.class(holder);
            let has_many = |slot| class.kind(slot).is_collection();
            self.file.layout.is_object(held)
                && (has_many(slot) || !(0..class.attributes.len()).any(has_many))
        })
    }

    /// For a false term that limits a number of members: by how many they miss the limit.
    fn miss(&mut self, term: &Term) -> Option<usize> {
        let Term::Form(head, parts) = term else {
            return None;
        };
        match (*head, &parts[..]) {
            // The earlier parts say when the rule does not apply.
            ("or", [.., last]) => self.miss(last),
            ("=" | "<=", [size @ Term::Form("size", _), Term::Number(limit)]) => {
                Some((self.value(size).number()? - limit).abs() as usize)
            }
            _ => None,
        }
    }

    /// Notes that a record was looked at. What a reference leads to needs no note, since it is a
    /// part of the value that was read.
    fn visit(&mut self, datum: &Datum) -> Option<Index> {
        if let Datum::Holder(holding) = datum {
            self.evidence.push(Evidence::Holding(*holding));
        }
        datum.record()
    }

    fn note_class(&mut self, index: Index) {
        if self.file.layout.is_object(index) {
            self.evidence.push(Evidence::Class(index));
        }
    }

    fn attribute(&mut self, owner: &Datum, name: &str) -> Datum {
        let Some(index) = self.visit(owner) else {
            return Datum::Unknown;
        };
        let file = self.file;
        let rules = file.rules(index);
        if let Some(function) = rules.derived.get(name) {
            return self.call(function, vec![owner.clone()]);
        }
        if let Some(inverse) = rules.inverses.get(name) {
            let holders = self.holders(index, inverse.role);
            return match holders.items() {
                Some([first, ..]) if inverse.is_single => first.clone(),
                _ if inverse.is_single => Datum::Unknown,
                _ => holders,
            };
        }
        let Some(slot) = file.class(index).slot(name) else {
            return Datum::Unknown;
        };
        if file.layout.is_object(index) {
            self.evidence.push(Evidence::Attribute(index, slot));
        } else if file.layout.is_named(index) {
            self.evidence.push(Evidence::Record(index));
        }
        let is_members =
            index == self.subject.record && file.layout.owner_slot(index) == Some(slot);
        match (file.value(index, slot), self.subject.member) {
            (Datum::List(_), Some(only)) if is_members => Datum::List([Datum::Record(only)].into()),
            (value, _) => value,
        }
    }

    fn holders(&self, held: Index, role: Role) -> Datum {
        let holders = self.file.holders(held, role);
        Datum::List(holders.into_iter().map(Datum::Holder).collect())
    }

    fn is_a(&mut self, datum: &Datum, class: &str) -> bool {
        if let Some(index) = self.visit(datum) {
            self.note_class(index);
            return self.file.class(index).is_a(class);
        }
        matches!(datum, Datum::Typed(typed) if typed.0.eq_ignore_ascii_case(class))
    }

    fn call(&mut self, function: &Term, arguments: Vec<Datum>) -> Datum {
        let Term::Form("function", parts) = function else {
            panic!("a table of rules calls something that is no function");
        };
        let Some((body, parameters)) = parts.split_last().filter(|_| self.depth < DEEPEST_CALL)
        else {
            return Datum::Unknown;
        };
        let own = parameters.iter().map(Term::word).zip(arguments).collect();
        let outer = std::mem::replace(&mut self.variables, own);
        self.depth += 1;
        let result = deeper(|| self.statement(body));
        self.depth -= 1;
        self.variables = outer;
        result.unwrap_or(Datum::Unknown)
    }

    /// The value that the statement returns, if it does.
    fn statement(&mut self, term: &Term) -> Option<Datum> {
        let Term::Form(head, parts) = term else {
            panic!("a table of rules has a value where a statement belongs");
        };
        match (*head, &parts[..]) {
            ("do", statements) => statements.iter().find_map(|each| self.statement(each)),
            ("return", [value]) => Some(self.value(value)),
            ("let", [name, value]) => {
                let value = self.value(value);
                self.assign(name.word(), value);
                None
            }
            ("if", [test, then, otherwise]) => {
                let is_met = self.value(test).is_true();
                deeper(|| self.statement(if is_met { then } else { otherwise }))
            }
            ("for", [name, start, end, body]) => {
                let start = self.value(start).number()? as usize;
                let end = self.value(end).number()? as usize;
                // A count may come from a number in the file. No aggregate is longer than the file.
                for count in start..end.min(self.file.step.bytes.len()) {
                    self.assign(name.word(), Datum::count(count));
                    if let Some(result) = self.statement(body) {
                        return Some(result);
                    }
                }
                None
            }
            _ => panic!("a table of rules has the unknown statement `{head}`"),
        }
    }

    fn assign(&mut self, name: &'static str, value: Datum) {
        self.variables.retain(|(each, _)| *each != name);
        self.variables.push((name, value));
    }

    fn value(&mut self, term: &Term) -> Datum {
        match term {
            Term::Number(number) => Datum::Number(*number),
            Term::Text(text) => Datum::Text(text.clone()),
            Term::Word("true") => Datum::Bool(true),
            Term::Word("false") => Datum::Bool(false),
            Term::Word(name) => {
                let variable = self.variables.iter().rfind(|(each, _)| each == name);
                variable.map_or(Datum::Unknown, |(_, value)| value.clone())
            }
            Term::Form(head, parts) => self.form(head, parts).unwrap_or(Datum::Unknown),
        }
    }

    /// The forms that have names among their parts, or do not evaluate all of them.
    fn form(&mut self, head: &str, parts: &[Term]) -> Option<Datum> {
        Some(match (head, parts) {
            (".", [owner, name]) => {
                let owner = self.value(owner);
                self.attribute(&owner, name.word())
            }
            ("and" | "or", [first @ .., last]) => {
                let mut values = first.iter().map(|part| self.value(part));
                let deciding = values.find(|value| value.is_true() == (head == "or"));
                deciding.unwrap_or_else(|| self.value(last))
            }
            ("is", [value, class]) => {
                let value = self.value(value);
                Datum::Bool(self.is_a(&value, class.word()))
            }
            ("kinds", [value, classes @ ..]) => {
                let value = self.value(value);
                let kinds = classes.iter().map(Term::word);
                let kinds = kinds.filter(|class| self.is_a(&value, class));
                Datum::List(kinds.map(|class| Datum::Text(class.into())).collect())
            }
            ("query", [name, source, test, result]) => {
                let source = self.value(source);
                self.query(
                    name.word(),
                    source.items().unwrap_or_default(),
                    test,
                    result,
                )
            }
            ("usedin", [held, holder, attribute]) => {
                let held = self.value(held).record()?;
                let role = Role {
                    holder: holder.word(),
                    attribute: attribute.word(),
                };
                self.holders(held, role)
            }
            ("call", [name, arguments @ ..]) => {
                let arguments = arguments.iter().map(|each| self.value(each)).collect();
                self.call(self.file.table.function(name.word()), arguments)
            }
            _ => {
                let operands: Vec<Datum> = parts.iter().map(|part| self.value(part)).collect();
                self.operation(head, &operands)?
            }
        })
    }

    fn query(&mut self, name: &'static str, items: &[Datum], test: &Term, result: &Term) -> Datum {
        let mut found = Vec::new();
        for item in items {
            let evidence_before = self.evidence.len();
            self.variables.push((name, item.clone()));
            if self.value(test).is_true() {
                found.push(self.value(result));
            } else {
                // What was passed over has no part in the outcome.
                self.evidence.truncate(evidence_before);
            }
            self.variables.pop();
        }
        Datum::List(found.into())
    }

    fn operation(&mut self, head: &str, operands: &[Datum]) -> Option<Datum> {
        Some(match (head, operands) {
            ("list", items) => Datum::List(items.into()),
            ("set", [items]) => self.union(&[], items.items()?),
            ("not", [value]) => Datum::Bool(!value.is_true()),
            ("exists", [value]) => Datum::Bool(value.is_known()),
            ("nvl", [value, _]) if value.is_known() => value.clone(),
            ("nvl", [_, default]) => default.clone(),
            ("abs", [value]) => Datum::Number(value.number()?.abs()),
            ("lower", [value]) => Datum::Text(value.text()?.to_lowercase().into()),
            ("class", [Datum::Typed(typed)]) => Datum::Text(typed.0.to_uppercase().into()),
            ("class", [value]) => {
                let index = self.visit(value)?;
                self.note_class(index);
                Datum::Text(self.file.class(index).name.clone())
            }
            ("size", [value]) => {
                let items = value.items()?;
                for item in items {
                    self.visit(item);
                }
                Datum::count(items.len())
            }
            ("at", [items, place]) => {
                let place = (place.number()? as usize).checked_sub(1)?;
                items.items()?.get(place)?.clone()
            }
            ("in", [wanted, items]) => Datum::Bool(self.contains(items.items()?, wanted)),
            ("xor", [Datum::Bool(left), Datum::Bool(right)]) => Datum::Bool(left != right),
            ("xor", _) => return None,
            ("=" | "<>", [left, right]) => Datum::Bool(self.equals(left, right)? == (head == "=")),
            ("+", [Datum::Set(members), added]) => self.union(
                members,
                added.items().unwrap_or(std::slice::from_ref(added)),
            ),
            ("+", [Datum::List(first), added]) => {
                let added = added.items().unwrap_or(std::slice::from_ref(added));
                Datum::List([first, added].concat().into())
            }
            ("*", [Datum::Set(members) | Datum::List(members), others]) => {
                let others = others.items()?;
                let common = members.iter().filter(|each| self.contains(others, each));
                Datum::Set(common.cloned().collect())
            }
            (_, [left, right]) => arithmetic(head, left.number()?, right.number()?),
            _ => panic!("a table of rules has the unknown operation `{head}`"),
        })
    }

    fn union(&mut self, members: &[Datum], added: &[Datum]) -> Datum {
        let mut members = members.to_vec();
        for each in added {
            self.evidence.extend(each.record().map(Evidence::Member));
            if !self.contains(&members, each) {
                members.push(each.clone());
            }
        }
        Datum::Set(members.into())
    }

    fn contains(&self, items: &[Datum], wanted: &Datum) -> bool {
        let is_wanted = |item| self.equals(item, wanted) == Some(true);
        items.iter().any(is_wanted)
    }

    /// Records without an identity of their own are compared by their content.
    fn equals(&self, left: &Datum, right: &Datum) -> Option<bool> {
        if let (Some(left), Some(right)) = (left.record(), right.record()) {
            let reading = &self.file.file.reading;
            let is_equal = reading.reference_digest(left) == reading.reference_digest(right);
            return Some(left == right || (is_equal && !self.file.class(left).is_rooted));
        }
        if let (Some(left), Some(right)) = (left.items(), right.items()) {
            let is_equal = |(left, right)| self.equals(left, right) == Some(true);
            return Some(left.len() == right.len() && left.iter().zip(right).all(is_equal));
        }
        match (left.untyped(), right.untyped()) {
            (Datum::Unknown, _) | (_, Datum::Unknown) => None,
            (Datum::Bool(left), Datum::Bool(right)) => Some(left == right),
            (Datum::Number(left), Datum::Number(right)) => Some(left == right),
            (Datum::Text(left), Datum::Text(right)) => Some(left == right),
            _ => Some(false),
        }
    }
}

fn arithmetic(sign: &str, left: f64, right: f64) -> Datum {
    match sign {
        "+" => Datum::Number(left + right),
        "-" => Datum::Number(left - right),
        "*" => Datum::Number(left * right),
        "/" => Datum::Number(left / right),
        "mod" => Datum::Number(left.rem_euclid(right)),
        "<" => Datum::Bool(left < right),
        "<=" => Datum::Bool(left <= right),
        ">" => Datum::Bool(left > right),
        ">=" => Datum::Bool(left >= right),
        _ => panic!("a table of rules has the unknown operation `{sign}`"),
    }
}
