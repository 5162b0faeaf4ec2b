//! A rename reaches every use of a name, or is refused.

use serde_json::json;

use super::{Editor, Folder, assert_refused, items, shop};
use crate::protobuf;

/// Renames the name at the cursor in the first of `files`, and checks that just each `@` of them
/// then has the new name. Before, `old` stands for it.
#[track_caller]
fn check(mut folder: Folder, old: &str, files: &[(&str, &str)]) {
    for (name, text) in &files[1..] {
        folder = folder.with(name, text.replace('@', old));
    }
    let mut editor = Editor::new(folder);
    let answer = editor.open(files[0].0, &files[0].1.replace('@', old)).rename("Zq");
    for (name, text) in files {
        assert_eq!(
            editor.renamed(&answer, name),
            text.replace("$0", "").replace('@', "Zq"),
            "{name}"
        );
    }
}

#[test]
fn a_global_of_lua_is_renamed_in_all_files() {
    check(
        Folder::empty().with("ppml.toml", "exclude = ['vendor/']"),
        "total",
        &[
            ("a.lua", "$0@ = 0\nprint('the total', @) -- total"),
            ("reads.lua", "print(@)"),
            ("sets.lua", "function @() end\nlocal function f(total) return total end"),
            ("hides.lua", "local total = @\nreturn total"),
            ("vendor/excluded.lua", "return @.n"),
            ("other.json", "\"total\""),
        ],
    );
    check(Folder::empty(), "n", &[("a.lua", "local $0@ = t.n\nreturn @"), ("b.lua", "n = 1")]);

    let mut editor = Editor::new(Folder::empty().with("b.lua", "\nprint(total)"));
    let answer = editor.open("a.lua", "to$0tal = 0").ask("references");
    assert_eq!(editor.locations(&answer), ["a.lua:0", "b.lua:1"]);
}

#[test]
fn a_global_of_lua_that_may_have_another_use_is_not_renamed() {
    let unknown = "`total` is also written where it is not known what it means, at ";
    for (other, why) in [
        ("print(_G.total)", unknown),
        ("print(_ENV['total'])", unknown),
        ("rawset(_G, [[total]], 1)", unknown),
        ("local _ENV = { total = 1 }", unknown),
        ("print(sum)", "`sum` would come to mean something else"),
        ("sum = 1", "`sum` would come to mean something else"),
        ("local sum\nreturn total, sum", "`total` would come to mean something else"),
        ("x = 'total", "`total` is on a line with an error of syntax"),
        (
            "local function f(total)\n  x = = 1\n  return total\nend",
            "in a file with an error of syntax",
        ),
    ] {
        let mut editor = Editor::new(Folder::empty().with("b.lua", other));
        let answer = editor.open("a.lua", "to$0tal = 0").rename("sum");
        assert_refused(&answer, why);
        assert_refused(&answer, "b.lua:");
    }
}

#[test]
fn a_rename_across_files_is_refused_if_some_cannot_be_looked_at() {
    for (name, bytes, why) in [
        (
            "b.lua",
            &b"\xef\xbb\xbfprint(total) -- \xff"[..],
            "may be used in a file that cannot be read",
        ),
        ("sub/ppml.toml", b"width = 'wide'", "not all files that may use the name were found"),
    ] {
        let mut editor = Editor::new(Folder::empty().with("sub/c.lua", "").with(name, bytes));
        assert_refused(&editor.open("a.lua", "to$0tal = 0").rename("sum"), why);
        let answer = editor.open("a.lua", "local to$0tal").rename("sum");
        assert_eq!(editor.renamed(&answer, "a.lua"), "local sum");
    }
}

#[test]
fn a_fixed_name_is_neither_renamed_nor_given() {
    let grammar = "grammar g is\n  file = name*;\n  na$0me = /x/;\nend";
    let mut editor = Editor::new(Folder::empty());
    for (name, text, new, fixed) in [
        ("a.lua", "local _E$0NV = {}\nx = 1", "env", "_ENV"),
        ("a.lua", "local function f(_E$0NV) return x end", "env", "_ENV"),
        ("a.lua", "local e$0nv = {}\nx = 1", "_ENV", "_ENV"),
        ("g.grammar", &grammar.replace("na$0me", "wo$0rd").replace("name", "word"), "name", "word"),
        ("g.grammar", grammar, "blank", "blank"),
        ("g.ppml", "pa$0ir(*a, *b) -> [<h> *a *b];", "couple", "pair"),
    ] {
        let why = format!("`{fixed}` has a meaning of its own in this language");
        assert_refused(&editor.open(name, text).rename(new), &why);
    }
}

#[test]
fn a_rule_is_renamed_with_the_rules_that_override_it() {
    let base = "grammar base is\n  file = @* -> file;\n  @ = /a/;\nend";
    let derived = "grammar derived extends base is\n  @ = /b/;\nend";
    let apart = ("apart.grammar", "grammar apart is\n  item = /c/;\nend");
    let at_cursor = |text: &str| text.replace("@ =", "$0@ =");
    check(
        Folder::empty(),
        "item",
        &[("base.grammar", &at_cursor(base)), ("derived.grammar", derived), apart],
    );
    check(
        Folder::empty(),
        "item",
        &[("derived.grammar", &at_cursor(derived)), ("base.grammar", base), apart],
    );

    let mut editor = Editor::new(Folder::empty().with("base.grammar", base.replace('@', "item")));
    editor.open("derived.grammar", &at_cursor(derived).replace('@', "other"));
    assert_refused(&editor.rename("item"), "`other` would come to mean something else");
    editor.open("mine.grammar", "grammar mine extends lua is\n  do$0ts = \"…\" -> dots;\nend");
    assert_refused(&editor.rename("more"), "`dots` is also in a built-in file");
}

