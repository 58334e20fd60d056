//! Turns the record of a finished Metamath goal into a frame and a proof for the checker, supplying
//! the syntax proofs with their guards, the dummy variables and the `$d` conditions.

use super::edit::Replayed;
use super::guards::{Guarded, prove_guards};
use super::{Inference, Metamath};
use crate::kernel::metamath::{Frame, Hypothesis, Premise, Proof, Step, Symbol, Token, Variable};
use crate::logics::world::World;
use crate::metamath::dag::{Dag, NodeId};
use crate::metamath::database::{self, GAP, MOST_VARIABLES};
use crate::metamath::notation::declare::Declaration;
use crate::metamath::strings::Phrases;
use crate::metamath::theory::{Matching, Theory};
use crate::metamath::{AssertionId, Library};
use crate::proof::tree::{Closing, Goal, Justification};
use crate::proof::{Logic, Tree};
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::term::unify::Store;
use crate::term::{Contains, Head, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// Has the checker check the finished proof of `root`, and adds the theorem to the library.
pub(super) fn add_theorem(
    world: &mut World,
    logic: &Metamath,
    tree: &Tree<Metamath>,
    root: &Goal,
    name: Sym,
    budget: &Budget,
) -> Result<AssertionId> {
    let mut logic = logic.clone();
    let tree = loop {
        let mut named = tree.clone();
        match name_open_variables(&logic, &mut named, root)? {
            None => break named,
            Some(unknown) => {
                let sort = logic.theory.type_of(&unknown).filter(|_| logic.theory.has_notation());
                let sort = sort.ok_or_else(|| no_variable_for(&unknown))?;
                world.library = Declaration::new(&world.library, budget)?.add_spare_variable(sort)?;
                logic = logic.refreshed(world);
                budget.poll()?;
            }
        }
    };
    let (frame, proof) = theorem(world, &logic, &tree, root, name, budget)?;
    // A session that has inserted its theorem into the library meets it there when it is replayed.
    let library = &world.library;
    let says = |frame: &Frame| {
        Vec::from_iter(frame.statements().map(|tokens| library.database.spell(tokens, frame, &[])))
    };
    let is_it = |&id: &AssertionId| {
        !Library::is_added(id)
            && !library.get(id).is_axiom()
            && library.may_cite(id, None)
            && says(&library.get(id).frame) == says(&frame)
    };
    if let Some(inserted) =
        library.find(name.as_str()).filter(is_it).filter(|_| logic.theory.before.is_none())
    {
        let spare = name.fresh(|name| library.is_taken(name.as_str()));
        return library.clone().add(spare, frame, proof, None, budget).map(|_| inserted);
    }
    world.library.add(name, frame, proof, logic.theory.before, budget)
}

impl Replayed {
    /// The frame and the steps, for the checker or a file. An open goal or work variable is a gap.
    pub fn built(&self, world: &World, name: Sym, budget: &Budget) -> Result<(Frame, Proof)> {
        theorem(world, &self.logic, &self.tree, &self.root, name, budget)
    }

    pub fn add_to(&self, world: &mut World, name: Sym, budget: &Budget) -> Result<AssertionId> {
        add_theorem(world, &self.logic, &self.tree, &self.root, name, budget)
    }
}

/// The assertions used beneath `root`, each with the values of its variables.
fn uses<'t>(tree: &'t Tree<Metamath>, root: &Goal) -> Result<Vec<(AssertionId, &'t [Term])>> {
    let used = |(_, closing): (Goal, Option<&'t Closing<Inference>>)| match &closing?.justification {
        Justification::By(Inference::Assertion { id, values }) => Some((*id, &values[..])),
        _ => None,
    };
    Ok(tree.beneath(root)?.into_iter().filter_map(used).collect())
}

