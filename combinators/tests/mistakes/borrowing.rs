use ppml_combinators::grammar;

grammar! {
    rule in_a_group -> usize { all:{ name:r"\w+" "," => name.trim() }* => all.len() }
    rule in_a_map -> usize { name:r"\w+".map(|name| name.trim()) => name.len() }
}

fn main() {}
