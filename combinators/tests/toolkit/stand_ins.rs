//! Values of the user's own for what cannot be read: `recover_as`.

use ppml_combinators::*;

use crate::build;

fn shown(kind: &str, bad: Matched<'_>) -> String {
    format!("<{kind} {:?} {}>", bad.span(), bad.text())
}

grammar! {
    rule program -> String {
        all:statement.recover_as(|bad| shown("statement", bad))* => all.join(" ")
    }
    rule statement -> String {
        keyword("let") x:name "=" value:sum ";" => format!("{x}={value};"),
        keyword("while") test:sum "{" body:program "}" => format!("while {test} [{body}]"),
        value:sum ";" => format!("{value};"),
    }
    rule sum -> String { a:sum "+" b:product => format!("({a}+{b})"), product }
    rule product -> String { a:product "*" b:operand => format!("({a}*{b})"), operand }
    rule operand -> String {
        atom.labelled("an expression").recover_as(|bad| shown("operand", bad))
    }
    rule atom -> String {
        n:r"[0-9]+" =>? n.parse::<u8>().map(|n| n.to_string()),
        f:name "(" arguments:sum.separated_by(",") ")" => format!("{f}({})", arguments.join(",")),
        x:name "." field:name => format!("{x}.{field}"),
        x:name => x.into(),
        "(" sum ")",
    }
    rule name -> &'i str { identifier("[a-z]+", ["let", "while"]) }
}

/// Asserts the value that `parse_repairing` gives for `text`, and how many errors.
#[track_caller]
fn check(text: &str, wanted: &str, error_count: usize) {
    let grammar = build(program());
    let (value, errors) = grammar.parse_repairing(text);
    assert_eq!((value.as_deref(), errors.len()), (Some(wanted), error_count), "{errors:?}");
    assert!(grammar.parse(text).is_err());
}

/// Asserts that `parse_recovering` gives that value and as many errors too.
#[track_caller]
fn check_both(text: &str, wanted: &str, error_count: usize) {
    check(text, wanted, error_count);
    let (value, errors) = build(program()).parse_recovering(text);
    assert_eq!((value.as_deref(), errors.len()), (Some(wanted), error_count), "{errors:?}");
}

#[test]
fn a_missing_operand_has_an_empty_span_after_the_token_before() {
    check_both("let x = ; y;", "x=<operand 7..7 >; y;", 1);
    check_both("f(1, , 2);", "f(1,<operand 4..4 >,2);", 1);
    check_both("1 + ", "(1+<operand 3..3 >);", 1);
    check_both("let x = (1 + ;", "x=(1+<operand 12..12 >);", 1);
    check_both("let x = 1 +\nlet y = 2;", "x=(1+<operand 11..11 >); y=2;", 1);
    check_both("while { a; }", "while <operand 5..5 > [a;]", 1);
    check_both("f(1 + , g(2 *));", "f((1+<operand 5..5 >),g((2*<operand 13..13 >)));", 2);

    let errors = build(program()).parse_repairing("let x = ;").1;
    assert_eq!(errors[0].to_string(), "1:9: expected an expression, found `;`");
}

#[test]
fn an_operand_that_need_not_be_there_is_not_added() {
    check_both("f(", "f();", 1);
    check_both("while a { b;", "while a [b;]", 1);
    check_both("let x = 1\nlet y = 2;", "x=1; y=2;", 1);
    check("let x = = 1;", "x=1;", 1);
}

#[test]
fn an_operand_that_the_repair_makes_up_is_a_stand_in() {
    check("let x", "x=<operand 5..5 >;", 1);
}

#[test]
fn the_innermost_part_that_cannot_be_read_is_replaced() {
    check_both("let x = % * 2;", "x=(<operand 8..9 %>*2);", 1);
    check_both("let x = 300 + 1;", "x=(<operand 8..11 300>+1);", 1);
    check_both("let x = a. + 1;", "x=(<operand 8..10 a.>+1);", 1);
    check_both("let = 3; b;", "<statement 0..8 let = 3;> b;", 1);
    check_both("while a { let = 1; b; } c;", "while a [<statement 10..18 let = 1;> b;] c;", 1);
    check("a; % % b;", "a; <statement 3..6 % %> b;", 1);
}

