//! Turns declarations into Metamath statements, and adds those to the library.

use super::{ASSERTION, Fixity, Form, JUDGEMENT, Meaning, Part};
use crate::kernel::metamath::{Frame, Hypothesis, Premise, Token, Variable};
use crate::metamath::Library;
use crate::metamath::database::{Dialect, MOST_VARIABLES, Origin, SymbolKind};
use crate::metamath::schema::Schema;
use crate::metamath::theory::{Matching, Reading, Theory};
use crate::metamath::writing::label_like;
use crate::source::glyphs::ascii_name;
use crate::source::wording::{join, suggestion};
use crate::source::{Budget, Error, Result, Source, Span};
use crate::term::{Contains, Head, Sym, Term};
use std::sync::Arc;

/// `syntax NAME : SORT = $ FORM $ …`, or a `judgement`, which has neither name nor sort.
pub(crate) struct Syntax {
    pub name_and_sort: Option<(Span, Span)>,
    pub form: Span,
    pub fixity: Fixity,
    /// What it abbreviates.
    pub meaning: Option<Span>,
}

/// A library while one declaration is being added to it.
pub(crate) struct Declaration<'a> {
    library: Library,
    /// Metamath statements that have not been read yet, and the names that they declare.
    pending: String,
    claimed: Vec<String>,
    budget: &'a Budget,
}

impl<'a> Declaration<'a> {
    pub fn new(library: &Library, budget: &'a Budget) -> Result<Self> {
        let declaration =
            Declaration { library: library.clone(), pending: String::new(), claimed: Vec::new(), budget };
        let theory = declaration.theory();
        let has_grammar = library.ids().next().is_some();
        if let Some(warning) =
            theory.fallback_warning().filter(|_| has_grammar && !library.notation.is_active())
        {
            return Err(Error::new(
                "declarations can continue only a library whose statements parse in one way",
            )
            .note(warning.message()));
        }
        if !library.database.essentials.is_empty() || library.database.last_disjoint.is_some() {
            return Err(Error::new(
                "declarations cannot continue a library that ends with a `$e` or a `$d` in force",
            ));
        }
        Ok(declaration)
    }

    fn theory(&self) -> Theory {
        Theory::new(&self.library, Matching::Terms, None)
    }

    /// Has Metamath's reader take the new statements.
    fn finish(mut self) -> Result<Library> {
        self.library.forget_analysis();
        if self.pending.is_empty() {
            return Ok(self.library);
        }
        let loaded = self.library.continued(
            Source::new("<declared>", self.pending),
            Dialect::Metamath,
            Origin::Generated,
            self.budget,
        );
        loaded.map(|loaded| loaded.library).map_err(|error| Error::of_kind(error.kind(), error.message()))
    }

    /// A name like `wanted` that Metamath accepts and that nothing has yet.
    fn claim(&mut self, wanted: &str) -> Sym {
        let stem = ascii_name(wanted);
        let is_free =
            |name: &String| !self.library.is_taken(name) && !self.claimed.contains(name) && name != JUDGEMENT;
        let mut names =
            (1..).map(|number| if number == 1 { stem.clone() } else { format!("{stem}_{number}") });
        let name = names.find(is_free).unwrap_or_default();
        self.claimed.push(name.clone());
        Sym::new(&name)
    }

    fn claim_label(&mut self, wanted: &str) -> Sym {
        self.claim(&label_like(wanted))
    }

    /// The symbol that the user writes so, if there is one.
    fn symbol(&self, spelling: Sym) -> Option<&crate::metamath::database::SymbolEntry> {
        let Library { notation, database, .. } = &self.library;
        let name = Some(notation.name(spelling)).filter(|&name| notation.spelling(name) == spelling)?;
        Some(database.symbol(*database.symbol_ids.get(name.as_str())?))
    }

    fn introduce(&mut self, keyword: &str, spelling: Sym) -> Sym {
        let name = self.claim(spelling.as_str());
        self.pending += &format!("{keyword} {name} $.\n");
        self.library.notation.names.insert(spelling, name);
        self.library.notation.spellings.insert(name, spelling);
        name
    }

