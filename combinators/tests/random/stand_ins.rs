//! Breaks random programs of a small language, and holds `recover_as` to what it promises.

use std::ops::Range;

use fastrand::Rng;
use ppml_combinators::{Blank, Grammar, Matched, Parser, Rule, choice, keyword, regex, rule};

/// A leaf of a tree, with its span. The value of a program is the list of its leaves.
#[derive(Clone, Debug, PartialEq)]
enum Leaf {
    Number(Range<usize>),
    Error(Range<usize>),
}

fn error(bad: Matched<'_>) -> Vec<Leaf> {
    vec![Leaf::Error(bad.span())]
}

fn program() -> Rule<Vec<Leaf>> {
    rule("program", || {
        let print = keyword("print").ignore_then(sum()).then_ignore(';');
        let block = program().delimited_by('{', '}');
        print.or(block).recover_as(error).many().map(|all| all.concat())
    })
}

fn sum() -> Rule<Vec<Leaf>> {
    rule("sum", || (sum(), '+', operand()).map(|(a, (), b)| [a, b].concat()).or(operand()))
}

fn operand() -> Rule<Vec<Leaf>> {
    rule("operand", || {
        let number = regex("[0-9]+").map_span(|_, span| vec![Leaf::Number(span)]);
        let list = sum().separated_by(',').at_least_one().map(|all| all.concat());
        choice((number, sum().delimited_by('(', ')'), list.delimited_by('[', ']')))
            .recover_as(error)
    })
}

fn push_sum(tokens: &mut Vec<&str>, rng: &mut Rng, depth: u32) {
    if depth == 0 || rng.u32(..4) == 0 {
        tokens.push("7");
        return;
    }
    let (open, sign, close) = match rng.u32(..3) {
        0 => (None, "+", None),
        1 => (Some("("), "+", Some(")")),
        _ => (Some("["), ",", Some("]")),
    };
    tokens.extend(open);
    push_sum(tokens, rng, depth - 1);
    tokens.push(sign);
    push_sum(tokens, rng, depth - 1);
    tokens.extend(close);
}

fn random_tokens(rng: &mut Rng, nesting: u32) -> Vec<&'static str> {
    let mut tokens = Vec::new();
    for _ in 0..rng.usize(1..4) {
        if nesting > 0 && rng.u32(..4) == 0 {
            tokens.push("{");
            tokens.extend(random_tokens(rng, nesting - 1));
            tokens.push("}");
        } else {
            tokens.push("print");
            push_sum(&mut tokens, rng, 3);
            tokens.push(";");
        }
    }
    tokens
}

/// Joins `tokens` with random blanks. Returns the text, and the leaf that each number, each `%` and
/// each empty token should give.
fn write(tokens: &[&str], rng: &mut Rng) -> (String, Vec<Leaf>) {
    let mut text = String::new();
    let mut leaves = Vec::new();
    for &token in tokens {
        if !token.is_empty() {
            text += [" ", "  ", "\n", "\r\n"][rng.usize(..4)];
        }
        let span = text.len()..text.len() + token.len();
        match token {
            "7" => leaves.push(Leaf::Number(span)),
            "%" | "" => leaves.push(Leaf::Error(span)),
            _ => {}
        }
        text += token;
    }
    (text, leaves)
}

#[test]
fn a_missing_or_unreadable_operand_costs_only_itself() {
    let grammar = Grammar::new(program(), Blank::whitespace()).unwrap();
    for seed in 0..crate::seeds() / 8 {
        let rng = &mut Rng::with_seed(seed);
        let mut tokens = random_tokens(rng, 2);
        let numbers: Vec<_> = (0..tokens.len()).filter(|&index| tokens[index] == "7").collect();
        let broken = numbers[rng.usize(..numbers.len())];
        tokens[broken] = if rng.bool() { "" } else { "%" };
        let (text, wanted) = write(&tokens, rng);
        for (value, errors) in [grammar.parse_repairing(&text), grammar.parse_recovering(&text)] {
            assert_eq!((value.as_ref(), errors.len()), (Some(&wanted), 1), "seed {seed}: {text:?}");
        }
    }
}

#[test]
fn any_text_has_a_value_with_no_made_up_number() {
    const TOKENS: [&str; 13] = ["", "%", "é", "7", "+", ",", ";", "(", ")", "[", "]", "{", "}"];
    let grammar = Grammar::new(program(), Blank::whitespace()).unwrap();
    for seed in 0..crate::seeds() / 8 {
        let rng = &mut Rng::with_seed(seed);
        let mut tokens = random_tokens(rng, 2);
        for _ in 0..rng.usize(1..5) {
            let broken = rng.usize(..tokens.len());
            tokens[broken] = TOKENS[rng.usize(..TOKENS.len())];
        }
        let (text, _) = write(&tokens, rng);
        let context = format!("seed {seed}: {text:?}");
        let (value, errors) = grammar.parse_repairing(&text);
        assert_eq!(errors.is_empty(), grammar.parse(&text).is_ok(), "{context}");
        let mut last_start = 0;
        for leaf in value.expect(&context) {
            let (Leaf::Number(span) | Leaf::Error(span)) = leaf.clone();
            assert!(last_start <= span.start && text.get(span.clone()).is_some(), "{context}");
            assert!(matches!(leaf, Leaf::Error(_)) || &text[span.clone()] == "7", "{context}");
            last_start = span.start;
        }
    }
}
