#include "mpc_model.h"

#include "polyscout/support/basics.h"
#include "polyscout/support/stream.h"
#include "polyscout/support/words.h"

#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_MODEL_BYTES = 32 << 20 };

double *cli_mpc_allocate(cli_mpc_model *model, size_t count) {
    if (model->array_count == PSC_COUNT(model->arrays))
        return NULL;
    return model->arrays[model->array_count++] = calloc(count + 1, sizeof(double));
}

void cli_mpc_release(cli_mpc_model *model) {
    while (model->array_count)
        free(model->arrays[--model->array_count]);
}

psc_status cli_mpc_point_mass(cli_mpc_model *model, int dim, double step, double max_speed,
                              double max_accel) {
    struct {
        double a[36], b[18], between[27], q[36], r[9], min[9], max[9], final_min[6], final_max[6];
    } *parts = (void *)cli_mpc_allocate(model, sizeof *parts / sizeof(double));
    if (!parts)
        return PSC_OUT_OF_MEMORY;
    size_t m = (size_t)dim, n = 2 * m;
    for (size_t p = 0, v = m; p < m; p++, v++) {
        parts->a[p * n + p] = parts->a[v * n + v] = parts->between[p * (n + m) + p] = 1;
        parts->a[p * n + v] = parts->b[v * m + p] = step;
        parts->b[p * m + p] = step * step / 2;
        parts->between[p * (n + m) + v] = step / 2;
        parts->q[p * n + p] = 1;
        parts->q[v * n + v] = parts->r[p * m + p] = 0.1;
        parts->min[p] = -(parts->max[p] = INFINITY);
        parts->final_min[p] = -(parts->final_max[p] = INFINITY);
        parts->min[v] = -(parts->max[v] = max_speed);
        parts->min[n + p] = -(parts->max[n + p] = max_accel);
    }
    psc_mpc_problem *problem = &model->problem;
    problem->state_count = n;
    problem->input_count = m;
    problem->a = parts->a;
    problem->b = parts->b;
    problem->between = parts->between;
    problem->between_count = 1;
    problem->q = parts->q;
    problem->r = parts->r;
    problem->state_min = parts->min;
    problem->state_max = parts->max;
    problem->final_min = parts->final_min;
    problem->final_max = parts->final_max;
    problem->input_min = parts->min + n;
    problem->input_max = parts->max + n;
    return PSC_OK;
}

typedef struct model_key {
    const char *name;
    const double **values;
    size_t shape[4]; /* ends with 0 */
    bool required;
    double unbounded; /* what null stands for; 0 where it is not allowed */
} model_key;

/* False unless the value has the shape. With out NULL it only checks. */
static bool flatten(const json_t *value, const size_t *shape, double unbounded, double **out) {
    if (!*shape) {
        if (out)
            *(*out)++ = json_is_null(value) ? unbounded : json_number_value(value);
        return json_is_number(value) || (json_is_null(value) && unbounded != 0);
    }
    bool fits = json_array_size(value) == *shape;
    for (size_t i = 0; i < *shape && fits; i++)
        fits = flatten(json_array_get(value, i), shape + 1, unbounded, out);
    return fits;
}

static psc_status read_key(cli_mpc_model *model, const json_t *value, const model_key *key,
                           const char *path, psc_error *error) {
    char wanted[80] = "";
    size_t count = 1;
    for (const size_t *size = key->shape; *size; count *= *size++)
        psc_append(wanted, sizeof wanted, "%s%zu", *wanted ? " x " : "", *size);
    if (!flatten(value, key->shape, key->unbounded, NULL))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: \"%s\" %s %s numbers", path, key->name,
                        value ? "must hold" : "is missing; it holds", wanted);
    double *values = cli_mpc_allocate(model, count);
    if (!values)
        return PSC_OUT_OF_MEMORY;
    *key->values = values;
    flatten(value, key->shape, key->unbounded, &values);
    return PSC_OK;
}

static psc_status read_keys(cli_mpc_model *model, size_t d, json_t *root, const char *path,
                            psc_error *error) {
    psc_mpc_problem *to = &model->problem;
    size_t n = to->state_count = json_array_size(json_object_get(root, "A"));
    size_t m = to->input_count = json_array_size(json_array_get(json_object_get(root, "B"), 0));
    if (!n || !m)
        return PSC_FAIL(error, PSC_BAD_FORMAT,
                        "%s: a model is an object with \"A\", \"B\", \"Q\" and \"R\", each a list "
                        "of rows",
                        path);
    size_t between = to->between_count = json_array_size(json_object_get(root, "between"));
    const model_key keys[] = {{"A", &to->a, {n, n}, true, 0},
                              {"B", &to->b, {n, m}, true, 0},
                              {"Q", &to->q, {n, n}, true, 0},
                              {"R", &to->r, {m, m}, true, 0},
                              {"c", &to->c, {n}, false, 0},
                              {"Q_final", &to->q_final, {n, n}, false, 0},
                              {"position", &to->position, {d, n}, false, 0},
                              {"between", &to->between, {between + !between, d, n + m}, false, 0},
                              {"state_min", &to->state_min, {n}, false, -INFINITY},
                              {"state_max", &to->state_max, {n}, false, INFINITY},
                              {"final_min", &to->final_min, {n}, false, -INFINITY},
                              {"final_max", &to->final_max, {n}, false, INFINITY},
                              {"input_min", &to->input_min, {m}, false, -INFINITY},
                              {"input_max", &to->input_max, {m}, false, INFINITY}};
    char known[256] = "";
    for (size_t i = 0; i < PSC_COUNT(keys); i++) {
        const json_t *value = json_object_get(root, keys[i].name);
        if (value || keys[i].required)
            PSC_TRY(read_key(model, value, &keys[i], path, error));
        json_object_del(root, keys[i].name);
        psc_append(known, sizeof known, "%s%s", i ? ", " : "", keys[i].name);
    }
    if (json_object_size(root))
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: unknown key \"%s\"; the keys are %s", path,
                        json_object_iter_key(json_object_iter(root)), known);
    return PSC_OK;
}

psc_status cli_mpc_read(cli_mpc_model *model, int dim, const char *path, psc_error *error) {
    char *text;
    size_t size;
    PSC_TRY(psc_text_read(path, MAX_MODEL_BYTES, &text, &size, error));
    json_error_t syntax;
    json_t *root =
        json_loadb(text, size, JSON_REJECT_DUPLICATES | JSON_DECODE_INT_AS_REAL, &syntax);
    free(text);
    if (!root)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: not JSON: line %d, column %d: %s", path,
                        syntax.line, syntax.column, syntax.text);
    psc_status status = read_keys(model, (size_t)dim, root, path, error);
    json_decref(root);
    return status;
}
