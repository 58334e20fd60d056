//! Commands that shorten proofs, and that change a library's own files.

use super::look::label_of;
use super::{Command, Context, Effect, Shape, parsed, words, words_and_list};
use crate::logics::metamath::Metamath;
use crate::logics::metamath::edit::Replayed;
use crate::metamath::draft::Draft;
use crate::metamath::insert::{self, Contribution};
use crate::metamath::minimize::{Minimizer, Stock};
use crate::metamath::replace::Replacement;
use crate::metamath::{AssertionId, Library, write_mm};
use crate::session::Fingerprint;
use crate::session::written_back::Edit;
use crate::source::wording::{count, join};
use crate::source::writing::write_safely;
use crate::source::{Error, Result, Span, file};
use crate::term::Sym;
use crate::term::syntax::{Rule, unquote};
use rayon::prelude::*;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "minimize",
        usage: "minimize [LABEL] [allow AXIOM…]",
        summary: "shortens a proof with earlier theorems",
        example: "load @logic.mm\nprove syl\nby auto\nqed\nminimize",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: minimize,
    },
    Command {
        name: "shortens",
        usage: "shortens LABEL",
        summary: "lists the stored proofs that a theorem would shorten",
        example: "load @logic.mm\nshortens a1i",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: shortens,
    },
    Command {
        name: "writeback",
        usage: "writeback [LABEL] [overwrite]",
        summary: "puts a new or unfinished proof in place of the old one in its .mm file",
        example: "load @logic.mm\nexport mine.mm\nundo\nload mine.mm\nprove a1i\nby branch(apply(ax-mp), assumption, apply(ax-1))\nqed\nwriteback a1i",
        effect: Effect::Acts,
        shape: Shape::Words,
        run: writeback,
    },
    Command {
        name: "insert",
        usage: "insert NAME after LABEL \"COMMENT\" [by \"CONTRIBUTOR\"]",
        summary: "puts a new theorem into the library's own file",
        example: "load @logic.mm\nexport mine.mm\nundo\nload mine.mm\ngoal $ |- ( ps -> ( ph -> ph ) ) $\nby auto\nqed idd\ninsert idd after id \"Identity under an assumption.\" by \"NM\"",
        effect: Effect::Acts,
        shape: Shape::Brackets,
        run: insert,
    },
];

impl Context<'_> {
    fn change_library_file(&mut self, path: &Path, bytes: &[u8], replacement: Replacement) -> Result<()> {
        if self.skips_writing(path) {
            return Ok(());
        }
        let before = Fingerprint::of(path);
        write_safely(path, |out| Ok(out.write_all(bytes)?))?;
        let after = Fingerprint::of(path);
        // `--watch` must not take the session's own edit for a reason to run again.
        if self.session.touched.remove(&before) {
            self.session.touched.insert(after.clone());
        }
        self.session.written_back.0.push(Edit { replacement, before, after });
        Ok(())
    }

    /// The session's last proof of a theorem, or else the theorem itself.
    fn latest_proof(&self, id: AssertionId) -> AssertionId {
        let library = &self.state().world.library;
        library.added().rfind(|&own| library.reproved(own) == Some(id)).unwrap_or(id)
    }
}

