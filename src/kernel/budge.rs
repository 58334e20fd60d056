//! The Budge-TP checker.
//!
//! Trusted: this file and `str::replace`. A [`Theorem`] can be made only by [`derive`], from a rule
//! and other theorems, so holding one shows that its text follows from the declared rules.

use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub hypotheses: Vec<String>,
    pub conclusion: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Theorem(Arc<str>);

impl Theorem {
    pub fn text(&self) -> &Arc<str> {
        &self.0
    }
}

/// What a derivation starts from. A theorem serves as a rule without hypotheses.
#[derive(Clone, Copy)]
pub(crate) enum Basis<'a> {
    Rule(&'a Rule),
    Theorem(&'a Theorem),
}

impl<'a> Basis<'a> {
    pub fn hypotheses(self) -> &'a [String] {
        match self {
            Basis::Rule(rule) => &rule.hypotheses,
            Basis::Theorem(_) => &[],
        }
    }

    pub fn conclusion(self) -> &'a str {
        match self {
            Basis::Rule(rule) => &rule.conclusion,
            Basis::Theorem(theorem) => &theorem.0,
        }
    }
}

#[derive(Debug, PartialEq)]
pub(crate) enum Fault {
    ArgumentCount { expected: usize },
    Mismatch { argument: usize, expected: String, given: String },
    TooLong { length: usize },
}

/// Replaces each key by its value, one after another, so a later key also acts on earlier values.
/// No text longer than `longest` bytes is built.
pub(crate) fn substitute<'a>(
    text: &str,
    values: impl IntoIterator<Item = (char, &'a str)>,
    longest: usize,
) -> Result<String, Fault> {
    let mut text = text.to_owned();
    for (key, value) in values {
        let uses = text.matches(key).count();
        let length = (text.len() - uses * key.len_utf8()).saturating_add(uses.saturating_mul(value.len()));
        if length > longest {
            return Err(Fault::TooLong { length });
        }
        if uses > 0 {
            text = text.replace(key, value);
        }
    }
    Ok(text)
}

pub(crate) fn derive(
    basis: Basis<'_>,
    substitution: &[(char, &Theorem)],
    arguments: &[&Theorem],
    longest: usize,
) -> Result<Theorem, Fault> {
    let substituted =
        |text: &str| substitute(text, substitution.iter().map(|(key, value)| (*key, &*value.0)), longest);
    if arguments.len() != basis.hypotheses().len() {
        return Err(Fault::ArgumentCount { expected: basis.hypotheses().len() });
    }
    for (argument, (hypothesis, theorem)) in basis.hypotheses().iter().zip(arguments).enumerate() {
        let expected = substituted(hypothesis)?;
        let given = substituted(&theorem.0)?;
        if expected != given {
            return Err(Fault::Mismatch { argument, expected, given });
        }
    }
    Ok(Theorem(substituted(basis.conclusion())?.into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rule(hypotheses: &[&str], conclusion: &str) -> Rule {
        Rule {
            hypotheses: hypotheses.iter().map(|&text| text.into()).collect(),
            conclusion: conclusion.into(),
        }
    }

    fn axiom(text: &str) -> Theorem {
        derive(Basis::Rule(&rule(&[], text)), &[], &[], 100).unwrap()
    }

    #[test]
    fn wrong_derivations_are_refused() {
        let double = rule(&["Mx"], "Mxx");
        let i = axiom("I");
        let mi = axiom("MI");
        let attempt = |value: &Theorem, arguments: &[&Theorem], longest| {
            derive(Basis::Rule(&double), &[('x', value)], arguments, longest)
                .map(|theorem| theorem.0.to_string())
        };
        assert_eq!(attempt(&i, &[&mi], 100), Ok("MII".into()));
        assert_eq!(attempt(&i, &[], 100), Err(Fault::ArgumentCount { expected: 1 }));
        assert_eq!(attempt(&i, &[&mi, &mi], 100), Err(Fault::ArgumentCount { expected: 1 }));
        assert_eq!(
            attempt(&mi, &[&mi], 100),
            Err(Fault::Mismatch { argument: 0, expected: "MMI".into(), given: "MI".into() })
        );
        assert_eq!(attempt(&i, &[&mi], 2), Err(Fault::TooLong { length: 3 }));
    }

    #[test]
    fn a_later_key_rewrites_an_earlier_value() {
        let pair = rule(&[], "xy");
        let y = axiom("y");
        let a = axiom("A");
        assert_eq!(&*derive(Basis::Rule(&pair), &[('x', &y), ('y', &a)], &[], 100).unwrap().0, "AA");
        assert_eq!(&*derive(Basis::Rule(&pair), &[('y', &a), ('x', &y)], &[], 100).unwrap().0, "yA");
    }
}
