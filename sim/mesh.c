#include "sim/mesh.h"

#include "polyscout/output.h"
#include "polyscout/support/vec.h"

#include <assimp/cimport.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

void sim_mesh_release(sim_mesh *mesh) {
    free(mesh->vertices.items);
    free(mesh->triangles.items);
    *mesh = (sim_mesh){0};
}

bool sim_mesh_add_vertex(sim_mesh *mesh, const double point[3]) {
    return PSC_PUSH(mesh->vertices,
                    (sim_vertex){{(float)point[0], (float)point[1], (float)point[2]}});
}

bool sim_mesh_add_quad(sim_mesh *mesh, const uint32_t corners[4]) {
    return PSC_PUSH(mesh->triangles, (sim_triangle){{corners[0], corners[1], corners[2]}}) &&
           PSC_PUSH(mesh->triangles, (sim_triangle){{corners[0], corners[2], corners[3]}});
}

bool sim_mesh_add_box(sim_mesh *mesh, psc_box box) {
    static const uint32_t faces[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4},
                                         {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
    uint32_t first = (uint32_t)mesh->vertices.count;
    bool ok = true;
    for (int corner = 0; corner < 8; corner++) {
        double point[3];
        for (int k = 0; k < 3; k++)
            point[k] = corner >> k & 1 ? box.max[k] : box.min[k];
        ok = ok && sim_mesh_add_vertex(mesh, point);
    }
    for (int face = 0; face < 6; face++) {
        uint32_t corners[4];
        for (int k = 0; k < 4; k++)
            corners[k] = first + faces[face][k];
        ok = ok && sim_mesh_add_quad(mesh, corners);
    }
    return ok;
}

static psc_status add_part(sim_mesh *mesh, const struct aiMesh *part, char up, double scale) {
    uint32_t first = (uint32_t)mesh->vertices.count;
    for (unsigned i = 0; i < part->mNumVertices; i++) {
        double x = part->mVertices[i].x, y = part->mVertices[i].y, z = part->mVertices[i].z;
        const double turned[3][3] = {{-z, y, x}, {x, -z, y}, {x, y, z}};
        double point[3];
        vec_scale(point, turned[up - 'x'], scale);
        if (!(vec_norm(point) < 1e5)) /* beyond it, single precision is coarser than 1 cm */
            return PSC_BAD_FORMAT;
        if (!sim_mesh_add_vertex(mesh, point))
            return PSC_OUT_OF_MEMORY;
    }
    for (unsigned i = 0; i < part->mNumFaces; i++) {
        const unsigned *at = part->mFaces[i].mIndices;
        if (part->mFaces[i].mNumIndices == 3 &&
            !PSC_PUSH(mesh->triangles,
                      (sim_triangle){{first + at[0], first + at[1], first + at[2]}}))
            return PSC_OUT_OF_MEMORY;
    }
    return PSC_OK;
}

psc_status sim_mesh_load(sim_mesh *mesh, const char *path, char up, double scale,
                         psc_error *error) {
    if (access(path, R_OK) != 0)
        return PSC_FAIL(error, PSC_IO_ERROR, "%s: %s (the built-in worlds are mine, lab and hall)",
                        path, strerror(errno));
    const char *dot = strrchr(path, '.');
    if (!up)
        up = dot && (!strcasecmp(dot, ".gltf") || !strcasecmp(dot, ".glb")) ? 'y' : 'z';

    /* COLLADA's up tag is often wrong, and users know their file's coordinates. */
    struct aiPropertyStore *properties = aiCreatePropertyStore();
    aiSetImportPropertyInteger(properties, AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, 1);
    const struct aiScene *scene = aiImportFileExWithProperties(
        path,
        aiProcess_ValidateDataStructure | aiProcess_Triangulate | aiProcess_PreTransformVertices,
        NULL, properties);
    aiReleasePropertyStore(properties);
    if (!scene)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: not a readable mesh: %s", path,
                        aiGetErrorString());
    psc_status status = PSC_OK;
    for (unsigned i = 0; status == PSC_OK && i < scene->mNumMeshes; i++)
        status = add_part(mesh, scene->mMeshes[i], up, scale);
    aiReleaseImport(scene);
    if (status == PSC_BAD_FORMAT)
        return PSC_FAIL(error, status, "%s: a vertex is not finite, or over 100 km from the origin",
                        path);
    if (status == PSC_OK && mesh->triangles.count == 0)
        return PSC_FAIL(error, PSC_BAD_FORMAT, "%s: has no triangles; a world must be a mesh",
                        path);
    return status;
}

psc_status sim_mesh_save(const sim_mesh *mesh, const char *path, psc_error *error) {
    psc_output *output;
    PSC_TRY(psc_output_open(path, &output, error));
    FILE *stream = psc_output_stream(output);
    fprintf(stream,
            "ply\nformat binary_%s_endian 1.0\nelement vertex %zu\nproperty float x\n"
            "property float y\nproperty float z\nelement face %zu\n"
            "property list uchar int vertex_indices\nend_header\n",
            __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "little" : "big", mesh->vertices.count,
            mesh->triangles.count);
    fwrite(mesh->vertices.items, sizeof(sim_vertex), mesh->vertices.count, stream);
    for (size_t i = 0; i < mesh->triangles.count; i++) {
        fputc(3, stream);
        fwrite(&mesh->triangles.items[i], sizeof(sim_triangle), 1, stream);
    }
    return psc_output_commit(output, error);
}
