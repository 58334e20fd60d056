//! Runs a network of processes. It knows no logic.
//!
//! There are no threads. In each round every process does one bounded piece of work, in a fixed
//! order, so the schedule is fair and a run repeats exactly. A round in which nothing happens is the
//! end, or, if a message is still waiting for a full buffer, a deadlock.

use super::feedback::{Feedback, MOST_WAITING};
use super::inference::{Inference, Logic, Message};
use super::network::{Network, Operation};
use super::scheme::Direction;
use crate::source::wording::join;
use crate::source::{Budget, Error, Result, deep};
use crate::term::Sym;
use std::collections::VecDeque;
use std::rc::Rc;

/// A closure feeds back when its strategy has nothing else to do, and at the latest after this many rounds.
const PATIENCE: usize = 64;

/// The atomic strategies and filters of a logic.
pub(crate) trait Atoms<L: Logic> {
    type Atom;
    type Filter;
    /// What a running atomic strategy, or a filter, remembers.
    type Memory: Default;

    /// Reads a message, or with `None` does further work. Says whether there was anything to do.
    fn step(
        &mut self,
        atom: &Self::Atom,
        memory: &mut Self::Memory,
        input: Option<(Sym, Rc<Message<L>>)>,
        out: &mut VecDeque<Inference<L>>,
    ) -> Result<bool>;
    fn admits(
        &mut self,
        filter: &Self::Filter,
        memory: &mut Self::Memory,
        formulas: &[L::Form],
    ) -> Result<bool>;
    /// Is shown each message that is sent.
    fn observe(&mut self, message: &Message<L>);
}

struct Process<'n, L: Logic, W: Atoms<L>> {
    network: &'n Network<W::Atom, W::Filter>,
    parts: Vec<Process<'n, L, W>>,
    inbox: VecDeque<(Sym, Rc<Message<L>>)>,
    outbox: VecDeque<Inference<L>>,
    memories: Vec<W::Memory>,
    /// Whose turn it is among the parts, or how long a closure has waited.
    turn: usize,
    feedback: Feedback<L>,
}

struct Context<'a, W> {
    atoms: &'a mut W,
    budget: &'a Budget,
    messages: usize,
    /// Whether some closure has had more to feed back than it could keep.
    has_dropped: bool,
}

impl<'n, L: Logic, W: Atoms<L>> Process<'n, L, W> {
    fn new(network: &'n Network<W::Atom, W::Filter>) -> Self {
        let memories = if let Operation::FilterIn(filters) = &network.operation { filters.len() } else { 1 };
        let parts = deep(|| network.parts.iter().map(|part| Process::new(part)).collect());
        let memories = (0..memories).map(|_| Default::default()).collect();
        Process {
            network,
            parts,
            inbox: VecDeque::new(),
            outbox: VecDeque::new(),
            memories,
            turn: 0,
            feedback: Feedback::new(),
        }
    }

    /// The parts that a message for `place` goes to, each with the place's name there.
    fn routes(&self, place: Sym) -> Vec<(usize, Sym)> {
        match &self.network.operation {
            Operation::Transform(pairs) => pairs
                .iter()
                .filter(|pair| pair.0.direction == Direction::In && pair.1 == place)
                .map(|pair| (0, pair.0.name))
                .collect(),
            _ => (0..self.parts.len())
                .filter(|&index| self.parts[index].network.scheme.find(Direction::In, place).is_some())
                .map(|index| (index, place))
                .collect(),
        }
    }

    fn capacity(&self, place: Sym) -> Option<usize> {
        let Operation::Buffers { inputs, .. } = &self.network.operation else { return None };
        inputs.iter().find(|entry| entry.0 == place).map(|entry| entry.1)
    }

    /// Whether it holds an inference for which its output buffer has no room. It reads nothing meanwhile.
    fn is_blocked(&self) -> bool {
        matches!(self.network.operation, Operation::Buffers { output: Some(room), .. } if self.outbox.len() > room)
    }

