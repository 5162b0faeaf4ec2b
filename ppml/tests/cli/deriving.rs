//! The spec that is derived from a grammar.

mod brackets;
mod tokens;

use std::collections::HashMap;

use crate::{Folder, ppml, repository, run};

const SITE: &str = r#"grammar site is
  comment = /#[^\n]*/;
  word = /[a-z][a-z.]*/;
  file = entry* -> file;
  entry = word "{" entry* "}" -> block | "when" value "do" entry* "end" -> when
    | word ("=" | ":=") value ";"? -> setting;
  value = atom %left "+" -> plus %prefix "-" -> minus;
  atom = word "(" separated(value, ",") ")" -> call | word | /[0-9]+/ | "(" value ")"
    | "$" ~ word -> variable
    | "[" separated(value, ",") ","? "]" -> list;
end"#;

/// Checks that each text is formatted as wanted, and that what is wanted stays so.
#[track_caller]
fn formats(grammar: &str, flags: &str, cases: &[(&str, &str)]) {
    for (text, wanted) in cases {
        for text in [text, wanted] {
            let folder = Folder::empty().with("g.grammar", grammar).with("t", text);
            assert_eq!(
                folder.run(&format!("fmt --grammar g.grammar {flags} t")).text() + "\n",
                *wanted,
                "{text:?}"
            );
        }
    }
}

#[test]
fn blocks_are_indented_and_signs_are_spaced() {
    formats(
        SITE,
        "",
        &[
            (
                "a{b=max (80,x); # why\n\n\nc{d=1;}}",
                "a {\n  b = max(80, x); # why\n\n  c {\n    d = 1;\n  }\n}\n",
            ),
            ("when a+1 do b=- 2; end", "when a + 1 do\n  b = -2;\nend\n"),
            ("a=$b;", "a = $b;\n"),
        ],
    );
    formats(SITE, "--indent tab", &[("a{b=1;}", "a {\n\tb = 1;\n}\n")]);
}

#[test]
fn a_closing_keyword_may_have_something_after_it() {
    let grammar = r#"grammar g is
      word = anycase(/[a-z]+/);
      file = statement* -> file;
      statement = "if" arguments body branch* "endif" arguments -> if
        | "PROC" word body "END" word -> procedure | word arguments -> command;
      branch = "else" arguments body -> else;
      body = statement* -> body;
      arguments = "(" word* ")" -> arguments;
    end"#;
    let wanted = "if(a)\n  b()\n  c()\nelse()\n  d()\nendif(a)\n";
    formats(grammar, "", &[("if (a) b() c() else() d() endif (a)", wanted)]);
    formats(grammar, "", &[("PROC p a() b() END p", "PROC p\n  a()\n  b()\nEND p\n")]);
}

#[test]
fn a_comment_in_an_empty_block_is_indented() {
    formats(
        SITE,
        "",
        &[
            ("a{\n      # later\n}", "a {\n  # later\n}\n"),
            ("a{b{\n# one\n# two\n}}", "a {\n  b {\n    # one\n    # two\n  }\n}\n"),
            ("a=[\n # none\n];", "a = [\n  # none\n];\n"),
            ("when a do\n # later\nend", "when a do\n  # later\nend\n"),
        ],
    );
}

#[test]
fn a_list_breaks_at_the_width() {
    let text = "names=[north.test,south.test];";
    formats(SITE, "", &[(text, "names = [north.test, south.test];\n")]);
    formats(SITE, "--width 16", &[(text, "names = [\n  north.test,\n  south.test\n];\n")]);
}

#[test]
fn tokens_that_the_tree_leaves_out_are_those_of_the_source() {
    formats(SITE, "", &[("a:=( (1)+2 ) b=[1 ,];", "a := ((1) + 2)\nb = [\n  1,\n];\n")]);
}

#[test]
fn lists_with_only_a_separator_between_them_are_one() {
    let grammar = r#"grammar g is s = "u" a* ","? "=" (b | "(" "=" c ")") ","? a* -> s;
        a = /a/ -> a; b = /b/ -> b; c = /c/ -> c; end"#;
    formats(grammar, "", &[("u  a=b a", "u a = b a\n")]);
}

