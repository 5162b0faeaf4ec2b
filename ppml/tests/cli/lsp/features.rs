//! Each answer, on small texts.

use serde_json::{Value, json};

use super::{Editor, Folder, edited, items, offset, shop};

const HEADER: &str = "syntax = \"proto3\";\npackage shop;\nimport \"shop/money.proto\";\n";

fn proto(text: &str) -> Editor {
    let mut editor = Editor::new(shop());
    editor.open("a.proto", &format!("{HEADER}{text}"));
    editor
}

/// A language with computed hovers and hints, which has no spec.
fn sums() -> Editor {
    let grammar = r##"grammar sums is
        comment = /#[^\n]*/;
        word = /[a-z]+/;
        file = ("let" word "=" sum -> let)* -> file;
        sum = /[0-9]+/ -> number | word -> name %left "+" -> add;
    end"##;
    let attributes = r#"
        let(*name, *sum) -> defines value *name afterward, .value = *sum.value, .inlay = [" (" ++ .value ++ ")", *name];
        name *name -> refers value *name, .value = .definition.value;
        number *n -> .value = integer(*n);
        add(*a, *b) -> .value = *a.value + *b.value, .hover = "*sum* <b>" ++ .value;
        allow unused;"#;
    let settings =
        "[[language]]\nfiles = ['*.sums']\ngrammar = 'sums.grammar'\nattributes = 'sums.attr'";
    Editor::new(
        Folder::empty()
            .with("sums.grammar", grammar)
            .with("sums.attr", attributes)
            .with("ppml.toml", settings),
    )
}

/// The labels of the completions that are `wanted`.
pub(super) fn offered(editor: &mut Editor, wanted: impl Fn(&Value) -> bool) -> String {
    let answer = editor.ask("completion");
    Vec::from_iter(
        items(&answer).iter().filter(|it| wanted(it)).map(|it| it["label"].as_str().unwrap()),
    )
    .join(" ")
}

fn is_keyword(item: &Value) -> bool {
    item["kind"] == 14
}

fn is_own_name(item: &Value) -> bool {
    item.get("detail").is_some_and(|it| it != "global" && it != "scalar")
}

#[test]
fn every_syntax_error_is_reported_with_its_opener() {
    let mut editor = Editor::lua("local _ = = 1\nprint(1,\n  2\nlocal _ = 2\n");
    editor.expect("a.lua", &["0: unexpected `=`", "2: a `)` is missing here"]);
    let notes = &editor.published[&editor.uri]["diagnostics"][1]["relatedInformation"];
    assert!(items(notes).iter().any(|it| editor.slice(&it["location"]["range"]) == "("), "{notes}");
}

#[test]
fn only_the_keywords_that_fit_are_offered() {
    let mut editor = Editor::lua("");
    for (text, expected) in [
        ("x = $0", "false function nil not true"),
        ("x = n$0il", "false function nil not true"),
        ("if x $0", "and or then"),
        ("for i $0", "in"),
        ("local $0", "function"),
        ("x = = 1\nif x then\n  return 1\ne$0", "and else elseif end or"),
        ("x = t.$0", ""),
        ("x = 'a $0 b'", ""),
        ("x = 1 -- a $0", ""),
    ] {
        assert_eq!(offered(editor.open("a.lua", text), is_keyword), expected, "{text}");
    }
}

#[test]
fn keywords_follow_the_indentation() {
    let grammar = r#"grammar steps is blank = / +/; word = /[a-z]+/; file = lines(task) -> file; task = "task" word indented("run" word -> run) -> task; end"#;
    let mut editor = Editor::new(
        Folder::empty()
            .with("s.grammar", grammar)
            .with("ppml.toml", "[[language]]\nfiles = ['*.s']\ngrammar = 's.grammar'"),
    );
    assert_eq!(offered(editor.open("a.s", "task a\n  run b\n  $0\n"), is_keyword), "run");
    assert_eq!(offered(editor.open("a.s", "task a\n  run b\n$0\n"), is_keyword), "task");
}

