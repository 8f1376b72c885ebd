//! What the house lacks: meshes, cycles of records, space boundaries and the other schemas.

use crate::common::*;

const SHED: &str = include_str!("../../fixtures/schemas/ifc2x3.ifc");
const ROAD: &str = include_str!("../../fixtures/schemas/ifc4x3.ifc");

/// The house with a rock, whose shape is the record `#800` among `records`.
fn with_rock(records: &str) -> String {
    let rock = "#890=IFCSHAPEREPRESENTATION(#10,'Body','Tessellation',(#800));
        #891=IFCPRODUCTDEFINITIONSHAPE($,$,(#890));
        #892=IFCGEOGRAPHICELEMENT('1111111111111111111111',#24,'Rock',$,$,$,#891,$,$);";
    with_records(&with_records(HOUSE, records), rock)
}

/// Merges `theirs` into a new export of `origin` that has other edits. No change may be lost.
#[track_caller]
fn assert_arrives(origin: &str, theirs: &str) -> String {
    let work = rename("Roof slab", "Roof");
    let ours = export_again(&edited(origin, &work), 1, Renew::Relationships);
    let result = merged(
        origin,
        &ours,
        &export_again(theirs, 2, Renew::Relationships),
    );
    assert_eq!(diff(theirs, &result), ["~ Roof: Name"]);
    result
}

const CORNERS: &str = "(0.,0.,0.),(1.,0.,0.),(0.,1.,0.),(0.,0.,1.)";
const REVERSED: &str = "(0.,0.,1.),(0.,1.,0.),(1.,0.,0.),(0.,0.,0.)";

fn triangles(points: &str, faces: &str) -> String {
    with_rock(&format!(
        "#800=IFCTRIANGULATEDFACESET(#801,$,.T.,({faces}),$);\n#\
         801=IFCCARTESIANPOINTLIST3D(({points}));"
    ))
}

#[test]
fn triangles_compare_regardless_of_vertex_and_face_order() {
    let faces = "(1,3,2),(1,2,4),(2,3,4),(1,4,3)";
    let mesh = triangles(CORNERS, faces);
    let reordered = |points: &str| triangles(points, "(1,2,4),(2,1,3),(4,3,1),(2,3,4)");
    assert_eq!(diff(&mesh, reordered(REVERSED)), NONE);
    assert_eq!(
        diff(&mesh, reordered(&REVERSED.replace("(0.,1.", "(-2.E-7,1."))),
        NONE
    );
    let taller = reordered(&REVERSED.replace("0.,1.)", "0.,1.5)"));
    let flipped = triangles(CORNERS, &faces.replace("1,3,2", "1,2,3"));
    for changed in [&taller, &flipped] {
        assert_eq!(diff(&mesh, changed), ["~ Rock: Representation"]);
    }
    assert_same_model(merged(&mesh, &reordered(REVERSED), &taller), &taller);
    assert_arrives(HOUSE, &mesh);
}

#[test]
fn polygons_compare_regardless_of_vertex_and_face_order() {
    let polygons = |points: &str, [first, second]: [&str; 2]| {
        with_rock(&format!(
            "#800=IFCPOLYGONALFACESET(#801,.F.,(#802,#803),$);
             #801=IFCCARTESIANPOINTLIST3D(({points}));
             #802=IFCINDEXEDPOLYGONALFACE(({first}));
             #803=IFCINDEXEDPOLYGONALFACE(({second}));"
        ))
    };
    let mesh = polygons(CORNERS, ["1,3,2", "1,2,4"]);
    assert_eq!(diff(&mesh, polygons(REVERSED, ["3,1,4", "4,2,3"])), NONE);
    assert_eq!(
        diff(&mesh, polygons(CORNERS, ["1,3,2", "2,3,4"])),
        ["~ Rock: Representation"]
    );
}

fn with_cyclic_rock() -> String {
    with_rock(
        "#800=IFCBOOLEANRESULT(.UNION.,#801,#802);
         #801=IFCBOOLEANRESULT(.DIFFERENCE.,#800,#802);
         #802=IFCSPHERE(#7,0.75);",
    )
}

#[test]
fn records_in_a_cycle() {
    let cyclic = with_cyclic_rock();
    assert_eq!(diff(&cyclic, export_again(&cyclic, 3, Renew::All)), NONE);
    assert_arrives(&cyclic, &replaced(&cyclic, ",0.75)", ",0.5)"));
    let result = assert_arrives(HOUSE, &cyclic);
    assert_eq!(result.matches("=IFCBOOLEANRESULT(").count(), 2);
}

#[test]
fn a_change_inside_a_cycle_is_listed_under_the_records_of_the_cycle() {
    let cyclic = with_cyclic_rock();
    let smaller = replaced(&cyclic, ",0.75)", ",0.5)");
    // A value cannot contain itself, so these records are objects of their own.
    assert_eq!(diff(&cyclic, smaller), ["~ : SecondOperand"; 2]);
}

