/* One layer of a network, with its bias, rectifier and residual, in one sweep over the frames of a channel. */

#include "../kernel.h"

enum {
    SUMS = ROWS * VECTORS,
    MOST_VECTORS = 48 / WIDTH,
    MOST_FRAMES = ROWS,
    MARGIN = 8,       /* frames of zeros on each side of a channel */
    MIXED_FRAMES = 48 /* at a time, so that the layer's inputs stay in the first cache */
};

/* `weights` has a row of `across` vectors for each of the `inputs` of each tap, and then one for the bias. */
typedef struct {
    Py_ssize_t taps, stride, dilation, padding, inputs, units, across;
    const floats *weights;
} layer;

/* Channels of `frames`, each of `across` vectors. */
typedef struct {
    floats *first;
    Py_ssize_t channels, frames, across;
} activations;

/* Hands out parts of one allocation. Without a `base` it only counts the vectors. */
typedef struct {
    floats *base;
    Py_ssize_t used;
} arena;

#if defined(__x86_64__)
#define KEEP_IN_A_REGISTER(x) __asm__("" : "+v"(x)) /* or GCC loads it again for each frame */
#else
#define KEEP_IN_A_REGISTER(x)
#endif
#define EACH(i, count) _Pragma("GCC unroll 8") for (int i = 0; i < count; i++)

static inline Py_ssize_t vectors_for(Py_ssize_t count) { return (count + WIDTH - 1) / WIDTH; }

static inline floats *take(arena *from, Py_ssize_t vectors) {
    from->used += vectors;
    return from->base ? from->base + from->used - vectors : NULL;
}

/* A sweep reads a few frames too many, and drops their sums. So the last channel is followed by spare room. */
static inline activations take_activations(arena *from, Py_ssize_t channels, Py_ssize_t frames, Py_ssize_t across) {
    floats *first = take(from, (channels * (frames + 2 * MARGIN) + MARGIN * MOST_FRAMES) * across);
    return (activations){first ? first + MARGIN * across : NULL, channels, frames, across};
}

static inline floats *channel_of(const activations *a, Py_ssize_t channel) {
    return a->first + channel * (a->frames + 2 * MARGIN) * a->across;
}

/* Copies a matrix into rows of whole vectors. `down` and `along` are its strides, in floats. */
KERNEL void take_weights(arena *from, layer *l, const float *matrix, Py_ssize_t down, Py_ssize_t along) {
    Py_ssize_t rows = l->taps * l->inputs + 1, across = l->across = vectors_for(l->units);
    floats *weights = take(from, rows * across);
    for (Py_ssize_t row = 0; row < rows && weights; row++) {
        float *target = (float *)(weights + row * across);
        weights[(row + 1) * across - 1] = splat(0.0f);
        for (Py_ssize_t unit = 0; unit < l->units; unit++) target[unit] = matrix[row * down + unit * along];
    }
    l->weights = weights;
}

/* What is added to a layer's sums `before` its rectifier and `after` it. Each is NULL, or like the output. */
typedef struct {
    const floats *before, *after;
    int rectifies;
} ending;

/* Some of a layer's inputs: `count` floats for each frame, which lie `step` apart. */
typedef struct {
    const float *first;
    Py_ssize_t step, count;
} segment;

