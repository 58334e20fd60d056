//! Turns strings of symbols into terms, by the database's own syntax axioms.
//!
//! The axioms are merged into one trie. Parsing goes right to left, and at each position finds every
//! phrase that starts there, using the phrases already found further right. That needs no lookahead
//! or backtracking, copes with left recursion, and notices ambiguity. It is chart parsing (Kay, 1980):
//! when a position is reached, the chart is complete for every position to its right.
//!
//! The hypotheses of a syntax axiom, its guards, play no part in parsing; `qed` proves them.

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
    /// The other type codes that hypotheses have, such as `positive` in `positive X ph`. They start
    /// statements to be proved, whose arguments are phrases.
    pub judgements: FxHashSet<Symbol>,
    /// Why statements cannot be expected to parse in one way.
    pub flaw: Option<Flaw>,
}

#[derive(Clone, Copy)]
pub(crate) enum Flaw {
    NoSyntax,
    Empty(AssertionId),
    /// Like `wff x y`.
    OpenEnded(AssertionId),
    /// A variable stands twice in the phrase, or only in a hypothesis.
    NotLinear(AssertionId),
    /// A hypothesis is itself syntax, so the axiom may as well be a rule of inference.
    Inferring(AssertionId),
}

pub(crate) enum Input {
    Constant(Symbol),
    /// A variable, with its type.
    Leaf(Symbol, Term),
    /// A work variable whose place is to give it a type, as one of each.
    Unknown(Vec<(Symbol, Term)>),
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
    /// `sorts` are types that may have no variable yet.
    pub fn new(database: &Database, sorts: impl Iterator<Item = Symbol>) -> Grammar {
        let frames = || database.assertions.iter().map(|assertion| &assertion.frame);
        let mut types: FxHashSet<Symbol> =
            database.symbols.iter().filter_map(|entry| entry.typecode).chain(sorts).collect();
        types.extend(database.hypotheses.iter().filter_map(|hypothesis| Some(hypothesis.floating?.typecode)));
        let usual = database.symbol_ids.get("|-").copied();
        let turnstile = turnstile(frames().take(1000), &types, usual).or(usual);
        let hypotheses =
            frames().flat_map(Frame::essentials).filter_map(|(.., tokens)| tokens[0].as_constant());
        let judgements = hypotheses
            .filter(|code| turnstile.is_some_and(|turnstile| turnstile != *code) && !types.contains(code))
            .collect();
        let mut grammar = Grammar {
            constructors: Vec::new(),
            by_label: FxHashMap::default(),
            nodes: vec![Node::default()],
            constants: FxHashMap::default(),
            types,
            turnstile,
            judgements,
            flaw: None,
        };
        let is_syntax = |first: Symbol| {
            Some(first) != turnstile
                && !grammar.judgements.contains(&first)
                && (turnstile.is_some() || grammar.types.contains(&first))
        };
        let axioms =
            (0..).map(AssertionId).zip(&database.assertions).filter(|(_, assertion)| assertion.is_axiom());
        let axioms: Vec<_> = axioms
            .filter(|(_, axiom)| axiom.frame.conclusion[0].as_constant().is_some_and(is_syntax))
            .collect();
        for (id, axiom) in axioms {
            grammar.add(id, axiom.label, &axiom.frame);
        }
        grammar.flaw = grammar.flaw.or(grammar.constructors.is_empty().then_some(Flaw::NoSyntax));
        grammar
    }

