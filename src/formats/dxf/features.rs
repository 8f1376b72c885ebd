//! Gathers an object's features from its records.

use std::ops::Range;
use std::sync::Arc;

use super::codes::{APPLICATION, is_pointer};
use super::layout::{DxfLayout, ItemKind, anonymous_stem, is_model_space, is_paper_space};
use super::read::{DxfReading, head_length, remove_groups};
use super::tables::{
    self, ANONYMOUS, ATTRIBUTE, BLOCK_RECORD, COMMON, DIMASSOC, DRAW_ORDER, EXTENSION, Field,
    IMPLIED, LAYER_STATES, MEMBERS, OFF, OWN_ID, PAPER_SPACE, SETTINGS, SOLID, SPELLING,
    TABLE_EXTENSION, XDATA,
};
use super::tags::{Index, Tags};
use super::{bookkeeping, reference};
use crate::model::{Model, NAME, Name, Object, Value, unused};
use crate::operations::drawing::{
    ASSOCIATION, Body, DEFINITION, DICTIONARY, FILL, LAYER, OWNER, PICTURE, SHAPE, TEXT, named_id,
};

#[derive(Default)]
struct FeatureList(Vec<(Name, Value)>);

impl FeatureList {
    fn push(&mut self, name: &str, value: Value) {
        self.0.push((tables::shared_name(name), value));
    }

    fn push_counted(&mut self, name: &str, value: Value) {
        self.push(&unused(name, |name| self.get(name).is_some()), value);
    }

    fn get(&self, name: &str) -> Option<&Value> {
        self.0
            .iter()
            .find(|feature| *feature.0 == *name)
            .map(|feature| &feature.1)
    }

    fn remove(&mut self, name: &str) -> Option<Value> {
        self.0
            .extract_if(.., |feature| *feature.0 == *name)
            .last()
            .map(|feature| feature.1)
    }

    /// Moves `fields` out of the first `end` groups, and makes them features. A field with its
    /// default value gives no feature, and is returned instead.
    fn take(&mut self, body: &mut Body, fields: &[Field], mut end: usize) -> Vec<(i16, Value)> {
        let mut defaults = Vec::new();
        for field in fields {
            if let Some(place) = body.groups[..end]
                .iter()
                .position(|group| group.0 == field.code)
            {
                let (_, value) = body.groups.remove(place);
                end -= 1;
                if field.default.is(&value) {
                    defaults.push((field.code, value));
                } else {
                    self.push(field.feature, value);
                }
            }
        }
        defaults
    }

    /// Moves the text of each attribute of an insert into a feature.
    fn take_attributes(&mut self, body: &mut Body) {
        for child in body
            .children
            .iter_mut()
            .filter(|child| &*child.class == "ATTRIB" && child.get(101).is_none())
        {
            let tag = child
                .get(2)
                .and_then(Value::as_text)
                .unwrap_or_default()
                .replace('~', "\\~");
            let value = child
                .groups
                .extract_if(.., |group| group.0 == 1)
                .next()
                .map_or(Value::text(""), |(_, value)| value);
            self.push_counted(&format!("{ATTRIBUTE}{tag}"), value);
        }
    }

    fn name(&mut self, name: &str) {
        match anonymous_stem(name) {
            Some(stem) => self.push(ANONYMOUS, Value::text(stem)),
            None => self.push(NAME, Value::text(name)),
        }
    }
}

/// How many groups belong to the record itself. Code 101 starts an embedded object.
fn own_length(body: &Body) -> usize {
    body.groups
        .iter()
        .position(|group| group.0 == 101)
        .unwrap_or(body.groups.len())
}

