//! Very deep and very wide trees print whole, within their bound on memory.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::{Folder, ppml, render, repository};

/// Prints `tree` with the generic spec, which must give back its words and brackets.
fn prints_within_bound(tree: String) {
    let folder =
        Folder::new(std::fs::read(repository().join("examples/sexp/sexp.ppml")).unwrap(), &tree);
    let mut child = ppml(folder.0.path(), "render s.ppml t.sexp --max-indent 20")
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut out, mut printed, mut peak) =
        (BufReader::new(child.stdout.take().unwrap()), Vec::<u8>::new(), 0);
    // The command waits for the pipe, so its last reading is taken when nearly all is printed.
    while let chunk @ [_, ..] = out.fill_buf().unwrap() {
        printed.extend(chunk.iter().filter(|byte| !byte.is_ascii_whitespace()));
        let length = chunk.len();
        out.consume(length);
        peak = peak.max(peak_memory(child.id()).unwrap_or(0));
    }
    assert!(child.wait().unwrap().success());
    assert!(printed == tree.replace(' ', "").as_bytes(), "the tree is not printed whole");
    if cfg!(target_os = "linux") {
        assert!(
            (1..64_000_000 + 20 * tree.len()).contains(&peak),
            "{peak} bytes for a file of {}",
            tree.len()
        );
    }
}

fn peak_memory(process: u32) -> Option<usize> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    Some(1024 * status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<usize>().ok()?)
}

#[test]
fn a_hundred_thousand_deep() {
    prints_within_bound("(plus (var x) ".repeat(100_000) + "y" + &")".repeat(100_000));
}

#[test]
fn two_million_wide() {
    prints_within_bound(format!("(list{})", " (n 1)".repeat(2_000_000)));
}

/// The text is longer than what is held back, so writing starts before the last node is reached.
#[test]
fn a_fault_after_much_text_is_found_before_any_is_written() {
    let line = "x".repeat(1000);
    let spec = format!("l[**x] -> [<v> (**x)]; n *n -> [<h> \"{line}\" text(6 / *n)];");
    let tree = |last| format!("(l{} (n {last}))", " (n 1)".repeat(20_000));
    let whole = format!("{line}6\n").repeat(20_000) + &line + "3";
    assert!(render(&spec, &tree(2), "--width 2000") == whole);
    let outcome = Folder::new(&spec, tree(0)).render("--width 2000");
    assert_eq!(outcome.out.len(), 0);
    outcome.refused(&["division by zero"]);
}

#[test]
fn deep_trees_compare_and_show_their_trace_and_boxes() {
    let deep = "(a ".repeat(100_000) + "x" + &")".repeat(100_000);
    let spec = r#"p(*x, *x) -> *x; a(*x) -> [<h> *x]"#;
    let tree = format!("(p {deep} {deep})");
    assert!(
        render(spec, &tree, "--emit trace")
            == format!("(1{}{}", " (2".repeat(100_000), ")".repeat(100_001))
    );
    assert!(
        render(spec, &tree, "--emit boxes")
            == format!("{}\"x\"{}", "[<h> ".repeat(100_000), "]".repeat(100_000))
    );
}

#[test]
fn a_node_can_have_very_many_annotations() {
    let tree = format!("(t{})", " (^a 1) (^b 2)".repeat(50_000));
    let spec = r#"*x^a -> [<h> ^a *x]; *x^b -> [<h> ^b *x]; t() -> "t""#;
    assert!(render(spec, &tree, "") == "1".repeat(50_000) + &"2".repeat(50_000) + "t");
}

#[test]
fn an_edited_file_of_one_long_line_is_written_back() {
    let list = |first: &str| format!("(l {first}{})\n", " some-long-symbol".repeat(300_000));
    let outcome =
        Folder::new("l[*x, **_] -> *x", list("a")).run("update s.ppml t.sexp 1.c[b] --emit tree");
    assert!(outcome.out == list("b"), "{}", outcome.err);
}

#[test]
fn operators_nest_no_deeper_than_a_tree_file() {
    let grammar =
        r#"grammar o is e = /[0-9]/ %left "+" -> add %right "^" -> pow %prefix "-" -> neg; end"#;
    for link in ["-", "1^", "1+"] {
        let folder =
            Folder::empty().with("o.grammar", grammar).with("a.o", link.repeat(1_500_001) + "1");
        let outcome = folder.run("parse o.grammar a.o");
        assert!(outcome.status == 1 && outcome.err.contains("over 1500000 levels deep"), "{link}");
    }
}

#[test]
fn a_file_of_too_many_rules_is_refused_before_it_is_parsed() {
    for (file, command) in [
        ("a.ppml", "render a.ppml t.sexp"),
        ("a.grammar", "parse a.grammar t.sexp"),
        ("a.attr", "eval a.attr t.sexp"),
        ("a.rules", "rewrite --rules a.rules t.sexp"),
    ] {
        for (text, wanted) in
            [("a() -> 1;\n".repeat(300_000), ":200001:9"), (" ".repeat(17 << 20), "over 16 MiB")]
        {
            let outcome = Folder::new("", "(a)").with(file, text).run(command);
            assert!(outcome.status == 1 && outcome.err.contains(wanted), "{file}: {}", outcome.err);
        }
    }
}

#[test]
fn a_semicolon_in_a_string_or_a_comment_is_no_rule() {
    let many = ";".repeat(200_001);
    let spec = format!("-- {many}\nb() -> \"\\\"{many}\"; c() -> '{many}'; a() -> 1;");
    assert_eq!(Folder::new(&spec, "(a)").run("render s.ppml t.sexp").text(), "1");
}
