//! A large JSON text, of which a second thread reads half, gives what a small one does.

use ppml::{Forest, Source};

/// Returns the trees of `json` with the text of each node, or the message of its error.
fn read(json: &str) -> String {
    let forest = match Forest::parse_json(&Source::new("a.json", json), None) {
        Ok(forest) => forest,
        Err(error) => return error.diagnostics()[0].message().into(),
    };
    let texts = forest.nodes().map(|node| &json[node.span().unwrap()]);
    format!("{forest}{:?}", Vec::from_iter(texts))
}

#[test]
fn the_trees_do_not_depend_on_where_the_middle_is() {
    let samples = [
        // The tag comes first, or comes last so that the root is read again.
        r#"{"type": "a", "b": [{"type": "c"}, {"kind": "d"}, {"E": [1]}], "f": [{}, [2]]}"#,
        r#"{"b": [{"type": "c"}, {"type": "d", "e": {"type": "f"}}], "type": "a"}"#,
        r#"{"b": {"kind": "c"}, "d": [{"kind": "e"}, {"type": "f"}], "g": {"H": {"i": 1}}}"#,
        // Each outermost object has a dialect of its own.
        r#"{"type": "a"} [{"kind": "b", "c": {"type": "d"}}, {"type": "e"}] {"F": {"G": 1}}"#,
        r#"{"trees": [{"operator": "a", "sons": [{"text": "b", "field": "c"}], "field": "d"}]} {}"#,
        r#"[{"type": "a", "b": "{}"}, "{\"c\": [", {"type": "d"}, "]}", {"type": "e"}]"#,
        r#"[{"type": "a"}, {"type": "b"} {"type": "c"}]"#,
        r#"[{"type": "a"}, {"type": "b"}, {"type": c}]"#,
        r#"[{"type": "a"}, {"type": "b"}}, {"type": "c"}"#,
    ];
    for json in samples {
        let expected = read(json);
        for (middle, _) in json.match_indices('{') {
            let [before, after] =
                [middle, json.len() - middle].map(|it| " ".repeat((1 << 20) - it));
            assert_eq!(read(&format!("{before}{json}{after}")), expected, "at {middle} of {json}");
        }
    }
}

/// The reader predicts each key from the objects before, and remembers their fields.
#[test]
fn an_object_is_read_alike_after_any_others() {
    const KEYS: [&str; 8] = ["type", "a", "ab", r"\u0061", r#"a\""#, "b", "", "kind"];
    const VALUES: [&str; 4] = ["null", "1", r#""t""#, r#""u""#];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut object = |most_keys| {
        let members = (0..rng.usize(..most_keys)).map(|_| {
            format!(r#""{}": {}"#, KEYS[rng.usize(..KEYS.len())], VALUES[rng.usize(..VALUES.len())])
        });
        format!("{{{}}}\n", Vec::from_iter(members).join(", "))
    };
    // The long objects have more keys than an order holds, and more orders than are remembered.
    let objects = Vec::from_iter((0..6000).map(|rank| object(if rank % 30 == 0 { 90 } else { 5 })));
    let trees = |json: &str| Forest::parse_json(&Source::new("a", json), None).unwrap().to_string();
    assert!(trees(&objects.concat()) == String::from_iter(objects.iter().map(|it| trees(it))));
}
