//! `ppml view`, driven in a pseudo-terminal.

#![cfg(unix)]

use std::time::Duration;

use portable_pty::PtySize;

use crate::pty::Session;
use crate::{Folder, repository};

const SPEC: &str = r#"
    section(*name, block[**body]) -> [<v 2> [<h 1> "begin" *name] (**body) <0> [<h 1> "end" *name]];
    plus[*x, **y] -> [<hv> *x ("+" **y)];
    var *x -> *x;"#;
const TREE: &str = "; kept\n(section (var top)\n  (block (plus (var alpha) (var beta) (var gamma))\n    (var Last)))\n";

#[test]
fn moving_clicking_folding_and_searching() {
    let mut viewer = Session::start(Folder::new(SPEC, TREE), 24, 70);
    viewer.press("l", &["begin «top»", "end «top»", "1.s  var  rule 3  ×2"]);
    viewer
        .press("\x1b[B", &["2.s  block  not printed"])
        .press("ll", &["«alpha» + beta", "2.1.1.s"]);
    viewer
        .press("G", &["+ «gamma»"])
        .press("j", &["«Last»"])
        .press("k", &["«alpha + beta + gamma»", "plus  rule 2"]);
    viewer.press(" ", &["  «plus…»\n", "folded"]).press("\x1b[<0;4;3M", &["«Last»", "2.2.s"]);
    viewer
        .press("*var \"beta\"\r", &["alpha + «beta» + gamma"])
        .press("*var *x\rNNN", &["begin «top»"]);
    viewer
        .press("/last\r", &["«Last»"])
        .press("/LAST\r", &["not on any line"])
        .press("*var(\r", &["expected", "pattern: var("]);
    viewer.press("\x03?", &["Keys", "undo, redo"]).press("x/nowhere\r", &["not on any line"]);
    viewer.terminal.screen_mut().set_size(24.try_into().unwrap(), 18.try_into().unwrap());
    viewer.pty.resize(PtySize { rows: 24, cols: 18, ..PtySize::default() }).unwrap();
    viewer.press("", &["  alpha + beta +\n  gamma\n"]).ends("q");
}

#[test]
fn editing_undoing_and_saving() {
    let mut viewer = Session::start(Folder::new(SPEC, TREE), 24, 70);
    viewer
        .press("lr", &["replace with: (var top)"])
        .press("\x15(var new\r", &["never closed"])
        .press(")\r", &["end «new»", "[+]"]);
    viewer.press("jllja(var x)\r", &["beta + «x» + gamma"]).press("kd", &["alpha + «x» + gamma"]);
    viewer
        .press("uuu", &["begin «top»", "beta + gamma", "t.sexp  1/"])
        .press("\x12", &["begin «new»"]);
    viewer.press("q", &["Save before quitting?"]).press("x", &["? help"]);
    assert_eq!(viewer.file(), TREE);
    std::fs::write(viewer.folder.0.path().join("t.sexp"), "(other)").unwrap();
    viewer.press("w", &["changed by something else"]).press("w", &["saved `t.sexp`"]);
    assert_eq!(viewer.file(), TREE.replace("top", "new"));
    viewer.press("d", &["[+]"]).press("q", &["Save before"]).ends("n");
    assert_eq!(viewer.file(), TREE.replace("top", "new"));
}

#[test]
fn the_spec_is_reloaded_and_a_signal_restores_the_terminal() {
    let mut viewer = Session::start(Folder::new(SPEC, TREE), 24, 70);
    viewer.press("lr\x15(var edited)\r", &["begin «edited»"]);
    for (spec, pieces) in [
        ("var *x -> *y".into(), ["does not bind `y`", "begin «edited»"]),
        ("*x -> [<h> *x]".into(), ["the rules loop", "begin «edited»"]),
        (SPEC.replace("begin", "start"), ["reloaded", "start «edited»"]),
    ] {
        std::fs::write(viewer.folder.0.path().join("s.ppml"), spec).unwrap();
        viewer.press("", &pieces);
    }
    viewer.press("u", &["start «top»"]);
    assert!(
        std::process::Command::new("sh")
            .arg("-c")
            .arg(format!("kill {}", viewer.child.process_id().unwrap()))
            .status()
            .unwrap()
            .success()
    );
    viewer.ends("");
}

#[test]
fn a_million_nodes_and_a_tiny_screen() {
    let sons: String = (0..1_000_000).map(|number| format!(" (var v{number})")).collect();
    let mut viewer =
        Session::start(Folder::new(SPEC, format!("(section (var a) (block{sons}))")), 10, 50);
    viewer
        .press("ljlG", &["«v999999»"])
        .press("i(var new)\r", &["  v999998\n  «new»\n"])
        .press("/v500000\r", &["«v500000»"]);
    viewer.pty.resize(PtySize { rows: 1, cols: 1, ..PtySize::default() }).unwrap();
    viewer.ends("?xr\x03Lu q");
}

