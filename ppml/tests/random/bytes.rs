//! Formats random texts in random encodings, which are named, guessed or named wrongly, with random
//! line ends.

use encoding_rs::Encoding;
use fastrand::Rng;
use ppml::{Formatter, Grammar, Printer, Source};

/// Each with characters that have a byte which is a space, a backslash or a bracket in another
/// encoding.
const ENCODINGS: [(&str, &str); 9] = [
    ("utf-8", "àé\u{a0}\u{85}\u{2028}\u{3000}東あ😀"),
    ("utf-16le", "à\u{a0}\u{2020}\u{a0a}東😀"),
    ("utf-16be", "à\u{a0}\u{2020}\u{d0a}東😀"),
    ("windows-1252", "àÃé\u{a0}…"),
    ("koi8-r", "мир\u{a0}═"),
    ("shift_jis", "あ表ゾポー\u{3000}ｱ"),
    ("gbk", "中文乗燶聽"),
    ("big5", "功許也中"),
    ("euc-kr", "한글"),
];

/// A language's lines, in which `%` is some text and `~` a line end inside a token. No sign in them
/// is one that its spec adds or drops.
const LANGUAGES: [(&str, &[&str]); 7] = [
    ("lua", &["x=f( '%' )", "-- %", "y = 1--%", "s=[[%~ % ]]", "--[[ %~]]", ""]),
    ("sexp", &["( a  % \"% ~\")", "; %", "(b(c %));%", "#| %~ |#", ""]),
    ("smt2", &["( echo \"%~ \" )", "; %", "(set-info :a |%~| );%", ""]),
    ("kicad", &["( a  % (b \"% \") )", " # %", "(c #% d)", ""]),
    ("jsonl", &["{\"%\":[ 1,\"% \"]}", " \"%\" "]),
    ("jsonc", &["// %", "/* %~*/", ""]),
    ("lines", &["a  %", "b # %", "<%~ %>", ""]),
];

/// That of a user, whose blank takes any Unicode space.
fn lines() -> Formatter {
    let grammar = r"grammar lines is blank = /[\s--\r\n]+/; comment = /#.*/;
        file = lines(/<[^>]*>|[^\s#<]+/+ -> line) -> file; end";
    let spec = "file[**x] -> [<v> (**x)]; line[**x] -> [<h 1> (**x)]";
    let [grammar, spec] = [grammar, spec].map(|text| Source::new("lines", text));
    Formatter::new(Grammar::compile(&grammar).unwrap(), Printer::compile(&spec).unwrap())
}

/// A text, and each line end that is inside a token, with the characters around it.
fn random_text(rng: &mut Rng, lines: &[&str], characters: &str) -> (String, Vec<String>) {
    let characters = Vec::from_iter(characters.chars().chain(['a']));
    let ends = &["\n", "\r\n", "\r", "\n"][rng.usize(..3)..][..rng.usize(1..=2)];
    let (mut text, mut tokens) = (String::from(" "), Vec::new());
    for _ in 0..rng.usize(1..8) {
        for character in lines[rng.usize(..lines.len())].chars() {
            match character {
                '%' => text.extend(
                    (0..rng.usize(1..4)).map(|_| characters[rng.usize(..characters.len())]),
                ),
                '~' => {
                    tokens.push(format!(
                        "_{}{}!",
                        tokens.len(),
                        ["\n", "\r\n", "\r"][rng.usize(..3)]
                    ));
                    text += &tokens[tokens.len() - 1];
                }
                _ => text.push(character),
            }
        }
        text += ends[rng.usize(..ends.len())];
    }
    (text, tokens)
}

fn encoded(text: &str, encoding: &str) -> Vec<u8> {
    match encoding {
        "utf-16le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "utf-16be" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => Encoding::for_label(encoding.as_bytes()).unwrap().encode(text).0.into(),
    }
}

/// The bytes of a file without those of its blanks. They come in twos in UTF-16.
fn ink<'a>(bytes: &'a [u8], encoding: &str) -> Vec<&'a [u8]> {
    let blanks = [" ", "\t", "\r", "\n"].map(|blank| encoded(blank, encoding));
    bytes.chunks(blanks[0].len()).filter(|unit| !blanks.iter().any(|blank| blank == unit)).collect()
}

#[test]
fn only_blanks_change() {
    let formatters =
        LANGUAGES.map(|(name, _)| Formatter::builtin(name).unwrap_or_else(|_| lines()));
    let (file, mut formatted) = (tempfile::NamedTempFile::new().unwrap(), 0);
    for seed in 0..crate::seeds() * 2 {
        let rng = &mut Rng::with_seed(seed);
        let (language, (encoding, characters)) =
            (rng.usize(..LANGUAGES.len()), ENCODINGS[rng.usize(..9)]);
        let (name, lines) = LANGUAGES[language];
        // The user's grammar rightly drops a special space if the encoding is named or certain.
        let drops_spaces = name == "lines" && (encoding.starts_with("utf") || rng.bool());
        let characters = characters.replace(|it: char| drops_spaces && it.is_whitespace(), "");
        let (text, tokens) = random_text(rng, lines, &characters);
        let mark = if encoding.starts_with("utf") && rng.bool() { "\u{feff}" } else { "" };
        let mut bytes = encoded(&format!("{mark}{text}"), encoding);
        if encoding == "utf-8" && rng.u8(..3) == 0 {
            let at = bytes.iter().rposition(|byte| !byte.is_ascii()).map_or(0, |at| at + 1);
            bytes.insert(at, rng.u8(0x80..));
        }
        let named = match rng.u8(..3) {
            0 if name != "lines" || drops_spaces => Some(encoding),
            1 if name != "lines" && !encoding.starts_with("utf-16") => {
                Some(ENCODINGS[rng.usize(3..9)].0)
            }
            _ => None,
        };
        let format = |bytes: &[u8]| -> ppml::Result<Vec<u8>> {
            std::fs::write(&file, bytes).unwrap();
            let source =
                named.map_or_else(|| Source::read(&file), |named| Source::read_as(&file, named))?;
            Ok(source
                .encode(&formatters[language].format(&source, [10, 80][seed as usize % 2])?)?
                .into())
        };
        let context =
            format!("seed {seed}, {name} in {encoding} as {named:?}: {}", bytes.escape_ascii());
        // Some short texts are sound UTF-8 by chance, and nothing can tell that their spaces are
        // none.
        if name == "lines" && str::from_utf8(&bytes).is_ok_and(|it| it.contains('\u{a0}')) {
            continue;
        }
        let Ok(after) = format(&bytes) else { continue };
        assert!(
            ink(&after, encoding) == ink(&bytes, encoding),
            "{context}\n{}",
            after.escape_ascii()
        );
        // Where half of a character is taken for a sign, the tokens may be others than were meant.
        let is_misread =
            ["shift_jis", "gbk", "big5"].contains(&encoding) && named != Some(encoding);
        for token in tokens.iter().filter(|_| !is_misread).map(|token| encoded(token, encoding)) {
            assert!(
                after.windows(token.len()).any(|it| it == token),
                "{context}\n{}",
                after.escape_ascii()
            );
        }
        assert!(
            format(&after).is_ok_and(|again| ink(&again, encoding) == ink(&bytes, encoding)),
            "{context}"
        );
        formatted += 1;
    }
    assert!(formatted > crate::seeds() * 5 / 4, "only {formatted} texts were formatted");
}
