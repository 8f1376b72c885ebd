//! What a drawing holds besides its data. All that is not listed here is data.

/// What becomes of something that is no data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Upkeep {
    /// Programs write it anew at each save.
    Rebuilt,
    /// How somebody last looked at the drawing, and what they drew with. A diff ignores it. A merge
    /// takes a side's change, and one of two.
    View,
    /// What commands offer next time. It merges like a view, with a warning if both sides changed it.
    Habit,
}

/// Without their `$`. A name that ends in `*` stands for all that start like it.
const REBUILT_VARIABLES: &str = "ACADVER ACADMAINTVER DWGCODEPAGE LASTSAVEDBY REQUIREDVERSIONS \
    HANDLING HANDSEED TD* USRTIMER FINGERPRINTGUID VERSIONGUID EXTMIN EXTMAX PEXTMIN PEXTMAX MENU \
    CMATERIAL CEPSN* INTERFEREOBJVS INTERFEREVPVS DRAGVS CUSTOMPROPERTY* TILEMODE \
    VIEW* SNAP* GRID* AXIS* FASTZOOM";
const VIEW_VARIABLES: &str = "CLAYER CELTYPE CECOLOR CELWEIGHT CETRANSPARENCY CSHADOW UCS* PUCS* \
    PLIMMIN PLIMMAX ORTHOMODE OSMODE COORDS DRAGMODE BLIPMODE";
const HABITUAL_VARIABLES: &str = "CELTSCALE TEXTSTYLE TEXTSIZE DIMSTYLE DIMTXSTY CML* LIMMIN LIMMAX \
    ELEVATION PELEVATION THICKNESS PLINEWID TRACEWID FILLETRAD CHAMFER* SKETCHINC";

/// Entries of the root dictionary, in upper case, or single entries of those.
const REBUILT_ENTRIES: &str = "ACAD_FIELDLIST ACAD_CIP_PREVIOUS_PRODUCT_INFO \
    ACAD_LAST_SAVED_VERSION_INFO ACAD_PERSUBENTMGR ACAD_ASSOCPERSSUBENTMANAGER ACDB_RECOMPOSE_DATA \
    ACDSDECOMPOSEDATA ASE_INDEX_DICTIONARY DWGPROPS EZDXF_META ACAD_PLOTSTYLENAME/NORMAL";
const VIEW_ENTRIES: &str = "QCAD_OBJECTS/VIEWPORT*";
const HABITUAL_ENTRIES: &str = "ACDBVARIABLEDICTIONARY/CANNOSCALE ACDBVARIABLEDICTIONARY/CVIEW* \
    ACDBVARIABLEDICTIONARY/CMLEADERSTYLE ACDBVARIABLEDICTIONARY/CTABLESTYLE ACDBVARIABLEDICTIONARY/HP*";

/// The view of the screen, in the table VPORT.
pub const ACTIVE_VIEW: &str = "*ACTIVE";

fn lists(list: &str, name: &str) -> bool {
    list.split_whitespace()
        .any(|listed| match listed.strip_suffix('*') {
            Some(start) => name.starts_with(start),
            None => name == listed,
        })
}

fn upkeep(all: [&str; 3], name: &str) -> Option<Upkeep> {
    let name = name.to_uppercase();
    let mut kinds = all
        .into_iter()
        .zip([Upkeep::Rebuilt, Upkeep::View, Upkeep::Habit]);
    kinds
        .find(|(list, _)| lists(list, &name))
        .map(|(_, kind)| kind)
}

/// `None` for data.
pub fn of_variable(name: &str) -> Option<Upkeep> {
    upkeep(
        [REBUILT_VARIABLES, VIEW_VARIABLES, HABITUAL_VARIABLES],
        name.trim_start_matches('$'),
    )
}

/// `path` is that of an entry in the first two levels below the root dictionary. `None` for data.
pub fn of_entry(path: &str) -> Option<Upkeep> {
    let outer = path.split('/').next().unwrap_or(path);
    [outer, path]
        .into_iter()
        .find_map(|it| upkeep([REBUILT_ENTRIES, VIEW_ENTRIES, HABITUAL_ENTRIES], it))
}
