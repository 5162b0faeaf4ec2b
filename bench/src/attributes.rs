//! The value of an expression with variables, by equations and by a visitor.

use std::fmt::Write;

use fastrand::Rng;
use ppml::{Attributes, Forest, Source};
use rustc_hash::FxHashMap;

use crate::race::{Race, Runner};

/// Our side.
pub const EQUATIONS: &str = "
    sort e = num(value) | var(value) | add(e, e) | sub(e, e) | mul(e, e) | let(value, e, e);
    global scope = {};
    num *n -> .value = integer(*n);
    var *name -> .value = get(.scope, *name, 1);
    add(*a, *b) -> .value = *a.value + *b.value;
    sub(*a, *b) -> .value = *a.value - *b.value;
    mul(*a, *b) -> .value = *a.value * *b.value % 10007;
    let(*name, *bound, *body) -> *body.scope = put(.scope, *name, *bound.value);
";

const NODES: usize = 1_000_000;

enum Expr {
    Num(i64),
    Var(String),
    Add(Box<Expr>, Box<Expr>),
    Sub(Box<Expr>, Box<Expr>),
    Mul(Box<Expr>, Box<Expr>),
    Let(String, Box<Expr>, Box<Expr>),
}

/// Writes it as an S-expression too. Half of the leaves are variables, and one in twenty other
/// nodes a `let`.
fn generate(nodes: usize, rng: &mut Rng, text: &mut String) -> Box<Expr> {
    let (name, number) = (format!("name{}", rng.u32(..30)), rng.i64(0..1000));
    let mut write =
        |head: std::fmt::Arguments<'_>| text.write_fmt(head).expect("a string takes any text");
    if nodes < 3 {
        return Box::new(match rng.bool() {
            true => (write(format_args!("(num {number})")), Expr::Num(number)).1,
            false => (write(format_args!("(var {name})")), Expr::Var(name)).1,
        });
    }
    let (kind, left) = (rng.usize(..20), 1 + 2 * rng.usize(..(nodes - 1) / 2));
    match kind {
        0 => write(format_args!("(let {name} ")),
        _ => write(format_args!("({} ", ["add", "sub", "mul"][kind % 3])),
    }
    let (a, b) = (generate(left, rng, text), generate(nodes - 1 - left, rng, text));
    text.push(')');
    Box::new(if kind == 0 {
        Expr::Let(name, a, b)
    } else {
        [Expr::Add, Expr::Sub, Expr::Mul][kind % 3](a, b)
    })
}

/// An expression of about so many nodes, as an S-expression.
pub fn expression(nodes: usize) -> String {
    let mut text = String::new();
    generate(nodes + 1, &mut Rng::with_seed(7), &mut text);
    text
}

fn visit<'e>(expr: &'e Expr, scope: &mut FxHashMap<&'e str, i64>) -> i64 {
    match expr {
        Expr::Num(number) => *number,
        Expr::Var(name) => scope.get(name.as_str()).copied().unwrap_or(1),
        Expr::Add(a, b) => visit(a, scope) + visit(b, scope),
        Expr::Sub(a, b) => visit(a, scope) - visit(b, scope),
        Expr::Mul(a, b) => visit(a, scope) * visit(b, scope) % 10007,
        Expr::Let(name, bound, body) => {
            let bound = visit(bound, scope);
            let (hidden, value) = (scope.insert(name, bound), visit(body, scope));
            match hidden {
                Some(hidden) => scope.insert(name, hidden),
                None => scope.remove(name.as_str()),
            };
            value
        }
    }
}

/// Prints the row `eval hand`.
///
/// # Errors
///
/// If the product refuses its input.
///
/// # Panics
///
/// If the two values differ.
pub fn race() -> ppml::Result<()> {
    let mut text = String::new();
    let expr = generate(NODES + 1, &mut Rng::with_seed(7), &mut text);
    let attributes = Attributes::compile(&Source::new("value.attr", EQUATIONS))?;
    let forest = Forest::parse(&Source::new("tree", &text))?;
    let root = forest.trees().next().expect("there is a tree");
    let ours = || attributes.evaluate(&forest)?.get(root, "value").map(|value| value.integer());
    let theirs = || visit(&expr, &mut FxHashMap::default());
    assert_eq!(ours()?, Some(theirs()), "the equations and the visitor disagree");
    let runners = vec![Runner::new("ppml", ours), Runner::new("hand", theirs)];
    Race { workload: "eval".into(), bytes: text.len(), runners }.run();
    Ok(())
}
