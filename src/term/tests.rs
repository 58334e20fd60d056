//! Laws of printing, matching and unification, on seeded random terms.

use super::expr::Expr;
use super::index::Index;
use super::position::Order;
use super::unify::{mgu, tmgu};
use super::*;
use crate::source::{Budget, Limits, Source};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// Parses a formula in which the names starting with `u` to `z` are variables.
pub(crate) fn term(text: &str) -> Term {
    let expr =
        Expr::parse(&Source::new("test", text).all()).unwrap_or_else(|error| panic!("{text}: {error}"));
    quote::quote(&expr, &|name| matches!(name.as_str().as_bytes()[0], b'u'..=b'z')).unwrap()
}

pub(crate) fn seeded(quick: u32) -> Config {
    let cases = std::env::var("QUOD_CASES").map_or(quick, |count| count.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() }
}

pub(crate) fn first_order() -> impl Strategy<Value = Term> {
    prop::sample::select(vec!["x", "y", "z", "a", "b"]).prop_map(term).prop_recursive(4, 16, 2, |inner| {
        prop_oneof![
            inner.clone().prop_map(|a| Term::call("g", [a])),
            (inner.clone(), inner).prop_map(|(a, b)| Term::call("f", [a, b])),
        ]
    })
}

fn any_formula() -> impl Strategy<Value = Term> {
    let leaves = vec![
        "x",
        "y",
        "a",
        "0",
        "-3",
        "1.5",
        "true",
        "nil",
        "[]",
        "123456789012345678901234567890",
        "cons",
        "'true'",
        r"'a \u28;'",
        r#""a\"\\""#,
    ];
    let forms = vec![
        "(@) && (%)",
        "(@) || (%)",
        "(@) => (%)",
        "(@) <=> (%)",
        "(@) = (%)",
        "(@) <= (%) < a",
        "(@) + (%)",
        "(@) - (%)",
        "(@) * (%)",
        "(@) / (%)",
        "!(@)",
        "-(@)",
        "f(@, %)",
        "(@)(%)",
        "(@, %)",
        "[@, %]",
        "cons(@, %)",
        "lab(s, @)",
        "x.(@)",
        "(x, y).(@)",
        "forall x . (@)",
        "exists y . (@)",
        "forall x in (@) . (%)",
        "apply(@, %)",
        "(@)(%, y)",
        "exists nil . (@)",
    ];
    let text = prop::sample::select(leaves).prop_map(String::from).prop_recursive(5, 32, 2, move |inner| {
        (prop::sample::select(forms.clone()), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('@', &a).replace('%', &b))
    });
    text.prop_map(|text| term(&text))
}

fn substitution(values: impl Strategy<Value = Term>) -> impl Strategy<Value = Subst> {
    prop::collection::vec(values, 3)
        .prop_map(|values| ["x", "y", "z"].map(Sym::new).into_iter().zip(values).collect())
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn printing_then_parsing_gives_the_formula_back(formula in any_formula(), subst in substitution(any_formula())) {
        let formula = subst.apply(&formula);
        prop_assert_eq!(term(&formula.to_string()), formula);
    }

    #[test]
    fn a_replacement_and_a_simplification_print_as_they_are(
        formula in any_formula(), part in any_formula(), place in any::<prop::sample::Index>(),
    ) {
        let position = formula.positions(Order::TopDown).nth(place.index(formula.size())).unwrap();
        let replaced = formula.replace(&position.path(), part).unwrap();
        prop_assume!(replaced.is_closed());
        let simplified = simplify::simplify(&replaced, &Budget::new(Limits::default())).unwrap();
        for result in [replaced, simplified] {
            prop_assert_eq!(term(&result.to_string()), result);
        }
    }

    #[test]
    fn every_instance_is_matched(pattern in any_formula(), subst in substitution(first_order())) {
        let instance = subst.apply(&pattern);
        prop_assert_eq!(Subst::matching(&pattern, &instance).map(|found| found.apply(&pattern)), Some(instance));
    }

    #[test]
    fn a_match_is_an_instance(pattern in first_order(), subject in first_order()) {
        if let Some(found) = Subst::matching(&pattern, &subject) {
            prop_assert_eq!(found.apply(&pattern), subject);
        }
    }

    #[test]
    fn a_unifier_unifies_and_is_idempotent(a in first_order(), b in first_order()) {
        prop_assert_eq!(mgu(&a, &b).is_some(), mgu(&b, &a).is_some());
        if let Some(found) = mgu(&a, &b) {
            prop_assert_eq!(found.apply(&a), found.apply(&b));
            prop_assert_eq!(found.apply(&found.apply(&a)), found.apply(&a));
        }
    }

    #[test]
    fn the_unifier_is_the_most_general(a in first_order(), subst in substitution(first_order())) {
        let apart = Subst::renaming_apart(&term("(x, y, z)"), &a);
        let instance = apart.apply(&subst.apply(&a));
        let found = mgu(&a, &instance).expect("a term unifies with its instance, renamed apart");
        prop_assert!(Subst::matching(&found.apply(&a), &instance).is_some());
    }

    #[test]
    fn the_index_misses_nothing(filed in prop::collection::vec(first_order(), 20), query in first_order()) {
        let mut index = Index::default();
        filed.iter().enumerate().for_each(|(number, term)| index.insert(term, number));
let mut unifiable = Vec::new();
let mut general = Vec::new();
        index.candidates(&query, Some(Contains::VAR), &mut |&number| unifiable.push(number));
        index.candidates(&query, None, &mut |&number| general.push(number));
        for (number, term) in filed.iter().enumerate() {
            prop_assert!(mgu(term, &query).is_none() || unifiable.contains(&number));
            prop_assert!(Subst::matching(term, &query).is_none() || general.contains(&number));
        }
    }

    #[test]
    fn replacing_a_subterm_by_itself_changes_nothing(formula in any_formula()) {
        for order in [Order::TopDown, Order::BottomUp] {
            prop_assert_eq!(formula.positions(order).count(), formula.size());
            for position in formula.positions(order) {
                let subterm = position.within(&formula).unwrap().clone();
                prop_assert_eq!(formula.replace(&position.path(), subterm), Some(formula.clone()));
            }
        }
    }
}

