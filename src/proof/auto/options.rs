//! What the user tells `auto`, and what a saved script tells it that it found.

use crate::metamath::AssertionId;
use crate::metamath::theory::Theory;
use crate::metamath::usage::Usage;
use crate::proof::Setting;
use crate::proof::actions::{Labels, Use, text, texts};
use crate::proof::board::Board;
use crate::proof::metamath_goals::citable;
use crate::source::budget::parse_seconds;
use crate::source::wording::join;
use crate::source::{Error, Result};
use crate::tactical::Call;
use crate::term::Sym;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::time::Duration;

#[derive(Default)]
pub(crate) struct Options {
    pub time: Option<Duration>,
    pub preferred: Vec<String>,
    avoided: Vec<String>,
}

impl Options {
    /// `auto(LABEL, …, time=5, prefer=[…], avoid=[…])`, where bare labels are preferred.
    pub fn read(call: &Call<'_, '_>) -> Result<Options> {
        let Labels { labels, options: pairs } = Labels::of(call)?;
        let mut options = Options { preferred: labels, ..Options::default() };
        for (key, value) in pairs {
            match key.as_str() {
                "time" => {
                    let seconds = parse_seconds(&text(&value).unwrap_or_else(|_| value.to_string()));
                    options.time = Some(seconds.map_err(|why| Error::new(why).within("`time`"))?);
                }
                "prefer" => options.preferred.extend(texts(&value)?),
                "avoid" => options.avoided.extend(texts(&value)?),
                _ => {
                    return Err(Error::new(format!("`auto` has no option `{key}`"))
                        .note("its options are `time`, `prefer` and `avoid`"));
                }
            }
        }
        Ok(options)
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = &String> {
        self.preferred.iter().chain(&self.avoided)
    }

    pub(super) fn avoids(&self, name: Sym) -> bool {
        self.avoided.iter().any(|avoided| avoided == name.as_str())
    }

    pub(super) fn wishes(&self, setting: &Setting, board: &Board) -> Result<Wishes> {
        let is_label = |name: &&String| {
            let mut givens =
                setting.hypotheses.iter().map(|hypothesis| &hypothesis.0).chain(board.lemmas.keys());
            givens.all(|given| given.as_str() != *name)
        };
        let preferred = self.preferred.iter().filter(is_label).map(|label| citable(setting, label));
        let avoided = self.avoided.iter().filter(is_label).map(|label| setting.theory.library.lookup(label));
        Ok(Wishes { preferred: preferred.collect::<Result<_>>()?, avoided: avoided.collect::<Result<_>>()? })
    }
}

/// The assertions that the user prefers or avoids.
#[derive(Default)]
pub(super) struct Wishes {
    pub preferred: FxHashSet<AssertionId>,
    avoided: FxHashSet<AssertionId>,
}

impl Wishes {
    pub fn allow(&self, theory: &Theory, usage: &Usage, id: AssertionId) -> bool {
        !self.avoided.contains(&id) && (self.preferred.contains(&id) || !usage.is_set_aside(theory, id))
    }
}

/// What the searches of one command found, in order: a text for each, such as `mpd a1i r2#3`, where `#3`
/// picks the third match. An empty text is a search that found nothing.
#[derive(Default)]
pub(crate) struct Findings {
    to_replay: VecDeque<String>,
    pub made: Vec<String>,
}

impl Findings {
    pub fn replaying(texts: impl IntoIterator<Item = String>) -> Findings {
        Findings { to_replay: texts.into_iter().collect(), made: Vec::new() }
    }

    /// The outcome of the next search, if the script gives it.
    pub(super) fn recorded(&mut self) -> Result<Option<Option<Vec<Use>>>> {
        let Some(text) = self.to_replay.pop_front() else { return Ok(None) };
        let step = |word: &str| {
            let (name, choice) = word.split_once('#').unwrap_or((word, "1"));
            let choice = choice.parse().ok().filter(|&choice| choice > 0);
            choice
                .map(|choice| Use::of(Sym::new(name), choice))
                .ok_or_else(|| Error::new(format!("`{word}` is not a step")))
        };
        let steps = text.split(' ').filter(|word| !word.is_empty()).map(step).collect::<Result<Vec<_>>>()?;
        Ok(Some((!steps.is_empty()).then_some(steps)))
    }

    pub(super) fn record(&mut self, steps: Option<&[Use]>) {
        let word =
            |step: &Use| step.choice.map_or(step.name.clone(), |choice| format!("{}#{choice}", step.name));
        self.made.push(join(steps.unwrap_or_default().iter().map(word), " "));
    }
}
