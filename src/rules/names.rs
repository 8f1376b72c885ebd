//! Finds out what a rule's names mean, and tells a mistyped name from something that the models
//! lack.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use super::Scope;
use crate::error::{Error, Result, nearest};
use crate::language::rules::{Function, Node};
use crate::language::{Place, Source};
use crate::model::{Map, NAME, Set, split_property};

/// A name that nothing has, but that is this much like one that exists, is taken for a slip.
const SLIP: f64 = 0.74;

/// For the place of each `Unit_attribute`, its unit and its attribute.
pub type Meanings = Map<usize, (String, String)>;

pub struct Names<'a> {
    scopes: &'a [Scope<'a>],
    attributes: OnceCell<BTreeSet<&'a str>>,
}

fn unknown(source: &Source, place: Place, cause: String, near: Option<&str>) -> Error {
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

    /// Whether it is neither here, nor a class of a format that the project has no model of.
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
            // "Column 2" beside "Column 1" is a sibling that was removed.
            .filter(|near| !unnumbered(near).eq(unnumbered(name)))
    }

    /// A unit that no model has may just have been removed, so that is only noted.
    pub fn check_unit(
        &self,
        name: &str,
        variables: &[&str],
        source: &Source,
        place: Place,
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
            .near_unit(name, &[], if is_false_class { 0.0 } else { SLIP })
            .or(nearest(name, variables.iter().copied(), SLIP));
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

    fn check_attribute(&self, name: &str, source: &Source, place: Place) -> Result<()> {
        let known = self.attributes.get_or_init(|| {
            let features = self
                .scopes
                .iter()
                .flat_map(|scope| scope.model.objects())
                .flat_map(|object| object.features());
            let names = features
                .map(|feature| &*feature.0)
                .collect::<Set<_>>()
                .into_iter();
            let labels = names.flat_map(|name| {
                [
                    name,
                    split_property(name).map_or(name, |property| property.1),
                ]
            });
            labels
                .chain("Class GlobalId X Y Z Length Area Radius Height Angle".split(' '))
                .collect()
        });
        // A short name such as `xMin` is near to many that mean something else.
        let near = || {
            nearest(name, known.iter().copied(), 0.84).filter(|_| {
                name.is_ascii()
                    || !known
                        .iter()
                        .any(|other| super::scope::is_called(other, name))
            })
        };
        match (!known.contains(name)).then(near).flatten() {
            Some(near) => Err(unknown(
                source,
                place,
                format!("nothing has an attribute `{name}`"),
                Some(near),
            )),
            None => Ok(()),
        }
    }

    pub fn resolve(
        &self,
        root: &Node,
        variables: &[&str],
        source: &Source,
        notes: &mut Vec<String>,
    ) -> Result<Meanings> {
        let mut meanings = Meanings::default();
        let mut open = vec![(root, false)];
        while let Some((node, is_optional)) = open.pop() {
            let is_optional = is_optional || matches!(node, Node::Call(Function::Exists, ..));
            open.extend(
                node.children()
                    .iter()
                    .rev()
                    .map(|child| (child, is_optional)),
            );
            match node {
                Node::Count(unit, place) => {
                    self.check_unit(unit, variables, source, *place, notes)?
                }
                Node::Attribute(parts, place) => {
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
                        (None, _) if let Some(near) = self.near_unit(&unit, variables, SLIP) => {
                            return Err(unknown(
                                source,
                                *place,
                                format!("no variable, class or object is called `{unit}`"),
                                Some(near),
                            ));
                        }
                        (None, _) => self.check_unit(&unit, variables, source, *place, notes)?,
                    }
                    meanings.insert(place.0, (unit, attribute));
                }
                _ => {}
            }
        }
        Ok(meanings)
    }
}
