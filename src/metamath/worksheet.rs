//! Reads and writes the proof worksheets (`.mmp`) of mmj2, yamma and metamath-lamp.

use super::draft::{Draft, Sketch};
use super::theory::Theory;
use super::writing::{Lines, disjoint_groups};
use crate::source::syntax::{Grammar, parse_flat};
use crate::source::wording::{UNDECODED, join};
use crate::source::{Error, Result, Source, Span};
use crate::term::{Contains, Head, Sym, Term};
use rustc_hash::FxHashMap;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/worksheet.pest"]
pub(crate) struct WorksheetParser;

impl Grammar for Rule {
    type Parser = WorksheetParser;

    fn describe(self) -> Option<&'static str> {
        Some(match self {
            Rule::opening | Rule::header | Rule::worksheet => "`$( <MM> <PROOF_ASST>`",
            Rule::theorem => "`THEOREM=`",
            Rule::step | Rule::name => "a step such as `3:1,2:mpd |- …`",
            Rule::reference | Rule::label => "a label",
            Rule::closing => "`$)`",
            Rule::EOI => "the end of the worksheet",
            _ => return None,
        })
    }
}

pub(crate) fn is_worksheet(text: &str) -> bool {
    text.split_whitespace().take(3).eq(["$(", "<MM>", "<PROOF_ASST>"])
}

pub(crate) struct Worksheet {
    pub theorem: Option<Span>,
    /// What `LOC_AFTER` names.
    place: Option<Span>,
    entries: Vec<Entry>,
    /// Those after the last step.
    comments: Vec<Span>,
}

/// What a worksheet says besides its steps, to be written out again.
#[derive(Default)]
pub(crate) struct Remarks {
    place: Option<Span>,
    /// Each with the statement of the step that it stands before.
    comments: Vec<(Span, Option<Term>)>,
}

struct Entry {
    /// Those just before it.
    comments: Vec<Span>,
    whole: Span,
    name: Span,
    premises: Vec<Span>,
    reference: Option<Span>,
    formula: Span,
}

/// A worksheet in a library's terms.
pub(crate) struct Understood {
    pub draft: Draft,
    /// The steps that are the theorem's hypotheses.
    pub hypotheses: Vec<usize>,
    pub remarks: Remarks,
}

impl Worksheet {
    pub fn parse(text: &Span) -> Result<Worksheet> {
        let mut worksheet =
            Worksheet { theorem: None, place: None, entries: Vec::new(), comments: Vec::new() };
        for pair in parse_flat(Rule::worksheet, text)?.into_inner() {
            let part = |rule| pair.clone().into_inner().find(|part| part.as_rule() == rule);
            let span = |rule| part(rule).map(|part| text.of(part.as_str()));
            let inside = |rule| {
                part(rule).into_iter().flat_map(|part| part.into_inner()).map(|part| text.of(part.as_str()))
            };
            if let Some((name, formula)) = span(Rule::name).zip(span(Rule::formula)) {
                let premises = inside(Rule::premises).collect();
                worksheet.entries.push(Entry {
                    comments: std::mem::take(&mut worksheet.comments),
                    whole: text.of(pair.as_str()),
                    name,
                    premises,
                    reference: span(Rule::reference),
                    formula,
                });
            }
            worksheet.theorem = worksheet.theorem.or(inside(Rule::theorem).next());
            worksheet.place = worksheet.place.or(inside(Rule::place).next());
            worksheet
                .comments
                .extend((pair.as_rule() == Rule::comment).then(|| text.of(pair.as_str().trim_end())));
        }
        Ok(worksheet)
    }

    /// Points out a comment that cannot be written out again as it was.
    pub fn warning(&self) -> Option<Error> {
        let mut comments = self.entries.iter().flat_map(|entry| &entry.comments).chain(&self.comments);
        let damaged = comments.find(|comment| comment.text().contains(UNDECODED))?;
        Some(
            damaged
                .error("this comment has bytes that are not UTF-8, which an export writes as `?`")
                .note("save the file as UTF-8"),
        )
    }

