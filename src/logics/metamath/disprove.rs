//! Shows that a statement does not follow from a library's axioms, by an algebra for its syntax, or by a monoid
//! where the grammar may be ambiguous. `$d` conditions only forbid steps, so it is sound to leave them out.

use super::Metamath;
use crate::kernel::metamath::{Frame, Token};
use crate::kernel::model::{self, Symbol};
use crate::logics::auto::derivation;
use crate::logics::countermodel::{Standing, smallest, standing};
use crate::logics::monoid::Strings;
use crate::logics::truth_tables::{self, Meaning};
use crate::logics::world::World;
use crate::metamath::AssertionId;
use crate::metamath::schema::instance;
use crate::metamath::theory::{Matching, Theory};
use crate::metamath::unambiguous::{Part, Production, is_unambiguous};
use crate::proof::{Disproof, Effort};
use crate::source::wording::{count, join};
use crate::source::{Budget, Error, Result, deep};
use crate::term::{Head, Op, Sym, Term};
use std::collections::BTreeSet;
use std::time::Duration;

/// With its syntax.
const MOST_AXIOMS: usize = 300;
/// Steps in which a grammar must be shown unambiguous.
const GRAMMAR_STEPS: u64 = 50_000_000;

pub(super) fn disprove(
    logic: &Metamath,
    goal: &Term,
    without: Option<AssertionId>,
    effort: Effort,
    budget: &Budget,
) -> Result<Disproof> {
    let theory = &logic.theory;
    let is_used =
        |&id: &AssertionId| theory.library.get(id).is_axiom() && theory.may_cite(id) && Some(id) != without;
    let axioms: Vec<AssertionId> = theory.library.ids().filter(is_used).collect();
    if axioms.len() > MOST_AXIOMS {
        return Err(Error::new(format!(
            "a countermodel can be of {MOST_AXIOMS} axioms, and the library has {}",
            axioms.len()
        )));
    }
    let goal = &goal.unlabelled();
    let found = match Algebra::of(logic, &axioms, goal, &budget.uncounted())? {
        Some(algebra) => smallest(&algebra.problem, effort, budget).map(|model| algebra.report(&model)),
        None => as_strings(logic, &axioms, goal, effort, budget),
    };
    let restricted = axioms.iter().filter(|&&id| !theory.frame(id).disjoint.is_empty()).count();
    let note = format!(
        "a model ignores the side conditions of {}, which may be why there is none",
        count(restricted, "rule")
    );
    found.map_err(|error| error.notes_from((restricted > 0).then_some(note)))
}

pub(crate) fn independence(
    world: &World,
    id: AssertionId,
    time: Duration,
    budget: &Budget,
) -> Result<Standing> {
    let (logic, goal) = Metamath::afresh(world, id)?;
    let label = world.library.get(id).label;
    if !logic.theory.is_logical_axiom(id) {
        return Err(Error::new(format!("`{label}` is not a rule or an axiom")));
    }
    let conditions = |frame: &Frame| {
        let symbol = |number: u16| frame.variables[usize::from(number)].symbol;
        BTreeSet::from_iter(frame.disjoint.iter().map(|&(a, b)| BTreeSet::from([symbol(a), symbol(b)])))
    };
    let derive = |time| {
        let found = derivation(logic.clone(), world, &goal, vec![label.to_string()], time, budget)?;
        Ok(found.and_then(|found| {
            let theorem = found.world.library.get(found.world.library.find(found.name.as_str())?);
            conditions(&theorem.frame).is_subset(&conditions(logic.theory.frame(id))).then_some(found.steps)
        }))
    };
    standing(time, |effort| disprove(&logic, &goal, Some(id), effort, budget), derive)
}

/// A library's statements as a theory with a sort for each type.
struct Algebra<'a> {
    theory: &'a Theory,
    problem: model::Theory,
    sorts: Vec<Sym>,
    /// The forms of statements. Each is a predicate, whose name is its number.
    shapes: Vec<Vec<Part>>,
}

