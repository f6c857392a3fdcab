use std::time::Duration;

use proptest::prelude::*;

use super::*;

#[test]
fn each_mistake_is_reported_once_at_its_place() {
    for (more, underlined, words) in [
        ("x = { adress = 'hr:1' }", "adress", "unknown key adress; did you mean address?"),
        ("x = { address = 'hr:70000' }", "'hr:70000'", "0 to 65535"),
        ("x = { address = 0x9000 }", "0x9000", "\"hr:0x9000\""),
        ("[history]\nretention = '0'", "'0'", "would remove all history"),
        ("x = { address = 'hr:1.16' }", "'hr:1.16'", "bits 0 to 15"),
        ("x = { address = 'hr:65535', type = 'f32' }", "'hr:65535'", "past the last"),
        ("x = { address = 'hr:1.2', type = 'i16' }", "'i16'", "single bit"),
        ("x = { address = 'hr:1', type = 'f23' }", "'f23'", "did you mean f32?"),
        ("x = { address = 'ir:1', writable = true }", "writable", "cannot write inputs"),
        ("x = { address = 'hr:1', raw = [0, 10] }", "x", "needs range"),
        ("x = { address = 'hr:1', raw = [-5, 5], range = [0, 1] }", "[-5, 5]", "holds only 0 to 65535"),
        ("x = { address = 'hr:1', raw = [5, 5], range = [0, 1] }", "[5, 5]", "must differ"),
        ("x = { address = 'hr:1', scale = '0.1' }", "'0.1'", "leave out the quotes"),
        ("x = { address = 'hr:1', type = 'string' }", "x", "needs length"),
        ("x = { address = 'hr:1', invalid = [99999] }", "99999", "cannot hold"),
        ("x = { address = 'hr:1', writable = true, limits = [9, 1] }", "[9, 1]", "lower limit comes first"),
        ("online = { address = 'hr:1' }", "online", "duplicate name"),
        ("Level = { address = 'hr:1' }", "Level", "letter case"),
        ("level = { address = 'hr:1' }", "level", "defined twice"),
        ("p-1 = { address = 'hr:1' }", "p-1", "cannot name a tag"),
        ("x = { formula = 'levle + 1' }", "levle", "did you mean level?"),
        ("[tags]\nx = { formula = 'a.levle + 1' }", "a.levle", "no tag a.levle; did you mean a.level?"),
        ("[tags]\nx = { formula = 'level + 1' }", "level", "did you mean a.level?"),
        ("[tags]\nx = { formula = 'a.level + a.running' }", "a.running", "a number is needed"),
        (
            "[tags]\nx = { formula = 'y' }\ny = { formula = 'x + 1' }\nz = { formula = 'y' }",
            "'x + 1'",
            "x -> y -> x",
        ),
        ("[tags]\nx = { initial = 9, writable = true, limits = [0, 5] }", "9", "outside"),
        ("[tags]\nx = { address = 'hr:1' }", "address", "needs a device"),
        ("[alarms.x]\nwhen = 'a.level'", "'a.level'", "true or false is needed"),
        ("[alarms.x]\nwhen = 'a.running'\ntext = 'č {a.lvl:.0}'", "a.lvl", "did you mean a.level?"),
        ("[alarms.x]\nwhen = 'a.running'\nnotify = 'all'", "'all'", "no roster all"),
        ("[alarms.x]\nwhen = 'a.running'\non_delay = 5", "5", "a duration such as"),
        ("[devices.a.alarms.offline]\nwhen = 'running'", "offline", "built-in alarm"),
        ("[alarm.x]\nwhen = 'a.running'", "alarm", "did you mean alarms?"),
        ("[devices.b]\nlink = 'lam'", "'lam'", "did you mean lan?"),
        ("[devices.b]\nlink = 'lan'\npoll = '0s'", "'0s'", "at least 10 ms"),
        ("[devices.b]\nlink = 'lan'\nunit = 3", "unit", "did you mean unit_id?"),
        ("[links.b]\nprotocol = 'modbus-tcp'\nhost = '127.0.0.010'", "'127.0.0.010'", "name:port"),
        ("[links.b]\nprotocol = 'modbus-rtu'\nport = 'p'\n[modems.m]\nport = \"p\"", "\"p\"", "already used"),
        ("[modems.m]\nport = 'p'\npin = '12\"\\r'", "'12\"\\r'", "4 to 8 digits"),
        ("[people.p]\nphone = '040 555 010'", "'040 555 010'", "no country code"),
        ("[plant]\ntime_zone = 'Europe/Ljubjana'", "'Europe/Ljubjana'", "did you mean Europe/Ljubljana?"),
        ("[simulation.signals]\na.levl = { initial = 1 }", "levl", "did you mean a.level?"),
        ("[simulation.signals]\n'a.levl' = { initial = 1 }", "a.levl", "did you mean a.level?"),
        ("[simulation.signals]\n'a.level' = { rate = 'f' }\nf = { formula = '1' }", "'f'", "move it up"),
    ] {
        let found = errors(&format!("{DEVICE}{more}"));
        assert_eq!(found.len(), 1, "{more}: {found:#?}");
        assert_eq!(found[0].underlined, underlined, "{more}");
        assert!(found[0].message.contains(words), "{more}: {}", found[0].message);
    }
}

