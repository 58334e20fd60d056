//! Nothing is lost: files keep what they had, and journals what was typed.
#![cfg(unix)]

use crate::support::{Commands, Folder, LOGIC, Ran, assert_has, session};
use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

const SYL: &str =
    "prove syl\nby branch(apply(ax-mp), apply(syl.1), then(apply(a2i), apply(a1i), assumption))\nqed";
const OLD_SYL: &str = "( wi a1i mpd ) ABCDBCFAEGH";

/// A script for each command that writes, and the file that it writes.
fn writers(folder: &Folder) -> [(String, &'static str); 5] {
    folder.write("source.mm", LOGIC);
    [
        (format!("load a.mm\n{SYL}\nwriteback"), "a.mm"),
        ("var x\nsave a.quod overwrite".into(), "a.quod"),
        ("rA : A\nexport a.btp overwrite".into(), "a.btp"),
        ("load source.mm\nexport a.smm overwrite".into(), "a.smm"),
        ("load source.mm\nshow proof syl dot a.dot overwrite".into(), "a.dot"),
    ]
}

#[test]
fn a_read_only_file_is_refused() {
    let folder = Folder::new();
    for (script, name) in writers(&folder) {
        fs::set_permissions(folder.write(name, LOGIC), Permissions::from_mode(0o444)).unwrap();
        folder.script(&script).fails(1, &[name, "read-only"]);
        assert_eq!(folder.read(name), LOGIC);
    }
    folder.quod(&["convert", "source.mm", "a.smm"]).fails(2, &["read-only"]);
}

#[test]
fn a_written_file_keeps_its_owner_mode_and_links() {
    for has_hard_link in [false, true] {
        let folder = Folder::new();
        for (script, name) in writers(&folder) {
            let real = folder.write(&format!("store/{name}"), LOGIC);
            symlink(format!("store/{name}"), folder.path(name)).unwrap();
            // Only root can give a file away.
            let _ = chown(&real, Some(1234), Some(4321));
            fs::set_permissions(&real, Permissions::from_mode(0o640)).unwrap();
            if has_hard_link {
                fs::hard_link(&real, folder.path(&format!("{name}.link"))).unwrap();
            }
            let attributes =
                || fs::metadata(&real).map(|own| (own.uid(), own.gid(), own.mode(), own.nlink())).unwrap();
            let before = attributes();
            folder.script(&script).exits(0);
            assert_eq!(attributes(), before);
            assert!(fs::symlink_metadata(folder.path(name)).unwrap().is_symlink());
            assert_ne!(folder.read(name), LOGIC);
            assert!(!has_hard_link || folder.read(&format!("{name}.link")) == folder.read(name));
        }
        assert_eq!(fs::read_dir(folder.path("store")).unwrap().count(), 5);
        assert_eq!(folder.read("a.btp"), "rA : A\n");
    }
}

#[test]
fn a_link_to_nothing_yet_is_written_through() {
    let folder = Folder::new();
    symlink("later.quod", folder.path("a.quod")).unwrap();
    folder.script("var x\nsave a.quod").exits(0);
    assert_has(&folder.read("later.quod"), &["var x"]);
}

#[test]
fn a_write_that_fails_leaves_the_old_content() {
    let folder = Folder::new();
    fs::hard_link(folder.write("a.quod", "precious"), folder.path("link")).unwrap();
    let capped = "trap '' XFSZ; ulimit -f 1; exec \"$0\" run -";
    let script = format!("let a = \"{}\"\nsave a.quod overwrite", "a".repeat(5000));
    Ran::of(&mut folder.command("sh", &["-c", capped, env!("CARGO_BIN_EXE_quod")]), &script)
        .fails(1, &["cannot write"]);
    assert_eq!(folder.read("a.quod"), "precious");
}

#[test]
fn after_writeback_the_session_shows_what_the_file_has() {
    const VIEW: &str = "show proof syl\nshow proof mpd\nshow syl\naxioms syl\nuses mpd";
    for line_end in ["\n", "\r\n", "\r"] {
        let folder = Folder::new();
        folder.write("logic.mm", LOGIC.replace('\n', line_end));
        let load = format!("load {}", folder.write("main.mm", "$[ logic.mm $]"));
        let mut own = session(&load);
        let old = own.ok(VIEW);
        own.ok(&format!("{SYL}\nwriteback\nsave {}\nundo 3", folder.path("work.quod")));
        assert_ne!(own.ok(VIEW), old);
        assert_eq!(own.ok(VIEW), session(&load).ok(VIEW));
        assert_has(&own.ok("redo 3\nreload"), &["no loaded file has changed"]);
        assert_eq!(own.ok(VIEW), session(&format!("load {}", folder.path("work.quod"))).ok(VIEW));
        own.ok(
            "prove a1i\nby branch(apply(ax-mp), assumption, apply(ax-1))\nqed\nwriteback a1i\nwriteback syl",
        );
        assert_eq!(own.ok("show proof syl"), session(&load).ok("show proof syl"));
        folder.write("logic.mm", folder.read("logic.mm") + "$( edited $)");
        assert_has(&own.ok("reload"), &["repeated 7 steps"]);
    }
}

#[test]
fn writeback_completes_what_rested_on_a_gap() {
    let folder = Folder::new();
    let mut own = session(&format!("load {}", folder.write("a.mm", LOGIC.replace(OLD_SYL, "?"))));
    own.ok(&format!("{SYL}\nwriteback"));
    own.ok("goal $ |- ( ph -> ( ch -> ( ps -> ph ) ) ) $\nby then(apply(syl), apply(ax-1))\nqed");
}

#[test]
fn a_piped_run_writes_no_journal() {
    let folder = Folder::new();
    folder.write("a.quod", "let c = 3");
    let journal = "{\"quod_journal\":1}\n{\"do\":\"let a = 1\"}\n";
    folder.write("home/journals/crashed.journal", journal);
    for arguments in [&[][..], &["a.quod"], &["run", "-"], &["run", "-i", "a.quod"], &["--resume"]] {
        Ran::of(&mut folder.quod_command(arguments), "let a = 2").exits(0);
    }
    assert_eq!(fs::read_dir(folder.path("home/journals")).unwrap().count(), 1);
    assert_eq!(folder.read("home/journals/crashed.journal"), journal);
}

#[test]
fn an_old_journal_finds_its_script_from_the_working_folder() {
    let folder = Folder::new();
    folder.write("a.quod", "let a = 1");
    folder.write("old.journal", "{\"quod_journal\":1}\n{\"do\":\"load a.quod\",\"replay\":\"let a = 1\"}\n");
    let commands = "let b = 5\nsave a.quod overwrite\nundo\nreload\nexpect b = 5";
    Ran::of(&mut folder.quod_command(&["--resume=old.journal"]), commands).exits(0);
}
