//! Finds the matches of a text, and what takes the place of each.
//!
//! An outer match comes first. What its holes carry over is searched too, and the text of a
//! replacement never is.

use std::ops::Range;

use ppml_printer::Options;
use rustc_hash::FxHashMap;

use super::carrying::{Setting, balanced, with_surroundings};
use super::deleting;
use crate::grammar::Signs;
use crate::input::{Diagnostic, Result};
use crate::print::{Printer, Settings};
use crate::sorting::Sort as _;
use crate::syntax::template::Chunk;
use crate::tree::{Forest, Son, Term, View, deeper};

/// How deep matches may be in the holes of others.
const MAX_NESTING: usize = 10_000;
/// How many matches there may be beside one for each node, where holes are used twice.
const MAX_MATCHES: usize = 1_000_000;
/// The width of a replacement that is printed.
const WIDTH: usize = 80;

pub(super) struct Plan {
    /// Those that are in no other, in their order.
    pub(super) matches: Vec<Match>,
    /// The trees that take the place of each node, and whether the nodes in those are rewritten
    /// too.
    pub(super) intended: FxHashMap<Son, (Vec<Term>, bool)>,
}

/// What can get brackets has a number.
pub(super) type Site = Option<usize>;

pub(super) struct Match {
    pub(super) bytes: Range<usize>,
    pub(super) site: Site,
    pub(super) parts: Vec<Part>,
    /// Its comments that no hole has.
    pub(super) comments: Vec<Range<usize>>,
}

pub(super) enum Part {
    Text(String),
    /// Bytes of the source, in which there may be further matches. Around them are their comments
    /// and line breaks.
    Carried {
        bytes: Range<usize>,
        with_comments: Range<usize>,
        site: Site,
        inside: Vec<Match>,
    },
}

/// What is to take the place of a node or a value.
pub(super) struct Replacement<'a> {
    /// A tree, or a list of them.
    pub(super) trees: Term,
    /// Their text, if the author has spelled it, and what the variables stand for.
    pub(super) template: Option<&'a [Chunk]>,
    pub(super) bindings: Vec<(&'a str, Term)>,
}

pub(super) type Replacer<'a> = dyn FnMut(Son) -> Result<Option<Replacement<'a>>> + 'a;

struct Planner<'r, 'a> {
    replacer: &'r mut Replacer<'a>,
    printer: &'r Printer,
    signs: &'r Signs,
    forest: &'r Forest,
    intended: FxHashMap<Son, (Vec<Term>, bool)>,
    sites: usize,
}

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
    /// The matches among `brothers` and inside them. `outer` is the node whose hole they are in,
    /// which is not matched again.
    fn search(&mut self, brothers: &[Son], outer: Option<Son>, depth: usize) -> Result<Vec<Match>> {
        let (mut matches, mut pending) = (Vec::new(), vec![brothers]);
        while let Some(brothers) = pending.pop() {
            let mut deleted = Vec::new();
            for (rank, &son) in brothers.iter().enumerate() {
                let is_candidate = Some(son) != outer && !self.forest.extent(son).is_empty();
                match if is_candidate { (self.replacer)(son)? } else { None } {
                    None => {
                        pending.extend(Some(self.forest.sons(son)).filter(|sons| !sons.is_empty()))
                    }
                    Some(replacement) => match deeper(|| self.replace(son, replacement, depth))? {
                        Some(found) => matches.push(found),
                        None => deleted.push(rank),
                    },
                }
            }
            let cut = |bytes| Match { bytes, site: None, parts: Vec::new(), comments: Vec::new() };
            matches.extend(
                deleting::cuts(self.forest, self.signs, brothers, &deleted).into_iter().map(cut),
            );
        }
        matches.order_by_key(|found| found.bytes.start);
        Ok(matches)
    }

    fn site(&mut self, is_one_tree: bool) -> Site {
        self.sites += 1;
        is_one_tree.then_some(self.sites)
    }

    /// `None` if the node is deleted.
    fn replace(
        &mut self,
        son: Son,
        Replacement { trees, template, bindings }: Replacement<'_>,
        depth: usize,
    ) -> Result<Option<Match>> {
        let (forest, pieces) = (self.forest, self.forest.pieces());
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
        self.intended.insert(son, (trees.clone(), template.is_some()));
        if trees.is_empty() {
            return Ok(None);
        }
        let (bytes, site) =
            (balanced(pieces, self.signs, forest.extent(son)), self.site(trees.len() == 1));
        let (names, bindings): (Vec<_>, Vec<_>) =
            bindings.into_iter().map(|(name, term)| (name, self.trees(term))).unzip();
        let binding = |name: &str| {
            names.iter().position(|it| *it == name).map_or(&[][..], |rank| &bindings[rank])
        };
        let parts = match template {
            Some(template) => self.fill(template, binding, son, depth)?,
            None => vec![Part::Text(self.printed(&trees)?)],
        };
        // A comment in a hole goes with it, also if that is dropped.
        let mut taken = Vec::from_iter(
            bindings
                .iter()
                .filter(|_| template.is_some())
                .filter_map(|trees| self.extent(trees))
                .filter(|it| *it != bytes),
        );
        taken.extend(parts.iter().filter_map(|part| {
            if let Part::Carried { with_comments, .. } = part {
                Some(with_comments.clone())
            } else {
                None
            }
        }));
        let mut comments = Vec::new();
        let mut next = bytes.start;
        taken.order_by_key(|range| range.start);
        for range in taken.into_iter().chain(std::iter::once(bytes.end..bytes.end)) {
            comments.extend(
                pieces.all[pieces.within(next..range.start)]
                    .iter()
                    .filter(|it| !it.is_token())
                    .map(|it| it.span()),
            );
            next = next.max(range.end);
        }
        Ok(Some(Match { bytes, site, parts, comments }))
    }

    /// The items of a list, or else the one tree.
    fn trees(&self, term: Term) -> Vec<Term> {
        let is_list = term.view().operator(self.forest) == Some("");
        if is_list {
            term.view().sons(self.forest).map(View::to_term).collect()
        } else {
            vec![term]
        }
    }

    /// That of some brothers of the source.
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

    fn fill<'b>(
        &mut self,
        template: &[Chunk],
        binding: impl Fn(&str) -> &'b [Term],
        node: Son,
        depth: usize,
    ) -> Result<Vec<Part>> {
        let (mut parts, mut drops_separator) = (Vec::new(), false);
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
                    let has_blanks = matches!(parts.last(), Some(Part::Carried { with_comments, .. }) if source[with_comments.clone()].ends_with(is_blank));
                    let text = if has_blanks { text.trim_start() } else { text };
                    let rest = self
                        .signs
                        .separator_at_start(text.trim_start())
                        .map(|separator| &text.trim_start()[separator.len()..])
                        .filter(|_| std::mem::take(&mut drops_separator));
                    parts.push(Part::Text(rest.map_or(text, str::trim_start).into()));
                    continue;
                }
            };
            match (self.extent(trees), trees, parts.last_mut()) {
                (Some(bytes), _, last) => {
                    let sons = Vec::from_iter(trees.iter().filter_map(|tree| tree.view().origin()));
                    let (site, inside) =
                        (self.site(trees.len() == 1), self.search(&sons, Some(node), depth + 1)?);
                    let setting = Setting {
                        is_list,
                        before: rank.checked_sub(1).and_then(text_at),
                        after: text_at(rank + 1),
                    };
                    let with_comments = with_surroundings(
                        self.forest.pieces(),
                        self.signs,
                        &bytes,
                        &self.forest.extent(node),
                        setting,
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
