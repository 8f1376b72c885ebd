//! The three versions of a record, part by part.

use super::anatomy::{ATTRIBUTE, Anatomy, END, Form, PROXY_GRAPHICS, Part, Tie, UNLISTED};
use super::pieces::{Key, Piece, cut, meaning};
use super::{attributes, pattern, same, texts, vertices};
use crate::formats::dxf::reference;
use crate::model::{Input, Map, Side, Triple, Value};
use crate::operations::drawing::Body;

/// The label of the encoded text that is the body of a 3D solid.
pub const SOLID_BODY: &str = "body";

/// One part in all versions.
pub struct Row {
    pub key: Key,
    pub part: Part,
    pub pieces: Triple<Piece>,
}

pub struct Versions {
    anatomy: &'static Anatomy,
    pub bodies: Triple<Body>,
    /// In the order of the files.
    pub rows: Vec<Row>,
    /// The rows that come from one side together. No row is in two of them.
    pub ties: Vec<Vec<usize>>,
}

impl Row {
    pub fn values(&self) -> Triple<&Value> {
        self.pieces.as_ref().map(|piece| &piece.value)
    }

    pub fn is_changed_by(&self, side: Side) -> bool {
        !same(self.values().origin, self.values()[side])
    }

    fn is_contested(&self) -> bool {
        Side::BOTH.into_iter().all(|side| self.is_changed_by(side))
            && !same(self.values().ours, self.values().theirs)
    }

    /// Leaves the row out of all comparing.
    pub fn ignore(&mut self) {
        for input in Input::ALL {
            self.pieces[input].value = Value::Null;
        }
    }
}

impl Versions {
    /// `None` if the record stays whole.
    pub fn new(bodies: Triple<Body>) -> Option<Self> {
        let class = bodies.ours.class.clone();
        let anatomy =
            Anatomy::of(&class).filter(|_| bodies.iter().all(|body| body.class == class))?;
        Some(Self::with_anatomy(anatomy, bodies))
    }

    /// Only for telling what changed. A class without parts has a row for each group.
    pub fn of_any_class(bodies: Triple<Body>) -> Option<Self> {
        /// Lining up more takes long, and tells nobody anything.
        const MOST_GROUPS: usize = 500;
        static NO_PARTS: Anatomy = Anatomy {
            classes: &[],
            parts: &[],
            ties: &[],
        };
        let is_small =
            |body: &Body| body.class == bodies.ours.class && body.groups.len() <= MOST_GROUPS;
        if Anatomy::of(&bodies.ours.class).is_some() {
            return Self::new(bodies);
        }
        bodies
            .iter()
            .all(is_small)
            .then(|| Self::with_anatomy(&NO_PARTS, bodies.clone()))
    }

    fn with_anatomy(anatomy: &'static Anatomy, bodies: Triple<Body>) -> Self {
        let class = bodies.ours.class.clone();
        let mut versions = Self {
            anatomy,
            rows: rows(anatomy, &bodies),
            bodies,
            ties: Vec::new(),
        };
        match &*class {
            "LWPOLYLINE" | "POLYLINE" => vertices::separate(&mut versions),
            "HATCH" => pattern::separate(&mut versions),
            "INSERT" => attributes::separate(&mut versions),
            "TEXT" | "ATTRIB" | "ATTDEF" => texts::ignore_unused_point(&mut versions),
            "DIMENSION" | "ARC_DIMENSION" => texts::ignore_automatic_place(&mut versions),
            "MULTILEADER" | "MLEADER" => texts::separate_from_leader(&mut versions),
            _ => {}
        }
        // What both sides changed alike, as two saves by one program do, ties no other part.
        for row in versions
            .rows
            .iter_mut()
            .filter(|it| same(it.values().ours, it.values().theirs))
        {
            row.pieces.origin.value = row.pieces.ours.value.clone();
        }
        versions.tie_by_table();
        versions
    }

    pub fn place(&self, code: i16) -> Option<usize> {
        self.rows.iter().position(|row| row.key.code == code)
    }

    pub fn row(&mut self, code: i16) -> Option<&mut Row> {
        self.rows.iter_mut().find(|row| row.key.code == code)
    }

