//! Whatever is imported loads as the tags of a device, and as many as were announced.

use std::io::{Cursor, Write};

use farwatch_import::{Numbers, Options, Order, ScaleIs, Table, import};
use farwatch_plant::{SourceFile, load_text};
use zip::{CompressionMethod, ZipWriter, result::ZipResult, write::SimpleFileOptions};

use crate::{joined, parts};

const XLSX: [&str; 6] = [
    "xl/worksheets/sheet1.xml",
    "xl/sharedStrings.xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "_rels/.rels",
    "xl/styles.xml",
];

fn holds(settings: u8, bytes: Vec<u8>) -> bool {
    let has = |bit: u8| settings >> bit & 1 == 1;
    let options = Options {
        device: "plc".to_owned(),
        db: has(0).then_some(1),
        base: has(1).then_some(u8::from(has(2))),
        numbers: has(3).then_some([Numbers::Decimal, Numbers::Hex][usize::from(has(2))]),
        table: has(4).then_some(Table::HoldingRegister),
        scale: has(5).then_some(ScaleIs::Factor),
        decimal_mark: has(6).then_some(','),
        order: has(7).then_some(Order::Cdab),
        ..Options::default()
    };
    let imported = match import(&SourceFile { path: "file".to_owned(), bytes }, &options) {
        Ok(imported) => imported,
        Err(refusal) => {
            assert!(!refusal.message.is_empty() && !refusal.message.contains("would not pass"), "{refusal}");
            return false;
        }
    };
    let loaded = ["modbus-tcp", "s7"].into_iter().find_map(|protocol| {
        let link = format!("link = {{ protocol = '{protocol}', host = '127.0.0.1' }}");
        load_text(&format!("plant.time_zone = 'UTC'\n[devices.plc]\n{link}\n{}", imported.toml)).ok()
    });
    let signals = loaded.map(|plant| plant.tags.iter().filter(|tag| tag.signal().is_some()).count());
    assert_eq!(signals, Some(imported.tags), "{}", imported.toml);
    true
}

/// The first byte chooses the options.
pub fn text(input: &[u8]) -> bool {
    input.split_first().is_some_and(|(settings, bytes)| holds(*settings, bytes.to_vec()))
}

pub fn text_seeds() -> Vec<Vec<u8>> {
    let pasted =
        "Name\tData type\tOffset\nRun\tBool\t0.0\nSpeeds\tArray[0..1] of Int\t2.0\nText\tString[4]\t6.0\n";
    let seeds: [(u8, &[u8]); 5] = [
        (0, include_bytes!("../../crates/import/testdata/signals.csv")),
        (0, include_bytes!("../../crates/import/testdata/signals-saved-by-excel.csv")),
        (0b11_0010, include_bytes!("../../crates/import/testdata/vendor-map.tsv")),
        (1, include_bytes!("../../crates/import/testdata/Station.db")),
        (1, pasted.as_bytes()),
    ];
    seeds.map(|(settings, bytes)| [&[settings], bytes].concat()).into()
}

fn zipped<'a>(members: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> ZipResult<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive
            .start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored))?;
        archive.write_all(bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}

/// The input is the XML inside a workbook, since a fuzzer would not guess an archive's checksums.
pub fn workbook(input: &[u8]) -> bool {
    let archive = match parts(input).count() {
        1 => zipped([
            ("mimetype", &b"application/vnd.oasis.opendocument.spreadsheet"[..]),
            ("META-INF/manifest.xml", b"<manifest:manifest/>"),
            ("content.xml", input),
        ]),
        _ => zipped(XLSX.into_iter().zip(parts(input))),
    };
    archive.is_ok_and(|bytes| holds(0, bytes))
}

pub fn workbook_seeds() -> Vec<Vec<u8>> {
    let relation = |kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!("<Relationships><Relationship Id='a' Type='{kind}' Target='{target}'/></Relationships>")
    };
    let xlsx = joined(&[
        "<worksheet><dimension ref='A1:B3'/><sheetData>\
         <row r='1'><c r='A1' t='s'><v>0</v></c><c r='B1' t='s'><v>1</v></c></row>\
         <row r='2'><c t='inlineStr'><is><t>Level</t></is></c><c><f t='shared' ref='B2:B3' si='0'>A1</f><v>40001</v></c></row>\
         <row r='3'><c r='B3' s='0'><f t='shared' si='0'/><v>40002</v></c><c s='1'><v>4.5</v></c></row>\
         </sheetData><mergeCells count='1'><mergeCell ref='A2:A3'/></mergeCells></worksheet>",
        "<sst uniqueCount='2'><si><t>Name</t></si><si><r><t>Address</t></r></si></sst>",
        "<workbook><sheets><sheet name='List' r:id='a'/></sheets></workbook>",
        &relation("worksheet", "worksheets/sheet1.xml"),
        &relation("officeDocument", "xl/workbook.xml"),
        "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>",
    ]);
    let ods = "<table:table table:name='List'><table:table-row>\
        <table:table-cell office:value-type='string'><text:p>Name<text:s text:c='2'/></text:p></table:table-cell>\
        <table:table-cell office:value-type='string'><text:p>Address</text:p></table:table-cell></table:table-row>\
        <table:table-row table:number-rows-repeated='2'>\
        <table:table-cell office:string-value='Level' table:number-rows-spanned='2'/>\
        <table:table-cell office:value-type='float' office:value='40001'/>\
        <table:table-cell table:number-columns-repeated='9'/></table:table-row></table:table>";
    vec![xlsx, ods.into()]
}
