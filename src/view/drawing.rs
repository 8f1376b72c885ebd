//! The entities of a drawing as lines and texts.

use crate::geometry::{Affine, Point, bearing, distance, minus, plus, polar, rounded, times};
use crate::model::{Map, Model, Object, Poid, Value};
use crate::operations::constraints::{self, CONSTRAINT};
use crate::operations::drawing::{
    Body, LAYER, OWNER, PICTURE, TEXT, control_points, outline, own_normal,
};

/// Nested blocks can expand to any number of lines, so both the parts and the depth have a limit.
const MOST_PARTS: usize = 50_000;
const DEEPEST: usize = 12;

#[derive(Default, serde::Serialize)]
pub struct Flat {
    /// Polylines, each as x, y, x, y and so on.
    pub runs: Vec<Vec<f64>>,
    /// Each text has six numbers: x, y, height, angle in degrees, and the share of its width that
    /// is left of (x, y) and of its height that is below.
    pub texts: Vec<([f64; 6], String)>,
    #[serde(skip)]
    parts: usize,
}

impl Flat {
    pub fn run(&mut self, map: &Affine, points: impl IntoIterator<Item = Point>) {
        let run: Vec<f64> = points
            .into_iter()
            .flat_map(|point| map.point(point))
            .map(|each| rounded(each, 6))
            .collect();
        if run.len() > 2 && run.iter().all(|each| each.is_finite()) {
            self.runs.push(run);
        }
    }

    fn text(&mut self, map: &Affine, body: &Body, text: &str) {
        let is_multiline = &*body.class == "MTEXT";
        let (across, up) = alignment(body);
        // Group 11 is the direction of an MTEXT, but the position of any other aligned text.
        let is_aligned = !is_multiline && (across, up) != (0, 0);
        let position = body.point(11).filter(|_| is_aligned).or(body.point(10));
        let direction = body.point(11).filter(|_| is_multiline);
        let degrees = direction.map(bearing).or(body.number(50));
        let [x, y] = map.point(position.unwrap_or_default());
        let height = body.number(40).unwrap_or(1.0) * map.scale();
        let numbers = [
            x,
            y,
            height,
            map.angle(degrees.unwrap_or(0.0)),
            across as f64 / 2.0,
            up as f64 / 2.0,
        ];
        if !numbers.iter().all(|each| each.is_finite()) || text.trim().is_empty() {
            return;
        }
        let columns = match body.number(41).zip(body.number(40)) {
            // A letter is about three quarters as wide as a capital is high.
            Some((width, height)) if is_multiline && width > 0.0 => {
                (width / (0.75 * height)) as usize
            }
            _ => usize::MAX,
        };
        let text = wrapped(&without_formatting(text, is_multiline), columns);
        self.texts.push((numbers, text));
    }

    /// Draws the straight edges and arcs of a hatch's boundary. The pattern is left out.
    fn hatch(&mut self, map: &Affine, body: &Body) {
        // Group 92 starts a boundary path and holds its flags. Group 97 or 75 ends the path.
        let paths = body.groups.split(|(code, _)| *code == 92).skip(1);
        let starts = body.groups.iter().filter(|(code, _)| *code == 92);
        for (path, (_, flags)) in paths.zip(starts) {
            let path = path
                .split(|(code, _)| matches!(code, 97 | 75))
                .next()
                .unwrap_or_default();
            let is_polyline = flags.as_number().unwrap_or(0.0) as i64 & 2 != 0;
            let parts = if is_polyline {
                vec![body_with("LWPOLYLINE", path).with_flags(70, 1)]
            } else {
                hatch_edges(path)
            };
            for points in parts.iter().filter_map(outline) {
                self.run(map, points);
            }
        }
    }
}

fn body_with(class: &str, groups: &[(i16, Value)]) -> Body {
    Body {
        groups: groups.to_vec(),
        ..Body::new(class)
    }
}

/// The lines and the anticlockwise arcs of a boundary path. Group 72 starts an edge and gives its
/// type.
fn hatch_edges(path: &[(i16, Value)]) -> Vec<Body> {
    let edge = |groups| {
        let line = body_with("LINE", groups);
        match line.flags(72) {
            1 => Some(line),
            2 if line.flags(73) == 1 => Some(body_with("ARC", groups)),
            _ => None,
        }
    };
    path.chunk_by(|_, (code, _)| *code != 72)
        .filter_map(edge)
        .collect()
}

