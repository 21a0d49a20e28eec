//! The words of one file of a deck.

pub enum Token<'a> {
    /// A value, or a default, this many times.
    Item(u64, Option<&'a str>),
    /// One without quotes or a count: a default, or else the pattern that every name fits.
    Star,
    Slash,
    /// The end of the file.
    End,
}

#[derive(Clone)]
pub struct Tokens<'a> {
    lines: std::str::Lines<'a>,
    /// What is left of the current line.
    rest: &'a str,
    pub line: usize,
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

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { lines: text.lines(), rest: "", line: 0 }
    }

    /// Moves to the next thing that is no blank or comment, and returns the line from there.
    pub fn peek(&mut self) -> Option<&'a str> {
        loop {
            self.rest = self.rest.trim_start_matches(is_blank);
            if !self.rest.is_empty() && !self.rest.starts_with("--") {
                return Some(self.rest);
            }
            (self.rest, self.line) = (self.lines.next()?, self.line + 1);
        }
    }

    /// Takes the rest of the current line, less its comment.
    pub fn take_line(&mut self) -> &'a str {
        std::mem::take(&mut self.rest).split("--").next().unwrap_or_default().trim()
    }

    /// The word that starts at the next letter, in capitals, if a letter comes next.
    pub fn peek_keyword(&mut self) -> Option<String> {
        let rest = self.peek().filter(|rest| rest.starts_with(|c: char| c.is_ascii_alphabetic()))?;
        rest.split("--").next()?.split(|c| is_blank(c) || c == '/').next().map(str::to_ascii_uppercase)
    }

    /// Steps over a keyword. What follows on its line is kept only if it looks like data.
    pub fn pass_keyword(&mut self, keyword: &str) {
        self.rest = &self.rest[keyword.len()..];
        let after = self.clone().take_line();
        if !(after.starts_with(|c: char| c.is_ascii_digit() || "'\"/.".contains(c)) || after.ends_with('/')) {
            self.rest = "";
        }
    }

    /// In a `path`, a slash within a word is part of it. Fails with what is wrong.
    pub fn next(&mut self, path: bool) -> Result<Token<'a>, String> {
        let follows_comma = self.rest.starts_with(',') && !self.rest[1..].starts_with(is_blank);
        let Some(rest) = self.peek() else { return Ok(Token::End) };
        if rest.starts_with('/') {
            self.rest = "";
            return Ok(Token::Slash);
        }
        let digits = rest.bytes().take_while(u8::is_ascii_digit).count();
        let (count, rest) = match rest[digits..].strip_prefix('*').filter(|_| digits > 0) {
            Some(value) => (
                rest[..digits]
                    .parse()
                    .ok()
                    .filter(|&count| count > 0)
                    .ok_or(format!("the repeat count {} is out of range", &rest[..digits]))?,
                value,
            ),
            None => (1, rest),
        };
        if let Some(quote) = rest.chars().next().filter(|c| "'\"".contains(*c)) {
            let (text, after) = rest[1..].split_once(quote).ok_or("a quote is not closed on this line")?;
            self.rest = after;
            return Ok(Token::Item(count, Some(text)));
        }
        let ends_word = |(at, c): &(usize, char)| {
            is_blank(*c)
                || (*c == '-' && rest[at + 1..].starts_with('-'))
                || (*c == '/' && (!path || rest[at + 1..].chars().next().is_none_or(is_blank)))
        };
        let word;
        (word, self.rest) = rest.split_at(rest.char_indices().find(ends_word).map_or(rest.len(), |end| end.0));
        if let Some(word) = (self.rest.starts_with(',') && !follows_comma).then(|| with_decimal_comma(rest)).flatten() {
            return Err(format!("`{word}` can be read in two ways; write a decimal point, or a blank after the comma"));
        }
        Ok(if word == "*" { Token::Star } else { Token::Item(count, Some(word).filter(|word| !word.is_empty())) })
    }
}
