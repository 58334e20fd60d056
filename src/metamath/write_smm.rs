//! Writes SMM, in the dialect of the author's later tools.
//!
//! SMM cannot share subproofs, so a proof is written out as a tree. Where that would be huge, its
//! larger shared subproofs become lemmas.

use super::Library;
use super::dag::{Dag, NodeId};
use super::database::{Dialect, Justification, SymbolKind};
use super::writing::{Lines, claim, disjoint_groups};
use crate::kernel::metamath::{AssertionId, Frame, Premise, Proof, Step, Token};
use crate::source::{Budget, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::io::Write;

/// A proof with more steps than this as a tree is split.
const LONGEST_TREE: u64 = 20_000;
/// In such a proof, a shared subproof becomes a lemma if that saves this many steps.
const WORTH_A_LEMMA: u64 = 1_000;

/// Writes these assertions, which must include all that they rest on.
pub(crate) fn write(
    library: &Library,
    ids: &[AssertionId],
    out: &mut dyn Write,
    budget: &Budget,
) -> Result<()> {
    let mut writer = Writer {
        library,
        budget,
        out: Lines::new(out),
        taken: FxHashSet::default(),
        labels: FxHashMap::default(),
    };
    let constants = library.database.symbols.iter().filter(|entry| entry.kind == SymbolKind::Constant);
    if constants.clone().next().is_some() {
        writer.out.statement(0, &["$c"], constants.map(|entry| entry.name), "$.")?;
    }
    for &id in ids {
        let assertion = library.get(id);
        let has_prefix = library.has_only(Dialect::Smm)
            && !matches!(assertion.justification, Justification::Session { .. });
        let prefix = if has_prefix {
            ""
        } else if assertion.is_axiom() {
            "a"
        } else {
            "p"
        };
        writer
            .labels
            .insert(id, claim(&mut writer.taken, &format!("{prefix}{}", assertion.label), |_| false));
    }
    for (done, &id) in ids.iter().enumerate() {
        budget.allowance.progress("writing", done as u64, ids.len() as u64);
        writer.assertion(id)?;
    }
    writer.out.end()
}

struct Writer<'a> {
    library: &'a Library,
    budget: &'a Budget,
    out: Lines<'a>,
    taken: FxHashSet<String>,
    labels: FxHashMap<AssertionId, String>,
}

/// One block: an assertion, or a lemma cut from its proof. Variables keep the assertion's numbers.
struct Block {
    label: String,
    /// Indices of the assertion's hypotheses.
    essentials: Vec<usize>,
    floatings: Vec<usize>,
    inner: Vec<usize>,
    conclusion: Vec<Token>,
}

/// An assertion whose blocks are being written.
struct Subject<'a> {
    frame: &'a Frame,
    proof: &'a Proof,
    dag: Dag,
    lemmas: FxHashMap<NodeId, Block>,
}

enum Item {
    Node(NodeId),
    Essential(usize),
    Variable(usize),
    Label(NodeId),
}

impl Subject<'_> {
    fn leaf(&self, step: Step) -> Option<Item> {
        match step {
            Step::Dummy(index) => Some(Item::Variable(self.frame.variables.len() + index as usize)),
            Step::Hypothesis(index) => Some(match self.frame.hypotheses[index as usize].premise {
                Premise::Floating(number) => Item::Variable(number),
                Premise::Essential(_) => Item::Essential(index as usize),
            }),
            _ => None,
        }
    }

    /// The nodes that should become lemmas, children first.
    fn cuts(&self, root: NodeId) -> Vec<NodeId> {
        let uses = self.dag.uses(root);
        let mut cuts = Vec::new();
        let mut whole: Vec<u64> = Vec::new();
        let mut cut: Vec<u64> = Vec::new();
        let total = |sizes: &[u64], children: &[NodeId]| {
            children.iter().fold(1u64, |sum, &child| sum.saturating_add(sizes[child as usize]))
        };
        for (id, node) in self.dag.nodes.iter().enumerate() {
            whole.push(total(&whole, &node.children));
            let size = total(&cut, &node.children);
            let saves = size > 100 && size.saturating_mul(uses[id].saturating_sub(1).into()) >= WORTH_A_LEMMA;
            cuts.extend(saves.then_some(id as NodeId));
            cut.push(if saves { 1 } else { size });
        }
        if whole[root as usize] > LONGEST_TREE { cuts } else { Vec::new() }
    }

    /// The block that proves `conclusion` as `root` does, from the hypotheses that it uses.
    fn lemma(&self, label: String, root: NodeId, conclusion: Vec<Token>) -> Block {
        let mut essentials = BTreeSet::new();
        let mut used = BTreeSet::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            match (self.lemmas.get(&id), self.leaf(self.dag.node(id).step)) {
                (Some(lemma), _) => {
                    essentials.extend(&lemma.essentials);
                    used.extend(&lemma.floatings);
                }
                (_, Some(Item::Essential(index))) => drop(essentials.insert(index)),
                (_, Some(Item::Variable(number))) => drop(used.insert(number)),
                _ => pending.extend(self.dag.node(id).children.iter().filter(|&&child| seen.insert(child))),
            }
        }
        let assumed = self
            .frame
            .essentials()
            .filter(|(index, ..)| essentials.contains(index))
            .flat_map(|(.., tokens)| tokens);
        let stated: BTreeSet<usize> =
            assumed.chain(&conclusion).filter_map(|token| token.as_variable()).collect();
        let inner = used.difference(&stated).copied().collect();
        Block {
            label,
            essentials: essentials.into_iter().collect(),
            floatings: stated.into_iter().collect(),
            inner,
            conclusion,
        }
    }
}

