//! Finds the assertions that say what a rule says, whatever their labels and their form.
//!
//! A library may state one rule as an inference, as a deduction under `ph`, or as an implication or a
//! biconditional with its conditions bracketed in any way. All of these have the same symbols but for
//! brackets and connectives, so assertions are filed under a sum over those symbols, and the few that share a
//! rule's sum are fitted to it.

use super::syntax::{ByText, Rule, Syntax, Text, address};
use crate::metamath::AssertionId;
use crate::metamath::schema::{Instantiation, Schema, instance, slot_of};
use crate::metamath::theory::Theory;
use crate::term::unify::Store;
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

/// The symbols in which the forms of one rule differ.
const GLUE: [&str; 8] = ["|-", "(", ")", "->", "<->", "/\\", "-.", "A."];
/// No rule needs more symbols, or more hypotheses.
const LONGEST: usize = 140;
const MOST_HYPOTHESES: usize = 24;

/// Whether an assertion may be cited.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::logics::metamath) enum Standing {
    Welcome,
    LastResort,
    Barred,
}

/// How a rule's hypotheses make up something that an assertion needs.
pub(super) enum Supply {
    Hypothesis(usize),
    Conjunction(Vec<Supply>),
}

/// Where in an assertion a need stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// A `$e` without an antecedent.
    Closed,
    /// A `$e` `( ph -> P )`.
    Deduced,
    /// A `$e` `( ( ph /\ x e. A ) -> P )`, for the hypothesis `A. x e. A P`.
    Quantified,
    /// Any other `$e` `( ( ph /\ Q ) -> P )`, for the hypothesis `( Q -> P )`.
    Assumed,
    Detached(Detachment),
    /// The same with both sides negated.
    Denied(Detachment),
}

/// The ways of modus ponens: over `->`, and over `<->` to the right or to the left.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detachment {
    Implication,
    Forwards,
    Backwards,
}

/// An assertion that gives a rule.
pub(super) struct Form {
    pub id: AssertionId,
    /// The rule's variable for each of the assertion's. The antecedent of a deduction comes after the rule's own.
    pub variables: Vec<usize>,
    pub is_deduction: bool,
    /// Its `$e`s, and then what is detached from its conclusion.
    pub needs: Vec<(Role, Supply)>,
    standing: Standing,
}

pub(super) struct Lemma {
    pub rule: Rule,
    forms: OnceCell<Vec<Form>>,
}

pub(in crate::logics::metamath) struct Lemmas<'a> {
    pub(super) syntax: Syntax<'a>,
    standing: &'a dyn Fn(AssertionId) -> Standing,
    /// What each symbol adds to a sum.
    weights: Vec<u64>,
    by_sum: OnceCell<Vec<(u64, AssertionId)>>,
    written: RefCell<ByText<Rc<Lemma>>>,
    built: RefCell<FxHashMap<Term, Rc<Lemma>>>,
}

impl Form {
    /// Whether the assertion is the rule just as it is written.
    pub fn is_literal(&self) -> bool {
        !self.is_deduction
            && self.needs.iter().all(|need| matches!(need, (Role::Closed, Supply::Hypothesis(_))))
    }

    pub fn is_welcome(&self) -> bool {
        self.standing == Standing::Welcome
    }

    /// About how many steps it takes, on hypotheses that are all closed or are not.
    pub fn cost(&self, is_closed: bool) -> (Standing, usize) {
        let steps = |(role, supply): &(Role, Supply)| {
            usize::from(matches!(role, Role::Detached(_) | Role::Denied(_))) + supply.joins()
        };
        let detour = if self.is_deduction && is_closed { 1 + self.needs.len() } else { 0 };
        (self.standing, detour + self.needs.iter().map(steps).sum::<usize>())
    }
}

impl Supply {
    fn joins(&self) -> usize {
        match self {
            Supply::Hypothesis(_) => 0,
            Supply::Conjunction(parts) => 1 + parts.iter().map(Supply::joins).sum::<usize>(),
        }
    }
}

