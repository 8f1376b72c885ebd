//! Finds out what a rule's names mean, and tells a mistyped name from something that the models
//! lack.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::scope::{Scope, is_called};
use crate::error::{Error, Result, nearest};
use crate::formats::spellings;
use crate::language::rules::{Function, RuleExpression};
use crate::language::{Source, SourceOffset};
use crate::model::{Map, NAME, Set, split_property};

/// An unknown name counts as mistyped if it is at least this similar to a known one.
const MISTYPED: f64 = 0.74;

/// The two parts of a `Unit_attribute`.
pub struct Meaning {
    pub unit: String,
    pub attribute: String,
    /// What models call the attribute that are read in another code page than the rule was written
    /// for.
    pub respellings: Vec<String>,
}

/// By the place in the rule's text.
pub type Meanings = Map<usize, Meaning>;

pub struct Names<'a> {
    scopes: &'a [Scope<'a>],
    attributes: OnceCell<BTreeSet<&'a str>>,
}

fn unknown(source: &Source, place: SourceOffset, cause: String, near: Option<&str>) -> Error {
    let near = near
        .map(|name| format!("; did you mean `{name}`?"))
        .unwrap_or_default();
    source.locate(
        place,
        Error::unreadable(
            cause + &near,
            "Correct the name. One with spaces or signs goes in quotes, as in Wall_\"Fire \
             rating\".",
        ),
    )
}

fn unnumbered(name: &str) -> impl Iterator<Item = char> {
    name.chars().filter(|c| !c.is_ascii_digit())
}

impl<'a> Names<'a> {
    pub fn new(scopes: &'a [Scope<'a>]) -> Self {
        Self {
            scopes,
            attributes: OnceCell::new(),
        }
    }

    /// Whether no model has a unit of this name. A name that looks like an IFC or DXF class never
    /// counts as lacking, since the project may have no model of that format.
    pub fn is_lacking(&self, name: &str) -> bool {
        let is_class = name.starts_with("Ifc")
            || (name.len() > 2 && name.chars().all(|c| c.is_ascii_uppercase()));
        !is_class && !self.scopes.is_empty() && !self.is_unit(name)
    }

    fn is_unit(&self, name: &str) -> bool {
        let is_entry = |scope: &Scope| {
            scope
                .model
                .objects()
                .any(|object| object.text(NAME) == Some(name))
        };
        self.scopes.iter().any(|scope| {
            scope.class_for(name).is_some() || !scope.members(name).is_empty() || is_entry(scope)
        })
    }

    fn near_unit<'n>(&self, name: &str, variables: &[&'n str], least: f64) -> Option<&'n str>
    where
        'a: 'n,
    {
        let in_models = self.scopes.iter().flat_map(|scope| {
            let used = scope
                .model
                .objects()
                .flat_map(|object| [Some(object.class()), object.text(NAME)])
                .flatten();
            used.chain(scope.model.domain.classes.names())
        });
        nearest(name, variables.iter().copied(), 0.5)
            .or_else(|| nearest(name, in_models.collect::<BTreeSet<_>>(), least))
            // If only "Column 1" exists, "Column 2" was probably removed and not mistyped.
            .filter(|near| !unnumbered(near).eq(unnumbered(name)))
    }

    /// A unit that no model has may just have been removed, so that is only noted.
    pub fn check_unit(
        &self,
        name: &str,
        variables: &[&str],
        source: &Source,
        place: SourceOffset,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        if variables.contains(&name) || self.is_unit(name) {
            return Ok(());
        }
        let is_false_class = name.starts_with("Ifc")
            && self
                .scopes
                .iter()
                .any(|scope| scope.class_for("IfcRoot").is_some());
        let near = self
            .near_unit(name, &[], if is_false_class { 0.0 } else { MISTYPED })
            .or(nearest(name, variables.iter().copied(), MISTYPED));
        if near.is_some() {
            return Err(unknown(
                source,
                place,
                format!("no class or object is called `{name}`"),
                near,
            ));
        }
        notes.push(format!(
            "{}:{}: nothing is called `{name}`",
            source.name(),
            crate::text::line_at(source.text.as_bytes(), place.0)
        ));
        Ok(())
    }

    fn attributes(&self) -> &BTreeSet<&'a str> {
        self.attributes.get_or_init(|| {
            let features = self
                .scopes
                .iter()
                .flat_map(|scope| scope.model.objects())
                .flat_map(|object| object.features());
            let names = features
                .map(|(name, _)| &**name)
                .collect::<Set<_>>()
                .into_iter();
            let labels = names.flat_map(|name| {
                [
                    name,
                    split_property(name).map_or(name, |(_, property)| property),
                ]
            });
            labels
                .chain("Class GlobalId X Y Z Length Area Radius Height Angle".split(' '))
                .collect()
        })
    }

    fn respellings(&self, attribute: &str) -> Vec<String> {
        let others = spellings(attribute).into_iter().skip(1);
        others
            .filter(|name| self.attributes().contains(name.as_str()))
            .collect()
    }

    fn check_attribute(&self, name: &str, source: &Source, place: SourceOffset) -> Result<()> {
        let known = self.attributes();
        if known.contains(name) || !self.respellings(name).is_empty() {
            return Ok(());
        }
        // The limit is stricter than for units, since a short name such as `xMin` is similar to
        // many that mean something else.
        let Some(near) = nearest(name, known.iter().copied(), 0.84) else {
            return Ok(());
        };
        if !name.is_ascii() && known.iter().any(|other| is_called(other, name)) {
            return Ok(());
        }
        let cause = format!("nothing has an attribute `{name}`");
        Err(unknown(source, place, cause, Some(near)))
    }

    pub fn resolve(
        &self,
        root: &RuleExpression,
        variables: &[&str],
        source: &Source,
        notes: &mut Vec<String>,
    ) -> Result<Meanings> {
        let mut meanings = Meanings::default();
        let mut open = vec![(root, false)];
        while let Some((node, is_optional)) = open.pop() {
            let is_optional =
                is_optional || matches!(node, RuleExpression::Call(Function::Exists, ..));
            open.extend(
                node.children()
                    .iter()
                    .rev()
                    .map(|child| (child, is_optional)),
            );
            match node {
                RuleExpression::Count(unit, place) => {
                    self.check_unit(unit, variables, source, *place, notes)?
                }
                RuleExpression::Attribute(parts, place) => {
                    let cut = |is_known: &dyn Fn(&str) -> bool| {
                        (1..parts.len())
                            .rev()
                            .find(|&cut| is_known(&parts[..cut].join("_")))
                    };
                    let found = cut(&|unit| variables.contains(&unit))
                        .or_else(|| cut(&|unit| self.is_unit(unit)));
                    let (unit, attribute) = parts.split_at(found.unwrap_or(1));
                    let unit = unit.join("_");
                    let attribute = attribute.join("_");
                    match (found, is_optional) {
                        (_, true) => {}
                        (Some(_), _) => self.check_attribute(&attribute, source, *place)?,
                        (None, _)
                            if let Some(near) = self.near_unit(&unit, variables, MISTYPED) =>
                        {
                            return Err(unknown(
                                source,
                                *place,
                                format!("no variable, class or object is called `{unit}`"),
                                Some(near),
                            ));
                        }
                        (None, _) => self.check_unit(&unit, variables, source, *place, notes)?,
                    }
                    let meaning = Meaning {
                        respellings: self.respellings(&attribute),
                        unit,
                        attribute,
                    };
                    meanings.insert(place.0, meaning);
                }
                _ => {}
            }
        }
        Ok(meanings)
    }
}
