//! Fills the template of one match: makes its parts of the rule's tokens, of what its holes carry
//! over, and of the gaps that it keeps.
//!
//! ```text
//! old(⏎  a,  b⏎)     with new($a$, $b$):     Text "new("  Kept "⏎  "  Carried a  Text ", "  …
//! ```

use std::ops::Range;

use super::super::carrying::{HoleContext, balanced, with_surroundings};
use super::super::filled::{self, Bound, Element};
use super::super::lines::{Comparison, Lines};
use super::{Layout, Match, NewTrees, Part, Planner, comments_outside};
use crate::input::Result;
use crate::syntax::template::{Content, Template};
use crate::tree::{Son, Term};

impl Planner<'_, '_> {
    /// Gives `found`, which is the match of `node`, the parts of `template` and its loose comments.
    pub(super) fn fill(
        &mut self,
        template: &Template,
        bindings: Vec<(&str, Term)>,
        mut found: Match,
        node: Son,
        depth: usize,
    ) -> Result<Match> {
        let forest = self.forest;
        // A comment in a hole goes with that hole, even if the replacement does not use it.
        let mut taken = Vec::new();
        let mut all = Vec::new();
        for (name, term) in bindings {
            let mut trees = self.trees(term);
            if template.variables().any(|used| used == name) {
                taken.extend(self.take_deleted_ends(&mut trees, node)?);
            }
            let bound = self.bound(&trees);
            if let Bound::Source { bytes, .. } = &bound
                && *bytes != found.bytes
            {
                taken.push(bytes.clone());
            }
            all.push((name, bound));
        }
        let bound = |name: &str| {
            all.iter().find(|it| it.0 == name).map_or(&Bound::Nothing, |(_, bound)| bound)
        };
        let elements = filled::elements(template, bound, self.signs);
        found.bytes.end = self.end_with_comment(&found.bytes, &elements);
        let mut lines = Lines::default();
        if self.layout == Layout::OfSource {
            let (signs, bytes, elements) = (self.signs, found.bytes.clone(), &elements);
            let variables = &taken;
            lines = Comparison { forest, signs, node, bytes, variables, template, elements }
                .kept_lines();
            self.keeps_lines |= lines.stretches().next().is_some();
        }
        found.parts = self.parts(template, &elements, &lines, (node, &found.bytes), depth)?;
        push_text(&mut found.parts, &template.tail);
        taken.extend(lines.stretches().chain(&lines.dropped).cloned());
        for part in &found.parts {
            if let Part::Carried { with_comments, .. } = part {
                taken.push(with_comments.clone());
            }
        }
        found.comments = comments_outside(forest.pieces(), &found.bytes, taken);
        Ok(found)
    }

    /// Takes the trees that a rule deletes off both ends of `trees`, which a hole of the match of
    /// `node` has, and returns their bytes. Their separators and lines are outside that hole, so
    /// they cannot be cut out of it.
    fn take_deleted_ends(&mut self, trees: &mut Vec<Term>, node: Son) -> Result<Vec<Range<usize>>> {
        let mut deleted = Vec::new();
        for _both_ends in 0..2 {
            while let Some(son) = trees.last().and_then(|last| last.view().origin())
                && son != node
                && !self.forest.extent(son).is_empty()
                && let Some(replacement) = (self.replacer)(son)?
                && self.trees(replacement.trees).is_empty()
            {
                self.intended.insert(son, NewTrees { trees: Vec::new(), are_searched: false });
                deleted.push(self.forest.extent(son));
                trees.pop();
            }
            trees.reverse();
        }
        Ok(deleted)
    }

    /// Returns the end of the `matched` bytes, or of the comment after them if that is to move with
    /// one of the holes among `elements`. It is if the match ends with lines of that hole, as a
    /// Python statement does with its block, and the replacement does not.
    fn end_with_comment(&self, matched: &Range<usize>, elements: &[Element<'_>]) -> usize {
        let pieces = self.forest.pieces();
        let has_last_lines = |element: &Element<'_>| {
            element.hole.as_ref().is_some_and(|it| {
                it.bytes.end == matched.end
                    && it.bytes.start > matched.start
                    && pieces.indentation(pieces.at(it.bytes.start)).is_some()
            })
        };
        let next = pieces.at(matched.end);
        match pieces.all.get(next) {
            Some(comment)
                if !comment.is_token()
                    && comment.span().end <= self.limit
                    && pieces.indentation(next).is_none()
                    && elements.iter().any(has_last_lines)
                    && !elements.last().is_some_and(has_last_lines) =>
            {
                comment.span().end
            }
            _ => matched.end,
        }
    }

