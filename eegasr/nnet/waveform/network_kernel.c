/* The waveform network's forward pass. The twin is network.py. */

#include "../mixing_kernel.h"

/* In the order of `shapes` in network.py. */
enum { FILTERS, SHAPES, FACTS, FIELD, COMPLEXES, NEAR, SPREAD, FAR, LAYERS };
enum { WAVES, FACT_VALUES, GOOD, SHARES, RELATED, MATRICES, OUTPUT = MATRICES + LAYERS, COUNT };

typedef struct {
    layer layers[LAYERS];
    pooling pool;
    Py_ssize_t samples, early_frames, late_frames; /* to an epoch */
    floats *facts, *filtered, *spare;              /* of one channel */
    floats *early, *late;                          /* of all */
    float *scratch;
} network;

/* Room for pieces of up to so many `epochs`. */
KERNEL void take_room(arena *from, network *n, const Py_buffer *v, Py_ssize_t epochs) {
    layer *l = n->layers;
    for (int i = 0; i < LAYERS; i++)
        if (i == FIELD || i == SPREAD) take_mixing(from, l + i, v[MATRICES + i].buf, &n->pool);
        else take_convolution(from, l + i, v[MATRICES + i].buf, i == FILTERS || i == FACTS ? l[i].inputs : vectors_for(l[i].inputs) * WIDTH);
    Py_ssize_t early = epochs * n->early_frames, late = epochs * n->late_frames;
    Py_ssize_t for_field = mixing_room(l + FIELD, &n->pool, early), for_spread = mixing_room(l + SPREAD, &n->pool, late);
    n->facts = take(from, epochs * l[FACTS].across);
    n->filtered = take(from, early * l[SHAPES].stride * l[FILTERS].across);
    n->spare = take(from, late * l[FAR].across);
    n->early = take(from, n->pool.channels * early * l[SHAPES].across);
    n->late = take(from, n->pool.channels * late * l[FAR].across);
    n->scratch = take(from, for_field > for_spread ? for_field : for_spread);
}

/* Zeroes bad epochs, of `size` vectors each, so that a fault looks like the end of the recording. */
KERNEL floats *silenced(floats *units, const float *good, Py_ssize_t epochs, Py_ssize_t size) {
    for (Py_ssize_t epoch = 0; epoch < epochs; epoch++)
        if (!good[epoch]) memset(units + epoch * size, 0, size * sizeof(floats));
    return units;
}

/* The layers before the channels first meet, for `epochs` from the `cell` on. */
KERNEL void run_early(const network *n, const Py_buffer *v, Py_ssize_t cell, Py_ssize_t epochs, floats *early) {
    const layer *l = n->layers;
    Py_ssize_t frames = epochs * n->early_frames, across = l[FACTS].across;
    convolve(l + FACTS, (float *)v[FACT_VALUES].buf + cell * l[FACTS].inputs, n->facts, epochs, (ending){0});
    for (Py_ssize_t epoch = 0; epoch < epochs; epoch++)
        for (Py_ssize_t k = 0; k < across; k++) n->facts[epoch * across + k] += l[SHAPES].bias[k];
    convolve(l + FILTERS, (float *)v[WAVES].buf + cell * n->samples * l[FILTERS].inputs, n->filtered, frames * l[SHAPES].stride,
             (ending){.rectifies = 1});
    convolve(l + SHAPES, n->filtered, early, frames, (ending){.before = n->facts, .shift = __builtin_ctz(n->early_frames), .rectifies = 1});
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
    const float *good = n->pool.good + low;
    Py_ssize_t channels = n->pool.channels, all = n->pool.epochs, epochs = high - low, frames = epochs * n->late_frames;
    Py_ssize_t early_size = n->early_frames * l[SHAPES].across, late_size = n->late_frames * l[FAR].across;
    n->pool.first_epoch = low;

    for (Py_ssize_t c = 0; c < channels; c++) run_early(n, v, c * all + low, epochs, n->early + c * epochs * early_size);
    mix(l + FIELD, &n->pool, n->early, epochs, n->early_frames, n->scratch);
    for (Py_ssize_t c = 0; c < channels; c++) {
        floats *early = silenced(n->early + c * epochs * early_size, good + c * all, epochs, early_size);
        convolve(l + COMPLEXES, early, n->spare, frames, (ending){.rectifies = 1});
        convolve(l + NEAR, silenced(n->spare, good + c * all, epochs, late_size), n->late + c * epochs * late_size, frames,
                 (ending){.after = n->spare, .rectifies = 1});
    }
    mix(l + SPREAD, &n->pool, n->late, epochs, n->late_frames, n->scratch);
    for (Py_ssize_t c = 0; c < channels; c++) {
        floats *late = silenced(n->late + c * epochs * late_size, good + c * all, epochs, late_size);
        convolve(l + FAR, late, n->spare, frames, (ending){.after = late, .rectifies = 1});
        for (Py_ssize_t epoch = first; epoch < stop; epoch++)
            summarise(l + FAR, n->spare + (epoch - low) * late_size, n->late_frames,
                      (float *)v[OUTPUT].buf + (c * all + epoch) * 2 * l[FAR].units);
    }
}

/* Fills in the network's sizes, and tells whether the arrays have them. */
static int describe(network *n, const Py_buffer *v) {
    layer *l = n->layers;
    Py_ssize_t channels = v[GOOD].shape[0], epochs = v[GOOD].shape[1], relations = v[RELATED].shape[0];
    for (int i = 0; i < LAYERS; i++) {
        l[i].inputs = l[i].taps > 0 ? (v[MATRICES + i].shape[0] - 1) / l[i].taps : 0, l[i].units = v[MATRICES + i].shape[1];
        if (l[i].inputs < 1 || l[i].units < 1 || l[i].stride < 1 || l[i].dilation < 1 || l[i].padding < 0) return 0;
    }
    if (!channels || !epochs || relations < SIDES) return 0;
    n->samples = v[WAVES].shape[1] / epochs;
    n->early_frames = n->samples / l[FILTERS].stride / l[SHAPES].stride, n->late_frames = n->early_frames / l[COMPLEXES].stride;
    n->pool = (pooling){v[RELATED].buf, v[SHARES].buf, v[GOOD].buf, .relations = relations, .channels = channels, .epochs = epochs};
    Py_ssize_t early = l[SHAPES].units, width = l[FAR].units, shared = (l[FIELD].inputs - early) / relations;
    return n->late_frames > 0 && !(n->early_frames & (n->early_frames - 1)) &&
           RUN_FRAMES % n->early_frames == 0 && RUN_FRAMES % n->late_frames == 0 &&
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
