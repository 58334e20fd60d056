//! Reads tokens by any set of mixfix forms, finding every reading.
//!
//! It is a shift-reduce parser that follows all its choices side by side, one token at a time. Each thread is a
//! stack of unfinished forms, and perhaps a finished phrase on top. Forms that agree so far share a frame. A
//! thread ends as soon as sorts or precedence rule it out, and a phrase is not put into the form around it
//! unless something can then take the next token. So an unambiguous notation keeps few threads, and takes
//! linear time whichever way it associates.

use super::lexer::Token;
use super::tables::{FormId, Tables, WHOLE};
use super::{Meaning, Part, Side};
use crate::metamath::schema::instance;
use crate::source::list::List;
use crate::term::{Head, Sym, Term};
use smallvec::SmallVec;
use std::ops::Range;
use std::sync::Arc;

/// Threads that are followed at once.
const MOST_THREADS: usize = 500;

type Forms = SmallVec<[FormId; 4]>;

/// What a parse holds to. Leaving something out shows whether that is why there is no reading.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Strictness {
    Full,
    IgnoringSorts,
    IgnoringPrecedence,
}

#[derive(Clone)]
pub(crate) struct Phrase {
    pub term: Term,
    pub sort: Sym,
    /// Which tokens it is made of.
    tokens: Range<usize>,
    /// The forms that lie open at its left end, and at its right end.
    left_spine: Forms,
    right_spine: Forms,
    /// The parts of it that stand where their sort may not.
    pub misfits: List<Misfit>,
}

#[derive(Clone)]
pub(crate) struct Misfit {
    pub tokens: Range<usize>,
    pub sort: Sym,
    pub wanted: Sym,
}

/// Forms that have matched the same tokens so far.
#[derive(Clone)]
struct Frame {
    forms: Forms,
    /// How many of their parts have been read.
    read: usize,
    start: usize,
    phrases: SmallVec<[Phrase; 2]>,
    /// What may come after a phrase in the next hole, here or in a frame below.
    followers: Arc<[Part]>,
}

type Thread = (List<Frame>, Option<Phrase>);

pub(crate) enum Parse {
    /// `is_partial` if there were too many threads to follow them all.
    Readings { phrases: Vec<Phrase>, is_partial: bool },
    /// No thread can take the token with this number. These constants and sorts could have come instead.
    Stuck { at: usize, constants: Vec<Sym>, sorts: Vec<Sym> },
}

struct Parser<'a> {
    tables: &'a Tables,
    strictness: Strictness,
    token: &'a Token,
    at: usize,
}

impl Tables {
    pub(crate) fn parse(&self, tokens: &[Token], strictness: Strictness) -> Parse {
        let end = Token::Constant(self.any);
        let followers = [Part::Constant(self.any)].into();
        let whole = Frame {
            forms: Forms::from_elem(WHOLE, 1),
            read: 0,
            start: 0,
            phrases: SmallVec::new(),
            followers,
        };
        let mut threads: Vec<Thread> = vec![(List::from_iter([whole]), None)];
        let mut is_partial = false;
        for (at, token) in tokens.iter().chain([&end]).enumerate() {
            let mut next = Parser { tables: self, strictness, token, at }.take(threads.clone());
            if next.is_empty() && !is_partial {
                return self.stuck(at, &threads);
            }
            is_partial |= next.len() > MOST_THREADS;
            next.truncate(MOST_THREADS);
            threads = next;
        }
        Parse::Readings { phrases: threads.into_iter().filter_map(|thread| thread.1).collect(), is_partial }
    }

    fn stuck(&self, at: usize, threads: &[Thread]) -> Parse {
        let mut constants = Vec::new();
        let mut sorts = Vec::new();
        for (frame, phrase) in threads.iter().filter_map(|(stack, phrase)| Some((stack.top()?, phrase))) {
            let own: Vec<Part> = frame.forms.iter().map(|&id| self.form(id).parts[frame.read]).collect();
            for part in if phrase.is_some() { &frame.followers[..] } else { &own } {
                let (list, name) = match *part {
                    Part::Constant(constant) => (&mut constants, constant),
                    Part::Hole { sort, .. } => (&mut sorts, sort),
                };
                list.extend((!list.contains(&name) && name != self.any).then_some(name));
            }
        }
        Parse::Stuck { at, constants, sorts }
    }
}