    /// Adds a part that lies within the groups of another.
    pub fn add(&mut self, code: i16, values: Triple<Value>) {
        let key = Key::new(code);
        self.rows.push(Row {
            part: key.part(self.anatomy),
            key,
            pieces: values.map(|value| Piece {
                value,
                ..Piece::default()
            }),
        });
    }

    fn with_codes(&self, codes: &[i16]) -> Vec<usize> {
        let is_meant = |code: i16| {
            codes.contains(&code) || codes.contains(&UNLISTED) && self.anatomy.part(code).is_none()
        };
        (0..self.rows.len())
            .filter(|&place| is_meant(self.rows[place].key.code))
            .collect()
    }

    pub fn tie(&mut self, codes: &[i16]) {
        self.tie_rows(self.with_codes(codes));
    }

    /// Leaves out what nobody changed, since that would only join ties that have it in common.
    fn tie_changed(&mut self, codes: &[i16]) {
        let matters = |&place: &usize| {
            let row = &self.rows[place];
            Side::BOTH.into_iter().any(|side| row.is_changed_by(side))
        };
        let mut places = self.with_codes(codes);
        places.retain(|place| {
            let mut ties = self.ties.iter().filter(|tie| tie.contains(place));
            matters(place) || ties.any(|tie| tie.iter().any(matters))
        });
        self.tie_rows(places);
    }

    fn tie_rows(&mut self, mut places: Vec<usize>) {
        let meets = |tie: &mut Vec<usize>| tie.iter().any(|place| places.contains(place));
        let met: Vec<usize> = self.ties.extract_if(.., meets).flatten().collect();
        places.extend(met);
        places.sort_unstable();
        places.dedup();
        if !places.is_empty() {
            self.ties.push(places);
        }
    }

    fn tie_by_table(&mut self) {
        for tie in self.anatomy.ties {
            if let Tie::Always(codes) = tie {
                self.tie(codes);
            }
        }
        for tie in self.anatomy.ties {
            let rows = |codes: &[i16]| {
                let places = self.with_codes(codes).into_iter();
                places.map(|place| &self.rows[place])
            };
            match *tie {
                Tie::InConflict(codes) if rows(codes).any(Row::is_contested) => {
                    self.tie_changed(codes)
                }
                Tie::Upon(triggers, codes)
                    if Side::BOTH.into_iter().any(|side| {
                        let is_changed =
                            |&code: &i16| rows(&[code]).any(|row| row.is_changed_by(side));
                        triggers.iter().all(is_changed)
                    }) =>
                {
                    self.tie_changed(&[triggers, codes].concat());
                }
                _ => {}
            }
        }
        // Nothing says that these mean anything alone, or which of two with one code is which.
        self.tie(&[UNLISTED]);
        let repeated = self.rows.iter().map(|row| &row.key);
        let repeated = repeated.filter(|key| key.repeat > 0 && key.code != ATTRIBUTE);
        for code in repeated.map(|key| key.code).collect::<Vec<_>>() {
            self.tie(&[code]);
        }
    }

    /// The version that has the merged values in these rows. Of several, it is the one that
    /// spelled them anew.
    pub fn supplier(&self, places: &[usize], merged: &[Value]) -> Option<Input> {
        let has_them = |input: &Input| {
            let mut places = places.iter();
            places.all(|&place| same(&self.rows[place].pieces[*input].value, &merged[place]))
        };
        let we_left_them = places.iter().all(|&place| {
            let pieces = &self.rows[place].pieces;
            same(&pieces.origin.spelling(), &pieces.ours.spelling())
        });
        let is_bookkeeping = places.iter().all(|&place| {
            let mut groups = self.rows[place].pieces.iter().flat_map(|it| &it.groups);
            groups.next().is_some_and(|group| group.1.is_blank())
        });
        let order = if we_left_them && !is_bookkeeping {
            [Input::Theirs, Input::Ours, Input::Origin]
        } else {
            [Input::Ours, Input::Theirs, Input::Origin]
        };
        order.into_iter().find(has_them)
    }

