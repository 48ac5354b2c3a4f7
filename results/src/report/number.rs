//! Numbers as people read them.

use std::cmp::Ordering;

/// `1234567` as `1,234,567`.
pub fn count(value: u64) -> String {
    grouped(&value.to_string())
}

/// `1 round`, `1,200 rounds`.
pub fn counted(value: u64, noun: &str) -> String {
    dynlb_model::plural::counted(count(value), noun)
}

/// Puts commas in a plain decimal number, keeping every digit.
pub fn grouped(decimal: &str) -> String {
    let digits = decimal.bytes().take_while(u8::is_ascii_digit).count();
    let mut text = String::new();
    for (index, character) in decimal.chars().enumerate() {
        if (1..digits).contains(&index) && (digits - index) % 3 == 0 {
            text.push(',');
        }
        text.push(character);
    }
    text
}

/// Every digit, for what the user typed.
pub fn typed(value: f64) -> String {
    if value < 0.0 { format!("−{}", typed(-value)) } else { grouped(&value.abs().to_string()) }
}

/// An amount of load. A whole one is a count, and keeps every digit.
pub fn amount(decimal: &str) -> String {
    match decimal.parse() {
        Ok(value) if decimal.contains('.') => rounded(value),
        _ => grouped(decimal),
    }
}

/// Three significant digits, and four from a thousand to ten million.
pub fn rounded(value: f64) -> String {
    if value < 0.0 {
        return format!("−{}", rounded(-value));
    }
    if value == 0.0 {
        return "0".into();
    }
    if (1e-3..1e7).contains(&value) {
        let value =
            if value < 1e4 { value } else { format!("{value:.3e}").parse().unwrap_or(value) };
        let decimals = (2.0 - value.log10().floor()).max(0.0) as usize;
        return grouped(without_trailing_zeros(&format!("{value:.decimals$}")));
    }
    scientific(value)
}

/// Rounds the plain decimal `value` so that it reads as above, below or equal to `limit` only if it
/// is. Where three digits cannot show that, words do.
pub fn beside(value: &str, limit: &str) -> String {
    let [near, edge] = [value, limit].map(|decimal| decimal.parse().unwrap_or(f64::NAN));
    let (short, exact) = (amount(value), grouped(value));
    // Three digits are never more than half a percent off.
    if short == exact || (near - edge).abs() > 0.0051 * near {
        return short;
    }
    // Floats cannot tell all loads apart.
    let whole_digits = |decimal: &str| decimal.find('.').unwrap_or(decimal.len());
    match (whole_digits(value), value).cmp(&(whole_digits(limit), limit)) {
        Ordering::Less => format!("just under {}", grouped(limit)),
        Ordering::Equal => exact,
        Ordering::Greater => format!("just over {}", grouped(limit)),
    }
}

/// Three significant digits and a power of ten.
pub fn scientific(value: f64) -> String {
    if value <= 0.0 {
        return if value == 0.0 { "0".into() } else { format!("−{}", scientific(-value)) };
    }
    let scientific = format!("{value:.2e}");
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific };
    let exponent: String = exponent.chars().map(superscript).collect();
    match without_trailing_zeros(mantissa) {
        "1" => format!("10{exponent}"),
        mantissa => format!("{mantissa}×10{exponent}"),
    }
}

/// Rounds to two significant digits, so that a short label is exact.
pub fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}

pub fn duration(microseconds: f64) -> String {
    in_largest_unit(microseconds, &[(3.6e9, "h"), (6e7, "min"), (1e6, "s"), (1e3, "ms")], "µs")
}

pub fn bytes(bytes: f64) -> String {
    in_largest_unit(bytes, &[(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")], "B")
}

/// `part` as a percentage of `whole`.
pub fn share(part: f64, whole: f64) -> String {
    format!("{:.1}%", if whole > 0.0 { 100.0 * part / whole } else { 0.0 })
}

fn in_largest_unit(value: f64, multiples: &[(f64, &str)], base: &str) -> String {
    let (size, unit) = *multiples.iter().find(|(size, _)| value >= *size).unwrap_or(&(1.0, base));
    format!("{} {unit}", rounded(value / size))
}

fn without_trailing_zeros(decimal: &str) -> &str {
    if decimal.contains('.') {
        decimal.trim_end_matches('0').trim_end_matches('.')
    } else {
        decimal
    }
}

fn superscript(character: char) -> char {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    character.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grouping_keeps_every_digit() {
        assert_eq!(grouped("1234567.000000000001"), "1,234,567.000000000001");
        assert_eq!(count(999), "999");
        assert_eq!(counted(1, "round"), "1 round");
        assert_eq!(counted(1000, "round"), "1,000 rounds");
    }

    #[test]
    fn very_large_and_very_small_numbers_become_powers_of_ten() {
        let shown = [0.0, 0.1 + 0.2, 12.345, 1500.0, -2.5, 1e9, 2.5e18, 1e-12].map(rounded);
        assert_eq!(shown, ["0", "0.3", "12.3", "1,500", "−2.5", "10⁹", "2.5×10¹⁸", "10⁻¹²"]);
    }

    #[test]
    fn rounding_never_takes_a_value_to_its_limit_or_across_it() {
        for (value, limit, shown) in [
            ("0.990161488328", "1", "0.99"),
            ("0.9996", "1", "just under 1"),
            ("1.000000000001", "1", "just over 1"),
            ("1.006", "1", "1.01"),
            ("1.2341", "1.234", "just over 1.234"),
            ("1.2359", "1.236", "just under 1.236"),
            ("1.234", "1.234", "1.234"),
            ("1001", "1000", "1,001"),
            ("9000000.000000000001", "9000000", "just over 9,000,000"),
            ("0", "0", "0"),
        ] {
            assert_eq!(beside(value, limit), shown);
        }
    }

    #[test]
    fn only_counts_keep_more_than_four_digits() {
        let shown = ["1234567", "1234567.5", "1234.5678", "0.990161488328"].map(amount);
        assert_eq!(shown, ["1,234,567", "1,235,000", "1,235", "0.99"]);
    }

    #[test]
    fn quantities_take_the_largest_unit_that_fits() {
        assert_eq!([0.0, 1234.0, 9e7].map(duration), ["0 µs", "1.23 ms", "1.5 min"]);
        assert_eq!(bytes(2_500_000.0), "2.5 MB");
    }
}
