#include "sim/world.h"

#include "polyscout/support/pose.h"

#include <embree3/rtcore.h>
#include <stdlib.h>
#include <string.h>

/* Bundles that go through the tree together. */
enum { STREAM = 2 };

struct sim_world {
    sim_mesh mesh;
    PSC_ARRAY(sim_prop) props;
    PSC_ARRAY(sim_body) company;
    RTCDevice device;
    RTCScene scene;
};

bool sim_world_is_built_in(const char *name) {
    return !strcmp(name, "mine") || !strcmp(name, "lab") || !strcmp(name, "hall");
}

static psc_status make_mesh(sim_mesh *mesh, const char *name, const sim_world_options *options,
                            psc_error *error) {
    if (!name)
        return PSC_OK;
    if (!strcmp(name, "mine"))
        return sim_mesh_mine(mesh, options->length > 0 ? options->length : 100, options->seed);
    if (!strcmp(name, "lab"))
        return sim_mesh_lab(mesh);
    if (!strcmp(name, "hall"))
        return sim_mesh_hall(mesh);
    return sim_mesh_load(mesh, name, options->up, options->scale > 0 ? options->scale : 1, error);
}

static psc_status build_scene(sim_world *world, psc_error *error) {
    sim_mesh *mesh = &world->mesh;
    if (!PSC_ROOM(mesh->vertices, mesh->vertices.count + 1) ||
        !PSC_ROOM(mesh->triangles, mesh->triangles.count + 1)) /* Embree reads past the ends */
        return PSC_OUT_OF_MEMORY;
    world->device = rtcNewDevice("threads=1"); /* so that every run builds the same tree */
    if (!world->device)
        return PSC_FAIL(error, PSC_UNSUPPORTED, "Embree cannot start on this processor");
    world->scene = rtcNewScene(world->device);
    rtcSetSceneFlags(world->scene, RTC_SCENE_FLAG_ROBUST); /* no ray slips between triangles */
    rtcSetSceneBuildQuality(world->scene, RTC_BUILD_QUALITY_HIGH);
    RTCGeometry geometry = rtcNewGeometry(world->device, RTC_GEOMETRY_TYPE_TRIANGLE);
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                               mesh->vertices.items, 0, sizeof(sim_vertex), mesh->vertices.count);
    rtcSetSharedGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                               mesh->triangles.items, 0, sizeof(sim_triangle),
                               mesh->triangles.count);
    rtcCommitGeometry(geometry);
    rtcAttachGeometry(world->scene, geometry);
    rtcReleaseGeometry(geometry);
    rtcCommitScene(world->scene);
    return rtcGetDeviceError(world->device) == RTC_ERROR_NONE ? PSC_OK : PSC_OUT_OF_MEMORY;
}

psc_status sim_world_open(const char *name, const sim_world_options *options, sim_world **out,
                          psc_error *error) {
    sim_world *world = calloc(1, sizeof *world);
    psc_status status = PSC_OUT_OF_MEMORY;
    if (world)
        status = make_mesh(&world->mesh, name, options ? options : &(sim_world_options){0}, error);
    if (status == PSC_OK)
        status = build_scene(world, error);
    if (status == PSC_OUT_OF_MEMORY)
        psc_describe(error, "the world does not fit in memory");
    *out = status == PSC_OK ? world : NULL;
    if (!*out)
        sim_world_destroy(world);
    return status;
}

void sim_world_destroy(sim_world *world) {
    if (!world)
        return;
    if (world->scene)
        rtcReleaseScene(world->scene);
    if (world->device)
        rtcReleaseDevice(world->device);
    sim_mesh_release(&world->mesh);
    free(world->props.items);
    free(world->company.items);
    free(world);
}

const sim_mesh *sim_world_mesh(const sim_world *world) {
    return &world->mesh;
}

psc_status sim_world_add_prop(sim_world *world, const sim_prop *prop) {
    return PSC_PUSH(world->props, *prop) ? PSC_OK : PSC_OUT_OF_MEMORY;
}

void sim_world_advance(sim_world *world, double time, double seconds, const sim_body *robot) {
    sim_world_advance_among(world, time, seconds, robot, 1);
}

void sim_world_advance_among(sim_world *world, double time, double seconds, const sim_body *robots,
                             size_t count) {
    for (size_t i = 0; i < world->props.count; i++) {
        sim_prop *prop = &world->props.items[i];
        const sim_body *nearest = robots;
        for (size_t k = 1; k < count; k++)
            if (sim_prop_distance(prop, &robots[k]) < sim_prop_distance(prop, nearest))
                nearest = &robots[k];
        sim_prop_advance(prop, time, seconds, nearest);
    }
}

