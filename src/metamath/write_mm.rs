//! Writes Metamath, with compressed proofs.

use super::Library;
use super::compress::compressed;
use super::dag::Dag;
use super::database::{Assertion, Dialect, Justification, SymbolKind};
use super::theory::{Matching, Theory};
use super::writing::{Lines, claim, disjoint_groups};
use crate::kernel::metamath::{AssertionId, Frame, Proof, Step, Symbol, Token, Variable};
use crate::source::{Budget, Error, Result, Source, file};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::{Path, PathBuf};

/// The whole library as a file that stands alone.
pub(crate) fn whole(library: &Library, budget: &Budget) -> Result<Vec<u8>> {
    verified(
        Writer::standalone(library, &library.ids().collect::<Vec<_>>(), budget)?,
        Path::new("converted.mm"),
        budget,
    )
}

/// The session's theorems after an include of the library. Where the library cannot be included,
/// the assertions that they rest on are written out.
pub(crate) fn additions(library: &Library, target: &Path, budget: &Budget) -> Result<Vec<u8>> {
    let database = &library.database;
    // Other verifiers resolve a file's own includes from their working folder, and read only ASCII.
    let self_contained = database.sources.len() == database.roots.len()
        && database.sources.iter().all(|source| source.text.is_ascii())
        && database.sources.iter().skip(1).all(|source| !source.text.contains("$["));
    // A `$e` that is still in force would become a hypothesis of every theorem.
    let includable = library.has_only(Dialect::Metamath) && self_contained && database.essentials.is_empty();
    let names: Option<Vec<String>> =
        database.roots.iter().map(|root| include_name(&root.0, target)).collect();
    let Some(names) = names.filter(|_| includable && database.inserted.is_empty()) else {
        return verified(Writer::standalone(library, &library.exported(budget)?, budget)?, target, budget);
    };
    let mut bytes = Vec::new();
    let mut writer = Writer::beside_library(library);
    let mut out = Lines::new(&mut bytes);
    for name in names {
        // Debian's `metamath` wants an include on one line, however long.
        out.line(0, [format!("$[ {name} $]")])?;
    }
    library.added().try_for_each(|id| writer.block(id, &mut out))?;
    out.end()?;
    verified(bytes, target, budget)
}

/// The path to `library` from the folder of `target`, if an include can spell it.
fn include_name(library: &Path, target: &Path) -> Option<String> {
    let folder = std::path::absolute(target).ok()?.parent()?.canonicalize().ok()?;
    let mut ancestors = folder.ancestors().enumerate();
    let (ups, rest) = ancestors.find_map(|(ups, shared)| Some((ups, library.strip_prefix(shared).ok()?)))?;
    let parts: Vec<&str> = rest.iter().map(|part| part.to_str()).collect::<Option<_>>()?;
    let name = "../".repeat(ups) + &parts.join("/");
    name.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'$').then_some(name)
}

