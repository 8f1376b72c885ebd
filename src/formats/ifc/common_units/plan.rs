//! Decides for each kind of amount which unit the three files get, and what that does to numbers.

use std::collections::BTreeSet;

use super::amounts::{ANGLE, Amount, Amounts, Measure};
use super::georeference::map_unit;
use super::rounding::{Numbers, Table, Treatment, tidy};
use crate::formats::ifc::read::Read;
use crate::model::{Input, Relabelling, Scale, Side, Sides, Triple, Unit};

/// What a file means if it states no unit.
const SI: Scale = Scale {
    size: 1.0,
    zero: 0.0,
};

/// One kind of amount whose unit a side changed.
pub struct Change<'a> {
    pub kind: &'a str,
    /// The side whose unit all files get.
    pub leader: Side,
    units: Triple<Option<&'a Unit>>,
    /// `None` if the leader changed only the unit.
    table: Option<Table>,
    /// Whether the sides chose different new units.
    is_contested: bool,
    /// Whether the numbers show the conversion.
    is_evident: bool,
}

impl<'a> Change<'a> {
    /// `None` if the files cannot get one unit for this kind, or need none.
    fn new(kind: &'a str, files: Triple<&'a Read>, amounts: Triple<&[Amount]>) -> Option<Self> {
        let units = files.map(|file| {
            let mut all = file.model.domain.conventions.units.iter();
            all.find(|unit| unit.kind == kind)
        });
        let has_changed = |&side: &Side| match (units.origin, units[side]) {
            (Some(old), Some(new)) => !old.is_same(new),
            (old, new) => old.is_none() && new.is_some(),
        };
        let changers: Vec<Side> = Side::BOTH.into_iter().filter(has_changed).collect();
        let is_removed = units.origin.is_some() && units.all().is_none();
        if changers.is_empty() || is_removed {
            return None;
        }
        let numbers = Triple::from_fn(|input| {
            let scale = units[input].map_or(Some(SI), |unit| unit.scale)?;
            let is_wanted = |measure| matches!(measure, Measure::Project(of) if of == kind);
            let written = numbers_of(amounts[input], is_wanted);
            Some(Numbers::new(written, scale, kind == Unit::LENGTH))
        });
        let numbers = numbers.all();
        let treatment = |&side: &Side| match &numbers {
            Some(numbers) => numbers[side].treatment_of(&numbers.origin),
            None => Treatment::Kept,
        };
        let treatments: Vec<Treatment> = changers.iter().map(treatment).collect();
        let is_converted = match units.origin {
            Some(_) => !treatments.contains(&Treatment::Kept),
            // Only its numbers can show that a side took the missing unit for an SI unit.
            None => treatments.iter().all(|each| *each == Treatment::Converted),
        };
        let sides = units.ours.zip(units.theirs);
        let is_contested = changers.len() == 2 && sides.is_some_and(|(a, b)| !a.is_same(b));
        let leader = match treatments[..] {
            _ if is_converted => changers[0],
            _ if units.origin.is_none() || is_contested => return None,
            [_] => changers[0],
            // The numbers of the converter then count as entered, which stops the merge.
            [Treatment::Kept, Treatment::Converted] => Side::Ours,
            [Treatment::Converted, Treatment::Kept] => Side::Theirs,
            _ => return None,
        };
        let numbers = numbers.filter(|_| is_converted);
        Some(Self {
            kind,
            leader,
            units,
            table: numbers.map(|numbers| Table::new(numbers.as_ref(), leader)),
            is_contested,
            is_evident: treatments.iter().all(|each| *each == Treatment::Converted),
        })
    }

    /// Whether a file has to take the leader's unit.
    pub fn concerns(&self, input: Input) -> bool {
        let units = self.units[input].zip(self.units[self.leader]);
        units.is_none_or(|(own, wanted)| !own.is_same(wanted))
    }

    /// The size of a file's unit in SI units.
    pub fn size(&self, input: Input) -> f64 {
        let scale = self.units[input].and_then(|unit| unit.scale);
        scale.unwrap_or(SI).size
    }

    fn factor(&self, input: Input) -> f64 {
        self.size(input) / self.size(self.leader.into())
    }
}

pub struct Plan<'a> {
    pub changes: Vec<Change<'a>>,
    /// For each file, what its lengths and its coordinates on the map are multiplied by.
    length_factors: Triple<f64>,
    map_factors: Triple<f64>,
    /// A line is converted either in its vector or in the places on it. All files must do the same.
    keeps_vectors: bool,
}

