/* A back end's forward pass, from its inputs to logits. The twins are back_end.py and network.py. */

#include "mixing_kernel.h"

enum { INPUTS, CENTRE, SCALE, FIRST, MIDDLE, LAST, GOOD, SHARES, RELATED, LOGITS, SPANS, COUNT };

typedef struct {
    layer first, middle, last;
    pooling pool;
    floats *units, *logits;
    float *scratch;
} back_end;

KERNEL void take_room(arena *from, back_end *b, const Py_buffer *v) {
    Py_ssize_t epochs = b->pool.epochs;
    take_convolution(from, &b->first, v[FIRST].buf, b->first.inputs);
    take_convolution(from, &b->last, v[LAST].buf, b->first.across * WIDTH);
    take_mixing(&(arena){0}, &b->middle, NULL, &b->pool);
    b->units = take(from, b->pool.channels * epochs * b->first.across);
    b->logits = take(from, epochs * b->last.across);
    b->scratch = take(from, mixing_room(&b->middle, &b->pool, epochs) + vectors_for(epochs * b->first.inputs));
}

/* The inputs of one channel, with those of an epoch side by side. */
KERNEL void standardise(const Py_buffer *v, Py_ssize_t channel, float limit, float *restrict rows) {
    const Py_ssize_t inputs = v[INPUTS].shape[0], *stride = v[INPUTS].strides, step = stride[0] / 4;
    const float *restrict centre = v[CENTRE].buf, *restrict scale = v[SCALE].buf;
    for (Py_ssize_t epoch = 0; epoch < v[INPUTS].shape[2]; epoch++, rows += inputs) {
        const float *values = (float *)((char *)v[INPUTS].buf + channel * stride[1] + epoch * stride[2]);
        Py_ssize_t n = 0;
        for (; step == 1 && n + WIDTH <= inputs; n += WIDTH) {
            floats value = (*(const unaligned *)(values + n) - *(const unaligned *)(centre + n)) / *(const unaligned *)(scale + n);
            *(unaligned *)(rows + n) = -larger(splat(-limit), -larger(splat(-limit), value));
        }
        for (; n < inputs; n++) {
            float value = (values[n * step] - centre[n]) / scale[n];
            rows[n] = value > limit ? limit : value < -limit ? -limit : value;
        }
    }
}

KERNEL void forward(back_end *b, const Py_buffer *v, float limit, arena room) {
    Py_ssize_t channels = v[GOOD].shape[0], epochs = v[GOOD].shape[1];
    take_room(&room, b, v);
    for (Py_ssize_t c = 0; c < channels; c++) {
        standardise(v, c, limit, b->scratch);
        convolve(&b->first, b->scratch, b->units + c * epochs * b->first.across, epochs, (ending){.rectifies = 1});
    }
    for (Py_ssize_t index = 0; index < v[MIDDLE].shape[0]; index++) {
        arena rest = room;
        take_mixing(&rest, &b->middle, (float *)((char *)v[MIDDLE].buf + index * v[MIDDLE].strides[0]), &b->pool);
        mix(&b->middle, &b->pool, b->units, epochs, 1, b->scratch);
    }
    for (Py_ssize_t c = 0; c < channels; c++) {
        convolve(&b->last, b->units + c * epochs * b->first.across, b->logits, epochs, (ending){0});
        for (Py_ssize_t label = 0; label < b->last.units; label++) {
            float *logits = (float *)v[LOGITS].buf + (label * channels + c) * epochs;
            for (Py_ssize_t epoch = 0; epoch < epochs; epoch++) logits[epoch] = ((float *)(b->logits + epoch * b->last.across))[label];
        }
    }
}

static layer dense(const Py_buffer *matrices) {
    return (layer){1, 1, 1, 0, .inputs = matrices->shape[matrices->ndim - 2] - 1, .units = matrices->shape[matrices->ndim - 1]};
}

static PyObject *logits(PyObject *module, PyObject *arguments) {
    PyObject *a[COUNT];
    Py_buffer v[COUNT];
    float limit;
    if (!PyArg_ParseTuple(arguments, "OOOf(OOO)OOOOO", a, a + CENTRE, a + SCALE, &limit, a + FIRST, a + MIDDLE, a + LAST,
                          a + GOOD, a + SHARES, a + RELATED, a + SPANS, a + LOGITS))
        return NULL;
    if (!view_arrays(a, (int[]){3, 1, 1, 2, 3, 2, 2, 3, 3, 3}, SPANS, "f", 1, v)) return NULL;
    if (!view_arrays(a + SPANS, (int[]){1}, 1, "i", 0, v + SPANS)) return release(v, SPANS), NULL;

    Py_ssize_t channels = v[GOOD].shape[0], epochs = v[GOOD].shape[1], means = v[SHARES].shape[0];
    back_end b = {dense(v + FIRST), dense(v + MIDDLE), dense(v + LAST)};
    b.pool = (pooling){v[RELATED].buf, v[SHARES].buf, v[GOOD].buf, v[SPANS].buf, v[RELATED].shape[0], v[SPANS].shape[0],
                       .channels = channels, .epochs = epochs};
    Py_ssize_t width = b.first.units, inputs = b.first.inputs, shared = means ? (b.middle.inputs - width) / means : 0;
    int fit = b.pool.relations >= SIDES && shared > 0 && shared <= width && b.middle.inputs == width + means * shared && b.middle.units == width &&
              b.last.inputs == width && means == b.pool.relations + b.pool.span_count && v[SPANS].strides[0] == 4 &&
              v[INPUTS].shape[0] == inputs && v[INPUTS].shape[1] == channels && v[INPUTS].shape[2] == epochs &&
              v[CENTRE].shape[0] == inputs && v[SCALE].shape[0] == inputs && v[SHARES].len == means * v[GOOD].len &&
              v[RELATED].len == b.pool.relations * channels * channels * 4 && v[LOGITS].len == b.last.units * v[GOOD].len;
    for (Py_ssize_t s = 0; s < b.pool.span_count && fit; s++) {
        fit = b.pool.spans[s] >= 0;
        if (b.pool.spans[s] > b.pool.reach) b.pool.reach = b.pool.spans[s];
    }
    arena room = {0};
    if (fit) take_room(&room, &b, v), take_mixing(&room, &b.middle, NULL, &b.pool);
    room = (arena){fit ? allocate_bytes(room.used * sizeof(floats)) : NULL};
    if (room.base) {
        Py_BEGIN_ALLOW_THREADS
        forward(&b, v, limit, room);
        Py_END_ALLOW_THREADS
    }
    return conclude(v, COUNT, fit, room.base);
}

KERNEL_MODULE(back_end_kernel, {"logits", logits, METH_VARARGS,
                                "logits(inputs, centre, scale, limit, matrices, good, shares, related, spans, output)"})