/// Where a text is attached, across and up: 0 is left or bottom, 1 the middle, and 2 right or top.
fn alignment(body: &Body) -> (i64, i64) {
    if &*body.class == "MTEXT" {
        // The nine attachment points are numbered from 1, row by row from the top left.
        let attachment = body.flags(71).max(1) - 1;
        return (attachment % 3, 2 - attachment / 3);
    }
    let vertical = body.flags(if &*body.class == "TEXT" { 73 } else { 74 });
    match body.flags(72) {
        4 => (1, 1),
        across => (if across < 3 { across } else { 0 }, (vertical - 1).max(0)),
    }
}

fn wrapped(text: &str, columns: usize) -> String {
    let mut out = String::new();
    let mut used = 0;
    for word in text.split_inclusive([' ', '\n']) {
        if used > 0 && used + word.trim_end().chars().count() > columns {
            out.push('\n');
            used = 0;
        }
        out += word;
        used = if word.ends_with('\n') {
            0
        } else {
            used + word.chars().count()
        };
    }
    out
}

/// Replaces the codes for special signs, and drops those for fonts, colours and the like.
fn without_formatting(text: &str, is_multiline: bool) -> String {
    let signs = [
        ("%%c", "⌀"),
        ("%%C", "⌀"),
        ("%%d", "°"),
        ("%%D", "°"),
        ("%%p", "±"),
        ("%%P", "±"),
        ("%%u", ""),
        ("%%U", ""),
    ];
    let mut text = text.to_owned();
    for (code, sign) in signs {
        text = text.replace(code, sign);
    }
    let mut out = String::new();
    let mut rest = text.chars();
    while let Some(c) = rest.next() {
        match c {
            '{' | '}' if is_multiline => {}
            '\\' if is_multiline => match rest.next().unwrap_or(' ') {
                'P' => out.push('\n'),
                '~' => out.push(' '),
                'S' => out.extend(
                    rest.by_ref()
                        .take_while(|&c| c != ';')
                        .map(|c| if "^#".contains(c) { '/' } else { c }),
                ),
                // These codes have an argument, which ends at a semicolon.
                'A' | 'C' | 'c' | 'F' | 'f' | 'H' | 'p' | 'Q' | 'T' | 'W' => {
                    rest.find(|&c| c == ';');
                }
                'L' | 'l' | 'O' | 'o' | 'K' | 'k' => {}
                other => out.push(other),
            },
            _ => out.push(c),
        }
    }
    out
}

pub struct Drawing<'a> {
    model: &'a Model,
    blocks: Map<&'a Poid, Vec<&'a Object>>,
    mark_size: std::cell::OnceCell<f64>,
}