/// The file that holds a loaded theorem, with `proof` in place of its own.
pub(crate) fn with_new_proof(
    library: &Library,
    old_id: AssertionId,
    proof: &Proof,
) -> Result<(PathBuf, Vec<u8>)> {
    let database = &library.database;
    let old = library.get(old_id);
    let Justification::Metamath { proof: extent, disjoint } = old.justification else {
        return Err(Error::new("a proof can be written back only into a .mm file")
            .note("`export FILE.smm` writes it as a new theorem"));
    };
    let name = |number: u16| database.symbol(old.frame.variable(number.into(), &proof.dummies).symbol).name;
    let number = |symbol| {
        (old.frame.variables.iter().chain(&proof.dummies))
            .position(|variable| variable.symbol == symbol)
            .map(|n| n as u16)
    };
    let mut declared = Vec::new();
    database.disjoint_pairs(disjoint, 0, number, &mut declared);
    if let Some(&(a, b)) = proof.disjoint.iter().find(|&&(a, b)| !declared.contains(&(a.min(b), a.max(b)))) {
        return Err(Error::new(format!(
            "the new proof needs `$d {} {} $.`, which `{}` does not have",
            name(a),
            name(b),
            old.label
        ))
        .note("add it to the file and `reload`, or `export` the proof"));
    }
    let label_in_scope = |dummy: &Variable| {
        database
            .floating_at(*dummy, old_id)
            .map(|index| database.hypotheses[index].label.to_string())
            .ok_or_else(|| {
                Error::new(format!(
                    "the new proof uses `{}`, which has no `$f` at `{}`",
                    database.symbol(dummy.symbol).name,
                    old.label
                ))
            })
    };
    let dummies = proof.dummies.iter().map(label_in_scope).collect::<Result<Vec<_>>>()?;
    let mut text = b"\n".to_vec();
    let mut out = Lines::new(&mut text);
    out.indent = 6;
    let own: Vec<usize> = (0..old.frame.hypotheses.len()).collect();
    let label = |step| match step {
        Step::Assertion(cited) => library.get(cited).label.to_string(),
        Step::Dummy(index) => dummies[index as usize].clone(),
        _ => String::new(),
    };
    compressed(&proof.steps, &own, label, &mut out)?;
    // The `$.` that follows must fit on the line too.
    out.word("$.")?;
    let text = String::from_utf8_lossy(&text[..text.len() - 2]).into_owned();
    let source = &database.sources[extent.source as usize];
    let bytes = file::spliced(source, extent.start as usize..extent.end as usize, &text)?;
    Ok((source.path.clone().unwrap_or_default(), bytes))
}

/// Nothing leaves here that quod itself would not accept.
fn verified(bytes: Vec<u8>, path: &Path, budget: &Budget) -> Result<Vec<u8>> {
    let source = Source::of_file(path, file::decode(bytes.clone()));
    match Library::default().extended(source, Dialect::Metamath, budget) {
        Err(error) if !error.is_cutoff() => {
            Err(Error::new("this cannot be expressed in Metamath").note(error.message()))
        }
        outcome => outcome.map(|_| bytes),
    }
}

struct Writer<'a> {
    library: &'a Library,
    /// Whether the loaded assertions are included rather than written.
    includes_library: bool,
    taken: FxHashSet<String>,
    labels: FxHashMap<AssertionId, String>,
    /// The variables that have a `$f` outside all blocks: its rank and its label.
    global: FxHashMap<Variable, (u32, String)>,
    /// New names for the symbols that need one.
    renamed: FxHashMap<Symbol, String>,
    /// The first symbols that count as type codes, where the other expressions need `|-` in front.
    typecodes: Option<FxHashSet<Symbol>>,
}

impl<'a> Writer<'a> {
    fn new(library: &'a Library, includes_library: bool) -> Self {
        Writer {
            library,
            includes_library,
            taken: FxHashSet::default(),
            labels: FxHashMap::default(),
            global: FxHashMap::default(),
            renamed: FxHashMap::default(),
            typecodes: None,
        }
    }

    fn beside_library(library: &'a Library) -> Self {
        let mut writer = Writer::new(library, true);
        for index in library.database.symbols.iter().filter_map(|entry| entry.floating) {
            let hypothesis = &library.database.hypotheses[index as usize];
            writer.global.extend(
                hypothesis.floating.map(|variable| (variable, (index, hypothesis.label.to_string()))),
            );
        }
        for symbol in library.added().flat_map(|id| captured_variables(library, id)) {
            if !writer.renamed.contains_key(&symbol) {
                let name = writer.claim(&format!("{}_1", writer.name(symbol)));
                writer.renamed.insert(symbol, name);
                writer.global.retain(|variable, _| variable.symbol != symbol);
            }
        }
        // A library that was loaded later may have a symbol of the same name.
        let is_unfit = |label: &str| label.ends_with('!') || library.database.symbol_ids.contains_key(label);
        for id in library.added().filter(|&id| is_unfit(library.get(id).label.as_str())) {
            let label = writer.claim(library.get(id).label.as_str());
            writer.labels.insert(id, label);
        }
        writer
    }

