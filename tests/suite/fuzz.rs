//! Damaged files of every format give an error or a result, never a panic.
//!
//! `QUOD_FUZZ_SECONDS=600 cargo test --release fuzz` runs each format for that long, from a new seed.

use crate::input::samples;
use crate::lsp_client::{Client, position};
use crate::support::{Commands, Folder, LOGIC, ROOT, files, mutated, session};
use crate::{contributing, lint};
use fastrand::Rng;
use serde_json::json;
use std::io::Write;
use std::panic::AssertUnwindSafe;
use std::time::{Duration, Instant};

const LIMITS: &str = "set steps 300000\nset size 100000\nset time 2\nset jobs 1\n";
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

/// Gives `accepts` one damaged seed after another.
fn fuzz(
    title: &str,
    seeds: impl IntoIterator<Item = String>,
    mut accepts: impl FnMut(&str, &mut Rng) -> bool,
) {
    let seconds =
        std::env::var("QUOD_FUZZ_SECONDS").ok().map(|seconds| Duration::from_secs(seconds.parse().unwrap()));
    let (mut random, started) = (seconds.map_or(Rng::with_seed(10), |_| Rng::new()), Instant::now());
    // Commands that write files are left out, since a damaged path could lead anywhere.
    let harmless = |text: String| {
        let writers = ["save", "export", "writeback", "insert", " dot", " latex"];
        writers.iter().fold(text, |text, word| text.replace(word, "")).replace("verify", "conditions")
    };
    let seeds = Vec::from_iter(seeds.into_iter().map(harmless));
    let rounds = (0..)
        .take_while(|&round| seconds.map_or(round < QUICK_ROUNDS, |seconds| started.elapsed() < seconds));
    let (mut accepted, mut refused) = (0, 0);
    for _ in rounds {
        let [mut text, other] = [(); 2].map(|()| seeds[random.usize(..seeds.len())].clone());
        for _ in 0..random.usize(1..4) {
            text = damaged(&text, &other, &mut random);
        }
        let began = Instant::now();
        let outcome = std::panic::catch_unwind(AssertUnwindSafe(|| accepts(&text, &mut random)));
        assert!(seconds.is_none() || began.elapsed().as_secs() < 20, "this hangs:\n{text}");
        match outcome.unwrap_or_else(|_| panic!("this panics:\n{text}")) {
            true => accepted += 1,
            false => refused += 1,
        }
    }
    println!("{title}: {accepted} accepted, {refused} refused");
    assert!(refused > 0);
}

/// Loads each case after `setup`. What is accepted must then get through `sequel`, in the case's own folder.
fn fuzz_loading(name: &str, seeds: impl IntoIterator<Item = String>, setup: &str, sequel: &str) {
    let folder = Folder::new();
    let sequel = sequel.replace("./", &folder.path(""));
    fuzz(name, seeds, |text, _| {
        let mut session = session(&format!("{LIMITS}{setup}"));
        let outcome = session.execute(&format!("load {}", folder.write(name, text)));
        outcome.map_err(|error| error.to_string()).inspect(|_| drop(session.ok(&sequel))).is_ok()
    });
}

fn examples(folder: &str, extension: &str) -> impl Iterator<Item = String> + use<> {
    files(format!("{ROOT}/{folder}"), extension)
        .into_iter()
        .map(|path| std::fs::read_to_string(path).unwrap())
}

fn seeds(extension: &str) -> impl Iterator<Item = String> {
    let own = samples().into_iter().filter(move |sample| sample.0 == extension).map(|sample| sample.1);
    own.chain(examples("scripts", extension))
}

/// The commands of each page of the manual that has any.
fn transcripts() -> impl Iterator<Item = String> {
    let commands = |page: String| {
        let typed = page.lines().filter_map(|line| {
            let continued = line.strip_prefix("      ").filter(|own| own.contains(';') || *own == "end");
            line.strip_prefix("quod> ").or(line.strip_prefix("goal> ")).or(continued)
        });
        typed.flat_map(|line| [line, "\n"]).collect::<String>()
    };
    examples("docs", "md").map(commands).filter(|own| !own.is_empty())
}

