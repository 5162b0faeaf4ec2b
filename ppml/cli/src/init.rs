//! `ppml init`

use std::path::{Path, PathBuf};

use clap::Args;
use ppml_core::internal::{is_name, quoted};
use ppml_core::{Diagnostic, Formatter, Grammar, Printer, Result, Source, Style};

use super::console::Console;
use super::test::results_of;

/// Each file's name and text, with `NAME` for the language's.
const FILES: [(&str, &str); 7] = [
    ("NAME.grammar", include_str!("template/language.grammar")),
    ("NAME.ppml", include_str!("template/language.ppml")),
    (
        "example.NAME",
        "# Try `ppml fmt` on this.\nlet side=3+4;\n\nprint area(side,side*(side-1));  # a rectangle\n",
    ),
    (
        "ppml.toml",
        "exclude = [\"tests/\"]\n\n[[language]]\nfiles = [\"*.NAME\"]\ngrammar = \"NAME.grammar\"\nspec = \"NAME.ppml\"\nattributes = \"NAME.attr\"\nwidth = 80\n",
    ),
    ("NAME.attr", include_str!("template/language.attr")),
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
        let name =
            self.name.file_name().and_then(|name| name.to_str()).filter(|name| is_name(name));
        let name = name.filter(|name| !["grammar", "ppml", "toml"].contains(name)).ok_or_else(|| {
            Diagnostic::error(format!("{shown} cannot name a language"))
                .with_hint("start with a letter, as in `my-lang`; it is also an extension, so `grammar`, `ppml` and `toml` are taken")
        })?;
        let texts = FILES.map(|(file, text)| {
            (self.name.join(file.replace("NAME", name)), text.replace("NAME", name))
        });
        // The files of a language called `attr` would be mixed up with its attribute file.
        let mut texts = Vec::from(texts);
        if name == "attr" {
            texts[3].1 = texts[3].1.replace("attributes = \"attr.attr\"\n", "");
            texts.remove(4);
        }
        let [grammar, spec] = [0, 1].map(|index| Source::new(name, texts[index].1.as_str()));
        let formatter = Formatter::new(Grammar::compile(&grammar)?, Printer::compile(&spec)?);
        let mut files = Vec::from_iter(
            texts.iter().map(|(path, text)| (path.clone(), text.clone().into_bytes())),
        );
        for (path, text) in
            texts.iter().filter(|(path, _)| path.starts_with(self.name.join("tests")))
        {
            let results =
                results_of(path, &Source::new(name, text.as_str()), &formatter, &Style::new(80))?;
            files.extend(results.into_iter().filter_map(|(path, bytes)| Some((path, bytes?))));
        }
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
            files.iter().for_each(|(path, _)| _ = std::fs::remove_file(path));
            Diagnostic::error(format!("cannot write in {shown}: {error}"))
                .with_hint("check that a folder may be made here")
        })?;
        let listed: String =
            files.iter().map(|(path, _)| format!("wrote {}\n", path.display())).collect();
        console.print(format_args!(
            "{}",
            console.harmless(format!(
                "{listed}try: ppml fmt {}\nand: ppml test {}\n",
                files[2].0.display(),
                self.name.display()
            ))
        ))
    }
}

fn write_all(folder: &Path, files: &[(PathBuf, Vec<u8>)]) -> std::io::Result<()> {
    std::fs::create_dir_all(folder.join("tests"))?;
    files.iter().try_for_each(|(path, text)| std::fs::write(path, text))
}