psc_status sim_world_set_company(sim_world *world, const sim_body *robots, size_t count) {
    if (!PSC_ROOM(world->company, count))
        return PSC_OUT_OF_MEMORY;
    for (world->company.count = 0; world->company.count < count; world->company.count++)
        world->company.items[world->company.count] = robots[world->company.count];
    return PSC_OK;
}

static void aim(const psc_pose *pose, const sim_bundle *bundle, double limit,
                struct RTCRayHit16 *restrict rays) {
    float r[9], origin[3];
    for (int k = 0; k < 9; k++)
        r[k] = (float)pose->rotation[k];
    for (int k = 0; k < 3; k++)
        origin[k] = (float)pose->position[k];
    for (int i = 0; i < SIM_BUNDLE; i++) {
        float x = bundle->x[i], y = bundle->y[i], z = bundle->z[i];
        rays->ray.org_x[i] = origin[0];
        rays->ray.org_y[i] = origin[1];
        rays->ray.org_z[i] = origin[2];
        rays->ray.dir_x[i] = r[0] * x + r[1] * y + r[2] * z;
        rays->ray.dir_y[i] = r[3] * x + r[4] * y + r[5] * z;
        rays->ray.dir_z[i] = r[6] * x + r[7] * y + r[8] * z;
        rays->ray.tnear[i] = rays->ray.time[i] = 0;
        rays->ray.tfar[i] = (float)limit;
        rays->ray.mask[i] = UINT32_MAX;
        rays->ray.id[i] = rays->ray.flags[i] = 0;
        rays->hit.geomID[i] = RTC_INVALID_GEOMETRY_ID;
    }
}

static void read_ranges(const sim_world *world, const psc_pose *pose, double limit,
                        const struct RTCRay16 *rays, float *restrict ranges) {
    for (int i = 0; i < SIM_BUNDLE; i++)
        ranges[i] = rays->tfar[i];
    for (size_t k = 0; k < world->props.count; k++)
        for (int i = 0; i < SIM_BUNDLE; i++) {
            const double direction[3] = {rays->dir_x[i], rays->dir_y[i], rays->dir_z[i]};
            ranges[i] = (float)psc_min(
                ranges[i], sim_prop_range(&world->props.items[k], pose->position, direction));
        }
    for (size_t k = 0; k < world->company.count; k++) {
        const sim_body *other = &world->company.items[k];
        double near = vec_distance(other->position, pose->position) - other->radius - other->top;
        for (int i = 0; i < SIM_BUNDLE; i++) {
            const double direction[3] = {rays->dir_x[i], rays->dir_y[i], rays->dir_z[i]};
            if (ranges[i] > near)
                ranges[i] =
                    (float)psc_min(ranges[i], sim_body_range(other, pose->position, direction));
        }
    }
    for (int i = 0; i < SIM_BUNDLE; i++)
        ranges[i] = ranges[i] < (float)limit ? ranges[i] : NAN;
}

static void read_cosines(const struct RTCRayHit16 *rays, const float *ranges, float *cosines) {
    for (int i = 0; i < SIM_BUNDLE; i++) {
        cosines[i] = 1;
        if (ranges[i] != rays->ray.tfar[i])
            continue;
        const double normal[3] = {rays->hit.Ng_x[i], rays->hit.Ng_y[i], rays->hit.Ng_z[i]};
        const double way[3] = {rays->ray.dir_x[i], rays->ray.dir_y[i], rays->ray.dir_z[i]};
        cosines[i] = (float)(fabs(vec_dot(normal, way)) / vec_norm(normal));
    }
}

void sim_world_cast(const sim_world *world, const psc_pose *pose, const sim_bundle *bundles,
                    size_t count, double limit, float *ranges, float *cosines) {
    struct RTCIntersectContext context;
    rtcInitIntersectContext(&context);
    context.flags = RTC_INTERSECT_CONTEXT_FLAG_COHERENT;
    for (size_t first = 0; first < count; first += STREAM) {
        struct RTCRayHit16 rays[STREAM];
        unsigned size = count - first < STREAM ? (unsigned)(count - first) : STREAM;
        for (unsigned i = 0; i < size; i++)
            aim(pose, &bundles[first + i], limit, &rays[i]);
        rtcIntersectNM(world->scene, &context, (struct RTCRayHitN *)rays, SIM_BUNDLE, size,
                       sizeof rays[0]);
        for (unsigned i = 0; i < size; i++)
            read_ranges(world, pose, limit, &rays[i].ray, ranges + SIM_BUNDLE * (first + i));
        for (unsigned i = 0; cosines && i < size; i++)
            read_cosines(&rays[i], ranges + SIM_BUNDLE * (first + i),
                         cosines + SIM_BUNDLE * (first + i));
    }
}

