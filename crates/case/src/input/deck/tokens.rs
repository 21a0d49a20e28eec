//! The words of one file of a deck.

use crate::input::text::Lines;
use std::ops::Range;

pub enum Token {
    /// A [value](Tokens::text), or a default, this many times.
    Item(u64, Option<Range<usize>>),
    /// One without quotes or a count: a default, or else the pattern that every name fits.
    Star,
    Slash,
    /// The end of the file.
    End,
}

pub struct Tokens {
    pub lines: Lines,
    /// Where the rest of the current line starts.
    start: usize,
}

/// Blanks, commas, and the end-of-file mark of old editors.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == ',' || c == '\x1a'
}

/// The word at the start of a `text`, if it could be one number with a decimal comma as well as two numbers.
fn with_decimal_comma(text: &str) -> Option<&str> {
    let word = text.split(|c: char| c.is_whitespace() || c == '/').next()?.trim_end_matches(',');
    let (whole, part) = word.split_once(',')?;
    let is_digits = |own: &str| !own.is_empty() && own.bytes().all(|letter| letter.is_ascii_digit());
    (is_digits(whole.trim_start_matches('-')) && is_digits(part.split(['e', 'E']).next()?)).then_some(word)
}

impl Tokens {
    pub fn new(lines: Lines) -> Self {
        Self { lines, start: 0 }
    }

    pub fn line(&self) -> usize {
        self.lines.number
    }

    /// A part of the current line.
    pub fn text(&self, range: Range<usize>) -> &str {
        &self.lines.text[range]
    }

    fn rest(&self) -> &str {
        &self.lines.text[self.start..]
    }

    /// Moves to the next thing that is no blank or comment, and returns the line from there.
    pub fn peek(&mut self) -> Option<&str> {
        loop {
            self.start = self.lines.text.len() - self.rest().trim_start_matches(is_blank).len();
            if !self.rest().is_empty() && !self.rest().starts_with("--") {
                return Some(self.rest());
            }
            self.start = 0;
            self.lines.advance().then_some(())?;
        }
    }

    /// The rest of the current line, less its comment.
    pub fn peek_line(&self) -> &str {
        self.rest().split("--").next().unwrap_or_default().trim()
    }

    pub fn take_line(&mut self) -> String {
        let line = self.peek_line().to_owned();
        self.start = self.lines.text.len();
        line
    }

    /// The word that starts at the next letter, in capitals, if a letter comes next.
    pub fn peek_keyword(&mut self) -> Option<String> {
        let rest = self.peek().filter(|rest| rest.starts_with(|c: char| c.is_ascii_alphabetic()))?;
        rest.split(|c| is_blank(c) || c == '/').next()?.split("--").next().map(str::to_ascii_uppercase)
    }

    /// Steps over a keyword. What follows on its line is kept only if it looks like data.
    pub fn pass_keyword(&mut self, keyword: &str) {
        self.start += keyword.len();
        let after = self.peek_line();
        if !(after.starts_with(|c: char| c.is_ascii_digit() || "'\"/.".contains(c)) || after.ends_with('/')) {
            self.start = self.lines.text.len();
        }
    }

    /// The next word of this line, if it has only digits and points and lies between spaces. Most of a large deck is such words.
    #[inline]
    pub fn plain_number(&mut self) -> Option<Range<usize>> {
        let bytes = self.lines.text.as_bytes();
        let start = self.start + bytes[self.start..].iter().position(|&own| own != b' ')?;
        let length = bytes[start..].iter().position(|own| !own.is_ascii_digit() && *own != b'.');
        let end = length.map_or(bytes.len(), |length| start + length);
        bytes.get(end).is_none_or(|&own| own == b' ').then(|| {
            self.start = end;
            start..end
        })
    }

    /// In a `path`, a slash within a word is part of it. Fails with what is wrong.
    pub fn next(&mut self, path: bool) -> Result<Token, String> {
        let follows_comma = self.rest().starts_with(',') && !self.rest()[1..].starts_with(is_blank);
        if self.peek().is_none() {
            return Ok(Token::End);
        }
        let (rest, length) = (&self.lines.text[self.start..], self.lines.text.len());
        if rest.starts_with('/') {
            self.start = length;
            return Ok(Token::Slash);
        }
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        let (count, rest) = match rest[digits..].strip_prefix('*').filter(|_| digits > 0) {
            Some(value) => (
                rest[..digits]
                    .parse()
                    .ok()
                    .filter(|&count| count > 0)
                    .ok_or_else(|| format!("the repeat count {} is out of range", &rest[..digits]))?,
                value,
            ),
            None => (1, rest),
        };
        let first = length - rest.len();
        if let Some(quote) = rest.chars().next().filter(|c| "'\"".contains(*c)) {
            let end = first + 1 + rest[1..].find(quote).ok_or("a quote is not closed on this line")?;
            self.start = end + 1;
            return Ok(Token::Item(count, Some(first + 1..end)));
        }
        let ends_word = |(at, c): &(usize, char)| {
            is_blank(*c)
                || (*c == '-' && rest[at + 1..].starts_with('-'))
                || (*c == '/' && (!path || rest[at + 1..].chars().next().is_none_or(is_blank)))
        };
        let (word, after) = rest.split_at(rest.char_indices().find(ends_word).map_or(rest.len(), |end| end.0));
        self.start = first + word.len();
        if let Some(word) = (after.starts_with(',') && !follows_comma).then(|| with_decimal_comma(rest)).flatten() {
            return Err(format!("`{word}` can be read in two ways; write a decimal point, or a blank after the comma"));
        }
        Ok(if word == "*" {
            Token::Star
        } else {
            Token::Item(count, Some(first..self.start).filter(|own| !own.is_empty()))
        })
    }
}