#[test]
fn whole_constructs_are_snippets() {
    let snippets = |editor: &mut Editor, keyword: &str| {
        let answer = editor.ask("completion");
        Vec::from_iter(
            items(&answer)
                .iter()
                .filter(|it| it["filterText"] == keyword)
                .map(|it| it["textEdit"]["newText"].clone()),
        )
    };
    assert_eq!(
        snippets(&mut Editor::lua("wh$0"), "while"),
        ["while ${1:expression} do\n\t${2}\nend"]
    );
    assert_eq!(
        snippets(&mut Editor::lua("$0"), "function"),
        ["function ${1:name}(${2})\n\t${3}\nend"]
    );
    assert_eq!(snippets(&mut Editor::lua("x = $0"), "function"), ["function (${1})\n\t${2}\nend"]);
    assert_eq!(snippets(&mut proto("$0"), "message"), ["message ${1:name} {\n\t${2}\n}"]);

    let grammar = r#"grammar odd is word = /[a-z]+/; file = "say" "${1:x}\\" word -> file; end"#;
    let mut editor = Editor::new(
        Folder::empty()
            .with("o.grammar", grammar)
            .with("ppml.toml", "[[language]]\nfiles = ['*.o']\ngrammar = 'o.grammar'"),
    );
    assert_eq!(snippets(editor.open("a.o", "$0"), "say"), [r"say \${1:x}\\ ${1:name}"]);
}

#[test]
fn the_names_in_scope_are_offered() {
    let mut editor = Editor::new(shop());
    for (text, expected) in [
        ("local a\nlocal function f(p)\n  local q\n  $0\nend\nlocal z", "q p f a"),
        ("local a\ndo local b end\nlocal c = $0", "a"),
        ("local a\nlocal a\nprint(a$0", "a"),
        ("local a\n::top::\ngoto $0", "top"),
        ("local a\nlocal $0", ""),
        ("local a\nif a $0", ""),
        ("local a\na.$0", ""),
    ] {
        assert_eq!(offered(editor.open("a.lua", text), is_own_name), expected, "{text}");
    }
    for (text, expected) in [
        ("message A {\n  message B {}\n  M$0 x = 1;\n}", "B A Currency Money shop"),
        ("message A {\n  message B {}\n  repeated A.$0\n}", "B"),
        ("message A {\n  shop.$0\n  int32 a = 1;\n}", "A Currency Money"),
        ("service S { rpc M($0) returns (Money); }", "Currency Money S shop"),
        ("$0", ""),
    ] {
        let sorted = |names: &str| {
            std::collections::BTreeSet::from_iter(names.split_whitespace().map(String::from))
        };
        assert_eq!(
            sorted(&offered(editor.open("a.proto", &format!("{HEADER}{text}")), is_own_name)),
            sorted(expected),
            "{text}"
        );
    }
    let answer =
        editor.open("a.lua", "-- How many.\nlocal count = 1\nprint(co$0)").ask("completion");
    assert_eq!(
        (&answer[0]["documentation"], editor.slice(&answer[0]["textEdit"]["range"])),
        (&json!("How many."), "co")
    );
    assert!(items(&answer).iter().any(|it| it["label"] == "coroutine"));
}

fn tokens(editor: &mut Editor, method: &str) -> String {
    let (answer, (mut line, mut column)) = (editor.ask(method), (0, 0));
    let numbers = Vec::from_iter(items(&answer["data"]).iter().map(|it| it.as_u64().unwrap()));
    let token = |&[down, right, length, kind, modifiers]: &[u64; 5]| {
        (line, column) = (line + down, if down == 0 { column + right } else { right });
        let range = json!({"start": {"line": line, "character": column}, "end": {"line": line, "character": column + length}});
        let kind = editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"]
            [kind as usize]
            .as_str()
            .unwrap();
        format!("{}:{kind}{}", editor.slice(&range), ["", "!", "*"][modifiers as usize])
    };
    Vec::from_iter(numbers.as_chunks().0.iter().map(token)).join(" ")
}

