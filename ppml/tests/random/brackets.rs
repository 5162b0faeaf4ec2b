//! Random expressions, printed with as few brackets as they need, parse back to the same tree.

use fastrand::Rng;
use ppml::{Forest, Printer, Source};
use ppml_combinators::{Blank, Grammar, Parser, Rule, class, regex, rule};

fn random(rng: &mut Rng, depth: u32) -> String {
    match rng.usize(if depth == 0 { 6..7 } else { 0..7 }) {
        6 => format!("(num {})", rng.u8(..)),
        5 => format!("(neg {})", random(rng, depth - 1)),
        index => {
            let operator = ["add", "sub", "mul", "div", "pow"][index];
            format!("({operator} {} {})", random(rng, depth - 1), random(rng, depth - 1))
        }
    }
}

fn binary(left: String, (sign, right): (char, String)) -> String {
    format!("({} {left} {right})", ["add", "sub", "mul", "div"]["+-*/".find(sign).unwrap()])
}

fn sum() -> Rule<String> {
    let product = || rule("product", || signed().fold((class("*/"), signed()), binary));
    rule("sum", move || product().fold((class(r"+\-"), product()), binary))
}

fn signed() -> Rule<String> {
    rule("signed", || {
        let atom = regex("[0-9]+")
            .map(|digits| format!("(num {digits})"))
            .or(sum().delimited_by('(', ')'));
        let power = (atom, '^'.ignore_then(signed()).optional()).map(|(base, exponent)| {
            exponent.map_or(base.clone(), |it| format!("(pow {base} {it})"))
        });
        power.or('-'.ignore_then(signed()).map(|operand| format!("(neg {operand})")))
    })
}

#[test]
fn no_bracket_is_missing_and_none_is_spare() {
    let printer = Printer::compile(&Source::new(
        "spec",
        include_str!("../../../examples/brackets/brackets.ppml"),
    ))
    .unwrap();
    let (parser, mut pairs) = (Grammar::new(sum(), Blank::whitespace()).unwrap(), 0);
    for seed in 0..crate::seeds() {
        let rng = &mut Rng::with_seed(seed);
        let tree = random(rng, 5);
        let text = printer
            .render(&Forest::parse(&Source::new("tree", &tree)).unwrap(), rng.usize(1..80))
            .unwrap();
        assert_eq!(parser.parse(&text).as_ref(), Ok(&tree), "{text}");
        let mut open = Vec::new();
        for (at, bracket) in text.match_indices(['(', ')']) {
            if bracket == "(" {
                open.push(at);
            } else if let Some(start) = open.pop() {
                let without = [&text[..start], &text[start + 1..at], &text[at + 1..]].concat();
                assert_ne!(
                    parser.parse(&without).as_ref(),
                    Ok(&tree),
                    "{text} needs no brackets at {start}"
                );
                pairs += 1;
            }
        }
    }
    assert!(pairs > crate::seeds());
}
