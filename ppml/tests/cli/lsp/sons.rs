//! The names of sons are completed in the braces of a pattern.

use super::{Editor, Folder, edited, items};

const GRAMMAR: &str = r#"grammar calc is
  word = /[a-z]+/;
  file = lets:item* -> file;
  item = "let" name:word (":" type:word)? "=" first-value:sum ";" -> let;
  sum = word %left "+" -> "+" | "in" -> in;
end
"#;

fn calc() -> Editor {
    Editor::new(Folder::empty().with("calc.grammar", GRAMMAR))
}

/// Opens the file `name` with a `text`, and returns the names of sons that are offered at its
/// cursor.
#[track_caller]
fn offered(editor: &mut Editor, name: &str, text: &str) -> String {
    let answer = editor.open(name, text).ask("completion");
    let all = answer.as_array().into_iter().flatten();
    let sons = all.filter(|it| it["detail"].as_str().is_some_and(|it| it.contains("son")));
    Vec::from_iter(sons.map(|it| it["label"].as_str().unwrap())).join(" ")
}

#[test]
fn the_names_that_the_braces_lack_are_offered() {
    let mut editor = calc();
    for (text, expected) in [
        ("let{$0", "name type first-value"),
        ("let{$0} -> \"a\";", "name type first-value"),
        ("let{na$0me: *n} -> *n;", "name type first-value"),
        ("let{name: *n, $0, \"type\": _} -> *n;", "first-value"),
        ("let{name: *n, -- not {\n  $0\nlet{type: *t} -> *t;", "type first-value"),
        ("let{first-value: \"+\"{left: _, $0}} -> \"a\";", "right"),
        ("file{lets: [let{type: f(_, \"}\"), $0}]}", "name first-value"),
        ("let{first-value: _{name: _}, $0", "name type"),
        ("_ -> case *x of let{$0", "name type first-value"),
        ("<:item< { ' >> -> \"\"\"\n { \"\n\"\"\";\r\n'+'{$0", "left right"),
        ("in{$0", "left right"),
    ] {
        assert_eq!(offered(&mut editor, "calc.ppml", text), expected, "{text}");
    }
}

#[test]
fn no_name_is_offered_where_none_can_stand() {
    let mut editor = calc();
    for text in [
        "let{name: $0",
        "let{name: [_, $0",
        "let{name: _}, $0",
        "let($0",
        "*let{$0",
        "{$0",
        "unknown{$0",
        "*x where *x in {$0",
        "-- let{$0",
        "let{ -- $0\n",
        "_ -> \"let{$0\";",
        "_ -> \"\"\"\nlet{$0\n\"\"\";",
        "<:item< let{$0 >>",
        "let{name: _ -> \"a\"; _, $0",
    ] {
        assert_eq!(offered(&mut editor, "calc.ppml", text), "", "{text}");
    }
    assert_eq!(offered(&mut editor, "calc.lua", "let{$0"), "");
}

#[test]
fn an_offer_replaces_what_was_typed_and_says_how_many_sons_it_is() {
    let mut editor = calc();
    let answer = editor.open("calc.ppml", "-- é\r\nlet{name: _, first-$0} -> 1;").ask("completion");
    let [optional, value] = items(&answer) else { panic!("{answer}") };
    let edits = serde_json::json!([value["textEdit"]]);
    assert_eq!(edited(&editor.text, &edits), "-- é\r\nlet{name: _, first-value} -> 1;");
    assert_eq!([&optional["detail"], &value["detail"]], ["a son that may be absent", "a son"]);
    assert_eq!(
        editor.open("calc.ppml", "file{$0").ask("completion")[0]["detail"],
        "a list of sons"
    );
}

#[test]
fn the_grammar_is_that_of_the_header_or_of_the_files_name() {
    let mut editor = calc();
    let all = "name type first-value";
    assert_eq!(offered(&mut editor, "calc.attr", "let{$0"), all);
    assert_eq!(offered(&mut editor, "calc.rules", "let{$0"), all);
    assert_eq!(offered(&mut editor, "a.attr", "attributes a of calc is let{$0"), all);
    let two = "pretty printer a of calc is end pretty printer b of lua is while{$0";
    assert_eq!(offered(&mut editor, "a.ppml", two), "condition body");
    assert_eq!(offered(&mut editor, "a.ppml", "let{$0"), "");

    // The grammar counts as it is in the editor, before it is saved.
    editor.open("calc.grammar", &GRAMMAR.replace("type:", "sort:"));
    assert_eq!(offered(&mut editor, "calc.ppml", "let{$0"), "name sort first-value");
}

#[test]
fn rules_with_no_grammar_of_their_name_are_for_the_open_files() {
    let mut editor = calc();
    assert_eq!(offered(&mut editor, "tidy.rules", "while{$0"), "");
    editor.open("a.lua", "print(1)").open("b.lua", "print(2)");
    assert_eq!(offered(&mut editor, "tidy.rules", "while{$0"), "condition body");
}
