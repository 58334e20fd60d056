//! The language server.

use crate::lsp_client::{Client, position};
use crate::support::{Folder, LOGIC, Ran, assert_has};
use lsp_server::Message;
use serde_json::{Value, json};
use std::io::Write;

const SCRIPT: &str = "load \"a logic.mm\"\nprove syl\nby apply(mpd)\nby apply(nope)\nby apply(syl.1)\nby auto\nqed mine\nshow mine\n";

fn opened(folder: &Folder, name: &str, text: &str) -> Client {
    folder.write("a logic.mm", LOGIC);
    let mut client = Client::start(json!({ "window": { "workDoneProgress": true } }));
    client.open(&folder.path(name), text);
    client
}

fn lines(diagnostics: &[Value]) -> Vec<u64> {
    diagnostics.iter().map(|own| own["range"]["start"]["line"].as_u64().unwrap()).collect()
}

#[test]
fn a_script_is_checked_past_an_error_and_answers_questions() {
    let folder = Folder::new();
    let mut client = opened(&folder, "s.quod", SCRIPT);
    assert_eq!(lines(&client.diagnostics()), [3]);
    assert_has(&client.ask("hover", 2, 0).to_string(), &["2 goals", "( ph -> ?1 )"]);
    assert_has(&client.ask("hover", 2, 10).to_string(), &["Modus ponens under an assumption"]);
    assert_has(&client.ask("hover", 4, 10).to_string(), &["syl.1 : |- ( ph -> ps )"]);
    let definition = client.ask("definition", 2, 10);
    assert_has(definition["uri"].as_str().unwrap(), &["a%20logic.mm"]);
    assert_eq!(
        definition["range"]["start"],
        position(LOGIC.lines().position(|line| line.contains("mpd $p")).unwrap(), 2)
    );
    assert_eq!(client.ask("definition", 7, 6)["range"]["start"], position(6, 4));
    assert_eq!(client.ask("completion", 2, 12)["items"][0]["label"], "mpd");
    assert_eq!(client.ask("completion", 0, 7)["items"][0]["label"], "a logic.mm");
    assert_eq!(client.ask("documentSymbol", 0, 0)[0]["name"], "mine");
    assert_eq!(
        client.ask("semanticTokens/full", 0, 0)["data"].as_array().unwrap()[..10],
        [0, 0, 4, 0, 0, 0, 5, 12, 3, 0]
    );
    for line in [5, 3] {
        let action = client.ask("codeAction", line, 0)[0]["edit"]["changes"][&client.uri][0].take();
        assert_eq!(action["range"]["start"], position(line, 0));
        assert_has(action["newText"].as_str().unwrap(), &["by apply("]);
        client.replace_line(line, if line == 5 { action["newText"].as_str().unwrap() } else { "" });
        assert_eq!(lines(&client.diagnostics()), if line == 5 { vec![3] } else { vec![] });
    }
}

#[test]
fn only_what_follows_an_edit_runs_again() {
    let folder = Folder::new();
    let path = folder.write("other.quod", "let a = 1");
    let mut client = opened(&folder, "s.quod", "load other.quod\neval 1 / 0\nexpect a = 1\n");
    assert_eq!(lines(&client.diagnostics()), [1]);
    assert_has(client.ask("definition", 2, 7)["uri"].as_str().unwrap(), &["other.quod"]);
    // The file changes in a way that only reading it again would show.
    let modified = std::fs::metadata(&path).unwrap().modified().unwrap();
    folder.write("other.quod", "let a = 2");
    std::fs::File::options().write(true).open(&path).unwrap().set_modified(modified).unwrap();
    client.replace_line(0, "# A comment.\nload other.quod");
    assert_eq!(lines(&client.diagnostics()), [2]);
    client.replace_line(2, "");
    assert!(client.diagnostics().is_empty());
    folder.write("other.quod", "let a = 22");
    client.replace_line(2, "");
    assert_eq!(lines(&client.diagnostics()), [3]);
}

#[test]
fn a_loaded_file_that_changes_is_noticed_unasked() {
    let folder = Folder::new();
    folder.write("other.quod", "let a = 1");
    let mut client = opened(&folder, "s.quod", "load other.quod\rexpect a = 1\r");
    assert!(client.diagnostics().is_empty());
    folder.write("other.quod", "let a = 22");
    assert_eq!(lines(&client.diagnostics()), [1]);
}

#[test]
fn a_code_action_leaves_the_comment() {
    let mut client = opened(&Folder::new(), "s.quod", "load @logic.mm\nprove id\nby auto  # \"why\"\n");
    let action = client.ask("codeAction", 2, 0)[0]["edit"]["changes"][&client.uri][0].take();
    assert_eq!(action["range"]["end"], position(2, 7));
}

#[test]
fn an_edit_cancels_a_search_and_earlier_lines_answer_meanwhile() {
    let folder = Folder::new();
    let mut client = opened(&folder, "s.quod", "load @hilbert\ngoal $ |- p $\nby auto(time=1000)\nabort");
    client.wait_for(|message| {
        matches!(message, Message::Notification(own) if own.params["value"]["message"] == "line 3")
            .then_some(())
    });
    assert_has(&client.ask("hover", 1, 0).to_string(), &["1 goal"]);
    client.replace_line(2, "by nothing");
    assert_eq!(lines(&client.diagnostics()), [2]);
}

