//! Repairing a text, with nothing added to its grammar.

use std::ops::Range;

use ppml_combinators::{
    Blank, Cause, Extension, Grammar, GrammarOf, Owned, ParseError, Parser, Rule, aligned, class,
    family, followed_by, grammar, identifier, indented, keyword, lines, not, offside, operators,
    regex, rule,
};

use crate::build;

/// The name of the function, the span of the whole call, and the arguments.
type Call<'i> = (&'i str, Range<usize>, Vec<&'i str>);

grammar! {
    rule name -> &'i str { identifier("[a-z]+", ["call", "begin", "end"]).labelled("a name") }
    rule call -> Call<'i> {
        span @ keyword("call") f:name "(" all:name.separated_by(",") ")" ";" => (f, span, all)
    }
    rule calls -> Vec<Call<'i>> { keyword("begin") all:call* keyword("end") => all }
    rule some_calls -> Vec<Option<Call<'i>>> {
        keyword("begin")
        all:{ call.recover_until(keyword("call").or(keyword("end"))) }*
        keyword("end") => all
    }
}

/// Returns each error as `line:column: message`.
fn shown(errors: &[ParseError]) -> Vec<String> {
    errors.iter().map(ParseError::to_string).collect()
}

#[test]
fn an_action_never_gets_a_text_that_its_regex_does_not_match() {
    let clauses = rule("clauses", || {
        let sign = regex("[=<]").map(|text: &str| assert!(["=", "<"].contains(&text), "{text:?}"));
        (name(), (sign, name()).optional(), ('=', name()).optional(), ';').to(()).many()
    });
    let grammar = build(clauses);
    for text in ["a b c;", "a b = c;", "a = b c;", "a < b; c d; e = f;"] {
        assert!(!grammar.parse_repairing(text).1.is_empty(), "{text}");
    }
}

#[test]
fn values_borrow_from_the_broken_text_and_have_its_spans() {
    let text = "begin call f(a,, b); call g(cc, d; call h(e); end";
    let (value, errors) =
        GrammarOf::new(calls(), Blank::whitespace()).unwrap().parse_repairing(text);
    let value = value.unwrap();
    assert_eq!(
        value,
        [("f", 6..20, vec!["a", "b"]), ("g", 21..34, vec!["cc", "d"]), ("h", 35..45, vec!["e"])]
    );
    assert_eq!(value[2].2[0].as_ptr(), text[42..].as_ptr());
    assert_eq!(shown(&errors)[0], "1:16: unexpected `,`");
}

#[test]
fn a_misspelt_keyword_gets_a_hint_and_a_missing_closer_its_opener() {
    let grammar = GrammarOf::new(calls(), Blank::whitespace()).unwrap();
    let (value, errors) = grammar.parse_repairing("begin\n  cal f(a);\n  call g(b);\n");
    assert_eq!(value.unwrap().len(), 2);
    assert_eq!(shown(&errors), ["2:3: unexpected `cal`", "3:13: an `end` is missing here"]);
    assert_eq!(errors[0].hint(), Some("did you mean `call`?"));
    assert_eq!(errors[1].related().last(), Some((0..5, "this needs its `end`")));
}

#[test]
fn no_name_is_made_up() {
    let text = "begin call f(a); call (b); call h(c,, d); end";
    let (value, errors) =
        GrammarOf::new(some_calls(), Blank::whitespace()).unwrap().parse_repairing(text);
    let names: Vec<_> = value.unwrap().into_iter().map(|call| call.map(|it| it.0)).collect();
    assert_eq!(names, [Some("f"), None, Some("h")]);
    assert_eq!(shown(&errors), ["1:23: a name is missing here", "1:37: unexpected `,`"]);

    let pair =
        build(rule("pair", || (regex("[a-z]+"), '=', regex("[0-9]+").labelled("a number")).to(())));
    let (value, errors) = pair.parse_repairing("a =");
    assert_eq!((value, shown(&errors)), (None, vec!["1:4: a number is missing here".into()]));
}

#[test]
fn a_literal_line_end_is_called_a_line_break_in_the_message_and_in_its_label() {
    let entries = rule("entries", || (regex("[a-z]+"), '=', regex("[0-9]+"), '\n').to(()).many());
    let grammar = Grammar::new(entries, Blank::chars(" ")).unwrap();
    let (_, errors) = grammar.parse_repairing("a = 1 b = 2\n");
    assert_eq!(shown(&errors), ["1:7: a line break is missing here"]);
    assert_eq!(errors[0].related().next(), Some((6..7, "expected a line break, found `b`")));
    assert_eq!(errors[0].expected(), ["`\\n`"]);
}

