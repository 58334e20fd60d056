//! What each piece of a command is, for the prompt and for editors to colour.

use super::{Session, commands};
use crate::budge::parse::is_statement;
use crate::metamath::notation::tables::Word;
use crate::term::syntax::{Scanner, Within};

const KEYWORDS: [&str; 21] = [
    "for", "if", "else", "continue", "break", "end", "inf", "pre", "post", "inv", "forall", "exists", "in",
    "suffix", "given", "omega", "where", "notin", "left", "right", "means",
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Category {
    /// Or the name of a Budge statement.
    Command,
    Keyword,
    Number,
    /// Also a constant of a notation.
    Quoted,
    Comment,
    Variable,
    Unknown,
}

type Piece<'t> = (&'t str, Option<Category>);

fn is_command(word: &str) -> bool {
    word == "program" || commands::all().any(|command| command.name == word)
}

impl Session {
    /// The pieces make up the text, and none goes on past the end of a line.
    pub(crate) fn highlight<'t>(&self, text: &'t str) -> Vec<Piece<'t>> {
        let mut scanner = Scanner::default();
        let mut pieces = Vec::new();
        for line in text.split_inclusive('\n') {
            match line.split_once(':').filter(|_| scanner.depth == 0 && is_statement(line)) {
                Some((name, _)) => {
                    let rest = &line[name.len()..];
                    let (code, comment) = rest.split_at(rest.find('#').unwrap_or(rest.len()));
                    pieces.push((name, Some(Category::Command)));
                    for part in code.split_inclusive("->") {
                        let (before, arrow) = part.split_at(part.strip_suffix("->").unwrap_or(part).len());
                        pieces.extend([(before, None), (arrow, Some(Category::Keyword))]);
                    }
                    pieces.push((comment, Some(Category::Comment)));
                }
                None => self.highlight_line(line, &mut scanner, &mut pieces),
            }
        }
        pieces.retain(|piece| !piece.0.is_empty());
        pieces
    }

    fn highlight_line<'t>(&self, mut line: &'t str, scanner: &mut Scanner, pieces: &mut Vec<Piece<'t>>) {
        let world = &self.timeline.state.world;
        let letters: Vec<(char, Within)> =
            line.chars().map(|letter| (letter, scanner.feed(letter))).collect();
        let is_word = |letter: char| letter.is_alphanumeric() || "_-".contains(letter);
        let mut is_first = true;
        for run in
            letters.chunk_by(|a, b| a.1 == b.1 && (a.1 != Within::Code || is_word(a.0) == is_word(b.0)))
        {
            let text;
            (text, line) = line.split_at(run.iter().map(|entry| entry.0.len_utf8()).sum());
            let category = match run[0].1 {
                Within::Math if world.library.notation.is_active() => {
                    let category = |word| match word {
                        Word::Constant => Category::Quoted,
                        Word::Variable(_) => Category::Variable,
                        Word::Unknown => Category::Unknown,
                    };
                    pieces.extend(
                        world
                            .theory(None)
                            .tables()
                            .pieces(text)
                            .map(|(piece, word)| (piece, word.map(category))),
                    );
                    continue;
                }
                Within::Comment => Some(Category::Comment),
                Within::Text | Within::Math => Some(Category::Quoted),
                Within::Code if is_first && is_command(text) => Some(Category::Command),
                Within::Code if KEYWORDS.contains(&text) => Some(Category::Keyword),
                Within::Code => {
                    text.chars().all(|letter| letter.is_ascii_digit()).then_some(Category::Number)
                }
            };
            is_first &= text.trim().is_empty() || text == "fail";
            pieces.push((text, category));
        }
    }
}
