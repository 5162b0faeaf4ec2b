//! Formatting as a whole process with one thread, beside StyLua, jq and ruff.

use std::error::Error;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::generate;
use crate::race::{Race, Runner};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const STYLUA: &str = "2.6.0";
const RUFF: &str = "ruff==0.17.8";
const PACKAGES: &str =
    "jq lua5.4 lua-penlight lua-check python3-venv python3-docutils python3-jinja2";

/// Prints the rows `lua stylua`, `json jq` and `python ruff` and the two for small files, or a row
/// for each of `files`.
///
/// # Errors
///
/// If a peer is missing, or the results are not the same program or the same value.
pub fn race(files: &[String]) -> Result {
    let folder = build_command()?.with_file_name("peers");
    let mut inputs: Vec<_> = files
        .iter()
        .map(|file| (file.rsplit('/').next().unwrap_or(file), PathBuf::from(file)))
        .collect();
    if files.is_empty() {
        let python = crate::text::LANGUAGES[0].usual_input()?;
        let python = Vec::from_iter(python.iter().map(|source| source.text().to_owned()));
        let lua =
            lua_files()?.iter().map(std::fs::read_to_string).collect::<io::Result<Vec<_>>>()?;
        let texts = [
            ("lua", "input.lua", lua_corpus()?),
            ("json", "input.json", serde_json::to_string(&generate::json(12_000))?),
            ("python", "input.py", python.join("\n") + "\n"),
            ("lua-small", "small.lua", small_file(lua)),
            ("python-small", "small.py", small_file(python)),
        ];
        for (workload, name, text) in texts {
            std::fs::write(folder.join(name), text)?;
            inputs.push((workload, folder.join(name)));
        }
    }
    inputs.into_iter().try_for_each(|(workload, file)| race_on(workload, &file, &folder))
}

/// Returns the one of `texts` that is nearest to 200 lines.
fn small_file(texts: Vec<String>) -> String {
    texts.into_iter().min_by_key(|text| text.lines().count().abs_diff(200)).unwrap_or_default()
}

/// Another formatter, and how both sides are run on its language.
struct Peer {
    name: &'static str,
    program: PathBuf,
    theirs: &'static [&'static str],
    ours: &'static [&'static str],
    /// What must be the same of both results. It is given the folder of the peers.
    meaning: fn(&[u8], &Path) -> Result<String>,
}

impl Peer {
    /// It is installed in `folder`, if it is not there yet.
    fn of(file: &Path, folder: &Path) -> Result<Self> {
        Ok(match file.extension().and_then(|extension| extension.to_str()) {
            Some("json") => Self {
                name: "jq",
                program: "jq".into(),
                theirs: &["."],
                ours: &["--width", "120", "--lang", "json"],
                meaning: |text, _| value(text),
            },
            Some("py") => Self {
                name: "ruff",
                program: install_with_pip(folder, "ruff", RUFF)?,
                theirs: &["format", "--isolated", "--no-cache", "-"],
                ours: &[
                    "--width",
                    "88",
                    "--grammar",
                    concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/python/python.grammar"),
                    "--spec",
                    concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/python/python.ppml"),
                ],
                meaning: python_tree,
            },
            _ => Self {
                name: "stylua",
                program: install_stylua(folder)?,
                theirs: &["--num-threads", "1", "--column-width", "120", "-"],
                ours: &["--width", "120", "--lang", "lua"],
                meaning: bytecode,
            },
        })
    }
}

fn install_stylua(folder: &Path) -> Result<PathBuf> {
    let program = folder.join("bin/stylua");
    if !program.exists() {
        let flags = [
            "install",
            "stylua",
            "--version",
            STYLUA,
            "--no-default-features",
            "--features",
            "lua54",
        ];
        output(cargo().args(flags).arg("--root").arg(folder))?;
    }
    Ok(program)
}

/// The program `name` of a `package`, in an environment of its own.
pub(crate) fn install_with_pip(folder: &Path, name: &str, package: &str) -> Result<PathBuf> {
    let program = folder.join(name).join("bin").join(name);
    if !program.exists() {
        output(Command::new("python3").args(["-m", "venv"]).arg(folder.join(name)))?;
        output(Command::new(program.with_file_name("pip")).args(["install", "--quiet", package]))?;
    }
    Ok(program)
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

fn race_on(workload: &str, file: &Path, folder: &Path) -> Result {
    let Peer { name, program, theirs: flags, ours, meaning } = Peer::of(file, folder)?;
    let (ppml, ours) =
        (folder.with_file_name("ppml"), [&["fmt", "--jobs", "1", "-"], ours].concat());
    let run = |program: &Path, flags: &[&str], out: Stdio| {
        output(Command::new(program).args(flags).stdin(std::fs::File::open(file)?).stdout(out))
    };
    let results = [run(&ppml, &ours, Stdio::piped())?, run(&program, flags, Stdio::piped())?];
    if meaning(&results[0], folder)? != meaning(&results[1], folder)? {
        return Err(format!("ppml and {name} disagree on {}", file.display()).into());
    }
    // A pipe would add the time of its reader.
    let runners = vec![
        Runner::new("ppml", || run(&ppml, &ours, Stdio::null()).unwrap()),
        Runner::new(name, || run(&program, flags, Stdio::null()).unwrap()),
    ];
    Race { workload: workload.into(), bytes: file.metadata()?.len() as usize, runners }.run();
    Ok(())
}

pub(crate) fn output(command: &mut Command) -> Result<Vec<u8>> {
    let program = command.get_program().display().to_string();
    let missing = |error| {
        format!("cannot run {program}: {error}; this group needs: apt-get install {PACKAGES}")
    };
    let done = command.stderr(Stdio::inherit()).output().map_err(missing)?;
    if done.status.success() { Ok(done.stdout) } else { Err(format!("{program} failed").into()) }
}

/// The Lua files of two Debian packages, each as a block of one file.
///
/// # Errors
///
/// If they are not installed.
pub fn lua_corpus() -> Result<String> {
    lua_files()?
        .iter()
        .map(|file| Ok(format!("do\n{}\nend\n", std::fs::read_to_string(file)?)))
        .collect()
}

pub(crate) fn lua_files() -> Result<Vec<String>> {
    let listed =
        String::from_utf8(output(Command::new("dpkg").args(["-L", "lua-penlight", "lua-check"]))?)?;
    Ok(listed
        .lines()
        .filter(|file| file.ends_with(".lua") && !Path::new(file).is_symlink())
        .map(Into::into)
        .collect())
}

/// With every number as a float, which is all that jq keeps.
pub(crate) fn value(text: &[u8]) -> Result<String> {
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

/// Python's own, without the blanks of docstrings and the prefix `u`.
fn python_tree(text: &[u8], folder: &Path) -> Result<String> {
    const DUMP: &str = "
import ast, sys
tree = ast.parse(open(sys.argv[1], 'rb').read())
for node in ast.walk(tree):
    if isinstance(node, ast.Constant): node.kind = None
    if isinstance(node, ast.Expr) and isinstance(getattr(node.value, 'value', None), str): node.value.value = ''.join(node.value.value.split())
print(ast.dump(tree))";
    let file = folder.join("output.py");
    std::fs::write(&file, text)?;
    Ok(String::from_utf8(output(
        Command::new("python3").args(["-W", "ignore", "-c", DUMP]).arg(file),
    )?)?)
}