#[test]
fn tokens_have_the_classes_of_the_spec_and_the_kinds_of_names() {
    let mut editor = Editor::lua("local function f(p) -- é\n  print([[😀\nb]], p.x + 1,\nend");
    assert_eq!(
        tokens(&mut editor, "semanticTokens/full"),
        "local:keyword function:keyword f:function! p:parameter! -- é:comment print:variable* [[😀:string b]]:string \
         p:parameter x:property +:operator 1:number end:keyword"
    );
    assert_eq!(
        tokens(editor.open("a.lua", "local a\n$0return$1 a"), "semanticTokens/range"),
        "return:keyword"
    );
    assert_eq!(
        tokens(sums().open("a.sums", "let a = 1 # b"), "semanticTokens/full"),
        "let:keyword a:variable! =:operator 1:number # b:comment"
    );
}

#[test]
fn blocks_and_runs_of_comments_fold() {
    let text =
        "-- a\n-- b\nif a then\n  f()\n  g()\nelseif b then\n  t = {\n    1,\n  }\nend\nx = = 1\n";
    let answer = Editor::lua(text).ask("foldingRange");
    let folds = Vec::from_iter(
        items(&answer).iter().map(|it| format!("{}-{}", it["startLine"], it["endLine"])),
    );
    assert_eq!(
        (folds.join(" ").as_str(), &answer[0]["kind"]),
        ("0-1 2-8 5-8 6-7", &json!("comment"))
    );
}

#[test]
fn a_selection_grows_by_nodes() {
    let mut editor = Editor::lua("x = f(a + b$0c, 2)\ny = 1");
    let answer = editor.ask_with("selectionRange", json!({"positions": [editor.marks[0]]}));
    let spans = std::iter::successors(Some(&answer[0]), |it| it.get("parent"))
        .map(|it| editor.slice(&it["range"]));
    assert_eq!(
        Vec::from_iter(spans),
        ["bc", "a + bc", "(a + bc, 2)", "f(a + bc, 2)", "x = f(a + bc, 2)", &editor.text]
    );
}

#[test]
fn formatting_is_that_of_fmt_in_small_edits() {
    for text in [
        "x=1\ny = {'😀',2}\nif x then f() end",
        "x=1\r\ny = 2\r\nz  =3\r\n",
        "x=1\ry=2\r",
        "\u{feff}x=1\n",
    ] {
        let mut editor =
            Editor::new(Folder::empty().with("ppml.toml", "indent = 'tab'").with("a.lua", text));
        let edits = editor.open("a.lua", text).ask("formatting");
        assert_eq!(
            edited(text, &edits),
            super::super::run(super::ppml(&editor.folder.path(""), "fmt a.lua"), "").out
        );
        assert!(
            items(&edits).iter().all(|it| it["newText"].as_str().unwrap().len() < 4),
            "{edits}"
        );
    }
    let mut editor = Editor::lua("a=1\n$0b=2$1\nc=3\n");
    assert_eq!(edited("a=1\nb=2\nc=3\n", &editor.ask("rangeFormatting")), "a=1\nb = 2\nc=3\n");
    assert_eq!(editor.open("a.lua", "a=(").ask("formatting"), json!([]));
    assert_eq!(
        edited("let a=1+2", &sums().open("a.sums", "let a=1+2").ask("formatting")),
        "let a = 1 + 2\n"
    );
}

#[test]
fn checks_and_misspellings_have_fixes() {
    let mut editor = Editor::lua("");
    for (text, title, fixed) in [
        ("local count\r\nprint(cu$0ont)", "Change to `count`", "local count\r\nprint(count)"),
        (
            "\r\nreturn n$0ot (1 == --[[why]] 2)",
            "Fix: this is the same as `~=`",
            "\r\nreturn 1 ~= --[[why]] 2",
        ),
    ] {
        let answer = editor.open("a.lua", text).ask("codeAction");
        assert_eq!((items(&answer).len(), &answer[0]["title"]), (1, &json!(title)));
        assert_eq!(edited(&editor.text, &answer[0]["edit"]["changes"][&editor.uri]), fixed);
    }
    assert_eq!(
        editor.ask_with("codeAction", json!({"context": {"only": ["refactor"]}})),
        json!([])
    );
}

