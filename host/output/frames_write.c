#include "output/frames.h"
#include "output/vtk.h"

#include <stdlib.h>

Path frame_path(const char *folder, const char *stem, size_t frame, const char *extension) {
    char name[96];
    snprintf(name, sizeof name, "frames/%s_%06zu.%s", stem, frame, extension);
    return path_join(folder, name);
}

static bool fetch(vsph_simulation *simulation, vsph_particles wanted, vsph_error *error) {
    return vsph_simulation_particles(simulation, &wanted, error) == VSPH_OK;
}

static const VtkArray PARTICLE_ARRAYS[] = {{"velocity", "Float64", 3},
                                           {"mass", "Float64", 1},
                                           {"pressure", "Float64", 1},
                                           {"density", "Float64", 1},
                                           {"id", "UInt32", 1}};

/* An array or two at a time through one buffer, to keep the host's memory small. */
static bool write_vtk(vsph_simulation *simulation, const char *path, vsph_error *error) {
    size_t count = simulation->backend->count, plane = count * sizeof(double);
    double *buffer = allocate(3 * count, sizeof *buffer, error);
    OutputFile file;
    if (!buffer || !vtk_open(&file, path, count, 1, PARTICLE_ARRAYS, COUNT_OF(PARTICLE_ARRAYS),
                             simulation_time(simulation), error)) {
        free(buffer);
        return false;
    }
    bool ok = fetch(simulation, (vsph_particles){.position = buffer}, error);
    vtk_write(&file, buffer, 3 * plane);
    ok = ok && fetch(simulation, (vsph_particles){.velocity = buffer}, error);
    vtk_write(&file, buffer, 3 * plane);
    ok = ok && fetch(simulation, (vsph_particles){.mass = buffer}, error);
    vtk_write(&file, buffer, plane);
    ok = ok && fetch(simulation,
                     (vsph_particles){.pressure = buffer,
                                      .density = buffer + count,
                                      .id = (uint32_t *)(buffer + 2 * count)},
                     error);
    vtk_write(&file, buffer, plane);
    vtk_write(&file, buffer + count, plane);
    vtk_write(&file, buffer + 2 * count, count * sizeof(uint32_t));
    free(buffer);
    if (!ok)
        output_abandon(&file);
    return ok && vtk_close(&file, error);
}

Path piece_path(const char *folder, size_t frame, size_t rank) {
    char extension[32];
    snprintf(extension, sizeof extension, "%zu.vtu", rank);
    return frame_path(folder, "particles", frame, extension);
}

/* With several ranks, each writes a piece, and the leader names them once all are there. */
static bool write_vtk_frame(vsph_simulation *simulation, const char *folder, size_t frame,
                            vsph_error *error) {
    Team *team = simulation->team;
    Path whole = frame_path(folder, "particles", frame, team->size == 1 ? "vtu" : "pvtu");
    Path piece = piece_path(folder, frame, team->rank);
    if (team->size == 1)
        return write_vtk(simulation, whole.string, error);
    return write_vtk(simulation, piece.string, error) && team_agree(team, true, error) &&
           (!team_leads(team) || vtk_write_pieces(whole.string, team->size, PARTICLE_ARRAYS,
                                                  COUNT_OF(PARTICLE_ARRAYS), error));
}

bool write_particles(vsph_simulation *simulation, const char *folder, size_t frame,
                     vsph_error *error) {
    unsigned formats = simulation->setup.scene.output.formats;
    Path csv = frame_path(folder, "particles", frame, "csv");
    return (!(formats & FORMAT_VTK) || write_vtk_frame(simulation, folder, frame, error)) &&
           (!(formats & FORMAT_CSV) || write_csv_frame(simulation, csv.string, error));
}

bool walls_move(const Scene *scene) {
    bool moving = false;
    for (size_t k = 0; k < scene->walls.count; k++)
        moving |= scene_wall(scene, k)->path || scene_wall(scene, k)->floating.present;
    return moving;
}

static bool gather_facets(const vsph_simulation *simulation, Triangles *facets, vsph_error *error) {
    const Scene *scene = &simulation->setup.scene;
    for (size_t wall = 0; wall < scene->walls.count; wall++) {
        size_t first = 3 * facets->count;
        unsigned open = scene_wall(scene, wall)->open;
        for (int axis = 0; axis < 3; axis++) /* a box that covers a period has no ends */
            if (scene_period(scene, axis) > 0 &&
                bounds_size(scene_wall(scene, wall)->shape.bounds).e[axis] >=
                    scene_period(scene, axis) * (1 - 1e-9))
                open |= 3U << 2 * axis;
        if (!shape_facets(&scene_wall(scene, wall)->shape, open, facets, error))
            return false;
        Placement placement = simulation_placement(simulation, wall);
        for (size_t k = first; k < 3 * facets->count; k++)
            facets->corners[k] =
                vec_add(placement.shift, matrix_apply(&placement.rotation, facets->corners[k]));
    }
    return true;
}

bool write_walls(vsph_simulation *simulation, const char *folder, size_t frame, vsph_error *error) {
    size_t corners = (size_t)simulation->setup.model.dimensions;
    Path path = frame_path(folder, "walls", frame, "vtu");
    Triangles facets = {0};
    OutputFile file;
    bool ok = simulation_observe(simulation, error) && gather_facets(simulation, &facets, error) &&
              vtk_open(&file, path.string, corners * facets.count, (int)corners, NULL, 0,
                       simulation_time(simulation), error);
    for (size_t k = 0; ok && corners == 2 && k < 2 * facets.count; k++)
        facets.corners[k] = facets.corners[k / 2 * 3 + k % 2];
    if (ok)
        vtk_write(&file, facets.corners, corners * facets.count * sizeof(Vec));
    triangles_free(&facets);
    return ok && vtk_close(&file, error);
}
