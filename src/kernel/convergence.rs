//! The checker for termination and confluence of first-order rewrite systems.
//!
//! Trusted: this file, the [orders](super::order), and matching, unification and indexing in `term`. A system
//! terminates if a reduction order makes each rule decrease. It is then confluent exactly if the two sides of each
//! critical pair have the same normal form (Knuth and Bendix, "Simple word problems in universal algebras", 1970).

use super::order::Order;
use super::rules::Rule;
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::term::index::Index;
use crate::term::position::Order::TopDown;
use crate::term::unify::mgu;
use crate::term::{Args, Head, Subst, Term};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A term that two rules rewrite in overlapping ways, with the two results.
pub(crate) struct Overlap {
    /// The rule at the top and the rule inside it, counted from 0.
    pub rules: (usize, usize),
    pub term: Term,
    pub sides: [Term; 2],
}

pub(crate) fn overlaps(rules: &[Arc<Rule>], budget: &Budget) -> Result<Vec<Overlap>> {
    let mut found = Vec::new();
    for (first, outer) in rules.iter().enumerate() {
        for position in outer.left.positions(TopDown) {
            let Some(part) =
                position.within(&outer.left).filter(|part| part.as_var().is_none() && part.is_closed())
            else {
                continue;
            };
            for (second, inner) in rules.iter().enumerate() {
                budget.spend(1)?;
                // At the top, each pair of different rules is taken once.
                if position.depth() == 0 && second <= first
                    || !(part.same_head(&inner.left)
                        || [part.head(), inner.left.head()].contains(&&Head::Apply))
                {
                    continue;
                }
                let apart = Subst::renaming_apart(&inner.left, &outer.left);
                budget.spend(outer.left.size() + inner.left.size())?;
                let Some(unifier) = mgu(&apart.apply(&inner.left), part) else { continue };
                let Some(replaced) = outer.left.replace(&position.path(), apart.apply(&inner.right)) else {
                    continue;
                };
                let term = unifier.apply(&outer.left);
                let sides = [&outer.right, &replaced].map(|side| unifier.apply(side));
                budget.check_size(term.size().max(sides[0].size()).max(sides[1].size()))?;
                found.push(Overlap { rules: (first, second), term, sides });
            }
        }
    }
    Ok(found)
}

/// Rules with which no term can be rewritten for ever, nor any condition be evaluated for ever.
pub(crate) struct Terminating {
    rules: Vec<Arc<Rule>>,
    order: Order,
}

/// Rules that also give each term just one normal form.
pub(crate) struct Convergent {
    system: Terminating,
    critical_pairs: usize,
}

pub(crate) fn check_termination(rules: Vec<Arc<Rule>>, order: Order, budget: &Budget) -> Result<Terminating> {
    for rule in &rules {
        for smaller in rule.conditions.iter().flat_map(|condition| &condition.sides).chain([&rule.right]) {
            if !rule.is_first_order()
                || rule.validate().is_err()
                || !order.greater(&rule.left, smaller, budget)?
            {
                return Err(Error::new(format!("the checker refuses the order on `{}`", brief(rule))));
            }
        }
    }
    Ok(Terminating { rules, order })
}

struct Normalizer<'a> {
    index: Index<&'a Rule>,
    known: FxHashMap<Term, Term>,
    budget: &'a Budget,
}

impl Normalizer<'_> {
    fn normal(&mut self, term: &Term) -> Result<Term> {
        if let Some(known) = self.known.get(term) {
            return Ok(known.clone());
        }
        self.budget.spend(16)?;
        let args = term.args().iter().map(|arg| deep(|| self.normal(arg))).collect::<Result<Args>>()?;
        let inner = Term::new(term.head().clone(), args);
        self.budget.check_size(inner.size())?;
        let mut reduct = None;
        self.index.candidates(&inner, None, &mut |rule| {
            reduct = reduct.take().or_else(|| Some(Subst::matching(&rule.left, &inner)?.apply(&rule.right)));
        });
        let normal = reduct.map_or(Ok(inner), |reduct| deep(|| self.normal(&reduct)))?;
        self.known.insert(term.clone(), normal.clone());
        Ok(normal)
    }
}

impl Terminating {
    pub fn rules(&self) -> &[Arc<Rule>] {
        &self.rules
    }

    pub fn order(&self) -> &Order {
        &self.order
    }

