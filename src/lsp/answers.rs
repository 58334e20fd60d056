//! The answers to requests about a document.

use super::document::{Document, Step};
use crate::session::Session;
use crate::session::complete::Completion;
use crate::session::document::declared_names;
use crate::session::highlight::Category;
use crate::source::Span;
use crate::source::wording::{brief, join};
use serde_json::{Value, json};

pub(super) const TOKEN_TYPES: [(Category, &str); 7] = [
    (Category::Command, "function"),
    (Category::Keyword, "keyword"),
    (Category::Number, "number"),
    (Category::Quoted, "string"),
    (Category::Comment, "comment"),
    (Category::Variable, "variable"),
    (Category::Unknown, "parameter"),
];
const MOST_COMPLETIONS: usize = 500;
const MOST_HINTS: usize = 8;
const MOST_GOALS: usize = 50;
/// The protocol's kind of symbol.
const CONSTANT: u8 = 14;

#[derive(Clone, Copy)]
pub(super) enum Question {
    Hover,
    Definition,
    Completion,
    Actions,
    Symbols,
    Tokens,
}

impl Question {
    pub fn of(method: &str) -> Option<Question> {
        Some(match method.strip_prefix("textDocument/")? {
            "hover" => Question::Hover,
            "definition" => Question::Definition,
            "completion" => Question::Completion,
            "codeAction" => Question::Actions,
            "documentSymbol" => Question::Symbols,
            "semanticTokens/full" => Question::Tokens,
            _ => return None,
        })
    }

    /// Where in the text it is asked.
    pub fn offset(self, document: &Document, parameters: &Value) -> Option<usize> {
        match self {
            Question::Symbols | Question::Tokens => Some(0),
            Question::Actions => document.text.offset(&parameters["range"]["start"]),
            _ => document.text.offset(&parameters["position"]),
        }
    }

    /// Nothing until the parts that it depends on have run. `start` is the session before them all.
    pub fn answer(self, document: &Document, offset: usize, start: &Session) -> Option<Value> {
        let place = document.part_at(offset);
        let is_inside = place.is_some_and(|place| offset <= document.parts[place].end);
        let needed = match self {
            Question::Symbols | Question::Tokens => 0,
            Question::Completion => place.map_or(0, |place| place + usize::from(!is_inside)),
            _ => place.map_or(0, |place| place + 1),
        };
        if document.steps.len() < needed && document.next_part().is_some() {
            return None;
        }
        let steps = &document.steps[..needed.min(document.steps.len())];
        let asked = Asked {
            document,
            offset,
            start,
            steps,
            part: place.filter(|_| is_inside).map(|place| &document.parts[place]),
        };
        Some(match self {
            Question::Hover => asked.hover().into(),
            Question::Definition => asked.definition().into(),
            Question::Completion => asked.completion(),
            Question::Actions => asked.actions(),
            Question::Symbols => symbols(document),
            Question::Tokens => tokens(document, document.steps.last().map_or(start, |step| &step.after)),
        })
    }
}

struct Asked<'a> {
    document: &'a Document,
    offset: usize,
    start: &'a Session,
    /// Up to the place of the question.
    steps: &'a [Step],
    /// The one that it is in.
    part: Option<&'a Span>,
}

