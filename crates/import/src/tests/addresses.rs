//! How a list counts its Modbus addresses.

use super::*;
use crate::{Numbers, Table};

fn from(base: u8) -> Options {
    Options { base: Some(base), ..options() }
}

#[test]
fn the_base_is_asked_for() {
    let list = include_str!("../../testdata/ambiguous-base.csv");
    assert_refused(list, &options(), &["line 2", "501 or 500", "--base"]);
    assert_eq!(tags(list, &from(1)), ["tank_level hr:500 i16", "flow hr:501 f32"]);
    assert_eq!(tags(list, &from(0)), ["tank_level hr:501 i16", "flow hr:502 f32"]);
}

#[test]
fn a_list_can_show_its_base() {
    for (list, wanted) in [
        ("Name,FC,Address\nA,4,7\nB,4,0", "a ir:7 u16"),
        ("Name,FC,Address (1-based)\nA,4,7", "a ir:6 u16"),
        ("Name,FC,PDU address\nA,4,30007", "a ir:30007 u16"),
        ("Name,FC,Register,Address\nA,3,3000,2999", "a hr:2999 u16"),
        ("Name,FC,Address (dec),Address (hex)\nA,4,32080,7D50", "a ir:32080 u16"),
        ("Name,Address (hex),Register\nA,0006,30007", "a ir:6 u16"),
        ("Name,Register,Offset\nA,40007,6\nB,40009,8", "a hr:6 u16"),
        ("Register,Address,Type\nA,40002,INT", "a hr:1 i16"),
        ("Name,Address\nA,hr:0x10", "a hr:16 u16"),
        ("Name,Address\nA,４０００７", "a hr:6 u16"),
        ("Name,Address\nA,3x0007", "a ir:6 u16"),
        ("Name,Address\nA,465536", "a hr:65535 u16"),
        ("Name,Address,Bit\nA,40007,15", "a hr:6.15 bool"),
        ("Name;Address\nA;40007.10", "a hr:6.10 bool"),
        ("Name,Address,Type\nA,40007-40008,REAL", "a hr:6 f32"),
        ("Name,Type,Data type,Address\nA,Input register,INT,001Ah", "a ir:26 i16"),
        ("Holding registers\nName,Address\nA,0x10", "a hr:16 u16"),
        ("Name,Function,Address\nA,03/06,0x10", "a hr:16 u16 writable=true"),
    ] {
        assert_eq!(tags(list, &options())[0], wanted, "{list}");
    }
}

#[test]
fn titles_name_the_table() {
    let list = "Name,Address\nCoils\nA,0\nInput registers (FC 04)\nB,0\nPumps\nC,1";
    assert_eq!(tags(list, &options()), ["a coil:0 bool", "b ir:0 u16", "c ir:1 u16"]);
    assert_refused(
        list.replace("Pumps", "Settings in holding registers"),
        &options(),
        &["line 7", "--table"],
    );
}

#[test]
fn all_questions_come_at_once() {
    let list = "Name,Address,Gain\nA,17,10";
    assert_refused(list, &options(), &["--base", "--table", "--scale"]);
    let answers =
        Options { table: Some(Table::InputRegister), scale: Some(crate::ScaleIs::Divisor), ..from(1) };
    assert_eq!(tags(list, &answers), ["a ir:16 u16 scale=0.1"]);
}

#[test]
fn hex_and_classic_are_not_guessed() {
    let numbers = |numbers, base| Options { numbers: Some(numbers), base, ..options() };
    for list in ["Name,FC,Address\nA,3,10\nB,3,1A", "Name,FC,Address\nA,3,0010"] {
        assert_refused(list, &from(0), &["--numbers hex"]);
        assert_eq!(tags(list, &numbers(Numbers::Hex, None))[0], "a hr:16 u16");
        assert_eq!(tags(list, &numbers(Numbers::Hex, Some(1)))[0], "a hr:15 u16");
    }
    assert_eq!(tags("Name,FC,Address\nA,3,AB12", &numbers(Numbers::Hex, None)), ["a hr:43794 u16"]);
    let list = "Name,FC,Address\nA,3,40000\nB,3,40070";
    assert_refused(list, &options(), &["40000", "--numbers classic"]);
    assert_eq!(tags(list, &numbers(Numbers::Classic, Some(0)))[1], "b hr:70 u16");
    assert_eq!(tags(list, &numbers(Numbers::Decimal, Some(0)))[1], "b hr:40070 u16");
    let list = "Name,Address\nA,4x0000\nB,4x0001";
    assert_refused(list, &options(), &["line 2", "--numbers classic", "--base 0"]);
    assert_eq!(tags(list, &numbers(Numbers::Classic, Some(0))), ["a hr:0 u16", "b hr:1 u16"]);
    assert_refused("Name,Address,Bit\nA,40001,1\nB,40001,16", &options(), &["line 3", "from 1"]);
    // Read by function 3, this is no input register.
    assert_refused("Name,FC,Address\nA,3,32080", &options(), &["--base"]);
    assert_refused("Name,Address,Register\nA,40001,40101", &options(), &["--column address="]);
}

#[test]
fn a_base_does_not_move_classic_or_hex_addresses() {
    assert_eq!(tags(SIGNALS, &from(0)), tags(SIGNALS, &options()));
    let imported = attempt("Name,FC,Address\nA,3,0x10", &from(1)).unwrap();
    assert_eq!(brief(&imported), ["a hr:16 u16"]);
    assert_remark(&imported, &["counts from 0", "--numbers"]);
}

#[test]
fn a_list_of_several_devices_is_not_merged() {
    let list = "Slave ID,Name,Address\n1,A,40001\n2,B,40001";
    assert_refused(list, &options(), &["--unit-id"]);
    assert_eq!(tags(list, &Options { unit_id: Some("2".to_owned()), ..options() }), ["b hr:0 u16"]);
}

#[test]
fn what_the_check_refuses_is_left_out() {
    let list = "Name,Address,Type\nA,40001,REAL\nB,40002,INT\nC,465536,REAL\nD,40009.16,BOOL\nE,%MW0,INT\n\
                F,40020,BYTE\nG,40020,BYTE";
    let imported = attempt(list, &options()).unwrap();
    assert_eq!(brief(&imported), ["a hr:0 f32", "b hr:1 i16"]);
    assert_remark(&imported, &["note", "line 3", "both use hr:1"]);
    assert_remark(&imported, &["left out", "line 4", "runs past"]);
    assert_remark(&imported, &["left out", "line 5", "bits 0 to 15"]);
    assert_remark(&imported, &["left out", "line 6", "for S7"]);
    assert_remark(&imported, &["left out", "line 8", "two bytes"]);
}