/// Gives each work variable that is still open a variable of the library. One that no `$d` mentions
/// takes any; the others each take one that the proof does not use yet. Gives the first
/// for which none is left.
fn name_open_variables(logic: &Metamath, tree: &mut Tree<Metamath>, root: &Goal) -> Result<Option<Term>> {
    let theory = &logic.theory;
    let recorded = tree.clone();
    let uses = uses(&recorded, root)?;
    let statement = recorded.formula(root);
    let resolved =
        |values: &[Term]| Term::with(Head::Tuple, values.iter().map(|value| recorded.resolve(value)));
    let everything = Term::with(
        Head::Tuple,
        uses.iter()
            .map(|usage| resolved(usage.1))
            .chain(logic.hypotheses.iter().map(|entry| entry.1.clone()))
            .chain([statement.clone()]),
    );
    let mut taken: FxHashSet<Sym> = everything.variables().into_iter().collect();
    let mut distinct: FxHashSet<Term> = statement.leaves(Contains::WORK).into_iter().collect();
    let mut preferred: FxHashMap<Term, Sym> = FxHashMap::default();
    for &(id, values) in &uses {
        let frame = theory.frame(id);
        let values = resolved(values);
        distinct.extend(
            frame
                .disjoint
                .iter()
                .flat_map(|&(a, b)| [a, b])
                .flat_map(|slot| values.args()[usize::from(slot)].leaves(Contains::WORK)),
        );
        for (variable, value) in
            frame.variables.iter().zip(values.args()).filter(|_| statement.contains(Contains::WORK))
        {
            let leaf = if let (Head::Word, [only]) = (value.head(), value.args()) { only } else { value };
            preferred.entry(leaf.clone()).or_insert(theory.name(variable.symbol));
        }
    }
    let available = variables_in_scope(theory);
    let mut unknowns = everything.leaves(Contains::WORK);
    if theory.has_notation() {
        // A most general theorem has its variables in the order of their declaration.
        preferred.clear();
        unknowns.splice(0..0, statement.leaves(Contains::WORK));
        let mut seen = FxHashSet::default();
        unknowns.retain(|unknown| seen.insert(unknown.clone()));
    }
    unknowns.sort_by_key(|unknown| !preferred.contains_key(unknown));
    for unknown in unknowns {
        let typecode = theory.type_of(&unknown);
        let fitting = preferred
            .get(&unknown)
            .into_iter()
            .chain(&available)
            .copied()
            .filter(|&name| theory.type_of(&Term::var(name)) == typecode);
        let mut fitting = fitting.filter(|name| !distinct.contains(&unknown) || !taken.contains(name));
        let Some(name) = fitting.next() else { return Ok(Some(unknown)) };
        taken.extend(distinct.contains(&unknown).then_some(name));
        tree.commitments.bindings.bind(&unknown, Term::var(name));
    }
    Ok(None)
}

fn no_variable_for(unknown: &Term) -> Error {
    Error::new(format!("the library has no variable left to stand for `{unknown}`"))
        .note("give it a value with `assign`")
}

/// The library's variables, best first: those that the theorem being proved again has `$d`s for, so
/// that the proof can be written back; then those with a `$f` in scope; then any.
fn variables_in_scope(theory: &Theory) -> Vec<Sym> {
    let database = &theory.library.database;
    let mut symbols: Vec<Symbol> = Vec::new();
    if let Some(database::Justification::Metamath { disjoint, .. }) =
        theory.before.map(|id| &theory.library.get(id).justification)
    {
        symbols.extend(
            theory
                .before
                .and_then(|id| theory.library.proof(id).ok())
                .iter()
                .flat_map(|proof| &proof.dummies)
                .map(|dummy| dummy.symbol),
        );
        symbols.extend(database.disjoint_groups(*disjoint).flatten());
    }
    let place = theory.before.unwrap_or(database.next_id()).0;
    symbols.extend(
        database
            .hypotheses
            .iter()
            .filter(|hypothesis| hypothesis.scope.contains(&place))
            .filter_map(|hypothesis| Some(hypothesis.floating?.symbol)),
    );
    symbols.extend(
        (0..)
            .map(Symbol)
            .zip(&database.symbols)
            .filter(|(_, entry)| entry.typecode.is_some())
            .map(|(symbol, _)| symbol),
    );
    symbols.into_iter().map(|symbol| theory.name(symbol)).collect()
}

struct Builder<'a> {
    world: &'a World,
    logic: &'a Metamath,
    tree: &'a Tree<Metamath>,
    theory: &'a Theory,
    budget: &'a Budget,
    phrases: Option<Phrases<'a>>,
    /// The frame's variables and then the dummies.
    variables: Vec<Variable>,
    numbers: FxHashMap<Sym, usize>,
    /// The step that pushes the `$f` of each of the frame's variables.
    floatings: Vec<Step>,
    dag: Dag,
    syntax: FxHashMap<(Sym, Term), NodeId>,
    /// The place of each `$e` among the frame's hypotheses.
    essentials: Vec<usize>,
    /// The variables that the steps so far need to be disjoint.
    disjoint: BTreeSet<(u16, u16)>,
    /// The phrases whose guards are being proved.
    guarded: Vec<Term>,
}