#[test]
fn substitution_does_not_capture() {
    let subst = Subst::matching(&term("y"), &term("x")).unwrap();
    assert_eq!(subst.apply(&term("forall x . p(x, y)")).to_string(), "forall x1 . p(x1, x)");
    assert_eq!(term("forall x . p(x)"), term("forall y . p(y)"));
    assert!(Subst::matching(&term("forall x . y"), &term("forall x . p(x)")).is_none());
    assert!(mgu(&term("forall x . y"), &term("forall x . p(x)")).is_none());
}

#[test]
fn unification_checks_occurrences_and_survives_doubling() {
    assert!(mgu(&term("x"), &term("f(x)")).is_none());
    let side = |form: &dyn Fn(usize) -> String| {
        term(&format!("f({})", crate::source::wording::join((0..90).map(form), ", ")))
    };
    let names = side(&|n| format!("x{}, y{0}", n + 1));
    let doubles = side(&|n| format!("g(x{n}, x{n}), g(y{n}, y{n})"));
    assert!(mgu(&Term::call("p", [names, term("x90")]), &Term::call("p", [doubles, term("y90")])).is_some());
}

#[test]
fn trivial_unification_never_takes_terms_apart() {
    let binding = |value: &str| Subst::matching(&term("z"), &term(value)).unwrap();
    assert_eq!(tmgu(&binding("nil"), &binding("u")).unwrap().apply(&term("u")), term("nil"));
    assert_eq!(tmgu(&binding("x"), &binding("u")).unwrap().apply(&term("p(x, u)")), term("p(u, u)"));
    assert!(tmgu(&binding("cons(x, y)"), &binding("cons(a, b)")).is_none());
}

#[test]
fn simplification_keeps_meaning() {
    let budget = Budget::new(Limits::default());
    for (before, after) in [
        ("1/3 + 1/6 = 0.5 && p", "p"),
        ("f(2 * 3 - 7) = f(x)", "f(-1) = f(x)"),
        ("f(x) = f(x) => 2 < 1", "false"),
        ("f(true && a)", "f(true && a)"),
        ("a = b || 1/0 = 2", "a = b || 1/0 = 2"),
        ("p && !p", "false"),
        ("lab(s, false) && p", "false"),
        ("x.(true && a)", "x.true && a"),
        ("(x.y.x + 1)(2)(b) = (f.f(3))(x.x)", "true"),
        ("(x.!x(x))(x.!x(x)) && true", "(x.!x(x))(x.!x(x))"),
        ("(x.a)((x.x(x))(x.x(x)))", "a"),
        ("forall x . x = x", "true"),
    ] {
        assert_eq!(simplify::simplify(&term(before), &budget).unwrap().to_string(), after, "{before}");
    }
}

#[test]
fn a_million_levels_are_printed_compared_and_dropped() {
    let tower = || (0..1_000_000).fold(term("x"), |below, _| Term::call("s", [below]));
    assert_eq!(tower().to_string().len(), 3_000_001);
    assert!(tower() == tower());
}
