//! The edges of the limits. What lies far past them is tried on the program, under a memory cap.

use super::*;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

fn only_error(text: &str) -> String {
    let [only] = errors(text).try_into().unwrap();
    only.message
}

#[test]
fn the_deepest_toml_that_parses_fits_on_a_small_stack() {
    let key = ["a"; 79].join(".");
    let deepest = format!("[{key}]\n{}{key} = 1{}", format!("{key} = {{ ").repeat(79), " }".repeat(79));
    assert!(only_error(&deepest).contains("nested over 32"));
    assert!(only_error(&format!("{deepest}\nbroken")).contains("expected `=`"));
    let lists = |depth| format!("x = {}{}", "[".repeat(depth), "]".repeat(depth));
    assert!(only_error(&lists(32)).contains("unknown key x"));
    assert!(only_error(&lists(33)).contains("nested over 32"));
}

#[test]
fn templates_may_give_a_million_tags_but_not_five() {
    let measure = |devices: usize| {
        let keys = "type = 'f32', scale = 0.1, unit = 'm³/h', description = 'A flow at the station {{name}}'";
        let tags = lines(1000, |n| format!("flow_{n} = {{ address = 'hr:{{{{base + {n}}}}}', {keys} }}"));
        let devices = lines(devices, |n| format!("d{n} = {{ template = 't', with.base = {n} }}"));
        let text =
            format!("[templates.t]\nparameters = 'base'\n[templates.t.tags]\n{tags}[devices]\n{devices}");
        let mut report = Report::default();
        let number = report.add_file("plant.toml", text);
        let mut root = tree::parse(number, &mut report).unwrap();
        template::take(&mut root, &mut report).is_some()
    };
    assert!(measure(1000) && !measure(5000));
}

#[test]
fn formulas_may_read_each_other_in_a_long_chain() {
    let chain = |length: usize, last: &str| {
        let links = lines(length - 1, |n| format!("f{n}.formula = 'f{} + 1'", n + 1));
        format!("[tags]\n{links}f{}.formula = '{last}'", length - 1)
    };
    assert_eq!(load_text(&chain(10_000, "1")).unwrap().formula_order.len(), 10_000);
    assert!(only_error(&chain(10_001, "1")).contains("chain of over 10000"));
    assert!(only_error(&chain(500, "f1")).contains("f19 -> f20 -> … -> f1;"));
}

#[test]
fn all_mistakes_are_counted_and_no_warning_crowds_one_out() {
    let warned = lines(1001, |n| format!("w{n} = {{ initial = 0, sms = true }}"));
    let wrong = lines(1002, |n| format!("e{n} = 5"));
    let report = load(&[file("plant.toml", format!("[tags]\n{warned}{wrong}"))]).1;
    let printed = report.to_string();
    assert_eq!((report.errors(), printed.matches("error:").count()), (1002, 1000));
    assert!(printed.ends_with("Of 1002 mistakes, the first 1000 are shown.\n"));
}

#[test]
fn a_long_text_is_not_quoted_whole() {
    let printed = load_text(&format!("[tags]\nf.formula = '{}'", "č".repeat(50_000))).unwrap_err();
    assert!(printed.len() < 2000 && printed.contains("no tag ččč") && printed.contains("plant.toml:2:13"));
}
