/* The products of a network's layers. On x86 they are of 16-bit integers, two to each lane, which is up to twice
 * as quick as floats. Weights are scaled for each unit, and inputs for each run of frames, so that no sum can
 * overflow. A layer's error is then about a 2,000th of its units' size. Other processors gain nothing, and keep floats. */

#define NEEDS_VNNI
#include "../kernel.h"

#if defined(__x86_64__)
typedef int16_t operand;
typedef ints words; /* In each lane, a sum or PACKED operands. */
typedef int16_t operands __attribute__((vector_size(2 * WIDTH), aligned(2)));
enum { PACKED = 2, LARGEST_INPUT = 1 << 14, LARGEST_WEIGHT = (1 << 15) - 1, LARGEST_WEIGHT_SUM = (1 << 17) - 1 };

/* The nearest integers, in the low 16 bits. */
INLINE ints rounded(floats x) { return (ints)(x + ROUNDER); }

INLINE words splat_operands(const operand *at) {
    int32_t pair;
    memcpy(&pair, at, sizeof pair);
    return pair + (ints){0};
}

/* In assembly, or compilers reorder the integer sums and run out of registers. */
INLINE words accumulate(words sums, words a, words b) {
#if defined(AVX512)
    __asm__("vpdpwssd %2, %1, %0" : "+v"(sums) : "v"(a), "v"(b));
#else
    __asm__("vpmaddwd %2, %1, %%ymm15\n\tvpaddd %%ymm15, %0, %0" : "+x"(sums) : "x"(a), "x"(b) : "xmm15");
#endif
    return sums;
}

/* Likewise, or GCC keeps two copies of each sum throughout the loop before it. */
INLINE floats widened(words sums) {
    floats values;
    __asm__ volatile("vcvtdq2ps %1, %0" : "=v"(values) : "v"(sums));
    return values;
}

INLINE operands narrowed(floats x) { return __builtin_convertvector(rounded(x), operands); }
INLINE words packed(floats first, floats second) { return (rounded(first) & 0xffff) | rounded(second) << 16; }
INLINE float input_scale(float largest) { return LARGEST_INPUT / (largest + 1e-9f); }

/* For units with this `largest` of their `count` weights, and this `sum` of their sizes. */
INLINE floats weight_scales(floats largest, floats sum, Py_ssize_t count) {
    return 1 / larger(largest / (float)LARGEST_WEIGHT, sum / (float)(LARGEST_WEIGHT_SUM - count) + 1e-18f);
}
#else
typedef float operand;
typedef floats words;
typedef unaligned operands;
enum { PACKED = 1 };

INLINE words splat_operands(const operand *at) { return splat(*at); }
INLINE words accumulate(words sums, words a, words b) { return sums + a * b; }
INLINE floats widened(words sums) { return sums; }
INLINE operands narrowed(floats x) { return x; }
INLINE words packed(floats first, floats second) { return first; }
INLINE float input_scale(float largest) { return 1; }
INLINE floats weight_scales(floats largest, floats sum, Py_ssize_t count) { return splat(1.0f); }
#endif

INLINE floats size_of(floats x) { return (floats)((ints)x & 0x7fffffff); }

/* Takes `count` values into the `largest` sizes so far. */
INLINE floats largest_of(const float *values, Py_ssize_t count, floats largest) {
    floats other = largest;
    Py_ssize_t n = 0;
    for (; n + 2 * WIDTH <= count; n += 2 * WIDTH) {
        largest = larger(largest, size_of(*(const unaligned *)(values + n)));
        other = larger(other, size_of(*(const unaligned *)(values + n + WIDTH)));
    }
    for (; n < count; n++) other = larger(other, size_of(splat(values[n])));
    return larger(largest, other);
}

INLINE float scale_for(floats sizes) {
    float largest = 0;
    for (int lane = 0; lane < WIDTH; lane++) largest = sizes[lane] > largest ? sizes[lane] : largest;
    return input_scale(largest);
}

/* Writes `count` values, times the `scale`, as operands. */
INLINE void narrow(const float *values, Py_ssize_t count, float scale, operand *target) {
    Py_ssize_t n = 0;
    for (; n + WIDTH <= count; n += WIDTH) *(operands *)(target + n) = narrowed(scale * *(const unaligned *)(values + n));
    for (; n < count; n++) target[n] = narrowed(splat(scale * values[n]))[0];
}
