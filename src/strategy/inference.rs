//! Inferences, and the resolution rule of section 1.3.2, for any logic.

use super::network::Directive;
use crate::source::deep;
use crate::term::Sym;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

/// What the engine needs of a logic, as in the paper's signature `Logic`.
pub(crate) trait Logic: Clone {
    type Form: Clone + Eq + Hash;
    type Subst: Clone + Default;
    type Validation: Clone;

    fn apply(form: &Self::Form, subst: &Self::Subst) -> Self::Form;
    /// `first` and then `second`, on the variables of `forms`.
    fn compose(first: &Self::Subst, second: &Self::Subst, forms: &[&Self::Form]) -> Self::Subst;
    /// `subst` on the variables of `used`, and new names for the other variables of `source`.
    /// Each `bank` has names of its own, which no inference has.
    fn apart(subst: &Self::Subst, used: &[&Self::Form], source: &[Self::Form], bank: usize) -> Self::Subst;
    /// Renames the variables of `forms` so that variants become equal.
    fn canonical(forms: &[Self::Form]) -> Self::Subst;
    /// Lighter inferences are fed back sooner.
    fn weight(form: &Self::Form) -> usize;
    /// The validation of a resolvent, from those of its premises and the substitution for each.
    fn resolvent(premises: Vec<(Self::Validation, Self::Subst)>) -> Self::Validation;
}

/// A multiset of formulas on its way to an input place.
pub(crate) struct Message<L: Logic> {
    /// Tells this message from all others of the run.
    pub number: usize,
    /// The place as its sender calls it.
    pub place: Sym,
    pub formulas: Vec<L::Form>,
    /// For one that was fed back: the closure that sent it, the inference, and where in its outputs the formulas are.
    pub source: Option<(usize, Rc<Inference<L>>, Vec<usize>)>,
}

impl<L: Logic> Drop for Message<L> {
    fn drop(&mut self) {
        deep(|| self.source = None);
    }
}

/// Some formulas of a message, under a substitution.
#[derive(Clone)]
pub(crate) struct Use<L: Logic> {
    pub message: Rc<Message<L>>,
    pub indices: Vec<usize>,
    pub subst: L::Subst,
}

impl<L: Logic> Use<L> {
    pub fn whole(message: &Rc<Message<L>>) -> Self {
        Use {
            message: message.clone(),
            indices: (0..message.formulas.len()).collect(),
            subst: L::Subst::default(),
        }
    }

    pub fn formulas(&self) -> Vec<&L::Form> {
        self.indices.iter().map(|&index| &self.message.formulas[index]).collect()
    }

    pub fn instances(&self) -> impl Iterator<Item = L::Form> {
        self.indices.iter().map(|&index| L::apply(&self.message.formulas[index], &self.subst))
    }

    fn then(&self, later: &L::Subst) -> Self {
        Use { subst: L::compose(&self.subst, later, &self.formulas()), ..self.clone() }
    }

    fn key(&self) -> UseKey<L> {
        (self.message.number, self.indices.clone(), self.instances().collect())
    }
}

type UseKey<L> = (usize, Vec<usize>, Vec<<L as Logic>::Form>);
pub(super) type Key<L> = (Vec<(Sym, <L as Logic>::Form)>, Vec<UseKey<L>>, Vec<Sym>);

#[derive(Clone)]
pub(crate) struct Inference<L: Logic> {
    pub inputs: Vec<Use<L>>,
    pub outputs: Vec<(Sym, L::Form)>,
    pub validation: L::Validation,
    pub call_path: Vec<Sym>,
    pub info: Option<Sym>,
}

impl<L: Logic> Inference<L> {
    pub fn new(inputs: Vec<Use<L>>, outputs: Vec<(Sym, L::Form)>, validation: L::Validation) -> Self {
        Inference { inputs, outputs, validation, call_path: Vec::new(), info: None }
    }

