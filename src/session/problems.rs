//! Problem files, which are run from the command line and need no history: REC and TPTP.

use super::Session;
use crate::kernel::first_order::{Reason, Refutation};
use crate::logics::evaluator;
use crate::logics::externals::{Adapter, Strategy};
use crate::rewrite::machine;
use crate::rewrite::rec::Specification;
use crate::solvers::saturation;
use crate::source::file::FileKind;
use crate::source::wording::{join, printable};
use crate::source::{Budget, Error, ErrorKind, Result, Source, litter};
use crate::strategy::atoms::Library;
use crate::strategy::engine::Run;
use crate::strategy::formulas::as_input;
use crate::strategy::tptp::{Problem, starts_a_problem};
use crate::term::Sym;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// For a TPTP problem, unless `--time` says otherwise.
const USUAL_TIME: Duration = Duration::from_secs(60);

enum Answer {
    Refuted(Refutation),
    Saturated,
    /// An incomplete search has ended.
    GaveUp,
}

/// The kind of problem that starts with this line, which no script can start with.
pub(crate) fn problem_kind(line: &str) -> Option<FileKind> {
    if line.trim_start().starts_with("REC-SPEC") {
        return Some(FileKind::Rec);
    }
    // Any word that starts with `t` can name a Budge theorem, even `tff(a)`.
    let names_a_theorem = line.split_once(':').is_some_and(|(name, _)| !name.contains(','))
        && crate::budge::parse::is_statement(line);
    (starts_a_problem(line) && !names_a_theorem).then_some(FileKind::Tptp)
}

impl Session {
    /// Writes each normal form as it comes, since it can be too large to hold.
    pub(crate) fn run_rec(&mut self, source: &Arc<Source>, out: &mut dyn Write) -> Result<()> {
        let specification = Specification::read(source)?;
        self.touched.extend(specification.files.iter().map(|path| super::Fingerprint::of(path)));
        specification.terms.iter().try_for_each(|term| {
            let budget = self.budget(None).uncounted();
            specification.write(&machine::normalize(&specification.rules, term, &budget)?, out, &budget)
        })
    }

    /// Writes the SZS status and any proof. It is an error unless there is a proof.
    pub(crate) fn run_tptp(
        &mut self,
        source: &Arc<Source>,
        strategy: Option<&str>,
        out: &mut dyn Write,
        warnings: &mut Vec<Error>,
    ) -> Result<()> {
        let strategy = strategy
            .filter(|&name| name != "Prover")
            .map(|name| {
                self.strategy(Sym::new(name))
                    .ok_or_else(|| self.unknown_strategy(name).with_kind(ErrorKind::File))
            })
            .transpose()?;
        let budget = self.budget(self.time_cap.or(Some(USUAL_TIME))).uncounted();
        let file_name = source.path.as_deref().and_then(Path::file_name);
        let name =
            printable(&file_name.map_or("stdin".into(), |name| name.to_string_lossy())).replace('\n', " ");
        let mut status = |status: &str| writeln!(out, "% SZS status {status} for {name}");
        let mut problem = match Problem::read(source, &budget) {
            Ok(problem) => problem,
            Err(error) => {
                status(match error.kind() {
                    ErrorKind::Timeout => "Timeout",
                    ErrorKind::Interrupted => "GaveUp",
                    _ => "InputError",
                })?;
                return Err(error);
            }
        };
        warnings.append(&mut problem.warnings);
        self.touched.extend(problem.files.iter().map(|path| super::Fingerprint::of(path)));
        if let Some(why) = &problem.inappropriate {
            return status("Inappropriate").map_err(Error::from).and(Err(why.clone()));
        }
        let (names, assumptions) = problem.assumptions();
        let has_conjecture = !problem.conjectures.is_empty();
        let answer = match strategy {
            Some(strategy) => self.refute_by(&strategy, &problem, &budget),
            None => saturation::refute(&assumptions, &budget)
                .map(|found| found.map_or(Answer::Saturated, Answer::Refuted)),
        };
        let (word, error) = match answer {
            Ok(Answer::Refuted(refutation)) => {
                status(if has_conjecture { "Theorem" } else { "Unsatisfiable" })?;
                return Ok(writeln!(
                    out,
                    "% SZS output start Proof for {name}\n{}\n% SZS output end Proof for {name}",
                    join(proof_lines(&refutation, &names), "\n")
                )?);
            }
            Ok(Answer::Saturated) if problem.has_numbers => {
                ("GaveUp", Error::new("the search saturated, but only by ignoring what the numbers mean"))
            }
            Ok(Answer::Saturated) if has_conjecture => {
                ("CounterSatisfiable", Error::new("the conjecture does not follow from the axioms"))
            }
            Ok(Answer::Saturated) => ("Satisfiable", Error::new("the axioms have no refutation")),
            Ok(Answer::GaveUp) => ("GaveUp", Error::new("the strategy ended without a proof")),
            Err(error) => (if error.kind() == ErrorKind::Timeout { "Timeout" } else { "GaveUp" }, error),
        };
        status(word)?;
        litter::discard(assumptions);
        litter::discard(problem.axioms);
        Err(error)
    }

    fn refute_by(&self, strategy: &Strategy, problem: &Problem, budget: &Budget) -> Result<Answer> {
        let assumed = problem
            .axioms
            .iter()
            .map(|axiom| axiom.1.clone())
            .chain(problem.equality_laws())
            .map(|formula| (formula, false));
        let inputs = problem
            .conjecture()
            .map(|conjecture| (conjecture, true))
            .into_iter()
            .chain(assumed)
            .map(|(formula, is_goal)| as_input(&strategy.scheme, formula, is_goal));
        let inputs = inputs
            .collect::<Option<_>>()
            .ok_or_else(|| Error::new("the strategy has no input place for the problem"))?;
        let mut host = evaluator(&self.timeline.state.world, None, budget);
        let mut adapter = Adapter { host: &mut *host, budget, is_rigid: false };
        let mut library = Library::new(&mut adapter, budget);
        let mut run = Run::new(strategy, inputs, &mut library, budget);
        while let Some(inference) = run.next()? {
            match inference
                .outputs
                .is_empty()
                .then(|| inference.refute(&problem.assumptions().1, &run.atoms().skolems, budget))
            {
                Some(Err(error)) if error.is_cutoff() => return Err(error),
                Some(Ok(refutation)) => return Ok(Answer::Refuted(refutation)),
                _ => {}
            }
        }
        Ok(Answer::GaveUp)
    }
}

fn proof_lines(refutation: &Refutation, names: &[&str]) -> Vec<String> {
    let line = |(number, (formula, reason)): (usize, &(crate::term::Term, Reason))| {
        let why = match reason {
            Reason::Input(index) => format!("input {}", names[*index]),
            Reason::Definition(..) => "definition".into(),
            Reason::Skolem(..) => "Skolem function".into(),
            Reason::Instance(..) => "instance".into(),
            Reason::Lemma(_) => "proved by Prover".into(),
            Reason::Valid(_) | Reason::Arithmetic(_) => "arithmetic".into(),
            Reason::Entailed { premises, rule, .. } => {
                let cited: std::collections::BTreeSet<usize> =
                    premises.iter().map(|premise| premise.0 + 1).collect();
                format!("{rule} {}", join(cited, ", "))
            }
        };
        format!("{number}. {formula}   [{why}]")
    };
    (1..).zip(refutation.steps()).map(line).collect()
}
