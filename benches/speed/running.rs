//! Times whole processes, and single commands of a running quod.

use serde_json::Value;
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

pub const QUOD: &str = env!("CARGO_BIN_EXE_quod");

pub fn variable(name: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| panic!("set {name}; see docs/performance.md"))
}

pub fn corpus(path: &str) -> String {
    format!("{}/{path}", variable("QUOD_CORPUS"))
}

/// The rows of a table of the corpus, without its heading.
pub fn table(path: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(corpus(path)).unwrap();
    text.lines().skip(1).map(|row| row.split('\t').map(String::from).collect()).collect()
}

/// Writes a file into Cargo's scratch folder, and gives its path.
pub fn scratch(name: &str, content: &str) -> String {
    let path = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, content).unwrap();
    path
}

pub struct Run {
    pub seconds: f64,
    pub mebibytes: f64,
    pub succeeded: bool,
    output: String,
}

impl std::fmt::Display for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:.3} s, {:.0} MiB", self.seconds, self.mebibytes)
    }
}

impl Run {
    pub fn once(command: &[&str]) -> Run {
        let output = scratch("output", "");
        let started = Instant::now();
        let mut process = Command::new(command[0]);
        process
            .args(&command[1..])
            .stdin(Stdio::null())
            .stdout(File::create(&output).unwrap())
            .stderr(Stdio::null());
        let ended =
            process.spawn().and_then(Wait4::wait4).unwrap_or_else(|error| panic!("{}: {error}", command[0]));
        let seconds = started.elapsed().as_secs_f64();
        let mebibytes = ended.rusage.maxrss as f64 / 1048576.0;
        Run { seconds, mebibytes, succeeded: ended.status.success(), output }
    }

    /// What the latest run printed.
    pub fn output(&self) -> String {
        std::fs::read_to_string(&self.output).unwrap()
    }

    /// The median run of each command. They take turns, so that a change in the machine's load hits all alike.
    pub fn medians<const N: usize>(rounds: usize, commands: [&[&str]; N]) -> [Run; N] {
        let mut runs = commands.map(|_| Vec::new());
        for (command, at) in (0..rounds).flat_map(|_| commands.iter().zip(0..)) {
            runs[at].push(Run::once(command));
            assert!(runs[at].iter().all(|run| run.succeeded), "{command:?} failed");
        }
        runs.map(|mut runs| {
            runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            runs.swap_remove(rounds / 2)
        })
    }
}

/// A quod that takes commands through a pipe.
pub struct Shell(Child, BufReader<ChildStdout>);

impl Shell {
    pub fn after(commands: &str) -> Shell {
        let mut process = Command::new(QUOD);
        process
            .args(["run", "--json", "--keep-going", "-"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null());
        let mut child = process.spawn().unwrap();
        let replies = BufReader::new(child.stdout.take().unwrap());
        let mut shell = Shell(child, replies);
        commands.lines().for_each(|command| _ = shell.time(command));
        shell
    }

    /// What the command printed, if it succeeded, and its seconds.
    pub fn ask(&mut self, command: &str) -> (Option<String>, f64) {
        let started = Instant::now();
        let mut line = String::new();
        self.0.stdin.as_mut().unwrap().write_all(format!("{command}\n").as_bytes()).unwrap();
        self.1.read_line(&mut line).unwrap();
        let seconds = started.elapsed().as_secs_f64();
        let reply = serde_json::from_str::<Value>(&line).unwrap();
        (reply["output"].as_str().filter(|_| reply["ok"] == true).map(String::from), seconds)
    }

    pub fn time(&mut self, command: &str) -> f64 {
        let (output, seconds) = self.ask(command);
        assert!(output.is_some(), "`{command:.200}` failed");
        seconds
    }

    pub fn peak_mebibytes(self) -> u64 {
        self.0.wait4().unwrap().rusage.maxrss >> 20
    }
}

/// The given percentile of `seconds`, in milliseconds.
pub fn percentile(mut seconds: Vec<f64>, percent: usize) -> String {
    seconds.sort_by(f64::total_cmp);
    format!("{:.2} ms", 1000.0 * seconds[(seconds.len() - 1) * percent / 100])
}
