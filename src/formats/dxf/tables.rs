//! What Tenon knows about DXF, as tables.

use crate::model::{NAME, Name, Object, Value};
use crate::operations::drawing::{
    ATTRIBUTES, LAYER, LINETYPE, LINEWEIGHT, OWNER, SHAPE, STYLE, TEXT, TRUE_COLOUR,
};

/// The application under which Tenon keeps an id that a person chose.
pub const OWN_ID: &str = "TENON";
/// The application that marks a hatch as the fill of another entity.
pub const OWN_FILL: &str = "TENON_FILL";

pub const EXTENSION: &str = "Extension";
/// The start of the header's feature for the extension dictionary of a table.
pub const TABLE_EXTENSION: &str = "Extension of table ";
pub const BLOCK: &str = "Block";
pub const SOLID: &str = "Solid";
pub const MEMBERS: &str = "Members";
pub const BLOCK_RECORD: &str = "Record";
pub const XDATA: &str = "XData ";
pub const ATTRIBUTE: &str = "Attributes.";
/// The start of the name of a block or group whose number means nothing, such as `*U`.
pub const ANONYMOUS: &str = "Anonymous";
/// True for a layer that entities are on but the table lacks.
pub const IMPLIED: &str = "Implied";
pub const OFF: &str = "Off";
/// The bits of a layer's flags that are features of their own.
pub const LAYER_STATES: [(&str, i64); 2] = [("Frozen", 1), ("Locked", 4)];
pub const PAPER_SPACE: &str = "PaperSpace";
/// The code under which a value notes how its record was spelled. It is the code of comments, which
/// are never read, so no real group has it.
pub const SPELLING: i16 = 999;
pub const DIMASSOC: &str = "ACAD_DIMASSOC";
/// The entry for the draw order, in the extension dictionary of a block.
pub const DRAW_ORDER: &str = "ACAD_SORTENTS";
/// Stands for the name of the root dictionary.
pub const ROOT: &str = "ROOT*";

pub const SECTIONS: [&str; 7] = [
    "HEADER", "CLASSES", "TABLES", "BLOCKS", "ENTITIES", "OBJECTS", "ACDSDATA",
];
/// In the order that AutoCAD wants.
pub const TABLES: [&str; 9] = [
    "VPORT",
    "LTYPE",
    "LAYER",
    "STYLE",
    "VIEW",
    "UCS",
    "APPID",
    "DIMSTYLE",
    "BLOCK_RECORD",
];
pub const OBJECT_TABLES: [&str; 6] = ["LTYPE", "LAYER", "STYLE", "VIEW", "UCS", "DIMSTYLE"];

/// Whether the entries of a table are objects. Those of VPORT are only in the second reading.
pub fn is_table(class: &str) -> bool {
    class == "VPORT" || OBJECT_TABLES.contains(&class)
}

/// Model space or a sheet.
pub fn is_space(object: &Object) -> bool {
    object.class() == "BLOCK"
        && object
            .text(ANONYMOUS)
            .is_some_and(|it| it.ends_with("_Space"))
}

/// The dictionaries whose entries are objects in both readings. A pointer to an entry of any other
/// reads as its path.
pub const DICTIONARIES: [&str; 13] = [
    crate::operations::constraints::DICTIONARY,
    "ACAD_GROUP",
    "ACAD_LAYOUT",
    "ACAD_MLEADERSTYLE",
    "ACAD_MLINESTYLE",
    "ACAD_TABLESTYLE",
    "ACAD_MATERIAL",
    "ACAD_COLOR",
    "ACAD_IMAGE_DICT",
    "ACAD_PDFDEFINITIONS",
    "ACAD_DWFDEFINITIONS",
    "ACAD_DGNDEFINITIONS",
    ATTRIBUTES,
];

/// The header variables that the first reading has, with their codes.
pub const SETTINGS: [(&str, i16); 13] = [
    ("$INSUNITS", 70),
    ("$MEASUREMENT", 70),
    ("$INSBASE", 10),
    ("$LTSCALE", 40),
    ("$PSLTSCALE", 70),
    ("$LUNITS", 70),
    ("$LUPREC", 70),
    ("$AUNITS", 70),
    ("$AUPREC", 70),
    ("$ANGBASE", 50),
    ("$ANGDIR", 70),
    ("$PDMODE", 70),
    ("$PDSIZE", 40),
];

/// The start of the feature for one of the drawing's custom properties, and the variables with its
/// name and its value.
pub const CUSTOM: &str = "Custom.";
pub const CUSTOM_VARIABLES: [&str; 2] = ["$CUSTOMPROPERTYTAG", "$CUSTOMPROPERTY"];

