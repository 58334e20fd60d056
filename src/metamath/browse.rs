//! Looking at a library: statements, proofs, searches and dependencies.

use super::Library;
use super::dag::{Dag, NodeId};
use super::theory::{Matching, Theory};
use super::writing::disjoint_groups;
use crate::kernel::metamath::{AssertionId, Checker, Frame, Proof, Step, Token};
use crate::source::outline::Line;
use crate::source::wording::join;
use crate::source::{Budget, Error, Result};
use crate::term::Sym;
use rustc_hash::{FxHashMap, FxHashSet};
use wildmatch::WildMatch;

/// One thing that a search asks of an assertion.
pub(crate) enum Criterion {
    Label(WildMatch),
    /// Lower-case words that the comment must all hold.
    Comment(Vec<String>),
    /// A run of symbols in the conclusion or a hypothesis.
    Symbols(Vec<SymbolPattern>),
    /// The same in a declared notation, without regard to spaces.
    Notated(WildMatch),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SymbolPattern {
    Exactly(Sym),
    One,
    Any,
}

impl Library {
    pub fn comment(&self, id: AssertionId) -> String {
        let paragraphs = self.database.text(self.get(id).comment).replace("\r\n", "\n");
        join(paragraphs.split("\n\n").map(|paragraph| join(paragraph.split_whitespace(), " ")), "\n")
            .trim()
            .into()
    }

    /// For spelling alone. Without a notation that needs no grammar, which is slow to work out.
    fn spelling(&self) -> Theory {
        Theory::new(self, Matching::Strings, None)
    }

    pub fn headline(&self, id: AssertionId) -> String {
        self.spelling().headline(id)
    }

    /// The `$d`, `$e` and statement lines of an assertion.
    pub fn frame_lines(&self, id: AssertionId) -> Vec<String> {
        let assertion = self.get(id);
        let database = &self.database;
        let spell = |tokens: &[Token]| database.spell(tokens, &assertion.frame, &[]);
        let groups = disjoint_groups(&assertion.frame.disjoint);
        let groups = groups.iter().map(|group| {
            format!("$d {} $.", spell(&group.iter().map(|&n| Token::variable(n)).collect::<Vec<_>>()))
        });
        let hypotheses =
            assertion.frame.essentials().map(|(_, label, tokens)| format!("{label} $e {} $.", spell(tokens)));
        let keyword = if assertion.is_axiom() { "$a" } else { "$p" };
        groups
            .chain(hypotheses)
            .chain([format!("{} {keyword} {} $.", assertion.label, spell(&assertion.frame.conclusion))])
            .collect()
    }

    /// The graph of a proof in this library, and its root.
    pub fn dag(&self, proof: &Proof) -> (Dag, Vec<NodeId>, NodeId) {
        let (dag, of_step) = Dag::of(proof, |id| self.get(id).frame.hypotheses.len());
        let root = of_step.last().copied().unwrap_or_default();
        (dag, of_step, root)
    }

    /// The children of a node that prove essential hypotheses, as opposed to syntax.
    pub fn logical_children<'a>(&'a self, dag: &'a Dag, id: NodeId) -> impl Iterator<Item = NodeId> + 'a {
        let node = dag.node(id);
        let cited = if let Step::Assertion(cited) = node.step { Some(&self.get(cited).frame) } else { None };
        cited.into_iter().flat_map(Frame::essentials).map(|(index, ..)| node.children[index])
    }

    /// The steps of a proof that are not syntax.
    pub(super) fn logical_nodes(&self, dag: &Dag, root: NodeId) -> FxHashSet<NodeId> {
        let mut logical = FxHashSet::from_iter([root]);
        for node in (0..=root).rev() {
            if logical.contains(&node) {
                logical.extend(self.logical_children(dag, node));
            }
        }
        logical
    }

    /// What each of the `wanted` nodes of a proof proves, as the checker computes it.
    pub fn expressions(
        &self,
        frame: &Frame,
        proof: &Proof,
        of_step: &[NodeId],
        wanted: &FxHashSet<NodeId>,
        budget: &Budget,
    ) -> Result<FxHashMap<NodeId, Vec<Token>>> {
        let mut expressions = FxHashMap::default();
        let observe = |step: usize, tokens: &[Token]| {
            if wanted.contains(&of_step[step]) {
                expressions.entry(of_step[step]).or_insert_with(|| tokens.to_vec());
            }
        };
        let outcome =
            Checker::new(budget.limits().size).check(frame, proof, |id| Some(&self.get(id).frame), observe);
        outcome.map_err(|_| Error::limit("the proof is larger than the size limit"))?;
        Ok(expressions)
    }

