//! The README, the manual, `help` and the example scripts all tell the truth.

use crate::support::{Commands, Folder, ROOT, assert_has, debian, files, session};
use quod::Session;

/// The guide that needs set.mm.
const SET_MM: &str = "guides/set-mm.md";

/// A page with the output in its `quod` blocks made afresh. Its blocks share one session, and have their files in `folder`.
fn rerun(page: &str, folder: &str) -> String {
    let (mut session, mut lines, mut result, mut is_inside) =
        (Session::new(), page.lines().peekable(), String::new(), false);
    while let Some(line) = lines.next() {
        match line.strip_prefix("quod> ").or(line.strip_prefix("goal> ")).filter(|_| is_inside) {
            Some(start) => {
                let mut command = start.to_owned();
                while !command.ends_with("end") && command.starts_with("tactical(") {
                    command = format!("{command}\n{}", lines.next().unwrap());
                }
                let prompt = if session.ok("goals").starts_with("no open goal") { "quod" } else { "goal" };
                let output = session.ok(&command
                    .replace("\n      ", "\n")
                    .replace("load set.mm", &format!("load {folder}set.mm")));
                result += &format!("{prompt}> {command}\n{}", output.replace(folder, ""));
            }
            None if is_inside && line != "```" => {}
            None => {
                is_inside = line == "```quod";
                result += &format!("{line}\n");
            }
        }
    }
    result
}

/// Leaves out the times in a table of `compare`.
fn timeless(page: &str) -> Vec<&str> {
    let is_time = |word: &str| {
        word.split_once('.').is_some_and(|parts| parts.1.len() == 3) && word.parse::<f64>().is_ok()
    };
    page.split(' ').filter(|word| !is_time(word)).collect()
}

fn check_transcripts(path: &std::path::Path, folder: &Folder) {
    let page = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let fresh = rerun(&page, &folder.path(""));
    if timeless(&page) == timeless(&fresh) {
        return;
    }
    if std::env::var_os("QUOD_BLESS").is_some() {
        std::fs::write(path, &fresh).unwrap();
    } else {
        assert_eq!(page, fresh, "in {}", path.display());
    }
}

#[test]
fn transcripts_are_what_quod_prints() {
    let pages = files(format!("{ROOT}/docs"), "md").into_iter().chain([format!("{ROOT}/README.md").into()]);
    pages.filter(|path| !path.ends_with(SET_MM)).for_each(|path| check_transcripts(&path, &Folder::new()));
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn transcripts_with_set_mm_are_too() {
    let folder = Folder::new();
    std::fs::copy(debian("set"), folder.path("set.mm")).unwrap();
    check_transcripts(format!("{ROOT}/docs/{SET_MM}").as_ref(), &folder);
}

#[test]
fn links_lead_somewhere() {
    for path in files(format!("{ROOT}/docs"), "md").into_iter().chain([format!("{ROOT}/README.md").into()]) {
        for rest in std::fs::read_to_string(&path).unwrap().split("](").skip(1) {
            let target = path.with_file_name(rest.split([')', '#']).next().unwrap());
            assert!(target.exists(), "{} links to {}", path.display(), target.display());
        }
    }
}

#[test]
fn every_command_has_an_example_that_runs() {
    let [screen, overview] = ["help", "help commands"].map(|command| session("").ok(command));
    assert!(screen.lines().count() < 24 && screen.lines().all(|line| line.chars().count() < 80), "{screen}");
    let names: Vec<&str> =
        overview.lines().filter_map(|line| line.strip_prefix("  ")?.split([' ', ',']).next()).collect();
    assert!(names.len() > 40);
    assert_has(&screen, &names);
    for name in names {
        let help = session("").ok(&format!("help {name}"));
        Folder::new().script(help.split_once("Example:\n").unwrap().1).exits(0);
    }
}

#[test]
fn help_knows_tactics_functions_and_settings() {
    for name in ["orelse", "tmgu", "auto", "FAtom", "steps", "innermost"] {
        assert_has(&session("").ok(&format!("help {name}")), &[name]);
    }
    session("").refuses("help undoo", &["did you mean `undo`"]);
}

#[test]
fn the_example_scripts_pass() {
    let scripts = ["quod", "sigma", "strat", "tac"]
        .map(|extension| files(format!("{ROOT}/scripts"), extension))
        .concat();
    let needs_nothing = |path: &&std::path::PathBuf| {
        !["set-mm", "standard"].iter().any(|name| path.parent().unwrap().ends_with(name))
    };
    assert!(scripts.iter().filter(needs_nothing).count() > 20);
    for path in scripts.iter().filter(needs_nothing) {
        // What a script writes must not land among the sources.
        let folder = Folder::new();
        let text = std::fs::read_to_string(path).unwrap();
        let path =
            if text.contains("\nexport ") { folder.write("copy.quod", text).into() } else { path.clone() };
        session(&format!("set solver off\nload {}", path.display()));
    }
}
