//! Finds the matches of a text, and what takes the place of each.
//!
//! An outer match comes first. What its holes carry over is searched too, and the text of a
//! replacement never is. So with `old($x$) -> new($x$)`, the text `old(old(1))` has this plan:
//!
//! ```text
//! Match old(old(1)):  Text "new("  Carried old(1)  Text ")"
//!                                    Match old(1):  Text "new("  Carried 1  Text ")"
//! ```
//!
//! Beside the bytes to write, a plan has the trees that they are meant to parse to.

use std::ops::Range;

use ppml_printer::Options;
use rustc_hash::FxHashMap;

use super::carrying::{HoleContext, balanced, with_surroundings};
use super::deleting;
use crate::grammar::Signs;
use crate::input::{Diagnostic, Result};
use crate::print::{Printer, Settings};
use crate::syntax::template::Chunk;
use crate::tree::{Forest, Pieces, Son, Term, View, deeper};

/// How deep matches may be in the holes of others.
const MAX_NESTING: usize = 10_000;
/// How many matches there may be beside one for each node, where holes are used twice.
const MAX_MATCHES: usize = 1_000_000;
/// The width of a replacement that is printed.
const WIDTH: usize = 80;

/// All that a rewrite changes in one text.
pub(super) struct Plan {
    /// The matches that are in no other, in their order.
    pub(super) matches: Vec<Match>,
    /// What takes the place of each node that was matched, at any depth.
    pub(super) intended: FxHashMap<Son, NewTrees>,
}

/// The trees that take the place of a node. With none, it is deleted.
pub(super) struct NewTrees {
    pub(super) trees: Vec<Term>,
    /// The source's nodes in them are rewritten too, since holes carry them over.
    pub(super) are_searched: bool,
}

/// The number of a replacement or a hole that is one tree, and so can be put in brackets. It stays
/// the same each time that a plan is written.
pub(super) type Site = Option<usize>;

/// Bytes of the source, and what is written in their place.
pub(super) struct Match {
    pub(super) bytes: Range<usize>,
    pub(super) site: Site,
    pub(super) parts: Vec<Part>,
    /// The comments in `bytes` that go with no hole.
    pub(super) comments: Vec<Range<usize>>,
}

/// A stretch of a replacement.
pub(super) enum Part {
    Text(String),
    /// What a hole carries over from the source.
    Carried {
        bytes: Range<usize>,
        /// `bytes` with the comments and the line breaks that go with them.
        with_comments: Range<usize>,
        site: Site,
        /// The further matches in `bytes`.
        inside: Vec<Match>,
    },
}

/// What is to take the place of a node or a value.
pub(super) struct Replacement<'a> {
    /// A tree, or a list of them.
    pub(super) trees: Term,
    /// The text of those trees, if the author has spelled it in a quotation.
    pub(super) template: Option<&'a [Chunk]>,
    /// What each variable of that text stands for.
    pub(super) bindings: Vec<(&'a str, Term)>,
}

/// Gives the replacement of a node or a value, if a rule matches it.
pub(super) type Replacer<'a> = dyn FnMut(Son) -> Result<Option<Replacement<'a>>> + 'a;

struct Planner<'r, 'a> {
    replacer: &'r mut Replacer<'a>,
    printer: &'r Printer,
    signs: &'r Signs,
    forest: &'r Forest,
    intended: FxHashMap<Son, NewTrees>,
    /// How many replacements and holes there have been so far.
    sites: usize,
}

/// Plans the rewriting of `forest`. `printer` writes the replacements that are no quotations.
pub(super) fn of(
    replacer: &mut Replacer<'_>,
    printer: &Printer,
    signs: &Signs,
    forest: &Forest,
) -> Result<Plan> {
    let mut planner =
        Planner { replacer, printer, signs, forest, intended: FxHashMap::default(), sites: 0 };
    Ok(Plan { matches: planner.search(&forest.roots, None, 0)?, intended: planner.intended })
}

