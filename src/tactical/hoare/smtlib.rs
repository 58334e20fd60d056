//! Conditions as SMT-LIB, and asking z3 about them.

use super::logic::{Axiom, LogicSort, axioms, call, extensionality, not, sort_of};
use super::{Condition, ProvedBy, Verdict};
use crate::source::wording::{brief, join, printable};
use crate::source::{Budget, Result, deep};
use crate::term::{Head, Op, Sym, Term};
use std::collections::BTreeMap;
use std::io::{Read, Seek, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use wait_timeout::ChildExt;

/// Users' names are quoted, and prefixed so that none can be a symbol of SMT-LIB's own.
fn symbol(name: &str) -> String {
    let safe = |letter: char| {
        if letter.is_ascii_graphic() && !"|\\".contains(letter) {
            letter.to_string()
        } else {
            format!("%{:x}", letter as u32)
        }
    };
    format!("|q.{}|", name.chars().map(safe).collect::<String>())
}

fn expression(term: &Term, depth: u32) -> String {
    let args = || deep(|| join(term.args().iter().map(|arg| expression(arg, depth + term.binds())), " "));
    let applied = |function: &str| {
        if term.args().is_empty() { function.into() } else { format!("({function} {})", args()) }
    };
    match term.head() {
        Head::Int(_) | Head::Big(_) => {
            term.to_string().strip_prefix('-').map_or(format!("{term}.0"), |digits| format!("(- {digits}.0)"))
        }
        Head::Bound(index, _) => format!("b{}", depth - 1 - index),
        Head::Lambda(..) => format!("((b{depth} Value)) {}", args()),
        Head::Op(op) => applied(match op {
            Op::Not => "not",
            Op::And => "and",
            Op::Or => "or",
            Op::Iff => "=",
            Op::Ne => "distinct",
            _ => op.text(),
        }),
        _ => match term.name().unwrap_or_default() {
            "ite" => applied("ite"),
            "whole" => applied("is_int"),
            name => applied(&symbol(name)),
        },
    }
}

fn assertion(Axiom { triggers, formula }: &Axiom) -> String {
    let variables =
        join(formula.variables().iter().map(|name| format!("({} Value)", symbol(name.as_str()))), " ");
    let pattern = join(triggers.iter().map(|trigger| expression(trigger, 0)), " ");
    match triggers.is_empty() {
        true => format!("(assert {})", expression(formula, 0)),
        false => {
            format!("(assert (forall ({variables}) (! {} :pattern ({pattern}))))", expression(formula, 0))
        }
    }
}

/// A script whose every `check-sat` answers `unsat` if its condition holds.
pub(crate) fn script(conditions: &[&Condition]) -> String {
    let formulas =
        || conditions.iter().flat_map(|condition| condition.facts.iter().chain([&condition.claim]));
    let [a, b] = ["a", "b"].map(|name| Term::var(Sym::new(name)));
    let [_, sequences] = extensionality(&a, &b);
    let mut axioms = axioms(formulas());
    axioms.push(Axiom { triggers: vec![call("len", [&a]), call("len", [&b])], formula: sequences });
    let sort = |term: &Term| match sort_of(term) {
        LogicSort::Bool => "Bool",
        LogicSort::Real => "Real",
        LogicSort::Value => "Value",
    };
    let is_declared =
        |term: &&Term| matches!(term.head(), Head::Name(_)) && !matches!(term.name(), Some("ite" | "whole"));
    let signature = |term: &Term| {
        (
            symbol(term.name().unwrap_or_default()),
            format!("({}) {}", join(term.args().iter().map(sort), " "), sort(term)),
        )
    };
    let signatures: BTreeMap<String, String> = formulas()
        .chain(axioms.iter().map(|axiom| &axiom.formula))
        .flat_map(Term::subterms)
        .filter(is_declared)
        .map(signature)
        .collect();
    let mut lines = vec!["(set-logic ALL)".to_owned(), "(declare-sort Value 0)".into()];
    lines.extend(signatures.iter().map(|(name, signature)| format!("(declare-fun {name} {signature})")));
    lines.push("(assert (forall ((r Real)) (! (and (= (|q.kind| (|q.num| r)) 1.0) (= (|q.val| (|q.num| r)) r)) :pattern ((|q.num| r)))))".into());
    lines.push("(assert (forall ((v Value)) (! (=> (= (|q.kind| v) 1.0) (= (|q.num| (|q.val| v)) v)) :pattern ((|q.val| v)))))".into());
    lines.extend(axioms.iter().map(assertion));
    for condition in conditions {
        lines.push(format!("; {}: {}\n(push 1)", condition.name, condition.description));
        lines.extend(
            condition
                .facts
                .iter()
                .chain([&not(&condition.claim)])
                .map(|fact| format!("(assert {})", expression(fact, 0))),
        );
        lines.push("(check-sat)\n(pop 1)".into());
    }
    join(lines, "\n") + "\n"
}

/// Only a clean `unsat` proves anything.
pub(super) fn ask_z3(condition: &Condition, time: Duration, budget: &Budget) -> Result<Verdict> {
    let unknown = |why: String| Ok(Verdict::Unknown(format!("quod's prover found no proof, and {why}")));
    // Files rather than pipes, so that a solver which neither reads nor ends cannot block the shell.
    let mut input = tempfile::tempfile()?;
    let mut output = tempfile::tempfile()?;
    input.write_all(script(&[condition]).as_bytes()).and_then(|()| input.rewind())?;
    let options = [
        "-in",
        "-smt2",
        "smt.mbqi=false",
        "smt.auto_config=false",
        &format!("-T:{}", time.as_secs().saturating_add(2).min(1 << 20)),
    ];
    let mut child = match Command::new("z3")
        .args(options)
        .stdin(input)
        .stdout(output.try_clone()?)
        .stderr(Stdio::null())
        .spawn()
    {
        Ok(child) => child,
        Err(cause) if cause.kind() == std::io::ErrorKind::NotFound => {
            return unknown("z3 is not on the PATH".into());
        }
        Err(cause) => return unknown(format!("z3 cannot be run: {cause}")),
    };
    let started = Instant::now();
    let status = loop {
        match (child.wait_timeout(Duration::from_millis(20))?, budget.poll()) {
            (Some(status), _) => break status,
            (None, Ok(())) if started.elapsed() < time => {}
            (None, stop) => {
                let _ = child.kill().and_then(|()| child.wait());
                return stop.and_then(|()| unknown(format!("z3 timed out after {} s", time.as_secs_f64())));
            }
        }
    };
    let mut answer = Vec::new();
    output.rewind().and_then(|()| output.take(1 << 16).read_to_end(&mut answer))?;
    match String::from_utf8_lossy(&answer).trim() {
        "unsat" if status.success() => Ok(Verdict::Proved(ProvedBy::Z3)),
        "sat" | "unknown" => unknown("neither did z3".into()),
        other => unknown(format!(
            "z3 failed ({status}) {}",
            printable(&brief(other.lines().next().unwrap_or_default()))
        )),
    }
}
