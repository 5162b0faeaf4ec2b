//! One pass over a text: prints it, checks the result, and takes ever more care until the check
//! passes.
//!
//! A spec that prints `- -a` as `--a` has made a comment of it in Lua, and the check fails. The job
//! then tries these [`Precautions`] in turn:
//!
//! 1. a space between tokens that could run together, and then wherever the source had one;
//! 2. if only the comments are at fault, or the spec is derived, leaving nodes as they were;
//! 3. once the trees are right, keeping the [joints](super::joints) as they were.
//!
//! Each precaution is taken only after the plainer way has failed, so a sound spec is never
//! second-guessed.

use std::ops::Range;

use super::directives::Directives;
use super::formatter::Formatting;
use super::joints::{Joints, Pair};
use super::weave::{self, Closers, Draft, Landmarks, Spacing};
use super::{Style, columns, leaving, order, settling, verify};
use crate::input::{Error, Result, Source};
use crate::print::Settings;
use crate::source::SourceTree;
use crate::tree::Term;

/// How often new pairs of tokens get a space. One that gets it can uncover another, as in `< < =`.
const MAX_PARTINGS: usize = 4;

/// What one pass works on.
pub(super) struct Job<'a> {
    pub(super) formatting: Formatting<'a>,
    /// The text to format, as it was parsed.
    pub(super) given: &'a SourceTree,
    /// The trees to print.
    pub(super) roots: &'a [Term],
    pub(super) style: &'a Style,
    /// The text may have comments, blank lines or joints, so its tokens are needed.
    pub(super) is_woven: bool,
    /// The `roots` are not those of the text, but were made of them.
    pub(super) is_edited: bool,
    /// The result can be formatted again, as it must be if the items of a list change places.
    pub(super) may_repeat: bool,
    /// If the text is a result already: the only places that this pass could change, if those are
    /// known.
    pub(super) doubted: &'a Landmarks,
}

/// What a pass gives.
pub(super) enum Outcome {
    /// The text is the one that was given.
    Unchanged,
    /// A checked text, which another pass would leave as it is.
    Settled(SourceTree),
    /// A checked text, which another pass might change: at these places, or anywhere if there are
    /// none.
    Unsettled(SourceTree, Landmarks),
    /// The given text, with the items of some lists in the order in which the rules print them.
    Reordered(SourceTree),
}

/// The ways in which an attempt departs from the rules.
#[derive(Clone, Default)]
struct Precautions<'a> {
    /// Which of the tokens that the rules glue together get a space.
    spacing: Option<Spacing<'a>>,
    /// The offsets of the [joints](super::joints) that stay closed.
    joints: Vec<usize>,
    /// The pairs of tokens that get a space, since they would make a new joint.
    parted: Vec<Pair>,
    /// Where a closing bracket goes after a comment.
    closers: Closers,
    /// The parts of the text that stay as they are.
    left: Vec<Range<usize>>,
    /// Comments are left out. Such a result only tells whether they are why the check fails.
    omits_comments: bool,
}

impl Precautions<'_> {
    fn are_none(&self) -> bool {
        self.spacing.is_none()
            && self.joints.is_empty()
            && self.parted.is_empty()
            && self.closers == Closers::Outdented
            && self.left.is_empty()
    }
}

impl<'a> Job<'a> {
    /// Does the pass.
    pub(super) fn run(&self) -> Result<Outcome> {
        let printer = self.formatting.printer;
        // A node that no rule prints is the likeliest cause, and says more than the difference that
        // it makes.
        let strictly = || {
            printer.trace_roots(
                &self.given.forest,
                self.roots.iter().cloned(),
                &Settings::new().strict(),
            )
        };
        self.with_same_joints().map_err(|error| strictly().err().unwrap_or(error))
    }

