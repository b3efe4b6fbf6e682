//! Whole numbers as people type and paste them.

use num_bigint::{BigInt, BigUint};
use num_traits::Pow;

use crate::text::excerpt;

/// Longer than any count that the primes can cover. Parsing takes quadratic time.
pub const MAX_DIGITS: usize = 100_000;
/// A double holds every whole number below this.
pub const EXACT_IN_A_DOUBLE: u64 = 1 << 53;
/// The powers of a sum. Each can be slow to compute.
const MAX_POWERS: usize = 8;
const NOT_A_NUMBER: &str = "it is not a number; give a whole number, such as 1000003, 1e3 or 2^61-1";
const ROUNDED: &str = "it is in floating point, which rounds; give a whole number with all its digits";

/// Drops invisible characters, and gives spaces, digits, signs and quotes their ASCII forms.
pub fn normalized(text: &str) -> String {
    let plain = |c: char| match c {
        '\u{ad}'
        | '\u{61c}'
        | '\u{200b}'..='\u{200f}'
        | '\u{202a}'..='\u{202e}'
        | '\u{2060}'..='\u{2069}'
        | '\u{feff}' => None,
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{205f}' | '\u{3000}' => Some(' '),
        '\u{2010}'..='\u{2013}' | '\u{2212}' => Some('-'),
        '‘' | '’' => Some('\''),
        '“' | '”' => Some('"'),
        '！'..='～' => char::from_u32(u32::from(c) - 0xFEE0),
        _ => Some(c),
    };
    text.chars().filter_map(plain).collect()
}

/// Spells out the number before a unit, for the parsers that take only digits.
pub fn with_plain_number(text: &str) -> String {
    let number = text.trim_end_matches(char::is_alphabetic);
    parse(number).map_or(text.into(), |plain| format!("{plain}{}", &text[number.len()..]))
}

/// What follows a backslash at the end of a line. Mathematica starts that line with `>`.
pub fn continuation(line: &str) -> &str {
    line.trim_start().trim_start_matches('>').trim_start()
}

/// Digits, perhaps in groups: `1,000,003`, `1 000 003`, `1'000'003`, `1.000.003`, `10,00,003` or `1_000_003`.
pub fn grouped(text: &str) -> Option<BigUint> {
    let mark = text.chars().find(|c| !c.is_ascii_digit());
    let groups: Vec<&str> = text.split(mark.unwrap_or(',')).collect();
    let first = groups[0].len();
    let last = groups[groups.len() - 1].len();
    let middle = groups.get(1..groups.len() - 1).unwrap_or(&[]);
    let is_in = |size: usize| first <= size && middle.iter().all(|group| group.len() == size);
    let is_regular = match mark {
        None | Some('_') => true,
        // One point is a decimal point.
        Some('.') => is_in(3) && last == 3 && groups.len() > 2,
        Some(',') => (is_in(3) || is_in(2)) && last == 3,
        Some('\'') => is_in(3) && last == 3,
        Some(' ') => (is_in(3) && last == 3) || (is_in(5) && last <= 5 && groups.len() > 2),
        Some(_) => false,
    };
    let is_digits = |group: &&str| !group.is_empty() && group.bytes().all(|byte| byte.is_ascii_digit());
    let digits = (is_regular && groups.iter().all(is_digits)).then(|| groups.concat())?;
    if digits.len() > MAX_DIGITS && mark.is_some() { None } else { digits.parse().ok() }
}

/// The whole number that a floating-point one stands for, if all its digits are shown: `12.0`, `1.200e+01`.
pub fn whole_float(text: &str) -> Option<BigUint> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let shift: usize = exponent.parse().ok()?;
    let (more, zeros) = fraction.split_at_checked(shift)?;
    // 1.000 may also be a thousand.
    let may_group = fraction.len() == 3 && whole.len() <= 3 && mantissa.len() == text.len();
    let is_whole = !may_group && zeros.bytes().all(|digit| digit == b'0') && text.len() <= MAX_DIGITS;
    is_whole.then(|| format!("{whole}{more}"))?.parse().ok()
}

/// Whether a number may have been through a double: it is one that a double holds, or one cut to 17 digits or fewer.
pub fn looks_rounded(number: &BigUint) -> bool {
    const DOUBLE_BITS: u64 = f64::MANTISSA_DIGITS as u64;
    let is_double = number.bits() - number.trailing_zeros().unwrap_or(0) <= DOUBLE_BITS;
    let is_padded = || number % 10u8 == BigUint::ZERO && number.to_string().trim_end_matches('0').len() <= 17;
    number.bits() > DOUBLE_BITS && (is_double || is_padded())
}

