//! Diff and merge of a large drawing.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::measure::Cost;
use super::model::Model;
use super::tool::{Project, Tool};
use crate::workspace;

const MEGABYTES: usize = 30;
const BYTES_PER_ENTITY: usize = 166;
const LAYERS: usize = 20;
const FIRST_HANDLE: usize = 0x100;
/// Each side moves this many entities, spread over the drawing.
const MOVED: usize = 50;

pub struct Timings {
    pub diff_files: Cost,
    pub merge_file: Cost,
}

pub fn timings(tool: &Tool, drawing: &Model) -> Result<Timings> {
    let project = Project::init(tool)?;
    Ok(Timings {
        diff_files: project.diff_files(drawing)?,
        merge_file: project.merge_file(drawing)?,
    })
}

/// Handles stay and nothing is added, since git could not merge the drawing otherwise.
pub fn prepare() -> Result<Model> {
    let folder = workspace::scratch("drawing")?;
    fs::create_dir_all(&folder)?;
    let version = |name: &str, first_moved| -> Result<PathBuf> {
        let path = folder.join(name);
        let mut out = BufWriter::new(File::create(&path)?);
        write(&mut out, first_moved)?;
        out.into_inner()?.sync_all()?;
        Ok(path)
    };
    let ours = version("ours.dxf", Some(10))?;
    Ok(Model {
        base: version("base.dxf", None)?,
        theirs: version("theirs.dxf", Some(1000))?,
        exported: ours.clone(),
        ours,
    })
}

/// Groups are given as `code:value`.
fn put(out: &mut impl Write, groups: &str) -> io::Result<()> {
    for group in groups.split_whitespace() {
        if let Some((code, value)) = group.split_once(':') {
            write!(out, "{code:>3}\n{value}\n")?;
        }
    }
    Ok(())
}

fn write(out: &mut impl Write, first_moved: Option<usize>) -> io::Result<()> {
    let count = MEGABYTES * 1_000_000 / BYTES_PER_ENTITY;
    let seed = FIRST_HANDLE + count;
    let header = format!("9:$ACADVER 1:AC1024 9:$INSUNITS 70:4 9:$HANDSEED 5:{seed:X}");
    put(out, &format!("0:SECTION 2:HEADER {header} 0:ENDSEC"))?;
    put(out, "0:SECTION 2:TABLES 0:TABLE 2:LAYER 5:2")?;
    put(out, &format!("100:AcDbSymbolTable 70:{LAYERS}"))?;
    for layer in 0..LAYERS {
        put(out, &format!("0:LAYER 5:{:X} 330:2", 0x20 + layer))?;
        put(out, "100:AcDbSymbolTableRecord 100:AcDbLayerTableRecord")?;
        put(out, &format!("2:{layer} 70:0 62:7 6:Continuous"))?;
    }
    put(
        out,
        "0:ENDTAB 0:TABLE 2:BLOCK_RECORD 5:1 100:AcDbSymbolTable 70:1",
    )?;
    put(out, "0:BLOCK_RECORD 5:1F 330:1 100:AcDbSymbolTableRecord")?;
    put(
        out,
        "100:AcDbBlockTableRecord 2:*Model_Space 0:ENDTAB 0:ENDSEC",
    )?;
    put(out, "0:SECTION 2:ENTITIES")?;
    for place in 0..count {
        let is_moved = first_moved == Some(place % count.div_ceil(MOVED));
        put(out, &entity(place, if is_moved { 250.0 } else { 0.0 }))?;
    }
    put(out, "0:ENDSEC 0:EOF")
}

/// Mostly lines, as in a floor plan, with coordinates that use all their digits.
fn entity(place: usize, shift: f64) -> String {
    let scatter = |factor: f64| (place as f64 * factor).fract() * 90_000.0;
    let x = scatter(0.618_033_988_749) + shift;
    let y = scatter(0.754_877_666_246);
    let size = 100.0 + scatter(0.569_840_290_998) / 30.0;
    let at = format!("10:{x} 20:{y}");
    let right = x + size;
    let top = y + size / 2.0;
    let (class, own) = match place % 10 {
        0 => (
            "LWPOLYLINE",
            format!("100:AcDbPolyline 90:3 70:1 {at} 10:{right} 20:{y} 10:{right} 20:{top}"),
        ),
        1 => ("CIRCLE", format!("100:AcDbCircle {at} 30:0.0 40:{size}")),
        2 => (
            "ARC",
            format!("100:AcDbCircle {at} 30:0.0 40:{size} 100:AcDbArc 50:0.0 51:90.0"),
        ),
        3 => (
            "TEXT",
            format!("100:AcDbText {at} 30:0.0 40:125.0 1:Room_{place} 100:AcDbText"),
        ),
        _ => (
            "LINE",
            format!("100:AcDbLine {at} 30:0.0 11:{right} 21:{top} 31:0.0"),
        ),
    };
    let handle = FIRST_HANDLE + place;
    let layer = place / 7 % LAYERS;
    format!("0:{class} 5:{handle:X} 330:1F 100:AcDbEntity 8:{layer} {own}")
}