impl Planner<'_, '_> {
    /// Returns the matches among `brothers` and inside them, in their order. `outer` is the node
    /// whose hole they are in, which is not matched again, and `depth` is how many such nodes there
    /// are.
    fn search(&mut self, brothers: &[Son], outer: Option<Son>, depth: usize) -> Result<Vec<Match>> {
        let mut matches = Vec::new();
        let mut pending = vec![brothers];
        while let Some(brothers) = pending.pop() {
            let mut deleted = Vec::new();
            for (rank, &son) in brothers.iter().enumerate() {
                let is_candidate = Some(son) != outer && !self.forest.extent(son).is_empty();
                let replacement = if is_candidate { (self.replacer)(son)? } else { None };
                if let Some(replacement) = replacement {
                    match deeper(|| self.replace(son, replacement, depth))? {
                        Some(found) => matches.push(found),
                        None => deleted.push(rank),
                    }
                } else if !self.forest.sons(son).is_empty() {
                    pending.push(self.forest.sons(son));
                }
            }
            let cut = |bytes| Match { bytes, site: None, parts: Vec::new(), comments: Vec::new() };
            matches.extend(
                deleting::cuts(self.forest, self.signs, brothers, &deleted).into_iter().map(cut),
            );
        }
        matches.sort_by_key(|found| found.bytes.start);
        Ok(matches)
    }

    /// Counts another replacement or hole, and returns its site.
    fn site(&mut self, is_one_tree: bool) -> Site {
        self.sites += 1;
        is_one_tree.then_some(self.sites)
    }

    /// Plans the replacement of `son`. Returns `None` if it is deleted.
    fn replace(
        &mut self,
        son: Son,
        Replacement { trees, template, bindings }: Replacement<'_>,
        depth: usize,
    ) -> Result<Option<Match>> {
        let forest = self.forest;
        let pieces = forest.pieces();
        if depth > MAX_NESTING || self.sites > MAX_MATCHES + 8 * forest.node_count() {
            let error = Diagnostic::error("too many matches are inside each other")
                .at(forest.place(son), "here");
            return Err(error
                .with_hint(
                    "a hole that is used twice doubles the text at each level; narrow the pattern",
                )
                .into());
        }
        let trees = self.trees(trees);
        self.intended
            .insert(son, NewTrees { trees: trees.clone(), are_searched: template.is_some() });
        if trees.is_empty() {
            return Ok(None);
        }
        let bytes = balanced(pieces, self.signs, forest.extent(son));
        let site = self.site(trees.len() == 1);
        let (names, bindings): (Vec<_>, Vec<_>) =
            bindings.into_iter().map(|(name, term)| (name, self.trees(term))).unzip();
        let binding = |name: &str| {
            names.iter().position(|it| *it == name).map_or(&[][..], |rank| &bindings[rank])
        };
        let parts = match template {
            Some(template) => self.fill(template, binding, son, depth)?,
            None => vec![Part::Text(self.printed(&trees)?)],
        };
        // A comment in a hole goes with that hole, even if the replacement does not use it.
        let mut taken = Vec::new();
        if template.is_some() {
            taken.extend(bindings.iter().filter_map(|trees| self.extent(trees)));
            taken.retain(|hole| *hole != bytes);
        }
        for part in &parts {
            if let Part::Carried { with_comments, .. } = part {
                taken.push(with_comments.clone());
            }
        }
        let comments = comments_outside(pieces, &bytes, taken);
        Ok(Some(Match { bytes, site, parts, comments }))
    }

    /// Returns the items of `term` if it is a list, and otherwise that one tree.
    fn trees(&self, term: Term) -> Vec<Term> {
        let is_list = term.view().operator(self.forest) == Some("");
        if is_list {
            term.view().sons(self.forest).map(View::to_term).collect()
        } else {
            vec![term]
        }
    }

    /// Returns the bytes of `trees`, which are brothers in the source. `None` if they have no text
    /// there.
    fn extent(&self, trees: &[Term]) -> Option<Range<usize>> {
        let mut extents = trees
            .iter()
            .filter_map(|tree| tree.view().origin())
            .map(|son| self.forest.extent(son))
            .filter(|it| !it.is_empty());
        let first = extents.next()?;
        Some(balanced(
            self.forest.pieces(),
            self.signs,
            first.start..extents.next_back().map_or(first.end, |last| last.end),
        ))
    }

