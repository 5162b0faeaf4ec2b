//! Grammar files: `ppml parse`, `--grammar`, and what `ppml check` says of them.

mod forms;

mod ambiguities;
mod profiles;

use crate::{Folder, Outcome};

pub fn folder(rules: &str, text: &str) -> Folder {
    Folder::new("", "").with("g.grammar", format!("grammar g is {rules} end")).with("in.txt", text)
}

pub fn parse(rules: &str, text: &str, flags: &str) -> Outcome {
    folder(rules, text).run(&format!("parse g.grammar in.txt {flags}"))
}

#[test]
fn a_grammar_means_what_it_says() {
    let operators = r#"e = /\d/ | "(" e ")" %right "?" e ":" -> if %none "<" -> lt
        %left "-" -> sub %prefix "-" -> neg
        %right "^" -> pow %postfix "!" -> fact | "[" e "]" -> at;"#;
    let block =
        r#"blank = / +/; s = lines(b); b = /\w/ (":" indented(b) (newline() "~" -> else)?)? -> b;"#;
    for (rules, text, trees) in [
        (r#"s = ("<" -> lt | "<=" -> le) "1" -> s;"#, "<=1", "(s (le))"),
        (r#"s = /[0-9]/* "0" -> s;"#, "120", "(s 1 2)"),
        (r#"e = n | e "-" n -> sub; n = /[0-9]+/ -> n;"#, "9-3-2", "(sub (sub (n 9) (n 3)) (n 2))"),
        (r#"p = "f" -> f | c; c = p "(" ")" -> call;"#, "f()()", "(call (call (f)))"),
        (r#"a = ((-> x) -> e) a "+" -> p | /1/;"#, "1++", "(p (e (x)) (p (e (x)) 1))"),
        (
            r#"e = t "!" -> bang | t "?" -> ask | t; t = "[" e "]" | "n" -> n;"#,
            &format!("{}n{}", "[".repeat(60), "]".repeat(60)),
            "(n)",
        ),
        (
            r#"word = /[a-z-]+/; s = ("let" /\d*/ -> let | word)*;"#,
            "let1 let-x letter",
            "(let 1)|let-x|letter",
        ),
        (
            r#"s = separated(/\w/, token("," | ";")) "." separated(/x/, ",") -> s;"#,
            "a, b; c.",
            "(s a , b ; c)",
        ),
        (r#"s = (&"a" /\w/ -> a | !"b" /\w/ -> other | "b")*;"#, "abc", "(a a)|(other c)"),
        (
            r#"s = ("f" ~ "(" -> call | "f" spaced() "(" -> apply)* eof();"#,
            "f( f (",
            "(call)|(apply)",
        ),
        (r#"s = blanks(none, "<" /[^>]/* ">") /\w/ -> s;"#, "< a> b", "(s   a b)"),
        (r#"s = token(n)*; n = "(" (n | /[^()]/)* ")";"#, "(a (b)) ()", "(a (b))|()"),
        (r#"s = fenced(/\{(\w*)\|/, "|$1}")*;"#, "{a| |} |a} {||}", "{a| |} |a}|{||}"),
        (
            r#"blank = /\s+/ | note; s = /\d/ "+" /\d/ -> add; note = "{" (note | /[^{}]+/)* "}";"#,
            "1 { a { b } } + 2",
            "(add 1 2)",
        ),
        (operators, "1-2-3^4^-5!", "(sub (sub 1 2) (pow 3 (pow 4 (neg (fact 5)))))"),
        (
            operators,
            "-1^2[3]-4<5?6:(7)?8:9",
            "(if (lt (sub (neg (pow 1 (at 2 3))) 4) 5) 6 (if 7 8 9))",
        ),
        (
            block,
            "a:\r\n  b:\r\n    c\r\n  ~\r\n\r\n  d\r\ne",
            "(b a (b b (b c) (else)) (b d))|(b e)",
        ),
        (r#"blank = none; s = (/\w/ "\r\n")*;"#, "a\r\nb\r\n", "a|b"),
    ] {
        assert_eq!(
            parse(rules, text, "").text().replace('"', "").replace('\n', "|"),
            trees,
            "{rules}"
        );
    }
    parse(r#"s = delim(/[0-9]/*) "0" -> s;"#, "120", "").refused(&["in.txt:1:4"]);
    parse(operators, "1<2<3", "").refused(&["in.txt:1:4", "add brackets"]);
    parse(r#"s = "set" ("on" | number); number = /\d+/;"#, "\r\n\tset é", "").refused(&[
        "in.txt:2:6",
        "`on`",
        "number",
    ]);
    parse(r#"s = "(" s? ")";"#, &"(".repeat(3_000_000), "").refused(&["levels deep"]);
}

#[test]
fn all_parses() {
    let (dangling, sum) =
        (r#"s = "i" s ("e" s)? -> if | "x" -> x;"#, r#"e = e "+" e -> add | "n" -> n;"#);
    assert_eq!(
        parse(dangling, "i i x e x", "--all").text(),
        "(if (if (x) (x)))\n(if (if (x)) (x))"
    );
    assert_eq!(parse(sum, "n+n+n+n+n+n", "--count").text(), "42");
    parse(sum, &["n"; 40].join("+"), "--all").refused(&["680425371729975800390 parses"]);
}

#[test]
fn comments_are_annotations() {
    let rules = r##"comment = /#[^\n]*/; s = item* -> s; item = "[" item* "]" -> l | /\w/ -> w;"##;
    let tree = concat!(
        r##"(s (^comment-inside "#5") (w (^comment "#1") (^comment-after "#2") "a") "##,
        r##"(l (^comment "#3") (^comment-inside "#4")))"##,
    );
    assert_eq!(parse(rules, "#1\r\na #2\r\n#3\r\n[ #4\r\n]\r\n#5", "").text(), tree);
}

#[test]
fn grammars_extend_each_other() {
    let files = Folder::new("", "1 * x + 2 % !")
        .with(
            "base.grammar",
            r#"grammar base is e = a %left<sum> "+" -> add %left<product> "*" -> mul;
            a = /\d/; end"#,
        )
        .with("names.grammar", r#"grammar names extends base is a |= /[a-z]/ -> name; end"#)
        .with(
            "all.grammar",
            r#"grammar more extends base is e |= "!" -> bang %left<product> "%" -> mod; end
            grammar all extends names, more is end"#,
        );
    assert_eq!(
        files.run("parse all.grammar t.sexp").text(),
        r#"(add (mul "1" (name "x")) (mod "2" (bang)))"#
    );
    let files = files
        .with("c.grammar", r#"grammar c extends json is comment = /\/\/.*/; end"#)
        .with("t.sexp", "\"k\": [] // c");
    assert_eq!(
        files.run("parse c.grammar t.sexp --start member").text(),
        r#"(member "\"k\"" (array (^comment-after "// c")))"#
    );
}

#[test]
fn the_other_commands_read_source_text() {
    let files = folder(r#"s = s "+" n -> add | n; n = /\d+/ -> n;"#, "1 +\n 20")
        .with("s.ppml", r#"add(*a, *b) -> [<h> *b "&" *a]; n *x -> *x"#);
    assert_eq!(files.run("render s.ppml in.txt --grammar g.grammar").text(), "20&1");
    assert_eq!(
        files.run("locate s.ppml in.txt --grammar g.grammar --node 1.s").text(),
        "3.s 1:4-1:5"
    );
    assert_eq!(
        files.run("query 'n 20' in.txt --grammar g.grammar").text(),
        r#"in.txt:2:2: (n "20")"#
    );
    assert_eq!(
        files.run("update s.ppml in.txt --grammar g.grammar 1.1.c[3] --emit tree").text(),
        r#"(add (n 3) (n "20"))"#
    );
}

#[test]
fn bad_grammars() {
    for (rules, place, cause) in [
        ("s = exprr; expr = \"x\";", "1:18", "did you mean `expr`?"),
        ("s = /a(/;", "1:20", "bad regex"),
        ("s = \"a\"; s = \"b\";", "1:23", "defined twice"),
        ("s = (\"a\"?)*;", "1:14", "empty"),
        ("s = s;", "1:14", "matches no text"),
        ("s = t \"a\"; t = \"(\" t+ \")\";", "1:25", "`t` matches no text"),
        ("s = lines(\"a\");", "1:14", "`blank = /[ \\t]+/;`"),
        ("s = \"a\" %left \"+\";", "1:28", "makes no node"),
        ("s = token();", "1:18", "`token(item)`"),
        ("s = fenced(/a/, \"$1\");", "1:30", "no group 1"),
        ("word = \"a\"; s = word;", "1:21", "one regex"),
        ("t |= \"a\";", "1:14", "no rule `t` to add to"),
        ("blank = none;", "1:9", "no rule to start"),
        ("s = \"a\"\n t = \"b\";", "2:4", "end the rule before"),
        ("s = ); t = ];", "1:25", "expected"),
        (&format!("s = {};", "(".repeat(10_000)), "1:", "levels deep"),
    ] {
        folder(rules, "").run("check g.grammar").refused(&[&format!("g.grammar:{place}"), cause]);
    }
    Folder::new("", "")
        .with("g.grammar", "grammar g extends h is end")
        .run("check g.grammar")
        .refused(&["`h.grammar`"]);
    Folder::empty()
        .with("g.grammar", "grammar g extends h is\n  s = );\nend")
        .run("check g.grammar")
        .refused(&["`h.grammar`", "g.grammar:2:7"]);
}

#[test]
fn check_holds_a_grammar_against_its_spec() {
    let files = folder(r#"s = "a" -> a | "b" -> b | "c" -> c; spare = "x";"#, "");
    let outcome = files
        .with("s.ppml", r#"*x^comment -> *x; a() -> "a"; f(*x) -> case *x of c() -> "c" end"#)
        .run("check g.grammar s.ppml");
    let warnings: Vec<_> =
        outcome.err.lines().filter_map(|line| line.strip_prefix("warning: ")).collect();
    assert_eq!(
        warnings,
        ["the spec has no rule for the operator `b`", "the rule `spare` is never used"]
    );
}

#[test]
fn an_operator_is_one_that_a_tree_file_can_hold() {
    for operator in ["end if", ";", "(", "1", "^x"] {
        let rules = format!("s = /a/ -> \"{operator}\";");
        parse(&rules, "a", "")
            .refused(&["g.grammar:1:", &format!("cannot have the operator `{operator}`")]);
    }
    assert_eq!(
        parse(r#"s = (/a/ -> "^") (/a/ -> "") -> "1+";"#, "aa", "").text(),
        r#"(1+ (^ "a") ("a"))"#
    );
}

#[test]
fn of_two_bases_the_first_wins_and_gives_the_start() {
    let bases = r#"grammar notes is comment = /#.*/; end
        grammar a is s = x -> a; x = /./ -> from-a; end
        grammar b is t = x -> b; x = /./ -> from-b; end"#;
    for (extends, tree) in [("a, b", r#"(a (from-a "1"))"#), ("notes, b, a", r#"(b (from-b "1"))"#)]
    {
        let grammar = format!("{bases} grammar g extends {extends} is own = x; end");
        assert_eq!(
            Folder::new("", "1").with("g.grammar", grammar).run("parse g.grammar t.sexp").text(),
            tree
        );
    }
}

#[test]
fn refused_left_recursion_is_explained_in_the_terms_of_grammar_files() {
    parse(r#"s = /x*/ s "a" | "b";"#, "b", "").refused(&["write that with `?`"]);
    parse(r#"s = &s "a" | "b";"#, "b", "").refused(&["a lookahead; move"]);
}

#[test]
fn a_quotation_may_name_the_grammar_that_is_given() {
    let folder = folder("s = /./ -> s;", "a");
    assert_eq!(folder.run("query '<:g.s< a >>' in.txt --grammar g.grammar --count").text(), "1");
}

#[test]
fn a_regex_may_have_a_class_with_no_member() {
    let grammar = r#"grammar g is comment = /#[^\s\S]?/; s = /[^\s\S]|a/ /[a&&b]/? ";" -> s; end"#;
    let folder = Folder::empty().with("g.grammar", grammar).with("a.g", "a;").with("broken.g", ";");
    let folder = folder.with("ppml.toml", "[[language]]\nfiles = ['*.g']\ngrammar = 'g.grammar'");
    assert_eq!(folder.run("parse g.grammar a.g").text(), "(s \"a\")");
    folder.run("parse g.grammar broken.g").refused(&["broken.g:1:1"]);
    for command in
        ["fmt a.g", "test --update .", "setup vscode", "compile g.grammar --emit railroad"]
    {
        let outcome = folder.run(command);
        assert_eq!(outcome.status, 0, "{command}: {}", outcome.err);
    }
}

/// Checks that the first error of a run has that message, and underlines exactly `underlined`.
#[track_caller]
fn first_error_is(outcome: Outcome, message: &str, underlined: &str) {
    assert!(outcome.err.starts_with(&format!("error: {message}")), "{}", outcome.err);
    let lines = Vec::from_iter(outcome.err.lines());
    let row = lines.iter().position(|line| line.contains('^')).expect("an underline");
    let marked = lines[row - 1].chars().zip(lines[row].chars()).filter(|pair| pair.1 == '^');
    assert_eq!(String::from_iter(marked.map(|pair| pair.0)), underlined, "{}", outcome.err);
}

#[test]
fn a_grammar_names_its_usual_mistakes() {
    let rules = r#"s = "[" separated(/\d+/, ",") "]" -> s;
        mistake comma = /(?<underline>,)\s*\G\]/ | /\[\s*\G(?<underline>,+)/
          error "a stray comma" hint "remove it";
        mistake unit = /\d+\G(px|em)/ error "a unit" hint "leave it out";
        mistake escape = /\G\\G/ error "an escape" hint "remove it";
        mistake inside = /\G;/ expecting "," error "a semicolon inside" hint "write a comma";
        mistake after = /\G;/ expecting "the end of the input" error "one after" hint "drop it";"#;
    for (text, message, underlined) in [
        ("[1, ]", "a stray comma", ","),
        ("[ ,,1]", "a stray comma", ",,"),
        ("[1, 20px]", "a unit", "20px"),
        (r"[\G]", "an escape", r"\G"),
        ("[1; 2]", "a semicolon inside", ";"),
        ("[1];", "one after", ";"),
        ("[x, 20px]", "expected", "x"),
    ] {
        first_error_is(parse(rules, text, ""), message, underlined);
    }
    parse(rules, "[1, ]", "").refused(&["in.txt:1:3", "hint: remove it"]);
    assert_eq!(parse(rules, "[1]", "").text(), r#"(s "1")"#);
}

#[test]
fn mistakes_are_inherited_replaced_and_removed() {
    let parse = |own: &str, text: &str| {
        let grammar = format!(
            "grammar lenient extends json is mistake comment = none; end
            grammar g extends lenient is {own} end"
        );
        Folder::new("", text).with("g.grammar", grammar).run("parse g.grammar t.sexp")
    };
    first_error_is(parse("", "[NaN]"), "JSON has no `NaN`", "NaN");
    for own in ["", "mistake comment = none;"] {
        let outcome = parse(own, "[1 /* a */]");
        assert!(outcome.status == 1 && outcome.err.contains("t.sexp:1:4"), "{}", outcome.err);
        assert!(!outcome.err.contains("no comments"), "{}", outcome.err);
    }
    let (added, replaced) = (
        r#"mistake own = /\GN/ error "mine" hint "none";"#,
        r#"mistake not-a-number = /\GN/ error "mine" hint "none";"#,
    );
    first_error_is(parse(added, "[NaN]"), "mine", "N");
    first_error_is(parse(added, "[Infinity]"), "JSON has no `NaN`", "Infinity");
    first_error_is(parse(replaced, "[Infinity]"), "unexpected", "Infinity");
}

#[test]
fn a_rule_may_be_named_as_the_words_of_a_mistake() {
    let rules = r#"mistake = error hint -> m; mistake |= expecting; error = /a/; hint = /b/;
        expecting = /c/; mistake mistake = /\G!/ error "a bang" hint "remove it";"#;
    assert_eq!(parse(rules, "a b", "").text(), r#"(m "a" "b")"#);
    first_error_is(parse(rules, "a b !", ""), "a bang", "!");
    for command in ["fmt g.grammar", "lint g.grammar"] {
        let outcome = folder(rules, "").run(command);
        assert_eq!((outcome.status, outcome.err.as_str()), (0, ""), "{command}");
    }
}

#[test]
fn bad_mistakes() {
    let says = r#"error "a" hint "b""#;
    for (mistake, column, cause) in [
        (format!(r"m = /\G(/ {says}"), 16, "bad regex"),
        (format!(r"m = /\G\p{{Nope}}/ {says}"), 16, "bad regex"),
        (format!(r"m = /a/ {says}"), 13, "where the error is"),
        (format!(r"m = /\Ga|b/ {says}"), 13, "where the error is"),
        (format!(r"m = /\G(a{{100}}){{100}}/ {says}"), 9, "over 1000"),
        (format!(r"m = /\G/ {says}; mistake m = none"), 46, "defined twice"),
        ("m = none".into(), 9, "no mistake `m` to remove"),
        (r#"m = /\G/ error "a""#.into(), 27, "a mistake is written"),
    ] {
        folder(&format!("s = \"x\";\nmistake {mistake};"), "")
            .run("check g.grammar")
            .refused(&[&format!("g.grammar:2:{column}\n"), cause]);
    }
}

/// The command does not check the regexes of a built-in grammar, but it does those of a copy.
#[test]
fn the_built_in_mistakes_are_sound() {
    for name in ["json", "jsonc", "jsonl", "lua", "sexp"] {
        let file = crate::repository().join(format!("ppml/core/languages/{name}.grammar"));
        let copy = std::fs::read_to_string(file).unwrap() + "-- A copy\n";
        let outcome = Folder::empty().with("g.grammar", copy).run("check g.grammar");
        assert_eq!((outcome.status, outcome.err.as_str()), (0, ""), "{name}");
    }
}
