//! Text blocks, `ppml generate` and `ppml export`.

use serde_json::{Value, json};

use crate::{Folder, render, repository};

#[test]
fn a_text_block_is_indented_for_its_place() {
    let spec = r#"
        default <v 7>, <h 7>;
        class[*name, **members] -> """
            class ${upper(*name)}(${ "a" "b" }):  -- "$1" $${x}

                ${(**members)}
            end
            """;
        call[*f, **all] -> """
            ${*f}(${[<v 0> (**all)]})""";"#;
    let wanted = "class A(ab):  -- \"$1\" ${x}\n\n    class B(ab):  -- \"$1\" ${x}\n    end\n    f(1\n      2)\nend";
    for spec in [spec.to_owned(), spec.replace('\n', "\r\n")] {
        assert_eq!(render(&spec, "(class a (class b) (call f 1 2))", ""), wanted);
    }
    let spec = "*x -> [<v> \"\"\"\n\n   a\n  \tb\n\n  \"\"\" \"c\"];";
    assert_eq!(render(spec, "(x)", ""), "\na\nb\n\nc");
    assert_eq!(render("*x -> \"\"\"\n  a:\n  \tb\n  \"\"\";", "(x)", ""), "a:\n\tb");
    // Three quotes in a line are still strings.
    assert_eq!(render(r#"*x -> [<h> """a"];"#, "(x)", ""), "a");
}

#[test]
fn a_fault_in_a_text_block_is_shown_at_its_place() {
    Folder::new("f(*x) -> \"\"\"\n  a ${*y}\n  \"\"\";", "(f 1)")
        .render("")
        .refused(&["s.ppml:2:7"]);
    Folder::new("f(*x) -> \"\"\"\n  a ${*x\n  \"\"\";", "(f 1)").render("").refused(&["s.ppml:"]);
    Folder::new("f(*x) -> \"\"\"\n  a ${*x}\n", "(f 1)").render("").refused(&["s.ppml:", "\"\"\""]);
}

const GRAMMAR: &str = r#"grammar g is
  word = /[^\s;=]+/;
  file = items:(import | unit)* -> file;
  import = "import" path:word ";" -> import;
  unit = "unit" name:word ("=" base:word)? ";" -> unit;
end"#;

const ATTRIBUTES: &str = r#"
  allow unused;
  import{path: *p} -> imports "./" ++ *p;
  unit{name: *n, base: *b} -> defines unit *n, refers unit *b, .depth = *b.definition.depth + 1;
  unit{name: *n} -> defines unit *n, .depth = 0;"#;

const SPEC: &str = r#"
  file: unit{name: *n} -> [<h> *n ".c"];
  file-header: unit{name: *n} -> [<h> "include/" *n ".h"];
  header: unit{name: *n} -> [<h> "int " *n ";"];
  unit{name: *n} -> [<h> "int " *n " = " .depth ";"];"#;

fn project(text: &str) -> Folder {
    let settings =
        "[[language]]\nfiles = [\"*.g\"]\ngrammar = \"g.grammar\"\nattributes = \"g.attr\"";
    let folder = Folder::new(SPEC, "").with("g.grammar", GRAMMAR).with("g.attr", ATTRIBUTES);
    folder.with("ppml.toml", settings).with("lib.g", "unit base;").with("src/a.g", text)
}

#[test]
fn generate_writes_only_what_has_changed() {
    let folder = project("import ../lib.g; unit a = base; unit b = a;");
    let outcome = folder.run("generate s.ppml src --out out --check");
    assert!(
        outcome.status == 1 && outcome.out.contains("+int a = 1;") && !folder.path("out").exists()
    );
    let wrote = folder.run("generate s.ppml src --out out").text();
    assert_eq!(wrote, "wrote out/a.c\nwrote out/b.c\nwrote out/include/a.h\nwrote out/include/b.h");
    assert_eq!(folder.bytes("out/b.c"), b"int b = 2;\n");
    assert_eq!(folder.bytes("out/include/a.h"), b"int a;\n");
    let outcome = folder.run("generate s.ppml src --out out --check");
    assert_eq!((outcome.status, &*outcome.out, &*outcome.err), (0, "", ""));
    let folder = folder.with("src/a.g", "unit a; unit b = a;");
    // The folder also has the grammar and the spec, which are no files of the project.
    let wrote = folder.run("generate s.ppml . --out out").text();
    assert_eq!(wrote, "wrote out/a.c\nwrote out/b.c\nwrote out/base.c\nwrote out/include/base.h");
    assert_eq!(folder.run("check g.grammar s.ppml --strict").err, "");
}

#[test]
fn generate_writes_nothing_after_any_fault() {
    for (text, piece) in [
        ("unit a; unit", "src/a.g:1"),
        ("unit a; unit ../b;", "has `..`"),
        ("unit a; unit /b;", "is absolute"),
        ("unit a; unit .git/b;", "`.git`"),
        ("unit a; unit c:b;", "a colon"),
        ("unit a; unit b//c;", "an empty name"),
        ("unit a; unit A;", "clashes with"),
        ("unit a; unit a.c/b;", "clashes with"),
    ] {
        let folder = project(text);
        folder.run("generate s.ppml src --out out").refused(&[piece]);
        assert!(!folder.path("out").exists(), "{text}");
    }
    for (spec, piece) in [
        ("_ -> \"\";", "names no file"),
        ("file: unit[**_] -> \"a\"; _ -> \"\";", "two files have the path `a`"),
        ("file: file[**_] -> \"a\";", "no rule prints `file`"),
        ("file: file[**_] -> \"a.g\"; _ -> \"\";", "one of the files that are read"),
    ] {
        let folder = project("unit a; unit b;").with("s.ppml", spec);
        folder.run("generate s.ppml src --out src").refused(&[piece]);
        assert_eq!(folder.bytes("src/a.g"), b"unit a; unit b;");
    }
}

#[test]
#[cfg(unix)]
fn generate_follows_no_link_inside_its_folder() {
    for (link, target) in
        [("out/include", "../src"), ("out/a.c", "../lib.g"), ("out/a.c", "../new")]
    {
        let folder = project("unit a;").with("out/other", "");
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
        folder.run("generate s.ppml src --out out").refused(&["is a link", "nothing was written"]);
        assert_eq!(std::fs::read_dir(folder.path("out")).unwrap().count(), 2);
    }
}

#[test]
fn export_gives_ids_attributes_and_references() {
    let folder = project("import ../lib.g; unit a = base;");
    let model: Value = serde_json::from_str(&folder.run("export src").text()).unwrap();
    let [own, imported] = &model["files"].as_array().unwrap()[..] else { panic!("{model}") };
    assert_eq!((&own["file"], &imported["imported"]), (&json!("src/a.g"), &json!(true)));
    let (unit, base) = (&own["trees"][0]["sons"][1], &imported["trees"][0]["sons"][0]);
    assert_eq!((&unit["field"], &unit["attributes"]), (&json!("items"), &json!({"depth": 1})));
    assert_eq!((&unit["id"], &base["id"]), (&json!(2), &json!(4)));
    assert_eq!([&unit["refers"], &unit["sons"][1]["refers"]], [&base["id"]; 2]);
}

#[test]
fn an_undefined_name_stops_both_commands() {
    for command in ["export src", "generate s.ppml src --out out"] {
        let folder = project("unit a = b;");
        let outcome = folder.run(command);
        assert_eq!((outcome.status, &*outcome.out), (1, ""));
        assert!(outcome.err.contains("there is no unit `b`") && !folder.path("out").exists());
    }
}

/// Returns a folder with the example of Protocol Buffers.
fn protobuf() -> Folder {
    let files = "ppml.toml protobuf.grammar protobuf.attr protobuf.ppml python.ppml shop/money.proto shop/order.proto";
    let read = |name| std::fs::read(repository().join("examples/protobuf").join(name)).unwrap();
    files.split(' ').fold(Folder::empty(), |folder, name| folder.with(name, read(name)))
}

#[test]
#[ignore = "needs Debian's python3-jsonschema"]
fn the_schema_takes_the_model_and_no_other() {
    let lua = Folder::empty()
        .with("a.lua", "local t = {1, x = 2} for k in pairs(t) do print(-k + 1) end");
    for (folder, path) in
        [(project("unit a; unit b = a;"), "src"), (protobuf(), "shop"), (lua, "a.lua")]
    {
        let [model, schema] =
            ["", "--schema"].map(|it| folder.run(&format!("export {path} {it}")).text());
        let mut wrong: Value = serde_json::from_str(&model).unwrap();
        let sons = &mut wrong["files"][0]["trees"][0]["sons"];
        sons[0] = json!({"text": "", "start": 0, "end": 0});
        let folder =
            folder.with("m.json", model).with("s.json", schema).with("w.json", wrong.to_string());
        let script = "import json, jsonschema
[model, schema, wrong] = [json.load(open(name + '.json')) for name in 'msw']
jsonschema.Draft202012Validator.check_schema(schema)
print([jsonschema.Draft202012Validator(schema).is_valid(it) for it in [model, wrong]])";
        assert_eq!(
            folder.with("v.py", script).tool("/usr/bin/python3 v.py"),
            "[True, False]\n",
            "{path}"
        );
    }
}

#[test]
#[ignore = "needs python3 and ruff"]
fn the_classes_for_the_shop_run() {
    let script = "from shop.money import Currency, Money
from shop.order import Order, Receipt
line = Order.Line('tea', 2, Money(Currency.CURRENCY_EUR, 350))
receipt = Receipt(lines=Order(lines=[line], locker=7).lines)
print(receipt.lines[0].price.cents, Money().currency.name, Order().notes, Order().address)";
    let folder = protobuf().with("out/use.py", script);
    let wrote = folder.run("generate python.ppml shop --out out").text();
    assert_eq!(wrote, "wrote out/shop/money.py\nwrote out/shop/order.py");
    assert_eq!(folder.tool("python3 -B out/use.py"), "350 CURRENCY_UNSPECIFIED {} None\n");
    folder.tool("ruff check --isolated --no-cache --select E4,E7,E9,F out/shop");
    folder.tool("ruff format --isolated --no-cache --check out/shop");
}
