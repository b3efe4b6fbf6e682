// Words and their arithmetic, in OpenCL C 1.2. The host puts this in front of each other file, and sets BITS.
#ifndef WORDS_CL
#define WORDS_CL

#ifndef BITS
#define BITS 64
#endif

#define LANE_BITS 5
#define LANES (1 << LANE_BITS)

#define INLINE static inline __attribute__((always_inline))
#define EACH(i, count) _Pragma("unroll") for (int i = 0; i < (count); i++)

// The host cuts a long launch into slices. Every kernel starts with the first thread of its slice, and the number of all.
#define SLICE const ulong first_thread, const ulong threads
#define THREAD (first_thread + get_global_id(0))
// The work-group of a kernel that has barriers. Its threads fill whole groups.
#define GROUP 256
#define IN_GROUPS __attribute__((reqd_work_group_size(GROUP, 1, 1)))

// A word is stored, a quad is four of them, and a value is computed with.
#if BITS == 8
typedef uchar word;
typedef uchar4 quad;
typedef int value;
#elif BITS == 16
typedef ushort word;
typedef ushort4 quad;
typedef uint value;
#elif BITS == 32
typedef uint word;
typedef uint4 quad;
typedef uint value;
#else
typedef ulong word;
typedef ulong4 quad;
typedef ulong value;
#endif

typedef struct {
    value by;
    value quotient;
} factor;

// `constants.rs` makes these. t is the frame of the layer that is read, and t2 and t4 are that plus 2 and plus 4.
typedef struct {
    value p;
    value inverse;
    factor t;
    factor t2;
    factor t4;
} constants;

#if BITS == 8

// Bytes are reduced only by `reduce`. A factor is centred, so it is at most 125 in size. `pass.cl` derives the bounds.
INLINE value plus(value a, value b, constants c) { return a + b; }
INLINE value minus(value a, value b, constants c) { return a - b; }
INLINE value times(value a, factor f, constants c) { return a * f.by; }
INLINE value product(value a, value b, constants c) { return a * b; }

// `inverse` is 2^32 / p, rounded, so the quotient is the floor of a / p + e, where |e| <= |a| / 2^33.
// If |a| <= 2^25, then |e| < 1 / p, and the result lies in 0..=p. For any other a it lies in -p..2p.
INLINE value reduce(value a, constants c) { return a - c.p * mul_hi(a, c.inverse); }

#else

// Every value lies in 0..p, and p is below half of the radix R, which is 2^32 or 2^64.
INLINE value plus(value a, value b, constants c) { return min(a + b, a + b - c.p); }
INLINE value minus(value a, value b, constants c) { return min(a - b, a - b + c.p); }

// Shoup's product. The quotient is R by / p, rounded down, so the remainder lies in 0..2p.
INLINE value times(value a, factor f, constants c) {
    const value remainder = a * f.by - mul_hi(a, f.quotient) * c.p;
    return min(remainder, remainder - c.p);
}

// Montgomery's product, a b / R. `inverse` is 1 / p modulo R, so the low halves cancel, and each high one is below p.
INLINE value product(value a, value b, constants c) { return minus(mul_hi(a, b), mul_hi(a * b * c.inverse, c.p), c); }

INLINE value reduce(value a, constants c) { return a; }

#endif

INLINE value amplitude(value clear, value set, factor t, constants c) { return plus(times(clear, t, c), set, c); }

INLINE void unpack(value *to, quad from) {
    to[0] = from.x;
    to[1] = from.y;
    to[2] = from.z;
    to[3] = from.w;
}

INLINE quad pack(const value *v, constants c) {
    return (quad)((word)reduce(v[0], c), (word)reduce(v[1], c), (word)reduce(v[2], c), (word)reduce(v[3], c));
}

#endif
