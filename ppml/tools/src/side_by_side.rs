//! Compiles a grammar and a spec on two threads. For one small file, that is most of a formatter's
//! time.

use std::sync::OnceLock;

use ppml_core::internal::{AwaitedGrammar, GrammarInfo};
use ppml_core::{Grammar, Printer, Result};

/// The stack of the second thread, which is what a main thread has on most systems.
const STACK: usize = 8 << 20;

/// A grammar that is compiled by whichever thread asks for it first.
struct Pending<F> {
    compile: F,
    result: OnceLock<Result<Grammar>>,
}

impl<F: Fn() -> Result<Grammar>> AwaitedGrammar for Pending<F> {
    fn wait(&self) -> Result<&Grammar> {
        self.result.get_or_init(&self.compile).as_ref().map_err(Clone::clone)
    }
}

/// Returns the results of `grammar` and `printer`, which run at the same time if they can.
///
/// # Errors
///
/// The grammar's errors, or else the printer's.
pub fn grammar_and_printer(
    grammar: impl Fn() -> Result<Grammar> + Sync,
    printer: impl FnOnce(&dyn AwaitedGrammar) -> Result<Printer>,
) -> Result<(Grammar, Printer)> {
    let pending = Pending { compile: grammar, result: OnceLock::new() };
    let printer = std::thread::scope(|scope| {
        // Where no thread can be started, the grammar is compiled when it is needed.
        let thread = std::thread::Builder::new().stack_size(STACK);
        let _ = thread.spawn_scoped(scope, || {
            // A spec mostly takes longer than its grammar, which leaves time for this.
            if let Ok(grammar) = pending.wait() {
                GrammarInfo(grammar).prepare_to_format();
            }
        });
        printer(&pending)
    });
    let grammar = pending.result.into_inner().unwrap_or_else(pending.compile)?;
    Ok((grammar, printer?))
}