    /// Returns a result that passes the check, and that a lexer would cut into the same tokens.
    fn with_same_joints(&self) -> Result<Outcome> {
        let grammar = self.formatting.grammar;
        let mut care = Precautions::default();
        let mut outcome = self.until_check_passes(&mut care)?;
        let Some(printed) =
            outcome.printed().filter(|_| !self.is_edited && grammar.fusion().is_possible())
        else {
            return Ok(outcome);
        };
        let possible = Joints::possible(grammar, self.given);
        if possible.are_like(&Joints::possible(grammar, printed)) {
            return Ok(outcome);
        }
        let wanted = possible.real(grammar);
        let mut partings = 0;
        while let Some(printed) = outcome.printed() {
            let found = Joints::possible(grammar, printed).real(grammar);
            if found.are_like(&wanted) {
                break;
            }
            // A space is of no use against a terminal that reads spaces too.
            let mut new_pairs = found.pairs_beyond(&wanted);
            new_pairs.retain(|pair| {
                let fuses = |right: &str| grammar.fusion().would_fuse(&pair.left, right);
                !care.parted.contains(pair) && !fuses(&format!(" {}", pair.right))
            });
            // First the old joints are closed, and then the new ones are opened. A new joint that
            // stays is tolerated, and a lost one is not.
            if care.joints.len() < wanted.count() {
                care.joints = wanted.offsets();
            } else if !new_pairs.is_empty() && partings < MAX_PARTINGS {
                care.parted.extend(new_pairs);
                partings += 1;
            } else if found.count() >= wanted.count() {
                break;
            } else {
                let error = Error::from(wanted.opened(&found));
                if !self.refuses_nothing() {
                    return Err(error);
                }
                if !self.leave_more(&error, &mut care) {
                    return Ok(Outcome::Unchanged);
                }
            }
            outcome = self.until_check_passes(&mut care)?;
        }
        Ok(outcome)
    }

    /// Returns a result that passes the check. The precautions that this takes are added to `care`.
    fn until_check_passes(&self, care: &mut Precautions<'a>) -> Result<Outcome> {
        let error = match self.with_enough_spaces(care) {
            Ok(outcome) => return Ok(outcome),
            Err(error) => error,
        };
        if self.is_edited || !(self.refuses_nothing() || self.are_comments_at_fault(care)) {
            return Err(error);
        }
        if self.refuses_nothing() {
            care.spacing = Some(Spacing::Against(self.formatting.grammar.fusion()));
        }
        if self.formatting.grammar.has_offside_rule() {
            care.closers = Closers::Indented;
        }
        loop {
            match self.attempt(care) {
                Ok(outcome) => return Ok(outcome),
                Err(error) if self.leave_more(&error, care) => {}
                Err(_) => return Ok(Outcome::Unchanged),
            }
        }
    }

    /// Tries the rules as they are, then with spaces between the tokens that could run together,
    /// then with all the spaces of the source. The spacing that works is added to `care`.
    fn with_enough_spaces(&self, care: &mut Precautions<'a>) -> Result<Outcome> {
        if let Ok(outcome) = self.attempt(care) {
            return Ok(outcome);
        }
        let mut attempt_with = |spacing| {
            let outcome = self.attempt(&Precautions { spacing: Some(spacing), ..care.clone() })?;
            care.spacing = Some(spacing);
            Ok(outcome)
        };
        match attempt_with(Spacing::Against(self.formatting.grammar.fusion())) {
            Ok(outcome) => Ok(outcome),
            Err(error) => attempt_with(Spacing::All).map_err(|_: Error| error),
        }
    }

    /// Whether the rules are those of a derived spec, which must format any text that parses.
    fn refuses_nothing(&self) -> bool {
        self.formatting.printer.tables.conventions.keeps_tokens(1)
    }

    /// Whether the check passes without the comments. Their place is then at fault, and not the
    /// spec. The spaces that it needs even so are added to `care`.
    fn are_comments_at_fault(&self, care: &mut Precautions<'a>) -> bool {
        // Rules that print comments themselves answer for them.
        if !self.is_woven
            || self.given.has_annotations
            || self.given.pieces().comments().next().is_none()
        {
            return false;
        }
        let mut without = Precautions { omits_comments: true, ..care.clone() };
        let passes = self.with_enough_spaces(&mut without).is_ok();
        care.spacing = without.spacing;
        passes
    }

    /// Leaves more of the text as it is, at the place of `error`. Tells whether there was more to
    /// leave.
    fn leave_more(&self, error: &Error, care: &mut Precautions<'_>) -> bool {
        match error.diagnostics()[0].place() {
            Some((source, span)) if source.is(self.given.source()) => {
                leaving::leave_more(&self.given.forest, span.start, &mut care.left)
            }
            _ => false,
        }
    }

