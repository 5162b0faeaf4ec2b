use ppml_combinators::grammar;

grammar! { rule a { "x" r"[0-9" } }
grammar! { rule b { "x" ("y" "z")* } }
grammar! { rule c -> u8 { "x" => 1 "y" => 2 } }
grammar! { rule d { "x" name:"y" } }
grammar! { rule e { "x" 7 } }
grammar! { rule f { "x" | | "y" } }
grammar! { g { "x" } }

fn main() {}