    fn standalone(library: &'a Library, ids: &[AssertionId], budget: &Budget) -> Result<Vec<u8>> {
        let mut writer = Writer::new(library, false);
        let database = &library.database;
        let mut bytes = Vec::new();
        let mut out = Lines::new(&mut bytes);
        let mut constants = Vec::new();
        for (entry, symbol) in database.symbols.iter().zip((0..).map(Symbol)) {
            // SMM lets a constant take the name of an earlier block's variable.
            if database.symbol_ids[entry.name.as_str()] != symbol {
                let name = writer.claim(entry.name.as_str());
                writer.renamed.insert(symbol, name);
            }
            constants.extend((entry.kind == SymbolKind::Constant).then_some(entry.name.as_str()));
        }
        writer.typecodes = missing_typecodes(library, ids);
        if writer.typecodes.is_some() && writer.taken.insert("|-".into()) && !constants.contains(&"|-") {
            constants.push("|-");
        }
        if !constants.is_empty() {
            out.statement(0, &["$c"], constants, "$.")?;
        }
        for &id in ids {
            let Assertion { label, justification, .. } = library.get(id);
            let has_prefix =
                library.has_only(Dialect::Smm) && !matches!(justification, Justification::Session { .. });
            let name = label.as_str().get(1..).filter(|name| has_prefix && name.parse::<u64>().is_err());
            let label = writer.claim(name.unwrap_or(label.as_str()));
            writer.labels.insert(id, label);
        }
        for variable in variables_of_one_type(library, ids) {
            let label = writer.claim_floating(variable);
            out.statement(0, &["$v"], [writer.name(variable.symbol)], "$.")?;
            out.statement(
                0,
                &[&label, "$f"],
                [variable.typecode, variable.symbol].map(|symbol| writer.name(symbol)),
                "$.",
            )?;
            writer.global.insert(variable, (writer.global.len() as u32, label));
        }
        for (done, &id) in ids.iter().enumerate() {
            budget.poll()?;
            budget.allowance.progress("writing", done as u64, ids.len() as u64);
            writer.block(id, &mut out)?;
        }
        out.end()?;
        Ok(bytes)
    }

    fn claim(&mut self, wanted: &str) -> String {
        let library = self.library;
        let included = self.includes_library;
        claim(&mut self.taken, wanted, |name| {
            library.database.symbol_ids.contains_key(name) || included && library.is_taken(name)
        })
    }

    fn claim_floating(&mut self, variable: Variable) -> String {
        let plain =
            |symbol| self.name(symbol).chars().filter(char::is_ascii_alphanumeric).collect::<String>();
        self.claim(&format!("{}.{}", plain(variable.typecode), plain(variable.symbol)))
    }

    fn name(&self, symbol: Symbol) -> &str {
        self.renamed.get(&symbol).map_or(self.library.database.symbol(symbol).name.as_str(), String::as_str)
    }

    fn label(&self, id: AssertionId) -> &str {
        self.labels.get(&id).map_or(self.library.get(id).label.as_str(), String::as_str)
    }

    /// Which of an assertion's hypotheses are mandatory in the written file, and in what order.
    fn order(&self, id: AssertionId) -> Vec<usize> {
        let frame = &self.library.get(id).frame;
        if self.includes_library && !Library::is_added(id) {
            return (0..frame.hypotheses.len()).collect();
        }
        let mut used = vec![false; frame.variables.len()];
        frame
            .statements()
            .flatten()
            .filter_map(|token| token.as_variable())
            .for_each(|number| used[number] = true);
        let mut floatings: Vec<_> = frame.floatings().filter(|&(_, number)| used[number]).collect();
        floatings.sort_by_key(|&(_, number)| {
            (self.global.get(&frame.variables[number]).map_or(u32::MAX, |global| global.0), number)
        });
        floatings
            .into_iter()
            .map(|(index, _)| index)
            .chain(frame.essentials().map(|(index, ..)| index))
            .collect()
    }

