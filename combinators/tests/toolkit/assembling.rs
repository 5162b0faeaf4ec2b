//! Grammars that are put together from parts: declared rules, extensions, and rules made at run
//! time.

use ppml_combinators::{
    Blank, Declared, Extension, Grammar, Parser, RuleSet, keyword, literal, parser,
};

use crate::{build, refusal};

mod base {
    use ppml_combinators::{Declared, grammar, identifier, keyword};

    pub static LITERAL: Declared<String> = Declared::new("literal");

    grammar! {
        pub rule expression -> String {
            keyword("let") n:name "=" v:expression keyword("in") e:expression => format!("(let {n} {v} {e})"),
            name,
            (LITERAL.rule()),
        }
        pub rule name -> String { n:identifier("[a-z]+", ["let", "in"]) => n.into() }
        pub rule unused { 'x' }
    }
}

use base::{expression, name};

fn with_where() -> Extension {
    let alternative = || parser! { e:expression keyword("where") n:name "=" v:expression => format!("(let {n} {v} {e})") };
    Extension::new().reserve(["where"]).add(expression(), alternative)
}

fn with_try() -> Extension {
    Extension::new()
        .reserve(["try"])
        .add(expression(), || parser! { keyword("try") e:expression => format!("(try {e})") })
}

#[test]
fn extensions_compose_and_leave_the_base_as_it_was() {
    assert_eq!(refusal(expression()), "in rule `literal`: it is used, but not defined");
    base::LITERAL.define(|| parser! { n:r"[0-9]+" => n.to_owned() }).unwrap();

    let both =
        Grammar::extended(expression(), Blank::whitespace(), [with_where(), with_try()]).unwrap();
    assert_eq!(
        both.parse("let a = try b in c where c = 1").unwrap(),
        "(let a (try b) (let c 1 c))"
    );
    assert!(both.parse("let where = 1 in try").is_err());
    assert!(
        both.ebnf().starts_with(
            "expression = keyword(\"try\") expression | expression keyword(\"where\")"
        )
    );
    assert_eq!(build(expression()).parse("let where = 1 in try").unwrap(), "(let where 1 try)");

    let stray = Extension::new().add(base::unused(), || 'y');
    assert_eq!(
        Grammar::extended(expression(), Blank::none(), [stray]).unwrap_err().rule(),
        "unused"
    );
}

#[test]
fn a_declared_rule_is_defined_once() {
    static RULE: Declared<()> = Declared::new("once");
    RULE.define(|| 'a').unwrap();
    assert_eq!(RULE.define(|| 'b').unwrap_err().to_string(), "in rule `once`: it is defined twice");
}

#[test]
fn rules_made_at_run_time() {
    let mut set = RuleSet::new();
    for (name, definition) in [("list", "list , item"), ("item", "( list )")] {
        set.define(name, move |rules| {
            let part = |word: &str| {
                if word.len() > 1 { rules.get(word).boxed() } else { literal(word).to(0).boxed() }
            };
            let all = definition
                .split(' ')
                .map(part)
                .reduce(|a, b| (a, b).map(|(a, b)| a + b).boxed())
                .unwrap();
            all.or(if name == "list" { rules.get("item").boxed() } else { 'x'.to(1).boxed() })
        });
    }
    let rules = set.finish();
    assert_eq!(build(rules.get("list")).parse("x, (x, x), x"), Ok(4));
    assert_eq!(
        build(rules.get("list")).ebnf(),
        "list = list \",\" item | item ;\nitem = \"(\" list \")\" | \"x\" ;\n"
    );
    assert_eq!(refusal(rules.get("lsit")), "in rule `lsit`: it is used, but not defined");
}
