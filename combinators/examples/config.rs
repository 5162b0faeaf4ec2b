//! A Python-like configuration language: blocks by indentation, and lines that end a statement
//! except inside brackets. It reads standard input, and reports each faulty line.

use ppml_combinators::{
    Blank, GrammarOf, grammar, identifier, indented, keyword, lines, next_line,
};

#[derive(Debug, PartialEq)]
enum Statement<'i> {
    Set(&'i str, Value<'i>),
    Section(&'i str, Block<'i>),
    If(&'i str, Block<'i>, Block<'i>),
}

/// `None` stands for a line with an error.
type Block<'i> = Vec<Option<Statement<'i>>>;

#[derive(Debug, PartialEq)]
enum Value<'i> {
    Number(i64),
    Text(&'i str),
    List(Vec<Value<'i>>),
}

fn blank(spaces: &str) -> Blank {
    Blank::any_of([Blank::chars(spaces), Blank::regex("#[^\r\n]*")])
}

grammar! {
    rule file -> Block<'i> { lines(line()) }
    rule line -> Option<Statement<'i>> { statement.recover_until('\n') }
    rule block -> Block<'i> { ":" indented(line()) }
    rule name -> &'i str { identifier(r"[a-z_]\w*", ["if", "else"]).labelled("a name") }

    rule statement -> Statement<'i> {
        key:name "=" value:value.labelled("a value") => Statement::Set(key, value),
        title:name body:block => Statement::Section(title, body),
        keyword("if") flag:name then:block otherwise:{ _:next_line keyword("else") block }? => {
            Statement::If(flag, then, otherwise.unwrap_or_default())
        }
    }

    rule value -> Value<'i> {
        digits:r"-?[0-9]+" =>? digits.parse().map(Value::Number),
        quoted:r#""[^"\n]*""# => Value::Text(quoted.trim_matches('"')),
        items:{ "[" value.separated_by(",").allow_trailing() "]" }.change_layout(blank(" \t\r\n")) => Value::List(items),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = std::io::read_to_string(std::io::stdin())?;
    let (statements, errors) = GrammarOf::new(file(), blank(" \t\r"))?.parse_recovering(&input);
    errors.iter().for_each(|error| eprintln!("{error}"));
    println!("{statements:#?}");
    Ok(())
}

#[test]
fn blocks_lines_and_brackets() {
    use {Statement::*, Value::*};
    let grammar = GrammarOf::new(file(), blank(" \t\r")).unwrap();
    let text = "# top\nweb:\n  ports = [80, # plain\n443,\n  ]\n\n     # note\n  if tls:\n    if old:\n      v = 1\n  else:\n    v = \"2\"\nn = 3";
    let old = If("old", vec![Some(Set("v", Number(1)))], vec![]);
    let tls = If("tls", vec![Some(old)], vec![Some(Set("v", Text("2")))]);
    let web =
        Section("web", vec![Some(Set("ports", List(vec![Number(80), Number(443)]))), Some(tls)]);
    let wanted = [Some(web), Some(Set("n", Number(3)))];
    assert_eq!(grammar.parse(text).unwrap(), wanted);
    assert_eq!(grammar.parse(&text.replace('\n', "\r\n")).unwrap(), wanted);

    let (statements, errors) = grammar.parse_recovering("a:\n  b =\n  c = 1\nd = 1 2\n");
    assert_eq!(
        statements.unwrap(),
        [Some(Section("a", vec![None, Some(Set("c", Number(1)))])), None]
    );
    assert_eq!(errors[0].to_string(), "2:6: expected a value, found the end of the line");
    assert_eq!((errors.len(), errors[1].line(), errors[1].column()), (2, 4, 7));
}
