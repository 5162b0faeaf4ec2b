//! How a tree file has the names of sons: `(fn (^name : "f") (^params : [ "x" "y" ]))`.
//!
//! A name that is no symbol is written `(^_ "a name" : son)`. As annotations, all these would have
//! too many sons, so they change the meaning of no other file.

use std::borrow::Cow;

use super::fields::Field;
use super::read::is_name_start;
use super::scan::ends_word;
use super::strings::is_symbol;
use super::{Forest, View, quote};

/// A piece of what is written for the sons of a node.
pub(super) enum Word<'a> {
    Text(Cow<'static, str>),
    Son(View<'a>),
}

impl Forest {
    /// Returns what is written for the sons of `node`, with their names.
    pub(super) fn words_of_named_sons<'a>(&'a self, node: View<'a>) -> Vec<Word<'a>> {
        let sons = Vec::from_iter(node.sons(self).zip(self.fields_by_rank(node)));
        let fields = self.fields(node).into_iter().flat_map(|fields| &fields.0);
        let mut empty = Vec::from_iter(fields.filter(|it| it.ranks.nth(0, sons.len()).is_none()));
        let are_of_a_list = |a: &(_, Option<&Field>), b: &(_, Option<&Field>)| {
            a.1.zip(b.1).is_some_and(|(a, b)| a.is_list && std::ptr::eq(a, b))
        };
        let (mut words, mut index) = (Vec::new(), 0);
        for group in sons.chunk_by(are_of_a_list) {
            // An empty list is written where its sons would be, so that an edit can add one.
            let is_here =
                |it: &mut &Field| it.ranks.range(sons.len()).is_some_and(|it| it.start <= index);
            for field in empty.extract_if(.., is_here) {
                self.add_group(Some(field), &[], &mut words);
            }
            self.add_group(group[0].1, group, &mut words);
            index += group.len();
        }
        for field in empty {
            self.add_group(Some(field), &[], &mut words);
        }
        words
    }

    /// Adds the words for some `sons` in a row that are of one `field`, or for one son of none.
    fn add_group<'a>(
        &self,
        field: Option<&Field>,
        sons: &[(View<'a>, Option<&Field>)],
        words: &mut Vec<Word<'a>>,
    ) {
        let is_first = words.is_empty();
        if !is_first {
            words.push(Word::Text(" ".into()));
        }
        if let Some(Field { name, is_list, .. }) = field {
            let is_plain = name.starts_with(is_name_start) && !name.contains(ends_word);
            let name = if is_plain { name.to_string() } else { format!("_ {}", quote(name)) };
            words
                .push(Word::Text(format!("(^{name} :{}", if *is_list { " [" } else { "" }).into()));
        }
        for &(son, _) in sons {
            if field.is_some() {
                words.push(Word::Text(" ".into()));
            }
            // A symbol could be read as the operator of a list, and `[]` as an empty list.
            let is_misread = |word: &Cow<'_, str>| match field {
                Some(field) => !field.is_list && word == "[]",
                None => is_first && is_symbol(word),
            };
            words.push(match son.spelling(self).filter(is_misread) {
                Some(word) => Word::Text(quote(&word).into()),
                None => Word::Son(son),
            });
        }
        if let Some(field) = field {
            words.push(Word::Text(if field.is_list { " ])" } else { ")" }.into()));
        }
    }
}
