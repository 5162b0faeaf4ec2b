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
use super::filled::{self, Bound, Element};
use super::lines::{Comparison, Lines};
use crate::grammar::Signs;
use crate::input::{Diagnostic, Result};
use crate::print::{Printer, Settings};
use crate::syntax::template::Template;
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
    /// Whether some replacement has line breaks from the gaps of its match.
    pub(super) keeps_lines: bool,
}

/// Where the line breaks between the tokens of a replacement come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// From the match too, where the replacement is [like it](super::lines).
    OfSource,
    OfRule,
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
    /// A token of several lines, which are not indented.
    Token(String),
    /// The text so far ends with the bracket that ends at this offset in the source.
    Opener(usize),
    /// Blanks and comments of the source. Their lines are indented from an earlier `Opener`.
    Kept {
        bytes: Range<usize>,
        opener: Option<usize>,
    },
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
    pub(super) template: Option<&'a Template>,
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
    layout: Layout,
    keeps_lines: bool,
}

/// Plans the rewriting of `forest`. `printer` writes the replacements that are no quotations.
pub(super) fn of(
    replacer: &mut Replacer<'_>,
    printer: &Printer,
    signs: &Signs,
    forest: &Forest,
    layout: Layout,
) -> Result<Plan> {
    let intended = FxHashMap::default();
    let mut planner = Planner {
        replacer,
        printer,
        signs,
        forest,
        intended,
        sites: 0,
        layout,
        keeps_lines: false,
    };
    let matches = planner.search(&forest.roots, None, 0)?;
    Ok(Plan { matches, intended: planner.intended, keeps_lines: planner.keeps_lines })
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
        let Some(template) = template else {
            let parts = vec![Part::Text(self.printed(&trees)?)];
            let comments = comments_outside(pieces, &bytes, Vec::new());
            return Ok(Some(Match { bytes, site, parts, comments }));
        };
        let bindings =
            Vec::from_iter(bindings.into_iter().map(|(name, it)| (name, self.bound(it))));
        let bound = |name: &str| {
            bindings.iter().find(|it| it.0 == name).map_or(&Bound::Nothing, |(_, bound)| bound)
        };
        let elements = filled::elements(template, bound, self.signs);
        // A comment in a hole goes with that hole, even if the replacement does not use it.
        let mut taken = Vec::new();
        for (_, bound) in &bindings {
            if let Bound::Source { bytes: own, .. } = bound
                && *own != bytes
            {
                taken.push(own.clone());
            }
        }
        let mut lines = Lines::default();
        if self.layout == Layout::OfSource {
            let (signs, bytes, elements) = (self.signs, bytes.clone(), &elements);
            let variables = &taken;
            lines = Comparison { forest, signs, node: son, bytes, variables, template, elements }
                .kept_lines();
            self.keeps_lines |= lines.stretches().next().is_some();
        }
        let mut parts = self.parts(&elements, &lines, son, depth)?;
        push_text(&mut parts, &template.tail);
        taken.extend(lines.stretches().chain(&lines.dropped).cloned());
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

    /// Finds out what a variable with the value `term` stands for in the source.
    fn bound(&self, term: Term) -> Bound {
        let forest = self.forest;
        let trees = self.trees(term);
        let sons = Vec::from_iter(trees.iter().filter_map(|tree| tree.view().origin()));
        let mut extents = sons.iter().map(|&son| forest.extent(son)).filter(|it| !it.is_empty());
        if let Some(first) = extents.next() {
            let end = extents.next_back().map_or(first.end, |last| last.end);
            let bytes = balanced(forest.pieces(), self.signs, first.start..end);
            return Bound::Source { sons, bytes };
        }
        match &trees[..] {
            [only] if let Some(text) = only.view().text(forest) => Bound::Text(text.into()),
            _ => Bound::Nothing,
        }
    }

    /// Makes the parts of the `elements` that replace `node`, with the gaps that `lines` keeps.
    fn parts(
        &mut self,
        elements: &[Element<'_>],
        lines: &Lines,
        node: Son,
        depth: usize,
    ) -> Result<Vec<Part>> {
        let source = self.forest.source.text();
        let is_blank = |it: char| it.is_ascii_whitespace();
        let mut parts = Vec::new();
        for (index, element) in elements.iter().enumerate() {
            let with_comments = self.with_comments(elements, index, lines, node);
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
                let inside = self.search(hole.sons, Some(node), depth + 1)?;
                parts.push(Part::Carried {
                    bytes: hole.bytes.clone(),
                    with_comments,
                    site,
                    inside,
                });
            } else if element.text.contains('\n') {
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
        node: Son,
    ) -> Range<usize> {
        let Element { gap, hole: Some(hole), .. } = &elements[index] else { return 0..0 };
        let after = elements.get(index + 1).map(|next| format!("{}{}", next.gap, next.text));
        let context = HoleContext {
            is_list: hole.is_list,
            before: (index > 0).then_some(gap),
            after: after.as_deref(),
        };
        let (pieces, matched) = (self.forest.pieces(), self.forest.extent(node));
        let mut all = with_surroundings(pieces, self.signs, &hole.bytes, &matched, context);
        let is_kept = |index| lines.gaps.get(index).is_some_and(Option::is_some);
        if is_kept(index) || lines.has_used(&(all.start..hole.bytes.start)) {
            all.start = hole.bytes.start;
        }
        if is_kept(index + 1) || lines.has_used(&(hole.bytes.end..all.end)) {
            all.end = hole.bytes.end;
        }
        all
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

/// Adds `text` to `parts`. Texts that follow each other are joined, so no space comes between them.
fn push_text(parts: &mut Vec<Part>, text: &str) {
    match parts.last_mut() {
        Some(Part::Text(last)) => *last += text,
        _ => parts.push(Part::Text(text.into())),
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
