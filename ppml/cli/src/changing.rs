//! What `fmt` and `rewrite` share: finding files and their languages, and printing, comparing or
//! writing their new texts.

use std::borrow::Cow;
use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use ppml_core::internal::counted;
use ppml_core::{Diagnostic, Result, Source};
use ppml_tools::project::{self, Choice, Extras, Job, Languages, NamedFile, Preferences, replace};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::console::Console;
use super::{Outcome, diff, is_standard_input, usage_error};

/// How many files are worked on before their results are printed, which is in the order of their
/// names.
const BATCH: usize = 256;
/// A run that is shorter than this shows no progress bar.
const QUIET: Duration = Duration::from_millis(500);

/// The flags that name a grammar.
#[derive(Args)]
pub(super) struct GrammarFlags {
    /// A built-in language
    #[arg(long, value_name = "NAME", conflicts_with = "grammar")]
    #[arg(value_parser = crate::language_names())]
    lang: Option<String>,
    /// The grammar file
    #[arg(long, value_name = "FILE")]
    grammar: Option<PathBuf>,
    /// The rule that each file is [default: the grammar's start]
    #[arg(long = "start", value_name = "RULE", requires = "grammar")]
    start_of_grammar: Option<String>,
}

impl GrammarFlags {
    fn are_given(&self) -> bool {
        self.lang.is_some() || self.grammar.is_some()
    }

    /// Returns the language that they name, with `spec`. `None` leaves it to the name of each file.
    pub(super) fn choice(&self, spec: Option<NamedFile>) -> Result<Option<Choice>> {
        let grammar = self.grammar.as_ref().map(NamedFile::by_user);
        let choice = Choice::new(crate::tool(), self.lang.as_deref(), grammar, spec)?;
        Ok(choice.map(|choice| choice.starting_at(self.start_of_grammar.as_deref())))
    }
}

/// The flags that name a language.
#[derive(Args)]
pub(super) struct Language {
    #[command(flatten)]
    grammar: GrammarFlags,
    /// The file of printing rules. With --lang, it takes the place of the built-in one [default:
    /// derived from the grammar]
    #[arg(long, value_name = "FILE")]
    spec: Option<PathBuf>,
    /// The printer to use, in each language that has it [default: that of ppml.toml, or the spec's
    /// last]
    #[arg(long, value_name = "NAME")]
    printer: Option<String>,
    /// The file of equations for the attributes that the spec reads
    #[arg(long, value_name = "FILE", requires = "spec")]
    attributes: Option<PathBuf>,
}

#[derive(Args)]
pub(super) struct Changing {
    /// Show what would change, and fail if anything would
    #[arg(long)]
    check: bool,
    /// Replace each file that changes
    #[arg(long, conflicts_with = "check")]
    write: bool,
    /// Take standard input for this file. It is not read or written, and need not exist
    #[arg(long, value_name = "PATH", conflicts_with = "write")]
    stdin_filepath: Option<PathBuf>,
    /// How many files to work on at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

/// The outcome for one file. It is kept until the files before it have been printed.
#[derive(Default)]
struct Report {
    output: Vec<u8>,
    diagnostics: Vec<Diagnostic>,
    differs: bool,
}

/// The files to work on, and what went wrong in finding them.
pub(super) struct Found {
    pub(super) jobs: Vec<Job>,
    pub(super) errors: Vec<Diagnostic>,
}

/// Gives the new text of a file.
type Change<'a> = dyn Fn(&Job, &Source) -> Result<String> + Sync + 'a;

/// Starts the threads for so many `files`. Returns `None` if one is enough, or they cannot start.
pub(super) fn pool(asked: Option<NonZeroUsize>, files: usize) -> Option<ThreadPool> {
    let threads = thread_count(asked).min(files);
    if threads <= 1 {
        return None;
    }
    ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build().ok()
}

/// Returns the number of threads that was `asked` for, or else that of the processors.
pub(super) fn thread_count(asked: Option<NonZeroUsize>) -> usize {
    asked.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
}

impl Language {
    /// Returns what gives each file its language: the one that the flags name, or else the
    /// settings.
    pub(super) fn load<'a>(
        &self,
        preferences: Preferences,
        console: &'a Console,
    ) -> Result<Languages<'a>> {
        if self.spec.is_some() && !self.grammar.are_given() && crate::tool().is_general {
            usage_error("`--spec` needs `--grammar` or `--lang`");
        }
        let [spec, attributes] =
            [&self.spec, &self.attributes].map(|path| path.as_ref().map(NamedFile::by_user));
        let choice = self.grammar.choice(spec)?;
        let extras = Extras { printer: self.printer.clone(), attributes, ..Extras::default() };
        Languages::new(choice, extras, preferences, console)
    }
}

