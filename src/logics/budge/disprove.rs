//! Shows that a text has no derivation whose values come from the term rules.

use super::Budge;
use crate::budge::roles::Role;
use crate::budge::{Item, System};
use crate::kernel::budge::Rule;
use crate::logics::auto::derivation;
use crate::logics::countermodel::{Standing, standing};
use crate::logics::monoid::Strings;
use crate::logics::world::World;
use crate::proof::{Disproof, Effort};
use crate::source::wording::join;
use crate::source::{Budget, Error, Result};
use crate::term::{Head, Op, Sym, Term};
use std::collections::BTreeSet;
use std::time::Duration;

fn letters(rule: &Rule) -> BTreeSet<char> {
    rule.hypotheses.iter().chain([&rule.conclusion]).flat_map(|text| text.chars()).collect()
}

pub(super) fn disprove(system: &System, goal: &Term, effort: Effort, budget: &Budget) -> Result<Disproof> {
    let goal: Vec<Term> =
        goal.unlabelled().subterms().filter(|part| *part.head() != Head::Word).cloned().collect();
    if let Some(name) = Term::with(Head::Word, goal.iter().cloned())
        .as_text()
        .and_then(|text| system.fact_with_text(&text, budget).transpose())
        .transpose()?
    {
        return Err(Error::new(format!("the goal has a proof: it is `{name}`")));
    }
    let roles = system.roles(budget)?;
    let [theorem, value] = ["theorem", "value"].map(Sym::new);
    let symbol = |letter: char| {
        if letter.is_lowercase() {
            Term::var(Sym::letter(letter))
        } else {
            Term::constant(Sym::letter(letter))
        }
    };
    let symbols = |text: &str| Vec::from_iter(text.chars().map(symbol));
    let mut strings = Strings::new();
    for (name, rule) in system.rules() {
        budget.spend(100)?;
        let mut premises =
            Vec::from_iter(rule.hypotheses.iter().map(|text| strings.is(theorem, &symbols(text))));
        // A letter may also be left as it is.
        for letter in letters(rule).into_iter().filter(|letter| letter.is_lowercase()) {
            let sides =
                [symbol(letter), Term::constant(Sym::letter(letter))].map(|side| strings.word(&[side]));
            premises.push(Term::op(Op::Or, [strings.is(value, &[symbol(letter)]), Term::op(Op::Eq, sides)]));
        }
        let kinds = [
            (theorem, roles.closes_goals(name)),
            (value, roles.builds_values(name) || roles.theorems_are_values()),
        ];
        for (kind, _) in kinds.into_iter().filter(|own| own.1) {
            let conclusion = strings.is(kind, &symbols(&rule.conclusion));
            strings.assume(premises.iter().cloned(), conclusion);
        }
    }
    let mut disproof = strings.disprove(theorem, &goal, effort, budget)?;
    let apart = "this is about derivations that keep values and theorems apart; `list` shows the term rules";
    disproof.lines.extend((!roles.theorems_are_values()).then(|| apart.to_owned()));
    Ok(disproof)
}

/// Whether the conclusion of a rule follows from its hypotheses by the other rules, with a new value for each letter.
pub(crate) fn independence(world: &World, name: Sym, time: Duration, budget: &Budget) -> Result<Standing> {
    let roles = world.budge.roles(budget)?;
    let used: BTreeSet<char> = world.budge.rules().flat_map(|own| letters(own.1)).collect();
    let mut others = System::default();
    let mut add = |name: Sym, rule: Rule, role: Option<Role>| {
        others.declare(name, Item::Rule(rule))?;
        role.map_or(Ok(()), |role| others.choose_role(name.as_str(), Some(role)))
    };
    let mut rule = None;
    for (own, other) in world.budge.rules() {
        match roles.of(own) {
            Some(Role::Term) if own == name => return Err(Error::new(format!("`{name}` is a term rule"))),
            role if own == name => {
                rule = Some(other);
                role.filter(|&role| role == Role::Both)
                    .map(|_| add(own, other.clone(), Some(Role::Term)))
                    .transpose()?;
            }
            role => add(own, other.clone(), role)?,
        }
    }
    let rule = rule.ok_or_else(|| Error::new(format!("`{name}` is not a rule")))?;
    let mut values: Vec<(char, char)> = Vec::new();
    for letter in letters(rule).into_iter().filter(|letter| letter.is_lowercase()) {
        let is_new = |own: &char| {
            !own.is_lowercase()
                && own.is_alphabetic()
                && !used.contains(own)
                && values.iter().all(|value| value.1 != *own)
        };
        values.extend(letter.to_uppercase().chain('A'..=char::MAX).find(is_new).map(|value| (letter, value)));
    }
    let fixed = |text: &str| {
        String::from_iter(
            text.chars().map(|letter| values.iter().find(|own| own.0 == letter).map_or(letter, |own| own.1)),
        )
    };
    let stated = values.iter().map(|own| (own.1.to_string(), Role::Term, "value"));
    let axiom = if roles.theorems_are_values() { Role::Both } else { Role::Axiom };
    for (number, (conclusion, role, kind)) in
        (1..).zip(rule.hypotheses.iter().map(|text| (fixed(text), axiom, "hypothesis")).chain(stated))
    {
        add(
            Sym::new(&format!("{name}.{kind}{number}")),
            Rule { hypotheses: Vec::new(), conclusion },
            Some(role),
        )?;
    }
    let goal = Term::word(&fixed(&rule.conclusion));
    let world = World { budge: others, ..world.clone() };
    let derive =
        |time| Ok(derivation(Budge, &world, &goal, Vec::new(), time, budget)?.map(|found| found.steps));
    let mut standing = standing(time, |effort| disprove(&world.budge, &goal, effort, budget), derive)?;
    if let Standing::Independent(disproof) = &mut standing {
        let given = rule.hypotheses.iter().map(|text| format!(" given \"{}\"", fixed(text)));
        disproof.lines.insert(0, format!("the goal is \"{}\"{}", fixed(&rule.conclusion), join(given, ",")));
    }
    Ok(standing)
}
