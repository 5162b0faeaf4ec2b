//! Makes the types of the syntax from the grammar.

fn main() -> ppml::Result<()> {
    ppml::build::types("ml.grammar")?;
    Ok(())
}
