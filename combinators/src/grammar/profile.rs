//! Measures where the time of a parse goes, on the engine that such a parse runs on.

use std::time::Instant;

use super::GrammarOf;
use crate::engine::automaton::WatchedRuns;
use crate::engine::profile::{Profile, Recorder};
use crate::engine::search;
use crate::graph::Programs;
use crate::shape::Shape;

/// How often a text is parsed for each measure, of which the least counts. The first run also fills
/// the automaton's tables.
const RUNS: usize = 5;

impl<S: Shape> GrammarOf<S> {
    /// Finds out what each rule costs when the [`marks`](Self::marks) of `text` are found.
    #[doc(hidden)]
    pub fn profile(&self, text: &str) -> Profile {
        let timed = |_| {
            let start = Instant::now();
            self.marks_if_sound(text, &mut |_| {});
            start.elapsed()
        };
        let time = (0..RUNS).map(timed).min().unwrap_or_default();
        let on_automaton = WatchedRuns::new(&self.program, text, self.max_depth)
            .and_then(|mut runs| (0..RUNS).map(|_| runs.run()).collect());
        let (recorders, fallback) = match on_automaton {
            Ok(recorders) => (recorders, None),
            Err(fallback) => {
                let programs = Programs::new(&self.program);
                let env = programs.env(text, self.max_depth);
                let searches = (0..RUNS).map(|_| search::profile(env, self.program.start(text)));
                (Vec::from_iter(searches), Some(fallback))
            }
        };
        let least = recorders.into_iter().reduce(|mut least, other| {
            least.keep_least_times(&other);
            least
        });
        Profile { time, rules: least.map(Recorder::into_costs).unwrap_or_default(), fallback }
    }
}
