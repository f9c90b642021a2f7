/* Short cuts: steers between two poses of the way, and keeps that if it is cheaper and clear. The
 * poses are drawn at random from a fixed seed, so a query always has the same answer. */
#include "plan/footprint.h"
#include "polyscout/support/random.h"

#include <stdlib.h>

/* Of one more stroke, as a share of the body's size; it keeps a way from fraying. */
#define STROKE_COST 0.02
enum { TRIES = 200, TRIES_A_STROKE = 40 };

typedef struct smoother {
    psc_footprint *body;
    const double *headings;
    psc_way *way, draft;
    double cost;
    psc_random random;
} smoother;

/* A place on the way. */
typedef struct spot {
    size_t step;
    double share;
} spot;

/* Steps that have not been followed weigh as the lightest cell does. */
static double cost_of(const psc_footprint *body, const psc_way *way) {
    double cost = 0;
    int gear = 0;
    for (const psc_way_step *s = way->steps.items; s < way->steps.items + way->steps.count; s++)
        cost += psc_stroke_effort(&body->steering, &s->stroke, &gear) +
                STROKE_COST * body->steering.size +
                (s->cells[0] ? s->length : body->planner->least_weight * fabs(s->stroke.distance));
    return cost;
}

/* Follows each step that has not been followed from the cell that it now begins in. */
static bool follow_all(psc_footprint *body, psc_way *way) {
    const psc_cell *cell = body->planner->start.cells.items[0];
    for (psc_way_step *s = way->steps.items; s < way->steps.items + way->steps.count; s++) {
        psc_progress progress = {.cell = cell};
        if (s->cells[0] != cell) {
            if (!psc_footprint_follow(body, &s->stroke, &progress))
                return false;
            *s = (psc_way_step){s->stroke, {cell, progress.cell}, progress.length};
        }
        cell = s->cells[1];
    }
    double goal[3];
    plan_end_place(&body->planner->goal, goal);
    return psc_map_on_level(body->planner->map, cell->shape, goal);
}

/* Two strokes are one if both are on the spot, or both are in one gear and curve alike. */
static bool goes_on(const psc_stroke *first, const psc_stroke *second) {
    if (first->distance == 0 || second->distance == 0)
        return first->distance == second->distance;
    return first->distance * second->distance > 0 && first->turn * second->turn >= 0 &&
           (first->turn == 0) == (second->turn == 0);
}

static void append(psc_way *way, psc_way_step step) {
    assert(way->steps.items && way->steps.count < way->steps.capacity);
    psc_way_step *last = way->steps.count ? &way->steps.items[way->steps.count - 1] : NULL;
    if (last && goes_on(&last->stroke, &step.stroke)) {
        step = (psc_way_step){.stroke = {last->stroke.from, last->stroke.turn + step.stroke.turn,
                                         last->stroke.distance + step.stroke.distance}};
        way->steps.count--;
    }
    if (!stroke_is_nothing(&step.stroke))
        way->steps.items[way->steps.count++] = step;
}

static void append_part(psc_way *way, const psc_way_step *step, double from, double to) {
    const psc_stroke *whole = &step->stroke;
    psc_stroke part = {psc_stroke_at(whole, from), (to - from) * whole->turn,
                       (to - from) * whole->distance};
    append(way, to - from == 1 ? *step : (psc_way_step){.stroke = part});
}

static psc_status try_cut(smoother *s, spot first, spot last, int gear) {
    const psc_way_step *steps = s->way->steps.items;
    size_t count = s->way->steps.count;
    bool from_start = first.step == 0 && first.share == 0;
    bool to_goal = last.step + 1 == count && last.share == 1;
    psc_plane_pose from = psc_stroke_at(&steps[first.step].stroke, first.share);
    psc_plane_pose to = to_goal ? s->way->end : psc_stroke_at(&steps[last.step].stroke, last.share);
    from.heading = from_start ? s->headings[0] : from.heading;
    to.heading = to_goal ? s->headings[1] : to.heading;
    psc_manoeuvre cut;
    if (!psc_steer(&s->body->steering, &from, &to, gear, &cut))
        return PSC_OK;
    psc_way *draft = &s->draft;
    if (!PSC_ROOM(draft->steps, count + 1 + PSC_COUNT(cut.strokes)) || !draft->steps.items)
        return PSC_OUT_OF_MEMORY;
    draft->steps.count = 0;
    draft->end = to_goal ? cut.end : s->way->end;
    for (size_t i = 0; i <= first.step; i++)
        append_part(draft, &steps[i], 0, i < first.step ? 1 : first.share);
    for (size_t i = 0; i < cut.count; i++)
        append(draft, (psc_way_step){.stroke = cut.strokes[i]});
    for (size_t i = last.step; i < count; i++)
        append_part(draft, &steps[i], i > last.step ? 0 : last.share, 1);
    if (cost_of(s->body, draft) >= s->cost || !follow_all(s->body, draft) ||
        cost_of(s->body, draft) >= s->cost)
        return PSC_OK;
    psc_way former = *s->way;
    *s->way = *draft;
    *draft = former;
    s->cost = cost_of(s->body, s->way);
    return PSC_OK;
}

/* Half of all cuts take their step whole, and so leave fewer strokes. The others keep much or
 * little of it, on every scale. */
static double share_kept(psc_random *random) {
    double share = random_uniform(random, 0, 1);
    return random_index(random, 2) ? 0 : 1 - share * share;
}

static psc_status try_any_cut(smoother *s) {
    size_t count = s->way->steps.count;
    size_t span = (size_t)pow((double)count + 1, random_uniform(&s->random, 0, 1));
    span = span < count ? span : count - 1;
    spot first = {random_index(&s->random, count - span), share_kept(&s->random)};
    spot last = {first.step + span, 1 - share_kept(&s->random)};
    if (!span)
        first.share = 0;
    bool backs = s->body->reverses && random_index(&s->random, 8) == 0;
    return try_cut(s, first, last, backs ? -1 : 1);
}

psc_status psc_footprint_smooth(psc_footprint *body, const double headings[2], psc_way *way) {
    if (!follow_all(body, way))
        return PSC_NO_PATH;
    smoother s = {.body = body, .headings = headings, .way = way, .cost = cost_of(body, way)};
    psc_status status = PSC_OK;
    if (way->steps.count)
        status = try_cut(&s, (spot){0, 0}, (spot){way->steps.count - 1, 1}, 1);
    for (size_t i = 0;
         status == PSC_OK && way->steps.count && i < TRIES + TRIES_A_STROKE * way->steps.count; i++)
        status = try_any_cut(&s);
    free(s.draft.steps.items);
    return status;
}
