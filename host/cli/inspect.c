/* The commands that only print: check, devices and schema. */
#include "cli/cli.h"

#include <stdio.h>
#include <stdlib.h>

int command_check(Arguments *arguments) {
    vsph_error error;
    vsph_scene *scene;
    vsph_plan plan;
    if (vsph_scene_load(arguments->operands.items[0], arguments->overrides.items,
                        arguments->overrides.count, &scene, &error))
        return fail(&error);
    vsph_status status =
        arguments->preview
            ? vsph_scene_preview(scene, &arguments->options, arguments->preview, &plan, &error)
            : vsph_scene_check(scene, &arguments->options, &plan, &error);
    vsph_scene_free(scene);
    if (status != VSPH_OK)
        return fail(&error);
    printf("particles    %zu\nbounds      ", plan.particles);
    for (int axis = 0; axis < plan.dimensions; axis++)
        printf("%s %c %g to %g m", axis ? "," : "", 'x' + axis, plan.min[axis], plan.max[axis]);
    printf("\nsound speed  %g m/s\ndt           %g s\nsteps        %lld, to %g s\nmemory       "
           "about %.1f MB\n",
           plan.sound_speed, plan.dt, (long long)plan.steps, plan.end_time,
           (double)plan.memory / 1e6);
    return 0;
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
