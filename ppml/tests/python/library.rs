//! The grammar and the formatters on all of Python's own library, and on seeded damages of it.

use ppml::{Formatter, Source};

use crate::{ask_python, explicit, formatter, grammar, judge, judge_by};

fn library() -> Vec<Source> {
    let files = ask_python(&["library".as_ref()]);
    assert!(files.len() > 700, "{}", files.len());
    files.iter().map(|file| Source::read(file).unwrap()).collect()
}

/// The files formatted. A second run must leave each as it is.
fn formatted(formatter: &Formatter, files: &[Source]) -> Vec<String> {
    let format =
        |source: &Source| formatter.format(source, 88).unwrap_or_else(|error| panic!("{error}"));
    let mut texts = Vec::new();
    for file in files {
        let once = format(file);
        assert!(
            format(&Source::new("again", &once)) == once,
            "a second run changes {}",
            file.name()
        );
        texts.push(once);
    }
    texts
}

#[track_caller]
fn assert_same_trees(files: &[Source], ours: &[String], theirs: &[String]) {
    for ((file, ours), theirs) in files.iter().zip(ours).zip(theirs) {
        assert!(
            ours == theirs && !theirs.starts_with("line"),
            "{}: {ours} for {theirs}",
            file.name()
        );
    }
}

#[test]
#[ignore = "needs Python 3.14"]
fn each_file_has_the_tree_that_python_finds_and_keeps_it() {
    let files = library();
    let theirs = judge(&Vec::from_iter(files.iter().map(Source::text)));
    assert_same_trees(&files, &judge(&Vec::from_iter(files.iter().map(explicit()))), &theirs);
    assert_same_trees(&files, &judge(&formatted(&formatter("exact"), &files)), &theirs);
}

#[test]
#[ignore = "needs Python 3.14"]
fn blacks_style_changes_only_the_blanks_of_docstrings() {
    let files = library();
    let theirs = judge_by("undented", &Vec::from_iter(files.iter().map(Source::text)));
    assert_same_trees(
        &files,
        &judge_by("undented", &formatted(&formatter("python"), &files)),
        &theirs,
    );
}

#[test]
#[ignore = "needs Python 3.14"]
fn nearly_all_damages_that_python_refuses_are_refused() {
    const COUNT: usize = 2000;
    let (grammar, folder) = (grammar(), tempfile::tempdir().unwrap());
    ask_python(&["damage".as_ref(), folder.path().as_ref(), COUNT.to_string().as_ref()]);
    let is_accepted = |index: &usize| {
        grammar.accepts(&Source::read(folder.path().join(format!("{index}.py"))).unwrap())
    };
    let accepted = Vec::from_iter((0..COUNT).filter(is_accepted));
    assert!(accepted.len() <= COUNT / 100, "{accepted:?}");
}
