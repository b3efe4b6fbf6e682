// The seam between two layers: its start, its count and its mirror. The host sets ODD to 1 where the width is odd.
#ifndef WORDS_CL
#include "words.cl"
#endif

#ifndef ODD
#define ODD 1
#endif

// Before the first visit, R is layer 1: a power for each size of a set.
kernel void start(SLICE, global quad *sum, global const value *powers) {
    if (THREAD >= threads) return;
    global const value *own = powers + popcount(THREAD);
    sum[THREAD] = (quad)((word)own[0], (word)own[1], (word)own[1], (word)own[2]);
}

// Adds the sites from..to of 2 F, less u for an even width, to `partial`. Each clear column weighs t + 2, and `weights`
// has the product for those of a site, by the number of its set ones. In bytes, nothing passes 502 × 126^2 < 2^25.
kernel void count(SLICE, const ulong from, const ulong to, global value *partial, const constants c,
                  global const quad *u, global const quad *sum, global const value *weights) {
    if (THREAD >= threads) return;
    value total = partial[THREAD];
    for (ulong site = from + THREAD; site < to; site += threads) {
        value v[4];
        unpack(v, sum[site]);
        EACH(k, 4) v[k] = plus(v[k], v[k], c);
        if (!ODD) {
            value anchor[4];
            unpack(anchor, u[site]);
            EACH(k, 4) v[k] = minus(v[k], anchor[k], c);
        }
        const value at_the_cut = amplitude(amplitude(v[0], plus(v[1], v[2], c), c.t2, c), v[3], c.t2, c);
        total = reduce(plus(total, product(reduce(at_the_cut, c), weights[popcount(site)], c), c), c);
    }
    partial[THREAD] = total;
}

// `left` is the value of the columns at the left edge, and `right` that of the wing, from the right edge.
INLINE ulong site_at(uint wing, uint left, uint middle, uint right) {
    return ((((ulong)(right / LANES) << ODD | middle) << wing | left) << LANE_BITS) | right % LANES;
}

// Both values of an odd board's middle column.
typedef struct {
    quad sum[1 + ODD];
    word domino[1 + ODD];
} seam;

INLINE void write_mirrored(global const quad *u, global quad *sum, global word *domino, uint wing, uint left, uint right,
                           seam image, constants c) {
#if ODD
    // The image is R and e one threshold too far right, so step over the middle column.
    value f[2][4];
    EACH(middle, 2) unpack(f[middle], image.sum[middle]);
    EACH(middle, 2) {
        const ulong site = site_at(wing, left, middle, right);
        value r[4];
        value anchor[4];
        unpack(anchor, u[site]);
        EACH(k, 4) r[k] = f[k & 1][middle + (k & 2)];
        domino[site] = (word)reduce(amplitude(r[0], r[2], c.t, c), c);
        if (middle) EACH(k, 2) {
            r[k] = minus(r[k], image.domino[k], c);
            r[k + 2] = plus(r[k + 2], times(image.domino[k], c.t2, c), c);
        }
        EACH(k, 4) r[k] = plus(r[k], anchor[k], c);
        sum[site] = pack(r, c);
    }
#else
    sum[site_at(wing, left, 0, right)] = image.sum[0].xzyw;
    domino[site_at(wing, left, 0, right)] = image.domino[0];
#endif
}

// Local memory then stays below 32 KB. `layer.rs` knows this size too.
#define TILE (BITS <= 16 ? 32 : 16)
#define TILE_ROWS (GROUP / TILE)

// Turns F and d into R and e, in place. A group swaps a tile with its image, through local memory, so that both are read
// and written along the lanes.
kernel IN_GROUPS void mirror(SLICE, global const quad *u, global quad *sum, global word *domino, const uint wing,
                             const constants c) {
    local quad sums[1 + ODD][TILE][TILE + 1];
    local word dominoes[1 + ODD][TILE][TILE + 1];
    const uint x = get_local_id(0) % TILE;
    const uint first_y = get_local_id(0) / TILE;
    const ulong corner = (first_thread / GROUP + get_group_id(0)) * TILE;
    const uint corners[2] = {(uint)(corner >> wing) * TILE, (uint)corner & ((1 << wing) - 1)};
    if (corners[0] > corners[1]) return;

    seam tiles[2][TILE / TILE_ROWS];
    EACH(side, 2) EACH(k, TILE / TILE_ROWS) EACH(middle, 1 + ODD) {
        const ulong site = site_at(wing, corners[side] + first_y + k * TILE_ROWS, middle, corners[1 - side] + x);
        tiles[side][k].sum[middle] = sum[site];
        tiles[side][k].domino[middle] = domino[site];
    }
    EACH(side, 2) {
        barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE);
        EACH(k, TILE / TILE_ROWS) EACH(middle, 1 + ODD) {
            sums[middle][first_y + k * TILE_ROWS][x] = tiles[side][k].sum[middle];
            dominoes[middle][first_y + k * TILE_ROWS][x] = tiles[side][k].domino[middle];
        }
        barrier(CLK_LOCAL_MEM_FENCE);
        EACH(k, TILE / TILE_ROWS) {
            const uint y = first_y + k * TILE_ROWS;
            seam image;
            EACH(middle, 1 + ODD) {
                image.sum[middle] = sums[middle][x][y];
                image.domino[middle] = dominoes[middle][x][y];
            }
            write_mirrored(u, sum, domino, wing, corners[1 - side] + y, corners[side] + x, image, c);
        }
    }
}
