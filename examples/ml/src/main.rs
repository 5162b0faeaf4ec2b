//! `ml`: a small typed language as one program. Try `ml run sample.ml`, `ml fmt .` or `ml lint .`
//!
//! Only the type checker and the interpreter are written in Rust. The parser, the types of the
//! syntax, `fmt`, `lint`, `lsp`, `rewrite`, `test` and `setup` come from the three rule files.

mod checker;
mod interpreter;
mod types;

/// The structs and enums that `build.rs` has made of the grammar.
mod syntax {
    include!(concat!(env!("OUT_DIR"), "/ml.grammar.rs"));
}

use std::process::ExitCode;

use ppml::Language;

const GRAMMAR: &str = include_str!("../ml.grammar");
const SPEC: &str = include_str!("../ml.ppml");

fn main() -> ExitCode {
    Language::new("ml", GRAMMAR)
        .spec(SPEC)
        .attributes(include_str!("../ml.attr"))
        .version(env!("CARGO_PKG_VERSION"))
        .external("snake-case", |arguments| {
            Ok(snake_case(&arguments[0].text().ok_or("this is no name")?).into())
        })
        .check("types", checker::check)
        .hover(checker::hover)
        .command("run", "Check a program and run it", interpreter::run)
        .main()
}

/// Turns `sideLength` into `side_length`.
fn snake_case(name: &str) -> String {
    let mut result = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !result.is_empty() && !result.ends_with('_') {
            result.push('_');
        }
        result.extend(letter.to_lowercase());
    }
    result
}