impl<'a> Plan<'a> {
    pub fn new(files: Triple<&'a Read>, amounts: Triple<&Amounts>) -> Self {
        let all = |amounts: &Amounts| -> Vec<Amount> {
            let indexes = amounts.step.indexes();
            indexes.flat_map(|index| amounts.in_record(index)).collect()
        };
        let found = amounts.map(all);
        let found = found.as_ref().map(Vec::as_slice);
        let units = |file: &'a Read| &file.model.domain.conventions.units;
        let all_units = units(files.ours).iter().chain(units(files.theirs));
        let kinds: BTreeSet<&str> = all_units.map(|unit| &*unit.kind).collect();
        let changes = kinds.into_iter();
        let mut plan = Self {
            changes: changes
                .filter_map(|kind| Change::new(kind, files, found))
                .collect(),
            length_factors: Triple::new(1.0, 1.0, 1.0),
            map_factors: Triple::new(1.0, 1.0, 1.0),
            keeps_vectors: false,
        };
        // Our unit wins only where both sides are known to have converted, and so mean the same.
        if !plan
            .changes
            .iter()
            .any(|each| each.is_contested && each.is_evident)
        {
            plan.changes.retain(|each| !each.is_contested);
        }
        if let Some(length) = plan.conversion(Unit::LENGTH) {
            let length_factors = Triple::from_fn(|input| length.factor(input));
            let map_factors = map_factors(files, length);
            plan.keeps_vectors = keeps_vectors(found, length);
            plan.length_factors = length_factors;
            plan.map_factors = map_factors;
        }
        plan
    }

    pub fn conversion(&self, kind: &str) -> Option<&Change<'a>> {
        let mut changes = self.changes.iter();
        changes.find(|change| change.kind == kind && change.table.is_some())
    }

    /// The number for an amount of one of the files in the common units.
    pub fn converted(&self, input: Input, Amount { measure, number }: Amount) -> f64 {
        let length = self.length_factors[input];
        let factor = match measure {
            Measure::Project(kind) => {
                let table = self.conversion(kind).and_then(|each| each.table.as_ref());
                return table.map_or(number, |table| table.get(input, number));
            }
            Measure::Precision => length,
            Measure::Magnitude if !self.keeps_vectors => length,
            Measure::OnLine if self.keeps_vectors => length,
            Measure::MapCoordinate => self.map_factors[input],
            Measure::MapScale => self.map_factors[input] / length,
            _ => 1.0,
        };
        if factor == 1.0 {
            number
        } else {
            tidy(number * factor)
        }
    }

    /// Whether an amount may have to change, and nothing says how.
    pub fn is_in_doubt(&self, input: Input, amount: Amount) -> bool {
        let converts = |kind| {
            self.conversion(kind)
                .is_some_and(|change| change.concerns(input))
        };
        let is_affected = match amount.measure {
            Measure::Unknown => converts(ANGLE) || converts(Unit::LENGTH),
            Measure::OnChain => converts(ANGLE) || (converts(Unit::LENGTH) && self.keeps_vectors),
            _ => false,
        };
        is_affected && amount.number != 0.0
    }

    /// For each side, the units that it changed without converting its numbers.
    pub fn relabellings(&self) -> Sides<Vec<Relabelling>> {
        let relabelling = |change: &Change| {
            Some(Relabelling {
                old: change.units.origin?.clone(),
                new: change.units[change.leader]?.clone(),
            })
        };
        Sides::from_fn(|side| {
            let changes = self.changes.iter();
            let own = changes.filter(|change| change.leader == side && change.table.is_none());
            own.filter_map(relabelling).collect()
        })
    }
}

fn numbers_of(amounts: &[Amount], is_wanted: impl Fn(Measure) -> bool) -> Vec<f64> {
    let wanted = amounts.iter().filter(|amount| is_wanted(amount.measure));
    wanted.map(|amount| amount.number).collect()
}

fn keeps_vectors(amounts: Triple<&[Amount]>, length: &Change) -> bool {
    let magnitudes = |input: Input| {
        let written = numbers_of(amounts[input], |measure| measure == Measure::Magnitude);
        let size = length.size(input);
        Numbers::new(written, Scale { size, ..SI }, true)
    };
    magnitudes(length.leader.into()).treatment_of(&magnitudes(Input::Origin)) == Treatment::Kept
}

fn map_factors(files: Triple<&Read>, length: &Change) -> Triple<f64> {
    let stated = files.map(map_unit);
    Triple::from_fn(|input| {
        // A side that chose a unit for the map keeps it. Any other gets the leader's.
        let has_own = stated[input] != stated.origin;
        let wanted = if has_own {
            stated[input]
        } else {
            stated[length.leader]
        };
        let old = stated[input].unwrap_or(length.size(input));
        old / wanted.unwrap_or(length.size(length.leader.into()))
    })
}