impl DxfReading {
    pub fn object(&self, place: usize) -> Object {
        let item = &self.layout.items[place];
        let tags = &self.layout.tags;
        let mut features = FeatureList::default();
        let class = match &item.kind {
            ItemKind::Header => {
                self.header(&mut features);
                "HEADER".into()
            }
            ItemKind::Implied(name) => {
                features.push(NAME, Value::text(name));
                features.push(IMPLIED, Value::Bool(true));
                "LAYER".into()
            }
            kind => {
                let index = item.records.start;
                match kind {
                    ItemKind::Entity { block } => {
                        self.entity(item.records.clone(), *block, &mut features)
                    }
                    ItemKind::Block { record } => self.block(index, *record, &mut features),
                    _ => self.definition(index, kind, &mut features),
                }
                tags.class(index)
            }
        };
        let mut object = Object::new(
            self.ids[place].clone(),
            tables::shared_name(&class),
            features.0,
        );
        object.key = item.key.clone();
        object.key_is_firm = item.key_is_firm;
        object.position = place as u32;
        super::constraints::decode(&mut object);
        object
    }

    /// Whether the first reading gives another model than this one.
    pub fn has_more_than_first(&self, model: &Model) -> bool {
        let layout = &self.layout;
        if layout.is_first {
            return false;
        }
        if (0..layout.items.len()).any(|item| layout.is_only_in_second(item)) {
            return true;
        }
        let first = Tags::scan(layout.tags.bytes.clone()).map(|tags| DxfLayout::new(tags, true));
        first.is_ok_and(|first| {
            let (_, first) = DxfReading::new(Arc::new(first), self.ids.clone());
            let metres = [&first, model].map(|it| it.domain.conventions.metres);
            metres[0] != metres[1]
                || first
                    .objects()
                    .map(|it| it.digest())
                    .ne(model.objects().map(|it| it.digest()))
        })
    }

    fn header(&self, features: &mut FeatureList) {
        self.custom_properties(features);
        if self.layout.is_first {
            for (name, _) in SETTINGS {
                let groups = self.layout.variable(name).unwrap_or_default();
                for (_, value) in self.body(0, groups, false).groups.into_iter().take(1) {
                    features.push(name, value);
                }
            }
            return;
        }
        for (name, code, value) in self.variables() {
            let is_data = name.starts_with('$')
                && !is_pointer(code)
                && bookkeeping::of_variable(&name).is_none();
            if is_data && !reference::says_nothing(&name, &value) && features.get(&name).is_none() {
                features.push(&name, value);
            }
        }
        for (table, range) in &self.layout.tables {
            let extension = self.parts(range.start).extension;
            if let Some(value) = extension.and_then(|it| self.extension_without(it, DIMASSOC)) {
                features.push(&format!("{TABLE_EXTENSION}{table}"), value);
            }
        }
    }

    fn custom_properties(&self, features: &mut FeatureList) {
        let tags = &self.layout.tags;
        let header = self.layout.sections.get("HEADER");
        for groups in header
            .into_iter()
            .flat_map(|header| tags.record(header.start).windows(4))
        {
            let names = [0, 2].map(|place| tags.raw(groups[place]).trim_ascii());
            if groups[0].code == 9 && names == tables::CUSTOM_VARIABLES.map(str::as_bytes) {
                let name = format!("{}{}", tables::CUSTOM, tags.text(groups[1]));
                features.push_counted(&name, Value::text(&tags.text(groups[3])));
            }
        }
    }

    /// The record's own groups. Its extension data and its extension dictionary become features,
    /// without the entry `apart`.
    fn main(&self, index: Index, is_entity: bool, apart: &str, features: &mut FeatureList) -> Body {
        let parts = self.parts(index);
        let tags = &self.layout.tags;
        for groups in parts.xdata.chunk_by(|_, next| next.code != APPLICATION) {
            let application = tags.text(groups[0]);
            if application != OWN_ID {
                let body = Body {
                    class: "XDATA".into(),
                    ..self.body(index, &groups[1..], false)
                };
                features.push_counted(
                    &format!("{XDATA}{}", application.replace('.', "\\.")),
                    body.value(),
                );
            }
        }
        if let Some(tie) = self.extension_entry(index, DIMASSOC) {
            features.push(
                ASSOCIATION,
                self.body(tie, &self.parts(tie).own, false).value(),
            );
        }
        if let Some(value) = parts
            .extension
            .and_then(|it| self.extension_without(it, apart))
        {
            features.push(EXTENSION, value);
        }
        self.body(index, &parts.own, is_entity)
    }