impl Parser<'_> {
    fn can_begin(&self, outer: Sym, inner: Sym) -> bool {
        self.strictness == Strictness::IgnoringSorts || self.tables.can_begin(outer, inner)
    }

    fn fits(&self, phrase: &Phrase, wanted: Option<Sym>) -> bool {
        wanted.is_some_and(|wanted| {
            self.strictness == Strictness::IgnoringSorts || self.tables.fits(phrase.sort, wanted)
        })
    }

    fn denies(&self, side: Side, before: FormId, after: FormId) -> bool {
        self.strictness != Strictness::IgnoringPrecedence && self.tables.denies(side, before, after)
    }

    /// The forms that start with the token.
    fn starting(&self) -> &[FormId] {
        let Token::Constant(constant) = self.token else { return &[] };
        self.tables.starting.get(constant).map_or(&[], |forms| forms)
    }

    /// Whether `part` can start with the token.
    fn is_next(&self, part: &Part) -> bool {
        match (*part, self.token) {
            (Part::Constant(own), token) => matches!(token, Token::Constant(constant) if *constant == own),
            (Part::Hole { sort, .. }, Token::Leaf(_, own)) => own.is_none_or(|own| self.can_begin(sort, own)),
            (Part::Hole { sort, .. }, _) => {
                self.starting().iter().any(|&id| self.can_begin(sort, self.tables.form(id).sort))
            }
        }
    }

    /// The sort that `form` wants next, if that is a hole.
    fn hole(&self, frame: &Frame, form: FormId) -> Option<Sym> {
        self.tables.form(form).parts[frame.read].sort()
    }

    /// Whether a phrase that starts with `inner` may fill the next hole of `form`, as far as precedence goes.
    fn may_lead(&self, frame: &Frame, form: FormId, inner: FormId) -> bool {
        frame.read + 1 < self.tables.form(form).parts.len() || !self.denies(Side::Right, form, inner)
    }

    /// The threads after the token.
    fn take(&self, mut threads: Vec<Thread>) -> Vec<Thread> {
        let mut taken = Vec::new();
        threads.reverse();
        while let Some((stack, phrase)) = threads.pop().filter(|_| taken.len() <= MOST_THREADS) {
            let mut below = stack.clone();
            let Some(frame) = below.pop() else { continue };
            match phrase {
                None => self.shift(stack, below, frame, &mut taken),
                Some(phrase) => self.reduce(stack, below, frame, phrase, &mut threads),
            }
        }
        taken
    }

    /// Takes the token as the frame's next constant, or as the start of a phrase for its hole.
    fn shift(&self, stack: List<Frame>, below: List<Frame>, frame: Frame, taken: &mut Vec<Thread>) {
        let is_wanted = |sort| {
            frame.forms.iter().any(|&id| self.hole(&frame, id).is_some_and(|hole| self.can_begin(hole, sort)))
        };
        if let Token::Leaf(term, sort) = self.token {
            let sort = sort.unwrap_or(self.tables.any);
            let [left_spine, right_spine] = Default::default();
            let tokens = self.at..self.at + 1;
            let leaf = Phrase {
                term: term.clone(),
                sort,
                tokens,
                left_spine,
                right_spine,
                misfits: List::default(),
            };
            return taken.extend(is_wanted(sort).then_some((stack, Some(leaf))));
        }
        let forms =
            self.starting().iter().copied().filter(|&id| is_wanted(self.tables.form(id).sort)).collect();
        let begun = Frame { forms, read: 0, start: self.at, phrases: SmallVec::new(), ..frame.clone() };
        self.advance(stack, begun, self.at + 1, taken);
        let expects = |id: &FormId| {
            self.hole(&frame, *id).is_none() && self.is_next(&self.tables.form(*id).parts[frame.read])
        };
        let forms = frame.forms.iter().copied().filter(expects).collect();
        self.advance(below, Frame { forms, ..frame }, self.at + 1, taken);
    }

    /// Makes `phrase` the first part of a longer one, or puts it into the frame's hole. The token is still to be taken.
    fn reduce(
        &self,
        stack: List<Frame>,
        below: List<Frame>,
        frame: Frame,
        phrase: Phrase,
        threads: &mut Vec<Thread>,
    ) {
        let constant = if let Token::Constant(constant) = self.token { Some(Some(*constant)) } else { None };
        let continuing =
            constant.into_iter().chain([None]).filter_map(|key| self.tables.continuing.get(&key)).flatten();
        let continuing: Forms = continuing
            .copied()
            .filter(|&id| self.is_next(&self.tables.form(id).parts[1]))
            .filter(|&id| phrase.right_spine.iter().all(|&inner| !self.denies(Side::Left, inner, id)))
            .collect();
        let is_admitted = |id: &FormId| {
            let admits = |&outer: &FormId| {
                self.hole(&frame, outer).is_some_and(|hole| self.can_begin(hole, self.tables.form(*id).sort))
                    && self.may_lead(&frame, outer, *id)
            };
            self.fits(&phrase, self.tables.form(*id).leading()) && frame.forms.iter().any(admits)
        };
        let forms = continuing.iter().copied().filter(is_admitted).collect();
        let phrases = SmallVec::from_elem(phrase.clone(), 1);
        self.advance(
            stack,
            Frame { forms, read: 0, start: phrase.tokens.start, phrases, ..frame.clone() },
            self.at,
            threads,
        );
        if !continuing.is_empty() || frame.followers.iter().any(|part| self.is_next(part)) {
            let takes = |&id: &FormId| {
                self.fits(&phrase, self.hole(&frame, id))
                    && phrase.left_spine.iter().all(|&inner| self.may_lead(&frame, id, inner))
            };
            let mut filled = Frame { forms: frame.forms.iter().copied().filter(takes).collect(), ..frame };
            filled.phrases.push(phrase);
            self.advance(below, filled, self.at, threads);
        }
    }

    /// Moves a frame past the part that has just been read, which ends before token `end`.
    fn advance(&self, mut stack: List<Frame>, mut frame: Frame, end: usize, threads: &mut Vec<Thread>) {
        frame.read += 1;
        let parts = |id: FormId| &self.tables.form(id).parts[frame.read..];
        let (finished, forms): (Forms, Forms) =
            frame.forms.iter().copied().partition(|&id| parts(id).is_empty());
        threads.extend(finished.iter().map(|&id| (stack.clone(), Some(self.finished(id, &frame, end)))));
        if forms.is_empty() {
            return;
        }
        let outer = stack.top().map_or(&[][..], |outer| &outer.followers);
        let mut followers = Vec::new();
        for part in forms.iter().flat_map(|&id| parts(id).get(1..2).unwrap_or(outer)) {
            followers.extend((!followers.contains(part)).then_some(*part));
        }
        stack.push(Frame { forms, followers: followers.into(), ..frame });
        threads.push((stack, None));
    }

    fn finished(&self, id: FormId, frame: &Frame, end: usize) -> Phrase {
        let form = self.tables.form(id);
        let spine = |is_open: bool, inner: Option<&Forms>| {
            let inner = inner.into_iter().flatten().copied().filter(|&other| other != id);
            if is_open { inner.chain([id]).collect() } else { Forms::new() }
        };
        let mut misfits = frame
            .phrases
            .iter()
            .map(|phrase| &phrase.misfits)
            .max_by_key(|all| all.len())
            .cloned()
            .unwrap_or_default();
        let mut args = Vec::new();
        for (phrase, wanted) in frame.phrases.iter().zip(form.holes()) {
            let misfit = || Misfit { tokens: phrase.tokens.clone(), sort: phrase.sort, wanted };
            misfits.extend((!self.tables.fits(phrase.sort, wanted)).then(misfit));
            args.push(self.tables.converted(phrase.term.clone(), phrase.sort, wanted));
        }
        let (term, sort) = match &form.meaning {
            Meaning::Axiom(label) => (Term::with(Head::Name(*label), args), form.sort),
            Meaning::Abbreviation(body) => (instance(body, &args), form.sort),
            Meaning::Group => (args.remove(0), frame.phrases[0].sort),
        };
        Phrase {
            term,
            sort,
            tokens: frame.start..end,
            left_spine: spine(form.leading().is_some(), frame.phrases.first().map(|first| &first.left_spine)),
            right_spine: spine(form.trailing().is_some(), frame.phrases.last().map(|last| &last.right_spine)),
            misfits,
        }
    }
}