    /// Finds out what a variable with these `trees` stands for in the source.
    fn bound(&self, trees: &[Term]) -> Bound {
        let forest = self.forest;
        let sons = Vec::from_iter(trees.iter().filter_map(|tree| tree.view().origin()));
        let mut extents = sons.iter().map(|&son| forest.extent(son)).filter(|it| !it.is_empty());
        if let Some(first) = extents.next() {
            let end = extents.next_back().map_or(first.end, |last| last.end);
            let bytes = balanced(forest.pieces(), self.signs, first.start..end);
            return Bound::Source { sons, bytes };
        }
        match trees {
            [only] if let Some(text) = only.view().text(forest) => Bound::Text(text.into()),
            _ => Bound::Nothing,
        }
    }

    /// Makes the parts of the `elements` of `template`, with the gaps that `lines` keeps. They
    /// replace `node`, which has the `matched` bytes.
    fn parts(
        &mut self,
        template: &Template,
        elements: &[Element<'_>],
        lines: &Lines,
        (node, matched): (Son, &Range<usize>),
        depth: usize,
    ) -> Result<Vec<Part>> {
        let source = self.forest.source.text();
        let is_blank = |it: char| it.is_ascii_whitespace();
        let mut parts = Vec::new();
        for (index, element) in elements.iter().enumerate() {
            let with_comments = self.with_comments(elements, index, lines, matched);
            // Blanks that a hole carries take the place of those of the template.
            let mut gap = element.gap;
            if let Some(Part::Carried { with_comments: last, .. }) = parts.last()
                && source[last.clone()].ends_with(is_blank)
            {
                gap = gap.trim_start();
            }
            if source[with_comments.clone()].starts_with(is_blank) {
                gap = gap.trim_end();
            }
            match lines.gaps.get(index) {
                Some(Some(kept)) => {
                    let opener = kept.opener.map(|opener| opener.end);
                    let stretches = kept.stretches.iter().filter(|bytes| !bytes.is_empty());
                    parts
                        .extend(stretches.map(|bytes| Part::Kept { bytes: bytes.clone(), opener }));
                }
                _ => push_text(&mut parts, gap),
            }
            if let Some(hole) = &element.hole {
                let site = self.site(hole.sons.len() == 1);
                let limit = std::mem::replace(&mut self.limit, hole.bytes.end);
                let inside = self.search(hole.sons, Some(node), depth + 1)?;
                self.limit = limit;
                parts.push(Part::Carried {
                    bytes: hole.bytes.clone(),
                    with_comments,
                    site,
                    inside,
                });
            } else if element.text.contains('\n')
                && !matches!(template.chunks[element.chunk].content, Content::IndentedText(_))
            {
                parts.push(Part::Token(element.text.into()));
            } else {
                push_text(&mut parts, element.text);
            }
            let mut openers = lines.gaps.iter().flatten().filter_map(|gap| gap.opener);
            if let Some(opener) = openers.find(|opener| opener.element == index) {
                parts.push(Part::Opener(opener.end));
            }
        }
        Ok(parts)
    }

    /// Returns the bytes of the hole at `index` of `elements`, with the comments and line breaks
    /// beside it that `lines` has left for it. A token has no bytes.
    fn with_comments(
        &self,
        elements: &[Element<'_>],
        index: usize,
        lines: &Lines,
        matched: &Range<usize>,
    ) -> Range<usize> {
        let Element { gap, hole: Some(hole), .. } = &elements[index] else { return 0..0 };
        let after = elements.get(index + 1).map(|next| format!("{}{}", next.gap, next.text));
        let context = HoleContext {
            is_list: hole.is_list,
            before: (index > 0).then_some(gap),
            after: after.as_deref(),
        };
        let pieces = self.forest.pieces();
        let mut all = with_surroundings(pieces, self.signs, &hole.bytes, matched, context);
        let is_kept = |index| lines.gaps.get(index).is_some_and(Option::is_some);
        if is_kept(index) || lines.has_used(&(all.start..hole.bytes.start)) {
            all.start = hole.bytes.start;
        }
        if is_kept(index + 1) || lines.has_used(&(hole.bytes.end..all.end)) {
            all.end = hole.bytes.end;
        }
        all
    }
}

/// Adds `text` to `parts`. Texts that follow each other are joined, so no space comes between them.
fn push_text(parts: &mut Vec<Part>, text: &str) {
    match parts.last_mut() {
        Some(Part::Text(last)) => *last += text,
        _ => parts.push(Part::Text(text.into())),
    }
}
