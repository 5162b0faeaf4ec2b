//! Compares the parse of a rewritten text with the intended trees, and says where brackets may
//! help.
//!
//! The rule `double($x$) -> $x$ * 2` makes `a + b * 2` of `double(a + b)`. That parses, but not to
//! the intended `(a + b) * 2`: [`Checker::difference`] notices that, and [`broken_up`] finds that
//! the bytes `a + b` are no longer one tree.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::plan::Plan;
use super::written::{Spot, Written};
use crate::grammar::{Grammar, Signs};
use crate::input::{Diagnostic, Source};
use crate::source::{SourceTree, smallest_edits};
use crate::tree::{Forest, Son, Term, View};

/// Holds the texts that are written for a plan against its intended trees.
pub(super) struct Checker<'a> {
    pub(super) plan: &'a Plan,
    pub(super) grammar: &'a Grammar,
    /// The parse of the source.
    pub(super) given: &'a SourceTree,
}

/// The first thing that is wrong with a rewritten text.
#[derive(Clone)]
pub(super) struct Fault {
    /// Whether the text does not even parse.
    pub(super) is_syntax_error: bool,
    /// The bytes of the error, or of the tree that is not the intended one.
    pub(super) bytes: Range<usize>,
}

impl Checker<'_> {
    pub(super) fn source_of(&self, written: &Written) -> Source {
        let name = format!("{} (rewritten)", self.given.source().name());
        Source::verbatim(name, written.text.as_str())
    }

    /// Fails unless `written` parses to the intended trees.
    pub(super) fn check(&self, written: &Written) -> Result<(), Fault> {
        let tree =
            self.grammar.read_as_it_is(&self.source_of(written), false).map_err(|error| {
                let place = error.diagnostics().first().and_then(Diagnostic::place);
                Fault { is_syntax_error: true, bytes: place.map_or(0..0, |(_, bytes)| bytes) }
            })?;
        match self.difference(&tree.forest, written) {
            Some(bytes) => Err(Fault { is_syntax_error: false, bytes }),
            None => Ok(()),
        }
    }

    /// Whether `tight`, which is `spaced` without some of its added spaces, has the intended trees
    /// and no tokens that a lexer would read as one. `-` before `-a` may parse as two signs, where
    /// the grammar also has `--`.
    pub(super) fn accepts_tightened(&self, tight: &Written, spaced: &Written) -> bool {
        let Some(new) = self.grammar.read_if_sound(&self.source_of(tight), false) else {
            return false;
        };
        let joints = |tree: &SourceTree| self.grammar.fusion().joints(tree.pieces()).len();
        let has_new_joints = || {
            let edits = smallest_edits(&tight.text, &spaced.text);
            let seams = Vec::from_iter(edits.iter().map(|edit| edit.span().start));
            self.grammar.unbroken(&tight.text, &seams).contains(&true)
        };
        self.difference(&new.forest, tight).is_none()
            && !(tight.text != spaced.text && joints(&new) > joints(self.given) && has_new_joints())
    }

    /// Returns the bytes of the first difference of `new`, the parse of `written`, from the
    /// intended trees, if there is any.
    pub(super) fn difference(&self, new: &Forest, written: &Written) -> Option<Range<usize>> {
        difference(self.plan, &self.given.forest, new, written)
    }
}

/// A tree that is intended. The nodes of the source in it may have yet to be replaced.
#[derive(Clone)]
struct Intended {
    term: Term,
    replacing: Replacing,
}

/// Which of the source's nodes in an intended tree give way to their replacements.
#[derive(Clone, Copy, PartialEq)]
enum Replacing {
    All,
    /// The tree is in the replacement of this node, which a hole may have carried over whole.
    AllBut(Son),
    /// The tree is in a replacement that was printed, and so was not searched.
    Nothing,
}

/// A node of the new text whose sons are being compared with the intended ones.
struct OpenNode<'a> {
    intended: std::vec::IntoIter<Intended>,
    found: std::slice::Iter<'a, Son>,
    /// How far the comparison has come in the new text, which is where a missing son is reported.
    offset: usize,
}

