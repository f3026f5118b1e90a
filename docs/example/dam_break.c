/* A dam break through the library: step it, and read its particles and a probe. */
#include <stdio.h>
#include <stdlib.h>
#include <vsph/vsph.h>

static const char SCENE[] =
    "{\"dimensions\": 2, \"spacing\": 0.01, \"end_time\": 0.2,"
    " \"regions\": [{\"box\": {\"min\": [0, 0], \"max\": [0.15, 0.3]}}],"
    " \"walls\": [{\"box\": {\"min\": [0, 0], \"max\": [0.6, 0.6]}, \"container\": true}],"
    " \"probes\": [{\"name\": \"floor\", \"type\": \"pressure\", \"at\": [0.05, 0]}]}";

static vsph_status print_state(vsph_simulation *simulation, vsph_error *error) {
    size_t count = vsph_simulation_particle_count(simulation);
    double pressure, front = 0, *positions = calloc(3 * count, sizeof *positions);
    if (!positions) {
        *error = (vsph_error){VSPH_IO_ERROR, "out of memory"};
        return error->status;
    }
    vsph_status status =
        vsph_simulation_particles(simulation, &(vsph_particles){.position = positions}, error);
    if (!status)
        status = vsph_simulation_probes(simulation, &pressure, error);
    for (size_t k = 0; k < count; k++)
        front = positions[3 * k] > front ? positions[3 * k] : front;
    if (!status)
        printf("front %.3f m, %s %.0f Pa\n", front, vsph_simulation_probe_name(simulation, 0),
               pressure);
    free(positions);
    return status;
}

int main(void) {
    vsph_options options = vsph_default_options();
    vsph_scene *scene = NULL;
    vsph_simulation *simulation = NULL;
    vsph_error error;
    vsph_status status = vsph_scene_parse(SCENE, ".", NULL, 0, &scene, &error);
    if (!status)
        status = vsph_simulation_create(scene, &options, &simulation, &error);
    for (int quarter = 0; quarter < 4 && !status; quarter++) {
        status =
            vsph_simulation_step(simulation, vsph_simulation_plan(simulation)->steps / 4, &error);
        if (!status)
            status = print_state(simulation, &error);
    }
    if (status)
        fprintf(stderr, "%s\n", error.message);
    vsph_simulation_free(simulation);
    vsph_scene_free(scene);
    return (int)status;
}
