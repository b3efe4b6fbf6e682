//! Large arrays, which go back to the system when they are dropped.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use kings_core::error::Result;
use kings_core::{refuse, text};
use memmap2::{MmapMut, MmapRaw};

use crate::os;

/// Zeroed vectors straight from the system, in huge pages where it has them.
pub struct Pages<V> {
    map: MmapMut,
    vector: PhantomData<V>,
}

impl<V: Pod> Pages<V> {
    pub fn new(vectors: usize) -> Result<Self> {
        let bytes = vectors * size_of::<V>();
        let map = match MmapMut::map_anon(bytes) {
            Ok(map) => map,
            Err(error) => refuse!(
                "the system refused {} of memory ({error}): free some, or choose a smaller board",
                text::size(bytes as u128)
            ),
        };
        os::prefer_huge_pages(&map);
        Ok(Self { map, vector: PhantomData })
    }

    pub fn into_raw(self) -> MmapRaw {
        self.map.into()
    }
}

impl<V: Pod> Deref for Pages<V> {
    type Target = [V];

    fn deref(&self) -> &[V] {
        bytemuck::cast_slice(&self.map)
    }
}

impl<V: Pod> DerefMut for Pages<V> {
    fn deref_mut(&mut self) -> &mut [V] {
        bytemuck::cast_slice_mut(&mut self.map)
    }
}
