//! The sorts of terms. They are guessed from the rules, and then proved.

use super::rewriting::Context;
use super::sequent::{Role, Sequent};
use super::statement::{Keeps, Kind};
use super::{Effort, Reasoner};
use crate::kernel::data::Data;
use crate::solvers::derivation::Line;
use crate::source::{Result, deep};
use crate::term::{Op, Sym, Term};
use std::sync::Arc;

/// Terms that one guess may look at.
const MOST_LOOKS: usize = 500;

impl Reasoner {
    /// `known` has the sorts of some terms, and `calls` are those whose rules are being read.
    fn guess(
        &self,
        term: &Term,
        known: &[(Term, Sym)],
        calls: &mut Vec<Term>,
        looks: &mut usize,
    ) -> Option<Sym> {
        *looks = looks.checked_sub(1)?;
        let given = known.iter().find(|entry| entry.0 == *term).map(|entry| entry.1);
        let built = || {
            self.data
                .iter()
                .find(|data| data.constructors.iter().any(|own| own.builds(term)))
                .map(|data| data.sort)
        };
        let tested = || {
            term.as_op()
                .is_some_and(Op::is_boolean)
                .then(|| self.guess(&Term::truth(true), &[], &mut Vec::new(), &mut 1))?
        };
        let stated = || {
            let mut memberships = self
                .rules
                .iter()
                .filter(|rule| rule.right.as_truth() == Some(true))
                .filter_map(|rule| rule.left.as_membership());
            memberships
                .find(|(sort, member)| member.same_head(term) && self.data_of(*sort).is_some())
                .map(|own| own.0)
        };
        if let found @ Some(_) = given.or_else(built).or_else(tested).or_else(stated) {
            return found;
        }
        if calls.iter().any(|call| call.same_head(term)) {
            return None;
        }
        let arguments: Vec<Option<Sym>> =
            term.args().iter().map(|arg| deep(|| self.guess(arg, known, calls, looks))).collect();
        calls.push(term.clone());
        let defines = |kind| matches!(kind, Kind::Definition | Kind::Background);
        let mut rules = self
            .rules
            .iter()
            .filter(|rule| defines(rule.kind) && rule.keeps == Keeps::Value && rule.left.same_head(term));
        let found = rules.find_map(|rule| {
            let mut own: Vec<(Term, Sym)> = rule
                .left
                .args()
                .iter()
                .zip(&arguments)
                .filter_map(|(pattern, sort)| Some((pattern.clone(), (*sort)?)))
                .collect();
            for pattern in rule.left.subterms() {
                let constructor =
                    self.data.iter().flat_map(|data| &data.constructors).find(|own| own.builds(pattern));
                let fields = pattern.args().iter().zip(constructor.iter().flat_map(|own| &own.fields));
                own.extend(fields.filter_map(|(field, sort)| Some((field.clone(), (*sort)?))));
            }
            deep(|| self.guess(&rule.right, &own, calls, looks))
        });
        calls.pop();
        found
    }

    fn guess_in(&self, context: &Context, term: &Term) -> Result<Option<Sym>> {
        let memberships = context.hypotheses.iter().filter_map(Term::as_membership);
        let known: Vec<_> = memberships
            .filter(|own| self.data_of(own.0).is_some())
            .map(|(sort, member)| (member.clone(), sort))
            .collect();
        let mut looks = MOST_LOOKS;
        let sort = self.guess(term, &known, &mut Vec::new(), &mut looks);
        self.budget.spend((MOST_LOOKS - looks) * (4 + self.rules.len() / 4)).map(|()| sort)
    }

    /// The sort of a term, and the line which says that it has it.
    pub(super) fn sort_of(
        &mut self,
        context: &mut Context,
        term: &Term,
    ) -> Result<Option<(Arc<Data>, Line)>> {
        let Some(data) = self.guess_in(context, term)?.and_then(|sort| self.data_of(sort)) else {
            return Ok(None);
        };
        Ok(self.shown(context, &term.clone().of_sort(data.sort))?.map(|line| (data, line)))
    }

    /// If `atom` says that a call has a sort, tries to prove that of all calls on arguments of the same sorts.
    pub(super) fn learns_sort(&mut self, context: &Context, atom: &Term) -> Result<bool> {
        let Some((sort, call)) = atom.as_membership().filter(|own| self.data_of(own.0).is_some()) else {
            return Ok(false);
        };
        let is_test = call.as_op().is_some_and(Op::is_boolean);
        let is_defined =
            is_test || self.rules.iter().any(|rule| rule.keeps == Keeps::Value && rule.left.same_head(call));
        if !is_defined || call.is_binding() || call.has_operator() {
            return Ok(false);
        }
        let mut arguments = Vec::new();
        for (number, argument) in call.args().iter().enumerate() {
            arguments.push((
                Sym::new(&format!("x{}", number + 1)),
                self.guess_in(context, argument)?.filter(|_| !is_test),
            ));
        }
        let general = call.rebuilt(arguments.iter().map(|own| Term::var(own.0)).collect());
        let lemma = arguments.iter().rfold(general.clone().of_sort(sort), |body, &(name, sort)| {
            body.quantified(Op::Forall, name, sort)
        });
        if !self.sort_lemmas.insert(lemma.clone()) {
            return Ok(false);
        }
        let guards =
            arguments.iter().filter_map(|&(name, sort)| Some((Term::var(name).of_sort(sort?), Role::Given)));
        let all = guards.chain([(general.clone().of_sort(sort).signed(false), Role::Denied)]);
        let sequent = Sequent(all.map(|(formula, role)| self.hypothesis(formula, role)).collect());
        self.sorting += 1;
        let effort = Effort::new(2, false);
        let found = deep(|| match is_test {
            true => {
                let step = self.truth_split(&sequent, &general);
                self.follow(&sequent, step, effort)
            }
            false => self.refute(&sequent, effort),
        });
        self.sorting -= 1;
        let Some(line) = found.inspect_err(|_| _ = self.sort_lemmas.remove(&lemma))? else {
            return Ok(false);
        };
        let variables: Vec<Sym> = arguments.iter().map(|own| own.0).collect();
        let line = self.names.generalized(&lemma, &variables, vec![line.cited()]);
        self.learn(lemma, line, Kind::Law);
        Ok(true)
    }
}
