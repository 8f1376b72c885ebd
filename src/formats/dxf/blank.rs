//! A drawing with nothing in it: R2010, in millimetres, with what AutoCAD insists on.

/// One record to a line. A group is `code:value`.
const RECORDS: &str = "\
SECTION 2:HEADER 9:$ACADVER 1:AC1024 9:$DWGCODEPAGE 3:ANSI_1252 9:$INSUNITS 70:4 9:$MEASUREMENT \
                       70:1 9:$HANDSEED 5:100
ENDSEC
SECTION 2:CLASSES
ENDSEC
SECTION 2:TABLES
TABLE 2:VPORT 5:1 330:0 100:AcDbSymbolTable 70:0
ENDTAB
TABLE 2:LTYPE 5:2 330:0 100:AcDbSymbolTable 70:3
LTYPE 5:20 330:2 100:AcDbSymbolTableRecord 100:AcDbLinetypeTableRecord 2:ByBlock 70:0 3: 72:65 \
                       73:0 40:0.0
LTYPE 5:21 330:2 100:AcDbSymbolTableRecord 100:AcDbLinetypeTableRecord 2:ByLayer 70:0 3: 72:65 \
                       73:0 40:0.0
LTYPE 5:22 330:2 100:AcDbSymbolTableRecord 100:AcDbLinetypeTableRecord 2:Continuous 70:0 3: 72:65 \
                       73:0 40:0.0
ENDTAB
TABLE 2:LAYER 5:3 330:0 100:AcDbSymbolTable 70:1
LAYER 5:23 330:3 100:AcDbSymbolTableRecord 100:AcDbLayerTableRecord 2:0 70:0 62:7 6:Continuous \
                       370:-3 390:13
ENDTAB
TABLE 2:STYLE 5:4 330:0 100:AcDbSymbolTable 70:1
STYLE 5:24 330:4 100:AcDbSymbolTableRecord 100:AcDbTextStyleTableRecord 2:Standard 70:0 40:0.0 \
                       41:1.0 50:0.0 71:0 42:2.5 3:txt 4:
ENDTAB
TABLE 2:VIEW 5:5 330:0 100:AcDbSymbolTable 70:0
ENDTAB
TABLE 2:UCS 5:6 330:0 100:AcDbSymbolTable 70:0
ENDTAB
TABLE 2:APPID 5:7 330:0 100:AcDbSymbolTable 70:1
APPID 5:25 330:7 100:AcDbSymbolTableRecord 100:AcDbRegAppTableRecord 2:ACAD 70:0
ENDTAB
TABLE 2:DIMSTYLE 5:8 330:0 100:AcDbSymbolTable 70:1 100:AcDbDimStyleTable
DIMSTYLE 105:26 330:8 100:AcDbSymbolTableRecord 100:AcDbDimStyleTableRecord 2:Standard 70:0 \
                       140:2.5 142:1.25 340:24
ENDTAB
TABLE 2:BLOCK_RECORD 5:9 330:0 100:AcDbSymbolTable 70:2
BLOCK_RECORD 5:27 330:9 100:AcDbSymbolTableRecord 100:AcDbBlockTableRecord 2:*Model_Space
BLOCK_RECORD 5:28 330:9 100:AcDbSymbolTableRecord 100:AcDbBlockTableRecord 2:*Paper_Space
ENDTAB
ENDSEC
SECTION 2:BLOCKS
BLOCK 5:30 330:27 100:AcDbEntity 8:0 100:AcDbBlockBegin 2:*Model_Space 70:0 10:0.0 20:0.0 30:0.0 \
                       3:*Model_Space 1:
ENDBLK 5:31 330:27 100:AcDbEntity 8:0 100:AcDbBlockEnd
BLOCK 5:32 330:28 100:AcDbEntity 67:1 8:0 100:AcDbBlockBegin 2:*Paper_Space 70:0 10:0.0 20:0.0 \
                       30:0.0 3:*Paper_Space 1:
ENDBLK 5:33 330:28 100:AcDbEntity 67:1 8:0 100:AcDbBlockEnd
ENDSEC
SECTION 2:ENTITIES
ENDSEC
SECTION 2:OBJECTS
DICTIONARY 5:10 330:0 100:AcDbDictionary 281:1 3:ACAD_GROUP 350:11 3:ACAD_PLOTSTYLENAME 350:12
DICTIONARY 5:11 330:10 100:AcDbDictionary 281:1
ACDBDICTIONARYWDFLT 5:12 330:10 100:AcDbDictionary 281:1 3:Normal 350:13 \
                       100:AcDbDictionaryWithDefault 340:13
ACDBPLACEHOLDER 5:13 330:12
ENDSEC
EOF";

pub fn blank() -> Vec<u8> {
    let groups = RECORDS
        .split_whitespace()
        .map(|word| word.split_once(':').unwrap_or(("0", word)));
    groups
        .map(|(code, value)| format!("{code:>3}\n{value}\n"))
        .collect::<String>()
        .into_bytes()
}
