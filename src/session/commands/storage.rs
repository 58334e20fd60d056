//! Commands that read and write files.

use super::{Command, Context, Effect, Shape, words};
use crate::metamath::{write_mm, write_smm};
use crate::session::built_in::built_in;
use crate::session::script::{FORMAT, HEADER, HISTORY};
use crate::session::{Session, timeline};
use crate::source::file::{self, FileKind};
use crate::source::writing::{open_for_writing, write_safely};
use crate::source::{Error, Result, Source, Span};
use crate::term::syntax::unquote;
use std::path::{Path, PathBuf};

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "load",
        usage: "load PATH",
        summary: "brings in a file of any kind, checked, as one step",
        example: "load @logic.mm",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: load,
    },
    Command {
        name: "save",
        usage: "save PATH [overwrite]",
        summary: "writes the session as a script",
        example: "var x\nsave work.quod",
        effect: Effect::Acts,
        shape: Shape::Words,
        run: save,
    },
    Command {
        name: "export",
        usage: "export [NAME to] PATH [overwrite]",
        summary: "writes proofs as .btp, .smm, .mm, .mmp or TPTP's .p, or rules as .trs or .ari",
        example: "rA : A\ntA : rA\nexport work.btp",
        effect: Effect::Acts,
        shape: Shape::Words,
        run: export,
    },
];

/// The path that `written` gives, relative to the script that it stands in. Spaces need no quotes.
pub(in crate::session) fn path_of(written: &[Span], command: &Span) -> Result<PathBuf> {
    let (first, last) =
        written.first().zip(written.last()).ok_or_else(|| command.error("expected a path"))?;
    let text = if written.len() == 1 { unquote(first.text()) } else { first.to(last).text().into() };
    let home = text.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    let is_built_in = built_in(Path::new(&text)).is_some();
    Ok(home.unwrap_or_else(|| if is_built_in { text.into() } else { command.source.folder().join(text) }))
}

/// The path to write, and whether the user has said that it may be overwritten.
fn target(arguments: &Span) -> Result<(PathBuf, bool)> {
    let mut words = words(arguments)?;
    let overwrites = words.len() > 1 && words.pop_if(|last| last.text() == "overwrite").is_some();
    Ok((path_of(&words, arguments)?, overwrites))
}

impl Session {
    /// The file of commands or definitions that `command` loads, if it is such a `load` and the file is there.
    pub(in crate::session) fn script_loaded_by(command: &str) -> Option<PathBuf> {
        let (command, arguments) = super::find(&Source::new(HISTORY, command).all()).ok()?;
        let path = path_of(&words(&arguments).ok()?, &arguments).ok()?;
        let is_script = matches!(
            FileKind::of(&path),
            Ok(FileKind::Script | FileKind::Tacticals | FileKind::Sigma | FileKind::Strategies)
        );
        (command.name == "load" && is_script && path.exists()).then_some(path)
    }
}

impl Context<'_> {
    /// Writes the file that `arguments` name, unless that would destroy something that the session did not write.
    pub(super) fn write_file(&mut self, arguments: &Span, content: impl AsRef<[u8]>) -> Result<()> {
        let (path, overwrites) = target(arguments)?;
        if self.skips_writing(&path) {
            return Ok(());
        }
        let content = content.as_ref();
        // `overwrite` would not help here, so this is said first.
        if let Err(cause) = open_for_writing(&path)
            && path.exists()
        {
            return Err(file::io_error("write", &path, &cause));
        }
        let length = std::fs::metadata(&path)
            .ok()
            .filter(|metadata| metadata.is_file())
            .map_or(0, |metadata| metadata.len());
        let loses_nothing = length == 0
            || length == content.len() as u64 && std::fs::read(&path).is_ok_and(|old| old == content);
        if !overwrites && !loses_nothing && !self.session.written.contains(&file::identity(&path)) {
            return Err(Error::new(format!("{} exists, and this session did not write it", path.display()))
                .note("add the word `overwrite` to replace it"));
        }
        write_safely(&path, |out| Ok(out.write_all(content)?))?;
        self.session.written.insert(file::identity(&path));
        self.say(format_args!("wrote {}", path.display()));
        Ok(())
    }
}

fn load(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let path = path_of(&words(arguments)?, arguments)?;
    let summary = context.load(&path)?;
    context.say(format_args!("loaded {}: {summary}", path.file_name().map_or(&*path, Path::new).display()));
    Ok(())
}

fn save(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (path, _) = target(arguments)?;
    if FileKind::of(&path).is_ok_and(|kind| kind != FileKind::Script) {
        return Err(arguments
            .trim()
            .error("a session is saved as a .quod script")
            .note("`export` writes .btp, .smm and .mm files"));
    }
    let (commands, _) = timeline::as_one(&context.session.timeline.done);
    context.write_file(arguments, format!("{HEADER}{FORMAT}\n{commands}\n"))
}

fn export(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    if let Some((file, content)) = context.plain_export(&words(arguments)?)? {
        return context.write_file(&file, content);
    }
    let (path, _) = target(arguments)?;
    let world = &context.state().world;
    let library = &world.library;
    let budget = context.budget.uncounted();
    let mut content = Vec::new();
    let has_theorems = library.own().next().is_some();
    if library.database.included.contains(&file::identity(&path)) {
        return Err(arguments
            .trim()
            .error("this file is part of the loaded library")
            .note("`writeback` changes one proof in it"));
    }
    match FileKind::of(&path) {
        Ok(FileKind::Budge) if world.budge.is_empty() => {
            return Err(Error::new("the session has no Budge statements to export"));
        }
        Ok(FileKind::Budge) => content
            .extend(world.budge.entries().iter().flat_map(|entry| (entry.source() + "\n").into_bytes())),
        Ok(FileKind::Metamath | FileKind::Smm) if library.is_empty() => {
            return Err(Error::new("there is nothing to export, since no .mm or .smm file is loaded"));
        }
        Ok(FileKind::Worksheet) => content = context.worksheet()?,
        Ok(FileKind::Metamath) if has_theorems => content = write_mm::additions(library, &path, &budget)?,
        Ok(FileKind::Metamath) => content = write_mm::whole(library, &budget)?,
        Ok(FileKind::Smm) => {
            let ids = if has_theorems { library.exported(&budget)? } else { library.ids().collect() };
            write_smm::write(library, &ids, &mut content, &budget)?;
        }
        _ => {
            return Err(arguments
                .trim()
                .error("an export's name must end in .btp, .smm, .mm, .mmp, .p, .trs or .ari")
                .note("`save` writes the session as a script"));
        }
    }
    context.write_file(arguments, content)
}
