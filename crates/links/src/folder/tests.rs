use farwatch_plant::load_text;

use super::*;

fn plant(path: &std::path::Path, more: &str) -> Plant {
    load_text(&format!("[plant]\nphone_region = 'SI'\n[folders.hmi]\npath = {path:?}\n{more}")).unwrap()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

const TEXT: &str = "Črpalka 1 v okvari\r\nPrevisok nivo, žična varovalka\r\n";
const LINES: [&str; 2] = ["Črpalka 1 v okvari", "Previsok nivo, žična varovalka"];

fn forms() -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{TEXT}");
    let code_page = b"\xc8rpalka 1 v okvari\r\nPrevisok nivo, \x9ei\xe8na varovalka\r\n".to_vec();
    let wide = [TEXT, &marked].map(|text| [utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
    [TEXT.into(), marked.clone().into(), TEXT.replace("\r\n", "\r").into(), code_page]
        .into_iter()
        .chain(wide.concat())
        .collect()
}

#[test]
fn every_encoding_gives_the_same_lines() {
    for more in ["", "encoding = '1250'"] {
        let plant = plant("x".as_ref(), more);
        for bytes in forms() {
            assert_eq!(
                lines::Reader::default().read(&plant.folders[0], std::slice::from_ref(&bytes)).unwrap(),
                LINES,
                "{bytes:?}"
            );
        }
    }
}

#[test]
fn a_file_that_is_cut_anywhere_gives_no_piece_of_a_line() {
    let plant = plant("x".as_ref(), "");
    for bytes in forms() {
        for end in 0..bytes.len() {
            // A disk is written in whole sectors, so zeros never start inside a UTF-16 character.
            for padding in [0, 40 * (1 - end % 2)] {
                let (mut reader, cut) =
                    (lines::Reader::default(), [[&bytes[..end], &vec![0; padding]].concat()]);
                reader.read(&plant.folders[0], &cut).unwrap();
                let lines = reader.read(&plant.folders[0], &cut).unwrap();
                assert_eq!(lines, LINES[..lines.len()], "{cut:?}");
            }
        }
    }
}

#[test]
fn a_last_line_without_its_end_counts_once_it_has_settled() {
    let (plant, mut reader) = (plant("x".as_ref(), "ignore = 'ALARM LIST'"), lines::Reader::default());
    let mut read = |text: &str| reader.read(&plant.folders[0], &[text.into()]).unwrap().join("|");
    assert_eq!(
        [read("Alarm list\na\nb"), read("a\nb"), read("a\nb"), read("c\nb")],
        ["a", "a", "a|b", "c|b"]
    );
}

#[test]
fn only_the_wanted_files_are_read() {
    let folder = tempfile::tempdir().unwrap();
    for (age, name) in ["b.TXT", "a.txt", "c.txt.tmp", "~$a.txt", "notes.doc"].iter().enumerate() {
        fs::write(folder.path().join(name), name).unwrap();
        File::open(folder.path().join(name))
            .unwrap()
            .set_modified(SystemTime::now() - Duration::from_secs(age as u64))
            .unwrap();
    }
    let read = |more| {
        read_files(&plant(folder.path(), more).folders[0])
            .map(|files| String::from_utf8(files.join(&b' ')).unwrap())
    };
    assert_eq!(read("files = '*.txt'").unwrap(), "a.txt b.TXT");
    assert_eq!(read("files = 'n*t*s*'").unwrap(), "notes.doc");
    assert_eq!(read("read = 'newest'").unwrap(), "b.TXT");
    assert!(read_files(&plant(&folder.path().join("gone"), "").folders[0]).unwrap_err().contains("gone"));
}

#[test]
fn a_stray_byte_or_zero_spoils_no_other_line() {
    let plant = plant("x".as_ref(), "");
    for junk in [&b"a\xff\n"[..], b"a\0\n", b"ab\0\n"] {
        let lines = lines::Reader::default().read(&plant.folders[0], &[[junk, TEXT.as_bytes()].concat()]);
        assert_eq!(lines.unwrap()[1..], LINES);
    }
}

#[test]
fn a_folder_past_a_limit_fails_and_says_why() {
    let folder = tempfile::tempdir().unwrap();
    let plant = plant(folder.path(), "");
    let read = || lines::Reader::default().read(&plant.folders[0], &read_files(&plant.folders[0])?);
    let different = |count: usize| (0..count).map(|number| format!("{number}\r\n")).collect::<String>();
    let file = folder.path().join("alarms.txt");
    for (text, outcome) in [
        (different(2000), Ok(2000)),
        (different(2001), Err("over 2000 lines")),
        ("same\r".repeat(20_001), Err("over 20000 lines")),
        ("x".repeat(100_000) + "\n", Ok(1)),
    ] {
        fs::write(&file, text).unwrap();
        match outcome {
            Ok(count) => assert_eq!(read().unwrap().iter().filter(|line| line.len() < 1100).count(), count),
            Err(why) => assert!(read().unwrap_err().contains(why)),
        }
    }
    File::create(&file).unwrap().set_len(1 << 32).unwrap();
    assert!(read().unwrap_err().contains("over 4 MB"));
    (0..1000).for_each(|number| fs::write(folder.path().join(number.to_string()), "").unwrap());
    assert!(read().unwrap_err().contains("over 1000 files"));
}
