//! Random notations: what is printed reads back, and has no bracket to spare.

use crate::support::{Commands, cases, session};
use fastrand::Rng;

/// The variables of each sort.
const VARIABLES: [[&str; 3]; 2] = [["a", "b", "c"], ["x", "y", "z"]];
const SYMBOLS: [&str; 14] = ["+", "*", "->", "~", "!", ",", ".", "λ", "∧", "if", "of", "[", "]", "-"];
/// `_` is a hole and `o` a symbol.
const SHAPES: [&str; 12] = ["_o_", "_o_", "_o_", "o_", "o_", "_o", "__", "o_o_", "_o_o_", "o_o", "_o_o", "o"];

enum Part {
    Symbol(&'static str),
    Hole(usize),
}

/// Each form with its sort.
struct Notation(Vec<(usize, Vec<Part>)>);

impl Notation {
    /// Declares some forms, leaving out those that quod refuses as repeated.
    fn declare(session: &mut quod::Session, random: &mut Rng, shares_symbols: bool) -> Notation {
        let mut forms = Vec::new();
        let mut unused = SYMBOLS.to_vec();
        random.shuffle(&mut unused);
        if random.bool() {
            session.ok("syntax inside : s0 = $ x $");
            forms.push((0, vec![Part::Hole(1)]));
        }
        for number in 0..6 {
            let sort = random.usize(..3) / 2;
            let shape = random.choice(SHAPES).unwrap();
            let part = |kind| match kind {
                '_' => Part::Hole(if random.u8(..4) == 0 { 1 - sort } else { sort }),
                _ if shares_symbols => Part::Symbol(SYMBOLS[random.usize(..6)]),
                _ => Part::Symbol(unused.pop().unwrap()),
            };
            let parts: Vec<Part> = shape.chars().map(part).collect();
            let mut holes = 0..;
            let written = Vec::from_iter(parts.iter().map(|part| match *part {
                Part::Symbol(symbol) => symbol,
                Part::Hole(sort) => VARIABLES[sort][holes.next().unwrap()],
            }));
            let side = random.choice(["left", "right", ""]).unwrap();
            let precedence = random.choice(["1", "2", "3", ""]).unwrap();
            let command =
                format!("syntax f{number} : s{sort} = $ {} $ {side} {precedence}", written.join(" "));
            forms.extend(session.execute(&command).ok().map(|_| (sort, parts)));
        }
        Notation(forms)
    }

    /// With every pair of brackets.
    fn phrase(&self, sort: usize, depth: usize, random: &mut Rng) -> String {
        let forms = Vec::from_iter(self.0.iter().filter(|form| form.0 == sort && depth > 0));
        let Some((_, parts)) = random.choice(forms).filter(|_| random.u8(..6) > 0) else {
            return random.choice(VARIABLES[sort]).unwrap().into();
        };
        let spelt = |part: &Part| match *part {
            Part::Symbol(symbol) => symbol.to_owned(),
            Part::Hole(sort) => self.phrase(sort, depth - 1, random),
        };
        format!("( {} )", Vec::from_iter(parts.iter().map(spelt)).join(" "))
    }
}

/// `text` without each of its pairs of brackets in turn.
fn with_fewer_brackets(text: &str) -> Vec<String> {
    let mut open = Vec::new();
    let mut found = Vec::new();
    for (at, letter) in text.char_indices() {
        open.extend((letter == '(').then_some(at));
        if let Some(start) = open.pop_if(|_| letter == ')') {
            found.push(format!("{} {} {}", &text[..start], &text[start + 1..at], &text[at + 1..]));
        }
    }
    found
}

#[test]
fn what_is_printed_reads_back_and_needs_all_its_brackets() {
    let count = cases(150);
    let mut read = 0;
    for seed in 0..count {
        let mut random = Rng::with_seed(seed);
        let mut session = session("sort s0 s1\nvar a b c : s0\nvar x y z : s1");
        let notation = Notation::declare(&mut session, &mut random, seed % 3 == 0);
        let declared = session.ok("list syntax");
        for _ in 0..8 {
            let whole = notation.phrase(0, 3, &mut random);
            let printed = match session.execute(&format!("eval $ {whole} $")) {
                Err(error) if error.message().contains("two ways") => continue,
                other => other.unwrap_or_else(|error| panic!("{declared}{whole}\n{error}")),
            };
            let mut is_same =
                |text: &str| session.execute(&format!("expect {} = $ {whole} $", text.trim())).is_ok();
            assert!(is_same(&printed), "{declared}{whole} is printed as {printed}");
            for shorter in with_fewer_brackets(&printed) {
                assert!(!is_same(&shorter), "{declared}{printed} could be {shorter}");
            }
            read += 1;
        }
    }
    println!("{read} phrases in {count} notations");
    assert!(read > 6 * count);
}
