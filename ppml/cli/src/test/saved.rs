//! The results of an example, and the files beside it in which they are saved.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use ppml_core::internal::{quoted, visible};
use ppml_core::{Diagnostic, Formatter, Printer, Result, Source, Style};
use ppml_tools::project::{Job, replace};

use super::random::format_twice;
use crate::console::Console;
use crate::diff;

/// The extensions that are added to an example's name for its results, as in `a.calc.tree`.
const ENDINGS: [&str; 3] = ["tree", "formatted", "errors"];

/// The spec for saved trees. It breaks a long tree into lines, so that a change gives a small diff.
const TREES: &str = r#"
*node^*name -> [<v> [<h> "(^" *name " " spelling(^*name) ")"] *node];
*op[**sons] -> [<hov 1, 2> [<h> "(" *op] (spelling(**sons)) <h> ")"];
*value -> spelling(*value);"#;

/// Whether `path` is a saved result of an example beside it, and so no example itself.
pub(super) fn is_result(path: &Path) -> bool {
    path.extension().is_some_and(|own| ENDINGS.iter().any(|ending| own == *ending))
        && path.with_extension("").is_file()
}

/// Computes the results of the example at `path`: its tree, its formatted text and its errors. Each
/// comes with the path that it is saved at. A text with errors has `None` for its formatted text,
/// and one without has `None` for its errors.
pub(crate) fn results_of(
    path: &Path,
    source: &Source,
    formatter: &Formatter,
    style: &Style,
) -> Result<[(PathBuf, Option<Vec<u8>>); 3]> {
    let (forest, errors) = formatter.grammar().parse_recovering(source);
    let tree = Printer::compile(&Source::new("trees", TREES))?.render(&forest, 100)?;
    let mut formatted = None;
    if errors.is_empty() {
        let text = format_twice(formatter, source, style)?;
        formatted = Some(source.encode(&text)?.into());
    }
    let line = |error: &Diagnostic| {
        let (line, column) =
            error.place().map_or((1, 1), |(source, span)| source.line_and_column(span.start));
        format!("{line}:{column}: {}\n", error.message())
    };
    let errors = (!errors.is_empty()).then(|| String::from_iter(errors.iter().map(line)).into());
    let mut contents = [Some(tree.into()), formatted, errors].into_iter();
    Ok(ENDINGS.map(|ending| (path.with_added_extension(ending), contents.next().flatten())))
}

/// Returns whether the results of `example` are the saved ones. If they are not, it prints a diff,
/// or with `updates` saves them.
pub(super) fn compare(
    example: &Job,
    source: &Source,
    updates: bool,
    console: &Console,
) -> Result<bool> {
    let results = results_of(&example.path, source, &example.formatter, &example.style)?;
    // A diff would print the file that such a link leads to, and an update would write it.
    for (path, _) in results.iter().filter(|(path, _)| path.is_symlink()) {
        crate::tool().boundary_around(path).refuse_outside(path)?;
    }
    let mut is_same = true;
    for (path, new) in results {
        let failed = |error: std::io::Error| {
            Diagnostic::error(format!(
                "cannot use {}: {error}",
                quoted(&path.display().to_string())
            ))
            .with_hint("check the file and its folder")
        };
        let old = match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            read => Some(read.map_err(failed)?),
        };
        // A checkout may have changed the line ends of what is not the user's own text.
        let plain = |bytes: &Vec<u8>| String::from_utf8_lossy(bytes).replace("\r\n", "\n");
        if old == new
            || (path.extension().is_some_and(|it| it != "formatted")
                && old.as_ref().map(plain) == new.as_ref().map(plain))
        {
            continue;
        }
        is_same = false;
        match (updates, &old, &new) {
            (true, Some(old), Some(new)) => replace(&path, Some(old), new)?,
            (true, None, Some(new)) => {
                if let Err(error) = std::fs::write(&path, new) {
                    // A file that is half written would pass for a saved result.
                    let _ = std::fs::remove_file(&path);
                    return Err(failed(error).into());
                }
            }
            (true, _, None) => std::fs::remove_file(&path).map_err(failed)?,
            (false, ..) => {
                let diff = diff::unified(
                    &path,
                    old.as_deref().unwrap_or_default(),
                    new.as_deref().unwrap_or_default(),
                );
                console.print(format_args!(
                    "{}",
                    console.harmless_diff(&String::from_utf8_lossy(&diff))
                ))?;
            }
        }
        if updates {
            let verb = if new.is_some() { "wrote" } else { "removed" };
            console.print(format_args!("{verb} {}\n", visible(&path.display().to_string())))?;
        }
    }
    Ok(is_same)
}
