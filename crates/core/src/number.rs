//! Whole numbers as people type and paste them.

use num_bigint::{BigInt, BigUint};
use num_traits::{Pow, Signed, ToPrimitive};

/// Longer than any count that the primes can cover. Parsing takes quadratic time.
pub const MAX_DIGITS: usize = 100_000;
const MAX_LARGE_PARTS: u64 = 16;
const MAX_NESTING: usize = 32;
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹";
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
    let (whole, fraction) = mantissa.split_once('.')?;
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

/// A number from 0, or an expression for one in `+ - * ^` and brackets. The error says what is amiss.
pub fn parse(text: &str) -> Result<BigUint, String> {
    let mut joined = String::new();
    for line in normalized(text).lines() {
        joined += continuation(line).trim_end().trim_end_matches('\\');
    }
    let mut spelled = String::new();
    let mut was_raised = false;
    for c in joined.trim_end_matches([';', ',']).trim_matches(['"', '\'', ' ']).chars() {
        let raised = SUPERSCRIPTS.chars().position(|digit| digit == c);
        match raised {
            Some(digit) => spelled += &format!("{}{digit}", if was_raised { "" } else { "^" }),
            None => spelled.push(c),
        }
        was_raised = raised.is_some();
    }
    let spelled = spelled.replace("**", "^").replace("*^", "e").replace(['{', '['], "(").replace(['}', ']'], ")");
    let mut expression = Expression { rest: &spelled, nesting: 0, bits: 0 };
    let value = expression.sum()?;
    if !expression.rest.trim().is_empty() {
        return Err(NOT_A_NUMBER.into());
    }
    value.try_into().map_err(|_| "it is negative; give a whole number from 0".into())
}

pub fn parse_u64(text: &str) -> Result<u64, String> {
    parse(text)?.try_into().map_err(|_| "it is too large".into())
}

struct Expression<'a> {
    rest: &'a str,
    nesting: usize,
    /// Of all the results so far.
    bits: u64,
}

impl Expression<'_> {
    fn takes(&mut self, symbol: char) -> bool {
        self.rest.trim_start().strip_prefix(symbol).inspect(|rest| self.rest = rest).is_some()
    }

    /// Keeps an expression's time in bounds, however many large parts it has.
    fn charge(&mut self, result: &BigInt) -> Result<(), String> {
        self.bits += result.bits();
        require_room(self.bits / MAX_LARGE_PARTS)
    }

    fn sum(&mut self) -> Result<BigInt, String> {
        let mut sum = BigInt::ZERO;
        for term in 0.. {
            if self.takes('-') {
                sum -= self.product()?;
            } else if self.takes('+') || term == 0 {
                sum += self.product()?;
            } else {
                break;
            }
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<BigInt, String> {
        let mut product = self.power()?;
        while self.takes('*') {
            product *= self.power()?;
            require_room(product.bits())?;
            self.charge(&product)?;
        }
        Ok(product)
    }

    fn power(&mut self) -> Result<BigInt, String> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(NOT_A_NUMBER.into());
        }
        let mut value = match self.takes('(') {
            true => Some(self.sum()?).filter(|_| self.takes(')')).ok_or(NOT_A_NUMBER)?,
            false => self.literal()?,
        };
        if self.takes('^') {
            value = raised(value, &self.power()?)?;
        }
        self.nesting -= 1;
        self.charge(&value)?;
        Ok(value)
    }

    fn literal(&mut self) -> Result<BigInt, String> {
        let text = self.rest.trim_start();
        let end = text.find(|c: char| !c.is_ascii_digit() && !",._' ".contains(c)).unwrap_or(text.len());
        let mantissa = text[..end].trim_end();
        let mut exponent = BigInt::ZERO;
        self.rest = &text[end..];
        if let Some(rest) = self.rest.strip_prefix(['e', 'E']) {
            let rest = rest.strip_prefix('+').unwrap_or(rest);
            let end = rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len());
            exponent = rest[..end].parse().map_err(|_| if rest.starts_with('-') { ROUNDED } else { NOT_A_NUMBER })?;
            self.rest = &rest[end..];
        }
        let scale = raised(10.into(), &exponent)?;
        self.charge(&scale)?;
        if let Some(digits) = grouped(mantissa) {
            return Ok(BigInt::from(digits) * scale);
        }
        let (whole, fraction) = mantissa.split_once('.').ok_or(NOT_A_NUMBER)?;
        let digits = BigInt::from(grouped(&format!("{whole}{fraction}")).ok_or(NOT_A_NUMBER)?) * scale;
        if fraction.len() == 3 && whole.len() <= 3 && exponent == BigInt::ZERO {
            return Err("its point may group digits or start a fraction; leave it out".into());
        }
        // Only a small number comes through floating point whole.
        let unit = raised(10.into(), &fraction.len().into())?;
        let is_exact = &digits % &unit == BigInt::ZERO && (fraction.is_empty() || (&digits / &unit).bits() <= 40);
        if is_exact { Ok(digits / unit) } else { Err(ROUNDED.into()) }
    }
}

fn require_room(bits: u64) -> Result<(), String> {
    if bits > 4 * MAX_DIGITS as u64 { Err("it is too large".into()) } else { Ok(()) }
}

fn raised(base: BigInt, exponent: &BigInt) -> Result<BigInt, String> {
    let exponent = exponent.to_u32().ok_or(if exponent.is_negative() { NOT_A_NUMBER } else { "it is too large" })?;
    require_room(base.bits().saturating_sub(1).saturating_mul(exponent.into()))?;
    Ok(Pow::pow(base, exponent))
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
            "10**6+3",
            "10⁶+3",
            "1*^6+3",
            "10^{6}+3",
            "1000\\\n003",
            "1000\\\r\n>   003",
            "\u{feff}1000\u{200b}003",
            "１０００００３",
            "\"1000003\"",
            "2*(5e5+2)−1",
            "1.000003e6",
            "1000003.0",
            "1000003.",
            "1000003;",
        ];
        for form in forms {
            assert_eq!(parse(form), Ok(1_000_003u32.into()), "{form:?}");
        }
        assert_eq!(parse("2^3^2-2^2"), Ok(508u32.into()));
    }

    #[test]
    fn what_is_unclear_is_refused_with_its_cause() {
        let cases = [
            ("", "not a number"),
            ("6,6", "not a number"),
            ("6 6", "not a number"),
            ("1,0000", "not a number"),
            ("(3", "not a number"),
            ("1.000", "may group digits"),
            ("2.5", "floating point"),
            ("2.65682E+19", "floating point"),
            ("1e-3", "floating point"),
            ("3-4", "negative"),
            ("9^9^9", "too large"),
            ("1e999999999", "too large"),
            (&("9^99999-9^99999+".repeat(1000) + "1"), "too large"),
            (&("0e99999+".repeat(1000) + "1"), "too large"),
            (&"(".repeat(100_000), "not a number"),
        ];
        for (text, cause) in cases {
            assert!(parse(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
