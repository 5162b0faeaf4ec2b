//! Grammars of ANTLR 4, as they are and through `ppml import`. ANTLR itself judges in
//! `tests/antlr`.

use crate::Folder;

/// Checks that `text` has these `trees` by `G.g4`, and by the grammar that `import` prints of it.
#[track_caller]
fn parses(folder: Folder, text: &str, trees: &str) {
    let imported = folder.run("import G.g4").out;
    let folder = folder.with("i.grammar", imported).with("t", text);
    for grammar in ["G.g4", "i.grammar"] {
        assert_eq!(folder.run(&format!("parse {grammar} t --names")).text(), trees, "{grammar}");
    }
}

fn combined(rules: &str) -> Folder {
    Folder::empty().with("G.g4", format!("grammar G;\n{rules}\nSPACE : ' ' -> skip;\n"))
}

#[test]
fn left_recursion_has_the_precedence_of_antlr() {
    let rules =
        "e : <assoc=right> e '^' e # P | '-' e # N | e '!' # F | e '+' e # S | N # V; N : [0-9];";
    parses(combined(rules), "-1^2^3!+4", r#"(S (F (N (P (V "1") (P (V "2") (V "3"))))) (V "4"))"#);
    let cast = "'(' N ')' e # C";
    let rules =
        |[a, b]: [&str; 2]| format!("e : {a} | {b} | '-' e # M | e '-' e # S | N # V; N : [0-9];");
    parses(combined(&rules(["'(' e ')' # G", cast])), "(1)-2", r#"(S (G (V "1")) (V "2"))"#);
    parses(combined(&rules([cast, "'(' e ')' # G"])), "(1)-2", r#"(C "1" (M (V "2")))"#);
}

#[test]
fn labels_name_sons() {
    let rules = "e : a=e op='+' b=e | '[' items+=N (',' items+=N)* ']'; N : [0-9];";
    let folder = combined(rules).with("t", "[1,2]+[3]");
    let found = folder.run("query e{a:_,op:_,b:e{items:[_]}} t --grammar G.g4 --count");
    assert_eq!(found.text(), "1");
}

#[test]
fn a_fixed_token_is_kept_where_it_tells_alternatives_apart() {
    let rules = "s : 'order' 'not'? N (ASC | 'desc') ';'?; ASC : A S C; N : [0-9];
        fragment A : [aA]; fragment S : ('s' | 'S'); fragment C : [cC];";
    parses(combined(rules), "order not 1 Asc;", r#"(s "not" "1" "Asc")"#);
}

#[test]
fn sets_have_unicode_and_any_case() {
    let rules = r"options { caseInsensitive = true; }
        s : 'go' (W | X | Y)*; W : [a-c\p{Greek}\-\]/]+; X : '\u{1F600}' | '\uD800'..'\uDBFF';
        Y options { caseInsensitive = false; } : 'y' ~('y' | [ \u0000-\u001F]);";
    parses(combined(rules), "GO aBλ-]/ 😀 yY", r#"(s "aBλ-]/" "😀" "yY")"#);
}

#[test]
fn imports_yield_to_the_importer_and_the_start_ends_with_eof() {
    let folder = Folder::empty()
        .with(
            "G.g4",
            "parser grammar G; options { tokenVocab = L; } import Base; item : B; all : item+ EOF;",
        )
        .with("Base.g4", "parser grammar Base; item : A; other : A;")
        .with("L.g4", "lexer grammar L; import Letters; B : [b];")
        .with("Letters.g4", "lexer grammar Letters; A : [a-z];");
    parses(folder, "bb", r#"(all (item "b") (item "b"))"#);
}

#[test]
fn words_of_our_own_syntax_are_free_names() {
    let rules =
        "start : comment word token end EOF; comment : 'c'; word : 'w'; token : 't'; end : 'e';";
    parses(combined(rules), "c w t e", "(start (comment) (word) (token) (end))");
}

#[test]
fn an_empty_loop_and_an_endless_rule_stop_nothing() {
    let rules = "s : (line | never | EOF)+; line : N? ';'?; never : '(' never ')'; N : [0-9];";
    parses(combined(rules), "1 ; 2", r#"(s (line "1") (line "2"))"#);
    assert!(combined(rules).run("import G.g4").err.contains("`never` matches no text"));
}

#[test]
fn code_is_named_at_its_place() {
    let folder = combined("@members { char c = '}'; }\ns : {ready()}? 'a' { go(\"}\"); } ;");
    for command in ["import G.g4", "check G.g4"] {
        let err = folder.run(command).err;
        for part in [
            "code is not run",
            "G.g4:2:1",
            "taken to be true",
            "G.g4:3:5",
            "action is not run",
            "G.g4:3:20",
        ] {
            assert!(err.contains(part), "{err}");
        }
    }
}

#[test]
fn comments_stay_with_their_alternatives() {
    let rules = "/** Sums. */\ne\n  // tight\n  : e '*' e // times\n  // loose\n  | e '+' e\n  | '//' // no comment before\n  ;";
    let imported = combined(rules).run("import G.g4").text();
    let words =
        ["-- Sums.", "-- no comment before", "-- loose", "\"+\"", "-- tight", "\"*\"", "-- times"];
    let places =
        words.map(|word| imported.find(word).unwrap_or_else(|| panic!("{word}\n{imported}")));
    assert!(places.is_sorted(), "{imported}");
}

#[test]
fn errors_point_into_the_files() {
    let parser = "parser grammar G;\noptions { tokenVocab = L; }\ns : A\n  missing;";
    for (lexer, wanted) in [
        ("lexer grammar L;\nA : 'a';", "G.g4:4:3"),
        ("lexer grammar L;\nA : 'a' -> pushMode(M);", "L.g4:2:12"),
        ("lexer grammar L;\nA : [\\p{Nonsense}];", "L.g4:2:5"),
        ("lexer grammar L;\nA : ('a';", "L.g4:2:9"),
        ("lexer grammar L;\nimport Gone;", "L.g4:2:8"),
    ] {
        let outcome = Folder::empty().with("G.g4", parser).with("L.g4", lexer).run("check G.g4");
        assert!(outcome.status == 1 && outcome.err.contains(wanted), "{}", outcome.err);
    }
}

#[test]
fn a_deep_nest_is_an_error() {
    let outcome =
        combined(&format!("s : {}'a'{};", "(".repeat(5000), ")".repeat(5000))).run("check G.g4");
    assert!(outcome.status == 1 && outcome.err.contains("levels deep"), "{}", outcome.err);
}

#[test]
fn a_project_names_the_start_and_no_repair_gives_one_error() {
    let rules = r"all : pair+ EOF; pair : N '=' N; list : N (',' N)*; N : [0-9]; L : '\n' -> skip;";
    let folder = combined(rules)
        .with(
            "ppml.toml",
            "[[language]]\nfiles = [\"*.x\"]\ngrammar = \"G.g4\"\nstart = \"list\"\n",
        )
        .with("a.x", "1 ,2")
        .with("bad", "1=2 3 4=5 6=7 8=9 0==1");
    assert_eq!(folder.run("fmt a.x").text(), "1, 2");
    assert_eq!(folder.run("fmt a.x --grammar G.g4 --start list").text(), "1, 2");
    let errors =
        |flags| folder.run(&format!("parse G.g4 bad{flags}")).err.matches("error:").count();
    assert_eq!((errors(""), errors(" --no-repair")), (2, 1));
}

#[test]
fn a_g4_in_any_letter_case_is_read_but_hides_no_built_in_base() {
    let rules = "grammar json; s : 'a';";
    let folder = Folder::empty()
        .with("A.G4", rules)
        .with("json.g4", rules)
        .with("more.grammar", "grammar more extends json is end")
        .with("a", "a")
        .with("empty", "[]");
    assert_eq!(folder.run("parse A.G4 a").text(), "(s)");
    assert_eq!(folder.run("parse more.grammar empty").text(), "(array)");
}
