//! Regular expressions, matched once and anchored where the parser stands.
//!
//! Building a grammar only parses the pattern, for its first set. The automata are built on first
//! use, and the general engine only if the small one of [`Dfa`] cannot answer.

use once_cell::sync::OnceCell;
use regex_automata::{Anchored, Input, meta};
use regex_syntax::hir::{Class, Hir, HirKind};

use super::ByteSet;
use super::dfa::{Dfa, DfaState, Scan, Step};
use super::packed::Packed;
use super::prefix::Prefixes;

/// The most character ranges a pattern may have, with its counted repetitions written out.
const MAX_WEIGHT: usize = 200_000;
/// Parsing `\w` alone takes 6 kB, so the length is checked first.
const MAX_LENGTH: usize = 1 << 16;

#[derive(Debug)]
pub(crate) struct Regex {
    hir: Hir,
    /// The bytes that a match that is not empty starts with.
    pub(crate) first: ByteSet,
    /// The regex may match the empty text.
    pub(crate) nullable: bool,
    /// The fastest form. It is set when `small` is built, if that can be packed.
    packed: OnceCell<Packed>,
    /// The automaton for tokens, or `None` if the pattern is beyond it.
    small: OnceCell<Option<Dfa>>,
    /// The engine of the `regex` crate, for what `small` cannot answer.
    general: OnceCell<Option<meta::Regex>>,
    /// The automaton for [`end_of_prefix`](Self::end_of_prefix).
    prefixes: OnceCell<Option<Box<Prefixes>>>,
}

impl Regex {
    /// Parses a pattern in the syntax of the `regex` crate. The error says what is wrong with it.
    pub(crate) fn new(pattern: &str) -> Result<Self, String> {
        if pattern.len() > MAX_LENGTH {
            return Err(format!("it is over {MAX_LENGTH} bytes long; split it into several"));
        }
        let hir = regex_syntax::parse(pattern).map_err(|error| match error {
            regex_syntax::Error::Parse(error) => error.kind().to_string(),
            regex_syntax::Error::Translate(error) => error.kind().to_string(),
            other => other.to_string(),
        })?;
        if weight(&hir) > MAX_WEIGHT {
            return Err("it is too large; lower its repetition counts".into());
        }
        let mut first = ByteSet::EMPTY;
        let nullable = collect_first(&hir, &mut first);
        Ok(Self {
            hir,
            first,
            nullable,
            packed: OnceCell::new(),
            small: OnceCell::new(),
            general: OnceCell::new(),
            prefixes: OnceCell::new(),
        })
    }

    /// Returns a pattern as a message shows it: between slashes, and cut if it is long.
    pub(crate) fn shown(pattern: &str) -> String {
        let end = pattern.floor_char_boundary(200);
        format!("/{}{}/", &pattern[..end], if end < pattern.len() { "…" } else { "" })
    }

    pub(super) fn hir(&self) -> &Hir {
        &self.hir
    }

    /// Returns whether every match is exactly one character.
    pub(crate) fn is_one_character(&self) -> bool {
        match self.hir.kind() {
            HirKind::Class(_) => true,
            HirKind::Literal(literal) => {
                str::from_utf8(&literal.0).is_ok_and(|s| s.chars().count() == 1)
            }
            _ => false,
        }
    }

