//! Turns strings of symbols into terms, by the database's own syntax axioms.
//!
//! The axioms are merged into one trie. Parsing goes right to left, and at each position finds every
//! phrase that starts there, using the phrases already found further right. That needs no lookahead
//! or backtracking, copes with left recursion, and notices ambiguity.

use super::database::Database;
use crate::kernel::metamath::{AssertionId, Frame, Symbol, Token};
use crate::source::deep;
use crate::term::{Args, Head, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// More phrases than this at one position mean a grammar too ambiguous to parse by.
const MOST_PHRASES: usize = 256;

/// A syntax axiom. Its term has the axiom's label as head and its variables, left to right, as arguments.
pub(crate) struct Constructor {
    pub id: AssertionId,
    pub typecode: Symbol,
    /// The numbers of the axiom's variables, left to right.
    pub slots: Vec<usize>,
    /// The term itself if it has no arguments, so that all uses share it.
    leaf: Term,
}

#[derive(Default)]
struct Node {
    /// Where a phrase of each type leads.
    phrases: Vec<(Symbol, u32)>,
    complete: Vec<u32>,
}

pub(crate) struct Grammar {
    pub constructors: Vec<Constructor>,
    by_label: FxHashMap<Sym, u32>,
    nodes: Vec<Node>,
    constants: FxHashMap<(u32, Symbol), u32>,
    /// The types of variables.
    pub types: FxHashSet<Symbol>,
    /// The type code of most provable statements, usually `|-`; none in the SMM paper's dialect.
    pub turnstile: Option<Symbol>,
    /// Whether statements can be expected to parse in one way.
    pub is_usable: bool,
}

pub(crate) enum Input {
    Constant(Symbol),
    /// A variable, with its type.
    Leaf(Symbol, Term),
}

pub(crate) enum Unparsed {
    Ambiguous,
    Malformed,
}

#[derive(Clone)]
struct Phrase {
    typecode: Symbol,
    end: usize,
    term: Term,
    ambiguous: bool,
}

type Phrases = SmallVec<[Phrase; 3]>;

impl Grammar {
    pub fn new(database: &Database) -> Grammar {
        let frames = || database.assertions.iter().map(|assertion| &assertion.frame);
        let mut types: FxHashSet<Symbol> =
            database.symbols.iter().filter_map(|entry| entry.typecode).collect();
        types.extend(database.hypotheses.iter().filter_map(|hypothesis| Some(hypothesis.floating?.typecode)));
        let turnstile = turnstile(frames().take(1000), &types).or(database.symbol_ids.get("|-").copied());
        let (constructors, by_label, constants) = Default::default();
        let mut grammar = Grammar {
            constructors,
            by_label,
            nodes: vec![Node::default()],
            constants,
            types,
            turnstile,
            is_usable: true,
        };
        let is_syntax = |first: Symbol| {
            Some(first) != turnstile && (turnstile.is_some() || grammar.types.contains(&first))
        };
        let axioms =
            (0..).map(AssertionId).zip(&database.assertions).filter(|(_, assertion)| assertion.is_axiom());
        let axioms: Vec<_> = axioms
            .filter(|(_, axiom)| axiom.frame.conclusion[0].as_constant().is_some_and(is_syntax))
            .collect();
        for (id, axiom) in axioms {
            grammar.add(id, axiom.label, &axiom.frame);
        }
        grammar.is_usable &= !grammar.constructors.is_empty();
        grammar
    }

    fn add(&mut self, id: AssertionId, label: Sym, frame: &Frame) {
        let (Some(typecode), body) = (frame.conclusion[0].as_constant(), &frame.conclusion[1..]) else {
            return;
        };
        let slots: Vec<usize> = body.iter().filter_map(|token| token.as_variable()).collect();
        let is_linear = slots.len() == frame.variables.len()
            && slots.iter().collect::<FxHashSet<_>>().len() == slots.len();
        let own_type = |token: Option<&Token>| {
            token
                .and_then(|token| token.as_variable())
                .is_some_and(|n| frame.variables[n].typecode == typecode)
        };
        // An empty phrase, or one like `wff x y`, lets a string be cut up in more than one way.
        if body.is_empty()
            || own_type(body.first()) && own_type(body.last())
            || !is_linear
            || frame.essentials().next().is_some()
        {
            self.is_usable &= !self.types.contains(&typecode);
            return;
        }
        let mut at = 0;
        for token in body {
            let fresh = self.nodes.len() as u32;
            at = match (token.as_constant(), token.as_variable()) {
                (Some(constant), _) => *self.constants.entry((at, constant)).or_insert(fresh),
                (_, number) => {
                    let (wanted, edges) = (
                        frame.variables[number.unwrap_or_default()].typecode,
                        &mut self.nodes[at as usize].phrases,
                    );
                    edges.iter().find(|edge| edge.0 == wanted).map(|edge| edge.1).unwrap_or_else(|| {
                        edges.push((wanted, fresh));
                        fresh
                    })
                }
            };
            self.nodes.extend((at == fresh).then(Node::default));
        }
        self.nodes[at as usize].complete.push(self.constructors.len() as u32);
        self.by_label.insert(label, self.constructors.len() as u32);
        self.constructors.push(Constructor { id, typecode, slots, leaf: Term::constant(label) });
    }

    /// The syntax axiom at the top of `term`, if the term has the right number of arguments for it.
    pub fn constructor(&self, term: &Term) -> Option<&Constructor> {
        let Head::Name(label) = term.head() else { return None };
        Some(&self.constructors[*self.by_label.get(label)? as usize])
            .filter(|found| found.slots.len() == term.args().len())
    }

    /// The term that all of `input` spells. Without a `wanted` type, it has the widest that fits.
    pub fn parse(&self, input: &[Input], wanted: Option<Symbol>) -> Result<Term, Unparsed> {
        let mut chart: Vec<Phrases> = vec![Phrases::new(); input.len() + 1];
        for start in (0..input.len()).rev() {
            let mut walk =
                Walk { grammar: self, input, chart: &chart, args: Args::new(), found: Phrases::new() };
            match &input[start] {
                Input::Constant(constant) => self
                    .constants
                    .get(&(0, *constant))
                    .into_iter()
                    .for_each(|&next| walk.from(next, start + 1, false)),
                Input::Leaf(typecode, term) => walk.found.push(Phrase {
                    typecode: *typecode,
                    end: start + 1,
                    term: term.clone(),
                    ambiguous: false,
                }),
            }
            // Each phrase found here may itself begin a longer one.
            let mut done = 0;
            while let Some(phrase) = walk.found.get(done).cloned() {
                walk.past(0, &phrase, false);
                done += 1;
                if done > MOST_PHRASES {
                    return Err(Unparsed::Ambiguous);
                }
            }
            chart[start] = walk.found;
        }
        let whole = |phrase: &&Phrase| {
            phrase.end == input.len() && wanted.is_none_or(|wanted| wanted == phrase.typecode)
        };
        match chart[0].iter().rfind(whole) {
            Some(phrase) if phrase.ambiguous => Err(Unparsed::Ambiguous),
            Some(phrase) => Ok(phrase.term.clone()),
            None => Err(Unparsed::Malformed),
        }
    }
}

/// The commonest first symbol of the statements that are not syntax, if it occurs nowhere else in them.
fn turnstile<'a>(
    frames: impl Iterator<Item = &'a Frame> + Clone,
    types: &FxHashSet<Symbol>,
) -> Option<Symbol> {
    let mut counts: FxHashMap<Symbol, usize> = FxHashMap::default();
    let statements = || frames.clone().flat_map(Frame::statements);
    for first in
        statements().filter_map(|tokens| tokens[0].as_constant()).filter(|first| !types.contains(first))
    {
        *counts.entry(first).or_default() += 1;
    }
    let (commonest, _) = counts.into_iter().max_by_key(|&(symbol, count)| (count, symbol))?;
    statements()
        .flat_map(|tokens| &tokens[1..])
        .all(|&token| token != Token::constant(commonest))
        .then_some(commonest)
}

