//! Writes the header: its variables, the drawing's custom properties, and the extension
//! dictionaries of the tables.

use super::patch::{Destination, TagsDraft};
use super::pointers::set_extension;
use super::records::body_of;
use super::{DxfWriter, unwritable};
use crate::error::Result;
use crate::formats::dxf::reference;
use crate::formats::dxf::tables::{CURRENT, CUSTOM, CUSTOM_VARIABLES, TABLE_EXTENSION};
use crate::model::{Comparer, NAME, Name, Object, Pair, Value};
use crate::operations::drawing::named_id;

impl DxfWriter<'_> {
    pub(super) fn header(&mut self, object: &Object) -> Result<()> {
        self.custom_properties(object);
        let old = self.source.get(&object.id).map_or(object, |old| old);
        for name in Comparer::new(&self.target.domain).differing(old, object) {
            if let Some(table) = name.strip_prefix(TABLE_EXTENSION) {
                self.table_extension(object, &name, table)?;
            } else if name.starts_with('$') {
                // Programs differ in what they assume for a variable that is missing.
                let default = reference::variable(&name).and_then(|it| it.default.as_ref());
                let is_stated = self.layout.is_first || reference::is_always_a_feature(&name);
                let value = object.get(&name).or(default.filter(|_| !is_stated));
                self.write_variable(
                    &name,
                    value.map(|value| (self.code_of(&name, value), value)),
                )?;
            }
        }
        Ok(())
    }

    fn code_of(&self, variable: &str, value: &Value) -> i16 {
        let mut files = [Some(self.layout), self.theirs.map(|it| &*it.layout)]
            .into_iter()
            .flatten();
        let in_file = files.find_map(|layout| Some(layout.variable(variable)?.first()?.code));
        let known = in_file.or_else(|| Some(reference::variable(variable)?.code));
        known.unwrap_or(match value {
            Value::Integer(_) => 70,
            Value::List(_) => 10,
            Value::Text(_) => 1,
            _ => 40,
        })
    }

    /// Without a code and a value, the variable is removed.
    pub(super) fn write_variable(
        &mut self,
        name: &str,
        value: Option<(i16, &Value)>,
    ) -> Result<()> {
        let mut new = Vec::new();
        if let Some((code, value)) = value {
            new.push(self.patch.text(9, name));
            self.group("HEADER", code, value, &mut new)?;
        }
        let Some(header) = self.layout.sections.get("HEADER") else {
            let draft = TagsDraft {
                groups: new,
                starts: None,
            };
            self.patch.add(Destination::Section("HEADER"), [draft]);
            return Ok(());
        };
        self.patch.edit(header.start, |groups| {
            let start = groups
                .iter()
                .position(|group| {
                    group.0 == 9 && group.1.trim_ascii().eq_ignore_ascii_case(name.as_bytes())
                })
                .unwrap_or(groups.len());
            let end = (start + 1..groups.len())
                .find(|&place| groups[place].0 == 9)
                .unwrap_or(groups.len());
            groups.splice(start..end, new);
        });
        Ok(())
    }

    fn table_extension(&mut self, header: &Object, feature: &str, table: &str) -> Result<()> {
        let head = self.layout.tables.get(table).map(|range| range.start);
        let head = head.ok_or_else(|| unwritable(format!("the drawing has no table {table}")))?;
        let body = header
            .get(feature)
            .map(|_| body_of(header, feature))
            .transpose()?;
        let held = self.reading.parts(head).extension;
        let extension = self.replace_extension(held, body.as_ref(), self.layout.handle(head))?;
        self.patch
            .edit(head, |groups| set_extension(groups, extension));
        Ok(())
    }

    /// Writes all custom properties anew, if one has changed.
    fn custom_properties(&mut self, object: &Object) {
        let is_custom = |feature: &&(Name, Value)| feature.0.starts_with(CUSTOM);
        let old = self
            .source
            .get(&object.id)
            .into_iter()
            .flat_map(|old| old.features());
        let has_changed = old
            .chain(object.features())
            .filter(is_custom)
            .any(|(name, _)| self.has_changed(object, name));
        let Some(header) = self.layout.sections.get("HEADER").filter(|_| has_changed) else {
            return;
        };
        let [tag, value] = CUSTOM_VARIABLES;
        let new: Vec<_> = object
            .features()
            .iter()
            .filter(is_custom)
            .flat_map(|(name, text)| {
                [
                    (9, tag),
                    (1, &name[CUSTOM.len()..]),
                    (9, value),
                    (1, text.as_text().unwrap_or_default()),
                ]
            })
            .map(|(code, text)| self.patch.text(code, text))
            .collect();
        self.patch.edit(header.start, |groups| {
            let mut is_custom = false;
            groups.retain(|(code, text)| {
                if *code == 9 {
                    is_custom = text.trim_ascii().starts_with(value.as_bytes());
                }
                !is_custom
            });
            // ezdxf writes them right after this variable too. Its `sections/header.py` says that
            // AutoCAD needs that.
            let anchor = groups
                .iter()
                .position(|group| group.1.trim_ascii() == b"$LASTSAVEDBY");
            let place = anchor.map_or(groups.len(), |place| groups.len().min(place + 2));
            groups.splice(place..place, new);
        });
    }

    /// The header must not name a current layer or style that was renamed or removed.
    pub(super) fn mend_current(&mut self) {
        let layout = self.layout;
        let Some(header) = layout.sections.get("HEADER") else {
            return;
        };
        for (variable, table, fallback) in CURRENT {
            let replacement = || {
                let &tag = layout.variable(variable)?.first()?;
                let item = layout
                    .named
                    .get(&named_id(table, layout.tags.text(tag).trim()))?;
                let id = &self.reading.ids[*item];
                let Pair { old, new } = Pair::new(self.source, self.target)
                    .map(|model| model.get(id).and_then(|entry| entry.text(NAME)));
                (old != new).then(|| self.patch.text(tag.code, new.unwrap_or(fallback)))
            };
            if let Some(group) = replacement() {
                self.patch.set_variable(header.start, variable, group);
            }
        }
    }
}
