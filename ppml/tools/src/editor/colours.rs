//! The class of each token: by the spec, or else by how it looks; and the kind of each name.

use std::ops::Range;

use ppml_core::internal::{Kind, Meaning, PrinterInfo};

use super::File;

/// How one token or comment is to be coloured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Colour<'a> {
    /// The bytes of the token.
    pub span: Range<usize>,
    /// The class that the spec gives it, or else one by its look: `comment`, `keyword`, `operator`,
    /// `number` or `string`. It may be empty for a name.
    pub class: &'a str,
    /// The kind of name that it is, as the attribute file calls that. It is empty for other tokens.
    pub kind: &'a str,
    /// It is a name that is defined here.
    pub is_definition: bool,
    /// It is a name that needs no definition.
    pub is_builtin: bool,
}

impl<'a> File<'a> {
    /// The tokens and comments that have a class or a kind, in the order of the text.
    pub fn colours(&mut self) -> Vec<Colour<'a>> {
        let mut colours = Vec::new();
        for piece in self.pieces().all {
            let class = self.class_by_look(piece.kind, &self.text()[piece.span()]);
            let span = piece.span();
            colours.push(Colour { span, class, kind: "", is_definition: false, is_builtin: false });
        }
        self.add_classes_of_spec(&mut colours);
        self.add_kinds(&mut colours);
        colours.retain(|it| !it.class.is_empty() || !it.kind.is_empty());
        for colour in &mut colours {
            colour.span = self.outward(colour.span.clone());
        }
        colours
    }

    fn class_by_look(&self, kind: Kind, text: &str) -> &'static str {
        let is_quoted = || {
            let inside = text.strip_suffix(['"', '\'']);
            inside.is_some_and(|inside| inside.contains(['"', '\'']))
        };
        match kind {
            Kind::Comment | Kind::Remark => "comment",
            Kind::Literal if text.starts_with(char::is_alphabetic) => "keyword",
            Kind::Literal if !self.is_punctuation(text) => "operator",
            Kind::Value if text.starts_with(|it: char| it.is_ascii_digit()) => "number",
            Kind::Value if is_quoted() => "string",
            _ => "",
        }
    }

    /// Whether a `sign` only gives structure, as brackets, separators and the dot of `a.b` do.
    fn is_punctuation(&self, sign: &str) -> bool {
        let signs = self.grammar().signs();
        signs.has_opener(sign)
            || signs.has_closer(sign)
            || signs.is_punctuation(sign)
            || sign.starts_with(['.', ':'])
    }

    /// Overrules the looks in `colours`, which has one for each piece. Nothing changes if the rules
    /// fail on this tree, as they may on a repaired one.
    fn add_classes_of_spec(&self, colours: &mut [Colour<'a>]) {
        let Some(formatter) = self.editor.workspace.formatter() else { return };
        let classes = PrinterInfo(formatter.printer()).classes(formatter.grammar(), self.forest);
        let pieces = self.pieces();
        for (span, class) in classes.unwrap_or_default() {
            for index in pieces.within(span) {
                let is_printed = matches!(pieces.all[index].kind, Kind::Literal | Kind::Value);
                // A class for all the strings of a rule is meant for its words, not its brackets.
                let fits =
                    class != "keyword" || pieces.text_of(index).contains(char::is_alphabetic);
                if is_printed && fits && !class.is_empty() {
                    colours[index].class = class;
                }
            }
        }
    }

    /// Gives each of `colours` that is a name its kind. One that both refers and defines counts as
    /// a definition.
    fn add_kinds(&mut self, colours: &mut [Colour<'a>]) {
        let pieces = self.pieces();
        let mut set = |span: Range<usize>, kind, is_definition, is_builtin| {
            if let Some(colour) = colours.get_mut(pieces.at(span.start))
                && colour.span == span
            {
                *colour = Colour { span, class: colour.class, kind, is_definition, is_builtin };
            }
        };
        for (span, meaning) in self.names.references() {
            match meaning {
                Meaning::Defined(definition) => set(span, definition.kind, false, false),
                Meaning::Builtin { kind, .. } => set(span, kind, false, true),
            }
        }
        for definition in self.names.definitions() {
            set(definition.span, definition.kind, true, false);
        }
    }
}
