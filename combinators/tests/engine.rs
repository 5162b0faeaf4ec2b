//! What the random grammars do not reach: types, threads, limits, messages and refused grammars.

use std::sync::atomic::{AtomicUsize, Ordering};

use ppml_combinators::*;

fn build<T: 'static>(start: Rule<T>) -> Grammar<T> {
    Grammar::new(start, Blank::whitespace()).unwrap()
}

fn refusal<T: 'static>(start: Rule<T>) -> String {
    Grammar::new(start, Blank::none()).unwrap_err().to_string()
}

#[test]
fn results_need_no_clone_and_actions_run_once() {
    static RUNS: AtomicUsize = AtomicUsize::new(0);
    struct Unique;
    let grammar = build(rule("s", || {
        let item = || 'a'.map(|()| (RUNS.fetch_add(1, Ordering::Relaxed), Unique).1);
        choice((item().many().then_ignore('!'), item().many().then_ignore(('a', '?'))))
    }));
    assert_eq!(grammar.parse("aaaaaaaa?").unwrap().len(), 7);
    assert_eq!(RUNS.load(Ordering::Relaxed), 7);
}

#[test]
fn one_grammar_serves_many_threads() {
    let grammar = build(rule("s", || regex(r"\w+").map(str::len).separated_by(',')));
    std::thread::scope(|scope| {
        for length in 1..8 {
            let grammar = &grammar;
            scope.spawn(move || {
                assert_eq!(
                    grammar.parse(&format!("{}, é", "x".repeat(length))),
                    Ok(vec![length, 2])
                )
            });
        }
    });
}

#[test]
fn state_sees_the_chosen_parse_in_order() {
    let grammar = build(rule("s", || {
        let word = |tag| {
            regex("[a-z]+").map_state(move |seen: &mut String, word, span| {
                *seen += &format!("{tag}{word}{span:?} ")
            })
        };
        choice((word('!').many().then_ignore('!'), word('?').many().then_ignore('?'))).to(())
    }));
    let mut seen = String::new();
    grammar.parse_with(" a  bc d e ? ", &mut seen).unwrap();
    assert_eq!(seen, "?a1..2 ?bc4..6 ?d7..8 ?e9..10 ");
}

#[test]
#[should_panic(expected = "needs `parse_with` and a `u8`")]
fn a_missing_state_is_named() {
    let _ = build(rule("s", || 'a'.map_state(|_: &mut u8, (), _| ()))).parse("b");
}

#[test]
fn errors_name_the_place_and_all_that_was_expected() {
    let grammar = build(rule("s", || {
        let value = choice((
            keyword("on"),
            keyword("off"),
            class("0-9").many1().to(()).labelled("a number"),
            fail("a colour"),
        ));
        (regex(r"\w+"), '=', value).many().to(())
    }));
    let error = grammar.parse("a = on\r\nb = 1\r\té = only").unwrap_err();
    assert_eq!(error.to_string(), "3:6: expected `on`, `off`, a number or a colour, found `only`");
    assert_eq!((error.kind(), error.span()), (ParseErrorKind::Unexpected, 20..24));
    assert_eq!(
        grammar.parse("a").unwrap_err().message(),
        "expected `=`, found the end of the input"
    );
    assert_eq!(grammar.parse("a\x1b").unwrap_err().message(), r"expected `=`, found `\u{1b}`");
}

#[test]
fn an_optional_label_does_not_hide_what_follows() {
    let grammar = build(rule("s", || ('-'.optional().labelled("a sign"), 'x').to(())));
    assert_eq!(grammar.parse("y").unwrap_err().expected(), ["a sign", "`x`"]);
    let grammar =
        build(rule("s", || (';'.or(followed_by('}')).labelled("an end"), 'x'.or('}')).to(())));
    assert_eq!(grammar.parse("x").unwrap_err().expected(), ["an end"]);
}

#[test]
fn a_give_up_is_reported_unless_something_gets_further() {
    let grammar = build(rule("s", || {
        let byte = regex("[0-9]+").try_map(str::parse::<u8>).to(());
        choice((byte, (regex("[0-9]+"), '.', '0').to(()))).separated_by(',').to(())
    }));
    let error = grammar.parse("1, 300 , 2").unwrap_err();
    assert_eq!((error.kind(), error.span()), (ParseErrorKind::GaveUp, 3..6));
    assert_eq!(grammar.parse("1, 300.x").unwrap_err().to_string(), "1:8: expected `0`, found `x`");
    assert!(grammar.parse("300.0").is_ok());
}

#[test]
fn a_black_box_is_held_to_its_promises() {
    let lying = |length| {
        build(family("s", length, |&length| {
            black_box("it", move |_| Some(((), length))).starting_with("é")
        }))
    };
    assert!(lying(2).parse("é").is_ok());
    for (length, text) in [(0, "é"), (1, "é"), (usize::MAX, "é"), (1, "x")] {
        assert_eq!(lying(length).parse(text).unwrap_err().expected(), ["it"]);
    }
    let test = build(rule("s", || {
        let even = black_box("an even rest", |rest| (rest.len() % 2 == 0).then_some(((), 0)))
            .maybe_empty();
        ('a'.many(), even, 'a', any().many()).map(|(front, ..)| front.len())
    }));
    assert_eq!(test.parse("aaaaa"), Ok(3));
}