    fn expression(&self, tokens: &[Token], frame: &Frame) -> Vec<&str> {
        let has_typecode =
            |codes: &FxHashSet<Symbol>| tokens[0].as_constant().is_some_and(|first| codes.contains(&first));
        let added = self.typecodes.as_ref().filter(|codes| !has_typecode(codes)).map(|_| "|-");
        added.into_iter().chain(tokens.iter().map(|&token| self.name(frame.symbol(token, &[])))).collect()
    }

    fn block(&mut self, id: AssertionId, out: &mut Lines<'_>) -> Result<()> {
        let library = self.library;
        let label = self.label(id).to_owned();
        let assertion = library.get(id);
        let frame = &assertion.frame;
        let proof = if assertion.is_axiom() { Default::default() } else { library.proof(id)? };
        let variables: Vec<Variable> = frame.variables.iter().chain(&proof.dummies).copied().collect();
        out.line(0, ["${"])?;
        let mut floatings = Vec::new();
        for &variable in &variables {
            if let Some((_, label)) = self.global.get(&variable) {
                floatings.push(label.clone());
                continue;
            }
            if !self.includes_library
                || self.renamed.contains_key(&variable.symbol)
                || library.database.symbol(variable.symbol).kind != (SymbolKind::Variable { active: true })
            {
                out.statement(2, &["$v"], [self.name(variable.symbol)], "$.")?;
            }
            floatings.push(self.claim(&format!("{label}.f{}", floatings.len())));
            out.statement(
                2,
                &[&floatings[floatings.len() - 1], "$f"],
                [variable.typecode, variable.symbol].map(|symbol| self.name(symbol)),
                "$.",
            )?;
        }
        for group in disjoint_groups(&[&frame.disjoint[..], &proof.disjoint].concat()) {
            out.statement(2, &["$d"], group.iter().map(|&number| self.name(variables[number].symbol)), "$.")?;
        }
        for (number, (_, _, tokens)) in frame.essentials().enumerate() {
            let hypothesis = self.claim(&format!("{label}.{}", number + 1));
            out.statement(2, &[&hypothesis, "$e"], self.expression(tokens, frame), "$.")?;
        }
        out.comment(2, &library.description(id))?;
        let (keyword, end) = if assertion.is_axiom() { ("$a", "$.") } else { ("$p", "$=") };
        out.statement(2, &[&label, keyword], self.expression(&frame.conclusion, frame), end)?;
        if !assertion.is_axiom() {
            out.end()?;
            self.proof(id, &proof, &floatings, out)?;
            out.word("$.")?;
        }
        out.line(0, ["$}"])
    }

    fn proof(&self, id: AssertionId, proof: &Proof, floatings: &[String], out: &mut Lines<'_>) -> Result<()> {
        let frame = &self.library.get(id).frame;
        let (old, _, root) = self.library.dag(proof);
        let mut dag = Dag::default();
        let mut moved = Vec::new();
        for node in &old.nodes {
            let order = if let Step::Assertion(cited) = node.step { self.order(cited) } else { Vec::new() };
            moved.push(dag.add(node.step, order.iter().map(|&index| moved[node.children[index] as usize])));
        }
        let label = |step| match step {
            Step::Assertion(cited) => self.label(cited).to_owned(),
            Step::Dummy(index) => floatings[frame.variables.len() + index as usize].clone(),
            _ => frame
                .floatings()
                .find(|own| Step::Hypothesis(own.0 as u32) == step)
                .map(|own| floatings[own.1].clone())
                .unwrap_or_default(),
        };
        compressed(&dag.steps(moved[root as usize]), &self.order(id), label, out)
    }
}

