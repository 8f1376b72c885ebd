//! Writes entities, with their vertices, attributes, pictures and fills.

use std::collections::VecDeque;

use super::extensions::is_extension;
use super::patch::{Destination, TagsDraft};
use super::records::{Envelope, Spelling, body_of};
use super::{DxfWriter, unwritable};
use crate::error::Result;
use crate::formats::dxf::codes::APPLICATION;
use crate::formats::dxf::layout::{Block, is_model_space, is_paper_space};
use crate::formats::dxf::parts::tag_of;
use crate::formats::dxf::tables::{ATTRIBUTE, BLOCK_RECORD, COMMON, OWN_FILL, PAPER_SPACE};
use crate::formats::dxf::tags::Index;
use crate::model::{Map, Object, Poid, Set, Value, unused};
use crate::operations::drawing::{
    Body, DEFINITION, FILL, LAYER, OWNER, PICTURE, SHAPE, outline, own_normal,
};

/// Where an entity goes.
#[derive(Clone)]
pub(super) struct Home {
    pub place: Destination,
    pub owner: Option<u64>,
    is_paper: bool,
}

/// Puts the text of each attribute of an insert back into its record.
fn insert_attributes(body: &mut Body, object: &Object) {
    let mut seen = Set::default();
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
        let feature = unused(&format!("{ATTRIBUTE}{tag}"), |name| seen.contains(name));
        let text = object
            .get(&feature)
            .cloned()
            .unwrap_or_else(|| Value::text(""));
        child.set(1, text, &[40]);
        seen.insert(feature);
    }
}