    /// The first of these pairs whose normal forms differ, by its number, with those.
    pub fn first_apart<'a>(
        &self,
        pairs: impl Iterator<Item = &'a [Term; 2]>,
        budget: &Budget,
    ) -> Result<Option<(usize, [Term; 2])>> {
        if let Some(rule) = self.rules.iter().find(|rule| !rule.conditions.is_empty()) {
            return Err(Error::new(format!(
                "the checker takes no conditional rule, such as `{}`",
                brief(rule)
            )));
        }
        let mut normalizer = Normalizer { index: Index::default(), known: FxHashMap::default(), budget };
        self.rules.iter().for_each(|rule| normalizer.index.insert(&rule.left, rule));
        for (number, [a, b]) in pairs.enumerate() {
            let normal = [normalizer.normal(a)?, normalizer.normal(b)?];
            if normal[0] != normal[1] {
                return Ok(Some((number, normal)));
            }
        }
        Ok(None)
    }

    /// If the system is not confluent, an overlap whose sides are two different normal forms.
    pub fn check_confluence(self, budget: &Budget) -> Result<Result<Convergent, Overlap>> {
        let mut pairs = overlaps(&self.rules, budget)?;
        Ok(match self.first_apart(pairs.iter().map(|pair| &pair.sides), budget)? {
            Some((number, sides)) => Err(Overlap { sides, ..pairs.swap_remove(number) }),
            None => Ok(Convergent { system: self, critical_pairs: pairs.len() }),
        })
    }
}

impl Convergent {
    pub fn system(&self) -> &Terminating {
        &self.system
    }

    pub fn critical_pairs(&self) -> usize {
        self.critical_pairs
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::order::{Family, Symbol};
    use crate::term::tests::term;

    /// Each symbol, the least first, is written with its coefficients for arguments, and has its weight.
    fn checked(family: Family, symbols: &[(&str, u32)], rules: &[[&str; 2]]) -> Option<Terminating> {
        let symbol = |&(text, weight): &(&str, u32)| Symbol {
            head: term(text).head().clone(),
            coefficients: term(text).args().iter().map(|own| own.to_string().parse().unwrap()).collect(),
            weight,
            is_right_to_left: false,
        };
        let rules =
            rules.iter().map(|[left, right]| Arc::new(Rule::of_pair(term(left), &term(right)))).collect();
        check_termination(
            rules,
            Order::new(family, symbols.iter().map(symbol).collect())?,
            &Budget::new(Default::default()),
        )
        .ok()
    }

    const SYMBOLS: [(&str, u32); 4] = [("a", 1), ("g(2)", 1), ("m(1, 1)", 0), ("i(1)", 0)];

    #[test]
    fn no_order_passes_a_rule_that_loops() {
        for family in [Family::Path, Family::Weight] {
            assert!(
                checked(
                    family,
                    &SYMBOLS,
                    &[["i(m(x, y))", "m(i(y), i(x))"], ["m(m(x, y), z)", "m(x, m(y, z))"]]
                )
                .is_some()
            );
            for rule in [
                ["m(x, y)", "m(y, x)"],
                ["g(x)", "g(x)"],
                ["g(g(x))", "y"],
                ["x", "a"],
                ["i(x)", "m(i(x), a)"],
                ["m(g(x), y)", "m(x, m(g(x), y))"],
                ["i(a)", "unknown"],
                ["i(x)", "provided(x, i(x) = a)"],
                ["i(x(a))", "a"],
            ] {
                assert!(checked(family, &SYMBOLS, &[rule]).is_none(), "{rule:?}");
            }
        }
        assert!(checked(Family::Weight, &SYMBOLS, &[["g(x)", "m(x, x)"]]).is_some());
        assert!(checked(Family::Weight, &SYMBOLS, &[["g(x)", "m(x, m(x, x))"]]).is_none());
    }

    #[test]
    fn weights_must_be_admissible() {
        assert!(checked(Family::Weight, &[("i(1)", 0), ("a", 1)], &[["a", "i(a)"]]).is_none());
        assert!(checked(Family::Weight, &[("m(1, 1)", 0), ("a", 0)], &[["a", "m(a, a)"]]).is_none());
        assert!(checked(Family::Weight, &[("g(0)", 1), ("a", 2)], &[["a", "g(a)"]]).is_none());
    }

    #[test]
    fn every_overlap_must_join() {
        let is_confluent = |rules| {
            let system = checked(Family::Path, &SYMBOLS, rules).unwrap();
            system.check_confluence(&Budget::new(Default::default())).unwrap().is_ok()
        };
        assert!(is_confluent(&[["i(i(x))", "x"]]));
        assert!(!is_confluent(&[["i(i(x))", "g(x)"]]), "a rule overlaps itself");
        assert!(!is_confluent(&[["m(x, a)", "x"], ["m(g(x), y)", "y"]]));
    }
}
