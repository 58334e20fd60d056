//! Strategies as they are declared. Each operation checks the interfaces that it combines.

use super::scheme::{Direction, Fault, Place, Scheme, fault};
use crate::source::deep;
use crate::source::stack::Children;
use crate::source::wording::dot_string;
use crate::term::Sym;
use std::sync::Arc;

/// Parts of one strategy when every name in it is written out. It also bounds how deep they nest.
const MOST_PARTS: usize = 10_000;

pub(crate) enum Directive {
    All(Sym),
    Some(Sym),
    Or(Children<Directive>),
    Otherwise(Children<Directive>),
}

impl Directive {
    pub fn names(&self) -> Vec<Sym> {
        match self {
            Directive::All(name) | Directive::Some(name) => vec![*name],
            Directive::Or(parts) | Directive::Otherwise(parts) => {
                deep(|| parts.iter().flat_map(Directive::names).collect())
            }
        }
    }
}

/// `A` describes an atomic strategy and `F` a filter; the logic gives them meaning.
pub(crate) enum Operation<A, F> {
    Atom(Sym, A),
    Label(Sym),
    Info(Sym),
    /// Permutation and renaming: each place of the part, with a name that it has outside.
    Transform(Vec<(Place, Sym)>),
    Parallel,
    Resolve(Directive),
    /// How many items may wait at each of these inputs, and at the output.
    Buffers {
        inputs: Vec<(Sym, usize)>,
        output: Option<usize>,
    },
    FilterIn(Vec<(Sym, F)>),
    /// On one output place, or on all together.
    FilterOut(Option<Sym>, F),
}

pub(crate) struct Network<A, F> {
    pub scheme: Scheme,
    pub operation: Operation<A, F>,
    pub parts: Children<Arc<Network<A, F>>>,
    size: usize,
}

type Built<A, F> = Result<Arc<Network<A, F>>, Fault>;

impl<A, F> Network<A, F> {
    fn new(scheme: Scheme, operation: Operation<A, F>, parts: Vec<Arc<Self>>) -> Built<A, F> {
        let size = 1 + parts.iter().map(|part| part.size).sum::<usize>();
        if size > MOST_PARTS {
            return Err(Fault {
                place: None,
                message: format!("this strategy has more than the limit of {MOST_PARTS} parts"),
            });
        }
        Ok(Arc::new(Network { scheme, operation, parts: Children(parts), size }))
    }

    pub fn atom(name: Sym, scheme: Scheme, atom: A) -> Arc<Self> {
        Arc::new(Network {
            scheme,
            operation: Operation::Atom(name, atom),
            parts: Children(Vec::new()),
            size: 1,
        })
    }

    /// Whether `test` holds of one of the atomic strategies within.
    pub fn has_atom(&self, test: &impl Fn(&A) -> bool) -> bool {
        matches!(&self.operation, Operation::Atom(_, atom) if test(atom))
            || deep(|| self.parts.iter().any(|part| part.has_atom(test)))
    }

    /// An operation that leaves the interface as it is.
    pub fn wrapped(self: Arc<Self>, operation: Operation<A, F>) -> Built<A, F> {
        let inputs: Vec<Sym> = match &operation {
            Operation::Buffers { inputs, .. } => inputs.iter().map(|entry| entry.0).collect(),
            Operation::FilterIn(filters) => filters.iter().map(|entry| entry.0).collect(),
            Operation::FilterOut(Some(place), _) => {
                self.scheme.require(Direction::Out, *place).map(|_| Vec::new())?
            }
            _ => Vec::new(),
        };
        for (index, &name) in inputs.iter().enumerate() {
            self.scheme.require(Direction::In, name)?;
            if inputs[..index].contains(&name) {
                return fault(name, format!("the place `{name}` is named twice"));
            }
        }
        match (operation, &self.operation) {
            // An input buffer and an output buffer around one strategy act together.
            (
                Operation::Buffers { inputs, output },
                Operation::Buffers { inputs: inner, output: inner_output },
            ) => {
                let both = Operation::Buffers {
                    inputs: [&inputs[..], inner].concat(),
                    output: output.or(*inner_output),
                };
                Self::new(self.scheme.clone(), both, self.parts.to_vec())
            }
            (operation, _) => Self::new(self.scheme.clone(), operation, vec![self]),
        }
    }

