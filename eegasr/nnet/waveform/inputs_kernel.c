/* The waveform network's inputs, an epoch at a time. The twin is inputs.py, which explains them. */

#include "../../kernel.h"

enum { SAMPLES = 96, VIEWS = 3, CACHED_EPOCHS = 32 };

#define EACH_SAMPLE(n) for (int n = 0; n < SAMPLES; n++)
#define EACH_PART(n) _Pragma("GCC unroll 12") for (int n = 0; n < SAMPLES / WIDTH; n++)

enum { SIGNAL, GOOD, EMPHASISED, SIZES, FIRST_ARRAYS };

KERNEL void emphasise_all(const Py_buffer *v, float pre_emphasis) {
    Py_ssize_t epochs = v[GOOD].shape[1];
    for (Py_ssize_t channel = 0; channel < v[GOOD].shape[0]; channel++) {
        const float *signal = (const float *)((char *)v[SIGNAL].buf + channel * v[SIGNAL].strides[0]);
        float before_first[SAMPLES] = {signal[0]};
        memcpy(before_first + 1, signal, (SAMPLES - 1) * sizeof(float));
        for (Py_ssize_t epoch = 0, cell = channel * epochs; epoch < epochs; epoch++, cell++, signal += SAMPLES) {
            const unaligned *now = (const unaligned *)signal, *before = (const unaligned *)(epoch ? signal - 1 : before_first);
            unaligned *wave = (unaligned *)((float *)v[EMPHASISED].buf + cell * SAMPLES);
            int is_good = ((float *)v[GOOD].buf)[cell] > 0;
            floats sizes = splat(0.0f);
            EACH_PART(n) {
                floats value = wave[n] = is_good ? now[n] - pre_emphasis * before[n] : splat(0.0f);
                sizes += larger(value, -value);
            }
            float total = 0;
            for (int lane = 0; lane < WIDTH; lane++) total += sizes[lane];
            ((float *)v[SIZES].buf)[cell] = total / SAMPLES;
        }
    }
}

static PyObject *emphasise(PyObject *module, PyObject *arguments) {
    PyObject *a[FIRST_ARRAYS];
    Py_buffer v[FIRST_ARRAYS];
    float pre_emphasis;
    if (!PyArg_ParseTuple(arguments, "OOfOO", a, a + 1, &pre_emphasis, a + 2, a + 3)) return NULL;
    if (!view_arrays(a, (int[]){2, 2, 3, 2}, FIRST_ARRAYS, "f", 2, v)) return NULL;

    Py_ssize_t epochs = v[GOOD].shape[1], samples = v[SIGNAL].shape[1];
    int fit = epochs > 0 && samples == epochs * SAMPLES && v[SIGNAL].shape[0] == v[GOOD].shape[0] &&
              v[SIGNAL].strides[1] == 4 && v[SIZES].len == v[GOOD].len && v[EMPHASISED].len == v[GOOD].len * SAMPLES;
    if (fit) emphasise_all(v, pre_emphasis);
    return finish(v, FIRST_ARRAYS, fit);
}

enum { WAVES, ENDS, END_SHARES, GAINS, OUTPUT, SECOND_ARRAYS };

/* Stores three vectors with their lanes in turn. */
INLINE void interleave(const floats *v, float *output) {
    unaligned *out = (unaligned *)output;
    out[0] = SHUFFLE(SHUFFLE(v[0], v[1], 0, 8, 2, 1, 9, 5, 2, 10), v[2], 0, 1, 8, 3, 4, 9, 6, 7);
    out[1] = SHUFFLE(SHUFFLE(v[0], v[1], 0, 3, 11, 3, 4, 12, 6, 5), v[2], 10, 1, 2, 11, 4, 5, 12, 7);
    out[2] = SHUFFLE(SHUFFLE(v[0], v[1], 13, 1, 6, 14, 4, 7, 15, 7), v[2], 0, 13, 2, 3, 14, 5, 6, 15);
}

