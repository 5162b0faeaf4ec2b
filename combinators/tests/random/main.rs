//! Holds the engine to a plain backtracking interpreter, on seeded random grammars and texts.
//!
//! `PPML_SEEDS=200000 cargo test --release` runs longer.

mod grammar;
mod reference;

use std::collections::BTreeSet;

use fastrand::Rng;
use grammar::Rules;
use ppml_combinators::{Blank, Grammar, Parser, Rule, any, family, regex};
use reference::Reference;

fn seeds() -> u64 {
    std::env::var("PPML_SEEDS").map_or(6000, |count| count.parse().expect("PPML_SEEDS is a number"))
}

/// Compares the first parse, and for plain grammars the error too.
fn compare(plain: bool, start: fn(&Rules) -> Rule<String>) {
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..seeds() {
        let rng = &mut Rng::with_seed(seed);
        let rules = grammar::random_rules(rng, plain);
        let Ok(parser) = Grammar::new(start(&rules), grammar::blank(true)) else { continue };
        for _ in 0..12 {
            let text = grammar::random_text(rng, &rules);
            let reference = Reference::new(&rules, &text);
            let Some(wanted) = reference.first() else { continue };
            let found = parser.parse(&text);
            assert_eq!(found.as_ref().ok(), wanted.as_ref(), "seed {seed}: {rules:?} on {text:?}");
            let Err(error) = found else {
                accepted += 1;
                continue;
            };
            refused += 1;
            if plain {
                let found = (error.span().start, error.expected().iter().cloned().collect::<BTreeSet<_>>());
                assert_eq!(found, reference.furthest.take(), "seed {seed}: {rules:?} on {text:?}");
            }
        }
    }
    assert!(accepted > seeds() && refused > seeds(), "{accepted} accepted, {refused} refused");
}

#[test]
fn first_parse_and_errors() {
    compare(true, |rules| grammar::call(rules, 0));
}

#[test]
fn first_parse_with_lookahead_layout_and_giving_up() {
    compare(false, |rules| grammar::call(rules, 0));
}

#[test]
fn first_parse_and_errors_when_remembering() {
    compare(true, grammar::remembering);
}

#[test]
fn everything_when_remembering() {
    compare(false, grammar::remembering);
}

fn random_pattern(rng: &mut Rng, depth: u32) -> String {
    const ATOMS: [&str; 12] = ["a", "b", "ab", "é", "[aé]", "[^a]", ".", r"\w", r"\b", "$", "", "(?i:k)"];
    let sub = |rng: &mut Rng| random_pattern(rng, depth - 1);
    match rng.u32(..if depth == 0 { 1 } else { 6 }) {
        0 => ATOMS[rng.usize(..ATOMS.len())].into(),
        1 | 2 => sub(rng) + &sub(rng),
        3 => format!("(?:{}|{})", sub(rng), sub(rng)),
        _ => format!("({}){}", sub(rng), ["*", "+", "?", "*?", "+?", "{2}", "{1,3}"][rng.usize(..7)]),
    }
}

#[test]
fn regex_terminals_match_as_the_regex_crate_does() {
    for seed in 0..seeds() / 4 {
        let rng = &mut Rng::with_seed(seed);
        let pattern = random_pattern(rng, 3);
        let peer = ::regex::Regex::new(&format!("^(?:{pattern})")).unwrap();
        let start = family("s", pattern.clone(), |p| {
            regex(p.clone()).map(str::len).optional().then_ignore(any().many())
        });
        let parser = Grammar::new(start, Blank::none()).unwrap();
        for _ in 0..20 {
            let text: String = (0..rng.usize(..6))
                .map(|_| rng.choice("aabbé東😀 K\u{212A}\n".chars().collect::<Vec<_>>()).unwrap())
                .collect();
            assert_eq!(
                parser.parse(&text),
                Ok(peer.find(&text).map(|found| found.end())),
                "/{pattern}/ on {text:?}"
            );
        }
    }
}
