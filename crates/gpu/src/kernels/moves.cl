// Kernels that fill, add up and move words. The second dimension of a launch numbers rows.
#ifndef WORDS_CL
#include "words.cl"
#endif

// Zeros, or else each 16 bytes' own number times the factor. A driver's own fill has hung on large buffers.
kernel void fill(SLICE, global ulong2 *array, const ulong factor) {
    if (THREAD >= threads) return;
    array[THREAD] = (ulong2)(THREAD * factor, ~THREAD * factor);
}

// Adds up `copies` arrays that follow each other, into the first. In bytes there are at most 4,096.
kernel void total(SLICE, global value *partial, const uint copies, const constants c) {
    if (THREAD >= threads) return;
    value sum = 0;
    for (uint copy = 0; copy < copies; copy++) sum = plus(sum, partial[copy * threads + THREAD], c);
    partial[THREAD] = reduce(sum, c);
}

// Copies the start of each row, side by side. The unit is 16 bytes.
kernel void gather(SLICE, global uint4 *to, global const uint4 *from, const ulong offset, const ulong stride) {
    if (THREAD >= threads) return;
    to[get_global_id(1) * threads + THREAD] = from[offset + get_global_id(1) * stride + THREAD];
}

// Where a lane has its k-th word in a block. It has runs of 2^run_bits: four words in the anchor, and one in a difference.
INLINE ulong in_block(ulong lane, ulong k, uint run_bits) {
    return (((k >> run_bits) * LANES + lane) << run_bits) + (k & ((1 << run_bits) - 1));
}

// Makes a row of each lane of the first block of `from`.
kernel void lanes_to_rows(SLICE, global word *to, const ulong offset, global const word *from, const uint run_bits) {
    if (THREAD >= threads) return;
    to[offset + get_global_id(1) * threads + THREAD] = from[in_block(get_global_id(1), THREAD, run_bits)];
}

// Which word of a lane holds a slot of the anchor, for i = 0, or of the difference g_i.
INLINE ulong word_of_slot(ulong slot, uint i, uint wing) {
    if (i == 0) {
        const ulong left = slot & ((1UL << wing) - 1);
        const ulong cut = slot >> wing & 3;
        const ulong middle = slot >> (wing + 2);
        return (middle << wing | left) << 2 | cut;
    }
    if (i == 1) return slot;
    const ulong low = slot & ((1UL << (i - 2)) - 1);
    const uint rest = (uint)(slot >> (i - 2));
    return ((ulong)(rest / 3) << (i - 2) | low) * 3 + rest % 3;
}

// Moves one array's part of the entries first..end of a checkpoint between the layer and `staged`, which has them in the
// checkpoint's order. A thread has one slot of the array, which starts at `first_slot` in a slab, and a row is a slab.
kernel void reorder(SLICE, global word *array, global word *staged, const ulong first, const ulong end, const ulong first_slab,
                    const ulong slab_len, const ulong first_slot, const uint i, const uint wing, const uint is_export,
                    const constants c) {
    const ulong slab = first_slab + get_global_id(1);
    const ulong entry = slab * slab_len + first_slot + THREAD;
    if (THREAD >= threads || entry < first || entry >= end) return;
    ulong right = 0;
    for (uint bit = 0; bit < wing; bit++) right = right << 1 | (slab >> bit & 1);
    const ulong place = right / LANES * LANES * threads + in_block(right % LANES, word_of_slot(THREAD, i, wing), i ? 0 : 2);
    if (is_export) {
        // A byte may hold p for 0.
        staged[entry - first] = array[place] == c.p ? 0 : array[place];
    } else {
        array[place] = staged[entry - first];
    }
}