    /// The record that has these values, one for each row.
    pub fn joined(&self, merged: &[Value]) -> Body {
        let mut pieces: Vec<Piece> = Vec::new();
        let of_ties: Vec<Option<Input>> = (self.ties.iter())
            .map(|tie| self.supplier(tie, merged))
            .collect();
        for (place, row) in self.rows.iter().enumerate() {
            let tie = self.ties.iter().position(|tie| tie.contains(&place));
            let supplier = tie.and_then(|tie| of_ties[tie]);
            pieces.push(match supplier.or_else(|| self.supplier(&[place], merged)) {
                // It would show only one side's edit. Programs that need it draw it anew.
                _ if row.key.code == PROXY_GRAPHICS => Piece::default(),
                Some(input) => row.pieces[input].clone(),
                None => Piece::of_value(&row.part, &merged[place]),
            });
        }
        let class = &*self.bodies.ours.class;
        match class {
            "LWPOLYLINE" | "POLYLINE" => vertices::rejoin(self, &mut pieces),
            "HATCH" => pattern::rejoin(self, &mut pieces),
            "MULTILEADER" | "MLEADER" => texts::rejoin_leader(self, &mut pieces),
            _ => {}
        }
        let mut body = Body::new(class);
        for piece in pieces {
            body.groups.extend(piece.groups);
            body.children.extend(piece.children);
        }
        if class == "INSERT" {
            attributes::rejoin(&self.bodies, &mut body);
        }
        body
    }
}

/// Our parts in our order. Any other comes after the part that it follows in its own file.
fn rows(anatomy: &Anatomy, bodies: &Triple<Body>) -> Vec<Row> {
    let cuts = bodies.as_ref().map(|body| cut(anatomy, body));
    let mut keys: Vec<Key> = Vec::new();
    for pieces in [&cuts.ours, &cuts.theirs, &cuts.origin] {
        let mut next = 0;
        for (key, _) in pieces {
            let known = keys.iter().position(|known| known == key);
            if known.is_none() {
                keys.insert(next, key.clone());
            }
            next = known.unwrap_or(next) + 1;
        }
    }
    keys.sort_by_key(|key| key.code == END);
    let mut cuts = cuts.map(Map::<Key, Piece>::from_iter);
    let row = |key: Key| {
        let mut part = key.part(anatomy);
        let known = known_group(bodies, &key);
        if anatomy.parts.iter().all(|it| it.code != key.code) {
            part.label = known.as_ref().map_or(part.label, |it| it.0);
        }
        let default = known
            .and_then(|it| it.1)
            .filter(|_| matches!(part.form, Form::Plain));
        let pieces = Triple::from_fn(|input| {
            let piece = cuts[input].remove(&key).unwrap_or_default();
            Piece {
                value: match default {
                    Some(default) if piece.groups.is_empty() => default.clone(),
                    _ => meaning(&part, &piece),
                },
                ..piece
            }
        });
        Row { key, part, pieces }
    };
    keys.into_iter().map(row).collect()
}

/// What the reference calls a group, and its default if that is a number.
fn known_group(bodies: &Triple<Body>, key: &Key) -> Option<(&'static str, Option<&'static Value>)> {
    let class = &*bodies.ours.class;
    match class {
        "XRECORD" => return Some(("data", None)),
        "XDATA" => return Some(("extension data", None)),
        _ => {}
    }
    let subclasses = |body: &Body| {
        let runs = body.groups.chunk_by(|_, next| next.0 != 100);
        let mut runs = runs.filter(|run| run.iter().any(|group| group.0 == key.code));
        Some(
            runs.nth(key.repeat)?[0]
                .1
                .as_text()
                .unwrap_or_default()
                .to_owned(),
        )
    };
    let subclass = bodies.iter().find_map(subclasses)?;
    if subclass == "AcDbModelerGeometry" {
        return Some((SOLID_BODY, None));
    }
    // The codes of a plane mean the same in every entity, and have plainer names here.
    let is_common = [39, 210].contains(&key.code);
    let group = reference::group(class, &subclass, key.code).filter(|_| !is_common)?;
    Some((
        group.label,
        group.default.as_ref().filter(|it| it.as_number().is_some()),
    ))
}