impl<'a> Lemmas<'a> {
    pub fn new(theory: &'a Theory, standing: &'a dyn Fn(AssertionId) -> Standing) -> Self {
        let mut random = fastrand::Rng::with_seed(0);
        let mut weights: Vec<u64> = theory.library.database.symbols.iter().map(|_| random.u64(..)).collect();
        for symbol in GLUE.iter().filter_map(|word| theory.symbol(Sym::new(word))) {
            weights[symbol.0 as usize] = 0;
        }
        let (by_sum, written, built) = Default::default();
        Lemmas { syntax: Syntax::new(theory), standing, weights, by_sum, written, built }
    }

    /// `None` if the library cannot even state the rule.
    pub(super) fn written(&self, text: Text) -> Option<Rc<Lemma>> {
        let read = || self.syntax.rule(text).map(|rule| Rc::new(Lemma { rule, forms: OnceCell::new() }));
        self.written.borrow_mut().entry(address(text)).or_insert_with(read).clone()
    }

    /// The rule from `premises` to `conclusion`, whose slots are below `variables`.
    pub(super) fn built(&self, premises: Vec<Term>, conclusion: Term, variables: usize) -> Rc<Lemma> {
        let key = Term::with(Head::Tuple, premises.iter().chain([&conclusion]).cloned());
        let rule = Rule { conclusion, premises: premises.len(), hypotheses: premises, variables };
        self.built
            .borrow_mut()
            .entry(key)
            .or_insert_with(|| Rc::new(Lemma { rule, forms: OnceCell::new() }))
            .clone()
    }