    /// Prints the text once with the precautions of `care`, and checks the result.
    fn attempt(&self, care: &Precautions<'_>) -> Result<Outcome> {
        let Formatting { grammar, printer } = self.formatting;
        let given = self.given;
        let conventions = &printer.tables.conventions;
        let has_comments = self.is_woven && !care.omits_comments;
        let mut directives = if has_comments {
            Directives::of(given.pieces(), conventions, grammar.signs())
        } else {
            Directives::default()
        };
        directives.fenced.extend_from_slice(&care.left);
        let keeps_tokens = !conventions.keeping_tokens.is_empty();
        let is_plain = care.are_none() && directives.is_empty() && !keeps_tokens;
        let follows_source = weave::follows_source(&printer.tables.rules);
        // Each of these works on single tokens, so all nodes must be spelled out.
        let needs_tokens =
            !is_plain || given.has_annotations || follows_source || conventions.indents_by_brackets;
        let landmarks = if needs_tokens {
            Landmarks::everywhere()
        } else if self.is_woven {
            Landmarks::of(given.pieces())
        } else {
            Landmarks::default()
        };
        let (mut draft, applier) = self.formatting.draft(given, self.roots, &landmarks)?;
        if self.may_repeat
            && !conventions.harmless.is_empty()
            && let Some(reordered) = self.reordered(&draft, &mut directives)?
        {
            return Ok(Outcome::Reordered(reordered));
        }
        if follows_source {
            weave::keep_line_breaks(&mut draft, given.pieces());
        }
        let mut regions = Vec::new();
        if !directives.is_empty() {
            regions = weave::keep_regions(&mut draft, given.pieces(), &directives);
        }
        self.correct_gaps(&mut draft, care);
        let level = conventions.level(&printer.tables.rules);
        if conventions.indents_by_brackets {
            weave::indent_by_brackets(&mut draft, given.pieces(), level);
        }
        let mut notes = Vec::new();
        if !landmarks.is_empty() && !care.omits_comments {
            notes = weave::place_comments(
                &mut draft,
                given.pieces(),
                grammar,
                conventions,
                level,
                care.closers,
            );
        }
        let (options, anywhere) = (self.style.options(level), Landmarks::default());
        let is_amended = conventions.aligns_comments || conventions.keeps_outer_blank_lines;
        let doubted = if is_plain && !is_amended { self.doubted } else { &anywhere };
        let mut text = weave::write(&draft, &notes, applier, given, &options, doubted)?;
        drop(draft);
        if conventions.keeps_outer_blank_lines {
            text = with_outer_blank_lines(&text, given.source().text());
        }
        let mut printed = self.checked(text, has_comments)?;
        if conventions.aligns_comments && !notes.is_empty() {
            printed =
                self.checked(self.lined_up(printed.as_ref().unwrap_or(given), &regions), true)?;
        }
        let Some(printed) = printed else { return Ok(Outcome::Unchanged) };
        if !is_plain {
            return Ok(Outcome::Unsettled(printed, anywhere));
        }
        if notes.is_empty() {
            return Ok(Outcome::Settled(printed));
        }
        let comments =
            settling::unsettled_comments(given.pieces(), printed.pieces(), grammar.signs());
        if comments.is_empty() {
            return Ok(Outcome::Settled(printed));
        }
        let places = Landmarks::around(printed.pieces(), &comments);
        Ok(Outcome::Unsettled(printed, places))
    }

    /// Adds the spaces and closes the joints that `care`, or rules that keep tokens, call for.
    fn correct_gaps(&self, draft: &mut Draft<'a>, care: &Precautions<'_>) {
        if !self.formatting.printer.tables.conventions.keeping_tokens.is_empty() {
            weave::add_spaces(draft, self.given.pieces(), Spacing::Words);
            let touches = self.formatting.grammar.touches_in_tight_nodes(&self.given.forest);
            if !touches.is_empty() && !self.is_edited {
                weave::close_joints(draft, self.given.pieces(), &touches);
            }
        }
        if let Some(spacing) = care.spacing {
            weave::add_spaces(draft, self.given.pieces(), spacing);
        }
        if !care.parted.is_empty() {
            weave::add_spaces(draft, self.given.pieces(), Spacing::Pairs(&care.parted));
        }
        if !care.joints.is_empty() {
            weave::close_joints(draft, self.given.pieces(), &care.joints);
        }
    }

