//! What makes two rules the same: the function that makes the body, the name, and the parameter.

use std::any::{Any, TypeId};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The parameter of a family of rules, with its type erased.
trait Parameter: Any + Send + Sync {
    fn equals(&self, other: &dyn Any) -> bool;
    fn hash_into(&self, hasher: &mut dyn Hasher);
}

impl<K: Any + Eq + Hash + Send + Sync> Parameter for K {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }

    fn hash_into(&self, mut hasher: &mut dyn Hasher) {
        self.hash(&mut hasher);
    }
}

/// The identity of a rule. A rule is a function that makes its body, and each function has a type
/// of its own, so a rule that calls itself is recognised without any cycle of pointers.
#[derive(Clone)]
pub(crate) struct RuleKey {
    maker: TypeId,
    name: Arc<str>,
    parameter: Arc<dyn Parameter>,
}

impl RuleKey {
    /// Returns the key of the rule that a function of the type `F` makes from `parameter`.
    pub(crate) fn new<F: 'static>(
        name: &str,
        parameter: Arc<impl Any + Eq + Hash + Send + Sync>,
    ) -> Self {
        Self { maker: TypeId::of::<F>(), name: name.into(), parameter }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }
}

impl PartialEq for RuleKey {
    fn eq(&self, other: &Self) -> bool {
        (self.maker, &self.name) == (other.maker, &other.name)
            && (*self.parameter).equals(&*other.parameter)
    }
}

impl Eq for RuleKey {}

impl Hash for RuleKey {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.maker, &self.name).hash(hasher);
        (*self.parameter).hash_into(hasher);
    }
}
