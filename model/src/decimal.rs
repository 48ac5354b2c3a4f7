//! Exact decimal numbers: text to 10^-12 units with no float in between.

use std::fmt;

const DECIMALS: usize = 12;
pub const PICOS_PER_UNIT: u128 = 10u128.pow(DECIMALS as u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Decimal {
    /// False for any zero.
    pub negative: bool,
    /// The magnitude, in units of 10^-12.
    pub picos: u128,
    /// Digits beyond the twelfth decimal were rounded, half to even.
    pub rounded: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum DecimalError {
    #[error("not a number")]
    NotANumber,
    #[error("too large")]
    TooLarge,
}

/// Reads forms such as `12`, `-0.5`, `.5`, `5.` and `+1.5E-3`.
pub fn parse(text: &str) -> Result<Decimal, DecimalError> {
    let (negative, text) = split_sign(text.trim());
    let (mantissa, exponent) = match text.bytes().position(|byte| matches!(byte, b'e' | b'E')) {
        Some(at) => (&text[..at], parse_exponent(&text[at + 1..])?),
        None => (text, 0),
    };
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.len() + fraction.len() == 0 || !all_digits(whole) || !all_digits(fraction) {
        return Err(DecimalError::NotANumber);
    }

    // The power of ten, in picos, of the digit in hand.
    let mut place = exponent.saturating_add((whole.len() + DECIMALS) as i64);
    let mut picos = 0u128;
    let (mut first_dropped, mut more_dropped) = (0, false);
    for digit in whole.bytes().chain(fraction.bytes()).map(|byte| byte - b'0') {
        place = place.saturating_sub(1);
        match place {
            0.. => {
                let next = picos.checked_mul(10).and_then(|picos| picos.checked_add(digit.into()));
                picos = next.ok_or(DecimalError::TooLarge)?;
            }
            -1 => first_dropped = digit,
            _ => more_dropped |= digit != 0,
        }
    }
    if place > 0 && picos > 0 {
        let scale = u32::try_from(place).ok().and_then(|place| 10u128.checked_pow(place));
        picos = scale.and_then(|scale| picos.checked_mul(scale)).ok_or(DecimalError::TooLarge)?;
    }
    if first_dropped > 5 || (first_dropped == 5 && (more_dropped || picos % 2 == 1)) {
        picos = picos.checked_add(1).ok_or(DecimalError::TooLarge)?;
    }
    let rounded = first_dropped != 0 || more_dropped;
    Ok(Decimal { negative: negative && picos > 0, picos, rounded })
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn parse_exponent(text: &str) -> Result<i64, DecimalError> {
    let (negative, digits) = split_sign(text);
    if digits.is_empty() || !all_digits(digits) {
        return Err(DecimalError::NotANumber);
    }
    let size = digits.parse().unwrap_or(i64::MAX);
    Ok(if negative { -size } else { size })
}

pub fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl From<u128> for Decimal {
    fn from(picos: u128) -> Self {
        Self { negative: false, picos, rounded: false }
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.negative { "-" } else { "" };
        let (whole, fraction) = (self.picos / PICOS_PER_UNIT, self.picos % PICOS_PER_UNIT);
        let text = format!("{sign}{whole}.{fraction:0DECIMALS$}");
        f.pad(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_is_exact() {
        for (text, value) in [
            ("120", "120"),
            (" +.5 ", "0.5"),
            ("5.", "5"),
            ("-0.0", "0"),
            ("-1.5E-3", "-0.0015"),
            ("1e18", "1000000000000000000"),
            ("0e99999999999999999999", "0"),
            ("999999999999999999.999999999999", "999999999999999999.999999999999"),
            ("1.000000000000000000000000000000000000000000000000", "1"),
        ] {
            let decimal = parse(text).unwrap();
            assert_eq!((decimal.to_string().as_str(), decimal.rounded), (value, false), "{text}");
        }
    }

    #[test]
    fn the_thirteenth_decimal_rounds_half_to_even() {
        for (text, picos) in [
            ("0.5e-12", 0),
            ("1.5e-12", 2),
            ("2.5e-12", 2),
            ("2.5000001e-12", 3),
            ("2.49e-12", 2),
            ("9e-14", 0),
            ("-1e-99999999999999999999", 0),
        ] {
            assert_eq!(
                parse(text),
                Ok(Decimal { negative: false, picos, rounded: true }),
                "{text}"
            );
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in ["", ".", "-", "e5", "1e", "1e+", "--1", "1.2.3", "1,5", "NaN", "inf", "0x10"] {
            assert_eq!(parse(text), Err(DecimalError::NotANumber), "{text}");
        }
        for text in ["1e27", "1e99999999999999999999", &"9".repeat(60)] {
            assert_eq!(parse(text), Err(DecimalError::TooLarge), "{text}");
        }
    }
}
