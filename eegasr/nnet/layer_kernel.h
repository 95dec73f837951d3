/* One layer of a network, with its bias, rectifier and residual, in one sweep over the frames of a channel. */

#include "products_kernel.h"

enum {
    RUN_FRAMES = 48,   /* at a time, so that the layer's inputs stay in the first cache */
    AHEAD_BYTES = 2560 /* of the next run's inputs, which are fetched during this one */
};

/* A frame's `inputs` come in `segments`: the first of `leading` values, and the others of `following`.
 * `weights` has a row of `across` vectors for each PACKED of them, and `steps` undoes each unit's scale. */
typedef struct {
    Py_ssize_t taps, stride, dilation, padding, inputs, units;
    Py_ssize_t pitch; /* the floats from one frame of its input to the next */
    Py_ssize_t across, segments, leading, following;
    const words *weights;
    const floats *steps, *bias;
    operand *operands; /* room for the inputs of a run */
} layer;

/* Hands out parts of one allocation. Without a `base` it only counts the vectors. */
typedef struct {
    floats *base;
    Py_ssize_t used;
} arena;

#define EACH(i, count) _Pragma("GCC unroll 8") for (int i = 0; i < count; i++)

static inline Py_ssize_t vectors_for(Py_ssize_t count) { return (count + WIDTH - 1) / WIDTH; }

static inline void *take(arena *from, Py_ssize_t vectors) {
    from->used += vectors;
    return from->base ? from->base + from->used - vectors : NULL;
}

INLINE floats part_of_row(const float *row, Py_ssize_t vector, Py_ssize_t units) {
    floats part = {0};
    if ((vector + 1) * WIDTH <= units) return ((const unaligned *)row)[vector];
    memcpy(&part, row + vector * WIDTH, (units - vector * WIDTH) * sizeof(float));
    return part;
}

/* Packs a `matrix[taps * inputs + 1, units]`, whose last row is the bias, for the layer's segments. */
KERNEL void take_weights(arena *from, layer *l, const float *matrix, Py_ssize_t operand_count) {
    Py_ssize_t rows = l->taps * l->inputs, across = l->across = vectors_for(l->units);
    words *weights = take(from, (rows / PACKED + l->segments) * across);
    floats *steps = take(from, across), *bias = take(from, across);
    l->weights = weights, l->steps = steps, l->bias = bias;
    l->operands = take(from, vectors_for(operand_count) / PACKED + 2);
    for (Py_ssize_t v = 0; v < across && weights; v++) {
        floats largest = {0}, sum = {0};
        for (Py_ssize_t row = 0; row < rows; row++) {
            floats size = size_of(part_of_row(matrix + row * l->units, v, l->units));
            largest = larger(largest, size), sum += size;
        }
        floats scales = weight_scales(largest, sum, rows);
        words *target = weights + v;
        for (Py_ssize_t row = 0, stop = l->leading; row < rows; row = stop, stop += l->following)
            for (; row < stop; row += PACKED, target += across) {
                const float *first = matrix + row * l->units;
                floats second = row + 1 < stop ? part_of_row(first + l->units, v, l->units) : splat(0.0f);
                *target = packed(scales * part_of_row(first, v, l->units), scales * second);
            }
        steps[v] = 1 / scales, bias[v] = part_of_row(matrix + rows * l->units, v, l->units);
    }
}

/* A convolution of frames that lie `pitch` floats apart. */
KERNEL void take_convolution(arena *from, layer *l, const float *matrix, Py_ssize_t pitch) {
    l->pitch = pitch, l->segments = l->dilation > 1 || pitch != l->inputs ? l->taps : 1;
    l->leading = l->following = l->taps * l->inputs / l->segments;
    take_weights(from, l, matrix, ((RUN_FRAMES + ROWS) * l->stride + l->taps * l->dilation) * pitch);
}

/* Some of a layer's inputs: `count` operands for each frame, which lie `step` apart; and their `weights`. */
typedef struct {
    const operand *first;
    Py_ssize_t step, count;
    const words *weights;
} segment;

static inline segment segment_of(const layer *l, Py_ssize_t number, const operand *first, Py_ssize_t step) {
    Py_ssize_t leading = (l->leading + PACKED - 1) / PACKED, following = (l->following + PACKED - 1) / PACKED;
    if (number == 0) return (segment){first, step, l->leading, l->weights};
    return (segment){first, step, l->following, l->weights + (leading + (number - 1) * following) * l->across};
}