struct Walk<'a> {
    grammar: &'a Grammar,
    input: &'a [Input],
    chart: &'a [Phrases],
    args: Args,
    found: Phrases,
}

impl Walk<'_> {
    fn from(&mut self, mut node: u32, mut at: usize, ambiguous: bool) {
        loop {
            let (grammar, chart) = (self.grammar, self.chart);
            for &index in &grammar.nodes[node as usize].complete {
                let Constructor { typecode, leaf, .. } = &grammar.constructors[index as usize];
                let term = if self.args.is_empty() {
                    leaf.clone()
                } else {
                    Term::new(leaf.head().clone(), self.args.clone())
                };
                match self.found.iter_mut().find(|other| other.typecode == *typecode && other.end == at) {
                    Some(other) => other.ambiguous = true,
                    None => self.found.push(Phrase { typecode: *typecode, end: at, term, ambiguous }),
                }
            }
            chart[at].iter().for_each(|phrase| self.past(node, phrase, ambiguous));
            let Some(Input::Constant(constant)) = self.input.get(at) else { return };
            let Some(&next) = grammar.constants.get(&(node, *constant)) else { return };
            (node, at) = (next, at + 1);
        }
    }

    fn past(&mut self, node: u32, phrase: &Phrase, ambiguous: bool) {
        let Some(&(_, next)) =
            self.grammar.nodes[node as usize].phrases.iter().find(|edge| edge.0 == phrase.typecode)
        else {
            return;
        };
        self.args.push(phrase.term.clone());
        deep(|| self.from(next, phrase.end, ambiguous || phrase.ambiguous));
        self.args.pop();
    }
}
