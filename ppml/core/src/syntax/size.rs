//! Refuses a file of rules that is too large, before its syntax tree takes all memory.

use crate::input::{Diagnostic, Result, Source, quoted};

const MAX_BYTES: usize = 16 << 20;
const MAX_RULES: usize = 200_000;

/// Returns an error if `source` has too many bytes, or too many rules and clauses.
pub(crate) fn check(source: &Source) -> Result<()> {
    let name = quoted(source.name());
    let hint = "a rule for any operator, `*op[**sons]`, or a function can stand for many";
    if source.text().len() > MAX_BYTES {
        return Err(Diagnostic::error(format!("{name} has over 16 MiB of rules"))
            .with_hint(hint)
            .into());
    }
    if let Some(at) = end_of_rule(source.text(), MAX_RULES) {
        let error = Diagnostic::error(format!("{name} has over {MAX_RULES} rules and clauses"));
        return Err(error.at(source.character(at), "this is one too many").with_hint(hint).into());
    }
    Ok(())
}

/// Returns the offset of the `;` at `index`, counting only those that are in no string and no
/// comment.
fn end_of_rule(text: &str, index: usize) -> Option<usize> {
    // Nearly every file has too few `;` of any kind, and needs no regex.
    memchr::memchr_iter(b';', text.as_bytes()).nth(index)?;
    let tokens =
        regex::Regex::new(r#";|--.*|"([^"\\\n]|\\.)*"|'([^'\\\n]|\\.)*'"#).expect("it is a regex");
    tokens
        .find_iter(text)
        .filter(|token| token.as_str() == ";")
        .nth(index)
        .map(|token| token.start())
}