#[test]
fn a_list_whose_items_have_an_order_is_one_list() {
    let grammar = r#"grammar g is
      call = word "(" ((separated1(word, ",") ("," named)* | separated1(named, ","))
        ("," rest)? ","?)? ")" -> call;
      named = word "=" word -> named; rest = "*" word -> rest; word = /[a-z]+/; end"#;
    formats(grammar, "--width 12", &[("f(a ,b = c,* d)", "f(\n  a,\n  b=c,\n  *d\n)\n")]);
}

#[test]
fn lines_and_indentation_are_obeyed() {
    let grammar = include_str!("../../../examples/recipe/recipe.grammar");
    let wanted = "task a needs b, c:\n    if x:\n        run [y, y]\n    else:\n        stop\n";
    formats(
        grammar,
        "--indent 4",
        &[("task a needs b,c :\n if x:\n   run [y,y]\n else :\n  stop\n", wanted)],
    );
}

#[test]
fn a_spec_can_hold_only_the_rules_that_differ() {
    let spec =
        r#"pretty printer mine of site extends derived is setting(*k, *v) -> [<h> *k "=" *v ";"];"#;
    let folder = Folder::new(spec, "a{b = f(1,2);}").with("site.grammar", SITE);
    assert_eq!(
        folder.run("fmt --grammar site.grammar --spec s.ppml t.sexp").text(),
        "a {\n  b=f(1, 2);\n}"
    );
}

#[test]
fn the_printed_spec_is_the_one_that_is_used() {
    let folder = Folder::new("", "a{when b do c:=[1,f(2)] end}").with("site.grammar", SITE);
    let spec = folder.run("derive site.grammar").text() + "\n";
    assert!(spec.contains("file[**entries] -> [<v> (**entries)];"), "{spec}");
    let folder = folder.with("s.ppml", spec);
    for command in ["check --strict site.grammar s.ppml", "fmt --check --width 100 s.ppml"] {
        let outcome = folder.run(command);
        assert_eq!((outcome.status, outcome.out + &outcome.err), (0, String::new()), "{command}");
    }
    let [printed, used] = ["--spec s.ppml", ""]
        .map(|flag| folder.run(&format!("fmt --grammar site.grammar {flag} t.sexp")).text());
    assert_eq!(printed, used);
    Folder::empty()
        .with("g.grammar", "grammar g is a = b; end")
        .run("derive g.grammar")
        .refused(&["g.grammar:1:18"]);
}

#[test]
fn a_project_needs_no_spec_and_keywords_are_coloured() {
    let folder = Folder::empty()
        .with("site.grammar", SITE)
        .with("ppml.toml", "[[language]]\nfiles = [\"*.site\"]\ngrammar = \"site.grammar\"\n")
        .with("a.site", "when a do b=1; end");
    assert_eq!(folder.run("fmt a.site").text(), "when a do\n  b = 1;\nend");
    let shown = folder.run("render derived a.site --grammar site.grammar --color always").text();
    assert!(shown.starts_with("\x1b[1m\x1b[35mwhen\x1b[0m"), "{shown:?}");
}

/// The percent of the derived spec's lines that the written one has too.
fn share(file: &str, derived: &str, written: &str) -> usize {
    let [derived, written] = [derived, written]
        .map(|flags| run(ppml(&repository(), &format!("fmt {flags} {file}")), "").text());
    let mut left = HashMap::<&str, isize>::new();
    written.lines().for_each(|line| *left.entry(line).or_default() += 1);
    let is_shared =
        |line: &&str| left.get_mut(*line).is_some_and(|count| (*count -= 1, *count >= 0).1);
    100 * derived.lines().filter(is_shared).count() / derived.lines().count()
}

fn example(name: &str) -> [String; 2] {
    let grammar = format!("--grammar examples/{name}/{name}.grammar --width 88");
    [format!("{grammar} --indent 4"), format!("{grammar} --spec examples/{name}/{name}.ppml")]
}

#[test]
fn most_lines_are_those_of_the_written_spec() {
    let [derived, written] = example("recipe");
    assert!(share("examples/recipe/bread.recipe", &derived, &written) >= 80);
    assert_eq!(share("ppml/core/languages/tests/all.json", "--printer derived", ""), 100);
}

