//! `chain($ A = B <_ C < D $)`: proves a relation link by link.

use super::Metamath;
use super::deduction::{is_conjunction, is_implication, merged, under};
use super::shapes::{Allowed, derive, derive_leaving, missing};
use crate::logics::usage::text;
use crate::metamath::theory::Reading;
use crate::proof::simple::deterministic;
use crate::proof::tree::Goal;
use crate::proof::{Native, Outcome, Runner};
use crate::source::{Error, Result, Source, deep};
use crate::tactical::{Arguments, Signature};
use crate::term::{Contains, Term};

pub(super) const CHAIN: Native<Metamath> = Native {
    signature: &Signature {
        name: "chain",
        usage: "chain($ A = B <_ C < D $)",
        summary: "leaves a goal for each link, and for what joining them needs",
        arguments: Arguments::Counted(1, 1),
        check: |all| text(&all[0]).map(drop),
        elsewhere: &["Metamath goals"],
    },
    make: |all| {
        let written = text(&all[0])?;
        Ok(deterministic(move |runner, goal| chain(runner, goal, written.trim_matches('$'))))
    },
};

struct Reader<'r, 'a> {
    runner: &'r Runner<'a, Metamath>,
    words: Vec<&'r str>,
}

impl Reader<'_, '_> {
    fn read(&self, text: String, reading: Reading) -> Result<Option<Term>> {
        self.runner.budget.spend(text.len())?;
        let work = |number| self.runner.tree.work_variable(number);
        Ok(self.runner.logic.theory.term(&Source::new("", text).all(), reading, &work).ok())
    }

    fn is_phrase(&self, start: usize, end: usize) -> Result<bool> {
        Ok(self.read(self.words[start..end].join(" "), Reading::Any)?.is_some())
    }

    /// The links from the operand at `start` on, last first, if the word at `relation` is the first one's.
    fn links(&self, start: usize, relation: usize) -> Result<Option<Vec<Term>>> {
        for end in relation + 2..=self.words.len() {
            if !self.is_phrase(relation + 1, end)? {
                continue;
            }
            let text = self.words[start..end].join(" ");
            let bracketed = self.read(format!("( {text} )"), Reading::Statement)?;
            let asserted = |link: &Term| {
                link.args().len() > 1 && self.runner.logic.theory.hidden_turnstile(link).is_some()
            };
            let Some(link) =
                self.read(text, Reading::Statement)?.filter(asserted).or(bracketed.filter(asserted))
            else {
                continue;
            };
            let rest = if end == self.words.len() {
                Some(Vec::new())
            } else {
                deep(|| self.links(relation + 1, end))?
            };
            if let Some(mut links) = rest {
                links.push(link);
                return Ok(Some(links));
            }
        }
        Ok(None)
    }
}

fn ends(link: &Term) -> [Term; 2] {
    [link.args()[0].clone(), link.args()[link.args().len() - 1].clone()]
}

/// The relation of `link` between other operands.
fn between(link: &Term, [first, last]: [Term; 2]) -> Term {
    link.with_arg(0, first).with_arg(link.args().len() - 1, last)
}

/// Joins two links by a lemma of the form `( ( first /\ second ) -> wanted )`.
fn joined_by_implication(
    runner: &mut Runner<'_, Metamath>,
    wanted: &Term,
    links: [&Goal; 2],
    allowed: &Allowed<'_>,
) -> Result<Option<(Goal, Vec<Goal>)>> {
    let theory = runner.logic.theory.clone();
    let connectives = theory.type_of(wanted).map(|sort| theory.connectives(sort, 2)).unwrap_or_default();
    for (arrow, and) in connectives.iter().flat_map(|arrow| connectives.iter().map(move |and| (arrow, and))) {
        let both = Term::with(and.clone(), links.map(|link| runner.tree.formula(link)));
        let implication = Term::with(arrow.clone(), [both.clone(), wanted.clone()]);
        if is_implication(&theory, &implication, runner.budget)?
            && is_conjunction(&theory, &implication, &both, runner.budget)?
            && let Some((lemma, left)) = derive_leaving(runner, &implication, &[], allowed)?
            && let Some(proof) = derive(runner, wanted, &[links[0], links[1], &lemma])?
        {
            return Ok(Some((proof, left)));
        }
    }
    Ok(None)
}

fn chain(runner: &mut Runner<'_, Metamath>, goal: &Goal, written: &str) -> Result<Outcome> {
    let reader = Reader { runner, words: written.split_whitespace().collect() };
    let mut links = None;
    for relation in 1..reader.words.len() {
        if links.is_none() && reader.is_phrase(0, relation)? {
            links = reader.links(0, relation)?;
        }
    }
    let mut links = links.ok_or_else(|| {
        Error::new(
            "this is not a chain: well-formed phrases, with one symbol for a relation between each two",
        )
    })?;
    links.reverse();
    let formula = runner.tree.formula(goal);
    let span = [ends(&links[0])[0].clone(), ends(&links[links.len() - 1])[1].clone()];
    let is_spanned = |statement: &Term| statement.args().len() > 1 && ends(statement) == span;
    let context = (!is_spanned(&formula) && is_implication(&runner.logic.theory, &formula, runner.budget)?)
        .then_some(&formula);
    let target = context.map_or(&formula, |implication| &implication.args()[1]);
    if !is_spanned(target) {
        return runner.refuse(|runner| {
            let [first, last] = span.each_ref().map(|end| runner.logic.theory.phrase(end));
            Error::new(format!(
                "the chain goes from `{first}` to `{last}`, and the goal does not relate those"
            ))
        });
    }
    let operands: Vec<Term> = links.iter().flat_map(ends).collect();
    // Such as `A e. RR`.
    let admits = |statement: &Term| {
        let bare =
            if context.is_some() && statement.same_head(&formula) { &statement.args()[1] } else { statement };
        let is_fixed = |class: &Term| !operands.contains(class) && !class.contains(Contains::VAR);
        bare.args()
            .split_first()
            .is_some_and(|(member, rest)| operands.contains(member) && rest.iter().all(is_fixed))
    };
    let allowed = Allowed { most: 3, admits: &admits };
    let goals: Vec<Goal> = links.iter().map(|link| Goal::new(under(context, link.clone()))).collect();
    let mut conditions = Vec::new();
    let mut proved = links[0].clone();
    let mut proof = goals[0].clone();
    'links: for (link, next) in links.iter().zip(&goals).skip(1) {
        let reach = [span[0].clone(), ends(link)[1].clone()];
        let options = [target, link, &proved].map(|relation| between(relation, reach.clone()));
        for option in &options {
            let wanted = under(context, option.clone());
            let joined = match derive_leaving(runner, &wanted, &[&proof, next], &allowed)? {
                None if context.is_none() => {
                    joined_by_implication(runner, &wanted, [&proof, next], &allowed)?
                }
                found => found,
            };
            if let Some((joined, left)) = joined {
                conditions.extend(left);
                proof = joined;
                proved = option.clone();
                continue 'links;
            }
        }
        return missing(runner, "transitivity", &[&proof, next], &under(context, options[0].clone()));
    }
    if proved != *target {
        let Some((weakened, left)) = derive_leaving(runner, &formula, &[&proof], &allowed)? else {
            return missing(runner, "weakening", &[&proof], &formula);
        };
        conditions.extend(left);
        proof = weakened;
    }
    runner.tree.close_by(goal, &proof);
    Ok(Some([goals, merged(runner, conditions)].concat()))
}
