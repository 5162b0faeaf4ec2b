//! `ppml parse --profile`. Its times differ from run to run, so only its counts are checked.

use crate::{Folder, Outcome};

/// `rules` start on the second line of their file.
fn profile(rules: &str, text: &str) -> Outcome {
    let folder = Folder::empty().with("g.grammar", format!("grammar g is\n{rules}\nend\n"));
    folder.with("t", text).run("parse g.grammar t --profile")
}

/// Returns the columns of the row of `rule` that follow its time.
#[track_caller]
fn counts<'a>(outcome: &'a Outcome, rule: &str) -> Vec<&'a str> {
    let row = outcome.out.lines().find(|line| line.starts_with(&format!("{rule} ")));
    row.unwrap_or_else(|| panic!("{}", outcome.out)).split_whitespace().skip(2).collect()
}

#[track_caller]
fn warns(outcome: &Outcome, pieces: &[&str]) {
    assert!(outcome.status == 0 && outcome.out.contains("off the fast path"), "{}", outcome.out);
    for piece in pieces {
        assert!(outcome.err.contains(piece), "no {piece:?} in:\n{}", outcome.err);
    }
}

#[test]
fn each_rule_has_its_tokens_and_its_backtracking() {
    let rules = r#"file = item* -> file;
        item = delim(as) "!" -> loud | asking;
        as = "a"+ -> as;
        asking = ("a" | "b")+ "?" -> asking;"#;
    let outcome = profile(rules, "a!\naaaa?\n");
    assert!(outcome.out.starts_with("t: 9 bytes in ") && outcome.out.contains("on the fast path"));
    assert_eq!(outcome.err, "");
    assert_eq!(counts(&outcome, "as")[0], "5");
    assert_eq!(counts(&outcome, "asking")[0], "5");
    assert_eq!(counts(&outcome, "item"), ["1", "1", "4", "2:1"]);
}

#[test]
fn backtracking_that_leaves_the_fast_path_is_blamed_on_its_rule() {
    let rules = "file = e -> file;\ne = a | b | \"x\";\na = \"(\" delim(e) \")\" \"a\" -> a;\n\
                 b = \"(\" e \")\" \"b\" -> b;";
    let outcome = profile(rules, &format!("{}x{}", "(".repeat(30), ")b".repeat(30)));
    warns(&outcome, &["read the same text again", "g.grammar:5:1", "t:1:"]);
    // The table is then that of the search, which tries `a` first at each level.
    assert!(counts(&outcome, "e")[1].parse::<u32>().unwrap() >= 30);
}

#[test]
fn other_ways_off_the_fast_path_have_their_reasons() {
    let scanning = profile("file = (\"a\" | \"!\" /a+c/)* -> file;", &"a".repeat(5000));
    warns(&scanning, &["scanning far ahead", "g.grammar:2:1"]);
    let prefixed = profile("s = e -> s;\ne = (() -> empty) e \"x\" -> more | \"x\";", "x x");
    warns(&prefixed, &["before a left-recursive call", "g.grammar:3:1"]);
}

#[test]
fn a_terminal_that_is_scanned_alone_is_named_and_a_broken_text_refused() {
    let rules = "file = text* -> file;\ntext = blanks(none, \"<\" /[^>]+/ \">\");";
    let outcome = profile(rules, "<a b>");
    let note = "`text` has a terminal that is scanned alone, since it can start with a space";
    assert!(outcome.out.contains(note), "{}", outcome.out);
    profile(rules, "<a").refused(&["t:1:"]);
}
