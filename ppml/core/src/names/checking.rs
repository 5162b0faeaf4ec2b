//! Gathers all that is reported of the files of a workspace: their errors of syntax, what their
//! attributes report, and what a program's own checks do.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::clashes::later_duplicate;
use super::evaluation::Evaluation;
use super::file_set::{FileId, FileSet, ParsedFile};
use super::session::Session;
use super::workspace::Workspace;
use crate::attributes::naming::BROKEN_IMPORT;
use crate::input::{Diagnostic, Label, Place, quoted, tidy};
use crate::tree::Forest;

/// The stack of each thread that checks files, which is as large as a main thread's.
const STACK_SIZE: usize = 8 << 20;

/// A check that a program has written in Rust.
#[derive(Clone)]
pub(crate) struct OwnCheck {
    pub(crate) code: String,
    function: Arc<CheckFunction>,
}

type CheckFunction =
    dyn for<'a> Fn(&'a Forest, &mut Evaluation<'a>) -> Vec<Diagnostic> + Send + Sync;

impl Workspace {
    /// Adds a check that is written in Rust, such as a compiler's type checker.
    ///
    /// It gets the trees of one file and their attributes. What it reports has `code`, unless it
    /// has a code of its own, and so can be turned off as any lint can. Its result is kept until
    /// the file, or one that the file imports, changes.
    ///
    /// The trees of a broken text are [repaired](crate::Grammar::parse_recovering), and reports on
    /// the broken lines are dropped. A panic becomes an error of that file.
    ///
    /// ```
    /// use ppml::{Diagnostic, Fix, Workspace};
    ///
    /// let mut workspace = Workspace::builtin("json", ["."])?;
    /// workspace.add_check("no-null", |forest, _attributes| {
    ///     let nulls = forest.nodes().filter(|node| node.operator() == Some("null"));
    ///     let report = |node| {
    ///         let fix = Fix::new("Write `false`").replace(node, "false");
    ///         Diagnostic::warning("`null` is not allowed").at(node, "").with_fix(fix)
    ///     };
    ///     nulls.map(report).collect()
    /// });
    /// workspace.set("a.json", "[1, null]");
    /// assert_eq!(workspace.check("a.json")[0].code(), Some("no-null"));
    /// assert_eq!(workspace.fix(&["a.json"], 1).0[0].text(), "[1, false]");
    /// # Ok::<(), ppml::Error>(())
    /// ```
    pub fn add_check(
        &mut self,
        code: impl Into<String>,
        check: impl for<'a> Fn(&'a Forest, &mut Evaluation<'a>) -> Vec<Diagnostic>
        + Send
        + Sync
        + 'static,
    ) {
        self.settings().own_checks.push(OwnCheck { code: code.into(), function: Arc::new(check) });
    }

    /// Returns the errors of syntax of a file, its mistakes with names, and what its checks report,
    /// in the order of its text.
    pub fn check(&self, path: impl AsRef<Path>) -> Vec<Diagnostic> {
        Session::of(&self.files).lint(self.files.number(path.as_ref())).to_vec()
    }

    /// [Checks](Self::check) each of `paths`, on up to `threads` threads, and says nothing twice.
    ///
    /// So it leaves out that an import is broken if the imported file's own errors are given too,
    /// and a cycle or a fault that an earlier file has already met. A name that two files of a
    /// folder define is reported in the later one.
    pub fn check_all(&self, paths: &[impl AsRef<Path>], threads: usize) -> Vec<Vec<Diagnostic>> {
        let files = self.numbers(paths);
        let reports = self.reports(&files, threads);
        let parsed_files = files.iter().filter_map(|&file| self.files.parsed(file).ok());
        let checked = FxHashSet::from_iter(parsed_files.map(|parsed| parsed.source.name()));
        let is_checked = |label: &Label| checked.contains(label.place().source().name());
        let mut said = FxHashSet::default();
        let mut is_new = |report: &&Diagnostic| {
            if report.code() == Some(BROKEN_IMPORT) {
                // The second label is the first error of the imported file.
                return !report.labels().get(1).is_some_and(is_checked);
            }
            if later_duplicate(report).is_some_and(|other| checked.contains(other.name())) {
                return false;
            }
            match report.place() {
                Some((source, span)) if report.code().is_none() => {
                    said.insert((source.name().to_owned(), span, report.message().to_owned()))
                }
                _ => true,
            }
        };
        reports.iter().map(|own| own.iter().filter(&mut is_new).cloned().collect()).collect()
    }

    /// Gives all the reports of each of `files`, whose work is shared among `threads`.
    pub(super) fn reports(&self, files: &[FileId], threads: usize) -> Vec<Arc<[Diagnostic]>> {
        let reports = vec![OnceLock::new(); files.len()];
        let next = AtomicUsize::new(0);
        let work = || {
            // A thread keeps one session, so that what files import is computed once for it.
            let mut session = Session::of(&self.files);
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(&file) = files.get(index) else { break };
                reports[index].get_or_init(|| session.lint(file));
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..threads.min(files.len()) {
                // If no more threads can be had, those that there are do all the work.
                if std::thread::Builder::new()
                    .stack_size(STACK_SIZE)
                    .spawn_scoped(scope, work)
                    .is_err()
                {
                    break;
                }
            }
            work();
        });
        reports.into_iter().map(|own| own.into_inner().unwrap_or_default()).collect()
    }
}

impl Session<'_> {
    /// Gives all that is reported of a file of the workspace, which must not be the current one. It
    /// is computed once, for all threads.
    pub(crate) fn lint(&mut self, file: FileId) -> Arc<[Diagnostic]> {
        let Some(files) = self.files else { return Arc::default() };
        let reports = files.file(file).known.reports.get_or_init(|| {
            let parsed = match files.parsed(file) {
                Ok(parsed) => parsed,
                Err(error) => return error.diagnostics().into(),
            };
            let own = run_own_checks(files, file, parsed);
            let (mut reports, fault) =
                self.within(file, |it| it.reports_and_fault(&parsed.damage, own));
            self.forget(file);
            reports.extend(parsed.source.warning());
            reports.extend_from_slice(&parsed.errors);
            tidy(&mut reports);
            reports.extend(fault);
            reports.into()
        });
        reports.clone()
    }
}

/// Runs the checks that were added in Rust on `file`, whose trees are in `parsed`.
fn run_own_checks(files: &FileSet, file: FileId, parsed: &ParsedFile) -> Vec<Diagnostic> {
    let mut reports = Vec::new();
    // A text that is too deep or too large has an error and no trees.
    if parsed.forest.source().is_none() {
        return reports;
    }
    for OwnCheck { code, function } in &files.own_checks {
        let run = || function(&parsed.forest, &mut Evaluation::of_file(files, file));
        let Ok(found) = catch_unwind(AssertUnwindSafe(run)) else {
            let error = Diagnostic::error(format!("the check {} has panicked", quoted(code)));
            let start = Place::new(&parsed.forest.source, 0..0);
            reports.push(error.at(start, "in this file").with_hint("tell the language's authors"));
            continue;
        };
        for report in found {
            reports.push(if report.code().is_some() { report } else { report.with_code(code) });
        }
    }
    reports
}
