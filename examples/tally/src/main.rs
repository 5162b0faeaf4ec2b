//! `tally`: a small typed language as one program. Try `tally run sample.tally`, or `tally lint .`
//!
//! Only the type checker and the interpreter are Rust. The parser, `fmt`, `lint`, `lsp`, `rewrite`,
//! `test` and `setup` come from the two rule files.

mod interpreter;
mod types;

use std::process::ExitCode;

use ppml::Language;

fn main() -> ExitCode {
    Language::new("tally", include_str!("../tally.grammar"))
        .attributes(include_str!("../tally.attr"))
        .version(env!("CARGO_PKG_VERSION"))
        .external("snake-case", |arguments| {
            Ok(snake_case(&arguments[0].text().ok_or("this is no name")?).into())
        })
        .check("types", types::check)
        .hover(types::hover)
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
