//! Types, scales, units and access.

use super::*;
use crate::{Order, ScaleIs};

fn list(headings: &str, cells: &str) -> String {
    format!("Name;Address;{headings}\nA;40001;{cells}\n")
}

#[track_caller]
fn assert_read(headings: &str, cells: &str, options: &Options, wanted: &str) {
    assert_eq!(tags(list(headings, cells), options), [format!("a hr:0 {wanted}")], "{cells}");
}

#[test]
fn types_have_many_spellings() {
    for (spellings, wanted) in [
        ("UINT16|uint16_t|Word|unsigned 16|16-bit unsigned integer|Unsigned short|INT16U|Wort", "u16"),
        ("S16|Integer|signed int|16 Bit mit Vorzeichen|Ganzzahl|SINT16", "i16"),
        ("UDInt|unsigned long|U32|32 bit unsigned|Doppelwort", "u32"),
        ("DINT|long|Signed 32-bit|INT32 BE", "i32"),
        ("Float|IEEE 754 float|32-bit floating point|Gleitkommazahl|FLOAT (ABCD)", "f32"),
        ("double|LReal|Float 64", "f64"),
        ("Float CDAB|float32 word swapped", "f32 order=cdab"),
        ("String[20]|ASCII(20)|char[20]", "string length=20"),
    ] {
        spellings.split('|').for_each(|spelling| assert_read("Type", spelling, &options(), wanted));
    }
    for unknown in ["Int[4]", "16 bit", "BCD", "float16", "Unit16", "unsigned float"] {
        let refusal = attempt(list("Type", unknown), &options()).unwrap_err();
        assert!(refusal.left_out[0].text.contains("--type"), "{unknown}");
    }
    assert_read("Type", "T5", &Options { type_names: vec![("t5".into(), "u32".into())], ..options() }, "u32");
}

#[test]
fn a_scale_comes_in_many_forms() {
    for (headings, cells) in [
        ("Scale;Unit", "x0,01;V"),
        ("Scale;Unit", "10^-2;V"),
        ("Scale;Unit", "1E-2;[V]"),
        ("Scale;Unit", "÷100;V"),
        ("Teiler;Unit", "100;V"),
        ("Scale (divide by);Unit", "100;V"),
        ("Scale;Unit", "0.01;0.01 V"),
        ("Scale;Unit", "1;1/100 V"),
        ("Unit", "V/100"),
        ("Unit", "V (0.01)"),
        ("Unit", "V (1/100)"),
        ("Unit", "(.01V)"),
        ("Unit", "10^-2 V"),
    ] {
        assert_read(headings, cells, &options(), "u16 scale=0.01 unit=V");
    }
    for unit in ["1/min", "4-20 mA", "m3/h", "l/100km", "W/m2", "24 V", "lx"] {
        assert_read("Unit", unit, &options(), &format!("u16 unit={unit}"));
    }
    assert_read("Multiplier;Offset", "10;-40", &options(), "u16 scale=10 offset=-40");
    assert_read("Raw min;Raw max;Min;Max", "0;27648;0;2,5", &options(), "u16 raw=[0, 27648] range=[0, 2.5]");
}

#[test]
fn a_scale_is_not_guessed() {
    for (headings, cells) in [("Scale", "10"), ("Gain", "10"), ("Factor", "x10")] {
        assert_refused(list(headings, cells), &options(), &["line 2", "--scale"]);
        assert_read(
            headings,
            cells,
            &Options { scale: Some(ScaleIs::Divisor), ..options() },
            "u16 scale=0.1",
        );
        assert_read(headings, cells, &Options { scale: Some(ScaleIs::Factor), ..options() }, "u16 scale=10");
    }
    assert_refused(list("Unit", "V (x10)"), &options(), &["--scale"]);
    assert_eq!(tags(list("Scale", "10\nB;40002;0.5"), &options())[0], "a hr:0 u16 scale=10");
    assert_refused(list("Decimals", "2"), &options(), &["--column decimals="]);
    assert_read("Decimals", "2", &with_columns(&["decimals=Decimals"]), "u16 scale=0.01");
    assert_refused(list("Offset", "4"), &options(), &["--column offset="]);
}

#[test]
fn a_column_that_changes_values_is_not_passed_over() {
    assert_read("Var. kind", "float", &options(), "f32");
    assert_refused(list("Scaled by", "0.1"), &options(), &["--column factor=\"Scaled by\"", "divisor="]);
    assert_read("Scaled by", "0.1", &with_columns(&["factor=Scaled by"]), "u16 scale=0.1");
    assert_read("Scaled by", "0.1", &with_columns(&["ignore=Scaled by"]), "u16");
    assert_refused(list("Type;Layout", "REAL;CDAB"), &options(), &["--column order=\"Layout\""]);
}

