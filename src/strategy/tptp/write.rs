//! Writes first-order formulas in TPTP's syntax.

use crate::source::deep;
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashMap;
use std::fmt::Write;

pub(super) fn is_lower_word(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.chars().all(|own| own.is_ascii_alphanumeric() || own == '_')
}

/// A name between single quotes, unless it needs none.
pub(super) fn atomic_word(name: &str) -> String {
    if is_lower_word(name) {
        name.into()
    } else {
        format!("'{}'", name.replace('\\', "\\\\").replace('\'', "\\'"))
    }
}

/// A symbol of a problem that was read. The reader keeps the spelling of all but the names that start in lower case.
pub(super) fn spelling(head: &Head) -> String {
    match head {
        Head::Name(name)
            if name.as_str().starts_with(|first: char| first.is_ascii_lowercase() || first == '$') =>
        {
            atomic_word(name.as_str())
        }
        _ => Term::leaf(head.clone()).name().unwrap_or_default().into(),
    }
}

/// A formula of names, equations, connectives and quantifiers. Its free variables are bound at the top.
pub(super) fn fof(formula: &Term, symbol: &dyn Fn(&Head) -> String) -> String {
    let free = formula.variables();
    let mut writer =
        Writer { text: String::new(), free: free.iter().copied().zip(1..).collect(), depth: 0, symbol };
    if !free.is_empty() {
        let names: Vec<String> = (1..=free.len()).map(|number| format!("X{number}")).collect();
        writer.text = format!("![{}]: ", names.join(","));
    }
    writer.unit(formula);
    writer.text
}

struct Writer<'a> {
    text: String,
    free: FxHashMap<Sym, usize>,
    depth: usize,
    symbol: &'a dyn Fn(&Head) -> String,
}

impl Writer<'_> {
    fn list(&mut self, parts: Vec<&Term>, separator: &str) {
        self.text.push('(');
        for (index, part) in parts.into_iter().enumerate() {
            self.text += if index == 0 { "" } else { separator };
            deep(|| self.unit(part));
        }
        self.text.push(')');
    }

    fn unit(&mut self, term: &Term) {
        let args = || term.args().iter().collect();
        match term.head() {
            Head::Var(name) => _ = write!(self.text, "X{}", self.free[name]),
            Head::Bound(index, _) => {
                _ = write!(self.text, "X{}", self.free.len() + self.depth - *index as usize)
            }
            Head::Op(Op::True) => self.text += "$true",
            Head::Op(Op::False) => self.text += "$false",
            Head::Op(Op::Not) => {
                self.text += "~ ";
                deep(|| self.unit(&term.args()[0]));
            }
            Head::Op(Op::And) => self.list(term.operands(Op::And), " & "),
            Head::Op(Op::Or) => self.list(term.operands(Op::Or), " | "),
            Head::Op(op @ (Op::Implies | Op::Iff | Op::Eq | Op::Ne)) => {
                self.list(args(), &format!(" {} ", op.text()))
            }
            Head::Op(op @ (Op::Forall | Op::Exists)) => {
                let outer = self.depth;
                let mut body = term;
                while body.as_op() == Some(*op) {
                    let opening = if *op == Op::Forall { "![" } else { "?[" };
                    self.text += if self.depth == outer { opening } else { "," };
                    self.depth += 1;
                    _ = write!(self.text, "X{}", self.free.len() + self.depth);
                    body = &body.args()[0].args()[0];
                }
                self.text += "]: ";
                deep(|| self.unit(body));
                self.depth = outer;
            }
            head => {
                self.text += &(self.symbol)(head);
                if !term.args().is_empty() {
                    self.list(args(), ",");
                }
            }
        }
    }
}