#[test]
fn source_text_is_saved_as_source_text() {
    let mut viewer = Session::of(
        "view lua t.sexp --grammar lua",
        Folder::new("", "x = 1 -- one\r\n\r\ny = 2\r\n"),
        10,
        60,
    );
    viewer.press("/2\rr\x15(nil)\rw", &["y = «nil»", "saved"]);
    assert_eq!(viewer.file(), "x = 1 -- one\r\n\r\ny = nil\r\n");
    viewer.press("r\x15(field x)\r", &["would not parse"]).ends("\x03q");
    assert!(viewer.file().contains("nil"));
}

#[test]
fn source_text_is_shown_as_it_is_formatted() {
    let folder = Folder::new("", "-- top\nif a then f(1)   -- why\n\n\ng() end\n")
        .with("ppml.toml", "indent = 2");
    let mut viewer = Session::of("view lua t.sexp --grammar lua", folder, 12, 60);
    viewer.press("", &["-- top\nif a then\n  f(1) -- why\n\n  g()\nend\n"]);
    viewer.press("/g(\r", &["  «g»()"]).press("\x1b[<0;5;3M", &["f(«1») -- why"]);
    viewer
        .press("hhhh ", &["«if a then … end»", "folded"])
        .press("*number _\r", &["f(«1») -- why"])
        .ends("q");
}

#[test]
fn edits_are_in_the_syntax_of_the_language() {
    let text = "f()\r\nx = a * 2 -- one\r\ny = {}\r\n";
    let mut viewer = Session::of("view lua t.sexp --grammar lua", Folder::new("", text), 12, 70);
    viewer.press("/2\rr", &["replace with: 2"]).press("\x15b+c\r", &["would group otherwise"]);
    viewer.press("\x15(b+\r", &["expected"]).press("c)\r", &["x = a * «(b + c)» -- one"]);
    viewer.press("/{\rok=1\r", &["{ «k = 1» }"]).press("a'v'\r", &["{ k = 1, «'v'» }"]);
    viewer
        .press("/x\rhaz=3\r", &["-- one\n«z = 3»\n"])
        .press("ig() -- new\r", &["«g()»"])
        .press("w", &["saved"]);
    let wanted = "f()\r\nx = a * (b + c) -- one\r\ng() -- new\r\nz = 3\r\ny = { k = 1, 'v' }\r\n";
    assert_eq!(viewer.file(), wanted);
    assert_eq!(viewer.press("uuuuuw", &["a * «2»", "saved"]).file(), text);
    viewer.press("\x12", &["(b + c)", "[+]"]).ends("qn");
}

#[test]
fn a_spec_that_is_no_formatter_shows_what_its_rules_print() {
    let folder =
        Folder::new("array[**x] -> [<h 1> \"items\" (**x)]; number *n -> *n", "[1, /* a */ 2]");
    Session::spawn("view s.ppml t.sexp --grammar jsonc", folder, 8, 70)
        .press("", &["items 1 2", "shown without comments"])
        .ends("q");
}

#[test]
fn an_edit_leaves_the_line_ends_in_other_strings() {
    let text = "a = [[\r\n]]\nb = [[\n]]\nc = [[\r]]\n";
    let mut viewer = Session::of("view lua t.sexp --grammar lua", Folder::new("", text), 10, 60);
    assert_eq!(viewer.press("ldw", &["saved"]).file(), "b = [[\n]]\nc = [[\r]]\n");
}

#[test]
fn comments_outlive_a_statement_and_stay_out_of_the_others() {
    let text = "f()\n-- about a\nlocal a = 1 -- one\nlocal b = 2\ng()\nh() -- last\n";
    let mut viewer = Session::of("view lua t.sexp --grammar lua", Folder::new("", text), 10, 60);
    viewer.press("ljdjdw", &["saved"]);
    assert_eq!(viewer.file(), "f()\n-- about a\n-- one\nlocal b = 2\nh() -- last\n");
    let mut viewer = Session::of(
        "view lua t.sexp --grammar lua",
        Folder::new("", "f()\ng() -- g\nh()\n"),
        10,
        60,
    );
    viewer.press("ljdw", &["saved"]);
    assert_eq!(viewer.file(), "f()\n-- g\nh()\n");
}

#[test]
fn an_edit_changes_a_distant_attribute() {
    let equations = "sort e = n(value) | all(e*); threaded k = 0; n *x -> .k = .k + *x";
    let folder = Folder::new(
        "all[**x] -> [<v> (**x)]; n _ -> [<h 1> \"sum\" .k-out]",
        "(all (n 1) (n 20) (n 300))",
    );
    let mut viewer = Session::of(
        "view s.ppml t.sexp --attributes a.attr",
        folder.with("a.attr", equations),
        10,
        50,
    );
    viewer.press("", &["sum 321"]).press("ld", &["sum 320"]).press("u", &["sum 321"]);
}

