/* polyscout_node: the command `ros` as a program of its own, linked with the transport on rcl. */
#include "cli.h"

extern const cli_command cli_cmd_ros;

int main(int count, char **words) {
    return cli_cmd_ros.start(count - 1, words + 1);
}
