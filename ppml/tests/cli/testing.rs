//! `ppml test`, and the built-in languages under it.

use crate::{Folder, Outcome, ppml, repository, run};

const GRAMMAR: &str = r#"grammar g is
  comment = /#[^\n]*/;
  file = item* -> file;
  item = /[a-z]+/ | "(" item* ")" -> list | "[" item "]" -> box;
end"#;
const SPEC: &str = r#"file[**x] -> [<v> (**x)];
list[**x] -> [<h> "(" [<hv 1, 0> (**x)] ")"];
box(*x) -> [<h> "[" *x "]"];"#;

fn folder(spec: &str) -> Folder {
    Folder::empty().with("g.grammar", GRAMMAR).with("g.ppml", spec).with("tests/a.g", "( a  b )")
}

fn test(folder: &Folder, flags: &str) -> Outcome {
    folder.run(&format!("test --grammar g.grammar --spec g.ppml {flags} ."))
}

#[test]
fn results_are_saved_compared_and_updated() {
    let folder = folder(SPEC).with("tests/b.g", "[a] (b");
    let unsaved = test(&folder, "");
    assert!(
        unsaved.status == 1 && unsaved.out.contains("+(a b)\n") && unsaved.err.contains("--update")
    );
    assert!(!folder.path("tests/a.g.tree").exists());

    let saved = test(&folder, "--update");
    assert!(saved.status == 0 && saved.out.contains("b.g.errors\n"), "{}", saved.out);
    assert_eq!(folder.bytes("tests/a.g.tree"), b"(file (list \"a\" \"b\"))\n");
    assert_eq!(folder.bytes("tests/a.g.formatted"), b"(a b)\n");
    assert_eq!(folder.bytes("tests/b.g.errors"), b"1:7: a `)` is missing here\n");
    assert_eq!(test(&folder, "").status, 0);

    let folder =
        folder.with("g.ppml", SPEC.replace("<h> \"(\"", "<h 1> \"(\"")).with("tests/b.g", "[a]");
    let changed = test(&folder, "");
    assert!(
        changed.status == 1
            && changed.out.contains("-(a b)\n+( a b )\n")
            && changed.out.contains("-1:7: ")
    );
    assert!(test(&folder, "--update").out.contains("removed "));
    assert!(!folder.path("tests/b.g.errors").exists());
    assert_eq!(test(&folder, "--strict").status, 0);
}

#[test]
fn what_no_example_reaches_is_named() {
    let folder = folder(SPEC);
    assert_eq!(test(&folder, "--update").status, 0);
    let outcome = test(&folder, "--strict");
    assert_eq!(
        outcome.out,
        "g.grammar:4:3: not reached: in item, \"[\" item \"]\"\ng.ppml:3:1: not reached: box(*x)\n"
    );
    assert!(outcome.status == 1 && outcome.err.contains("2 of 3 rules reached"), "{}", outcome.err);
}

#[test]
fn random_texts_find_the_case_that_the_examples_miss() {
    let folder = folder(&SPEC.replace("\"[\" *x \"]\"", "\"(\" *x \")\""));
    assert_eq!(test(&folder, "--update --random 0").status, 0);
    let outcome = test(&folder, "");
    assert!(
        outcome.status == 1 && outcome.err.contains("formatting would change the tree"),
        "{}",
        outcome.err
    );
    let shown =
        outcome.err.split("is this text, at width ").nth(1).unwrap().split("\n\n").next().unwrap();
    assert_eq!(shown.split_whitespace().skip(1).count(), 3, "it is cut down to one box: {shown}");
    assert_eq!(test(&folder, "").err, outcome.err);
    let seed = outcome.err.split("<from seed ").nth(1).unwrap().split('>').next().unwrap();
    assert!(
        test(&folder, &format!("--random 1 --seed {seed}")).err.contains("1 random text, 1 failed")
    );
}

#[test]
fn a_text_that_a_second_run_would_change_fails() {
    let spec = format!(
        "list(*x) where starts_line(*x) -> [<h> \"(\" *x \")\"];\nlist(*x) -> [<v> \"(\" *x \")\"];\n{SPEC}"
    );
    let folder = folder(&spec).with("tests/a.g", "(a)");
    let outcome = test(&folder, "--update --random 0");
    assert!(
        outcome.status == 1 && outcome.err.contains("a second run would change"),
        "{}",
        outcome.err
    );
    assert!(!folder.path("tests/a.g.formatted").exists());
}

#[test]
fn a_checkout_with_other_line_ends_passes() {
    let folder = folder(SPEC).with("tests/b.g", "a\n(b\n").with("tests/a.g", "a\nb\n");
    assert_eq!(test(&folder, "--update").status, 0);
    for entry in std::fs::read_dir(folder.path("tests")).unwrap() {
        let path = entry.unwrap().path();
        std::fs::write(&path, std::fs::read_to_string(&path).unwrap().replace('\n', "\r\n"))
            .unwrap();
    }
    assert_eq!(test(&folder, "").status, 0);
}

#[test]
fn no_example_is_an_error() {
    Folder::empty().with("notes.txt", "").run("test .").refused(&["no example"]);
    Folder::empty().run("test missing").refused(&["missing"]);
    assert_eq!(Folder::empty().run("test -").status, 2);
}

#[test]
fn init_writes_examples_that_reach_everything() {
    let folder = Folder::empty();
    folder.run("init calc").text();
    let outcome = folder.run("test --strict calc");
    assert!(
        outcome.status == 0
            && outcome.err.contains("2 examples, 0 differ, 0 failed; 200 random texts, 0 failed")
    );
}

/// After a change that is meant, run `ppml test --update ppml/core/languages`.
#[test]
fn the_built_in_languages_pass_their_examples() {
    let outcome = run(ppml(&repository(), "test --random 300 ppml/core/languages"), "");
    assert_eq!(outcome.status, 0, "{}{}", outcome.out, outcome.err);
    for entry in std::fs::read_dir(repository().join("ppml/core/languages")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if let Some(language) = name.strip_suffix(".grammar") {
            assert!(outcome.err.contains(&format!("`{language}`: ")), "{language} has no example");
        }
    }
    // The grammar of attribute files shares most of its rules with that of specs.
    let is_shared = |line: &&str| line.starts_with("ppml.grammar:");
    assert_eq!(Vec::from_iter(outcome.out.lines().filter(|line| !is_shared(line))), [""; 0]);
}
