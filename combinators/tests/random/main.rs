//! Holds the engine to a plain backtracking interpreter, on seeded random grammars and texts.
//!
//! `PPML_SEEDS=200000 cargo test --release` runs longer.

mod grammar;
mod marks;
mod reference;
mod stand_ins;
mod texts;

use std::collections::BTreeSet;

use fastrand::Rng;
use grammar::Rules;
use ppml_combinators::{Blank, Grammar, ParseError, Parser, Rule, any, family, regex};
use reference::Reference;

fn seeds() -> u64 {
    std::env::var("PPML_SEEDS").map_or(2000, |count| count.parse().expect("PPML_SEEDS is a number"))
}

/// `None` if a rule is refused, even one that only a dependent sequence would come to use.
fn build(start: Rule<String>, rules: &Rules) -> Option<Grammar<String>> {
    let is_sound =
        |(index, spaces)| Grammar::new(grammar::call(rules, index), grammar::blank(spaces)).is_ok();
    let all_sound =
        (0..rules.len()).flat_map(|index| [(index, true), (index, false)]).all(is_sound);
    Grammar::new(start, grammar::blank(true)).ok().filter(|_| all_sound)
}

/// Compares the first parse, and for plain grammars the error too.
fn compare(plain: bool, start: fn(&Rules) -> Rule<String>) {
    compare_on(&|rng| grammar::random_rules(rng, plain), plain, start);
}