#[test]
fn the_names_in_options_of_protobuf_are_renamed() {
    let user = "import \"a.proto\";\nmessage B { enum F { BAR = 0; }\n  optional E e = 1 [default = @];\n  optional F f = 2 [default = BAR]; }";
    check(shop(), "BAR", &[("a.proto", "enum E { $0@ = 0; }"), ("b.proto", user)]);

    let declared = "message Options { extensions 1 to 9; }\nextend Options { optional M m = 1; }\n";
    let field = "message M { optional int32 $0@ = 1; map<string, M> all = 2; optional N n = 3; }
        message N { optional int32 size = 1; }
        option (m).@ = 1;
        option (m).n.size = 1;
        option (m) = { @: 1 n { size: 2 } all { key: 'a' value { @: 3 } } };";
    check(shop(), "size", &[("a.proto", &format!("{declared}{field}"))]);
    let constant = "enum E { $0@ = 0; }\nmessage M { repeated E e = 1; }
        option (m).e = @;
        option (m) = { e: [@, @] };";
    check(shop(), "BAR", &[("a.proto", &format!("{declared}{constant}"))]);
}

#[test]
fn a_field_that_is_named_like_a_package_is_renamed_alone() {
    let text = "import \"b.proto\";\nmessage Order { money.Amount $0@ = 1; }";
    check(shop(), "money", &[("a.proto", text), ("b.proto", "package money;\nmessage Amount {}")]);
}

#[test]
fn a_name_of_protobuf_is_not_renamed_if_that_could_break_a_file() {
    for (own, other, new, why) in [
        (
            "message A$0 {}",
            "import \"x/a.proto\";\nmessage B { A a = 1; }",
            "C",
            "where an import is missing",
        ),
        (
            "enum E { SPE$0ED = 0; }",
            "import \"a.proto\";\noption optimize_for = SPEED;",
            "C",
            "not known what it",
        ),
        (
            "message A { reserved \"b\"; int32 a$0 = 1; }",
            "",
            "b",
            "would cause an error: this name is reserved",
        ),
        (
            "message A$0 {}",
            "import \"a.proto\";\nservice S { rpc M(A) returns (A); }",
            "M",
            "would come to mean something else",
        ),
    ] {
        let mut editor = Editor::new(shop().with("b.proto", other));
        assert_refused(&editor.open("a.proto", own).rename(new), why);
    }
}

/// A use that was missed would be undefined for `protoc`. All the names of [`protobuf::OPTIONS`]
/// are renamed, and a seeded sample of those of real files.
#[test]
#[ignore = "needs the Debian packages protobuf-compiler, libprotobuf-dev and grpc-proto"]
fn protoc_accepts_real_files_after_a_rename() {
    let mut files = protobuf::corpus();
    files.push(("options.proto".into(), protobuf::OPTIONS.into()));
    let files = protobuf::sound(&protobuf::project(&files), files);
    assert_eq!(files[files.len() - 1].0, "options.proto");
    let mut editor = Editor::started(protobuf::project(&files)).initialized(json!({}));
    let (mut own, mut real) = (Vec::new(), Vec::new());
    // `protoc` has its own copy of the names in descriptor.proto, and of their package.
    for (name, text) in files.iter().filter(|it| !it.0.ends_with("descriptor.proto")) {
        for symbol in items(&editor.open(name, text).ask("documentSymbol")) {
            let place = (editor.uri.clone(), symbol["location"]["range"]["start"].clone());
            if name == "options.proto" {
                own.push(place);
            } else if symbol["name"] != "google" && symbol["name"] != "protobuf" {
                real.push(place);
            }
        }
    }
    fastrand::Rng::with_seed(0).shuffle(&mut real);
    real.truncate(protobuf::seeds() as usize / 3);
    for (uri, position) in own.into_iter().chain(real) {
        let params = json!({"textDocument": {"uri": uri}, "position": position, "newName": "Zq"});
        let answer = editor.request("textDocument/rename", params);
        // The name of a group is also that of its field, in lower case, which is written nowhere.
        if answer["message"].as_str().is_some_and(|it| it.starts_with("`part` would come to mean"))
        {
            continue;
        }
        assert!(answer["changes"].is_object(), "{uri} {position}: {answer}");
        let renamed =
            Vec::from_iter(files.iter().map(|it| (it.0.clone(), editor.renamed(&answer, &it.0))));
        let folder = protobuf::project(&renamed);
        let changed = Vec::from_iter(
            files.iter().zip(&renamed).filter(|(old, new)| old != new).map(|it| &it.0.0),
        );
        for (name, text) in &files {
            if changed.iter().any(|&it| it == name || text.contains(it.as_str())) {
                assert!(
                    protobuf::theirs(&folder, name).is_empty(),
                    "{name} after {uri} {position}"
                );
            }
        }
    }
}
