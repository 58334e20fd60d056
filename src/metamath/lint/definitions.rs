//! Whether each `df-` axiom only abbreviates, by the rules that set.mm's conventions set for definitions.
//!
//! A definition equates a new constructor, applied to distinct variables, with an expression that does not
//! have it. Any other variable must be a bound one, disjoint from all the rest. What a constructor binds is read
//! off its own definition; one without a definition binds its variable if it has other parts for that to be in.

use super::{Report, fault};
use crate::metamath::AssertionId;
use crate::metamath::schema::{Schema, instance, slot_of};
use crate::metamath::theory::Theory;
use crate::source::{Budget, Error, Result, deep};
use crate::term::{Contains, Head, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// These bring in the biconditional and classes, without which the rules cannot be stated.
const EXCEPTIONS: [&str; 4] = ["df-bi", "df-clab", "df-cleq", "df-clel"];

/// Breaks a rule in releases of set.mm, where nothing rests on it.
const KNOWN_FLAW: &str = "df-gmdl";

struct Definitions<'a> {
    theory: &'a Theory,
    /// The types that no constructor makes, whose variables can be bound.
    bindable: FxHashSet<Sym>,
    /// For each constructor that an axiom has had, the first such.
    used: FxHashMap<Sym, AssertionId>,
    /// For each defined constructor: the pairs of places such that the variable in the first is free in the
    /// whole if it is free in the second.
    leaks: FxHashMap<Sym, FxHashSet<(usize, usize)>>,
}

pub(super) fn check(theory: &Theory, report: &mut Report, budget: &Budget) -> Result<()> {
    let library = &theory.library;
    let grammar = theory.grammar();
    let is_definition = |id| library.get(id).label.as_str().starts_with("df-");
    let axioms = || library.ids().filter(|&id| theory.is_logical_axiom(id));
    if theory.symbol(Sym::new("<->")).is_none() {
        let unchecked = Error::new(
            "definitions are not checked, since the library has no `<->` to state them as set.mm does",
        );
        report.warnings.extend(axioms().any(is_definition).then_some(unchecked));
        return Ok(());
    }
    let made = |code| grammar.constructors.iter().any(|constructor| constructor.typecode == code);
    let bindable = grammar.types.iter().filter(|&&code| !made(code)).map(|&code| theory.name(code)).collect();
    let mut definitions =
        Definitions { theory, bindable, used: FxHashMap::default(), leaks: FxHashMap::default() };
    for id in axioms() {
        budget.spend(100)?;
        let Ok(schema) = theory.schema(id) else { continue };
        if is_definition(id) && !EXCEPTIONS.contains(&library.get(id).label.as_str()) {
            let is_known = library.get(id).label.as_str() == KNOWN_FLAW;
            let findings = if is_known { &mut report.warnings } else { &mut report.errors };
            findings.extend(definitions.objection(id, &schema, budget)?.map(|why| fault(library, id, why)));
        }
        for part in schema.hypotheses.iter().chain([&schema.conclusion]).flat_map(Term::subterms) {
            if let Head::Name(constructor) = part.head() {
                definitions.used.entry(*constructor).or_insert(id);
            }
        }
    }
    Ok(())
}

