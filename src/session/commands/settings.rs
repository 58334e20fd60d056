//! `set`: limits and display.

use super::{Command, Context, Effect, Shape, at_most, whole_number};
use crate::logics::world::World;
use crate::metamath::theory::Matching;
use crate::source::budget::MEBIBYTE;
use crate::source::wording::suggestion;
use crate::source::{Result, Span};
use std::time::Duration;

pub(super) const SET: Command = Command {
    name: "set",
    usage: "set [NAME [VALUE]]",
    summary: "shows or changes limits and display",
    example: "set time 10\nset",
    effect: Effect::Changes,
    shape: Shape::Words,
    run: set,
};

/// Without a value, `set` only looks.
pub(super) const SHOW: Command = Command { effect: Effect::Looks, ..SET };

pub(in crate::session) struct Setting {
    pub name: &'static str,
    meaning: &'static str,
    get: fn(&World) -> String,
    put: fn(&mut World, &Span) -> Result<()>,
}

fn optional<T>(value: &Span, read: impl Fn(&Span) -> Result<T>) -> Result<Option<T>> {
    if value.text() == "off" { Ok(None) } else { read(value).map(Some) }
}

fn or_off(value: Option<impl ToString>) -> String {
    value.map_or("off".into(), |value| value.to_string())
}

fn switch(value: &Span) -> Result<bool> {
    match value.text() {
        "on" | "true" => Ok(true),
        "off" | "false" => Ok(false),
        _ => Err(value.error("expected `on` or `off`")),
    }
}

fn on_or_off(value: bool) -> String {
    or_off(value.then_some("on"))
}

fn seconds(value: &Span) -> Result<Duration> {
    crate::source::budget::parse_seconds(value.text()).map_err(|message| value.error(message))
}

pub(in crate::session) const SETTINGS: &[Setting] = &[
    Setting {
        name: "steps",
        meaning: "steps of work in one command, or off",
        get: |world| or_off(world.settings.limits.steps),
        put: |world, value| {
            optional(value, whole_number)
                .map(|steps| world.settings.limits.steps = steps.map(|steps| steps as u64))
        },
    },
    Setting {
        name: "time",
        meaning: "seconds for one command, or off",
        get: |world| or_off(world.settings.limits.time.map(|time| time.as_secs_f64())),
        put: |world, value| optional(value, seconds).map(|time| world.settings.limits.time = time),
    },
    Setting {
        name: "memory",
        meaning: "MiB that one command may add",
        get: |world| (world.settings.limits.memory / MEBIBYTE).to_string(),
        put: |world, value| {
            whole_number(value).map(|amount| world.settings.limits.memory = amount.saturating_mul(MEBIBYTE))
        },
    },
    Setting {
        name: "size",
        meaning: "symbols in one formula, value or theorem",
        get: |world| world.settings.limits.size.to_string(),
        put: |world, value| whole_number(value).map(|size| world.settings.limits.size = size.min(1 << 31)),
    },
    Setting {
        name: "jobs",
        meaning: "threads, or off for one a core",
        get: |world| or_off(world.settings.limits.jobs),
        put: |world, value| optional(value, whole_number).map(|jobs| world.settings.limits.jobs = jobs),
    },
    Setting {
        name: "rows",
        meaning: "lines in a list of goals, results or trace",
        get: |world| world.settings.rows.to_string(),
        put: |world, value| whole_number(value).map(|rows| world.settings.rows = rows),
    },
    Setting {
        name: "native",
        meaning: "off runs TRS as its program instead of on the native engine",
        get: |world| on_or_off(world.settings.native),
        put: |world, value| switch(value).map(|native| world.settings.native = native),
    },
    Setting {
        name: "record",
        meaning: "off records no steps of programs, which is faster but leaves their results unchecked",
        get: |world| on_or_off(world.settings.record),
        put: |world, value| switch(value).map(|record| world.settings.record = record),
    },
    Setting {
        name: "annotations",
        meaning: "on checks pre, post and inv while a tactical runs",
        get: |world| on_or_off(world.settings.annotations),
        put: |world, value| switch(value).map(|annotations| world.settings.annotations = annotations),
    },
    Setting {
        name: "solver",
        meaning: "seconds that z3 gets for one verification condition, or off",
        get: |world| or_off(world.settings.solver.map(|time| time.as_secs_f64())),
        put: |world, value| optional(value, seconds).map(|time| world.settings.solver = time),
    },
    Setting {
        name: "matching",
        meaning: "terms, or strings to open Metamath goals without parsing",
        get: |world| if world.matching == Matching::Terms { "terms" } else { "strings" }.into(),
        put: |world, value| {
            world.matching = match value.text() {
                "terms" => Matching::Terms,
                "strings" => Matching::Strings,
                _ => return Err(value.error("expected `terms` or `strings`")),
            };
            Ok(())
        },
    },
];

fn set(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let words = at_most(arguments, 2)?;
    let world = context.state().world.clone();
    let line =
        |setting: &Setting| format!("{:12} {:10} {}", setting.name, (setting.get)(&world), setting.meaning);
    let Some(name) = words.first() else {
        context.say_all(SETTINGS.iter().map(line));
        return Ok(());
    };
    let setting = SETTINGS.iter().find(|setting| setting.name == name.text()).ok_or_else(|| {
        let advice = suggestion(name.text(), SETTINGS.iter().map(|setting| setting.name))
            .unwrap_or("`set` lists them".into());
        name.error(format!("there is no setting `{}`", name.text())).note(advice)
    })?;
    match words.get(1) {
        Some(value) => (setting.put)(&mut context.state_mut().world, value),
        None => {
            context.say(line(setting));
            Ok(())
        }
    }
}
