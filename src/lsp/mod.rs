//! The language server.
//!
//! One thread reads messages, one runs a part of a document at a time, and this one owns the documents. It answers
//! from the sessions that the parts have left, so it never waits for a search. A request that needs a part which has
//! not run yet waits for that.

mod answers;
mod document;
mod text;
mod transport;

use crate::session::Session;
use crate::session::document::are_alike;
use crate::source::budget::Interrupt;
use crate::source::file::FileKind;
use crate::source::wording::brief;
use crate::source::{Result, Span, litter};
use answers::{Question, TOKEN_TYPES};
use document::{Document, Step};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};
use text::Encoding;

/// How often work that goes on is reported.
const TICK: Duration = Duration::from_millis(300);
/// How often an idle server looks at the files that were loaded. Not every editor can watch them.
const WATCH: Duration = Duration::from_secs(1);
const INCREMENTAL: u8 = 2;

enum Event {
    Received(std::io::Result<Message>),
    Ran(Box<Step>),
    Closed,
}

struct Job {
    session: Session,
    part: Span,
    kind: FileKind,
}

struct Running {
    uri: String,
    part: Span,
    place: usize,
    /// Raised once its result is of no use.
    interrupt: Interrupt,
}

#[derive(PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

struct Server {
    phase: Phase,
    start: Session,
    encoding: Encoding,
    documents: BTreeMap<String, Document>,
    /// The one that was last changed, which is run first.
    focus: String,
    jobs: Sender<Job>,
    running: Option<Running>,
    waiting: Vec<(RequestId, Question, String, usize)>,
    shows_progress: bool,
    /// Numbers the reports of progress.
    reports: i32,
    is_reporting: bool,
}

/// Serves on standard input and output, and says whether the client shut it down in order.
pub(crate) fn serve(start: Session) -> Result<bool> {
    let (events, inbox) = mpsc::channel();
    let (jobs, queue) = mpsc::channel::<Job>();
    let results = events.clone();
    std::thread::Builder::new().spawn(move || {
        let messages = std::iter::from_fn(|| transport::read(&mut std::io::stdin().lock()));
        messages.map(Event::Received).chain([Event::Closed]).all(|event| events.send(event).is_ok())
    })?;
    std::thread::Builder::new().stack_size(8 << 20).spawn(move || {
        for Job { mut session, part, kind } in queue {
            let reply = session.run_part(&part, kind);
            let budget = crate::source::Budget::new(Default::default());
            _ = results.send(Event::Ran(Box::new(Step { part, reply, after: session })));
            litter::sweep(&budget);
        }
    })?;
    let mut server = Server {
        phase: Phase::Starting,
        start,
        encoding: Encoding::default(),
        documents: BTreeMap::new(),
        focus: String::new(),
        jobs,
        running: None,
        waiting: Vec::new(),
        shows_progress: false,
        reports: 0,
        is_reporting: false,
    };
    let mut tick = Instant::now() + TICK;
    loop {
        let event = match server.running {
            Some(_) => inbox.recv_timeout(tick.saturating_duration_since(Instant::now())),
            None => {
                let event = inbox.recv_timeout(WATCH);
                tick = Instant::now() + TICK;
                event
            }
        };
        match event {
            Ok(Event::Received(Ok(Message::Notification(own)))) if own.method == "exit" => break,
            Ok(Event::Received(Ok(Message::Notification(own)))) => {
                server.notice(&own.method, &own.params).unwrap_or_default()
            }
            Ok(Event::Received(Ok(Message::Request(request)))) => server.request(request)?,
            Ok(Event::Received(Ok(Message::Response(_)))) => {}
            Err(RecvTimeoutError::Timeout) => server
                .documents
                .values_mut()
                .filter(|own| own.steps.iter().any(Step::is_stale))
                .for_each(Document::refresh),
            Ok(Event::Received(Err(why))) => refuse_message(&why)?,
            Ok(Event::Ran(step)) => server.take(*step),
            Ok(Event::Closed) | Err(RecvTimeoutError::Disconnected) => break,
        }
        let is_tick = Instant::now() >= tick;
        tick = if is_tick { Instant::now() + TICK } else { tick };
        server.go_on(is_tick)?;
    }
    Ok(server.phase == Phase::ShutDown)
}

