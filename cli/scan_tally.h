/* The command's name for psc_scan_is_planar. */
#ifndef PSC_CLI_SCAN_TALLY_H
#define PSC_CLI_SCAN_TALLY_H

#include "polyscout/intake.h"

#define cli_is_planar psc_scan_is_planar

#endif
