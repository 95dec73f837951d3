/* The waveform network's forward pass. The twin is network.py. */

#include "../layer_kernel.h"

/* In the order of `shapes` in network.py. */
enum { FILTERS, SHAPES, FACTS, FIELD, COMPLEXES, NEAR, SPREAD, FAR, LAYERS };
enum { WAVES, FACT_VALUES, GOOD, SHARES, RELATED, MATRICES, OUTPUT = MATRICES + LAYERS, COUNT };

typedef struct {
    layer layers[LAYERS];
    pooling pool;
    Py_ssize_t samples, early_frames, late_frames; /* to an epoch */
    activations filtered, early, late, spare;
    floats *facts;
    float *scratch;
} network;

/* Room for pieces of up to so many `epochs`. */
KERNEL void take_room(arena *from, network *n, const Py_buffer *v, Py_ssize_t epochs) {
    const layer *l = n->layers;
    Py_ssize_t channels = v[GOOD].shape[0];
    for (int i = 0; i < LAYERS; i++) take_weights(from, n->layers + i, v[MATRICES + i].buf, l[i].units, 1);
    n->filtered = take_activations(from, 1, epochs * n->samples / l[FILTERS].stride, l[FILTERS].across);
    n->early = take_activations(from, channels, epochs * n->early_frames, l[SHAPES].across);
    n->late = take_activations(from, channels, epochs * n->late_frames, l[FAR].across);
    n->spare = take_activations(from, 1, epochs * n->late_frames, l[FAR].across);
    n->facts = take(from, epochs * l[FACTS].across);
    Py_ssize_t needs[] = {mixing_room(l + FIELD, &n->pool, channels, n->early.frames),
                          mixing_room(l + SPREAD, &n->pool, channels, n->late.frames),
                          (epochs * n->samples + (2 + MOST_FRAMES) * MARGIN) * l[FILTERS].inputs,
                          (epochs + MOST_FRAMES) * l[FACTS].inputs},
               most = 0;
    for (int i = 0; i < 4; i++) most = needs[i] > most ? needs[i] : most;
    n->scratch = (float *)take(from, vectors_for(most));
}

/* Zeroes the margins of a channel, and its bad epochs, so that a fault looks like the end of the recording. */
KERNEL void silence(const activations *a, floats *units, const float *good, Py_ssize_t epochs) {
    Py_ssize_t size = a->frames / epochs * a->across;
    memset(units - MARGIN * a->across, 0, MARGIN * a->across * sizeof(floats));
    memset(units + epochs * size, 0, MARGIN * a->across * sizeof(floats));
    for (Py_ssize_t epoch = 0; epoch < epochs && good; epoch++)
        if (!good[epoch]) memset(units + epoch * size, 0, size * sizeof(floats));
}

/* The layers before the channels first meet, for `epochs` from the `cell` on. */
KERNEL void run_early(const network *n, const Py_buffer *v, Py_ssize_t cell, Py_ssize_t epochs, floats *early) {
    const layer *l = n->layers;
    Py_ssize_t views = l[FILTERS].inputs, length = epochs * n->samples * views, across = n->early.across;
    memcpy(n->scratch, (float *)v[FACT_VALUES].buf + cell * l[FACTS].inputs, epochs * l[FACTS].inputs * sizeof(float));
    run_layer(l + FACTS, n->scratch, l[FACTS].inputs, n->facts, epochs, (ending){0});
    for (Py_ssize_t epoch = 0, at = 0; epoch < epochs; epoch++)
        for (Py_ssize_t f = 0; f < n->early_frames; f++)
            for (Py_ssize_t k = 0; k < across; k++) {
                floats fact = n->facts[epoch * across + k];
                KEEP_IN_A_REGISTER(fact); /* or it becomes a call of memcpy */
                early[at++] = fact;
            }
    float *waves = (float *)memset(n->scratch, 0, MARGIN * views * sizeof(float)) + MARGIN * views;
    memcpy(waves, (float *)v[WAVES].buf + cell * n->samples * views, length * sizeof(float));
    memset(waves + length, 0, MARGIN * views * sizeof(float));
    run_layer(l + FILTERS, waves, views, n->filtered.first, n->filtered.frames, (ending){.rectifies = 1});
    silence(&n->filtered, n->filtered.first, NULL, epochs);
    run_layer(l + SHAPES, n->filtered.first, n->filtered.across * WIDTH, early, n->early.frames,
              (ending){.before = early, .rectifies = 1});
}

