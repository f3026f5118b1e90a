#include "opencl/program.h"

#include "base/file.h"

#include <stdlib.h>
#include <string.h>

/* Spacings that a neighbour list reaches past the kernel, in 2D and 3D, for explicit and implicit
 * steps. A wider skin is rebuilt less often, but lengthens every walk. Implicit steps walk a list
 * more often, and in 3D it lengthens faster. */
static const double SKINS[2][2] = {{0.6, 0.45}, {0.45, 0.35}};

/* Bits sorted in one pass. Each item keeps a count for every digit: a GPU's local memory takes
 * 8192 for a whole group, and a CPU's cache holds 512. */
enum { GPU_RADIX_BITS = 4, CPU_RADIX_BITS = 9 };

/* Work-items in a group of the GPU shape. The small group makes a 3D step a tenth faster on an
 * H100, but would leave a card that holds fewer groups short of work. */
enum { GPU_GROUP = 2 * WARP, SMALL_GPU_GROUP = WARP };

/* Spacings across a column in the GPU shape, in 2D and 3D. A particle's neighbours in one then just
 * fill a block. */
static const double GPU_COLUMNS[2] = {3.5, 2};

static int list_units(double spacings) {
    return (int)lround(spacings * (1 << LIST_POSITION_BITS));
}

/* A choice that affects speed alone, which a variable may replace for a tuning sweep. */
static double tuned(Runtime *runtime, const char *variable, double usual, double least,
                    double most) {
    const char *given = getenv(variable);
    if (!given || !*given)
        return usual;
    char *end;
    double value = parse_number(given, &end);
    if (runtime_ok(runtime) && (*end || !(value >= least && value <= most)))
        error_set(&runtime->failure, VSPH_BAD_INPUT,
                  "%s is \"%.40s\"; give a number from %g to %g, or unset it", variable, given,
                  least, most);
    return runtime_ok(runtime) ? value : usual;
}

static KernelShape gpu_shape(Runtime *runtime, const Model *model) {
    double group = fmin(runtime->holds_many_groups ? SMALL_GPU_GROUP : GPU_GROUP,
                        fmax((double)runtime->largest_group, WARP));
    group = tuned(runtime, "VSPH_GROUP_SIZE", group, WARP, 256);
    double column = tuned(runtime, "VSPH_COLUMN_WIDTH", GPU_COLUMNS[model->dimensions == 3], 1, 8);
    return (KernelShape){.is_gpu = true,
                         .width = 1,
                         .group = 1 << ilogb(group), /* reductions halve it */
                         .radix_bits = (int)tuned(runtime, "VSPH_RADIX_BITS", GPU_RADIX_BITS, 2, 6),
                         .column_width = list_units(column)};
}

static KernelShape cpu_shape(const Runtime *runtime, const Model *model) {
    const char *wanted = getenv("VSPH_VECTOR_WIDTH");
    bool is_wide = wanted && *wanted ? strcmp(wanted, "16") == 0 : runtime->vector_width >= 16;
    int width = is_wide ? 16 : 8;
    return (KernelShape){.width = width,
                         .group = 1,
                         .radix_bits = CPU_RADIX_BITS,
                         .column_width = list_units(pow(width, 1.0 / model->dimensions))};
}

static KernelShape choose_shape(Runtime *runtime, const Model *model, vsph_kernel_shape wanted) {
    bool is_gpu =
        wanted == VSPH_SHAPE_GPU ||
        (wanted == VSPH_SHAPE_AUTO && !runtime_on_cpu(runtime) && runtime->largest_group >= WARP);
    KernelShape shape = is_gpu ? gpu_shape(runtime, model) : cpu_shape(runtime, model);
    shape.skin = list_units(
        tuned(runtime, "VSPH_SKIN", SKINS[model->dimensions == 3][model->implicit], 0.1, 1));
    return shape;
}

static void define(Text *options, const char *name, size_t value) {
    text_format(options, " -D%s=%zu", name, value);
}

