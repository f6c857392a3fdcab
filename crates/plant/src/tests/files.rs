use std::fs;

use super::*;

const TEXT: &str = "[plant]\nname = \"Črpališče\"\n[tags]\nx = { initial = \"\"\"a\nb\"\"\" }\n";

#[test]
fn a_file_from_notepad_reads_as_a_clean_one() {
    let windows = TEXT.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>();
    let clean = format!("{:?}", load_text(TEXT).unwrap().tags);
    for bytes in [marked.clone().into(), little(&marked), big(&marked), little(&windows), big(&windows)] {
        let plant = load(&[file("plant.toml", bytes)]).0.unwrap();
        assert_eq!((plant.name.as_str(), &format!("{:?}", plant.tags)), ("Črpališče", &clean));
    }
}

#[test]
fn another_encoding_is_named() {
    let text = "[plant]\nname = \"Črpališče Šmarje, čistilna naprava in vodohran Žiče\"";
    let legacy = encoding_rs::WINDOWS_1250.encode(text).0.into_owned();
    let wide: Vec<u8> = text.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
    for (bytes, name, line) in [(legacy, "windows-1250", 2), (wide, "UTF-32", 1)] {
        let report = load(&[file("plant.toml", bytes)]).1;
        assert!(report.to_string().contains(name), "{report}");
        assert_eq!(report.findings()[0].line, line);
    }
}

#[test]
fn a_folder_is_one_plant() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    fs::create_dir(folder.path().join("more")).unwrap();
    write("a.toml", DEVICE);
    write("more/B.TOML", "[devices.a.tags]\nflow = { address = 'hr:1' }");
    write("._a.toml", "\0junk");
    write("a.toml.bak", DEVICE);
    let plant = load(&read_files(folder.path()).unwrap()).0.unwrap();
    assert_eq!(plant.devices[0].signals.len(), 3);

    write("z.toml", "[devices.a.tags]\nlevel = { address = 'hr:9' }");
    let found = load(&read_files(folder.path()).unwrap()).1.findings();
    assert!(found[0].path.ends_with("z.toml") && found[0].message.contains("a.toml:10:1"), "{found:?}");

    write("alarms.toml.txt", "");
    assert!(matches!(read_files(folder.path()), Err(ReadError::NotepadName(_))));
}

#[test]
fn the_simulation_can_be_spread_over_files() {
    let first = format!("{DEVICE}[simulation]\nsignals.a.level.initial = 1\nlinks.lan.loss = 0.1");
    let second = "links.spare = { protocol = 'modbus-tcp', host = '127.0.0.1' }\n\
                  [simulation]\nsignals.a.running.initial = true\nlinks.spare.loss = 0.2";
    let (plant, report) = load(&[file("a.toml", first), file("b.toml", second)]);
    let plant = plant.unwrap_or_else(|| panic!("{report}"));
    assert_eq!(plant.simulation.signals.len(), 2);
    assert_eq!(plant.links.iter().map(|link| link.impairment.loss).collect::<Vec<_>>(), [0.1, 0.2]);
}
