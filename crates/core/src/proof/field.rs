//! The field of q = p^d elements: polynomials over F_p, modulo a monic irreducible f of degree d.

use rand::RngExt;
use rand::rand_core::UnwrapErr;
use rand::rngs::SysRng;

use crate::modular::Prime;

/// A proof's field has at least 2^56 elements.
pub const PROOF_BITS: u32 = 56;
/// That of a proof modulo 3.
const MAX_DEGREE: usize = 36;

/// d coefficients below p, the constant term first.
pub type Element = Vec<u64>;

#[derive(Clone, Debug)]
pub struct Field {
    prime: Prime,
    /// f, as the number whose base-p digits are its coefficients.
    polynomial: u128,
    /// x^d as an element: the lower terms of f, negated.
    top_power: Element,
}

/// The least d with p^d at least 2^bits, for at most [`PROOF_BITS`] bits.
pub fn degree(prime: Prime, bits: u32) -> usize {
    let mut degree = 1;
    let mut order = u128::from(prime.get());
    while order >> bits == 0 {
        degree += 1;
        order *= u128::from(prime.get());
    }
    degree
}

impl Field {
    /// The field of a proof, or what is wrong with its polynomial.
    pub fn with_polynomial(prime: Prime, polynomial: u128) -> Result<Self, String> {
        let degree = degree(prime, PROOF_BITS);
        if polynomial / u128::from(prime.get()).pow(degree as u32) != 1 {
            return Err(format!("its polynomial is not monic of degree {degree}"));
        }
        let ring = Self::ring(prime, degree, polynomial);
        if ring.is_field() { Ok(ring) } else { Err("its polynomial is not irreducible".into()) }
    }

    /// The first field with at least 2^bits elements.
    pub fn search(prime: Prime, bits: u32) -> Self {
        let degree = degree(prime, bits);
        let p = u128::from(prime.get());
        // From x^d + x on, since for many primes no x^d + c is irreducible. One polynomial in about d is.
        let mut polynomial = p.pow(degree as u32) + if degree > 1 { p } else { 0 };
        while !Self::ring(prime, degree, polynomial).is_field() {
            polynomial += 1;
        }
        Self::ring(prime, degree, polynomial)
    }

    fn ring(prime: Prime, degree: usize, polynomial: u128) -> Self {
        let top_power = digits(polynomial, prime, degree).into_iter().map(|digit| prime.sub(0, digit)).collect();
        Self { prime, polynomial, top_power }
    }

    /// Rabin's test. If x^q = x, then f is a product of distinct factors whose degrees divide d, and the units are
    /// the elements with a^(q-1) = 1. A factor of degree i keeps x^(p^i) - x from being one.
    fn is_field(&self) -> bool {
        if self.degree() == 1 {
            return true;
        }
        let p = u128::from(self.prime.get());
        let d = self.degree();
        let x = digits(p, self.prime, d);
        let has_no_factor =
            |i: usize| self.pow(&self.sub(&self.pow(&x, p.pow(i as u32)), &x), self.order() - 1) == self.constant(1);
        self.pow(&x, self.order()) == x && (1..d).filter(|i| d.is_multiple_of(*i)).all(has_no_factor)
    }

    pub fn prime(&self) -> Prime {
        self.prime
    }

    pub fn polynomial(&self) -> u128 {
        self.polynomial
    }

    pub fn degree(&self) -> usize {
        self.top_power.len()
    }

    /// q, which is below 2^112.
    pub fn order(&self) -> u128 {
        u128::from(self.prime.get()).pow(self.degree() as u32)
    }

    /// `None` unless the number is below q.
    pub fn element(&self, number: u128) -> Option<Element> {
        (number < self.order()).then(|| self.element_modulo_order(number))
    }

    pub fn element_modulo_order(&self, number: u128) -> Element {
        digits(number, self.prime, self.degree())
    }

    pub fn number(&self, element: &[u64]) -> u128 {
        element.iter().rev().fold(0, |number, &digit| number * u128::from(self.prime.get()) + u128::from(digit))
    }

    /// The input lies in `0..p`.
    pub fn constant(&self, value: u64) -> Element {
        let mut element = vec![0; self.degree()];
        element[0] = value;
        element
    }

    /// Uniform over the whole field, from the system's random source.
    pub fn random(&self) -> Element {
        self.element_modulo_order(UnwrapErr(SysRng).random_range(0..self.order()))
    }

    pub fn add(&self, a: &[u64], b: &[u64]) -> Element {
        a.iter().zip(b).map(|(&a, &b)| self.prime.add(a, b)).collect()
    }

    pub fn sub(&self, a: &[u64], b: &[u64]) -> Element {
        a.iter().zip(b).map(|(&a, &b)| self.prime.sub(a, b)).collect()
    }

    /// The factor may be any `u64`.
    pub fn scale(&self, a: &[u64], factor: u64) -> Element {
        a.iter().map(|&a| self.prime.mul(a, factor)).collect()
    }

    pub fn mul(&self, a: &[u64], b: &[u64]) -> Element {
        // No sum overflows: where d > 1, p is below 2^56.
        let mut product = [0u128; 2 * MAX_DEGREE - 1];
        for (i, &a) in a.iter().enumerate() {
            for (sum, &b) in product[i..].iter_mut().zip(b) {
                *sum += u128::from(a) * u128::from(b);
            }
        }
        self.reduce(&mut product[..2 * self.degree() - 1])
    }

    /// A polynomial of at least d coefficients, each below 2^126, modulo f. It spends them.
    pub fn reduce(&self, coefficients: &mut [u128]) -> Element {
        let d = self.degree();
        for top in (d..coefficients.len()).rev() {
            let factor = u128::from(self.prime.reduce(coefficients[top]));
            for (sum, &term) in coefficients[top - d..].iter_mut().zip(&self.top_power) {
                *sum += factor * u128::from(term);
            }
        }
        coefficients[..d].iter().map(|&sum| self.prime.reduce(sum)).collect()
    }

    pub fn pow(&self, base: &[u64], exponent: u128) -> Element {
        let mut power = self.constant(1);
        for bit in (0..u128::BITS - exponent.leading_zeros()).rev() {
            power = self.mul(&power, &power);
            if exponent >> bit & 1 == 1 {
                power = self.mul(&power, base);
            }
        }
        power
    }

    /// `None` for 0.
    pub fn inverse(&self, a: &[u64]) -> Option<Element> {
        a.iter().any(|&digit| digit != 0).then(|| self.pow(a, self.order() - 2))
    }

    /// Multiplication by `a` as a matrix over F_p: row i is a·x^i.
    pub fn matrix(&self, a: &[u64]) -> Vec<Element> {
        let mut rows = vec![a.to_vec()];
        for i in 1..self.degree() {
            let mut shifted: Vec<u128> = [0].iter().chain(&rows[i - 1]).map(|&digit| digit.into()).collect();
            rows.push(self.reduce(&mut shifted));
        }
        rows
    }

    /// For each set of columns, as a number, the product of each column's factor: its first if clear, its second if set.
    pub fn products(&self, factors: &[[Element; 2]]) -> Vec<Element> {
        let mut products = vec![self.constant(1)];
        for column in factors {
            products =
                column.iter().flat_map(|factor| products.iter().map(|product| self.mul(product, factor))).collect();
        }
        products
    }
}

fn digits(mut number: u128, prime: Prime, count: usize) -> Element {
    let mut digits = Vec::new();
    for _ in 0..count {
        digits.push(prime.reduce(number));
        number /= u128::from(prime.get());
    }
    digits
}
