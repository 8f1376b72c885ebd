//! The entities of a drawing as lines and texts.

use crate::geometry::{Affine, Point, bearing, minus, plus, polar, rounded, times};
use crate::model::{Map, Model, Object, Poid, Value};
use crate::operations::constraints::{self, CONSTRAINT};
use crate::operations::drawing::{
    Body, LAYER, OWNER, PICTURE, TEXT, control_points, outline, own_normal,
};

/// Blocks within blocks can stand for any number of lines.
const MOST_PARTS: usize = 50_000;
const DEEPEST: usize = 12;

#[derive(Default, serde::Serialize)]
pub struct Flat {
    /// Each as x, y, x, y and so on.
    pub runs: Vec<Vec<f64>>,
    /// Each with x, y, height, degrees, and which share of its width and of its height lies before
    /// that point.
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
        let is_long = &*body.class == "MTEXT";
        let (across, up) = match (
            body.flags(72),
            body.flags(if &*body.class == "TEXT" { 73 } else { 74 }),
        ) {
            _ if is_long => (
                (body.flags(71).max(1) - 1) % 3,
                2 - (body.flags(71).max(1) - 1) / 3,
            ),
            (4, _) => (1, 1),
            (across, up) => (if across < 3 { across } else { 0 }, (up - 1).max(0)),
        };
        let at = body
            .point(11)
            .filter(|_| !is_long && (across, up) != (0, 0))
            .or(body.point(10));
        let degrees = body
            .point(11)
            .filter(|_| is_long)
            .map(crate::geometry::bearing)
            .or(body.number(50));
        let [x, y] = map.point(at.unwrap_or_default());
        let height = body.number(40).unwrap_or(1.0) * map.scale();
        let numbers = [
            x,
            y,
            height,
            map.angle(degrees.unwrap_or(0.0)),
            across as f64 / 2.0,
            up as f64 / 2.0,
        ];
        if numbers.iter().all(|each| each.is_finite()) && !text.trim().is_empty() {
            // A letter is about three quarters as wide as a capital is high.
            let columns = body
                .number(41)
                .zip(body.number(40))
                .filter(|&(width, _)| is_long && width > 0.0)
                .map(|(width, height)| width / (0.75 * height));
            self.texts.push((
                numbers,
                wrapped(
                    &readable(text, is_long),
                    columns.map_or(usize::MAX, |columns| columns as usize),
                ),
            ));
        }
    }

    /// Its straight edges and arcs. The pattern is left out.
    fn hatch(&mut self, map: &Affine, body: &Body) {
        let paths = body
            .groups
            .split(|group| group.0 == 92)
            .skip(1)
            .zip(body.groups.iter().filter(|group| group.0 == 92));
        for (path, flags) in paths {
            let path = path
                .split(|group| group.0 == 97 || group.0 == 75)
                .next()
                .unwrap_or_default();
            let part = |class: &str, groups: &[(i16, Value)]| Body {
                groups: groups.to_vec(),
                ..Body::new(class)
            };
            let parts: Vec<Body> = match flags.1.as_number().unwrap_or(0.0) as i64 & 2 {
                0 => {
                    let edges = path
                        .chunk_by(|_, next| next.0 != 72)
                        .map(|edge| part("LINE", edge));
                    let is_arc = |edge: &Body| edge.flags(72) == 2 && edge.flags(73) == 1;
                    edges
                        .filter(|edge| edge.flags(72) == 1 || is_arc(edge))
                        .map(|edge| {
                            if is_arc(&edge) {
                                part("ARC", &edge.groups)
                            } else {
                                edge
                            }
                        })
                        .collect()
                }
                _ => vec![part("LWPOLYLINE", path).with_flags(70, 1)],
            };
            for points in parts.iter().filter_map(outline) {
                self.run(map, points);
            }
        }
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

/// Without the codes that format it.
fn readable(text: &str, is_long: bool) -> String {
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
    let text = signs.iter().fold(text.to_owned(), |text, (code, sign)| {
        text.replace(code, sign)
    });
    let mut out = String::new();
    let mut rest = text.chars();
    while let Some(c) = rest.next() {
        match c {
            '{' | '}' if is_long => {}
            '\\' if is_long => match rest.next().unwrap_or(' ') {
                'P' => out.push('\n'),
                '~' => out.push(' '),
                'S' => out.extend(
                    rest.by_ref()
                        .take_while(|&c| c != ';')
                        .map(|c| if "^#".contains(c) { '/' } else { c }),
                ),
                'A' | 'C' | 'c' | 'F' | 'f' | 'H' | 'p' | 'Q' | 'T' | 'W' => {
                    _ = rest.find(|&c| c == ';')
                }
                other => out.extend((!"LlOoKk".contains(other)).then_some(other)),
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

    /// Whether the model space shows it.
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

    /// A mark at each of its points, and its kind and value between them.
    fn constraint(&self, constraint: &Object, flat: &mut Flat) -> Option<()> {
        let points_of = |id: &Poid| Some(control_points(&Body::of(self.model.get(id)?)?));
        let handles = constraints::operands(constraint)?;
        let points: Vec<Point> = handles
            .iter()
            .filter_map(|(id, index)| points_of(id)?.get(index.saturating_sub(1)).copied())
            .collect();
        let size = self.mark_size();
        let map = Affine::default();
        for &point in points.iter() {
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
        let degrees =
            90.0 - (90.0 - bearing(minus(points[points.len() - 1], points[0]))).rem_euclid(180.0);
        // A dimension goes above its line and anything else below, so that both can be read.
        let above = if constraint
            .get(constraints::VALUE)
            .is_some_and(|value| value.as_items().is_none())
        {
            1.0
        } else {
            -1.0
        };
        let [x, y] = plus(middle, polar(1.1 * size * above, degrees + 90.0));
        if constraint.text(constraints::KIND) != Some("coincident") {
            flat.texts.push((
                [x, y, size, degrees, 0.5, 0.5],
                constraints::label(constraint),
            ));
        }
        Some(())
    }

    /// In proportion to the constrained entities. A power of two, so that a small edit leaves it
    /// alone.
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
                .map(|ends| crate::geometry::distance(ends[0], ends[1]))
                .fold(1e-3, f64::max);
            (longest / 40.0).log2().round().exp2()
        })
    }

    fn entity(&self, object: &Object, map: &Affine, depth: usize, flat: &mut Flat) {
        flat.parts += 1;
        let Some(body) = Body::of(object).filter(|_| depth < DEEPEST && flat.parts < MOST_PARTS)
        else {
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
        for attribute in body
            .children
            .iter()
            .filter(|child| &*child.class == "ATTRIB" && child.flags(70) & 1 == 0)
        {
            let name = format!(
                "Attributes.{}",
                attribute
                    .get(2)
                    .and_then(Value::as_text)
                    .unwrap_or_default()
            );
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
                let definition =
                    block.and_then(|block| Body::read(self.model.feature(block, "Definition")?));
                let [x, y] = definition
                    .and_then(|each| each.point(10))
                    .unwrap_or_default();
                let degrees = body.number(50).unwrap_or(0.0);
                let scale = |code| body.number(code).unwrap_or(1.0);
                let shift = body.point(10).unwrap_or_default();
                let placed = Affine {
                    x: polar(scale(41), degrees),
                    y: polar(scale(42), degrees + 90.0),
                    shift,
                    lift: 0.0,
                };
                let map = Affine::translation([-x, -y]).then(placed).then(*map);
                let parts = block
                    .and_then(|block| self.blocks.get(block))
                    .into_iter()
                    .flatten();
                for part in parts {
                    self.entity(part, &map, depth + 1, flat);
                }
            }
            _ => flat.run(map, outline(body).unwrap_or_default()),
        }
    }
}
