//! What is shown of a place: the definition of its name, what a program's own hovers say, and the
//! attributes `hover` and `inlay`.

use std::ops::Range;

use ppml_core::internal::{Meaning, Notation, own_attribute, write_value};
use ppml_core::{Evaluation, Tree, Value};

use super::File;
use super::description::{Description, MAX_LINE, MAX_TEXT, cut};
use super::file::{Span, span_of};

/// What is shown while the pointer rests on a place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hover {
    /// The bytes that it is about.
    pub span: Range<usize>,
    /// The line that defines the name there, in the language. It may be empty.
    pub code: String,
    /// Plain text: what was computed, then the definition's comments.
    pub paragraphs: Vec<String>,
}

/// A text that is shown inside a line, and is no part of the file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inlay {
    /// Where it is shown.
    pub offset: usize,
    /// What is shown, on one line.
    pub text: String,
}

impl<'a> File<'a> {
    /// What there is to say of the token at `offset`.
    pub fn hover(&mut self, offset: usize) -> Option<Hover> {
        let offset = self.inward(offset);
        let name = self.names.at(offset);
        let is_on_token = self.piece_at(offset).is_some_and(|it| self.pieces().all[it].is_token());
        if name.is_none() && !is_on_token {
            return None;
        }
        let description = match &name {
            Some((_, Some(Meaning::Defined(definition)))) => Description::of(definition),
            Some((_, Some(Meaning::Builtin { name, .. }))) => {
                Description { line: name.clone(), comment: "built in".into() }
            }
            _ => Description::default(),
        };
        let computed = self.computed_hovers(offset);
        let span = match name {
            Some((span, _)) if !description.line.is_empty() => span,
            _ => computed.first()?.0.clone(),
        };
        let mut paragraphs = Vec::from_iter(computed.into_iter().map(|(_, text)| text));
        if !description.comment.is_empty() {
            paragraphs.push(description.comment);
        }
        Some(Hover { span: self.outward(span), code: description.line, paragraphs })
    }

    /// Asks the attribute `hover`, and each hover in Rust, about the innermost node at `offset`
    /// that it knows something of. Gives each text with the bytes of its node.
    fn computed_hovers(&self, offset: usize) -> Vec<(Span, String)> {
        let Some(mut evaluation) = self.evaluation() else { return Vec::new() };
        let mut nodes = self.around_cursor(offset);
        nodes.retain(|tree| tree.operator().is_some());
        let mut found = Vec::new();
        let mut ask = |hover: &dyn Fn(Tree<'a>, &mut Evaluation<'a>) -> Option<String>| {
            for &node in nodes.iter().rev() {
                if let Some(text) = hover(node, &mut evaluation).filter(|it| !it.is_empty()) {
                    found.push((span_of(node), cut(&text, MAX_TEXT)));
                    break;
                }
            }
        };
        ask(&|node, evaluation| Some(as_text(&own_attribute(evaluation, node, "hover")?)));
        for hover in &self.editor.hovers {
            ask(&|node, evaluation| hover(node, evaluation));
        }
        found
    }

    /// The attributes `inlay` that are shown inside `span`, in the order of the text.
    ///
    /// A text is shown after its node. A list of a text and a node is shown after that node.
    pub fn inlays(&self, span: Range<usize>) -> Vec<Inlay> {
        let span = self.inward(span.start)..self.inward(span.end);
        let Some(mut evaluation) = self.evaluation() else { return Vec::new() };
        let mut inlays = Vec::new();
        for node in self.nodes_in(&span) {
            let Some(value) = own_attribute(&mut evaluation, node, "inlay") else { continue };
            let (text, after) = match &Vec::from_iter(value.sons())[..] {
                [text, after] if value.operator() == Some("") => {
                    (as_text(text), after.tree().unwrap_or(node))
                }
                _ => (as_text(&value), node),
            };
            let offset = span_of(after).end;
            if !text.is_empty() && span.start <= offset && offset <= span.end {
                let text = cut(&text.replace(['\n', '\r'], " "), MAX_LINE);
                inlays.push(Inlay { offset: self.outward(offset..offset).start, text });
            }
        }
        inlays.sort_by_key(|inlay| inlay.offset);
        inlays
    }

    fn evaluation(&self) -> Option<Evaluation<'a>> {
        Some(self.editor.workspace.evaluate(&self.path).ok()?.1)
    }
}

/// Gives the text of a `value`, or else its start as an S-expression.
fn as_text(value: &Value<'_>) -> String {
    match value.text() {
        Some(text) => text.into(),
        None => write_value(value, Notation::Value, MAX_TEXT).unwrap_or_else(|start| start),
    }
}