#[test]
fn mistakes_of_all_kinds_come_at_once_and_in_order() {
    let more = "x = { address = 'zz:1', colour = 1 }\nx = 1\n[tags]\ny = { formula = 'č + y' }\n[alarms.z]\nwhen = '1 and true'";
    let places: Vec<_> =
        errors(&format!("{DEVICE}{more}")).iter().map(|found| (found.line, found.column)).collect();
    assert_eq!(places, [(12, 17), (12, 25), (13, 1), (15, 17), (15, 18), (17, 9)]);
}

#[test]
fn the_report_quotes_and_underlines() {
    let report = load_text(&format!("{DEVICE}[tags]\nx = {{ formula = \"a.levle\" }}")).unwrap_err();
    assert!(report.contains("plant.toml:13:18"), "{report}");
    assert!(report.contains("13 | x = { formula = \"a.levle\" }\n   |                  ^^^^^^^"), "{report}");
}

#[test]
fn slips_of_syntax_get_a_hint() {
    for (line, hint) in
        [("name = “Hill”", "curly quotes"), ("scale = 0,1", "with a point"), ("poll = 3s", "needs quotes")]
    {
        let found = errors(line);
        assert!(found.len() == 1 && found[0].message.contains(hint), "{found:?}");
    }
}

#[test]
fn durations_read_as_people_write_them() {
    for (text, millis) in
        [("100ms", 100), ("3min", 180_000), ("1h 30min", 5_400_000), ("1,5 s", 1500), ("2 Days", 172_800_000)]
    {
        assert_eq!(parse_duration(text), Ok(Duration::from_millis(millis)), "{text}");
    }
    assert!(["5", "-1s", "soon", "", "9999 years"].iter().all(|text| parse_duration(text).is_err()));
}

#[test]
fn phone_numbers_become_international() {
    for (written, phone) in [
        ("040 555-010", "+38640555010"),
        ("00386 40 555 010", "+38640555010"),
        ("+44 (0)7700 900123", "+447700900123"),
        ("+39 06 5550 0100", "+390655500100"),
    ] {
        let plant = plant(&format!("[plant]\nphone_region = 'si'\n[people.p]\nphone = '{written}'"));
        assert_eq!(plant.people[0].contact.phone.as_deref(), Some(phone));
    }
}

#[test]
fn an_offline_alarm_goes_to_those_whose_alarms_it_blinds() {
    let plant = plant(
        "[tags]\nlow = { formula = 'a.level < 5' }\n[alarms.x]\nwhen = 'low'\nnotify = ['r', 's']\n\
         [people]\np.phone = '+447700900001'\nq.phone = '+44 7700 900001'\n[rosters]\nr.people = 'p'\ns.people = ['q', 'p']",
    );
    let notify = |name: &str| &plant.alarms.iter().find(|alarm| alarm.name == name).unwrap().notify;
    assert_eq!([notify("x"), notify("a.offline"), notify("a.bad_signal")], [&[0, 1]; 3]);
}

proptest! {
    #[test]
    fn a_damaged_plant_either_loads_or_is_explained(at in 0..2000usize, cut in 0..12usize, junk in "[\\[\\]{}\"'=.,a0ž\n]{0,3}") {
        let text = format!("{DEVICE}{}", super::templates::STATIONS);
        let at = text.floor_char_boundary(at % text.len());
        let damaged = format!("{}{junk}{}", &text[..at], &text[text.ceil_char_boundary(at + cut)..]);
        let (plant, report) = load(&[file("plant.toml", damaged)]);
        prop_assert_eq!(plant.is_none(), report.to_string().contains("error: "));
    }
}

#[test]
fn a_name_may_stand_alone_in_brackets() {
    for formula in ["not (a.running)", "( (a.level) ) > (+a.level)", "if((a.running), (a.level), 0)"] {
        assert_eq!(errors(&format!("{DEVICE}[tags]\nf.formula = '{formula}'")), []);
    }
    let found = errors(&format!("{DEVICE}[tags]\nf.formula = '1 + ( a.levl )'"));
    assert_eq!(
        (&*found[0].underlined, &*found[0].message),
        ("a.levl", "no tag a.levl; did you mean a.level?")
    );
}
