//! Printers by language and name.

use std::collections::BTreeMap;
use std::path::Path;

use super::Printer;
use crate::compile::printer_names;
use crate::input::{Diagnostic, Result, Source, did_you_mean, quoted};

/// Printers by their language and their name, which come from their headers.
///
/// ```
/// use ppml::{Forest, Printers, Source};
///
/// let mut printers = Printers::new();
/// printers.load(&Source::new("exp.ppml", r#"
///     pretty printer std of exp is      plus(*x, *y) -> [<h 1> *x "+" *y];  end
///     pretty printer zero of exp is     plus(*x, 0) -> *x;                  end
///     pretty printer full of exp extends zero, std                          end
/// "#))?;
///
/// let sum = Forest::parse(&Source::new("sum", "(plus a 0)"))?;
/// let full = printers.get_mut("exp", "full")?;
/// assert_eq!(full.render(&sum, 80)?, "a\n");
/// full.set_extension("zero", false)?;
/// assert_eq!(full.render(&sum, 80)?, "a + 0\n");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Printers {
    printers: BTreeMap<(String, String), Printer>,
}

impl Printers {
    /// Makes an empty collection.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a printer, and gives back the one that it replaces. With no header, its language and
    /// name are empty.
    pub fn insert(&mut self, printer: Printer) -> Option<Printer> {
        self.printers.insert((printer.language().into(), printer.name().into()), printer)
    }

    /// Compiles and adds each printer of a spec that has a header.
    ///
    /// # Errors
    ///
    /// As [`Printer::compile`]. Then none is added.
    pub fn load(&mut self, spec: &Source) -> Result<()> {
        self.load_all(std::slice::from_ref(spec))
    }

    /// [Loads](Self::load) each `.ppml` file that is directly in a folder, in the order of their
    /// names.
    ///
    /// # Errors
    ///
    /// As [`load`](Self::load), and if the folder or a file cannot be read.
    pub fn load_folder(&mut self, folder: impl AsRef<Path>) -> Result<()> {
        let entries =
            std::fs::read_dir(&folder).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
        let mut paths: Vec<std::path::PathBuf> = entries.map_err(|error| {
            let name = quoted(&folder.as_ref().display().to_string());
            Diagnostic::error(format!("cannot read the folder {name}: {error}"))
                .with_hint("check its name")
        })?;
        paths.retain(|path| path.extension().is_some_and(|it| it == "ppml"));
        paths.sort();
        self.load_all(&paths.iter().map(Source::read).collect::<Result<Vec<_>>>()?)
    }

    /// Adds each printer of `specs` that has a header, or none if any has an error.
    fn load_all(&mut self, specs: &[Source]) -> Result<()> {
        let mut compiled = Vec::new();
        for spec in specs {
            for (index, name) in printer_names(spec)?.iter().enumerate() {
                if name.is_some() {
                    compiled.push(Printer::compile_at(spec, index)?);
                }
            }
        }
        for printer in compiled {
            self.insert(printer);
        }
        Ok(())
    }

    /// The printer `name` of `language`.
    ///
    /// # Errors
    ///
    /// If there is none, with the nearest name.
    pub fn get(&self, language: &str, name: &str) -> Result<&Printer> {
        self.printers
            .get(&(language.into(), name.into()))
            .ok_or_else(|| self.missing(language, name).into())
    }

    /// The printer `name` of `language`, to switch its extensions or to register functions.
    ///
    /// # Errors
    ///
    /// As [`get`](Self::get).
    pub fn get_mut(&mut self, language: &str, name: &str) -> Result<&mut Printer> {
        self.get(language, name)?;
        Ok(self.printers.get_mut(&(language.into(), name.into())).expect("it was just found"))
    }

    /// All the printers, ordered by language and then by name.
    pub fn iter(&self) -> impl Iterator<Item = &Printer> {
        self.printers.values()
    }

    /// Returns the error for a printer that is not there. It suggests a near name in that language,
    /// or else a near language.
    fn missing(&self, language: &str, name: &str) -> Diagnostic {
        let hint = did_you_mean(
            name,
            self.iter().filter(|it| it.language() == language).map(Printer::name),
        )
        .or_else(|| did_you_mean(language, self.iter().map(Printer::language)));
        Diagnostic::error(format!("there is no printer {} of {}", quoted(name), quoted(language)))
            .with_hint(
                hint.unwrap_or_else(|| {
                    "none was loaded; a printer needs a header to be found".into()
                }),
            )
    }
}
