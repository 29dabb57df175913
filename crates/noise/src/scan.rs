//! An expression's text, token by token.

use super::NoiseError;
use super::number::Number;

type Result<T> = std::result::Result<T, NoiseError>;

pub(super) struct Scanner<'s> {
    pub(super) source: &'s str,
    /// The end of the last token.
    pub(super) position: usize,
}

impl<'s> Scanner<'s> {
    pub(super) fn whole(&mut self, what: &str, low: i64, high: i64) -> Result<i64> {
        let start = self.start();
        let is_negative = !self.eat('+') && self.eat('-');
        let value = self.number().and_then(Number::whole).map(|x| if is_negative { -x } else { x });
        value.filter(|x| (low..=high).contains(x)).ok_or_else(|| {
            self.error(start, format!("{what} must be a whole number from {low} to {high}"))
        })
    }

    pub(super) fn number(&mut self) -> Option<Number> {
        let digits =
            |text: &str| text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
        let rest = self.rest();
        let mut end = digits(rest);
        if let Some(exponent) = rest[end..].strip_prefix(['e', 'E']) {
            let sign = usize::from(exponent.starts_with(['+', '-']));
            end += 1 + sign + digits(&exponent[sign..]);
        }
        Number::parse(self.take(end))
    }

    /// The name that comes next; empty if none does.
    pub(super) fn name(&mut self) -> &'s str {
        let rest = self.rest();
        let ends = |&(i, c): &(usize, char)| {
            !(c.is_alphabetic() || c == '_' || i > 0 && c.is_ascii_digit())
        };
        self.take(rest.char_indices().find(ends).map_or(rest.len(), |(i, _)| i))
    }

    pub(super) fn rest(&self) -> &'s str {
        self.source[self.position..].trim_start()
    }

    /// Where the next token starts.
    pub(super) fn start(&self) -> usize {
        self.source.len() - self.rest().len()
    }

    fn take(&mut self, bytes: usize) -> &'s str {
        let token = &self.rest()[..bytes];
        self.position = self.start() + bytes;
        token
    }

    /// Takes `symbol` if it is next, in ASCII or as a word processor would set it.
    pub(super) fn eat(&mut self, symbol: char) -> bool {
        let is_symbol =
            |&c: &char| c == symbol || matches!((symbol, c), ('*', '·' | '×') | ('-', '−'));
        self.rest().chars().next().filter(is_symbol).map(|c| self.take(c.len_utf8())).is_some()
    }

    pub(super) fn expect(&mut self, symbol: char, wanted: &str) -> Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    pub(super) fn expected(&self, wanted: &str) -> NoiseError {
        let found = self
            .rest()
            .chars()
            .next()
            .map_or("the end".into(), |c| format!("`{}`", c.escape_debug()));
        self.error(self.start(), format!("expected {wanted}, but found {found}"))
    }

    pub(super) fn error(&self, offset: usize, problem: impl ToString) -> NoiseError {
        NoiseError::at(self.source, offset, problem)
    }

    pub(super) fn since(&self, start: usize) -> String {
        self.source[start..self.position].split_whitespace().collect::<Vec<_>>().join(" ")
    }
}
