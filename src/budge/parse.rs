//! Reads Budge-TP statements.

use crate::kernel::budge as checker;
use crate::source::syntax::{Grammar, parse_flat};
use crate::source::wording::{UNDECODED, odd_character};
use crate::source::{Error, Result, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/budge.pest"]
pub(crate) struct BudgeParser;

impl Grammar for Rule {
    type Parser = BudgeParser;

    fn describe(self) -> Option<&'static str> {
        match self {
            Rule::colon => Some("`:` after the name"),
            Rule::assignment | Rule::key | Rule::EOI => Some("a substitution such as `x=tA;y=tB`"),
            _ => None,
        }
    }
}

pub(crate) struct Statement {
    pub name: Span,
    pub body: Body,
    pub warning: Option<Error>,
}

pub(crate) enum Body {
    Rule(checker::Rule),
    /// Not split yet, since files and the shell read it differently.
    Theorem(Span),
    Prose(String),
}

/// `RULE SUBST ARG…`
pub(crate) struct Citation {
    pub rule: Span,
    pub substitution: Vec<(Span, Span)>,
    pub arguments: Vec<Span>,
}

/// Whether a command is a Budge statement: one word starting with `r`, `t` or `p`, then a colon.
pub(crate) fn is_statement(command: &str) -> bool {
    let Some((name, _)) = command.split_once(':') else { return false };
    let name = name.trim();
    name.starts_with(['r', 't', 'p'])
        && !name.contains(|letter: char| letter.is_whitespace() || letter == '#')
}

/// The statement on `line`, unless it is blank or only a comment.
pub(crate) fn statement(line: &Span) -> Result<Option<Statement>> {
    let code = line.text().split('#').next().unwrap_or_default();
    if code.trim().is_empty() {
        return Ok(None);
    }
    if let Some(at) = code.find(UNDECODED) {
        return Err(line
            .slice(at..at + 1)
            .error(format!("found {}", odd_character(UNDECODED).unwrap_or_default())));
    }
    let parts: Vec<_> =
        parse_flat(Rule::statement, line)?.into_inner().map(|part| line.of(part.as_str().trim())).collect();
    let [name, colon, text] = &parts[..] else { return Err(line.error("expected `NAME : …`")) };
    if text.text().is_empty() {
        return Err(colon.error("nothing follows the colon"));
    }
    let body = match name.text().chars().next() {
        Some('r') => {
            let parts =
                parse_flat(Rule::rule, text)?.into_inner().filter(|part| part.as_rule() == Rule::part);
            let mut hypotheses: Vec<String> = parts.map(|part| part.as_str().trim().into()).collect();
            Body::Rule(checker::Rule { conclusion: hypotheses.pop().unwrap_or_default(), hypotheses })
        }
        Some('t') => Body::Theorem(text.clone()),
        Some('p') => Body::Prose(text.text().into()),
        _ => return Err(name.error("a name must start with `r` (a rule), `t` (a theorem) or `p` (prose)")),
    };
    let warning = bracketed_arrow(text.text()).filter(|_| matches!(body, Body::Rule(_))).map(|at| {
        text.slice(at..at + 2)
            .error(format!("this `->` is inside brackets, but still splits `{}`", name.text()))
            .note("every `->` ends a hypothesis; write an implication in another way, such as `=>`")
    });
    Ok(Some(Statement { name: name.clone(), body, warning }))
}

/// Where a `->` stands between a bracket and its partner.
fn bracketed_arrow(text: &str) -> Option<usize> {
    const BRACKETS: [(char, char); 5] = [('(', ')'), ('[', ']'), ('{', '}'), ('⟨', '⟩'), ('⟦', '⟧')];
    // The closing bracket that each open one waits for, and the first arrow directly within it.
    let mut open: Vec<(char, Option<usize>)> = Vec::new();
    for (at, letter) in text.char_indices() {
        if let Some(pair) = BRACKETS.iter().find(|pair| pair.0 == letter) {
            open.push((pair.1, None));
        } else if let Some((_, Some(arrow))) = open.pop_if(|innermost| innermost.0 == letter) {
            return Some(arrow);
        } else if let Some(innermost) = open.last_mut().filter(|_| text[at..].starts_with("->")) {
            innermost.1.get_or_insert(at);
        }
    }
    None
}

/// A theorem's body as a `.btp` file has it: the second word is always the substitution.
pub(crate) fn strict_citation(body: &Span) -> Result<Citation> {
    let mut words = parse_flat(Rule::theorem, body)?.into_inner().filter(|word| word.as_rule() == Rule::word);
    let rule = words.next().map_or_else(|| body.clone(), |word| body.of(word.as_str()));
    let mut substitution = Vec::new();
    for piece in
        words.next().iter().flat_map(|word| word.as_str().split(';')).filter(|piece| !piece.is_empty())
    {
        let (key, value) = piece.split_once('=').ok_or_else(|| {
            (body.of(piece).error(format!("expected a substitution such as `x=tA`, but found `{piece}`")))
                .note(
                    "in a .btp file the substitution comes before the arguments; write `;` for an empty one",
                )
        })?;
        substitution.push((body.of(key), body.of(value)));
    }
    Ok(Citation { rule, substitution, arguments: words.map(|word| body.of(word.as_str())).collect() })
}

/// A theorem's body as the shell has it, up to any comment. The substitution may be left out;
/// `is_name` tells an argument with `=` in its name from one.
pub(crate) fn shell_citation(body: &Span, is_name: impl Fn(&str) -> bool) -> Result<Citation> {
    let mut words =
        parse_flat(Rule::shell_theorem, body)?.into_inner().map(|word| body.of(word.as_str())).peekable();
    let rule = words.next().unwrap_or_else(|| body.clone());
    let mut substitution = Vec::new();
    while let Some(word) = words.next_if(|word| word.text().contains(['=', ';']) && !is_name(word.text())) {
        for assignment in parse_flat(Rule::assignments, &word)?.into_inner() {
            let mut sides = assignment.into_inner().map(|side| word.of(side.as_str()));
            substitution.extend(sides.next().zip(sides.next()));
        }
    }
    Ok(Citation { rule, substitution, arguments: words.collect() })
}

/// The letter that `key` must be.
pub(crate) fn letter(key: &str) -> Result<char> {
    let mut letters = key.chars();
    match (letters.next(), letters.next()) {
        (Some(letter), None) if letter.is_lowercase() => Ok(letter),
        _ => Err(Error::new(format!("`{key}` cannot be substituted: a key is one lower-case letter"))),
    }
}
