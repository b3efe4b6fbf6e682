//! An odd prime below 2^62, and scalar arithmetic modulo it.
//!
//! Unless a function says otherwise, its inputs and its output lie in `0..p`.

use std::fmt;

use num_bigint::BigUint;

use crate::error::Result;
use crate::{number, refuse};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Prime(u64);

impl Prime {
    pub fn new(value: u64) -> Result<Self> {
        let hint = "use an odd prime below 2^62";
        if value >> 62 != 0 {
            refuse!("{value} is too large for a modulus: {hint}");
        }
        if machine_prime::is_prime(value) && value != 2 {
            return Ok(Self(value));
        }
        if looks_rounded(value) {
            refuse!(
                "{value} is even, so not an odd prime, and looks like one that was rounded by floating point \
                 (jq, JavaScript and spreadsheets do that above 2^53): take the digits from the original, as text"
            );
        }
        match value {
            0 | 1 => refuse!("{value} is not prime: {hint}"),
            _ if value.is_multiple_of(2) => refuse!("{value} is even: {hint}"),
            _ => refuse!("{value} is composite, not prime: {hint}"),
        }
    }

    /// One of the built-in list, which a test proves prime. Testing them all again would slow every small count.
    pub(super) fn listed(value: u64) -> Self {
        Self(value)
    }

    /// Another program's modulus, which may be 2 or fill 64 bits.
    pub fn of_any_size(value: u64) -> Result<Self> {
        match value {
            _ if machine_prime::is_prime(value) => Ok(Self(value)),
            _ if value >> 62 == 0 => Self::new(value),
            _ if looks_rounded(value) => {
                refuse!("{value} is even, and looks like a prime that floating point has rounded")
            }
            _ => refuse!("{value} is composite, not prime"),
        }
    }

    /// Whether we can count modulo it. For any other, only `mul`, `pow`, `inverse` and the reductions hold.
    pub fn can_count(self) -> bool {
        self.0 != 2 && self.0 >> 62 == 0
    }

    #[inline]
    pub fn get(self) -> u64 {
        self.0
    }

    #[inline]
    pub fn add(self, a: u64, b: u64) -> u64 {
        let sum = a.wrapping_add(b);
        sum.min(sum.wrapping_sub(self.0))
    }

    #[inline]
    pub fn sub(self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.0))
    }

    /// The inputs may be any `u64`.
    #[inline]
    pub fn mul(self, a: u64, b: u64) -> u64 {
        self.reduce(u128::from(a) * u128::from(b))
    }

    /// The input may be any `u128`.
    #[inline]
    pub fn reduce(self, value: u128) -> u64 {
        (value % u128::from(self.0)) as u64
    }

    /// The input may be any `i64`.
    pub fn reduce_signed(self, value: i64) -> u64 {
        value.rem_euclid(self.0 as i64) as u64
    }

    pub fn reduce_big(self, value: &BigUint) -> u64 {
        (value % self.0).iter_u64_digits().next().unwrap_or(0)
    }

    pub fn add_each(self, totals: &mut [u64], terms: &[u64]) {
        for (total, &term) in totals.iter_mut().zip(terms) {
            *total = self.add(*total, term);
        }
    }

    /// The inputs may be any `u64`.
    pub fn sum(self, values: impl IntoIterator<Item = u64>) -> u64 {
        self.reduce(values.into_iter().map(u128::from).sum())
    }

    pub fn pow(self, base: u64, exponent: u64) -> u64 {
        let mut power = 1;
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = self.mul(power, power);
            if exponent >> bit & 1 == 1 {
                power = self.mul(power, base);
            }
        }
        power
    }

    /// `base^0 ..= base^highest`, for any `i64` base.
    pub fn powers(self, base: i64, highest: u32) -> Vec<u64> {
        let base = self.reduce_signed(base);
        std::iter::successors(Some(1), |&power| Some(self.mul(power, base))).take(highest as usize + 1).collect()
    }

    /// The input lies in `1..p`.
    pub fn inverse(self, value: u64) -> u64 {
        self.pow(value, self.0 - 2)
    }

    /// `value / 2^times`.
    pub fn halve(self, value: u64, times: u32) -> u64 {
        self.mul(value, self.pow(self.0.div_ceil(2), times.into()))
    }
}

fn looks_rounded(value: u64) -> bool {
    number::looks_rounded(&value.into())
}

impl fmt::Display for Prime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
