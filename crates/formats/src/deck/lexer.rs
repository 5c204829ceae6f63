//! Words, quoted strings and slashes, with repeat counts and Fortran numbers.

use std::{ops::Range, path::Path};

use super::properties::CellBox;
use crate::{InputError, error::Outcome, text};

#[derive(Clone)]
pub(super) struct Token<'a> {
    /// The token's text, without quotes.
    pub text: &'a str,
    pub span: Range<usize>,
    pub quoted: bool,
}

impl Token<'_> {
    pub fn is_slash(&self) -> bool {
        self.text == "/" && !self.quoted
    }

    /// Whether the token starts like a number or a repeat count.
    pub fn is_numeric(&self) -> bool {
        let numeric = |c: char| c.is_ascii_digit() || "+-−.*eEdD".contains(c);
        !self.text.starts_with(char::is_alphabetic) && self.text.chars().all(numeric)
    }

    /// The word in capitals, cut to a length that no keyword exceeds.
    pub fn name(&self) -> String {
        self.text.chars().take(16).collect::<String>().to_ascii_uppercase()
    }
}

/// One item of a record; `None` where it is left to its default.
pub(super) type Item<'a> = Option<Token<'a>>;

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    pub path: &'a Path,
    text: &'a str,
    at: usize,
}

fn is_blank(c: char) -> bool {
    c == ',' || c.is_whitespace() || c == '\u{200b}'
}

/// A number that Rust does not read as it stands.
fn fortran(text: &str) -> Option<f64> {
    let mut text = text.chars().map(text::plain).collect::<String>().replace(['d', 'D'], "e");
    let follows_digits = |&n: &usize| text[..n].ends_with(|c: char| c.is_ascii_digit() || c == '.');
    if let Some(sign) = text.rfind(['+', '-']).filter(follows_digits) {
        text.insert(sign, 'e');
    }
    text.parse().ok()
}

impl<'a> Lexer<'a> {
    pub fn new(path: &'a Path, text: &'a str) -> Self {
        Self { path, text, at: 0 }
    }

    pub fn error(&self, token: &Token, message: impl std::fmt::Display) -> InputError {
        InputError::new(self.path, message).at(self.text, token.span.clone())
    }

    pub fn skip_line(&mut self) {
        self.at = self.text[self.at..].find('\n').map_or(self.text.len(), |n| self.at + n + 1);
    }

    pub fn at_line_start(&self) -> bool {
        self.text[..self.at].ends_with('\n')
    }

    /// The file and the line of a token.
    pub fn place(&self, token: &Token) -> String {
        let line = self.text[..token.span.start].bytes().filter(|&byte| byte == b'\n').count() + 1;
        format!("line {line} of {}", self.path.file_name().unwrap_or_default().display())
    }

    /// The tokens from here to the end of the line, or to its slash.
    pub fn rest_of_line(&self) -> impl Iterator<Item = Token<'a>> + use<'a> {
        let end = self.text[self.at..].find('\n').map_or(self.text.len(), |n| self.at + n);
        let mut line = Self { text: &self.text[..end], ..self.clone() };
        std::iter::from_fn(move || line.next())
    }

    pub fn line_has_slash(&self) -> bool {
        self.rest_of_line().any(|token| token.is_slash())
    }

    /// Skips the rest of a keyword's line unless all of it `is_data`, and returns whether it did.
    pub fn skip_remark(&mut self, is_data: impl Fn(&Token<'a>) -> bool) -> bool {
        let remark = !self.rest_of_line().all(|token| token.is_slash() || is_data(&token));
        if remark {
            self.skip_line();
        }
        remark
    }

    /// Skips through the next line that starts with `word`, if there is one.
    pub fn skip_past(&mut self, word: &str) -> bool {
        let mut ahead = self.clone();
        while ahead.at < self.text.len() {
            ahead.skip_line();
            let first = ahead.rest_of_line().next();
            if first.is_some_and(|first| first.text.eq_ignore_ascii_case(word)) {
                ahead.skip_line();
                *self = ahead;
                return true;
            }
        }
        false
    }

    /// Skips from SKIP through its ENDSKIP.
    pub fn skip_section(&mut self, keyword: &Token) -> Outcome {
        let endless = || format!("{} has no ENDSKIP in its file", keyword.text);
        if self.skip_past("ENDSKIP") { Ok(()) } else { Err(self.error(keyword, endless())) }
    }

    /// The next token if it is a plain finite number between blanks, as nearly all of a large array are.
    /// [`in_record`](Self::in_record) and [`number`](Self::number) give the same, several times more slowly.
    #[inline]
    pub fn plain_number(&mut self) -> Option<f64> {
        let bytes = self.text.as_bytes();
        let start =
            self.at + bytes[self.at..].iter().position(|byte| !byte.is_ascii_whitespace())?;
        let end = start + bytes[start..].iter().position(u8::is_ascii_whitespace)?;
        let value = self.text[start..end].parse().ok().filter(|value: &f64| value.is_finite())?;
        self.at = end;
        Some(value)
    }

    /// The next token. What follows a slash on its line is a comment.
    pub fn next(&mut self) -> Option<Token<'a>> {
        self.token(false)
    }

