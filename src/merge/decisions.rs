//! Applies the values that a planner typed, and checks that the decisions agree with each other.

use super::inside::Clash;
use crate::error::{Error, Result};
use crate::language::{self, Source, Statement};
use crate::model::{Choice, Model, ModelMerge, Name, Poid, Value};
use crate::operations::Workspace;

/// The merged model with all decisions in it.
pub fn decided(merge: &ModelMerge) -> Result<Model> {
    let merged = with_typed_values(merge)?;
    check_agreement(merge, &merged)?;
    Ok(merged)
}

fn with_typed_values(merge: &ModelMerge) -> Result<Model> {
    let refusal = |cause: String| {
        Error::invalid(
            cause,
            "Type another value, or take a side with --ours or --theirs.",
        )
    };
    let mut workspace = Workspace::new(merge.result.clone());
    let mut is_edited = false;
    for dispute in &merge.disputes {
        let Some(Choice::Value(text)) = merge.settings.decisions.0.get(&dispute.slot) else {
            continue;
        };
        if let Some(cause) = &dispute.refusal {
            return Err(refusal(cause.clone()));
        }
        let features = dispute.slot.features().into_iter();
        for (id, feature) in features
            .filter(|&(id, feature)| !dispute.typed_into.contains(&(id.clone(), feature.clone())))
        {
            workspace
                .run(&assignment(workspace.model(), id, feature, text))
                .map_err(refusal)?;
            is_edited = true;
        }
    }
    if is_edited {
        workspace.settle().map_err(|(_, cause)| refusal(cause))?;
    }
    Ok(workspace.model().clone())
}

/// A typed number or text for the one field of a record that clashes. Lengths are typed in metres, as
/// the conflict shows them. `None` if what was typed is for the whole feature.
pub fn typed_part(
    model: &Model,
    id: &Poid,
    clashes: &[Clash],
    typed: &str,
) -> Result<Option<Value>, String> {
    let is_whole = typed.starts_with(['[', '<']) || typed == "null";
    if is_whole || clashes.iter().all(|clash| !clash.is_inside) {
        return Ok(None);
    }
    let [clash] = clashes else {
        return Err(format!(
            "{} parts conflict here, and one value cannot stand for them",
            clashes.len()
        ));
    };
    let value = fitted(model, id, clash, typed)
        .ok_or_else(|| format!("{typed} is no value for the part that conflicts"))?;
    let field = clash.field.as_ref();
    match field.and_then(|(record, slot)| {
        model
            .domain
            .merging
            .objection(&record.open(), *slot, &value)
    }) {
        Some(objection) => Err(format!("the value {objection}")),
        None => Ok(Some(value)),
    }
}

fn fitted(model: &Model, id: &Poid, clash: &Clash, typed: &str) -> Option<Value> {
    let (record, slot) = clash.field.as_ref()?;
    let sample = clash.values.iter().find(|value| !value.is_blank())?;
    let parsed = language::parse_value(&Source::new("value", typed.as_bytes())).ok();
    let words = model
        .domain
        .wording
        .field(model.get(id)?.class(), &record.open(), *slot);
    let metres = model
        .domain
        .conventions
        .metres
        .filter(|_| words.is_some_and(|words| words.is_length));
    let number = || Some(parsed.as_ref()?.as_number()? / metres.unwrap_or(1.0));
    let value = match (sample.untyped(), &parsed) {
        (Value::Length(_), _) => Value::Length(number()?),
        (Value::Real(_), _) => Value::Real(number()?),
        (Value::Integer(_), Some(value @ Value::Integer(_)))
        | (Value::Bool(_), Some(value @ Value::Bool(_)))
        | (Value::Text(_), Some(value @ Value::Text(_))) => value.clone(),
        (Value::Text(_), _) if !typed.starts_with('"') => Value::text(typed),
        _ => return None,
    };
    Some(match sample {
        Value::Typed(typed) => Value::typed(typed.0.clone(), value),
        _ => value,
    })
}

/// The operation that gives a feature the value that a person typed.
fn assignment(model: &Model, id: &Poid, feature: &Name, typed: &str) -> Statement {
    // Where the feature is a text, the person need not put quotes around it.
    let is_text = matches!(
        model.feature(id, feature).map(Value::untyped),
        Some(Value::Text(_))
    );
    let is_bare_text = is_text && !typed.starts_with(['"', '[']) && typed != "null";
    let value = match language::parse_value(&Source::new("value", typed.as_bytes())) {
        Ok(value) if !is_bare_text => value,
        _ => Value::text(typed),
    };
    let operands = Value::list([Value::Object(id.clone())]);
    match model
        .get(id)
        .and_then(|object| model.domain.merging.setter(object, feature))
    {
        Some(operation) => Statement::new(operation, vec![value, operands]),
        None => Statement::new(
            "modfeature",
            vec![Value::Text(feature.clone()), Value::list([value]), operands],
        ),
    }
}

/// Once all is decided, every object that a decision keeps must be in the result.
fn check_agreement(merge: &ModelMerge, merged: &Model) -> Result<()> {
    let decisions = &merge.settings.decisions;
    if !merge
        .disputes
        .iter()
        .all(|dispute| decisions.0.contains_key(&dispute.slot))
    {
        return Ok(());
    }
    for dispute in &merge.disputes {
        let chosen = merge.sides[decisions.winner(&dispute.slot)];
        if let Some(kept) = dispute.slot.object().and_then(|id| chosen.get(id))
            && !merged.contains(&kept.id)
        {
            let cause = format!(
                "{} cannot stay, since another decision removes what it rests on",
                chosen.title(kept)
            );
            return Err(Error::refused(cause, "Take the same side for both."));
        }
    }
    Ok(())
}
