/* All that the mapper's probe needs of cmocka, which is not installed for Arm. */
#include <stdio.h>

#define fail_msg(...) fprintf(stderr, __VA_ARGS__)