impl Writer<'_> {
    fn assertion(&mut self, id: AssertionId) -> Result<()> {
        let library = self.library;
        let label = self.labels[&id].clone();
        let frame = &library.get(id).frame;
        let is_axiom = library.get(id).is_axiom();
        let proof = if is_axiom { Default::default() } else { library.proof(id)? };
        let (dag, of_step, root) = library.dag(&proof);
        let mut subject = Subject { frame, proof: &proof, dag, lemmas: FxHashMap::default() };
        let cuts = if is_axiom { Vec::new() } else { subject.cuts(root) };
        if !cuts.is_empty() {
            let mut expressions =
                library.expressions(frame, &proof, &of_step, &cuts.iter().copied().collect(), self.budget)?;
            for (number, &node) in cuts.iter().enumerate() {
                let name = claim(&mut self.taken, &format!("{label}.lemma{}", number + 1), |_| false);
                let lemma = subject.lemma(name, node, expressions.remove(&node).unwrap_or_default());
                self.block(&subject, &lemma, Some(node))?;
                subject.lemmas.insert(node, lemma);
            }
        }
        let block = Block {
            label,
            essentials: frame.essentials().map(|(index, ..)| index).collect(),
            floatings: frame.floatings().map(|(_, number)| number).collect(),
            inner: (frame.variables.len()..).take(proof.dummies.len()).collect(),
            conclusion: frame.conclusion.to_vec(),
        };
        self.out.comment(0, &library.description(id))?;
        self.block(&subject, &block, (!is_axiom).then_some(root))
    }

    fn block(&mut self, subject: &Subject<'_>, block: &Block, root: Option<NodeId>) -> Result<()> {
        let database = &self.library.database;
        let frame = subject.frame;
        let dummies = &subject.proof.dummies;
        let variable = |number: usize| frame.variable(number, dummies);
        let name = |number: &usize| database.symbol(variable(*number).symbol).name;
        let numbered = |prefix: char, items: &[usize]| -> Vec<(usize, String)> {
            items.iter().enumerate().map(|(place, &item)| (item, format!("{prefix}{place}"))).collect()
        };
        let essentials = numbered('e', &block.essentials);
        let floatings = [numbered('f', &block.floatings), numbered('i', &block.inner)].concat();
        let essential_labels: FxHashMap<_, _> = essentials.iter().cloned().collect();
        let variable_labels: FxHashMap<_, _> = floatings.iter().cloned().collect();
        self.out.line(0, ["${"])?;
        if !floatings.is_empty() {
            self.out.statement(2, &["$v"], floatings.iter().map(|(number, _)| name(number)), "$.")?;
        }
        let is_own = |pair: &(u16, u16)| {
            [pair.0, pair.1].iter().all(|&number| variable_labels.contains_key(&number.into()))
        };
        let pairs: Vec<_> =
            frame.disjoint.iter().chain(&subject.proof.disjoint).copied().filter(is_own).collect();
        for group in disjoint_groups(&pairs) {
            self.out.statement(2, &["$d"], group.iter().map(name), "$.")?;
        }
        for (index, label) in &essentials {
            if let Premise::Essential(tokens) = &frame.hypotheses[*index].premise {
                self.out.statement(2, &[label, "$e"], database.names(tokens, frame, dummies), "$.")?;
            }
        }
        for (number, label) in &floatings {
            self.out.statement(
                2,
                &[label, "$f"],
                [database.symbol(variable(*number).typecode).name, name(number)],
                "$.",
            )?;
        }
        let (keyword, end) = if root.is_some() { ("$p", "$=") } else { ("$a", "$.") };
        self.out.statement(
            2,
            &[&block.label, keyword],
            database.names(&block.conclusion, frame, dummies),
            end,
        )?;
        let mut pending = Vec::from_iter(root.map(Item::Node));
        while let Some(item) = pending.pop() {
            self.budget.spend(1)?;
            match item {
                Item::Essential(index) => self.out.word(&essential_labels[&index])?,
                Item::Variable(number) => self.out.word(&variable_labels[&number])?,
                Item::Label(id) => match (subject.lemmas.get(&id), subject.dag.node(id).step) {
                    (Some(lemma), _) => self.out.word(&lemma.label)?,
                    (None, Step::Assertion(cited)) => self.out.word(&self.labels[&cited])?,
                    (None, step) => pending.extend(subject.leaf(step)),
                },
                Item::Node(id) => {
                    let node = subject.dag.node(id);
                    let start = pending.len();
                    if let Some(lemma) = subject.lemmas.get(&id) {
                        pending.extend(lemma.essentials.iter().map(|&index| Item::Essential(index)));
                        pending.extend(lemma.floatings.iter().map(|&number| Item::Variable(number)));
                    } else if let Step::Assertion(cited) = node.step {
                        let cited = &self.library.get(cited).frame;
                        let order = cited
                            .essentials()
                            .map(|(index, ..)| index)
                            .chain(cited.floatings().map(|(index, _)| index));
                        pending.extend(order.map(|index| Item::Node(node.children[index])));
                    }
                    pending.push(Item::Label(id));
                    pending[start..].reverse();
                }
            }
        }
        if root.is_some() {
            self.out.word("$.")?;
        }
        self.out.line(0, ["$}"])
    }
}
