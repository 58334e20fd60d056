//! quod's SAT solver beside the `batsat` crate, a port of MiniSat. Only quod's keeps a proof.

#[allow(dead_code, unused_imports, reason = "only solving is measured")]
#[path = "../../src/solvers/sat.rs"]
mod own;

use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use std::time::Instant;

/// What the solver needs of the rest of quod, without limits.
#[allow(dead_code, reason = "the solver's tests use the rest")]
pub mod source {
    pub type Result<T> = std::result::Result<T, std::convert::Infallible>;
    pub struct Budget;

    impl Budget {
        pub fn new((): ()) -> Budget {
            Budget
        }

        pub fn spend(&self, _: usize) -> Result<()> {
            Ok(())
        }

        pub fn watch(&self, _: usize) -> Result<()> {
            Ok(())
        }
    }

    pub mod litter {
        pub fn discard<T>(_: T) {}
    }
}

/// Clauses of variables with their signs.
type Problem = Vec<Vec<(usize, bool)>>;

fn random(variables: usize, clauses: usize, seed: u64) -> Problem {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..clauses).map(|_| (0..3).map(|_| (random.usize(..variables), random.bool())).collect()).collect()
}

fn pigeons(holes: usize) -> Problem {
    let sits = |pigeon: usize, hole: usize| pigeon * holes + hole;
    let mut clauses: Problem =
        (0..=holes).map(|pigeon| (0..holes).map(|hole| (sits(pigeon, hole), true)).collect()).collect();
    for (a, b) in (0..=holes).flat_map(|a| (0..a).map(move |b| (a, b))) {
        clauses.extend((0..holes).map(|hole| vec![(sits(a, hole), false), (sits(b, hole), false)]));
    }
    clauses
}

fn variables(problem: &Problem) -> std::ops::RangeInclusive<usize> {
    0..=problem.iter().flatten().map(|literal| literal.0).max().unwrap()
}

fn by_quod(problem: &Problem) -> bool {
    let mut solver = own::Solver::default();
    variables(problem).for_each(|_| _ = solver.new_variable());
    for clause in problem {
        solver.add(clause.iter().map(|&(variable, sign)| own::Literal::new(variable, sign)).collect());
    }
    solver.solve(&source::Budget).unwrap().is_none()
}

fn by_batsat(problem: &Problem) -> bool {
    let mut solver = BasicSolver::default();
    let variables: Vec<_> = variables(problem).map(|_| solver.new_var_default()).collect();
    for clause in problem {
        solver.add_clause_reuse(
            &mut clause.iter().map(|&(variable, sign)| Lit::new(variables[variable], sign)).collect(),
        );
    }
    solver.solve_limited(&[]) == lbool::TRUE
}

pub fn beside_batsat() {
    let families: [(&str, Vec<Problem>); 4] = [
        ("2,000 of 30 variables", (0..2000).map(|seed| random(30, 128, seed)).collect()),
        ("20 of 200 variables", (0..20).map(|seed| random(200, 852, seed)).collect()),
        ("5 easy ones of 20,000 variables", (0..5).map(|seed| random(20_000, 60_000, seed)).collect()),
        ("9 pigeons in 8 holes", vec![pigeons(8)]),
    ];
    for (name, problems) in families {
        let [(ours, own), (theirs, peer)] = [by_quod, by_batsat].map(|solve| {
            let started = Instant::now();
            (Vec::from_iter(problems.iter().map(solve)), started.elapsed().as_secs_f64())
        });
        assert_eq!(ours, theirs);
        println!("{name}: quod {own:.3} s, batsat {peer:.3} s, ratio {:.2}", own / peer);
    }
}
