use proptest::prelude::*;

use super::*;

const NAMES: [&str; 6] = ["x", "yes", "no", "old", "old_yes", "dead"];

fn samples() -> Vec<Sample> {
    vec![
        Sample::Good(Value::Number(4.0)),
        Sample::Good(Value::Bool(true)),
        Sample::Good(Value::Bool(false)),
        Sample::Stale(Value::Number(1.0)),
        Sample::Stale(Value::Bool(true)),
        Sample::bad("wire break"),
    ]
}

fn compile(text: &str) -> Result<Formula, Vec<Mistake>> {
    let mut formula = Unchecked::parse(text).map_err(|mistake| vec![mistake])?;
    for (id, name) in NAMES.iter().enumerate() {
        formula.bind(name, TagId(id));
    }
    formula.check(&|id| Some(samples()[id.0].value().map_or(Kind::Number, Value::kind)))
}

fn run(text: &str) -> String {
    let (formula, samples) = (compile(text).unwrap(), samples());
    match formula.evaluate(Duration::ZERO, &|id| &samples[id.0], &mut formula.timers()) {
        Ok((value, false)) => value.to_string(),
        Ok((value, true)) => format!("stale {value}"),
        Err(Fault::BadInput(tag)) => format!("bad {}", NAMES[tag.0]),
        Err(Fault::Arithmetic(why)) => why.to_owned(),
    }
}

#[test]
fn operators_bind_as_at_school() {
    for (text, result) in [
        ("1 + 2 * 3 - 8 / x", "5"),
        ("10 - 3 - 2", "5"),
        ("-x * -2 % 5", "3"),
        ("7 / 2", "3.5"),
        ("not x < 3 AND yes or no", "true"),
        ("not yes and no", "false"),
        ("min(x, 9, 2.5) + max(1, abs(-3)) + 0x10", "21.5"),
        ("if(x = 4, 'a', \"b\") <> 'b'", "true"),
        ("clamp(round(sqrt(x) + .5), 0, 1e1)", "3"),
        ("18446744073709551615 - 18446744073709551610", "5"),
    ] {
        assert_eq!(run(text), result, "{text}");
    }
}

#[test]
fn quality_follows_the_inputs_that_decide() {
    for (text, result) in [
        ("x + old", "stale 5"),
        ("min(x, dead)", "bad dead"),
        ("dead * 0", "bad dead"),
        ("dead > 1 or yes", "true"),
        ("dead > 1 or old_yes", "stale true"),
        ("dead > 1 or no", "bad dead"),
        ("dead > 1 and no", "false"),
        ("old_yes and yes", "stale true"),
        ("if(yes, x, dead)", "4"),
        ("if(old_yes, x, 0)", "stale 4"),
        ("if(dead > 0, 1, 1)", "bad dead"),
        ("good(old) or good(dead)", "false"),
        ("x / (x - 4)", "division by zero"),
        ("1e308 * 10", "the result is too large"),
    ] {
        assert_eq!(run(text), result, "{text}");
    }
}

#[test]
fn mistakes_name_their_place() {
    for (text, part, words) in [
        ("x + yes", "yes", "a number is needed"),
        ("x and yes", "x", "compare it"),
        ("yes == 1", "1", "write true or false"),
        ("1 < x < 9", "<", "cannot be chained"),
        ("yes && no", "&", "write `and`"),
        ("x > 0,5", ",", "with a point"),
        ("x > 50cm", "50cm", "numbers take no unit"),
        ("x > 5m", "5m", "is a duration"),
        ("(x + 1", "(", "never closed"),
        ("x <", "<", "must follow"),
        ("if(yes, 1)", "if", "if(condition, then, otherwise)"),
        ("on_delay(yes, 'soon')", "'soon'", "not a duration"),
    ] {
        let mistake = &compile(text).unwrap_err()[0];
        assert_eq!(&text[mistake.part.clone()], part, "{text}");
        assert!(mistake.message.contains(words), "{text}: {}", mistake.message);
    }
    assert_eq!(compile("yes + 1 > no").unwrap_err().len(), 2);
}

