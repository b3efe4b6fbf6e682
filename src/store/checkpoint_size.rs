//! How a layer is cut into shards, and the disk and the memory that its checkpoint takes.

use kings_core::board::Board;
use kings_core::modular::Word;
use kings_machine::memory::THREAD_BYTES;
use kings_method::layer::Order;

use super::{files, manifest, shard, stream};

/// The most bytes of a usual shard, before base64.
const SHARD_BYTES: u64 = 4 << 20;
/// The same in what earlier releases wrote.
const EARLIER_SHARD_BYTES: u64 = 6 << 20;
/// The most that a thread takes at a time, to have a whole block.
const BATCH_BYTES: u64 = 48 << 20;

/// A manifest's text: its fixed keys, each shard's hash, and either the hash of the counts or their list. A list is
/// measured for each strip of the board, of which the average checkpoint has counted a quarter.
/// So many keep a manifest within the size of a file that is read.
const MAX_SHARDS: u128 = 1 << 19;
const MANIFEST_BYTES: u128 = 400;
const SHARD_HASH_BYTES: u128 = 72;
const COUNTS_HASH_BYTES: u128 = 110;
const LISTED_COUNT_BYTES: u128 = 7;

/// A slab times a power of two, so that shards and blocks never straddle each other.
pub(super) fn shard_entries(order: Order, word: Word) -> u64 {
    let mut entries = order.entries();
    let fewest = order.entries().div_ceil(MAX_SHARDS);
    while entries * word.bytes() as u128 > SHARD_BYTES.into() && entries / 2 >= fewest && entries.is_multiple_of(2) {
        entries /= 2;
    }
    entries as u64
}

pub(super) fn shards_a_batch(shard_entries: u64, word: Word, run_entries: u64) -> u64 {
    run_entries.div_ceil(shard_entries).min(BATCH_BYTES / word.bytes() as u64 / shard_entries).max(1)
}

/// The bytes of one checkpoint on disk.
pub fn disk_bytes(board: Board, word: Word) -> u128 {
    let order = Order { width: board.width() };
    let shards = order.entries().div_ceil(shard_entries(order, word).into());
    let is_deep = board.length() > 2 * manifest::LISTED_LAYERS;
    let counts = if is_deep { COUNTS_HASH_BYTES } else { LISTED_COUNT_BYTES * u128::from(board.length()) };
    let base64 = (order.entries() * word.bytes() as u128).div_ceil(3) * 4;
    base64 + shards * (SHARD_HASH_BYTES + u128::from(shard::OVERHEAD)) + MANIFEST_BYTES + counts
}

/// Whether the format's limits on a file and on a list leave room for a layer of this board.
pub fn can_hold(board: Board, word: Word) -> bool {
    let order = Order { width: board.width() };
    order.entries() >> 64 == 0
        && u128::from(shard_entries(order, word)) * word.bytes() as u128 * 4 / 3 < files::MAX_FILE_BYTES.into()
}

/// The memory that writing or reading one takes, for an engine whose blocks have this many entries.
pub fn buffer_bytes(board: Board, word: Word, threads: usize, run_entries: u64) -> u128 {
    let order = Order { width: board.width() };
    let shard = u128::from(EARLIER_SHARD_BYTES / word.bytes() as u64).min(order.entries());
    let batch = shard * u128::from(shards_a_batch(shard as u64, word, run_entries));
    let busy = order.entries().div_ceil(shard_entries(order, word).into()).min(stream::threads(threads) as u128);
    let file = files::buffer_bytes(shard::len(shard as usize * word.bytes())) as u128;
    busy * (batch * word.bytes() as u128 + file + THREAD_BYTES) + 12 * order.slab_len() as u128
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_format_holds_a_layer_of_k_40_in_16_bits_and_no_more() {
        assert_eq!([40, 41, 64].map(|n| can_hold(Board::square(n).unwrap(), Word::U16)), [true, false, false]);
    }
}