    /// The name in Metamath of a constant, which is declared if it is new.
    fn constant(&mut self, spelling: Sym) -> Sym {
        let known = self.symbol(spelling).map(|entry| entry.name).or(self
            .library
            .notation
            .names
            .get(&spelling)
            .copied());
        known.unwrap_or_else(|| self.introduce("$c", spelling))
    }

    fn sorts(&self) -> Vec<Sym> {
        let theory = self.theory();
        let mut loaded: Vec<Sym> = theory.grammar().types.iter().map(|&code| theory.name(code)).collect();
        loaded.retain(|sort| !self.library.notation.sorts.contains(sort) && sort.as_str() != JUDGEMENT);
        loaded.sort();
        loaded.into_iter().chain(self.library.notation.sorts.iter().copied()).collect()
    }

    fn sort(&self, written: &Span) -> Result<Sym> {
        let notation = &self.library.notation;
        let sorts = self.sorts();
        sorts.iter().copied().find(|&sort| notation.spelling(sort).as_str() == written.text()).ok_or_else(
            || {
                let advice = suggestion(written.text(), sorts.iter().map(|&sort| notation.spelling(sort)));
                written
                    .error(format!("there is no sort `{}`", written.text()))
                    .note(advice.unwrap_or_else(|| format!("`sort {}` declares it", written.text())))
            },
        )
    }

    /// From the first declaration on, a loaded library's own `|- ph` is a judgement like any other.
    fn adopt_turnstile(&mut self) {
        if self.library.notation.is_active() {
            return;
        }
        let theory = self.theory();
        if let Some((turnstile, sort)) = theory.grammar().turnstile.zip(theory.assertable()) {
            let variable = theory.variables_of_sort(sort).next().unwrap_or(sort);
            self.add_assertion_form(vec![
                Part::Constant(theory.name(turnstile)),
                Part::Hole { sort, variable },
            ]);
        }
    }

    fn add_assertion_form(&mut self, parts: Vec<Part>) {
        let sort = Sym::new(JUDGEMENT);
        self.library.notation.assertable = parts[1].sort();
        let meaning = Meaning::Axiom(Sym::new(ASSERTION));
        self.library.notation.forms.push_back(Arc::new(Form {
            name: sort,
            sort,
            parts,
            fixity: Some(Fixity::default()),
            meaning,
        }));
    }

    pub fn add_sorts(mut self, names: &[Span]) -> Result<Library> {
        self.adopt_turnstile();
        for written in names {
            let spelling = Sym::new(written.text());
            if self.sort(written).is_ok() || written.text() == JUDGEMENT {
                return Err(written.error(format!("`{spelling}` is a sort already")));
            }
            if self.symbol(spelling).is_some_and(|entry| entry.kind != SymbolKind::Constant) {
                return Err(written.error(format!("`{spelling}` is a variable")));
            }
            let name = self.constant(spelling);
            self.library.notation.sorts.push_back(name);
        }
        self.finish()
    }

    pub fn add_variables(mut self, names: &[Span], sort: &Span) -> Result<Library> {
        self.adopt_turnstile();
        let sort = self.sort(sort)?;
        for (index, written) in names.iter().enumerate() {
            let spelling = Sym::new(written.text());
            match self
                .symbol(spelling)
                .map(|entry| entry.typecode.map(|code| self.library.database.symbol(code).name))
            {
                _ if names[..index].iter().any(|other| other.text() == written.text()) => {}
                None => self.add_variable(spelling, sort),
                Some(Some(own)) if own == sort => {}
                Some(Some(own)) => {
                    let own = self.library.notation.spelling(own);
                    return Err(
                        written.error(format!("`{spelling}` is a variable of the sort {own} already"))
                    );
                }
                Some(None) => {
                    return Err(written.error(format!("`{spelling}` is a sort or a symbol already")));
                }
            }
        }
        self.finish()
    }

    fn add_variable(&mut self, spelling: Sym, sort: Sym) {
        let name = self.introduce("$v", spelling);
        let label = self.claim_label(&format!("{sort}.{name}"));
        self.pending += &format!("{label} $f {sort} {name} $.\n");
    }

