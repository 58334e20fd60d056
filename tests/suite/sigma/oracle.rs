//! Random Σ-programs, and their least fixed point over a few small values, by brute force.

use fastrand::Rng;
use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

#[derive(Clone, PartialEq)]
pub enum Value {
    Integer(i64),
    Constant(char),
    /// `f(…)`
    Wrapped(Rc<Value>),
    List(Rc<[Value]>),
}

use Value::{Constant, Integer, List, Wrapped};

/// Holds the parts of each of its values. The last two are never named, except in a range of all values.
fn universe() -> Vec<Value> {
    let list = |items: &[i64]| List(items.iter().copied().map(Integer).collect());
    let mut values =
        vec![Integer(0), Integer(1), Integer(-1), Constant('a'), Wrapped(Rc::new(Constant('a')))];
    values.extend([
        list(&[]),
        list(&[0]),
        list(&[1]),
        list(&[0, 1]),
        list(&[1, 0]),
        List([list(&[])].into()),
    ]);
    values.extend([Constant('m'), Constant('n')]);
    values
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Integer(number) => write!(f, "{number}"),
            Constant(name) => write!(f, "{name}"),
            Wrapped(inner) => write!(f, "f({inner})"),
            List(items) => {
                write!(f, "[{}]", items.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Relation {
    Equal,
    Less,
    AtMost,
    In,
    Suffix,
}

impl Relation {
    fn text(self) -> &'static str {
        ["=", "<", "<=", "in", "suffix"][self as usize]
    }

    /// What is `in`, or a `suffix` of, a value.
    fn range(self, value: &Value) -> Vec<Value> {
        match value {
            List(items) if self == Relation::In => items.to_vec(),
            List(items) => (0..=items.len()).map(|start| List(items[start..].into())).collect(),
            _ => Vec::new(),
        }
    }

    fn truth(self, a: &Value, b: &Value) -> Option<bool> {
        match (self, a, b) {
            (Relation::Equal, ..) => Some(a == b),
            (Relation::In | Relation::Suffix, ..) => Some(self.range(b).contains(a)),
            (_, List(_), _) | (_, _, List(_)) => None,
            (_, Integer(a), Integer(b)) => Some(a < b || self == Relation::AtMost && a == b),
            _ => Some(false),
        }
    }
}

/// What the predicates `P0` and `P1` hold of so far, by the places of their two arguments in the universe.
pub struct Model {
    pub universe: Vec<Value>,
    facts: [[[bool; 13]; 13]; 2],
}

/// A term or a formula, as text and as a function of its variables' values.
pub struct Phrase<T> {
    pub text: String,
    meaning: Meaning<T>,
}

type Meaning<T> = Box<dyn Fn(&Model, &mut Vec<Value>) -> T>;

fn phrase<T>(text: String, meaning: impl Fn(&Model, &mut Vec<Value>) -> T + 'static) -> Phrase<T> {
    Phrase { text, meaning: Box::new(meaning) }
}

impl<T> Phrase<T> {
    pub fn at(&self, model: &Model, values: &mut Vec<Value>) -> T {
        (self.meaning)(model, values)
    }
}

impl Model {
    pub fn least(bodies: &[Phrase<bool>; 2]) -> Model {
        let mut model = Model { universe: universe(), facts: Default::default() };
        let size = model.universe.len();
        loop {
            let before = model.facts;
            for (predicate, body) in bodies.iter().enumerate() {
                for (x, y) in (0..size * size).map(|pair| (pair / size, pair % size)) {
                    let mut values = vec![model.universe[x].clone(), model.universe[y].clone()];
                    model.facts[predicate][x][y] =
                        model.facts[predicate][x][y] || body.at(&model, &mut values);
                }
            }
            if model.facts == before {
                return model;
            }
        }
    }

    fn place(&self, value: Option<Value>) -> Option<usize> {
        value.and_then(|value| self.universe.iter().position(|own| *own == value))
    }
}

pub struct Generator {
    pub random: Rng,
    /// Whether every variable is kept inside the universe, which makes the model exact. Otherwise what is true
    /// in the model is true, but so may more be.
    pub is_confined: bool,
    pub scope: Vec<String>,
    universe: Vec<Value>,
}

impl Generator {
    pub fn new(seed: u64, is_confined: bool) -> Generator {
        Generator { random: Rng::with_seed(seed), is_confined, scope: Vec::new(), universe: universe() }
    }

    /// `body`, with the variable `name` kept inside the universe if it is to be.
    pub fn confined(&self, name: &str, body: &str) -> String {
        let all = List(self.universe[..].into());
        if self.is_confined { format!("{body} && {name} in {all}") } else { body.into() }
    }

    /// A term that does not `build` stays inside the universe.
    fn term(&mut self, depth: usize, builds: bool) -> Phrase<Option<Value>> {
        match self.random.usize(
            ..if depth == 0 {
                8
            } else if builds {
                15
            } else {
                10
            },
        ) {
            0..6 if !self.scope.is_empty() => {
                let slot = self.random.usize(..self.scope.len());
                phrase(self.scope[slot].clone(), move |_, values| Some(values[slot].clone()))
            }
            0..8 => {
                let value = self.universe[self.random.usize(..self.universe.len() - 2)].clone();
                phrase(value.to_string(), move |_, _| Some(value.clone()))
            }
            kind @ 8..11 => {
                let inner = self.term(depth - 1, builds);
                let text = format!("{}({})", ["head", "tail", "f"][kind - 8], inner.text);
                phrase(text, move |model, values| match (kind, inner.at(model, values)?) {
                    (8, List(items)) => items.first().cloned(),
                    (9, List(items)) => items.split_first().map(|(_, rest)| List(rest.into())),
                    (10, value) => Some(Wrapped(Rc::new(value))),
                    _ => None,
                })
            }
            kind => {
                let [a, b] = [(); 2].map(|()| self.term(depth - 1, builds));
                let text = match kind {
                    11 => format!("({} + {})", a.text, b.text),
                    12 => format!("({} * {})", a.text, b.text),
                    _ => format!("cons({}, {})", a.text, b.text),
                };
                phrase(text, move |model, values| match (kind, a.at(model, values)?, b.at(model, values)?) {
                    (11, Integer(a), Integer(b)) => Some(Integer(a + b)),
                    (12, Integer(a), Integer(b)) => Some(Integer(a * b)),
                    (13.., first, List(rest)) => Some(List([&[first], &rest[..]].concat().into())),
                    _ => None,
                })
            }
        }
    }

    fn atom(&mut self) -> Phrase<bool> {
        use Relation::{AtMost, Equal, In, Less, Suffix};
        let relation = self.random.choice([Equal, Equal, Equal, Less, AtMost, In, In, Suffix]).unwrap();
        let positive = self.random.usize(..3) > 0;
        let depth = self.random.usize(1..3);
        let [a, b] = [depth - 1, depth].map(|depth| self.term(depth, true));
        let text = format!("{}({} {} {})", if positive { "" } else { "!" }, a.text, relation.text(), b.text);
        phrase(text, move |model, values| {
            a.at(model, values).zip(b.at(model, values)).and_then(|(a, b)| relation.truth(&a, &b))
                == Some(positive)
        })
    }

    /// Holds of what is neither an integer nor a list, and lets a search over such values end.
    fn symbolic(&mut self) -> Phrase<bool> {
        let term = self.term(0, false);
        phrase(format!("(!({0} < 0) && !({0} >= 0))", term.text), move |model, values| {
            matches!(term.at(model, values), Some(Constant(_) | Wrapped(_)))
        })
    }

    fn call(&mut self) -> Phrase<bool> {
        let predicate = self.random.usize(..2);
        let [a, b] = [(); 2].map(|()| self.term(1, !self.is_confined));
        phrase(format!("P{predicate}({}, {})", a.text, b.text), move |model, values| {
            let places = model.place(a.at(model, values)).zip(model.place(b.at(model, values)));
            places.is_some_and(|(x, y)| model.facts[predicate][x][y])
        })
    }

    fn quantifier(&mut self, depth: usize) -> Phrase<bool> {
        let name = format!("v{}", self.scope.len());
        let relation = if self.random.bool() { Relation::In } else { Relation::Suffix };
        // Each unbounded variable multiplies the work by the size of the universe.
        let is_bounded = self.scope.len() > 2 || self.random.bool();
        let list = is_bounded.then(|| self.term(1, !self.is_confined));
        let is_universal = list.is_some() && self.random.bool();
        self.scope.push(name.clone());
        let body = self.formula(depth - 1);
        self.scope.pop();
        let word = if is_universal { "forall" } else { "exists" };
        let text = match &list {
            Some(list) => format!("({word} {name} {} {} . {})", relation.text(), list.text, body.text),
            None => format!("(exists {name} . {})", self.confined(&name, &body.text)),
        };
        phrase(text, move |model, values| {
            let range = match &list {
                Some(list) => list.at(model, values).map(|list| relation.range(&list)),
                None => Some(model.universe.clone()),
            };
            let holds = |value| {
                values.push(value);
                let truth = body.at(model, values);
                values.pop();
                truth
            };
            range.is_some_and(|range| {
                if is_universal { range.into_iter().all(holds) } else { range.into_iter().any(holds) }
            })
        })
    }

    pub fn formula(&mut self, depth: usize) -> Phrase<bool> {
        match self.random.usize(if depth == 0 { 0..9 } else { 5..21 }) {
            0 => self.symbolic(),
            1..7 => self.atom(),
            7..9 => self.call(),
            kind @ 9..17 => {
                let [a, b] = [(); 2].map(|()| self.formula(depth - 1));
                let is_and = kind < 14;
                let text = format!("({} {} {})", a.text, if is_and { "&&" } else { "||" }, b.text);
                phrase(
                    text,
                    move |model, values| {
                        if a.at(model, values) == is_and { b.at(model, values) } else { !is_and }
                    },
                )
            }
            _ => self.quantifier(depth),
        }
    }
}