impl<'a> Algebra<'a> {
    /// Nothing unless every statement is known to parse in one way.
    fn of(logic: &'a Metamath, axioms: &[AssertionId], goal: &Term, budget: &Budget) -> Result<Option<Self>> {
        let theory = &*logic.theory;
        let mut algebra =
            Algebra { theory, problem: model::Theory::default(), sorts: Vec::new(), shapes: Vec::new() };
        if theory.matching == Matching::Strings || algebra.translate(logic, axioms, goal).is_none() {
            return Ok(None);
        }
        let types = &theory.grammar().types;
        let mut productions: Vec<Production> =
            types.iter().map(|&code| (Part::Phrase(code), vec![Part::Variable(code)])).collect();
        productions.extend(algebra.shapes.iter().map(|shape| (Part::Statement, shape.clone())));
        for frame in axioms.iter().filter(|&&id| !theory.is_logical_axiom(id)).map(|&id| theory.frame(id)) {
            let part = |token: &Token| match token.as_variable() {
                Some(number) => Part::Phrase(frame.variables[number].typecode),
                None => Part::Constant(frame.symbol(*token, &[])),
            };
            productions.push((
                Part::Phrase(frame.symbol(frame.conclusion[0], &[])),
                frame.conclusion[1..].iter().map(part).collect(),
            ));
        }
        Ok((budget.capped(GRAMMAR_STEPS, || is_unambiguous(&productions, budget))? == Some(true))
            .then_some(algebra))
    }

    fn translate(&mut self, logic: &Metamath, axioms: &[AssertionId], goal: &Term) -> Option<()> {
        for &id in axioms.iter().filter(|&&id| logic.theory.is_logical_axiom(id)) {
            let schema = logic.theory.schema(id).ok()?;
            let values = schema.fresh_variables(&mut 1);
            let mut statement = |own: &Term| self.statement(&instance(own, &values));
            let conclusion = statement(&schema.conclusion)?;
            let rule = schema
                .hypotheses
                .iter()
                .try_fold(conclusion, |rest, own| Some(Term::op(Op::Implies, [statement(own)?, rest])))?;
            self.problem.formulas.push(rule);
        }
        for (statement, positive) in logic.hypotheses.iter().map(|own| (&own.1, true)).chain([(goal, false)])
        {
            let formula = self.statement(statement)?.signed(positive);
            self.problem.formulas.push(formula);
        }
        Some(())
    }

    fn statement(&mut self, statement: &Term) -> Option<Term> {
        let theory = self.theory;
        let row =
            if *statement.head() == Head::Tuple { statement.args() } else { std::slice::from_ref(statement) };
        let mut shape = Vec::from_iter(theory.hidden_turnstile(statement).map(Part::Constant));
        let mut phrases = Vec::new();
        for part in row {
            match theory.type_of(part) {
                Some(sort) => {
                    shape.push(Part::Phrase(theory.symbol(sort)?));
                    phrases.push(self.phrase(part)?);
                }
                None => shape.push(Part::Constant(theory.symbol(part.as_atom()?)?)),
            }
        }
        if matches!(shape[0], Part::Constant(code) if theory.grammar().types.contains(&code)) {
            return Some(Term::truth(true));
        }
        let number = self
            .shapes
            .iter()
            .position(|own| *own == shape)
            .unwrap_or_else(|| (self.shapes.len(), self.shapes.push(shape)).0);
        Some(self.applied(Head::Int(number as i64), phrases, None))
    }

    fn applied(&mut self, head: Head, arguments: Vec<(Term, usize)>, result: Option<usize>) -> Term {
        let (terms, arguments): (Vec<Term>, Vec<usize>) = arguments.into_iter().unzip();
        self.problem.declare(Symbol { head: head.clone(), arguments, result });
        Term::with(head, terms)
    }

    /// With its sort. A variable of the goal stands for one value, and a work variable for all.
    fn phrase(&mut self, phrase: &Term) -> Option<(Term, usize)> {
        let code = self.theory.type_of(phrase)?;
        let sort = self
            .sorts
            .iter()
            .position(|&own| own == code)
            .unwrap_or_else(|| (self.sorts.len(), self.sorts.push(code)).0);
        let head = match phrase.head() {
            Head::Work(number, _) => {
                let name = Sym::new(&format!("{code}{number}.{sort}"));
                self.problem.variables.insert(name, sort);
                return Some((Term::var(name), sort));
            }
            Head::Var(name) => Head::Fresh(*name),
            head => head.clone(),
        };
        let arguments = phrase.args().iter().map(|part| deep(|| self.phrase(part))).collect::<Option<_>>()?;
        Some((self.applied(head, arguments, Some(sort)), sort))
    }