    /// Returns where the match that starts at `at` ends.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn end_of_match(&self, text: &str, at: usize) -> Option<usize> {
        self.packed
            .get()
            .and_then(|packed| packed.end_of_match(text, at))
            .or_else(|| self.end_of_unpacked_match(text, at))
    }

    /// Returns the small automaton. The first call builds it, and its packed form too.
    fn small(&self) -> Option<&Dfa> {
        let build = || {
            let dfa = Dfa::new(&self.hir)?;
            if let Some(packed) = dfa.packed() {
                self.packed.get_or_init(|| packed);
            }
            Some(dfa)
        };
        self.small.get_or_init(build).as_ref()
    }

    /// Matches without the packed automaton. That is needed if there is none, and if its scan did
    /// not stop at the end of a match.
    #[inline(never)]
    fn end_of_unpacked_match(&self, text: &str, at: usize) -> Option<usize> {
        if let Some(dfa) = self.small() {
            match dfa.scan(text, at) {
                Scan::Match(end) => return Some(end),
                Scan::NoMatch => return None,
                Scan::Unknown => {}
            }
        }
        self.search(&Input::new(text).range(at..).anchored(Anchored::Yes))
    }

    /// Reads one byte, for a scan that runs several patterns at once.
    pub(crate) fn step(&self, state: DfaState, byte: u8) -> Step {
        self.small().map_or(Step::Unknown, |dfa| dfa.step(state, byte))
    }

    /// Returns how far the text from `at` on is the beginning of some match.
    pub(crate) fn end_of_prefix(&self, text: &str, at: usize) -> usize {
        let prefixes = self.prefixes.get_or_init(|| Prefixes::new(&self.hir).map(Box::new));
        prefixes.as_ref().and_then(|prefixes| prefixes.end(text, at)).unwrap_or(at)
    }

    /// Returns the end of the first match that starts at `at` or later.
    pub(super) fn end_of_next_match(&self, text: &str, at: usize) -> Option<usize> {
        self.search(&Input::new(text).range(at..))
    }

    /// Returns where the general engine's match in `input` ends. The first call builds that engine.
    #[inline(never)]
    fn search(&self, input: &Input<'_>) -> Option<usize> {
        // The weight was checked, so the engine needs no size limit and has no other reason to
        // refuse.
        let config = || meta::Config::new().nfa_size_limit(None).auto_prefilter(false);
        let engine = self.general.get_or_init(|| {
            meta::Builder::new().configure(config()).build_from_hir(&self.hir).ok()
        });
        engine.as_ref()?.search_half(input).map(|found| found.offset())
    }
}

/// Estimates the size of the automaton for `hir`, in character ranges, so that a pattern such as
/// `(\w{1000}){1000}` is refused before anything is built.
fn weight(hir: &Hir) -> usize {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => 1,
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Class(Class::Unicode(class)) => class.ranges().len() + 1,
        HirKind::Repetition(repetition) => weight(&repetition.sub)
            .saturating_mul(repetition.max.unwrap_or(repetition.min).max(1) as usize),
        HirKind::Capture(capture) => weight(&capture.sub),
        HirKind::Concat(parts) | HirKind::Alternation(parts) => {
            parts.iter().map(weight).fold(0, usize::saturating_add)
        }
    }
}

/// Adds the first bytes of `hir` to `first`, and returns whether it can match the empty text.
fn collect_first(hir: &Hir, first: &mut ByteSet) -> bool {
    let lead = |character: char| character.encode_utf8(&mut [0; 4]).as_bytes()[0];
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => true,
        HirKind::Literal(literal) => {
            first.insert_range(literal.0[0], literal.0[0]);
            false
        }
        HirKind::Class(Class::Unicode(class)) => {
            // Hundreds of ranges in a row can have the same first bytes, which are added only once.
            let mut last = None;
            for range in class.iter().map(|range| (lead(range.start()), lead(range.end()))) {
                if last.replace(range) != Some(range) {
                    first.insert_range(range.0, range.1);
                }
            }
            false
        }
        HirKind::Class(Class::Bytes(class)) => {
            for range in class.iter() {
                first.insert_range(range.start(), range.end());
            }
            false
        }
        HirKind::Repetition(repetition) => {
            collect_first(&repetition.sub, first) | (repetition.min == 0)
        }
        HirKind::Capture(capture) => collect_first(&capture.sub, first),
        // This stops after the first part that cannot be empty.
        HirKind::Concat(parts) => parts.iter().all(|part| collect_first(part, first)),
        HirKind::Alternation(parts) => {
            let mut nullable = false;
            for part in parts {
                nullable |= collect_first(part, first);
            }
            nullable
        }
    }
}
