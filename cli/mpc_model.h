/* The mpc command's linear model: a point mass, or a user's from a file. */
#ifndef PSC_CLI_MPC_MODEL_H
#define PSC_CLI_MPC_MODEL_H

#include "polyscout/mpc.h"

/* Empty when zeroed, but for the problem's defaults. */
typedef struct cli_mpc_model {
    psc_mpc_problem problem;
    double *arrays[20]; /* what the problem points to */
    size_t array_count;
} cli_mpc_model;

/* Zeroed numbers that last as long as the model; NULL when memory runs out. */
double *cli_mpc_allocate(cli_mpc_model *model, size_t count);
void cli_mpc_release(cli_mpc_model *model);

/* Positions, then velocities, driven by accelerations; the limits hold on each axis, and it ends
 * at rest. The step is in seconds. */
psc_status cli_mpc_point_mass(cli_mpc_model *model, int dim, double step, double max_speed,
                              double max_accel);
psc_status cli_mpc_read(cli_mpc_model *model, int dim, const char *path, psc_error *error);

#endif