/* Each unit's peak in an epoch of `frames`, and then each unit's mean. */
INLINE void summarise(const layer *l, const floats *units, Py_ssize_t frames, float *vector) {
    for (Py_ssize_t k = 0; k < l->across; k++) {
        floats peak = units[k], total = peak;
        for (Py_ssize_t f = 1; f < frames; f++) peak = larger(peak, units[f * l->across + k]), total += units[f * l->across + k];
        put(vector + k * WIDTH, peak, l->units - k * WIDTH);
        put(vector + l->units + k * WIDTH, total * (1.0f / frames), l->units - k * WIDTH);
    }
}

/* The vectors of the epochs from `first` to `stop`, which take those from `low` to `high`. */
KERNEL void run_piece(network *n, const Py_buffer *v, Py_ssize_t low, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t high) {
    const layer *l = n->layers;
    const float *good = (float *)v[GOOD].buf + low;
    Py_ssize_t channels = v[GOOD].shape[0], all = v[GOOD].shape[1], epochs = high - low, pitch = n->late.across * WIDTH;
    Py_ssize_t frames = n->late.frames = n->spare.frames = epochs * n->late_frames;
    floats *spare = n->spare.first;
    n->filtered.frames = epochs * n->samples / l[FILTERS].stride, n->early.frames = epochs * n->early_frames;
    n->pool.first_epoch = low;

    for (Py_ssize_t c = 0; c < channels; c++) run_early(n, v, c * all + low, epochs, channel_of(&n->early, c));
    n->pool.per_epoch = n->early_frames;
    mix(l + FIELD, &n->pool, &n->early, n->scratch);
    for (Py_ssize_t c = 0; c < channels; c++) {
        floats *early = channel_of(&n->early, c);
        silence(&n->early, early, good + c * all, epochs);
        run_layer(l + COMPLEXES, early, n->early.across * WIDTH, spare, frames, (ending){.rectifies = 1});
        silence(&n->spare, spare, good + c * all, epochs);
        run_layer(l + NEAR, spare, pitch, channel_of(&n->late, c), frames, (ending){.after = spare, .rectifies = 1});
    }
    n->pool.per_epoch = n->late_frames;
    mix(l + SPREAD, &n->pool, &n->late, n->scratch);
    for (Py_ssize_t c = 0; c < channels; c++) {
        floats *late = channel_of(&n->late, c);
        silence(&n->late, late, good + c * all, epochs);
        run_layer(l + FAR, late, pitch, spare, frames, (ending){.after = late, .rectifies = 1});
        for (Py_ssize_t epoch = first; epoch < stop; epoch++)
            summarise(l + FAR, spare + (epoch - low) * n->late_frames * n->late.across, n->late_frames,
                      (float *)v[OUTPUT].buf + (c * all + epoch) * 2 * l[FAR].units);
    }
}

