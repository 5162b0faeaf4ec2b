//! Finds how far a regex gets where it does not match.
//!
//! `"[^"]*"` matches neither `"abc` nor `abc`. But the first is a string that was left open, and an
//! error message should say so. There the regex gets to the end of the text, and in the second it
//! gets nowhere.

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson;
use regex_automata::util::pool::Pool;
use regex_automata::{Anchored, Input};
use regex_syntax::hir::Hir;

/// A lazy automaton for one regex, with a cache for each thread.
#[derive(Debug)]
pub(super) struct Prefixes {
    dfa: DFA,
    caches: Pool<Option<Cache>>,
}

impl Prefixes {
    pub(super) fn new(hir: &Hir) -> Option<Self> {
        let nfa = thompson::Compiler::new().build_from_hir(hir).ok()?;
        let config = DFA::config().unicode_word_boundary(true).skip_cache_capacity_check(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        Some(Self { dfa, caches: Pool::new(Option::default as fn() -> Option<Cache>) })
    }

    /// Returns the offset of the first character from `at` on that no match can have, or the end of
    /// the text. Returns `None` if the automaton cannot tell.
    pub(super) fn end(&self, text: &str, at: usize) -> Option<usize> {
        let mut cache = self.caches.get();
        let cache = cache.get_or_insert_with(|| self.dfa.create_cache());
        let input = Input::new(text).range(at..).anchored(Anchored::Yes);
        let mut state = self.dfa.start_state_forward(cache, &input).ok()?;
        for (offset, &byte) in (at..).zip(&text.as_bytes()[at..]) {
            state =
                self.dfa.next_state(cache, state, byte).ok().filter(|state| !state.is_quit())?;
            if state.is_dead() {
                return Some(text.floor_char_boundary(offset));
            }
        }
        Some(text.len())
    }
}
