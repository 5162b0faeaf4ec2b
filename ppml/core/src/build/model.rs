//! Decides which Rust types a grammar gets, and what they are called.
//!
//! Each operator is a struct, with a field for each of its [slots](super::slots). Each set of kinds
//! that some slot holds is an enum, named after the first rule that gives just those kinds.

use std::collections::BTreeMap;

use super::comments::Comments;
use super::names::{Scope, plural};
use super::slots::{KindSet, Slot, SlotFinder, set_of};
use crate::Grammar;
use crate::grammar::kinds::KindFinder;
use crate::grammar::layouts::Layouts;
use crate::grammar::sons::{Sons, WrittenSort};
use crate::input::{Diagnostic, Place, Result, quoted};

/// The most operators that get types. The enums can take room and time quadratic in this.
const MAX_OPERATORS: usize = 5_000;

/// The types of one grammar. It displays as their Rust.
pub(super) struct Model {
    pub(super) grammar: String,
    pub(super) structs: Vec<Struct>,
    pub(super) enums: Vec<Enum>,
}

/// The type of one son, by its index in the model.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Type {
    Text,
    Struct(usize),
    Enum(usize),
}

pub(super) struct Struct {
    pub(super) name: String,
    pub(super) operator: String,
    pub(super) comments: Vec<String>,
    pub(super) fields: Vec<Field>,
}

pub(super) struct Field {
    pub(super) name: String,
    /// What the grammar calls its sons, if anything.
    pub(super) son: Option<String>,
    pub(super) item: Type,
    pub(super) may_be_none: bool,
    pub(super) may_repeat: bool,
    pub(super) is_boxed: bool,
}

pub(super) struct Enum {
    pub(super) name: String,
    /// The rule that it is named after, if there is one.
    pub(super) rule: Option<String>,
    pub(super) comments: Vec<String>,
    pub(super) variants: Vec<Variant>,
    /// Whether it can be a value too.
    pub(super) has_text: bool,
}

pub(super) struct Variant {
    pub(super) name: String,
    /// The index of its struct.
    pub(super) node: usize,
    pub(super) is_boxed: bool,
}

/// An operator, with the forms of its sons in all the places that make it.
struct Operator<'a> {
    name: &'a str,
    place: &'a Place,
    forms: Vec<&'a Sons>,
}

/// A model that is being made.
struct Builder<'a> {
    model: Model,
    names: Scope,
    /// The type of each set of kinds so far.
    types: BTreeMap<KindSet<'a>, Type>,
    /// The index of each operator's struct.
    indices: BTreeMap<&'a str, usize>,
}

impl Model {
    pub(super) fn of(grammar: &Grammar) -> Result<Self> {
        let sorts = grammar.sorts();
        let (operators, indices) = operators_of(&sorts)?;
        let (kinds, layouts) = (KindFinder::new(&sorts), Layouts::of(&sorts));
        let mut finder = SlotFinder::new(&sorts, &kinds);
        let mut rows = Vec::new();
        for Operator { name, forms, .. } in &operators {
            rows.push(finder.of(name, forms, &layouts.all[*name]));
        }

        let model = Self { grammar: grammar.name().into(), structs: vec![], enums: vec![] };
        let mut builder =
            Builder { model, names: Scope::of_types(), types: BTreeMap::new(), indices };
        let mut comments = Comments::new()?;

        // Rules take their names before operators do. Those that give one tree come first, so the
        // enum of `items = item*` is `Item`.
        let mut wanted = Vec::from_iter(rows.iter().flatten().map(|slot| slot.kinds.clone()));
        wanted.extend(sorts.first().map(|start| set_of(&kinds.of(&start.sons))));
        wanted.sort();
        let mut rules = Vec::from_iter(sorts.iter().filter(|sort| !sort.is_anonymous));
        rules.sort_by_key(|rule| !finder.gives_one_tree(&rule.name));
        for rule in rules {
            let set = set_of(&kinds.of(&rule.sons));
            if set.len() > 1
                && !builder.types.contains_key(&set)
                && wanted.binary_search(&set).is_ok()
            {
                let added = builder.add_enum(&rule.name, &set);
                added.rule = Some(rule.name.clone());
                added.comments = comments.of_rule(&grammar.lowering.rules.rules[&rule.name].place);
            }
        }
        for Operator { name, place, .. } in &operators {
            builder.model.structs.push(Struct {
                name: builder.names.take_type(name, "Node"),
                operator: (*name).into(),
                comments: comments.of_operator(place),
                fields: Vec::new(),
            });
        }
        for (index, row) in rows.iter().enumerate() {
            builder.model.structs[index].fields = builder.fields(operators[index].name, row);
        }
        builder.model.add_boxes();
        Ok(builder.model)
    }

