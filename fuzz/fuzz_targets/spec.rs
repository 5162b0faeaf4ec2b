//! A spec and a tree: the stream, the boxes and the editable layout give one text.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use ppml::{Document, Forest, Grammar, Options, Printer, Settings, Source};
use ppml_fuzz::{mostly_sound, parts, reported};

static SYNTAX: LazyLock<Grammar> = LazyLock::new(|| Grammar::builtin("ppml").unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| -> Corpus {
    let [spec, tree] = parts(text);
    mostly_sound(&SYNTAX, &spec, || check(&spec, &tree))
});

fn check(spec: &Source, tree: &Source) {
    ppml::check(spec).iter().for_each(|found| drop(found.to_string()));
    let Some(printer) = reported(Printer::compile(spec)) else { return };
    drop((printer.tables().to_string(), printer.rust().to_string()));
    let Some(forest) = reported(Forest::parse(tree)) else { return };
    let (settings, options) = (Settings::new().depth(6), Options::new(20));
    let Some(trace) = reported(printer.trace(&forest, &settings)) else { return };
    let Some(text) = reported(trace.boxes()).map(|boxes| boxes.render(&options)) else { return };
    let mut streamed = Vec::new();
    trace.write(&options, &mut streamed).unwrap();
    assert_eq!(String::from_utf8(streamed).unwrap(), text);
    if let Some(document) = reported(Document::new(&printer, &forest, &settings, &options)) {
        assert_eq!(document.layout().render(), text);
    }
}