fn send(message: impl Into<Message>) -> Result<()> {
    Ok(message.into().write(&mut std::io::stdout().lock())?)
}

fn refuse(id: RequestId, code: ErrorCode, message: &str) -> Result<()> {
    send(Response::new_err(id, code as i32, message.into()))
}

/// The answer to what is no message has no id, which a [`Response`] cannot say.
fn refuse_message(why: &std::io::Error) -> Result<()> {
    let body = json!({ "jsonrpc": "2.0", "id": null, "error": { "code": ErrorCode::ParseError as i32, "message": brief(why) } }).to_string();
    let mut out = std::io::stdout().lock();
    write!(out, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    Ok(out.flush()?)
}

fn publish(uri: &str, version: &Value, diagnostics: &[Value]) -> Result<()> {
    let mut parameters = json!({ "uri": uri, "diagnostics": diagnostics });
    if version.is_number() {
        parameters["version"] = version.clone();
    }
    send(Notification::new("textDocument/publishDiagnostics".into(), parameters))
}

impl Server {
    fn initialize(&mut self, client: &Value) -> Value {
        let offered = client["general"]["positionEncodings"].as_array().into_iter().flatten();
        let known = offered.filter_map(|name| Encoding::NAMES.into_iter().find(|own| name == own.0)).next();
        self.encoding = known.map(|own| own.1).unwrap_or_default();
        self.shows_progress = client["window"]["workDoneProgress"] == true;
        self.phase = Phase::Serving;
        let legend = json!({ "tokenTypes": TOKEN_TYPES.map(|own| own.1), "tokenModifiers": [] });
        json!({
            "serverInfo": { "name": "quod", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": known.map_or("utf-16", |own| own.0),
                "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
                "hoverProvider": true, "definitionProvider": true, "documentSymbolProvider": true, "codeActionProvider": true,
                "completionProvider": { "triggerCharacters": ["("] },
                "semanticTokensProvider": { "legend": legend, "full": true },
            },
        })
    }

    fn request(&mut self, Request { id, method, params }: Request) -> Result<()> {
        match (&self.phase, &method[..], Question::of(&method)) {
            (Phase::Starting, "initialize", _) => {
                send(Response::new_ok(id, self.initialize(&params["capabilities"])))
            }
            (Phase::Starting, ..) => refuse(id, ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            (Phase::ShutDown, ..) | (_, "initialize", _) => {
                refuse(id, ErrorCode::InvalidRequest, "it is too late for that")
            }
            (_, "shutdown", _) => {
                self.phase = Phase::ShutDown;
                send(Response::new_ok(id, ()))
            }
            (_, _, None) => refuse(id, ErrorCode::MethodNotFound, &format!("quod has no `{method}`")),
            (_, _, Some(question)) => {
                let document = params["textDocument"]["uri"].as_str().and_then(|uri| self.documents.get(uri));
                let Some((offset, document)) =
                    document.and_then(|own| question.offset(own, &params)).zip(document)
                else {
                    return refuse(id, ErrorCode::InvalidParams, "expected a place in an open document");
                };
                self.waiting.push((id, question, document.uri.clone(), offset));
                Ok(())
            }
        }
    }

    /// Ends the requests that are waiting and are chosen.
    fn dismiss(&mut self, code: ErrorCode, is_chosen: impl Fn(&RequestId, &str) -> bool) -> Option<()> {
        let mut chosen = self.waiting.extract_if(.., |own| is_chosen(&own.0, &own.2));
        chosen.try_for_each(|own| refuse(own.0, code, "the request is out of date")).ok()
    }

    /// A notification that makes no sense is ignored.
    fn notice(&mut self, method: &str, parameters: &Value) -> Option<()> {
        if method == "$/cancelRequest" {
            let id: RequestId = serde_json::from_value(parameters["id"].clone()).ok()?;
            return self.dismiss(ErrorCode::RequestCanceled, |own, _| *own == id);
        }
        let named = &parameters["textDocument"];
        let uri = named["uri"].as_str().filter(|_| self.phase == Phase::Serving).unwrap_or_default();
        match method {
            "textDocument/didOpen" if !uri.is_empty() => {
                self.documents.insert(uri.into(), Document::new(uri, named["text"].as_str()?, self.encoding));
            }
            "textDocument/didChange" => {
                let document = self.documents.get_mut(uri)?;
                _ = parameters["contentChanges"]
                    .as_array()?
                    .iter()
                    .try_for_each(|change| document.edit(change));
            }
            "textDocument/didClose" => publish(&self.documents.remove(uri)?.uri, &Value::Null, &[]).ok()?,
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.documents.values_mut().for_each(Document::refresh);
                return Some(());
            }
            _ => return None,
        }
        if let Some(document) = self.documents.get_mut(uri) {
            document.version = named["version"].clone();
            document.refresh();
        }
        self.focus = uri.into();
        self.dismiss(ErrorCode::ContentModified, |_, own| own == uri)
    }

    fn take(&mut self, step: Step) {
        let running = self.running.take().filter(|running| !running.interrupt.is_raised());
        if let Some(document) = running.and_then(|running| self.documents.get_mut(&running.uri)) {
            if document.is_library() && step.after.has_library() {
                document.readable = Some(step.after.fork(Interrupt::default()));
            }
            document.steps.push(step);
        }
    }

    /// Stops what has become stale, starts what is next, and tells the client what is new.
    fn go_on(&mut self, is_tick: bool) -> Result<()> {
        let unfinished = self.documents.values().filter(|own| own.next_part().is_some());
        let next =
            unfinished.min_by_key(|own| own.uri != self.focus).and_then(|own| Some((own, own.next_part()?)));
        match (&self.running, next) {
            (Some(own), Some((document, part)))
                if own.uri == document.uri
                    && own.place == document.steps.len()
                    && are_alike(&own.part, part) => {}
            (Some(running), _) => running.interrupt.raise(),
            (None, Some((document, part))) => {
                let interrupt = Interrupt::default();
                let session =
                    document.steps.last().map_or(&self.start, |step| &step.after).fork(interrupt.clone());
                self.running = Some(Running {
                    uri: document.uri.clone(),
                    part: part.clone(),
                    place: document.steps.len(),
                    interrupt,
                });
                _ = self.jobs.send(Job { session, part: part.clone(), kind: document.kind });
            }
            (None, None) => {}
        }
        for document in self.documents.values_mut().filter(|own| !own.published.1) {
            let is_finished = document.next_part().is_none();
            let diagnostics = if is_finished || is_tick { document.diagnostics() } else { Vec::new() };
            if is_finished || diagnostics.iter().any(|own| !document.published.0.contains(own)) {
                publish(&document.uri, &document.version, &diagnostics)?;
                document.published = (diagnostics, is_finished);
            }
        }
        for (id, question, uri, offset) in std::mem::take(&mut self.waiting) {
            match self.documents.get(&uri).and_then(|document| question.answer(document, offset, &self.start))
            {
                Some(answer) => send(Response::new_ok(id, answer))?,
                None => self.waiting.push((id, question, uri, offset)),
            }
        }
        self.report_progress(is_tick)
    }

    fn report_progress(&mut self, is_tick: bool) -> Result<()> {
        let value = match &self.running {
            None if self.is_reporting => json!({ "kind": "end" }),
            Some(running) if is_tick && self.shows_progress => {
                if !self.is_reporting {
                    self.reports += 1;
                    send(Request::new(
                        self.reports.into(),
                        "window/workDoneProgress/create".into(),
                        json!({ "token": self.reports }),
                    ))?;
                }
                let parts = self.documents.get(&running.uri).map_or(0, |document| document.parts.len());
                json!({
                    "kind": if self.is_reporting { "report" } else { "begin" }, "title": "quod",
                    "message": format!("line {}", running.part.line()), "percentage": 100 * running.place / parts.max(running.place + 1),
                })
            }
            _ => return Ok(()),
        };
        self.is_reporting = self.running.is_some();
        send(Notification::new("$/progress".into(), json!({ "token": self.reports, "value": value })))
    }
}
