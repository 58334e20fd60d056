//! Reading and checking Metamath, and browsing it.

use crate::support::{Commands, Folder, LOGIC, assert_has, session};

const BASE: &str = "$c |- wff var ( ) -> A. $. $v p q x y $.
wp $f wff p $. wq $f wff q $. vx $f var x $. vy $f var y $.
wi $a wff ( p -> q ) $. wal $a wff A. x p $.
ax-1 $a |- ( p -> ( q -> p ) ) $.
${ min $e |- p $. maj $e |- ( p -> q ) $. mp $a |- q $. $}
${ $d x p $. ax-5 $a |- ( p -> A. x p ) $. $}
${ sp.1 $e |- ( p -> A. x p ) $. sp $a |- ( p -> p ) $. $}
";

/// What verifiers have got wrong, each after [`BASE`], with a part of the error.
pub const TRAPS: &[(&str, &str)] = &[
    ("t $p |- ( p -> A. x p ) $= wp vx ax-5 $.", "`$d` violation"),
    ("${ $d x p $. $} t $p |- ( p -> A. x p ) $= wp vx ax-5 $.", "`$d` violation"),
    ("t $p |- ( p -> p ) $= wp vy wp vy ax-5 sp $.", "`$d` violation"),
    ("${ $d x p $. t $p |- ( A. x p -> A. x A. x p ) $= wp vx wal vx ax-5 $. $}", "x"),
    ("${ $v r $. wr $f wff r $. $} t $a |- r $.", "r"),
    ("$v r $. ${ wr $f wff r $. $} t $a |- r $.", "$f"),
    ("$v r $. ${ wr $f wff r $. $} t $p |- ( p -> p ) $= wr $.", "scope"),
    ("t $p |- ( p -> ( q -> p ) ) $= wq wp ax-1 $.", "( q -> ( p -> q ) )"),
    ("${ h $e |- p $. t $p |- ( q -> p ) $= h wp wq wp wi wp wq ax-1 mp $. $}", "mp"),
    ("t $p |- p $= wp t $.", "being proved"),
    ("t $p |- p $= wp u $. u $a |- p $.", "later"),
    ("t $p |- p $= min $.", "scope"),
    ("t $p |- p $= nothing $.", "nothing"),
    ("t $p wff ( p -> p ) $= wp wi $.", "stack"),
    ("t $p wff p $= wp wp $.", "stack"),
    ("t $p wff p $= $.", "t"),
    ("t $p wff ( p -> p ) $= ( wi ) AAC $.", "past"),
    ("t $p wff ( p -> p ) $= ( wi ) ZAAB $.", "Z"),
    ("t $p wff ( p -> p ) $= ( wi ) AAU $.", "middle of a number"),
    ("t $p wff ( p -> p ) $= ( wi ) AaB $.", "capital"),
    ("t $p wff ( p -> p ) $= ( wi wp ) AAB $.", "mandatory"),
    ("t $p wff ( p -> p ) $= ( wi AAB $.", "AAB"),
    ("t $p wff ( p -> p ) $= wp ? wi $.", "incomplete"),
    ("t $p wff ( p -> p ) $= ( wi ) A?B $.", "incomplete"),
    ("t/1 $a |- p $.", "label"),
    ("$c a$b $.", "$"),
    ("wff $a |- p $.", "symbol"),
    ("$c wi $.", "label"),
    ("wi $a |- p $.", "wi"),
    ("$c wff $.", "wff"),
    ("$v p $.", "p"),
    ("$v wff $.", "wff"),
    ("wp2 $f wff p $.", "$f"),
    ("$v r $. wr $f p r $.", "constant"),
    ("${ $c c $. $}", "$c"),
    ("t $a p $.", "constant"),
    ("t $a $.", "type code"),
    ("t $a |- zz $.", "zz"),
    ("$d x x $.", "x"),
    ("$d x wff $.", "wff"),
    ("$( never closed", "comment"),
    ("$( a $( b $) $)", "comment"),
    ("${ t $a |- p $.", "${"),
    ("$}", "$}"),
    ("t $a |- p", "$."),
    ("t $p |- p $.", "$="),
    ("$a |- p $.", "label"),
];