#[test]
fn a_name_leads_to_its_definition_and_its_references() {
    let mut editor = proto("message A {\n  shop.Mon$0ey a = 1;\n  int32 = ;\n}");
    let answer = editor.ask("definition");
    assert_eq!(editor.locations(&answer), ["shop/money.proto:5"]);
    let answer = editor.ask_with("references", json!({"context": {"includeDeclaration": false}}));
    assert_eq!(
        editor.locations(&answer),
        ["a.proto:4", "shop/order.proto:12", "shop/order.proto:20", "shop/order.proto:32"]
    );
    let answer = editor.open("b.proto", "import \"shop/mo$0ney.proto\";").ask("definition");
    assert_eq!(editor.locations(&answer), ["shop/money.proto:0"]);

    let answer =
        editor.open("a.lua", "local a = 1\nlocal a = a$0\nreturn a").ask("documentHighlight");
    let marked = Vec::from_iter(
        items(&answer)
            .iter()
            .map(|it| (offset(&editor.text, &it["range"]["start"]), it["kind"].clone())),
    );
    assert_eq!(marked, [(6, json!(3)), (22, json!(2))]);
    assert_eq!(editor.open("a.lua", "pri$0nt()").ask("definition"), json!([]));
}

#[test]
fn definitions_are_symbols() {
    fn shown(symbols: &Value) -> String {
        let one = |it: &Value| {
            format!(
                "{}{}",
                it["name"].as_str().unwrap(),
                Some(shown(&it["children"]))
                    .filter(|it| !it.is_empty())
                    .map_or(String::new(), |it| format!("({it})"))
            )
        };
        Vec::from_iter(items(symbols).iter().map(one)).join(" ")
    }
    let mut editor =
        proto("message A {\n  message B { int32 x = 1; }\n  B y = 1\n}\nenum E { Z = 0; }");
    assert_eq!(shown(&editor.ask("documentSymbol")), "shop A(B(x) y) E(Z)");
    assert_eq!(
        shown(&editor.open("a.lua", "local function f(p) local a, b end").ask("documentSymbol")),
        "f(a b)"
    );
    let answer = editor.request("workspace/symbol", json!({"query": "recpt"}));
    assert_eq!(
        (&answer[0]["name"], editor.locations(&json!([answer[0]["location"]]))),
        (&json!("Receipt"), vec!["shop/order.proto:29".into()])
    );
}

#[test]
fn a_hover_has_the_definition_its_comment_and_what_equations_compute() {
    let hover = |editor: &mut Editor| editor.ask("hover")["contents"]["value"].clone();
    assert_eq!(
        hover(&mut proto("message A { Mon$0ey a = 1; }")),
        "```protobuf\nmessage Money {\n```\n\nAn amount in the smallest unit of its currency."
    );
    let mut editor =
        Editor::lua("-- Far.\n\n--- # [a](b) <i>\n-- 1. snake_case\nlocal a = '```'\nreturn a$0");
    assert_eq!(
        hover(&mut editor),
        "````lua\nlocal a = '```'\n````\n\n\\# \\[a\\](b) \\<i>\n1\\. snake_case"
    );
    assert_eq!(
        hover(editor.open("a.lua", "local a$0 = 1 -- Behind.")),
        "```lua\nlocal a = 1\n```\n\nBehind."
    );
    assert_eq!(editor.open("a.lua", "ret$0urn").ask("hover"), Value::Null);

    let mut editor = sums();
    assert_eq!(hover(editor.open("a.sums", "let a = 1\nlet b = a $0+ 2")), "\\*sum\\* \\<b>3");
    let answer = editor
        .open("a.sums", "let a = 1\nlet b = a + 2\nlet c = d\nlet e = = 1\nlet f = b")
        .ask("inlayHint");
    let hints = Vec::from_iter(
        items(&answer)
            .iter()
            .map(|it| (offset(&editor.text, &it["position"]), it["label"].as_str().unwrap())),
    );
    assert_eq!(hints, [(5, " (1)"), (15, " (3)"), (51, " (3)")]);
}