impl<'a> Drawing<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut blocks: Map<_, Vec<&Object>> = Map::default();
        for object in model.objects() {
            if let Some(block) = object.get(OWNER).and_then(Value::as_object) {
                blocks.entry(block).or_default().push(object);
            }
        }
        Self {
            model,
            blocks,
            mark_size: Default::default(),
        }
    }

    /// Whether the object is visible in the model space.
    pub fn shows(&self, object: &Object) -> bool {
        if object.class() == CONSTRAINT {
            return true;
        }
        let layer = object
            .get(LAYER)
            .and_then(|layer| self.model.get(layer.as_object()?));
        let is_hidden = layer.is_some_and(|layer| {
            ["Frozen", "Off"]
                .iter()
                .any(|state| layer.get(state).is_some())
        });
        layer.is_some()
            && !is_hidden
            && [OWNER, "PaperSpace", "Invisible"]
                .iter()
                .all(|feature| object.get(feature).is_none())
    }

    pub fn flat(&self, object: &Object) -> Option<Flat> {
        let mut flat = Flat::default();
        self.entity(object, &Affine::default(), 0, &mut flat);
        if object.class() == CONSTRAINT {
            self.constraint(object, &mut flat);
        }
        (!flat.runs.is_empty() || !flat.texts.is_empty()).then_some(flat)
    }

    /// Draws a mark at each point of a constraint, and its kind and value between them.
    fn constraint(&self, constraint: &Object, flat: &mut Flat) -> Option<()> {
        let points_of = |id: &Poid| Some(control_points(&Body::of(self.model.get(id)?)?));
        let handles = constraints::operands(constraint)?;
        let points: Vec<Point> = handles
            .iter()
            .filter_map(|(id, index)| points_of(id)?.get(index.saturating_sub(1)).copied())
            .collect();
        let size = self.mark_size();
        let map = Affine::default();
        for &point in &points {
            flat.run(
                &map,
                [0.0, 90.0, 180.0, 270.0, 0.0]
                    .map(|degrees| plus(point, polar(0.3 * size, degrees))),
            );
        }
        let middle = times(
            points.iter().copied().reduce(plus)?,
            1.0 / points.len() as f64,
        );
        // The label follows the line, and is turned so that it is never upside down.
        let direction = bearing(minus(points[points.len() - 1], points[0]));
        let degrees = 90.0 - (90.0 - direction).rem_euclid(180.0);
        // A dimension goes above its line and anything else below, so that both can be read.
        let is_dimension = constraint
            .get(constraints::VALUE)
            .is_some_and(|value| value.as_items().is_none());
        let above = if is_dimension { 1.0 } else { -1.0 };
        let [x, y] = plus(middle, polar(1.1 * size * above, degrees + 90.0));
        if constraint.text(constraints::KIND) != Some("coincident") {
            flat.texts.push((
                [x, y, size, degrees, 0.5, 0.5],
                constraints::label(constraint),
            ));
        }
        Some(())
    }

    /// The size of the marks of constraints, in proportion to the constrained entities. It is
    /// rounded to a power of two, so that a small edit does not change it.
    fn mark_size(&self) -> f64 {
        *self.mark_size.get_or_init(|| {
            let operands = self
                .model
                .objects()
                .filter_map(|object| constraints::operands(object))
                .flatten()
                .take(200);
            let points: Vec<Point> = operands
                .filter_map(|(id, _)| Body::of(self.model.get(&id)?))
                .flat_map(|body| control_points(&body))
                .collect();
            let longest = points
                .windows(2)
                .map(|ends| distance(ends[0], ends[1]))
                .fold(1e-3, f64::max);
            (longest / 40.0).log2().round().exp2()
        })
    }

    fn entity(&self, object: &Object, map: &Affine, depth: usize, flat: &mut Flat) {
        flat.parts += 1;
        if depth >= DEEPEST || flat.parts >= MOST_PARTS {
            return;
        }
        let Some(body) = Body::of(object) else {
            return;
        };
        let block = object
            .get("Block")
            .or(body.get(2))
            .and_then(Value::as_object);
        if let Some(picture) = object.get(PICTURE) {
            for part in picture.members().iter().filter_map(Body::read) {
                self.body(
                    &part,
                    part.get(1),
                    part.get(2).and_then(Value::as_object),
                    map,
                    depth,
                    flat,
                );
            }
        } else {
            self.body(&body, object.get(TEXT), block, map, depth, flat);
        }
        let is_visible_attribute =
            |child: &&Body| &*child.class == "ATTRIB" && child.flags(70) & 1 == 0;
        for attribute in body.children.iter().filter(is_visible_attribute) {
            let tag = attribute.get(2).and_then(Value::as_text);
            let name = format!("Attributes.{}", tag.unwrap_or_default());
            flat.text(map, attribute, object.text(&name).unwrap_or_default());
        }
    }

    fn body(
        &self,
        body: &Body,
        text: Option<&Value>,
        block: Option<&Poid>,
        map: &Affine,
        depth: usize,
        flat: &mut Flat,
    ) {
        let is_reversed =
            own_normal(body).is_some_and(|normal| normal.last().is_some_and(|&z| z < 0.0));
        let map = &if is_reversed {
            Affine::scaling([0.0; 2], [-1.0, 1.0]).then(*map)
        } else {
            *map
        };
        match &*body.class {
            "TEXT" | "MTEXT" => {
                flat.text(map, body, text.and_then(Value::as_text).unwrap_or_default())
            }
            "HATCH" => flat.hatch(map, body),
            "POINT" => flat.run(map, [body.point(10); 2].into_iter().flatten()),
            "INSERT" => {
                let Some(block) = block else { return };
                let map = self.insertion(body, block).then(*map);
                for part in self.blocks.get(block).into_iter().flatten() {
                    self.entity(part, &map, depth + 1, flat);
                }
            }
            _ => flat.run(map, outline(body).unwrap_or_default()),
        }
    }

    /// Maps the coordinates of a block to where an INSERT puts it.
    fn insertion(&self, insert: &Body, block: &Poid) -> Affine {
        let definition = self.model.feature(block, "Definition").and_then(Body::read);
        let [x, y] = definition
            .and_then(|each| each.point(10))
            .unwrap_or_default();
        let degrees = insert.number(50).unwrap_or(0.0);
        let scale = |code| insert.number(code).unwrap_or(1.0);
        let placed = Affine {
            x: polar(scale(41), degrees),
            y: polar(scale(42), degrees + 90.0),
            shift: insert.point(10).unwrap_or_default(),
            lift: 0.0,
        };
        Affine::translation([-x, -y]).then(placed)
    }
}