    /// Adds a variable of `sort`, named after the first that it has.
    pub fn add_spare_variable(mut self, sort: Sym) -> Result<Library> {
        let model =
            self.library.notation.spelling(self.theory().variables_of_sort(sort).next().unwrap_or(sort));
        let spelling = model.fresh(|name| self.symbol(name).is_some());
        self.add_variable(spelling, sort);
        self.finish()
    }

    /// `is_unsorted` says whether `var` has declared a name without a sort.
    fn parts(&self, form: &Span, is_unsorted: &dyn Fn(Sym) -> bool) -> Result<Vec<Part>> {
        let mut parts = Vec::new();
        for word in form.text().split_whitespace() {
            let spelling = Sym::new(word);
            let no_sort = || {
                form.of(word)
                    .error(format!("the variable `{word}` has no sort"))
                    .note(format!("`var {word} : SORT` gives it one"))
            };
            let part = match self.symbol(spelling) {
                Some(entry) if entry.kind != SymbolKind::Constant => {
                    let code = entry.typecode.filter(|_| entry.floating.is_some()).ok_or_else(no_sort)?;
                    Part::Hole { sort: self.library.database.symbol(code).name, variable: entry.name }
                }
                None if is_unsorted(spelling) => return Err(no_sort()),
                _ if word.starts_with('?') && word[1..].starts_with(super::lexer::is_name_part) => {
                    return Err(form
                        .of(word)
                        .error("this would be read as an unknown, so it cannot be a symbol"));
                }
                _ => Part::Constant(spelling),
            };
            if part.sort().is_some() && parts.contains(&part) {
                return Err(form
                    .of(word)
                    .error(format!("`{word}` stands twice; each hole needs a variable of its own")));
            }
            parts.push(part);
        }
        if parts.is_empty() { Err(form.error("a form needs at least one symbol")) } else { Ok(parts) }
    }

    /// Refuses a form that could never be told from another.
    fn check_distinct(&self, form: &Form, place: &Span) -> Result<()> {
        let theory = self.theory();
        let tables = theory.tables();
        let spelt = |sort| self.library.notation.spelling(sort);
        let is_alike = |other: &&Arc<Form>| {
            let agree = |(a, b): (&Part, &Part)| a == b || a.sort().is_some() && a.sort() == b.sort();
            other.sort == form.sort
                && other.parts.len() == form.parts.len()
                && other.parts.iter().zip(&form.parts).all(agree)
        };
        if let Some(other) = tables.forms.iter().find(is_alike) {
            let what = if form.sort == tables.judgement {
                "this judgement".into()
            } else {
                format!("this form, as `{}`,", other.name)
            };
            return Err(place.error(format!("{what} is declared already")));
        }
        if let [Part::Constant(open), Part::Hole { sort, .. }, Part::Constant(close)] = form.parts[..]
            && [open.as_str(), close.as_str()] == ["(", ")"]
            && tables.fits(sort, form.sort)
        {
            return Err(place.error("round brackets group in every sort already"));
        }
        let Some(inner) = form.included() else { return Ok(()) };
        if form.sort == tables.judgement || !matches!(form.meaning, Meaning::Axiom(_)) {
            return Err(place.error("a judgement or an abbreviation needs a symbol of its own, such as `|-`"));
        }
        let sorts = self.sorts();
        let below = sorts.iter().filter(|&&low| tables.fits(low, inner));
        let mut pairs = below.flat_map(|&low| sorts.iter().map(move |&high| (low, high)));
        match pairs.find(|&(low, high)| tables.fits(form.sort, high) && tables.fits(low, high)) {
            Some((low, high)) if low == high => {
                Err(place.error(format!("this would put the sort {} inside itself", spelt(low))))
            }
            Some((low, high)) => Err(place.error(format!(
                "the sort {} is inside {} already, and may be so in one way only",
                spelt(low),
                spelt(high)
            ))),
            None => Ok(()),
        }
    }

