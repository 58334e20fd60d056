//! Rewriting straight from the textbook, which shares no code with quod.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Variable(String),
    Call(String, Vec<Term>),
}
use Term::*;

pub type Rule = [Term; 2];
type Subst = BTreeMap<String, Term>;

/// Terms one after another, with anything in `variables` for a variable.
pub fn terms(text: &str, variables: &dyn Fn(&str) -> bool) -> Vec<Term> {
    let spaced = text.replace('(', " ( ").replace(')', " ) ").replace(',', " ").replace("->", " ");
    let mut lists = vec![Vec::new()];
    for word in spaced.split_whitespace() {
        match word {
            "(" => lists.push(Vec::new()),
            ")" => {
                let args = lists.pop().unwrap();
                let Some(Call(_, own)) = lists.last_mut().unwrap().last_mut() else { panic!("{text}") };
                *own = args;
            }
            _ => lists.last_mut().unwrap().push(if variables(word) {
                Variable(word.into())
            } else {
                Call(word.into(), Vec::new())
            }),
        }
    }
    lists.remove(0)
}

/// The rules of a `.trs` file.
pub fn rules(file: &str) -> Vec<Rule> {
    let section = |title: &str| {
        let rest = file.split_once(title).unwrap().1;
        let mut depth = 1;
        &rest[..rest
            .find(|letter| (depth += i32::from(letter == '(') - i32::from(letter == ')'), depth == 0).1)
            .unwrap()]
    };
    let all = terms(section("(RULES"), &|word| section("(VAR").split_whitespace().any(|own| own == word));
    all.chunks(2).map(|pair| [pair[0].clone(), pair[1].clone()]).collect()
}

impl Term {
    fn args(&self) -> &[Term] {
        if let Call(_, args) = self { args } else { &[] }
    }

    pub fn parts(&self) -> Vec<&Term> {
        [self].into_iter().chain(self.args().iter().flat_map(Term::parts)).collect()
    }

    fn mapped(&self, value: &dyn Fn(&String) -> Option<Term>) -> Term {
        match self {
            Variable(name) => value(name).unwrap_or_else(|| self.clone()),
            Call(name, args) => Call(name.clone(), args.iter().map(|arg| arg.mapped(value)).collect()),
        }
    }

    fn under(&self, subst: &Subst) -> Term {
        self.mapped(&|name| subst.get(name).cloned())
    }

    pub fn matches(&self, subject: &Term, subst: &mut Subst) -> bool {
        match (self, subject) {
            (Variable(name), _) => subst.entry(name.clone()).or_insert_with(|| subject.clone()) == subject,
            (Call(f, a), Call(g, b)) => f == g && a.iter().zip(b).all(|(x, y)| x.matches(y, subst)),
            _ => false,
        }
    }

    fn unifies(&self, other: &Term, subst: &mut Subst) -> bool {
        match [self.under(subst), other.under(subst)] {
            [a, b] if a == b => true,
            [Variable(name), value] | [value, Variable(name)] => {
                let one = Subst::from([(name.clone(), value.clone())]);
                subst.values_mut().for_each(|own| *own = own.under(&one));
                subst.extend(one);
                !value.parts().contains(&&Variable(name))
            }
            [Call(f, a), Call(g, b)] => f == g && a.iter().zip(&b).all(|(x, y)| x.unifies(y, subst)),
        }
    }

    /// The term with one part, which is no variable, changed in each way that `change` offers.
    fn changed<T>(&self, change: &dyn Fn(&Term) -> Vec<(Term, T)>) -> Vec<(Term, T)> {
        let Call(name, args) = self else { return Vec::new() };
        let mut found = change(self);
        for (at, arg) in args.iter().enumerate() {
            let put =
                |(new, extra)| (Call(name.clone(), [&args[..at], &[new], &args[at + 1..]].concat()), extra);
            found.extend(arg.changed(change).into_iter().map(put));
        }
        found
    }

    fn at_top<'a>(&'a self, rules: &'a [Rule]) -> impl Iterator<Item = Term> + 'a {
        rules.iter().filter_map(|[left, right]| {
            let mut subst = Subst::new();
            left.matches(self, &mut subst).then(|| right.under(&subst))
        })
    }

    pub fn reducts(&self, rules: &[Rule]) -> Vec<Term> {
        self.changed(&|part| part.at_top(rules).map(|new| (new, ())).collect())
            .into_iter()
            .map(|own| own.0)
            .collect()
    }