/// The frame and proof of `root`. `name` is for labelling hypotheses.
fn theorem(
    world: &World,
    logic: &Metamath,
    tree: &Tree<Metamath>,
    root: &Goal,
    name: Sym,
    budget: &Budget,
) -> Result<(Frame, Proof)> {
    let theory = &logic.theory;
    let phrases = (theory.matching == Matching::Strings).then(|| Phrases::new(theory, budget));
    let mut builder = Builder {
        world,
        logic,
        tree,
        theory,
        budget,
        phrases,
        variables: Vec::new(),
        numbers: FxHashMap::default(),
        floatings: Vec::new(),
        dag: Dag::default(),
        syntax: FxHashMap::default(),
        essentials: Vec::new(),
        disjoint: BTreeSet::new(),
        guarded: Vec::new(),
    };
    let mut frame = match theory.before {
        Some(id) => theory.frame(id).clone(),
        None => builder.new_frame(logic, &tree.formula(root), name)?,
    };
    builder.variables = frame.variables.to_vec();
    builder.numbers = frame.variables.iter().map(|variable| theory.name(variable.symbol)).zip(0..).collect();
    builder.floatings = vec![Step::Save; frame.variables.len()];
    frame.floatings().for_each(|(index, number)| builder.floatings[number] = Step::Hypothesis(index as u32));
    builder.essentials = frame.essentials().map(|(index, ..)| index).collect();
    let conclusion = builder.proof_of(tree, root)?;
    let own = frame.variables.len();
    let (disjoint, mandatory): (Vec<_>, Vec<_>) =
        builder.disjoint.into_iter().partition(|pair| usize::from(pair.1) >= own);
    if theory.before.is_none() {
        frame.disjoint = mandatory.into();
    }
    Ok((
        frame,
        Proof { dummies: builder.variables.split_off(own), disjoint, steps: builder.dag.steps(conclusion) },
    ))
}