    /// The steps of a proof without the syntax steps, each once, the conclusion last.
    pub fn proof_lines(&self, id: AssertionId, budget: &Budget) -> Result<Vec<Line>> {
        let frame = &self.get(id).frame;
        let proof = self.proof(id)?;
        let (dag, of_step, root) = self.dag(&proof);
        let logical = self.logical_nodes(&dag, root);
        let expressions = self.expressions(frame, &proof, &of_step, &logical, budget)?;
        let nodes: Vec<NodeId> = (0..=root).filter(|node| logical.contains(node)).collect();
        let theory = self.spelling();
        let line = |&node: &NodeId| Line {
            label: match dag.node(node).step {
                Step::Assertion(cited) => self.get(cited).label,
                Step::Hypothesis(index) => frame.hypotheses[index as usize].label,
                _ => Sym::new("$f"),
            }
            .to_string(),
            premises: self
                .logical_children(&dag, node)
                .filter_map(|child| nodes.binary_search(&child).ok())
                .collect(),
            statement: theory.spell(&expressions[&node], frame, &proof.dummies),
        };
        Ok(nodes.iter().map(line).collect())
    }

    /// `roots` and every assertion that their proofs rest on, in order.
    pub fn dependencies(
        &self,
        roots: impl IntoIterator<Item = AssertionId>,
        budget: &Budget,
    ) -> Result<Vec<AssertionId>> {
        let mut seen: FxHashSet<AssertionId> = roots.into_iter().collect();
        let mut pending: Vec<AssertionId> = seen.iter().copied().collect();
        while let Some(id) = pending.pop() {
            budget.spend(100)?;
            if !self.get(id).is_axiom() {
                pending.extend(self.proof(id)?.citations().filter(|&cited| seen.insert(cited)));
            }
        }
        let mut found: Vec<_> = seen.into_iter().collect();
        found.sort_unstable();
        Ok(found)
    }

    /// The theorems whose proofs cite `id`.
    pub fn users(&self, id: AssertionId, budget: &Budget) -> Result<Vec<AssertionId>> {
        let mut users = Vec::new();
        for later in self.ids().filter(|&later| later > id && !self.get(later).is_axiom()) {
            budget.spend(100)?;
            users.extend(
                self.proof(later)
                    .is_ok_and(|proof| proof.citations().any(|cited| cited == id))
                    .then_some(later),
            );
        }
        Ok(users)
    }

    /// Reads `x e. * /\ ?` as a pattern. `*` and `?` are wildcards unless the library has them as
    /// symbols; `**` and `??` stand in for them then.
    pub fn symbol_pattern(&self, text: &str) -> Result<Criterion> {
        if self.notation.is_active() {
            return Ok(Criterion::Notated(WildMatch::new(&format!(
                "*{}*",
                join(text.split_whitespace(), "")
            ))));
        }
        let pattern = |word: &str| match word {
            _ if self.database.symbol_ids.contains_key(word) => Ok(SymbolPattern::Exactly(Sym::new(word))),
            "*" | "**" | "***" | "..." => Ok(SymbolPattern::Any),
            "?" | "??" | "_" => Ok(SymbolPattern::One),
            _ => Err(self.unknown_symbol(word)),
        };
        text.split_whitespace().map(pattern).collect::<Result<_>>().map(Criterion::Symbols)
    }

    pub fn unknown_symbol(&self, word: &str) -> Error {
        let notes = crate::source::wording::odd_character_note(word);
        let near = crate::source::wording::suggestion(word, self.database.symbol_ids.keys());
        Error::new(format!("`{word}` is not a symbol of the loaded library")).notes_from(
            notes.or(near).or_else(|| Some("symbols are separated by spaces, brackets included".into())),
        )
    }

    pub fn satisfies(&self, id: AssertionId, criterion: &Criterion) -> bool {
        let assertion = self.get(id);
        match criterion {
            Criterion::Label(pattern) => pattern.matches(assertion.label.as_str()),
            Criterion::Comment(words) => {
                let comment = self.database.text(assertion.comment).to_lowercase();
                words.iter().all(|word| comment.contains(word))
            }
            Criterion::Notated(pattern) => assertion.frame.statements().any(|tokens| {
                pattern.matches(&join(
                    self.spelling().spell(tokens, &assertion.frame, &[]).split_whitespace(),
                    "",
                ))
            }),
            Criterion::Symbols(pattern) => assertion.frame.statements().any(|tokens| {
                let names: Vec<Sym> = self.database.names(tokens, &assertion.frame, &[]).collect();
                holds_run(&names, pattern)
            }),
        }
    }
}

/// Whether `pattern` matches some stretch of `names`. Taking the earliest place for each piece is enough.
fn holds_run(mut names: &[Sym], pattern: &[SymbolPattern]) -> bool {
    pattern.split(|part| *part == SymbolPattern::Any).filter(|piece| !piece.is_empty()).all(|piece| {
        let fits = |window: &[Sym]| {
            piece
                .iter()
                .zip(window)
                .all(|(part, name)| *part == SymbolPattern::One || *part == SymbolPattern::Exactly(*name))
        };
        names.windows(piece.len()).position(fits).inspect(|at| names = &names[at + piece.len()..]).is_some()
    })
}
