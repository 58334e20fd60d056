//! Prints a term so that parsing the text gives the term back.

use super::op::Precedence;
use super::syntax::{escape_name, is_identifier};
use super::{Head, Nil, Op, Spelling, Sym, Term};
use crate::source::deep;
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt::{self, Formatter};

impl fmt::Display for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let variables = self.variables().into_iter().collect();
        Printer { out, root: self, variables, free: None, bound: Vec::new(), in_scope: FxHashMap::default() }
            .term(self, Precedence::Binder)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl Term {
    /// A leaf as a symbol of some other notation, such as Metamath's: never quoted.
    pub(crate) fn as_symbol(&self) -> impl fmt::Display {
        fmt::from_fn(move |out| match self.as_atom() {
            Some(name) => out.write_str(name.as_str()),
            None => write!(out, "{self}"),
        })
    }
}

struct Printer<'a, 'b> {
    out: &'a mut Formatter<'b>,
    root: &'a Term,
    /// A constant that is spelt like one of these is quoted.
    variables: FxHashSet<Sym>,
    /// Every free name of the whole term, gathered at the first binder.
    free: Option<FxHashSet<Sym>>,
    bound: Vec<Sym>,
    /// How many enclosing binders use each name.
    in_scope: FxHashMap<Sym, usize>,
}

fn is_integer(term: &Term) -> bool {
    matches!(term.head(), Head::Int(_) | Head::Big(_))
}

fn precedence(term: &Term) -> Precedence {
    match term.head() {
        Head::Op(op) => op.precedence(),
        Head::Lambda(..) => Precedence::Binder,
        Head::Int(..0) => Precedence::Prefix,
        Head::Big(big) if num_traits::Signed::is_negative(&**big) => Precedence::Prefix,
        _ => Precedence::Atom,
    }
}

impl Printer<'_, '_> {
    fn term(&mut self, term: &Term, context: Precedence) -> fmt::Result {
        if precedence(term) < context {
            self.out.write_str("(")?;
            self.term(term, Precedence::Binder)?;
            return self.out.write_str(")");
        }
        let args = term.args();
        deep(|| match term.head() {
            Head::Name(name) | Head::Fresh(name) => {
                self.constant(*name)?;
                if args.is_empty() { Ok(()) } else { self.list("(", args, ")") }
            }
            Head::Var(name) => self.out.write_str(name.as_str()),
            Head::Work(number, _) => write!(self.out, "?{number}"),
            Head::Bound(index, Spelling(name)) => {
                let name = self.bound.iter().rev().nth(*index as usize).unwrap_or(name);
                self.out.write_str(name.as_str())
            }
            Head::Int(small) => write!(self.out, "{small}"),
            Head::Big(big) => write!(self.out, "{big}"),
            Head::Nil(Spelling(Nil::Word)) => self.out.write_str("nil"),
            Head::Nil(Spelling(Nil::Brackets)) => self.out.write_str("[]"),
            Head::Tuple => self.list("(", args, ")"),
            Head::Apply => {
                self.term(&args[0], Precedence::Atom)?;
                self.list("(", &args[1..], ")")
            }
            Head::Lambda(..) => self.abstraction(term, ".", &args[0]),
            Head::Label(label) => {
                self.out.write_str("lab(")?;
                self.constant(*label)?;
                self.out.write_str(", ")?;
                self.term(&args[0], Precedence::Binder)?;
                self.out.write_str(")")
            }
            Head::Word if !args.iter().all(is_letter) => {
                self.constant(Sym::letter('"'))?;
                self.list("(", args, ")")
            }
            Head::Word => {
                self.out.write_str("\"")?;
                for (index, part) in args.iter().enumerate() {
                    match part.as_atom().map(Sym::as_str) {
                        Some("\"") => self.out.write_str("\\\"")?,
                        // Only before these would a backslash be read as an escape.
                        Some("\\")
                            if args
                                .get(index + 1)
                                .is_none_or(|next| matches!(next.name(), Some("\"" | "\\"))) =>
                        {
                            self.out.write_str("\\\\")?
                        }
                        Some(symbol) => self.out.write_str(symbol)?,
                        None => self.term(part, Precedence::Atom)?,
                    }
                }
                self.out.write_str("\"")
            }
            Head::Op(op) => self.operator(*op, term),
        })
    }

    fn constant(&mut self, name: Sym) -> fmt::Result {
        if is_identifier(name.as_str()) && !self.variables.contains(&name) {
            self.out.write_str(name.as_str())
        } else {
            self.out.write_str(&escape_name(name.as_str()))
        }
    }

