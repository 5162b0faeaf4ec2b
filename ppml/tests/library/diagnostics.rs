//! Diagnostics and fixes as data, and checks in Rust.

use ppml::{
    Attributes, Diagnostic, Evaluation, Fix, Forest, Grammar, LintLevel, Place, Source, Workspace,
};

fn lua() -> Workspace {
    Workspace::builtin("lua", ["."]).unwrap()
}

/// Adds a check that reports each token `old`, with a fix that makes it `new`.
fn replace_tokens(workspace: &mut Workspace, old: &'static str, new: &'static str) {
    workspace.add_check("token", move |forest, _| {
        let report = |token| {
            Diagnostic::warning("no").at(token, "").with_fix(Fix::new("Swap").replace(token, new))
        };
        forest.tokens().filter(|token| token.text() == old).map(report).collect()
    });
}

#[test]
fn a_misspelt_name_has_a_fix_that_is_only_offered() {
    let mut workspace = lua();
    workspace.set("a.lua", "\u{feff}local length = 1\r\nprint(length, lenght)\r\n");
    let reports = workspace.check("a.lua");
    let fix = &reports[0].fixes()[0];
    assert_eq!((fix.title(), fix.is_guess()), ("Change to `length`", true));
    assert_eq!(fix.replacements().unwrap()[0].place().original_span(), 35..41);
    let fixed = fix.apply(workspace.source("a.lua").unwrap()).unwrap();
    assert_eq!(fixed, "local length = 1\r\nprint(length, length)\r\n");
    assert!(workspace.fix(&["a.lua"], 1).0.is_empty());
}

#[test]
fn the_fix_of_an_attribute_file_is_edits_too() {
    let grammar = r#"grammar sum is sum = /\d/ -> one | /\d/ "+" sum -> add; end"#;
    let grammar = Grammar::compile(&Source::new("sum.grammar", grammar)).unwrap();
    let check = r#"add(*a, *b) -> warning "zero" when *a = "0" fix .node -> *b;"#;
    let attributes = Attributes::compile_for(&Source::new("sum.attr", check), &grammar).unwrap();
    let mut workspace = Workspace::new(grammar, attributes, ["."]);
    workspace.set("a", "1  +\r\n0 + 0 + 2");
    let fix = workspace.check("a")[0].fixes()[0].clone();
    assert_eq!(fix.apply(workspace.source("a").unwrap()).unwrap(), "1  +\r\n0 + 2");

    let (changed, errors) = workspace.fix(&["a"], 2);
    assert_eq!((changed[0].text(), errors.len()), ("1  +\r\n2", 0));
    assert!(workspace.check("a").is_empty());
}

#[test]
fn a_fix_that_breaks_the_text_or_never_ends_is_not_applied() {
    let mut workspace = lua();
    replace_tokens(&mut workspace, "1", ")");
    replace_tokens(&mut workspace, "2", "3");
    workspace.set("a.lua", "print(1, 2)");
    let (changed, errors) = workspace.fix(&["a.lua"], 1);
    assert_eq!(changed[0].text(), "print(1, 3)");
    assert_eq!(errors[0].message(), "after the fix `Swap`, the text would not parse");

    let mut workspace = lua();
    replace_tokens(&mut workspace, "1", "(1)");
    workspace.set("a.lua", "print(1)");
    let (changed, errors) = workspace.fix(&["a.lua"], 1);
    assert!(changed.is_empty() && errors[0].message().contains("still change it"));
    assert_eq!(workspace.source("a.lua").unwrap().text(), "print(1)");
}

#[test]
fn a_fix_writes_the_line_ends_of_its_text() {
    let mut workspace = lua();
    replace_tokens(&mut workspace, ";", "\n");
    workspace.set("a.lua", "print();print()\r\n");
    assert_eq!(workspace.fix(&["a.lua"], 1).0[0].text(), "print()\r\nprint()\r\n");
}

#[test]
fn bad_places_and_edits_do_no_harm() {
    let source = Source::new("a", "aé");
    assert_eq!([2..2, 1..99, 50..60].map(|it| Place::new(&source, it).span()), [1..3, 1..3, 3..3]);
    let at = |span| Place::new(&source, span);
    let overlapping = Fix::new("").replace(at(0..3), "x").replace(at(1..3), "y");
    assert!(overlapping.apply(&source).unwrap_err().to_string().contains("overlap"));
    let foreign = Fix::new("").replace(at(0..1), "x").apply(&Source::new("b", "other"));
    assert!(foreign.unwrap_err().to_string().contains("not of `b`"));

    let report = Diagnostic::error("\x1b[2J").with_code("\x1b").at(at(0..1), "\x1b").to_string();
    assert!(!report.contains('\x1b'), "{report}");
}

#[test]
fn a_check_follows_levels_and_changes_and_may_panic() {
    fn faulty(forest: &Forest, _: &mut Evaluation<'_>) -> Vec<Diagnostic> {
        assert!(forest.tokens().all(|token| token.text() != "2"), "a fault of the check");
        Vec::new()
    }
    let mut workspace = lua();
    workspace.set("a.lua", "print(1)");
    assert!(workspace.check("a.lua").is_empty());
    replace_tokens(&mut workspace, "1", "0");
    assert!(!workspace.check("a.lua")[0].is_error());
    workspace.set_level("token", LintLevel::Deny);
    assert!(workspace.check("a.lua")[0].is_error());

    workspace.add_check("faulty", faulty);
    workspace.set("a.lua", "print(2)");
    assert_eq!(workspace.check("a.lua")[0].message(), "the check `faulty` has panicked");
}
