//! S7 tables, and workbooks.

use std::io::{Cursor, Write};

use rust_xlsxwriter::Workbook;

use super::*;

#[test]
fn a_tag_table_is_read() {
    let table = "Name,Path,Data Type,Logical Address,Comment,Hmi Writeable\nStart,Default,Bool,%E0.1,,True\n\
                 Level,Default,Int,%MW11,,True\nDrive,Default,\"\"\"Drive\"\"\",%Q4.0,,True\nWait,Default,Timer,%T1,,True\n\
                 Wrong,Default,Real,%MW20,,True\nRaw,Default,Int,%IW64:P,,True";
    let imported = attempt(table, &options()).unwrap();
    assert_eq!(brief(&imported), ["start I0.1 bool", "level MW11 i16"]);
    assert_remark(&imported, &["left out", "line 4", "--types"]);
    assert_remark(&imported, &["left out", "line 5", "cannot be reached"]);
    assert_remark(&imported, &["left out", "line 6", "not as wide"]);
    assert_remark(&imported, &["left out", "line 7", "cannot be reached"]);
    let options = Options { types: vec![file(STATION)], ..with_columns(&["writable=Hmi Writeable"]) };
    let found = brief(&attempt(table, &options).unwrap());
    assert_eq!(found[..2], ["start I0.1 bool", "level MW11 i16 writable=true"]);
    assert_eq!(found[4], "drive_speed QD6 f32 writable=true");
}

#[test]
fn other_s7_lists_are_read() {
    for (list, wanted) in [
        ("\"Motor ein  \",\"A       4.0\",\"BOOL   \",\"Schütz\"", "motor_ein Q4.0 bool"),
        ("Name;Adresse;Faktor\nTemp;VW1000;0,1", "temp VW1000 u16 scale=0.1"),
        ("Name;DB;Byte;Bit;Typ\nRun;5;2;3;BOOL", "run DB5.DBX2.3 bool"),
        ("Name;DB;Address;Type\nFlow;DB5;DBD4;float", "flow DB5.DBD4 f32"),
    ] {
        assert_eq!(tags(list, &options()), [wanted]);
    }
}

#[test]
fn a_bit_beside_an_s7_address_counts() {
    let table = "Name,Address,Bit,Type\nA,MB10,3,\nB,M10.4,4,BOOL\nC,MW12,0,INT\nD,MB14,0,BOOL\nE,MW16,4,\nF,M10.5,6,";
    let imported = attempt(table, &options()).unwrap();
    assert_eq!(brief(&imported), ["a M10.3 bool", "b M10.4 bool", "c MW12 i16", "d M14.0 bool"]);
    assert_remark(&imported, &["left out", "line 6", "own address"]);
    assert_remark(&imported, &["left out", "line 7", "another bit"]);
}

const PASTED: &str = "\tName\tData type\tOffset\tStart value\n\tStatic\t\t\t\n\tReady\tBool\t0\tfalse\n\
    \tCode\tUSInt\t1\t0\n\tDoor\tBool\t2.0\tfalse\n\tLevel\tInt\t4\t0\n\tPumps\tArray[1..2] of \"Drive\"\t6\t\n\
    \tPumps[1]\t\"Drive\"\t6\t\n\tRunning\tBool\t6\tfalse\n\tFault\tBool\t6,1\tfalse\n\tSpeed\tReal\t8\t0.0\n\
    \tMode\tByte\t12\t16#0\n\tPumps[2]\t\"Drive\"\t14\t\n\tRunning\tBool\t14\tfalse\n\tFault\tBool\t14.1\tfalse\n\
    \tSpeed\tReal\t16\t0.0\n\tMode\tByte\t20\t16#0\n\tBatch name\tString[10]\t22\t''\n\
    \tGates\tArray[0..2] of Bool\t34\t\n\tLast\tByte\t36\t16#0\n\tTotal\tDInt\t38\t0\n";

#[test]
fn a_pasted_block_gives_the_tags_of_its_source() {
    assert_refused(PASTED, &options(), &["--db"]);
    assert_eq!(tags(PASTED, &in_db(7)), tags(STATION, &in_db(7)));
    assert_eq!(tags(PASTED.split_once('\n').unwrap().1, &in_db(7)), tags(STATION, &in_db(7)));
}

#[test]
fn the_parts_of_a_pasted_date_are_not_tags() {
    let table = "Name;Datentyp;Offset\nAt;DTL;0.0\nYEAR;UInt;0.0\nMONTH;USInt;2.0\nNext;Int;12.0";
    assert_eq!(tags(table, &in_db(1)), ["at DB1.DBB0 DTL", "next DB1.DBW12 i16"]);
}

#[test]
fn a_struct_that_was_not_opened_is_named() {
    let table = "Name;Data type;Offset\nA;Struct;0\nB;Array[0..1] of Struct;4\nC;Int;12";
    let imported = attempt(table, &in_db(1)).unwrap();
    assert_remark(&imported, &["left out", "line 2", "open it"]);
    assert_remark(&imported, &["left out", "line 3", "open it"]);
}

#[test]
fn a_pasted_block_without_true_offsets_is_refused() {
    for table in ["Name;Data type;Start value\nA;Int;0", "Name;Data type;Offset\nA;Int;..."] {
        assert_refused(table, &in_db(1), &["Optimized block access"]);
    }
    let relative = "Name;Data type;Offset\nA;Int;0.0\nS;Struct;2.0\nB;Int;0.0";
    assert_refused(relative, &in_db(1), &["line 4", "start of a struct"]);
}

#[test]
fn a_number_cell_cannot_tell_bit_1_from_bit_10() {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["Name", "Address", "Multiplier"]).unwrap();
    sheet
        .write_column(1, 0, ["A", "B", "C"])
        .unwrap()
        .write_column(1, 1, [40001.1, 40001.2, 40002.0])
        .unwrap();
    sheet.write(3, 2, 1.125).unwrap().write(1_000_000, 16_000, "stray").unwrap();
    let imported = attempt(workbook.save_to_buffer().unwrap(), &options()).unwrap();
    assert_eq!(brief(&imported), ["b hr:0.2 bool", "c hr:1 u16 scale=1.125"]);
    assert_remark(&imported, &["left out", "row 2", "bit 10"]);
}

pub(super) fn zipped(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        let options =
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        archive.start_file(*name, options).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_small_file_cannot_repeat_itself_into_a_huge_sheet() {
    let content = r#"<table:table><table:table-row table:number-rows-repeated="9000"><table:table-cell
        table:number-columns-repeated="9000" office:value-type="float" office:value="1"/></table:table-row></table:table>"#;
    assert_refused(zipped(&[("content.xml", content.as_bytes())]), &options(), &["two million cells"]);
}

#[test]
fn a_workbook_has_up_to_500_sheets() {
    let with_sheets = |count: usize| {
        let mut workbook = Workbook::new();
        workbook.add_worksheet().write_row_matrix(0, 0, [["Name", "Address"], ["A", "40001"]]).unwrap();
        (1..count).for_each(|_| _ = workbook.add_worksheet());
        workbook.save_to_buffer().unwrap()
    };
    assert_eq!(tags(with_sheets(500), &options()), ["a hr:0 u16"]);
    assert_refused(with_sheets(501), &options(), &["over 500 sheets"]);
}
