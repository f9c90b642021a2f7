/* A fleet's packets, each after a byte of time and two of length. Whatever a peer says, the robot
 * keeps to its rate and sends only packets that can be read. fuzz_evidence covers the pieces. */
#include "input_file.h"
#include "polyscout/support/pose.h"
#include "ros/fleet/exchange.h"

#include <stdlib.h>
#include <string.h>

enum { RATE = 5000, LARGEST_ROUND = 255 * (PSC_PACKET_BYTES + PSC_PACKET_OVERHEAD) / 2 };

static size_t send(void *context, uint8_t to, const uint8_t *bytes, size_t size) {
    (void)context, (void)to;
    if (!psc_packet_read(&(psc_packet){0}, bytes, size))
        abort();
    return 1;
}

static psc_status write_piece(void *context, uint64_t id, void **bytes, size_t *size) {
    (void)context;
    *bytes = calloc(*size = 1 + 1500 * id, 1);
    return *bytes ? PSC_OK : PSC_OUT_OF_MEMORY;
}

static psc_status take(void *context, const void *bytes, size_t size, const psc_pose *frame,
                       psc_error *error) {
    (void)context, (void)error;
    if (!pose_is_rigid(frame, 1e-6))
        abort();
    return memchr(bytes, 0xff, size) ? PSC_BAD_FORMAT : PSC_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    const psc_exchange_options options = {1,    7,    pose_from_yaw(1, 2, 3, 4),
                                          RATE, 8000, {send, write_piece, take, take, NULL}};
    const psc_holding held[] = {{0, 0, true}, {1, 1, false}, {2, 0, true}};
    psc_exchange *exchange;
    if (psc_exchange_create(&options, &exchange) != PSC_OK)
        return 0;
    psc_exchange_hold(exchange, held, 3);
    double now = 0;
    while (size >= 3) {
        size_t length = bytes[1] | bytes[2] << 8;
        length = length < size - 3 ? length : size - 3;
        now += bytes[0] * bytes[0] / 500.0;
        /* A copy, so that reading past its end is noticed. */
        uint8_t *packet = malloc(length + !length);
        if (packet)
            psc_exchange_hear(exchange, memcpy(packet, bytes + 3, length), length, now, NULL);
        free(packet);
        psc_exchange_deliver(exchange, now, NULL);
        psc_exchange_speak(exchange, now, (const uint8_t *)"here", 4);
        if (psc_exchange_count(exchange, now).bytes_sent > RATE * now + LARGEST_ROUND)
            abort();
        bytes += 3 + length;
        size -= 3 + length;
    }
    psc_exchange_destroy(exchange);
    return 0;
}
