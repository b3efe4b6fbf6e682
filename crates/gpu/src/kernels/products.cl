// The prover's two products, on an array that is cut into equal rows. Lengths and offsets count quads.
// A thread keeps TILE rows of sums in its registers.
#ifndef WORDS_CL
#include "words.cl"
#endif

#ifndef TILE
#define TILE 4
#endif

// Adds to `partial` the product of each row of a with each row of b, read backward, over the quads from..to of a row.
// LANES neighbouring threads share a square tile of that matrix. After all the tiles, the next LANES quads follow.
// In bytes, the host gives a thread at most 4,096 quads, so a sum is at most 4 × 4,096 × 251^2 < 2^30.
kernel void join(SLICE, const ulong from, const ulong to, global value *partial, const constants c, global const quad *a,
                 const ulong a_offset, const ulong a_stride, const uint a_rows, global const quad *b, const ulong b_offset,
                 const ulong b_stride, const uint b_rows) {
    if (THREAD >= threads) return;
    const uint id = (uint)THREAD;
    const uint b_tiles = (b_rows + TILE - 1) / TILE;
    const uint width = (a_rows + TILE - 1) / TILE * b_tiles * LANES;
    const uint tile = id % width / LANES;
    const uint first_a = tile / b_tiles * TILE;
    const uint first_b = tile % b_tiles * TILE;
    const uint stride = (uint)threads / width * LANES;
    value sums[TILE][TILE];
    EACH(i, TILE) EACH(j, TILE) sums[i][j] = 0;
    for (ulong x = from + id / width * LANES + id % LANES; x < to; x += stride) {
        value left[TILE][4];
        value right[TILE][4];
        EACH(i, TILE) unpack(left[i], a[a_offset + min(first_a + i, a_rows - 1) * a_stride + x]);
        EACH(j, TILE) unpack(right[j], b[b_offset + (min(first_b + j, b_rows - 1) + 1) * b_stride - 1 - x]);
        EACH(k, 4) EACH(i, TILE) EACH(j, TILE) sums[i][j] = plus(sums[i][j], product(left[i][k], right[j][3 - k], c), c);
    }
    EACH(i, TILE) EACH(j, TILE) {
        global value *own = partial + ((id / width * TILE + i) * TILE + j) * width + id % width;
        *own = reduce(reduce(plus(*own, sums[i][j], c), c), c);
    }
}

// Replaces the first `outputs` rows by weighted sums of the first `rows`. Each row has a weight for each output, and
// zeros up to a whole tile. A group takes `width` quads, and has a thread for each tile of each.
// In bytes there are at most 32 × 36 rows, so a sum is below 2^27.
kernel IN_GROUPS void fold(SLICE, global quad *array, const ulong offset, const ulong stride, const uint rows,
                           const uint outputs, const uint width, global const value *weights, const constants c) {
    const ulong x = THREAD / GROUP * width + (uint)get_local_id(0) % width;
    const uint first = (uint)get_local_id(0) / width * TILE;
    const uint padded = (outputs + TILE - 1) / TILE * TILE;
    const bool has_work = x < stride && first < outputs;
    value sums[TILE][4];
    EACH(out, TILE) EACH(k, 4) sums[out][k] = 0;
    if (has_work) {
        for (uint row = 0; row < rows; row++) {
            value entry[4];
            unpack(entry, array[offset + row * stride + x]);
            EACH(out, TILE) {
                const value weight = weights[row * padded + first + out];
                EACH(k, 4) sums[out][k] = plus(sums[out][k], product(entry[k], weight, c), c);
            }
        }
    }
    // Every tile has read its inputs before any is overwritten.
    barrier(CLK_GLOBAL_MEM_FENCE);
    EACH(out, TILE) {
        EACH(k, 4) sums[out][k] = reduce(sums[out][k], c);
        if (has_work && first + out < outputs) array[offset + (first + out) * stride + x] = pack(sums[out], c);
    }
}