    fn entity(&self, records: Range<Index>, block: Option<usize>, features: &mut FeatureList) {
        let index = records.start;
        let layout = &self.layout;
        let mut body = self.main(index, true, DIMASSOC, features);
        let head = head_length(&body);
        let class = body.class.clone();
        let mut spelled = features.take(&mut body, &COMMON, head);
        body.groups.retain(|group| group.0 != 410);
        if features
            .get(LAYER)
            .is_none_or(|layer| layer.as_object().is_none())
        {
            features.remove(LAYER);
            features.push(LAYER, self.name("LAYER", "0"));
        }
        let own = own_length(&body);
        spelled.extend(features.take(&mut body, tables::fields(&class), own));
        if &*class == "MTEXT" {
            self.join_text(index, &mut body, features);
        }
        let layer = features.get(LAYER).cloned();
        body.children = records
            .skip(1)
            .map(|child| self.inline(child..child + 1, layer.as_ref()))
            .collect();
        features.take_attributes(&mut body);
        if let Some(picture) = self.picture(index) {
            body.groups.retain(|group| group.0 != 2);
            let parts = layout
                .entities(picture.start + 1..picture.end - 1)
                .into_iter()
                .map(|part| self.inline(part, layer.as_ref()).value());
            features.push(PICTURE, Value::list(parts));
        } else if class.ends_with("DIMENSION") {
            // The name of a block that is missing means nothing.
            body.groups
                .retain(|group| group.0 != 2 || group.1.as_object().is_some());
        }
        self.note_spelling(index, true, spelled, &mut body);
        features.push(SHAPE, body.value());
        if let Some(block) = block {
            features.remove(PAPER_SPACE);
            features.push(OWNER, Value::Object(self.ids[block].clone()));
        }
        let colour = layout
            .fills
            .get(&index)
            .and_then(|&hatch| layout.tags.find(hatch, 420));
        if let Some(colour) = colour {
            features.push(FILL, layout.tags.value(colour));
        }
        if let Some(&solid) = layout.solids.get(&index) {
            features.push(
                SOLID,
                self.body(solid, layout.tags.record(solid), false).value(),
            );
        }
    }

    /// The text of an MTEXT comes in pieces. They are joined before they are decoded, since a piece
    /// may end in the middle of a character.
    fn join_text(&self, index: Index, body: &mut Body, features: &mut FeatureList) {
        let tags = &self.layout.tags;
        let pieces = tags
            .record(index)
            .iter()
            .take_while(|tag| tag.code != 101 && tag.code != APPLICATION)
            .filter(|tag| matches!(tag.code, 1 | 3));
        let text: Vec<u8> = pieces.flat_map(|&piece| tags.raw(piece)).copied().collect();
        let own = own_length(body);
        remove_groups(body, own, |&(code, _)| code == 3);
        features.remove(TEXT);
        features.push(TEXT, Value::text(&tags.codepage.decode(&text)));
    }

    /// Notes which defaults a record writes out, and how it spells the names of its layer and
    /// styles. The note is not compared. The writer uses it to keep that spelling.
    fn note_spelling(
        &self,
        index: Index,
        is_entity: bool,
        mut spelled: Vec<(i16, Value)>,
        body: &mut Body,
    ) {
        let layout = &self.layout;
        let tags = &self.layout.tags;
        let common = COMMON.iter().filter(|_| is_entity);
        for field in common.chain(tables::fields(&body.class)) {
            let unlike = || {
                let table = tables::named_table(&body.class, field.code, is_entity)?;
                let name = tags.text(tags.find(index, field.code)?);
                let item = &layout.items[*layout.named.get(&named_id(table, name.trim()))?];
                let proper = tags.find(item.records.clone().next()?, 2)?;
                (tags.text(proper) != name).then(|| (field.code, Value::text(&name)))
            };
            if spelled.iter().all(|group| group.0 != field.code) {
                spelled.extend(unlike());
            }
        }
        if !spelled.is_empty() {
            let groups = Body {
                groups: spelled,
                ..Body::new("")
            }
            .fields();
            body.groups
                .push((SPELLING, Value::Note(Value::list(groups).into())));
        }
    }

