//! The TextMate grammars, run by the libraries of VS Code and held to our own parses.

use std::fs::read_to_string;
use std::path::Path;
use std::process::Command;

use ppml::{Grammar, Source, Tree};

use crate::{Project, repository, script};

/// For each of `texts`, a letter for each byte: `c` in a comment, `s` in a string, `n` in a number,
/// `k` in a keyword.
fn coloured(grammar: &str, texts: &[&str]) -> Vec<String> {
    let name = Grammar::compile(&Source::new("x", grammar)).unwrap().name().to_owned();
    let project = Project::of(grammar)
        .set_up("vscode")
        .with("texts.json", &serde_json::to_string(texts).unwrap());
    let rules = format!(".vscode/extensions/ppml/languages/{name}/tmLanguage.json");
    serde_json::from_str(&project.output(&["node", &script("textmate.js"), &rules])).unwrap()
}

/// The same letters by the parse. A value is known by its look, and any other word is a keyword.
fn parsed(grammar: &Grammar, text: &str) -> Option<Vec<u8>> {
    let forest = grammar.parse(&Source::new("text", text)).ok()?;
    let mut kinds =
        Vec::from_iter(text.bytes().map(|it| if it.is_ascii_alphabetic() { b'k' } else { b'.' }));
    let mut pending: Vec<(Tree, bool)> = forest.trees().map(|tree| (tree, false)).collect();
    while let Some((tree, is_comment)) = pending.pop() {
        pending.extend(tree.annotations().map(|it| (it.1, true)));
        if let (Some("f-string" | "t-string"), Some(span)) = (tree.operator(), tree.span()) {
            kinds[span].fill(b's');
            continue;
        }
        pending.extend(tree.sons().map(|son| (son, false)));
        if let (None, Some(span)) = (tree.operator(), tree.span()) {
            kinds[span.clone()].fill(if is_comment { b'c' } else { kind_of_value(&text[span]) });
        }
    }
    Some(kinds)
}

fn kind_of_value(value: &str) -> u8 {
    let is_quoted =
        ['"', '\''].iter().any(|&quote| value.matches(quote).count() > 1 && value.ends_with(quote));
    let is_fenced =
        value.len() > 3 && ["[[", "[=", "{", "<<", "<:"].iter().any(|it| value.starts_with(it));
    let unsigned = value.strip_prefix(['-', '+']).unwrap_or(value);
    match unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|it: char| it.is_ascii_digit())
    {
        _ if is_quoted || is_fenced => b's',
        true => b'n',
        false => b'.',
    }
}

/// Checks that all the `texts` parse, and that at most `allowed` in 10,000 of their lines differ.
#[track_caller]
fn agree(grammar: &str, texts: &[impl AsRef<str>], allowed: usize) {
    let texts = Vec::from_iter(texts.iter().map(AsRef::as_ref));
    let parser = Grammar::compile(&Source::new("x", grammar)).unwrap();
    let (mut lines, mut wrong) = (0, Vec::new());
    for (text, theirs) in texts.iter().zip(coloured(grammar, &texts)) {
        let ours = parsed(&parser, text).unwrap_or_else(|| panic!("it does not parse:\n{text}"));
        let mut start = 0;
        for line in text.split_inclusive('\n') {
            let shown =
                |kinds: &[u8]| {
                    let pairs = line.bytes().zip(&kinds[start..]);
                    String::from_iter(pairs.map(|(it, &kind)| {
                        if it.is_ascii_whitespace() { ' ' } else { kind.into() }
                    }))
                };
            let (ours, theirs) = (shown(&ours), shown(theirs.as_bytes()));
            wrong.extend(
                (ours != theirs)
                    .then(|| format!("{}\n{ours} (parsed)\n{theirs}\n", line.trim_end())),
            );
            (start, lines) = (start + line.len(), lines + 1);
        }
    }
    println!("{}: {} of {lines} lines in {} texts differ", parser.name(), wrong.len(), texts.len());
    assert!(wrong.len() * 10_000 <= allowed * lines, "{}", wrong[..wrong.len().min(12)].concat());
}

fn own(path: &str) -> String {
    read_to_string(repository().join(path)).unwrap()
}

/// The files of Debian's `packages` that have that extension, with `\n` for their line ends.
fn installed(packages: &[&str], extension: &str) -> Vec<String> {
    let listing =
        String::from_utf8(Command::new("dpkg").arg("-L").args(packages).output().unwrap().stdout)
            .unwrap();
    let files = listing.lines().filter(|it| it.ends_with(extension) && !Path::new(it).is_symlink());
    let texts = Vec::from_iter(
        files.filter_map(|it| read_to_string(it).ok()).map(|it| it.replace("\r\n", "\n")),
    );
    assert!(texts.len() > 3, "{packages:?} are not installed");
    texts
}

#[test]
#[ignore = "needs node, npm's vscode-textmate and vscode-oniguruma, and Debian's lua-penlight and lua-check"]
fn lua() {
    let grammar = own("ppml/core/languages/lua.grammar");
    let hard = "#!/bin/lua\nlocal endx, x1 = [==[ a ]] \n end ]==] .. 0x1p-3 ..5, 3LL --[=[ ]]\n ]=] return --[ a\n\
        'a\\\n-- b\\z\n\n  c\\'', \"\\\\\", #x1, .5e+3, nil --[[]] or 1";
    agree(&grammar, &[hard.into(), own("ppml/core/languages/tests/all.lua")], 0);
    agree(&grammar, &installed(&["lua-penlight", "lua-check"], ".lua"), 0);
}

