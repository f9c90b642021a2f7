/* The fleet's exchange over a simulated radio, with made-up pieces. */
#include "polyscout/support/basics.h"
#include "polyscout/support/pose.h"
#include "polyscout/support/random.h"
#include "ros/fleet/exchange.h"
#include "support/testing.h"

#include <stdlib.h>
#include <string.h>

enum { ROBOTS = 3, MOST_PIECES = 256, RATE = 25000, PIECE_BYTES = 9000 };
#define TICK 0.05

typedef struct fleet fleet;

typedef struct robot {
    fleet *fleet;
    psc_exchange *exchange; /* NULL while it is off */
    psc_pose frame;
    psc_holding held[MOST_PIECES];
    size_t count, takings, intentions;
    size_t bytes; /* that it has put on the air */
    bool cut_off, refuses, forgets;
} robot;

struct fleet {
    robot robots[ROBOTS];
    psc_random random;
    double now, loss;
    uint32_t runs;
};

/* A piece is its id and revision, a landmark in its writer's frame, and filling. */
typedef struct piece {
    psc_holding holding;
    double landmark[3];
} piece;

static const double LANDMARK[3] = {5, -2, 1}; /* in the fleet's frame */

static size_t send(void *context, uint8_t to, const uint8_t *bytes, size_t size) {
    robot *self = context;
    fleet *all = self->fleet;
    for (robot *other = all->robots; other < all->robots + ROBOTS; other++) {
        if (to && other - all->robots != to - 1)
            continue;
        self->bytes += other != self ? size + PSC_PACKET_OVERHEAD : 0;
        bool lost =
            self->cut_off || other->cut_off || random_uniform(&all->random, 0, 1) < all->loss;
        if (other->exchange && (other == self || !lost))
            assert_int_equal(psc_exchange_hear(other->exchange, bytes, size, all->now, NULL),
                             PSC_OK);
    }
    return to ? to <= ROBOTS : ROBOTS - 1;
}

static psc_holding *holding_of(robot *self, uint64_t id) {
    for (size_t i = 0; i < self->count; i++)
        if (self->held[i].id == id)
            return &self->held[i];
    return NULL;
}

static psc_status write_piece(void *context, uint64_t id, void **bytes, size_t *size) {
    robot *self = context;
    piece *written = *bytes = calloc(*size = PIECE_BYTES + id, 1);
    psc_pose back = pose_inverse(&self->frame);
    written->holding = *holding_of(self, id);
    pose_apply(written->landmark, &back, LANDMARK);
    return PSC_OK;
}

static void hold(robot *self, psc_holding holding) {
    psc_holding *place = holding_of(self, holding.id);
    *(place ? place : &self->held[self->count++]) = holding;
}

static psc_status take_piece(void *context, const void *bytes, size_t size, const psc_pose *frame,
                             psc_error *error) {
    robot *self = context;
    piece taken;
    memcpy(&taken, bytes, sizeof taken);
    assert_int_equal(size, PIECE_BYTES + taken.holding.id);
    double own[3], common[3];
    pose_apply(own, frame, taken.landmark);
    pose_apply(common, &self->frame, own);
    assert_true(vec_distance(common, LANDMARK) < 1e-9);
    self->takings++;
    if (self->refuses)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "its voxels are of another size");
    if (!self->forgets)
        hold(self, (psc_holding){taken.holding.id, taken.holding.revision, false});
    return PSC_OK;
}

static psc_status hear_intention(void *context, const void *bytes, size_t size,
                                 const psc_pose *frame, psc_error *error) {
    (void)bytes, (void)frame, (void)error;
    assert_int_equal(size, 64);
    ((robot *)context)->intentions++;
    return PSC_OK;
}

static void start_within(fleet *all, int index, size_t most_bytes) {
    robot *self = &all->robots[index];
    psc_exchange_destroy(self->exchange);
    all->runs++;
    *self = (robot){.fleet = all, .frame = pose_from_yaw(all->runs, -3, 0.5, all->runs)};
    const psc_exchange_options options = {
        index + 1, all->runs,  self->frame,
        RATE,      most_bytes, {send, write_piece, take_piece, hear_intention, self}};
    assert_int_equal(psc_exchange_create(&options, &self->exchange), PSC_OK);
}