/* `vectors` vectors of units from the `first`, for all `frames`. Several frames share each weight. */
INLINE void sweep(const layer *l, int vectors, Py_ssize_t first, const segment *inputs, Py_ssize_t segments, floats *output,
                  Py_ssize_t frames, ending end) {
    const int together = SUMS / vectors < MOST_FRAMES ? SUMS / vectors : MOST_FRAMES;
    const Py_ssize_t across = l->across;
    const floats *weights = l->weights + first, *bias = weights + l->taps * l->inputs * across;
    for (Py_ssize_t frame = 0; frame < frames; frame += together) {
        floats sums[MOST_FRAMES][MOST_VECTORS];
        EACH(f, together) EACH(v, vectors) sums[f][v] = bias[v];
        const floats *row = weights;
        for (const segment *part = inputs; part < inputs + segments; part++) {
            const Py_ssize_t step = part->step;
            const float *window = part->first + frame * step;
            for (const float *stop = window + part->count; window < stop; window++, row += across) {
                if (WIDTH == 16 || vectors <= together) {
                    floats column[MOST_VECTORS];
                    EACH(v, vectors) column[v] = row[v];
                    EACH(f, together) EACH(v, vectors) sums[f][v] += splat(window[f * step]) * column[v];
                } else {
                    floats factors[MOST_FRAMES];
                    EACH(f, together) factors[f] = splat(window[f * step]);
                    EACH(v, vectors) {
                        floats weight = row[v];
                        KEEP_IN_A_REGISTER(weight);
                        EACH(f, together) sums[f][v] += factors[f] * weight;
                    }
                }
            }
        }
        EACH(f, together) if (frame + f < frames) {
            Py_ssize_t at = (frame + f) * across + first;
            if (end.before) EACH(v, vectors) sums[f][v] += end.before[at + v];
            if (end.rectifies) EACH(v, vectors) sums[f][v] = larger(splat(0.0f), sums[f][v]);
            if (end.after) EACH(v, vectors) sums[f][v] += end.after[at + v];
            EACH(v, vectors) output[at + v] = sums[f][v];
        }
    }
}

KERNEL __attribute__((noinline)) void run_segments(const layer *l, const segment *inputs, Py_ssize_t segments, floats *output,
                                                   Py_ssize_t frames, ending end) {
    for (Py_ssize_t first = 0; first < l->across; first += MOST_VECTORS) {
        Py_ssize_t vectors = l->across - first < MOST_VECTORS ? l->across - first : MOST_VECTORS;
        EACH(known, MOST_VECTORS) if (vectors == known + 1) sweep(l, known + 1, first, inputs, segments, output, frames, end);
    }
}

/* The layer's units for `frames` of one channel, whose `input` has a frame every `pitch` floats. */
KERNEL void run_layer(const layer *l, const void *input, Py_ssize_t pitch, floats *output, Py_ssize_t frames, ending end) {
    Py_ssize_t segments = l->dilation > 1 || pitch != l->inputs ? l->taps : 1;
    segment taps[segments];
    for (Py_ssize_t tap = 0; tap < segments; tap++)
        taps[tap] = (segment){(const float *)input + (tap * l->dilation - l->padding) * pitch, l->stride * pitch,
                              l->taps * l->inputs / segments};
    run_segments(l, taps, segments, output, frames, end);
}

/* What a mixing layer takes means over: the channels that `related[relations, channels, channels]` picks, and the
 * frames within each of `spans`. `shares[relations + span_count, channels, epochs]` turn their sums into means.
 * Only what is `good[channels, epochs]` counts. The units begin at `first_epoch`, with `per_epoch` frames to each. */
typedef struct {
    const float *related, *shares, *good;
    const int32_t *spans;
    Py_ssize_t relations, span_count, reach, epochs, first_epoch, per_epoch;
} pooling;

static inline Py_ssize_t shared_units(const layer *l, const pooling *p) {
    return (l->inputs - l->units) / (p->relations + p->span_count);
}

/* The floats that hold one kind of mean. */
static inline Py_ssize_t mean_length(Py_ssize_t shared) { return vectors_for((MIXED_FRAMES + MOST_FRAMES) * shared + LANES) * WIDTH; }

/* The floats of scratch that `mix` needs. */
static inline Py_ssize_t mixing_room(const layer *l, const pooling *p, Py_ssize_t channels, Py_ssize_t frames) {
    Py_ssize_t shared = shared_units(l, p);
    return MIXED_FRAMES * vectors_for(l->units) * WIDTH + (p->relations + p->span_count) * mean_length(shared) +
           channels * vectors_for((frames + 2 * p->reach) * shared) * WIDTH + LANES;
}

