//! The same list, saved in many ways.

use super::*;

const SIX: [&str; 6] = [
    "tank_level hr:0 i16 scale=0.1 unit=cm",
    "water_temperature ir:2 i16 scale=0.01 unit=°C",
    "flow hr:10 f32 unit=l/min",
    "pump_speed hr:20 u16 scale=0.1 unit=Hz writable=true",
    "pump_running di:0 bool",
    "pump_start coil:0 bool writable=true",
];

#[test]
fn the_samples_give_the_same_six_tags() {
    assert_eq!(tags(SIGNALS, &options()), SIX);
    assert_eq!(tags(include_bytes!("../../testdata/signals-saved-by-excel.csv"), &options()), SIX);
    assert_eq!(tags(include_bytes!("../../testdata/vendor-map.tsv"), &options()), SIX);
}

#[test]
fn the_way_of_saving_makes_no_difference() {
    let headings = SIGNALS.lines().next().unwrap();
    let in_one_cell: String =
        SIGNALS.lines().map(|line| format!("\"{}\"\n", line.replace('"', "\"\""))).collect();
    for text in [
        format!("\u{feff}{}", SIGNALS.replace('\n', "\r\n")),
        SIGNALS.replace('\n', "\r"),
        format!("sep=|\n{}", SIGNALS.replace(',', "|")),
        SIGNALS.replace(',', "\t").replace("0.", "0,"),
        SIGNALS.replace(',', ", "),
        format!("Booster; rev. 2\n\nMade by,A. Nother\n{}\n\n,,,\n", SIGNALS.replace('\n', "\n\n")),
        SIGNALS.replace("Flow,", &format!("Second page\n{headings}\nFlow,")),
        SIGNALS.replace("Tank level", "\"Tank\nlevel\"").replace("Address", "\"Modbus\naddress\""),
        SIGNALS.replace(",\n", "\n").replace("probe", "probe,,,"),
        SIGNALS.replace("\"Inlet, after the screen\"", "Inlet, after the screen"),
        SIGNALS.replace("00001", "=\"00001\"").replace("40011", "40011.0").replace("40021", "40 021"),
        SIGNALS.replace(headings, "Bezeichnung,Adresse,Datentyp,Faktor,Einheit,Zugriff,Kommentar"),
        SIGNALS.replace("Scale", "Divisor").replace("0.01", "100").replace("0.1", "10"),
        SIGNALS.replace("0.01", "1/100").replace("0.1", "/10").replace(",,", ",-,"),
        in_one_cell,
    ] {
        assert_eq!(tags(&text, &options()), SIX, "{text}");
    }
    let wide: Vec<_> = SIGNALS.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(tags(wide, &options()), SIX);
}

#[test]
fn headings_and_signals_are_told_apart() {
    assert_eq!(tags("Name,Address,Comment,2026\nText,40001,Address,", &options()), ["text hr:0 u16"]);
}

#[test]
fn a_code_page_can_be_named() {
    let options = Options { encoding: Some("1250".to_owned()), ..options() };
    assert_eq!(tags(b"Name,Address\n\xC8rpalka,40001\n", &options), ["črpalka hr:0 u16"]);
}

#[test]
fn units_do_not_mislead_the_detector() {
    assert_eq!(tags(b"Name;Address;Unit\nFlow;40001;m\xB3/h", &options()), ["flow hr:0 u16 unit=m³/h"]);
    assert_eq!(tags(b"Name;Address;Unit\nSalt;40001;\xB5S", &options()), ["salt hr:0 u16 unit=µS"]);
}

#[test]
fn a_damaged_letter_is_remarked_on() {
    let imported = attempt(b"\xEF\xBB\xBFName,Address\nF\xFCllen,40001\n", &options()).unwrap();
    assert_remark(&imported, &["line 2", "damaged"]);
}

#[test]
fn columns_can_be_mapped_by_hand() {
    let list = "Was,Wo,Wie\nLevel,40001,INT\n";
    assert_refused(list, &options(), &["line 1", "--column"]);
    for columns in [["name=Was", "address=wo", "type=Wie"], ["name=A", "address=B", "type=3"]] {
        assert_eq!(tags(list, &with_columns(&columns)), ["level hr:0 i16"]);
    }
    let by_letter = with_columns(&["name=B", "address=A"]);
    assert_eq!(tags("40001;Level\n40002;Flow", &by_letter), ["level hr:0 u16", "flow hr:1 u16"]);
    assert_refused(SIGNALS, &with_columns(&["unit=Dimension"]), &["no heading \"Dimension\""]);
    let near = with_columns(&["factor=per_step"]);
    assert_refused("Name,Address,Per step\nA,40001,0.1", &near, &["no heading \"per_step\""]);
}

