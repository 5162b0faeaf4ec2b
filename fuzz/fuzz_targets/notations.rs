//! The small notations: patterns, quotations, paths, edits, themes and saved traces.

#![no_main]

use std::sync::LazyLock;

use ppml::{Edit, Grammar, MultiplePath, Path, Pattern, SavedTrace, Theme};
use ppml_fuzz::{reported, source};

static JSON: LazyLock<Grammar> = LazyLock::new(|| Grammar::builtin("json").unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some(path) = reported(text.parse::<Path>()) {
        assert_eq!(path.to_string().parse::<Path>().unwrap(), path);
    }
    if let Some(paths) = reported(text.parse::<MultiplePath>()) {
        assert_eq!(paths.to_string().parse::<MultiplePath>().unwrap(), paths);
    }
    if let Some(edit) = reported(text.parse::<Edit<'_>>()) {
        assert_eq!(edit.to_string().parse::<Edit<'_>>().unwrap().to_string(), edit.to_string());
    }
    if let Some(pattern) = reported(Pattern::compile_for(&source(text), &JSON)) {
        let forest = JSON.parse(&source(r#"{"a": [1, 1, null]}"#)).unwrap();
        pattern.search(&forest).for_each(|found| drop(reported(found)));
    }
    if let Some(trace) = reported(SavedTrace::parse(&source(text))) {
        for path in [&[][..], &[0], &[1], &[2, 0], &[0, 1, 0]]
            .map(|it| Path::from_indices(it.iter().copied()))
        {
            drop((reported(trace.boxes_of(&path)), reported(trace.nodes_of(&path))));
        }
    }
    if let Err(error) = Theme::default().with(text) {
        assert!(text.get(error.span()).is_some());
    }
});