/// Returns the bytes in the `new` text of its first difference from the trees that `plan` makes of
/// `old`, if there is any.
fn difference(plan: &Plan, old: &Forest, new: &Forest, written: &Written) -> Option<Range<usize>> {
    // The node that a grammar may make of a separator that we have added does not count.
    let separators = FxHashSet::from_iter(&written.separators);
    let counts = |son: &&Son| separators.is_empty() || !separators.contains(&new.extent(**son));
    let bracketed: FxHashSet<_> = written
        .spots
        .iter()
        .filter(|spot| spot.is_bracketed)
        .map(|spot| spot.bytes.clone())
        .collect();
    let roots = replaced(plan, old.root_terms(), Replacing::All);
    let mut open =
        vec![OpenNode { intended: roots.into_iter(), found: new.roots.iter(), offset: 0 }];
    while let Some(OpenNode { intended, found, offset }) = open.last_mut() {
        let (intended, mut found) = match (intended.next(), found.find(counts)) {
            (Some(intended), Some(&found)) => (intended, found),
            (None, None) => {
                open.pop();
                continue;
            }
            (_, found) => return Some(found.map_or(*offset..*offset, |&found| new.extent(found))),
        };
        *offset = new.extent(found).end;
        // The node that a grammar may make of the brackets that we have added does not count.
        while let &[inner] = new.sons(found)
            && bracketed.contains(&new.extent(found))
        {
            found = inner;
        }
        // A name may be a bare value in one place and a node over it in another.
        let ours = std::iter::successors(Some(intended.term.view()), |view| {
            if let View::Son(son) = view {
                same_text(old, *son).filter(|it| !plan.intended.contains_key(it)).map(View::Son)
            } else {
                None
            }
        });
        let mut pairs = ours.flat_map(|view| {
            std::iter::successors(Some(found), |&son| same_text(new, son))
                .map(move |son| (view, son))
        });
        let is_alike = |&(view, son): &(View<'_>, Son)| match view.text(old) {
            Some(text) => View::Son(son).text(new) == Some(text),
            None => view.operator(old) == View::Son(son).operator(new),
        };
        let Some((view, son)) = pairs.find(is_alike) else { return Some(new.extent(found)) };
        if !son.is_value() {
            let sons = replaced(plan, view.sons(old).map(View::to_term), intended.replacing);
            open.push(OpenNode {
                intended: sons.into_iter(),
                found: new.sons(son).iter(),
                offset: new.extent(son).start,
            });
        }
    }
    None
}

/// Returns the only son of `node`, if the node has no token of its own.
fn same_text(forest: &Forest, node: Son) -> Option<Son> {
    if let &[only] = forest.sons(node) {
        Some(only).filter(|&only| forest.extent(only) == forest.extent(node))
    } else {
        None
    }
}

/// Returns `terms`, with the trees of `plan` in place of those among them that it replaces.
fn replaced(plan: &Plan, terms: impl Iterator<Item = Term>, replacing: Replacing) -> Vec<Intended> {
    let mut pending = Vec::from_iter(terms.map(|term| Intended { term, replacing }));
    let mut all = Vec::with_capacity(pending.len());
    while let Some(next) = pending.pop() {
        if let Term::Son(son) = next.term
            && next.replacing != Replacing::Nothing
            && next.replacing != Replacing::AllBut(son)
            && let Some(new) = plan.intended.get(&son)
        {
            let replacing =
                if new.are_searched { Replacing::AllBut(son) } else { Replacing::Nothing };
            pending.extend(new.trees.iter().map(|term| Intended { term: term.clone(), replacing }));
        } else {
            all.push(next);
        }
    }
    all.reverse();
    all
}

/// Returns the innermost sites whose text is not read as one tree of `new`.
pub(super) fn broken_up(new: &Forest, signs: &Signs, written: &Written) -> Vec<usize> {
    let mut sites = Vec::new();
    // A spot comes after those inside it, so it holds the last one found if it starts no later.
    let mut last_start = None;
    for Spot { site, bytes, .. } in
        written.spots.iter().filter(|spot| !spot.is_bracketed && spot.site.is_some())
    {
        if last_start.is_none_or(|inner| inner < bytes.start) && !is_one_tree(new, signs, bytes) {
            sites.extend(*site);
            last_start = Some(bytes.start);
        }
    }
    sites
}

/// Whether `bytes` are exactly one node or value of `forest`, apart from parentheses, separators
/// and blanks around it.
fn is_one_tree(forest: &Forest, signs: &Signs, bytes: &Range<usize>) -> bool {
    let mut sons = &forest.roots[..];
    loop {
        let touched = &sons[sons.partition_point(|&son| forest.extent(son).end <= bytes.start)..];
        let &[only] =
            &touched[..touched.partition_point(|&son| forest.extent(son).start < bytes.end)]
        else {
            return false;
        };
        let own = forest.extent(only);
        let is_brackets =
            |range: Range<usize>| is_only_wrapping(signs, &forest.source.text()[range]);
        if bytes.start <= own.start && own.end <= bytes.end {
            return is_brackets(bytes.start..own.start) && is_brackets(own.end..bytes.end);
        }
        if own.start > bytes.start || own.end < bytes.end {
            return false;
        }
        sons = forest.sons(only);
    }
}

/// Whether `text` has nothing but parentheses, separators and blanks.
fn is_only_wrapping(signs: &Signs, mut text: &str) -> bool {
    loop {
        text = text.trim_start_matches([' ', '\n']);
        let bracket = signs.parentheses().into_iter().find(|it| text.starts_with(it));
        let Some(sign) = bracket.or(signs.separator_at_start(text)) else { return text.is_empty() };
        text = &text[sign.len()..];
    }
}

/// Guesses the sites that need brackets, in a text that has syntax errors at `offsets`. For each
/// error that is the last hole before it in the nearest replacement, or else that replacement.
pub(super) fn near_errors(offsets: &[usize], written: &Written) -> Vec<usize> {
    let site = |&offset: &usize| {
        let found = &written.spots[written.match_near(offset)?];
        let own = written
            .spots
            .iter()
            .filter(|spot| spot.matched == found.matched && spot.bytes.start <= offset);
        own.filter(|spot| !spot.is_bracketed && spot.site.is_some())
            .max_by_key(|spot| (spot.is_hole, spot.bytes.start))?
            .site
    };
    offsets.iter().take(1000).filter_map(site).collect()
}
