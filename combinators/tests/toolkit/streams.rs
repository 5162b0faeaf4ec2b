//! Partial parsing, and items from a reader.

use std::io::{self, Read};

use ppml_combinators::{ParseErrorKind, ReadError, grammar};

use crate::build;

grammar! {
    rule words -> usize { all:r"\w+"+ => all.len() }
    rule entry -> String { word:r"\w+" ";" => word.into() }
}

/// Gives a byte at a time, and is interrupted between any two.
struct Trickle<'a>(&'a [u8], bool);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 {
            Err(io::ErrorKind::Interrupted.into())
        } else {
            (&mut self.0).take(1).read(buffer)
        }
    }
}

fn read(bytes: &[u8]) -> Vec<Result<String, String>> {
    let grammar = build(entry());
    grammar
        .items(Trickle(bytes, false))
        .max_item_size(16)
        .map(|item| item.map_err(|error| error.to_string()))
        .collect()
}

#[test]
fn a_prefix_leaves_the_rest() {
    assert_eq!(build(words()).parse_prefix(" a b , c"), Ok((2, " , c")));
    assert_eq!(build(words()).parse_prefix(" , c").unwrap_err().column(), 2);
}

#[test]
fn items_and_characters_may_straddle_the_buffer() {
    let words: Vec<_> = (0..500).map(|index| "é東x".repeat(1 + index % 2)).collect();
    let text = format!("\u{feff}{};\r\n ", words.join(";\n"));
    assert_eq!(read(text.as_bytes()), words.into_iter().map(Ok).collect::<Vec<_>>());
    assert_eq!(read(b" \n"), []);
}

#[test]
fn an_error_has_its_place_in_the_whole_input_and_is_the_last_item() {
    let front = "é;\r\n".repeat(1000);
    let last = |rest: &[u8]| {
        let mut items = read(&[front.as_bytes(), rest].concat());
        assert_eq!(items.len(), 1002);
        items.pop().unwrap().unwrap_err()
    };
    assert_eq!(last("é; b c; d;".as_bytes()), "1001:6: expected `;`, found `c`");
    assert_eq!(last(b"a; b\xffc; d;"), "1001:5: the input is not UTF-8 here");
    assert_eq!(last(b"a; \xc3"), "1001:4: the input is not UTF-8 here");
    for length in [20, 1000] {
        assert_eq!(
            last(format!("a; {};", "b".repeat(length)).as_bytes()),
            "1001:4: this item is over 16 bytes long"
        );
    }
}

#[test]
fn a_failing_reader_and_an_item_that_reads_nothing() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("gone"))
        }
    }
    assert!(matches!(
        build(entry()).items(Broken).collect::<Vec<_>>()[..],
        [Err(ReadError::Io(_))]
    ));
    grammar! { rule maybe { 'a'? } }
    let items: Vec<_> = build(maybe()).items("a b".as_bytes()).collect();
    assert!(
        matches!(&items[..], [Ok(()), Err(ReadError::Parse(error))] if error.kind() == ParseErrorKind::GaveUp)
    );
}
