//! `fmt` and `rewrite` keep the tokens that a lexer would find, where the first parse has others.

use crate::Folder;

/// Checks that each text is formatted as wanted, and that what is wanted stays so. With no `spec`,
/// it is derived.
#[track_caller]
fn prints(rules: &str, spec: Option<&str>, cases: &[(&str, &str)]) {
    let flag = if spec.is_some() { "--spec s.ppml" } else { "" };
    for (text, wanted) in cases {
        for text in [text, wanted] {
            let folder =
                Folder::new(spec.unwrap_or_default(), text).with("g.grammar", grammar(rules));
            let printed =
                folder.run(&format!("fmt --grammar g.grammar --width 20 {flag} t.sexp")).text();
            assert_eq!(printed, *wanted, "{text:?}");
        }
    }
}

fn grammar(rules: &str) -> String {
    format!("grammar g is {rules} end")
}

/// Its first parse of `a && b` is `a & &b`.
const SIGNS: &str = r#"
  either = both ("&&" both)* -> and;
  both = unary ("&" unary)* -> bitand;
  unary = "&" unary -> address | /[a-z]+/;"#;

const SIGNS_SPEC: &str = r#"
  and[*first, **rest] -> [<hv> *first ("&&" **rest)];
  bitand[*first, **rest] -> [<hv> *first ("&" **rest)];
  address(*x) -> [<h> "&" *x];"#;

#[test]
fn a_sign_that_can_also_be_read_as_two_stays_whole() {
    prints(SIGNS, None, &[("a  && b", "a &&b"), ("a&b", "a & b"), ("a& &b", "a & &b")]);
    let long = ("aaaaaaaaaaaaaaaaaa&&bbbbbbbbbbbbbbbbb", "aaaaaaaaaaaaaaaaaa\n&&bbbbbbbbbbbbbbbbb");
    prints(SIGNS, Some(SIGNS_SPEC), &[("a&&b& &c", "a &&b & &c"), long]);
    // The blank may be in a string of the rule, and one string may be both tokens.
    let spaced = r#"bitand(*a, *b) -> [<h> *a " & " *b];"#;
    let whole = r#"bitand(*a, address(*b)) -> [<h 1> *a "& &" *b];"#;
    prints(SIGNS, Some(&[spaced, SIGNS_SPEC].concat()), &[("a&&b", "a &&b"), ("a& &b", "a & &b")]);
    prints(SIGNS, Some(&[whole, SIGNS_SPEC].concat()), &[("a&&b", "a && b"), ("a& &b", "a & & b")]);
}

#[test]
fn two_signs_do_not_become_one() {
    let tight = r#"bitand(*a, *b) -> [<h> *a "&" *b];"#;
    prints(
        SIGNS,
        Some(&[tight, SIGNS_SPEC].concat()),
        &[("a & &b", "a& &b"), ("a & b", "a&b"), ("a && b", "a&&b")],
    );
    let rules = r#"e = "-" e -> minus | "--" e -> less | /[a-z]/;"#;
    prints(rules, None, &[("- - a", "- -a"), ("-- a", "--a")]);
}

#[test]
fn a_value_that_can_also_be_read_as_several_stays_whole() {
    let names =
        r#"s = (/[0-9]+/ -> int | /0x[0-9a-f]+/ -> hex | /[a-z][a-z0-9]*/ -> name)* -> list;"#;
    let spec = "list[**all] -> [<h 1> (**all)]; _ *x -> *x;";
    prints(names, Some(spec), &[("0x7fff  1y", "0x7fff 1 y")]);
    let floats =
        r#"s = (digits | "." -> dot | token(digits "." digits))* -> list; digits = /[0-9]+/;"#;
    prints(floats, Some(&format!("dot() -> \".\"; {spec}")), &[("1.5  2.", "1.5 2 .")]);
}

#[test]
fn a_longer_terminal_counts_only_where_the_grammar_could_read_it() {
    let rules = r#"s = name "<" name ">" "=" name (">=" name)? -> s; name = /[a-z]+/;"#;
    let spec = r#"s(*a, *b, *c) -> [<h> *a "<" *b ">" <1> "=" <1> *c];"#;
    prints(rules, Some(spec), &[("a<b>=c", "a<b> = c")]);
}

#[test]
fn the_holes_of_a_string_are_held_to_it_too() {
    let rules = r#"s = blanks(none, "'" (/[^'{]+/ | blanks(/ +/, "{" either "}"))* "'") -> s;"#;
    let spec = r#"s[**parts] -> [<h> "'" (if is_value(**parts) then **parts else "{" **parts "}" end if) "'"];"#;
    let rules = [rules, SIGNS].concat();
    prints(&rules, Some(&[spec, SIGNS_SPEC].concat()), &[("'x {a&&b&c}'", "'x {a &&b & c}'")]);
    prints(&rules, None, &[("'x {a&b} y'", "'x {a&b} y'")]);
}

#[test]
fn a_spec_that_drops_a_part_of_such_a_token_is_refused() {
    let rules = r#"e = "(" e ")" | "((" e "))" -> sum | /[a-z]/ -> name;"#;
    let folder = Folder::new("name *n -> *n;", "((a))").with("g.grammar", grammar(rules));
    folder
        .run("fmt --grammar g.grammar --spec s.ppml t.sexp")
        .refused(&["one token", "t.sexp:1:1"]);
}

#[test]
fn a_derived_spec_glues_no_words_or_numbers() {
    let rules = r#"s = "select" ("offset" count ("row" | "rows")?)? ";" -> s; count = /[0-9]+/ -> count; word = /[a-z]+/;"#;
    prints(rules, None, &[("select offset 2 rows ;", "select offset 2 rows;")]);
    let rules = r#"s = ("no" ("anytime" | "any" "time") -> sign)* -> s;"#;
    prints(rules, None, &[("no any  time", "no any time"), ("no  anytime", "no anytime")]);
}

#[test]
fn a_rewrite_makes_no_longer_token_either() {
    let rewritten = |text: &str| {
        let rules = r#"e = "-" e -> minus | "--" e -> less | "+" e -> plus | /[a-z]/ -> name;"#;
        let folder =
            Folder::empty().with("g.grammar", grammar(rules)).with("t", format!("{text}\n"));
        folder.run("rewrite --grammar g.grammar '<:e< +$x$ >>' '<:e< -$x$ >>' t").text()
    };
    assert_eq!(rewritten("+-a"), "- -a");
    assert_eq!(rewritten("+a"), "-a");
}
