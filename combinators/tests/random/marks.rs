//! Holds the automaton to the typed code and to the plain interpreter, whose values spell out each
//! marked part.

use std::ops::Range;

use fastrand::Rng;
use ppml_combinators::*;

use crate::grammar::{self, Rules};
use crate::reference::Reference;
use crate::{build, random_pattern, seeds, texts};

type Flat = Vec<(Range<usize>, usize)>;

/// The span of each `<…@span>` of a value, with how many are inside it.
fn spelled(value: &str) -> Flat {
    let (mut marks, mut open) = (Flat::new(), Vec::new());
    for (at, sign) in value.match_indices(['<', '>']) {
        if sign == "<" {
            open.push(marks.len());
        } else {
            let (start, end) = value[..at].rsplit('@').next().unwrap().split_once("..").unwrap();
            marks.push((
                start.parse().unwrap()..end.parse().unwrap(),
                marks.len() - open.pop().unwrap(),
            ));
        }
    }
    marks
}

fn marks_of<T: 'static>(parser: &Grammar<T>, text: &str) -> Result<Vec<Mark>, ParseError> {
    let mut marks = Vec::new();
    parser.marks(text, |mark| marks.push(mark)).map(|()| marks)
}

fn flat(marks: Vec<Mark>) -> Flat {
    marks.iter().map(|mark| (mark.span(), mark.inner())).collect()
}

#[test]
fn marks_are_those_of_the_values() {
    compare(
        |rng| {
            if rng.bool() {
                grammar::random_rules(rng, false)
            } else {
                grammar::left_recursive_rules(rng)
            }
        },
        2 * seeds(),
    );
}

#[test]
fn so_they_are_with_blocks_and_joined_lines() {
    compare(grammar::layout_rules, 2 * seeds());
}

#[test]
fn so_they_are_with_captures() {
    compare(grammar::capturing_rules, seeds() / 2);
}

#[test]
fn so_they_are_where_alternatives_begin_alike() {
    // Each of these grammars takes six times as long.
    compare(grammar::rules_that_begin_alike, seeds() / 3);
}

fn compare(random_rules: fn(&mut Rng) -> Rules, count: u64) {
    let mut nested = 0;
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let rules = grammar::marked(&random_rules(rng), rng);
        let Some(parser) = build(grammar::call(&rules, 0), &rules) else { continue };
        for _ in 0..12 {
            let text = texts::random_text(rng, &rules);
            let wanted = parser.parse(&text).map(|value| spelled(&value));
            assert_eq!(
                marks_of(&parser, &text).map(flat),
                wanted,
                "seed {seed}: {rules:?} on {text:?}"
            );
            if let Some(plain) = (!grammar::is_left_recursive(&rules))
                .then(|| Reference::new(&rules, &text).first())
                .flatten()
            {
                assert_eq!(
                    wanted.ok(),
                    plain.as_deref().map(spelled),
                    "seed {seed}: {rules:?} on {text:?}"
                );
            }
            let rest = parser.parse_prefix(&text).ok().map(|(_, rest)| text.len() - rest.len());
            assert_eq!(parser.prefix_length(&text), rest, "seed {seed}: {rules:?} on {text:?}");
            let (Ok(mut parses), Ok(values)) = (parser.parses(&text), parser.parses(&text)) else {
                continue;
            };
            for value in values.take(3) {
                assert_eq!(
                    parses.next_marks().map(flat),
                    Some(spelled(&value)),
                    "seed {seed}: {rules:?} on {text:?}"
                );
                nested += u64::from(spelled(&value).iter().any(|mark| mark.1 > 1));
            }
        }
    }
    assert!(nested > count / 2, "only {nested} parses had nested marks");
}

/// The search leaps over the sound text before an error, by the calls that the automaton has made
/// there.
#[test]
fn an_error_far_into_a_text_is_that_of_the_whole_search() {
    let mut compared = 0;
    for seed in 0..seeds() / 20 {
        let rng = &mut Rng::with_seed(seed);
        let rules = grammar::marked(&grammar::rules_that_begin_alike(rng), rng);
        let many = family("many", rules.clone(), |rules| {
            grammar::call(rules, 0).then_ignore(';').many().to(String::new())
        });
        let Some(parser) = build(many, &rules) else { continue };
        let texts = (0..40).map(|_| texts::random_text(rng, &rules) + ";");
        let (sound, broken): (Vec<_>, Vec<_>) =
            texts.partition(|text| parser.parses(text).is_ok_and(|all| all.total() == 1));
        for broken in broken.iter().take(3).filter(|_| !sound.is_empty()) {
            let text = String::from_iter(
                sound.iter().cycle().take(600).chain([broken]).map(String::as_str),
            );
            let wanted = parser.parse(&text).err();
            compared += u64::from(wanted.is_some());
            assert_eq!(
                marks_of(&parser, &text).err(),
                wanted,
                "seed {seed}: {rules:?} on {broken:?}"
            );
        }
    }
    assert!(compared > seeds() / 20, "only {compared} errors were compared");
}