    /// Boxes each variant that holds its own enum again, and then each field that holds its own
    /// struct through structs alone. What is in a `Vec` needs no box.
    fn add_boxes(&mut self) {
        // The structs and then the enums are numbered in one row.
        let first_enum = self.structs.len();
        let mut holders = vec![Vec::new(); first_enum + self.enums.len()];
        for (index, holder) in self.structs.iter().enumerate() {
            for field in holder.fields.iter().filter(|field| !field.may_repeat) {
                match field.item {
                    Type::Text => {}
                    Type::Struct(held) => holders[held].push(index),
                    Type::Enum(held) => holders[first_enum + held].push(index),
                }
            }
        }
        for (index, own) in self.structs.iter_mut().enumerate() {
            let holds_it = all_holders(&holders, index);
            for field in own.fields.iter_mut().filter(|field| !field.may_repeat) {
                field.is_boxed = matches!(field.item, Type::Struct(held) if holds_it[held]);
            }
        }
        for (index, holder) in self.enums.iter().enumerate() {
            for variant in &holder.variants {
                holders[variant.node].push(first_enum + index);
            }
        }
        for (index, own) in self.enums.iter_mut().enumerate() {
            let holds_it = all_holders(&holders, first_enum + index);
            for variant in &mut own.variants {
                variant.is_boxed = holds_it[variant.node];
            }
        }
    }
}

/// Tells for each type whether it holds `held` at any depth, given the direct `holders` of each.
fn all_holders(holders: &[Vec<usize>], held: usize) -> Vec<bool> {
    let mut holds_it = vec![false; holders.len()];
    let mut pending = vec![held];
    while let Some(inner) = pending.pop() {
        for &outer in &holders[inner] {
            if !std::mem::replace(&mut holds_it[outer], true) {
                pending.push(outer);
            }
        }
    }
    holds_it
}

/// Returns the operators of `sorts` in the order of the file, and the index of each.
fn operators_of(sorts: &[WrittenSort]) -> Result<(Vec<Operator<'_>>, BTreeMap<&str, usize>)> {
    let mut operators = Vec::new();
    let mut indices = BTreeMap::new();
    for sort in sorts {
        sort.sons.each_node(&mut |name, place, sons| {
            let index = *indices.entry(name).or_insert(operators.len());
            if index == operators.len() {
                operators.push(Operator { name, place, forms: Vec::new() });
            }
            operators[index].forms.push(sons);
        });
    }
    if let Some(Operator { name, place, .. }) = operators.get(MAX_OPERATORS) {
        let message = format!("a grammar with over {MAX_OPERATORS} operators gets no types");
        let error = Diagnostic::error(message)
            .at((*place).clone(), format!("{} is one too many", quoted(name)));
        return Err(error.with_hint("keep keywords as values, with `token(…)`").into());
    }
    Ok((operators, indices))
}

impl<'a> Builder<'a> {
    fn add_enum(&mut self, name: &str, kinds: &KindSet<'a>) -> &mut Enum {
        let has_text = kinds.contains(&None);
        let mut operators = Vec::from_iter(kinds.iter().flatten().map(|it| (self.indices[it], it)));
        operators.sort();
        let mut names = Scope::of_variants(has_text);
        let variants = operators.into_iter().map(|(node, operator)| Variant {
            name: names.take_type(operator, "Node"),
            node,
            is_boxed: false,
        });
        self.types.insert(kinds.clone(), Type::Enum(self.model.enums.len()));
        self.model.enums.push_mut(Enum {
            name: self.names.take_type(name, "Kind"),
            rule: None,
            comments: Vec::new(),
            variants: variants.collect(),
            has_text,
        })
    }

    /// Returns the type of `kinds`. If that is a new enum, it gets the `name`.
    fn type_of(&mut self, kinds: &KindSet<'a>, name: &str) -> Type {
        if let (Some(only), 1) = (kinds.first(), kinds.len()) {
            return only.map_or(Type::Text, |operator| Type::Struct(self.indices[operator]));
        }
        if !self.types.contains_key(kinds) {
            self.add_enum(name, kinds);
        }
        self.types[kinds]
    }

    fn fields(&mut self, operator: &str, row: &[Slot<'a>]) -> Vec<Field> {
        // The names that the grammar gives are taken before those that are made up.
        let mut scope = Scope::of_fields();
        let given = Vec::from_iter(row.iter().map(|slot| Some(scope.take_field(slot.name?))));
        let mut fields = Vec::new();
        for (index, (slot, given)) in row.iter().zip(given).enumerate() {
            let name = given.unwrap_or_else(|| scope.take_field(&self.made_up_name(row, index)));
            let name_of_enum = format!("{operator} {}", slot.name.unwrap_or("son"));
            fields.push(Field {
                name,
                son: slot.name.map(String::from),
                item: self.type_of(&slot.kinds, &name_of_enum),
                may_be_none: slot.may_be_none,
                may_repeat: slot.may_repeat,
                is_boxed: false,
            });
        }
        fields
    }

    /// Returns a name for the slot at `index` of `row`, whose sons have none.
    fn made_up_name(&self, row: &[Slot<'a>], index: usize) -> String {
        let is_one = |slot: &Slot| slot.name.is_none() && !slot.may_be_none && !slot.may_repeat;
        if let [left, right] = row
            && row.iter().all(is_one)
            && left.made_by == right.made_by
            && left.kinds == right.kinds
        {
            return ["left", "right"][index].into();
        }
        let slot = &row[index];
        let by_kinds = match (self.types.get(&slot.kinds), slot.kinds.first()) {
            (Some(&Type::Enum(index)), _) => self.model.enums[index].rule.as_deref(),
            (_, Some(only)) if slot.kinds.len() == 1 => Some(only.unwrap_or("text")),
            _ => None,
        };
        let name = slot.made_by.or(by_kinds).unwrap_or("son");
        if slot.may_repeat { plural(name) } else { name.into() }
    }
}
