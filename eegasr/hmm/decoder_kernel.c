/* Gaussians, mixtures and Viterbi in one sweep that never leaves the cache. The twin is decoder.py. */

#include "../kernel.h"

static const float LN_2 = 0.69314718f, LOG2_E = 1.44269504f, IMPOSSIBLE = -1e29f;

typedef struct {
    Py_ssize_t hmms, states, mixtures, dimensions;
    const float *centre, *matrix, *log_start, *log_transitions;
    int is_chain;
} bank;

/* Whether every path starts in the first state and skips none, so that the first frames cannot reach them all. */
static int is_chain(const bank *b) {
    for (Py_ssize_t row = 0; row < b->hmms * b->states; row++) {
        Py_ssize_t from = row % b->states;
        if (from && b->log_start[row] > IMPOSSIBLE) return 0;
        for (Py_ssize_t to = from + 2; to < b->states; to++)
            if (b->log_transitions[row * b->states + to] > IMPOSSIBLE) return 0;
    }
    return 1;
}

/* The log of the sum of the exponentials of `count` log densities, which are in base 2. */
INLINE void mix(const lanes *densities, Py_ssize_t count, lanes *emission) {
    floats peak[VECTORS], total[VECTORS];
    EACH_VECTOR(v) peak[v] = densities[0].vector[v], total[v] = splat(0.0f);
    for (Py_ssize_t m = 1; m < count; m++) EACH_VECTOR(v) peak[v] = larger(peak[v], densities[m].vector[v]);
    for (Py_ssize_t m = 0; m < count; m++)
        EACH_VECTOR(v) total[v] += power_of_two(densities[m].vector[v] - peak[v]);
    EACH_VECTOR(v) emission->vector[v] = (peak[v] + log_two(total[v])) * LN_2;
}

/* From one HMM's `best` path scores so far, those after the `next` frame. */
INLINE void advance(const bank *b, Py_ssize_t hmm, Py_ssize_t frame, const lanes *terms, const lanes *best, lanes *next,
                    lanes *densities) {
    Py_ssize_t states = b->states, gaussians = states * b->mixtures, width = 2 * b->dimensions + 1;
    Py_ssize_t reached = b->is_chain && frame < states ? frame + 1 : states;
    const float *moves = b->log_transitions + hmm * states * states;
    multiply(b->matrix + hmm * gaussians * width, reached * b->mixtures, width, terms, densities);
    for (Py_ssize_t to = reached; to < states; to++) EACH_VECTOR(v) next[to].vector[v] = splat(IMPOSSIBLE);
    for (Py_ssize_t to = 0; to < reached; to++) {
        mix(densities + to * b->mixtures, b->mixtures, &next[to]);
        floats arrival[VECTORS];
        EACH_VECTOR(v) arrival[v] = frame ? best[0].vector[v] + moves[to] : splat(b->log_start[hmm * states + to]);
        for (Py_ssize_t from = 1; from < states && frame; from++)
            EACH_VECTOR(v) arrival[v] = larger(arrival[v], best[from].vector[v] + moves[from * states + to]);
        EACH_VECTOR(v) next[to].vector[v] += arrival[v];
    }
}

KERNEL void decode(const bank *b, const Py_buffer *sequences, float *scores, lanes *memory) {
    Py_ssize_t count = sequences->shape[0], dimensions = b->dimensions, *stride = sequences->strides;
    Py_ssize_t frames = sequences->shape[1];
    lanes *values = memory, *terms = values + dimensions * frames, *best = terms + 2 * dimensions + 1;
    lanes *next = best + b->hmms * b->states, *densities = next + b->hmms * b->states;
    memset(values, 0, dimensions * frames * sizeof(lanes));
    EACH_VECTOR(v) terms[2 * dimensions].vector[v] = splat(LOG2_E);
    for (Py_ssize_t first = 0; first < count; first += LANES) {
        Py_ssize_t used = count - first < LANES ? count - first : LANES;
        const char *start = (char *)sequences->buf + first * stride[0];
        for (Py_ssize_t d = 0; d < dimensions; d++) to_lanes(start + d * stride[2], used, stride[0], frames, stride[1], values + d * frames);
        for (Py_ssize_t frame = 0; frame < frames; frame++) {
            for (Py_ssize_t d = 0; d < dimensions; d++) {
                prefetch(start + d * stride[2] + (frames + frame) * LANES * stride[1], LANES * sizeof(float));
                EACH_VECTOR(v) {
                    floats centred = values[d * frames + frame].vector[v] - b->centre[d];
                    terms[d].vector[v] = centred * LOG2_E;
                    terms[dimensions + d].vector[v] = centred * terms[d].vector[v];
                }
            }
            for (Py_ssize_t hmm = 0; hmm < b->hmms; hmm++)
                advance(b, hmm, frame, terms, best + hmm * b->states, next + hmm * b->states, densities);
            lanes *spare = best;
            best = next, next = spare;
        }
        for (Py_ssize_t hmm = 0; hmm < b->hmms; hmm++) {
            lanes *ends = best + hmm * b->states;
            for (Py_ssize_t state = 1; state < b->states; state++)
                EACH_VECTOR(v) ends->vector[v] = larger(ends->vector[v], ends[state].vector[v]);
            for (Py_ssize_t lane = 0; lane < used; lane++) scores[(first + lane) * b->hmms + hmm] = ends->lane[lane];
        }
    }
}

static PyObject *score(PyObject *module, PyObject *arguments) {
    enum { SEQUENCES, CENTRE, MATRIX, START, TRANSITIONS, SCORES, COUNT };
    PyObject *a[COUNT];
    Py_buffer v[COUNT];
    if (!PyArg_ParseTuple(arguments, "OOOOOO", a, a + 1, a + 2, a + 3, a + 4, a + 5)) return NULL;
    if (!view_arrays(a, (int[]){3, 1, 2, 2, 3, 2}, COUNT, "f", 1, v)) return NULL;

    Py_ssize_t hmms = v[START].shape[0], states = v[START].shape[1], dimensions = v[CENTRE].shape[0];
    Py_ssize_t mixtures = hmms && states ? v[MATRIX].shape[0] / (hmms * states) : 0;
    int fit = mixtures && v[SEQUENCES].shape[1] && v[SEQUENCES].shape[2] == dimensions &&
              v[MATRIX].shape[1] == 2 * dimensions + 1 && v[TRANSITIONS].len == v[START].len * states &&
              v[SCORES].shape[0] == v[SEQUENCES].shape[0] && v[SCORES].shape[1] == hmms;
    bank b = {hmms, states, mixtures, dimensions, v[CENTRE].buf, v[MATRIX].buf, v[START].buf, v[TRANSITIONS].buf};
    lanes *memory = fit ? allocate((v[SEQUENCES].shape[1] + 2) * dimensions + 1 + (2 * hmms + mixtures) * states) : NULL;
    if (memory) {
        b.is_chain = is_chain(&b);
        Py_BEGIN_ALLOW_THREADS
        decode(&b, &v[SEQUENCES], v[SCORES].buf, memory);
        Py_END_ALLOW_THREADS
    }
    return conclude(v, COUNT, fit, memory);
}

KERNEL_MODULE(decoder_kernel,
              {"score", score, METH_VARARGS, "score(sequences, centre, matrix, log_start, log_transitions, scores)"})
