//! Formatting as a whole process with one thread, beside StyLua and jq.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::generate;
use crate::race::{Race, Runner};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const STYLUA: &str = "2.6.0";
const PACKAGES: &str = "jq lua5.4 lua-penlight lua-check";

/// Prints the rows `lua stylua` and `json jq`, or a row for each of `files`.
///
/// # Errors
///
/// If a peer is missing, or the results are not the same program or the same value.
pub fn race(files: &[String]) -> Result {
    let folder = build_command()?.with_file_name("peers");
    let stylua = folder.join("bin/stylua");
    if !stylua.exists() {
        let flags = [
            "install",
            "stylua",
            "--version",
            STYLUA,
            "--no-default-features",
            "--features",
            "lua54",
            "--root",
        ];
        output(cargo().args(flags).arg(&folder))?;
    }
    let mut inputs: Vec<_> =
        files.iter().map(|file| (file.rsplit('/').next().unwrap_or(file), PathBuf::from(file))).collect();
    if files.is_empty() {
        inputs = vec![("lua", folder.join("input.lua")), ("json", folder.join("input.json"))];
        std::fs::write(&inputs[0].1, lua_corpus()?)?;
        std::fs::write(&inputs[1].1, serde_json::to_string(&generate::json(12_000))?)?;
    }
    inputs.into_iter().try_for_each(|(workload, file)| race_on(workload, &file, &folder, &stylua))
}

/// Builds `ppml` beside this program, and makes the folder `peers` there.
///
/// # Errors
///
/// If it cannot.
pub fn build_command() -> Result<PathBuf> {
    let ppml = std::env::current_exe()?.with_file_name("ppml");
    std::fs::create_dir_all(ppml.with_file_name("peers"))?;
    output(cargo().current_dir(env!("CARGO_MANIFEST_DIR")).args([
        "build",
        "--quiet",
        "--release",
        "--package",
        "ppml",
    ]))?;
    Ok(ppml)
}

fn cargo() -> Command {
    Command::new(std::env::var("CARGO").unwrap_or("cargo".into()))
}

fn race_on(workload: &str, file: &Path, folder: &Path, stylua: &Path) -> Result {
    let is_json = workload.ends_with("json");
    let (name, program, flags): (_, _, &[_]) = match is_json {
        true => ("jq", Path::new("jq"), &["."]),
        false => ("stylua", stylua, &["--num-threads", "1", "--column-width", "120", "-"]),
    };
    let ppml = folder.with_file_name("ppml");
    let ours = ["fmt", "--jobs", "1", "--width", "120", "--lang", if is_json { "json" } else { "lua" }, "-"];
    let run = |program: &Path, flags: &[&str], out: Stdio| {
        output(Command::new(program).args(flags).stdin(std::fs::File::open(file)?).stdout(out))
    };
    let meaning = |text: Vec<u8>| if is_json { value(&text) } else { bytecode(&text, folder) };
    if meaning(run(&ppml, &ours, Stdio::piped())?)? != meaning(run(program, flags, Stdio::piped())?)? {
        return Err(format!("ppml and {name} disagree on {}", file.display()).into());
    }
    // A pipe would add the time of its reader.
    let runners = vec![
        Runner::new("ppml", || run(&ppml, &ours, Stdio::null()).unwrap()),
        Runner::new(name, || run(program, flags, Stdio::null()).unwrap()),
    ];
    Race { workload: workload.into(), bytes: file.metadata()?.len() as usize, runners }.run();
    Ok(())
}

fn output(command: &mut Command) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let missing =
        |error| format!("cannot run {program}: {error}; this group needs: apt-get install {PACKAGES}");
    let done = command.stderr(Stdio::inherit()).output().map_err(missing)?;
    if done.status.success() { Ok(done.stdout) } else { Err(format!("{program} failed").into()) }
}

/// The Lua files of two Debian packages, each as a block of one file.
///
/// # Errors
///
/// If they are not installed.
pub fn lua_corpus() -> Result<String> {
    let listed = String::from_utf8(output(Command::new("dpkg").args(["-L", "lua-penlight", "lua-check"]))?)?;
    let files = listed.lines().filter(|file| file.ends_with(".lua") && !Path::new(file).is_symlink());
    files.map(|file| Ok(format!("do\n{}\nend\n", std::fs::read_to_string(file)?))).collect()
}

/// With every number as a float, which is all that jq keeps.
fn value(text: &[u8]) -> Result<String> {
    fn floats(value: &mut serde_json::Value) {
        match value {
            serde_json::Value::Number(number) => {
                *value = format!("{:.12e}", number.as_f64().unwrap_or_default()).into()
            }
            serde_json::Value::Array(items) => items.iter_mut().for_each(floats),
            serde_json::Value::Object(members) => members.values_mut().for_each(floats),
            _ => {}
        }
    }
    let mut value = serde_json::from_slice(text)?;
    floats(&mut value);
    Ok(value.to_string())
}

/// The instructions, without their addresses and lines.
fn bytecode(text: &[u8], folder: &Path) -> Result<String> {
    let file = folder.join("output.lua");
    std::fs::write(&file, text)?;
    let listing = output(Command::new("luac5.4").args(["-l", "-p"]).arg(file))?;
    let instructions = String::from_utf8_lossy(&listing);
    Ok(instructions
        .lines()
        .filter(|line| line.starts_with('\t'))
        .flat_map(|line| line.split('\t').skip(3).take(2))
        .collect())
}
