//! `ppml init`: writes a small working language, with its settings and its tests.

use std::path::{Path, PathBuf};

use clap::Args;
use ppml_core::internal::{is_name, quoted};
use ppml_core::{Diagnostic, Formatter, Grammar, Printer, Result, Source, Style};

use super::console::Console;
use super::test::results_of;

// The texts of the new files. In them and in the files' names, `NAME` stands for the language's.
const GRAMMAR: &str = include_str!("template/language.grammar");
const SPEC: &str = include_str!("template/language.ppml");
const ATTRIBUTES: &str = include_str!("template/language.attr");
const EXAMPLE: &str = "\
# Try `ppml fmt` on this.
let side=3+4;

print area(side,side*(side-1));  # a rectangle
";
const SETTINGS: &str = r#"exclude = ["tests/"]

[[language]]
files = ["*.NAME"]
grammar = "NAME.grammar"
spec = "NAME.ppml"
attributes = "NAME.attr"
width = 80
"#;
/// The name and the text of each example for `ppml test`.
const TESTS: [(&str, &str); 2] = [
    ("tests/all.NAME", "let a=1+2*3-(b);  # each form once\nprint f()+g(a,2);\n"),
    ("tests/broken.NAME", "let a = 1 +;\nprint f(a;\n"),
];

/// Make a folder with a small working language to start from
#[derive(Args)]
#[command(after_help = "Example:\n  ppml init calc && ppml fmt calc/example.calc")]
pub(super) struct Init {
    /// The language, and its new folder
    name: PathBuf,
}

impl Init {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let shown = quoted(&self.name.display().to_string());
        let name = self.name.file_name().and_then(|name| name.to_str());
        let is_free = |name: &&str| is_name(name) && !["grammar", "ppml", "toml"].contains(name);
        let Some(name) = name.filter(is_free) else {
            let hint = "start with a letter, as in `my-lang`; it is also an extension, so \
                        `grammar`, `ppml` and `toml` are taken";
            let error = Diagnostic::error(format!("{shown} cannot name a language"));
            return Err(error.with_hint(hint).into());
        };
        let files = new_files(&self.name, name)?;
        if let Some((taken, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
            let error = Diagnostic::error(format!(
                "{} is there already",
                quoted(&taken.display().to_string())
            ));
            return Err(error.with_hint("nothing was written; choose another name").into());
        }
        let tests = self.name.join("tests");
        if tests.is_symlink() {
            crate::tool().boundary_around(&tests).refuse_outside(&tests)?;
        }
        write_all(&self.name, &files).map_err(|error| {
            for (path, _) in &files {
                let _ = std::fs::remove_file(path);
            }
            Diagnostic::error(format!("cannot write in {shown}: {error}"))
                .with_hint("check that a folder may be made here")
        })?;
        let listed: String =
            files.iter().map(|(path, _)| format!("wrote {}\n", path.display())).collect();
        console.print(format_args!(
            "{}",
            console.harmless(format!(
                "{listed}try: ppml fmt {}\nand: ppml test {}\n",
                self.name.join(format!("example.{name}")).display(),
                self.name.display()
            ))
        ))
    }
}

/// Returns the path and the bytes of each file of a new language `name` in `folder`. The saved
/// results of its tests are among them, so that `ppml test` passes from the start.
fn new_files(folder: &Path, name: &str) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let filled = |template: &str| template.replace("NAME", name);
    let source = |template: &str| Source::new(name, filled(template));
    let file = |path: &str, text: &str| (folder.join(filled(path)), filled(text).into_bytes());
    let mut files =
        vec![file("NAME.grammar", GRAMMAR), file("NAME.ppml", SPEC), file("example.NAME", EXAMPLE)];
    if name == "attr" {
        // The files of a language called `attr` would be mixed up with its attribute file.
        files.push(file("ppml.toml", &SETTINGS.replace("attributes = \"NAME.attr\"\n", "")));
    } else {
        files.push(file("ppml.toml", SETTINGS));
        files.push(file("NAME.attr", ATTRIBUTES));
    }
    files.extend(TESTS.map(|(path, text)| file(path, text)));
    let formatter =
        Formatter::new(Grammar::compile(&source(GRAMMAR))?, Printer::compile(&source(SPEC))?);
    for (path, text) in TESTS {
        let path = folder.join(filled(path));
        for (path, bytes) in results_of(&path, &source(text), &formatter, &Style::new(80))? {
            if let Some(bytes) = bytes {
                files.push((path, bytes));
            }
        }
    }
    Ok(files)
}

fn write_all(folder: &Path, files: &[(PathBuf, Vec<u8>)]) -> std::io::Result<()> {
    std::fs::create_dir_all(folder.join("tests"))?;
    files.iter().try_for_each(|(path, text)| std::fs::write(path, text))
}