impl Library {
    /// What an export that stands alone has: the session's own assertions, and what they rest on. If the session
    /// has declared any, also all the syntax, without which a rule could not be used.
    pub fn exported(&self, budget: &Budget) -> Result<Vec<AssertionId>> {
        let theory =
            self.own().any(|id| self.get(id).is_axiom()).then(|| Theory::new(self, Matching::Terms, None));
        let syntax =
            theory.iter().flat_map(|theory| &theory.grammar().constructors).map(|constructor| constructor.id);
        self.dependencies(self.own().chain(syntax), budget)
    }

    /// The comment to write before an assertion.
    pub(super) fn description(&self, id: AssertionId) -> String {
        match self.get(id).justification {
            Justification::Session { reproves: Some(old), .. } => {
                format!("A new proof of ~ {} , made with quod.", self.get(old).label)
            }
            Justification::Session { .. } => "Proved with quod.".into(),
            Justification::Axiom if Library::is_added(id) => "A rule that was declared in quod.".into(),
            _ => self.comment(id),
        }
    }
}

/// The variables of a session's theorem that a `$f` or `$d` in force at the library's end would give
/// another type, or a condition that the theorem does not have.
fn captured_variables(library: &Library, id: AssertionId) -> Vec<Symbol> {
    let database = &library.database;
    let frame = &library.get(id).frame;
    let number = |symbol| Some(frame.variables.iter().position(|variable| variable.symbol == symbol)? as u16);
    let mut imposed = Vec::new();
    database.disjoint_pairs(database.last_disjoint, 0, number, &mut imposed);
    imposed.retain(|pair| !frame.disjoint.contains(pair));
    let is_retyped = |variable: &&Variable| {
        let floating = database.symbol(variable.symbol).floating;
        floating.is_some_and(|index| database.hypotheses[index as usize].floating != Some(**variable))
    };
    let dummies = library.proof(id).map(|proof| proof.dummies.clone()).unwrap_or_default();
    let retyped = frame.variables.iter().chain(&dummies).filter(is_retyped);
    let separated = imposed.iter().map(|pair| &frame.variables[usize::from(pair.1)]);
    retyped.chain(separated).map(|variable| variable.symbol).collect()
}

/// The variables of these assertions that have the same type wherever they occur, in order of declaration.
fn variables_of_one_type(library: &Library, ids: &[AssertionId]) -> Vec<Variable> {
    let mut variables = FxHashSet::default();
    for &id in ids {
        variables.extend(library.get(id).frame.variables.iter().copied());
        match &library.get(id).justification {
            Justification::Axiom => {}
            Justification::Smm { dummies, .. } => variables.extend(dummies.iter().copied()),
            _ => variables.extend(library.proof(id).iter().flat_map(|proof| proof.dummies.iter().copied())),
        }
    }
    let mut variables: Vec<Variable> = variables.into_iter().collect();
    variables.sort_unstable_by_key(|variable| variable.symbol);
    variables
        .chunk_by(|a, b| a.symbol == b.symbol)
        .filter(|types| types.len() == 1)
        .map(|types| types[0])
        .collect()
}

/// The type codes, if some of these assertions are written without one, as in the SMM paper.
fn missing_typecodes(library: &Library, ids: &[AssertionId]) -> Option<FxHashSet<Symbol>> {
    let frames = || ids.iter().map(|&id| &library.get(id).frame);
    let mut typecodes: FxHashSet<Symbol> =
        frames().flat_map(|frame| frame.variables.iter().map(|variable| variable.typecode)).collect();
    typecodes.extend(library.database.symbol_ids.get("|-"));
    let inner: FxHashSet<Token> =
        frames().flat_map(Frame::statements).flat_map(|tokens| &tokens[1..]).copied().collect();
    // A symbol that starts statements and occurs nowhere else is a type code too.
    let firsts: FxHashSet<Token> = frames().flat_map(Frame::statements).map(|tokens| tokens[0]).collect();
    let lacks = |first: &Token| {
        first.as_constant().is_none_or(|symbol| !typecodes.contains(&symbol) && inner.contains(first))
    };
    let from_smm = library.database.has_smm;
    (from_smm && firsts.iter().any(lacks)).then_some(typecodes)
}