impl Changing {
    /// Applies `change` to the files in parallel, and prints the outcomes in the files' order.
    pub(super) fn run(
        &self,
        Found { jobs, errors }: Found,
        console: &Console,
        change: &Change<'_>,
    ) -> Result<Outcome> {
        console.report(&errors);
        let mut failed = errors.iter().any(Diagnostic::is_error);
        let mut differing = 0;
        let pool = pool(self.jobs, jobs.len());
        let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} files")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar =
            ProgressBar::with_draw_target(Some(jobs.len() as u64), ProgressDrawTarget::hidden())
                .with_style(style);
        // `git apply` drops the first part of each path in a patch, unless the paths have only one.
        // So if any file is in a folder, all paths start with `./`.
        let is_bare = |job: &Job| {
            job.path.file_name() == Some(diff::target(&job.path).as_os_str())
                && !job.path.starts_with(".")
        };
        let is_nested = self.check && !jobs.iter().all(is_bare);
        let diff_prefix = Path::new(if is_nested { "." } else { "" });
        let report = |job: &Job| {
            let mut report = Report::default();
            if let Err(error) = self.apply(job, change, diff_prefix, console, &mut report) {
                report.diagnostics.extend_from_slice(error.diagnostics());
            }
            if bar.is_hidden()
                && bar.elapsed() > QUIET
                && jobs.len() > 1
                && std::io::stderr().is_terminal()
            {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.inc(1);
            report
        };
        for batch in jobs.chunks(if pool.is_some() { BATCH } else { 1 }) {
            let reports: Vec<_> = match &pool {
                Some(pool) => pool.install(|| batch.par_iter().map(report).collect()),
                None => batch.iter().map(report).collect(),
            };
            for Report { output, diagnostics, differs } in reports {
                failed |= diagnostics.iter().any(Diagnostic::is_error);
                differing += usize::from(differs);
                if !output.is_empty() || !diagnostics.is_empty() {
                    bar.suspend(|| {
                        console.report_all(&diagnostics);
                        console.write_io(|out| out.write_all(&output))
                    })?;
                }
            }
        }
        bar.finish_and_clear();
        if jobs.len() > 1 && differing > 0 && (self.check || self.write) {
            let verb = if self.check { "would change" } else { "changed" };
            console.note(&format!("{differing} of {} {verb}", counted(jobs.len(), "file")));
        }
        Ok(Outcome::unless(failed || (self.check && differing > 0)))
    }

    /// Finds the files that the arguments name, also inside folders, and the language of each.
    pub(super) fn find(
        &self,
        files: &[PathBuf],
        mut languages: Languages<'_>,
        console: &Console,
    ) -> Result<Found> {
        if self.write && files.iter().any(|file| is_standard_input(file)) {
            usage_error("`--write` needs files, and `-` is standard input");
        }
        if self.stdin_filepath.is_some() && !files.iter().all(|file| is_standard_input(file)) {
            usage_error("`--stdin-filepath` is for standard input, so the only file can be `-`");
        }
        let (jobs, errors) = match &self.stdin_filepath {
            Some(path) => project::find_as(path, &mut languages),
            None => project::find(files, &mut languages),
        };
        languages.check_printer().inspect_err(|_| console.report(&errors))?;
        Ok(Found { jobs, errors })
    }

    /// Makes the new text of one file. With `--write` it replaces the file, and otherwise it puts
    /// the diff or the text into `report`. `diff_prefix` is what the path in a diff starts with.
    fn apply(
        &self,
        job: &Job,
        change: &Change<'_>,
        diff_prefix: &Path,
        console: &Console,
        report: &mut Report,
    ) -> Result<()> {
        let source = match &self.stdin_filepath {
            Some(path) => console.read_input_as(path)?,
            None => console.read_input(&job.path)?,
        };
        report.diagnostics.extend(source.warning());
        let text = change(job, &source)?;
        let differs = text != source.text();
        let diff = |old: &[u8], new: &[u8]| {
            let path = if source.path().is_some() {
                diff_prefix.join(diff::target(&job.path))
            } else {
                source.name().into()
            };
            diff::unified(&path, old, new)
        };
        let stdout = std::io::stdout();
        match (self.check, self.write) {
            (true, _) if differs && (stdout.is_terminal() || console.colours(&stdout)) => {
                let diff = diff(source.text().as_bytes(), text.as_bytes());
                report.output = console.harmless_diff(&String::from_utf8_lossy(&diff)).into()
            }
            (true, _) if differs => report.output = diff(&source.bytes(), &source.encode(&text)?),
            (_, true) if differs => {
                replace(&job.path, Some(&source.bytes()), &source.encode(&text)?)?
            }
            (false, false) if stdout.is_terminal() => report.output = console.harmless(text).into(),
            (false, false) => {
                report.output = match source.encode(&text)? {
                    Cow::Borrowed(_) => text.into(),
                    Cow::Owned(bytes) => bytes,
                }
            }
            _ => {}
        }
        report.differs = differs;
        Ok(())
    }
}
