/* A layer that sees each frame's units, and the means of their first few over related channels and nearby frames. */

#include "layer_kernel.h"

/* The means are over the channels that `related[relations, channels, channels]` picks, and the frames within each of
 * `spans`, of which the widest is `reach`. `shares[relations + span_count, channels, epochs]` turn sums into means.
 * Only what is `good[channels, epochs]` counts. The units begin at `first_epoch`. */
typedef struct {
    const float *related, *shares, *good;
    const int32_t *spans;
    Py_ssize_t relations, span_count, reach, channels, epochs, first_epoch;
} pooling;

/* The floats that hold one kind of mean, for a run of frames. */
static inline Py_ssize_t mean_length(Py_ssize_t shared) { return vectors_for((RUN_FRAMES + ROWS) * shared + LANES) * WIDTH; }

static inline Py_ssize_t shown_length(const layer *l, const pooling *p, Py_ssize_t frames) {
    return vectors_for((frames + 2 * p->reach) * l->following) * WIDTH;
}

KERNEL void take_mixing(arena *from, layer *l, const float *matrix, const pooling *p) {
    Py_ssize_t kinds = p->relations + p->span_count;
    l->pitch = vectors_for(l->units) * WIDTH, l->segments = 1 + kinds;
    l->leading = l->units, l->following = (l->inputs - l->units) / kinds;
    take_weights(from, l, matrix, (RUN_FRAMES + ROWS) * l->pitch + kinds * mean_length(l->following));
}

/* The vectors of scratch that `mix` needs. */
static inline Py_ssize_t mixing_room(const layer *l, const pooling *p, Py_ssize_t frames) {
    return ((l->segments - 1) * mean_length(l->following) + p->channels * shown_length(l, p, frames) + LANES) / WIDTH;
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

/* The shared units of a channel's good frames, side by side, between zeros. Each store reaches into the next. */
INLINE void show(const layer *l, const floats *units, const float *good, Py_ssize_t epochs, Py_ssize_t per_epoch, Py_ssize_t reach,
                 float *shown) {
    const Py_ssize_t shared = l->following, across = l->across;
    memset(shown - reach * shared, 0, reach * shared * sizeof(float));
    for (Py_ssize_t epoch = 0; epoch < epochs; epoch++)
        for (Py_ssize_t f = 0; f < per_epoch; f++, units += across, shown += shared)
            for (Py_ssize_t k = 0; k * WIDTH < shared; k++) ((unaligned *)shown)[k] = good[epoch] * units[k];
    memset(shown, 0, reach * shared * sizeof(float));
}

/* Adds the layer to `units[channels, epochs * per_epoch]`. */
KERNEL void mix(const layer *l, const pooling *p, floats *units, Py_ssize_t epochs, Py_ssize_t per_epoch, float *means) {
    const Py_ssize_t channels = p->channels, frames = epochs * per_epoch, kinds = l->segments - 1, shared = l->following;
    const Py_ssize_t length = shown_length(l, p, frames), apart = mean_length(shared);
    float *shown = means + kinds * apart + p->reach * shared;
    operand *mean_operands = l->operands + (RUN_FRAMES + ROWS) * l->pitch;
    const float *rows[channels + 2 * p->reach + 1];
    segment inputs[1 + kinds];
    inputs[0] = (segment){l->operands, l->pitch, l->units};
    for (Py_ssize_t kind = 0; kind < kinds; kind++) inputs[1 + kind] = (segment){mean_operands + kind * apart, shared, shared};
    for (Py_ssize_t c = 0; c < channels; c++)
        show(l, units + c * frames * l->across, p->good + c * p->epochs + p->first_epoch, epochs, per_epoch, p->reach, shown + c * length);

    for (Py_ssize_t start = 0; start < frames; start += RUN_FRAMES, shown += RUN_FRAMES * shared) {
        Py_ssize_t count = frames - start < RUN_FRAMES ? frames - start : RUN_FRAMES;
        Py_ssize_t epoch = p->first_epoch + start / per_epoch, run_epochs = count / per_epoch;
        for (Py_ssize_t c = 0; c < channels; c++) {
            floats *own = units + (c * frames + start) * l->across;
            for (Py_ssize_t kind = 0; kind < kinds; kind++) {
                Py_ssize_t picked = 0;
                if (kind < p->relations) {
                    const float *picks = p->related + (kind * channels + c) * channels;
                    /* The channels of one side have the same sides, and so the same means. */
                    if (c && !memcmp(picks, picks - channels, channels * sizeof(float))) continue;
                    for (Py_ssize_t other = 0; other < channels; other++)
                        rows[picked] = shown + other * length, picked += picks[other] != 0;
                } else {
                    for (Py_ssize_t span = p->spans[kind - p->relations]; picked <= 2 * span; picked++)
                        rows[picked] = shown + c * length + (picked - span) * shared;
                }
                take_mean(rows, picked, p->shares + (kind * channels + c) * p->epochs + epoch, run_epochs, per_epoch * shared,
                          means + kind * apart);
            }
            floats sizes = largest_of((float *)own, count * l->pitch, splat(0.0f));
            for (Py_ssize_t kind = 0; kind < kinds; kind++) sizes = largest_of(means + kind * apart, count * shared, sizes);
            float scale = scale_for(sizes);
            narrow((float *)own, count * l->pitch, scale, l->operands);
            for (Py_ssize_t kind = 0; kind < kinds; kind++) narrow(means + kind * apart, count * shared, scale, mean_operands + kind * apart);
            prefetch((const char *)(own + frames * l->across), count * l->pitch * sizeof(float)); /* the next channel's */
            run_segments(l, inputs, scale, own, 0, count, &(ending){.after = own, .rectifies = 1});
        }
    }
}
