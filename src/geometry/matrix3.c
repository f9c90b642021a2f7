#include "geometry/matrix3.h"

#include "polyscout/support/vec.h"

#include <string.h>

static void rotate_pair(double *a, double *b, double cosine, double sine) {
    double turned = cosine * *a - sine * *b;
    *b = sine * *a + cosine * *b;
    *a = turned;
}

/* Jacobi's rotation, which zeroes m[p][q]. False if that was negligible already. */
static bool rotate(double m[9], double vectors[9], int p, int q) {
    double off = m[3 * p + q];
    if (!(fabs(off) > 1e-17 * (fabs(m[4 * p]) + fabs(m[4 * q]))))
        return false;
    double theta = (m[4 * q] - m[4 * p]) / (2 * off);
    double tangent = copysign(1, theta) / (fabs(theta) + sqrt(theta * theta + 1));
    double cosine = 1 / sqrt(tangent * tangent + 1), sine = tangent * cosine;
    int r = 3 - p - q;
    m[4 * p] -= tangent * off;
    m[4 * q] += tangent * off;
    m[3 * p + q] = m[3 * q + p] = 0;
    rotate_pair(&m[3 * r + p], &m[3 * r + q], cosine, sine);
    m[3 * p + r] = m[3 * r + p];
    m[3 * q + r] = m[3 * r + q];
    for (int k = 0; k < 3; k++)
        rotate_pair(&vectors[3 * p + k], &vectors[3 * q + k], cosine, sine);
    return true;
}

void psc_matrix3_eigen(int dim, const double symmetric[9], double values[3], double vectors[9]) {
    double m[9], found[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
    for (int i = 0; i < 9; i++)
        m[i] = i / 3 < dim && i % 3 < dim ? symmetric[i] : 0;
    bool turned = true;
    for (int sweep = 0; turned && sweep < 16; sweep++) {
        turned = rotate(m, found, 0, 1);
        turned |= rotate(m, found, 0, 2);
        turned |= rotate(m, found, 1, 2);
    }
    int order[3] = {0, 1, 2};
    for (int i = 1; i < (dim == 2 ? 2 : 3); i++)
        for (int j = i; j > 0 && m[4 * order[j]] > m[4 * order[j - 1]]; j--) {
            int larger = order[j];
            order[j] = order[j - 1];
            order[j - 1] = larger;
        }
    for (int i = 0; i < 3; i++) {
        values[i] = m[4 * order[i]];
        vec_copy(vectors + 3 * i, found + 3 * order[i]);
    }
}

bool psc_matrix3_cholesky(int dim, const double symmetric[9], double lower[9]) {
    double factor[9] = {[8] = 1};
    for (int i = 0; i < dim; i++)
        for (int j = 0; j <= i; j++) {
            double rest = symmetric[3 * i + j];
            for (int k = 0; k < j; k++)
                rest -= factor[3 * i + k] * factor[3 * j + k];
            if (i == j && !(rest > 0))
                return false;
            factor[3 * i + j] = i == j ? sqrt(rest) : rest / factor[4 * j];
        }
    memcpy(lower, factor, sizeof factor);
    return true;
}

void psc_matrix3_invert_lower(const double lower[9], double inverse[9]) {
    double m[9] = {[0] = 1 / lower[0], [4] = 1 / lower[4], [8] = 1 / lower[8]};
    m[3] = -lower[3] * m[0] * m[4];
    m[7] = -lower[7] * m[4] * m[8];
    m[6] = -(lower[6] * m[0] + lower[7] * m[3]) * m[8];
    memcpy(inverse, m, sizeof m);
}
