//! State that borrows, and generic rules.

use std::collections::HashMap;

use bumpalo::Bump;
use ppml_combinators::{Owned, Parser, Rule, RuleOf, Shape, class, grammar, operators, rule};

use crate::{build, refusal};

#[derive(Debug, PartialEq)]
enum Term<'i> {
    Name(usize),
    Apply(&'i Term<'i>, &'i Term<'i>),
}

struct Tables<'i> {
    arena: &'i Bump,
    names: HashMap<&'i str, usize>,
}

impl<'i> Tables<'i> {
    fn name(&mut self, name: &'i str) -> &'i Term<'i> {
        let fresh = self.names.len();
        self.arena.alloc(Term::Name(*self.names.entry(name).or_insert(fresh)))
    }
}

grammar! {
    state tables: Tables<'i>;

    rule term -> &'i Term<'i> { f:term x:atom => tables.arena.alloc(Term::Apply(f, x)), atom }
    rule atom -> &'i Term<'i> { name:r"[a-z]+" => tables.name(name), "(" term ")" }
    rule count -> usize { term ";" => tables.names.len() }
}

#[test]
fn an_arena_and_an_interner_in_the_macro() {
    let (text, arena) = (String::from("f (x f) x"), Bump::new());
    let mut tables = Tables { arena: &arena, names: HashMap::new() };
    let found = build(term()).parse_with_borrowed::<TablesShape>(&text, &mut tables).unwrap();
    let (f, x) = (&Term::Name(0), &Term::Name(1));
    assert_eq!(found, &Term::Apply(&Term::Apply(f, &Term::Apply(x, f)), x));
    assert_eq!(tables.names, [("f", 0), ("x", 1)].into());
    assert_eq!(
        build(count()).parse_recovering_with_borrowed::<TablesShape>("y f;", &mut tables),
        (Some(3), vec![])
    );
}

#[test]
#[should_panic = "this grammar needs"]
fn a_state_of_another_shape_is_a_mistake() {
    _ = build(term()).parse_with("f", &mut 0);
}

#[test]
fn every_kind_of_operator_gets_the_state() {
    fn postfix() -> Rule<()> {
        rule("postfix", || {
            let atom =
                rule("atom", || class("a-z").map_state(|out: &mut String, name, _| out.push(name)));
            operators(atom)
                .with_state::<Owned<String>>()
                .loose_prefix(0, '\\', |out, (), (), _| out.push('λ'))
                .non_associative(1, '<', |out, (), (), (), _| out.push('<'))
                .left(2, '+', |out, (), (), (), _| out.push('+'))
                .prefix(3, '-', |out, (), (), _| out.push('-'))
                .right(4, '^', |out, (), (), (), _| out.push('^'))
                .postfix(5, '!', |out, (), (), _| out.push('!'))
        })
    }
    let mut out = String::new();
    build(postfix()).parse_with(r"a < -b ^ c! + \d + e", &mut out).unwrap();
    assert_eq!(out, "abc!^-de+λ+<");
    assert!(refusal(rule("s", || postfix().try_map(Ok::<_, String>))).contains("give up first"));
}

#[test]
fn generic_rules_and_rules_as_parameters() {
    grammar! {
        rule number<T: std::str::FromStr> -> T where T::Err: ToString { digits:r"[0-9.]+" =>? digits.parse() }
        rule list<T>(item: Rule<T>) -> Vec<T> { "[" item.separated_by(",") "]" }
        rule named<S: Shape>(value: RuleOf<S>) -> (&'i str, S::Value<'i>) { name:r"[a-z]+" "=" value:value => (name, value) }
        rule twice(make: fn() -> Rule<u8>) -> (u8, u8) { make make }
        rule all -> ((&'i str, Vec<Vec<u8>>), Vec<f32>, (u8, u8)) {
            a:named(list(list(number::<u8>()))) b:list(number()) c:twice(number) => (a, b, c)
        }
    }
    assert_eq!(
        build(all()).parse("a = [[1, 2], []] [0.5] 3 4"),
        Ok((("a", vec![vec![1, 2], vec![]]), vec![0.5], (3, 4)))
    );
}
