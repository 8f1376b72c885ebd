//! The units that a file states for its numbers.

use super::{Age, Delta, Digest, Map, Model, Object, Pair, Value};

/// The unit of one kind of amount.
#[derive(Clone, Debug)]
pub struct Unit {
    /// What it measures, such as "area".
    pub kind: String,
    /// For people: "square metres".
    pub name: String,
    /// `None` if nothing converts it, as with a currency. It then goes by its name.
    pub scale: Option<Scale>,
}

/// How a number in a unit becomes one in SI units: times `size`, plus `zero`.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    pub size: f64,
    pub zero: f64,
}

impl Unit {
    pub const LENGTH: &str = "length";
    pub const MONEY: &str = "money";

    /// "area unit"
    pub fn title(&self) -> String {
        match &*self.kind {
            Self::MONEY => "currency".to_owned(),
            kind => format!("{kind} unit"),
        }
    }

    /// Whether two sizes of a unit differ only in how an exporter rounded them. A foot has few
    /// digits, and a survey foot is only two millionths longer.
    pub fn is_same_size(kind: &str, one: f64, other: f64) -> bool {
        let tolerance = if kind == Self::LENGTH { 1e-6 } else { 1e-3 };
        (one - other).abs() <= tolerance * one.abs().max(other.abs())
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let is_alike = match self.scale.zip(other.scale) {
            Some((one, other)) => {
                Self::is_same_size(&self.kind, one.size, other.size)
                    && Self::is_same_size(&self.kind, one.zero, other.zero)
            }
            None => self.name.eq_ignore_ascii_case(&other.name),
        };
        self.kind == other.kind && is_alike
    }
}

/// Two different units for one kind of amount.
#[derive(Clone, Copy)]
pub struct UnitChange<'a> {
    pub old: &'a Unit,
    pub new: &'a Unit,
}

impl UnitChange<'_> {
    /// The number for the same amount in the new unit, if one can be worked out.
    pub fn convert(&self, number: f64) -> Option<f64> {
        let (old, new) = self.old.scale.zip(self.new.scale)?;
        Some((number * old.size + old.zero - new.zero) / new.size)
    }
}

/// A change of a unit under numbers that stayed.
#[derive(Clone)]
pub struct Relabelling {
    pub old: Unit,
    pub new: Unit,
}

/// New numbers for the amounts of one kind.
pub struct Rescaling<'a> {
    kind: &'a str,
    /// Without one, every amount but zero gets some other number. That shows where they are.
    change: Option<UnitChange<'a>>,
    /// Records are shared widely, so each is rescaled once. `None` if it has no such amount.
    pub records: Map<Digest, Option<Value>>,
    /// The amounts that it has met, if they are wanted.
    met: Option<Vec<f64>>,
}

impl<'a> Rescaling<'a> {
    pub fn converting(change: UnitChange<'a>) -> Self {
        Self {
            change: Some(change),
            ..Self::finding(&change.old.kind)
        }
    }

    pub fn finding(kind: &'a str) -> Self {
        Self {
            kind,
            change: None,
            records: Map::default(),
            met: None,
        }
    }

    /// `None` if the number stays as it is.
    pub fn number(&mut self, kind: &str, number: f64) -> Option<f64> {
        if kind != self.kind || !number.is_finite() {
            return None;
        }
        if let Some(met) = &mut self.met {
            met.push(number);
        }
        let converted = self.change.and_then(|change| change.convert(number));
        Some(converted.unwrap_or(-number)).filter(|new| *new != number)
    }

    /// One of an object's features with the new numbers. `None` if it has no such amount.
    pub fn feature(
        &mut self,
        model: &Model,
        object: &Object,
        feature: &str,
        value: &Value,
    ) -> Option<Value> {
        let measuring = &model.domain.measuring;
        measuring.rescaled(object, feature, value, self)
    }
}

/// The amounts of one kind in a feature, in their order.
pub fn amounts_in(model: &Model, object: &Object, feature: &str, kind: &str) -> Vec<f64> {
    let mut finding = Rescaling {
        met: Some(Vec::new()),
        ..Rescaling::finding(kind)
    };
    if let Some(value) = object.get(feature) {
        finding.feature(model, object, feature, value);
    }
    finding.met.unwrap_or_default()
}

/// The first object that has an amount of this kind in one of the features of `delta`. `model` is
/// the one of that age.
pub fn first_with_amount<'d>(
    model: &Model,
    delta: &'d Delta,
    age: Age,
    kind: &str,
) -> Option<&'d Object> {
    let mut finding = Rescaling::finding(kind);
    delta.features().find_map(|(id, feature)| {
        let change = delta.get(id)?;
        let object = Pair::new(&change.old, &change.new)[age].as_deref()?;
        finding.feature(model, object, feature, object.get(feature)?)?;
        Some(object)
    })
}
