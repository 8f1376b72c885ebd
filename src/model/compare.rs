//! Equality of values within tolerance.

use std::sync::Arc;

use super::{Digest, Domain, Fields, Map, Model, Name, Object, Pair, Record, Value, deeper};

/// For geometry, in the file's length unit.
const ABSOLUTE: f64 = 1e-6;
/// For all other reals.
const RELATIVE: f64 = 1e-9;
/// What is left of zero after arithmetic, as in the cosine of a right angle.
const ROUNDING_NOISE: f64 = 1e-15;

/// A member of a collection that no member of the other has the digest of.
struct Candidate {
    centre: f64,
    index: usize,
    is_free: bool,
}

pub struct Comparer<'a> {
    domain: &'a Domain,
    /// Records are shared widely, so each pair is compared once.
    verdicts: Map<(Digest, Digest), bool>,
    centres: Map<Digest, (f64, f64)>,
    models: Option<Pair<&'a Model>>,
    /// What a change of units may have multiplied a number by.
    factors: Vec<f64>,
}

impl<'a> Comparer<'a> {
    pub fn new(domain: &'a Domain) -> Self {
        Self {
            domain,
            verdicts: Map::default(),
            centres: Map::default(),
            models: None,
            factors: Vec::new(),
        }
    }

    /// A comparer that also finds a part equal to a copy of it, where both models agree on that
    /// part.
    pub fn across(one: &'a Model, other: &'a Model) -> Self {
        Self {
            models: Some(Pair::new(one, other)),
            ..Self::new(&other.domain)
        }
    }

    /// A comparer for models in different units. `None` if the units are the same.
    pub fn converting(one: &'a Model, other: &'a Model) -> Option<Self> {
        let Pair { old, new } = Pair::new(one, other).map(|model| &model.domain.conventions);
        let length = old.metres.zip(new.metres).map_or(1.0, |(a, b)| a / b);
        let factors = if old.unit_changes(new).next().is_some() {
            // The caller converts the amounts of a known kind. A bare number, such as the
            // parameter of a line, may be a length too.
            vec![1.0, length]
        } else if old.units.is_empty() && (length - 1.0).abs() > RELATIVE {
            vec![length, length.powi(2), length.powi(3)]
        } else {
            return None;
        };
        Some(Self {
            factors,
            ..Self::across(one, other)
        })
    }

    /// The features in which two objects differ, in order.
    pub fn differing(&mut self, one: &Object, other: &Object) -> Vec<Name> {
        let mut left = one.features();
        let mut right = other.features();
        let mut found = Vec::new();
        while let (Some((a, x)), Some((b, y))) = (left.first(), right.first()) {
            let order = a.cmp(b);
            if order.is_ne() || !self.same(x, y) {
                found.push(a.min(b).clone());
            }
            left = &left[usize::from(order.is_le())..];
            right = &right[usize::from(order.is_ge())..];
        }
        found.extend(left.iter().chain(right).map(|(name, _)| name.clone()));
        found
    }

    pub fn same_option(&mut self, one: Option<&Value>, other: Option<&Value>) -> bool {
        self.same(one.unwrap_or(&Value::Null), other.unwrap_or(&Value::Null))
    }

    pub fn same(&mut self, one: &Value, other: &Value) -> bool {
        use Value::*;
        match (one, other) {
            (Null | Note(_), Null | Note(_)) => true,
            (Bool(a), Bool(b)) => a == b,
            (Integer(a), Integer(b)) => a == b,
            (Integer(_) | Real(_) | Length(_), Integer(_) | Real(_) | Length(_)) => {
                same_number(one, other) || self.is_converted(one, other)
            }
            (Text(a), Text(b)) | (Symbol(a), Symbol(b)) => a == b,
            (Typed(a), Typed(b)) => a.0.eq_ignore_ascii_case(&b.0) && self.same(&a.1, &b.1),
            (List(a), List(b)) => {
                a.len() == b.len()
                    && a.iter()
                        .zip(b.iter())
                        .all(|(a, b)| deeper(|| self.same(a, b)))
            }
            (Set(a), Set(b)) => Arc::ptr_eq(a, b) || self.same_members(a, b),
            (Object(a), Object(b)) => a == b,
            (Part(a), Part(b)) => a == b,
            (Record(a), Record(b)) => self.same_record(a, b),
            (Part(part), copy @ Record(_)) | (copy @ Record(_), Part(part)) => {
                self.models.is_some_and(|models| {
                    models.iter().all(|model| {
                        model
                            .feature(&part.0, &part.1)
                            .is_some_and(|held| self.same(held, copy))
                    })
                })
            }
            _ => false,
        }
    }

    /// Whether one number is the other in the second side's units. It allows for the digits that an
    /// exporter drops.
    fn is_converted(&self, one: &Value, other: &Value) -> bool {
        let Some((a, b)) = one.as_number().zip(other.as_number()) else {
            return false;
        };
        let mut factors = self.factors.iter();
        factors.any(|factor| (a * factor - b).abs() <= ABSOLUTE * (1.0 + b.abs()))
    }

    fn same_record(&mut self, one: &Record, other: &Record) -> bool {
        let pair = (one.digest(), other.digest());
        if pair.0 == pair.1 {
            return true;
        }
        if one.bytes().is_some() {
            return false;
        }
        if let Some(&known) = self.verdicts.get(&pair) {
            return known;
        }
        // References to parts can lead back to this pair. This entry ends such a cycle.
        self.verdicts.insert(pair, false);
        let verdict = deeper(|| self.same_fields(&one.open(), &other.open()));
        self.verdicts.insert(pair, verdict);
        verdict
    }

