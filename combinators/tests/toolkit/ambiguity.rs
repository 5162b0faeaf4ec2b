//! All parses, and their number.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ppml_combinators::grammar;

use crate::build;

grammar! {
    rule sum -> String { a:sum "+" b:sum => format!("({a}+{b})"), "n" => "n".into() }
    rule forest { "(" forest ")" forest | => () }
}

#[test]
fn the_parses_of_a_sum_are_a_catalan_number() {
    let (grammar, mut catalan) = (build(sum()), 1_u128);
    for operators in 0..60 {
        let text = vec!["n"; operators + 1].join("+");
        let parses = grammar.parses(&text).unwrap();
        assert_eq!(parses.total(), catalan);
        if operators < 9 {
            assert_eq!(parses.collect::<BTreeSet<_>>().len() as u128, catalan);
        }
        catalan = catalan * (4 * operators as u128 + 2) / (operators as u128 + 2);
    }
    let text = vec!["n"; 80].join("+");
    assert_eq!(grammar.parses(&text).unwrap().total(), u128::MAX);
    assert_eq!(grammar.parses(&text).unwrap().take(50).collect::<BTreeSet<_>>().len(), 50);
}

#[test]
fn values_are_made_only_when_asked_for() {
    static MADE: AtomicUsize = AtomicUsize::new(0);
    grammar! { rule runs -> usize { { 'a'+ }+ => MADE.fetch_add(1, Relaxed) } }
    let (grammar, text) = (build(runs()), "a".repeat(100));
    let mut parses = grammar.parses(&text).unwrap();
    assert_eq!((parses.total(), MADE.load(Relaxed)), (1 << 99, 0));
    assert_eq!((parses.next(), parses.next()), (Some(0), Some(1)));
}

#[test]
fn an_unambiguous_text_has_one_and_a_wrong_one_an_error() {
    let text = "(".repeat(50_000) + &")".repeat(50_000);
    assert_eq!(build(forest()).parses(&text).unwrap().count(), 1);
    assert_eq!(
        build(sum()).parses("n+n+").unwrap_err().to_string(),
        "1:5: expected `n`, found the end of the input"
    );
}

#[test]
fn looking_for_one_parse_of_an_ambiguous_text_is_not_exponential() {
    let text = vec!["n"; 100].join("+") + "+";
    assert_eq!(build(sum()).parse(&text).unwrap_err().span().start, 200);
}
