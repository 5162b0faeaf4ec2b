//! Prints a Rust value by the rules of `brackets.ppml`, which is not read when the program runs.

use ppml::{Forest, ToTree, TreeBuilder};

include!(concat!(env!("OUT_DIR"), "/brackets.rs"));

enum Expr {
    Number(u32),
    Negative(Box<Expr>),
    Binary(&'static str, Box<[Expr; 2]>),
}

impl ToTree for Expr {
    fn to_tree(&self, tree: &mut TreeBuilder) {
        match self {
            Self::Number(number) => tree.node("num", number),
            Self::Negative(operand) => tree.node("neg", operand),
            Self::Binary(operator, operands) => tree.node(operator, operands),
        };
    }
}

fn main() -> ppml::Result<()> {
    let sum = Expr::Binary("add", Box::new([Expr::Number(1), Expr::Number(2)]));
    let product = Expr::Binary("mul", Box::new([sum, Expr::Negative(Box::new(Expr::Number(3)))]));
    print!("{}", printer().render(&Forest::of(&product)?, 80)?);
    Ok(())
}