    fn report(&self, model: &model::Model) -> Disproof {
        let theory = self.theory;
        let meaning = |symbol: &Symbol| match symbol.head {
            Head::Fresh(name) => Meaning::Variable(theory.phrase(&Term::var(name))),
            Head::Int(number) => match &self.shapes[number as usize][..] {
                [Part::Constant(code), Part::Phrase(_)] if Some(*code) == theory.grammar().turnstile => {
                    Meaning::Designation
                }
                [Part::Phrase(_)] => Meaning::Designation,
                shape => {
                    let mut names = Vec::new();
                    let word = |part: &Part| match *part {
                        Part::Phrase(code) => {
                            names.push(format!("{}{}", theory.name(code), names.len() + 1));
                            names[names.len() - 1].clone()
                        }
                        Part::Constant(code) => theory.name(code).to_string(),
                        _ => String::new(),
                    };
                    Meaning::Form(join(shape.iter().map(word), " "), names)
                }
            },
            _ => {
                let Some(constructor) = theory.grammar().constructor(&Term::with(
                    symbol.head.clone(),
                    symbol.arguments.iter().map(|_| Term::truth(true)),
                )) else {
                    return Meaning::Hidden;
                };
                let variables = &theory.frame(constructor.id).variables;
                let parts = Vec::from_iter(
                    constructor.slots.iter().map(|&slot| Term::var(theory.name(variables[slot].symbol))),
                );
                let names: Vec<String> = parts.iter().map(|part| theory.phrase(part)).collect();
                let form = theory.phrase(&Term::with(symbol.head.clone(), parts));
                let sort = theory.name(constructor.typecode);
                Meaning::Form(if names == [form.clone()] { format!("{form} as {sort}") } else { form }, names)
            }
        };
        truth_tables::disproof(
            &self.problem,
            model,
            &Vec::from_iter(self.sorts.iter().map(Sym::to_string)),
            meaning,
        )
    }
}

/// Each type code is a kind of string.
fn as_strings(
    logic: &Metamath,
    axioms: &[AssertionId],
    goal: &Term,
    effort: Effort,
    budget: &Budget,
) -> Result<Disproof> {
    let theory = &logic.theory;
    let split = |mut symbols: Vec<Term>| match symbols.first().and_then(Term::as_atom) {
        Some(code) => Ok((code, symbols.split_off(1))),
        None => {
            Err(Error::new("for a countermodel, statements must parse in one way or start with a type code"))
        }
    };
    let mut strings = Strings::new();
    // A proof may use variables that the goal does not have.
    for code in BTreeSet::from_iter(&theory.grammar().types).into_iter().map(|&code| theory.name(code)) {
        let some = strings.is(code, &[Term::leaf(Head::Fresh(code))]);
        strings.assume([], some);
    }
    for frame in axioms.iter().map(|&id| theory.frame(id)) {
        let symbol = |&token: &Token| {
            let name = theory.name(frame.symbol(token, &[]));
            if token.as_variable().is_some() { Term::var(name) } else { Term::constant(name) }
        };
        let typed = |variable: &crate::kernel::metamath::Variable| {
            strings.is(theory.name(variable.typecode), &[Term::var(theory.name(variable.symbol))])
        };
        let mut formulas: Vec<Term> = frame.variables.iter().map(typed).collect();
        for tokens in frame.statements() {
            let (code, rest) = split(tokens.iter().map(symbol).collect())?;
            formulas.push(strings.is(code, &rest));
        }
        formulas
            .pop()
            .into_iter()
            .for_each(|conclusion| strings.assume(formulas.iter().cloned(), conclusion));
    }
    let spelt = |strings: &mut Strings, statement: &Term| {
        let turnstile = theory.hidden_turnstile(statement).map(|code| Term::constant(theory.name(code)));
        let letter = |symbol: &Term| {
            let (Some(name), Some(code)) = (symbol.as_var(), theory.type_of(symbol)) else {
                return symbol.clone();
            };
            let typed = strings.is(code, &[Term::constant(name)]);
            strings.assume([], typed);
            Term::constant(name)
        };
        split(turnstile.into_iter().chain(theory.symbols(statement).map(letter)).collect())
    };
    for (_, hypothesis) in logic.hypotheses.iter() {
        let (code, rest) = spelt(&mut strings, hypothesis)?;
        let given = strings.is(code, &rest);
        strings.assume([], given);
    }
    let (code, rest) = spelt(&mut strings, goal)?;
    strings.disprove(code, &rest, effort, budget)
}