#[test]
fn blanks_of_every_form() {
    let dots = |rest: &str| rest.len() - rest.trim_start_matches("..").len();
    let blank =
        Blank::any_of([Blank::chars(" \u{a0}"), Blank::regex("#[^\n]*\n"), Blank::function(dots)]);
    let start = || rule("s", || 'a'.map_span(|(), span| span.start).many());
    assert_eq!(
        Grammar::new(start(), blank).unwrap().parse("#a\n a\u{a0}....#\na "),
        Ok(vec![4, 13])
    );
    let once = Grammar::new(start(), Blank::regex("-")).unwrap();
    assert_eq!((once.parse("a-a").is_ok(), once.parse("a--a").is_ok()), (true, false));
}

#[test]
fn paragraphs_by_a_change_of_layout() {
    let grammar = build(rule("text", || {
        let within = Blank::regex("[ \t\r]*\n?[ \t\r]*");
        regex(r"\S+").many1().delim().change_layout(within).map(|words| words.len()).many()
    }));
    assert_eq!(grammar.parse("a b\nc\n\nd\n \n\n e f\n"), Ok(vec![3, 1, 2]));
}

#[test]
fn faulty_grammars_are_refused_by_name() {
    assert_eq!(
        refusal(rule("r", || regex("(").to(()))),
        "in rule `r`: bad regex /(/: unclosed group"
    );
    assert!(refusal(rule("r", || regex("(a{999}){999}").to(()))).contains("too large"));
    assert!(refusal(rule("r", || class("a][b"))).contains("not one class"));
    assert!(refusal(rule("r", || 'a'.change_layout(Blank::regex("[")))).contains("bad blank"));
    let inner = refusal(rule("outer", || rule("inner", || 'a'.optional().many().to(()))));
    assert!(
        inner.starts_with("in rule `inner`: it repeats something that can be empty"),
        "{inner}"
    );
    let state = refusal(rule("r", || {
        'a'.map_state(|_: &mut u8, (), _| ()).try_map(|()| Ok::<_, String>(()))
    }));
    assert!(state.contains("give up first"), "{state}");
    let states = refusal(rule("r", || {
        ('a'.map_state(|_: &mut u8, (), _| ()), 'a'.map_state(|_: &mut i8, (), _| ()))
    }));
    assert!(states.contains("`u8`") && states.contains("`i8`"), "{states}");
}

fn nest() -> Rule<usize> {
    rule("nest", || choice(('x'.to(0), nest().delimited_by('(', ')').map(|depth| depth + 1))))
}

fn nested(depth: usize, open: &str, core: &str, close: &str) -> String {
    open.repeat(depth) + core + &close.repeat(depth)
}

#[test]
fn deep_nests_parse_up_to_the_limit() {
    assert_eq!(build(nest()).parse(&nested(200_000, "(", "x", ")")), Ok(200_000));
    assert_eq!(
        build(nest()).parse(&nested(200_000, "(", "y", ")")).unwrap_err().span().start,
        200_000
    );
    let limited = build(nest()).max_depth(10);
    assert_eq!(limited.parse(&nested(10, "(", "x", ")")), Ok(10));
    let error = limited.parse(&nested(11, "(", "x", ")")).unwrap_err();
    assert_eq!(
        (error.kind(), error.to_string().as_str()),
        (ParseErrorKind::TooDeep, "1:12: nested more than 10 levels deep")
    );
}

#[test]
fn a_long_chain_of_rules_needs_no_large_stack() {
    fn chain(length: u32) -> Rule<u32> {
        family("chain", length, |&length| {
            if length == 0 { 'x'.to(0).boxed() } else { chain(length - 1).map(|n| n + 1).boxed() }
        })
    }
    assert_eq!(build(chain(20_000)).parse("x"), Ok(20_000));
}

// These would not end in a lifetime if the search were exponential.
#[test]
fn shared_prefixes_are_searched_once() {
    fn e(delimited: bool) -> Rule<usize> {
        family("e", delimited, |&delimited| {
            let t = || if delimited { t(true).delim().boxed() } else { t(false).boxed() };
            choice((t().then_ignore('!'), t().then_ignore('?'), t()))
        })
    }
    fn t(delimited: bool) -> Rule<usize> {
        family("t", delimited, |&delimited| {
            choice(('n'.to(0), e(delimited).delimited_by('[', ']').map(|n| n + 1)))
        })
    }
    for grammar in [build(e(false)), build(e(true))] {
        assert_eq!(grammar.parse(&nested(20_000, "[", "n", "]")), Ok(20_000));
        assert_eq!(grammar.parse(&nested(50, "[", "n", "]?")), Ok(50));
        assert_eq!(
            grammar.parse(&nested(50, "[", "n", "]")[..100]).unwrap_err().expected(),
            ["`!`", "`?`", "`]`"]
        );
    }
    let runs = build(rule("s", || ('a'.many1().many1(), 'b').to(())));
    assert_eq!(runs.parse(&"a".repeat(50_000)).unwrap_err().expected(), ["`a`", "`b`"]);
}
