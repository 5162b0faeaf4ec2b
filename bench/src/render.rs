//! The main job as a whole process, with all cores: from a file of S-expressions to JSON text,
//! beside jq on the same data.

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::format::{build_command, output, value};
use crate::generate;
use crate::print::json::Json;
use crate::race::{Race, Runner};

const SPEC: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/json/json.ppml");
/// So many records are 40 MB of S-expressions.
const RECORDS: usize = 149_000;

/// Prints the row `file jq`, or a row for each of the JSON `files`.
///
/// # Errors
///
/// If jq is missing, or the results are not the same value.
pub fn race(files: &[String]) -> Result<(), Box<dyn Error>> {
    let ppml = build_command()?;
    if files.is_empty() {
        race_on("file", &generate::json(RECORDS), &ppml)?;
    }
    for file in files {
        let data = serde_json::from_slice(&std::fs::read(file)?)?;
        race_on(file.rsplit('/').next().unwrap_or(file), &data, &ppml)?;
    }
    Ok(())
}

fn race_on(workload: &str, data: &Value, ppml: &Path) -> Result<(), Box<dyn Error>> {
    let folder = ppml.with_file_name("peers");
    let (tree, json) = (folder.join("tree.sexp"), folder.join("tree.json"));
    std::fs::write(&tree, Json::new(data).sexp())?;
    std::fs::write(&json, data.to_string())?;
    let ours = |out: Stdio| {
        output(Command::new(ppml).args(["render", "--width", "80", SPEC]).arg(&tree).stdout(out))
    };
    let theirs = |out: Stdio| output(Command::new("jq").arg(".").arg(&json).stdout(out));
    if value(&ours(Stdio::piped())?)? != value(&theirs(Stdio::piped())?)? {
        return Err("ppml and jq disagree".into());
    }
    // A pipe would add the time of its reader.
    let runners = vec![
        Runner::new("ppml", || ours(Stdio::null()).unwrap()),
        Runner::new("jq", || theirs(Stdio::null()).unwrap()),
    ];
    Race { workload: workload.into(), bytes: tree.metadata()?.len() as usize, runners }.run();
    Ok(())
}