impl DxfWriter<'_> {
    fn home(&self, object: &Object) -> Result<Home> {
        let space = |is_it: &dyn Fn(&str) -> bool| {
            self.layout
                .blocks
                .iter()
                .find(|(name, _)| is_it(name))
                .and_then(|(_, block)| self.layout.handle(block.record?))
        };
        let Some(block) = object.get(OWNER).and_then(Value::as_object) else {
            return Ok(Home {
                place: Destination::Section("ENTITIES"),
                owner: space(&is_model_space),
                is_paper: object.get(PAPER_SPACE).is_some(),
            });
        };
        self.home_in(block)
    }

    pub(super) fn home_in(&self, block: &Poid) -> Result<Home> {
        let name = self.name_of(block)?;
        let owner = self.handle_of(block);
        let place = match self.items.get(block) {
            _ if name.len() == 12 && is_paper_space(&name) => Destination::Section("ENTITIES"),
            Some(&item) => {
                Destination::Before(self.layout.items[item].records.end.saturating_sub(1))
            }
            None => Destination::NewBlock(owner.unwrap_or(0)),
        };
        Ok(Home {
            place,
            owner,
            is_paper: is_paper_space(&name),
        })
    }

    /// Old files may have no handles at all.
    pub(super) fn next_handle(&mut self) -> Option<u64> {
        (self.layout.is_modern || !self.layout.by_handle.is_empty())
            .then(|| self.patch.fresh_handle())
    }

    pub(super) fn entity(&mut self, object: &Object) -> Result<()> {
        let records = self
            .items
            .get(&object.id)
            .map(|&item| self.layout.items[item].records.clone())
            .unwrap_or_default();
        let old = records.clone().next();
        let home = self.home(object)?;
        let handle = self
            .handle_of(&object.id)
            .filter(|_| self.layout.is_modern || !self.layout.by_handle.is_empty());
        let mut body = Body {
            class: object.class().into(),
            ..body_of(object, SHAPE)?
        };
        let spelling = Spelling::take(&mut body);
        if object.class() == "VIEWPORT" {
            self.renumber_viewport(object, &mut body);
        }
        self.insert_fields(&mut body, object, &spelling, |field| field.code == 3);
        if let Some(name) = self.picture(object, old)? {
            let place = body
                .groups
                .iter()
                .position(|group| group.0 == 10)
                .unwrap_or(0);
            body.groups.insert(place, (2, Value::text(&name)));
        }
        let common = COMMON
            .iter()
            .filter(|field| field.code != 67)
            .filter_map(|field| Some((field.code, self.field(object, field, &spelling)?)));
        body.groups.splice(..0, common);
        if home.is_paper {
            body.groups.insert(0, (67, Value::Integer(1)));
        }
        self.add_xdata(&mut body, object, false)?;
        insert_attributes(&mut body, object);
        let envelope = Envelope {
            handle,
            owner: home.owner,
            extension: self.extension(object, old, handle)?,
            old,
            is_entity: true,
        };
        let mut drafts = self.with_children(&body, envelope, &mut records.clone().skip(1))?;
        drafts[0].starts = Some(object.id.clone());
        for index in records {
            self.patch.replace(index, Vec::new());
        }
        let stays =
            old.filter(|_| !self.has_changed(object, OWNER) && !self.is_on_moved_sheet(object));
        self.fill(
            object,
            old,
            handle,
            &Home {
                place: stays.map_or(home.place.clone(), Destination::Before),
                ..home.clone()
            },
        )?;
        match stays {
            Some(old) => self.patch.replace(old, drafts),
            None => self.patch.add(home.place, drafts),
        }
        self.solid(object, old)
    }

    /// Children take over the handles of `old_children`, and the layer of their entity unless they
    /// have their own.
    pub(super) fn with_children(
        &mut self,
        body: &Body,
        envelope: Envelope,
        old_children: &mut dyn Iterator<Item = Index>,
    ) -> Result<Vec<TagsDraft>> {
        let mut own = body.clone();
        let mut envelope = envelope;
        // Only the entities of a picture have theirs among their groups.
        if own.groups.iter().any(is_extension) {
            envelope.extension = self.inner_extension(&mut own, None, envelope.handle)?;
        }
        let mut drafts = vec![self.record(&own, envelope)?];
        // An attribute keeps its handle and its fields when others come or go.
        let mut free: Map<(String, String), VecDeque<Index>> = Map::default();
        for old in old_children {
            let tags = &self.layout.tags;
            let tag = tags.find(old, 2).map(|tag| tags.text(tag).to_string());
            let key = (tags.class(old).to_string(), tag.unwrap_or_default());
            free.entry(key).or_default().push_back(old);
        }
        for mut child in body.children.iter().cloned() {
            let inherited = [67, 8]
                .into_iter()
                .filter(|&code| child.get(code).is_none())
                .filter_map(|code| Some((code, body.get(code)?.clone())));
            child.groups.splice(..0, inherited.collect::<Vec<_>>());
            let old = free
                .get_mut(&(child.class.to_string(), tag_of(&child).to_owned()))
                .and_then(VecDeque::pop_front);
            let handle = old
                .and_then(|old| self.layout.handle(old))
                .or_else(|| self.next_handle());
            let extension = self.inner_extension(&mut child, old, handle)?;
            drafts.push(self.record(
                &child,
                Envelope {
                    handle,
                    owner: envelope.handle,
                    extension,
                    old,
                    is_entity: true,
                },
            )?);
        }
        Ok(drafts)
    }

    /// Deletes the picture of a dimension, unless another dimension still shows it.
    pub(super) fn delete_picture(&mut self, index: Index) {
        let Some(name) = self.reading.picture_name(index) else {
            return;
        };
        let users = self.picture_users.get_or_insert_with(|| {
            let mut users = Map::<String, usize>::default();
            for name in
                (0..self.layout.tags.count()).filter_map(|each| self.reading.picture_name(each))
            {
                *users.entry(name).or_default() += 1;
            }
            users
        });
        let Some(count) = users.get_mut(&name) else {
            return;
        };
        let is_last = *count == 1;
        *count = count.saturating_sub(1);
        if is_last {
            let Block { records, record } = self.layout.blocks[&name].clone();
            for each in records.chain(record) {
                self.delete_with_belongings(each);
            }
        }
    }

    /// Whether the picture or the layer of a dimension changed, or the name of anything they use.
    fn is_picture_outdated(&self, object: &Object) -> bool {
        let mut uses_renamed = false;
        if let Some(picture) = object.get(PICTURE) {
            picture.references(&mut |id, _| {
                uses_renamed |= self
                    .target
                    .get(id)
                    .is_some_and(|used| self.has_changed(used, crate::model::NAME))
            });
        }
        let layer_is_renamed = object
            .get(LAYER)
            .and_then(|layer| self.target.get(layer.as_object()?))
            .is_some_and(|layer| self.has_changed(layer, crate::model::NAME));
        uses_renamed
            || layer_is_renamed
            || self.has_changed(object, PICTURE)
            || self.has_changed(object, LAYER)
    }

    /// The name of the block that shows a dimension. An outdated block is replaced.
    fn picture(&mut self, object: &Object, old: Option<Index>) -> Result<Option<String>> {
        if let Some(old) = old
            && !self.is_picture_outdated(object)
        {
            return Ok(self
                .reading
                .picture_name(old)
                .and(self.layout.tags.name(old, 2)));
        }
        if let Some(old) = old {
            self.delete_picture(old);
        }
        let Some(picture) = object.get(PICTURE) else {
            return Ok(None);
        };
        let name = self.free_name("*D", "BLOCK");
        let record = self.patch.fresh_handle();
        let definition = Body::new("BLOCK")
            .subclass("AcDbBlockBegin")
            .with_flags(70, 1)
            .with_point(10, [0.0; 2])
            .with(1, Value::text(""));
        let features = [
            (DEFINITION, definition),
            (
                BLOCK_RECORD,
                Body::new("BLOCK_RECORD")
                    .subclass("AcDbSymbolTableRecord")
                    .subclass("AcDbBlockTableRecord"),
            ),
        ];
        let block = Object::new(
            crate::model::Poid::new("dxf:picture"),
            "BLOCK".into(),
            features
                .into_iter()
                .map(|(name, body)| (name.into(), body.value()))
                .collect(),
        );
        self.block(&block, &name, record, None)?;
        for part in picture.members() {
            let mut body = Body::read(part)
                .ok_or_else(|| unwritable("a picture holds something that is no entity"))?;
            if let Some(layer) = object.get(LAYER)
                && body.get(8).is_none()
            {
                body.groups.insert(0, (8, layer.clone()));
            }
            let envelope = Envelope {
                handle: self.next_handle(),
                owner: Some(record),
                is_entity: true,
                ..Envelope::default()
            };
            let drafts = self.with_children(&body, envelope, &mut std::iter::empty())?;
            self.patch.add(Destination::NewBlock(record), drafts);
        }
        Ok(Some(name))
    }

    /// A fill is a solid hatch just below its entity, marked as belonging to it.
    fn fill(
        &mut self,
        object: &Object,
        old: Option<Index>,
        handle: Option<u64>,
        home: &Home,
    ) -> Result<()> {
        if let Some(&hatch) = old.and_then(|old| self.layout.fills.get(&old)) {
            self.patch.replace(hatch, Vec::new());
        }
        let Some(colour) = object.get(FILL) else {
            return Ok(());
        };
        let body = body_of(object, SHAPE)?;
        let normal = own_normal(&body).unwrap_or(vec![0.0, 0.0, 1.0]);
        let height = || body.get(10)?.members().get(2)?.as_number();
        let elevation = body.number(38).or_else(height).unwrap_or(0.0);
        let run = outline(&body).filter(|_| self.layout.is_modern && handle.is_some());
        let run = run.ok_or_else(|| {
            unwritable(format!(
                "{} cannot be filled in this drawing",
                self.target.title(object)
            ))
        })?;
        let mut hatch = Body::new("HATCH");
        if home.is_paper {
            hatch.groups.push((67, Value::Integer(1)));
        }
        if let Some(layer) = object.get(LAYER) {
            hatch.groups.push((8, layer.clone()));
        }
        let hatch = hatch
            .with(420, colour.clone())
            .subclass("AcDbHatch")
            .with(10, Value::lengths(&[0.0, 0.0, elevation]))
            .with(210, Value::lengths(&normal))
            .with(2, Value::text("SOLID"));
        // Solid, associative, and one outer polyline that is closed.
        let hatch = [
            (70, 1),
            (71, 1),
            (91, 1),
            (92, 3),
            (72, 0),
            (73, 1),
            (93, run.len() as i64),
        ]
        .into_iter()
        .fold(hatch, |hatch, (code, flags)| hatch.with_flags(code, flags));
        let entity = Value::Object(object.id.clone());
        let hatch = run
            .iter()
            .fold(hatch, |hatch, corner| {
                hatch.with(10, Value::lengths(corner))
            })
            .with_flags(97, 1)
            .with(330, entity.clone());
        let hatch = hatch
            .with_flags(75, 0)
            .with_flags(76, 1)
            .with_flags(98, 0)
            .with(APPLICATION, Value::text(OWN_FILL))
            .with(1005, entity);
        let envelope = Envelope {
            handle: self.next_handle(),
            owner: home.owner,
            is_entity: true,
            ..Envelope::default()
        };
        let draft = self.record(&hatch, envelope)?;
        self.patch.add(home.place.clone(), [draft]);
        Ok(())
    }
}
