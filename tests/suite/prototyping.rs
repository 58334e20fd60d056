//! Backtracking, proof states, the language's newer forms, the debugger and `compare`.

use crate::support::{Commands, Folder, ROOT, assert_has, session};

const HILBERT: &str =
    "load @logic.mm\nlet t = either(apply(ax-1), apply(ax-2), apply(ax-mp))\ngoal $ |- ( ph -> ph ) $";
const DEAD_END: &str = "load @logic.mm
goal $ |- ( ph -> ps ) $ given a: $ |- ( ph -> ch ) $, b: $ |- ( ph -> -. ch ) $, c: $ |- ( -. ch -> ps ) $";

#[test]
fn every_search_comes_back_from_a_wrong_choice() {
    let cost = "s. steps(s) + len(goals(s))";
    for search in [
        "deepen(t, 5)",
        "DFS(t, 5)",
        "BFS(t, 5)",
        &format!("best(t, {cost})"),
        &format!("BestFirst(t, {cost})"),
    ] {
        assert_has(&session(HILBERT).ok(&format!("by {search}\nqed")), &["thm1 : |- ( ph -> ph )"]);
    }
    for search in ["deepen(t, 2)", "DFS(t, 4)", "BFS(t, 4)"] {
        session(HILBERT).refuses(&format!("by {search}"), &["omega"]);
    }
    session(DEAD_END).ok("by solve(then(apply(syl), assumption))\nqed");
}

#[test]
fn omega_shows_the_furthest_attempt() {
    let place = "after 2 steps (syl, a), `assumption` gave omega on `|- ( ch -> ps )`";
    session(DEAD_END).refuses("by then(apply(syl), assumption)", &[place, "no hypothesis"]);
    session(HILBERT).refuses("by solve(then(apply(a2i), apply(ax-1)))", &["does not unify"]);
}

#[test]
fn back_takes_each_result_once_and_is_saved() {
    let folder = Folder::new();
    let mut own = session(&format!("{DEAD_END}\nby branch(apply(syl), assumption, skip)"));
    assert_eq!(own.goals(), ["|- ( ch -> ps )"]);
    own.ok(&format!("back\nsave {}", folder.path("back.quod")));
    assert_eq!(own.goals(), ["|- ( -. ch -> ps )"]);
    own.refuses("back", &["no further result"]);
    session(&format!("load {}\nby assumption\nqed", folder.path("back.quod")));
    own.ok("undo\nback\nhave $ |- ph $");
    own.refuses("back", &["was not a `by`"]);
}

#[test]
fn a_timed_attempt_is_replayed_as_it_went() {
    let folder = Folder::new();
    let endless = "set steps off\ntactical(Spin); while (true) ; end";
    let mut own =
        session(&format!("{endless}\n{HILBERT}\nby orelse(within(Spin(), 0.05), within(deepen(t, 5), 600))"));
    own.ok(&format!("qed\nsave {}", folder.path("timed.quod")));
    assert_has(&folder.read("timed.quod"), &["found \"(out of time)\" \"(in time)\""]);
    session(&format!("load {}\nshow thm1", folder.path("timed.quod")));
    own.ok("goal p\nset time 0.05");
    own.refuses("by within(Spin(), 600)", &["time limit"]);
}

#[test]
fn states_keep_their_bindings_apart() {
    let mut own =
        session(&format!("{HILBERT}\nlet s = choose(successors(state($ |- ( ph -> ph ) $), apply(ax-mp)))"));
    own.ok("let both = successors(s, either(apply(ax-1), apply(ax-2)))");
    own.ok("expect len(both) = 2 && goals(nth(both, 0)) != goals(nth(both, 1)) && len(goals(s)) = 2 && steps(s) = 1");
    own.ok("tactical(Kept); output? = both; end\nby Kept()\nback\nabort\ngoal $ |- ph $");
    own.refuses("by Kept()", &["is not the goal"]);
}

