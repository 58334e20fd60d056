//! A client of `quod lsp`, over pipes. The benchmarks use it too.

use lsp_server::{Message, Notification, Request, Response};
use serde_json::{Value, json};
use std::io::BufReader;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

pub struct Client {
    pub server: Child,
    pub input: ChildStdin,
    /// Nothing for an answer without an id.
    messages: Receiver<Option<Message>>,
    /// What has come while something else was waited for.
    pub passed: Vec<Option<Message>>,
    pub uri: String,
    count: i32,
}

pub fn position(line: usize, character: usize) -> Value {
    json!({ "line": line, "character": character })
}

impl Client {
    pub fn start(capabilities: Value) -> Client {
        let mut server = Command::new(env!("CARGO_BIN_EXE_quod"))
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).transpose())
                .all(|own| sender.send(own.ok()).is_ok())
        });
        let mut client = Client {
            input: server.stdin.take().unwrap(),
            server,
            messages,
            passed: Vec::new(),
            uri: String::new(),
            count: 0,
        };
        client.request("initialize", json!({ "capabilities": capabilities })).response_result.unwrap();
        client
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        Message::from(Notification::new(method.into(), parameters)).write(&mut self.input).unwrap();
    }

    pub fn wait_for<T>(&mut self, pick: impl Fn(&Message) -> Option<T>) -> T {
        loop {
            let message = self.messages.recv_timeout(Duration::from_secs(120)).unwrap();
            match message.as_ref().and_then(&pick) {
                Some(picked) => return picked,
                None => self.passed.push(message),
            }
        }
    }

    pub fn request(&mut self, method: &str, parameters: Value) -> Response {
        self.count += 1;
        let id = self.count.into();
        Message::from(Request::new(self.count.into(), method.into(), parameters))
            .write(&mut self.input)
            .unwrap();
        self.wait_for(|message| match message {
            Message::Response(response) if response.id == id => Some(response.clone()),
            _ => None,
        })
    }

    pub fn open(&mut self, path: &str, text: &str) {
        self.uri = format!("file://{}", path.replace(' ', "%20"));
        self.count += 1;
        self.notify(
            "textDocument/didOpen",
            json!({ "textDocument": { "uri": self.uri, "version": self.count, "text": text } }),
        );
    }

    pub fn replace_line(&mut self, line: usize, text: &str) {
        self.count += 1;
        let change =
            json!({ "range": { "start": position(line, 0), "end": position(line, 1 << 20) }, "text": text });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": { "uri": self.uri, "version": self.count }, "contentChanges": [change] }),
        );
    }

    /// Those of the text that was sent last.
    pub fn diagnostics(&mut self) -> Vec<Value> {
        let version = self.count;
        self.wait_for(|message| match message {
            Message::Notification(own) if own.params["version"] == version => {
                own.params["diagnostics"].as_array().cloned()
            }
            _ => None,
        })
    }

    pub fn ask(&mut self, question: &str, line: usize, character: usize) -> Value {
        let at = position(line, character);
        let parameters = json!({ "textDocument": { "uri": self.uri }, "position": at, "range": { "start": at, "end": at } });
        self.request(&format!("textDocument/{question}"), parameters).response_result.unwrap()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.kill();
        _ = self.server.wait();
    }
}
