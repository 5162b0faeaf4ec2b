//! House styles: indentation, other printers, and how the built-in languages break their lines.

use crate::{Folder, formats, render, repository};

const NESTED: &str = "if a then if b then go() -- now\nend end";

#[test]
fn any_spec_indents_by_any_number_or_by_tabs() {
    formats("lua --indent 2", &[(NESTED, "if a then\n  if b then\n    go() -- now\n  end\nend\n")]);
    formats(
        "lua --indent tab",
        &[(NESTED, "if a then\n\tif b then\n\t\tgo() -- now\n\tend\nend\n")],
    );
    formats("lua --indent tab", &[("do s = [[\n    a]] end", "do\n\ts = [[\n    a]]\nend\n")]);
    // What lines up with a text does so in spaces.
    let spec = r#"object[**m] -> [<v1 2> "{" (**m) <0> "}"]; member(*k, *v) -> [<h> *k ": " *v]; number *n -> *n;
        array[*x, **y] -> [<h> "[" [<v> *x (<h> "," **y)] "]"];"#;
    let text = Folder::new(spec, r#"{"a":[1,2]}"#)
        .run("fmt --lang json --spec s.ppml --indent tab t.sexp")
        .text();
    assert_eq!(text, "{\n\t\"a\": [1,\n\t      2]\n}");
    let released = repository().join("ppml/tests/released/0.1");
    let run = |flags| {
        crate::run(
            crate::ppml(
                &released,
                &format!("fmt --grammar recipe.grammar --spec recipe.ppml messy.txt {flags}"),
            ),
            "",
        )
    };
    assert_eq!(run("--indent tab").text(), run("").text().replace("    ", "\t"));
    assert_eq!(Folder::new("", "").run("fmt --lang lua --indent tabs t.sexp").status, 2);
}

#[test]
fn flags_overrule_a_language_which_overrules_its_project_and_editorconfig() {
    let folder = Folder::empty()
        .with("d/a.json", "[10, 20]")
        .with(".editorconfig", "root = true\n[*]\nindent_size = 3");
    let folder = folder.with(
        "d/.editorconfig",
        "\u{feff}[*.{json,lua}]\r\nmax_line_length = 7\r\ntab_width = huge\r\n",
    );
    let indented = |by: &str| format!("[\n{by}10,\n{by}20\n]");
    let cases = [
        ("", "", "[10, 20]".into()),
        ("editorconfig = true", "", indented("   ")),
        ("editorconfig = true\nwidth = 8", "", "[10, 20]".into()),
        ("editorconfig = true\nindent = 'tab'", "", indented("\t")),
        (
            "width = 7\nindent = 1\n[[language]]\nfiles = ['*.json']\nindent = 5",
            "",
            indented("     "),
        ),
        ("width = 7\n[[language]]\nfiles = ['*.json']\nindent = 5", "--indent 0", indented("")),
    ];
    for (settings, flags, wanted) in cases {
        std::fs::write(folder.path("ppml.toml"), settings).unwrap();
        assert_eq!(folder.run(&format!("fmt d/a.json {flags}")).text(), wanted, "{settings}");
    }
    // A tab counts for its width.
    let folder = folder.with("ppml.toml", "editorconfig = true").with("d/a.json", "[[1, 2], 3]");
    let tabs =
        |width| format!("[*]\nindent_style = Tab\nmax_line_length = 10\ntab_width = {width}");
    let folder = folder.with("d/.editorconfig", tabs(2));
    assert_eq!(folder.run("fmt d/a.json").text(), "[\n\t[1, 2],\n\t3\n]");
    let folder = folder.with("d/.editorconfig", tabs(8));
    assert_eq!(folder.run("fmt d/a.json").text(), "[\n\t[\n\t\t1,\n\t\t2\n\t],\n\t3\n]");
    let folder = folder.with("d/.editorconfig", "[*]\nindent_size = 2\n[*.json\n");
    folder.run("fmt d/a.json").refused(&[".editorconfig:3:1"]);
    folder
        .with("ppml.toml", "indent = -1")
        .run("fmt d/a.json")
        .refused(&["ppml.toml:1:10", "`tab`"]);
}

#[test]
fn a_printer_is_for_each_language_that_has_it() {
    let folder = Folder::empty()
        .with("a.json", r#"{"a":1}"#)
        .with("b.jsonc", r#"{"b":2}"#)
        .with("c.lua", "x=1");
    let wanted = "{ \"a\": 1 }\n{ \"b\": 2 }\nx = 1";
    assert_eq!(folder.run("fmt --printer prettier .").text(), wanted);
    folder.run("fmt --printer prettier c.lua").refused(&["has a printer `prettier`"]);
    folder.run("fmt --printer pretier --lang json a.json").refused(&["`prettier`"]);
    let folder = folder.with("ppml.toml", "printer = 'prettier'");
    assert_eq!(folder.run("fmt .").text(), wanted);
    assert_eq!(folder.run("fmt --printer std a.json").text(), "{\"a\": 1}");
    let folder = folder.with("ppml.toml", "printer = 'pretier'");
    folder.run("fmt c.lua").refused(&["ppml.toml:1:11", "`prettier`"]);
    let mine = "pretty printer mine of json extends prettier is number *n -> [<h> \" \" *n];";
    let folder = folder.with("ppml.toml", "").with("m.ppml", mine);
    assert_eq!(folder.run("fmt --lang json --spec m.ppml a.json").text(), "{ \"a\":  1 }");
}

#[test]
fn a_formatter_reads_attributes() {
    let spec = "array[*x, **y] -> if .size > 2 then [<v> \"[\" *x (<h> \",\" **y) \"]\"] else [<h> \"[\" *x (\",\" **y) \"]\"] end if;
        number *n -> *n;";
    let folder = Folder::new(spec, "[[1, 2], 3, 4]").with(
        "a.attr",
        "synthesized size on value; array[**x] -> .size = length(**x); _ -> .size = 0;",
    );
    let wanted = "[\n[1,2],\n3,\n4\n]";
    assert_eq!(
        folder.run("fmt --lang json --spec s.ppml --attributes a.attr t.sexp").text(),
        wanted
    );
    let settings =
        "[[language]]\nfiles = ['t.*']\nlang = 'json'\nspec = 's.ppml'\nattributes = 'a.attr'";
    assert_eq!(folder.with("ppml.toml", settings).run("fmt t.sexp").text(), wanted);
}

#[test]
fn json_in_prettiers_style() {
    formats(
        "json --printer prettier -w 20",
        &[
            (
                "{\n\"a\": {\"b\":1},\n\"n\": [10,20,30,40,50,60,70]}",
                "{\n  \"a\": { \"b\": 1 },\n  \"n\": [\n    10, 20, 30, 40,\n    50, 60, 70\n  ]\n}\n",
            ),
            ("[[1,2],[3,4]]", "[\n  [1, 2],\n  [3, 4]\n]\n"),
            ("[[1,2],[3],{}]", "[[1, 2], [3], {}]\n"),
            ("{\"a\":1,\n\n\"b\":2}", "{\n  \"a\": 1,\n\n  \"b\": 2\n}\n"),
        ],
    );
}

#[test]
fn a_hug_keeps_its_sons_together_while_its_first_line_fits() {
    let spec = r#"call[*x, **y] -> [<hug1 1, 2> "f(" <0> *x (<h> "," **y) <0, 0> ")"]; do(*x) -> [<v1 2> "do" *x <0> "end"]"#;
    assert_eq!(render(spec, "(call first (do x))", "-w 11"), "f(first, do\n  x\nend)");
    assert_eq!(render(spec, "(call first (do x))", "-w 10"), "f(\n  first,\n  do\n    x\n  end\n)");
}

#[test]
fn lua_breaks_where_a_reader_expects_it() {
    formats(
        "lua -w 40",
        &[
            (
                "request('some/method', parameters, function(err, result) show() end)",
                "request(\n    'some/method',\n    parameters,\n    function(err, result)\n        show()\n    end\n)\n",
            ),
            (
                "on('key', function(err, result) show() end)",
                "on('key', function(err, result)\n    show()\nend)\n",
            ),
            (
                "warn('This one is going away', { since = 4 })",
                "warn(\n    'This one is going away',\n    { since = 4 }\n)\n",
            ),
            (
                "handlers[context] = handlers[context] or {}",
                "handlers[context] = handlers[context]\n    or {}\n",
            ),
            (
                "b.name('alpha').colour('green').size(12).go()",
                "b.name('alpha')\n    .colour('green')\n    .size(12)\n    .go()\n",
            ),
            (
                "require('module').run(first_argument, second)",
                "require('module').run(\n    first_argument,\n    second\n)\n",
            ),
            (
                "general.document_range = server.range_provider",
                "general.document_range =\n    server.range_provider\n",
            ),
            (
                "return first_value + second * 2 - third_value + a",
                "return first_value\n    + second * 2\n    - third_value\n    + a\n",
            ),
            (
                "return 'first value' .. second .. 'third value'",
                "return 'first value'\n    .. second\n    .. 'third value'\n",
            ),
        ],
    );
}
