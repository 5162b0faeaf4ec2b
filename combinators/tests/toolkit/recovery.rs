//! Going on after errors.

use ppml_combinators::{ParseError, Parser, class, grammar, rule};

use crate::build;

grammar! {
    rule block -> String { all:{ statement.recover_until(";".or("}")) ";" }* => all.into_iter().map(|it| it.unwrap_or("?".into())).collect() }
    rule statement -> String {
        name:class("a-z") "=" r#"[0-9]+|"[^"]*""#.labelled("a value") => name.into(),
        "{" inner:block "}" => format!("({inner})"),
    }
}

fn recover(text: &str) -> (Option<String>, Vec<String>) {
    let (value, errors) = build(block()).parse_recovering(text);
    (value, errors.iter().map(ParseError::to_string).collect())
}

#[test]
fn each_error_is_reported_and_the_rest_is_kept() {
    let errors = ["1:3: expected a value, found `;`", "1:10: expected a value, found `;`"];
    assert_eq!(recover("a=;b=2;c=;"), (Some("?b?".into()), errors.map(String::from).into()));
    assert_eq!(recover("a=1;b=2;"), (Some("ab".into()), vec![]));
    assert!(build(block()).parse("a=;b=2;").is_err());
}

#[test]
fn the_innermost_place_recovers() {
    let (value, errors) = recover("{ a = 1; b 2; };\n% \";\" ; c = 3 4; d = 5;");
    assert_eq!(value.unwrap(), "(a?)??d");
    assert_eq!(
        errors.iter().map(|error| error.split(' ').next().unwrap()).collect::<Vec<_>>(),
        ["1:12:", "2:1:", "2:15:"]
    );
}

#[test]
fn an_error_with_no_place_to_recover_gives_no_value() {
    let (value, errors) = recover("a=; b=2; }");
    assert_eq!((value, errors.len()), (None, 2));
    assert!(errors[0].starts_with("1:3:") && errors[1].starts_with("1:10:"), "{errors:?}");
}

#[test]
fn very_many_errors() {
    let (value, errors) = recover(&"a=;\nb=1;\n".repeat(30_000));
    assert_eq!((value.unwrap().len(), errors.len()), (60_000, 30_000));
    assert!(errors[29_999].starts_with("59999:3:"));
}

#[test]
fn actions_with_a_state_still_run_once() {
    let grammar = build(rule("s", || {
        let digit = class("0-9").map_state(|seen: &mut String, digit, _| seen.push(digit));
        digit.recover_until(',').separated_by(',').to(())
    }));
    let mut seen = String::new();
    assert_eq!(grammar.parse_recovering_with("1, 2, x, 3 4, 5", &mut seen).1.len(), 2);
    assert_eq!(seen, "125");
}
