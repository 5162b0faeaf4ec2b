use ppml_combinators::grammar;

grammar! {
    rule misspelt -> u8 { "(" nubmer ")" }
    rule wrong_action -> u8 { "x" => 1, digits:r"[0-9]+" => digits.len() }
    rule wrong_value -> u8 { "x" => 1, r"[0-9]+" }
}

fn main() {}
