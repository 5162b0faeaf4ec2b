//! What `ppml setup` writes, and what it refuses.

use serde_json::{Value, json};

use crate::{Project, repository};

const SMALL: &str = r#"grammar x is comment = /#[^\n]*/; all = "a"*; end"#;
const EXTENSION: &str = ".vscode/extensions/ppml";

fn json_in(project: &Project, name: &str) -> Value {
    serde_json::from_str(&project.read(&format!("{EXTENSION}/{name}"))).unwrap()
}

#[track_caller]
fn refused(project: &Project, editor: &str, cause: &str) {
    let output = project.run(&["ppml", "setup", editor]);
    let error = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1) && error.contains(cause) && error.contains("hint: "),
        "{error}"
    );
}

#[test]
fn comments_brackets_and_quotes_come_from_the_grammar() {
    for (file, comments, pairs) in [
        (
            "ppml/core/languages/lua",
            json!({"lineComment": "--", "blockComment": ["--[[", "]]"]}),
            "()[]{}\"\"''",
        ),
        ("ppml/core/languages/json", json!({}), "[]{}\"\""),
        (
            "ppml/core/languages/sexp",
            json!({"lineComment": ";", "blockComment": ["#|", "|#"]}),
            "()\"\"",
        ),
        ("ppml/core/languages/kicad", json!({"lineComment": "#"}), "()\"\""),
        (
            "examples/protobuf/protobuf",
            json!({"lineComment": "//", "blockComment": ["/*", "*/"]}),
            "()<>[]{}\"\"''",
        ),
        ("examples/ocaml/ocaml", json!({"blockComment": ["(*", "*)"]}), "()[]{}\"\"''"),
    ] {
        let grammar =
            std::fs::read_to_string(repository().join(format!("{file}.grammar"))).unwrap();
        let project = Project::of(&grammar).set_up("vscode");
        let language = &json_in(&project, "package.json")["contributes"]["languages"][0];
        let found = json_in(&project, language["configuration"].as_str().unwrap());
        let closing = found["autoClosingPairs"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|it| [&it["open"], &it["close"]]);
        assert_eq!(language["id"], file.rsplit('/').next().unwrap());
        assert_eq!(
            (&found["comments"], &*String::from_iter(closing.flat_map(Value::as_str))),
            (&comments, pairs)
        );
    }
}

#[test]
fn each_language_gets_its_files_once() {
    let settings = r#"language = [
        { files = ["*.x", "/a \"b\"/*.y", "Xfile"], grammar = "x.grammar" },
        { files = ["old/"], grammar = "x.grammar", width = 60 },
        { files = ["*.lua", "*.what", "!a.lua"], width = 60 },
    ]"#;
    let project = Project::of(SMALL).with("ppml.toml", settings);
    let warnings = String::from_utf8(project.run(&["ppml", "setup", "helix"]).stderr).unwrap();
    assert!(
        warnings.contains("does not tell a language")
            && warnings.contains("cannot leave files out")
    );
    let helix: Value = toml::from_str(&project.read(".helix/languages.toml")).unwrap();
    let names = Vec::from_iter(helix["language"].as_array().unwrap().iter().map(|it| &it["name"]));
    assert_eq!(names, ["x", "lua", "ppml", "grammar", "attr"]);
    let globs = ["a \"b\"/*.y", "Xfile", "Xfile/**", "old/**"];
    let types = Vec::from_iter([json!("x")].into_iter().chain(globs.map(|it| json!({"glob": it}))));
    assert_eq!(helix["language"][0]["file-types"], json!(types));
    assert_eq!(helix["language"][0]["comment-token"], "#");
    assert_eq!(helix["language-server"]["ppml"], json!({"command": "ppml", "args": ["lsp"]}));

    let language =
        &json_in(&project.set_up("vscode"), "package.json")["contributes"]["languages"][0];
    assert_eq!(language["extensions"], json!([".x"]));
    assert_eq!(language["filenamePatterns"], json!(globs.map(|it| format!("**/{it}"))));
}

#[test]
fn a_file_that_is_there_is_never_changed() {
    let project = Project::of(SMALL).set_up("neovim");
    assert!(project.output(&["ppml", "setup", "neovim"]).starts_with("kept .nvim.lua\n"));

    let own = format!("{EXTENSION}/languages/x/tmLanguage.json");
    let project = project.with(&own, "mine");
    refused(&project, "vscode", "tmLanguage.json` is there already");
    assert!(project.read(&own) == "mine" && !project.path(EXTENSION).join("package.json").exists());

    std::os::unix::fs::symlink("nowhere", project.path(".ppml.el")).unwrap();
    refused(&project, "emacs", "is there already");
    assert!(!project.path("nowhere").exists());
}

#[test]
fn a_failure_leaves_nothing_behind() {
    let project = Project::of(SMALL).with(&format!("{EXTENSION}/languages/attr"), "no folder");
    refused(&project, "vscode", "cannot write");
    let count = |name| project.path(EXTENSION).join(name).read_dir().unwrap().count();
    assert_eq!([count(""), count("languages")], [1, 1]);
}

#[test]
fn a_bad_project_is_refused() {
    refused(&Project::new(), "emacs", "there is no `ppml.toml`");
    refused(&Project::of("grammar x is a = b; end"), "helix", "x.grammar:1:18");
    refused(
        &Project::of("grammar attr is a = \"a\"; end"),
        "helix",
        "two grammars are named `attr`",
    );
}