double sim_world_range(const sim_world *world, const double origin[3], const double direction[3]) {
    sim_bundle bundle;
    float ranges[SIM_BUNDLE];
    for (size_t i = 0; i < SIM_BUNDLE; i++)
        sim_bundle_set(&bundle, i, direction);
    psc_pose pose = pose_from_yaw(origin[0], origin[1], origin[2], 0);
    sim_world_cast(world, &pose, &bundle, 1, INFINITY, ranges, NULL);
    return ranges[0];
}

/* From the origin to a convex polygon, which may have collapsed to a line. */
static double polygon_distance(double corners[][3], int count) {
    double least = INFINITY, normal[3] = {0}, turns[5][3];
    for (int i = 0; i < count; i++) {
        double edge[3], nearest[3];
        vec_sub(edge, corners[(i + 1) % count], corners[i]);
        double along = -vec_dot(corners[i], edge) / psc_max(vec_dot(edge, edge), 1e-18);
        vec_add_scaled(nearest, corners[i], psc_clamp(along, 0, 1), edge);
        least = psc_min(least, vec_norm(nearest));
        vec_cross(turns[i], corners[i], edge);
        vec_add_scaled(normal, normal, 1, turns[i]);
    }
    bool over_face = vec_normalize(normal) > 1e-9;
    for (int i = 0; i < count; i++)
        over_face = over_face && vec_dot(turns[i], normal) >= 0;
    return over_face ? fabs(vec_dot(corners[0], normal)) : least;
}

/* Keeps the part with sign * z <= limit, and returns its number of corners. */
static int clip_height(double in[][3], int count, double sign, double limit, double out[][3]) {
    int kept = 0;
    for (int i = 0; i < count; i++) {
        const double *a = in[i], *b = in[(i + 1) % count];
        double over_a = sign * a[2] - limit, over_b = sign * b[2] - limit;
        if (over_a <= 0)
            vec_copy(out[kept++], a);
        if ((over_a <= 0) != (over_b <= 0))
            vec_lerp(out[kept++], a, b, over_a / (over_a - over_b));
    }
    return kept;
}

typedef struct clearance_query {
    const sim_mesh *mesh;
    const sim_body *body;
    double least;
} clearance_query;

static float search_radius(const clearance_query *query) {
    return (float)hypot(query->least, (query->body->top - query->body->bottom) / 2);
}

static bool visit_triangle(struct RTCPointQueryFunctionArguments *arguments) {
    clearance_query *query = arguments->userPtr;
    const sim_body *body = query->body;
    const uint32_t *indices = query->mesh->triangles.items[arguments->primID].corners;
    double corners[5][3], lower[5][3];
    int count = 3;
    for (int i = 0; i < 3; i++)
        for (int k = 0; k < 3; k++)
            corners[i][k] = query->mesh->vertices.items[indices[i]].at[k] - body->position[k];
    if (body->top > body->bottom) {
        count = clip_height(corners, count, 1, body->top, lower);
        count = clip_height(lower, count, -1, -body->bottom, corners);
        for (int i = 0; i < count; i++)
            corners[i][2] = 0;
    }
    double distance = polygon_distance(corners, count);
    if (distance >= query->least)
        return false;
    query->least = distance;
    arguments->query->radius = search_radius(query);
    return true;
}

double sim_world_clearance(const sim_world *world, const sim_body *body, double limit) {
    clearance_query query = {&world->mesh, body, limit};
    for (size_t i = 0; i < world->props.count; i++)
        query.least = psc_min(query.least, sim_prop_distance(&world->props.items[i], body));
    struct RTCPointQuery ball = {.x = (float)body->position[0],
                                 .y = (float)body->position[1],
                                 .z = (float)(body->position[2] + (body->bottom + body->top) / 2),
                                 .radius = search_radius(&query)};
    struct RTCPointQueryContext context;
    rtcInitPointQueryContext(&context);
    rtcPointQuery(world->scene, &ball, &context, visit_triangle, &query);
    return query.least;
}
