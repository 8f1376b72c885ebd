//! The one table of operations. Validation, independence, help and the reference page all come from
//! it.

use std::sync::LazyLock;

use super::{
    Workspace, beam, building, constraints, drawing, general, ledger, product, queries, selection,
    transform,
};
use crate::error::suggestion;
use crate::language::Statement;
use crate::model::{Map, Name, Poid, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Group {
    Add,
    Modify,
    Remove,
    Set,
    Select,
    Get,
    Misc,
}

impl Group {
    /// Whether a stored change may hold such operations.
    pub fn is_persistent(self) -> bool {
        self <= Self::Set
    }

    pub fn title(self) -> String {
        format!("{self:?}").to_uppercase()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    Bool,
    Text,
    List,
    Any,
    /// Any value. In a program, a text here is the name of an object.
    ObjectOrValue,
    /// An object that the operation refers to but does not change.
    Object,
    /// The objects that the operation changes.
    Operands,
    Operand,
    /// Operands, each of which may also be a control point.
    Targets,
    /// A control point, such as `[<a>, 1]`.
    Point,
    /// Operands that are numbered parts, such as `[<a>, 1]`.
    Parts,
    /// One object or a list of them, to select.
    Chosen,
    /// Objects that the operation reads.
    Originals,
    NewObjects,
    /// The id of the object that the operation creates.
    NewObject,
    /// Ids that name no object yet.
    Ids,
}

impl Kind {
    /// Whether a program may leave it out. The selection or a new id then takes its place.
    pub(super) fn is_implied(self) -> bool {
        use Kind::*;
        matches!(
            self,
            Operands | Operand | Targets | Point | Parts | Originals | NewObjects | NewObject
        )
    }

    pub(super) fn accepts(self, value: &Value) -> bool {
        match self {
            Self::Chosen => Self::Object.accepts(value) || Self::Operands.accepts(value),
            Self::Parts => value
                .as_items()
                .is_some_and(|items| items.iter().all(|item| Self::Point.accepts(item))),
            Self::Number => {
                matches!(value, Value::Integer(_)) || value.as_number().is_some_and(f64::is_finite)
            }
            Self::Text => matches!(value, Value::Text(_) | Value::Symbol(_)),
            Self::List => matches!(value, Value::List(_)),
            Self::Any | Self::ObjectOrValue => true,
            Self::Bool => matches!(value, Value::Bool(_)),
            Self::Object | Self::Operand | Self::NewObject => value.as_object().is_some(),
            Self::Point => matches!(
                value.as_items(),
                Some([Value::Object(_), Value::Integer(_)])
            ),
            Self::Operands | Self::Originals | Self::NewObjects | Self::Ids | Self::Targets => {
                let is_fine = |item: &Value| {
                    item.as_object().is_some()
                        || (self == Self::Targets && Self::Point.accepts(item))
                };
                value
                    .as_items()
                    .is_some_and(|items| items.iter().all(is_fine))
            }
        }
    }

    fn description(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Text => "a text in double quotes",
            Self::List => "a list in square brackets",
            Self::Any | Self::ObjectOrValue => "a value",
            Self::Chosen => "a <POID> or a list of them",
            Self::Parts => "a list of parts such as [<a>, 1]",
            Self::Bool => "true or false",
            Self::Point => "a control point such as [<a>, 1]",
            Self::Targets => "a list of <POID>s, or of control points such as [<a>, 1]",
            Self::Object | Self::Operand | Self::NewObject => "a <POID>",
            Self::Operands | Self::Originals | Self::NewObjects | Self::Ids => "a list of <POID>s",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Presence {
    Required,
    Optional,
}

pub struct Parameter {
    pub name: &'static str,
    pub kind: Kind,
    presence: Presence,
}

impl Parameter {
    pub fn is_optional(&self) -> bool {
        self.presence == Presence::Optional
    }
}

pub const fn required(name: &'static str, kind: Kind) -> Parameter {
    Parameter {
        name,
        kind,
        presence: Presence::Required,
    }
}

pub const fn optional(name: &'static str, kind: Kind) -> Parameter {
    Parameter {
        name,
        kind,
        presence: Presence::Optional,
    }
}

pub const fn number(name: &'static str) -> Parameter {
    required(name, Kind::Number)
}

pub const NEW: Parameter = required("object", Kind::NewObject);
pub const OPERANDS: Parameter = required("objects", Kind::Operands);

/// Which features of its operands an operation reads or writes.
#[derive(Clone, Copy)]
pub enum Features {
    None,
    All,
    /// No features, only the context that SET operations change.
    Context,
    These(&'static [&'static str]),
    /// The feature whose name is the value of this argument.
    NamedBy(&'static str),
}

pub struct Declaration {
    pub name: &'static str,
    pub group: Group,
    pub parameters: &'static [Parameter],
    pub reads: Features,
    pub writes: Features,
    pub help: &'static str,
    pub run: Runner,
}

pub fn declarations() -> impl Iterator<Item = &'static Declaration> {
    [
        general::TABLE,
        transform::TABLE,
        building::TABLE,
        drawing::shapes::TABLE,
        drawing::dimension::TABLE,
        drawing::attributes::TABLE,
        constraints::TABLE,
        beam::TABLE,
        product::CATALOGUE_TABLE,
        product::PARTS_TABLE,
        selection::TABLE,
        queries::TABLE,
        ledger::TABLE,
    ]
    .into_iter()
    .flatten()
}

pub(super) type Runner = fn(&mut Workspace, &Call) -> Result<(), String>;

impl Declaration {
    pub const fn query(
        name: &'static str,
        parameters: &'static [Parameter],
        help: &'static str,
        run: Runner,
    ) -> Self {
        Self {
            name,
            group: Group::Get,
            parameters,
            reads: Features::All,
            writes: Features::None,
            help,
            run,
        }
    }

    pub const fn addition(
        name: &'static str,
        parameters: &'static [Parameter],
        help: &'static str,
        run: Runner,
    ) -> Self {
        Self {
            group: Group::Add,
            writes: Features::All,
            ..Self::query(name, parameters, help, run)
        }
    }

    pub const fn selection(
        name: &'static str,
        parameters: &'static [Parameter],
        help: &'static str,
        run: Runner,
    ) -> Self {
        Self {
            group: Group::Select,
            reads: Features::None,
            ..Self::query(name, parameters, help, run)
        }
    }

    pub fn named(name: &str) -> Result<&'static Self, String> {
        static BY_NAME: LazyLock<Map<&str, &Declaration>> =
            LazyLock::new(|| declarations().map(|each| (each.name, each)).collect());
        BY_NAME.get(name).copied().ok_or_else(|| {
            format!(
                "there is no operation `{name}`{}",
                suggestion(name, declarations().map(|each| each.name))
            )
        })
    }

    pub fn usage(&self) -> String {
        let names = self
            .parameters
            .iter()
            .map(|each| format!("{}{}", each.name, if each.is_optional() { "?" } else { "" }));
        format!("{} {}", self.name, names.collect::<Vec<_>>().join(", "))
            .trim_end()
            .to_owned()
    }
}

/// A statement whose arguments match its declaration.
pub struct Call<'a> {
    pub declaration: &'static Declaration,
    /// One for each parameter; null where an optional one was left out.
    arguments: Vec<&'a Value>,
}

impl<'a> Call<'a> {
    pub fn new(statement: &'a Statement) -> Result<Self, String> {
        let name = &statement.name;
        let declaration = Declaration::named(name)?;
        let parameters = declaration.parameters;
        let least = parameters.iter().filter(|each| !each.is_optional()).count();
        let count = statement.arguments.len();
        if !(least..=parameters.len()).contains(&count) {
            return Err(format!(
                "`{name}` has {} here, but is written `{}`",
                crate::text::counted(count, "argument"),
                declaration.usage()
            ));
        }
        // The optional parameters are filled from the left.
        let mut optional_given = count - least;
        let mut given = statement.arguments.iter();
        let mut arguments = Vec::new();
        for parameter in parameters {
            let value = if !parameter.is_optional() {
                given.next()
            } else if optional_given > 0 {
                optional_given -= 1;
                given.next()
            } else {
                None
            };
            if value.is_some_and(|value| !parameter.kind.accepts(value)) {
                let wanted = parameter.kind.description();
                let usage = declaration.usage();
                return Err(format!(
                    "`{}` must be {wanted} in `{usage}`",
                    parameter.name
                ));
            }
            arguments.push(value.unwrap_or(&Value::Null));
        }
        Ok(Self {
            declaration,
            arguments,
        })
    }

    fn each(&self) -> impl Iterator<Item = (&'static Parameter, &'a Value)> + '_ {
        self.declaration
            .parameters
            .iter()
            .zip(self.arguments.iter().copied())
    }

    /// The arguments that the statement has.
    pub(super) fn given(&self) -> impl Iterator<Item = (Kind, &'a Value)> + '_ {
        let given = self
            .each()
            .filter(|(parameter, value)| !parameter.is_optional() || !value.is_blank());
        given.map(|(parameter, value)| (parameter.kind, value))
    }

    /// Panics if the declaration has no such parameter. That is a fault in the code, and no input
    /// can cause it.
    fn argument(&self, name: &str) -> (&'static Parameter, &'a Value) {
        let found = self.each().find(|(parameter, _)| parameter.name == name);
        found.unwrap_or_else(|| panic!("`{}` has no argument `{name}`", self.declaration.name))
    }

    /// Panics unless the parameter is declared the way that the caller reads it.
    fn declared_as(&self, name: &str, kind: Kind, presence: Presence) -> &'a Value {
        let (parameter, value) = self.argument(name);
        assert!(
            parameter.kind == kind && parameter.presence == presence,
            "`{}` reads `{name}` as {presence:?} {kind:?}, but declares it as {:?} {:?}",
            self.declaration.name,
            parameter.presence,
            parameter.kind
        );
        value
    }

    /// Null if it is optional and was left out.
    pub fn value(&self, name: &str) -> &'a Value {
        let (_, value) = self.argument(name);
        value
    }

    pub fn number(&self, name: &str) -> f64 {
        let value = self.declared_as(name, Kind::Number, Presence::Required);
        value.as_number().expect("`Call::new` checks each kind")
    }

    pub fn optional_number(&self, name: &str) -> Option<f64> {
        self.declared_as(name, Kind::Number, Presence::Optional)
            .as_number()
    }

    pub fn text(&self, name: &str) -> &'a str {
        let value = self.declared_as(name, Kind::Text, Presence::Required);
        value.as_text().expect("`Call::new` checks each kind")
    }

    pub fn object(&self, name: &str) -> &'a Poid {
        let value = self.declared_as(name, Kind::Object, Presence::Required);
        value.as_object().expect("`Call::new` checks each kind")
    }

    pub fn optional_text(&self, name: &str) -> Option<&'a str> {
        self.declared_as(name, Kind::Text, Presence::Optional)
            .as_text()
    }

    pub fn ids(&self, kinds: &'static [Kind]) -> impl Iterator<Item = &'a Poid> + '_ {
        let values = self
            .each()
            .filter(|(parameter, _)| kinds.contains(&parameter.kind));
        values
            .flat_map(|(_, value)| value.members())
            .filter_map(|member| member.members().first()?.as_object())
    }

    /// The objects that the operation adds, modifies or removes.
    pub fn operands(&self) -> impl Iterator<Item = &'a Poid> + '_ {
        self.ids(&[
            Kind::Operands,
            Kind::Operand,
            Kind::Targets,
            Kind::Parts,
            Kind::NewObject,
            Kind::NewObjects,
        ])
    }

    pub fn new_object(&self) -> Result<&'a Poid, String> {
        self.ids(&[Kind::NewObject])
            .next()
            .ok_or_else(|| "the new object needs a <POID>".into())
    }

    /// The arguments other than the operands and their ids.
    pub fn settings(&self) -> impl Iterator<Item = &'a Value> + '_ {
        let is_setting = |kind: Kind| {
            !matches!(
                kind,
                Kind::Operands
                    | Kind::Operand
                    | Kind::Targets
                    | Kind::Parts
                    | Kind::NewObject
                    | Kind::NewObjects
                    | Kind::Ids
            )
        };
        self.each()
            .filter(move |(parameter, value)| is_setting(parameter.kind) && !value.is_blank())
            .map(|(_, value)| value)
    }

    /// The features that the operation writes, or `None` for all.
    pub fn writes(&self) -> Option<Vec<Name>> {
        match self.declaration.writes {
            Features::All => None,
            Features::None | Features::Context => Some(Vec::new()),
            Features::These(names) => Some(names.iter().map(|&name| name.into()).collect()),
            Features::NamedBy(parameter) => Some(vec![self.text(parameter).into()]),
        }
    }
}

impl std::fmt::Display for Features {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::None => f.write_str("nothing"),
            Self::Context => f.write_str("the context"),
            Self::All => f.write_str("all features"),
            Self::These(names) => f.write_str(&names.join(", ")),
            Self::NamedBy(parameter) => write!(f, "the given {parameter}"),
        }
    }
}