/// Gives how many of the texts that were accepted have several lines.
fn compare_on(
    random_rules: &dyn Fn(&mut Rng) -> Rules,
    plain: bool,
    start: fn(&Rules) -> Rule<String>,
) -> u64 {
    let mut with_lines = 0;
    let (mut accepted, mut refused) = (0, 0);
    for seed in 0..seeds() {
        let rng = &mut Rng::with_seed(seed);
        let rules = random_rules(rng);
        let Some(parser) =
            build(start(&rules), &rules).filter(|_| !grammar::is_left_recursive(&rules))
        else {
            continue;
        };
        for _ in 0..12 {
            let text = texts::random_text(rng, &rules);
            let reference = Reference::new(&rules, &text);
            let Some(wanted) = reference.first() else { continue };
            let found = parser.parse(&text);
            assert_eq!(found.as_ref().ok(), wanted.as_ref(), "seed {seed}: {rules:?} on {text:?}");
            let Err(error) = found else {
                accepted += 1;
                with_lines += u64::from(text.trim().contains('\n'));
                continue;
            };
            refused += 1;
            if plain {
                let found =
                    (error.span().start, error.expected().iter().cloned().collect::<BTreeSet<_>>());
                assert_eq!(found, reference.furthest.take(), "seed {seed}: {rules:?} on {text:?}");
            }
        }
    }
    assert!(
        accepted > seeds() / 2 && refused > seeds() / 2,
        "{accepted} accepted, {refused} refused"
    );
    with_lines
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

#[test]
fn first_parse_with_blocks_and_joined_lines() {
    assert!(compare_on(&grammar::layout_rules, false, |rules| grammar::call(rules, 0)) > seeds());
}

#[test]
fn blocks_and_joined_lines_when_remembering() {
    assert!(compare_on(&grammar::layout_rules, false, grammar::remembering) > seeds());
}

#[test]
fn captures() {
    compare_on(&grammar::capturing_rules, false, |rules| grammar::call(rules, 0));
    compare_on(&grammar::capturing_rules, false, grammar::remembering);
    compare_all(|rng| {
        Some(grammar::capturing_rules(rng)).filter(|rules| !grammar::is_left_recursive(rules))
    });
}

/// Compares all parses. Left recursion leaves their order to the engine.
fn compare_all(random_rules: fn(&mut Rng) -> Option<Rules>) -> u64 {
    let (mut ambiguous, mut left_recursive) = (0, 0);
    for seed in 0..seeds() {
        let rng = &mut Rng::with_seed(seed);
        let Some(rules) = random_rules(rng) else { continue };
        let Some(parser) = build(grammar::call(&rules, 0), &rules) else { continue };
        for _ in 0..8 {
            let text = texts::random_text(rng, &rules);
            let text = &text[..text.len().min(if text.contains('\n') { 30 } else { 6 })];
            let reference = Reference::new(&rules, text);
            let Some(mut wanted) = reference.all() else { continue };
            let total = parser.parses(text).map_or(0, |parses| parses.total());
            let mut found: Vec<_> =
                parser.parses(text).into_iter().flatten().take(wanted.len() + 1).collect();
            assert_eq!(
                parser.parse(text).ok().as_ref(),
                found.first(),
                "seed {seed}: {rules:?} on {text:?}"
            );
            found.sort();
            wanted.sort();
            assert_eq!(
                (total, &found),
                (wanted.len() as u128, &wanted),
                "seed {seed}: {rules:?} on {text:?}"
            );
            ambiguous += u64::from(total > 1);
            left_recursive += u64::from(total > 0 && reference.met_left_recursion.get());
        }
    }
    assert!(ambiguous > seeds() / 50, "only {ambiguous} texts were ambiguous");
    left_recursive
}

#[test]
fn all_parses() {
    compare_all(|rng| {
        Some(grammar::random_rules(rng, false)).filter(|rules| !grammar::is_left_recursive(rules))
    });
}

#[test]
fn all_parses_with_blocks_and_joined_lines() {
    compare_all(|rng| {
        Some(grammar::layout_rules(rng)).filter(|rules| !grammar::is_left_recursive(rules))
    });
}

#[test]
fn all_parses_with_left_recursion() {
    assert!(compare_all(|rng| Some(grammar::left_recursive_rules(rng))) > seeds() / 4);
}

fn random_pattern(rng: &mut Rng, depth: u32) -> String {
    const ATOMS: [&str; 14] = [
        "a", "b", "ab", "é", "[aé]", "[^a]", ".", r"\w", r"\b", "$", "", "(?i:k)", r"[^\s\S]",
        "[a&&b]",
    ];
    let sub = |rng: &mut Rng| random_pattern(rng, depth - 1);
    match rng.u32(..if depth == 0 { 1 } else { 6 }) {
        0 => ATOMS[rng.usize(..ATOMS.len())].into(),
        1 | 2 => sub(rng) + &sub(rng),
        3 => format!("(?:{}|{})", sub(rng), sub(rng)),
        _ => {
            format!("({}){}", sub(rng), ["*", "+", "?", "*?", "+?", "{2}", "{1,3}"][rng.usize(..7)])
        }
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

/// A repair reads in all ways at once, so it is held to the search: on where a text is first wrong,
/// and on what could have stood there. Any repair that it gives has to parse, and it has to give
/// one for each text, but for the grammars that `docs/limits.md` names.
#[test]
fn a_repair_agrees_with_the_search() {
    let mut repaired = 0;
    for seed in 0..seeds() * 5 / 8 {
        let rng = &mut Rng::with_seed(seed);
        let kinds: [fn(&mut Rng) -> Rules; 5] = [
            |rng| grammar::random_rules(rng, true),
            |rng| grammar::random_rules(rng, false),
            grammar::left_recursive_rules,
            grammar::layout_rules,
            grammar::capturing_rules,
        ];
        let rules = kinds[seed as usize % kinds.len()](rng);
        let Some(parser) = build(grammar::call(&rules, 0), &rules) else { continue };
        let texts = [(); 6].map(|()| texts::random_text(rng, &rules));
        // Many random grammars accept nothing at all.
        let has_a_text = texts.iter().any(|text| parser.parse(text).is_ok());
        let can_refuse_tokens =
            ["Look", "Check", "Dependent"].iter().any(|form| format!("{rules:?}").contains(form));
        for text in texts {
            let (plain, (value, errors)) = (parser.parse(&text), parser.parse_repairing(&text));
            let context = format!("seed {seed}: {rules:?} on {text:?}");
            let (repair, mistakes) = parser.repair(&text, None);
            // Of several parses that pick a rule at one place, a repair follows only the first.
            if plain.is_ok() && context.contains("Dependent") {
                continue;
            }
            assert_eq!(
                (errors.is_empty(), mistakes.is_empty()),
                (plain.is_ok(), plain.is_ok()),
                "{context}"
            );
            let Err(plain) = plain else {
                assert_eq!(
                    (value, repair.map(|it| it.0.text)),
                    (plain.ok(), Some(text)),
                    "{context}"
                );
                continue;
            };
            if has_a_text && !can_refuse_tokens {
                assert!(repair.is_some(), "no repair for {context}");
                repaired += 1;
            }
            if seed % 5 == 0 && !format!("{rules:?}").contains("Delim") {
                let first = mistakes.iter().min_by_key(|error| error.stuck_at()).unwrap();
                let expected = |error: &ParseError| BTreeSet::from_iter(error.expected().to_vec());
                assert_eq!(
                    (first.stuck_at(), expected(first)),
                    (plain.span().start, expected(&plain)),
                    "{context}"
                );
            }
        }
    }
    assert!(repaired > seeds() / 8, "only {repaired} texts had to be repaired");
}
