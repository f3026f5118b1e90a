/* The commands that only print: check, devices and schema. */
#include "cli/commands.h"
#include "cli/terminal.h"

#include <stdio.h>
#include <stdlib.h>

typedef struct {
    char string[32];
} Size;

static Size size_of(uint64_t bytes) {
    Size size;
    bool is_large = bytes >= 1000000000;
    snprintf(size.string, sizeof size.string, is_large ? "%.2f GB" : "%.1f MB",
             (double)bytes / (is_large ? 1e9 : 1e6));
    return size;
}

static void print_plan(const vsph_plan *plan) {
    printf("particles    %zu\nbounds      ", plan->particles);
    for (int axis = 0; axis < plan->dimensions; axis++)
        printf("%s %c %g to %g m", axis ? "," : "", 'x' + axis, plan->min[axis], plan->max[axis]);
    printf("\nsound speed  %g m/s\ndt           %g s\nsteps        %lld, to %g s\n",
           plan->sound_speed, plan->dt, (long long)plan->steps, plan->end_time);
}

static void print_needs(const vsph_plan *plan, const char *folder) {
    printf("device       %s\nmemory       about %.1f MB on it", plan->device.name,
           (double)plan->memory / 1e6);
    if (plan->particles)
        printf(", or %.0f bytes a particle", (double)plan->memory / (double)plan->particles);
    print_line(stdout,
               "\nhost memory  about %s\ndisk         about %s, with %llu frames; %s has %s free",
               size_of(plan->host_memory).string, size_of(plan->disk).string,
               (unsigned long long)plan->frames, folder, size_of(plan->free_disk).string);
    if (plan->grows)
        puts("These are for the particles at the start. What the openings let in adds to them.");
}

int command_check(Arguments *arguments) {
    vsph_error error;
    vsph_scene *scene;
    vsph_plan plan;
    if (vsph_scene_load(arguments->operands.items[0], arguments->overrides.items,
                        arguments->overrides.count, &scene, &error))
        return fail(&error);
    const char *folder = results_folder(arguments);
    vsph_status status =
        vsph_scene_needs(scene, &arguments->options, folder, arguments->preview, &plan, &error);
    vsph_scene_free(scene);
    if (*plan.device.name) {
        print_plan(&plan);
        print_needs(&plan, folder);
    }
    return status == VSPH_OK ? 0 : fail(&error);
}

int command_devices(Arguments *arguments) {
    (void)arguments;
    vsph_device devices[64];
    size_t count = vsph_list_devices(devices, 64);
    for (size_t k = 0; k < count && k < 64; k++)
        printf("opencl:%-3zu %s (%s): %s, %d compute units, %.1f GB, %s\n", k, devices[k].name,
               devices[k].platform, devices[k].type, devices[k].compute_units,
               (double)devices[k].memory / 1e9,
               devices[k].has_double ? "single and double" : "single only");
    puts("cpu        the C reference: double precision, no OpenCL");
    if (count == 0)
        puts("No OpenCL device was found. Install your GPU's driver, or pocl-opencl-icd for the "
             "CPU.");
    return 0;
}

int command_schema(Arguments *arguments) {
    char *text = arguments->markdown ? vsph_scene_reference() : vsph_scene_schema();
    if (!text)
        return fail(&(vsph_error){VSPH_IO_ERROR, "out of memory"});
    fputs(text, stdout);
    free(text);
    return 0;
}