    /// The next token, in which a slash may separate folders.
    pub fn file_name(&mut self) -> Option<Token<'a>> {
        self.token(true)
    }

    fn token(&mut self, is_path: bool) -> Option<Token<'a>> {
        let rest = loop {
            let rest = self.text[self.at..].trim_start_matches(is_blank);
            self.at = self.text.len() - rest.len();
            if !rest.starts_with("--") {
                break rest;
            }
            self.skip_line();
        };
        let (start, first) = (self.at, rest.chars().next()?);
        let quoted = matches!(first, '\'' | '"' | '‘' | '“');
        let (text, length) = if quoted {
            let inner = &rest[first.len_utf8()..];
            let text = inner.split([first, '’', '”', '\n']).next().unwrap_or(inner);
            let close =
                inner[text.len()..].chars().next().filter(|&c| c != '\n').map_or(0, char::len_utf8);
            (text.trim(), first.len_utf8() + text.len() + close)
        } else if first == '/' && (!is_path || rest[1..].starts_with(is_blank)) {
            ("/", 1)
        } else {
            let ends = |&(n, c): &(usize, char)| {
                is_blank(c) || c == '/' && !is_path || c == '-' && rest[n..].starts_with("--")
            };
            let word = &rest[..rest.char_indices().find(ends).map_or(rest.len(), |(n, _)| n)];
            let word = word.strip_suffix('/').filter(|word| !word.is_empty()).unwrap_or(word);
            (word, word.len())
        };
        self.at += length;
        let token = Token { text, span: start..self.at, quoted };
        if token.is_slash() {
            self.skip_line();
        }
        Some(token)
    }

    /// The next token of the data of `keyword`, or `None` at the slash that ends a record.
    pub fn in_record(&mut self, keyword: &Token) -> Outcome<Option<Token<'a>>> {
        while let Some(token) = self.next() {
            let is_word = !token.quoted && token.text.starts_with(['S', 's', 'E', 'e']);
            match if is_word { token.name() } else { String::new() }.as_str() {
                "SKIP" | "SKIP100" => self.skip_section(&token)?,
                "SKIP300" | "ENDSKIP" => self.skip_line(),
                _ => return Ok(Some(token).filter(|token| !token.is_slash())),
            }
        }
        let name = keyword.text;
        let message = format!("the file ends inside {name}: it is truncated, or a `/` is missing");
        Err(self.error(keyword, message))
    }

    /// Splits `n*value` into its count and its value, which `n*` leaves to the default.
    pub fn repeated(&self, token: Token<'a>) -> Outcome<(usize, Item<'a>)> {
        let Some((count, text)) = token.text.split_once('*').filter(|_| !token.quoted) else {
            return Ok((1, Some(token)));
        };
        match if count.is_empty() { Ok(1) } else { count.parse() } {
            Ok(count @ 1..) => Ok((count, (!text.is_empty()).then_some(Token { text, ..token }))),
            _ => Err(self
                .error(&token, "this is not a usable repeat count")
                .help("write count*value, as in 100*0.3")),
        }
    }

    /// The items of a short record.
    pub fn record(&mut self, keyword: &Token) -> Outcome<Vec<Item<'a>>> {
        const MAX_ITEMS: usize = 32;
        let mut items = Vec::new();
        while let Some(token) = self.in_record(keyword)? {
            // Only digits make a count. After anything else, a star belongs to a pattern of names.
            let is_pattern =
                !token.text.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with('*');
            let (count, item) = if is_pattern { (1, Some(token)) } else { self.repeated(token)? };
            if count > MAX_ITEMS - items.len() {
                let name = keyword.text;
                let message = format!("a record of {name} has too many items: is a `/` missing?");
                return Err(self.error(keyword, message));
            }
            items.extend(std::iter::repeat_n(item, count));
        }
        Ok(items)
    }

    /// A finite number, with an exponent in any of Fortran's forms: `1E3`, `1D3`, `1+3`.
    pub fn number(&self, token: &Token) -> Outcome<f64> {
        let is_keyword = || token.text.bytes().all(|byte| byte.is_ascii_uppercase());
        let error = || self.error(token, "a finite number is expected here");
        match token.text.parse().ok().or_else(|| fortran(token.text)) {
            Some(value) if value.is_finite() => Ok(value),
            None if token.text.len() > 1 && is_keyword() => {
                Err(error().help("if this is a keyword, the `/` before it is missing"))
            }
            _ => Err(error()),
        }
    }

    pub fn multiplier(&self, token: &Token) -> Outcome<f64> {
        match self.number(token)? {
            value @ 0.0.. => Ok(value),
            _ => Err(self.error(token, "a multiplier must be zero or positive")),
        }
    }

    /// Skips the rest of the line of a keyword with several records, unless one stands there.
    pub fn skip_to_records(&mut self) {
        if !self.line_has_slash() && !self.at_line_start() {
            self.skip_line();
        }
    }

    /// A whole number from 1 to `most`.
    pub fn index(&self, token: &Token, most: usize) -> Outcome<usize> {
        let value = self.number(token)?;
        if value.fract() == 0.0 && (1.0..=most as f64).contains(&value) {
            return Ok(value as usize);
        }
        Err(self.error(token, format!("a whole number from 1 to {most} is expected here")))
    }

    /// The box that six items give. One that is left out means the end of the grid, as in OPM Flow.
    pub fn extent(&self, items: &[Item], whole: &CellBox) -> Outcome<CellBox> {
        let mut region = whole.clone();
        for (n, token) in items.iter().enumerate().filter_map(|(n, item)| Some((n, item.as_ref()?)))
        {
            let limit = whole.get(n / 2).ok_or_else(|| {
                self.error(token, "a box has six indices, so a `/` is expected here")
            })?;
            let (range, index) = (&mut region[n / 2], self.index(token, limit.end)?);
            *range = if n % 2 == 0 { index - 1..range.end } else { range.start..index };
            if range.start >= range.end {
                return Err(self.error(token, "this box ends before it starts"));
            }
        }
        Ok(region)
    }
}
