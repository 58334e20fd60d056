//! Checked refutations as TSTP derivations (Sutcliffe and others, "Using the TPTP language for writing derivations
//! and finite interpretations", 2006).

use super::Problem;
use super::write::{atomic_word, fof, is_lower_word, spelling};
use crate::kernel::first_order::{Reason, Refutation};
use crate::source::wording::join;
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

struct Derivation<'a> {
    problem: &'a Problem,
    /// The file of the problem, quoted.
    file: String,
    /// The problem's own symbols, which no new one may be spelt like.
    taken: FxHashSet<Sym>,
    lines: Vec<String>,
    /// The refutations so far. Each has its own new symbols.
    refutations: usize,
}

/// One annotated formula a line.
pub(crate) fn derivation(problem: &Problem, file: &str, refutation: &Refutation) -> Vec<String> {
    let name = |term: &Term| if let Head::Name(name) = term.head() { Some(*name) } else { None };
    let taken = refutation.assumptions().iter().flat_map(Term::subterms).filter_map(name).collect();
    let file =
        format!("'{}'", atomic_word(&file.replace(|own: char| !own.is_ascii(), "_")).trim_matches('\''));
    let mut derivation = Derivation { problem, file, taken, lines: Vec::new(), refutations: 0 };
    derivation.add_all(refutation, true);
    derivation.lines
}

impl Derivation<'_> {
    fn new_symbol(&self, name: Sym, scope: usize) -> String {
        let stem = name.as_str().replace(|own: char| !own.is_ascii_alphanumeric(), "_");
        let mut spelt = if scope == 0 && is_lower_word(&stem) { stem } else { format!("new{scope}_{stem}") };
        while self.taken.contains(&Sym::new(&spelt)) {
            spelt += "_x";
        }
        spelt
    }

    /// Gives the name of the line.
    fn add(&mut self, role: &str, formula: &Term, source: String, scope: usize) -> String {
        let symbol = |head: &Head| match head {
            Head::Fresh(name) => self.new_symbol(*name, scope),
            _ => spelling(head),
        };
        let name = format!("f{}", self.lines.len() + 1);
        let line = format!("fof({name}, {role}, {}, {source}).", fof(formula, &symbol));
        self.lines.push(line);
        name
    }

    fn input(&mut self, number: usize, formula: &Term) -> String {
        let problem = self.problem;
        let from_file = |own: &Self, name: &str| {
            let is_number = name.bytes().all(|digit| digit.is_ascii_digit());
            format!("file({}, {})", own.file, if is_number { name.into() } else { atomic_word(name) })
        };
        if let Some((name, _)) = problem.axioms.get(number) {
            let role = if problem.is_goal(number) { "negated_conjecture" } else { "axiom" };
            let source = if name == super::DISTINCT_OBJECTS {
                "introduced(theory, [distinct_objects], [])".into()
            } else {
                from_file(self, name)
            };
            return self.add(role, formula, source, 0);
        }
        let conjectures = problem
            .conjectures
            .iter()
            .map(|(name, formula)| self.add("conjecture", formula, from_file(self, name), 0));
        let source = format!(
            "inference(negated_conjecture, [status(cth)], [{}])",
            join(Vec::from_iter(conjectures), ", ")
        );
        self.add("negated_conjecture", formula, source, 0)
    }

    /// The inputs of an inner refutation are assumed, and then discharged. Gives the lines of those, and the last.
    fn add_all(&mut self, refutation: &Refutation, is_outermost: bool) -> (Vec<String>, String) {
        let scope = self.refutations;
        self.refutations += 1;
        let mut names: Vec<String> = Vec::new();
        let mut assumed = Vec::new();
        for (formula, reason) in refutation.steps() {
            let introduced = |kind: &str, info: String| format!("introduced({kind}, [{info}], [])");
            let new = |own: &Self, kind: &str, name: &Sym| {
                format!("new_symbols({kind}, [{}])", own.new_symbol(*name, scope))
            };
            let (role, source) = match reason {
                Reason::Input(number) if is_outermost => {
                    names.push(self.input(*number, formula));
                    continue;
                }
                Reason::Input(_) => ("assumption", introduced("assumption", String::new())),
                Reason::Definition(name, _) => {
                    ("definition", introduced("definition", new(self, "definition", name)))
                }
                Reason::Skolem(name, _) => {
                    ("definition", introduced("definition", new(self, "skolem", name)))
                }
                Reason::Lemma(lemma) => {
                    let (inputs, last) = self.add_all(lemma, false);
                    let inputs = join(inputs, ", ");
                    (
                        "plain",
                        format!(
                            "inference(discharge, [status(thm), discharge(discharge, [{inputs}])], [{last}, {inputs}])"
                        ),
                    )
                }
                Reason::Entailed { premises, rule, .. } if !premises.is_empty() => {
                    let cited: BTreeSet<usize> = premises.iter().map(|premise| premise.0).collect();
                    let parents = join(cited.into_iter().map(|index| &names[index]), ", ");
                    ("plain", format!("inference({}, [status(thm)], [{parents}])", rule.replace(' ', "_")))
                }
                Reason::Instance(..) | Reason::Entailed { .. } => {
                    ("plain", introduced("tautology", String::new()))
                }
                Reason::Valid(_) | Reason::Arithmetic(_) | Reason::Value(_) => {
                    ("plain", introduced("theory", String::new()))
                }
            };
            names.push(self.add(role, formula, source, scope));
            assumed.extend(names.last().filter(|_| matches!(reason, Reason::Input(_))).cloned());
        }
        (assumed, names.pop().unwrap_or_default())
    }
}
