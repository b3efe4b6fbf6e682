//! An array that starts on a cache line, so that no vector of it lies across two.

use std::ops::{Deref, DerefMut, Range};

const CACHE_LINE: usize = 64;

pub struct Array<C> {
    room: Vec<C>,
    used: Range<usize>,
}

impl<C: Copy + Default> Array<C> {
    pub fn zeros(len: usize) -> Self {
        let room = vec![C::default(); len + CACHE_LINE / size_of::<C>()];
        let start = room.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<C>();
        Self { room, used: start..start + len }
    }

    /// Keeps only this many entries, at the end.
    pub fn keep_last(&mut self, len: usize) {
        self.used.start = self.used.end - len;
    }
}

impl<C> Deref for Array<C> {
    type Target = [C];

    #[inline(always)]
    fn deref(&self) -> &[C] {
        &self.room[self.used.clone()]
    }
}

impl<C> DerefMut for Array<C> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [C] {
        &mut self.room[self.used.clone()]
    }
}