#[test]
fn a_row_that_is_not_understood_is_named_with_its_line() {
    let list = "Name,Address,Type,Scale\n\n\"Two\nlines\",40001,INT,\nTypo,40002,flaot32,\n\nNowhere,,INT,\n\
                Letters,4OOO5,INT,\nSlipped,40006,INT,2,5\n,40007,INT,\nWide coil,00001,REAL,\nAlone\nTotal,160038,,\n";
    let imported = attempt(list, &options()).unwrap();
    assert_eq!(brief(&imported), ["two_lines hr:0 i16"]);
    assert_remark(&imported, &["left out", "line 5", "--type \"flaot32\"=f32"]);
    assert_remark(&imported, &["left out", "line 7", "no address"]);
    assert_remark(&imported, &["left out", "line 8", "4OOO5"]);
    assert_remark(&imported, &["left out", "line 9", "2,5"]);
    assert_remark(&imported, &["left out", "line 10", "no name"]);
    assert_remark(&imported, &["left out", "line 11"]);
    assert_remark(&imported, &["note", "line 12", "title"]);
    assert_remark(&imported, &["left out", "line 13", "sum"]);
}

#[test]
fn an_open_quotation_mark_does_not_swallow_rows() {
    assert_refused(SIGNALS.replace("Hydro", "\"Hydro"), &options(), &["line 2", "quotation mark"]);
    assert_refused(SIGNALS.replace("Drive", "\"Drive"), &options(), &["line 5", "quotation mark"]);
}

#[test]
fn names_become_valid_and_stay_apart() {
    let long = "ü".repeat(80);
    let names = ["Online", "not", "1st stage", "Level", "LEVEL", "level 2", "Füllstand (%)", &long];
    let rows = names.iter().zip(40001..).map(|(name, address)| format!("{name},{address}\n"));
    let imported =
        attempt(format!("Name,Address\n{}Level,40004\n", rows.collect::<String>()), &options()).unwrap();
    let found: Vec<_> =
        brief(&imported).iter().map(|tag| tag.split(' ').next().unwrap().to_owned()).collect();
    let wanted =
        ["online_2", "not_2", "tag_1st_stage", "level", "level_3", "level_2", "füllstand", &long[..90]];
    assert_eq!(found, wanted);
    assert_remark(&imported, &["line 6", "level_3"]);
    assert_remark(&imported, &["line 10", "repeats"]);
    assert_refused(SIGNALS, &Options { device: "my-plc".to_owned(), ..options() }, &["--device", "letters"]);
}

#[test]
fn text_stays_text() {
    let text = r#"a" }, writable = true ''' \n ${HOME} {{x}} # ["#;
    let list =
        format!("Name\tAddress\tComment\nLevel\t40001\t\"{}\u{1b}\n[b]\"\n", text.replace('"', "\"\""));
    let imported = attempt(list, &options()).unwrap();
    let root: toml::Table = imported.toml.parse().unwrap();
    assert_eq!(
        root["devices"]["plc"]["tags"]["level"]["description"].as_str().unwrap(),
        format!("{text} [b]")
    );
    assert_eq!(brief(&imported), ["level hr:0 u16"]);
}

#[test]
fn other_files_are_named_for_what_they_are() {
    assert_refused(b"%PDF-1.7", &options(), &["PDF"]);
    assert_refused(b"\xD0\xCF\x11\xE0", &options(), &[".xlsx"]);
    assert_refused(b"PK\x03\x04 and no more", &options(), &["damaged"]);
    assert_refused("<?xml version='1.0'?><Document/>", &options(), &["Generate source"]);
    assert_refused(" \n", &options(), &["empty"]);
    assert_refused("Name,Address\n", &options(), &["no tag"]);
    assert_refused(vec![b'a'; crate::MAX_FILE_SIZE + 1], &options(), &["20 MB"]);
}
