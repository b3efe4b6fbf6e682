// One pass over the layer. "On a device" in docs/method.md derives it, and `shape.rs` has the layout.
//
//     load 2^STEPS sites, and the differences of the steps LOW+2 ..= LOW+STEPS+1
//     if DOWN:          take those steps downward
//     if DOWN and UP:   turn, at step 1
//     if UP:            take them upward
//     store all of it where it came from
//
// With ADVANCE the way up makes the next layer, and without it the same one again. With DUAL it leaves that layer's
// dual, in place of the layer and its seam.
//
// Bounds in bytes. What is loaded or reduced is at most B = 251, and a factor at most T = 125. A step adds at most TB to
// an entry of u, and TB and the new u to an entry of the sum. The turn reduces both, and then leaves u <= B (1 + T) and
// sum <= B (2 + T). Two more steps leave u <= B (1 + 3T) and sum <= B (4 + 8T). The third takes an amplitude of that sum,
// at most (1 + T) B (4 + 8T) = 31,752,504. Nothing is larger: the way down starts from B, and takes its last amplitudes
// of entries that the step has not multiplied, which are at most B (6 + 7T). So with STEPS <= 3, nothing passes 2^25.
#ifndef WORDS_CL
#include "words.cl"
#endif

#ifndef STEPS
#define STEPS 3
#define LOW 0
#define DOWN 1
#define UP 1
#define ADVANCE 1
#define DUAL 0
#endif

#define SITES (1 << STEPS)
#define PAIRS (SITES / 2)
// The frame on the way up, and that plus 2.
#define UP_T (ADVANCE ? c.t2 : c.t)
#define UP_T2 (ADVANCE ? c.t4 : c.t2)

// The numbers that belong to one value of all columns but the two at the cut.
typedef struct {
    value u[4];   // by (left column) + 2 (right column)
    value sum[4]; // R on the way down; F on the way up, or half of V for a dual
    value domino; // the amplitude e on the way down, and d on the way up
    value owed;   // on the way up: what the next difference still lacks
} site;

INLINE value minus_twice(value a, constants c) { return reduce(minus(0, plus(a, a, c), c), c); }

// Step i, downward. The two sites differ in column i-2 before it, and in column i after it.
// g holds the difference where those two columns are (1,0), (0,1) and (1,1).
INLINE void step_down(site *first, site *second, value *g, constants c) {
    const site in[2] = {*first, *second};
    site out[2];
    EACH(r, 2) EACH(l, 2) {
        value u0 = in[l].u[2 * r];
        value u1 = in[l].u[2 * r + 1];
        value s0 = in[l].sum[2 * r];
        value s1 = in[l].sum[2 * r + 1];
        if (!l) {
            out[r].domino = reduce(amplitude(s0, s1, c.t, c), c);
        }
        if (l || r) {
            u0 = minus(u0, g[l + 2 * r - 1], c);
            u1 = plus(u1, times(g[l + 2 * r - 1], c.t, c), c);
        }
        if (r) {
            s0 = minus(s0, in[l].domino, c);
            s1 = plus(s1, times(in[l].domino, c.t2, c), c);
        }
        out[r].u[l] = u0;
        out[r].u[l + 2] = u1;
        out[r].sum[l] = plus(s0, u0, c);
        out[r].sum[l + 2] = plus(s1, u1, c);
        out[r].owed = 0;
    }
    if (ADVANCE) {
        g[0] = reduce(amplitude(out[0].sum[0], out[0].sum[1], c.t, c), c);
        g[1] = in[0].domino;
        g[2] = reduce(plus(amplitude(out[1].sum[0], out[1].sum[1], c.t, c), in[1].domino, c), c);
    }
    *first = out[0];
    *second = out[1];
}

// Step 1, down and up again. Its difference is one number for each site.
INLINE void turn(site *s, value *g, constants c) {
    s->u[2] = minus(s->u[2], *g, c);
    s->u[3] = plus(s->u[3], times(*g, c.t, c), c);
    if (ADVANCE) {
        s->sum[2] = minus(s->sum[2], s->domino, c);
        s->sum[3] = plus(s->sum[3], times(s->domino, c.t2, c), c);
        EACH(k, 4) s->u[k] = plus(s->u[k], s->sum[k], c);
        *g = s->domino;
    }
    EACH(k, 4) {
        s->u[k] = reduce(s->u[k], c);
        s->sum[k] = s->u[k];
    }
    s->owed = amplitude(s->u[0], s->u[1], c.t, c);
    s->domino = reduce(amplitude(s->u[0], s->u[1], UP_T, c), c);
    s->u[2] = plus(s->u[2], *g, c);
    s->u[3] = minus(s->u[3], times(*g, UP_T, c), c);
    EACH(k, 4) s->sum[k] = plus(s->sum[k], s->u[k], c);
    if (DUAL) {
        *g = minus_twice(s->domino, c);
    }
}