#[test]
#[ignore = "needs the Debian packages lua-penlight and python3-jinja2"]
fn so_they_are_in_real_programs() {
    let lua = share("/usr/share/lua/5.1/pl/tablex.lua", "--printer derived --indent 4", "");
    let [derived, written] = example("python");
    let python = share("/usr/lib/python3/dist-packages/jinja2/compiler.py", &derived, &written);
    assert!(lua >= 80 && python >= 80, "{lua} and {python}");
}

#[test]
fn no_random_text_is_refused() {
    for name in ["recipe", "typed", "python"] {
        let grammar = repository().join(format!("examples/{name}/{name}.grammar"));
        let folder = Folder::empty().with("t", "");
        let outcome =
            folder.run(&format!("test --update --random 100 --grammar '{}' t", grammar.display()));
        assert!(
            outcome.status == 0 && outcome.err.contains("100 random texts, 0 failed"),
            "{}",
            outcome.err
        );
    }
}

/// No bracket or separator is a usual one, and `;` is a prefix.
pub(crate) const UNUSUAL: &str = r#"grammar odd is
  comment = /#[^\n]*/ | fenced(/\/\*/, "*/");
  word = /[a-z]+/;
  file = entry* -> file;
  entry = word "=" value "!" -> set | word "{|" entry* "|}" -> block;
  value = atom %left "+" -> plus %left "*" -> times;
  atom = word "<<" separated(value, "|") ">>" -> call
    | "[|" separated(value, "|") "|"? "|]" -> array
    | "«" value "»"
    | ";" word -> label
    | word -> name;
end"#;

#[test]
fn unusual_brackets_and_separators_are_treated_as_the_usual_ones() {
    formats(
        UNUSUAL,
        "",
        &[
            ("a=f << b|c >> ! d= « e+f » !", "a = f<<b | c>>!\nd = «e + f»!\n"),
            ("a{|b=c!d= ; e!|}", "a {|\n  b = c!\n  d = ;e!\n|}\n"),
            ("a=[|b|c| |]!", "a = [|\n  b\n  | c |\n|]!\n"),
        ],
    );
    formats(UNUSUAL, "--width 12", &[("a=[|north|south|]!", "a = [|\n  north\n  | south\n|]!\n")]);
}

#[test]
fn a_sign_is_a_bracket_in_one_rule_and_an_operator_in_another() {
    let grammar = r#"grammar g is
      word = /[a-z]+/;
      file = (word ":" type "=" value ";" -> let)* -> file;
      type = word "<" separated1(type, ",") ">" -> instance | word;
      value = word %left "<" -> less | ">" -> greater;
    end"#;
    formats(grammar, "", &[("a:m < b,c > =d<e;", "a: m<b, c> = d < e;\n")]);
}

#[test]
fn a_list_is_named_by_the_plural_of_its_rule() {
    for (rule, plural) in
        [("branch", "branches"), ("mesh", "meshes"), ("box", "boxes"), ("key", "keys")]
    {
        let grammar = format!("grammar g is file = {rule}* -> file; {rule} = /a/ -> a; end");
        let spec = Folder::empty().with("g.grammar", grammar).run("derive g.grammar").text();
        assert!(spec.contains(&format!("file[**{plural}]")), "{spec}");
    }
}

#[test]
fn a_grammar_turns_its_trees_back_into_text() {
    let grammar = r#"grammar g is e = /[a-z]/ | "(" e ")" %left "+" -> add %left "*" -> mul; end"#;
    let folder = Folder::new("", "(mul (add a b) c)").with("g.grammar", grammar);
    let folder = folder.with("a.g", "a * (b * c)");
    let tree = folder.run("parse g.grammar a.g --json").text();
    let folder = folder.with("t.json", tree);
    for (file, text) in
        [("t.sexp --input sexp", "(a + b) * c"), ("t.json --input json", "a * (b * c)")]
    {
        assert_eq!(folder.run(&format!("render derived {file} --grammar g.grammar")).text(), text);
    }
}

#[test]
fn a_derived_spec_tells_a_last_son_from_the_list_before_it() {
    let grammar = r#"grammar g is p = separated1(/[a-z]+/, ".") (":" /[a-z]+/ -> m)? -> p; end"#;
    for text in ["a.b", "a.b.c", "a"] {
        let folder = Folder::empty().with("g.grammar", grammar).with("a.g", text);
        assert_eq!(folder.run("render derived a.g --grammar g.grammar").text(), text);
    }
}
