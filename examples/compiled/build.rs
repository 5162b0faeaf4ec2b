//! Compiles the specs to Rust, and makes types of the grammars that the tests use.

#[path = "tests/typed/random_grammar.rs"]
mod random_grammar;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    ppml::build::compile("../brackets/brackets.ppml")?;
    ppml::build::compile("tests/awkward.ppml")?;
    ppml::build::compile("tests/house.ppml")?;

    ppml::build::types("../../ppml/core/languages/lua.grammar")?;
    ppml::build::types("tests/typed/hostile.grammar")?;
    ppml::build::types("tests/typed/plain.grammar")?;
    ppml::build::types(random_grammar::write()?)?;
    Ok(())
}
