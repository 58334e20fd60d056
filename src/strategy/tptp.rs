//! Reads TPTP problems in the `fof` and `cnf` dialects.

use crate::source::syntax::{DEEPEST_NESTING, Grammar, parse_nested, too_deep};
use crate::source::{Error, ErrorKind, Result, Source, Span, deep, file};
use crate::term::{Head, Op, Spelling, Sym, Term};
use rustc_hash::FxHashSet;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/tptp.pest"]
pub(crate) struct TptpParser;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

impl Grammar for Rule {
    type Parser = TptpParser;

    fn describe(self) -> Option<&'static str> {
        Some(match self {
            Rule::statement | Rule::dialect => "`fof`, `cnf` or `include`",
            Rule::formula | Rule::unit | Rule::negation | Rule::quantifier => "a formula",
            Rule::term => "a term",
            Rule::word | Rule::quoted => "a name",
            Rule::variable => "a variable",
            Rule::connective | Rule::equality => "a connective",
            Rule::close => "`)`",
            Rule::close_square => "`]`",
            Rule::comma => "`,`",
            Rule::colon => "`:`",
            Rule::stop => "`.`",
            _ => return None,
        })
    }
}

const ASSUMED_ROLES: [&str; 9] = [
    "axiom",
    "hypothesis",
    "definition",
    "assumption",
    "lemma",
    "theorem",
    "corollary",
    "negated_conjecture",
    "plain",
];

/// Closed formulas, each with its name.
#[derive(Default)]
pub(crate) struct Problem {
    pub axioms: Vec<(String, Term)>,
    pub conjectures: Vec<(String, Term)>,
    /// Why the problem is not plain first-order logic, if it is not.
    pub inappropriate: Option<Error>,
    /// Numbers are read as constants. That is sound, but a model found so may not be one.
    pub has_numbers: bool,
    pub files: Vec<PathBuf>,
    /// `"Distinct objects"`, which TPTP takes to be unequal.
    objects: Vec<Term>,
    reading: Vec<PathBuf>,
    /// The files that have been included without a selection.
    whole: FxHashSet<PathBuf>,
    /// The enclosing variables, outermost first.
    bound: Vec<Sym>,
}

