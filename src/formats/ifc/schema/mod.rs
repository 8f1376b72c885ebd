//! Classes, attributes and types of the IFC schemas, from the generated tables beside this file.

pub mod rules;

use std::sync::{Arc, LazyLock, OnceLock};

use crate::model::{ClassCode, Map, Name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Text,
    Real,
    /// A real that is compared as geometry.
    Length,
    Integer,
    Bool,
    Logical,
    Enumeration(&'static str),
    Entity(&'static str),
    Unknown,
}

/// What an attribute or a defined type holds.
#[derive(Clone, Copy, Debug)]
pub struct ValueKind {
    /// One byte for each level of collection: `{` if unordered, `[` if ordered.
    levels: &'static [u8],
    pub base: Base,
}

impl ValueKind {
    pub const UNKNOWN: Self = Self {
        levels: b"",
        base: Base::Unknown,
    };

    fn parse(text: &'static str) -> Self {
        let name = text.trim_start_matches(['{', '[']);
        let base = match name.split_at_checked(1).unwrap_or_default() {
            ("=", name) => Base::Enumeration(name),
            ("#", name) => Base::Entity(name),
            _ => match name {
                "text" => Base::Text,
                "real" => Base::Real,
                "length" => Base::Length,
                "integer" => Base::Integer,
                "bool" => Base::Bool,
                "logical" => Base::Logical,
                _ => Base::Unknown,
            },
        };
        Self {
            levels: &text.as_bytes()[..text.len() - name.len()],
            base,
        }
    }

    pub fn is_collection(self) -> bool {
        !self.levels.is_empty()
    }

    pub fn is_set(self) -> bool {
        self.levels.first() == Some(&b'{')
    }

    /// A collection whose members have no order and no known kind.
    pub const SET: Self = Self {
        levels: b"{",
        base: Base::Unknown,
    };

    pub fn element(self) -> Self {
        Self {
            levels: self.levels.get(1..).unwrap_or_default(),
            ..self
        }
    }
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: Name,
    pub kind: ValueKind,
    pub is_optional: bool,
    pub is_derived: bool,
}

#[derive(Debug)]
pub struct Class {
    pub name: Name,
    pub code: ClassCode,
    pub attributes: Vec<Attribute>,
    /// Itself and its supertypes. Empty if no schema knows the class.
    lineage: Vec<&'static str>,
    /// Whether it starts with a GlobalId and an owner history.
    pub is_rooted: bool,
    /// Whether all its reals are compared as geometry.
    pub is_geometry: bool,
}

impl Class {
    fn new(name: &str, attributes: Vec<Attribute>, lineage: Vec<&'static str>) -> Self {
        let is_rooted = attributes
            .first()
            .is_some_and(|first| &*first.name == "GlobalId");
        let is_geometry = ["IfcRepresentationItem", "IfcProfileDef"]
            .iter()
            .any(|each| lineage.contains(each));
        Self {
            name: name.into(),
            code: ClassCode::of(name),
            attributes,
            lineage,
            is_rooted,
            is_geometry,
        }
    }

    pub fn is_known(&self) -> bool {
        !self.lineage.is_empty()
    }

    /// Its supertypes from the root down, and then itself.
    pub fn lineage(&self) -> &[&'static str] {
        &self.lineage
    }

    pub fn is_a(&self, ancestor: &str) -> bool {
        self.lineage
            .iter()
            .any(|each| each.eq_ignore_ascii_case(ancestor))
    }

    pub fn is_any(&self, ancestors: &[&str]) -> bool {
        ancestors.iter().any(|ancestor| self.is_a(ancestor))
    }

    #[inline]
    pub fn kind(&self, slot: usize) -> ValueKind {
        self.attributes
            .get(slot)
            .map_or(ValueKind::UNKNOWN, |attribute| attribute.kind)
    }

    pub fn is_derived(&self, slot: usize) -> bool {
        self.attributes
            .get(slot)
            .is_some_and(|attribute| attribute.is_derived)
    }

    /// Attributes that the schema does not have go by their place: `Attribute10`.
    pub fn attribute_name(&self, slot: usize) -> Name {
        self.attributes.get(slot).map_or_else(
            || format!("Attribute{}", slot + 1).into(),
            |each| each.name.clone(),
        )
    }

    pub fn slot(&self, name: &str) -> Option<usize> {
        let by_place = || {
            name.strip_prefix("Attribute")?
                .parse::<u16>()
                .ok()
                .map(usize::from)?
                .checked_sub(1)
        };
        let named = self
            .attributes
            .iter()
            .position(|attribute| &*attribute.name == name);
        named.or_else(|| by_place().filter(|&slot| slot >= self.attributes.len()))
    }
}

/// A defined type, such as `IfcLabel`.
pub struct DefinedType {
    pub name: Name,
    pub code: ClassCode,
    pub kind: ValueKind,
}

impl DefinedType {
    fn new(name: &str, kind: ValueKind) -> Arc<Self> {
        Arc::new(Self {
            name: name.into(),
            code: ClassCode::of(name),
            kind,
        })
    }
}

/// The lines of a table for classes or for types, by upper-case name. Each is parsed when it is
/// first needed.
type LazyTable<T> = Map<String, (&'static str, OnceLock<Arc<T>>)>;

pub struct Schema {
    pub name: &'static str,
    classes: LazyTable<Class>,
    types: LazyTable<DefinedType>,
    enumerations: Map<&'static str, &'static str>,
}

static IFC2X3: LazyLock<Schema> =
    LazyLock::new(|| Schema::parse("IFC2X3", include_str!("ifc2x3.txt")));
static IFC4: LazyLock<Schema> = LazyLock::new(|| Schema::parse("IFC4", include_str!("ifc4.txt")));
static IFC4X3: LazyLock<Schema> =
    LazyLock::new(|| Schema::parse("IFC4X3", include_str!("ifc4x3.txt")));

impl Schema {
    /// The nearest table to a name in a header, such as `IFC4X3_RC2` or `IFC2X_FINAL`.
    pub fn named(name: &str) -> Option<&'static Self> {
        let name = name.trim().to_ascii_uppercase();
        let version = name.strip_prefix("IFC")?;
        Some(match version.as_bytes() {
            [b'1' | b'2', ..] if !version.starts_with("2X4") => &IFC2X3,
            [b'4', b'X', b'1'..=b'9', ..] | [b'5'..=b'9', ..] => &IFC4X3,
            _ => &IFC4,
        })
    }

    fn parse(name: &'static str, table: &'static str) -> Self {
        let mut schema = Self {
            name,
            classes: Map::default(),
            types: Map::default(),
            enumerations: Map::default(),
        };
        for (keyword, line) in table.lines().filter_map(|line| line.split_once(' ')) {
            let (name, rest) = line.split_once(' ').unwrap_or((line, ""));
            match keyword {
                "entity" => {
                    schema
                        .classes
                        .insert(name.to_ascii_uppercase(), (line, OnceLock::new()));
                }
                "type" => {
                    schema
                        .types
                        .insert(name.to_ascii_uppercase(), (line, OnceLock::new()));
                }
                "enum" => {
                    schema.enumerations.insert(name, rest);
                }
                _ => {}
            }
        }
        schema
    }

    fn own_class(&self, upper: &str) -> Option<&Arc<Class>> {
        let (line, parsed) = self.classes.get(upper)?;
        Some(parsed.get_or_init(|| {
            let mut words = line.split(' ');
            let name = words.next().unwrap_or_default();
            let parent = words
                .next()
                .and_then(|parent| self.own_class(&parent.to_ascii_uppercase()));
            let (mut attributes, mut lineage) = parent
                .map(|parent| (parent.attributes.clone(), parent.lineage.clone()))
                .unwrap_or_default();
            lineage.push(name);
            for word in words {
                match word.split_once(':') {
                    Some((name, kind)) => attributes.push(Attribute {
                        name: name.into(),
                        kind: ValueKind::parse(kind.trim_end_matches('?')),
                        is_optional: kind.ends_with('?'),
                        is_derived: false,
                    }),
                    None => {
                        for each in attributes.iter_mut().filter(|each| *each.name == word[1..]) {
                            each.is_derived = true;
                        }
                    }
                }
            }
            Arc::new(Class::new(name, attributes, lineage))
        }))
    }

    /// Draft schemas and some exporters mix releases, so the other schemas are searched too.
    pub fn known_class(&self, name: &str) -> Option<&Arc<Class>> {
        let upper = name.to_ascii_uppercase();
        let elsewhere = || {
            [&IFC4, &IFC4X3, &IFC2X3]
                .into_iter()
                .find_map(|schema| schema.own_class(&upper))
        };
        self.own_class(&upper).or_else(elsewhere)
    }

    /// An unknown class that has a GlobalId gets the attribute names of `IfcProduct`.
    pub fn class(&self, name: &str, has_global_id: bool) -> Arc<Class> {
        self.known_class(name).cloned().unwrap_or_else(|| {
            let like = self.own_class("IFCPRODUCT").filter(|_| has_global_id);
            let mut attributes = like
                .map(|product| product.attributes.clone())
                .unwrap_or_default();
            for each in attributes.iter_mut() {
                each.kind = ValueKind::UNKNOWN;
                each.is_optional = true;
            }
            Arc::new(Class::new(
                &name.to_ascii_uppercase(),
                attributes,
                Vec::new(),
            ))
        })
    }

    pub fn class_names(&self) -> impl Iterator<Item = &'static str> {
        self.classes
            .values()
            .filter_map(|(line, _)| line.split(' ').next())
    }

    pub fn defined_type(&self, name: &str) -> Arc<DefinedType> {
        let upper = name.to_ascii_uppercase();
        let Some((line, parsed)) = self.types.get(&upper) else {
            return DefinedType::new(&upper, ValueKind::UNKNOWN);
        };
        let (name, kind) = line.split_once(' ').unwrap_or_default();
        parsed
            .get_or_init(|| DefinedType::new(name, ValueKind::parse(kind)))
            .clone()
    }

    pub fn items(&self, enumeration: &str) -> impl Iterator<Item = &'static str> {
        self.enumerations
            .get(enumeration)
            .copied()
            .unwrap_or_default()
            .split_whitespace()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draft_and_old_names_find_a_table() {
        let table = |name| Schema::named(name).map(|schema| schema.name);
        assert_eq!(table("IFC4X3_RC2"), Some("IFC4X3"));
        assert_eq!(table("ifc2x_final"), Some("IFC2X3"));
        assert_eq!(table("IFC2X4_RC3"), Some("IFC4"));
        assert_eq!(table("AUTOMOTIVE_DESIGN"), None);
    }

    #[test]
    fn nesting_is_ordered_from_ifc4_on() {
        let is_set = |schema: &Schema| schema.class("IFCRELNESTS", true).kind(5).is_set();
        assert!(is_set(&IFC2X3) && !is_set(&IFC4));
    }

    #[test]
    fn a_subtype_can_derive_an_attribute() {
        assert!(IFC4.class("IfcSIUnit", false).is_derived(0));
        assert!(!IFC4.class("IfcConversionBasedUnit", false).is_derived(0));
    }
}