#[test]
fn placements_in_a_cycle() {
    let cyclic = replaced(HOUSE, "(#36,#605)", "(#613,#605)").replace("(#36,#612)", "(#606,#612)");
    assert_eq!(diff(&cyclic, export_again(&cyclic, 3, Renew::All)), NONE);
    assert_arrives(&cyclic, &edited(&cyclic, &rate("North wall", "F90")));
}

fn with_boundaries() -> String {
    with_records(
        HOUSE,
        "#800=IFCRELSPACEBOUNDARY2NDLEVEL('1111111111111111111111',#24,'2ndLevel','2a',#445,#311,\
         $,.PHYSICAL.,.INTERNAL.,$,#801);
         #801=IFCRELSPACEBOUNDARY2NDLEVEL('2222222222222222222222',#24,'2ndLevel','2a',#455,#311,$,\
         .PHYSICAL.,.INTERNAL.,$,#800);
         #802=IFCRELSPACEBOUNDARY2NDLEVEL('3333333333333333333333',#24,'2ndLevel','2a',#445,#358,$,\
         .PHYSICAL.,.INTERNAL.,#800,$);",
    )
}

#[test]
fn space_boundaries_that_refer_to_each_other_arrive_once() {
    let bounded = with_boundaries();
    assert_eq!(
        diff(&bounded, export_again(&bounded, 3, Renew::Relationships)),
        NONE
    );
    let result = assert_arrives(HOUSE, &bounded);
    assert_eq!(result.matches("=IFCRELSPACEBOUNDARY2NDLEVEL(").count(), 3);
}

#[test]
fn space_boundaries_are_changed_and_removed_without_leftovers() {
    let bounded = with_boundaries();
    let changed = replaced(&bounded, ".INTERNAL.,$,#800", ".EXTERNAL.,$,#800");
    let result = assert_arrives(&bounded, &changed);
    assert_eq!(result.matches("=IFCRELSPACEBOUNDARY2NDLEVEL(").count(), 3);
    assert!(!assert_arrives(&bounded, HOUSE).contains("BOUNDARY"));
}

#[test]
fn removing_a_space_removes_its_boundaries() {
    let result = edited(&with_boundaries(), "remove [<Kitchen>];");
    assert_sound(&result);
    assert_eq!(result.matches("=IFCRELSPACEBOUNDARY2NDLEVEL(").count(), 2);
}

#[test]
fn ifc2x3_is_written_with_its_own_attributes() {
    let ours = edited(SHED, "modtranslate 100.0, 0.0, [<Shed wall>];");
    let work = rate("Shed wall", "F30")
        + r#"modtype <Ledged door>, [<Shed door>];
             addobject "IfcWall", [["Name", "Back wall"], ["Container", <Tool shed>]],
                 <ifc:1111111111111111111111>;"#;
    let result = merged(
        SHED,
        &ours,
        &export_again(&edited(SHED, &work), 1, Renew::Relationships),
    );
    assert_eq!(
        diff(SHED, &result),
        [
            "+ Back wall",
            "~ Shed door: Type",
            "~ Shed wall: ObjectPlacement, Pset_WallCommon.FireRating"
        ]
    );
    // Here a wall has eight attributes, and an owner history is mandatory. It keeps that of their
    // export.
    assert_mentions(
        &result,
        &[
            "=IFCWALL('1111111111111111111111',#30,'Back wall',$,$,$,$,$);",
            "#30=IFCOWNERHISTORY(#3,#4,$,.NOCHANGE.,$,$,$,1738454400);",
        ],
    );
    let draft = replaced(SHED, "'IFC2X3'", "'IFC2X_FINAL'");
    assert_eq!(diff(SHED, &draft), NONE);
    assert_same_model(
        merged(&draft, &draft, &edited(&draft, &work)),
        edited(SHED, &work),
    );
}

#[test]
fn ifc4x3_has_its_own_classes() {
    let ours = replaced(ROAD, ".PAVEMENT.", ".FILTER.");
    let theirs = export_again(
        &replaced(ROAD, "50.,50.", "60.,60."),
        1,
        Renew::Relationships,
    );
    assert_eq!(
        diff(ROAD, merged(ROAD, &ours, &theirs)),
        ["~ Base course: PredefinedType", "~ Bend: DesignParameters"]
    );
}

#[test]
fn the_order_of_nested_segments_counts() {
    let swapped = replaced(ROAD, "(#18,#21)", "(#21,#18)");
    assert_ne!(diff(ROAD, &swapped), NONE);
    let ours = replaced(ROAD, ".PAVEMENT.", ".FILTER.");
    assert_mentions(&merged(ROAD, &ours, &swapped), &["(#21,#18)"]);
}
