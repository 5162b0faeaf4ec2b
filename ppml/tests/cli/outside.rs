//! Someone else's repository can make no command write or quote a file outside it.

#![cfg(unix)]

use std::fs;

use crate::{Folder, Outcome, ppml, run};

const PRIVATE: &str = "hunter2 = sesame\n";
const GRAMMAR: &str = "grammar g is\n  word = /[a-z]+/;\n  \
    file = (\"use\" /[a-z.]+/ -> use | \"def\" word -> def | \"see\" word -> see)* -> file;\nend\n";
const NAMES: &str =
    "use *name -> imports *name; def *name -> defines note *name; see *name -> refers note *name;";
const LANGUAGE: &str = "[[language]]\nfiles = ['*.g']\n";

/// A project in `repo`, with `private.txt` beside it.
fn project(settings: &str) -> Folder {
    Folder::empty()
        .with("private.txt", PRIVATE)
        .with("repo/ppml.toml", format!("{LANGUAGE}{settings}"))
        .with("repo/g.grammar", GRAMMAR)
        .with("repo/a.g", "def x\n")
}

impl Folder {
    /// With a symbolic link `name` that leads to `target`, in the place of any file of that name.
    fn with_link(self, name: &str, target: &str) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        let _ = fs::remove_file(self.path(name));
        std::os::unix::fs::symlink(target, self.path(name)).unwrap();
        self
    }

    fn run_in_repo(&self, arguments: &str) -> Outcome {
        run(ppml(&self.path("repo"), arguments), "")
    }

    /// Checks that each command fails for an outside file, and shows nothing of its text.
    #[track_caller]
    fn withholds(&self, commands: &[&str]) {
        for command in commands {
            let Outcome { status, out, err } = self.run_in_repo(command);
            let said = out + &err;
            assert!(status == 1 && said.contains("outside the project"), "{command}: {said}");
            assert!(!said.contains("hunter") && !said.contains("sesame"), "{command}: {said}");
        }
    }
}

#[test]
fn a_file_that_the_settings_name_is_not_quoted() {
    let commands =
        ["fmt --check .", "fmt a.g", "test a.g", "lint --fix .", "rewrite 'def _' '[]' ."];
    for key in ["grammar =", "grammar = 'g.grammar'\nspec =", "grammar = 'g.grammar'\nattributes ="]
    {
        project(&format!("{key} '../private.txt'")).withholds(&commands);
        project(&format!("{key} 'link'"))
            .with_link("repo/link", "../private.txt")
            .withholds(&commands);
        project(&format!("{key} 'up/private.txt'")).with_link("repo/up", "..").withholds(&commands);
        project(&format!("{key} '.git/config'"))
            .with("repo/.git/config", PRIVATE)
            .withholds(&commands);
    }
    let folder = project("");
    let settings = format!("{LANGUAGE}grammar = '{}'", folder.path("private.txt").display());
    folder.with("repo/ppml.toml", settings).withholds(&[
        "lint --json .",
        "query _ a.g",
        "setup helix",
    ]);
}

#[test]
fn the_report_has_the_place_and_the_way_to_see_more() {
    let folder =
        project("grammar = '../b.grammar'").with("b.grammar", "grammar b is\n  s = hunter2;\nend");
    folder.withholds(&["lint ."]);
    folder.run_in_repo("lint .").refused(&["../b.grammar:2:7", "`ppml check`"]);
    folder.run_in_repo("check ../b.grammar").refused(&["there is no rule `hunter2`"]);
    let reports: serde_json::Value =
        serde_json::from_str(&folder.run_in_repo("lint --json .").out).unwrap();
    assert_eq!([&reports[0]["line"], &reports[0]["end_line"], &reports[0]["column"]], [2, 2, 7]);
}

