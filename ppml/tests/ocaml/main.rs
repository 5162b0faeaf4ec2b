//! The OCaml grammar of the examples, judged by OCaml's own compiler.

use std::path::{Path, PathBuf};
use std::process::Command;

use ppml::{Grammar, Options, Printer, Settings, Source};

fn example(name: &str) -> Source {
    Source::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/ocaml").join(name))
        .unwrap()
}

fn ocaml() -> (Grammar, Printer) {
    (
        Grammar::compile(&example("ocaml.grammar")).unwrap(),
        Printer::compile(&example("explicit.ppml")).unwrap(),
    )
}

fn printed(grammar: &Grammar, printer: &Printer, source: &Source) -> String {
    let forest = grammar.parse(source).unwrap();
    printer
        .trace(&forest, &Settings::new().strict())
        .unwrap()
        .boxes()
        .unwrap()
        .render(&Options::new(100))
}

/// What `program` prints, on either stream, given `text` in a file called `name`.
fn judge(program: &str, flags: &[&str], name: &str, text: &str) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    let output = Command::new(program).current_dir(&folder).args(flags).arg(name).output().unwrap();
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    if output.status.success() { Ok(said) } else { Err(said) }
}

/// The compiler's tree. It would make attributes of doc comments, so those are made plain.
fn tree(name: &str, text: &str) -> Result<String, String> {
    let flags = ["-stop-after", "parsing", "-dparsetree", "-dno-locations", "-w", "-a", "-c"];
    judge("ocamlc", &flags, name, &text.replace("(**)", "(* *)").replace("(**", "(* *"))
}

fn installed(extension: &str) -> Vec<PathBuf> {
    let library = Command::new("ocamlc").arg("-where").output().unwrap().stdout;
    let (mut folders, mut files) =
        (vec![PathBuf::from(String::from_utf8(library).unwrap().trim())], Vec::new());
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() { &mut folders } else { &mut files }.push(path);
        }
    }
    files.retain(|file| file.extension().is_some_and(|it| it == extension));
    assert!(files.len() > 60);
    files
}

fn same_trees(grammar: &Grammar, printer: &Printer, name: &str, files: Vec<PathBuf>) {
    for source in files.into_iter().map(|file| Source::read(file).unwrap()) {
        let [ours, theirs] =
            [&printed(grammar, printer, &source), source.text()].map(|it| tree(name, it).unwrap());
        assert_eq!(
            ours.lines().zip(theirs.lines()).find(|(a, b)| a != b),
            None,
            "{}",
            source.name()
        );
        assert_eq!(ours.len(), theirs.len(), "{}", source.name());
    }
}

#[test]
#[ignore = "needs the Debian packages ocaml-nox and ocaml-compiler-libs"]
fn implementations_have_the_trees_of_the_compiler() {
    let (grammar, printer) = ocaml();
    let manual = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/ocaml/manual.ml");
    same_trees(&grammar, &printer, "m.ml", [vec![manual], installed("ml")].concat());
    assert_ne!(tree("m.ml", "let _ = a - b - c"), tree("m.ml", "let _ = a - (b - c)"));
}

#[test]
#[ignore = "needs the Debian packages ocaml-nox and ocaml-compiler-libs"]
fn so_do_interfaces() {
    let (grammar, printer) = ocaml();
    same_trees(&grammar.starting_at("signature").unwrap(), &printer, "m.mli", installed("mli"));
}

#[test]
#[ignore = "needs the Debian package ocaml-nox"]
fn broken_programs_are_refused_where_the_compiler_refuses_them() {
    let grammar = ocaml().0;
    for text in [
        "let x = (1 + ) * 2",
        "let x = if a then b else else c",
        "let f x = match x with A -> 1 | -> 2",
        "let x = [1; 2 let y = 3 in y]",
        "let x = { a = 1; ; b = 2 }",
        "let type = 1",
        "type t = A of | B",
        "type t = { a : int, b : int }",
        "module m = struct end",
        "module M = struct let x = 1 end end",
        "class c = object method = 1 end",
        "let x = for i = 1 to 2 do () od",
    ] {
        let said = tree("m.ml", text).unwrap_err();
        let wanted: usize = said
            .split_once("characters ")
            .unwrap()
            .1
            .split_once('-')
            .map_or(0, |it| it.0.parse().unwrap());
        let error = grammar.parse(&Source::new("m.ml", text)).unwrap_err();
        let found = error.diagnostics()[0].place().unwrap().1.start;
        assert_eq!(
            found,
            if said.contains("line 2") { text.len() } else { wanted },
            "{said}{error}"
        );
    }
}

#[test]
fn what_is_never_closed_is_named() {
    let grammar = ocaml().0;
    let said = |text: &str| grammar.parse(&Source::new("m.ml", text)).unwrap_err().to_string();
    let comment = said("let x = 1 (* one (* two *) and so\nlet y = 2\n");
    assert!(
        comment.contains("this comment is never closed") && comment.contains("m.ml:1:11"),
        "{comment}"
    );
    let string = said("let x = \"one\nlet y = 2\n");
    assert!(
        string.contains("this string is never closed") && string.contains("m.ml:1:9"),
        "{string}"
    );
    for text in ["let x = \"(*\" ) 1", "let x = 1 (* one *) in in", "type \"t\""] {
        assert!(!said(text).contains("never closed"), "{}", said(text));
    }
}

#[test]
#[ignore = "needs the Debian package ocaml-nox"]
fn two_extensions_compose_and_their_expansion_runs() {
    let grammar = Grammar::compile(&example("extended.grammar")).unwrap();
    let text = printed(
        &grammar,
        &Printer::compile(&example("extended.ppml")).unwrap(),
        &example("extended.ml"),
    );
    assert_eq!(judge("ocaml", &[], "m.ml", &text).as_deref(), Ok("36 unknown raised true\n"));
    assert!(ocaml().0.parse(&example("extended.ml")).is_err());
}
