//! Which clauses bear on the conjecture.

use crate::solvers::superposition::problem::Problem;
use std::collections::BTreeSet;

/// The inputs without those that have a predicate which occurs with one sign only. They have a model if these do.
pub(super) fn without_pure(problem: &Problem) -> Vec<usize> {
    let atoms = |input: usize| problem.inputs[input].literals.iter().filter(|literal| !literal.is_equation());
    let mut kept: Vec<usize> = (0..problem.inputs.len()).collect();
    if kept.iter().flat_map(|&input| atoms(input)).any(|literal| literal.left.is_variable()) {
        return kept;
    }
    // A few rounds get nearly all, and a long chain would take one for each link.
    for _ in 0..8 {
        let mut signs = vec![[false; 2]; problem.heads.len()];
        for literal in kept.iter().flat_map(|&input| atoms(input)) {
            signs[problem.bank.symbol(literal.left) as usize][usize::from(literal.positive)] = true;
        }
        kept.retain(|&input| {
            atoms(input).all(|literal| signs[problem.bank.symbol(literal.left) as usize] == [true; 2])
        });
    }
    kept
}

/// How many steps each symbol and each formula is from the conjecture.
pub(super) struct Distances {
    pub symbols: Vec<Option<u32>>,
    pub sources: Vec<Option<u32>>,
}

/// A step leads from a symbol to the formulas in which no other is rarer by more than the factor `tolerance`, and
/// on to their symbols (Hoder and Voronkov, "Sine qua non for large theory reasoning", 2011).
pub(super) fn distances(problem: &Problem, tolerance: f32) -> Distances {
    let count = problem.inputs.iter().map(|input| input.source + 1).max().unwrap_or(0);
    let mut symbols = vec![BTreeSet::new(); count];
    let mut found = Distances { symbols: vec![None; problem.heads.len()], sources: vec![None; count] };
    let mut reached = Vec::new();
    for input in &problem.inputs {
        symbols[input.source].extend(problem.symbols_of(input));
        reached.extend(input.is_goal.then_some(input.source));
    }
    let mut frequencies = vec![0u32; problem.heads.len()];
    symbols.iter().flatten().for_each(|&symbol| frequencies[symbol] += 1);
    let mut triggered = vec![Vec::new(); problem.heads.len()];
    for (source, own) in symbols.iter().enumerate() {
        // A symbol that clausification has made would be the rarest, and lead nowhere.
        let named =
            || own.iter().filter(|&&symbol| !matches!(problem.heads[symbol], crate::term::Head::Fresh(_)));
        match named().map(|&symbol| frequencies[symbol]).min() {
            Some(least) => named()
                .filter(|&&symbol| frequencies[symbol] as f32 <= tolerance * least as f32)
                .for_each(|&symbol| triggered[symbol].push(source)),
            None => reached.push(source),
        }
    }
    for distance in 0.. {
        reached.retain(|&source| {
            found.sources[source].is_none() && *found.sources[source].insert(distance) == distance
        });
        let mut next = Vec::new();
        for &symbol in reached.iter().flat_map(|&source| &symbols[source]) {
            found.symbols[symbol].get_or_insert(distance);
            next.append(&mut triggered[symbol]);
        }
        if next.is_empty() {
            break;
        }
        reached = next;
    }
    found
}
