//! Other people's files, with their right answers, in the folder that `QUOD_CORPUS` names.

use crate::support::{Folder, files, mutated};
use sha2::{Digest, Sha256};

fn corpus(path: &str) -> String {
    let folder = std::fs::canonicalize(std::env::var("QUOD_CORPUS").expect("QUOD_CORPUS is set")).unwrap();
    format!("{}/{path}", folder.display())
}

fn table(path: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(corpus(path)).unwrap();
    text.lines().skip(1).map(|row| row.split('\t').map(String::from).collect()).collect()
}

#[test]
#[ignore = "needs the corpus"]
fn budge_files_print_what_the_original_prints() {
    let examples = files(corpus("budge"), "btp");
    assert!(!examples.is_empty());
    for path in examples {
        let expected = std::fs::read_to_string(path.with_extension("out")).unwrap();
        assert_eq!(Folder::new().quod(&["run", path.to_str().unwrap()]).exits(0), expected);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_smm_library_verifies_and_its_corruptions_do_not() {
    let folder = Folder::new();
    assert_eq!(
        folder.quod(&["check", &corpus("smm/uset-100000.smm")]).exits(0),
        "ok: 237 axioms, 6159 theorems\n"
    );
    folder.quod(&["convert", &corpus("smm/uset-100000.smm"), "whole.mm"]).exits(0);
    assert_eq!(folder.metamath_objection("whole.mm"), None);
    folder.quod(&["convert", "whole.mm", "whole.smm"]).exits(0);
    let (text, mut random) = (folder.read("whole.smm"), fastrand::Rng::with_seed(2));
    let proofs: Vec<usize> =
        text.match_indices("$= ").chain(text.match_indices("$=\n")).map(|found| found.0 + 3).collect();
    for _ in 0..20 {
        let start = proofs[random.usize(..proofs.len())];
        let end = start + text[start..].find("$.").unwrap();
        let changed = mutated(&text[start..end], &mut random);
        let is_same = changed.split_whitespace().eq(text[start..end].split_whitespace());
        folder.check("bad.smm", [&text[..start], &changed, &text[end..]].concat()).exits(i32::from(!is_same));
    }
}

#[test]
#[ignore = "needs the corpus"]
fn metamath_files_get_their_verdicts() {
    let cases = files(corpus("metamath"), "mm");
    assert!(!cases.is_empty());
    for path in cases {
        let is_bad = path.file_name().unwrap().to_str().unwrap().contains("bad");
        assert_eq!(quod::check(&path).is_err(), is_bad, "{}", path.display());
    }
}

#[test]
#[ignore = "needs the corpus"]
fn rec_files_have_maudes_normal_forms() {
    for row in table("rec/expected.tsv") {
        let output = Folder::new()
            .quod(&["run", &corpus(&format!("rec/{}.rec", row[0].trim_end_matches(".rec")))])
            .exits(0);
        let digest: String =
            Sha256::digest(output.replace(' ', "")).iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(digest, row[3], "{}", row[0]);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn no_tptp_verdict_contradicts_the_library() {
    for row in table("tptp/expected.tsv") {
        let output = Folder::new().quod(&["run", "--time", "2", &corpus(&format!("tptp/{}", row[0]))]).out;
        let status = output.split_whitespace().nth(3).unwrap();
        assert!([&row[1][..], "Timeout", "GaveUp"].contains(&status), "{}: {status}", row[0]);
    }
}
