//! The bodies of 3D solids. Up to R2010 they are text within the entity. From R2013 on they are
//! binary, in the section ACDSDATA. Tenon cannot convert one to the other.

use super::patch::{Destination, TagsDraft};
use super::records::{Envelope, body_of};
use super::{DxfWriter, unwritable};
use crate::error::Result;
use crate::formats::dxf::layout::DxfLayout;
use crate::formats::dxf::tables::SOLID;
use crate::formats::dxf::tags::Index;
use crate::model::{Object, Value};
use crate::operations::drawing::{Body, SHAPE};

const SECTION: &str = "ACDSDATA";
const R2013: &str = "AC1027";

fn has_text_body(body: &Body) -> bool {
    let mut groups = body
        .groups
        .iter()
        .skip_while(|it| it.1.as_text() != Some("AcDbModelerGeometry"));
    groups.next().is_some() && groups.take_while(|it| it.0 != 100).any(|it| it.0 == 1)
}

/// The number under which a file declares the schema of bodies.
fn schema_of_bodies(layout: &DxfLayout) -> Option<Value> {
    let tags = &layout.tags;
    let is_it = |index: &Index| {
        tags.class(*index) == "ACDSSCHEMA"
            && tags.name(*index, 1).as_deref() == Some("AcDb3DSolid_ASM_Data")
    };
    Some(tags.value(tags.find(layout.section(SECTION).find(is_it)?, 90)?))
}

impl DxfWriter<'_> {
    /// Replaces the record that holds an entity's solid, if that changed.
    pub(super) fn solid(&mut self, object: &Object, old: Option<Index>) -> Result<()> {
        let is_binary = self.layout.version.as_str() >= R2013;
        let title = || self.target.title(object);
        if is_binary && self.has_changed(object, SHAPE) && has_text_body(&body_of(object, SHAPE)?) {
            return Err(unwritable(format!(
                "{} has its body in the form of R2010 or older; save its drawing as R2013 or newer",
                title()
            )));
        }
        if !self.has_changed(object, SOLID) {
            return Ok(());
        }
        if let Some(&solid) = old.and_then(|old| self.layout.solids.get(&old)) {
            self.patch.replace(solid, Vec::new());
        }
        if object.get(SOLID).is_none() {
            return Ok(());
        }
        let body = body_of(object, SOLID)?;
        let schemas = [Some(self.layout), self.theirs.map(|it| &*it.layout)]
            .map(|it| it.and_then(schema_of_bodies));
        let has_section = self.layout.sections.contains_key(SECTION);
        if has_section
            && schemas[1].is_some()
            && schemas[0].as_ref().map(Value::digest) != schemas[1].as_ref().map(Value::digest)
        {
            return Err(unwritable(format!(
                "the two drawings declare the body of {} in different ways",
                title()
            )));
        }
        if is_binary && !has_section {
            self.begin_section()?;
        }
        let solid = self.record(&body, Envelope::default())?;
        self.patch.add(Destination::Section(SECTION), [solid]);
        Ok(())
    }

    /// Starts the section as their file does, with its schemas.
    fn begin_section(&mut self) -> Result<()> {
        let theirs = self
            .theirs
            .map(|it| &*it.layout)
            .filter(|_| !self.patch.has_begun(SECTION));
        let Some((theirs, range)) =
            theirs.and_then(|it| Some((it, it.sections.get(SECTION)?.clone())))
        else {
            return Ok(());
        };
        let tags = &theirs.tags;
        let copy = |index: Index| {
            let groups = tags
                .record(index)
                .iter()
                .map(|&tag| self.patch.scalar(tag.code, &tags.value(tag)));
            let class = Ok(self.patch.text(0, &tags.class(index)));
            Ok(TagsDraft {
                groups: [class].into_iter().chain(groups).collect::<Result<_>>()?,
                starts: None,
            })
        };
        let head = range.filter(|&index| matches!(&*tags.class(index), "SECTION" | "ACDSSCHEMA"));
        let head = head.map(copy).collect::<Result<_>>()?;
        self.patch.begin(SECTION, head);
        Ok(())
    }
}
