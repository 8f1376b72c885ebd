//! Whether the numbers of two models mean the same, so that they can go into one file.

use crate::model::{
    Age, Comparer, Delta, Model, ObjectDelta, Pair, Relabelling, Remeasuring, Side, Sides, Triple,
    Unit, amounts_in, first_with_amount,
};

/// Why two models cannot merge at all, if they cannot.
pub fn mismatch(sides: Sides<&Model>) -> Option<String> {
    let conventions = sides.map(|side| &side.domain.conventions);
    let (what, ours, theirs) = conventions.ours.differences(conventions.theirs).next()?;
    Some(format!(
        "the {what} differs: ours is {ours}, theirs is {theirs}; export both sides with the same \
         {what}"
    ))
}

/// The same for sides that agree on the units which both state. The models have the same ids.
/// `unheld` gives the changes of a side to definitions that no object holds.
pub fn misread_amounts(
    models: Triple<&Model>,
    relabellings: Sides<&[Relabelling]>,
    unheld: impl Fn(Side) -> Vec<ObjectDelta>,
) -> Option<String> {
    unit_of_one_side(models, &unheld)
        .or_else(|| converted_by_one_side(models))
        .or_else(|| relabelled_by_one_side(models, relabellings, &unheld))
}

/// One side changed a unit and kept its numbers. Nothing tells whether the numbers that the other
/// side entered are meant in the old unit or in the new one.
fn relabelled_by_one_side(
    models: Triple<&Model>,
    relabellings: Sides<&[Relabelling]>,
    unheld: impl Fn(Side) -> Vec<ObjectDelta>,
) -> Option<String> {
    Side::BOTH.into_iter().find_map(|side| {
        let editor = side.other();
        relabellings[side]
            .iter()
            .find_map(|Relabelling { old, new }| {
                let models = Pair::new(models.origin, models[editor]);
                let user = first_with_new_numbers(models, unheld(editor), &old.kind)?;
                let what = old.title();
                Some(format!(
                    "one side changed the {what} from {} to {} without converting its numbers, and \
                 the other entered values of that kind, as for {user}; export both sides with \
                 the same {what}",
                    old.name, new.name
                ))
            })
    })
}

/// The title of an object for which a side added or changed a number of this kind.
fn first_with_new_numbers(
    models: Pair<&Model>,
    unheld: Vec<ObjectDelta>,
    kind: &str,
) -> Option<String> {
    let delta = Delta::between(models.old, models.new).with(unheld.into_iter());
    delta.features().find_map(|(id, feature)| {
        let change = delta.get(id)?;
        let object = change.new.as_deref()?;
        let new = amounts_in(models.new, object, feature, kind);
        let old = change.old.as_deref();
        let old = old.map(|old| amounts_in(models.old, old, feature, kind));
        let mut rest = old.into_iter().flatten();
        let only_lost_some = new.iter().all(|number| rest.any(|old| old == *number));
        let is_harmless = only_lost_some || new.iter().all(|number| *number == 0.0);
        (!is_harmless).then(|| models.new.title(object))
    })
}

/// Both sides changed a unit. One converted the numbers, and the other says that they were in the
/// new unit all along.
fn converted_by_one_side(models: Triple<&Model>) -> Option<String> {
    Side::BOTH.into_iter().find_map(|keeper| {
        let converter = models[keeper.other()];
        let mut remeasuring = Remeasuring::new(Pair::new(models.origin, models[keeper]))?;
        let mut comparer = Comparer::converting(models.origin, converter)?;
        models.origin.objects().find_map(|old| {
            let objects = Pair::new(&**old, &**models[keeper].get(&old.id)?);
            let other = converter.get(&old.id)?;
            old.features().iter().find_map(|(name, value)| {
                let edited = other
                    .get(name)
                    .filter(|new| new.digest() != value.digest())?;
                let change = *remeasuring.unconverted(objects, name).first()?;
                let converted = remeasuring.converted(old, name)?;
                comparer.same(&converted, edited).then(|| {
                    format!(
                        "both sides changed the {} to {}, but only one converted the numbers, as \
                         for {}",
                        change.new.title(),
                        change.new.name,
                        converter.title(other)
                    )
                })
            })
        })
    })
}

/// One side added or removed a unit, and the other entered numbers that would then be read in a
/// unit that it never saw.
fn unit_of_one_side(
    models: Triple<&Model>,
    unheld: impl Fn(Side) -> Vec<ObjectDelta>,
) -> Option<String> {
    let units = models.map(|model| &model.domain.conventions.units);
    let has_kind = |units: &[Unit], unit: &Unit| units.iter().any(|each| each.kind == unit.kind);
    Side::BOTH.into_iter().find_map(|holder| {
        let mut own = units[holder]
            .iter()
            .filter(|unit| !has_kind(units[holder.other()], unit));
        own.find_map(|unit| {
            let (verb, editor) = if has_kind(units.origin, unit) {
                ("removed", holder)
            } else {
                ("added", holder.other())
            };
            let user = first_user(models.origin, models[editor], unheld(editor), &unit.kind)?;
            let what = unit.title();
            Some(format!(
                "one side {verb} the {what} ({}), and the other entered values of that kind, as \
                 for {user}; export both sides with the same {what}",
                unit.name
            ))
        })
    })
}

/// The title of an object for which a side added or changed a feature with such amounts.
fn first_user(
    origin: &Model,
    side: &Model,
    unheld: Vec<ObjectDelta>,
    kind: &str,
) -> Option<String> {
    let delta = Delta::between(origin, side).with(unheld.into_iter());
    Some(side.title(first_with_amount(side, &delta, Age::New, kind)?))
}
