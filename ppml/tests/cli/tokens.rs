//! Grammars whose terminals compete as in a lexer.

use ppml::{Grammar, Source};

use crate::Folder;

const SPACE: &str = r"token SPACE = /\s+/ => skip;";

fn compile(rules: &str) -> ppml::Result<Grammar> {
    Grammar::compile(&Source::new("g.grammar", format!("grammar g is {rules} end")))
}

/// Checks that each text has the trees beside it, or an error that has those words.
#[track_caller]
fn reads(rules: &str, cases: &[(&str, &str)]) {
    let grammar = compile(rules).unwrap_or_else(|error| panic!("{error}"));
    for (text, wanted) in cases {
        match grammar.parse(&Source::new("text", *text)) {
            Ok(forest) => assert_eq!(forest.to_string().trim_end(), *wanted),
            Err(error) => assert!(error.to_string().contains(wanted), "{text}: {error}"),
        }
    }
}

#[test]
fn the_longest_token_wins_and_then_the_first() {
    reads(
        &format!(
            r#"s = (A -> a | B -> b | "if" -> if | /[a-z0-9]+/ -> other | "-" "-" -> two)* "--"?;
               token A = /a|ab/; token B = /[a-z]+/; {SPACE}"#
        ),
        &[
            ("ab abc if iffy a1", "(a \"ab\")\n(b \"abc\")\n(if)\n(b \"iffy\")\n(other \"a1\")"),
            ("- - a", "(two)\n(a \"a\")"),
            ("-- a", "text:1:"),
        ],
    );
}