    fn operator(&mut self, op: Op, term: &Term) -> fmt::Result {
        use Precedence as P;
        match (op, term.args()) {
            (_, []) => self.out.write_str(op.text()),
            (Op::Cons, _) => self.sequence(term),
            (Op::Forall | Op::Exists, [body]) if body.binds() == 1 => {
                write!(self.out, "{} ", op.text())?;
                let inner = &body.args()[0];
                match term.written_sort() {
                    Some(sort) => self.abstraction(body, &format!(" : {sort} . "), &inner.args()[1]),
                    None => self.abstraction(body, " . ", inner),
                }
            }
            (_, [operand]) => {
                self.out.write_str(op.text())?;
                let bracketed = op.precedence() == P::Binder || op == Op::Neg && is_integer(operand);
                if bracketed { self.list("(", term.args(), ")") } else { self.term(operand, P::Prefix) }
            }
            (Op::Div, [above, below]) if is_integer(above) && is_integer(below) => {
                write!(self.out, "{above}/{below}")
            }
            (_, args) => {
                let (left, right) = match op.precedence() {
                    P::Iff => (P::Implies, P::Iff),
                    P::Implies => (P::Or, P::Implies),
                    P::Or => (P::Or, P::And),
                    P::And => (P::And, P::Comparison),
                    P::Comparison => (P::Sum, P::Sum),
                    P::Sum => (P::Sum, P::Product),
                    _ => (P::Product, P::Prefix),
                };
                // `!a = b` would look like the negation of the equation.
                let left =
                    if op.is_comparison() && args[0].as_op() == Some(Op::Not) { P::Atom } else { left };
                self.term(&args[0], left)?;
                write!(self.out, " {} ", op.text())?;
                self.term(&args[1], right)
            }
        }
    }

    fn sequence(&mut self, list: &Term) -> fmt::Result {
        let mut items = Vec::new();
        let mut tail = list;
        while tail.as_op() == Some(Op::Cons) {
            items.push(tail.args()[0].clone());
            tail = &tail.args()[1];
        }
        if matches!(tail.head(), Head::Nil(Spelling(Nil::Brackets))) {
            return self.list("[", &items, "]");
        }
        for item in &items {
            self.list("cons(", std::slice::from_ref(item), ", ")?;
        }
        self.term(tail, Precedence::Binder)?;
        items.iter().try_for_each(|_| self.out.write_str(")"))
    }

    fn list(&mut self, open: &str, items: &[Term], close: &str) -> fmt::Result {
        self.out.write_str(open)?;
        for (index, item) in items.iter().enumerate() {
            self.out.write_str(if index == 0 { "" } else { ", " })?;
            self.term(item, Precedence::Binder)?;
        }
        self.out.write_str(close)
    }

    fn abstraction(&mut self, lambda: &Term, dot: &str, body: &Term) -> fmt::Result {
        let Head::Lambda(_, Spelling(names)) = lambda.head() else { return Err(fmt::Error) };
        let outer = self.bound.len();
        for &name in names.iter() {
            let name = self.unused(name, lambda);
            self.bound.push(name);
            *self.in_scope.entry(name).or_default() += 1;
        }
        match &self.bound[outer..] {
            [only] => write!(self.out, "{only}{dot}")?,
            several => write!(self.out, "({}){dot}", crate::source::wording::join(several, ", "))?,
        }
        self.term(body, Precedence::Binder)?;
        for name in self.bound.drain(outer..) {
            self.in_scope.entry(name).and_modify(|uses| *uses -= 1);
        }
        Ok(())
    }

    /// `name`, or a numbered form of it if binding it in `lambda` would capture something.
    fn unused(&mut self, name: Sym, lambda: &Term) -> Sym {
        let free_name = |term: &Term| match term.head() {
            Head::Name(name) | Head::Var(name) | Head::Fresh(name) => Some(*name),
            _ => None,
        };
        let root = self.root;
        let free =
            self.free.get_or_insert_with(|| root.subterms().take(1 << 24).filter_map(free_name).collect());
        let in_scope = |name: Sym| self.in_scope.get(&name).is_some_and(|&uses| uses > 0);
        let hides_bound = in_scope(name) && (!lambda.is_closed() || lambda.binds() > 1);
        let hides_free = free.contains(&name) && lambda.subterms().any(|term| free_name(term) == Some(name));
        let is_reserved = matches!(name.as_str(), "true" | "false" | "nil" | "cons" | "lab");
        if hides_bound || hides_free || is_reserved {
            name.fresh(|new| free.contains(&new) || in_scope(new))
        } else {
            name
        }
    }
}

/// Whether this part of a word can be written between its quotes.
fn is_letter(part: &Term) -> bool {
    let is_short = |name: Sym| name.as_str().chars().nth(1).is_none();
    part.as_work().is_some() || part.as_var().is_none() && part.as_atom().is_some_and(is_short)
}
