//! The pest parser for every language that is built on formulas.

use crate::source::syntax::{DEEPEST_NESTING, Grammar, parse_nested, too_deep};
use crate::source::{Result, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/formula.pest"]
#[grammar = "../grammar/tactical.pest"]
#[grammar = "../grammar/command.pest"]
#[grammar = "../grammar/sigma.pest"]
#[grammar = "../grammar/strategy.pest"]
pub(crate) struct FormulaParser;

pub(crate) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

impl Grammar for Rule {
    type Parser = FormulaParser;

    fn describe(self) -> Option<&'static str> {
        Some(match self {
            Rule::EOI => "the end of the command",
            Rule::open => "`(`",
            Rule::close => "`)`",
            Rule::close_square => "`]`",
            Rule::open_curly | Rule::block | Rule::only_block => "`{`",
            Rule::close_curly => "`}`",
            Rule::comma => "`,`",
            Rule::semicolon => "`;`",
            Rule::colon => "`:`",
            Rule::dot => "`.`",
            Rule::equals => "`=`",
            Rule::backquote => "a closing backquote",
            Rule::arrow => "`->`",
            Rule::name
            | Rule::names
            | Rule::definition
            | Rule::term_rules
            | Rule::formula_rules
            | Rule::plan_rules => "a name",
            Rule::named_formula | Rule::data_sort => "a name",
            Rule::plain_lemma => "a formula",
            Rule::constructor => "a constructor",
            Rule::bar => "`|`",
            Rule::math => "a statement between `$` signs",
            Rule::expression
            | Rule::operand
            | Rule::only_expression
            | Rule::by
            | Rule::range_term
            | Rule::counter => "a formula",
            Rule::term_rule | Rule::formula_rule | Rule::formula_case | Rule::plan_rule => "a rule",
            Rule::iff | Rule::implies | Rule::or | Rule::and | Rule::relation | Rule::sum | Rule::product => {
                "an operator"
            }
            Rule::statement => "a statement",
            Rule::kw_for => "`for`",
            Rule::kw_end => "`end`",
            Rule::kw_else => "`else`",
            Rule::comparison => "a tactic",
            Rule::stated => "a goal",
            Rule::insertion | Rule::title => "a name",
            Rule::kw_after => "`after`",
            Rule::text => "text in quotes",
            Rule::only_program => "`tactical(NAME);`",
            Rule::kw_given => "`given`",
            Rule::kw_means => "`means`",
            Rule::kw_where => "`where`",
            Rule::kw_notin => "`notin`",
            Rule::associativity => "`left`, `right`",
            Rule::precedence => "a precedence",
            Rule::tag
            | Rule::sort_names
            | Rule::sorted_variables
            | Rule::syntax_form
            | Rule::inference_rule => "a name",
            Rule::side_condition => "a condition such as `x notin M`",
            Rule::judgement => "a form between `$` signs",
            Rule::defines => "`:=`",
            Rule::turnstile => "`|-`",
            Rule::place | Rule::direction => "`in NAME` or `out NAME`",
            Rule::strategy | Rule::component | Rule::run => "a strategy",
            Rule::kw_by => "`by`",
            Rule::kw_on => "`on`",
            Rule::kw_limit => "`limit`",
            Rule::directive | Rule::alternatives | Rule::preference | Rule::amount => {
                "`all NAME` or `some NAME`"
            }
            Rule::count | Rule::size => "a number",
            Rule::predicate | Rule::strategy_definition | Rule::new_names => "a name",
            Rule::query | Rule::feed => "a formula",
            Rule::word | Rule::label_word => "a name",
            _ => return None,
        })
    }
}

/// Parses `text` by `rule`, once it is known not to nest too deep.
pub(crate) fn parse(rule: Rule, text: &Span) -> Result<Pair<'_>> {
    let mut scanner = Scanner::default();
    scanner.scan(text.text());
    // Statements nest without brackets, after `if (…)` and `for (…)`.
    let unbracketed = ["if", "for", "while", "`", "in", "resolve"]
        .iter()
        .map(|word| text.text().matches(word).count())
        .sum::<usize>();
    if scanner.deepest > DEEPEST_NESTING {
        return Err(too_deep(&text.slice(scanner.deepest_at..scanner.deepest_at + 1)));
    }
    parse_nested(rule, text, scanner.deepest + unbracketed.min(DEEPEST_NESTING))
}