macro_rules! formats {
    ($($extension:ident)*) => {
        $(#[test]
        fn $extension() {
            fuzz_loading(concat!("case.", stringify!($extension)), seeds(stringify!($extension)), "", "");
        })*
    };
}

formats!(quod btp mm smm tac rec sigma strat p trs ari);

#[test]
fn worksheets() {
    let finished = "$( <MM> <PROOF_ASST> THEOREM=syl LOC_AFTER=mpd\nh1::syl.1 |- ( ph -> ps )\nh2::syl.2 |- ( ps -> ch )\n\
                    3:2: |- ( ph -> ( ps -> ch ) )\n4::#3\nqed:1,4:mpd |- ( ph -> ch )\n$d x ph\n$= ( wi ) A $.\n$)";
    let sheets = [contributing::WORKSHEET, finished].map(String::from);
    fuzz_loading("case.mmp", sheets, "load @logic.mm", "export ./again.mmp overwrite\nload ./again.mmp");
}

#[test]
fn notations() {
    // Without their searches, the time goes into reading and printing.
    let declarations = |script: String| {
        let is_declaration = |line: &&str| {
            !["by", "qed", "fail", "expect", "t", "explore"].iter().any(|word| line.starts_with(word))
        };
        script.lines().filter(is_declaration).flat_map(|line| [line, "\n"]).collect()
    };
    fuzz_loading("system.quod", examples("scripts/systems", "quod").map(declarations), "", "list");
}

#[test]
fn commands() {
    fuzz_loading("commands.quod", transcripts(), "", "");
}

#[test]
fn linted_libraries() {
    let folder = Folder::new();
    fuzz("lint", [format!("{}{}", lint::NEW, lint::SOUND)], |text, _| {
        folder.write("l.mm", format!("{LOGIC}{text}"));
        let ran = folder.quod(&["lint", "--jobs", "1", "l.mm"]);
        assert!(matches!(ran.status, 0 | 1), "{}", ran.err);
        ran.status == 0
    });
}

#[test]
fn the_language_server() {
    let folder = Folder::new();
    let mut client = Client::start(json!({}));
    let documents =
        transcripts().chain(["btp", "mm", "smm", "tac", "sigma", "strat"].into_iter().flat_map(seeds));
    fuzz("lsp", documents, |text, random| {
        let extension = random.choice(["quod", "quod", "quod", "quod", "btp", "mm", "smm", "sigma"]).unwrap();
        let path = folder.path(&format!("case.{extension}"));
        let text = format!("{}{text}", if matches!(extension, "quod" | "sigma") { LIMITS } else { "" });
        let mut place = || (random.usize(..text.lines().count() + 2), random.usize(..60));
        let places = [(); 8].map(|()| place());
        client.open(&path, &text);
        let [start, end] = [0, 1].map(|at| position(places[at].0, places[at].1));
        let change = json!({ "range": { "start": start, "end": end }, "text": "Σ𝔸\r\n" });
        let parameters =
            json!({ "textDocument": { "uri": client.uri, "version": 0 }, "contentChanges": [change] });
        let message =
            json!({ "jsonrpc": "2.0", "method": "textDocument/didChange", "params": parameters }).to_string();
        let junk = damaged("Content-Length: 12", &message, random).replace('\n', "");
        let body = damaged(&message, &text, random);
        write!(client.input, "{junk}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).unwrap();
        client.open(&path, &text);
        let is_clean = client.diagnostics().is_empty();
        let questions =
            ["hover", "definition", "completion", "codeAction", "documentSymbol", "semanticTokens/full"];
        for (question, &(line, character)) in questions.iter().zip(&places[2..]) {
            client.ask(question, line, character);
        }
        client.passed.clear();
        is_clean
    });
}
