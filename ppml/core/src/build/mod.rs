//! Makes Rust of rule files, from a build script: a printer of a spec, and types of a grammar.
//!
//! With `ppml` among both the dependencies and the build dependencies, `build.rs` is:
//!
//! ```no_run
//! ppml::build::compile("src/calc.ppml")?;
//! ppml::build::types("src/calc.grammar")?;
//! # Ok::<(), ppml::Error>(())
//! ```
//!
//! Then `include!(concat!(env!("OUT_DIR"), "/calc.rs"));` defines
//! `pub fn printer() -> ppml::Printer`, and the same with `/calc.grammar.rs` defines the
//! [types](crate::typed).

mod comments;
mod model;
mod names;
mod rust;
mod slots;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::input::{Diagnostic, Result, Source, quoted};
use crate::{Grammar, Printer};

/// Writes the [Rust](Printer::rust) for the last printer of `NAME.ppml` to `NAME.rs` in Cargo's
/// `OUT_DIR`, and gives that path.
///
/// It passes the warnings of [`check`](crate::check) on to Cargo, and has the script run again when
/// the spec or one that it extends changes.
///
/// # Errors
///
/// If the spec has errors, if this is no build script, or the file cannot be written.
pub fn compile(spec: impl AsRef<Path>) -> Result<PathBuf> {
    let folder = output_folder()?;
    let source = Source::read(&spec)?;
    let printer = Printer::compile(&source)?;
    // A built-in spec has no file, and Cargo would take that for a change at each build.
    for layer in printer.tables.layers.iter().filter(|layer| Path::new(&layer.file).exists()) {
        watch(&layer.file);
    }
    warn(source.warning().into_iter().chain(crate::check(&source)));
    let path = folder.join(spec.as_ref().with_extension("rs").file_name().unwrap_or_default());
    write(path, &printer.rust().to_string())
}

/// Writes structs and enums for the trees of `NAME.grammar` to `NAME.grammar.rs` in Cargo's
/// `OUT_DIR`, and gives that path. The module [`typed`](crate::typed) says what they are.
///
/// It passes the grammar's warnings on to Cargo, and has the script run again when the grammar or
/// one beside it changes.
///
/// # Errors
///
/// If the grammar has errors or over 5,000 operators, if this is no build script, or the file
/// cannot be written.
pub fn types(grammar: impl AsRef<Path>) -> Result<PathBuf> {
    let (folder, path) = (output_folder()?, grammar.as_ref());
    let source = Source::read(path)?;
    let grammar = Grammar::compile(&source)?;
    watch(&path.to_string_lossy());
    // The grammars that this one extends are among those beside it.
    let beside = std::fs::read_dir(path.with_file_name(".")).into_iter().flatten().flatten();
    for other in beside.map(|entry| entry.path()) {
        if other.extension() == Some(OsStr::new("grammar")) {
            watch(&other.to_string_lossy());
        }
    }
    warn(source.warning().into_iter().chain(grammar.lowering.rules.warnings.iter().cloned()));
    let model = model::Model::of(&grammar)?;
    let mut name = path.file_name().unwrap_or_default().to_owned();
    name.push(".rs");
    write(folder.join(name), &model.to_string())
}

fn output_folder() -> Result<PathBuf> {
    let folder = std::env::var_os("OUT_DIR").ok_or_else(|| {
        Diagnostic::error("`OUT_DIR` is not set").with_hint("call this from a build script")
    })?;
    Ok(folder.into())
}

/// Has Cargo run the script again when `file` changes.
fn watch(file: &str) {
    // A line end in a name would start another instruction.
    println!("cargo::rerun-if-changed={}", file.replace('\n', " "));
}

/// Has Cargo show `warnings`.
fn warn(warnings: impl Iterator<Item = Diagnostic>) {
    for warning in warnings {
        for line in warning.to_string().lines() {
            println!("cargo::warning={line}");
        }
    }
}

fn write(path: PathBuf, text: &str) -> Result<PathBuf> {
    std::fs::write(&path, text).map_err(|error| {
        Diagnostic::error(format!("cannot write {}: {error}", quoted(&path.display().to_string())))
            .with_hint("check the disk")
    })?;
    Ok(path)
}
