//! Damaged files of every format give an error or a result, never a panic.
//!
//! `QUOD_FUZZ_SECONDS=600 cargo test --release fuzz` runs each format for that long, from a new seed.

use crate::input::samples;
use crate::support::{Folder, ROOT, files, mutated, session};
use fastrand::Rng;
use std::time::{Duration, Instant};

const QUICK_ROUNDS: usize = 60;
const PIECES: &[&str] = &[
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "$",
    "$.",
    "$(",
    "\"",
    "`",
    "'",
    "?",
    "^",
    ";",
    ",",
    ":",
    ".",
    "\n",
    "\r",
    "\0",
    "\\",
    "#",
    "=",
    "-",
    "|",
    "é",
    "\u{a0}",
    "𝔸",
    "0",
    "-1",
    "99999999999999999999",
    "nil",
    "omega",
    "x?",
    "end",
    "Z",
    "U",
    " ",
];

fn damaged(text: &str, other: &str, random: &mut Rng) -> String {
    let place = |text: &str, random: &mut Rng| text.floor_char_boundary(random.usize(..=text.len()));
    let (at, from) = (place(text, random), place(other, random));
    let end = text.floor_char_boundary(at + random.usize(..8));
    match random.u8(..12) {
        0 => text[..at].into(),
        1 | 2 => format!("{}{}", &text[..at], &text[end..]),
        3..=5 => format!(
            "{}{}{}",
            &text[..at],
            PIECES[random.usize(..PIECES.len())],
            &text[if random.bool() { at } else { end }..]
        ),
        6 => format!("{}{}{}", &text[..at], text[at..end].repeat(random.usize(2..300)), &text[end..]),
        7 => format!(
            "{}{}{}",
            &text[..at],
            &other[from..other.floor_char_boundary(from + random.usize(..80))],
            &text[at..]
        ),
        _ if text.trim().is_empty() => other.into(),
        _ => mutated(text, random),
    }
}

fn fuzz(extension: &str) {
    let seconds =
        std::env::var("QUOD_FUZZ_SECONDS").ok().map(|seconds| Duration::from_secs(seconds.parse().unwrap()));
    let (mut random, started, folder) =
        (seconds.map_or(Rng::with_seed(10), |_| Rng::new()), Instant::now(), Folder::new());
    let examples = files(format!("{ROOT}/scripts"), extension)
        .into_iter()
        .map(|path| std::fs::read_to_string(path).unwrap());
    let own = samples().into_iter().filter(|sample| sample.0 == extension).map(|sample| sample.1);
    // Commands that write files are left out, since a damaged path could lead anywhere.
    let seeds: Vec<String> = own
        .chain(examples)
        .map(|text| text.replace("save", "").replace("export", "").replace("verify", "conditions"))
        .collect();
    let rounds = (0..)
        .take_while(|&round| seconds.map_or(round < QUICK_ROUNDS, |seconds| started.elapsed() < seconds));
    let (mut accepted, mut refused) = (0, 0);
    for _ in rounds {
        let [mut text, other] = [(); 2].map(|()| seeds[random.usize(..seeds.len())].clone());
        for _ in 0..random.usize(1..4) {
            text = damaged(&text, &other, &mut random);
        }
        let (path, began) = (folder.write(&format!("case.{extension}"), &text), Instant::now());
        let outcome = std::panic::catch_unwind(|| {
            let outcome = session("set steps 300000\nset size 100000\nset time 2\nset jobs 1")
                .execute(&format!("load {path}"));
            outcome.map_err(|error| error.to_string())
        });
        assert!(seconds.is_none() || began.elapsed().as_secs() < 20, "this hangs:\n{text}");
        match outcome.unwrap_or_else(|_| panic!("this panics:\n{text}")) {
            Ok(_) => accepted += 1,
            Err(_) => refused += 1,
        }
    }
    println!(".{extension}: {accepted} accepted, {refused} refused");
    assert!(refused > 0);
}

macro_rules! formats {
    ($($extension:ident)*) => {
        $(#[test]
        fn $extension() {
            fuzz(stringify!($extension));
        })*
    };
}

formats!(quod btp mm smm tac rec sigma strat p);
