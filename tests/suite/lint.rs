//! `quod lint`, on sound libraries and on ones with a seeded fault.

use crate::support::{Folder, LOGIC, Ran, assert_has, debian};

pub const NEW: &str = "$c <-> E. T $.\nwb $a wff ( ph <-> ps ) $. wex $a wff E. x ph $. wt $a wff T A B $.\n";
pub const SOUND: &str = "$( See ~ ax-1 , ` ~ x ` and ~~ . $)\ndf-ex $a |- ( E. x ph <-> -. A. x -. ph ) $.\n\
    ${ $d x A $. $d x B $.\ndf-t $a |- ( T A B <-> E. x ( A + x ) = B ) $. $}\n\
    $( $j usage 'a1i' avoids 'ax-2' 'ax-3'; $)";

fn lint(addition: &str) -> Ran {
    let folder = Folder::new();
    folder.write("l.mm", format!("{LOGIC}{NEW}{addition}"));
    folder.quod(&["lint", "l.mm"])
}

#[test]
fn sound_definitions_pass() {
    let ran = lint(SOUND);
    assert_eq!(ran.err, "");
    assert_eq!(ran.exits(0), "ok: 0 errors, 0 warnings\n");
}

#[test]
fn each_kind_of_fault_is_an_error() {
    for (addition, complaint) in [
        ("bad $a |- ( ph -> ) $.", "`bad` has a statement that is not well formed"),
        ("${ bad.1 $e |- A $. bad $a |- ph $. $}", "a hypothesis, `bad.1`,"),
        ("tcat $a term A + B $. bad $a |- A + B + C = A $.", "cannot be parsed in one way"),
        ("wt2 $a wff T 0 A $. bad $a |- T 0 0 $.", "one way"),
        ("bad $p |- ph $= wph id $.", "bad"),
        ("bad $p |- ph $= ? $.", "incomplete"),
        ("$( Like ~ ax-11 . $) bad $a |- ph $.", "`ax-11`, which is no label"),
        ("$( $j usage 'syl' avoids 'ax-2'; $)", "syl -> mpd -> a2i -> ax-2"),
        ("$( $j usage 'syl' avoids 'ax-9'; $)", "`ax-9`, which is no assertion"),
        ("df-t $a |- ( T A B -> A = B ) $.", "no `=` or `<->`"),
        ("df-t $a |- ( -. ph <-> ph ) $.", "not new"),
        ("df-t $a |- ( T A B <-> A = B ) $. df-u $a |- ( T A B <-> -. A = B ) $.", "not new"),
        ("df-t $a |- ( T A A <-> A = 0 ) $.", "distinct variables"),
        ("df-t $a |- ( T A 0 <-> A = 0 ) $.", "distinct variables"),
        ("df-t $a |- ( T A B <-> -. T A B ) $.", "circular"),
        ("df-t $a |- ( T A B <-> E. x A = B ) $. df-ex $a |- ( E. x ph <-> T 0 0 ) $.", "not new"),
        ("df-t $a |- ( T A B <-> A = C ) $.", "cannot be bound"),
        ("df-t $a |- ( T A B <-> A. x A = x ) $.", "needs `$d x A`"),
        ("${ $d x A B $. df-t $a |- ( T A B <-> A = B ) $. $}", "between variables of its left side"),
        ("${ $d x A $. $d x B $. df-t $a |- ( T A B <-> A = x ) $. $}", "`x` free"),
        ("${ df-t.1 $e |- ph $. df-t $a |- ( T A B <-> A = B ) $. $}", "has a hypothesis"),
    ] {
        lint(addition).fails(1, &[complaint]);
    }
}

#[test]
fn matters_of_style_warn() {
    for (addition, complaint) in [
        ("${ idle $e |- ps $. t $p |- ( ph -> ph ) $= wph id $. $}", "its hypothesis `idle`"),
        ("$( Once there was ~ gone . $)", "`gone`"),
        (&format!("$( {} $)", "long ".repeat(20)), "79 columns"),
    ] {
        let ran = lint(addition);
        assert_has(&ran.err, &["warning", complaint]);
        assert_eq!(ran.exits(0), "ok: 0 errors, 1 warning\n");
    }
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn the_large_libraries_pass() {
    for database in ["set", "iset", "nf"] {
        assert_has(&Folder::new().quod(&["lint", &debian(database)]).exits(0), &["ok: 0 errors"]);
    }
}