    fn same_fields(&mut self, one: &Fields, other: &Fields) -> bool {
        if !one.class.eq_ignore_ascii_case(&other.class)
            || !self.same_members(&one.decorations, &other.decorations)
        {
            return false;
        }
        let count = one.values.len().max(other.values.len());
        (0..count).all(|index| self.same(one.get(index), other.get(index)))
            || self
                .domain
                .comparing
                .canonical(one)
                .zip(self.domain.comparing.canonical(other))
                .is_some_and(|(one, other)| self.same(&one, &other))
    }

    fn same_members(&mut self, one: &[Value], other: &[Value]) -> bool {
        match (one, other) {
            _ if one.len() != other.len() => false,
            ([], []) => true,
            ([a], [b]) => self.same(a, b),
            _ => self.pair_up(one, other, true).iter().all(Option::is_some),
        }
    }

    /// For each member of `one`, the place of its equal in `other`. No member is used twice.
    pub fn partners(&mut self, one: &[Value], other: &[Value]) -> Vec<Option<usize>> {
        self.pair_up(one, other, false)
    }

    /// The members of `one` that have no equal in `other`.
    pub fn missing<'v>(&mut self, one: &'v [Value], other: &[Value]) -> Vec<&'v Value> {
        let partners = self.partners(one, other);
        one.iter()
            .zip(partners)
            .filter(|(_, partner)| partner.is_none())
            .map(|(member, _)| member)
            .collect()
    }

    fn pair_up(
        &mut self,
        one: &[Value],
        other: &[Value],
        stop_at_miss: bool,
    ) -> Vec<Option<usize>> {
        let mut free: Map<Digest, Vec<usize>> = Map::default();
        for (index, member) in other.iter().enumerate().rev() {
            free.entry(member.digest()).or_default().push(index);
        }
        let mut partners: Vec<_> = one
            .iter()
            .map(|member| free.get_mut(&member.digest())?.pop())
            .collect();
        if partners.iter().all(Option::is_some) {
            return partners;
        }
        // Equal members have nearly the same centre, so sorting by it keeps the search short.
        let mut rest: Vec<Candidate> = free
            .into_values()
            .flatten()
            .map(|index| Candidate {
                centre: self.centre(&other[index]),
                index,
                is_free: true,
            })
            .collect();
        rest.sort_by(|a, b| a.centre.total_cmp(&b.centre).then(a.index.cmp(&b.index)));
        for (member, partner) in one
            .iter()
            .zip(&mut partners)
            .filter(|(_, partner)| partner.is_none())
        {
            let centre = self.centre(member);
            let reach = if self.factors.is_empty() {
                4.0 * ABSOLUTE + centre.abs() * RELATIVE
            } else {
                f64::INFINITY
            };
            let start = rest.partition_point(|each| each.centre < centre - reach);
            let mut near = rest[start..]
                .iter_mut()
                .take_while(|each| each.centre <= centre + reach);
            match near.find(|each| each.is_free && self.same(member, &other[each.index])) {
                Some(found) => {
                    *partner = Some(found.index);
                    found.is_free = false;
                }
                None if stop_at_miss => break,
                None => {}
            }
        }
        partners
    }

    /// A mean over all points in the value, which no reordering of them changes.
    fn centre(&mut self, value: &Value) -> f64 {
        let (sum, count) = self.weigh(value);
        Some(sum / count)
            .filter(|mean| mean.is_finite())
            .unwrap_or(0.0)
    }

    fn weigh(&mut self, value: &Value) -> (f64, f64) {
        match value {
            Value::List(items) if matches!(items.first(), Some(Value::Length(_))) => {
                let weighted = items.iter().zip([1.0, 0.618, 0.414]);
                (
                    weighted
                        .filter_map(|(item, weight)| Some(item.as_number()? * weight))
                        .sum(),
                    1.0,
                )
            }
            Value::List(items) | Value::Set(items) => self.weigh_all(items),
            Value::Record(record) => {
                if let Some(&known) = self.centres.get(&record.digest()) {
                    return known;
                }
                let weight = self.weigh_all(&record.open().values);
                self.centres.insert(record.digest(), weight);
                weight
            }
            _ => (0.0, 0.0),
        }
    }

    fn weigh_all(&mut self, values: &[Value]) -> (f64, f64) {
        let weights = values.iter().map(|value| deeper(|| self.weigh(value)));
        weights.fold((0.0, 0.0), |total, each| {
            (total.0 + each.0, total.1 + each.1)
        })
    }
}

fn same_number(one: &Value, other: &Value) -> bool {
    let (Some(a), Some(b)) = (one.as_number(), other.as_number()) else {
        return false;
    };
    if !a.is_finite() || !b.is_finite() {
        return a == b || (a.is_nan() && b.is_nan());
    }
    let size = a.abs().max(b.abs());
    let is_geometry = matches!(one, Value::Length(_)) || matches!(other, Value::Length(_));
    // Map coordinates in millimetres are so large that one bit exceeds the absolute tolerance.
    let tolerance = if is_geometry {
        ABSOLUTE + size * ROUNDING_NOISE
    } else {
        ROUNDING_NOISE + size * RELATIVE
    };
    (a - b).abs() <= tolerance
}