#[test]
fn delays_count_only_what_was_seen() {
    let timeline = |text: &str, inputs: &[(u64, Option<bool>)]| {
        let formula = compile(text).unwrap();
        let mut timers = formula.timers();
        let step = |&(second, input): &(u64, Option<bool>)| {
            let sample = input.map_or(Sample::bad("dead"), |state| Sample::Good(Value::Bool(state)));
            let outcome = formula.evaluate(Duration::from_secs(second), &|_| &sample, &mut timers);
            outcome.map_or('?', |(value, _)| if value == Value::Bool(true) { '1' } else { '0' })
        };
        inputs.iter().map(step).collect::<String>()
    };
    let (on, off) = (Some(true), Some(false));
    let inputs = [(0, on), (50, None), (60, on), (99, on), (100, on), (151, None), (152, on), (153, off)];
    assert_eq!(timeline("on_delay(yes, 1min 30s)", &inputs), "0?001?10");
    assert_eq!(timeline("off_delay(yes, '5s')", &[(0, off), (1, on), (2, off), (6, off), (7, off)]), "01110");
}

#[test]
fn huge_formulas_are_refused_and_long_ones_work() {
    assert!(
        compile(&format!("{}1{}", "(".repeat(400), ")".repeat(400))).unwrap_err()[0]
            .message
            .contains("nested")
    );
    assert!(compile(&"-".repeat(100_000)).unwrap_err()[0].message.contains("split it"));
    assert_eq!(run(&vec!["x"; 500].join("+")), "2000");
}

/// An arithmetic formula with as few brackets as it needs, its precedence, and its value.
fn sum() -> impl Strategy<Value = (String, u8, f64)> {
    let leaf = (1..100u8).prop_map(|n| (n.to_string(), 9, f64::from(n)));
    leaf.prop_recursive(4, 24, 2, |inner| {
        (inner.clone(), 0..3usize, inner).prop_map(
            |((left, left_level, a), pick, (right, right_level, b))| {
                let (sign, level, value) = [("+", 1, a + b), ("-", 1, a - b), ("*", 2, a * b)][pick];
                let left = if left_level < level { format!("({left})") } else { left };
                let right = if right_level <= level { format!("({right})") } else { right };
                (format!("{left} {sign}{right}"), level, value)
            },
        )
    })
}

proptest! {
    #[test]
    fn arithmetic_agrees_with_rust((text, _, value) in sum()) {
        prop_assert_eq!(run(&text), Value::Number(value + 0.0).to_string());
    }

    #[test]
    fn any_text_gives_a_located_mistake_or_a_value_of_its_type(
        text in "((x|yes|old|dead|if\\(|min\\(|on_delay\\(|not|and|[0-9]|2s|[-+*/<=(),']|\\PC) ?){0,8}",
    ) {
        match compile(&text) {
            Err(mistakes) => prop_assert!(mistakes.iter().all(|mistake| text.get(mistake.part.clone()).is_some())),
            Ok(formula) => {
                let samples = samples();
                let outcome = formula.evaluate(Duration::ZERO, &|id| &samples[id.0], &mut formula.timers());
                prop_assert!(outcome.map_or(true, |(value, _)| value.kind() == formula.kind));
            }
        }
    }

    #[test]
    fn any_alarm_text_is_cut_on_character_boundaries(text in "[{}:.0ač ]{0,12}") {
        let parts = match text::parse(&text) {
            Err(mistake) => vec![mistake.part],
            Ok(pieces) => pieces.into_iter().filter_map(|piece| match piece {
                text::Piece::Value { tag, .. } => Some(tag),
                text::Piece::Plain(_) => None,
            }).collect(),
        };
        prop_assert!(parts.into_iter().all(|part| text.get(part).is_some()));
    }
}
