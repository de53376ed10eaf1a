//! The tokens of OpenQASM.

use crate::base::{Fault, text};

#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    rest: &'a str,
    pub line: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(source: &'a str) -> Self {
        Self { rest: source, line: 1 }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        self.rest = rest;
        taken
    }

    /// The token is empty at the end of the text.
    pub fn next(&mut self) -> &'a str {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let closer = [("//", "\n"), ("/*", "*/")].into_iter().find(|(opener, _)| self.rest.starts_with(opener));
            let Some((_, closer)) = closer else { break };
            self.take(self.rest[2..].find(closer).map_or(self.rest.len(), |at| 2 + at + closer.len()));
        }
        let rest = self.rest;
        let until = |stop: &dyn Fn(usize, char) -> bool| {
            rest.char_indices().find(|&(at, c)| stop(at, c)).map_or(rest.len(), |(at, _)| at)
        };
        let is_word = |character: char| character.is_alphanumeric() || "_$".contains(character);
        self.take(match rest.chars().next() {
            None => 0,
            Some('0') if rest[1..].starts_with(['x', 'X', 'b', 'B', 'o']) => until(&|_, c| !is_word(c)),
            Some('0'..='9' | '.') => until(&|at, c| {
                !(c.is_ascii_digit() || "._eE".contains(c) || ("+-".contains(c) && rest[..at].ends_with(['e', 'E'])))
            }),
            Some(first) if is_word(first) => until(&|_, c| !is_word(c)),
            Some(_) if ["->", "**", "++"].iter().any(|pair| rest.starts_with(pair)) => 2,
            Some(other) => other.len_utf8(),
        })
    }

    pub fn peek(mut self) -> &'a str {
        self.next()
    }

    pub fn accept(&mut self, wanted: &str) -> bool {
        self.peek() == wanted && !self.next().is_empty()
    }

    pub fn unexpected(&self, found: &str, expected: &str) -> Fault {
        let found =
            if found.is_empty() { "the end of the file, which looks cut off".into() } else { text::quoted(found) };
        Fault::at(self.line, format!("expected {expected}, but found {found}"))
    }

    pub fn expect(&mut self, wanted: &str) -> Result<(), Fault> {
        let found = self.next();
        if found == wanted { Ok(()) } else { Err(self.unexpected(found, &format!("`{wanted}`"))) }
    }

    pub fn skip_past(&mut self, wanted: &str) -> Result<(), Fault> {
        while !["", wanted].contains(&self.peek()) {
            self.next();
        }
        self.expect(wanted)
    }

    pub fn skip_line(&mut self) {
        self.take(self.rest.find('\n').unwrap_or(self.rest.len()));
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::at(self.line, message)
    }
}
