/* The linear models that the mpc command reads. */
#include "input_file.h"
#include "mpc_model.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    cli_mpc_model model = {0};
    psc_error error = {""};
    if (cli_mpc_read(&model, 2, fuzz_file("model.json", bytes, size), &error) != PSC_OK &&
        !error.message[0])
        abort();
    cli_mpc_release(&model);
    return 0;
}
