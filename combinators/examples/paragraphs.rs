//! Counts the paragraphs of standard input. Between the words of one, a blank holds one line end at
//! most.

use ppml_combinators::{Blank, GrammarOf, grammar};

grammar! {
    rule paragraph -> Vec<&'i str> { r"\S+"++.change_layout(Blank::regex(r"[ \t\r]*\n?[ \t\r]*")) }
    rule text -> Vec<Vec<&'i str>> { paragraph* }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = std::io::read_to_string(std::io::stdin())?;
    println!(
        "{} paragraphs read.",
        GrammarOf::new(text(), Blank::whitespace())?.parse(&input)?.len()
    );
    Ok(())
}

#[test]
fn an_empty_line_ends_a_paragraph_however_long_the_text() {
    let grammar = GrammarOf::new(text(), Blank::whitespace()).unwrap();
    assert_eq!(grammar.parse("a b\r\nc\n \nd\n").unwrap(), [vec!["a", "b", "c"], vec!["d"]]);
    assert_eq!(grammar.parse(&"some words\nand more\n\n".repeat(100_000)).unwrap().len(), 100_000);
}
