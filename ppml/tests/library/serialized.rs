//! Any value that serde can serialize is a tree.

use std::collections::BTreeMap;

use ppml::{Forest, Printer, Source};
use serde::Serialize;

#[derive(Serialize)]
struct Span(u32, u32);

#[derive(Serialize)]
struct Name(String);

#[derive(Serialize)]
struct Binding {
    name: Name,
    span: Option<Span>,
}

#[derive(Serialize)]
enum Expr {
    Unit,
    Not(Box<Expr>),
    Block(Vec<Option<Expr>>),
    Let(Binding),
    Table { entries: BTreeMap<u8, (f64, char)> },
}

#[test]
fn each_kind_of_value_has_its_tree() {
    let binding = |span| Binding { name: Name("a\"b".into()), span };
    let block = Expr::Block(vec![
        Some(Expr::Not(Expr::Unit.into())),
        None,
        Some(Expr::Let(binding(None))),
        Some(Expr::Table { entries: [(1, (2.0, 'x'))].into() }),
    ]);
    assert_eq!(
        Forest::serialized(&block).unwrap().to_string(),
        r#"(Block (Not (Unit)) null (Let (^name : "a\"b")) (Table (^entries : ((^_ "1" : (2.0 "x"))))))"#.to_owned() + "\n"
    );
    assert_eq!(
        Forest::serialized(&binding(Some(Span(1, 2)))).unwrap().to_string(),
        "(Binding (^name : \"a\\\"b\") (^span : (Span 1 2)))\n"
    );
}

#[test]
fn a_value_is_displayed_at_the_width_of_its_format() {
    let printer = Printer::compile(&Source::new("spec", "[**all] -> [<hov> (**all)];")).unwrap();
    assert_eq!(format!("{}", printer.display(&[10, 20])), "10 20");
    assert_eq!(format!("{:4}", printer.display(&[10, 20])), "10\n20");
    let shown = printer.display(&BTreeMap::from([((1, 2), 3)])).to_string();
    assert_eq!(shown, "<the value cannot be a tree: a key of a map has parts>");
}

#[test]
fn a_deep_value_does_not_overflow_the_stack() {
    let deep = (0..200_000).fold(Expr::Unit, |inner, _| Expr::Not(inner.into()));
    assert_eq!(Forest::serialized(&deep).unwrap().nodes().count(), 200_001);
    // Dropping it would.
    std::mem::forget(deep);
}
