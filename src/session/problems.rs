//! Problem files, which are run from the command line and need no history: REC, TPTP and equations.

use super::Session;
use crate::kernel::assumption::Assumption;
use crate::kernel::model::Model;
use crate::logics::evaluator;
use crate::logics::externals::{Adapter, Strategy};
use crate::rewrite::formats::{Format, name_of};
use crate::rewrite::machine;
use crate::rewrite::rec::Specification;
use crate::solvers::completion::complete;
use crate::solvers::finite::{Finder, unsorted};
use crate::solvers::saturation::{self, Finding};
use crate::source::file::FileKind;
use crate::source::wording::{join, printable};
use crate::source::{Budget, Error, ErrorKind, Result, Source, litter};
use crate::strategy::atoms::Library;
use crate::strategy::engine::Run;
use crate::strategy::formulas::as_input;
use crate::strategy::tptp::model::interpretation;
use crate::strategy::tptp::{Problem, starts_a_problem, tstp};
use crate::term::Sym;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// For a TPTP problem or a completion, unless `--time` says otherwise.
const USUAL_TIME: Duration = Duration::from_secs(60);

const WAIT_FOR_A_MODEL: Duration = Duration::from_secs(1);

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

/// For a problem that is satisfiable, though perhaps not finitely. A model is looked for unless one is `known`.
fn finite_model(problem: &Problem, known: Option<Model>, budget: &Budget) -> Option<Vec<String>> {
    let theory = unsorted(problem.assumptions(), budget).ok()?;
    let search = || Finder::new(&theory, budget)?.smallest();
    let model = known.or_else(|| budget.within(budget.elapsed().max(WAIT_FOR_A_MODEL), search).ok()??)?;
    Some(interpretation(problem, &theory, &model))
}

fn write_output(out: &mut dyn Write, kind: &str, name: &str, lines: Vec<String>) -> Result<()> {
    let lines = join(lines, "\n");
    Ok(writeln!(out, "% SZS output start {kind} for {name}\n{lines}\n% SZS output end {kind} for {name}")?)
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

    /// The completion of a file's rules, read as equations, in the file's own format.
    pub(crate) fn complete_file(
        &self,
        source: &Arc<Source>,
        format: Format,
        warnings: &mut Vec<Error>,
    ) -> Result<String> {
        let budget = self.budget(self.time_cap.or(Some(USUAL_TIME))).uncounted();
        let mut read = format.read(source, &budget)?;
        warnings.append(&mut read.warnings);
        let equations: Vec<_> = read.rules.into_iter().map(Assumption::Rule).collect();
        let completed = complete(&equations, &budget).map_err(|error| error.within("not completed"))?;
        let system = completed.convergent.system();
        // A bracket in a name would end a comment.
        let (kind, parts) = system.order().description(&|head, _| name_of(head).replace(['(', ')'], "_"));
        format.write(system.rules(), &[vec![format!("The rules decrease in {kind}.")], parts].concat())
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
        let assumptions = problem.assumptions();
        let has_conjecture = !problem.conjectures.is_empty();
        let answer = match strategy {
            Some(strategy) => self.refute_by(&strategy, &problem, &budget),
            None => saturation::refute(&assumptions, &|number| problem.is_goal(number), u64::MAX, &budget),
        };
        let (word, error) = match answer {
            Ok(Finding::Refuted(refutation)) => {
                status(if has_conjecture { "Theorem" } else { "Unsatisfiable" })?;
                return write_output(out, "Proof", &name, tstp::derivation(&problem, &name, &refutation));
            }
            Ok(Finding::Satisfiable(_)) if problem.has_numbers => {
                ("GaveUp", Error::new("the search saturated, but only by ignoring what the numbers mean"))
            }
            Ok(Finding::Satisfiable(known)) => {
                status(if has_conjecture { "CounterSatisfiable" } else { "Satisfiable" })?;
                if let Some(model) = finite_model(&problem, known, &budget) {
                    write_output(out, "FiniteModel", &name, model)?;
                }
                return Err(Error::new(match has_conjecture {
                    true => "the conjecture does not follow from the axioms",
                    false => "the axioms have no refutation",
                }));
            }
            Ok(Finding::GaveUp | Finding::Unfinished) => {
                ("GaveUp", Error::new("the strategy ended without a proof"))
            }
            Err(error) => (if error.kind() == ErrorKind::Timeout { "Timeout" } else { "GaveUp" }, error),
        };
        status(word)?;
        litter::discard(assumptions);
        litter::discard(problem.axioms);
        Err(error)
    }

    fn refute_by(&self, strategy: &Strategy, problem: &Problem, budget: &Budget) -> Result<Finding> {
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
                .then(|| inference.refute(&problem.assumptions(), &run.atoms().skolems, budget))
            {
                Some(Err(error)) if error.is_cutoff() => return Err(error),
                Some(Ok(refutation)) => return Ok(Finding::Refuted(refutation)),
                _ => {}
            }
        }
        Ok(Finding::GaveUp)
    }
}