#[test]
fn a_sound_text_has_its_plain_value() {
    let grammar = GrammarOf::new(calls(), Blank::whitespace()).unwrap();
    let text = "begin call f(); end";
    assert_eq!(grammar.parse_repairing(text), (grammar.parse(text).ok(), vec![]));
}

#[test]
fn actions_with_a_state_run_once() {
    let grammar = build(rule("s", || {
        class("0-9")
            .map_state(|seen: &mut Vec<usize>, _, span| seen.push(span.start))
            .separated_by(',')
            .delimited_by('[', ']')
            .to(())
    }));
    let mut seen = Vec::<usize>::new();
    let (_, errors) =
        grammar.parse_repairing_with::<Owned<Vec<usize>>>("[1 2, 3, 4,, 5]", &mut seen);
    assert_eq!(errors.len(), 2);
    assert_eq!(seen, [1, 3, 6, 9, 13]);
}

fn atom() -> Rule<i64> {
    rule("atom", || regex("[0-9]+").try_map(str::parse).or(sum().delimited_by('(', ')')))
}

fn sum() -> Rule<i64> {
    rule("sum", || {
        let table =
            operators::<Owned<i64>>(atom()).non_associative(0, '<', |a, (), b, _| (a < b).into());
        table.left(1, '+', |a, (), b, _| a + b)
    })
}

#[test]
fn operator_tables_and_extensions_are_repaired() {
    let bars = Extension::new().add(atom(), || sum().delimited_by('[', ']').map(|it| -it));
    let grammar = Grammar::extended(sum(), Blank::whitespace(), [bars]).unwrap();
    let (value, errors) = grammar.parse_repairing("1 + + 2 + 3 + [4 + 5");
    assert_eq!(
        (value, shown(&errors)),
        (Some(-3), vec!["1:5: unexpected `+`".into(), "1:21: a `]` is missing here".into()])
    );
    let (value, errors) = grammar.parse_repairing("(0 < 1 < 2");
    assert_eq!((value, errors.len()), (Some(1), 2));
}

#[test]
fn grammars_with_indentation_and_local_blanks_are_repaired() {
    fn entry() -> Rule<usize> {
        rule("entry", || {
            let list = class("0-9")
                .separated_by(',')
                .delimited_by('[', ']')
                .change_layout(Blank::whitespace());
            let block = indented(entry()).map(|counts| counts.into_iter().sum());
            (regex("[a-z]+"), ':').ignore_then(list.map(|digits| digits.len()).or(block))
        })
    }
    let file = Grammar::new(rule("file", || lines(entry())), Blank::chars(" ")).unwrap();
    let (value, errors) = file.parse_repairing("a\n  b: [1,\n 2\n  c: [3]\n   d: [4]\ne: []\n");
    assert_eq!(value, Some(vec![4, 0]), "{:?}", shown(&errors));
    let wanted = [
        "1:2: a `:` is missing here",
        "3:3: a `]` is missing here",
        "5:4: unexpected indent: no block can start on this line",
    ];
    assert_eq!(shown(&errors), wanted);

    let bindings = rule("bindings", || {
        aligned(offside((class("a-z"), '=', class("0-9").many1()).map(|it| it.2.len())))
    });
    let (value, errors) =
        Grammar::new(bindings, Blank::chars(" ")).unwrap().parse_repairing("a 1 2\n  3\nb = = 4\n");
    assert_eq!((value.unwrap(), errors.len()), (vec![3, 1], 2));
}

#[test]
fn what_only_a_delim_refuses_is_an_error_too() {
    let grammar = build(rule("s", || ('a'.many().delim(), 'a').map(|(front, ())| front.len())));
    let (value, errors) = grammar.parse_repairing("aaa");
    assert_eq!((value, errors), (Some(2), vec![grammar.parse("aaa").unwrap_err()]));
}

#[test]
fn comments_and_strings_that_are_left_open_are_reported_at_their_start() {
    let words = || rule("words", || regex(r#"\w+|"[^"\n]*""#).to(()).many().map(|all| all.len()));
    let grammar = Grammar::new(
        words(),
        Blank::any_of([Blank::whitespace(), Blank::regex(r"/\*(?s:.*?)\*/")]),
    )
    .unwrap();
    let (value, errors) = grammar.parse_repairing("a \"b c\nd e f /* g\nh");
    assert_eq!(value, Some(4));
    assert_eq!(
        shown(&errors),
        ["1:3: this string is never closed", "2:7: this comment is never closed"]
    );
}

/// An error of the user's own type, for a number that should be even.
#[derive(Debug, PartialEq)]
struct Odd(u32);

impl std::fmt::Display for Odd {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} is odd", self.0)
    }
}