impl Asked<'_> {
    /// The latest first. A hypothesis is gone after `qed`, and a theorem is not there before it.
    fn sessions(&self) -> impl Iterator<Item = &Session> {
        self.steps
            .iter()
            .rev()
            .take(2)
            .map(|step| &step.after)
            .chain(&self.document.readable)
            .chain([self.start])
    }

    fn session(&self) -> &Session {
        self.steps.last().map_or(self.start, |step| &step.after)
    }

    fn hover(&self) -> Option<Value> {
        let described =
            |name: Span| Some((self.sessions().find_map(|session| session.statement_of(name.text()))?, name));
        let statement =
            self.document.text.names_at(self.offset).filter(|_| self.part.is_some()).find_map(described);
        let step = self.steps.last().filter(|_| !self.document.is_library());
        let after = step.map(|step| match &step.reply.attempt {
            Some(attempt) if self.part.is_none() || !step.reply.is_listing => {
                let facts = attempt
                    .facts()
                    .into_iter()
                    .map(|(name, statement)| format!("given {name} : {statement}\n"));
                let listed = attempt.goals().take(MOST_GOALS).collect();
                join(facts, "")
                    + &crate::session::reply::Event::Goals { total: attempt.goal_count(), listed }.to_string()
            }
            _ if self.part.is_some() && step.reply.unwritten.is_empty() => step.reply.output(),
            _ => String::new(),
        });
        let blocks = statement
            .iter()
            .map(|own| &own.0)
            .chain(&after)
            .map(|text| text.trim_end())
            .filter(|text| !text.is_empty());
        let fenced = |text: &str| {
            let fence = "`".repeat(
                3 + text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0).saturating_sub(2),
            );
            format!("{fence}\n{text}\n{fence}")
        };
        let value = Some(join(blocks.map(fenced), "\n")).filter(|value| !value.is_empty())?;
        let range = statement
            .map(|own| own.1)
            .or(self.part.cloned())
            .map_or(self.offset..self.offset, |own| own.start..own.end);
        Some(
            json!({ "contents": { "kind": "markdown", "value": value }, "range": self.document.text.range(range) }),
        )
    }

    fn definition(&self) -> Option<Value> {
        let document = self.document;
        let place = |name: Span| {
            let name = name.text();
            let declared = |part: &Span| {
                declared_names(part).into_iter().find(|own| own.text() == name && !document.is_library())
            };
            let earlier = self.steps.iter().zip(&document.parts).rev();
            let stated = || self.sessions().find_map(|session| session.place_in_library(name));
            let later = || document.parts.iter().find_map(declared);
            earlier
                .filter(|own| own.0.reply.error.is_none())
                .find_map(|(step, part)| declared(part).or_else(|| step.after.place_in_scripts(name)))
                .or_else(stated)
                .or_else(later)
        };
        document.location(&document.text.names_at(self.offset).find_map(place)?)
    }

    fn completion(&self) -> Value {
        let text = &self.document.text;
        let start = self
            .part
            .filter(|_| !self.document.is_library())
            .map_or(text.line_at(self.offset).start, |part| part.start);
        let typed = &text.source.text[start..self.offset];
        let (from, mut words) = match self.session().complete(typed) {
            _ if self.document.is_library() => (typed.len(), Vec::new()),
            Completion::Path(from, built_in) if built_in.is_empty() => {
                let from = from + typed[from..].rfind(['/', '"']).map_or(0, |at| at + 1);
                let folder = typed[..from].rsplit([' ', '"']).next().unwrap_or_default();
                let entries =
                    std::fs::read_dir(text.source.folder().join(folder)).into_iter().flatten().flatten();
                let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
                (
                    from,
                    std::collections::BTreeSet::from_iter(
                        names.filter(|name| name.starts_with(&typed[from..])),
                    )
                    .into_iter()
                    .collect(),
                )
            }
            Completion::Path(from, words) | Completion::Words(from, words) => (from, words),
        };
        words.truncate(MOST_COMPLETIONS);
        let range = text.range(start + from..self.offset);
        let item = |(rank, word)| json!({ "label": word, "sortText": format!("{rank:04}"), "textEdit": { "range": range, "newText": word } });
        json!({ "isIncomplete": true, "items": Vec::from_iter(words.iter().enumerate().map(item)) })
    }

    fn actions(&self) -> Value {
        let Document { text, uri, .. } = self.document;
        let line = text.line_at(self.part.map_or(self.offset, |part| part.end));
        let indentation = &line.text()[..line.text().len() - line.text().trim_start().len()];
        let line_end = if text.source.text.contains("\r\n") { "\r\n" } else { "\n" };
        let new_line = format!("{line_end}{indentation}");
        let action = |title: String, kind: &str, range, new: String| json!({ "title": title, "kind": kind, "edit": { "changes": { uri: [{ "range": text.range(range), "newText": new }] } } });
        let last = self.steps.last().zip(self.part);
        let searched = last.filter(|own| !own.0.reply.found.is_empty()).map(|(step, part)| {
            let command = without_comment(part);
            action(
                "Replace `auto` by the steps that it found".into(),
                "refactor.inline",
                command.start..command.end,
                step.reply.found.join(&new_line),
            )
        });
        // A hint takes the place of a `by` that failed, and goes before another command that did.
        let failed = last.filter(|own| own.0.reply.error.is_some()).map(|own| without_comment(own.1));
        let hints = self.session().hints().into_iter().take(MOST_HINTS).map(|hint| {
            let command = format!("by {}", hint.tactic);
            let (range, new) = match &failed {
                Some(part) if part.text().split_whitespace().next() == Some("by") => {
                    (part.start..part.end, command.clone())
                }
                Some(part) => (part.start..part.start, format!("{command}{new_line}")),
                None if line.text().trim().is_empty() => (line.end..line.end, command.clone()),
                None => (line.end..line.end, format!("{new_line}{command}")),
            };
            let title = match hint.leaves.as_deref() {
                None => command,
                Some([]) => format!("{command}  # closes the goal"),
                Some(leaves) => format!("{command}  # leaves {}", brief(join(leaves, "  and  "))),
            };
            action(title, "quickfix", range, new)
        });
        searched.into_iter().chain(hints).collect()
    }
}

/// A command without the comment that ends it, which an edit must leave.
fn without_comment(part: &Span) -> Span {
    let text = part.text().trim_end();
    let is_comment = |&at: &usize| {
        !text[at..].contains('\n')
            && ['"', '$'].iter().all(|&quote| text[..at].matches(quote).count() % 2 == 0)
    };
    part.slice(0..text.match_indices('#').map(|own| own.0).find(is_comment).unwrap_or(text.len())).trim()
}

fn symbols(document: &Document) -> Value {
    let mut names: Vec<(Span, &Span)> = Vec::new();
    for part in document.parts.iter().filter(|_| !document.is_library()) {
        names.extend(declared_names(part).into_iter().map(|name| (name, part)));
    }
    names.sort_by_key(|own| own.0.start);
    names.iter().map(|(name, part)| json!({ "name": name.text(), "kind": CONSTANT, "location": document.location(part) })).collect()
}

/// Five numbers for each, of which the line and the column are relative to the one before.
fn tokens(document: &Document, session: &Session) -> Value {
    let text = &document.text;
    let all = text.source.all();
    let mut data = Vec::new();
    let mut last = (0, 0);
    for (piece, category) in session.highlight(if document.is_library() { "" } else { all.text() }) {
        let piece = piece.trim();
        if let Some(kind) =
            TOKEN_TYPES.iter().position(|own| Some(own.0) == category).filter(|_| !piece.is_empty())
        {
            let (line, column) = text.line_and_column(all.of(piece).start);
            data.extend([
                line - last.0,
                column - if line == last.0 { last.1 } else { 0 },
                text.encoding.width(piece),
                kind,
                0,
            ]);
            last = (line, column);
        }
    }
    json!({ "data": data })
}
