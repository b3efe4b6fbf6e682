//! The choice of vector instructions, made at run time.
#![allow(unsafe_code)]

use crate::error::refusal::Refusal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Simd {
    Avx512,
    Avx2,
    Neon,
    Portable,
}

impl Simd {
    /// Fastest first.
    pub const ALL: [Self; 4] = [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable];

    /// Whether this CPU can run the back end. Every `unsafe` of a back end relies on this test.
    pub fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.is_available()
                    && is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512dq")
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => {
                is_x86_feature_detected!("avx2")
                    && is_x86_feature_detected!("popcnt")
                    && is_x86_feature_detected!("bmi2")
            }
            Self::Neon => cfg!(target_arch = "aarch64"),
            _ => self == Self::Portable,
        }
    }

    /// The back ends that this CPU can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|simd| simd.is_available())
    }

    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    /// Runs plain loops with the best instructions that this CPU has. `work` must be `#[inline(always)]` to get them.
    #[inline(always)]
    pub fn with_best<R>(work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if Self::Avx2.is_available() {
            // SAFETY: the CPU has every feature that the function enables.
            return unsafe { with_avx2(work) };
        }
        work()
    }

    pub fn require(self) -> Result<(), Refusal> {
        self.require_among(&Self::available().collect::<Vec<_>>())
    }

    fn require_among(self, available: &[Self]) -> Result<(), Refusal> {
        if !available.contains(&self) {
            let best = available.first().unwrap_or(&Self::Portable);
            return Err(Refusal::MissingInstructions { wanted: self.to_string(), best: best.to_string() });
        }
        Ok(())
    }

    pub const fn vector_bytes(self) -> usize {
        match self {
            Self::Avx512 => 64,
            Self::Avx2 => 32,
            Self::Neon | Self::Portable => 16,
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt,bmi2")]
fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_back_end_that_the_cpu_lacks_is_refused_for_its_best() {
        for (best, available) in (0..Simd::ALL.len()).map(|best| (best, &Simd::ALL[best..])) {
            for (place, simd) in Simd::ALL.into_iter().enumerate() {
                match simd.require_among(available) {
                    Ok(()) => assert!(place >= best),
                    Err(Refusal::MissingInstructions { best: named, .. }) => {
                        assert!(place < best && named == available[0].to_string())
                    }
                    Err(other) => panic!("{other}"),
                }
            }
        }
    }
}
