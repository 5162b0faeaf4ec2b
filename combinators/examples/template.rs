//! Text with embedded code, and code with embedded text. Blanks count in the one and not in the
//! other.
//!
//! It fills in the template on standard input, such as `{ 2 + 1 } cheers: { 3 * <hip > }`.

use ppml_combinators::{Blank, Grammar, grammar};

fn code_blank() -> Blank {
    Blank::any_of([Blank::whitespace(), Blank::rule(comment())])
}

grammar! {
    rule text -> String { pieces:piece* => pieces.concat() }

    rule piece -> String {
        words:r"[^{}<>]+" => words.to_owned(),
        { "{" code "}" }.change_layout(code_blank()),
    }

    rule code -> String {
        total:sum => total.to_string(),
        times:sum "*" inner:{ "<" text ">" }.change_layout(Blank::none()) => inner.repeat(times.into()),
    }

    rule sum -> u8 { first:number rest:{ "+" number }* =>? rest.into_iter().try_fold(first, u8::checked_add).ok_or("too large") }
    rule number -> u8 { digits:r"[0-9]+" =>? digits.parse() }
    rule comment { "(*" { comment | !"*)" _:r"(?s)." }* "*)" }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    print!(
        "{}",
        Grammar::new(text(), Blank::none())?.parse(&std::io::read_to_string(std::io::stdin())?)?
    );
    Ok(())
}

#[test]
fn each_part_has_its_own_blanks() {
    let grammar = Grammar::new(text(), Blank::none()).unwrap();
    let template = " { 2 (* two (* more *) *) +\n1 }  cheers (* ! *): { 2 * < hip{1+1} > } ";
    assert_eq!(grammar.parse(template).unwrap(), " 3  cheers (* ! *):  hip2  hip2  ");
    assert_eq!(grammar.parse("a {200 + 100}").unwrap_err().to_string(), "1:4: too large");
}
