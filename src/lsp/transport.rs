//! Reads the client's messages, and goes on after one that is malformed.

use lsp_server::Message;
use std::io::{self, BufRead, Read};

const LENGTH: &str = "content-length:";
const LONGEST_MESSAGE: usize = 1 << 30;
const LONGEST_HEADER: u64 = 1 << 16;

/// Nothing at the end of the input. What comes before a length is skipped, so that a wrong one loses only its message.
pub(super) fn read(input: &mut impl BufRead) -> Option<io::Result<Message>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.take(LONGEST_HEADER).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        match (line.rsplit_once(LENGTH), length) {
            (Some((_, number)), _) => {
                match number.trim().parse().ok().filter(|&own: &usize| own <= LONGEST_MESSAGE) {
                    None => {
                        return Some(Err(io::Error::other(format!(
                            "a message can have up to {LONGEST_MESSAGE} bytes"
                        ))));
                    }
                    number => length = number,
                }
            }
            (None, Some(length)) if line.trim().is_empty() => {
                return Message::read(
                    &mut format!("Content-Length: {length}\r\n\r\n").as_bytes().chain(input),
                )
                .transpose();
            }
            _ => {}
        }
    }
}