/* What is added to a layer's sums: `before` its rectifier and in place of its bias, a row for each 2 ** `shift` frames; and
 * `after` it, an array like the output. Each may be NULL. */
typedef struct {
    const floats *before, *after;
    int shift, rectifies;
} ending;

/* `vectors` vectors of units from the `first`, for the frames from `start` to `stop`. It reads a few frames too many. */
INLINE void sweep(const layer *l, int vectors, Py_ssize_t first, const segment *inputs, const segment *last, float scale,
                  floats *output, Py_ssize_t start, Py_ssize_t stop, const ending *end) {
    const int together = ROWS - (WIDTH == 8 && vectors == VECTORS); /* as many frames as the registers hold */
    const Py_ssize_t across = l->across;
    const floats *bias = l->bias + first;
    floats steps[VECTORS];
    EACH(v, vectors) steps[v] = l->steps[first + v] / scale;
    for (Py_ssize_t frame = start; frame < stop; frame += together) {
        words sums[ROWS][VECTORS];
        EACH(f, together) EACH(v, vectors) sums[f][v] = (words){0};
        const segment *part = inputs;
        do {
            const words *row = part->weights + first;
            const Py_ssize_t step = part->step;
            const operand *window = part->first + (frame - start) * step, *beyond = window + part->count;
            do {
                words column[VECTORS];
                EACH(v, vectors) column[v] = row[v];
                EACH(f, together) {
                    words factor = splat_operands(window + f * step);
                    EACH(v, vectors) sums[f][v] = accumulate(sums[f][v], factor, column[v]);
                }
            } while (row += across, (window += PACKED) < beyond);
        } while (++part < last);
        __asm__ volatile("" : : "r"(steps) : "memory"); /* Or GCC keeps them in registers that the loop needs. */
        const ending e = *end;
        floats totals[ROWS][VECTORS];
        EACH(f, together) EACH(v, vectors) totals[f][v] = widened(sums[f][v]);
        EACH(f, together) if (frame + f < stop) {
            Py_ssize_t at = (frame + f) * across + first;
            const floats *added = e.before ? e.before + ((frame + f) >> e.shift) * across + first : bias;
            EACH(v, vectors) {
                floats value = totals[f][v] * steps[v] + added[v];
                value = e.rectifies ? larger(splat(0.0f), value) : value;
                output[at + v] = e.after ? value + e.after[at + v] : value;
            }
        }
    }
}

KERNEL __attribute__((noinline)) void run_segments(const layer *l, const segment *inputs, Py_ssize_t count, float scale,
                                                   floats *output, Py_ssize_t start, Py_ssize_t stop, const ending *end) {
    for (Py_ssize_t first = 0; first < l->across; first += VECTORS) {
        Py_ssize_t vectors = l->across - first < VECTORS ? l->across - first : VECTORS;
        EACH(known, VECTORS) if (vectors == known + 1) sweep(l, known + 1, first, inputs, inputs + count, scale, output, start, stop, end);
    }
}

/* A convolution's `frames` for one channel. Beyond the ends of its `input` lie zeros. */
KERNEL void convolve(const layer *l, const void *input, floats *output, Py_ssize_t frames, ending end) {
    const Py_ssize_t pitch = l->pitch, given = frames * l->stride;
    segment taps[l->segments];
    for (Py_ssize_t tap = 0; tap < l->segments; tap++)
        taps[tap] = segment_of(l, tap, l->operands + tap * l->dilation * pitch, l->stride * pitch);
    for (Py_ssize_t start = 0; start < frames; start += RUN_FRAMES) {
        Py_ssize_t stop = start + RUN_FRAMES < frames ? start + RUN_FRAMES : frames;
        Py_ssize_t from = start * l->stride - l->padding, to = (stop - 1) * l->stride - l->padding + (l->taps - 1) * l->dilation + 1;
        Py_ssize_t low = from > 0 ? from : 0, high = to < given ? to : given;
        const float *values = (const float *)input + low * pitch;
        float scale = scale_for(largest_of(values, (high - low) * pitch, splat(0.0f)));
        if (low > from || high < to) memset(l->operands, 0, (to - from) * pitch * sizeof(operand));
        narrow(values, (high - low) * pitch, scale, l->operands + (low - from) * pitch);
        prefetch((const char *)(values + (high - low) * pitch), AHEAD_BYTES);
        run_segments(l, taps, l->segments, scale, output, start, stop, &end);
    }
}