/// The header variables that name an entry of a table: the variable, the table, and what every
/// drawing can name.
pub const CURRENT: [(&str, &str, &str); 7] = [
    ("$UCSNAME", "UCS", ""),
    ("$PUCSNAME", "UCS", ""),
    ("$CLAYER", "LAYER", "0"),
    ("$CELTYPE", "LTYPE", "ByLayer"),
    ("$TEXTSTYLE", "STYLE", "Standard"),
    ("$DIMTXSTY", "STYLE", "Standard"),
    ("$DIMSTYLE", "DIMSTYLE", "Standard"),
];

/// The header variables that are data and name an entry of a table.
pub const NAMING_VARIABLES: [(&str, &str); 7] = [
    ("$DIMBLK", "BLOCK"),
    ("$DIMBLK1", "BLOCK"),
    ("$DIMBLK2", "BLOCK"),
    ("$DIMLDRBLK", "BLOCK"),
    ("$DIMLTYPE", "LTYPE"),
    ("$DIMLTEX1", "LTYPE"),
    ("$DIMLTEX2", "LTYPE"),
];

/// Classes that came after R12.
pub const MODERN: [&str; 9] = [
    "LWPOLYLINE",
    "ELLIPSE",
    "SPLINE",
    "MTEXT",
    "HATCH",
    "LEADER",
    "RAY",
    "XLINE",
    "XRECORD",
];

/// What a file means where it leaves a group out.
#[derive(Clone, Copy)]
pub enum FieldDefault {
    None,
    Number(f64),
    Name(&'static str),
}

impl FieldDefault {
    pub fn is(self, value: &Value) -> bool {
        match self {
            Self::None => false,
            Self::Number(number) => value.as_number() == Some(number),
            Self::Name(name) => value
                .as_text()
                .is_some_and(|text| text.trim().eq_ignore_ascii_case(name) || text.is_empty()),
        }
    }

    pub fn value(self) -> Option<Value> {
        match self {
            Self::None => None,
            Self::Number(number) => Some(Value::Integer(number as i64)),
            Self::Name(name) => Some(Value::text(name)),
        }
    }
}

/// A group that is a feature of its own.
pub struct Field {
    pub code: i16,
    pub feature: &'static str,
    pub default: FieldDefault,
    /// It is written after the first of these groups that the record has, else before all.
    pub after: &'static [i16],
}

const fn field(
    code: i16,
    feature: &'static str,
    default: FieldDefault,
    after: &'static [i16],
) -> Field {
    Field {
        code,
        feature,
        default,
        after,
    }
}

/// Those of every entity, which come before its own groups.
pub const COMMON: [Field; 11] = [
    field(67, PAPER_SPACE, FieldDefault::Number(0.0), &[]),
    field(8, LAYER, FieldDefault::None, &[]),
    field(6, LINETYPE, FieldDefault::Name("BYLAYER"), &[]),
    field(62, "Colour", FieldDefault::Number(256.0), &[]),
    field(370, LINEWEIGHT, FieldDefault::Number(-1.0), &[]),
    field(48, "LinetypeScale", FieldDefault::Number(1.0), &[]),
    field(60, "Invisible", FieldDefault::Number(0.0), &[]),
    field(420, TRUE_COLOUR, FieldDefault::None, &[]),
    field(430, "ColourName", FieldDefault::None, &[]),
    field(440, "Transparency", FieldDefault::None, &[]),
    field(284, "Shadow", FieldDefault::Number(0.0), &[]),
];

const NAMED: Field = field(2, NAME, FieldDefault::None, &[]);

pub fn fields(class: &str) -> &'static [Field] {
    const TEXTS: &[Field] = &[
        field(1, TEXT, FieldDefault::None, &[40]),
        field(7, STYLE, FieldDefault::Name("STANDARD"), &[51, 41, 50, 1]),
    ];
    const LONG_TEXTS: &[Field] = &[
        field(1, TEXT, FieldDefault::None, &[72, 71, 41, 40]),
        field(7, STYLE, FieldDefault::Name("STANDARD"), &[1]),
    ];
    const LAYERS: &[Field] = &[
        NAMED,
        field(70, "Flags", FieldDefault::Number(0.0), &[2]),
        field(62, "Colour", FieldDefault::None, &[70]),
        field(420, TRUE_COLOUR, FieldDefault::None, &[62]),
        field(
            6,
            LINETYPE,
            FieldDefault::Name("CONTINUOUS"),
            &[420, 62, 70],
        ),
        field(290, "Plot", FieldDefault::Number(1.0), &[6]),
        field(370, LINEWEIGHT, FieldDefault::Number(-3.0), &[290, 6]),
    ];
    match class {
        "TEXT" => TEXTS,
        "MTEXT" => LONG_TEXTS,
        "INSERT" => const { &[field(2, BLOCK, FieldDefault::None, &[66])] },
        "DIMENSION" => {
            const {
                &[field(
                    3,
                    "DimensionStyle",
                    FieldDefault::Name("STANDARD"),
                    &[53, 1, 42, 71, 70, 11],
                )]
            }
        }
        "LAYER" => LAYERS,
        "LTYPE" | "STYLE" | "VIEW" | "UCS" | "DIMSTYLE" | "VPORT" => &[NAMED],
        _ => &[],
    }
}