impl Definitions<'_> {
    fn is_bindable(&self, part: &Term) -> bool {
        slot_of(part).is_some() && self.theory.type_of(part).is_some_and(|sort| self.bindable.contains(&sort))
    }

    /// Whether `variable` is free in `term`, if it is free in `within` and in no other variable. For itself as
    /// `within`, that is whether it is free where it is written.
    fn is_free(&self, variable: &Term, within: &Term, term: &Term) -> bool {
        let Head::Name(constructor) = term.head() else { return term == within };
        let parts = term.args();
        let binders: Vec<usize> = (0..parts.len()).filter(|&place| parts[place] == *variable).collect();
        let leaks = |binder: usize, place: usize| match self.leaks.get(constructor) {
            Some(leaks) => leaks.contains(&(binder, place)),
            None => parts.iter().all(|part| self.is_bindable(part)),
        };
        (0..parts.len()).any(|place| {
            let is_reached = if binders.contains(&place) {
                leaks(place, place)
            } else {
                binders.iter().all(|&binder| leaks(binder, place))
            };
            is_reached && deep(|| self.is_free(variable, within, &parts[place]))
        })
    }

    fn objection(&mut self, id: AssertionId, schema: &Schema, budget: &Budget) -> Result<Option<String>> {
        let theory = self.theory;
        let name = |part: &Term| theory.phrase(&instance(part, &schema.named_variables()));
        let sign = theory
            .grammar()
            .constructor(&schema.conclusion)
            .map(|own| theory.frame(own.id).conclusion.iter().filter_map(|token| token.as_constant()));
        let is_equation = sign.is_some_and(|mut symbols| {
            symbols.any(|symbol| matches!(theory.name(symbol).as_str(), "=" | "<->"))
        });
        let ([left, right], true) = (schema.conclusion.args(), is_equation) else {
            return Ok(Some("is a definition, but no `=` or `<->`".into()));
        };
        let Head::Name(new) = *left.head() else { return Ok(Some("has only a variable on its left".into())) };
        let parameters = left.args();
        let variables = parameters.iter().enumerate().filter(|entry| self.is_bindable(entry.1));
        let pairs = variables.flat_map(|(binder, variable)| {
            parameters.iter().enumerate().map(move |(place, within)| (binder, variable, place, within))
        });
        let leaks = pairs
            .filter(|&(_, variable, _, within)| self.is_free(variable, within, right))
            .map(|(binder, _, place, _)| (binder, place))
            .collect();
        self.leaks.entry(new).or_insert(leaks);
        let is_disjoint = |a: &Term, b: &Term| {
            let [a, b] = [a, b].map(|variable| slot_of(variable).unwrap_or_default() as u16);
            theory.frame(id).disjoint.contains(&(a.min(b), a.max(b)))
        };
        let dummies: Vec<Term> =
            right.leaves(Contains::WORK).into_iter().filter(|leaf| !parameters.contains(leaf)).collect();
        let pair_among = |first: &'_ [Term], second: &'_ [Term], wanted: bool| {
            let mut pairs = first.iter().flat_map(|a| second.iter().map(move |b| (a, b)));
            pairs
                .find(|(a, b)| a != b && is_disjoint(a, b) == wanted)
                .map(|(a, b)| format!("`$d {} {}`", name(a), name(b)))
        };
        let free = dummies.iter().find(|dummy| self.is_free(dummy, dummy, right));
        Ok(Some(if !schema.hypotheses.is_empty() {
            "is a definition, but has a hypothesis".into()
        } else if let Some(&earlier) = self.used.get(&new) {
            format!(
                "defines `{}`, which is not new: `{}` has it",
                name(left),
                theory.library.get(earlier).label
            )
        } else if right.subterms().any(|part| part.head() == left.head()) {
            format!("is circular: it defines `{}` by itself", name(left))
        } else if left.leaves(Contains::WORK) != parameters {
            format!("must have only distinct variables in `{}`", name(left))
        } else if let Some(pair) = pair_among(parameters, parameters, true) {
            format!("has {pair} between variables of its left side")
        } else if let Some(dummy) = dummies.iter().find(|dummy| !self.is_bindable(dummy))
            && !self.is_justified(id, schema, &dummies, budget)?
        {
            format!("has `{}` on its right side only, which cannot be bound", name(dummy))
        } else if let Some(pair) = pair_among(&dummies, &[parameters, &dummies].concat(), false) {
            format!("needs {pair} for a variable of its right side only")
        } else if let Some(dummy) = free
            && !self.is_justified(id, schema, &dummies, budget)?
        {
            format!(
                "has `{}` free on its right side only, and no theorem before it says that its name makes no difference",
                name(dummy)
            )
        } else {
            return Ok(None);
        }))
    }

    /// Whether an earlier theorem says that the right side is the same with other dummy variables.
    fn is_justified(
        &self,
        id: AssertionId,
        schema: &Schema,
        dummies: &[Term],
        budget: &Budget,
    ) -> Result<bool> {
        let names = schema.named_variables();
        let right = &schema.conclusion.args()[1];
        let other = |leaf: &Term| dummies.contains(leaf).then(|| Term::var(Sym::new(&format!("{leaf}'"))));
        let sides = [right.clone(), right.substitute(Contains::WORK, &mut { other })]
            .map(|side| instance(&side, &names));
        let wanted = Term::with(schema.conclusion.head().clone(), sides);
        let says_so = |&theorem: &AssertionId| {
            let fits = |own: &Schema| own.hypotheses.is_empty() && own.matches(&wanted);
            theorem < id && self.theory.schema(theorem).is_ok_and(|own| fits(&own))
        };
        Ok(self.theory.candidates(&wanted, budget)?.iter().any(says_so))
    }
}
