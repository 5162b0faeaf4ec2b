//! `ppml rewrite`: compiles the rules for each language among the files, and applies them.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use ppml_core::internal::without_outside_text;
use ppml_core::{Result, Rewriter, Source};
use ppml_tools::project::{Job, Preferences};
use rustc_hash::FxHashMap;

use super::changing::{Changing, Found, Language};
use super::console::Console;
use super::{Outcome, refuse_shared_input, usage_error};

/// Replace what a pattern matches, and check the result against the intended tree
#[derive(Args)]
#[command(
    override_usage = usage("ppml"),
    after_help = "Examples:
  ppml rewrite '<:expression< old($a$, $b$) >>' '<:expression< new($b$, $a$) >>' main.lua
  ppml rewrite --check '<:statement< log($**_$) >>' '[]' src
  ppml rewrite --write --rules upgrade.rules .

Languages are found as for `ppml fmt`."
)]
pub(super) struct Rewrite {
    /// A pattern, which may end with `where CONDITION`; a quotation, a variable, or `[]` to delete;
    /// and the files and folders
    #[arg(required = true, value_name = "ARGUMENT")]
    arguments: Vec<OsString>,
    /// A file of rules `PATTERN -> REPLACEMENT;`, in the place of the first two arguments
    #[arg(long, value_name = "RULES")]
    rules: Option<PathBuf>,
    #[command(flatten)]
    language: Language,
    #[command(flatten)]
    changing: Changing,
}

/// Returns the two ways to call `rewrite`, for the help of the command called `tool`.
pub(super) fn usage(tool: &str) -> String {
    format!(
        "{tool} rewrite [OPTIONS] PATTERN REPLACEMENT FILE...\n       \
         {tool} rewrite [OPTIONS] --rules RULES FILE..."
    )
}

impl Rewrite {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        let (rules, files) = match (&self.rules, &self.arguments[..]) {
            (Some(path), files) => (console.read(path)?, files),
            (None, [pattern, replacement, files @ ..]) if !files.is_empty() => {
                let replacement = if replacement.is_empty() {
                    "[]".into()
                } else {
                    replacement.to_string_lossy()
                };
                (Source::new("<rule>", format!("{} -> {replacement}", pattern.display())), files)
            }
            _ => usage_error("give a pattern, its replacement, and at least one file or folder"),
        };
        let files = Vec::from_iter(files.iter().map(PathBuf::from));
        refuse_shared_input(files.iter().chain(&self.rules).map(PathBuf::as_path));
        let languages = self.language.load(Preferences::default(), console)?;
        let Found { mut jobs, errors } = self.changing.find(&files, languages, console)?;
        // The files of one language share their formatter, so its address identifies the language.
        let language = |job: &Job| Arc::as_ptr(&job.formatter).addr();
        let mut rewriters = FxHashMap::default();
        for job in &jobs {
            rewriters
                .entry(language(job))
                .or_insert_with(|| Rewriter::compile(&rules, job.formatter.grammar()));
        }
        // A folder may hold languages that the rules do not compile for, and their files are
        // skipped. It is an error only if the user named such a file, or no language is left. The
        // error shown is that of the language with the most such files.
        let is_for_none = rewriters.values().all(Result::is_err);
        let refused = jobs
            .iter()
            .filter(|job| is_for_none || files.contains(&job.path))
            .filter(|job| rewriters[&language(job)].is_err());
        let mut counts = FxHashMap::<usize, usize>::default();
        for job in refused.clone() {
            *counts.entry(language(job)).or_default() += 1;
        }
        if let Some(Err(error)) =
            refused.max_by_key(|job| counts[&language(job)]).map(|job| &rewriters[&language(job)])
        {
            console.report(&errors);
            return Err(without_outside_text(error.clone()));
        }
        jobs.retain(|job| rewriters[&language(job)].is_ok());
        self.changing.run(Found { jobs, errors }, console, &|job, source| {
            rewriters[&language(job)]
                .as_ref()
                .map_err(Clone::clone)?
                .rewrite(&job.formatter, source)
        })
    }
}
