//! Small IFC files from a few records, for tests that need a particular one.

/// A file of these records, given one per line. `@` stands for a GlobalId that derives from the
/// record's STEP id, and an empty owner history. A later record replaces one with the same STEP id,
/// and a bare id removes it.
pub fn sketch(schema: &str, records: &[&str]) -> String {
    let mut lines = std::collections::BTreeMap::new();
    let given = records.iter().flat_map(|each| each.lines()).map(str::trim);
    for line in given.filter(|line| !line.is_empty()) {
        let (id, record) = line.split_once('=').unwrap_or((line, ""));
        let id: u32 = id[1..].parse().expect("a STEP id");
        let record = record.replace('@', &format!("'{id:022}',$"));
        lines.insert(id, format!("#{id}={record};\n"));
    }
    let data: String = lines.into_values().filter(|it| it.contains('(')).collect();
    format!(
        "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n\
         FILE_NAME('','2025-01-01T00:00:00',(''),(''),'','','');\nFILE_SCHEMA(('{schema}'));\n\
         ENDSEC;\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n"
    )
}
