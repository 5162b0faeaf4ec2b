//! Going on after errors.

use ppml_combinators::{
    Blank, Grammar, Owned, ParseError, Parser, Rule, aligned, class, grammar, indented, keyword,
    lines, next_line, offside, operators, regex, rule,
};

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

grammar! {
    rule set -> char { name:class("a-z") "=" value => name }
    rule value -> () {
        r"[0-9]+" => (),
        r"'[^']*'" => (),
        { "\"" class("^\"")* "\"" }.change_layout(Blank::none()) => (),
        "(" value.separated_by(";") ")" => (),
    }
    rule sets -> String { all:{ set.recover_until(";") ";" }* => all.into_iter().map(|it| it.unwrap_or('?')).collect() }
    rule list -> Vec<Option<char>> { "[" class("0-9").recover_until(",").separated_by(",") "]" }
}

/// The value, and the column of each error.
fn settings(text: &str) -> (String, Vec<usize>) {
    let blank = Blank::any_of([Blank::whitespace(), Blank::regex(r"/\*.*?\*/")]);
    let (value, errors) = Grammar::new(sets(), blank).unwrap().parse_recovering(text);
    (value.unwrap_or("no value".into()), errors.iter().map(ParseError::column).collect())
}

#[test]
fn a_last_terminator_and_a_closer_are_supplied() {
    assert_eq!(settings("a=;b=;c=;d=4"), ("???d".into(), vec![3, 6, 9, 13]));
    assert_eq!(settings("a=1;b=(1;(2"), ("ab".into(), vec![12]));
    assert_eq!(settings("a=1;b="), ("a?".into(), vec![7]));
    assert_eq!(recover("{ a = 1 };").0.unwrap(), "(a)");
    assert_eq!(build(list()).parse_recovering("[1,2").0.unwrap(), [Some('1'), Some('2')]);
}

#[test]
fn an_empty_item_keeps_its_neighbours() {
    assert_eq!(settings("a=1;;b=2;"), ("a?b".into(), vec![5]));
    assert_eq!(build(list()).parse_recovering("[1,,3]").0.unwrap(), [Some('1'), None, Some('3')]);
    assert_eq!(build(list()).parse_recovering("[1,x]").0.unwrap(), [Some('1'), None]);
    assert_eq!(build(list()).parse_recovering("[]"), (Some(vec![]), vec![]));
}

#[test]
fn skipping_passes_over_brackets_strings_and_comments() {
    for item in ["a=%(1;2)", "a=(1 %;2)", "a=%';'", "a=%\"\\\"\";\"", "a=%/*;*/", "a=%(1", "a=%1)"]
    {
        assert_eq!(settings(&format!("{item};b=1;")).0, "?b", "{item}");
    }
}

#[test]
fn errors_before_one_that_ends_the_value_are_kept_and_so_are_those_after() {
    let (value, errors) = recover("a=; b=; c=; } d=1; e=1; f=;");
    assert_eq!((value, errors.len()), (None, 5));
}

#[test]
fn each_error_expects_what_a_plain_parse_does() {
    let grammar = build(sets());
    for broken in ["a=;", "a 1;", "%;", ";", "a=(1 2);", "a=1 b;", "a=1"] {
        let plain = grammar.parse(&format!("z=0;{broken}")).unwrap_err();
        assert_eq!(grammar.parse_recovering(&format!("z=%;{broken}")).1[1], plain);
    }
}

#[test]
fn a_chain_of_non_associative_operators_is_one_item() {
    fn comparison() -> Rule<u8> {
        rule("comparison", || {
            let digit = rule("digit", || regex("[0-9]").try_map(str::parse));
            operators::<Owned<u8>>(digit).non_associative(0, '<', |a, (), b, _| (a < b).into())
        })
    }
    let grammar = build(rule("all", || comparison().recover_until(';').then_ignore(';').many()));
    for (text, wanted) in
        [("1<2<3; 1<2;", vec![None, Some(1)]), ("1<2<3; <; 1<2;", vec![None, None, Some(1)])]
    {
        let (value, errors) = grammar.parse_recovering(text);
        assert_eq!((errors.len(), errors[0].column(), value), (wanted.len() - 1, 4, Some(wanted)));
    }
    assert_eq!(build(comparison()).parse_recovering("1<2<3").0, None);
}

#[test]
fn inside_a_dependent_sequence() {
    grammar! {
        rule rest -> usize { all:class("0-9").recover_until(",").separated_by(",") ">" => all.iter().flatten().count() }
        rule tags -> Vec<usize> { { "<" =>> rest() }* }
    }
    let (value, errors) = build(tags()).parse_recovering("<1,x,2><3,y,4,5");
    assert_eq!((value, errors.len()), (Some(vec![2, 3]), 3));
}

/// `let a = 1`, whose value is the name, or `?` if it is left out. The next `let` ends the
/// skipping.
fn binding() -> Rule<char> {
    rule("binding", || {
        let binding = keyword("let").ignore_then(class("a-z")).then_ignore(('=', regex("[0-9]+")));
        binding.recover_until(keyword("let")).map(|name| name.unwrap_or('?'))
    })
}

#[test]
fn a_keyword_that_starts_a_line_ends_the_skipping() {
    // Each with what stands before the first binding, and before each later one.
    let blocks = [
        (rule("aligned", || aligned(binding())), "", ""),
        (rule("lines", || lines(binding())), "", ""),
        (rule("joined", || aligned(offside(binding()))), "", ""),
        (rule("where", || keyword("where").ignore_then(aligned(binding()))), "where ", "      "),
        (rule("indented", || keyword("do").ignore_then(indented(binding()))), "do\n  ", "  "),
    ];
    let mistakes = [
        "let x =",
        "let x = %",
        "let = 1",
        "let",
        "let x = 1 2",
        "let x = (",
        "let x = % # why",
        "let x = let y = 1",
        "let x = %\n",
        "let x = %\n        more",
    ];
    for (block, head, margin) in blocks {
        let blank = Blank::any_of([Blank::chars(" "), Blank::regex("#[^\r\n]*")]);
        let grammar = Grammar::new(block, blank).unwrap();
        for mistake in mistakes {
            for (rank, wanted) in ["?bc", "a?c", "ab?"].into_iter().enumerate() {
                for line_end in ["\n", "\r\n"] {
                    let mut items = ["let a = 1", "let b = 2", "let c = 3"];
                    items[rank] = mistake;
                    let text = format!("{head}{}", items.join(&format!("\n{margin}")))
                        .replace('\n', line_end);
                    let (value, errors) = grammar.parse_recovering(&text);
                    let names = value.map(String::from_iter);
                    assert_eq!(
                        (names.as_deref(), errors.len()),
                        (Some(wanted), 1),
                        "{text:?}: {errors:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_keyword_that_closes_a_block_ends_the_skipping() {
    let block = rule("block", || {
        let item = class("a-z").then_ignore(('=', class("0-9"))).recover_until(keyword("end"));
        (keyword("do"), indented(item), next_line(), keyword("end")).map(|(_, items, _, _)| items)
    });
    let (value, errors) =
        Grammar::new(block, Blank::chars(" ")).unwrap().parse_recovering("do\n a=1\n b=%\nend");
    assert_eq!((value, errors.len()), (Some(vec![Some('a'), None]), 1));
}