static void start(fleet *all, int index) {
    start_within(all, index, SIZE_MAX);
}

static void make_pieces(robot *self, uint64_t first, size_t count) {
    for (size_t i = 0; i < count; i++)
        hold(self, (psc_holding){first + i, 0, true});
}

static void run(fleet *all, double seconds) {
    for (double end = all->now + seconds; all->now < end; all->now += TICK) {
        for (robot *self = all->robots; self < all->robots + ROBOTS; self++) {
            if (!self->exchange)
                continue;
            psc_exchange_deliver(self->exchange, all->now, NULL);
            assert_int_equal(psc_exchange_hold(self->exchange, self->held, self->count), PSC_OK);
            psc_exchange_speak(self->exchange, all->now, (uint8_t[64]){0}, 64);
        }
    }
}

static int set_up(void **state) {
    fleet *all = *state = calloc(1, sizeof *all);
    all->loss = 0.2;
    all->now = 100;
    for (int i = 0; i < ROBOTS; i++)
        start(all, i);
    return 0;
}

static int tear_down(void **state) {
    fleet *all = *state;
    for (int i = 0; i < ROBOTS; i++)
        psc_exchange_destroy(all->robots[i].exchange);
    free(all);
    return 0;
}

static void all_come_to_hold_all_within_the_rate(void **state) {
    fleet *all = *state;
    for (int i = 0; i < ROBOTS; i++)
        make_pieces(&all->robots[i], 100 * i, 50);
    run(all, 30);
    for (const robot *self = all->robots; self < all->robots + ROBOTS; self++) {
        assert_in_range(self->bytes, 0.9 * RATE * 30, RATE * 30);
        assert_int_equal(psc_exchange_count(self->exchange, all->now).bytes_sent, self->bytes);
        /* Pieces do not crowd the intentions out: 5 Hz from two peers, less the loss. */
        assert_true(self->intentions > 180);
    }
    run(all, 90);
    size_t before = all->robots[0].bytes;
    for (const robot *self = all->robots; self < all->robots + ROBOTS; self++) {
        assert_int_equal(self->count, 150);
        assert_int_equal(self->takings, 100);
        assert_int_equal(psc_exchange_count(self->exchange, all->now).wanted, 0);
    }
    run(all, 10);
    assert_true(all->robots[0].bytes - before < 10 * RATE / 7);
}

static void a_partition_heals_and_a_correction_spreads(void **state) {
    fleet *all = *state;
    robot *alone = &all->robots[2];
    make_pieces(&all->robots[0], 0, 5);
    run(all, 20);
    alone->cut_off = true;
    all->robots[0].held[1].revision = 3;
    make_pieces(&all->robots[1], 100, 5);
    make_pieces(alone, 200, 5);
    run(all, 200);
    assert_int_equal(alone->count, 10);
    assert_int_equal(psc_exchange_count(alone->exchange, all->now).peers, 0);
    alone->cut_off = false;
    run(all, 30);
    for (robot *self = all->robots; self < all->robots + ROBOTS; self++) {
        assert_int_equal(self->count, 15);
        assert_int_equal(holding_of(self, 1)->revision, 3);
    }
}

static void peers_pass_on_the_pieces_of_a_dead_or_restarted_robot(void **state) {
    fleet *all = *state;
    all->robots[2].cut_off = true;
    make_pieces(&all->robots[0], 0, 40);
    run(all, 80);
    /* The late one hears the maker just long enough to begin to ask it. */
    all->robots[2].cut_off = false;
    run(all, 3);
    all->robots[0].cut_off = true;
    run(all, 80);
    assert_int_equal(all->robots[2].count, 40);
    start(all, 0);
    run(all, 80);
    assert_int_equal(all->robots[0].count, 40);
}