#[test]
fn opening_a_file_writes_none() {
    let folder = Folder::new();
    let script = "load \"a logic.mm\"\nprove id\nby auto\nqed\nwriteback\nfail save a.quod\nexport b.mm\nshow proof id dot c.dot\n\
                  goal $ |- A = A $\nby apply(eqid)\nqed new\ninsert new after eqid \"New.\"\n";
    let mut client = opened(&folder, "s.quod", script);
    client.ask("hover", 12, 0);
    client.replace_line(12, "");
    let diagnostics = client.diagnostics();
    let skipped =
        diagnostics.into_iter().filter(|own| own["message"].as_str().unwrap().starts_with("skipped"));
    assert_eq!(lines(&Vec::from_iter(skipped)), [4, 5, 6, 7, 11]);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    assert_eq!(folder.read("a logic.mm"), LOGIC);
}

#[test]
fn columns_are_in_the_encoding_that_the_client_asked_for() {
    for (encodings, column) in [(json!(["utf-8"]), 27), (json!(["utf-32", "utf-8"]), 21), (Value::Null, 22)] {
        let mut client = Client::start(json!({ "general": { "positionEncodings": encodings } }));
        client.open("/s.quod", "let known = 1\r\neval [\"Σ ∧ 𝔸\", known, unknown(1)]\r\n");
        assert_eq!(client.diagnostics()[0]["range"]["start"], position(1, column + 1));
        assert_eq!(client.ask("definition", 1, column - 6)["range"]["start"], position(0, 4));
    }
}

#[test]
fn every_kind_of_file_has_diagnostics() {
    let folder = Folder::new();
    let wrong = LOGIC.replace("( wi a1i mpd )", "( wi a2i mpd )");
    for (name, text, faulty) in [
        ("a.btp", "tA : rA\ntB : rB\nrA : A\ntC : rC", vec![1, 3]),
        ("a.sigma", "query p(1)\ndef p(x) := x = 1\ndef q(", vec![2]),
        ("a.tac", "tactical(T);\noutput? = input;\nend\nlet = 1", vec![3]),
        ("a.strat", "strategy S = Nothing", vec![0]),
    ] {
        assert_eq!(lines(&opened(&folder, name, text).diagnostics()), faulty, "{name}");
    }
    let mut client = opened(&folder, "l.mm", &wrong);
    let line = wrong.lines().position(|line| line.contains("a2i mpd")).unwrap();
    assert_has(&client.diagnostics()[0].to_string(), &["syl", "\"severity\":1"]);
    client.replace_line(0, "oops $(");
    assert_eq!(lines(&client.diagnostics())[0], 0);
    assert_has(&client.ask("hover", line, 12).to_string(), &["Distribute an assumption"]);
    assert_eq!(client.ask("definition", line, 12)["uri"], client.uri);
}

#[test]
fn malformed_messages_are_refused_and_the_server_goes_on() {
    let folder = Folder::new();
    let mut client = opened(&folder, "s.quod", "let a = 1");
    let garbage = [
        "Content-Length: 5\r\n\r\n{oops",
        "Content-Length: 99999999999999\r\n\r\n",
        "Content-Length: 2\r\n\r\n[] and more",
    ];
    garbage.iter().for_each(|own| client.input.write_all(own.as_bytes()).unwrap());
    client.notify(
        "textDocument/didChange",
        json!({ "textDocument": { "uri": client.uri }, "contentChanges": [{ "range": 1, "text": "" }] }),
    );
    for (method, code) in [("textDocument/hover", -32602), ("frobnicate", -32601), ("initialize", -32600)] {
        assert_eq!(client.request(method, json!(7)).response_result.unwrap_err().code, code);
    }
    assert_eq!(client.passed.iter().filter(|own| own.is_none()).count(), 3);
    assert_has(&client.ask("hover", 0, 4).to_string(), &["a = 1"]);
    assert_eq!(client.ask("hover", 99, 99)["contents"]["kind"], Value::Null);
    client.request("shutdown", Value::Null).response_result.unwrap();
    client.notify("exit", Value::Null);
    assert!(client.server.wait().unwrap().success());
}

#[test]
#[ignore = "needs Debian's neovim"]
fn neovim_gets_diagnostics_and_goals() {
    let folder = Folder::new();
    folder.write("a logic.mm", LOGIC);
    folder.write("s.quod", SCRIPT);
    let manual =
        include_str!("../../docs/editors.md").split("```lua\n").nth(1).unwrap().split("```").next().unwrap();
    folder.write(
        "init.lua",
        manual.replace("{ 'quod', 'lsp' }", &format!("{{ '{}', 'lsp' }}", env!("CARGO_BIN_EXE_quod"))),
    );
    folder.write(
        "ask.lua",
        "vim.wait(60000, function() return #vim.diagnostic.get(0) > 0 end)\n\
         io.write(vim.diagnostic.get(0)[1].lnum, ': ', vim.diagnostic.get(0)[1].message, '\\n')\n\
         local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 2, character = 0 } }\n\
         io.write(vim.inspect(vim.lsp.buf_request_sync(0, 'textDocument/hover', place, 60000)))",
    );
    let mut neovim = folder.command(
        "nvim",
        &["--headless", "-n", "-i", "NONE", "-u", "init.lua", "s.quod", "+luafile ask.lua", "+qa!"],
    );
    assert_has(&Ran::of(neovim.env("HOME", folder.path("home")), "").exits(0), &["3: ", "nope", "2 goals"]);
}