#[test]
fn a_fault_of_encoding_is_not_quoted() {
    let guessed = project("grammar = '../private.txt'").with("private.txt", b"hunter2 \xe9 sesame");
    guessed.withholds(&["lint ."]);
    let marked =
        guessed.with("private.txt", b"\xef\xbb\xbfhunter2 \xe9 sesame").run_in_repo("lint .");
    assert!(!marked.err.contains("hunter2"), "{}", marked.err);
    marked.refused(&["is not valid UTF-8"]);
}

#[test]
fn a_base_behind_a_link_is_not_quoted() {
    let with_base = |name| project("grammar = 'g.grammar'").with_link(name, "../private.txt");
    // The repair of the base must not lend its names to "did you mean".
    with_base("repo/base.grammar")
        .with("private.txt", "grammar base is hunter2 = 'a' sesame = ;; ) end")
        .with("repo/g.grammar", "grammar g extends base is s = sesamo; end")
        .withholds(&["lint .", "check g.grammar", "parse g.grammar a.g", "derive g.grammar"]);
    with_base("repo/base.grammar")
        .with("repo/s.ppml", "<:base.s< a >> -> \"a\";")
        .with("repo/d.ppml", "pretty printer d of base extends derived is end")
        .with("repo/n.attr", "attributes n of base is end")
        .withholds(&["check s.ppml", "check d.ppml", "check n.attr"]);
    for name in ["repo/base.ppml", "repo/g-base.ppml", "repo/g.ppml"] {
        with_base(name).with("repo/s.ppml", "pretty printer s of g extends base is end").withholds(
            &["check s.ppml", "compile s.ppml", "fmt --grammar g.grammar --spec s.ppml a.g"],
        );
    }
}

#[test]
fn settings_and_named_files_behind_a_link_are_not_quoted() {
    let linked = |name| project("grammar = 'g.grammar'").with_link(name, "../private.txt");
    linked("repo/ppml.toml").withholds(&["fmt a.g", "lint .", "setup neovim", "query _ a.g"]);
    linked("repo/.editorconfig")
        .with("private.txt", "hunter2 sesame")
        .with("repo/ppml.toml", "editorconfig = true")
        .with("repo/a.json", "1")
        .withholds(&["fmt a.json"]);
    linked("repo/g.grammar").withholds(&["check g.grammar", "parse g.grammar a.g"]);
    linked("repo/b.json").withholds(&[
        "fmt --check b.json",
        "lint b.json",
        "parse json b.json --recover --json",
        "query _ b.json --recover",
        "rewrite --rules b.json a.g",
        "render derived a.g --theme b.json",
        "locate --trace b.json --box s",
    ]);
    linked("repo/t.sexp").with("private.txt", "(hunter2 \"sesame").withholds(&["query _ t.sexp"]);
}

#[test]
fn a_broken_import_outside_is_not_quoted() {
    let settings =
        format!("roots = ['.', '..']\n{LANGUAGE}grammar = 'g.grammar'\nattributes = 'g.attr'");
    let folder = project("").with("repo/ppml.toml", settings).with("repo/g.attr", NAMES);
    let folder = folder.with("repo/a.g", "use private.txt see y\n");
    folder.withholds(&["lint .", "lint --json a.g", "eval g.attr a.g"]);
    // A sound one is imported as ever.
    let outcome = folder.with("private.txt", "def y").run_in_repo("lint .");
    assert_eq!((outcome.status, outcome.err.as_str()), (0, ""));
}

#[test]
fn the_files_of_version_control_are_never_imported() {
    let folder = project("grammar = 'g.grammar'\nattributes = 'g.attr'")
        .with("repo/g.attr", NAMES)
        .with("repo/.git/config", "def hunter")
        .with_link("repo/link", ".git/config")
        .with("repo/a.g", "use link see hunted\n");
    for command in ["lint .", "lint --root . ."] {
        let Outcome { status, err, .. } = folder.run_in_repo(command);
        assert!(
            status == 1 && err.contains("`link` is outside") && !err.contains("hunter"),
            "{err}"
        );
    }
}

