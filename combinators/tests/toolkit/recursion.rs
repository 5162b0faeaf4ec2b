//! Left recursion and operator tables.

use ppml_combinators::{
    Blank, Extension, Grammar, GrammarOf, Matched, ParseErrorKind, Parser, Rule, class, empty,
    grammar, operators, rule,
};

use crate::{build, refusal};

#[test]
fn direct_in_any_order_with_spans_and_no_search() {
    grammar! {
        rule difference -> String { n:r"[0-9]" => n.into(), all @ a:difference "-" b:r"[0-9]" => format!("({a}-{b}){all:?}") }
    }
    let grammar = build(difference());
    assert_eq!(grammar.parse(" 9 - 3 - 2 ").unwrap(), "((9-3)1..6-2)1..10");
    assert_eq!(
        grammar.parse("9 - 3 -").unwrap_err().to_string(),
        "1:8: expected /[0-9]/, found the end of the input"
    );
    assert_eq!(grammar.conflicts(), []);
}

#[test]
fn indirect_with_values_of_several_types_that_borrow() {
    #[derive(Debug, PartialEq)]
    struct Call<'i>(Vec<&'i str>);
    grammar! {
        rule path -> Vec<&'i str> { c:call => [c.0, vec!["()"]].concat(), f:field => [f.0, vec![f.1]].concat(), n:r"\w+" => vec![n] }
        rule call -> Call<'i> { p:path "(" ")" => Call(p) }
        rule field -> (Vec<&'i str>, &'i str) { path "." r"\w+" }
    }
    assert_eq!(build(path()).parse("a.b().c").unwrap(), ["a", "b", "()", "c"]);
    assert_eq!(build(call()).parse("a().b()"), Ok(Call(vec!["a", "()", "b"])));
    assert_eq!(build(call()).parse("a().b").unwrap_err().expected(), ["`(`", "`.`"]);
}

#[test]
fn behind_optional_items_and_rules() {
    grammar! {
        rule e -> String { s:sign q:'?'* a:e "+" "1" => format!("[{s}{}{a}+1]", q.len()), "1" => "1".into() }
        rule sign -> &'static str { "-" => "-", => "" }
    }
    assert_eq!(build(e()).parse("1+1+1").unwrap(), "[0[01+1]+1]");
    assert_eq!(build(e()).parse("-??1+1").unwrap(), "[-21+1]");
}

#[test]
fn with_delim_and_labels() {
    grammar! {
        rule committed -> usize { { n:committed "+" more:'1'+ => n + more.len() }.delim(), '1' => 1 }
        rule whole -> usize { { n:whole "+" '1' => n + 1, '1' => 1 }.delim().labelled("a sum") }
        rule then_one -> usize { committed '1' }
        rule then_plus -> usize { committed.delim() '+' '1' }
    }
    assert_eq!((build(committed()).parse("1+11+1"), build(whole()).parse("1+1+1")), (Ok(4), Ok(3)));
    assert_eq!(build(whole()).parse("x").unwrap_err().expected(), ["a sum"]);
    assert!(build(then_one()).parse("1+11").is_err() && build(then_plus()).parse("1+1").is_err());
}

#[test]
fn the_loop_of_the_macro_has_the_parses_of_the_rule_as_written() {
    grammar! {
        rule looped(signs: bool) -> String {
            all @ a:looped(signs) "+" b:looped(signs) => format!("({a}+{b}){all:?}"),
            "-" a:looped(signs) when signs => format!("(-{a})"),
            a:looped(signs) "!" when signs => format!("({a}!)"),
            "n" => "n".into(),
        }
        // In a group, the macro does not see the left call.
        rule written(signs: bool) -> String {
            all @ a:{ written(signs) } "+" b:written(signs) => format!("({a}+{b}){all:?}"),
            "-" a:written(signs) when signs => format!("(-{a})"),
            a:{ written(signs) } "!" when signs => format!("({a}!)"),
            "n" => "n".into(),
        }
    }
    let mut total = 0;
    for signs in [true, false] {
        let grammars = [looped(signs), written(signs)].map(build);
        assert_eq!(grammars[0].ebnf().replace("looped", "written"), grammars[1].ebnf());
        for number in 0..4_usize.pow(6) {
            let text: String =
                (0..6).map(|place| ["n", "+n", "-", "!"][number >> (2 * place) & 3]).collect();
            let [ours, plain] = grammars
                .each_ref()
                .map(|it| (it.parse(&text), it.parses(&text).map(Vec::from_iter)));
            assert_eq!(ours, plain, "{text}");
            total += ours.1.map_or(0, |all| all.len());
        }
    }
    assert!(total > 900, "{total}");
}

#[test]
fn that_loop_gives_way_to_an_extension_and_to_other_left_recursion() {
    grammar! {
        rule sum -> u32 { a:sum "+" "1" => a + 1, "1" => 1 }
        rule path -> String { "p" => "p".into(), p:path "." => p + ".", call }
        rule call -> String { p:path "(" => format!("[{p}]") }
    }
    let ten = Extension::new().add(sum(), || 'X'.to(10));
    assert_eq!(Grammar::extended(sum(), Blank::none(), [ten]).unwrap().parse("X+1+1"), Ok(12));
    assert_eq!(build(call()).parse("p.(..((").unwrap(), "[[[p.]..]]");
}

#[test]
fn a_million_terms_take_no_depth() {
    grammar! { rule sum -> u32 { n:sum '+' '1' => n + 1, '1' => 1 } }
    assert_eq!(build(sum()).max_depth(3).parse(&vec!["1"; 1_000_000].join("+")), Ok(1_000_000));
}