KERNEL void view_epochs(const Py_buffer *v, float limit, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t *others) {
    Py_ssize_t channels = v[GAINS].shape[0], epochs = v[GAINS].shape[1], cells = channels * epochs;
    const float *waves = v[WAVES].buf, *gains = v[GAINS].buf, *end_shares = v[END_SHARES].buf;
    float ramp[SAMPLES];
    EACH_SAMPLE(n) ramp[n] = n / (SAMPLES - 1.0f);
    for (Py_ssize_t channel = 0; channel < channels; channel++) {
        const float *signs[2];
        Py_ssize_t counts[2] = {0, 0};
        for (int end = 0; end < 2; end++) {
            signs[end] = (float *)v[ENDS].buf + (end * channels + channel) * channels;
            for (Py_ssize_t other = 0; other < channels; other++)
                if (signs[end][other]) others[end * channels + counts[end]++] = other;
        }
        for (Py_ssize_t epoch = first, cell = channel * epochs + first; epoch < stop; epoch++, cell++) {
            floats at_ends[2][SAMPLES / WIDTH];
            for (int end = 0; end < 2; end++) {
                floats sums[SAMPLES / WIDTH] = {0};
                for (Py_ssize_t k = 0; k < counts[end]; k++) {
                    Py_ssize_t other = others[end * channels + k];
                    const unaligned *wave = (const unaligned *)(waves + (other * epochs + epoch) * SAMPLES);
                    float weight = signs[end][other] * end_shares[end * cells + cell];
                    EACH_PART(n) sums[n] += weight * wave[n];
                }
                EACH_PART(n) at_ends[end][n] = sums[n];
            }
            float before = gains[epoch ? cell - 1 : cell], after = gains[cell];
            for (int n = 0; n < SAMPLES / WIDTH; n++) {
                floats views[VIEWS] = {((const unaligned *)(waves + cell * SAMPLES))[n], at_ends[0][n], at_ends[1][n]};
                floats gain = before + (after - before) * ((unaligned *)ramp)[n];
                _Pragma("GCC unroll 3") for (int view = 0; view < VIEWS; view++) {
                    floats value = views[view] * gain;
                    views[view] = value / (larger(value, -value) + limit) * (limit / 2);
                }
                float *output = (float *)v[OUTPUT].buf + (cell * SAMPLES + n * WIDTH) * VIEWS;
                prefetch((char *)(output + 2 * SAMPLES * VIEWS), sizeof views);
                interleave(views, output);
            }
        }
    }
}

static PyObject *views(PyObject *module, PyObject *arguments) {
    PyObject *a[SECOND_ARRAYS];
    Py_buffer v[SECOND_ARRAYS];
    float limit;
    if (!PyArg_ParseTuple(arguments, "OOOOfO", a, a + 1, a + 2, a + 3, &limit, a + 4)) return NULL;
    if (!view_arrays(a, (int[]){3, 3, 3, 2, 3}, SECOND_ARRAYS, "f", 1, v)) return NULL;

    Py_ssize_t channels = v[GAINS].shape[0];
    int fit = channels > 0 && PyBuffer_IsContiguous(v, 'C') && v[WAVES].len == v[GAINS].len * SAMPLES &&
              v[ENDS].len == 2 * channels * channels * 4 && v[END_SHARES].len == 2 * v[GAINS].len &&
              v[OUTPUT].len == v[WAVES].len * VIEWS;
    Py_ssize_t *others = fit ? allocate_bytes(2 * channels * sizeof(Py_ssize_t)) : NULL;
    for (Py_ssize_t first = 0, epochs = v[GAINS].shape[1]; first < epochs && others; first += CACHED_EPOCHS)
        view_epochs(v, limit, first, first + CACHED_EPOCHS < epochs ? first + CACHED_EPOCHS : epochs, others);
    return conclude(v, SECOND_ARRAYS, fit, others);
}

KERNEL_MODULE(inputs_kernel,
              {"emphasise", emphasise, METH_VARARGS, "emphasise(signal, good, pre_emphasis, emphasised, sizes)"},
              {"views", views, METH_VARARGS, "views(emphasised, ends, end_shares, gains, limit, waves)"})