    pub fn permuted(self: Arc<Self>, scheme: Scheme) -> Built<A, F> {
        scheme.check_compatible(&self.scheme)?;
        let kept = self
            .scheme
            .places()
            .iter()
            .filter(|place| scheme.places().contains(place))
            .map(|place| (*place, place.name))
            .collect();
        Self::new(scheme, Operation::Transform(kept), vec![self])
    }

    pub fn renamed(self: Arc<Self>, argument: &[Vec<Vec<Sym>>; 2]) -> Built<A, F> {
        let (scheme, pairs) = self.scheme.renamed(argument)?;
        Self::new(scheme, Operation::Transform(pairs), vec![self])
    }

    pub fn parallel(parts: Vec<Arc<Self>>) -> Built<A, F> {
        Self::new(
            parts.iter().try_fold(Scheme::default(), |all, part| all.union(&part.scheme))?,
            Operation::Parallel,
            parts,
        )
    }

    pub fn resolved(self: Arc<Self>, directive: Directive) -> Built<A, F> {
        let names = directive.names();
        if let Some(&name) = names.iter().find(|&&name| {
            [Direction::In, Direction::Out].iter().any(|&end| self.scheme.find(end, name).is_none())
        }) {
            return fault(
                name,
                format!("to be fed back, `{name}` must be both an input and an output of `{}`", self.scheme),
            );
        }
        Self::new(self.scheme.without_inputs(&names), Operation::Resolve(directive), vec![self])
    }

    /// The names of the atomic strategies in it.
    pub fn atom_names(&self) -> Vec<Sym> {
        match self.operation {
            Operation::Atom(name, _) => vec![name],
            _ => deep(|| self.parts.iter().flat_map(|part| part.atom_names()).collect()),
        }
    }

    /// The network in Graphviz's language: a box for each atomic strategy and an oval for each channel.
    pub fn dot(&self, name: &str) -> Vec<String> {
        let mut lines = vec![format!("digraph {} {{", dot_string(name)), "  rankdir=LR;".into()];
        let channel = |place: &Place| {
            lines.push(format!("  n{} [label={}, style=bold];", lines.len(), dot_string(&place.to_string())));
            (*place, lines.len() - 1)
        };
        let channels: Vec<_> = self.scheme.places().iter().map(channel).collect();
        self.draw(&channels, &mut lines);
        lines.push("}".into());
        lines
    }

    /// `channels` gives, for each place of this network, the nodes that it is joined to.
    fn draw(&self, channels: &[(Place, usize)], lines: &mut Vec<String>) {
        let mut inner = channels.to_vec();
        match &self.operation {
            Operation::Atom(name, _) => {
                let own = lines.len();
                lines.push(format!("  n{own} [label={}, shape=box];", dot_string(name.as_str())));
                for (place, node) in channels.iter().filter(|entry| self.scheme.places().contains(&entry.0)) {
                    let (from, to) =
                        if place.direction == Direction::In { (*node, own) } else { (own, *node) };
                    lines.push(format!("  n{from} -> n{to} [label={}];", dot_string(place.name.as_str())));
                }
            }
            Operation::Transform(pairs) => {
                let joined = |&(place, name): &(Place, Sym)| {
                    channels
                        .iter()
                        .filter(move |entry| entry.0 == Place { name, ..place })
                        .map(move |entry| (place, entry.1))
                };
                inner = pairs.iter().flat_map(joined).collect();
            }
            Operation::Resolve(directive) => {
                let mut names = directive.names();
                names.sort();
                names.dedup();
                for name in names {
                    let own = lines.len();
                    lines.push(format!("  n{own} [label={}];", dot_string(name.as_str())));
                    let outer: Vec<_> = inner.extract_if(.., |entry| entry.0.name == name).collect();
                    lines.extend(
                        outer
                            .iter()
                            .filter(|entry| entry.0.direction == Direction::Out)
                            .map(|entry| format!("  n{own} -> n{} [style=dashed];", entry.1)),
                    );
                    inner.extend(
                        self.parts[0]
                            .scheme
                            .places()
                            .iter()
                            .filter(|place| place.name == name)
                            .map(|place| (*place, own)),
                    );
                }
            }
            _ => {}
        }
        deep(|| self.parts.iter().for_each(|part| part.draw(&inner, lines)));
    }
}
