//! Reads a `.g4` file as the grammars that it is translated to.
//!
//! The translation is a text, which is parsed as any grammar file is. Each place in it is then
//! moved to what it was made from, so that all later errors point into the `.g4`.

use ppml_antlr::{Report, Translation};

use super::load::Layer;
use crate::input::{Diagnostic, Error, Place, Result, Source};
use crate::syntax::ast::At;
use crate::syntax::grammar::{Definition, Grammar, Kind, Term, parse_grammars};

/// A grammar of ANTLR 4, translated.
pub struct Imported {
    /// Each file with its grammar, the one that was asked for last.
    grammars: Vec<(Source, Translation)>,
    /// What was assumed.
    pub warnings: Vec<Diagnostic>,
}

/// Whether `source` is a grammar of ANTLR 4, going by its name.
pub fn is_of_antlr(source: &Source) -> bool {
    source.name().to_ascii_lowercase().ends_with(".g4")
}

impl Imported {
    /// Translates `source`, with the files beside it that it needs.
    ///
    /// # Errors
    ///
    /// If one of them cannot be read, or is no such grammar.
    pub fn of(source: &Source) -> Result<Self> {
        crate::syntax::check_size_of_rules(source)?;
        let (mut files, mut failure) = (vec![source.clone()], None);
        let open = |name: &str| {
            let Some(path) = source.sibling(&format!("{name}.g4")) else { return Ok(None) };
            let file = source.open(&path)?;
            crate::syntax::check_size_of_rules(&file)?;
            Ok(Some(file))
        };
        let import = ppml_antlr::import(source.text(), &mut |name| match open(name) {
            Ok(file) => Some(files.push_mut(file?).text().to_owned()),
            Err(error) => {
                failure = Some(error);
                None
            }
        });
        if let Some(error) = failure {
            return Err(error);
        }
        let diagnostic = |Report { file, span, is_error, message, hint }| {
            let bare =
                if is_error { Diagnostic::error(message) } else { Diagnostic::warning(message) };
            bare.at(Place::new(&files[file], span), "").with_hint(hint)
        };
        let (errors, warnings) =
            import.reports.into_iter().map(diagnostic).partition(Diagnostic::is_error);
        Error::unless_empty(errors)?;
        let grammars = import.grammars.into_iter().map(|it| (files[it.file].clone(), it)).collect();
        Ok(Self { grammars, warnings })
    }

    /// Returns the text of one grammar file that has all the grammars.
    pub fn text(&self) -> String {
        Vec::from_iter(self.grammars.iter().map(|(_, it)| it.text.as_str())).join("\n")
    }

    /// Returns each label of an alternative, with the name of its rule.
    pub fn labels(&self) -> impl Iterator<Item = &(String, String)> {
        self.grammars.iter().flat_map(|(_, it)| &it.labels)
    }

    /// Parses the grammars. Their errors of syntax, which only a limit causes, go to `errors`.
    pub(super) fn layers(self, errors: &mut Vec<Diagnostic>) -> Result<Vec<Layer>> {
        let mut layers = Vec::new();
        for (source, translation) in self.grammars {
            let text = Source::verbatim(source.name(), translation.text.as_str());
            let mut found = Vec::new();
            for mut grammar in parse_grammars(&text, &mut found)? {
                move_places(&mut grammar, &translation);
                layers.push(Layer { source: source.clone(), grammar, warnings: Vec::new() });
            }
            let origin = |span: std::ops::Range<usize>| translation.origin(span.start);
            errors.extend(found.into_iter().map(|error| error.moved_to(&source, origin)));
        }
        if let Some(last) = layers.last_mut() {
            last.warnings = self.warnings;
        }
        Ok(layers)
    }
}

fn move_places(grammar: &mut Grammar, translation: &Translation) {
    for name in grammar.extends.iter_mut().chain(&mut grammar.start).chain(&mut grammar.modes) {
        move_place(name, translation);
    }
    move_place(&mut grammar.name, translation);
    for Definition { name, body, levels, kind, .. } in grammar.rules.iter_mut().flatten() {
        move_place(name, translation);
        move_term(body, translation);
        for level in levels {
            move_term(&mut level.operators, translation);
        }
        if let Kind::Token { actions, .. } = kind {
            for action in actions {
                for name in std::iter::once(&mut action.name).chain(&mut action.argument) {
                    move_place(name, translation);
                }
            }
        }
    }
}

fn move_place<T>(written: &mut At<T>, translation: &Translation) {
    written.span = translation.origin(written.span.start);
}

fn move_term(term: &mut At<Term>, translation: &Translation) {
    move_place(term, translation);
    let (name, parts) = match &mut term.it {
        Term::Sequence(parts) | Term::Choice(parts) => (None, &mut parts[..]),
        Term::Call(name, parts) => (Some(name), &mut parts[..]),
        Term::Node(inner, name) | Term::Named(name, inner) => {
            (Some(name), std::slice::from_mut(&mut **inner))
        }
        Term::Repeat(inner, _) | Term::Ahead(_, inner) => {
            (None, std::slice::from_mut(&mut **inner))
        }
        Term::Literal(_) | Term::Regex(_) | Term::Rule(_) | Term::Touching => return,
    };
    if let Some(name) = name {
        move_place(name, translation);
    }
    for part in parts {
        move_term(part, translation);
    }
}