static void define_model(Text *options, const Model *model) {
    const Physics *physics = &model->physics;
    size_t periodic = 0;
    for (int axis = 0; axis < 3; axis++)
        periodic |= (size_t)(physics->period[axis] > 0) << axis;
    define(options, "DIMENSIONS", (size_t)model->dimensions);
    define(options, "IMPLICIT", model->implicit);
    define(options, "HISTORY", model->accelerated ? MOST_HISTORY : 1);
    define(options, "PERIODIC", periodic);
    define(options, "CENTRAL_FORCE", physics->central_stiffness > 0);
    define(options, "GAUSSIAN", model->gaussian);
    define(options, "SOUND_DAMPER", model->sound_damping);
    define(options, "SUMMATION", model->summation);
    define(options, "SHIFTING", model->shifting);
    define(options, "FREE_SURFACE", model->surface_shifting);
    define(options, "OPENINGS", model->opening_count > 0);
    define(options, "MULTIPHASE", model->fluid_count > 1);
    define(options, "RHEOLOGY", model->has_rheology);
    define(options, "CAPILLARY", model->has_tension);
    define(options, "INTERFACES", model->has_interfaces);
    define(options, "INTERFACE_FLUIDS", model->has_interfaces ? model->fluid_count : 0);
    define(options, "DIFFUSION", model->diffusion);
    define(options, "VISCOUS",
           physics->linear_viscosity + physics->quadratic_viscosity + physics->viscosity > 0);
    define(options, "LINEAR_VISCOSITY", physics->linear_viscosity > 0);
    define(options, "QUADRATIC_VISCOSITY", physics->quadratic_viscosity > 0);
    define(options, "PRESSURE_WALLS", model->pressure_walls);
}

/* Writes the source and its options to the folder VSPH_SAVE_KERNELS, for other compilers. */
static bool save_kernels(const char *flags, vsph_error *error) {
    const char *folder = getenv("VSPH_SAVE_KERNELS");
    const char *names[] = {"kernels.cl", "options.txt"},
               *contents[] = {(const char *)kernel_source, flags};
    bool ok = true;
    for (size_t k = 0; ok && folder && *folder && k < COUNT_OF(names); k++) {
        Path path = path_join(folder, names[k]);
        Text text = {0};
        text_add(&text, contents[k]);
        ok = write_text(path.string, &text, error);
    }
    return ok;
}

void engine_build(Engine *engine, const unsigned char *source, const vsph_options *options) {
    Runtime *runtime = &engine->runtime;
    const KernelShape shape = engine->shape =
        choose_shape(runtime, engine->base.model, options->kernel_shape);
    if (runtime_ok(runtime) && (size_t)shape.group > runtime->largest_group)
        error_set(&runtime->failure, VSPH_DEVICE_ERROR,
                  "%s has work-groups of at most %zu items, too few for %s gpu; use cpu",
                  runtime->device.about.name, runtime->largest_group, CONTROL(KERNEL_SHAPE));
    Text flags = {0};
    /* Water at rest is full of denormals, which are slow. */
    text_add(&flags, "-cl-std=CL1.2 -cl-kernel-arg-info -cl-denorms-are-zero -w");
    define(&flags, "DOUBLE", runtime->is_double);
    define(&flags, "GPU_SHAPE", shape.is_gpu);
    define(&flags, "WIDTH", (size_t)shape.width);
    define(&flags, "GROUP", (size_t)shape.group);
    define(&flags, "RADIX_BITS", (size_t)shape.radix_bits);
    define(&flags, "COLUMN_WIDTH", (size_t)shape.column_width);
    define(&flags, "SKIN", (size_t)shape.skin);
    /* A GPU's driver compiles every kernel at once, and these are a third of that time. A CPU's
     * waits until one is used, so there one build serves for all. */
    const Model *model = engine->base.model;
    define(&flags, "FLOATING", !shape.is_gpu || model->body_count > 0);
    define(&flags, "LINKS", !shape.is_gpu || model->link_count > 0);
    define_model(&flags, model);
    if (runtime_ok(runtime) && text_check(&flags, &runtime->failure) &&
        (source != kernel_source || save_kernels(flags.data, &runtime->failure)))
        runtime_build(runtime, source, flags.data);
    text_free(&flags);
}
