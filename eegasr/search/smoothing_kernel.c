/* Fixed-lag smoothing over labels and their durations, for several channels side by side. The twin is smoothing.py. */

#include "../kernel.h"

enum { EVIDENCE, ENDS, MOVES, STATE, MARGINALS, COUNT };
enum { CHANNELS = 4 }; /* doubles in a vector */

typedef double doubles __attribute__((vector_size(8 * CHANNELS)));
typedef int64_t masks __attribute__((vector_size(8 * CHANNELS)));

typedef struct {
    Py_ssize_t labels, ages;
    const double *ends, *moves;
} chain;

/* Forward-backward sums over paths, and Viterbi takes the best. */
INLINE doubles join(int best, doubles a, doubles b) {
    masks first = a > b;
    return best ? (doubles)((first & (masks)a) | (~first & (masks)b)) : a + b;
}

/* Takes `beta` back over one epoch that has this `evidence`. */
INLINE void step_back(const chain *c, int best, const doubles *evidence, doubles *beta, doubles *entries) {
    doubles total = {0};
    for (Py_ssize_t to = 0; to < c->labels; to++) total += entries[to] = evidence[to] * beta[to * c->ages];
    doubles scale = 1 / total;
    for (Py_ssize_t from = 0; from < c->labels; from++) {
        doubles leaving = {0}, staying = evidence[from] * scale, *run = beta + from * c->ages;
        for (Py_ssize_t to = 0; to < c->labels; to++) leaving = join(best, leaving, entries[to] * c->moves[from * c->labels + to]);
        leaving *= scale;
        for (Py_ssize_t age = 0; age < c->ages; age++) {
            double end = c->ends[from * c->ages + age];
            run[age] = join(best, end * leaving, (1 - end) * staying * run[age + 1 < c->ages ? age + 1 : age]);
        }
    }
}

/* Turns the weights of one epoch's states into those of the next epoch's, before its evidence. */
INLINE void step_forward(const chain *c, int best, doubles *alpha, doubles *exits) {
    for (Py_ssize_t label = 0; label < c->labels; label++) {
        doubles *run = alpha + label * c->ages, leaving = {0};
        const double *ends = c->ends + label * c->ages;
        Py_ssize_t last = c->ages - 1;
        for (Py_ssize_t age = 0; age <= last; age++) leaving = join(best, leaving, run[age] * ends[age]);
        exits[label] = leaving;
        run[last] = join(best, run[last] * (1 - ends[last]), run[last - 1] * (1 - ends[last - 1]));
        for (Py_ssize_t age = last - 1; age > 0; age--) run[age] = run[age - 1] * (1 - ends[age - 1]);
    }
    for (Py_ssize_t to = 0; to < c->labels; to++) {
        doubles entering = {0};
        for (Py_ssize_t from = 0; from < c->labels; from++) entering = join(best, entering, exits[from] * c->moves[from * c->labels + to]);
        alpha[to * c->ages] = entering;
    }
}

INLINE void smooth_channels(const chain *c, int best, Py_ssize_t lag, const Py_buffer *v, Py_ssize_t first, doubles *memory) {
    Py_ssize_t channels = v[EVIDENCE].shape[0], epochs = v[EVIDENCE].shape[1], decided = v[MARGINALS].shape[1];
    Py_ssize_t labels = c->labels, states = labels * c->ages, *stride = v[EVIDENCE].strides;
    Py_ssize_t used = channels - first < CHANNELS ? channels - first : CHANNELS;
    doubles *alpha = memory, *beta = alpha + states, *work = beta + states, *evidence = work + labels;
    double *state = (double *)v[STATE].buf + first * states, *marginals = (double *)v[MARGINALS].buf + first * decided * labels;
    for (int lane = 0; lane < CHANNELS; lane++) {
        Py_ssize_t channel = lane < used ? lane : 0;
        for (Py_ssize_t s = 0; s < states; s++) alpha[s][lane] = state[channel * states + s];
        for (Py_ssize_t t = 0; t < epochs; t++)
            for (Py_ssize_t label = 0; label < labels; label++)
                evidence[t * labels + label][lane] =
                    *(const double *)((char *)v[EVIDENCE].buf + (first + channel) * stride[0] + t * stride[1] + label * stride[2]);
    }
    for (Py_ssize_t t = 0; t < decided; t++) {
        doubles total = {0};
        for (Py_ssize_t label = 0; label < labels; label++)
            for (Py_ssize_t s = label * c->ages; s < (label + 1) * c->ages; s++) total += alpha[s] *= evidence[t * labels + label];
        total = 1 / total;
        for (Py_ssize_t s = 0; s < states; s++) alpha[s] *= total, beta[s] = (doubles){1, 1, 1, 1};
        for (Py_ssize_t later = t + lag < epochs ? t + lag : epochs - 1; later > t; later--)
            step_back(c, best, evidence + later * labels, beta, work);
        for (Py_ssize_t label = 0; label < labels; label++) {
            doubles marginal = {0};
            for (Py_ssize_t s = label * c->ages; s < (label + 1) * c->ages; s++) marginal = join(best, marginal, alpha[s] * beta[s]);
            for (int lane = 0; lane < used; lane++) marginals[(lane * decided + t) * labels + label] = marginal[lane];
        }
        step_forward(c, best, alpha, work);
    }
    for (int lane = 0; lane < used; lane++)
        for (Py_ssize_t s = 0; s < states; s++) state[lane * states + s] = alpha[s][lane];
}

KERNEL void smooth_all(const chain *c, int best, Py_ssize_t lag, const Py_buffer *v, doubles *memory) {
    for (Py_ssize_t first = 0; first < v[EVIDENCE].shape[0]; first += CHANNELS)
        if (best) smooth_channels(c, 1, lag, v, first, memory);
        else smooth_channels(c, 0, lag, v, first, memory);
}

static PyObject *smooth(PyObject *module, PyObject *arguments) {
    PyObject *a[COUNT];
    Py_buffer v[COUNT];
    Py_ssize_t lag;
    int best;
    if (!PyArg_ParseTuple(arguments, "OOOnpOO", a, a + 1, a + 2, &lag, &best, a + 3, a + 4)) return NULL;
    if (!view_arrays(a, (int[]){3, 2, 2, 3, 3}, COUNT, "d", 2, v)) return NULL;

    Py_ssize_t channels = v[EVIDENCE].shape[0], epochs = v[EVIDENCE].shape[1];
    chain c = {v[ENDS].shape[0], v[ENDS].shape[1], v[ENDS].buf, v[MOVES].buf};
    int fit = c.labels && c.ages > 1 && lag >= 0 && v[EVIDENCE].shape[2] == c.labels && v[MOVES].len == 8 * c.labels * c.labels &&
              v[STATE].len == channels * v[ENDS].len && v[MARGINALS].shape[0] == channels &&
              v[MARGINALS].shape[1] <= epochs && v[MARGINALS].shape[2] == c.labels;
    doubles *memory = fit ? allocate_bytes((2 * c.ages + 1 + epochs) * c.labels * sizeof(doubles)) : NULL;
    if (memory) {
        Py_BEGIN_ALLOW_THREADS
        smooth_all(&c, best, lag, v, memory);
        Py_END_ALLOW_THREADS
    }
    return conclude(v, COUNT, fit, memory);
}

KERNEL_MODULE(smoothing_kernel,
              {"smooth", smooth, METH_VARARGS, "smooth(evidence, ends, moves, lag, best, state, marginals)"})