    /// Makes the parts of the `template` that replaces `node`. `binding` gives the trees of a hole.
    fn fill<'b>(
        &mut self,
        template: &[Chunk],
        binding: impl Fn(&str) -> &'b [Term],
        node: Son,
        depth: usize,
    ) -> Result<Vec<Part>> {
        let mut parts = Vec::new();
        // An empty list has come, and had no separator before it to take away.
        let mut drops_separator = false;
        let text_at = |rank: usize| match template.get(rank)? {
            Chunk::Text(text) if !text.is_empty() || (rank > 0 && rank + 1 < template.len()) => {
                Some(text.as_str())
            }
            _ => None,
        };
        let is_blank = |it: char| it.is_ascii_whitespace();
        let source = self.forest.source.text();
        for (rank, chunk) in template.iter().enumerate() {
            let (trees, is_list) = match chunk {
                Chunk::Hole { name, is_list } => (binding(name), *is_list),
                Chunk::Text(text) => {
                    // Blanks that a hole carries take the place of those of the template.
                    let has_blanks = match parts.last() {
                        Some(Part::Carried { with_comments, .. }) => {
                            source[with_comments.clone()].ends_with(is_blank)
                        }
                        _ => false,
                    };
                    let mut text = if has_blanks { text.trim_start() } else { text };
                    if drops_separator
                        && let Some(separator) = self.signs.separator_at_start(text.trim_start())
                    {
                        text = text.trim_start()[separator.len()..].trim_start();
                        drops_separator = false;
                    }
                    parts.push(Part::Text(text.into()));
                    continue;
                }
            };
            match (self.extent(trees), trees, parts.last_mut()) {
                (Some(bytes), _, last) => {
                    let sons = Vec::from_iter(trees.iter().filter_map(|tree| tree.view().origin()));
                    let site = self.site(trees.len() == 1);
                    let inside = self.search(&sons, Some(node), depth + 1)?;
                    let context = HoleContext {
                        is_list,
                        before: rank.checked_sub(1).and_then(text_at),
                        after: text_at(rank + 1),
                    };
                    let with_comments = with_surroundings(
                        self.forest.pieces(),
                        self.signs,
                        &bytes,
                        &self.forest.extent(node),
                        context,
                    );
                    if let Some(Part::Text(before)) =
                        last.filter(|_| source[with_comments.clone()].starts_with(is_blank))
                    {
                        before.truncate(before.trim_end().len());
                    }
                    parts.push(Part::Carried { bytes, with_comments, site, inside });
                }
                (None, [only], _) if let Some(text) = only.view().text(self.forest) => {
                    parts.push(Part::Text(text.into()))
                }
                // An empty list takes one of the separators beside it away, or else its line.
                (None, _, Some(Part::Text(before)))
                    if let Some(separator) = self.signs.separator_at_end(before.trim_end()) =>
                {
                    let rest = &before[..before.trim_end().len() - separator.len()];
                    before.truncate(rest.trim_end_matches(' ').len())
                }
                (None, _, Some(Part::Text(before)))
                    if before.trim_end_matches([' ', '\t']).ends_with('\n') =>
                {
                    before.truncate(before.trim_end().len())
                }
                (None, ..) => drops_separator = true,
            }
        }
        Ok(parts)
    }

    /// Returns the text of `trees`, for a replacement that is no quotation.
    fn printed(&self, trees: &[Term]) -> Result<String> {
        if let [only] = trees
            && let Some(text) = only.view().text(self.forest)
        {
            return Ok(text.into());
        }
        let mut text = Vec::new();
        self.printer
            .trace_roots(self.forest, trees.iter().cloned(), &Settings::new().strict())?
            .write(&Options::new(WIDTH), &mut text)?;
        Ok(String::from_utf8_lossy(&text).trim_end_matches('\n').into())
    }
}

/// Returns the comments in `bytes` that are in none of the ranges that are `taken`.
fn comments_outside(
    pieces: Pieces<'_>,
    bytes: &Range<usize>,
    mut taken: Vec<Range<usize>>,
) -> Vec<Range<usize>> {
    taken.sort_by_key(|range| range.start);
    taken.push(bytes.end..bytes.end);
    let mut comments = Vec::new();
    let mut next = bytes.start;
    for range in taken {
        let between = &pieces.all[pieces.within(next..range.start)];
        comments.extend(between.iter().filter(|it| !it.is_token()).map(|it| it.span()));
        next = next.max(range.end);
    }
    comments
}
