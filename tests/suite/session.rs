//! Undo, `load`, `save`, `reload` and journals.

use crate::support::{Commands, Folder, MIU, ROOT, Ran, assert_has, session};

/// Commands of every system. Many fail in most states, which must change nothing either.
const COMMANDS: &[&str] = &[
    "rI : I",
    "rMI : |- MI",
    "r2 : |- Mx -> |- Mxx",
    "tMI : rMI",
    "tMII : r2 tMI",
    "var x y",
    "let a = 1",
    "let a = a + 1",
    "trs ab = { f(x) -> x }",
    "goal f(a) = a",
    "goal \"|- MII\"",
    "goal p || 1 < 2",
    "by TRS(ab)",
    "by simp",
    "by cases",
    "by apply(r2)",
    "by apply(rMI)",
    "by apply(mpd)",
    "by assumption",
    "by auto(time=5)",
    "pick 2",
    "qed",
    "abort",
    "load @logic.mm",
    "prove syl",
    "def Even(n) := n = 0 || n > 1 && Even(n - 2)",
    "exec { k? = 3; }",
    "set rows 50",
    "strategy S = Forward",
    "tactical(T); output? = [input, input]; end",
    "by T()",
];

#[test]
fn as_many_undos_restore_the_state_and_a_saved_script_replays_it() {
    let (folder, mut random) = (Folder::new(), fastrand::Rng::with_seed(2));
    for round in 0..40 {
        let mut own = session("");
        let mut states = vec![own.state()];
        for _ in 0..40 {
            let command = COMMANDS[random.usize(..COMMANDS.len())];
            if command.contains("auto") && !own.goals().iter().any(|goal| goal.contains("ph -> ch")) {
                continue;
            }
            match own.execute(command) {
                Ok(_) => states.push(own.state()),
                Err(_) => assert_eq!(Some(&own.state()), states.last(), "after {command}"),
            }
        }
        let path = folder.path(&format!("{round}.quod"));
        own.ok(&format!("let gone = 1\nundo\nsave {path}"));
        assert_eq!(Some(&session(&format!("load {path}")).state()), states.last());
        for state in states.iter().rev().skip(1) {
            own.ok("undo");
            assert_eq!(&own.state(), state);
        }
        own.refuses("undo", &["nothing"]);
        own.ok(&format!("redo {}", states.len() - 1));
        assert_eq!(Some(&own.state()), states.last());
    }
}

#[test]
fn a_saved_script_replays_from_any_folder() {
    let (folder, elsewhere) = (Folder::new(), Folder::new());
    folder.write("rules/miu.btp", MIU);
    folder.write("rules/all.quod", "load miu.btp\ntMI : rMI");
    folder.script("load rules/all.quod\ntMII : r2 tMI\ntGone : r1 tMI\nundo\nsave work.quod").exits(0);
    assert!(!folder.read("work.quod").contains("tGone"));
    elsewhere.write("moved.quod", folder.read("work.quod"));
    elsewhere.script("load moved.quod\nexpect tMII : |- MII").exits(0);
}

#[test]
fn save_and_export_spare_other_peoples_files() {
    let folder = Folder::new();
    for (command, name) in [("save", "old.quod"), ("export", "old.btp")] {
        let (path, mut session) = (folder.write(name, "precious"), session("rA : A"));
        session.refuses(&format!("{command} {path}"), &["overwrite"]);
        assert_eq!(folder.read(name), "precious");
        session.ok(&format!("{command} {path} overwrite\nrB : B\n{command} {path}"));
        assert_has(&folder.read(name), &["rB : B"]);
    }
}

#[test]
fn a_load_is_one_step_and_fails_whole() {
    let (folder, mut session) = (Folder::new(), session(""));
    let empty = session.state();
    session
        .refuses(&format!("load {}", folder.write("bad.quod", "let a = 1\n\nlet b = c")), &["bad.quod:3:9"]);
    session.ok(&format!("load {}\nundo", folder.write("good.quod", "let a = 1\nlet b = 2")));
    assert_eq!(session.state(), empty);
    folder.write("b.quod", "load a.quod");
    session.refuses(&format!("load {}", folder.write("a.quod", "load b.quod")), &["a.quod", "b.quod"]);
    session.refuses(&format!("load {}", folder.path("")), &["directory"]);
}

#[test]
fn reload_reads_edited_files_and_repeats_what_followed() {
    let folder = Folder::new();
    let mut session = session(&format!("load {}\nlet b = a + 1", folder.write("a.quod", "let a = 1")));
    folder.write("a.quod", "let a = 10");
    session.ok("reload\nexpect b = 11");
    folder.write("a.quod", "let a = ");
    session.refuses("reload", &["a.quod:1"]);
}

#[test]
fn mistakes_get_a_suggestion_in_plain_words() {
    let mut session = session(&format!("{MIU}load @logic.mm\nlet total = 1\nprove syl"));
    session.refuses("histroy", &["did you mean `history`"]);
    session.refuses("eval totl", &["did you mean `total`"]);
    session.refuses("by apply(mdp)", &["did you mean", "mpd"]);
    session.refuses("by mpd", &["by apply(mpd)"]);
    session.refuses("eval f(1 2)", &["expected", "`)`"]);
}

const AFTER_FROZEN: &str = "expect tMII : |- MII\nexpect tMUI : |- MUI\nshow proof mysyl\nexpect double(4) = 8\n\
                            query Even(4)\nexpect output \"true\"\nexpect goals \"s(0) = s(0)\"\nfail eval undone";

#[test]
fn a_script_of_format_1_still_replays() {
    Folder::new().script(&format!("load {ROOT}/tests/frozen/format-1.quod\n{AFTER_FROZEN}")).exits(0);
    Folder::new().script("# quod script, format 2\neval 1").fails(1, &["newer"]);
}

#[test]
fn a_journal_of_format_1_still_resumes_even_if_its_last_line_is_torn() {
    let (folder, journal) = (Folder::new(), include_str!("../frozen/format-1.journal"));
    let resume = |content: &str| {
        folder.write("home/journals/old.journal", content);
        Ran::of(&mut folder.quod_command(&["--resume"]), AFTER_FROZEN)
    };
    resume(journal).exits(0);
    resume(&format!("{journal}{{\"do\":\"let a")).fails(0, &["last line is incomplete"]);
    resume(&journal.replacen(":1", ":2", 1)).fails(1, &["newer"]);
    Folder::new().quod(&["--resume"]).fails(2, &["no session to resume"]);
}