fn minimize(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (words, allowed) = words_and_list(arguments, "allow")?;
    let world = context.state().world.clone();
    let library = &world.library;
    let id = match &words[..] {
        [] => context
            .last_theorem()
            .ok_or_else(|| arguments.error("expected a label, since nothing has been proved"))?,
        [first, ..] => context.latest_proof(label_of(context, &first.to(&words[words.len() - 1]))?),
    };
    let budget = &context.budget.uncounted();
    let original = library.reproved(id).unwrap_or(id);
    let opening = Metamath::again(&world, original)?;
    let theory = opening.0.theory.clone();
    let mut minimizer = Minimizer::new(&theory, id, budget)?;
    let mut kept = theory.axioms(id, budget)?;
    kept.extend(library.matching(&allowed)?);
    let others = library.ids().filter(|&own| theory.is_logical_axiom(own) && !kept.contains(&own));
    let barred = theory.resting_on(
        others.chain(theory.avoided_by(original).into_iter().filter(|own| !kept.contains(own))),
        budget,
    )?;
    let usage = theory.usage(budget)?;
    let label = library.get(id).label;
    let before = library.proof_size(&library.get(id).frame, &*library.proof(id)?)?;
    let mut shorter = None;
    if minimizer.run(&Stock::AllBut(&|own| barred.contains(&own) || usage.is_set_aside(&theory, own)))? {
        let replayed = Replayed::new(&world, opening, &minimizer.draft(), budget)?;
        let (frame, proof) = replayed.built(&world, label, budget)?;
        shorter = Some((library.proof_size(&frame, &proof)?, replayed, proof))
            .filter(|own| own.0.letters < before.letters);
    }
    let Some((after, replayed, proof)) = shorter else {
        context.say(format_args!("`{label}` stays at {before}"));
        return Ok(());
    };
    let world = &mut context.state_mut().world;
    let new = match Library::is_added(id) {
        true => world.library.replace_proof(id, proof, budget).map(|()| id)?,
        false => replayed.add_to(
            world,
            Sym::new(&format!("{label}-")).fresh(|name| library.is_taken(name.as_str())),
            budget,
        )?,
    };
    let kept_as =
        (new != id).then(|| format!("; it is kept as `{}`, for `writeback`", world.library.get(new).label));
    context.say(format_args!("`{label}` goes from {before} to {after}{}", kept_as.unwrap_or_default()));
    context.report_axioms(new)
}

fn shortens(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let new = label_of(context, arguments)?;
    let world = &context.state().world;
    let library = &world.library;
    let allowance = context.budget.uncounted().allowance;
    let all = world.theory(None);
    let axioms = all.axioms(new, &allowance.open())?;
    // A theorem of the session can be inserted straight after all that it rests on.
    let loaded =
        library.dependencies([new], &allowance.open())?.into_iter().rfind(|&id| !Library::is_added(id));
    let later: Vec<_> =
        library.ids().filter(|&id| Some(id) > loaded && id != new && !library.get(id).is_axiom()).collect();
    let done = AtomicU64::new(0);
    let attempt = |&id: &AssertionId| {
        let budget = allowance.open();
        budget.poll()?;
        allowance.progress("trying proofs", done.fetch_add(1, Ordering::Relaxed), later.len() as u64);
        let is_open = !library.discourages_modification(id) && !Library::is_added(id);
        let Some(mut minimizer) = is_open.then(|| Minimizer::new(&all, id, &budget).ok()).flatten() else {
            return Ok(None);
        };
        if !minimizer.run(&Stock::Only(new))? {
            return Ok(None);
        }
        let saved = Minimizer::new(&all, id, &budget)?.length().saturating_sub(minimizer.length());
        let own = all.axioms(id, &budget)?;
        let gained = join(axioms.difference(&own).map(|&axiom| library.get(axiom).label), " ");
        let proviso = if gained.is_empty() { gained } else { format!(", but it would gain {gained}") };
        Ok(Some(format!("{}  by about {}{proviso}", library.get(id).label, count(saved, "character"))))
    };
    let found = allowance.in_parallel(|| {
        later.par_iter().map(attempt).filter_map(Result::transpose).collect::<Result<Vec<_>>>()
    })??;
    context.say(format!("`{}` would shorten {}", library.get(new).label, count(found.len(), "proof")));
    context.say_rows(found);
    Ok(())
}