    /// The buffers behind `place` of which `test` holds.
    fn buffers<'p>(&'p self, place: Sym, test: &impl Fn(&Self, Sym) -> bool) -> Vec<&'p Self> {
        match self.capacity(place) {
            Some(_) if test(self, place) => vec![self],
            _ => deep(|| {
                self.routes(place)
                    .into_iter()
                    .flat_map(|(index, place)| self.parts[index].buffers(place, test))
                    .collect()
            }),
        }
    }

    fn full_buffers(&self, place: Sym) -> Vec<&Self> {
        // Unless it is blocked, the strategy is ready to read one more than its buffer holds.
        self.buffers(place, &|buffer, place| {
            Some(
                buffer.inbox.iter().filter(|entry| entry.0 == place).count()
                    + usize::from(buffer.is_blocked()),
            ) > buffer.capacity(place)
        })
    }

    fn offer(&mut self, place: Sym, message: &Rc<Message<L>>, context: &mut Context<'_, W>) -> Result<()> {
        match &self.network.operation {
            Operation::Atom(..) | Operation::Buffers { .. } => self.inbox.push_back((place, message.clone())),
            Operation::FilterIn(filters)
                if let Some(at) = filters.iter().position(|filter| filter.0 == place) =>
            {
                if context.atoms.admits(&filters[at].1, &mut self.memories[at], &message.formulas)? {
                    deep(|| self.parts[0].offer(place, message, context))?;
                }
            }
            _ => deep(|| {
                self.routes(place)
                    .into_iter()
                    .try_for_each(|(index, place)| self.parts[index].offer(place, message, context))
            })?,
        }
        Ok(())
    }

    /// One round. Says whether anything happened.
    fn work(&mut self, context: &mut Context<'_, W>) -> Result<bool> {
        context.budget.spend(1)?;
        let mut is_busy = false;
        if !self.is_blocked() {
            for part in &mut self.parts {
                is_busy |= deep(|| part.work(context))?;
            }
        }
        Ok(is_busy
            | match &self.network.operation {
                Operation::Atom(_, atom) => context.atoms.step(
                    atom,
                    &mut self.memories[0],
                    self.inbox.pop_front(),
                    &mut self.outbox,
                )?,
                Operation::Buffers { .. } if !self.is_blocked() => {
                    let ready = self
                        .inbox
                        .iter()
                        .position(|entry| self.parts[0].full_buffers(entry.0).is_empty())
                        .and_then(|at| self.inbox.remove(at));
                    let has_read = ready
                        .map(|(place, message)| self.parts[0].offer(place, &message, context))
                        .transpose()?
                        .is_some();
                    has_read
                        | self.parts[0]
                            .take(context)?
                            .map(|inference| self.outbox.push_back(inference))
                            .is_some()
                }
                Operation::Resolve(directive) => self.close(directive, is_busy, context)?,
                _ => false,
            })
    }

    fn close(
        &mut self,
        directive: &super::network::Directive,
        is_busy: bool,
        context: &mut Context<'_, W>,
    ) -> Result<bool> {
        let closure = std::ptr::from_ref(&self.feedback) as usize;
        let inner = &mut self.parts[0];
        let feedback = &mut self.feedback;
        let taken = if feedback.in_hand.is_empty() { inner.take(context)? } else { None };
        let has_taken = taken.is_some();
        if let Some(resolvent) = taken.map(|inference| Rc::new(inference.resolved(closure))) {
            let weight = resolvent.weight();
            context.budget.spend(100 + 4 * weight)?;
            context.budget.check_size(weight)?;
            for (place, indices) in feedback
                .is_new(&resolvent)
                .then(|| resolvent.preferred(directive))
                .inspect(|_| self.outbox.push_back(Inference::clone(&resolvent)))
                .unwrap_or_default()
            {
                context.messages += 1;
                let formulas = indices.iter().map(|&at| resolvent.outputs[at].1.clone()).collect();
                let message = Rc::new(Message {
                    number: context.messages,
                    place,
                    formulas,
                    source: Some((closure, resolvent.clone(), indices)),
                });
                if inner.buffers(place, &|_, _| true).is_empty() {
                    context.has_dropped |= feedback.push(weight, message);
                } else {
                    feedback.in_hand.push_back(message);
                }
            }
        }
        self.turn += 1;
        let deliverable =
            feedback.in_hand.iter().position(|message| inner.full_buffers(message.place).is_empty());
        let is_due = !is_busy && !has_taken || self.turn > PATIENCE;
        let Some(message) = deliverable
            .and_then(|at| feedback.in_hand.remove(at))
            .or_else(|| is_due.then(|| feedback.pop())?)
        else {
            return Ok(has_taken);
        };
        self.turn = 0;
        context.atoms.observe(&message);
        inner.offer(message.place, &message, context).map(|()| true)
    }

    fn take(&mut self, context: &mut Context<'_, W>) -> Result<Option<Inference<L>>> {
        if let Operation::Atom(..) | Operation::Buffers { .. } | Operation::Resolve(_) =
            self.network.operation
        {
            return Ok(self.outbox.pop_front());
        }
        let mut empty_handed = 0;
        while empty_handed < self.parts.len() {
            self.turn = (self.turn + 1) % self.parts.len();
            match deep(|| self.parts[self.turn].take(context))? {
                None => empty_handed += 1,
                Some(inference) => {
                    if let passed @ Some(_) = self.pass(inference, context)? {
                        return Ok(passed);
                    }
                }
            }
        }
        Ok(None)
    }

    /// What becomes of a part's inference on its way out.
    fn pass(
        &mut self,
        mut inference: Inference<L>,
        context: &mut Context<'_, W>,
    ) -> Result<Option<Inference<L>>> {
        match &self.network.operation {
            Operation::Label(label) => inference.call_path.insert(0, *label),
            Operation::Info(info) => inference.info = Some(*info),
            Operation::Transform(pairs) => {
                for output in &mut inference.outputs {
                    let Some(pair) = pairs
                        .iter()
                        .find(|pair| pair.0.direction == Direction::Out && pair.0.name == output.0)
                    else {
                        return Ok(None);
                    };
                    output.0 = pair.1;
                }
            }
            Operation::FilterOut(place, filter) => {
                let outputs =
                    inference.outputs.iter().filter(|output| place.is_none_or(|place| place == output.0));
                let formulas: Vec<L::Form> = outputs.map(|output| output.1.clone()).collect();
                return Ok(context
                    .atoms
                    .admits(filter, &mut self.memories[0], &formulas)?
                    .then_some(inference));
            }
            _ => {}
        }
        Ok(Some(inference))
    }

    fn name(&self) -> String {
        format!("`{}`", crate::source::wording::brief(join(self.network.atom_names(), " || ")))
    }

    /// Who waits for whom.
    fn waits(&self, lines: &mut Vec<String>) {
        for message in &self.feedback.in_hand {
            let readers =
                join(self.parts[0].full_buffers(message.place).iter().map(|buffer| buffer.name()), " and ");
            lines.push(format!("the closure waits for {readers} to read `{}`", message.place));
        }
        lines.extend(
            self.is_blocked()
                .then(|| format!("{} waits for the closure around it to take an inference", self.name())),
        );
        deep(|| self.parts.iter().for_each(|part| part.waits(lines)));
    }
}

