//! Words, quoted strings and slashes, with repeat counts and Fortran numbers.

use std::{ops::Range, path::Path};

use crate::{InputError, text};

#[derive(Clone)]
pub(super) struct Token<'a> {
    /// Without its quotes.
    pub text: &'a str,
    pub span: Range<usize>,
    quoted: bool,
}

impl Token<'_> {
    pub fn is_slash(&self) -> bool {
        self.text == "/" && !self.quoted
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
    pub fn in_record(&mut self, keyword: &Token) -> Result<Option<Token<'a>>, InputError> {
        match self.next() {
            Some(token) => Ok(Some(token).filter(|token| !token.is_slash())),
            None => Err(self.error(
                keyword,
                format!(
                    "the file ends inside {}: it is truncated, or a `/` is missing",
                    keyword.text
                ),
            )),
        }
    }

    /// Splits `n*value` into its count and its value, which `n*` leaves to the default.
    pub fn repeated(&self, token: Token<'a>) -> Result<(usize, Item<'a>), InputError> {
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
    pub fn record(&mut self, keyword: &Token) -> Result<Vec<Item<'a>>, InputError> {
        const MAX_ITEMS: usize = 32;
        let mut items = Vec::new();
        while let Some(token) = self.in_record(keyword)? {
            let (count, item) = self.repeated(token)?;
            if count > MAX_ITEMS - items.len() {
                return Err(self.error(
                    keyword,
                    format!("a record of {} has too many items: is a `/` missing?", keyword.text),
                ));
            }
            items.extend(std::iter::repeat_n(item, count));
        }
        Ok(items)
    }

    /// A finite number, with an exponent in any of Fortran's forms: `1E3`, `1D3`, `1+3`.
    pub fn number(&self, token: &Token) -> Result<f64, InputError> {
        let fortran = || {
            let mut text: String = token
                .text
                .chars()
                .map(|c| if matches!(c, 'd' | 'D') { 'e' } else { text::plain(c) })
                .collect();
            if let Some(sign) = text
                .rfind(['+', '-'])
                .filter(|&n| text[..n].ends_with(|c: char| c.is_ascii_digit() || c == '.'))
            {
                text.insert(sign, 'e');
            }
            text.parse().ok()
        };
        token
            .text
            .parse::<f64>()
            .ok()
            .or_else(fortran)
            .filter(|value| value.is_finite())
            .ok_or_else(|| {
                let error = self.error(token, "a finite number is expected here");
                let keyword = token.text.len() > 1
                    && token.text.bytes().all(|byte| byte.is_ascii_uppercase());
                if keyword && token.text.parse::<f64>().is_err() {
                    error.help("if this is a keyword, the `/` before it is missing")
                } else {
                    error
                }
            })
    }

    /// A whole number from 1 to `most`.
    pub fn index(&self, token: &Token, most: usize) -> Result<usize, InputError> {
        match self.number(token)? {
            value if value.fract() == 0.0 && (1.0..=most as f64).contains(&value) => {
                Ok(value as usize)
            }
            _ => {
                Err(self.error(token, format!("a whole number from 1 to {most} is expected here")))
            }
        }
    }
}
