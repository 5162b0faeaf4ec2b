//! The class of each token: by the spec, or else by what it names, or else by how it looks.

use rustc_hash::FxHashMap;

use super::document::Document;
use crate::input::Span;
use crate::names::Referent;
use crate::source::SourceTree;
use crate::tree::Kind;

pub(crate) struct Colour<'a> {
    pub(crate) span: Span,
    /// That of the spec or of its look, and the kind of name that it is. Either may be empty.
    pub(crate) class: &'a str,
    pub(crate) kind: &'a str,
    pub(crate) is_definition: bool,
    pub(crate) is_builtin: bool,
}

impl<'a> Document<'a> {
    /// In the order of the text.
    pub(crate) fn colours(&mut self) -> Vec<Colour<'a>> {
        let (pieces, vocabulary) =
            (self.pieces(), &self.language.workspace.files.attributes.vocabulary);
        let look = |piece: usize| match (pieces.all[piece].kind, pieces.text_of(piece)) {
            (Kind::Comment | Kind::Remark, _) => "comment",
            (Kind::Literal, text) if text.starts_with(char::is_alphabetic) => "keyword",
            (Kind::Literal, text)
                if !text.starts_with(['(', ')', '[', ']', '{', '}', ',', ';', '.', ':']) =>
            {
                "operator"
            }
            (Kind::Value, text) if text.starts_with(|it: char| it.is_ascii_digit()) => "number",
            (Kind::Value, text)
                if text.len() > 1
                    && text.ends_with(['"', '\''])
                    && text[..text.len() - 1].contains(['"', '\'']) =>
            {
                "string"
            }
            _ => "",
        };
        let plain = |piece: usize| Colour {
            span: pieces.all[piece].span(),
            class: look(piece),
            kind: "",
            is_definition: false,
            is_builtin: false,
        };
        let mut colours = Vec::from_iter((0..pieces.all.len()).map(plain));
        for (span, class) in self.classes().into_iter().filter(|(_, class)| !class.is_empty()) {
            let tokens = pieces
                .within(span)
                .filter(|&piece| matches!(pieces.all[piece].kind, Kind::Literal | Kind::Value));
            // A class for all the strings of a rule is meant for its words, and not for its
            // brackets.
            tokens
                .filter(|&piece| {
                    class != "keyword" || pieces.text_of(piece).contains(char::is_alphabetic)
                })
                .for_each(|piece| colours[piece].class = class);
        }
        let mut names = FxHashMap::default();
        for (reference, number) in self.index.references.iter().zip(0..) {
            let kind = match self.session.resolve(self.file, number) {
                Ok(Referent::Definition(file, found)) => {
                    self.session.index(file).definitions[found as usize].kind
                }
                Ok(Referent::Builtin(_)) => vocabulary
                    .builtins
                    .get(&*reference.word.text(self.forest))
                    .map_or(0, |it| it & reference.kinds),
                _ => continue,
            };
            let is_builtin =
                matches!(self.session.resolve(self.file, number), Ok(Referent::Builtin(_)));
            names.insert(reference.word.span.clone(), (kind, false, is_builtin));
        }
        names.extend(
            self.index.definitions.iter().map(|it| (it.word.span.clone(), (it.kind, true, false))),
        );
        for colour in &mut colours {
            if let Some(&(kind, is_definition, is_builtin)) = names.get(&colour.span) {
                (colour.kind, colour.is_definition, colour.is_builtin) =
                    (vocabulary.name(kind), is_definition, is_builtin);
            }
        }
        colours.retain(|it| !it.class.is_empty() || !it.kind.is_empty());
        colours
    }

    /// None if the rules fail on this tree, as they may on a repaired one.
    fn classes(&self) -> Vec<(Span, &'a str)> {
        let tree = SourceTree { forest: self.forest.clone(), has_annotations: true };
        self.language
            .formatter
            .as_ref()
            .and_then(|it| it.parts().classes(&tree).ok())
            .unwrap_or_default()
    }
}