const WORDS: &str = r#"t[**x] -> [<h> (in class = string : **x "|")]"#;

#[test]
fn no_character_is_covered_or_lost() {
    // The ligature counts as one cell, the override as none, and the accent has no letter.
    let mut viewer = Session::start(Folder::new(WORDS, "(t سلام a\u{202e}b \u{301}c last)"), 8, 40);
    viewer.press("", &["سلام|a<U+202E>b| \u{301}c|last|"]).press("/last\r", &["|«last»|", "4.s"]);
    viewer.press("\x1b[<0;15;1M", &["|«a<U+202E>b»|", "2.s"]).press("r", &["with: a<U+202E>b"]);
    let family = "👨\u{200d}👩\u{200d}👧";
    // This terminal draws the three apart, each time that their look changes.
    let mut viewer = Session::start(Folder::new(WORDS, format!("(t {family} abcdefgh)")), 8, 40);
    viewer.press("l", &["1.s", "|abcdefgh|"]).press("j", &["2.s", "|«abcdefgh»|"]);
    let tree = format!("(t {family}{}abcdefgh ijkl)", "-".repeat(18));
    Session::start(Folder::new(WORDS, tree), 8, 40).press("L", &["abcdefgh|ijkl|"]).ends("q");
}

#[test]
fn source_text_is_saved_at_the_width_that_was_asked_for() {
    let folder = Folder::new("", "[1000, 2000, 3000]");
    let mut viewer = Session::of("view json t.sexp --grammar json --width 10", folder, 10, 60);
    assert_eq!(viewer.press("ldw", &["saved"]).file(), "[\n  2000,\n  3000\n]\n");
}

#[test]
fn the_viewer_can_be_suspended_and_resumed() {
    let script =
        r#""$0" view s.ppml t.sexp; echo paused; read line; fg; echo again; read line; fg"#;
    let mut viewer = Session::in_shell(script, Folder::new(SPEC, TREE));
    viewer
        .press("", &["? help"])
        .press("l", &["begin «top»"])
        .press("\x1a", &["paused"])
        .is_as_a_shell_wants_it();
    viewer.press("\n", &["begin «top»", "? help"]).press("jll", &["«alpha»"]);
    let group = viewer.pty.process_group_leader().unwrap();
    viewer.folder.tool(&format!("sh -c 'kill -TSTP {group}'"));
    viewer.press("", &["again"]).is_as_a_shell_wants_it();
    viewer.press("\n", &["«alpha»"]).press("j", &["«beta»"]).ends("q");
    // With no shell to resume it, it goes on.
    Session::start(Folder::new(SPEC, TREE), 12, 60).press("\x1al", &["begin «top»"]).ends("q");
}

#[test]
fn colours_that_are_asked_for_leave_the_selection_marked() {
    let script = r#"NO_COLOR=1 "$0" view s.ppml t.sexp --color always"#;
    let mut viewer = Session::in_shell(script, Folder::new(WORDS, "(t a b)"));
    viewer.press("", &["? help"]).press("l", &["«a»|b|"]);
    assert_eq!(viewer.terminal.screen().cell(0, 0).unwrap().fgcolor(), vt100::Color::Idx(2));
    viewer.ends("q");
}

#[test]
fn the_picture_in_the_readme_is_real() {
    let example = |name| std::fs::read(repository().join("examples/program").join(name)).unwrap();
    let mut viewer =
        Session::start(Folder::new(example("program.ppml"), example("collatz.sexp")), 24, 76);
    viewer.press("l ", &["«…»\n", "folded"]).press(" /%\rh", &["«(number % 2)»", "op  rule"]);
    while let Ok(bytes) = viewer.output.recv_timeout(Duration::from_millis(400)) {
        viewer.terminal.process(&bytes);
    }
    crate::picture::check(viewer.terminal.screen(), &repository().join("docs/viewer.svg"));
    viewer.ends("q");
}

#[test]
fn a_broken_text_is_shown_as_repaired_and_is_not_saved() {
    let mut viewer = Session::spawn(
        "view json t.sexp --grammar json --recover",
        Folder::new("", "[1 2, 3"),
        10,
        80,
    );
    viewer.press("", &["[1, 2, 3]", "cannot be saved"]).press("ldw", &["a `,` is missing here"]);
    assert_eq!(viewer.file(), "[1 2, 3");
}

#[test]
fn a_check_that_fails_is_shown() {
    let equations = r#"sort tree = var(value); var *x -> error "no " ++ *x;"#;
    let folder = Folder::new(SPEC, "(var a)").with("a.attr", equations);
    let mut viewer = Session::spawn("view s.ppml t.sexp --attributes a.attr", folder, 10, 50);
    viewer.press("", &["1 check failed, first: no a"]).ends("q");
}
