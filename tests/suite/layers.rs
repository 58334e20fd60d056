//! Imports point down the layers of `docs/architecture.md`, and never run in a circle.

use crate::support::{ROOT, files};
use std::collections::{BTreeMap, BTreeSet};

/// From the bottom up. Folders in one layer do not import each other.
const LAYERS: [&[&str]; 10] = [
    &["source"],
    &["term"],
    &["kernel"],
    &["solvers"],
    &["budge", "metamath", "tactical", "rewrite", "sigma", "strategy"],
    &["proof"],
    &["logics"],
    &["session"],
    &["shell", "lsp"],
    &["cli"],
];

/// A module by its path from the crate's root.
type Module = Vec<String>;

struct Crate {
    /// The code of each module that is a file, without its tests, comments and strings.
    code: BTreeMap<Module, Vec<String>>,
}

fn tokens(text: &str) -> Vec<String> {
    let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut found = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let length = match first {
            '/' if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
            '\'' if rest[1..].starts_with("\"'") => 3,
            '"' => {
                let mut is_escaped = false;
                let is_end = |letter| {
                    let was_escaped = is_escaped;
                    is_escaped = !was_escaped && letter == '\\';
                    !was_escaped && letter == '"'
                };
                rest[1..].find(is_end).map_or(rest.len(), |end| end + 2)
            }
            ':' if rest.starts_with("::") => 2,
            _ if is_word(first) => rest.find(|letter| !is_word(letter)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        found.extend((!"/\"".contains(first)).then(|| rest[..length].to_owned()));
        rest = rest[length..].trim_start();
    }
    found
}

/// The paths of the tree that starts at `at`, such as `a::{b, c::d}`, each after `prefix`.
fn paths(code: &[String], at: &mut usize, mut prefix: Module, found: &mut Vec<Module>) {
    while code[*at] != "{" {
        prefix.extend((code[*at] != "self").then(|| code[*at].clone()));
        *at += 1;
        if code[*at] != "::" {
            return found.push(prefix);
        }
        *at += 1;
    }
    while code[*at] != "}" {
        *at += 1;
        if code[*at] != "}" {
            paths(code, at, prefix.clone(), found);
        }
        while !matches!(&code[*at][..], "," | "}") {
            *at += 1;
        }
    }
    *at += 1;
}

impl Crate {
    fn of(sources: impl IntoIterator<Item = (String, String)>) -> Crate {
        let module = |name: &str| name.split('/').filter(|part| *part != "mod").map(String::from).collect();
        Crate { code: sources.into_iter().map(|(name, text)| (module(&name), tokens(&text))).collect() }
    }

    /// The whole paths that a module spells, or only those that it exports again.
    fn mentions(&self, module: &Module, only_exported: bool) -> Vec<Module> {
        let code = &self.code[module];
        let mut found = Vec::new();
        for start in 1..code.len().saturating_sub(1) {
            let own = [&module[..], &code[start..=start]].concat();
            let is_start = ["crate", "super"].contains(&&code[start][..]) || self.code.contains_key(&own);
            let is_exported =
                start > 1 && code[start - 1] == "use" && matches!(&code[start - 2][..], ")" | "pub");
            if is_start
                && code[start + 1] == "::"
                && code[start - 1] != "::"
                && (is_exported || !only_exported)
            {
                paths(code, &mut { start }, module.clone(), &mut found);
            }
        }
        let absolute = |path: Module| {
            path.into_iter().fold(Module::new(), |mut above, part| {
                match &part[..] {
                    "crate" => above.clear(),
                    "super" => drop(above.pop()),
                    _ => above.push(part),
                }
                above
            })
        };
        found.into_iter().map(absolute).collect()
    }

    /// The file that defines what `path` names, looking through `pub use`.
    fn home(&self, path: &[String]) -> Module {
        let length = (0..=path.len()).rfind(|&length| self.code.contains_key(&path[..length])).unwrap_or(0);
        let file = path[..length].to_vec();
        let exported = if length > 0 { self.mentions(&file, true) } else { Vec::new() };
        exported
            .iter()
            .find(|export| export.last() == path.get(length))
            .map_or(file, |export| self.home(export))
    }

    fn faults(&self) -> Vec<String> {
        let layer = |module: &Module| LAYERS.iter().position(|layer| layer.contains(&&module[0][..]));
        let mut faults = Vec::new();
        let mut imports: BTreeMap<&Module, BTreeSet<Module>> = BTreeMap::new();
        for module in self.code.keys() {
            for path in self.mentions(module, false).iter().filter(|path| !path.is_empty()) {
                let is_in_logics =
                    |path: &Module| path.len() > 2 && path[0] == "logics" && self.is_folder(&path[..2]);
                let is_sideways = is_in_logics(module) && is_in_logics(path) && path[1] != module[1];
                if is_sideways
                    || path[0] != module[0] && layer(path).is_none_or(|own| Some(own) >= layer(module))
                {
                    faults.push(format!("{} imports {}", module.join("::"), path.join("::")));
                }
                let home = self.home(path);
                let is_family = |parent: &Module, child: &Module| {
                    child.starts_with(parent) && child.len() <= parent.len() + 1
                };
                if !is_family(&home, module) && !is_family(module, &home) {
                    imports.entry(module).or_default().insert(home);
                }
            }
        }
        // A file that imports nothing which is left, or that nothing left imports, is on no circle.
        while let Some(&end) = imports.keys().find(|&&module| {
            !imports[module].iter().any(|other| imports.contains_key(other))
                || !imports.values().any(|all| all.contains(module))
        }) {
            imports.remove(end);
        }
        faults.extend(imports.keys().map(|module| format!("{} is on a circle", module.join("::"))));
        faults
    }

    fn is_folder(&self, path: &[String]) -> bool {
        self.code.keys().any(|module| module.len() > path.len() && module.starts_with(path))
    }
}

#[test]
fn imports_point_down_and_never_in_a_circle() {
    let sources = files(format!("{ROOT}/src"), "rs").into_iter().filter_map(|path| {
        let name =
            path.strip_prefix(format!("{ROOT}/src")).ok()?.with_extension("").to_str()?.replace('\\', "/");
        let is_product = name.contains('/') && !name.ends_with("tests");
        is_product.then(|| (name, std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n")))
    });
    let quod = Crate::of(sources);
    assert!(quod.code.len() > 150);
    assert_eq!(quod.faults(), [""; 0]);
}

#[test]
fn each_kind_of_wrong_import_is_found() {
    let faults = |sources: &[(&str, &str)]| {
        Crate::of(sources.iter().map(|(name, text)| (name.to_string(), format!("mod x; {text} mod y;"))))
            .faults()
    };
    assert_eq!(
        faults(&[("kernel/a", "use crate::{term::T, solvers::S};")]),
        ["kernel::a imports solvers::S"]
    );
    assert_eq!(faults(&[("budge/a", "fn f() { crate::sigma::g() }")]), ["budge::a imports sigma::g"]);
    assert_eq!(faults(&[("term/a", "// crate::proof::P\nconst S: &str = \"crate::cli::main\";")]), [""; 0]);
    let circle = [("term/mod", "pub use a::A;"), ("term/a", "use super::b::B;"), ("term/b", "use super::A;")];
    assert_eq!(faults(&circle), ["term::a is on a circle", "term::b is on a circle"]);
}