/// What looks odd and is right.
pub const ODDITIES: &[&str] = &[
    "t $p wff ( ( p -> p ) -> ( p -> p ) ) $= ( wi ) A\n AB Z\tC B $.",
    "${ $d y p $. t $p |- ( p -> p ) $= wp vy wp vy ax-5 sp $. $}",
    "${ ${ h $e |- p $. ${ t $p |- p $= h $. $} $} $}",
    "${ $v r $. wr $f wff r $. $} ${ $v r $. vr $f var r $. t $p var r $= vr $. $}",
    "${ $v r $. h $e |- p $. wr $f wff r $. a $a |- r $. $} ${ g $e |- q $. t $p |- p $= wq g wp a $. $}",
    "we $a wff $. t $p |- ( -> ( -> ) ) $= we we ax-1 $.",
    "t $( a ` comment ~ $) $p wff $( here too $) p $= wp $.",
];

pub fn after_base(text: &str) -> String {
    format!("{BASE}{text}\n")
}

#[test]
fn each_trap_is_rejected_at_its_place() {
    for (trap, part) in TRAPS {
        let ran = Folder::new().check("trap.mm", after_base(trap));
        assert_eq!(ran.status, 1, "{trap}");
        ran.fails(1, &["trap.mm:8:", part]);
    }
}

#[test]
fn each_oddity_is_accepted() {
    for oddity in ODDITIES {
        Folder::new().check("odd.mm", after_base(oddity)).exits(0);
    }
}

#[test]
fn all_faults_come_in_source_order_on_any_number_of_threads() {
    let theorem =
        |n: usize| format!("t{n} $p wff p $= {} $.\n", if n % 300 == 7 { "wp wp wi" } else { "wp" });
    let folder = Folder::new();
    folder.write("many.mm", after_base(&(0..1000).map(theorem).collect::<String>()));
    let [one, many] = ["1", "7"].map(|jobs| folder.quod(&["check", "many.mm", "--jobs", jobs]));
    assert_eq!((one.status, &one.err), (1, &many.err));
    let places = ["`t7`", "`t307`", "`t607`", "`t907`"].map(|label| one.err.find(label).unwrap());
    assert!(places.is_sorted());
}

#[test]
fn a_proof_that_doubles_hits_the_size_limit() {
    let proof =
        format!("$c wff $. $v p $. wp $f wff p $. d $a wff p p $. t $p wff p $= wp {} $.", "d ".repeat(200));
    Folder::new().check("double.mm", proof).fails(1, &["limit"]);
}

#[test]
fn nothing_may_rest_on_an_incomplete_proof() {
    let folder = Folder::new();
    let path = folder.write("open.mm", after_base("gap $p |- p $= ? $. above $p |- q $= wq gap $."));
    let mut session = session(&format!("load {path}\ngoal $ |- p $"));
    session.refuses("by apply(gap)", &["incomplete"]);
    session.refuses("by apply(above)", &["incomplete"]);
    session.refuses("by auto(time=0.1)", &["not found"]);
}

#[test]
fn includes_are_read_once() {
    let folder = Folder::new();
    folder.write("lib/logic.mm", LOGIC);
    assert_has(
        &folder.check("top.mm", "$[ lib/logic.mm $] $[ lib/logic.mm $] $[ top.mm $]").exits(0),
        &["5 theorems"],
    );
}