#[test]
fn sound_rules_outside_work_and_faulty_ones_inside_are_quoted() {
    let folder = project("grammar = '../more.grammar'")
        .with("more.grammar", "grammar more extends g is end")
        .with("g.grammar", GRAMMAR)
        .with("repo/a.g", "def   x");
    assert_eq!(folder.run_in_repo("fmt a.g").text(), "def x");
    // The project is the whole repository, and not just the folder of its settings.
    let folder = project("grammar = '../private.txt'").with(".git/HEAD", "");
    folder.run_in_repo("lint .").refused(&["hunter2 = sesame"]);
    // But a repository of dot files does not make one project of a whole home folder.
    let mut at_home = ppml(&folder.path("repo"), "lint .");
    at_home.env("HOME", folder.0.path());
    run(at_home, "").refused(&["outside the project"]);
}

#[test]
fn a_project_cannot_have_a_device_or_standard_input_read() {
    project("grammar = '/dev/null'")
        .run_in_repo("lint .")
        .refused(&["`/dev/null`: it is no regular file"]);
    project("grammar = '-'").run_in_repo("lint .").refused(&["cannot read `-`"]);
    let folder = project("")
        .with("repo/g.grammar", "grammar g extends base is end")
        .with_link("repo/base.grammar", "/dev/null");
    folder.run_in_repo("check g.grammar").refused(&["it is no regular file"]);
}

#[test]
fn saved_results_are_not_read_or_written_through_a_link() {
    let example = || project("grammar = 'g.grammar'").with("repo/tests/a.g", "def x\n");
    for result in ["tree", "formatted", "errors"] {
        let link = format!("repo/tests/a.g.{result}");
        for (target, file) in
            [("../../private.txt", "private.txt"), ("../.git/config", "repo/.git/config")]
        {
            let folder = example().with(file, PRIVATE).with_link(&link, target);
            folder.withholds(&["test --random 0 .", "test --random 0 --update ."]);
            assert_eq!(folder.bytes(file), PRIVATE.as_bytes());
        }
        let folder = example().with_link(&link, "../../new.txt");
        let outcome = folder.run_in_repo("test --random 0 --update .");
        assert!(outcome.status == 1 && outcome.err.contains("leads nowhere"), "{}", outcome.err);
        assert!(!folder.path("new.txt").exists());
    }
    let folder =
        example().with("repo/shared", "old").with_link("repo/tests/a.g.formatted", "../shared");
    assert_eq!(folder.run_in_repo("test --random 0 --update .").status, 0);
    assert_eq!(folder.bytes("repo/shared"), b"def x\n");
}

#[test]
fn no_command_writes_in_a_linked_folder_that_was_not_named() {
    let links = [
        ("repo/tests", "../other", "test --update ."),
        ("repo/.vscode", "../other", "setup vscode"),
        ("repo/.vscode/extensions/ppml/languages", "../../../../other", "setup vscode"),
        ("repo/.helix", "../other", "setup helix"),
        ("repo/calc/tests", "../../other", "init calc"),
    ];
    for (link, target, command) in links {
        let folder =
            project("grammar = 'g.grammar'").with("other/b.json", "[ ]").with_link(link, target);
        folder.withholds(&[command]);
        for walking in ["fmt --write .", "lint --fix ."] {
            assert_eq!(folder.run_in_repo(walking).status, 0);
        }
        assert_eq!(fs::read_dir(folder.path("other")).unwrap().count(), 1, "{command}");
        assert_eq!(folder.bytes("other/b.json"), b"[ ]");
    }
    let folder = project("grammar = 'g.grammar'")
        .with("other/b.json", "[ ]")
        .with_link("repo/tests", "../other");
    assert_eq!(folder.run_in_repo("fmt --write tests").status, 0);
    assert_eq!(folder.bytes("other/b.json"), b"[]\n");
}
