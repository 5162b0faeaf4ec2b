//! Seeded inputs that look like real files.

use fastrand::Rng;
use serde_json::{Value, json};

const WORDS: [&str; 12] = [
    "id",
    "name",
    "amount",
    "position",
    "effects",
    "layer",
    "created_at",
    "x",
    "category",
    "font",
    "size",
    "reference",
];

fn word(rng: &mut Rng) -> &'static str {
    WORDS[rng.usize(..WORDS.len())]
}

fn phrase(rng: &mut Rng) -> String {
    (0..rng.usize(1..5)).map(|_| word(rng)).collect::<Vec<_>>().join(" ")
}

/// An array of `count` records, with nested objects, short and long arrays, strings and numbers.
pub fn json(count: usize) -> Value {
    let rng = &mut Rng::with_seed(1);
    (0..count).map(|_| json_object(rng, 3)).collect()
}

fn json_object(rng: &mut Rng, depth: u32) -> Value {
    (0..rng.usize(1..8)).map(|_| (word(rng), json_value(rng, depth - 1))).collect()
}

fn json_value(rng: &mut Rng, depth: u32) -> Value {
    match rng.u32(..if depth == 0 { 8 } else { 12 }) {
        0..3 => json!(phrase(rng)),
        3..5 => json!(rng.u32(..1_000_000)),
        5 => json!(f64::from(rng.i32(-180_000_000..180_000_000)) / 1e6),
        6 => json!(rng.bool()),
        7 => Value::Null,
        8 | 9 => json_object(rng, depth),
        _ => (0..rng.usize(..8)).map(|_| json_value(rng, depth - 1)).collect(),
    }
}

/// One S-expression with `count` sons, nested like a CAD library.
pub fn sexp(count: usize) -> String {
    let (rng, mut text) = (&mut Rng::with_seed(2), String::from("(library"));
    (0..count).for_each(|_| sexp_node(rng, 4, &mut text));
    text + ")"
}

fn sexp_node(rng: &mut Rng, depth: u32, text: &mut String) {
    *text += &format!(" ({}", word(rng));
    for _ in 0..rng.usize(1..6) {
        match rng.u32(..if depth == 0 { 3 } else { 6 }) {
            0 => *text += &format!(" {}", word(rng)),
            1 => *text += &format!(" {}", f64::from(rng.i32(-9000..9000)) / 100.0),
            2 => *text += &format!(" \"{}\"", phrase(rng)),
            _ => sexp_node(rng, depth - 1, text),
        }
    }
    text.push(')');
}

/// The tree of a program with `count` functions, of nested statements and expressions.
pub fn program(count: usize) -> String {
    let rng = &mut Rng::with_seed(4);
    let mut text = String::from("(program");
    for number in 0..count {
        let parameters = String::from_iter((0..rng.usize(..5)).map(|_| expression(rng, 0)));
        text += &format!(" (fn {}_{number} (list{parameters}){})", word(rng), block(rng, 2));
    }
    text + ")"
}

fn block(rng: &mut Rng, depth: u32) -> String {
    let mut text = String::from(" (block");
    for _ in 0..rng.usize(1..6) {
        let value = expression(rng, 4);
        text += &match rng.u32(..if depth == 0 { 6 } else { 9 }) {
            0..3 => format!(" (let {}{value})", word(rng)),
            3 | 4 => format!(" (do{})", call(rng, 3)),
            5 => format!(" (return{value})"),
            6 => format!(" (while{value}{})", block(rng, depth - 1)),
            7 => format!(" (if{value}{} (block))", block(rng, depth - 1)),
            _ => format!(" (if{value}{}{})", block(rng, depth - 1), block(rng, depth - 1)),
        };
    }
    text + ")"
}

fn expression(rng: &mut Rng, depth: u32) -> String {
    const OPERATORS: [&str; 8] = ["or", "and", "less", "equal", "add", "sub", "mul", "div"];
    match rng.u32(..if depth == 0 { 4 } else { 10 }) {
        0..3 => format!(" (var {})", word(rng)),
        3 => format!(" (num {})", rng.u32(..1000)),
        4 if rng.bool() => format!(" (neg{})", expression(rng, depth - 1)),
        4 | 5 => call(rng, depth - 1),
        _ => {
            let operator = OPERATORS[rng.usize(..OPERATORS.len())];
            format!(" ({operator}{}{})", expression(rng, depth - 1), expression(rng, depth - 1))
        }
    }
}

fn call(rng: &mut Rng, depth: u32) -> String {
    let arguments = String::from_iter((0..rng.usize(..4)).map(|_| expression(rng, depth)));
    format!(" (call {} (list{arguments}))", word(rng))
}

/// A sum of about `bytes` bytes, of products and powers of numbers and of sums in brackets.
pub fn calculation(bytes: usize) -> String {
    let (rng, mut text) = (&mut Rng::with_seed(3), String::from("0"));
    while text.len() < bytes {
        text.push_str(if rng.u32(..8) == 0 { "\n+ " } else { " + " });
        product(rng, 3, &mut text);
    }
    text
}

fn product(rng: &mut Rng, depth: u32, text: &mut String) {
    for factor in 0..rng.u32(1..4) {
        text.push_str(if factor == 0 { "" } else { [" * ", "*"][rng.usize(..2)] });
        if depth > 0 && rng.u32(..6) == 0 {
            for term in 0..rng.u32(2..4) {
                text.push_str(if term == 0 { "(" } else { " + " });
                product(rng, depth - 1, text);
            }
            text.push(')');
        } else {
            *text += &if rng.bool() {
                rng.u32(1..100).to_string()
            } else {
                format!("{}.{}", rng.u32(..10), rng.u32(..1000))
            };
        }
        text.push_str(if rng.u32(..8) == 0 { ["**2", " ** 0.5"][rng.usize(..2)] } else { "" });
    }
}

/// A spec of so many rules, with nested patterns, sublists, generic operators, contexts and
/// conditions.
pub fn spec(rules: usize) -> String {
    let mut rng = Rng::with_seed(5);
    let mut spec = String::from("function rank is rank(op0[**_]) = 1; rank(_) = 0; end rank;\n");
    for number in 0..rules {
        let [a, b, c] = [(); 3].map(|()| rng.usize(..rules / 8 + 1));
        spec += &match number % 6 {
            0 => format!("op{a}(op{b}(*x, {c}), *y) -> [<hv 1,2,0> *x \"{number}\" inner:*y];\n"),
            1 => format!("op{a}[*x, **y, op{b} *z] -> [<hov> *x (<h> \",\" **y) *z];\n"),
            2 => format!("_(op{a}(*x), op{b}(*x, _)) -> [<h> \"{number}\" *x];\n"),
            3 => format!(
                "inner:op{a}(*x, op{b}()) -> [<h> if rank(*x) > {c} then \"(\" *x \")\" else *x end if];\n"
            ),
            4 => format!(
                "*e where *e in {{op{a}(*x, {c}), op{b}({c}, *x)}} -> [<v> *x \"{number}\"];\n"
            ),
            _ => format!("op{a}(op{b} *n, _, _) where *n > {c} -> in class = number : *n;\n"),
        };
    }
    spec
}