    /// The same worksheet as a script can hold it, where the first `$)` ends the command.
    pub fn as_command(&self) -> String {
        let comments =
            |all: &[Span]| join(all.iter().map(|own| legible(own).replace("$)", "$ )") + "\n"), "");
        let entry =
            |own: &Entry| comments(&own.comments) + &join(own.whole.text().split_whitespace(), " ") + "\n";
        let [theorem, place] = [&self.theorem, &self.place].map(|own| own.as_ref().map_or("", Span::text));
        let entries = join(self.entries.iter().map(entry), "");
        format!(
            "$( <MM> <PROOF_ASST> THEOREM={theorem} LOC_AFTER={place}\n{entries}{}$)",
            comments(&self.comments)
        )
    }

    pub fn understood(&self, theory: &Theory) -> Result<Understood> {
        let remarks = Remarks { place: self.place.clone(), comments: Vec::new() };
        let mut understood = Understood { draft: Draft::default(), hypotheses: Vec::new(), remarks };
        let mut unknowns = Vec::new();
        let mut places = FxHashMap::<&str, usize>::default();
        for entry in &self.entries {
            let place = understood.draft.steps.len();
            let earlier = |name: &Span| match name.text() {
                "?" => Ok(None),
                text => places
                    .get(text)
                    .copied()
                    .map(Some)
                    .ok_or_else(|| name.error(format!("no step before this one is named `{text}`"))),
            };
            let local = entry.reference.as_ref().and_then(|own| Some(own.of(own.text().strip_prefix('#')?)));
            let same = local.as_ref().map(earlier).transpose()?.flatten();
            let premises = entry.premises.iter().map(earlier).collect::<Result<_>>()?;
            let name = entry.name.text();
            let short = name.strip_prefix(['h', 'H']).filter(|rest| !rest.is_empty());
            for name in [name].into_iter().chain(short) {
                if places.insert(name, same.unwrap_or(place)).is_some() {
                    return Err(entry.name.error(format!("two steps are named `{name}`")));
                }
            }
            if name.eq_ignore_ascii_case("qed") {
                understood.draft.conclusion = Some(same.unwrap_or(place));
            }
            if same.is_none() {
                understood.hypotheses.extend(short.map(|_| place));
                understood.draft.steps.push(Sketch {
                    rule: entry.reference.as_ref().map(|label| Sym::new(label.text())),
                    statement: statement(theory, &entry.formula, &mut unknowns)?,
                    premises,
                    name: Some(entry.name.clone()),
                    values: Vec::new(),
                });
            }
            let stated = &understood.draft.steps[same.unwrap_or(place)].statement;
            understood
                .remarks
                .comments
                .extend(entry.comments.iter().map(|own| (own.clone(), stated.clone())));
        }
        understood.remarks.comments.extend(self.comments.iter().map(|own| (own.clone(), None)));
        understood.draft.conclusion.ok_or_else(|| Error::new("the worksheet has no step `qed`"))?;
        Ok(understood)
    }
}

fn legible(comment: &Span) -> String {
    comment.text().replace(|letter: char| letter.is_control() && !letter.is_whitespace(), "?")
}

/// The letter after the `&` of a work variable of this type: `W` for wff, `C` for class and `S` for setvar.
fn initial(sort: Sym) -> char {
    sort.as_str().chars().next().unwrap_or('W').to_ascii_uppercase()
}

/// Reads a formula, in which `&W1` is a work variable. `unknowns` holds those met so far.
fn statement<'t>(
    theory: &Theory,
    formula: &'t Span,
    unknowns: &mut Vec<(&'t str, Sym)>,
) -> Result<Option<Term>> {
    let mut words = Vec::new();
    for word in formula.text().split_whitespace() {
        let letter = word
            .strip_prefix('&')
            .filter(|_| theory.symbol(Sym::new(word)).is_none())
            .and_then(|rest| rest.chars().next());
        let sorts =
            theory.grammar().types.iter().copied().filter(|&code| Some(initial(theory.name(code))) == letter);
        words.push(match sorts.min() {
            Some(code) => {
                let known = unknowns.iter().position(|own| own.0 == word);
                format!(
                    "?{}",
                    1 + known.unwrap_or_else(|| (unknowns.len(), unknowns.push((word, theory.name(code)))).0)
                )
            }
            None if theory.symbol(Sym::new(word)).is_none() => {
                return Err(theory.library.unknown_symbol(word).at(&formula.of(word)));
            }
            None => word.into(),
        });
    }
    if words.is_empty() {
        return Ok(None);
    }
    let work = |number: u32| Some(Term::leaf(Head::Work(number, unknowns.get(number as usize - 1)?.1)));
    let read = theory.raw_statement(&Source::new("", words.join(" ")).all(), &work);
    read.map(Some).map_err(|error| formula.trim().error(error.message()))
}

