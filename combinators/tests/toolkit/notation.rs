//! Each form of the macro, and how a grammar prints.

use std::ops::Range;

use ppml_combinators::{any, grammar, keyword, parser, regex};

use crate::build;

#[test]
fn operators_and_their_delimited_forms() {
    grammar! {
        rule plain -> (usize, usize, bool) { a:'a'* b:{'a' 'b'}+ c:'c'? 'c' => (a.len(), b.len(), c.is_some()) }
        rule star { 'a'** 'a' }
        rule plus { 'a'++ 'a' }
        rule option { 'a'?? 'a' }
    }
    assert_eq!(build(plain()).parse("aaababc"), Ok((2, 2, false)));
    assert!(build(star()).parse("aa").is_err() && build(plus()).parse("aa").is_err());
    assert_eq!(
        (build(option()).parse("a").is_ok(), build(option()).parse("aa").is_ok()),
        (false, true)
    );
}

#[test]
fn values_without_an_action() {
    grammar! {
        rule pair -> (&'i str, Option<char>) { keyword("let") r"[a-z]+" "=" !"=" &any _:r"[0-9]" { ":" any }? ";" }
    }
    assert_eq!(build(pair()).parse("let ab = 1 : x ;"), Ok(("ab", Some('x'))));
}

#[test]
fn patterns_spans_and_rust_expressions() {
    grammar! {
        rule list -> (Range<usize>, Range<usize>, Vec<char>) {
            all @ "<" (first, at):any.spanned() mut rest:(regex("[0-9]").map(|_| '#'))* ">" => {
                rest.push(first);
                (all, at, rest)
            }
            => (0..0, 0..0, Vec::new())
        }
    }
    assert_eq!(build(list()).parse(" < x 1 2 > "), Ok((1..10, 3..4, vec!['#', '#', 'x'])));
    assert_eq!(build(list()).parse(""), Ok((0..0, 0..0, vec![])));
}

#[test]
fn borrowed_results_give_up_and_depend() {
    #[derive(Debug, PartialEq)]
    struct Element<'i>(&'i str, Vec<Element<'i>>);
    grammar! {
        rule element -> Element<'i> { "<" name:r"\w+" ">" =>> rest(name.to_owned()) }
        rule rest(name: String) -> Element<'i> {
            inside:element* "</" closing:r"\w+" ">" =>? {
                if closing == name { Ok(Element(closing, inside)) } else { Err(format!("`{name}` is still open")) }
            }
        }
    }
    let grammar = build(element());
    assert_eq!(
        grammar.parse("<a><b></b><a></a></a>"),
        Ok(Element("a", vec![Element("b", vec![]), Element("a", vec![])]))
    );
    assert_eq!(grammar.parse("<a><b></a></b>").unwrap_err().message(), "`b` is still open");
}

#[test]
fn a_dependent_rule_is_reconsidered_and_nests_deep() {
    grammar! {
        rule counted -> (usize, usize) { n:{ marks:'#'+ =>> exactly(marks.len()) } more:r"[#x]"* '!' => (n, more.len()) }
        rule exactly(n: usize) -> usize { when n == 0 => 0, r"[#x]" m:exactly(n - 1) when n > 0 => m + 1 }
        rule nest -> usize { open:r"[(\[]" =>> inside(open == "("), '.' => 0 }
        rule inside(round: bool) -> usize { n:nest ")" when round => n + 1, n:nest "]" when !round => n + 1 }
    }
    assert_eq!(build(counted()).parse("####x!"), Ok((2, 1)));
    assert_eq!(build(counted()).parses("####x!").unwrap().total(), 2);
    assert_eq!(
        build(nest()).parse(&("([".repeat(50_000) + "." + &"])".repeat(50_000))),
        Ok(100_000)
    );
    assert_eq!(
        build(nest()).parse("([.)]").unwrap_err().to_string(),
        "1:4: expected `]`, found `)`"
    );
}