/// The parts of `pair` that carry meaning.
pub(crate) fn parts(pair: Pair<'_>) -> impl DoubleEndedIterator<Item = Pair<'_>> {
    use Rule::*;
    pair.into_inner().filter(|part| {
        !matches!(
            part.as_rule(),
            EOI | open
                | close
                | close_square
                | open_curly
                | close_curly
                | comma
                | semicolon
                | colon
                | dot
                | equals
                | backquote
                | bar
                | arrow
                | kw_tactical
                | kw_inf
                | kw_end
                | kw_if
                | kw_else
                | kw_for
                | kw_while
                | kw_pre
                | kw_post
                | kw_inv
                | kw_and_if
                | kw_given
                | kw_means
                | kw_where
                | kw_notin
                | kw_found
                | kw_after
                | kw_limit
                | defines
        )
    })
}

/// The first `N` meaningful parts of `pair`, which its rule is sure to have.
pub(crate) fn split<const N: usize>(pair: Pair<'_>) -> [Pair<'_>; N] {
    let mut parts = parts(pair);
    std::array::from_fn(|_| parts.next().expect("the grammar requires this part"))
}

/// The content of a `"…"` token. A backslash escapes only a quote or another backslash, so that
/// Budge's `a/\b` needs no doubling.
pub(crate) fn unquote(token: &str) -> String {
    let Some(inner) = token.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
        return token.into();
    };
    let mut text = String::new();
    let mut letters = inner.chars().peekable();
    while let Some(letter) = letters.next() {
        text.push(letters.next_if(|next| letter == '\\' && matches!(next, '"' | '\\')).unwrap_or(letter));
    }
    text
}

pub(crate) fn enquote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Whether `name`, written as it is, reads as that name.
pub(crate) fn is_identifier(name: &str) -> bool {
    let mut letters = name.chars();
    letters.next().is_some_and(|first| first == '_' || pest::unicode::XID_START(first))
        && letters.all(|letter| letter == '\'' || pest::unicode::XID_CONTINUE(letter))
        && !matches!(name, "forall" | "exists" | "if" | "else" | "true" | "false" | "nil")
}

/// `name` between single quotes, without any character that the [`Scanner`] would act on.
pub(super) fn escape_name(name: &str) -> String {
    let escaped = name.chars().map(|letter| match letter.is_control() || "'\\\"$#()[]{}".contains(letter) {
        true => format!("\\u{:x};", u32::from(letter)),
        false => letter.to_string(),
    });
    format!("'{}'", escaped.collect::<String>())
}

/// The inverse of [`escape_name`].
pub(super) fn unescape_name(token: &str) -> Option<String> {
    let mut pieces = token[1..token.len() - 1].split("\\u");
    let mut name = pieces.next()?.to_owned();
    for piece in pieces {
        let (code, rest) = piece.split_once(';')?;
        name.push(char::from_u32(u32::from_str_radix(code, 16).ok()?)?);
        name += rest;
    }
    Some(name)
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Within {
    #[default]
    Code,
    Text,
    Math,
    Comment,
}

/// Follows brackets, quotes and comments, without parsing.
#[derive(Clone, Default)]
pub(crate) struct Scanner {
    pub depth: usize,
    pub within: Within,
    pub deepest: usize,
    deepest_at: usize,
    /// Set once a bracket closes that was never opened.
    pub unbalanced: bool,
    escaped: bool,
}

impl Scanner {
    pub fn scan(&mut self, text: &str) {
        for (at, letter) in text.char_indices() {
            self.feed(letter);
            if self.depth > self.deepest && self.deepest <= DEEPEST_NESTING {
                (self.deepest, self.deepest_at) = (self.depth, at);
            }
        }
    }

    /// Reads one character, and says what it was part of.
    pub fn feed(&mut self, letter: char) -> Within {
        let before = self.within;
        let escaped = std::mem::take(&mut self.escaped);
        match (before, letter) {
            (Within::Text | Within::Comment, '\n') | (Within::Math, '$') => self.within = Within::Code,
            (Within::Text, '"') if !escaped => self.within = Within::Code,
            (Within::Text, '\\') => self.escaped = !escaped,
            (Within::Code, '"') => self.within = Within::Text,
            (Within::Code, '$') => self.within = Within::Math,
            (Within::Code, '#') => self.within = Within::Comment,
            (Within::Code, '(' | '[' | '{') => self.depth += 1,
            (Within::Code, ')' | ']' | '}') if self.depth == 0 => self.unbalanced = true,
            (Within::Code, ')' | ']' | '}') => self.depth -= 1,
            _ => {}
        }
        if before == Within::Code { self.within } else { before }
    }
}
