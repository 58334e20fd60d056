//! The language server, on a long script with set.mm loaded.

use crate::lsp_client::Client;
use crate::running::{percentile, scratch};
use std::time::Instant;

pub fn edits() {
    let proof = "prove syl\nby apply(mpd)\nby apply(syl.1)\nby then(apply(a1i), assumption)\nqed\n";
    let script = format!(
        "load /usr/share/metamath/databases/set.mm\n{}prove syl\nby apply(mpd)\n\n",
        proof.repeat(99)
    ) + "\n";
    let mut client = Client::start(serde_json::json!({}));
    client.open(&scratch("long.quod", ""), &script);
    client.ask("hover", 499, 0);
    let status = format!("/proc/{}/status", client.server.id());
    for round in 1..=4 {
        let edit = |number: usize| {
            let started = Instant::now();
            client.replace_line(499, &format!("by apply({})", ["syl.1", "a1i", "ax-1", "sy1"][number % 4]));
            client.diagnostics();
            started.elapsed().as_secs_f64()
        };
        let seconds: Vec<f64> = (0..250).map(edit).collect();
        let status = std::fs::read_to_string(&status).unwrap();
        let memory = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap().trim();
        let [median, slow] = [50, 99].map(|percent| percentile(seconds.clone(), percent));
        println!("after {} edits: median {median}, 99th percentile {slow}, {memory}", 250 * round);
    }
}