#[test]
fn a_skipped_token_competes_too() {
    let rules =
        format!(r#"s = N ("/" N)* -> s; token N = /\d/; token NOTE = /\/\/.*/ => skip; {SPACE}"#);
    reads(&rules, &[("1/2//3", "(s (^comment-inside \"//3\") \"1\" \"2\")")]);
}

#[test]
fn modes_nest_and_more_joins_tokens() {
    reads(
        r#"s = (N | STRING | "{" s "}" -> braces)*;
           token N = /\d/; token OPEN = "{" => push(inner); token QUOTE = "'" => more, push(string);
           mode inner;
           token CLOSE = "}" => pop; token AGAIN = "{" => as(OPEN), push(inner); token X = "x" => as(N);
           mode string;
           token STRING = "'" => pop; token PART = /[^']/ => more;"#,
        &[
            ("1{x{x}x}2'{'", "\"1\"\n(braces \"x\" (braces \"x\") \"x\")\n\"2\"\n\"'{'\""),
            ("{1}", "text:1:2"),
            ("1'open", "text:1:2"),
        ],
    );
}

#[test]
fn any_token_and_lazy_repetitions() {
    reads(
        &format!(
            r#"s = (lazy(any-token()*) ";" -> upto) (any-token-but(";")* -> rest) ";"* eof(); token N = /\d/; {SPACE}"#
        ),
        &[("1 2 ; 3 ; ;", "(upto \"1\" \"2\")\n(rest \"3\")")],
    );
    reads(
        r#"s = any-token()* -> s; token A = "a" => skip; token B = "b" => as(A);"#,
        &[("b", "(s \"b\")")],
    );
    // A lazy repetition needs no tokens.
    reads(
        r"s = (lazy(/\d/+) -> few) (/\d/* -> rest);",
        &[("123", "(few \"1\")\n(rest \"2\" \"3\")")],
    );
}

#[test]
fn a_lazy_prefix_yields_to_an_operand() {
    let rules = |cast| {
        format!(r#"e = /\w/ | "(" e ")" %left "-" -> sub %prefix {cast} -> cast | "-" -> neg;"#)
    };
    reads(&rules(r#""(" /\w/ ")""#), &[("(a) - b", "(cast \"a\" (neg \"b\"))")]);
    reads(
        &rules(r#"lazy("(" /\w/ ")")"#),
        &[("(a) - b", "(sub \"a\" \"b\")"), ("(a) b", "(cast \"a\" \"b\")")],
    );
}

#[test]
fn operands_can_be_named() {
    let grammar =
        compile(r#"e = /\d/ %left a:operand() "+" b:operand() -> add | "-" -> sub;"#).unwrap();
    let forest = grammar.parse(&Source::new("text", "1 - 2 + 3")).unwrap();
    let sum = forest.trees().next().unwrap();
    assert_eq!(sum.son("b").unwrap().text().unwrap(), "3");
    assert_eq!(sum.son("a").unwrap().son("right").unwrap().text().unwrap(), "2");
}

#[test]
fn the_new_words_yield_to_rules() {
    reads(
        r#"start = token mode fragment lazy("a"); token = "t"; mode = "m"; fragment = "f"; lazy = "l" -> l;"#,
        &[("t m f l a", "(l)")],
    );
}

#[test]
fn a_bad_token_is_refused_at_its_place() {
    for (rules, message) in [
        (r#"s = A; token A = A "a" | "a";"#, "calls itself before it has read anything"),
        (r"s = A; token A = /a\b/;", "looks around it"),
        (r#"s = A; token A = !"b" "a";"#, "no token can have"),
        (r#"s = A; token A = "a" => push(cod); mode code;"#, "did you mean `code`?"),
        (r#"s = A; token A = "a" => as(B);"#, "there is no token `B`"),
        (r#"s = A; token A = "a" => hide;"#, "no such action"),
        (r#"s = F; token A = F; fragment F = "a";"#, "calls the fragment `F`"),
        (r#"s = soft("a"); token A = "a";"#, "a grammar with tokens cannot have"),
        (r"s = A; token A = /((a{1000}){1000}){1000}/;", "too large"),
        (r#"start t; s = "a";"#, "there is no rule `t`"),
    ] {
        let error = compile(rules).unwrap_err().to_string();
        assert!(error.contains(message) && error.contains("g.grammar:1:"), "{error}");
    }
}

const PAGE: &str = r#"page = (TEXT | "{{" "show" separated1(WORD, ",") "}}" -> hole)* -> page;
    token OPEN = "{{" => push(code); token TEXT = /[^{]+/;
    mode code;
    token CLOSE = "}}" => pop; token SHOW = "show"; token COMMA = ","; token WORD = /[a-z]+/;
    token GAP = " " => skip;"#;

/// The text is long enough for its tokens to be remembered from one edit of the repair to the next.
#[test]
fn a_repair_reads_the_modes_of_its_edited_text() {
    let sound = "some text {{ show a, b }} ".repeat(40);
    let text = format!("{sound}{{{{ show a b }}}}{sound}{{{{ show a,, b }}}}{sound}{{{{ show a");
    let (forest, errors) = compile(PAGE).unwrap().parse_recovering(&Source::new("text", text));
    let messages = Vec::from_iter(errors.iter().map(|error| error.message()));
    assert_eq!(messages, ["a `,` is missing here", "unexpected `,`", "a `}}` is missing here"]);
    assert_eq!(forest.nodes().filter(|node| node.operator() == Some("hole")).count(), 123);
}

#[test]
fn texts_of_one_length_do_not_share_their_tokens() {
    let grammar = compile(PAGE).unwrap();
    for round in 0..20 {
        let text = [" ".repeat(300 + round), "{{show a}}".into(), " ".repeat(20 - round)].concat();
        let forest = grammar.parse(&Source::new("text", text)).unwrap();
        assert_eq!(forest.nodes().nth(1).unwrap().span().unwrap().start, 300 + round);
    }
}

#[test]
fn a_formatter_adds_spaces_only_where_the_mode_skips_them() {
    let folder = Folder::empty()
        .with("g.grammar", format!("grammar g is {PAGE} end"))
        .with("t", "a{{show   b ,c}}d\n");
    assert_eq!(
        folder.run("fmt --grammar g.grammar t").text().replace("{ ", "{").replace(" }", "}"),
        "a{{show b, c}}d"
    );
}

#[test]
fn a_deep_nest_of_comments_ends() {
    let rules = r#"s = N*; token N = /\d/; token NOTE = "(" lazy((NOTE | /./)*) ")" => skip;"#;
    let nest = |depth| format!("{}{}1", "(".repeat(depth), ")".repeat(depth));
    let grammar = compile(rules).unwrap();
    assert!(grammar.accepts(&Source::new("text", nest(200))));
    assert!(!grammar.accepts(&Source::new("text", nest(1500) + ")")));
}

/// Each argument has two parses, so plain backtracking would try the last bracket 2^60 times.
#[test]
fn an_ambiguous_beginning_is_not_tried_again_and_again() {
    let rules = format!(
        r#"s = "(" value* ")" -> round | "(" value* "]" -> odd; value = N -> a | N -> b; token N = /\d/; {SPACE}"#
    );
    let forest =
        compile(&rules).unwrap().parse(&Source::new("text", format!("({}]", "1 ".repeat(60))));
    assert_eq!(forest.unwrap().trees().next().unwrap().operator(), Some("odd"));
}
