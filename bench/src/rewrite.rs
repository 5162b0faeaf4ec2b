//! Rewriting a folder of Lua in place, as a whole process with one thread, beside ast-grep.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::format::{build_command, install_with_pip, lua_files};
use crate::race::{Race, Runner};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const AST_GREP: &str = "ast-grep-cli==0.51.3";
const OURS: [&str; 6] = [
    "rewrite",
    "--write",
    "--jobs",
    "1",
    "<:expression< type($a$) >>",
    "<:expression< kind($a$) >>",
];
const THEIRS: [&str; 10] = [
    "run",
    "--update-all",
    "--threads",
    "1",
    "--lang",
    "lua",
    "--pattern",
    "type($A)",
    "--rewrite",
    "kind($A)",
];

/// Prints the row `lua ast-grep`, for a folder of `files` or else of the usual ones.
///
/// # Errors
///
/// If ast-grep cannot be installed, or the two leave other bytes.
pub fn race(files: &[String]) -> Result {
    let ppml = build_command()?;
    let ast_grep = install_with_pip(&ppml.with_file_name("peers"), "ast-grep", AST_GREP)?;
    let files = if files.is_empty() { lua_files()? } else { files.to_vec() };
    let texts = files.iter().map(fs::read).collect::<std::io::Result<Vec<_>>>()?;
    let sides = [("ppml", &ppml, &OURS[..]), ("ast-grep", &ast_grep, &THEIRS[..])];
    let [ours, theirs] = sides.map(|(_, program, flags)| run(program, flags, &texts));
    let (ours, theirs) = (ours?.1, theirs?.1);
    if let Some(index) = (0..texts.len()).find(|&index| ours[index] != theirs[index]) {
        return Err(format!("ppml and ast-grep disagree on {}", files[index]).into());
    }
    eprintln!(
        "# {} of {} files change",
        ours.iter().zip(&texts).filter(|(new, old)| new != old).count(),
        texts.len()
    );
    let texts = &texts;
    let runners = sides.map(|(name, program, flags)| {
        Runner::timing_itself(name, move || run(program, flags, texts).unwrap().0)
    });
    Race {
        workload: "lua".into(),
        bytes: texts.iter().map(Vec::len).sum(),
        runners: runners.into(),
    }
    .run();
    Ok(())
}

/// The time that it takes on a new folder of `texts`, and what it makes of them.
fn run(program: &Path, flags: &[&str], texts: &[Vec<u8>]) -> Result<(Duration, Vec<Vec<u8>>)> {
    let folder = tempfile::tempdir()?;
    let paths =
        Vec::from_iter((0..texts.len()).map(|index| folder.path().join(format!("{index}.lua"))));
    paths.iter().zip(texts).try_for_each(|(path, text)| fs::write(path, text))?;
    let start = Instant::now();
    let done = Command::new(program)
        .args(flags)
        .arg(".")
        .current_dir(&folder)
        .stdin(Stdio::null())
        .output()?;
    let time = start.elapsed();
    if !done.status.success() {
        return Err(format!(
            "{} failed: {}",
            program.display(),
            String::from_utf8_lossy(&done.stderr)
        )
        .into());
    }
    Ok((time, paths.iter().map(fs::read).collect::<std::io::Result<_>>()?))
}