fn content(pair: Pair<'_>) -> impl DoubleEndedIterator<Item = Pair<'_>> {
    pair.into_inner().filter(|part| {
        !matches!(part.as_rule(), Rule::close | Rule::close_square | Rule::comma | Rule::colon | Rule::stop)
    })
}

fn unquoted(text: &str) -> String {
    text.strip_prefix('\'')
        .and_then(|rest| rest.strip_suffix('\''))
        .map_or(text.into(), |inner| inner.replace("\\'", "'").replace("\\\\", "\\"))
}

fn quantified(op: Op, name: Sym, body: Term) -> Term {
    Term::op(op, [Term::with(Head::Lambda(1, Spelling(Arc::new(vec![name]))), [body])])
}

impl Problem {
    pub fn read(source: &Arc<Source>) -> Result<Problem> {
        let mut problem = Problem::default();
        problem.read_file(source, &|_| true)?;
        for (index, b) in problem.objects.iter().enumerate().take(1000) {
            problem.axioms.extend(
                problem.objects[..index]
                    .iter()
                    .map(|a| ("distinct_objects".into(), Term::op(Op::Ne, [a.clone(), b.clone()]))),
            );
        }
        problem.has_numbers |= problem.objects.len() > 1000;
        Ok(problem)
    }

    fn read_file(&mut self, source: &Arc<Source>, is_selected: &dyn Fn(&str) -> bool) -> Result<()> {
        let (mut rest, mut depth, mut deepest) = (source.all(), 0usize, 0);
        for bracket in rest
            .text()
            .lines()
            .filter(|line| !line.starts_with('%'))
            .flat_map(|line| line.matches(['(', ')', '[', ']']))
        {
            depth = if "([".contains(bracket) { depth + 1 } else { depth.saturating_sub(1) };
            deepest = if depth > DEEPEST_NESTING {
                return Err(too_deep(&rest.of(bracket)));
            } else {
                deepest.max(depth)
            };
        }
        self.files.extend(source.path.as_deref().map(file::identity));
        self.reading.extend(source.path.as_deref().map(file::identity));
        while self.inappropriate.is_none() {
            let statement = parse_nested(Rule::statement, &rest, deepest)?;
            let (length, parts): (_, Vec<Pair<'_>>) =
                (statement.as_str().len(), content(statement).collect());
            match &parts[..] {
                [end] if end.as_rule() == Rule::EOI => break,
                [other] if other.as_rule() == Rule::other => self.refuse(
                    &rest.of(other.as_str()),
                    format!("quod reads `fof` and `cnf`, but this is `{}`", other.as_str()),
                ),
                [include] => self.include(include.clone(), &rest, is_selected)?,
                [_, name, role, formula, ..] if is_selected(&unquoted(name.as_str())) => {
                    self.annotated(unquoted(name.as_str()), &rest.of(role.as_str()), formula.clone())?
                }
                _ => {}
            }
            rest.start += length;
        }
        self.reading.pop();
        Ok(())
    }

    fn refuse(&mut self, place: &Span, message: String) {
        self.inappropriate.get_or_insert_with(|| place.error(message));
    }

    /// Looks beside the file, under `$TPTP`, and two folders up, where the library's own layout has it.
    fn include(&mut self, pair: Pair<'_>, text: &Span, is_selected: &dyn Fn(&str) -> bool) -> Result<()> {
        let (place, names): (_, Vec<String>) =
            (text.of(pair.as_str()), content(pair).map(|name| unquoted(name.as_str())).collect());
        let folders = [text.source.folder().to_owned()]
            .into_iter()
            .chain(std::env::var_os("TPTP").map(PathBuf::from))
            .chain([text.source.folder().join("../..")]);
        let paths: Vec<PathBuf> = folders.map(|folder| folder.join(&names[0])).collect();
        let path = paths.iter().find(|path| path.exists()).unwrap_or(&paths[0]);
        if self.reading.contains(&file::identity(path)) {
            return Err(place.error("the files include each other in a cycle"));
        }
        if names.len() == 1 && self.whole.contains(&file::identity(path)) {
            return Ok(());
        }
        self.whole.extend((names.len() == 1 && is_selected("")).then(|| file::identity(path)));
        let source = file::read(path).map_err(|error| error.with_kind(ErrorKind::Invalid).at(&place))?;
        let selection: FxHashSet<&str> = names[1..].iter().map(String::as_str).collect();
        deep(|| {
            self.read_file(&source, &|name| {
                is_selected(name) && (selection.is_empty() || selection.contains(name))
            })
        })
    }

    fn annotated(&mut self, name: String, role: &Span, written: Pair<'_>) -> Result<()> {
        let variables = written
            .clone()
            .into_inner()
            .flatten()
            .filter(|part| part.as_rule() == Rule::variable)
            .map(|variable| Sym::new(variable.as_str()));
        // Every variable is bound outermost at first; the binders that turn out idle are taken off again.
        let mut seen = FxHashSet::default();
        self.bound = variables.filter(|&name| seen.insert(name)).collect();
        let body = self.formula(written, role)?;
        let closed = self.bound.iter().rfold(body, |body, &name| {
            body.lifted_out(1).unwrap_or_else(|| quantified(Op::Forall, name, body))
        });
        match role.text() {
            "conjecture" => self.conjectures.push((name, closed)),
            known if ASSUMED_ROLES.contains(&known) => self.axioms.push((name, closed)),
            other => self.refuse(
                role,
                format!("quod does not know what to do with a formula whose role is `{other}`"),
            ),
        }
        Ok(())
    }

    fn formula(&mut self, pair: Pair<'_>, text: &Span) -> Result<Term> {
        let parts: Vec<Pair<'_>> = content(pair).collect();
        let connectives: Vec<&str> = parts.iter().skip(1).step_by(2).map(Pair::as_str).collect();
        if let Some(stray) =
            connectives.iter().skip(1).find(|&&other| other != connectives[0] || !matches!(other, "&" | "|"))
        {
            return Err(text
                .of(stray)
                .error("TPTP has no precedence between connectives, so this needs brackets"));
        }
        let units = deep(|| {
            parts.iter().step_by(2).map(|unit| self.unit(unit.clone(), text)).collect::<Result<Vec<_>>>()
        })?;
        let not = |formula| Term::op(Op::Not, [formula]);
        let join = |a: Term, b: Term| match connectives[0] {
            "&" => Term::op(Op::And, [a, b]),
            "|" => Term::op(Op::Or, [a, b]),
            "=>" => Term::op(Op::Implies, [a, b]),
            "<=" => Term::op(Op::Implies, [b, a]),
            "<=>" => Term::op(Op::Iff, [a, b]),
            "<~>" => not(Term::op(Op::Iff, [a, b])),
            "~|" => not(Term::op(Op::Or, [a, b])),
            _ => not(Term::op(Op::And, [a, b])),
        };
        units.into_iter().reduce(join).ok_or_else(|| text.error("expected a formula"))
    }

    fn unit(&mut self, pair: Pair<'_>, text: &Span) -> Result<Term> {
        let (mut parts, outer): (Vec<Pair<'_>>, _) = (content(pair).collect(), self.bound.len());
        let core = parts.split_off(
            parts
                .iter()
                .position(|part| !matches!(part.as_rule(), Rule::negation | Rule::quantifier))
                .unwrap_or_default(),
        );
        self.bound
            .extend(parts.iter().cloned().flat_map(content).map(|variable| Sym::new(variable.as_str())));
        let mut formula = match &core[..] {
            [a, relation, b] => Term::op(
                if relation.as_str() == "=" { Op::Eq } else { Op::Ne },
                [self.term(a.clone(), text), self.term(b.clone(), text)],
            ),
            [inner] if inner.as_rule() == Rule::formula => self.formula(inner.clone(), text)?,
            [atom] if atom.as_str().starts_with(|letter: char| letter.is_ascii_uppercase()) => {
                return Err(text.of(atom.as_str()).error("a variable cannot be a formula"));
            }
            [atom]
                if let truth @ ("$true" | "$false") =
                    content(atom.clone()).next().map_or("", |name| name.as_str()) =>
            {
                Term::truth(truth == "$true")
            }
            [atom, ..] => self.term(atom.clone(), text),
            [] => return Err(text.error("expected a formula")),
        };
        self.bound.truncate(outer);
        for prefix in parts.into_iter().rev() {
            formula = match prefix.as_str().as_bytes()[0] {
                b'~' => Term::op(Op::Not, [formula]),
                mark => content(prefix).rfold(formula, |body, variable| {
                    quantified(
                        if mark == b'!' { Op::Forall } else { Op::Exists },
                        Sym::new(variable.as_str()),
                        body,
                    )
                }),
            };
        }
        Ok(formula)
    }

    fn term(&mut self, pair: Pair<'_>, text: &Span) -> Term {
        let mut parts = content(pair);
        let Some(head) = parts.next() else { return Term::truth(false) };
        let name = Sym::new(&if head.as_rule() == Rule::quoted
            && head.as_str()[1..].starts_with(|letter: char| letter.is_ascii_lowercase())
        {
            unquoted(head.as_str())
        } else {
            head.as_str().into()
        });
        match head.as_rule() {
            Rule::variable => {
                return Term::leaf(Head::Bound(
                    self.bound.iter().rev().position(|&own| own == name).unwrap_or_default() as u32,
                    Spelling(name),
                ));
            }
            Rule::defined => self
                .refuse(&text.of(head.as_str()), format!("quod does not know the defined symbol `{name}`")),
            Rule::number => self.has_numbers = true,
            Rule::object if self.objects.len() <= 1000 && !self.objects.contains(&Term::constant(name)) => {
                self.objects.push(Term::constant(name))
            }
            _ => {}
        }
        Term::new(Head::Name(name), deep(|| parts.map(|argument| self.term(argument, text)).collect()))
    }

    /// The formulas to refute, with their names: the axioms, and the negation of all the conjectures together.
    pub fn assumptions(&self) -> (Vec<&str>, Vec<Term>) {
        let negated = self.conjecture().map(|all| (&*self.conjectures[0].0, Term::op(Op::Not, [all])));
        self.axioms.iter().map(|(name, formula)| (&**name, formula.clone())).chain(negated).unzip()
    }

    pub fn conjecture(&self) -> Option<Term> {
        self.conjectures.iter().map(|entry| entry.1.clone()).reduce(|a, b| Term::op(Op::And, [a, b]))
    }

    /// The laws of equality for the problem's symbols, for a strategy that does not know them. The
    /// checker needs none of them, so nothing rests on their being right.
    pub fn equality_laws(&self) -> Vec<Term> {
        let (formulas, mut seen) = (self.assumptions().1, FxHashSet::default());
        let parts = || formulas.iter().flat_map(Term::subterms);
        if !parts().any(|part| matches!(part.as_op(), Some(Op::Eq | Op::Ne))) {
            return Vec::new();
        }
        let variable = |number: usize| Term::var(Sym::new(&format!("X{number}")));
        let (equal, implies) = (|a, b| Term::op(Op::Eq, [a, b]), |a, b| Term::op(Op::Implies, [a, b]));
        let [x, y, z] = [1, 2, 3].map(variable);
        let mut laws = vec![
            equal(x.clone(), x.clone()),
            implies(equal(x.clone(), y.clone()), implies(equal(x.clone(), z.clone()), equal(y.clone(), z))),
        ];
        for (parent, call) in formulas
            .iter()
            .map(|formula| (formula, formula))
            .chain(parts().flat_map(|parent| parent.args().iter().map(move |arg| (parent, arg))))
        {
            if matches!(call.head(), Head::Name(_)) && seen.insert((call.head(), call.args().len())) {
                let is_function = !parent.is(call)
                    && (matches!(parent.head(), Head::Name(_))
                        || parent.as_op().is_some_and(Op::is_comparison));
                let with = |at: usize, own: &Term| {
                    Term::with(
                        call.head().clone(),
                        (0..call.args().len())
                            .map(|index| if index == at { own.clone() } else { variable(index + 3) }),
                    )
                };
                laws.extend((0..call.args().len()).map(|at| {
                    implies(
                        equal(x.clone(), y.clone()),
                        if is_function {
                            equal(with(at, &x), with(at, &y))
                        } else {
                            implies(with(at, &x), with(at, &y))
                        },
                    )
                }));
            }
        }
        laws
    }
}