fn writeback(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let world = context.state().world.clone();
    let library = &world.library;
    let budget = &context.budget.uncounted();
    let mut words = words(arguments)?;
    let overwrites =
        words.pop_if(|last| last.text() == "overwrite" && library.find("overwrite").is_none()).is_some();
    let named = words
        .first()
        .zip(words.last())
        .map(|(first, last)| label_of(context, &first.to(last)))
        .transpose()?;
    let is_wanted = |&id: &_| {
        library.reproved(id).is_some_and(|old| named.is_none_or(|named| named == id || named == old))
    };
    let finished = library.added().rfind(is_wanted);
    let open = context
        .state()
        .attempt
        .clone()
        .and_then(|attempt| Some((library.find(attempt.subject()?.as_str())?, attempt)));
    if let (None, Some(done), Some((other, _))) = (named, finished.and_then(|id| library.reproved(id)), &open)
        && done != *other
    {
        let [done, other] = [done, *other].map(|id| library.get(id).label);
        let doubt =
            Error::new(format!("the last finished proof is of `{done}`, but the open one is of `{other}`"))
                .note("`writeback LABEL` says which is meant");
        // The word lifts a protection, perhaps of the theorem that was not meant.
        if overwrites {
            return Err(doubt);
        }
        context.reply.warnings.push(doubt);
    }
    let (old, proof) = match (finished, open.filter(|open| named.is_none_or(|named| named == open.0))) {
        (Some(id), _) => (library.reproved(id).unwrap_or(id), library.proof(id)?.into_owned()),
        (None, Some((old, attempt))) if attempt.goal_count() > 0 => {
            let draft = Draft::of_outline(attempt.steps(false)?);
            let replayed = Replayed::new(&world, Metamath::again(&world, old)?, &draft, budget)?;
            (old, replayed.built(&world, library.get(old).label, budget)?.1)
        }
        _ => {
            return Err(Error::new("there is no such new proof to write back")
                .note("`prove LABEL` and `qed` make one"));
        }
    };
    let label = library.get(old).label;
    let objection = match finished {
        None if library.proof(old).is_ok() => Some("is complete, and this one is not"),
        _ => {
            library.discourages_modification(old).then_some("is marked \"Proof modification is discouraged\"")
        }
    };
    if let Some(objection) = objection.filter(|_| !overwrites) {
        return Err(Error::new(format!("the stored proof of `{label}` {objection}"))
            .note("add the word `overwrite` to replace it"));
    }
    let (path, bytes) = write_mm::with_new_proof(library, old, &proof)?;
    let replacement =
        Replacement::checked(library, old, file::decode(bytes.clone()), finished.is_some(), budget)?;
    let size = match finished {
        Some(id) => count(library.proof_lines(id, budget)?.len(), "step"),
        None => "unfinished".into(),
    };
    context.change_library_file(&path, &bytes, replacement)?;
    context.say(format_args!("wrote the proof of `{label}` ({size}) into {}", path.display()));
    finished.map_or(Ok(()), |id| context.report_axioms(id))
}

fn insert(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let pairs = parsed(Rule::insertion, arguments)?;
    let texts: Vec<String> =
        pairs.iter().filter(|pair| pair.as_rule() == Rule::text).map(|pair| unquote(pair.as_str())).collect();
    let name = arguments.of(pairs[0].as_str());
    let id = label_of(context, &name)?;
    let world = context.state().world.clone();
    let budget = &context.budget.uncounted();
    let label = world.library.get(id).label;
    if !Library::is_added(id) {
        return Err(name.error(format!("the label `{label}` is taken: it is in the library's file already")));
    }
    // Made afresh, the theorem has no `$d` that its proof does not need.
    let opening = Metamath::afresh(&world, id)?;
    let draft = opening.0.theory.draft(id, budget)?;
    let (frame, proof) = Replayed::new(&world, opening, &draft, budget)?.built(&world, label, budget)?;
    let user = ["QUOD_CONTRIBUTOR", "USER", "USERNAME"]
        .iter()
        .find_map(|name| std::env::var(name).ok().filter(|own| !own.is_empty()));
    let today = time::OffsetDateTime::now_utc();
    let date = format!("{}-{:.3}-{}", today.day(), today.month().to_string(), today.year());
    let contributor = texts.get(1).map(String::as_str);
    let new = Contribution {
        label,
        frame: &frame,
        proof: &proof,
        comment: &texts[0],
        contributor,
        fallback: user.as_deref().unwrap_or("Anonymous"),
        date: &date,
    };
    let insertion = insert::insert(&world.library, &new, pairs[1].as_str(), budget)?;
    let theory = world.theory(None);
    let known =
        Minimizer::new(&theory, id, budget).map_or(Ok(Vec::new()), |mut own| own.generalizations())?;
    let path = insertion.new.path.clone().unwrap_or_default();
    let line = insertion.new.span(insertion.at..insertion.at).line() + 2;
    context.change_library_file(
        &path,
        &insertion.bytes,
        Replacement::insertion(label, insertion.old, insertion.new, insertion.at),
    )?;
    context.reply.warnings.extend(insertion.warnings);
    let says_it = |&own: &AssertionId| {
        Error::new(format!("`{}` says the same or more", world.library.get(own).label))
            .note(world.library.headline(own))
    };
    context.reply.warnings.extend(known.iter().take(3).map(says_it));
    context.say(format_args!("inserted `{label}` into {} at line {line}", path.display()));
    Ok(())
}
