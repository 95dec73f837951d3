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

/* The last relations are a channel's side of the head and the other side, which many channels have in common. */
enum { SIDES = 2 };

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
    return RUN_FRAMES * l->across +
           ((l->segments - 1) * mean_length(l->following) + p->channels * shown_length(l, p, frames) + LANES) / WIDTH;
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

static inline int have_same_sides(const pooling *p, Py_ssize_t one, Py_ssize_t other) {
    for (Py_ssize_t kind = p->relations - SIDES; kind < p->relations; kind++) {
        const float *picks = p->related + kind * p->channels * p->channels;
        if (memcmp(picks + one * p->channels, picks + other * p->channels, p->channels * sizeof(float))) return 0;
    }
    return 1;
}

/* Puts the channels in an `order` in which those with the same sides follow their leader, the first of them. */
static void order_by_sides(const pooling *p, Py_ssize_t *order, Py_ssize_t *leaders) {
    for (Py_ssize_t c = 0; c < p->channels; c++) leaders[c] = -1;
    for (Py_ssize_t leader = 0; leader < p->channels; leader++)
        for (Py_ssize_t c = leader, is_new = leaders[leader] < 0; c < p->channels && is_new; c++)
            if (leaders[c] < 0 && have_same_sides(p, leader, c)) leaders[c] = leader, *order++ = c;
}

/* A run of `count` frames from `epoch` on. Each channel's shared units are `shown` a `length` after the last's. */
typedef struct {
    const float *shown;
    float *means;
    Py_ssize_t length, epoch, per_epoch, count;
} run;

/* One channel's products over a run: those of the two sides' means, or else those of its `own` units and other means. */
KERNEL void mix_part(const layer *l, const pooling *p, const run *r, Py_ssize_t c, const floats *own, floats *output, ending end) {
    const Py_ssize_t shared = l->following, apart = mean_length(shared);
    const float *rows[p->channels + 2 * p->reach + 1];
    operand *operands = l->operands + (RUN_FRAMES + ROWS) * l->pitch;
    segment inputs[l->segments];
    Py_ssize_t used = 0;
    floats sizes = own ? largest_of((const float *)own, r->count * l->pitch, splat(0.0f)) : splat(0.0f);
    for (Py_ssize_t kind = 0; kind < l->segments - 1; kind++) {
        int is_side = kind >= p->relations - SIDES && kind < p->relations;
        if (is_side == (own != NULL)) continue;
        Py_ssize_t picked = 0;
        if (kind < p->relations) {
            const float *picks = p->related + (kind * p->channels + c) * p->channels;
            for (Py_ssize_t other = 0; other < p->channels; other++) rows[picked] = r->shown + other * r->length, picked += picks[other] != 0;
        } else {
            for (Py_ssize_t span = p->spans[kind - p->relations]; picked <= 2 * span; picked++)
                rows[picked] = r->shown + c * r->length + (picked - span) * shared;
        }
        float *mean = r->means + used * apart;
        take_mean(rows, picked, p->shares + (kind * p->channels + c) * p->epochs + r->epoch, r->count / r->per_epoch, r->per_epoch * shared, mean);
        sizes = largest_of(mean, r->count * shared, sizes);
        inputs[used] = segment_of(l, 1 + kind, operands + used * apart, shared), used++;
    }
    float scale = scale_for(sizes);
    for (Py_ssize_t mean = 0; mean < used; mean++) narrow(r->means + mean * apart, r->count * shared, scale, operands + mean * apart);
    if (own) {
        narrow((const float *)own, r->count * l->pitch, scale, l->operands);
        inputs[used++] = segment_of(l, 0, l->operands, l->pitch);
    }
    run_segments(l, inputs, used, scale, output, 0, r->count, &end);
}

/* Adds the layer to `units[channels, epochs * per_epoch]`. */
KERNEL void mix(const layer *l, const pooling *p, floats *units, Py_ssize_t epochs, Py_ssize_t per_epoch, float *scratch) {
    const Py_ssize_t channels = p->channels, frames = epochs * per_epoch, shared = l->following, length = shown_length(l, p, frames);
    floats *from_sides = (floats *)scratch;
    float *means = (float *)(from_sides + RUN_FRAMES * l->across);
    float *shown = means + (l->segments - 1) * mean_length(shared) + p->reach * shared;
    Py_ssize_t order[channels], leaders[channels];
    order_by_sides(p, order, leaders);
    for (Py_ssize_t c = 0; c < channels; c++)
        show(l, units + c * frames * l->across, p->good + c * p->epochs + p->first_epoch, epochs, per_epoch, p->reach, shown + c * length);

    for (Py_ssize_t start = 0; start < frames; start += RUN_FRAMES) {
        Py_ssize_t count = frames - start < RUN_FRAMES ? frames - start : RUN_FRAMES;
        run r = {shown + start * shared, means, length, p->first_epoch + start / per_epoch, per_epoch, count};
        for (Py_ssize_t place = 0; place < channels; place++) {
            Py_ssize_t c = order[place], next = order[(place + 1) % channels];
            floats *own = units + (c * frames + start) * l->across;
            if (leaders[c] == c) mix_part(l, p, &r, c, NULL, from_sides, (ending){0});
            prefetch((const char *)(units + (next * frames + start) * l->across), count * l->pitch * sizeof(float));
            mix_part(l, p, &r, c, own, own, (ending){.before = from_sides, .after = own, .rectifies = 1});
        }
    }
}
