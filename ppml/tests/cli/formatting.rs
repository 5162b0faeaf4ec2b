//! `ppml fmt` and `ppml init`

use std::fs;

use crate::{Folder, formats, ppml, repository, run};

#[test]
fn json() {
    formats("json", &[("[true,\n\nnull]", "[true, null]\n")]);
    formats(
        "json -w 16",
        &[
            (r#"["東京","大阪"]"#, "[\"東京\", \"大阪\"]\n"),
            (r#"["東京","大阪市"]"#, "[\n  \"東京\",\n  \"大阪市\"\n]\n"),
            (
                "{\"\\u00e9\\/\x7f\":[ ],\"b\":{},\"c\":1.50E+2}",
                "{\n  \"\\u00e9\\/\x7f\": [],\n  \"b\": {},\n  \"c\": 1.50E+2\n}\n",
            ),
        ],
    );
    for bad in ["", "[1,]", "01", "\"\t\"", "{1:2}"] {
        Folder::new("", bad).run("fmt t.sexp --lang json").refused(&["t.sexp:1:"]);
    }
}

#[test]
fn comments_and_blank_lines_stay_in_place() {
    formats(
        "lua -w 30",
        &[
            (
                "n = (m)   -- keep this one beyond the width",
                "n = (m) -- keep this one beyond the width\n",
            ),
            ("g(p -- one\n, q)", "g(\n    p, -- one\n    q\n)\n"),
            ("t = {a, -- one\nb -- two\n}", "t = {\n    a, -- one\n    b, -- two\n}\n"),
            ("v = h(a\n-- why\nor b)", "v = h(\n    a\n        -- why\n        or b\n)\n"),
            ("function f()\n\n-- nothing yet\n\nend", "function f()\n    -- nothing yet\nend\n"),
            ("f(--[[a]]x,y--[[b]])", "f(--[[a]] x, y --[[b]])\n"),
            (
                "#!/bin/lua\n\n\na()\n\n\n-- b\n\nb();c()\n-- end",
                "#!/bin/lua\n\na()\n\n-- b\n\nb()\nc()\n-- end\n",
            ),
            ("-- only", "-- only\n"),
            (" \n", ""),
        ],
    );
    formats("sexp", &[("(a ; b\n c) ( |d  e| |- )", "(a ; b\n  c)\n(|d  e| |-)\n")]);
}

#[test]
fn tokens_neither_fuse_nor_change() {
    formats(
        "lua",
        &[
            ("x = - -3 .. 1 .. -x", "x = - -3 .. 1 .. -x\n"),
            ("x = t[ [[a]] ]", "x = t[ [[a]] ]\n"),
            ("a = b; (print)(\"s\");", "a = b;\n(print)(\"s\")\n"),
            ("do\nlocal s = [[a  \n\t\x01b]]\nend", "do\n    local s = [[a  \n\t\x01b]]\nend\n"),
            ("local x<const> =f(x).y::a::goto a", "local x <const> = f(x).y\n::a::\ngoto a\n"),
        ],
    );
    let files = Folder::new("", "1 .. 2 < = a b + c").with("s.ppml", "s[**x] -> [<h> (**x)]");
    let files = files.with(
        "g.grammar",
        r#"grammar g is s = (/\d+\.?/ | /[a-z]+/ | token(".." | "<=" | "<" | "=" | "+"))* -> s; end"#,
    );
    assert_eq!(files.run("fmt t.sexp --grammar g.grammar --spec s.ppml").text(), "1 ..2< =a b+c");
}

#[test]
fn lua_that_is_wrong_is_refused() {
    for bad in
        ["x", "f() = 1", "x = 1 = 2", "x = t[[[a]]]", "return 1 x = 2", "local end", "x = 'a"]
    {
        Folder::new("", bad).run("fmt t.sexp --lang lua").refused(&["t.sexp:1:"]);
    }
}

#[test]
fn line_ends_and_encodings_are_kept() {
    formats(
        "lua",
        &[
            (
                "-- top\r\nlocal a=[[\r\n]]\r\n\r\n\r\nreturn a",
                "-- top\r\nlocal a = [[\r\n]]\r\n\r\nreturn a\r\n",
            ),
            ("-- top\ra=1", "-- top\ra = 1\r"),
            ("a=[[\n]] -- b\r\nc=1\r\nd=2\r\n", "a = [[\n]] -- b\r\nc = 1\r\nd = 2\r\n"),
        ],
    );
    let utf16 = |text: &str| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>()
    };
    for (before, after) in [
        (utf16("x='é'"), utf16("x = 'é'\n")),
        (b"x='\xe9\x81'".into(), b"x = '\xe9\x81'\n".into()),
        ("\u{feff}x=1".into(), "\u{feff}x = 1\n".into()),
    ] {
        let folder = Folder::new("", "").with("a.lua", before);
        assert_eq!(folder.run("fmt --write a.lua").status, 0);
        assert_eq!(fs::read(folder.0.path().join("a.lua")).unwrap(), after);
    }
}

const LIST: &str = r##"grammar g is comment = /#[^\n]*/; s = item* -> s; item = /[a-z]/ -> w | "(" item* ")" -> l; end"##;

fn with_spec(spec: &str, text: &str) -> crate::Outcome {
    let folder = Folder::new(spec, text).with("g.grammar", LIST);
    let outcome = folder.run("fmt t.sexp --grammar g.grammar --spec s.ppml -w 9");
    if outcome.status != 0 {
        assert_eq!(folder.run("fmt t.sexp --grammar g.grammar --spec s.ppml --write").status, 1);
        assert_eq!(fs::read_to_string(folder.0.path().join("t.sexp")).unwrap(), text);
    }
    outcome
}

#[test]
fn whatever_the_spec_says() {
    let plain = r#"w *x -> *x; s[**x] -> [<h 1> (**x)];"#;
    let layouts =
        format!(r#"{plain} l[**x] -> [<first> [<h> "(" (**x) ")"] [<v 1> "(" (**x) <0> ")"]]"#);
    assert_eq!(
        with_spec(&layouts, "a #1\n(b (c) #2\n d)\n#3\ne").text(),
        "a #1\n (\n  b\n  (c) #2\n  d\n )\n #3\n e"
    );
    let taken = format!(r#"*x^comment -> [<h> "   " ^comment *x]; {plain}"#);
    assert_eq!(with_spec(&taken, "a #1\n#2\nb").text(), "a #1\n  #2\nb");
    for (spec, pieces) in [
        ("s[*x, **_] -> *x; w *x -> *x", ["change the tree", "t.sexp:1:3"]),
        ("s[*x, *y] -> [<h> *y *x]; w *x -> *x", ["t.sexp:1:1", "(formatted):1:1"]),
        ("s[**x] -> [<h> (**x \"?\")]; w *x -> *x", ["would not parse", "t.sexp:1:3"]),
        ("s[**x] -> [<h 1> (**x) \"#new\"]; w *x -> *x", ["change a comment", "#new"]),
        ("s[**x] -> [<h> (**x)]", ["no rule prints `w`", "t.sexp:1:1"]),
    ] {
        with_spec(spec, "a b").refused(&pieces);
    }
}

#[test]
#[cfg(unix)]
fn folders_are_checked_and_written() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    let folder = Folder::new("", "(t)\n")
        .with("a.json", "[1,2]")
        .with("bad.json", "[")
        .with("notes.txt", "[ ]");
    let folder = folder
        .with(".gitignore", "ignored.*")
        .with("ignored.json", "[ ]")
        .with("skipped.json", "[ ]")
        .with("z.data", "[1,2]");
    let folder = folder.with(
        "ppml.toml",
        "exclude = ['skipped.*']\n[[language]]\nfiles = ['*.data']\nlang = 'json'\nwidth = 3",
    );
    let path = |name| folder.0.path().join(name);
    let outcome = folder.run("fmt --check .");
    assert!(
        outcome.out.starts_with("--- ./a.json\n+++ ./a.json\n@@ -1 +1 @@\n-[1,2]\n")
            && outcome.out.contains("+[1, 2]\n")
    );
    assert!(
        outcome.status == 1
            && outcome.err.contains("bad.json:1:2")
            && outcome.err.contains("2 of 5 files would change"),
        "{}",
        outcome.err
    );

    symlink("a.json", path("link.json")).unwrap();
    fs::set_permissions(path("a.json"), fs::Permissions::from_mode(0o640)).unwrap();
    let untouched = path("t.sexp").metadata().unwrap().ino();
    assert_eq!(folder.run("fmt --write link.json . --jobs 2").status, 1);
    let texts = ["a.json", "z.data", "ignored.json", "skipped.json", "notes.txt", "bad.json"]
        .map(|name| fs::read_to_string(path(name)).unwrap());
    assert_eq!(texts, ["[1, 2]\n", "[\n  1,\n  2\n]\n", "[ ]", "[ ]", "[ ]", "["]);
    assert!(
        path("link.json").is_symlink()
            && path("a.json").metadata().unwrap().mode() & 0o777 == 0o640
    );
    assert_eq!(
        (path("t.sexp").metadata().unwrap().ino(), fs::read_dir(path("")).unwrap().count()),
        (untouched, 11)
    );
}

#[test]
fn what_cannot_be_formatted() {
    let folder = Folder::new("", "").with("a.txt", "").with("a.json", "1");
    folder.run("fmt a.txt").refused(&["language of `a.txt`"]);
    folder.run("fmt missing.txt").refused(&["no such file"]);
    let misspelt = folder.run("fmt a.json --lang jsno");
    assert!(
        misspelt.status == 2 && misspelt.err.contains("similar value exists: 'json'"),
        "{}",
        misspelt.err
    );
    assert_eq!(
        [
            folder.run("fmt - --write --lang json").status,
            folder.run("fmt a.json --spec s.ppml").status
        ],
        [2, 2]
    );
    for (config, place) in [
        ("widht = 3", "1:1"),
        ("[[language]]\nfiles = []\nspec = 's'", "1:1"),
        ("exclude = ['a{']", "1:12"),
    ] {
        Folder::new("", "1")
            .with("ppml.toml", config)
            .run("fmt t.sexp")
            .refused(&[&format!("ppml.toml:{place}")]);
    }
}

#[test]
fn init_makes_a_language_that_works() {
    let folder = Folder::new("", "");
    assert!(
        folder
            .run("init my-lang")
            .text()
            .ends_with("ppml fmt my-lang/example.my-lang\nand: ppml test my-lang")
    );
    let text = "# Try `ppml fmt` on this.\nlet side = 3 + 4;\n\nprint area(side, side * (side - 1)); # a rectangle";
    assert_eq!(folder.run("fmt my-lang/example.my-lang").text(), text);
    for command in [
        "check --strict my-lang/my-lang.grammar my-lang/my-lang.ppml",
        "fmt --check my-lang/my-lang.grammar my-lang/my-lang.ppml my-lang/my-lang.attr",
        "lint --strict my-lang",
    ] {
        let outcome = folder.run(command);
        assert_eq!((outcome.status, outcome.out + &outcome.err), (0, String::new()));
    }
    let folder = folder.with("my-lang/typo.my-lang", "let side = 1;\nprint side + sied;");
    assert!(folder.run("lint my-lang").err.contains("did you mean `side`?"));
    folder.run("init attr").text();
    assert_eq!(folder.run("lint attr").status, 0);
    folder.run("init my-lang").refused(&["there already"]);
    folder.run("init 'a b'").refused(&["cannot name"]);
}

#[test]
fn the_repository_is_formatted_and_its_languages_are_sound() {
    let languages = fs::read_dir(repository().join("ppml/core/languages"))
        .unwrap()
        .map(|entry| entry.unwrap())
        .filter(|entry| entry.path().is_file())
        .map(|entry| format!(" ppml/core/languages/{}", entry.file_name().display()));
    for command in
        ["fmt --check .".into(), format!("check --strict{}", languages.collect::<String>())]
    {
        let outcome = run(ppml(&repository(), &command), "");
        assert_eq!((outcome.status, outcome.out + &outcome.err), (0, String::new()));
    }
}

/// The grammar that formats specs is not the one that compiles them.
#[test]
fn formatting_a_spec_leaves_its_tables_as_they_are() {
    let dialect = "prettyprinter a of l extends b constant c=-1;default<hv 1><h 2>;rules
        c::f(*x,'y',[-1.5,**_])!2^*n->[<v>c <h>c::^*n!+1 in class=k:g(*n-1,- -2,{1:[]})] end
        prettyprinter b of l is function g is g(*a,*b,_) where *a in{1}=let *c=*a* *b in not *c>=1 end";
    let specs = [
        "ppml/core/languages/lua.ppml",
        "ppml/core/languages/ppml.ppml",
        "examples/compiled/tests/awkward.ppml",
    ]
    .map(|file| fs::read_to_string(repository().join(file)).unwrap());
    for spec in specs.into_iter().chain([dialect.into()]) {
        let folder = Folder::new(&spec, "");
        let printer = if spec.starts_with("prettyprinter") { "--printer a" } else { "" };
        let before = folder.run(&format!("compile s.ppml {printer}")).text();
        assert_eq!(folder.run("fmt --write s.ppml -w 30").status, 0, "{spec}");
        assert_eq!(folder.run(&format!("compile s.ppml {printer}")).text(), before);
    }
}

#[test]
fn smt_lib_and_lisp_keep_their_tokens() {
    let text = "(f |a(b)  c| \"a\"\"b\" \"C:\\\" | a|)\n";
    assert_eq!(
        Folder::new("", "").with("a.smt2", text.replace("f ", "f   ")).run("fmt a.smt2").out,
        text
    );
    formats("sexp", &[("(a '(b  c) #(1) ' (d) ,@\"e\")", "(a '(b c) #(1) ' (d) ,@\"e\")\n")]);
    let mine = "pretty printer mine of smt2 extends std is list[] -> \"( )\";";
    assert_eq!(
        Folder::new(mine, "(a ())").run("fmt t.sexp --lang smt2 --spec s.ppml").text(),
        "(a ( ))"
    );
}

#[test]
fn a_long_bracket_that_is_never_closed_is_named() {
    for (text, place, opening, close) in [
        ("--[[a\nx = 1", "1:1", "comment", "]]"),
        ("x = 1 --[=[a]]\n", "1:7", "comment", "]=]"),
        ("x = [[a", "1:5", "`[[`", "]]"),
    ] {
        let pieces = [
            &format!("t.sexp:{place}"),
            &format!("this {opening} is never closed"),
            &format!("with `{close}`"),
        ];
        Folder::new("", text).run("fmt t.sexp --lang lua").refused(&pieces.map(String::as_str));
    }
    formats("lua", &[("--\n--[\n--[=\n--[=a\n--[ [", "--\n--[\n--[=\n--[=a\n--[ [\n")]);
}

#[test]
fn a_comment_stays_inside_a_string_of_several_tokens() {
    let grammar =
        r#"grammar g is comment = /#.*/; s = ("[" "]" -> list | "end" "if" -> stop) ";" -> s; end"#;
    let spec = r#"s(*x) -> [<h> *x ";"]; list() -> "[]"; stop() -> "end if";"#;
    for (text, wanted) in [
        ("[ ];", "[];"),
        ("[ # none\n];", "[ # none\n];"),
        ("[\n# none\n]  ;", "[\n  # none\n];"),
        ("end # why\n if;", "end # why\n  if;"),
    ] {
        let folder = Folder::new(spec, text).with("g.grammar", grammar);
        assert_eq!(folder.run("fmt t.sexp --grammar g.grammar --spec s.ppml").text(), wanted);
    }
}

#[test]
fn a_folder_is_left_out_even_if_it_has_settings() {
    let folder =
        Folder::new("", "").with("ppml.toml", "exclude = [\"vendor/\", \"*.ppml\", \"*.sexp\"]");
    fs::create_dir(folder.0.path().join("vendor")).unwrap();
    let folder = folder
        .with("vendor/ppml.toml", "width = 9")
        .with("vendor/a.json", "[ 1 ]")
        .with("b.json", "[2]");
    assert_eq!(folder.run("fmt .").text(), "[2]");
    assert_eq!(folder.run("fmt vendor").text(), "[1]");
    folder.run("fmt --check --lang lua .").refused(&["no file that ends in `.lua` or `.rockspec`"]);
}

#[cfg(unix)]
#[test]
fn a_long_run_shows_a_progress_bar_and_clears_it() {
    let folder = Folder::new("", "").with("a.lua", "a=1").with("c.lua", "c=3");
    let mut run =
        crate::pty::Session::spawn("fmt -j 1 --lang lua a.lua - /dev/tty c.lua", folder, 12, 40);
    run.press("", &["a = 1"]);
    // It waits for its input all this time, which makes the run a long one.
    std::thread::sleep(std::time::Duration::from_millis(600));
    run.press("b=2\n\x04", &["b = 2", "2/4 files"]).ends("\x04");
    assert!(run.shown().contains("c = 3") && !run.shown().contains("files"), "{}", run.shown());
}

#[test]
fn a_comment_at_the_end_of_an_indented_block_stays_at_its_level() {
    let recipe =
        |file: &str| fs::read_to_string(repository().join("examples/recipe").join(file)).unwrap();
    let with_head = "task[*name, steps[**steps]] -> [<v 4> [<h 1> \"task\" *name <0> \":\"] (**steps)];\n  task[*name, **n";
    let cases = [
        (
            "task a:\n x\n # in\n# out\ntask b:\n y\n   # last",
            "task a:\n    x\n    # in\n\n# out\ntask b:\n    y\n    # last\n",
        ),
        (
            "task a:\n x # on\n\n # in\n\n\ntask b:\n y\n",
            "task a:\n    x # on\n\n    # in\n\ntask b:\n    y\n",
        ),
        (
            "task a:\n if p:\n  x\n  # then\n else:\n  y\n  z\n  # else\n # task\n# file\n",
            "task a:\n    if p:\n        x\n        # then\n    else:\n        y\n        z\n        # else\n    # task\n# file\n",
        ),
        (
            "task a:\n\tif p:\n\t\tx\n\t# next\n\t\t# too\n\ty\n",
            "task a:\n    if p:\n        x\n    # next\n    # too\n    y\n",
        ),
    ];
    for spec in [recipe("recipe.ppml"), recipe("recipe.ppml").replace("task[*name, **n", with_head)]
    {
        for (text, wanted) in
            cases.into_iter().flat_map(|(text, wanted)| [(text, wanted), (wanted, wanted)])
        {
            let folder = Folder::new(&spec, text).with("g.grammar", recipe("recipe.grammar"));
            let outcome = folder.run("fmt t.sexp --grammar g.grammar --spec s.ppml");
            assert_eq!((outcome.out.as_str(), outcome.err.as_str()), (wanted, ""), "{text:?}");
        }
    }
}
