//! Sessions, folders and runs of the binary.

use quod::Session;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const LOGIC: &str = include_str!("../../scripts/standard/logic.mm");
pub const MIU: &str = "rM : M\nrI : I\nrU : U\nrGlue : xy\nrMI : |- MI\nr1 : |- xI -> |- xIU\nr2 : |- Mx -> |- Mxx\n\
                       r3 : |- xIIIy -> |- xUy\nr4 : |- xUUy -> |- xy\n";

#[track_caller]
pub fn session(commands: &str) -> Session {
    let mut session = Session::new();
    session.ok(commands);
    session
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}

pub trait Commands {
    /// What the commands print.
    fn ok(&mut self, commands: &str) -> String;
    /// The command must fail, with an error that has all of `parts`, and change nothing.
    fn refuses(&mut self, command: &str, parts: &[&str]);
    /// All that can be seen of the state.
    fn state(&mut self) -> String;
}

impl Commands for Session {
    #[track_caller]
    fn ok(&mut self, commands: &str) -> String {
        match self.execute(commands) {
            Ok(output) => output,
            Err(error) => panic!("{error}\nin:\n{commands:.2000}"),
        }
    }

    #[track_caller]
    fn refuses(&mut self, command: &str, parts: &[&str]) {
        let before = self.state();
        match self.execute(command) {
            Ok(output) => panic!("`{command:.2000}` was accepted:\n{output:.2000}"),
            Err(error) => assert_has(&error.to_string(), parts),
        }
        assert_eq!(self.state(), before);
    }

    fn state(&mut self) -> String {
        self.ok("list\ngoals\nset")
    }
}

/// How a run of a program ended.
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command, input: &str) -> Ran {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            // A program may end without reading all of its input.
            scope.spawn(move || _ = stdin.write_all(input.as_bytes()));
            child.wait_with_output().unwrap()
        });
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran {
            status: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }

    /// Checks the status, and gives the standard output.
    #[track_caller]
    pub fn exits(self, status: i32) -> String {
        assert_eq!(self.status, status, "{:.3000}\n{:.3000}", self.out, self.err);
        self.out
    }

    #[track_caller]
    pub fn fails(self, status: i32, parts: &[&str]) {
        assert_has(&self.err, parts);
        self.exits(status);
    }
}

/// A temporary working folder, which also holds quod's own state.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        std::fs::create_dir_all(Path::new(&path).parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(&self.0)
            .env("QUOD_HOME", self.path("home"))
            .env_remove("NO_COLOR");
        command
    }

    pub fn quod_command(&self, arguments: &[&str]) -> Command {
        self.command(env!("CARGO_BIN_EXE_quod"), arguments)
    }

    pub fn quod(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.quod_command(arguments), "")
    }

    pub fn script(&self, commands: &str) -> Ran {
        Ran::of(&mut self.quod_command(&["run", "-"]), commands)
    }

    /// Checks `content` as the file `name`.
    pub fn check(&self, name: &str, content: impl AsRef<[u8]>) -> Ran {
        self.write(name, content);
        self.quod(&["check", name])
    }

    /// What Debian's `metamath` objects to in a file, if anything.
    pub fn metamath_objection(&self, name: &str) -> Option<String> {
        let read = format!("read \"{name}\"");
        let ran = Ran::of(
            &mut self.command("metamath", &["set scroll continuous", &read, "verify proof *", "exit"]),
            "",
        );
        let is_clean = !ran.out.contains("?Error") && !ran.out.contains("Warning: The following $p");
        (!is_clean || !ran.out.contains("All proofs in the database were verified")).then_some(ran.out)
    }
}

/// The files with this extension in a folder and beneath it, in order.
pub fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            found.extend(files(&path, extension));
        } else if path.extension().is_some_and(|own| own == extension) {
            found.push(path);
        }
    }
    found.sort();
    found
}

pub fn debian(database: &str) -> String {
    format!("/usr/share/metamath/databases/{database}.mm")
}

/// Drops, repeats or swaps a word of `text`, or replaces it by another of its words.
pub fn mutated(text: &str, random: &mut fastrand::Rng) -> String {
    let mut words: Vec<&str> = text.split_inclusive(char::is_whitespace).collect();
    let places: Vec<usize> = (0..words.len()).filter(|&at| !words[at].trim().is_empty()).collect();
    let [at, other] = [(); 2].map(|()| places[random.usize(..places.len())]);
    match random.u8(..4) {
        0 => words[at] = " ",
        1 => words.insert(at, words[other]),
        2 => words.swap(at, other),
        _ => words[at] = words[other],
    }
    words.concat()
}

/// How many cases a differential test tries: `quick`, or `QUOD_CASES` for a long run.
pub fn cases(quick: u64) -> u64 {
    std::env::var("QUOD_CASES").map_or(quick, |count| count.parse().unwrap())
}