/* The sum of some `rows`, for `epochs` of `size` floats, each times its epoch's share. */
INLINE void take_mean(const float *const *rows, Py_ssize_t row_count, const float *shares, Py_ssize_t epochs, Py_ssize_t size,
                      float *mean) {
    int is_even = 1;
    for (Py_ssize_t epoch = 1; epoch < epochs; epoch++) is_even &= shares[epoch] == shares[0];
    float share = is_even ? shares[0] : 1;
    for (Py_ssize_t n = 0; n < epochs * size; n += LANES) {
        floats total[VECTORS] = {0};
        for (Py_ssize_t row = 0; row < row_count; row++) EACH_VECTOR(k) total[k] += ((const unaligned *)(rows[row] + n))[k];
        EACH_VECTOR(k) ((floats *)(mean + n))[k] = share * total[k];
    }
    for (Py_ssize_t epoch = 0; epoch < epochs && !is_even; epoch++)
        for (Py_ssize_t n = 0; n < size; n++) mean[epoch * size + n] *= shares[epoch];
}

/* The `shared` units of a channel's good frames, side by side, between zeros. Each store reaches into the next. */
INLINE void show(const pooling *p, const activations *units, Py_ssize_t channel, Py_ssize_t shared, float *shown) {
    const float *good = p->good + channel * p->epochs + p->first_epoch;
    const floats *source = channel_of(units, channel);
    memset(shown - p->reach * shared, 0, p->reach * shared * sizeof(float));
    for (Py_ssize_t epoch = 0; epoch < units->frames / p->per_epoch; epoch++)
        for (Py_ssize_t f = 0; f < p->per_epoch; f++, source += units->across, shown += shared)
            for (Py_ssize_t k = 0; k * WIDTH < shared; k++) ((unaligned *)shown)[k] = good[epoch] * source[k];
    memset(shown, 0, p->reach * shared * sizeof(float));
}

/* Adds to the units a layer that sees them, and the means of their first few. */
KERNEL void mix(const layer *l, const pooling *p, const activations *units, float *scratch) {
    const Py_ssize_t channels = units->channels, frames = units->frames, across = units->across, per_epoch = p->per_epoch;
    const Py_ssize_t kinds = p->relations + p->span_count, shared = shared_units(l, p);
    const Py_ssize_t length = vectors_for((frames + 2 * p->reach) * shared) * WIDTH;
    float *means = scratch + MIXED_FRAMES * across * WIDTH, *shown = means + kinds * mean_length(shared) + p->reach * shared;
    const float *rows[channels + 2 * p->reach + 1];
    segment inputs[1 + kinds];
    memset(means, 0, kinds * mean_length(shared) * sizeof(float));
    for (Py_ssize_t kind = 0; kind < kinds; kind++) inputs[1 + kind] = (segment){means + kind * mean_length(shared), shared, shared};
    for (Py_ssize_t channel = 0; channel < channels; channel++) show(p, units, channel, shared, shown + channel * length);

    for (Py_ssize_t first = 0; first < frames; first += MIXED_FRAMES, shown += MIXED_FRAMES * shared) {
        Py_ssize_t count = frames - first < MIXED_FRAMES ? frames - first : MIXED_FRAMES;
        Py_ssize_t epochs = count / per_epoch, epoch = p->first_epoch + first / per_epoch;
        for (Py_ssize_t channel = 0; channel < channels; channel++) {
            floats *own = channel_of(units, channel) + first * across;
            for (Py_ssize_t kind = 0; kind < kinds; kind++) {
                Py_ssize_t picked = 0;
                if (kind < p->relations) {
                    const float *picks = p->related + (kind * channels + channel) * channels;
                    /* The channels of one side have the same sides, and so the same means. */
                    if (channel && !memcmp(picks, picks - channels, channels * sizeof(float))) continue;
                    for (Py_ssize_t other = 0; other < channels; other++)
                        rows[picked] = shown + other * length, picked += picks[other] != 0;
                } else {
                    for (Py_ssize_t span = p->spans[kind - p->relations]; picked <= 2 * span; picked++)
                        rows[picked] = shown + channel * length + (picked - span) * shared;
                }
                take_mean(rows, picked, p->shares + (kind * channels + channel) * p->epochs + epoch, epochs, per_epoch * shared,
                          means + kind * mean_length(shared));
            }
            /* A wide layer takes several sweeps, and each needs the units as they were. */
            inputs[0] = (segment){across > MOST_VECTORS ? memcpy(scratch, own, count * across * sizeof(floats)) : own,
                                  across * WIDTH, l->units};
            run_segments(l, inputs, 1 + kinds, own, count, (ending){.after = own, .rectifies = 1});
        }
    }
}