impl Builder<'_> {
    fn proof_of(&mut self, tree: &Tree<Metamath>, root: &Goal) -> Result<NodeId> {
        let mut nodes = FxHashMap::<Goal, NodeId>::default();
        for (goal, step) in tree.beneath(root)? {
            let Some(step) = step else {
                nodes.insert(goal, self.dag.add(GAP, []));
                continue;
            };
            let premises: Vec<NodeId> = step.premises.iter().map(|premise| nodes[premise]).collect();
            let node = match &step.justification {
                Justification::Same => premises[0],
                Justification::By(Inference::Hypothesis(index)) => {
                    self.dag.add(Step::Hypothesis(self.essentials[*index] as u32), [])
                }
                Justification::By(Inference::Assertion { id, values }) => {
                    let values: Vec<Term> = values.iter().map(|value| tree.resolve(value)).collect();
                    self.application(*id, &values, &premises)?
                }
                Justification::Unchecked { .. } => return Err(Error::new("the proof has an unchecked step")),
            };
            nodes.insert(goal, node);
        }
        Ok(nodes[root])
    }

    /// The syntax proof of `phrase` by an axiom with hypotheses.
    fn guarded_application(&mut self, id: AssertionId, values: &[Term], phrase: &Term) -> Result<NodeId> {
        // Guards that need ever larger phrases would never end either.
        if self.guarded.iter().any(|outer| outer == phrase || 4 * outer.size() < phrase.size()) {
            let phrase = brief(self.theory.phrase(phrase));
            return Err(Error::new(format!("the proof that `{phrase}` is well formed rests on itself")));
        }
        self.guarded.push(phrase.clone());
        let Guarded { mut tree, goals, values } =
            prove_guards(self.world, self.logic, self.tree, id, values, self.budget)?;
        for goal in &goals {
            name_open_variables(self.logic, &mut tree, goal)?
                .map_or(Ok(()), |unknown| Err(no_variable_for(&unknown)))?;
        }
        let premises = goals.iter().map(|goal| self.proof_of(&tree, goal)).collect::<Result<Vec<_>>>()?;
        self.guarded.pop();
        let values: Vec<Term> = values.iter().map(|value| tree.resolve(value)).collect();
        self.application(id, &values, &premises)
    }

    fn number(&mut self, name: Sym) -> Result<usize> {
        if let Some(&number) = self.numbers.get(&name) {
            return Ok(number);
        }
        if self.variables.len() == MOST_VARIABLES {
            return Err(Error::limit(format!(
                "the proof uses more than the limit of {MOST_VARIABLES} variables"
            )));
        }
        self.variables.push(
            self.theory
                .variable(name)
                .ok_or_else(|| Error::new(format!("`{name}` is not a variable of the library")))?,
        );
        self.numbers.insert(name, self.variables.len() - 1);
        Ok(self.variables.len() - 1)
    }

    fn tokens(&mut self, statement: &Term) -> Result<Box<[Token]>> {
        let theory = self.theory;
        self.budget.check_size(statement.size())?;
        theory.tokens(statement, &mut |name| self.number(name))
    }

    fn new_frame(&mut self, logic: &Metamath, conclusion: &Term, name: Sym) -> Result<Frame> {
        let mut essentials = Vec::new();
        for (number, (_, statement)) in (1..).zip(logic.hypotheses.iter()) {
            essentials.push(Hypothesis {
                label: Sym::new(&format!("{name}.{number}")),
                premise: Premise::Essential(self.tokens(statement)?),
            });
        }
        let conclusion = self.tokens(conclusion)?;
        let floating = |number| Hypothesis {
            label: Sym::new(&format!("f{number}")),
            premise: Premise::Floating(number),
        };
        let hypotheses = (0..self.variables.len()).map(floating).chain(essentials).collect();
        Ok(Frame { variables: self.variables[..].into(), hypotheses, disjoint: Box::default(), conclusion })
    }

    fn application(&mut self, id: AssertionId, values: &[Term], premises: &[NodeId]) -> Result<NodeId> {
        self.budget.spend(8)?;
        for &(a, b) in &self.theory.frame(id).disjoint {
            let [first, second] = [a, b].map(|slot| values[usize::from(slot)].variables());
            for (&x, &y) in first.iter().flat_map(|x| second.iter().map(move |y| (x, y))) {
                let x = self.number(x)? as u16;
                let y = self.number(y)? as u16;
                self.disjoint.insert((x.min(y), x.max(y)));
            }
        }
        let frame = self.theory.frame(id);
        let mut premises = premises.iter();
        let mut children = Vec::new();
        for hypothesis in &frame.hypotheses {
            children.push(match hypothesis.premise {
                Premise::Floating(number) => deep(|| {
                    self.syntax_proof(self.theory.name(frame.variables[number].typecode), &values[number])
                })?,
                Premise::Essential(_) => {
                    *premises.next().ok_or_else(|| Error::new("a hypothesis has no proof"))?
                }
            });
        }
        Ok(self.dag.add(Step::Assertion(id), children))
    }

    fn syntax_proof(&mut self, typecode: Sym, phrase: &Term) -> Result<NodeId> {
        let theory = self.theory;
        if let Some(&known) = self.syntax.get(&(typecode, phrase.clone())) {
            return Ok(known);
        }
        if phrase.as_work().is_some() {
            return Ok(self.dag.add(GAP, []));
        }
        let word = self.phrases.is_some().then(|| Term::with(Head::Word, theory.symbols(phrase).cloned()));
        let leaf = if let Some([only]) = word.as_ref().map(Term::args) { only } else { phrase };
        let node = if let Some(name) = leaf.as_var().filter(|_| theory.type_of(leaf) == Some(typecode)) {
            let number = self.number(name)?;
            self.dag.add(
                self.floatings
                    .get(number)
                    .copied()
                    .unwrap_or_else(|| Step::Dummy((number - self.floatings.len()) as u32)),
                [],
            )
        } else {
            let recipe = match self.phrases.as_mut().zip(word.as_ref()) {
                Some((phrases, word)) => phrases.recipe(typecode, word)?,
                None => theory.grammar().constructor(phrase).map(|constructor| {
                    let mut values = phrase.args().to_vec();
                    constructor
                        .slots
                        .iter()
                        .zip(phrase.args())
                        .for_each(|(&slot, arg)| values[slot] = arg.clone());
                    (constructor.id, values)
                }),
            };
            let (id, values) = recipe.ok_or_else(|| {
                Error::new(format!("`{}` is not a well-formed {typecode}", brief(theory.phrase(phrase))))
            })?;
            match theory.frame(id).essentials().next() {
                None => self.application(id, &values, &[])?,
                Some(_) => self.guarded_application(id, &values, phrase)?,
            }
        };
        self.syntax.insert((typecode, phrase.clone()), node);
        Ok(node)
    }
}
