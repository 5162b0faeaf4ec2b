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

mod filling;

use std::ops::Range;

use ppml_printer::Options;
use rustc_hash::FxHashMap;

use super::carrying::balanced;
use super::deleting;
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
    /// Where the hole that is being searched ends, or else the text.
    limit: usize,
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
        limit: forest.source.text().len(),
        layout,
        keeps_lines: false,
    };
    let matches = planner.search(&forest.roots, None, 0)?;
    let Planner { intended, keeps_lines, .. } = planner;
    Ok(Plan { matches, intended, keeps_lines })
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
        self.fill(
            template,
            bindings,
            Match { bytes, site, parts: Vec::new(), comments: Vec::new() },
            son,
            depth,
        )
        .map(Some)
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