    /// The term that an abbreviation stands for, with schema variables for its holes.
    fn body(&self, form: &Form, meaning: &Span) -> Result<Term> {
        let theory = self.theory();
        let body = match form.sort.as_str() {
            JUDGEMENT => theory.asserted(&theory.term(meaning, Reading::Statement, &|_| None)?),
            _ => theory.term(meaning, Reading::Value(form.sort), &|_| None)?,
        };
        let holes: Vec<(Sym, Sym)> = form
            .parts
            .iter()
            .filter_map(
                |part| if let Part::Hole { sort, variable } = *part { Some((variable, sort)) } else { None },
            )
            .collect();
        if let Some((unused, _)) = holes.iter().find(|hole| !body.variables().contains(&hole.0)) {
            let unused = self.library.notation.spelling(*unused);
            return Err(meaning
                .trim()
                .error(format!("this does not use `{unused}`, so it could not be folded back")));
        }
        if body.as_var().is_some() {
            return Err(meaning.trim().error("an abbreviation must stand for more than a variable"));
        }
        Ok(body.substitute(Contains::VAR, &mut |leaf| {
            holes
                .iter()
                .position(|hole| Some(hole.0) == leaf.as_var())
                .map(|slot| Schema::slot(slot, holes[slot].1))
        }))
    }

    pub fn add_syntax(mut self, syntax: &Syntax, is_unsorted: &dyn Fn(Sym) -> bool) -> Result<Library> {
        self.adopt_turnstile();
        self.library.notation = self.library.notation.refreshed();
        let judgement = Sym::new(JUDGEMENT);
        let (name, sort) = match &syntax.name_and_sort {
            None => (judgement, judgement),
            Some((name, _))
                if self.library.notation.forms.iter().any(|form| form.name.as_str() == name.text()) =>
            {
                return Err(name.error(format!("there is a form named `{}` already", name.text())));
            }
            Some((name, sort)) => (Sym::new(name.text()), self.sort(sort)?),
        };
        let parts = self.parts(&syntax.form, is_unsorted)?;
        let mut form = Form { name, sort, parts, fixity: Some(syntax.fixity), meaning: Meaning::Axiom(name) };
        if let Some(meaning) = &syntax.meaning {
            form.meaning = Meaning::Abbreviation(self.body(&form, meaning)?);
        }
        self.check_distinct(&form, &syntax.form.trim())?;
        let is_turnstile =
            |part: &Part| matches!(part, Part::Constant(own) if matches!(own.as_str(), "|-" | "⊢"));
        let is_assertion = sort == judgement
            && matches!(&form.parts[..], [first, Part::Hole { .. }] if is_turnstile(first))
            && self.library.notation.assertable.is_none()
            && syntax.meaning.is_none();
        if sort == judgement && self.theory().grammar().turnstile.is_none() {
            self.claimed.push("|-".into());
            self.pending += "$c |- $.\n";
            self.library.notation.names.insert(Sym::new("|-"), Sym::new("|-"));
        }
        let mut symbols = Vec::new();
        for part in form.parts.iter().skip(usize::from(is_assertion)) {
            symbols.push(match *part {
                Part::Constant(spelling) => self.constant(spelling),
                Part::Hole { variable, .. } => variable,
            });
        }
        if is_assertion {
            self.add_assertion_form(form.parts);
            return self.finish();
        }
        if syntax.meaning.is_none() {
            form.meaning = Meaning::Axiom(self.add_syntax_axiom(&form, symbols));
        }
        self.library.notation.forms.push_back(Arc::new(form));
        self.finish()
    }

    /// Whether the form, in plain brackets, could spell the same Metamath symbols as other forms do.
    fn needs_own_bracket(&self, form: &Form) -> bool {
        let is_round = |part: &Part| matches!(part, Part::Constant(own) if matches!(own.as_str(), "(" | ")" | "[[" | "]]"));
        let is_within =
            |a: &Form, b: &Form| matches!(&a.parts[..], [only @ Part::Constant(_)] if b.parts.contains(only));
        let agree = |(a, b): (&Part, &Part)| a == b || a.sort().and(b.sort()).is_some();
        let clashes = |other: &Arc<Form>| {
            let is_alike =
                other.parts.len() == form.parts.len() && other.parts.iter().zip(&form.parts).all(agree);
            let is_beside = (other.sort.as_str() == JUDGEMENT) == (form.sort.as_str() == JUDGEMENT);
            matches!(other.meaning, Meaning::Axiom(_))
                && (is_alike && is_beside || is_within(form, other) || is_within(other, form))
        };
        form.included().is_none()
            && (form.parts.iter().any(is_round) || self.theory().tables().forms.iter().any(clashes))
    }

