use ppml_combinators::grammar;

grammar! { rule a { "x" r"[0-9" } }
grammar! { rule b { "x" ("y" "z")* } }
grammar! { rule c -> u8 { "x" => 1 "y" => 2 } }
grammar! { rule d { "x" name:"y" } }
grammar! { rule e { "x" 7 } }
grammar! { rule f { "x" | | "y" } }
grammar! { g { "x" } }
grammar! { rule h<'a> -> &'a str { r"x" } }
grammar! { state n: u8; rule i -> u8 { "x" =>? Ok::<_, u8>(*n) } }

fn main() {}