    fn add(&mut self, id: AssertionId, label: Sym, frame: &Frame) {
        let Some(typecode) = frame.conclusion[0].as_constant() else { return };
        let body = &frame.conclusion[1..];
        let slots: Vec<usize> = body.iter().filter_map(|token| token.as_variable()).collect();
        let is_linear = slots.len() == frame.variables.len()
            && slots.iter().collect::<FxHashSet<_>>().len() == slots.len();
        let own_type = |token: Option<&Token>| {
            token
                .and_then(|token| token.as_variable())
                .is_some_and(|n| frame.variables[n].typecode == typecode)
        };
        let is_phrase =
            |tokens: &[Token]| tokens[0].as_constant().is_some_and(|code| self.types.contains(&code));
        let flaws = [
            (body.is_empty(), Flaw::Empty(id)),
            (own_type(body.first()) && own_type(body.last()), Flaw::OpenEnded(id)),
            (!is_linear, Flaw::NotLinear(id)),
            (frame.essentials().any(|(.., tokens)| is_phrase(tokens)), Flaw::Inferring(id)),
        ];
        if let Some((_, flaw)) = flaws.into_iter().find(|entry| entry.0) {
            self.flaw = self.flaw.or(self.types.contains(&typecode).then_some(flaw));
            return;
        }
        let mut at = 0;
        for token in body {
            let fresh = self.nodes.len() as u32;
            at = match (token.as_constant(), token.as_variable()) {
                (Some(constant), _) => *self.constants.entry((at, constant)).or_insert(fresh),
                (_, number) => {
                    let wanted = frame.variables[number.unwrap_or_default()].typecode;
                    let edges = &mut self.nodes[at as usize].phrases;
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
        let chart = self.chart(input)?;
        let whole = |phrase: &&Phrase| {
            phrase.end == input.len() && wanted.is_none_or(|wanted| wanted == phrase.typecode)
        };
        match chart[0].iter().rfind(whole) {
            Some(phrase) if phrase.ambiguous => Err(Unparsed::Ambiguous),
            Some(phrase) => Ok(phrase.term.clone()),
            None => Err(Unparsed::Malformed),
        }
    }

    /// `input` as a row of phrases, each as long and of as wide a type as can be, and of the
    /// constants between them, which `leaf` makes terms of.
    pub fn parse_row(&self, input: &[Input], leaf: impl Fn(&Input) -> Term) -> Result<Vec<Term>, Unparsed> {
        let chart = self.chart(input)?;
        let mut row = Vec::new();
        let mut at = 0;
        while at < input.len() {
            let longest = chart[at].iter().max_by_key(|phrase| phrase.end);
            if longest.is_some_and(|phrase| phrase.ambiguous) {
                return Err(Unparsed::Ambiguous);
            }
            row.push(longest.map_or_else(|| leaf(&input[at]), |phrase| phrase.term.clone()));
            at = longest.map_or(at + 1, |phrase| phrase.end);
        }
        Ok(row)
    }

    /// The phrases that start at each position, the narrower types first.
    fn chart(&self, input: &[Input]) -> Result<Vec<Phrases>, Unparsed> {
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
                Input::Unknown(typed) => {
                    walk.found.extend(typed.iter().cloned().map(|(typecode, term)| Phrase {
                        typecode,
                        end: start + 1,
                        term,
                        ambiguous: false,
                    }))
                }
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
        Ok(chart)
    }
}

/// The commonest first symbol of the statements that are not syntax, if it occurs nowhere else in them.
/// The `usual` one goes before any other, and that of a guard after.
fn turnstile<'a>(
    frames: impl Iterator<Item = &'a Frame> + Clone,
    types: &FxHashSet<Symbol>,
    usual: Option<Symbol>,
) -> Option<Symbol> {
    let is_syntax =
        |frame: &&Frame| frame.conclusion[0].as_constant().is_some_and(|code| types.contains(&code));
    let guards: FxHashSet<Token> =
        frames.clone().filter(is_syntax).flat_map(Frame::essentials).map(|(.., tokens)| tokens[0]).collect();
    let mut counts: FxHashMap<Symbol, usize> = FxHashMap::default();
    let statements = || frames.clone().flat_map(Frame::statements);
    for first in
        statements().filter_map(|tokens| tokens[0].as_constant()).filter(|first| !types.contains(first))
    {
        *counts.entry(first).or_default() += 1;
    }
    let (commonest, _) = counts.into_iter().max_by_key(|&(symbol, count)| {
        (Some(symbol) == usual, !guards.contains(&Token::constant(symbol)), count, symbol)
    })?;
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
            let grammar = self.grammar;
            let chart = self.chart;
            for &index in &grammar.nodes[node as usize].complete {
                let Constructor { typecode, leaf, .. } = &grammar.constructors[index as usize];
                let term = if self.args.is_empty() {
                    leaf.clone()
                } else {
                    Term::new(leaf.head().clone(), self.args.clone())
                };
                match self.found.iter_mut().find(|other| other.typecode == *typecode && other.end == at) {
                    // An unknown takes the type of its place, not one that is included in that.
                    Some(other) if other.term.as_work().is_some() => {}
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
