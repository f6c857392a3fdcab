use super::*;

const RING: &str = "[rings.r]\ndevice = 'a'\nat = 'hr:10'\nslots = 5\n";

#[test]
fn each_mistake_is_reported_once_at_its_place() {
    let buffer = |more: &str| format!("fields.id.type = 'INT'\n[buffers.b]\ndevice = 'a'\n{more}");
    for (more, underlined, words) in [
        ("fields.x.type = 'DINT'\nfields.y = { address = 2, type = 'INT' }", "y", "overlaps x"),
        ("fields.x.type = 'BOOL'\nfields.y = { address = '0.0', type = 'BOOL' }", "y", "overlaps x"),
        ("record_size = 4\nfields.x = { type = 'STRING', length = 4 }", "x", "past the end"),
        ("size = 26\nfields.x.type = 'DINT'", "26", "take 28 bytes"),
        ("end_counter = 24\nfields.x.type = 'DINT'", "24", "overlap the records"),
        ("first_record = 4\nfields.x.type = 'DINT'", "4", "overlap the header"),
        ("fields.x = { address = 1, type = 'INT' }", "1", "even byte"),
        ("fields.x = { type = 'SINT', limits = [0, 200] }", "limits", "-128 to 127"),
        ("fields.x.type = 'INT'\ntime = 'x'", "'x'", "a date and time"),
        (&buffer("at = 'hr:12'\nfields.x = { type = 'INT', tag = 'a.level' }"), "b", "overlaps r"),
        (&buffer("at = 'DB1'\nfields.x = { type = 'INT', tag = 'a.level' }"), "'DB1'", "on a Modbus link"),
        (
            &buffer("at = 'hr:50'\nfields.x = { type = 'INT', tag = 'a.running' }"),
            "'a.running'",
            "a number is needed",
        ),
        (&buffer("at = 'hr:50'\nfields.x.type = 'INT'\n[recipes]\nbuffer = 'b'"), "'b'", "a field named id"),
    ] {
        let found = errors(&format!("{DEVICE}{RING}{more}"));
        assert!(
            matches!(&found[..], [one] if one.underlined == underlined && one.message.contains(words)),
            "{more}: {found:?}"
        );
    }
}

#[test]
fn fields_without_an_address_lie_as_in_a_standard_block() {
    let types = [
        "BOOL",
        "BOOL",
        "USINT",
        "BOOL",
        "INT",
        "SINT",
        "REAL",
        "STRING', length = 3, unit = '",
        "SINT",
        "DTL",
    ];
    let fields: String =
        types.iter().zip(0..).map(|(kind, at)| format!("fields.f{at} = {{ type = '{kind}' }}\n")).collect();
    let plant = plant(&format!("{RING}{fields}"));
    let layout = &plant.level2.rings[0].layout;
    let places: Vec<_> = layout.fields.iter().map(|field| (field.offset, field.bit)).collect();
    assert_eq!(places, [(0, 0), (0, 1), (1, 0), (2, 0), (4, 0), (6, 0), (8, 0), (12, 0), (18, 0), (20, 0)]);
    assert_eq!((layout.record_size, layout.end_counter), (32, 166));
}

#[test]
fn blocks_overlap_also_through_two_devices_of_one_plc() {
    let found = |unit: u8| {
        errors(&format!(
            "{DEVICE}{RING}fields.id.type = 'INT'\n[devices.twin]\nlink = 'lan'\nunit_id = {unit}\n\
             [buffers.b]\ndevice = 'twin'\nat = 'hr:12'\nfields.x = {{ type = 'INT', tag = 'a.level' }}"
        ))
    };
    assert!(matches!(&found(1)[..], [one] if one.message.contains("overlaps r")), "{:?}", found(1));
    assert_eq!(found(2), []);
}
