/* Symmetric and triangular matrices, row-major 3x3. In 2D only the upper left 2x2 block counts. */
#ifndef PSC_GEOMETRY_MATRIX3_H
#define PSC_GEOMETRY_MATRIX3_H

#include <stdbool.h>

/* Eigenvalues, largest first, and unit eigenvectors as rows. In 2D the last are 0 and the z axis.
 */
void psc_matrix3_eigen(int dim, const double symmetric[9], double values[3], double vectors[9]);
/* lower * lower^T = symmetric; false unless that is positive definite. In 2D lower[8] is 1. */
bool psc_matrix3_cholesky(int dim, const double symmetric[9], double lower[9]);
void psc_matrix3_invert_lower(const double lower[9], double inverse[9]);

#endif
