//! Clauses as a search takes them, and the way between its terms and everyone else's.

use super::bank::{Bank, Id, Ids};
use super::clauses::{Literal, Literals};
use crate::source::{Budget, Result};
use crate::term::{Args, Head, Op, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone)]
pub(crate) struct Input {
    pub literals: Literals,
    /// The formula that it comes from.
    pub source: usize,
    pub is_goal: bool,
}

pub(crate) struct Problem {
    pub bank: Bank,
    pub inputs: Vec<Input>,
    /// By symbol.
    pub heads: Vec<Head>,
    symbols: FxHashMap<(Head, usize), u32>,
    /// The numbers of arguments with which a variable or a term is applied. A name that has as many is then
    /// applied in the same way, so that the two can unify.
    applied: FxHashSet<usize>,
}

/// The name that the proof of a clause has for one of its variables.
pub(crate) fn variable_name(number: usize) -> Sym {
    Sym::new(&format!("X{}", number + 1))
}

impl Problem {
    /// For clauses that have these atoms.
    pub fn new<'a>(atoms: impl Iterator<Item = &'a Term>) -> Problem {
        let parts = atoms.filter(|atom| atom.contains(crate::term::Contains::APPLY)).flat_map(Term::subterms);
        let applied =
            parts.filter(|part| *part.head() == Head::Apply).map(|part| part.args().len() - 1).collect();
        Problem {
            bank: Bank::new(),
            inputs: Vec::new(),
            heads: vec![Head::Tuple],
            symbols: FxHashMap::default(),
            applied,
        }
    }

    fn make(&mut self, head: &Head, args: &[Id]) -> Id {
        let symbol = *self.symbols.entry((head.clone(), args.len())).or_insert_with(|| {
            self.heads.push(head.clone());
            self.bank.add_symbol(args.len())
        });
        self.bank.make(symbol, args)
    }

    fn encode(&mut self, term: &Term, variables: &FxHashMap<Sym, usize>) -> Id {
        if let Some(name) = term.as_var() {
            return Id::variable(variables[&name]);
        }
        let mut args: Ids =
            term.descend(|| term.args().iter().map(|arg| self.encode(arg, variables)).collect());
        match term.head() {
            Head::Name(_) | Head::Op(Op::Cons) if self.applied.contains(&args.len()) => {
                args.insert(0, self.make(&Head::Name(Sym::new(term.name().unwrap_or_default())), &[]));
                self.make(&Head::Apply, &args)
            }
            head => self.make(head, &args),
        }
    }

    /// Adds the disjunction of these signed atoms, whose variables are numbered as in `variables`.
    pub fn add<'a>(
        &mut self,
        atoms: impl Iterator<Item = (bool, &'a Term)>,
        variables: &[Sym],
        source: usize,
        is_goal: bool,
        budget: &Budget,
    ) -> Result<()> {
        let numbers = variables.iter().copied().zip(0..).collect();
        let mut literals = Literals::new();
        for (positive, atom) in atoms {
            budget.spend(atom.size())?;
            literals.push(match (atom.as_op(), atom.args()) {
                (Some(Op::Eq), [a, b]) => {
                    Literal::new(positive, self.encode(a, &numbers), self.encode(b, &numbers))
                }
                _ => Literal::new(positive, self.encode(atom, &numbers), Id::NONE),
            });
        }
        self.inputs.push(Input { literals, source, is_goal });
        Ok(())
    }

    /// The symbols of a clause, with repeats.
    pub fn symbols_of<'a>(&'a self, input: &'a Input) -> impl Iterator<Item = usize> + 'a {
        let parts = input.literals.iter().flat_map(Literal::terms).flat_map(|term| self.bank.subterms(term));
        parts.filter(|part| !part.is_variable()).map(|part| self.bank.symbol(part) as usize)
    }

    pub fn arity(&self, symbol: usize) -> usize {
        self.bank.arities[symbol] as usize
    }

    pub fn is_unit_equational(&self) -> bool {
        self.inputs.iter().all(|input| matches!(&input.literals[..], [only] if only.is_equation()))
    }
}

/// Turns the terms of a search back into shared ones.
pub(crate) struct Decoder<'a> {
    heads: &'a [Head],
    done: FxHashMap<Id, Term>,
}

impl<'a> Decoder<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Decoder { heads: &problem.heads, done: FxHashMap::default() }
    }

    pub fn term(&mut self, bank: &Bank, term: Id) -> Term {
        if let Some(known) = self.done.get(&term) {
            return known.clone();
        }
        let result = match term.as_variable() {
            Some(number) => Term::var(variable_name(number)),
            None => {
                let mut args: Args = super::bank::descend(bank.size(term), || {
                    bank.args(term).iter().map(|&arg| self.term(bank, arg)).collect()
                });
                match &self.heads[bank.symbol(term) as usize] {
                    Head::Apply => args.remove(0).applied(args),
                    head => Term::new(head.clone(), args),
                }
            }
        };
        self.done.insert(term, result.clone());
        result
    }

    pub fn literal(&mut self, bank: &Bank, literal: &Literal) -> Term {
        let left = self.term(bank, literal.left);
        match literal.is_equation() {
            true => Term::op(
                if literal.positive { Op::Eq } else { Op::Ne },
                [left, self.term(bank, literal.right)],
            ),
            false => left.signed(literal.positive),
        }
    }
}
