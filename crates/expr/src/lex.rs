//! Tokens, with the typographic forms that arrive by copy and paste.

use std::ops::Range;

use crate::error::ParseError;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum FormulaToken<'a> {
    Number(f64),
    Name(&'a str),
    /// An operator, a bracket or a comma: one of `+ - * / ^ ( ) ,`.
    Symbol(char),
    End,
}

pub(crate) fn tokens(text: &str) -> Result<Vec<(FormulaToken<'_>, Range<usize>)>, ParseError> {
    let mut tokens = Vec::new();
    let mut start = 0;
    while let Some(c) = text[start..].chars().next() {
        let rest = &text[start..];
        let mut length = c.len_utf8();
        let token = match c {
            _ if c.is_whitespace() || c == '\u{200b}' => None,
            '*' if rest.starts_with("**") => {
                length = 2;
                Some(FormulaToken::Symbol('^'))
            }
            '+' | '/' | '^' | '(' | ')' | ',' => Some(FormulaToken::Symbol(c)),
            '*' | '×' | '·' | '⋅' | '∗' => Some(FormulaToken::Symbol('*')),
            _ if is_minus(c) => Some(FormulaToken::Symbol('-')),
            'π' | '𝜋' => Some(FormulaToken::Name("pi")),
            '²' | '³' => {
                tokens.push((FormulaToken::Symbol('^'), start..start + length));
                Some(FormulaToken::Number(if c == '²' { 2.0 } else { 3.0 }))
            }
            '0'..='9' | '.' => {
                length = number_length(rest);
                let digits = &rest[..length];
                match digits.replace(is_minus, "-").parse::<f64>() {
                    Ok(value) if value.is_finite() => Some(FormulaToken::Number(value)),
                    _ => {
                        let message = format!("`{digits}` is not a finite number");
                        let help = "numbers look like 2, 0.5, .5 or 1e-3";
                        return Err(ParseError::new(start..start + length, message, help));
                    }
                }
            }
            _ if c.is_ascii_alphabetic() || c == '_' => {
                length = rest
                    .find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                    .unwrap_or(rest.len());
                Some(FormulaToken::Name(&rest[..length]))
            }
            _ => {
                let message = format!("unexpected character `{}`", c.escape_debug());
                let help = "the operators are + - * / ^ and **, with round brackets";
                return Err(ParseError::new(start..start + length, message, help));
            }
        };
        tokens.extend(token.map(|token| (token, start..start + length)));
        start += length;
    }
    tokens.push((FormulaToken::End, text.len()..text.len()));
    Ok(tokens)
}

fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2212}' | '\u{2013}')
}

fn number_length(text: &str) -> usize {
    let is_digit = |c: char| c.is_ascii_digit();
    let after_mantissa = text.trim_start_matches(|c| is_digit(c) || c == '.');
    let after_exponent = after_mantissa
        .strip_prefix(['e', 'E'])
        .map(|rest| rest.strip_prefix(|c| c == '+' || is_minus(c)).unwrap_or(rest))
        .filter(|rest| rest.starts_with(is_digit))
        .map(|rest| rest.trim_start_matches(is_digit));
    text.len() - after_exponent.unwrap_or(after_mantissa).len()
}