/// Whether `found` is another number than `right`, and what floating point would make of that.
pub fn is_rounding_of(found: &BigUint, right: &BigUint) -> bool {
    let distance = if found > right { found - right } else { right - found };
    // A spreadsheet keeps 15 digits.
    let is_cut = || found % 10u8 == BigUint::ZERO && found.bits() <= u64::from(f64::MANTISSA_DIGITS);
    found != right && distance * 10u64.pow(14) <= *right && (looks_rounded(found) || is_cut())
}

/// A cell without the `="…"` or `'…` that tells a spreadsheet to keep its digits.
pub fn unquoted(cell: &str) -> &str {
    cell.trim_start_matches(['=', '"', '\'', ' ', '+']).trim_end_matches(['"', '\'', ' '])
}

/// The number in a cell of a file, unless floating point may have changed it. The error says what is amiss.
pub fn exact<T: TryFrom<BigInt>>(cell: &str) -> Result<T, String> {
    let shown = excerpt(cell);
    // Far more than 128 bits, which would be slow to parse.
    if cell.len() > 200 {
        return Err(format!("{shown} is too large"));
    }
    let plain = normalized(cell);
    let plain = unquoted(&plain);
    let digits = plain.strip_prefix('-').unwrap_or(plain);
    let Some(size) = grouped(digits).or_else(|| whole_float(digits).filter(|size| *size < EXACT_IN_A_DOUBLE.into()))
    else {
        return Err(match digits.replace(',', ".").parse::<f64>() {
            Ok(number) if number.is_finite() => format!(
                "{shown} has been through floating point and may be rounded: take the digits from the original, as a string"
            ),
            _ => format!("\"{shown}\" is not a whole number"),
        });
    };
    let number = if digits == plain { BigInt::from(size) } else { -BigInt::from(size) };
    number.try_into().map_err(|_| format!("{shown} is negative or too large"))
}

/// A number from 0, as digits or as a sum of powers such as `2^61-1` and `1e3`. The error says what is amiss.
pub fn parse(text: &str) -> Result<BigUint, String> {
    let mut joined = String::new();
    for line in normalized(text).lines() {
        joined += continuation(line).trim_end().trim_end_matches('\\');
    }
    let joined = joined.to_lowercase().replace("e+", "e").replace('-', "+-");
    let mut sum = BigInt::ZERO;
    for term in joined.trim_start_matches('+').splitn(MAX_POWERS, '+') {
        match term.strip_prefix('-') {
            Some(size) => sum -= BigInt::from(power(size)?),
            None => sum += BigInt::from(power(term)?),
        }
    }
    sum.try_into().map_err(|_| "it is negative; give a whole number from 0".into())
}

pub fn parse_u64(text: &str) -> Result<u64, String> {
    parse(text)?.try_into().map_err(|_| "it is too large".into())
}

fn power(text: &str) -> Result<BigUint, &'static str> {
    let digits = |part: &str| grouped(part.trim()).ok_or(if part.contains('.') { ROUNDED } else { NOT_A_NUMBER });
    let (factor, base, exponent) = match (text.split_once('^'), text.split_once('e')) {
        (Some((base, exponent)), _) => (1u8.into(), digits(base)?, digits(exponent)?),
        (_, Some((factor, exponent))) => (digits(factor)?, 10u8.into(), digits(exponent)?),
        _ => return digits(text),
    };
    if &exponent * base.bits() > (4 * MAX_DIGITS).into() {
        return Err("it is too large");
    }
    Ok(factor * Pow::pow(base, exponent))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_way_of_typing_a_number_gives_it() {
        let forms = [
            "1000003",
            "+1000003",
            " 1,000,003 ",
            "1 000 003",
            "1\u{202f}000\u{202f}003",
            "1’000’003",
            "1.000.003",
            "10,00,003",
            "1_000_003",
            "1e6+3",
            "1E+6 + 3",
            "10^6+3",
            "1000\\\n003",
            "1000\\\r\n>   003",
            "\u{feff}1000\u{200b}003",
            "１０００００３",
        ];
        for form in forms {
            assert_eq!(parse(form), Ok(1_000_003u32.into()), "{form:?}");
        }
        assert_eq!(parse("2^9−2^2"), Ok(508u32.into()));
    }

    #[test]
    fn what_is_unclear_is_refused_with_its_cause() {
        let cases = [
            ("", "not a number"),
            ("6,6", "not a number"),
            ("6 6", "not a number"),
            ("1,0000", "not a number"),
            ("(3", "not a number"),
            ("1.000", "floating point"),
            ("2.5", "floating point"),
            ("2.65682E+19", "floating point"),
            ("1e-3", "not a number"),
            ("3-4", "negative"),
            ("9^999999", "too large"),
            ("1e999999999", "too large"),
            (&("9^99999-9^99999+".repeat(1000) + "1"), "not a number"),
        ];
        for (text, cause) in cases {
            assert!(parse(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