impl std::error::Error for Odd {}

fn even(number: u32) -> Result<u32, Cause> {
    if number.is_multiple_of(2) { Ok(number) } else { Err(Odd(number).into()) }
}

grammar! {
    rule number -> u32 { n:r"[0-9]+" =>? n.parse() }
    rule refused -> Vec<u32> { { n:number =>? even(n) }.separated_by(",") }
    rule reported -> Vec<u32> { number.validate(|n| even(*n).map(drop)).separated_by(",") }
}

#[test]
fn errors_of_the_users_own_type_survive_a_repair() {
    assert_eq!(build(refused()).parse("2, 3").unwrap_err().downcast_ref(), Some(&Odd(3)));
    let (value, errors) = build(refused()).parse_repairing("2, 3, 4, 5");
    assert_eq!(
        (value, shown(&errors)),
        (None, vec!["1:4: 3 is odd".into(), "1:10: 5 is odd".into()])
    );

    assert_eq!(build(reported()).parse("2, 3, 5").unwrap_err().downcast_ref(), Some(&Odd(3)));
    let (value, errors) = build(reported()).parse_repairing("2,, 4, 3");
    assert_eq!(
        (value.unwrap(), errors[1].span(), errors[1].downcast_ref()),
        (vec![2, 4, 3], 7..8, Some(&Odd(3)))
    );
    assert_eq!(errors[0].downcast_ref::<Odd>(), None);
}

#[test]
fn a_slice_is_never_made_up_or_changed() {
    grammar! {
        rule number -> u32 { n:class("0-9").many1().slice() => n.parse().unwrap() }
        rule sum -> u32 {
            a:number sign:{ "+" | "*" }.slice() b:number
                => if &sign[..1] == "+" { a + b } else { a * b }
        }
        rule sums -> Vec<Option<u32>> { { sum.recover_until(";") ";" }* }
    }
    let (value, errors) = Grammar::new(sums(), Blank::none())
        .unwrap()
        .parse_repairing("2*3;1?2+4;1*1;1*1;5;1*1;1*1;1++1;");
    assert_eq!(
        (value.unwrap(), errors.len()),
        (vec![Some(6), None, Some(1), Some(1), None, Some(1), Some(1), Some(2)], 3)
    );
}

/// Returns the text that `text` is repaired to, if there is one. `text` must have an error.
fn repaired(start: Rule<()>, text: &str) -> Option<String> {
    let grammar = Grammar::new(start, Blank::chars(" ")).unwrap();
    let (repair, errors) = grammar.repair(text, None);
    assert!(!errors.is_empty(), "{text:?}");
    repair.map(|(repair, _)| repair.text)
}

#[test]
fn a_class_with_no_member_is_never_put_in() {
    let start = |pattern| family("s", pattern, |pattern| ('(', regex(*pattern), ')').to(()));
    for pattern in [r"[^\s\S]|a", "[a&&b]|a", r"a[^\s\S]*", r"(?-u:[a&&b])b|a", r"(\P{any}+|a)"] {
        assert_eq!(repaired(start(pattern), "()").as_deref(), Some("(a)"), "{pattern}");
    }
    assert_eq!(repaired(start(r"[^\s\S]"), "()"), None);
}

#[test]
fn tokens_that_must_touch_are_put_in_without_a_space() {
    let glued = rule("glued", || ('x', 'a'.ignore_next_blank(), 'b').to(()));
    assert_eq!(repaired(glued, "x").as_deref(), Some("x ab"));
    let tight = rule("tight", || ('x', ('a', 'b', 'c').change_layout(Blank::none())).to(()));
    assert_eq!(repaired(tight, "x").as_deref(), Some("x abc"));
}

#[test]
fn an_ending_is_searched_for_where_the_lightest_one_is_refused() {
    let refusing =
        rule("refusing", || ('b', not('c'), 'c'.to(()).or(('d', 'e', 'f', 'g').to(()))).to(()));
    assert_eq!(repaired(refusing, "b").unwrap().replace(' ', ""), "bdefg");
    let far_seeing = rule("far", || {
        let letter = || 'c'.or('d');
        ('b', followed_by(('d', 'c', 'd', 'd')), letter(), letter(), letter(), letter()).to(())
    });
    assert_eq!(repaired(far_seeing, "b").unwrap().replace(' ', ""), "bdcdd");
}

#[test]
fn a_lookahead_that_refuses_each_sample_leaves_errors_and_no_repair() {
    let start = rule("s", || (followed_by("q7"), regex("[a-z][0-9]")).to(()));
    assert_eq!(repaired(start, "?"), None);
}
