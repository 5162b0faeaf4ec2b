//! Real editors, with the set-up that was written for them, drive the real server.

use crate::{Project, example, script};

struct Editor {
    name: &'static str,
    /// Runs a task of its script, and gives what that reports.
    run: fn(&Project, &str) -> String,
}

const NEOVIM: Editor =
    Editor { name: "neovim", run: |project, task| run_neovim("nvim", project, task) };

/// A recent one, which is in the folder `$PPML_TOOLS` if that is set.
const NEW_NEOVIM: Editor = Editor {
    name: "neovim",
    run: |project, task| {
        let program =
            std::env::var("PPML_TOOLS").map_or("nvim".into(), |folder| format!("{folder}/nvim"));
        run_neovim(&program, project, task)
    },
};

fn run_neovim(program: &str, project: &Project, task: &str) -> String {
    let flags = ["--headless", "-n", "-i", "NONE", "-S", ".nvim.lua", "-S", &script("neovim.lua")];
    project.output(&[&[program], &flags[..], &["-c", &format!("lua Run({task:?})")]].concat())
}

const EMACS: Editor = Editor {
    name: "emacs",
    run: |project, task| {
        project.output(&[
            "emacs",
            "--batch",
            "-l",
            "./.ppml.el",
            "-l",
            &script("emacs.el"),
            "-f",
            &format!("task-{task}"),
        ])
    },
};

/// In each file a name is cut short. The script sees the error, completes the name, goes to its
/// definition, renames it to `Sum`, formats, and saves.
fn edits(editor: &Editor) {
    let order = example("shop/order.proto");
    let project = Project::protobuf()
        .with("shop/order.proto", &order.replace("  Money total = 3;", "/* 😀 */ Mone   total=3;"))
        .with("main.lua", "local total=1\nprint('😀',  tota\n")
        .set_up(editor.name);
    let wanted = "protobuf: an error on line 21\ncompleted Money\ndefined in money.proto on line 6\n\
        lua: an error on line 2\ncompleted total\ndefined in main.lua on line 1\n";
    assert_eq!((editor.run)(&project, "edit"), wanted);
    let order = order.replace("  Money total", "  /* 😀 */ Money total");
    assert_eq!(project.read("shop/order.proto"), order.replace("Money", "Sum"));
    assert_eq!(
        project.read("shop/money.proto"),
        example("shop/money.proto").replace("Money", "Sum")
    );
    assert_eq!(project.read("main.lua"), "local Sum = 1\nprint('😀', Sum)\n");
}

/// The script opens each file of `files.txt`. It reports its type, how a comment starts, and a
/// letter for each character's colour.
fn knows_files(editor: &Editor) {
    let grammar = r#"grammar é-1 is
      all = ("if" | "a\"]]|/" | word | /"([^"\\]|\\.)*"/)* -> all;
      word = /[a-z][a-z-]*/;
      comment = /%\\".*/ | block;
      block = "/|\\" (block | !"\\|/" !"/|\\" /(?s:.)/)* "\\|/";
    end"#;
    let settings = r#"[[language]]
      files = ["*.x", "/a \"]]$+~'/*.{y,yy}", "[!b]?.w", "in/"]
      grammar = "x.grammar""#;
    let (text, colours) = (
        r#"if if-a "\"if" /|\ /|\ \|/ if \|/ if %\" if"#,
        "kk......ssssss.cccccccccccccccccc.kk.cccccc",
    );
    let known = ["b/c.x", "a \"]]$+~'/c.yy", "b/ab.w", "b/in/c/d"];
    let unknown = ["cax", "b/a \"]]$+~'/c.yy", "a \"]]$+~'/b/c.yy", "bb.w", "within/d"];
    let files = [&known[..], &unknown].concat();
    let project = files
        .iter()
        .fold(Project::of(grammar), |project, name| project.with(name, &format!("{text}\n")));
    let project = project
        .with("ppml.toml", settings)
        .with("files.txt", &files.join("\n"))
        .set_up(editor.name);
    let wanted =
        format!("ue9-1 %\\\" {colours}\n").repeat(known.len()) + &"none\n".repeat(unknown.len());
    assert_eq!((editor.run)(&project, "describe"), wanted);
}

#[test]
#[ignore = "needs node, and npm's vscode-languageclient"]
fn the_client_of_vs_code_shows_an_error() {
    let order = example("shop/order.proto").replace("Money total", "Mone total");
    let project = Project::protobuf().with("shop/order.proto", &order).set_up("vscode");
    let shown = project.output(&["node", &script("extension.js"), ".vscode/extensions/ppml"]);
    assert!(shown.starts_with("line 21: ") && shown.contains("`Mone`"), "{shown}");
}

#[test]
#[ignore = "needs Debian's neovim"]
fn neovim_edits() {
    edits(&NEOVIM);
}

#[test]
#[ignore = "needs Debian's neovim"]
fn neovim_knows_files() {
    knows_files(&NEOVIM);
}

#[test]
#[ignore = "needs conda-forge's nvim"]
fn a_recent_neovim_edits_and_knows_files() {
    edits(&NEW_NEOVIM);
    knows_files(&NEW_NEOVIM);
}

/// In each file the script types a line, renames `old`, formats, and saves.
#[test]
#[ignore = "needs conda-forge's nvim"]
fn a_recent_neovim_keeps_texts_with_lone_crs_and_surrogates() {
    let closed = "/* a\rb */\nimport \"a.proto\";\nmessage B { old b = 1; }\n";
    let project = Project::protobuf()
        .with("unix.lua", "--[[ a\rb ]]\nlocal old=[[\r]]\nprint( old )\n")
        .with("dos.lua", "--[[ a\rb ]]\r\nlocal old=1\r\nprint( old )\r\n")
        .with("a.proto", "/* \r */\nmessage old{}\n")
        .with("b.proto", closed)
        .with("surrogate.lua", "local old=1\nprint( old )\n")
        .set_up("neovim");
    let reported = (NEW_NEOVIM.run)(&project, "odd_texts");
    let wanted = "unix.lua: edited, edited\ndos.lua: edited, edited\na.proto: edited, edited\n\
        surrogate.lua: refused, refused\nsurrogate.lua: edited, edited\n";
    assert_eq!(reported, wanted);
    assert_eq!(
        project.read("unix.lua"),
        "--[[ a\rb ]]\nlocal new = [[\r]]\nprint(new)\nprint(1)\n"
    );
    assert_eq!(
        project.read("dos.lua"),
        "--[[ a\rb ]]\r\nlocal new = 1\r\nprint(new)\r\nprint(1)\r\n"
    );
    assert_eq!(project.read("a.proto"), "/* \r */\nmessage new {}\nmessage C {}\n");
    assert_eq!(project.read("b.proto"), closed.replace("old", "new"));
    assert_eq!(project.read("surrogate.lua"), "local new = 1\nprint(new)\nprint(2)\n");
}

#[test]
#[ignore = "needs Debian's emacs-nox and elpa-eglot"]
fn emacs_edits() {
    edits(&EMACS);
}

#[test]
#[ignore = "needs Debian's emacs-nox and elpa-eglot"]
fn emacs_knows_files() {
    knows_files(&EMACS);
}
