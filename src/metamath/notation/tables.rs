//! What the lexer, the parser and the printer need to know about all the forms together.
//!
//! Precedence follows Annika Aasa, "Precedences in specifications and implementations of programming
//! languages". In `… g X f …`, where `g` ends in a hole and `f` starts with one, `X` belongs to whichever binds
//! tighter. That holds however deep `g` lies at the right end of its operand, or `f` at the left end of its.
//! Where the sorts allow only one of the two readings, precedence has no say.

use super::{Form, JUDGEMENT, Meaning, Notation, Part, Side};
use crate::metamath::database::{Database, SymbolKind};
use crate::metamath::grammar::Grammar;
use crate::source::wording::{brief, join};
use crate::term::{Head, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

pub(super) type FormId = u32;

/// The whole input, which a constant without letters ends. Before it come round brackets, which group in any sort.
pub(super) const WHOLE: FormId = 1;

#[derive(Clone, Copy)]
pub(crate) enum Word {
    Constant,
    /// With its name in Metamath.
    Variable(Sym),
    /// Such as `?T`.
    Unknown,
}

pub(crate) struct Tables {
    pub(super) forms: Vec<Arc<Form>>,
    pub(super) by_label: FxHashMap<Sym, FormId>,
    /// The forms that start with each constant.
    pub(super) starting: FxHashMap<Sym, Vec<FormId>>,
    /// The forms that start with a hole, by the constant after it, or by none if another hole follows.
    pub(super) continuing: FxHashMap<Option<Sym>, Vec<FormId>>,
    /// The largest first, so that as much as possible is folded.
    pub(super) abbreviations: Vec<FormId>,
    pub(super) words: FxHashMap<&'static str, Word>,
    /// In bytes.
    pub(super) longest_word: usize,
    /// Stands for any sort.
    pub(super) any: Sym,
    pub(super) judgement: Sym,
    /// Whether forms share constants or have holes side by side, so that precedence may not settle everything.
    pub(super) may_be_ambiguous: bool,
    /// The syntax axioms that put a phrase of one sort inside another, innermost first.
    inclusions: FxHashMap<(Sym, Sym), Vec<Sym>>,
    /// Pairs of a sort and one whose phrases can stand at the left end of its own, or at the right end.
    begins: FxHashSet<(Sym, Sym)>,
    ends: FxHashSet<(Sym, Sym)>,
}

fn transitive_closure(pairs: impl Iterator<Item = (Sym, Sym)>) -> FxHashSet<(Sym, Sym)> {
    let edges: FxHashSet<(Sym, Sym)> = pairs.collect();
    let mut closure = edges.clone();
    let mut pending = Vec::from_iter(edges.iter().copied());
    while let Some((from, via)) = pending.pop() {
        let longer = edges.iter().filter(|edge| edge.0 == via).map(|edge| (from, edge.1));
        pending.extend(longer.filter(|&pair| closure.insert(pair)));
    }
    closure
}

/// The syntax axioms of the library that no declaration made.
fn library_forms(notation: &Notation, database: &Database, grammar: &Grammar) -> Vec<Arc<Form>> {
    let label = |form: &Arc<Form>| if let Meaning::Axiom(label) = form.meaning { Some(label) } else { None };
    let declared: FxHashSet<Sym> = notation.forms.iter().filter_map(label).collect();
    let name = |symbol| database.symbol(symbol).name;
    let axioms =
        grammar.constructors.iter().map(|own| (own.typecode, &database.assertions[own.id.0 as usize]));
    let forms = axioms.filter(|(_, axiom)| !declared.contains(&axiom.label)).map(|(typecode, axiom)| {
        let part = |token: &crate::kernel::metamath::Token| match token
            .as_variable()
            .map(|own| axiom.frame.variables[own])
        {
            Some(variable) => Part::Hole { sort: name(variable.typecode), variable: name(variable.symbol) },
            None => Part::Constant(notation.spelling(name(axiom.frame.symbol(*token, &[])))),
        };
        let parts = axiom.frame.conclusion[1..].iter().map(part).collect();
        Arc::new(Form {
            name: axiom.label,
            sort: name(typecode),
            parts,
            fixity: None,
            meaning: Meaning::Axiom(axiom.label),
        })
    });
    forms.collect()
}

impl Tables {
    pub(super) fn new(notation: &Notation, database: &Database, grammar: &Grammar) -> Tables {
        let any = Sym::new("");
        let hole = Part::Hole { sort: any, variable: any };
        let group =
            |parts| Arc::new(Form { name: any, sort: any, parts, fixity: None, meaning: Meaning::Group });
        let [open, close] = ["(", ")"].map(|bracket| Part::Constant(Sym::new(bracket)));
        let mut forms = vec![group(vec![open, hole, close]), group(vec![hole, Part::Constant(any)])];
        forms.extend(notation.forms.iter().cloned().chain(library_forms(notation, database, grammar)));
        let own = || forms.iter().filter(|form| form.sort != any);
        let mut tables = Tables {
            by_label: FxHashMap::default(),
            starting: FxHashMap::default(),
            continuing: FxHashMap::default(),
            abbreviations: Vec::new(),
            words: FxHashMap::default(),
            longest_word: 0,
            any,
            judgement: Sym::new(JUDGEMENT),
            may_be_ambiguous: false,
            inclusions: FxHashMap::default(),
            begins: transitive_closure(own().filter_map(|form| Some((form.sort, form.leading()?)))),
            ends: transitive_closure(own().filter_map(|form| Some((form.sort, form.trailing()?)))),
            forms: forms.clone(),
        };
        (0..).zip(&forms).filter(|entry| entry.0 != WHOLE).for_each(|(id, form)| tables.add(id, form));
        let size = |id: &FormId| {
            if let Meaning::Abbreviation(body) = &forms[*id as usize].meaning { body.size() } else { 0 }
        };
        tables.abbreviations.sort_by_key(|id| std::cmp::Reverse((size(id), *id)));
        for entry in database
            .symbols
            .iter()
            .filter(|entry| entry.kind != SymbolKind::Constant && entry.typecode.is_some())
        {
            tables.words.insert(notation.spelling(entry.name).as_str(), Word::Variable(entry.name));
        }
        tables.longest_word = tables.words.keys().map(|word| word.len()).max().unwrap_or(0);
        tables
    }

    fn add(&mut self, id: FormId, form: &Form) {
        match (&form.meaning, form.included()) {
            (Meaning::Axiom(label), included) => {
                self.by_label.insert(*label, id);
                included.into_iter().for_each(|inner| self.include(inner, form.sort, *label));
            }
            (Meaning::Abbreviation(_), _) => self.abbreviations.push(id),
            (Meaning::Group, _) => {}
        }
        match form.parts[..] {
            [Part::Constant(first), ..] => self.starting.entry(first).or_default().push(id),
            [_, Part::Constant(second), ..] => self.continuing.entry(Some(second)).or_default().push(id),
            [_, _, ..] => self.continuing.entry(None).or_default().push(id),
            _ => {}
        }
        for part in &form.parts {
            if let Part::Constant(constant) = part {
                self.may_be_ambiguous |= self.words.insert(constant.as_str(), Word::Constant).is_some();
            }
        }
        self.may_be_ambiguous |=
            form.parts.windows(2).any(|pair| pair.iter().all(|part| part.sort().is_some()));
    }

    fn include(&mut self, inner: Sym, outer: Sym, label: Sym) {
        let paths = || self.inclusions.iter().map(|(pair, path)| (*pair, path.clone()));
        let below: Vec<_> =
            paths().filter(|entry| entry.0.1 == inner).chain([((inner, inner), vec![])]).collect();
        let above: Vec<_> =
            paths().filter(|entry| entry.0.0 == outer).chain([((outer, outer), vec![])]).collect();
        for (((from, _), first), ((_, to), last)) in
            below.iter().flat_map(|low| above.iter().map(move |high| (low, high)))
        {
            self.inclusions.entry((*from, *to)).or_insert_with(|| [&first[..], &[label], last].concat());
        }
    }

    pub(super) fn form(&self, id: FormId) -> &Form {
        &self.forms[id as usize]
    }

    /// Whether a phrase of one sort may stand where another is `wanted`.
    pub(crate) fn fits(&self, sort: Sym, wanted: Sym) -> bool {
        sort == wanted || [sort, wanted].contains(&self.any) || self.inclusions.contains_key(&(sort, wanted))
    }

    /// The names of the forms in `term`, from the outside in.
    pub(crate) fn form_names(&self, term: &Term) -> String {
        let form =
            |part: &Term| if let Head::Name(label) = part.head() { self.by_label.get(label) } else { None };
        brief(join(term.subterms().filter_map(form).map(|&id| self.form(id).name), ", "))
    }

    /// `term`, which is of `sort`, as a phrase of a sort that it [fits](Self::fits).
    pub(crate) fn converted(&self, term: Term, sort: Sym, wanted: Sym) -> Term {
        match term.head() {
            &Head::Work(number, _) if sort == self.any => Term::leaf(Head::Work(number, wanted)),
            _ => {
                let path = self.inclusions.get(&(sort, wanted)).into_iter().flatten();
                path.fold(term, |inner, &label| Term::with(Head::Name(label), [inner]))
            }
        }
    }

    /// Whether a phrase of sort `outer` can start with one of sort `inner`.
    pub(super) fn can_begin(&self, outer: Sym, inner: Sym) -> bool {
        outer == inner || [outer, inner].contains(&self.any) || self.begins.contains(&(outer, inner))
    }

    /// Whether, in `… before X after …`, precedence keeps `X` from the form on this side.
    pub(super) fn denies(&self, side: Side, before: FormId, after: FormId) -> bool {
        let [before, after] = [before, after].map(|id| self.form(id));
        let (Some(trailing), Some(leading)) = (before.trailing(), after.leading()) else { return false };
        let can_end = leading == before.sort || self.ends.contains(&(leading, before.sort));
        if before.fixity.or(after.fixity).is_none() || !can_end || !self.can_begin(trailing, after.sort) {
            return false;
        }
        let fixities = [before, after].map(|form| form.fixity.unwrap_or_default());
        let [first, second] = fixities.map(|fixity| fixity.precedence.map_or(u64::MAX, u64::from));
        if first != second {
            return (first > second) != (side == Side::Left);
        }
        // Among equals, every form that could chain must lean this way, and one must say so.
        let leans = |form: &Form, fixity: &super::Fixity| match fixity.associativity {
            None => form.leading().and(form.trailing()).is_none(),
            own => own == Some(side),
        };
        !(leans(before, &fixities[0])
            && leans(after, &fixities[1])
            && fixities.iter().any(|own| own.associativity.is_some()))
    }
}
