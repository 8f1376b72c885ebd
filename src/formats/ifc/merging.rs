//! What a merge needs to know about IFC.

use super::read::properties;
use super::schema::Schema;
use super::{
    derived, grain, names, placement, redrawing, renamed_sets, representations, solids, tables,
    units,
};
use crate::model::{
    Comparer, Concern, Fields, Grain, Member, MergedValue, Merging, Model, ModelMerge, Object,
    Pair, Poid, Quantity, Side, Sides, Triple, Value, split_property,
};

/// Features that are a record with named values.
const PROPERTY_HOLDERS: [&str; 3] = [
    "IfcExtendedProperties",
    "IfcMaterialProperties",
    "IfcPropertySetDefinition",
];

pub struct IfcMerging {
    pub schema: &'static Schema,
}

impl Merging for IfcMerging {
    fn concerns(&self, merge: &ModelMerge, merged: &Model) -> Vec<Concern> {
        let mut concerns = names::of_objects(self.schema, merge, merged);
        concerns.extend(derived::coincidences(self.schema, merge, merged));
        concerns.extend(representations::obsolete(merge, merged));
        concerns
    }

    fn quantity(&self, model: &Model, object: &Object, feature: &str) -> Option<Quantity> {
        derived::quantity(model, object, feature)
    }

    fn is_redrawn(&self, models: Pair<&Model>, id: &Poid, feature: &str) -> bool {
        redrawing::is_redrawn(models, models.map(|it| it.feature(id, feature)))
    }

    fn have_one_body(&self, shapes: [&Value; 2]) -> bool {
        redrawing::have_one_body(shapes)
    }

    fn is_only_redrawn(&self, models: Pair<&Model>, id: &Poid, feature: &str) -> bool {
        redrawing::is_only_redrawn(models, models.map(|it| it.feature(id, feature)))
    }

    fn has_same_solids(&self, shapes: Pair<&Value>) -> bool {
        redrawing::has_same_solids(shapes)
    }

    fn with_former_body(&self, shapes: Pair<&Value>, keeps_axes: bool) -> Option<Value> {
        redrawing::with_former_body(shapes, keeps_axes)
    }

    fn finish(&self, merge: &mut ModelMerge) {
        renamed_sets::follow(merge);
    }

    fn combine(&self, values: Triple<&Value>, _: &mut Comparer) -> Option<MergedValue> {
        let records = values.map(|value| Some(value.as_record()?.open())).all()?;
        if records.iter().any(|each| &*each.class != units::ASSIGNMENT) {
            return None;
        }
        combine_units(records.as_ref().map(|each| each.get(0).members()))
    }

    fn grain(&self, record: &Fields) -> Option<Grain> {
        grain::grain(self.schema, record)
    }

    fn tied_by_edit(&self, records: Pair<&Fields>, comparer: &mut Comparer) -> Vec<usize> {
        let class = self.schema.known_class(&records.old.class);
        class
            .map(|class| solids::tied_by_edit(class, records, comparer))
            .unwrap_or_default()
    }

    fn objection(&self, record: &Fields, slot: usize, value: &Value) -> Option<&'static str> {
        let class = self.schema.known_class(&record.class)?;
        solids::is_impossible_size(class, slot, value.as_number()?).then_some("must be more than 0")
    }

    fn member(&self, collection: &Value, member: &Value) -> Option<Member> {
        grain::member(self.schema, collection, member)
    }

    fn unfolded(&self, feature: Option<&str>, values: Triple<&Value>) -> Option<Triple<Value>> {
        let Some(feature) = feature.filter(|name| split_property(name).is_some()) else {
            return values
                .map(placement::with_all_axes)
                .all()
                .or_else(|| solids::unfolded_rectangles(values));
        };
        // A property reads as a bare value until it has a description or a unit.
        let is_mixed = values.iter().any(|value| value.as_record().is_some())
            && values.iter().any(|value| matches!(value, Value::Typed(_)))
            && values.iter().all(|value| !value.is_blank());
        is_mixed.then(|| {
            values.map(|value| Value::Record(properties::record(self.schema, feature, value)))
        })
    }

    fn folded(&self, _: Option<&str>, value: Value) -> Value {
        let plain = value
            .as_record()
            .map(|record| record.open())
            .and_then(|fields| {
                let class = self.schema.known_class(&fields.class)?;
                properties::plain(class, &fields.values)
                    .filter(|_| fields.decorations.is_empty())
                    .or_else(|| solids::folded_rectangle(&fields))
            });
        plain.unwrap_or(value)
    }

    fn shows_parts(&self, feature: &str) -> bool {
        tables::class_of_feature(self.schema, feature)
            .is_some_and(|class| class.is_any(&PROPERTY_HOLDERS))
    }
}

/// Keeps the units that either side added, and drops those that either removed. The sides agree on
/// the rest, or the merge would not have started.
fn combine_units(members: Triple<&[Value]>) -> Option<MergedValue> {
    let kind = |member: &Value| units::read(member).map(|unit| unit.kind);
    let kinds = members
        .map(|members| members.iter().map(kind).collect::<Option<Vec<_>>>())
        .all()?;
    let of_side = |side: Side| members[side].iter().zip(&kinds[side]);
    let kept = of_side(Side::Ours)
        .filter(|(_, kind)| kinds.theirs.contains(kind) || !kinds.origin.contains(kind));
    let added = of_side(Side::Theirs)
        .filter(|(_, kind)| !kinds.ours.contains(kind) && !kinds.origin.contains(kind));
    let units = Value::set(kept.chain(added).map(|(member, _)| member.clone()));
    Some(MergedValue {
        results: Sides::same(Value::record(units::ASSIGNMENT, vec![units])),
        conflict: None,
    })
}
