//! Lines, blocks, and blanks that are rules.

use ppml_combinators::{Blank, Grammar, class, grammar, indented, lines, spaced, touching};

use crate::{build, refusal};

grammar! {
    rule outline -> String { all:lines(entry()) => all.concat() }
    rule entry -> String { name:class("a-z") under:{ ":" indented(entry()) }? => under.map_or(name.into(), |it| format!("{name}({})", it.concat())) }
}

fn parse(text: &str) -> Result<String, String> {
    let blank = Blank::any_of([Blank::chars(" \t"), Blank::regex("#[^\r\n]*")]);
    Grammar::new(outline(), blank).unwrap().parse(text).map_err(|error| error.to_string())
}

#[test]
fn the_offside_rule() {
    let text =
        "\n  # start\na: # one\n  b:\n  \tc\n\n # aside\n  \td\n  e:\n    f:\n     g\nh\n  \n";
    for end in ["\n", "\r\n", "\r"] {
        assert_eq!(parse(&text.replace('\n', end)).unwrap(), "a(b(cd)e(f(g)))h");
    }
    assert_eq!(
        (parse(""), parse("\n \n"), parse("a")),
        (Ok("".into()), Ok("".into()), Ok("a".into()))
    );
}

#[test]
fn faults_of_indentation_are_named_on_their_line() {
    assert_eq!(parse("a:\nb").unwrap_err(), "2:1: expected an indented line, found `b`");
    assert!(
        parse("a:\n    b\n  c")
            .unwrap_err()
            .starts_with("3:3: expected a line indented as one above")
    );
    assert!(
        parse("a:\n\tb\n        c")
            .unwrap_err()
            .starts_with("3:9: this line's indentation depends on the width of a tab")
    );
    assert!(parse(" a").unwrap_err().starts_with("1:2: unexpected indent"));
    assert!(parse("a b").unwrap_err().starts_with("1:3: expected `:`, the end of the line"));
    assert!(refusal(outline()).contains("a blank that skips line ends"));
}

#[test]
fn a_search_that_starts_in_a_block_knows_the_blocks_around() {
    grammar! {
        rule file -> Vec<usize> { lines(item()) }
        rule item -> usize { 'a'* 'a' 'a' 'a' 'a' => 1, ":" all:indented(item()) => 10 * all.iter().sum::<usize>() }
    }
    let grammar = Grammar::new(file(), Blank::chars(" ")).unwrap();
    assert_eq!(
        grammar.parse(":\n :\n  aaaaa\n  aaaa\n aaaaaa\naaaaa\n:\n   aaaa").unwrap(),
        [210, 1, 10]
    );
}

#[test]
fn a_blank_required_or_forbidden() {
    grammar! { rule s { '-' touching 'a' spaced 'b' } }
    let grammar = build(s());
    assert!(grammar.parse("-a b").is_ok());
    assert_eq!(
        grammar.parse("- a b").unwrap_err().to_string(),
        "1:3: expected no blank before it, found `a`"
    );
    assert_eq!(grammar.parse("-ab").unwrap_err().to_string(), "1:3: expected a blank, found `b`");
}

#[test]
fn nested_comments_of_any_depth() {
    grammar! {
        rule comment { "{" { comment | _:r"[^{}]+" }* "}" }
        rule digits -> Vec<char> { class("0-9")* }
        rule vicious { 'a'.change_layout(Blank::rule(vicious())) }
    }
    let grammar = Grammar::new(digits(), Blank::rule(comment())).unwrap();
    assert_eq!(
        grammar.parse(&format!("1{}2{}3", "{".repeat(100_000), "}".repeat(100_000))).unwrap(),
        ['1', '3']
    );
    assert_eq!(grammar.parse("1{{}2").unwrap_err().column(), 2);
    assert!(refusal(vicious()).contains("a blank uses itself"));
}