/* Fills in the network's sizes, and tells whether the arrays have them. */
static int describe(network *n, const Py_buffer *v) {
    layer *l = n->layers;
    Py_ssize_t channels = v[GOOD].shape[0], epochs = v[GOOD].shape[1], relations = v[RELATED].shape[0];
    for (int i = 0; i < LAYERS; i++) {
        l[i].inputs = l[i].taps > 0 ? (v[MATRICES + i].shape[0] - 1) / l[i].taps : 0, l[i].units = v[MATRICES + i].shape[1];
        Py_ssize_t beyond = (l[i].taps - 1) * l[i].dilation - l[i].padding - (l[i].stride - 1);
        if (l[i].inputs < 1 || l[i].units < 1 || l[i].stride < 1 || l[i].stride > MARGIN || l[i].dilation < 1 ||
            l[i].padding < 0 || l[i].padding > MARGIN || beyond > MARGIN)
            return 0;
    }
    if (!channels || !epochs || !relations) return 0;
    n->samples = v[WAVES].shape[1] / epochs;
    n->early_frames = n->samples / l[FILTERS].stride / l[SHAPES].stride, n->late_frames = n->early_frames / l[COMPLEXES].stride;
    n->pool = (pooling){v[RELATED].buf, v[SHARES].buf, v[GOOD].buf, .relations = relations, .epochs = epochs};
    Py_ssize_t early = l[SHAPES].units, width = l[FAR].units, shared = (l[FIELD].inputs - early) / relations;
    return n->late_frames > 0 && MIXED_FRAMES % n->early_frames == 0 && MIXED_FRAMES % n->late_frames == 0 &&
           PyBuffer_IsContiguous(v, 'C') && v[WAVES].len == v[GOOD].len * n->samples * l[FILTERS].inputs &&
           v[FACT_VALUES].len == v[GOOD].len * l[FACTS].inputs && v[SHARES].len == v[GOOD].len * relations &&
           v[RELATED].len == relations * channels * channels * 4 && v[OUTPUT].len == v[GOOD].len * 2 * width &&
           l[SHAPES].inputs == l[FILTERS].units && l[FACTS].units == early && l[FIELD].units == early &&
           shared > 0 && shared <= early && shared <= width && l[FIELD].inputs == early + relations * shared &&
           l[COMPLEXES].inputs == early && l[COMPLEXES].units == width && l[NEAR].inputs == width && l[NEAR].units == width &&
           l[SPREAD].inputs == width + relations * shared && l[SPREAD].units == width && l[FAR].inputs == width;
}

static PyObject *vectors(PyObject *module, PyObject *arguments) {
    PyObject *a[COUNT], *layers[LAYERS], **l = layers;
    Py_buffer v[COUNT];
    Py_ssize_t pieces, reach;
    network n;
    if (!PyArg_ParseTuple(arguments, "(OOOO)O(OOOOOOOO)nnO", a, a + 1, a + 2, a + 3, a + RELATED, l, l + 1, l + 2, l + 3,
                          l + 4, l + 5, l + 6, l + 7, &pieces, &reach, a + OUTPUT))
        return NULL;
    for (int i = 0; i < LAYERS; i++) {
        layer *one = n.layers + i;
        if (!PyArg_ParseTuple(l[i], "Onnnn", a + MATRICES + i, &one->taps, &one->stride, &one->dilation, &one->padding))
            return NULL;
    }
    if (!view_arrays(a, (int[]){3, 3, 2, 3, 3, 2, 2, 2, 2, 2, 2, 2, 2, 3}, COUNT, "f", 1, v)) return NULL;

    Py_ssize_t epochs = v[GOOD].shape[1];
    int fit = describe(&n, v) && pieces > 0 && pieces <= epochs && reach >= 0;
    arena room = {0};
    if (fit) take_room(&room, &n, v, epochs / pieces + 1 + 2 * reach);
    room = (arena){fit ? allocate_bytes(room.used * sizeof(floats)) : NULL};
    if (room.base) {
        Py_BEGIN_ALLOW_THREADS
        take_room(&room, &n, v, epochs / pieces + 1 + 2 * reach);
        for (Py_ssize_t piece = 0; piece < pieces; piece++) {
            Py_ssize_t first = piece * epochs / pieces, stop = (piece + 1) * epochs / pieces;
            run_piece(&n, v, first > reach ? first - reach : 0, first, stop, stop + reach < epochs ? stop + reach : epochs);
        }
        Py_END_ALLOW_THREADS
    }
    return conclude(v, COUNT, fit, room.base);
}

KERNEL_MODULE(network_kernel, {"vectors", vectors, METH_VARARGS, "vectors(inputs, related, layers, pieces, reach, output)"})
