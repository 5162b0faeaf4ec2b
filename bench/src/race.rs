//! Times the product and its peers alternately, so that a drift of the machine hits all alike.

use std::hint::black_box;
use std::time::{Duration, Instant};

const ROUNDS: usize = 21;

/// One side of a race. Calling it does the work once, and gives the time that took.
pub struct Runner<'a> {
    name: &'static str,
    run: Box<dyn FnMut() -> Duration + 'a>,
}

impl<'a> Runner<'a> {
    /// The time to drop the result of `work` is not counted.
    pub fn new<T>(name: &'static str, mut work: impl FnMut() -> T + 'a) -> Self {
        let run = move || {
            let start = Instant::now();
            let _result = black_box(work());
            start.elapsed()
        };
        Self { name, run: Box::new(run) }
    }

    /// For work in another process, which says how long it took.
    pub fn timing_itself(name: &'static str, work: impl FnMut() -> Duration + 'a) -> Self {
        Self { name, run: Box::new(work) }
    }

    /// Does the work `count` times in each round, and counts the mean.
    #[must_use]
    pub fn mean_of(mut self, count: u32) -> Self {
        Self {
            name: self.name,
            run: Box::new(move || (0..count).map(|_| (self.run)()).sum::<Duration>() / count),
        }
    }
}

/// The product against its peers on one input.
pub struct Race<'a> {
    /// The first word of each row.
    pub workload: String,
    /// The size of the text that is read or written.
    pub bytes: usize,
    /// The product, then its peers.
    pub runners: Vec<Runner<'a>>,
}

impl Race<'_> {
    /// Prints `WORKLOAD PEER RATIO` for each peer, and the medians on standard error.
    pub fn run(self) {
        self.run_rounds(ROUNDS);
    }

    /// Does [`run`](Self::run) with another number of `rounds`, for work that takes seconds.
    pub fn run_rounds(mut self, rounds: usize) {
        let mut times = vec![Vec::new(); self.runners.len()];
        for _ in 0..rounds {
            self.runners
                .iter_mut()
                .zip(&mut times)
                .for_each(|(runner, times)| times.push((runner.run)()));
        }
        let medians: Vec<f64> = times
            .iter_mut()
            .map(|times| times.select_nth_unstable(rounds / 2).1.as_secs_f64())
            .collect();
        let megabytes = self.bytes as f64 / 1e6;
        let shown = self
            .runners
            .iter()
            .zip(&medians)
            .map(|(runner, time)| format!("{} {:.3} ms", runner.name, time * 1e3));
        eprintln!(
            "# {}, {megabytes:.1} MB: {}",
            self.workload,
            shown.collect::<Vec<_>>().join(", ")
        );
        for (runner, median) in self.runners.iter().zip(&medians).skip(1) {
            println!("{} {} {:.2}", self.workload, runner.name, median / medians[0]);
        }
    }
}