#[test]
fn a_library_can_be_browsed() {
    let mut session = session("load @logic.mm");
    assert_has(&session.ok("show ax-5"), &["does not occur", "$d", "|- ( ph -> A. x ph )"]);
    assert_has(&session.ok("show syl"), &["syl.1", "syl.2"]);
    let labels = |output: String| {
        output.lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(labels(session.ok("search a?i")), ["a1i", "a2i"]);
    assert_eq!(labels(session.ok("search \"modus ponens\"")), ["ax-mp", "mpd"]);
    assert_eq!(labels(session.ok("search $ + S * $")), ["addsuc"]);
    assert_has(&session.ok("uses mpd"), &["syl", "id"]);
    let axioms = session.ok("axioms a1i");
    assert!(axioms.contains("ax-1") && axioms.contains("ax-mp") && !axioms.contains("ax-2"), "{axioms}");
}

const GUARDED: &str = "$c wff var |- positive ( ) -> mu $. $v ph ps X $.
wph $f wff ph $. wps $f wff ps $. vX $f var X $.
wi $a wff ( ph -> ps ) $. wv $a wff X $.
pos-var $a positive X X $.
${ pos-imp.1 $e positive X ps $. pos-imp $a positive X ( ph -> ps ) $. $}
${ wmu.1 $e positive X ph $. wmu $a wff ( mu X ph ) $. $}
ax-1 $a |- ( ph -> ( ps -> ph ) ) $.
${ fix.1 $e positive X ph $. fix $a |- ( mu X ph ) $. $}";

#[test]
fn qed_proves_the_hypotheses_of_syntax_axioms() {
    let folder = Folder::new();
    folder.write("mu.mm", GUARDED);
    let goal = |body: &str| format!("goal $ |- ( ( mu X {body} ) -> ( ps -> ( mu X {body} ) ) ) $");
    for matching in ["terms", "strings"] {
        let start = format!("load mu.mm\nset matching {matching}\n");
        let ran = folder.script(&format!(
            "{start}{}\nby apply(ax-1)\nqed\n{} given $ positive X ph $\nby auto\nqed\n\
             goal $ |- ( mu X ( ph -> X ) ) $\nby auto\nqed\nexport {matching}.mm\nexport {matching}.smm",
            goal("( ph -> X )"),
            goal("ph")
        ));
        assert_eq!(ran.err, "");
        assert_has(&folder.quod(&["check", &format!("{matching}.mm")]).exits(0), &["3 theorems"]);
        folder.quod(&["check", &format!("{matching}.smm")]).exits(0);
        let unguarded = format!("{start}{}\nby apply(ax-1)\nqed", goal("ph"));
        folder.script(&unguarded).fails(1, &["`wmu` needs `positive X ph`"]);
    }
}

#[test]
fn falling_back_to_strings_gives_its_reason() {
    let folder = Folder::new();
    for (syntax, reason) in [
        ("", "no syntax axioms"),
        ("we $a wff $.", "`we` allows an empty phrase"),
        ("wc $a wff p q $.", "`wc` starts and ends"),
        ("wd $a wff ! p p $.", "`wd` does not show each variable exactly once"),
        ("wa $a wff ! p $. wb $a wff ! ! p $.", "parses in more than one way"),
    ] {
        folder.write(
            "a.mm",
            format!("$c |- wff ! $. $v p q $. wp $f wff p $. wq $f wff q $. {syntax} ax $a |- p $."),
        );
        folder.script("load a.mm\ngoal $ |- ! ! p $").fails(0, &["matching strings", reason]);
        assert_eq!(folder.script("load a.mm\nset matching strings\ngoal $ |- ! ! p $").err, "");
    }
}

#[test]
fn an_export_escapes_what_is_in_force_at_the_end_of_its_library() {
    let start = "$c var set |- = $. $v x y z $. vy $f var y $. vz $f var z $.
        ${ vx $f var x $. weq $a set x = y $. ax-eq $a |- x = y $. old $p |- x = y $= vy vx ax-eq $. $}";
    let both = "goal $ |- x = y $\nby apply(ax-eq)\nqed general\ngoal $ |- z = z $\nby apply(general)\nqed";
    for (end, proofs, is_included) in [
        ("$d x y $.", both, true),
        ("sx $f set x $.", "prove old\nby apply(ax-eq)\nqed general", true),
        ("general.f0 $e |- y = z $.", both, false),
        ("general.f0 $a |- y = z $.", both, true),
    ] {
        let folder = Folder::new();
        folder.write("lib/a.mm", format!("{start} {end}"));
        folder.write("out/b.mm", "");
        folder.script(&format!("load lib/a.mm\n{proofs}\nexport out/b.mm")).exits(0);
        assert_eq!(folder.read("out/b.mm").starts_with("$[ ../lib/a.mm $]"), is_included, "{end}");
        let shown = folder.script("load out/b.mm\nshow general").exits(0);
        assert!(!shown.contains("$d") && !shown.contains("y = z"), "{shown}");
    }
}