// Step i, upward. The two sites differ in column i before it, and in column i-2 after it.
INLINE void step_up(site *first, site *second, value *g, constants c) {
    const site in[2] = {*first, *second};
    site out[2];
    value amplitudes[4];
    if (ADVANCE) {
        g[0] = reduce(minus(g[0], in[0].owed, c), c);
        g[2] = reduce(minus(g[2], in[1].owed, c), c);
    }
    EACH(l, 2) EACH(r, 2) {
        value u0 = in[r].u[l];
        value u1 = in[r].u[l + 2];
        value s0 = in[r].sum[l];
        value s1 = in[r].sum[l + 2];
        amplitudes[l + 2 * r] = reduce(amplitude(s0, s1, UP_T, c), c);
        if (!r) {
            out[l].domino = amplitudes[l];
            out[l].owed = amplitude(u0, u1, c.t, c);
        }
        if (l || r) {
            u0 = plus(u0, g[l + 2 * r - 1], c);
            u1 = minus(u1, times(g[l + 2 * r - 1], UP_T, c), c);
        }
        if (l && !DUAL) {
            s0 = minus(s0, in[r].domino, c);
            s1 = plus(s1, times(in[r].domino, UP_T2, c), c);
        }
        out[l].u[2 * r] = u0;
        out[l].u[2 * r + 1] = u1;
        out[l].sum[2 * r] = plus(s0, u0, c);
        out[l].sum[2 * r + 1] = plus(s1, u1, c);
    }
    if (DUAL) {
        EACH(k, 3) g[k] = minus_twice(amplitudes[k], c);
    }
    *first = out[0];
    *second = out[1];
}

INLINE ulong insert_zeros(ulong x, int at, int count) { return (x >> at << (at + count)) | (x & ((1UL << at) - 1)); }

// A line is the LANES sites that differ only in their lanes. These are the places of a thread's sites and differences.
#define LINE(j) (line + ((ulong)(j) << LOW))
#define SITE(j) (LINE(j) * LANES + lane)
#define DIFFERENCE(step, pair, k) differences[step][((pair_line + ((ulong)(pair) << LOW)) * 3 + (k)) * LANES + lane]
#define PAIR(step, pair) s + insert_zeros(pair, step, 1), s + insert_zeros(pair, step, 1) + (1 << (step)), g[step][pair]

// `below` is the difference of step LOW+1, and g0 to g2 are those of the pass. `anchor_copies` is 0 below the top pass.
// There it is the number of thresholds that the anchor stands for: itself, and its mirror image if that is another.
kernel void pass(SLICE, global quad *u, global quad *sum, global word *domino, global word *below, global word *g0,
                 global word *g1, global word *g2, const uint anchor_copies, const constants c) {
    if (THREAD >= threads) return;
    const ulong lane = THREAD % LANES;
    const ulong line = insert_zeros(THREAD / LANES, LOW, STEPS);
    const ulong pair_line = insert_zeros(THREAD / LANES, LOW, STEPS - 1);
    global word *const differences[3] = {g0, g1, g2};
    site s[SITES];
    value g[STEPS][PAIRS][3];

    EACH(j, SITES) {
        unpack(s[j].u, u[SITE(j)]);
        unpack(s[j].sum, sum[SITE(j)]);
        s[j].domino = domino[SITE(j)];
        s[j].owed = 0;
    }
    EACH(step, STEPS) EACH(pair, PAIRS) EACH(k, 3) g[step][pair][k] = DIFFERENCE(step, pair, k);

#if DOWN
    EACH(back, STEPS) EACH(pair, PAIRS) step_down(PAIR(STEPS - 1 - back, pair), c);
#endif

#if DOWN && UP
    value lowest[SITES];
    EACH(j, SITES) lowest[j] = below[SITE(j)];
    EACH(j, SITES) turn(s + j, lowest + j, c);
    if (ADVANCE || DUAL) EACH(j, SITES) below[SITE(j)] = (word)lowest[j];
#elif UP && ADVANCE && DUAL
    EACH(j, SITES) s[j].owed = s[j].domino;
#elif UP && ADVANCE
    // What is owed is the amplitude of u as it stood before the last step: this one, plus twice that step's difference.
    EACH(j, SITES) {
        const ulong pair = (LINE(j) >> LOW << (LOW - 1)) | (line & ((1UL << (LOW - 1)) - 1));
        const value last = (line >> (LOW - 1) & 1) ? below[pair * 3 * LANES + lane] : 0;
        s[j].owed = plus(amplitude(s[j].u[0], s[j].u[1], c.t, c), plus(last, last, c), c);
    }
#endif

#if UP
    EACH(step, STEPS) EACH(pair, PAIRS) step_up(PAIR(step, pair), c);
#endif

    if (DUAL && anchor_copies) {
        // The anchor's dual is V: each threshold twice, but for one that is its own mirror image.
        EACH(j, SITES) {
            EACH(k, 4) s[j].u[k] = minus(plus(s[j].sum[k], s[j].sum[k], c), anchor_copies == 1 ? s[j].u[k] : 0, c);
            u[SITE(j)] = pack(s[j].u, c);
        }
    } else {
        EACH(j, SITES) {
            u[SITE(j)] = pack(s[j].u, c);
            if (UP || ADVANCE) sum[SITE(j)] = pack(s[j].sum, c);
            // A dual has no dominoes, and has overwritten its last difference, so it hands on what is owed.
            if (DUAL && ADVANCE) domino[SITE(j)] = (word)reduce(s[j].owed, c);
            if (!DUAL && (UP || ADVANCE)) domino[SITE(j)] = (word)s[j].domino;
        }
    }
    EACH(step, STEPS) EACH(pair, PAIRS) EACH(k, 3) {
        if (DUAL || (ADVANCE && (DOWN || k != 1))) DIFFERENCE(step, pair, k) = (word)g[step][pair][k];
    }
}