#[test]
fn what_cannot_be_a_loop_is_refused_with_a_way_out() {
    grammar! {
        rule itself { itself | 'x' }
        rule regex_first { r"-?" regex_first 'x' | 'x' }
        rule gives_up { gives_up 'x' =>? Ok::<_, String>(()), 'x' }
        rule behind { maybe behind 'x' | 'x' }
        rule maybe { behind 'y' | empty }
    }
    assert!(refusal(itself()).contains("`itself`: it can be itself"), "{}", refusal(itself()));
    assert!(refusal(regex_first()).contains("write that with `optional`"));
    assert!(refusal(gives_up()).contains("move that off the left call"));
    assert!(refusal(behind()).contains("rule that can be empty"), "{}", refusal(behind()));
}

fn expression() -> Rule<String> {
    fn infix(a: String, sign: char, b: String, _: Matched<'_>) -> String {
        format!("({a}{sign}{b})")
    }
    rule("expression", || {
        operators(rule("atom", || {
            class("a-z").map(String::from).or(expression().delimited_by('(', ')'))
        }))
        .prefix(0, '!', |(), a, _| format!("(!{a})"))
        .loose_prefix(0, '?', |(), a, _| format!("(?{a})"))
        .non_associative(1, class("<="), infix)
        .left(2, class(r"+\-"), infix)
        .left(3, class("*"), infix)
        .prefix(4, '-', |(), a, _| format!("(-{a})"))
        .right(5, class(r"\^"), infix)
        .postfix(6, expression().delimited_by('[', ']'), |a, index, all| {
            format!("{a}[{index}]{:?}", all.span())
        })
    })
}

#[test]
fn an_operator_table() {
    let grammar = build(expression());
    for (text, tree) in [
        ("a-b-c*d", "((a-b)-(c*d))"),
        ("-a^b^-c*d", "((-(a^(b^(-c))))*d)"),
        ("!a+b<c", "(!((a+b)<c))"),
        ("a*!b+c", "((a*(!b))+c)"),
        ("a*?b+c<d", "(a*(?((b+c)<d)))"),
        ("-a[b][c]", "(-a[b]1..5[c]1..8)"),
        ("(a<b)=c", "((a<b)=c)"),
    ] {
        assert_eq!(grammar.parse(text).unwrap(), tree);
    }
    let error = grammar.parse("a < b+c = d").unwrap_err();
    assert_eq!(error.to_string(), "1:9: this operator cannot follow `a < b+c`; add brackets");
    assert_eq!(grammar.conflicts(), []);
}

#[test]
fn a_hundred_thousand_right_associated_operators() {
    let table =
        rule("power", || operators(rule("one", || '1'.to(1))).right(0, '^', |a, (), b, _| a + b));
    grammar! { rule recursive -> u32 { '1' more:{ '^' recursive }? => 1 + more.unwrap_or(0) } }
    let text = vec!["1"; 100_000].join("^");
    for start in [table, recursive()] {
        assert_eq!(build(start.clone()).parse(&text), Ok(100_000));
        assert_eq!(
            build(start).max_depth(1000).parse(&text).unwrap_err().kind(),
            ParseErrorKind::TooDeep
        );
    }
}

grammar! {
    rule l1 -> u32 { a:l1 "||" b:l2 => a | b, l2 }
    rule l2 -> u32 { a:l2 "&&" b:l3 => a & b, l3 }
    rule l3 -> u32 { a:l3 "|" b:l4 => a | b, l4 }
    rule l4 -> u32 { a:l4 "^" b:l5 => a ^ b, l5 }
    rule l5 -> u32 { a:l5 "&" b:l6 => a & b, l6 }
    rule l6 -> u32 { a:l6 "==" b:l7 => (a == b).into(), l7 }
    rule l7 -> u32 { a:l7 "<" b:l8 => (a < b).into(), l8 }
    rule l8 -> u32 { a:l8 "<<" b:l9 => a << b, l9 }
    rule l9 -> u32 { a:l9 ".." b:l10 => a.max(b), l10 }
    rule l10 -> u32 { a:l10 "+" b:l11 => a + b, l11 }
    rule l11 -> u32 { a:l11 "*" b:l12 => a * b, l12 }
    rule l12 -> u32 { a:l13 b:{ "**" l12 }? => a.pow(b.unwrap_or(1)) }
    rule l13 -> u32 { "~" a:l13 => !a, l14 }
    rule l14 -> u32 { a:l14 "!" => (1..=a).product(), l15 }
    rule l15 -> u32 { n:r"[0-9]+" =>? n.parse(), "(" l1 ")" }
}

#[test]
fn fifteen_levels() {
    let grammar: GrammarOf<_> = Grammar::new(l1(), Blank::whitespace()).unwrap();
    assert_eq!(grammar.parse("8 || 1 && 1 < 1 << 2 + 2 * 2 ** ~~2! == (0 .. 1)"), Ok(9));
    assert_eq!(grammar.conflicts(), []);
}

#[test]
fn large_frames_meet_the_default_limit_sooner() {
    fn heavy() -> Rule<()> {
        let ballast = || empty().to([1u8; 8000]).map(std::hint::black_box);
        rule("heavy", move || {
            ('(', ballast(), heavy(), ')').map(|all| _ = std::hint::black_box(all)).or('x')
        })
    }
    let error =
        Grammar::new(heavy(), Blank::none()).unwrap().parse(&"(".repeat(400_000)).unwrap_err();
    let levels: usize = error.message().split(' ').nth(3).unwrap().parse().unwrap();
    assert!(error.kind() == ParseErrorKind::TooDeep && (1000..60_000).contains(&levels), "{error}");
    assert_eq!(error.span().start, levels + 1);
}