static void what_is_refused_or_dropped_is_not_fetched_over_and_over(void **state) {
    fleet *all = *state;
    make_pieces(&all->robots[0], 0, 2);
    all->robots[1].refuses = all->robots[2].forgets = true;
    run(all, 50);
    assert_int_equal(all->robots[1].takings, 2);
    assert_int_equal(psc_exchange_count(all->robots[1].exchange, all->now).refused, 2);
    assert_int_equal(all->robots[2].takings, 2);
    all->robots[1].refuses = false;
    run(all, 50);
    assert_int_equal(all->robots[1].count, 2);
}

static void no_more_is_taken_than_the_limit(void **state) {
    fleet *all = *state;
    start_within(all, 1, 3 * PIECE_BYTES);
    make_pieces(&all->robots[0], 0, 10);
    run(all, 40);
    assert_int_equal(all->robots[1].count, 3);
    assert_int_equal(all->robots[2].count, 10);
}

static psc_status tell(fleet *all, psc_packet packet, size_t cut, psc_error *error) {
    uint8_t bytes[PSC_PACKET_BYTES];
    size_t size = psc_packet_write(&packet, bytes);
    return psc_exchange_hear(all->robots[0].exchange, bytes, size - cut, all->now, error);
}

static void false_packets_are_refused(void **state) {
    fleet *all = *state;
    static const uint8_t filling[PSC_CHUNK_BYTES];
    const psc_packet good = {PACKET_CHUNK, 9, .count = 100, .parcel = {5, 0, 100, 0},
                             .bytes = filling};
    psc_packet bad[] = {good, good, good, good, {PACKET_LIST, 9, .frame.position = {NAN}}};
    bad[0].index = 1;
    bad[1].parcel.size = 99;
    bad[2].parcel.size = PSC_LARGEST_PARCEL + 1;
    bad[2].count = PSC_CHUNK_BYTES;
    bad[3].sender = 0;
    for (size_t i = 0; i < PSC_COUNT(bad); i++)
        assert_int_equal(tell(all, bad[i], 0, NULL), PSC_BAD_FORMAT);
    for (size_t cut = 1; cut <= 132; cut++)
        assert_int_equal(tell(all, good, cut, NULL), PSC_BAD_FORMAT);

    psc_error error;
    assert_int_equal(tell(all, (psc_packet){PACKET_WANT, 1, .run = 99}, 0, &error), PSC_BAD_FORMAT);
    assert_non_null(strstr(error.message, "the number 1"));
    assert_int_equal(tell(all, good, 0, NULL), PSC_OK);
    assert_int_equal(psc_exchange_deliver(all->robots[0].exchange, all->now, &error),
                     PSC_BAD_FORMAT);
    assert_non_null(strstr(error.message, "robot 9: it is damaged"));
    assert_int_equal(all->robots[0].takings, 0);
}

static void a_peer_that_starts_parcels_without_end_starves_no_other(void **state) {
    fleet *all = *state;
    static const uint8_t filling[PSC_CHUNK_BYTES];
    make_pieces(&all->robots[1], 0, 5);
    for (uint64_t id = 1000; id < 9000; id++) {
        const psc_packet chunk = {PACKET_CHUNK, 9, .count = PSC_CHUNK_BYTES,
                                  .parcel = {id, 0, 100000, 0}, .bytes = filling};
        assert_int_equal(tell(all, chunk, 0, NULL), PSC_OK);
        if (id > 6000 && id % 50 == 0)
            run(all, 0.5);
    }
    assert_int_equal(all->robots[0].count, 5);
}

int main(void) {
#define FLEET_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        FLEET_TEST(all_come_to_hold_all_within_the_rate),
        FLEET_TEST(a_partition_heals_and_a_correction_spreads),
        FLEET_TEST(peers_pass_on_the_pieces_of_a_dead_or_restarted_robot),
        FLEET_TEST(what_is_refused_or_dropped_is_not_fetched_over_and_over),
        FLEET_TEST(no_more_is_taken_than_the_limit),
        FLEET_TEST(false_packets_are_refused),
        FLEET_TEST(a_peer_that_starts_parcels_without_end_starves_no_other)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
