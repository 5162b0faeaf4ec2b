//! The calculator of the DeCaP paper: sums of products of powers, all grouped to the left.

pub(crate) mod peers;

use ppml_combinators::{Blank, Grammar, Parser, Rule, choice, grammar, operators, regex, rule};

use super::{Side, number};

fn atom(sum: Rule<f64>) -> impl for<'i> Parser<Output<'i> = f64> {
    choice((regex(r"[0-9]+(\.[0-9]+)?").map(number), sum.delimited_by('(', ')')))
}

fn product(sum: fn() -> Rule<f64>) -> impl for<'i> Parser<Output<'i> = f64> {
    let power = || atom(sum()).fold("**".ignore_then(atom(sum())), f64::powf);
    power().fold('*'.ignore_then(power()), |a, b| a * b)
}

/// The paper's grammar as it stands.
pub fn plain() -> Rule<f64> {
    rule("sum", || product(plain).fold('+'.ignore_then(product(plain)), |a, b| a + b))
}

/// The paper's faster form, in which a product gives nothing back.
pub fn delimited() -> Rule<f64> {
    rule("sum", || {
        product(delimited).delim().fold('+'.ignore_then(product(delimited).delim()), |a, b| a + b)
    })
}

/// With a table of operators.
pub fn table() -> Rule<f64> {
    rule("sum", || {
        operators(rule("atom", || atom(table())))
            .left(1, '+', |a, (), b, _| a + b)
            .left(2, '*', |a, (), b, _| a * b)
            .left(3, "**", |a, (), b, _| a.powf(b))
    })
}

grammar! {
    /// With left recursion, as for yacc.
    pub rule left_recursive -> f64 { a:left_recursive '+' b:term => a + b, term }
    rule term -> f64 { a:term '*' b:factor => a * b, factor }
    rule factor -> f64 { a:factor "**" b:atom(left_recursive()) => a.powf(b), atom(left_recursive()) }
}

/// Our side, with the grammar that starts at `start`.
///
/// # Panics
///
/// If that grammar is not sound.
pub fn ours(start: Rule<f64>, text: &str) -> Side<'_, f64> {
    let grammar = Grammar::new(start, Blank::whitespace()).unwrap();
    ("ppml", Box::new(move || grammar.parse(text).ok()))
}

/// Our side, then each peer.
pub fn sides(start: Rule<f64>, text: &str) -> Vec<Side<'_, f64>> {
    let mut sides = vec![ours(start, text)];
    #[cfg(bison)]
    sides.push(super::yacc::calc(text));
    sides.extend(peers::all(text));
    sides
}
