//! The characters of logic beyond ASCII, with their names in Metamath and in LaTeX.

const GLYPHS: &[(char, &str, &str)] = &[
    ('⊢', "|-", "vdash"),
    ('⊨', "|=", "models"),
    ('→', "->", "to"),
    ('←', "<-", "leftarrow"),
    ('↔', "<->", "leftrightarrow"),
    ('⇒', "=>", "Rightarrow"),
    ('⇔', "<=>", "Leftrightarrow"),
    ('⟶', "-->", "longrightarrow"),
    ('↦', "|->", "mapsto"),
    ('⇓', "||v", "Downarrow"),
    ('¬', "-.", "neg"),
    ('∧', "/\\", "land"),
    ('∨', "\\/", "lor"),
    ('∀', "A.", "forall"),
    ('∃', "E.", "exists"),
    ('⊥', "F.", "bot"),
    ('⊤', "T.", "top"),
    ('∈', "e.", "in"),
    ('∉', "e/", "notin"),
    ('⊂', "C.", "subset"),
    ('⊆', "C_", "subseteq"),
    ('⊃', ".C", "supset"),
    ('∪', "u.", "cup"),
    ('∩', "i^i", "cap"),
    ('∅', "(/)", "emptyset"),
    ('≠', "=/=", "neq"),
    ('≤', "<_", "leq"),
    ('≥', ">_", "geq"),
    ('≡', "==", "equiv"),
    ('×', "X.", "times"),
    ('·', "x.", "cdot"),
    ('∘', "o.", "circ"),
    ('□', "[]", "Box"),
    ('◇', "<>", "Diamond"),
    ('⊗', "(x)", "otimes"),
    ('⊕', "(+)", "oplus"),
    ('⊸', "-o", "multimap"),
    ('⟨', "<.", "langle"),
    ('⟩', ">.", "rangle"),
];

const GREEK: [(char, char, &str); 24] = [
    ('α', 'Α', "alpha"),
    ('β', 'Β', "beta"),
    ('γ', 'Γ', "gamma"),
    ('δ', 'Δ', "delta"),
    ('ε', 'Ε', "epsilon"),
    ('ζ', 'Ζ', "zeta"),
    ('η', 'Η', "eta"),
    ('θ', 'Θ', "theta"),
    ('ι', 'Ι', "iota"),
    ('κ', 'Κ', "kappa"),
    ('λ', 'Λ', "lambda"),
    ('μ', 'Μ', "mu"),
    ('ν', 'Ν', "nu"),
    ('ξ', 'Ξ', "xi"),
    ('ο', 'Ο', "omicron"),
    ('π', 'Π', "pi"),
    ('ρ', 'Ρ', "rho"),
    ('σ', 'Σ', "sigma"),
    ('τ', 'Τ', "tau"),
    ('υ', 'Υ', "upsilon"),
    ('φ', 'Φ', "phi"),
    ('χ', 'Χ', "chi"),
    ('ψ', 'Ψ', "psi"),
    ('ω', 'Ω', "omega"),
];

/// The Greek letters that look like Latin ones, and so have no command in LaTeX.
const LOOK_ALIKES: &str = "ΑΒΕΖΗΙΚΜΝΟΡΤΧο";

fn greek(letter: char) -> Option<String> {
    let (small, _, name) = GREEK.iter().find(|entry| entry.0 == letter || entry.1 == letter)?;
    Some(if letter == *small { (*name).into() } else { name[..1].to_uppercase() + &name[1..] })
}

/// `symbol` in the characters that Metamath allows.
pub(crate) fn ascii_name(symbol: &str) -> String {
    let name = |letter: char| match GLYPHS.iter().find(|glyph| glyph.0 == letter) {
        Some(glyph) => glyph.1.into(),
        None if letter.is_ascii_graphic() && letter != '$' => letter.into(),
        None if ('₀'..='₉').contains(&letter) => (u32::from(letter) - u32::from('₀')).to_string(),
        None => greek(letter).unwrap_or_else(|| format!("u{:04X}", u32::from(letter))),
    };
    symbol.chars().map(name).collect()
}

/// `text` for LaTeX's text mode, where none of it is a command.
pub(crate) fn latex(text: &str) -> String {
    let escaped = |letter: char| match GLYPHS.iter().find(|glyph| glyph.0 == letter) {
        Some(glyph) => format!("$\\{}$", glyph.2),
        // A typewriter font has each of these at its own code.
        None if "\\{}$&#^_~%<>|\"`".contains(letter) => format!("\\symbol{{{}}}", u32::from(letter)),
        None if letter == '-' => "-{}".into(),
        None if letter.is_ascii_graphic() || letter == ' ' => letter.into(),
        None => match greek(letter).filter(|_| !LOOK_ALIKES.contains(letter)) {
            Some(name) => format!("$\\{name}$"),
            None => ascii_name(&letter.to_string()),
        },
    };
    format!("\\texttt{{{}}}", text.chars().map(escaped).collect::<String>())
}
