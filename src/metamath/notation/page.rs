//! Shows a rule as premises over a line, and a whole system as a page.

use super::{Form, JUDGEMENT, Meaning, Part, Side};
use crate::kernel::metamath::Token;
use crate::metamath::AssertionId;
use crate::metamath::schema::instance;
use crate::metamath::theory::Theory;
use crate::source::wording::join;
use crate::term::{Sym, Term};
use textwrap::core::display_width;

/// Premises that are wider than this together get a line each.
const WIDEST_ROW: usize = 90;

impl Theory {
    /// `x notin y, …`, if the assertion has `$d` conditions. The variable of the narrower sort comes first.
    pub fn side_conditions(&self, id: AssertionId) -> Option<String> {
        let frame = self.frame(id);
        let condition = |&(a, b): &(u16, u16)| {
            let mut pair = [a, b].map(|number| frame.variables[usize::from(number)]);
            pair.sort_by_key(|variable| {
                (
                    self.grammar().constructors.iter().any(|own| own.typecode == variable.typecode),
                    variable.symbol,
                )
            });
            join(pair.map(|variable| self.library.notation.spelling(self.name(variable.symbol))), " notin ")
        };
        (!frame.disjoint.is_empty()).then(|| join(frame.disjoint.iter().map(condition), ", "))
    }

    /// `label : hypothesis  &  hypothesis  =>  conclusion`
    pub fn headline(&self, id: AssertionId) -> String {
        let frame = self.frame(id);
        let mut statements: Vec<_> =
            frame.statements().map(|tokens| self.spell(tokens, frame, &[])).collect();
        let conclusion = statements.pop().unwrap_or_default();
        let arrow = if statements.is_empty() { "" } else { "  =>  " };
        format!("{} : {}{arrow}{conclusion}", self.library.get(id).label, statements.join("  &  "))
    }

    pub fn inference_figure(&self, id: AssertionId) -> Vec<String> {
        let frame = self.frame(id);
        let spell = |tokens: &[Token]| self.spell(tokens, frame, &[]);
        let mut rows: Vec<String> = frame.essentials().map(|(.., tokens)| spell(tokens)).collect();
        if !rows.is_empty() && display_width(&rows.join("    ")) <= WIDEST_ROW {
            rows = vec![rows.join("    ")];
        }
        rows.push(spell(&frame.conclusion));
        let width = rows.iter().map(|row| display_width(row)).max().unwrap_or(0).min(WIDEST_ROW);
        let centred = |row: &String| " ".repeat(width.saturating_sub(display_width(row)) / 2) + row;
        let mut lines: Vec<String> = rows.iter().map(centred).collect();
        let conditions = self.side_conditions(id).map(|all| format!("  where {all}")).unwrap_or_default();
        lines.insert(
            lines.len() - 1,
            format!("{} {}{conditions}", "─".repeat(width), self.library.get(id).label),
        );
        lines
    }

    /// The command that declares `form`.
    fn declaration(&self, form: &Form) -> String {
        let notation = &self.library.notation;
        let spelt = |part: &Part| match *part {
            Part::Constant(spelling) => spelling,
            Part::Hole { variable, .. } => notation.spelling(variable),
        };
        let mut line = match form.sort.as_str() {
            JUDGEMENT => "judgement".to_owned(),
            _ => format!("syntax {} : {} =", form.name, notation.spelling(form.sort)),
        };
        line += &format!(" $ {} $", join(form.parts.iter().map(spelt), " "));
        let fixity = form.fixity.unwrap_or_default();
        line.extend(fixity.associativity.map(|side| if side == Side::Left { " left" } else { " right" }));
        line.extend(fixity.precedence.map(|precedence| format!(" {precedence}")));
        if let Meaning::Abbreviation(body) = &form.meaning {
            let variable = |part: &Part| {
                if let Part::Hole { variable, .. } = part { Some(Term::var(*variable)) } else { None }
            };
            // It is spelt in what came before it, since it would otherwise be folded into itself.
            let mut earlier = self.clone();
            earlier.library.notation = notation.refreshed();
            earlier
                .library
                .notation
                .forms
                .truncate(notation.forms.iter().position(|own| std::ptr::eq(&**own, form)).unwrap_or(0));
            let body = instance(body, &form.parts.iter().filter_map(variable).collect::<Vec<_>>());
            line += &format!(" means $ {} $", earlier.phrase(&body));
        }
        line
    }

    /// What `name` is in the notation: a sort, a variable or a form.
    pub fn describe_declared(&self, name: Sym) -> Vec<String> {
        let notation = &self.library.notation;
        let own = notation.names.get(&name).copied();
        let sort = own.filter(|own| notation.sorts.contains(own));
        let variable = own
            .and_then(|own| self.variable(own))
            .map(|own| format!("var {name} : {}", notation.spelling(self.name(own.typecode))));
        let forms = notation.forms.iter().filter(|form| form.name == name || Some(form.sort) == sort);
        let heading = sort.map(|_| format!("sort {name}")).into_iter().chain(variable);
        heading.chain(forms.map(|form| self.declaration(form))).collect()
    }

    /// The sorts, variables and forms, as the commands that declare them.
    pub fn signature(&self) -> Vec<String> {
        let notation = &self.library.notation;
        let spelt = |name: Sym| notation.spelling(name);
        let mut lines = Vec::from_iter(
            (!notation.sorts.is_empty())
                .then(|| format!("sort {}", join(notation.sorts.iter().map(|&sort| spelt(sort)), " "))),
        );
        let declared =
            self.library.database.symbols.iter().filter(|entry| notation.spellings.contains_key(&entry.name));
        let mut variables: Vec<_> =
            declared.filter_map(|entry| Some((entry.typecode?, spelt(entry.name)))).collect();
        variables.sort_by_key(|variable| variable.0);
        for group in variables.chunk_by(|a, b| a.0 == b.0) {
            lines.push(format!(
                "var {} : {}",
                join(group.iter().map(|variable| variable.1), " "),
                spelt(self.name(group[0].0))
            ));
        }
        lines.extend(notation.forms.iter().map(|form| self.declaration(form)));
        lines
    }

    /// The signature, then the rules as figures, then what has been proved.
    pub fn page(&self) -> Vec<String> {
        let mut lines = self.signature();
        let (rules, theorems): (Vec<_>, Vec<_>) =
            self.library.own().partition(|&id| self.library.get(id).is_axiom());
        for id in rules {
            lines.push(String::new());
            lines.extend(self.inference_figure(id));
        }
        lines.extend((!theorems.is_empty()).then(String::new));
        lines.extend(theorems.into_iter().map(|id| self.headline(id)));
        lines
    }
}
