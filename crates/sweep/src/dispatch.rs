//! From a word and a choice of vectors to the type of their lanes.

use super::kernel::lanes::Lanes;
#[cfg(target_arch = "x86_64")]
use super::kernel::lanes::avx2::Avx2;
#[cfg(target_arch = "x86_64")]
use super::kernel::lanes::avx512::Avx512;
#[cfg(target_arch = "aarch64")]
use super::kernel::lanes::neon::Neon;
use kings_core::error::Result;
use kings_core::modular::Word;
use kings_core::simd::Simd;

use super::kernel::lanes::portable::Portable;
use super::kernel::shape::Shape;

/// What can be built on lanes of any type.
pub trait OnLanes {
    type Output;

    fn build<L: Lanes>(self, shape: Shape, lanes: L) -> Result<Self::Output>;
}

/// `None` if the board is too narrow for the back end's vectors.
pub fn on_lanes<B: OnLanes>(width: u32, word: Word, simd: Simd, builder: B) -> Result<Option<B::Output>> {
    simd.require()?;
    match (simd, word) {
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U64) => over(width, builder, Avx512::<u64>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U32) => over(width, builder, Avx512::<u32>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U16) => over(width, builder, Avx512::<u16>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U8) => over(width, builder, Avx512::<u8>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U64) => over(width, builder, Avx2::<u64>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U32) => over(width, builder, Avx2::<u32>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U16) => over(width, builder, Avx2::<u16>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U8) => over(width, builder, Avx2::<u8>::detect()),
        #[cfg(target_arch = "aarch64")]
        (Simd::Neon, Word::U64) => over(width, builder, Some(Neon::<u64>::default())),
        #[cfg(target_arch = "aarch64")]
        (Simd::Neon, Word::U32) => over(width, builder, Some(Neon::<u32>::default())),
        #[cfg(target_arch = "aarch64")]
        (Simd::Neon, Word::U16) => over(width, builder, Some(Neon::<u16>::default())),
        #[cfg(target_arch = "aarch64")]
        (Simd::Neon, Word::U8) => over(width, builder, Some(Neon::<u8>::default())),
        (_, Word::U64) => over(width, builder, Some(Portable::<u64, 2>::default())),
        (_, Word::U32) => over(width, builder, Some(Portable::<u32, 4>::default())),
        (_, Word::U16) => over(width, builder, Some(Portable::<u16, 8>::default())),
        (_, Word::U8) => over(width, builder, Some(Portable::<u8, 16>::default())),
    }
}

fn over<B: OnLanes, L: Lanes>(width: u32, builder: B, lanes: Option<L>) -> Result<Option<B::Output>> {
    let Some((lanes, shape)) = lanes.zip(Shape::new(width, L::COUNT)) else { return Ok(None) };
    builder.build(shape, lanes).map(Some)
}
