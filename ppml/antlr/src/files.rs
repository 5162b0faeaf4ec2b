//! Finds the files that a grammar needs: those that it imports, and its lexer.

use rustc_hash::FxHashSet;

use crate::Report;
use crate::syntax::{self, Item, Name, Syntax, setting};

/// The most files of one grammar. Each extends the next, and a chain of grammars has a limit.
const MAX_FILES: usize = 64;

pub(crate) struct File {
    /// How many files were read before it.
    pub(crate) index: usize,
    pub(crate) text: String,
    pub(crate) syntax: Syntax,
    /// Whether its tokens match in any letter case, unless they say otherwise.
    pub(crate) any_case: bool,
}

struct Loader<'a> {
    read: &'a mut dyn FnMut(&str) -> Option<String>,
    files: Vec<File>,
    /// The names that the files were asked for by.
    names: FxHashSet<String>,
}

/// Returns the file of `text` and those that it needs. Of several rules with one name, ANTLR takes
/// that of the first of these files, and the others are left out.
pub(crate) fn load(
    text: &str,
    read: &mut dyn FnMut(&str) -> Option<String>,
) -> Result<Vec<File>, Report> {
    let mut loader = Loader { read, files: Vec::new(), names: FxHashSet::default() };
    loader.add(text.into(), false)?;
    let main = &loader.files[0].syntax;
    if let Some(lexer) = setting(&main.options, "tokenVocab").cloned() {
        loader.add_named(&lexer, 0, false)?;
    } else if main.is_parser {
        // A build may pass the lexer as an option, and it then has this name by custom.
        let name = format!("{}Lexer", main.name.text.trim_end_matches("Parser"));
        if let Some(text) = (loader.read)(&name) {
            loader.add(text, false)?;
        }
    }
    let mut defined = FxHashSet::default();
    for file in &mut loader.files {
        let own = Vec::from_iter(file.syntax.rules().map(|rule| rule.name.text.clone()));
        file.syntax
            .items
            .retain(|it| !matches!(it, Item::Rule(it) if defined.contains(&it.name.text)));
        defined.extend(own);
    }
    Ok(loader.files)
}

impl Loader<'_> {
    /// Adds the file of `text`, and then its imports. `any_case` is what its importer says.
    fn add(&mut self, text: String, any_case: bool) -> Result<(), Report> {
        let index = self.files.len();
        let syntax = syntax::parse(&text).map_err(|error| Report {
            file: index,
            span: error.span(),
            is_error: true,
            message: error.message().into(),
            hint: "a rule of ANTLR 4 is written `name : 'literal' TOKEN other | alternative ;`"
                .into(),
        })?;
        let option = setting(&syntax.options, "caseInsensitive");
        let any_case = option.map_or(any_case, |value| value.text == "true");
        let imports = syntax.imports.clone();
        self.names.insert(syntax.name.text.clone());
        self.files.push(File { index, text, syntax, any_case });
        for name in &imports {
            self.add_named(name, index, any_case)?;
        }
        Ok(())
    }

    /// Adds the file of `name`, which is written in the file at `index`, unless it is there
    /// already.
    fn add_named(&mut self, name: &Name, index: usize, any_case: bool) -> Result<(), Report> {
        let failure = |message: String, hint: String| Report {
            file: index,
            span: name.span.clone(),
            is_error: true,
            message,
            hint,
        };
        if !self.names.insert(name.text.clone()) {
            return Ok(());
        }
        if self.files.len() == MAX_FILES {
            let message = format!("this grammar has over {MAX_FILES} files");
            return Err(failure(message, "merge some of them".into()));
        }
        // The option `tokenVocab` may be any string, but only a file beside this one is read.
        let is_plain = name.text.chars().all(|it| it.is_alphanumeric() || it == '_');
        let text = if is_plain { (self.read)(&name.text) } else { None };
        match text {
            Some(text) => self.add(text, any_case),
            None if is_plain => Err(failure(
                format!("cannot find the grammar `{}`", name.text),
                format!("put `{}.g4` beside this file", name.text),
            )),
            None => {
                Err(failure("this is no name of a grammar".into(), "leave out its folder".into()))
            }
        }
    }
}