#[test]
fn spans_are_of_the_original_text_after_other_repairs() {
    check_both("let é = é;\r\nb + ;", "<statement 0..12 let é = é;> (b+<operand 17..17 >);", 2);
    check("let a 1;\nlet b = = 2;\nc * %;", "a=1; b=2; (c*<operand 26..27 %>);", 3);
}

#[test]
fn a_sound_text_is_parsed_as_without_it() {
    let (grammar, text) = (build(program()), "let x = f(1, y.z) * 2;");
    assert_eq!(grammar.parse_repairing(text), (Some("x=(f(1,y.z)*2);".into()), vec![]));

    let plain = build(rule("s", || class("0-9").separated_by(',')));
    let with = build(rule("s", || class("0-9").recover_as(|_| '?').separated_by(',')));
    assert_eq!(with.parse("1,\u{FFFF}"), plain.parse("1,\u{FFFF}"));
    assert_eq!((with.ebnf(), with.trace("1,2")), (plain.ebnf(), plain.trace("1,2")));
}

#[test]
fn very_many_stand_ins() {
    let (value, errors) = build(program()).parse_repairing(&"f(1 + );\nlet = 2;\n".repeat(5000));
    assert_eq!((value.unwrap().matches('<').count(), errors.len()), (10_000, 10_000));
}

#[derive(Debug, PartialEq)]
enum Expr<'i> {
    Name(&'i str),
    Less(Box<Expr<'i>>, Box<Expr<'i>>),
    Error(&'i str),
}

impl Shape for Expr<'static> {
    type Value<'i> = Expr<'i>;
}

#[test]
fn borrowed_values_operators_and_lines() {
    fn comparison() -> RuleOf<Expr<'static>> {
        RuleOf::<Expr>::new("comparison", || {
            let name = RuleOf::<Expr>::new("name", || {
                let name = regex("[a-z]+").map_borrowed::<Expr, _>(|name, _| Expr::Name(name));
                name.recover_as(|bad| Expr::Error(bad.text()))
            });
            operators(name)
                .non_associative(0, '<', |a, (), b, _| Expr::Less(a.into(), b.into()))
                .recover_as(|bad| Expr::Error(bad.text()))
        })
    }
    let file = RuleOf::<Vec<Expr>>::new("file", || lines(comparison()));
    let grammar = GrammarOf::new(file, Blank::chars(" ")).unwrap();
    let less = |a, b| Expr::Less(Box::new(a), Box::new(b));
    let wanted = [
        less(Expr::Name("a"), Expr::Error("")),
        Expr::Error("b < c < d"),
        less(Expr::Error("12"), Expr::Name("e")),
    ];
    let text = "a <\nb < c < d\n12 < e\n";
    for (value, errors) in [grammar.parse_repairing(text), grammar.parse_recovering(text)] {
        assert_eq!((value.as_deref(), errors.len()), (Some(&wanted[..]), 3), "{errors:?}");
    }
}

#[test]
fn an_empty_sync_lets_an_action_with_a_state_make_the_value() {
    grammar! {
        state spans: Vec<std::ops::Range<usize>>;
        rule digits { digit.separated_by(",") }
        rule digit {
            span @ found:class("0-9").recover_until(empty()) => {
                if found.is_none() { spans.push(span) }
            }
        }
    }
    let mut spans: Vec<std::ops::Range<usize>> = Vec::new();
    let (value, errors) = build(digits()).parse_recovering_with("1, , x, 2", &mut spans);
    assert_eq!((value, errors.len(), spans), (Some(()), 2, vec![2..2, 5..6]));
}

#[test]
fn a_literal_that_a_regex_would_read_costs_only_its_item() {
    // The repair puts an `=` between `b` and `c`, and the first to read that is the regex.
    let clauses = rule("clauses", || {
        let comparison = (regex("[=<]"), class("a-z")).optional();
        let clause = class("a-z").then_ignore((comparison, ('=', class("a-z")).optional()));
        clause.delimited_by('(', ')').recover_until(';').then_ignore(';').many()
    });
    let (value, errors) = build(clauses).parse_repairing("(a < z); (b c); (e);");
    assert_eq!((value, errors.len()), (Some(vec![Some('a'), None, Some('e')]), 1));
}