impl<L: Logic, W: Atoms<L>> Drop for Process<'_, L, W> {
    fn drop(&mut self) {
        deep(|| self.parts.clear());
    }
}

/// A running strategy.
pub(crate) struct Run<'n, 'a, L: Logic, W: Atoms<L>> {
    root: Box<Process<'n, L, W>>,
    context: Context<'a, W>,
    unsent: VecDeque<Rc<Message<L>>>,
}

impl<'n, 'a, L: Logic, W: Atoms<L>> Run<'n, 'a, L, W> {
    pub fn new(
        network: &'n Network<W::Atom, W::Filter>,
        inputs: Vec<(Sym, Vec<L::Form>)>,
        atoms: &'a mut W,
        budget: &'a Budget,
    ) -> Self {
        let unsent: VecDeque<_> = (1..)
            .zip(inputs)
            .map(|(number, (place, formulas))| Rc::new(Message { number, place, formulas, source: None }))
            .collect();
        Run {
            root: Box::new(Process::new(network)),
            context: Context { atoms, budget, messages: unsent.len(), has_dropped: false },
            unsent,
        }
    }

    pub fn atoms(&self) -> &W {
        self.context.atoms
    }

    /// The next inference; `None` once there are no more.
    pub fn next(&mut self) -> Result<Option<Inference<L>>> {
        loop {
            if let Some(inference) = self.root.take(&mut self.context)? {
                return Ok(Some(inference));
            }
            let mut has_sent = false;
            while let Some(message) =
                self.unsent.pop_front_if(|message| self.root.full_buffers(message.place).is_empty())
            {
                self.context.atoms.observe(&message);
                self.root.offer(message.place, &message, &mut self.context)?;
                has_sent = true;
            }
            if !self.root.work(&mut self.context)? && !has_sent {
                let mut waits = Vec::new();
                self.root.waits(&mut waits);
                return if self.context.has_dropped {
                    Err(Error::limit(format!(
                        "inferences were lost at the limit of {MOST_WAITING} waiting messages"
                    )))
                } else if waits.is_empty() {
                    Ok(None)
                } else {
                    Err(Error::new("deadlock")
                        .note(join(waits, "\n"))
                        .note("a larger `bufferIn` or `bufferOut` avoids it"))
                };
            }
        }
    }
}