    /// Returns the text of `printed` with its comments in columns, except for those in the
    /// `regions` that were kept.
    fn lined_up(&self, printed: &SourceTree, regions: &[Range<usize>]) -> String {
        let pieces = self.given.pieces();
        // A comment stays where it is if the piece before it is in a region.
        let is_in_region = |comment: usize| {
            let before = pieces.all[comment.saturating_sub(1)].span().start;
            let region = regions.get(regions.partition_point(|region| region.end <= before));
            region.is_some_and(|region| region.start <= before)
        };
        let mut comments = pieces.comments();
        let spaces = self.formatting.printer.tables.conventions.comment_gap;
        columns::lined_up(printed.pieces(), spaces.into(), || {
            comments.next().is_some_and(is_in_region)
        })
    }

    /// Returns the given text with its lists in the order in which `draft` prints them, if that is
    /// another order.
    ///
    /// A list that reaches into a fenced region keeps its order, and becomes a part of the region.
    fn reordered(
        &self,
        draft: &Draft<'_>,
        directives: &mut Directives,
    ) -> Result<Option<SourceTree>> {
        let Formatting { grammar, printer } = self.formatting;
        let given = self.given;
        let mut shuffles = order::shuffles(draft, &given.forest);
        let overlaps = |span: Range<usize>| {
            directives.fenced.iter().any(|it| it.start < span.end && span.start < it.end)
        };
        let fenced = Vec::from_iter(
            shuffles.extract_if(.., |shuffle| overlaps(shuffle.span())).map(|it| it.span()),
        );
        directives.fenced.extend(fenced);
        if shuffles.is_empty() {
            return Ok(None);
        }
        let source =
            given.source().with_text(order::shuffled(&given.forest, grammar.signs(), &shuffles));
        let shuffled = grammar
            .read_as_it_is(&source, true)
            .map_err(|error| verify::unreadable(given.source(), &error))?;
        verify::same_trees(printer, &given.forest, self.roots, &shuffled.forest)?;
        verify::same_comments_in_any_order(given, &shuffled)?;
        Ok(Some(shuffled))
    }

    /// Parses `text`, and fails unless it has the given trees and, if `compares_comments`, the
    /// given comments. Returns the parse, or `None` if `text` is the given text itself.
    fn checked(&self, text: String, compares_comments: bool) -> Result<Option<SourceTree>> {
        let Formatting { grammar, printer } = self.formatting;
        let given = self.given;
        if text == given.source().text() && !self.is_edited {
            return Ok(None);
        }
        let source = Source::verbatim(format!("{} (formatted)", given.source().name()), text);
        source.check_size()?;
        let must_be_equal = !self.is_edited && printer.tables.conventions.harmless.is_empty();
        // Comparing while parsing builds no second tree, but it cannot tell what differs.
        let alike =
            if must_be_equal { grammar.read_like(given, &source, self.is_woven) } else { None };
        let printed = match alike {
            Some(printed) => printed,
            None => {
                let printed = grammar
                    .read_as_it_is(&source, self.is_woven)
                    .map_err(|error| verify::unreadable(given.source(), &error))?;
                verify::same_trees(printer, &given.forest, self.roots, &printed.forest)?;
                printed
            }
        };
        if compares_comments {
            verify::same_comments(given, &printed)?;
        }
        Ok(Some(printed))
    }
}

/// Returns `printed` with as many blank lines at its start and at its end as `given` has.
fn with_outer_blank_lines(printed: &str, given: &str) -> String {
    if printed.is_empty() {
        return String::new();
    }
    let is_blank = |line: &&str| line.trim_ascii().is_empty();
    let before = given.split_inclusive('\n').take_while(is_blank).count();
    let after = given
        .trim_end_matches([' ', '\t'])
        .split_inclusive('\n')
        .rev()
        .take_while(is_blank)
        .count();
    ["\n".repeat(before).as_str(), printed.trim_start_matches('\n'), &"\n".repeat(after)].concat()
}

impl Outcome {
    /// Returns the checked text, if there is a new one.
    pub(super) fn printed(&self) -> Option<&SourceTree> {
        match self {
            Self::Settled(printed) | Self::Unsettled(printed, _) => Some(printed),
            Self::Unchanged | Self::Reordered(_) => None,
        }
    }
}