#[test]
#[ignore = "needs node, npm's vscode-textmate and vscode-oniguruma, and Debian's libprotobuf-dev and grpc-proto"]
fn protobuf() {
    let grammar = own("examples/protobuf/protobuf.grammar");
    let hard = "message M { /* a\n // */ string message = 1; optional int32 syntax = 0x2 [a = 1.e5, to = 1.];\n\
        reserved 3 to max; bool option = 017; }";
    agree(&grammar, &[hard.into(), own("examples/protobuf/shop/order.proto")], 0);
    agree(&grammar, &installed(&["libprotobuf-dev", "grpc-proto"], ".proto"), 0);
}

#[test]
#[ignore = "needs node, npm's vscode-textmate and vscode-oniguruma, and Debian's python3-jinja2 and python3-docutils"]
fn python() {
    let grammar = own("examples/python/python.grammar");
    let hard = "match = re.match(rb'''a\n# \\''' \"\"\"''', '', \"a\\\n#\", 1_0j, 1if é1 else 0b1)  # it's\n\
        match match:\n    case 1: case = None\n";
    agree(&grammar, &[hard], 0);
    // A `match.end()` that starts a line in brackets looks like the statement `match .5:`.
    agree(&grammar, &installed(&["python3-jinja2", "python3-docutils"], ".py"), 1);
}

#[test]
#[ignore = "needs node, and npm's vscode-textmate and vscode-oniguruma"]
fn json() {
    let hard = r#"{"a\"": [-1.5e+3, true, null, "\\", "true 1"]}"#;
    let real = ["vscode-textmate", "vscode-oniguruma", "vscode-languageclient", "semver"]
        .map(|it| own(&format!("target/npm/node_modules/{it}/package.json")));
    agree(&own("ppml/core/languages/json.grammar"), &[&[hard.into()], &real[..]].concat(), 0);
}

#[test]
#[ignore = "needs node, npm's vscode-textmate and vscode-oniguruma, and Debian's ocaml"]
fn ocaml() {
    // The keyword in `( mod )` is a value to the parser.
    agree(&own("examples/ocaml/ocaml.grammar"), &installed(&["ocaml"], ".ml"), 10);
}

#[test]
#[ignore = "needs node, and npm's vscode-textmate and vscode-oniguruma"]
fn each_form_of_a_token() {
    let word = "word = /[a-z]+(-[a-z]+)*/;";
    for (rules, text) in [
        (
            r#"t = "select" | soft("limit") /\d+/ | word; word = anycase(/[a-z]+/);"#,
            "SeLect selects LIMIT 1 limit a",
        ),
        (
            &format!(r#"t = anycase("null") | "if" | word; {word}"#),
            "NULL null-a if if-a a-if nulls",
        ),
        (r#"t = "on" | /x\w*/;"#, "on xon on"),
        (
            &format!(
                r#"t = "if" | word; {word} comment = "{{-" (comment | !"-}}" !"{{-" /(?s:.)/)* "-}}";"#
            ),
            "if {- {- \n -} if\n -} if",
        ),
        (
            r##"t = "if"; comment = /;.*/ | "#|" (&"#|" comment | !"|#" !"#|" /(?s:.)/)* "|#";"##,
            "if #| ; #|\n|# if |# if ; if",
        ),
        (
            r#"t = "if"; comment = /\/\*[^*]*\*+([^\/*][^*]*\*+)*\//;"#,
            "if /** if *\n if **/ if /**/ if",
        ),
        (r#"t = "if"; comment = /\/\*([^*]|\*+[^*\/])*\*+\//;"#, "if /** if *\n if **/ if /**/ if"),
        (r#"t = "if" | /"([^"]|"")*"/;"#, "\"a\"\"\n if \"\"\" if \"\" if"),
        (r#"t = "if" | fenced(/<<(\S+)\n/, /(?m)^$1$/);"#, "<<A.\nif A.\nAB\nA.\nif"),
        (r#"t = "if" | fenced(/\{(a|(b))(=*)/, "$3\\1$1");"#, "{b== =\\1b\n if ==\\1b if"),
        (r#"t = "if" | token("'" (/[^'\\]/ | "\\" /./)* "'");"#, "'a\\' if\n' if"),
        (r#"t = "if" | /\d{2}?x{1,2}?\b/ | /[\p{Greek}&&\p{Ll}][\w\-\]^]*/;"#, "12xx α]1^if if"),
    ] {
        agree(&format!("grammar x is all = t* -> all; {rules} end"), &[text], 0);
    }
}

#[test]
#[ignore = "needs node, and npm's vscode-textmate and vscode-oniguruma"]
fn strings_that_are_no_values() {
    let parts = r#"grammar x is all = ("if" | blanks(none, "'" (/[^'\\{]+/ | /\\./ | "{" all "}")* "'"))*; end"#;
    assert_eq!(coloured(parts, &[r"if 'if\' {if}' if"]), ["kk.sssssssssss.kk"]);
    let python = own("examples/python/python.grammar");
    assert_eq!(coloured(&python, &["rf'{a}' if t'open\nelse"]), ["sssssss.kk.ssssss.kkkk"]);
    let operators =
        r#"grammar x is all = ("if" | token("$" e))*; e = /[0-9]/ %left "+" -> plus; end"#;
    assert_eq!(coloured(operators, &["if $1+2"]), ["kk....."]);
    let lua = own("ppml/core/languages/lua.grammar");
    assert_eq!(coloured(&lua, &["a = 'open\nend"]), ["....sssss.kkk"]);
}