    fn forms(&self) -> Vec<L::Form> {
        self.outputs
            .iter()
            .map(|output| output.1.clone())
            .chain(self.inputs.iter().flat_map(Use::instances))
            .collect()
    }

    pub fn weight(&self) -> usize {
        self.forms().iter().map(L::weight).take(self.outputs.len()).fold(0, usize::saturating_add)
    }

    /// Equal for inferences that differ only in their validations and the order of their formulas.
    pub(super) fn key(&self) -> Key<L> {
        let mut outputs = self.outputs.clone();
        let mut inputs = self.inputs.iter().map(Use::key).collect::<Vec<_>>();
        outputs.sort_by_cached_key(|output| rustc_hash::FxBuildHasher.hash_one(output));
        inputs.sort_by_cached_key(|input| rustc_hash::FxBuildHasher.hash_one(input));
        (outputs, inputs, self.call_path.clone())
    }

    /// The resolvent with the inferences that `closure` fed back to this one, each renamed apart.
    pub(super) fn resolved(mut self, closure: usize) -> Self {
        let is_fed_back =
            |input: &mut Use<L>| input.message.source.as_ref().is_some_and(|source| source.0 == closure);
        let fed_back: Vec<Use<L>> = self.inputs.extract_if(.., is_fed_back).collect();
        let mut premises = vec![(self.validation.clone(), L::Subst::default(), self.forms())];
        for (bank, input) in fed_back.iter().enumerate() {
            let Some((_, source, places)) = &input.message.source else { continue };
            let forms = source.forms();
            let is_used = |at: usize| input.indices.iter().any(|&index| places[index] == at);
            let subst = L::apart(&input.subst, &input.formulas(), &forms, bank);
            let left_over = source.outputs.iter().enumerate().filter(|(at, _)| !is_used(*at));
            self.outputs.extend(left_over.map(|(_, (place, form))| (*place, L::apply(form, &subst))));
            self.inputs.extend(source.inputs.iter().map(|inner| inner.then(&subst)));
            premises[0].2.extend(input.instances());
            premises.push((source.validation.clone(), subst, forms));
            self.call_path.clear();
        }
        let renaming = L::canonical(&[self.forms(), premises[0].2.clone()].concat());
        let mut seen = rustc_hash::FxHashSet::default();
        self.inputs = self
            .inputs
            .iter()
            .map(|input| input.then(&renaming))
            .filter(|input| seen.insert(input.key()))
            .collect();
        self.outputs.iter_mut().for_each(|output| output.1 = L::apply(&output.1, &renaming));
        let renamed = |(validation, subst, forms): (L::Validation, L::Subst, Vec<L::Form>)| {
            (validation, L::compose(&subst, &renaming, &forms.iter().collect::<Vec<_>>()))
        };
        self.validation = L::resolvent(premises.into_iter().map(renamed).collect());
        self
    }

    /// What a directive feeds back: places, each with indices of the outputs. `some` takes the first formula.
    pub(super) fn preferred(&self, directive: &Directive) -> Vec<(Sym, Vec<usize>)> {
        let at = |name: Sym, most| {
            Some((
                name,
                (0..self.outputs.len())
                    .filter(|&at| self.outputs[at].0 == name)
                    .take(most)
                    .collect::<Vec<_>>(),
            ))
        };
        match directive {
            Directive::All(name) => {
                at(*name, usize::MAX).into_iter().filter(|found| !found.1.is_empty()).collect()
            }
            Directive::Some(name) => at(*name, 1).into_iter().filter(|found| !found.1.is_empty()).collect(),
            Directive::Or(parts) => deep(|| parts.iter().flat_map(|part| self.preferred(part)).collect()),
            Directive::Otherwise(parts) => deep(|| {
                parts
                    .iter()
                    .map(|part| self.preferred(part))
                    .find(|found| !found.is_empty())
                    .unwrap_or_default()
            }),
        }
    }
}