/// The worksheet of a draft whose steps all have their statements, each after its premises. A comment goes before
/// the step that it had, or at the end if no step says the same any more.
pub(crate) fn write(
    theory: &Theory,
    label: Sym,
    hypotheses: &[(Sym, Term)],
    draft: &Draft,
    remarks: &Remarks,
) -> Result<Vec<u8>> {
    let place = remarks.place.as_ref().map_or("?", Span::text);
    let mut bytes = format!("$( <MM> <PROOF_ASST> THEOREM={label}  LOC_AFTER={place}\n\n").into_bytes();
    let mut comments = remarks.comments.clone();
    let spell = |statement: &Term| {
        let named = |leaf: &Term| match leaf.head() {
            Head::Work(number, sort) => Some(Term::var(Sym::new(&format!("&{}{number}", initial(*sort))))),
            _ => None,
        };
        let statement = statement.substitute(Contains::WORK, &mut { named });
        let turnstile = theory.hidden_turnstile(&statement).map(|symbol| theory.name(symbol).to_string());
        Vec::from_iter(
            turnstile.into_iter().chain(theory.symbols(&statement).map(|leaf| leaf.as_symbol().to_string())),
        )
    };
    let mut entry = |field: String, statement: &Term| {
        for (comment, _) in comments.extract_if(.., |own| own.1.as_ref() == Some(statement)) {
            bytes.extend(format!("{}\n\n", legible(&comment)).bytes());
        }
        let mut out = Lines::new(&mut bytes);
        out.line(0, [format!("{field:19}")])?;
        out.indent = 20;
        spell(statement).iter().try_for_each(|word| out.word(word))?;
        out.end()
    };
    for (number, (name, statement)) in (1..).zip(hypotheses) {
        // A name of the session's own might be a label of the library.
        let name = if theory.before.is_some() { name.to_string() } else { format!("{label}.{number}") };
        entry(format!("h{number}::{name}"), statement)?;
    }
    let mut numbers = Vec::new();
    let mut last = hypotheses.len();
    for (place, step) in draft.steps.iter().enumerate() {
        let hypothesis = hypotheses.iter().position(|own| Some(own.0) == step.rule).map(|index| index + 1);
        let is_conclusion = draft.conclusion == Some(place);
        last += usize::from(hypothesis.is_none());
        numbers.push(hypothesis.unwrap_or(last));
        let Some(statement) = step.statement.as_ref().filter(|_| hypothesis.is_none() || is_conclusion)
        else {
            continue;
        };
        let name = if is_conclusion { "qed".into() } else { last.to_string() };
        let premises = join(
            step.premises.iter().map(|premise| premise.map_or("?".into(), |own| numbers[own].to_string())),
            ",",
        );
        let reference =
            hypothesis.map(|number| format!("#{number}")).or(step.rule.map(|rule| rule.to_string()));
        entry(format!("{name}:{premises}:{}", reference.unwrap_or_default()), statement)?;
    }
    bytes.extend(join(comments.iter().map(|own| format!("\n{}\n", legible(&own.0))), "").bytes());
    let mut out = Lines::new(&mut bytes);
    if let Some(frame) = theory.before.map(|id| theory.frame(id)) {
        for group in disjoint_groups(&frame.disjoint) {
            out.line(
                0,
                ["$d"]
                    .into_iter()
                    .chain(group.iter().map(|&number| theory.name(frame.variables[number].symbol).as_str())),
            )?;
        }
    }
    out.end()?;
    bytes.extend(b"\n$)\n");
    Ok(bytes)
}