#[test]
fn a_rename_goes_across_files() {
    let mut editor = proto("message A { shop.Mon$0ey a = 1; } // Money");
    let range = editor.ask("prepareRename");
    assert_eq!(editor.slice(&range), "Money");
    let changes = editor.ask_with("rename", json!({"newName": "Cash"}))["changes"].clone();
    assert_eq!(
        edited(&editor.text, &changes[&editor.uri]),
        editor.text.replacen("Money", "Cash", 1)
    );
    for name in ["shop/money.proto", "shop/order.proto"] {
        let text = std::fs::read_to_string(editor.folder.path(name)).unwrap();
        assert_eq!(edited(&text, &changes[editor.uri_of(name)]), text.replace("Money", "Cash"));
    }
    let changes = editor
        .open("a.proto", "package sh$0op;")
        .ask_with("rename", json!({"newName": "store"}))["changes"]
        .clone();
    assert_eq!(changes.as_object().unwrap().len(), 3, "a package is one in all its files");
}

#[test]
fn a_rename_that_would_change_a_meaning_is_refused() {
    let mut editor = Editor::new(shop());
    for (name, text, new, why) in [
        (
            "a.lua",
            "local a$0\nlocal b\nreturn a, b",
            "b",
            "`a` would come to mean something else, at ",
        ),
        ("a.lua", "local a$0\nprint(a)", "print", "`print` would come to mean something else"),
        ("a.lua", "local a$0\nreturn a, free", "free", "`free` would come to mean something else"),
        ("a.lua", "local a$0", "end", "`end` is a keyword, or no name"),
        ("a.lua", "local a$0", "b, c", "`b, c` is a keyword, or no name"),
        ("a.lua", "local a$0", "b --", "`b --` is a keyword, or no name"),
        ("a.lua", "local a$0", "", "`` is a keyword, or no name"),
        ("a.lua", "pri$0nt()", "p", "`print` is built in"),
        (
            "a.lua",
            "function t:m() return se$0lf end",
            "this",
            "`self` is not written where it is defined",
        ),
        ("a.lua", "local a$0\nx = 'a\n", "b", "`a` is on a line with an error of syntax"),
        ("a.lua", "ret$0urn", "b", "there is no name here"),
        ("a.proto", "message A$0 {} message B {}", "B", "`B` would be defined twice"),
        (
            "a.proto",
            "message A$0 {} message B { A a = 1; }",
            "option",
            "`option` is a keyword, or no name",
        ),
        (
            "a.proto",
            &format!("{HEADER}message A {{ Mon$0ey a = 1; }}"),
            "Line",
            "`Money` would come to mean something else",
        ),
    ] {
        let answer = editor.open(name, text).ask_with("rename", json!({"newName": new}));
        assert!(
            answer["message"].as_str().is_some_and(|it| it.starts_with(why)),
            "{text}: {answer}"
        );
    }
}

#[test]
fn no_request_fails_anywhere_in_a_damaged_text() {
    let mut editor = Editor::new(shop());
    let texts = [
        (
            "a.lua",
            "-- é\r\nlocal function f(a, ...)\r\n  return {a, [[😀\n]], f(a.b)}\r\nend\r\n"
                .to_owned(),
        ),
        (
            "a.proto",
            format!(
                "{HEADER}/** é */\nmessage A {{\n  map<string, shop.Money> a = 1 [(b).c = {{ d: 1 }}];\n}}\n"
            ),
        ),
        ("a.ppml", "function f is f(*x) = 1; end;\na(*x) -> [<h> \"é\" f(*x)];".to_owned()),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for (name, text) in texts.iter().cycle().take(60) {
        let [start, end, cursor] =
            [(); 3].map(|()| text.floor_char_boundary(random.usize(..=text.len())));
        let mut text =
            [&text[..start], &text[text.floor_char_boundary(end.clamp(start, start + 12))..]]
                .concat();
        text.insert_str(text.floor_char_boundary(cursor), "$0");
        editor.open(name, &text);
        let methods = "codeAction completion definition documentHighlight documentSymbol foldingRange formatting hover inlayHint \
            prepareRename rangeFormatting references rename selectionRange semanticTokens/full";
        for method in methods.split(' ') {
            let answer =
                editor.ask_with(method, json!({"newName": "z", "positions": [editor.marks[0]]}));
            assert!(
                answer.get("code").is_none_or(|code| code == -32803 && method.ends_with("ename")),
                "{method} {text:?}: {answer}"
            );
        }
    }
}
