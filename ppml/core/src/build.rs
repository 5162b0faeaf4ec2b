//! Compiles a spec to Rust from a build script, so that a program needs no spec when it runs.
//!
//! With `ppml` among both the dependencies and the build dependencies, `build.rs` is:
//!
//! ```no_run
//! ppml::build::compile("src/calc.ppml")?;
//! # Ok::<(), ppml::Error>(())
//! ```
//!
//! Then `include!(concat!(env!("OUT_DIR"), "/calc.rs"));` defines
//! `pub fn printer() -> ppml::Printer`.

use std::path::{Path, PathBuf};

use crate::Printer;
use crate::input::{Diagnostic, Result, Source, quoted};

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
    let folder = std::env::var_os("OUT_DIR").ok_or_else(|| {
        Diagnostic::error("`OUT_DIR` is not set").with_hint("call this from a build script")
    })?;
    let source = Source::read(&spec)?;
    let printer = Printer::compile(&source)?;
    for layer in &printer.tables.layers {
        // A line end in a name would start another instruction.
        println!("cargo::rerun-if-changed={}", layer.file.replace('\n', " "));
    }
    for warning in source.warning().into_iter().chain(crate::check(&source)) {
        for line in warning.to_string().lines() {
            println!("cargo::warning={line}");
        }
    }
    let path =
        Path::new(&folder).join(spec.as_ref().with_extension("rs").file_name().unwrap_or_default());
    std::fs::write(&path, printer.rust().to_string()).map_err(|error| {
        Diagnostic::error(format!("cannot write {}: {error}", quoted(&path.display().to_string())))
            .with_hint("check the disk")
    })?;
    Ok(path)
}
