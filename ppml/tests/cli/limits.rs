//! Past a limit the refusal is clear, within 1 GB. A write that fails or is killed loses nothing.

#![cfg(target_os = "linux")]

use crate::Folder;

const CAP: &str = "ulimit -v 1000000";

#[test]
fn rules_that_double_their_output() {
    let tree = "(a ".repeat(100) + "(b)" + &")".repeat(100);
    for spec in ["a(*x) -> [<h> *x *x]", "a(*x) -> [<first> [<h> *x *x] [<v> *x *x]]"] {
        Folder::new(spec, &tree).run_after(CAP, "render s.ppml t.sexp").refused(&["too much"]);
    }
}

#[test]
fn few_boxes_with_very_much_space_between() {
    let tree = "(a ".repeat(19) + "(b)" + &")".repeat(19);
    for spec in [
        "a(*x) -> [<v 0,10000> *x *x]",
        "a(*x) -> [<h 10000> *x *x]",
        "a(*x) -> [<first> [<v 0,10000> *x *x]]",
    ] {
        Folder::new(spec, &tree)
            .run_after(CAP, "render s.ppml t.sexp >/dev/null")
            .refused(&["too much"]);
    }
}

#[test]
fn ten_million_opening_brackets() {
    let open = |front: &str, bracket: &str| front.to_owned() + &bracket.repeat(10_000_000);
    let folder = Folder::new("a() -> \"a\"", open("", "("))
        .with("a.json", open("", "["))
        .with("a.lua", open("x=", "("));
    let folder = folder.with("a.grammar", open("grammar g is s = ", "("));
    for arguments in
        ["render s.ppml t.sexp", "fmt t.sexp", "fmt a.json", "fmt a.lua", "check a.grammar"]
    {
        folder
            .run_after(CAP, arguments)
            .refused(&["nested more than", arguments.rsplit(' ').next().unwrap()]);
    }
}

#[test]
fn huge_regexes() {
    for (form, cause) in [
        ("/((a{1000}){1000}){1000}/".into(), "too large"),
        ("fenced(/((a{1000}){1000}){1000}/, \"x\")".into(), "too large"),
        (format!("/{}/", r"\w".repeat(500_000)), "over 65536 bytes"),
        (format!("/{}a{}/", "(".repeat(9000), ")".repeat(9000)), "nested"),
    ] {
        let folder =
            Folder::new("", "a").with("g.grammar", format!("grammar g is s = {form}; end"));
        folder.run_after(CAP, "parse g.grammar t.sexp").refused(&[cause, "g.grammar:1:"]);
    }
}

#[test]
fn an_exponential_number_of_parses() {
    let folder = |text: String| {
        Folder::new("", text).with("g.grammar", r#"grammar g is s = s s -> p | "a"; end"#)
    };
    let parse =
        |text, flags| folder(text).run_after(CAP, &format!("parse g.grammar t.sexp {flags}"));
    assert_eq!(parse("a".repeat(31), "--count").text(), "3814986502092304");
    parse("a".repeat(100), "--all").refused(&["there are about 2.3e56 parses"]);
    parse("a".repeat(2000), "--count").refused(&["too many ways"]);
    parse("a".repeat(2000) + "b", "").refused(&["too many ways", "t.sexp:1:"]);
}

#[test]
fn running_out_of_memory_is_an_error() {
    Folder::new("a() -> \"a\"", "")
        .run_after("ulimit -v 300000", "render s.ppml /dev/zero")
        .refused(&["out of memory"]);
    let deep = Folder::new("a(*x) -> [<h> *x]", "(a ".repeat(190_000) + "x" + &")".repeat(190_000));
    deep.run_after("ulimit -v 200000", "locate s.ppml t.sexp --node s").refused(&["out of memory"]);
}

#[test]
fn a_write_that_fails_or_is_killed_halfway_loses_nothing() {
    let text = format!("[{}0]", "12345,".repeat(10_000));
    let folder = Folder::new("", "").with("a.json", &text);
    folder
        .run_after("ulimit -f 8; trap '' XFSZ", "fmt --write a.json")
        .refused(&["cannot write `a.json`"]);
    assert_eq!(
        (folder.bytes("a.json"), folder.0.path().read_dir().unwrap().count()),
        (text.clone().into(), 3)
    );
    assert!(folder.run_after("ulimit -c 0; ulimit -f 8", "fmt --write a.json").status > 128);
    assert_eq!(folder.bytes("a.json"), text.as_bytes());
    folder.run_after(":", "fmt a.json >/dev/full").refused(&["cannot write the output"]);
}

#[test]
fn three_million_operators() {
    let folder = Folder::empty().with("a.lua", format!("x={}1", "1+".repeat(3_000_000)));
    folder.run_after(CAP, "fmt a.lua").refused(&["over 1500000 levels deep", "a.lua:1:3"]);
}