    pub fn normal(&self, rules: &[Rule]) -> Term {
        let Call(name, args) = self else { return self.clone() };
        let inner = Call(name.clone(), args.iter().map(|arg| arg.normal(rules)).collect());
        inner.at_top(rules).next().map_or_else(|| inner.clone(), |next| next.normal(rules))
    }

    /// What it rewrites to in any number of steps, as far as small terms go.
    pub fn reachable(&self, rules: &[Rule]) -> BTreeSet<Term> {
        let mut found = BTreeSet::new();
        let mut pending = std::collections::VecDeque::from([self.clone()]);
        while let Some(term) = pending.pop_front().filter(|_| found.len() < 300) {
            if term.parts().len() < 60 && found.insert(term.clone()) {
                pending.extend(term.reducts(rules));
            }
        }
        found
    }

    pub fn tptp(&self) -> String {
        match self {
            Variable(name) => format!("V{name}"),
            Call(name, args) if args.is_empty() => format!("'f{name}'"),
            Call(name, args) => {
                format!("'f{name}'({})", Vec::from_iter(args.iter().map(Term::tptp)).join(","))
            }
        }
    }
}

pub fn critical_pairs(rules: &[Rule]) -> Vec<Rule> {
    let mut pairs = Vec::new();
    for inner in rules {
        let [left, right] =
            inner.each_ref().map(|side| side.mapped(&|name| Some(Variable(format!("{name}#")))));
        for outer in rules {
            let overlaps = outer[0].changed(&|part| {
                let mut subst = Subst::new();
                let is_alike = matches!((part, &left), (Call(f, _), Call(g, _)) if f == g);
                Vec::from_iter((is_alike && part.unifies(&left, &mut subst)).then(|| (right.clone(), subst)))
            });
            pairs.extend(
                overlaps.into_iter().map(|(term, subst)| [term.under(&subst), outer[1].under(&subst)]),
            );
        }
    }
    pairs
}

/// An order as quod describes it.
pub struct Order<'a>(pub &'a str);

impl Order<'_> {
    fn list(&self, title: &str, separator: &'static str) -> Vec<&str> {
        let line = self.0.lines().find_map(|line| line.trim().strip_prefix(title)?.strip_prefix(": "));
        line.into_iter().flat_map(|line| line.split(separator)).collect()
    }

    /// The coefficients of a symbol, and then its constant.
    fn meaning(&self, name: &str, arity: usize) -> Vec<u128> {
        let entries = [self.list("weights", ", "), self.list("interpretation", "; ")].concat();
        let mut entries = entries.into_iter().map(|entry| entry.rsplit_once(" = ").unwrap());
        let sum = entries.find(|entry| entry.0.split('(').next() == Some(name)).unwrap().1;
        let numbers =
            Vec::from_iter(sum.split(" + ").map(|part| part.split(' ').next().unwrap().parse().unwrap_or(1)));
        [vec![1; arity + 1 - numbers.len()], numbers].concat()
    }

    /// Where `large` is 2 and every other variable is 1.
    fn value(&self, term: &Term, large: Option<&Term>) -> u128 {
        let Call(name, args) = term else { return 1 + u128::from(large == Some(term)) };
        let meaning = self.meaning(name, args.len());
        let own = meaning[args.len()]
            + args.iter().zip(&meaning).map(|(arg, times)| times * self.value(arg, large)).sum::<u128>();
        assert!(
            own > 0 && (args.len() != 1 || meaning != [1, 0] || self.list("precedence", " > ")[0] == name)
        );
        own
    }

    pub fn greater(&self, a: &Term, b: &Term) -> bool {
        let (Call(f, left), Call(g, right)) = (a, b) else { return a != b && a.parts().contains(&b) };
        let leads = || {
            let rank =
                |name: &str| self.list("precedence", " > ").iter().position(|own| *own == name).unwrap();
            let mut pairs = left.iter().zip(right).filter(|(x, y)| x != y);
            let first = if self.list("arguments from right to left", ", ").contains(&&f[..]) {
                pairs.next_back()
            } else {
                pairs.next()
            };
            if f == g { first.is_some_and(|(x, y)| self.greater(x, y)) } else { rank(f) < rank(g) }
        };
        if self.0.contains("path order") {
            return a.parts()[1..].contains(&b)
                || leads() && right.iter().all(|y| self.greater(a, y))
                || left.iter().any(|x| self.greater(x, b));
        }
        let slope = |term, variable| self.value(term, Some(variable)) - self.value(term, None);
        let covers =
            b.parts().into_iter().all(|part| matches!(part, Call(..)) || slope(a, part) >= slope(b, part));
        covers
            && (self.value(a, None) > self.value(b, None)
                || self.value(a, None) == self.value(b, None) && leads())
    }
}
