//! Shared prefixes under each feature. None of these would end in a lifetime if the search were
//! exponential.

use ppml_combinators::{Rule, grammar};

use crate::build;

fn checked(depth: usize) -> Result<usize, &'static str> {
    if depth == 77 { Err("unlucky") } else { Ok(depth + 1) }
}

grammar! {
    rule gives_up -> usize { a "!" | a "?" | a }
    rule a -> usize { "[" n:gives_up "]" =>? checked(n), "n" => 0 }

    rule looks -> usize { "[" &looks !{ looks "?" } n:looks "]" =>? checked(n), "n" => 0 }

    rule left -> usize { left "+" _:b | b "!" | b "?" | b }
    rule b -> usize { "[" n:left "]" => n + 1, "n" => 0 }

    rule depends -> usize { c "!" | c "?" | c }
    rule c -> usize { "[" =>> rest(), "n" => 0 }
    rule rest -> usize { n:depends "]" => n + 1 }

    rule recovers -> usize { d "!" | d "?" | d }
    rule d -> usize { "[" n:recovers.recover_until("]") "]" => n.map_or(1, |n| n + 1), "n" => 0 }

    rule items -> usize { "n" rest:items => rest + 1, "n" => 1 }
}

fn nest(depth: usize, core: &str) -> String {
    "[".repeat(depth) + core + &"]".repeat(depth)
}

#[test]
fn accepted_and_refused_fifty_deep() {
    let starts: [fn() -> Rule<usize>; 5] = [gives_up, looks, left, depends, recovers];
    for grammar in starts.map(|start| build(start())) {
        assert_eq!(grammar.parse(&nest(50, "n")), Ok(50), "{grammar:?}");
        assert_eq!(grammar.parses(&nest(50, "n")).unwrap().next(), Some(50), "{grammar:?}");
        assert_eq!(grammar.parse(&nest(50, "x")).unwrap_err().span().start, 50, "{grammar:?}");
        assert_eq!(
            grammar.parse(&nest(50, "n")[..100]).unwrap_err().span().start,
            100,
            "{grammar:?}"
        );
    }
}

#[test]
fn an_action_gives_up_deep_inside() {
    assert_eq!(build(gives_up()).parse(&nest(100, "n")).unwrap_err().message(), "unlucky");
}

#[test]
fn recovery_deep_inside() {
    let (value, errors) = build(recovers()).parse_recovering(&nest(50, "x"));
    assert_eq!((value, errors.len()), (Some(50), 1));
}

#[test]
fn a_mistake_after_a_long_right_recursion() {
    let (grammar, text) = (build(items()), "n".repeat(5000) + "x");
    assert_eq!(
        grammar.parse(&text).unwrap_err().to_string(),
        "1:5001: expected `n` or the end of the input, found `x`"
    );
    let (count, errors) = grammar.parse_repairing(&("n ".repeat(5000) + "? n"));
    assert_eq!(
        (count, Vec::from_iter(errors.iter().map(|it| it.span().start))),
        (Some(5001), vec![10_000])
    );
}