#[test]
fn one_scan_finds_what_each_terminal_would() {
    const WORDS: [&str; 6] = ["a", "ab", "aé", "é", "abb", "k"];
    const LETTERS: [char; 13] =
        ['A', 'B', 'É', 'a', 'a', 'a', 'b', 'b', 'é', '東', ' ', 'k', '\u{212A}'];
    for seed in 0..seeds() / 2 {
        let rng = &mut Rng::with_seed(seed);
        let shape = if rng.bool() {
            random_pattern(rng, 2)
        } else {
            ["[ab]+", r"\w+", "[^ ]+", "a(bb)*"][rng.usize(..4)].into()
        };
        let kinds: Vec<_> =
            (0..6).map(|_| (rng.u32(..9), WORDS[rng.usize(..6)], random_pattern(rng, 2))).collect();
        let start = family("s", (shape, kinds.clone()), |(shape, kinds)| {
            let each = (0..).zip(kinds).map(|(tag, (kind, word, pattern))| match kind {
                0 => literal(*word).marked(tag).boxed(),
                1 => keyword(*word).marked(tag).boxed(),
                2 => keyword(*word).among(shape.clone()).marked(tag).boxed(),
                3 => identifier(shape.clone(), [*word, "ab"]).marked(tag).to(()).boxed(),
                4 => anycase(*word).marked(tag).boxed(),
                5 => keyword(*word).among(shape.clone()).anycase().marked(tag).boxed(),
                6 => identifier(shape.clone(), ["k"])
                    .reserving_anycase([*word])
                    .marked(tag)
                    .to(())
                    .boxed(),
                7 => fenced(pattern.clone(), *word).marked(tag).to(()).boxed(),
                _ => regex(pattern.clone()).marked(tag).to(()).boxed(),
            });
            (choice(each.collect::<Vec<_>>()), regex("(?s).+").optional()).to(())
        });
        let parser = Grammar::new(start, Blank::none()).unwrap();
        for _ in 0..20 {
            let text: String = (0..rng.usize(..6)).map(|_| LETTERS[rng.usize(..13)]).collect();
            let wanted = parser.parses(&text).ok().and_then(|mut parses| parses.next_marks());
            assert_eq!(marks_of(&parser, &text).ok(), wanted, "seed {seed}: {kinds:?} on {text:?}");
        }
    }
}

#[test]
fn the_general_engine_goes_on_where_backtracking_is_wasteful() {
    fn nest() -> Rule<()> {
        rule("nest", || {
            choice((('(', nest(), ']').to(()), ('(', nest(), ')').marked(1).to(()), 'x'))
        })
    }
    let parser =
        Grammar::new(rule("s", || ('a'.marked(0).many(), nest()).to(())), Blank::none()).unwrap();
    let marks =
        marks_of(&parser, &format!("{}{}x{}", "a".repeat(2000), "(".repeat(60), ")".repeat(60)))
            .unwrap();
    let wanted = (0..2000)
        .map(|at| (at..at + 1, 0))
        .chain((0..60).map(|inner| (2059 - inner..2062 + inner, inner)));
    assert_eq!(flat(marks), wanted.collect::<Flat>());
    let deep =
        parser.max_depth(50).marks(&format!("{}x{}", "(".repeat(60), "]".repeat(60)), |_| {});
    assert_eq!(deep.unwrap_err().kind(), ParseErrorKind::TooDeep);
}

/// With no limit on what is scanned in vain, this takes minutes.
#[test]
fn so_it_does_where_an_unwanted_terminal_reads_far_from_each_token() {
    let start = rule("s", || (('x', regex("a*b")).optional(), 'a'.marked(0).many(), 'b').to(()));
    let marks =
        marks_of(&Grammar::new(start, Blank::none()).unwrap(), &("a".repeat(1_000_000) + "b"))
            .unwrap();
    assert!(flat(marks).into_iter().eq((0..1_000_000).map(|at| (at..at + 1, 0))));
}

#[test]
fn so_it_does_where_the_tables_are_full() {
    let word = |number: u32| format!("{number:04}-{number:04}.");
    let words = rule("words", move || {
        choice(Vec::from_iter((0..2000).map(|it| literal(word(it)).marked(it)))).many()
    });
    let (parser, text) =
        (Grammar::new(words, Blank::none()).unwrap(), String::from_iter((0..2000).map(word)));
    for _ in 0..2 {
        assert!(marks_of(&parser, &text).unwrap().iter().map(Mark::tag).eq(0..2000));
    }
}

#[test]
fn marks_that_pile_up_behind_a_choice_come_in_their_order() {
    let start = rule("s", || {
        ('a'.marked(0).many(), 'b').marked(1).to(()).or(('a'.marked(2).many(), 'c').to(()))
    });
    let marks =
        marks_of(&Grammar::new(start, Blank::none()).unwrap(), &("a".repeat(700_000) + "b"))
            .unwrap();
    let wanted = (0..700_000).map(|at| (at..at + 1, 0)).chain([(0..700_001, 700_000)]);
    assert!(flat(marks).into_iter().eq(wanted));
}