    /// The brackets make the string parse in one way. Those of a judgement keep it from being any phrase's.
    fn add_syntax_axiom(&mut self, form: &Form, mut symbols: Vec<Sym>) -> Sym {
        let is_judgement = form.sort.as_str() == JUDGEMENT;
        let label = self.claim_label(form.name.as_str());
        let [open, close] = if is_judgement { ["[[", "]]"] } else { ["(", ")"] };
        let is_tagged = self.needs_own_bracket(form);
        if is_tagged || is_judgement || symbols.len() > 1 {
            let open = if is_tagged { format!("{open}{label}") } else { open.into() };
            symbols.insert(0, self.constant(Sym::new(&open)));
            symbols.push(self.constant(Sym::new(close)));
        }
        if is_judgement && !self.library.database.symbol_ids.contains_key(JUDGEMENT) {
            self.pending += &format!("$c {JUDGEMENT} $.\n");
        }
        self.pending += &format!("{label} $a {} {} $.\n", form.sort, join(symbols, " "));
        label
    }

    /// `apart` are the pairs of `where x notin M`.
    pub fn add_rule(
        mut self,
        name: &Span,
        conclusion: &Span,
        premises: &[Span],
        apart: &[[Span; 2]],
    ) -> Result<Library> {
        let theory = self.theory();
        if theory.grammar().turnstile.is_none() {
            return Err(conclusion
                .trim()
                .error("there is no judgement for a rule to be about")
                .note("declare one, such as `judgement $ |- p $`"));
        }
        let label = Sym::new(name.text());
        let mut variables: Vec<Variable> = Vec::new();
        let mut statements = Vec::new();
        for text in premises.iter().chain([conclusion]) {
            let statement = theory.term(text, Reading::Statement, &|_| None)?;
            self.budget.check_size(statement.size())?;
            if *statement.head() == Head::Tuple {
                return Err(text.trim().error("this is a phrase, not a judgement"));
            }
            statements.push(theory.tokens(&statement, &mut |name| {
                let variable =
                    theory.variable(name).ok_or_else(|| Error::new(format!("`{name}` has no sort")))?;
                if !variables.contains(&variable) && variables.len() == MOST_VARIABLES {
                    return Err(Error::limit(format!(
                        "this uses more than the limit of {MOST_VARIABLES} variables"
                    )));
                }
                variables.extend((!variables.contains(&variable)).then_some(variable));
                Ok(variables.iter().position(|own| *own == variable).unwrap_or_default())
            })?);
        }
        let number = |written: &Span| {
            let name = self.library.notation.name(Sym::new(written.text()));
            let found = variables.iter().position(|variable| theory.name(variable.symbol) == name);
            found
                .map(|number| number as u16)
                .ok_or_else(|| written.error(format!("`{}` is not a variable of this rule", written.text())))
        };
        let mut disjoint = Vec::new();
        for [first, second] in apart {
            let a = number(first)?;
            let b = number(second)?;
            if a == b {
                return Err(first.to(second).error("this can never hold"));
            }
            disjoint.push((a.min(b), a.max(b)));
        }
        disjoint.sort_unstable();
        disjoint.dedup();
        let conclusion: Box<[Token]> = statements.pop().unwrap_or_default();
        let floatings = (0..variables.len()).map(|number| (format!("f{number}"), Premise::Floating(number)));
        let essentials = (1..)
            .zip(statements)
            .map(|(number, tokens)| (format!("{label}.{number}"), Premise::Essential(tokens)));
        let hypotheses = floatings
            .chain(essentials)
            .map(|(label, premise)| Hypothesis { label: Sym::new(&label), premise });
        let frame = Frame {
            hypotheses: hypotheses.collect(),
            variables: variables.into(),
            disjoint: disjoint.into(),
            conclusion,
        };
        self.library.add_axiom(label, frame).map_err(|error| error.at(name))?;
        Ok(self.library)
    }
}
