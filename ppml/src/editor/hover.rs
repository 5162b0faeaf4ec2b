//! What is shown of a place: its definition with the comments above that, and the attributes
//! `hover` and `inlay`.

use super::document::Document;
use crate::attributes::{Instance, Meaning, World};
use crate::input::Span;
use crate::names::Referent;
use crate::sorting::Sort as _;
use crate::tree::{Forest, Son, Term, View};

/// The most bytes that are shown of a definition's line, and of any other text.
const LINE: usize = 200;
const TEXT: usize = 10_000;

pub(crate) struct Hover {
    pub(crate) span: Span,
    /// It is in the language.
    pub(crate) code: String,
    pub(crate) paragraphs: Vec<String>,
}

impl Document<'_> {
    pub(crate) fn hover(&mut self, offset: usize) -> Option<Hover> {
        let nodes = Vec::from_iter(self.around(offset));
        let name = self.name_at(offset);
        let on_token = self.piece_at(offset).is_some_and(|it| self.pieces().all[it].is_token())
            || name.is_some();
        let computed = nodes.into_iter().rev().take_while(|_| on_token).find_map(|node| {
            let text = self
                .attribute(node, "hover")
                .map(|it| shown(it.view(), self.forest))
                .filter(|it| !it.is_empty())?;
            Some((self.forest.extent(node), text))
        });
        let (code, comment) = match &name {
            Some((_, Referent::Definition(file, number))) => self.described(*file, *number),
            Some((span, Referent::Builtin(_))) => {
                (self.text()[span.clone()].into(), "built in".into())
            }
            _ => Default::default(),
        };
        let span = name
            .filter(|_| !code.is_empty())
            .map(|it| it.0)
            .or(computed.as_ref().map(|it| it.0.clone()))?;
        let paragraphs = computed
            .map(|it| it.1)
            .into_iter()
            .chain([comment])
            .filter(|it| !it.is_empty())
            .collect();
        Some(Hover { span, code, paragraphs })
    }

    /// The line of a definition, and the comments right above that, or else after it.
    pub(super) fn described(
        &mut self,
        file: crate::names::FileId,
        number: u32,
    ) -> (String, String) {
        let (definition, forest) =
            (&self.session.index(file).definitions[number as usize], self.session.forest(file));
        let (pieces, word) = (forest.pieces(), &definition.word.span);
        let Some(own) = Some(pieces.at(word.start)).filter(|&it| it < pieces.all.len()) else {
            return Default::default();
        };
        let first =
            (own.saturating_sub(LINE)..=own).rev().find(|&it| pieces.indentation(it).is_some());
        let on_line = || {
            (own + 1..pieces.all.len())
                .take(LINE)
                .take_while(|&it| pieces.line_ends_before(it) == 0)
        };
        let last = on_line().filter(|&it| pieces.all[it].is_token()).last().unwrap_or(own);
        let line = &pieces.text
            [pieces.all[first.unwrap_or(own)].span().start..pieces.all[last].span().end];
        let is_above = |&it: &usize| {
            !pieces.all[it].is_token()
                && pieces.indentation(it).is_some()
                && pieces.line_ends_before(it + 1) == 1
        };
        let mut comments = Vec::from_iter((0..first.unwrap_or(0)).rev().take_while(is_above));
        comments.reverse();
        if comments.is_empty() {
            comments.extend(on_line().filter(|&it| it > last));
        }
        if self.session.index(file).is_inside_its_node(definition) {
            comments.clear();
        }
        let lines = comments.into_iter().flat_map(|it| without_marks(pieces.text_of(it)));
        (
            cut(line.lines().next().unwrap_or_default(), LINE),
            cut(Vec::from_iter(lines).join("\n").trim(), TEXT),
        )
    }

    /// Each text with the offset that it is shown at: after the node that the attribute names, or
    /// else after its own.
    pub(crate) fn inlays(&mut self, span: Span) -> Vec<(usize, String)> {
        let (forest, mut inlays) = (self.forest, Vec::new());
        for node in self.nodes_in(span.clone()) {
            let Some(value) = self.attribute(node, "inlay") else { continue };
            let (text, after) = match Vec::from_iter(value.view().sons(forest))[..] {
                [text, after] if value.view().operator(forest) == Some("") => {
                    (text, after.origin().unwrap_or(node))
                }
                _ => (value.view(), node),
            };
            let (offset, text) = (
                forest.extent(after).end,
                cut(&shown(text, forest).replace(['\n', '\r'], " "), LINE),
            );
            inlays.extend(
                (!text.is_empty() && span.start <= offset && offset <= span.end)
                    .then_some((offset, text)),
            );
        }
        inlays.order_by_key(|it| it.0);
        inlays
    }

    /// `None` unless the rule of `node` has an equation for it that can be computed.
    fn attribute(&mut self, node: Son, name: &str) -> Option<Term> {
        let (_, attribute) = self.session.system.synthesized().find(|it| it.0 == name)?;
        self.session.within(self.file, |session| {
            let instance =
                Instance { node: session.store().nodes.number(View::Son(node))?, attribute };
            session
                .store()
                .has_equation(instance)
                .then(|| session.read(Meaning::Defined(attribute), View::Son(node)).ok())?
        })
    }
}

fn shown(value: View<'_>, forest: &Forest) -> String {
    cut(
        &value
            .text(forest)
            .map_or_else(|| forest.written(value, TEXT).unwrap_or_else(|start| start), Into::into),
        TEXT,
    )
}

fn cut(text: &str, most: usize) -> String {
    format!(
        "{}{}",
        &text[..text.floor_char_boundary(most)],
        if text.len() > most { "…" } else { "" }
    )
}

/// The lines of a comment, without the signs that open and close it and those down its left side.
fn without_marks(comment: &str) -> impl Iterator<Item = &str> {
    let is_mark = |it: char| "/*#-;%!([{=|<".contains(it);
    let inside = comment.trim_start_matches(is_mark);
    let is_closed =
        ["*/", "*)", "]]", "=]", "-}", "|#", "-->"].iter().any(|end| inside.ends_with(end))
            && comment.len() - inside.len() > 1;
    let inside = if is_closed
        && comment[..comment.len() - inside.len()].contains(['*', '[', '{', '|', '<'])
    {
        inside.trim_end_matches(|it| "*/)]=-}|#>".contains(it))
    } else {
        inside
    };
    let lines = inside.split('\n').enumerate();
    lines.map(|(rank, line)| {
        if rank == 0 {
            line.strip_prefix(' ').unwrap_or(line)
        } else {
            line.trim_start().trim_start_matches('*').trim_start()
        }
        .trim_end()
    })
}