/// The table in which a group's text is looked up.
pub fn named_table(class: &str, code: i16, is_entity: bool) -> Option<&'static str> {
    Some(match (class, code) {
        (_, 1003) => "LAYER",
        ("LAYER", 6) => "LTYPE",
        _ if !is_entity => return None,
        (_, 8) => "LAYER",
        (_, 6) => "LTYPE",
        (_, 7) => "STYLE",
        ("INSERT" | "ACAD_TABLE", 2) => "BLOCK",
        (_, 2) if class.ends_with("DIMENSION") => "BLOCK",
        (_, 3) if class.ends_with("DIMENSION") || matches!(class, "LEADER" | "TOLERANCE") => {
            "DIMSTYLE"
        }
        _ => return None,
    })
}

/// Groups that change whenever a drawing is saved or looked at.
pub fn is_bookkeeping(class: &str, code: i16) -> bool {
    matches!(
        (class, code),
        ("LAYOUT", 14 | 15 | 331)
            | ("VIEWPORT", 68 | 69)
            | ("STYLE", 42)
            | ("BLOCK_RECORD", 310)
            | ("MTEXT", 42 | 43)
    )
}

/// Whether a pointer's target lists the pointing record among its reactors.
pub fn has_reactor(class: &str, code: i16) -> bool {
    matches!(
        (class, code),
        ("HATCH", 330)
            | ("DIMASSOC", 330..=332)
            | (
                "GROUP" | "LEADER" | "VIEWPORT" | "PDFUNDERLAY" | "DWFUNDERLAY" | "DGNUNDERLAY",
                340
            )
    )
}

/// What people call a value of `$ACADVER`.
pub fn release_name(version: &str) -> &str {
    match version {
        "AC1012" => "R13",
        "AC1014" => "R14",
        "AC1015" => "R2000",
        "AC1018" => "R2004",
        "AC1021" => "R2007",
        "AC1024" => "R2010",
        "AC1027" => "R2013",
        "AC1032" => "R2018",
        _ => version,
    }
}

/// How many of the units the first reading knows.
pub const FIRST_UNITS: usize = 7;
/// The metres of each value of `$INSUNITS`, with its name.
pub const UNITS: [(i64, f64, &str); 24] = [
    (1, 0.0254, "inches"),
    (2, 0.3048, "feet"),
    (4, 1e-3, "millimetres"),
    (5, 1e-2, "centimetres"),
    (6, 1.0, "metres"),
    (7, 1e3, "kilometres"),
    (14, 0.1, "decimetres"),
    (3, 1609.344, "miles"),
    (8, 2.54e-8, "microinches"),
    (9, 2.54e-5, "mils"),
    (10, 0.9144, "yards"),
    (11, 1e-10, "angstroms"),
    (12, 1e-9, "nanometres"),
    (13, 1e-6, "micrometres"),
    (15, 10.0, "decametres"),
    (16, 100.0, "hectometres"),
    (17, 1e9, "gigametres"),
    (18, 1.495_978_707e11, "astronomical units"),
    (19, 9.460_730_472_580_8e15, "light years"),
    (20, 3.085_677_581_491_367e16, "parsecs"),
    (21, 1200.0 / 3937.0, "US survey feet"),
    (22, 100.0 / 3937.0, "US survey inches"),
    (23, 3600.0 / 3937.0, "US survey yards"),
    (24, 6_336_000.0 / 3937.0, "US survey miles"),
];

/// A name such as BYLAYER or STANDARD, which means the same as none.
pub fn is_default_name(class: &str, code: i16, name: &str) -> bool {
    let is_it = |field: &Field| match field.default {
        FieldDefault::Name(default) => {
            field.code == code && name.trim().eq_ignore_ascii_case(default)
        }
        _ => false,
    };
    fields(class).iter().chain(&COMMON).any(is_it)
        || (code == 6 && name.trim().eq_ignore_ascii_case("BYBLOCK"))
}

/// Spares an allocation for each of the names that nearly every entity has.
pub fn shared_name(name: &str) -> Name {
    const USUAL: [&str; 14] = [
        SHAPE,
        LAYER,
        LINETYPE,
        LINEWEIGHT,
        OWNER,
        TEXT,
        STYLE,
        "Colour",
        "Block",
        "LINE",
        "LWPOLYLINE",
        "CIRCLE",
        "ARC",
        "INSERT",
    ];
    thread_local! {
        static NAMES: [Name; USUAL.len()] = USUAL.map(Name::from);
    }
    USUAL.iter().position(|&usual| usual == name).map_or_else(
        || name.into(),
        |place| NAMES.with(|names| names[place].clone()),
    )
}