    /// In the library's order.
    pub(super) fn forms<'l>(&self, lemma: &'l Lemma) -> &'l [Form] {
        lemma.forms.get_or_init(|| {
            let rule = &lemma.rule;
            let theory = self.syntax.theory;
            let leaves = rule.hypotheses.iter().chain([&rule.conclusion]).flat_map(|own| theory.symbols(own));
            let symbols = leaves.filter_map(|leaf| theory.symbol(leaf.as_atom()?));
            let sum = symbols.map(|symbol| self.weights[symbol.0 as usize]).fold(0, u64::wrapping_add);
            let mut forms = Vec::new();
            for is_deduction in [false, true] {
                let key = sum.wrapping_add((rule.variables + usize::from(is_deduction)) as u64);
                let all = self.by_sum.get_or_init(|| self.file());
                let filed =
                    all[all.partition_point(|own| own.0 < key)..].iter().take_while(|own| own.0 == key);
                forms.extend(filed.filter_map(|&(_, id)| self.fit(rule, id, is_deduction)));
            }
            forms
        })
    }

    /// The number of variables is part of the sum, or all of logic would be filed in one place.
    fn file(&self) -> Vec<(u64, AssertionId)> {
        let theory = self.syntax.theory;
        let filed = |id| {
            let frame = theory.frame(id);
            let is_short = frame.hypotheses.len() <= MOST_HYPOTHESES
                && frame.statements().map(<[_]>::len).sum::<usize>() <= LONGEST;
            (is_short && theory.may_cite(id)).then_some(())?;
            let symbols = frame.statements().flatten().filter_map(|token| token.as_constant());
            let weights = symbols.map(|symbol| self.weights[symbol.0 as usize]);
            Some((weights.fold(frame.variables.len() as u64, u64::wrapping_add), id))
        };
        let mut by_sum: Vec<_> = theory.library.ids().filter_map(filed).collect();
        by_sum.sort_unstable();
        by_sum
    }

    fn fit(&self, rule: &Rule, id: AssertionId, is_deduction: bool) -> Option<Form> {
        let syntax = &self.syntax;
        let schema = syntax.theory.schema(id).ok()?;
        let mut start = Instantiation::new(&schema);
        let mut body = schema.conclusion.clone();
        let mut needs: Vec<(Role, Term)> =
            schema.hypotheses.iter().map(|own| (Role::Closed, own.clone())).collect();
        if is_deduction {
            let [antecedent, rest] = syntax.parts("( ph -> ps )", &body)?;
            let typecode = schema.variables[slot_of(&antecedent)?].1;
            start.bind(&antecedent, Schema::slot(rule.variables, typecode));
            body = rest;
            needs.iter_mut().for_each(|need| *need = self.role(&need.1, &antecedent));
        }
        let (needs, values) = self.readings(body, needs).into_iter().find_map(|(conclusion, needs)| {
            let mut instantiation = start.clone();
            instantiation.match_schema(&conclusion, &rule.conclusion).then_some(())?;
            let open: Vec<&Term> = needs.iter().map(|need| &need.1).collect();
            let values = self.cover(rule, &open, instantiation)?;
            Some((needs, values))
        })?;
        let supplied = |(role, need): &(Role, Term)| Some((*role, supply(rule, &instance(need, &values))?));
        Some(Form {
            id,
            variables: values.iter().map(slot_of).collect::<Option<_>>()?,
            is_deduction,
            needs: needs.iter().map(supplied).collect::<Option<_>>()?,
            standing: Some((self.standing)(id)).filter(|&standing| standing != Standing::Barred)?,
        })
    }

    /// A `$e` of a deduction under `antecedent`, as a hypothesis of a rule.
    fn role(&self, essential: &Term, antecedent: &Term) -> (Role, Term) {
        let syntax = &self.syntax;
        match (syntax.parts("( ph -> ps )", essential), syntax.parts("( ( ph /\\ ps ) -> ch )", essential)) {
            (Some([own, claim]), _) if own == *antecedent => (Role::Deduced, claim),
            (_, Some([own, assumption, claim])) if own == *antecedent => {
                match syntax.parts("x e. A", &assumption) {
                    Some([x, set]) => (Role::Quantified, syntax.make("A. x e. A ph", [&x, &set, &claim])),
                    None => (Role::Assumed, syntax.make("( ph -> ps )", [&assumption, &claim])),
                }
            }
            _ => (Role::Closed, essential.clone()),
        }
    }

    /// An assertion as a lemma of its own, with the role of each hypothesis and its variables.
    pub(super) fn cited(&self, id: AssertionId) -> Option<(Rc<Lemma>, Vec<Role>, Vec<Term>)> {
        let schema = self.syntax.theory.schema(id).ok()?;
        let as_deduction =
            self.syntax.parts("( ph -> ps )", &schema.conclusion).and_then(|[antecedent, body]| {
                let needs: Vec<(Role, Term)> =
                    schema.hypotheses.iter().map(|own| self.role(own, &antecedent)).collect();
                let mut parts = needs.iter().map(|need| &need.1).chain([&body]).flat_map(Term::subterms);
                Some((
                    slot_of(&antecedent).filter(|_| parts.all(|part| *part != antecedent))?,
                    body.clone(),
                    needs.clone(),
                ))
            });
        let (antecedent, conclusion, needs) = match as_deduction {
            Some((slot, body, needs)) => (Some(slot), body, needs),
            None => (
                None,
                schema.conclusion.clone(),
                schema.hypotheses.iter().map(|own| (Role::Closed, own.clone())).collect(),
            ),
        };
        // The antecedent moves to the last slot.
        let mut order: Vec<usize> = (0..schema.variables.len()).collect();
        order.sort_by_key(|&slot| Some(slot) == antecedent);
        let mut places = order.clone();
        order.iter().enumerate().for_each(|(place, &slot)| places[slot] = place);
        let slots: Vec<Term> =
            places.iter().zip(&schema.variables).map(|(&place, own)| Schema::slot(place, own.1)).collect();
        let rule = Rule {
            conclusion: instance(&conclusion, &slots),
            hypotheses: needs.iter().map(|need| instance(&need.1, &slots)).collect(),
            premises: needs.len(),
            variables: slots.len() - usize::from(antecedent.is_some()),
        };
        let variables = order[..rule.variables].iter().map(|&slot| slots[slot].clone()).collect();
        let roles: Vec<Role> = needs.iter().map(|need| need.0).collect();
        let needs =
            roles.iter().enumerate().map(|(place, &role)| (role, Supply::Hypothesis(place))).collect();
        let form = Form {
            id,
            variables: places,
            is_deduction: antecedent.is_some(),
            needs,
            standing: Standing::Welcome,
        };
        Some((Rc::new(Lemma { rule, forms: OnceCell::from(vec![form]) }), roles, variables))
    }

    /// What can be concluded from `body` by detaching, each with all that is then needed.
    fn readings(&self, mut body: Term, mut needs: Vec<(Role, Term)>) -> Vec<(Term, Vec<(Role, Term)>)> {
        let not = |formula: &Term| self.syntax.make("-. ph", [formula]);
        let mut readings = Vec::new();
        loop {
            readings.push((body.clone(), needs.clone()));
            let mut add = |conclusion, need| readings.push((conclusion, [&needs[..], &[need]].concat()));
            if let Some([left, right]) = self.syntax.parts("( ph <-> ps )", &body) {
                for (from, to, way) in
                    [(&left, &right, Detachment::Forwards), (&right, &left, Detachment::Backwards)]
                {
                    add(to.clone(), (Role::Detached(way), from.clone()));
                    add(not(to), (Role::Denied(way), not(from)));
                }
            }
            let Some([left, right]) = self.syntax.parts("( ph -> ps )", &body) else { return readings };
            add(not(&left), (Role::Denied(Detachment::Implication), not(&right)));
            needs.push((Role::Detached(Detachment::Implication), left));
            body = right;
        }
    }

    /// Values that make each of `open` a hypothesis of the rule, or a conjunction of some.
    fn cover(&self, rule: &Rule, open: &[&Term], instantiation: Instantiation) -> Option<Vec<Term>> {
        let Some((need, rest)) = open.split_first() else { return instantiation.values() };
        let whole = rule.hypotheses.iter().find_map(|hypothesis| {
            let mut instantiation = instantiation.clone();
            instantiation.match_schema(need, hypothesis).then(|| self.cover(rule, rest, instantiation))?
        });
        whole.or_else(|| {
            let open: Vec<&Term> = self.syntax.conjuncts(need)?.iter().chain(rest.iter().copied()).collect();
            self.cover(rule, &open, instantiation)
        })
    }
}

