//! Data block sources.

use super::*;

fn block(members: &str) -> String {
    format!(
        "DATA_BLOCK \"B\"\n{{ S7_Optimized_Access := 'FALSE' }}\nSTRUCT\n{members}\nEND_STRUCT;\nBEGIN\nEND_DATA_BLOCK\n"
    )
}

/// Without the block's number.
fn addresses(tags: &[String]) -> String {
    tags.iter()
        .map(|tag| tag.split(' ').nth(1).unwrap().split_once(".DB").unwrap().1)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn the_sample_is_laid_out() {
    assert_refused(STATION, &options(), &["\"Station\"", "--db"]);
    let found = tags(STATION, &in_db(7));
    assert_eq!(
        addresses(&found),
        "X0.0 B1 X2.0 W4 X6.0 X6.1 D8 B12 X14.0 X14.1 D16 B20 B22 X34.0 X34.1 X34.2 B36 D38"
    );
    assert_eq!(found[10], "pumps_2_speed DB7.DBD16 f32");
    assert_eq!(found[12], "batch_name DB7.DBB22 string length=10");
    assert!(found.iter().all(|tag| !tag.contains("writable")));
}

#[test]
fn an_optimised_block_is_refused_before_its_number_is_asked_for() {
    assert_refused(
        STATION.replace("'FALSE'", "'TRUE'"),
        &options(),
        &["line 12", "\"Optimized block access\""],
    );
}

#[test]
fn members_are_aligned() {
    for (members, wanted) in [
        (
            "a : Byte; b : LReal; c : Bool; d : DTL; e : S5Time; f : Time; g : DT; h : Char;",
            "B0 B2 X10.0 B12 W24 D26 B30 B38",
        ),
        (
            "a : Bool; s : Struct b : Bool; t : Struct c : Byte; END_STRUCT; END_STRUCT; d : Bool;",
            "X0.0 X2.0 B4 X6.0",
        ),
        ("a : Array[0..1, 1..3] of Bool; b : Bool;", "X0.0 X0.1 X0.2 X1.0 X1.1 X1.2 X2.0"),
        ("a : Array[-1..0, 0..1] of Int; b : Array[1..3] of Byte; c : Byte;", "W0 W2 W4 W6 B8 B9 B10 B12"),
        (
            "a : Array[1..2] of String[3]; b : String; c : Array[0..4] of Char; d : Byte;",
            "B0 B6 B12 B268 B274",
        ),
        (
            "a, b : Int := 5; c : String[4] := 'a;$'//'; Title : Array[1..2] of Int := [2(7)];",
            "W0 W2 B4 W10 W12",
        ),
    ] {
        assert_eq!(addresses(&tags(block(members), &in_db(1))), wanted, "{members}");
    }
    assert_eq!(tags(block("a : Array[-1..1, 2..2] of Int;"), &in_db(1))[0], "a_m1_2 DB1.DBW0 i16");
}

#[test]
fn an_unconfirmed_offset_is_remarked_on() {
    let imported = attempt(block("a : String[3];\nb : Byte;\nc : String[3];\nd : Int;"), &in_db(1)).unwrap();
    assert_eq!(addresses(&brief(&imported)), "B0 B6 B8 W14");
    assert_eq!(imported.remarks.len(), 1);
    assert_remark(&imported, &["line 5", "odd length"]);
}

#[test]
fn a_type_that_cannot_be_read_keeps_its_room() {
    let members = "a : WString[3];\nb : Time_Of_Day := TOD#12:30:00;\nc : Array[1..2] of Date;\nd : Int;";
    let imported = attempt(block(members), &in_db(1)).unwrap();
    assert_eq!(brief(&imported), ["d DB1.DBW18 i16"]);
    assert_eq!(imported.remarks.len(), 3);
    assert_remark(&imported, &["left out", "line 4", "WSTRING"]);
}

#[test]
fn a_udt_can_sit_in_another_file() {
    let (udt, db) = STATION.split_at(STATION.find("DATA_BLOCK").unwrap());
    assert_refused(db, &in_db(7), &["\"Drive\"", "--types"]);
    let with = |udt: &str| Options { types: vec![file(udt)], ..in_db(7) };
    assert_eq!(tags(db, &with(udt)), tags(STATION, &in_db(7)));
    assert_eq!(tags(STATION, &with(udt)).len(), 18);
    assert_refused(STATION, &with(&udt.replace("Real", "Int")), &["declared twice"]);
    assert_refused(udt, &options(), &["is a type", "--types", "--db"]);
    assert_eq!(addresses(&tags(udt, &in_db(2))), "X0.0 X0.1 D2 B6");
}

#[test]
fn the_files_of_types_hold_up_to_20_mb() {
    // What stands in them shows that they got past the limit, without the time that parsing takes.
    let pdf = |size: usize| file([&b"%PDF"[..], &vec![b' '; size - 4]].concat());
    let with = |sizes: &[usize]| Options { types: sizes.iter().copied().map(pdf).collect(), ..in_db(7) };
    let half = crate::MAX_FILE_SIZE / 2;
    assert_refused(STATION, &with(&[half, half]), &["a PDF"]);
    assert_refused(STATION, &with(&[half, half + 1]), &["--types", "over 20 MB"]);
    assert_refused(STATION, &with(&[2 * half + 1]), &["larger than 20 MB"]);
}

const CLASSIC: &str = "
TYPE UDT 3
VERSION : 0.1
  STRUCT
   auf : BOOL ;\t//Endlage
   Hub : INT  := 100;
  END_STRUCT ;
END_TYPE

FUNCTION_BLOCK FB 2
TITLE =The DATA_BLOCK isn't here
BEGIN
NETWORK
      U(    ;
      L     DB10.DBW    0;
END_FUNCTION_BLOCK

DATA_BLOCK DB 10
TITLE =Silo's STRUCT
AUTHOR : 'A.N.'
FAMILY : Silo
NAME : Werte
VERSION : 0.1
  STRUCT
   Klappe : ARRAY  [1 .. 2 ] OF //Auslauf
   UDT 3;
   Zeit : S5TIME  := S5T#2S;
  END_STRUCT ;
BEGIN
   Klappe[1].Hub := 50;
END_DATA_BLOCK

DATA_BLOCK DB11
 UDT 3
BEGIN
END_DATA_BLOCK

DATA_BLOCK DB 12
 FB 2
BEGIN
END_DATA_BLOCK
";

#[test]
fn classic_sources_carry_their_numbers() {
    let imported = attempt(CLASSIC, &options()).unwrap();
    let found = brief(&imported);
    assert_eq!(addresses(&found), "X0.0 W2 X4.0 W6 W8 X0.0 W2");
    assert_eq!([&found[4], &found[6]], ["db10_zeit DB10.DBW8 S5TIME", "db11_hub DB11.DBW2 i16"]);
    assert_remark(&imported, &["left out", "DB12", "instance"]);
    assert_eq!(tags(CLASSIC, &in_db(11)), ["auf DB11.DBX0.0 bool", "hub DB11.DBW2 i16"]);
}

#[test]
fn one_of_several_named_blocks_is_chosen() {
    let both =
        format!("{STATION}DATA_BLOCK Other (* short *) VAR RETAIN a : Int; END_VAR BEGIN END_DATA_BLOCK");
    assert_refused(&both, &in_db(1), &["\"Station\", \"Other\"", "--block"]);
    let imported = attempt(&both, &Options { block: Some("other".to_owned()), ..in_db(1) }).unwrap();
    assert_eq!(brief(&imported), ["a DB1.DBW0 i16"]);
    assert_remark(&imported, &["only if", "Optimized block access"]);
}

#[test]
fn a_mistake_stops_the_import_since_it_would_shift_what_follows() {
    for (members, parts) in [
        ("a : Int\nb : Int;", ["line 5", "\";\""]),
        ("a : Int := 1\nb1 : Int;\nc : Int;", ["line 5", "\";\""]),
        ("a : Array[1..\"MAX\"] of Int;", ["line 4", "constants"]),
        ("a : Array[3..1] of Int;", ["line 4", "from 3 up"]),
        ("a : String[300];", ["line 4", "254"]),
        ("a : Rael;", ["line 4", "not declared"]),
    ] {
        assert_refused(block(members), &in_db(1), &parts);
    }
    assert_refused(&STATION[..STATION.find("Last").unwrap()], &in_db(1), &["cut short"]);
}

#[test]
fn nesting_and_size_are_bounded() {
    assert_refused(block(&"a : Struct ".repeat(20_000)), &in_db(1), &["too deeply"]);
    assert_refused(STATION.replace("Real", "\"Drive\""), &in_db(1), &["contains itself"]);
    assert_refused(block("a : Array[0..2000000000] of Bool;"), &in_db(1), &["over 50000 tags"]);
    assert_refused(
        block("a : Array[0..99999, 0..99999] of Struct END_STRUCT;"),
        &in_db(1),
        &["smaller block"],
    );
    assert_refused(block("a : Array[0..9999] of String;"), &in_db(1), &["last byte"]);
}

#[test]
fn an_invisible_sign_is_shown_by_its_code() {
    let refusal = attempt(STATION.replace("Last", "\u{1b}Last"), &in_db(1)).unwrap_err();
    assert!(refusal.message.contains(r#"where "\u{1b}" is"#), "{refusal}");
}