#[test]
fn an_io_list_names_terminals_for_types() {
    let list = "Tag,Type,Address\nLT1,AI,30001\nXS1,DI,10001\nXY1,DO,1";
    assert_eq!(tags(list, &options()), ["lt1 ir:0 u16", "xs1 di:0 bool", "xy1 coil:0 bool"]);
}

#[test]
fn thousands_are_not_guessed() {
    assert_refused(list("Divisor", "1.000"), &options(), &["--decimal"]);
    assert_read("Divisor", "1.000", &Options { decimal_mark: Some(','), ..options() }, "u16 scale=0.001");
    assert_read("Divisor;Offset", "1.000;0,5", &options(), "u16 scale=0.001 offset=0.5");
}

#[test]
fn an_order_is_not_guessed() {
    let (two, cdab) =
        (list("Type", "float LE\nB;40003;float"), Options { order: Some(Order::Cdab), ..options() });
    assert_refused(&two, &options(), &["--order cdab"]);
    assert_eq!(tags(&two, &cdab), ["a hr:0 f32 order=cdab", "b hr:2 f32"]);
    let ticked = list("Type;Swap", "REAL;x\nB;40003;REAL;");
    assert_eq!(tags(ticked, &cdab), ["a hr:0 f32 order=cdab", "b hr:2 f32"]);
    assert_read("Type", "REAL", &cdab, "f32 order=cdab");
    assert_read("Type", "INT", &cdab, "i16");
    assert_read("Type;Word order", "REAL;little", &options(), "f32 order=cdab");
    assert_remark(&attempt(list("Type", "REAL"), &options()).unwrap(), &["line 2", "--order"]);
}

#[test]
fn a_size_must_fit_its_type() {
    assert_read("Type;Words", "string;8", &options(), "string length=16");
    assert_refused(list("Type;Length", "string;8"), &options(), &["--column registers="]);
    let imported = attempt(list("Type;Size", "string;8\nB;40020;REAL;2\nC;40022;INT;2"), &options()).unwrap();
    assert_eq!(brief(&imported), ["a hr:0 string length=16", "b hr:19 f32"]);
    assert_remark(&imported, &["left out", "line 4", "2 registers"]);
}

#[test]
fn only_the_file_makes_a_tag_writable() {
    for (headings, cells) in
        [("Access", "Read/Write"), ("Zugriff", "L/S"), ("Writable", "x"), ("Read only", "no")]
    {
        assert_read(headings, cells, &options(), "u16 writable=true");
    }
    for (headings, cells) in
        [("Access", ""), ("Access", "service"), ("Read only", ""), ("Access;Writable", "RW;no")]
    {
        assert_read(headings, cells, &options(), "u16");
    }
    assert_read("Access;Min;Max", "RW;5;50", &options(), "u16 writable=true limits=[5, 50]");
    assert_read("Access", "W", &options(), "u16 writable=true");
    assert_eq!(
        tags(list("Access", "WO\nB;30001;RW"), &options()),
        ["a hr:0 u16 writable=true read=false", "b ir:0 u16"]
    );
}

#[test]
fn a_title_that_names_a_function_changes_the_table() {
    let list = "Name,Address,Access\nHolding registers\nA,0,\nDigitale Ausgänge (FC01/05)\nB,5,RW\n\
                Measurements (function 04)\nC,1,\nMore measurements\nD,2,\nSettings (FC03/FC06)\nE,3,\n";
    assert_eq!(
        tags(list, &options()),
        ["a hr:0 u16", "b coil:5 bool writable=true", "c ir:1 u16", "d ir:2 u16", "e hr:3 u16"]
    );
    assert_refused(
        "Name,Address\nHolding registers\nA,0\nDigital outputs 2\nB,5\nRelays (FC43)\nC,6\n",
        &options(),
        &["--table"],
    );
}

#[test]
fn a_column_that_could_change_values_in_two_ways_is_asked_about() {
    for (list, words) in [
        ("Name,Register,Offset,Scale\nA,40101,0,0.1\nB,40102,1,0.1\nC,40201,0,0.1\n", "--column ignore="),
        ("Name,Address,Multiplier\nA,40001,-1\nB,40002,1\n", "power of ten"),
        ("Name,Address,Scale\nA,40001,-2\nB,40002,1\n", "power of ten"),
        ("Name,Address,Precision\nA,40001,0.1\n", "--column factor="),
        ("Name,Address,Type,Signed\nA,40001,Word,yes\n", "may change the types"),
        ("Name,Address,,Type\n,Hex,Dec,\nA,40001,16,INT\n", "join them into one row"),
    ] {
        assert_refused(list, &options(), &[words]);
    }
}

#[test]
fn the_names_that_a_dialled_device_has_are_left_to_it() {
    assert_eq!(
        tags("Name,Address\nCall,40001\nWatch,40002\n", &options()),
        ["call_2 hr:0 u16", "watch_2 hr:1 u16"]
    );
}
