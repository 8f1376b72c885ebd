//! The rules of the IFC schemas, from the generated tables beside this file.
//! `xtask/python/validity.py` describes their lines.

use std::sync::{LazyLock, OnceLock};

use super::{Base, Class, Schema};
use crate::model::{Map, Name};

/// An expression or a statement of a rule.
pub enum Term {
    Number(f64),
    Text(Name),
    /// A variable, or the name of a class, an attribute or a function.
    Word(&'static str),
    Form(&'static str, Vec<Term>),
}

impl Term {
    fn parse(rest: &mut &'static str) -> Self {
        let Some(inside) = rest.strip_prefix('(') else {
            let word = next_word(rest);
            return match (word.strip_prefix('\''), word.parse()) {
                (Some(text), _) => Self::Text(text.replace('~', " ").into()),
                (None, Ok(number)) => Self::Number(number),
                (None, Err(_)) => Self::Word(word),
            };
        };
        *rest = inside;
        let head = next_word(rest);
        let mut parts = Vec::new();
        while !rest.starts_with(')') {
            parts.push(Self::parse(rest));
        }
        *rest = rest[1..].trim_start();
        Self::Form(head, parts)
    }

    pub fn word(&self) -> &'static str {
        match self {
            Self::Word(word) => word,
            _ => panic!("a table of rules has a term where a name belongs"),
        }
    }
}

fn next_word(rest: &mut &'static str) -> &'static str {
    let (word, after) = rest.split_at(rest.find([' ', ')']).unwrap_or(rest.len()));
    *rest = after.trim_start();
    word
}

/// How many members an aggregate may have.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub least: usize,
    pub most: usize,
}

impl Bounds {
    fn parse(rest: &mut &'static str) -> Self {
        Self {
            least: next_word(rest).parse().unwrap_or(0),
            most: next_word(rest).parse().unwrap_or(usize::MAX),
        }
    }

    pub fn admits(self, count: usize) -> bool {
        self.miss(count) == 0
    }

    /// How many members are missing, or too many.
    pub fn miss(self, count: usize) -> usize {
        self.least.saturating_sub(count) + count.saturating_sub(self.most)
    }
}

/// The records of the class `holder` that have a record in their `attribute`.
#[derive(Clone, Copy)]
pub struct Role {
    pub holder: &'static str,
    pub attribute: &'static str,
}

#[derive(Clone, Copy)]
pub struct Inverse {
    pub role: Role,
    pub bounds: Bounds,
    /// Whether it reads as one record, and not as a set.
    pub is_single: bool,
}

#[derive(Clone)]
pub enum Test {
    Required,
    Size(Bounds),
    /// The attribute refers only to records of these classes.
    Refers(Vec<&'static str>),
    Inverse(Inverse),
    Where(&'static Term),
}

/// Something that must hold for each record of a class.
#[derive(Clone)]
pub struct Check {
    /// The class that declares it.
    pub class: &'static str,
    /// That of the attribute or the rule.
    pub name: Name,
    pub test: Test,
}

impl Check {
    /// Whether two checks, perhaps of different classes, ask the same. Numbered rules such as `WR1`
    /// share their name by chance.
    pub fn is_like(&self, other: &Self) -> bool {
        self.name == other.name
            && std::mem::discriminant(&self.test) == std::mem::discriminant(&other.test)
            && (self.class == other.class || !self.name.starts_with("WR"))
    }
}

/// What a class and its supertypes declare.
#[derive(Default)]
pub struct ClassRules {
    pub checks: Vec<Check>,
    pub inverses: Map<&'static str, Inverse>,
    pub derived: Map<&'static str, &'static Term>,
}

/// A line of a table without its class. Its term is parsed when it is first needed.
struct Line {
    keyword: &'static str,
    name: &'static str,
    rest: &'static str,
    term: OnceLock<Term>,
}

impl Line {
    fn term(&self) -> &Term {
        self.term.get_or_init(|| Term::parse(&mut { self.rest }))
    }
}

/// The lines of a table by their class or function.
pub struct RuleTable(Map<&'static str, Vec<Line>>);

static IFC2X3: LazyLock<RuleTable> =
    LazyLock::new(|| RuleTable::parse(include_str!("ifc2x3-rules.txt")));
static IFC4: LazyLock<RuleTable> =
    LazyLock::new(|| RuleTable::parse(include_str!("ifc4-rules.txt")));
static IFC4X3: LazyLock<RuleTable> =
    LazyLock::new(|| RuleTable::parse(include_str!("ifc4x3-rules.txt")));

impl RuleTable {
    pub fn of(schema: &Schema) -> &'static Self {
        match schema.name {
            "IFC2X3" => &IFC2X3,
            "IFC4" => &IFC4,
            _ => &IFC4X3,
        }
    }

    fn parse(table: &'static str) -> Self {
        let mut lines: Map<_, Vec<Line>> = Map::default();
        for mut rest in table.lines().skip(1) {
            let keyword = next_word(&mut rest);
            let owner = next_word(&mut rest);
            let name = match keyword {
                "function" => owner,
                _ => next_word(&mut rest),
            };
            lines.entry(owner).or_default().push(Line {
                keyword,
                name,
                rest,
                term: OnceLock::new(),
            });
        }
        Self(lines)
    }

    pub fn function(&self, name: &str) -> &Term {
        self.0[name][0].term()
    }

    pub fn rules(&'static self, class: &Class) -> ClassRules {
        let mut rules = ClassRules::default();
        // An unknown class has the attribute names of a product, but nothing is known of them.
        let Some(&own_name) = class.lineage().last() else {
            return rules;
        };
        for attribute in class.attributes.iter().filter(|each| !each.is_derived) {
            let check = |test| Check {
                class: own_name,
                name: attribute.name.clone(),
                test,
            };
            if !attribute.is_optional {
                rules.checks.push(check(Test::Required));
            }
            if let Base::Entity(wanted) = attribute.kind.base {
                rules.checks.push(check(Test::Refers(vec![wanted])));
            }
        }
        for &ancestor in class.lineage() {
            for line in self.0.get(ancestor).into_iter().flatten() {
                rules.add(ancestor, line);
            }
        }
        // Where a fault breaks several checks, the first one words it, and a named rule says most.
        let is_unnamed = |check: &Check| !matches!(check.test, Test::Where(_));
        rules.checks.sort_by_key(is_unnamed);
        rules
    }
}

impl ClassRules {
    fn add(&mut self, class: &'static str, line: &'static Line) {
        let mut rest = line.rest;
        let test = match line.keyword {
            "bounds" => Test::Size(Bounds::parse(&mut rest)),
            "select" => Test::Refers(rest.split(' ').collect()),
            "where" => Test::Where(line.term()),
            "inverse" => {
                let inverse = Inverse {
                    role: Role {
                        holder: next_word(&mut rest),
                        attribute: next_word(&mut rest),
                    },
                    bounds: Bounds::parse(&mut rest),
                    is_single: rest == "one",
                };
                self.inverses.insert(line.name, inverse);
                if inverse.bounds.admits(0) && inverse.bounds.admits(usize::MAX) {
                    return;
                }
                Test::Inverse(inverse)
            }
            "derive" => {
                self.derived.insert(line.name, line.term());
                return;
            }
            _ => return,
        };
        self.checks.push(Check {
            class,
            name: line.name.into(),
            test,
        });
    }
}
