//! The editor's answers as library calls.

use ppml::editor::{Editor, Offer};
use ppml::{Formatter, Style, Workspace};

const TEXT: &str =
    "-- The side.\nlocal side = 3\nlocal function area()\n  return side*side\nend\nprint(aera())\n";

fn editor_of(text: &str) -> Editor {
    let mut workspace = Workspace::builtin("lua", ["."]).unwrap();
    workspace.set_formatter(Formatter::builtin("lua").unwrap());
    workspace.set("a.lua", text);
    Editor::new(workspace)
}

#[test]
fn every_answer_is_in_the_users_own_bytes() {
    for text in [TEXT.to_owned(), format!("\u{feff}{}", TEXT.replace('\n', "\r\n"))] {
        let mut editor = editor_of(&text);
        editor.add_hover(|node, _| node.operator().map(|operator| format!("in {operator}")));
        let mut file = editor.file("a.lua").unwrap();
        let cursor = text.rfind("side").unwrap();

        let hover = file.hover(cursor).unwrap();
        assert_eq!((hover.span, &*hover.code), (cursor..cursor + 4, "local side = 3"));
        assert!(hover.paragraphs[0].starts_with("in ") && hover.paragraphs[1] == "The side.");
        assert_eq!(
            file.definition(cursor).unwrap().original_span().start,
            text.find("side =").unwrap()
        );
        assert_eq!(file.renamed_at(cursor).unwrap(), cursor..cursor + 4);
        let renamed = file.rename(cursor, "edge", &[]).unwrap();
        assert_eq!(
            Vec::from_iter(renamed.iter().map(|it| &text[it.place().original_span()])),
            ["side"; 3]
        );
        assert_eq!(
            Vec::from_iter(file.references(cursor, &[]).iter().map(|it| it.is_definition)),
            [true, false, false]
        );

        let completion = file.completion(cursor + 2);
        assert_eq!(&text[completion.span], "si");
        assert!(
            completion
                .offers
                .iter()
                .any(|it| matches!(it, Offer::Name { name, .. } if name == "side"))
        );
        assert_eq!(
            Vec::from_iter(file.symbols().into_iter().map(|it| &text[it.word])),
            ["side", "area"]
        );
        assert_eq!(
            Vec::from_iter(file.selections(cursor).into_iter().take(2).map(|it| &text[it])),
            ["side", "side*side"]
        );
        let fold = &text[file.folds()[0].span.clone()];
        assert!(fold.starts_with("local function") && fold.ends_with("*side"), "{fold}");
        let keywords = file.colours().into_iter().filter(|it| it.class == "keyword");
        assert_eq!(
            Vec::from_iter(keywords.map(|it| &text[it.span])),
            ["local", "local", "function", "return", "end"]
        );

        let spaces = file.format(cursor..cursor, &Style::new(80)).unwrap();
        assert_eq!(
            Vec::from_iter(spaces.iter().map(|it| it.place().original_span().start)),
            [text.find("return").unwrap(), cursor - 1, cursor]
        );
        let misspelt = text.find("aera").unwrap();
        let actions = file.actions(misspelt..misspelt);
        assert_eq!(actions[0].title, "Change to `area`");
        assert_eq!(actions[0].replacements[0].place().original_span(), misspelt..misspelt + 4);
    }
}

#[test]
fn any_offset_gets_an_answer() {
    let text = "\u{feff}é = 'é'\r\nif é then -- é";
    let editor = editor_of(text);
    let mut file = editor.file("a.lua").unwrap();
    assert!(file.is_broken());
    for offset in (0..text.len() + 3).chain([usize::MAX]) {
        let mut spans = file.selections(offset);
        spans.push(file.completion(offset).span);
        spans.extend(file.hover(offset).map(|hover| hover.span));
        spans.extend(file.renamed_at(offset));
        assert!(spans.into_iter().all(|span| text.get(span).is_some()), "{offset}");
        assert!(file.inlays(offset..3).is_empty() && file.actions(offset..offset).is_empty());
    }
    assert!(editor.file("no such file.lua").is_err());
}