#[test]
fn a_search_over_formulas_is_repaired_or_unchecked() {
    let stack = "tactical(Stack); int inf;
output? = omega;
for ((gs, d); [([input], 0)]) {
  if (gs = nil) { output? = nil; break(gs); }
  if (d < inf) for (r; [\"ax-1\", \"ax-2\", \"ax-mp\"])
    if (new? = apply(r)(choose(gs)) && new? != omega) gs^? = rcons(gs^, (new + rest(gs), d + 1));
}
end";
    session(&format!("{HILBERT}\n{stack}\nby Stack(5)\nqed"));
    let careless = "tactical(Careless); for (g; apply(ax-mp)(input)) r? = apply(ax-1)(g); end";
    session(&format!("{HILBERT}\n{careless}\nby Careless()")).refuses("qed", &["unchecked", "successors"]);
}

#[test]
fn the_language_loops_chooses_recurses_and_prints() {
    let mut own = session("let fact(n) = if (n = 0) 1 else n * fact(n - 1)\nexpect fact(5) = 120");
    own.ok("expect range(0, 3) = [0, 1, 2] && range(2, -1) = []");
    assert_eq!(own.ok("exec { n? = 0; while (n < 3) n? = n + 1; print(\"n is\", n); }"), "n is 3\n");
    assert_eq!(
        own.ok("exec { while (true) { n? = n + 1; if (n < 5) continue; print([n]); break; } }"),
        "[5]\n"
    );
    own.ok("let fact(n) = if (n = 0) 2 else fact(n - 1)\nexpect fact(3) = 2\nlet loop(n) = loop(n)");
    own.refuses("eval loop(1)", &["limit"]);
    own.refuses("eval range(0, 1000000000000)", &["limit"]);
    own.refuses("exec { break; }", &["in no loop"]);
    own.refuses("let t = t", &["no value"]);
    own.ok("tactical(No); print(1); fail(\"not for\", input); end\ngoal a || b");
    own.refuses("by No()", &["omega", "not for a || b"]);
    assert_has(&own.ok("let all = try(then(cases, all))\nby orelse(No(), all)"), &["1\n2 goals"]);
}

#[test]
fn old_scripts_keep_their_names() {
    session(
        "let while(x) = x > 0\nexec { r? = 0; while(1); r? = 1; }\nexpect r = 1
         let f(x) = x + 1\nlet f(x) = f(x) * 2\nexpect f(1) = 4\nlet len(s) = len(s) + 1\nexpect len([]) = 1
         let range = 3\nlet print(x) = x\nexec { state? = 1; steps? = print(state) + range; }\nexpect steps = 4
         strategy best = Prover\ngoal p || !p\nby best\nqed",
    );
}

#[test]
fn verify_knows_the_newer_forms() {
    let count = "tactical(Count); int inf; pre inf >= 0; post n = inf; n? = 0;\ninv int(n) && n <= inf; while (n < inf) { print(n); n? = n + 1; } end";
    let mut own = session(&format!("set solver off\n{count}\nverify Count"));
    own.ok(&count.replace("n + 1", "n + 2"));
    own.refuses("verify Count", &["refuted"]);
    own.ok("tactical(Abs); int inf; post n >= 0; n? = if (inf < 0) -inf else inf; end\nverify Abs");
    own.ok("tactical(Upto); int inf; pre inf > 0; post len(s) = inf; s? = range(0, inf); end\nverify Upto");
    own.ok("let down(n) = if (n > 0) down(n - 1) else n\ntactical(Far); int inf; post inf != 123456 || n = 1; n? = down(inf); end");
    own.refuses("verify Far", &["not verified"]);
}

#[test]
fn patterns_bind_parts_of_a_statement() {
    let chain = "tactical(Chain); output? = omega;
if (input = $ |- ( ph? -> ch? ) $ && (h?, $ |- ( ph? -> middle? ) $) in hypotheses() && (k?, $ |- ( middle? -> ch? ) $) in hypotheses()) {
  print(h, $ ( ?middle -> ph ) $);
  output? = branch(apply(syl, ps=$ ?middle $), apply(h), apply(k))(input);
}
end";
    assert_has(
        &session(DEAD_END).ok(&format!("{chain}\nby Chain()\nqed")),
        &["b $ ( -. ch -> ph ) $", "thm1"],
    );
    let mut own = session(
        "sort l\nvar x y : l\nsyntax cons : l = $ x :: y $ right 5\nsyntax true : l = $ o $\njudgement $ |- x $",
    );
    assert_eq!(own.ok("exec { $ o :: x $ = $ a? :: b? $; print($ ?b :: ?a $); }"), "$ x :: o $\n");
    own.refuses("eval $ ?z :: o $", &["`z` has no value"]);
}

#[test]
fn the_debugger_steps_and_changes_nothing() {
    let mut own = session(
        "tactical(Twice); tactic inf;\nfirst? = inf(input);\noutput? = first;\nend\nsrs plan = { (start, next, next, Twice(cases)); (next, done, done, simp) }\ngoal 1 > 2 || p",
    );
    let before = own.state();
    assert_eq!(own.ok("debug SRS(plan)"), "[1] call SRS(plan) on 1 > 2 || p\n");
    assert_eq!(
        own.ok("into\ninto\nstep"),
        "[1] start: 1 > 2 || p\n[2] call Twice(cases) on 1 > 2 || p\n[2] Twice:2  first? = inf(input);\n"
    );
    assert_eq!(own.ok("over\neval first"), "[2] Twice:3  output? = first;\n[1 > 2, p]\n");
    assert_has(&own.ok("where"), &["[1] SRS(plan)", "inf = cases", "first = [1 > 2, p]"]);
    assert_has(&own.ok("out"), &["Twice(cases) leaves 2 goals"]);
    assert_has(&own.ok("break done\nbreak omega\ncontinue"), &["simp gives omega on p"]);
    assert_has(&own.ok("continue"), &["next -> done: p"]);
    assert_has(&own.ok("continue"), &["would leave 1 goal"]);
    own.refuses("over", &["no tactic is being debugged"]);
    own.refuses("break Twice:9", &["no line 9"]);
    assert_eq!(own.state(), before);
}

#[test]
fn the_profile_and_the_search_tree_show_what_was_tried() {
    let mut own = session(DEAD_END);
    let profile = own.ok("profile solve(then(apply(syl), assumption))");
    let row = profile.lines().find(|line| line.ends_with("  assumption")).unwrap();
    assert_eq!(row.split_whitespace().take(2).collect::<Vec<_>>(), ["3", "1"]);
    let graph = own.ok("fail by then(apply(syl), apply(ax-1))\ntrace dot");
    assert_has(
        &graph,
        &["digraph", "label=\"|- ( ph -> ps )\"", "color=black, style=solid, label=\"apply(syl)\""],
    );
    assert!(!graph.contains("label=\"then"));
}

#[test]
fn compare_counts_checked_proofs_only() {
    let mut own = session(&format!("{HILBERT}\ntactical(Cheat); end"));
    let report = own.ok("compare deepen(t, 3), deepen(either(assumption, t), 3), Cheat() on a?i id");
    assert_has(&report, &["1 of 3", "3 of 3", "0 of 3", "solves 2 goals:\n  a1i\n  a2i", "unchecked step"]);
    let json: serde_json::Value =
        own.ok("compare simp, apply(id) on 1 < 2, $ |- ( ps -> ps ) $, q time 60 json").parse().unwrap();
    assert_eq!(json["tactics"][1]["only"][0], "|- ( ps -> ps )");
    assert_eq!(json["goals"][0]["results"][0]["steps"], 1);
    assert_eq!(json["goals"][2]["results"][0]["reason"], "omega");
    own.refuses("compare t on zz*", &["no theorem has a label like"]);
    assert_has(&own.ok("compare apply(syl) on syl"), &["is the theorem being proved"]);
}

#[test]
#[ignore = "needs Debian's metamath"]
fn metamath_accepts_the_sequent_prover_s_proofs() {
    let folder = Folder::new();
    folder.script(&std::fs::read_to_string(format!("{ROOT}/scripts/sequent-prover.quod")).unwrap()).exits(0);
    assert_eq!(folder.metamath_objection("sequent-prover.mm"), None);
}

#[test]
fn a_search_is_done_with_a_case_that_is_true() {
    let theory =
        "data nat = z | s(nat)\nvar x y\ntrs peano = { add(z, y) -> y; add(s(x), y) -> s(add(x, y)) }";
    let step = "either(simp, TRS(peano), rewrite(hyp), induct)";
    let searches = ["deepen(t, 5)", "best(t, s. steps(s))", "DFS(t, 7)", "BFS(t, 7)", "solve(repeat(t))"];
    for (search, goal) in searches
        .iter()
        .flat_map(|own| ["add(z, a) = a", "forall n : nat . add(n, z) = n"].map(|goal| (own, goal)))
    {
        let mut session = session(&format!("{theory}\nlet t = {step}\ngoal {goal}\nby {search}"));
        assert_has(&session.ok("qed"), &["valid"]);
    }
    session("goal p || 1 > 2").refuses("by solve(then(cases, try(simp)))", &["leaves a goal open"]);
}

#[test]
fn a_breakpoint_that_names_nothing_gets_a_warning() {
    let run = |name: &str| {
        Folder::new().script(&format!("srs plan = {{ (start, next, done, simp) }}\nbreak {name}"))
    };
    run("smip").fails(0, &["`smip` is neither"]);
    for name in ["next", "simp", "apply(ax-1)", "TRS"] {
        assert_eq!(run(name).err, "");
    }
}