    /// The name of the anonymous block that shows a dimension.
    pub fn picture_name(&self, index: Index) -> Option<String> {
        let tags = &self.layout.tags;
        let name = tags
            .class(index)
            .ends_with("DIMENSION")
            .then(|| tags.name(index, 2))??
            .to_uppercase();
        (anonymous_stem(&name) == Some("*D") && self.layout.blocks.contains_key(&name))
            .then_some(name)
    }

    fn picture(&self, index: Index) -> Option<Range<Index>> {
        Some(
            self.layout.blocks[&self.picture_name(index)?]
                .records
                .clone(),
        )
    }

    fn block(&self, index: Index, record: Option<Index>, features: &mut FeatureList) {
        let name = self.layout.tags.name(index, 2).unwrap_or_default();
        let is_space = is_model_space(&name) || is_paper_space(&name);
        // Some programs sign a drawing in the extension data of its model space.
        let mut body = match self.layout.is_first || is_space {
            true => self.body(index, &self.parts(index).own, false),
            false => self.whole(index),
        };
        body.groups
            .retain(|group| !matches!(group.0, 2 | 3 | 8 | 67));
        features.push(DEFINITION, body.value());
        if is_model_space(&name) {
            features.push(ANONYMOUS, Value::text("*Model_Space"));
        } else if is_space {
            features.push(ANONYMOUS, Value::text("*Paper_Space"));
        } else {
            features.name(&name);
        }
        if let Some(record) = record {
            // The draw order of a space is left out, since it changes with every entity.
            let mut body = match is_space {
                true if self.layout.is_first => self.body(record, &self.parts(record).own, false),
                true => self.main(record, false, DRAW_ORDER, features),
                false => self.main(record, false, DIMASSOC, features),
            };
            body.groups.retain(|group| !matches!(group.0, 2 | 310));
            features.push(BLOCK_RECORD, body.value());
        }
    }

    fn definition(&self, index: Index, kind: &ItemKind, features: &mut FeatureList) {
        let mut body = self.main(index, false, DIMASSOC, features);
        if let ItemKind::Named { dictionary, name } = kind {
            features.name(name);
            features.push(DICTIONARY, Value::text(dictionary));
            if &*body.class == "GROUP" {
                let members = body
                    .groups
                    .extract_if(.., |group| group.0 == 340)
                    .map(|group| group.1)
                    .filter(|member| member.as_object().is_some());
                let members: Vec<Value> = members.collect();
                if !members.is_empty() {
                    features.push(MEMBERS, Value::set(members));
                }
            }
        } else {
            // Bit 64 only says whether anything used the entry at the last save, so it is cleared.
            for group in body.groups.iter_mut().filter(|group| group.0 == 70).take(1) {
                group.1 = Value::Integer(group.1.as_number().unwrap_or(0.0) as i64 & !64);
            }
            for (state, bit) in LAYER_STATES {
                if &*body.class == "LAYER" && body.flags(70) & bit != 0 {
                    body.set(70, Value::Integer(body.flags(70) & !bit), &[]);
                    features.push(state, Value::Bool(true));
                }
            }
            let class = body.class.clone();
            let all = body.groups.len();
            let spelled = features.take(&mut body, tables::fields(&class), all);
            self.note_spelling(index, false, spelled, &mut body);
            // A negative colour means that the layer is off.
            if let Some(&Value::Integer(colour @ ..0)) = features.get("Colour") {
                features.remove("Colour");
                features.push("Colour", Value::Integer(colour.saturating_neg()));
                features.push(OFF, Value::Bool(true));
            }
        }
        features.push(DEFINITION, body.value());
    }
}
