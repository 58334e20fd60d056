//! The meaning of a search for the values of marked variables, as a formula of the logic.
//!
//! It takes the conjuncts in the machine's order, by the machine's own tests, and puts a quantifier where the
//! machine would try one value after another. Whatever the machine finds satisfies `holds`; if it finds that
//! there is nothing, `defined` is true and `holds` false; and if `defined` is true, it meets no error.

use super::expressions::{Meaning, Slots, Test, Translator, total};
use super::logic::*;
use super::sorts::Shape;
use crate::source::{Result, deep};
use crate::tactical::code::{Code, CodeKind, Unknowns};
use crate::tactical::enumeration::Enumeration;
use crate::tactical::search::is_ready;
use crate::tactical::{Type, Value};
use crate::term::{Op, Term};

impl Translator<'_> {
    /// Follows the machine's search. `holds` says that there is a solution, of which `found` holds;
    /// `defined` says that no candidate is an error, which is known only of a search that has failed.
    pub fn solutions(
        &mut self,
        mut goals: Vec<&Code>,
        mut open: Unknowns,
        slots: &Slots,
        found: &dyn Fn(&Slots) -> Term,
    ) -> Result<Test> {
        self.budget.spend(16)?;
        let Some(index) = goals.iter().position(|goal| is_ready(goal, open)) else {
            return if goals.is_empty() {
                Ok(Test { holds: found(slots), defined: Term::truth(true) })
            } else {
                self.enumerated(goals, open, slots, found)
            };
        };
        let goal = goals.remove(index);
        let mut slots = slots.clone();
        let step = match (goal.as_op(), &goal.args[..]) {
            _ if goal.unknowns & open == 0 => Some(self.test(goal, &slots)?),
            (Some(Op::And), [a, b]) => {
                return deep(|| {
                    self.solutions([&goals[..index], &[a, b], &goals[index..]].concat(), open, &slots, found)
                });
            }
            (Some(Op::Or), [a, b]) => {
                let [a, b] = [a, b].map(|side| {
                    deep(|| {
                        self.solutions(
                            [&goals[..index], &[side], &goals[index..]].concat(),
                            open,
                            &slots,
                            found,
                        )
                    })
                });
                let a = a?;
                let b = b?;
                return Ok(Test { holds: or([a.holds, b.holds]), defined: and([a.defined, b.defined]) });
            }
            (Some(Op::Eq), [a, b]) => {
                let (pattern, known) = if b.unknowns & open == 0 { (a, b) } else { (b, a) };
                let known = self.meaning(known, &slots)?;
                self.fit(pattern, &known, &mut open, &mut slots)?
                    .map(|test| Test { defined: and([known.defined, test.defined]), ..test })
            }
            (Some(_), [pattern, sequence]) => {
                let sequence = self.meaning(sequence, &slots)?;
                let (variable, inner) = self.under_quantifier(|own, variable| {
                    let fits = own.fit(
                        pattern,
                        &total(variable.clone(), sequence.shape.element()),
                        &mut open,
                        &mut slots,
                    )?;
                    own.after(fits, goals, open, &slots, found)
                })?;
                let test = for_some(&variable, &call("member", [&variable, &sequence.value]), inner);
                let can_start = and([sequence.defined.clone(), sequence.is_sequence()]);
                return Ok(Test {
                    holds: and([can_start.clone(), test.holds]),
                    defined: and([can_start, test.defined]),
                });
            }
            (_, args) => self.fit(
                &args[args.len() - 1],
                &total(call("Nil", []), Shape::seq(Shape::Nothing)),
                &mut open,
                &mut slots,
            )?,
        };
        self.after(step, goals, open, &slots, found)
    }

    /// A step of the search and then the rest; `None` is a step that is not modelled.
    fn after(
        &mut self,
        step: Option<Test>,
        goals: Vec<&Code>,
        open: Unknowns,
        slots: &Slots,
        found: &dyn Fn(&Slots) -> Term,
    ) -> Result<Test> {
        let Some(step) = step else {
            return Ok(Test { holds: self.fresh("?found"), defined: self.fresh("?defined") });
        };
        let rest = deep(|| self.solutions(goals, open, slots, found))?;
        Ok(Test {
            holds: and([step.is(true), rest.holds]),
            defined: and([step.defined, implies(&step.holds, rest.defined)]),
        })
    }

    /// A variable that only its type and bounds give values.
    fn enumerated(
        &mut self,
        goals: Vec<&Code>,
        open: Unknowns,
        slots: &Slots,
        found: &dyn Fn(&Slots) -> Term,
    ) -> Result<Test> {
        let Some(choice) = Enumeration::choose(&goals, open) else {
            return self.after(None, goals, open, slots, found);
        };
        let shape = match *choice.kind {
            Type::Base(_) => Shape::of_type(&Value::Type(choice.kind.clone())),
            _ => Shape::Any,
        };
        let limits =
            choice.limits.iter().map(|limit| self.meaning(limit.value, slots)).collect::<Result<Vec<_>>>()?;
        let can_start = and(limits.iter().flat_map(|limit| [limit.defined.clone(), limit.is_number()]));
        let (variable, inner) = self.under_quantifier(|own, variable| {
            let slots = slots.update(choice.slot, total(variable.clone(), shape.clone()));
            deep(|| own.solutions(goals, open & !choice.variable.unknowns, &slots, found))
        })?;
        if !choice.is_finite() {
            // The machine tries only some of the values, and it is an error if those do not settle the matter.
            let holds = and([can_start, for_some(&variable, &shape.fact(&variable), inner).holds]);
            return Ok(Test { holds, defined: self.fresh("?defined") });
        }
        let within = choice.limits.iter().zip(&limits).map(|(limit, bound)| {
            let op = if limit.is_strict { Op::Lt } else { Op::Le };
            match limit.is_lower {
                true => compare(op, &bound.real(), &val(&variable)),
                false => compare(op, &val(&variable), &bound.real()),
            }
        });
        let test = for_some(&variable, &and([shape.fact(&variable), and(within)]), inner);
        Ok(Test { holds: and([can_start.clone(), test.holds]), defined: and([can_start, test.defined]) })
    }

    fn fit(
        &mut self,
        pattern: &Code,
        subject: &Meaning,
        open: &mut Unknowns,
        slots: &mut Slots,
    ) -> Result<Option<Test>> {
        let value = &subject.value;
        let shape = &subject.shape;
        let (mut test, patterns, parts): (Term, &[Code], Vec<Meaning>) =
            match (&pattern.kind, pattern.as_builtin()) {
                _ if pattern.unknowns & *open == 0 => {
                    return self
                        .meaning(pattern, slots)
                        .map(|own| Some(Test { holds: own.equals(subject), defined: own.defined }));
                }
                (CodeKind::Unknown(slot), _) => {
                    slots.insert(*slot, total(value.clone(), shape.clone()));
                    *open &= !pattern.unknowns;
                    (Term::truth(true), &[], Vec::new())
                }
                (CodeKind::Tuple, _) => {
                    let (values, is_tuple) = items(&subject.bare(), pattern.args.len());
                    (
                        is_tuple,
                        &pattern.args,
                        values
                            .into_iter()
                            .enumerate()
                            .map(|(index, part)| total(part, shape.item(index)))
                            .collect(),
                    )
                }
                (_, Some(("cons", args))) => {
                    let list = match shape {
                        Shape::Formula | Shape::Any => total(call("listed", [value]), Shape::Any),
                        _ => subject.clone(),
                    };
                    let value = &list.value;
                    let parts = vec![
                        total(call("nth", [value, &num(&Term::from(0))]), shape.element()),
                        total(call("rest", [value]), Shape::seq(shape.element())),
                    ];
                    (and([list.is_sequence(), not(&equal(value, &call("Nil", [])))]), args, parts)
                }
                _ => return Ok(None),
            };
        let mut defined = Term::truth(true);
        for (pattern, part) in patterns.iter().zip(&parts) {
            let Some(own) = deep(|| self.fit(pattern, part, open, slots))? else { return Ok(None) };
            defined = and([defined, implies(&test, own.defined)]);
            test = and([test, own.holds]);
        }
        Ok(Some(Test { holds: test, defined }))
    }
}

fn for_some(variable: &Term, guard: &Term, inner: Test) -> Test {
    Test {
        holds: quantified(Op::Exists, variable, &and([guard.clone(), inner.holds])),
        defined: quantified(Op::Forall, variable, &implies(guard, inner.defined)),
    }
}
