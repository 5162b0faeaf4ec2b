//! The calculator of the DeCaP paper: one rule, with a priority as its parameter. It reads a sum a
//! line.

use ppml_combinators::{Blank, Grammar, grammar};

use Priority::{Atom, Power, Product, Sum};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Priority {
    Sum,
    Product,
    Power,
    Atom,
}

grammar! {
    rule expr(priority: Priority) -> f64 {
        digits:r"[0-9]+(\.[0-9]+)?"               when priority == Atom    =>? digits.parse(),
        "(" expr(Sum) ")"                         when priority == Atom,
        e:expr(Atom)    l:{"**" expr(Atom)}*      when priority == Power   => l.into_iter().fold(e, f64::powf),
        e:expr(Power)   l:{"*" expr(Power)}*      when priority == Product => e * l.iter().product::<f64>(),
        e:expr(Product) l:{"+" expr(Product)}*    when priority == Sum     => e + l.iter().sum::<f64>(),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let calculator = Grammar::new(expr(Sum), Blank::chars(" \t"))?;
    for line in std::io::stdin().lines() {
        match calculator.parse(&line?) {
            Ok(value) => println!("{value}"),
            Err(error) => eprintln!("{error}"),
        }
    }
    Ok(())
}

#[test]
fn priorities_hold_and_need_no_search() {
    let calculator = Grammar::new(expr(Sum), Blank::chars(" \t")).unwrap();
    assert_eq!(calculator.parse("1 + 2*3 ** 2 * (0.5 + 1)"), Ok(28.0));
    assert_eq!(calculator.parse("2 *** 3").unwrap_err().column(), 5);
    assert_eq!(calculator.conflicts(), []);
    assert!(calculator.ebnf().starts_with("expr(Sum) = expr(Product) (\"+\" expr(Product))* ;\n"));
}
