//! quod beside its peers. `cargo bench -- TOPIC…` runs some topics, and `cargo bench` all of them.
//! docs/performance.md says what each needs.

mod contributing;
mod editor;
#[path = "../../tests/suite/lsp_client.rs"]
mod lsp_client;
mod metamath;
mod rewriting;
mod running;
mod sat;
mod search;
mod shell;
mod systems;

use sat::source;

const TOPICS: &[(&str, fn())] = &[
    ("shell", shell::sizes),
    ("check", metamath::check),
    ("proving", metamath::proving),
    ("minimize", contributing::minimize),
    ("lint", contributing::lint),
    ("lsp", editor::edits),
    ("systems", systems::declared),
    ("deepen", systems::deepening),
    ("rewriting", rewriting::beside_maude),
    ("rewriting-long", rewriting::long_files),
    ("tacticals", shell::tacticals),
    ("sigma", search::sigma),
    ("sat", sat::beside_batsat),
    ("tptp", search::tptp),
    ("models", search::models),
    ("tptp-broad", search::tptp_broad),
    ("completion", rewriting::completion),
    ("auto", metamath::auto),
    ("auto-fresh", metamath::auto_on_fresh_samples),
];

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let names: Vec<&str> = TOPICS.iter().map(|topic| topic.0).collect();
    assert!(wanted.iter().all(|name| names.contains(&&name[..])), "the topics are {}", names.join(", "));
    for (name, run) in
        TOPICS.iter().filter(|topic| wanted.is_empty() || wanted.iter().any(|name| name == topic.0))
    {
        println!("\n## {name}");
        run();
    }
}