fn supply(rule: &Rule, need: &Term) -> Option<Supply> {
    match rule.hypotheses.iter().position(|hypothesis| hypothesis == need) {
        Some(place) => Some(Supply::Hypothesis(place)),
        None => {
            need.args().iter().map(|part| supply(rule, part)).collect::<Option<_>>().map(Supply::Conjunction)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::metamath::theory::Matching;
    use crate::metamath::{Dialect, Library};
    use crate::source::{Budget, Limits, file};

    #[test]
    #[ignore = "needs Debian's metamath-databases"]
    fn set_mm_has_every_rule_that_is_written_in_this_folder() {
        let budget = Budget::new(Limits { steps: None, ..Limits::default() });
        let source = file::read("/usr/share/metamath/databases/set.mm".as_ref()).unwrap();
        let library = Library::default().extended(source, Dialect::Metamath, &budget).unwrap().library;
        let theory = Theory::new(&library, Matching::Terms, None);
        let lemmas = Lemmas::new(&theory, &|_| Standing::Welcome);
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/src/logics/metamath/arithmetic");
        let mut rules = Vec::new();
        let entries = [folder, &format!("{folder}/saturation")].map(|own| std::fs::read_dir(own).unwrap());
        for path in entries.into_iter().flatten().map(|entry| entry.unwrap().path()) {
            if path.is_file() && !path.ends_with("syntax.rs") && !path.ends_with("lemmas.rs") {
                let code = std::fs::read_to_string(path).unwrap().replace("\\\n", "").replace("\\\\", "\\");
                let literals = code.split('"').skip(1).step_by(2).filter(|text| text.contains("|- "));
                rules.extend(literals.map(|text| text.split_whitespace().collect::<Vec<_>>().join(" ")));
            }
        }
        assert!(rules.len() > 200, "{}", rules.len());
        rules.retain(|text| {
            let lemma = lemmas.syntax.rule(text).map(|rule| Lemma { rule, forms: OnceCell::new() });
            lemma.is_none_or(|lemma| lemmas.forms(&lemma).is_empty())
        });
        assert!(rules.is_empty(), "{rules:#?}");
    }
}