#[test]
fn many_alternatives() {
    let letter = || parser! { 'a' | 'b' | 'c' | 'd' | 'e' | 'f' | 'g' | 'h' | 'i' | 'j' | 'k' | 'l' | 'm' | 'n' | 'o' | 'p' | 'q' | 'r' };
    let grammar =
        build(ppml_combinators::rule("letters", move || parser! { all:letter+ => all.len() }));
    assert_eq!(grammar.parse("rap"), Ok(3));
    assert_eq!(grammar.parse("z").unwrap_err().expected().len(), 18);
}

#[test]
fn ebnf_and_conflicts() {
    grammar! {
        rule statement {
            keyword("if") name statement { keyword("else") statement }?,
            name "(" name.separated_by(",") ")",
            name !"==" "=" { name | "1" }++,
        }
        rule name { ppml_combinators::identifier("[a-z/]+", ["if", "else"]) }
    }
    let grammar = build(statement());
    assert_eq!(
        grammar.ebnf(),
        "statement = keyword(\"if\") name statement (keyword(\"else\") statement)? | name \"(\" (name (\",\" name)*)? \")\" \
         | name !\"==\" \"=\" delim((name | \"1\")+) ;\nname = identifier(/[a-z\\/]+/) ;\n"
    );
    let conflicts = grammar.conflicts();
    assert_eq!(
        conflicts.iter().map(|it| (it.rule(), it.terminals()[0].as_str())).collect::<Vec<_>>(),
        [("statement", "`else`")]
    );
}

#[test]
fn an_action_in_a_group_may_return_early_and_map_may_be_another_method() {
    grammar! {
        rule last -> Option<usize> { { mut all:r"[a-z]+"* => Some(all.pop()?.len()) } }
        rule other { (Some("x")).map(|word| (word, word)).unwrap().map(|_| ()) }
    }
    assert_eq!((build(last()).parse("a bc"), build(last()).parse("")), (Ok(Some(2)), Ok(None)));
    assert_eq!(build(other()).parse("x x"), Ok(()));
}

#[test]
fn counts_and_items_in_any_order() {
    use ppml_combinators::any_order;
    grammar! {
        rule count(least: usize, limit: usize) -> usize { all:'a'.repeated(least..limit) 'a'? => all.len() }
        rule flags -> (Option<()>, (), Vec<()>) { any_order(('r'.optional(), 'w', 'x'.repeated(2..))) }
    }
    let lengths = (0..6).map(|length| build(count(2, 4)).parse(&"a".repeat(length)).ok());
    assert_eq!(Vec::from_iter(lengths), [None, None, Some(2), Some(3), Some(3), None]);
    assert!(
        crate::refusal(count(3, 3)).contains("holds no count")
            && crate::refusal(count(0, 20_000)).contains("counts past")
    );
    let flags = build(flags());
    assert_eq!(
        (flags.parse("xxxwr"), flags.parse("wxx")),
        (Ok((Some(()), (), vec![(); 3])), Ok((None, (), vec![(); 2])))
    );
    assert_eq!(flags.parse("rw").unwrap_err().expected(), ["`x`"]);
    assert_eq!((flags.parses("wxx").unwrap().total(), flags.conflicts()), (1, vec![]));
}

#[test]
fn a_trace_shows_rules_terminals_and_going_back() {
    grammar! {
        rule s { word "c" }
        rule word { "a" | "ab" }
    }
    let wanted = "    0 s?\n    0   word?\n    0     `a` reads `a`\n    1   word matched\n    1   `c` fails\n    0     back\n    \
                  0     `ab` reads `ab`\n    2   word matched\n    2   `c` reads `c`\n    3 s matched\n    \
                  3 the end of the input reads ``\naccepted\n";
    assert_eq!(build(s()).trace("abc"), wanted);
}

#[test]
#[ignore = "the wording of type errors is that of Rust 1.95"]
fn mistakes_are_shown_at_the_users_own_token() {
    trybuild::TestCases::new().compile_fail("tests/mistakes/*.rs");
}
