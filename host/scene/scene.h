/* A scene as the user wrote it, in SI units. parameters.c describes every field.
 * A number or vector that is absent or "auto" is NaN; an absent string is NULL. */
#pragma once

#include "base/json.h"
#include "base/memory.h"
#include "geometry/shape.h"

enum { SCENE_VERSION = 1 };
enum { MOST_NUMBERS = 9 }; /* in one value: an inertia tensor */

typedef struct {
    int count;
    double values[MOST_NUMBERS];
} Numbers;

typedef struct {
    size_t count;
    void *items;
} List;

typedef struct {
    bool present;
    Vec min, max;
} BoxSpec;

typedef struct {
    BoxSpec box;
    struct SphereSpec {
        bool present;
        Vec center;
        double radius;
    } sphere;
    struct CylinderSpec {
        bool present;
        Vec from, to;
        double radius;
    } cylinder;
    List polygon; /* of Vec */
    struct MeshSpec {
        bool present;
        const char *file;
        Numbers scale;
        Vec translate, rotate;
    } mesh;
} ShapeSpec;

typedef enum { PRESSURE_HYDROSTATIC, PRESSURE_ZERO } InitialPressure;

typedef struct {
    ShapeSpec spec;
    const char *file;
    Vec velocity;
    int pressure; /* InitialPressure */
    struct InitialSpec {
        bool present;
        const char *velocity[3], *pressure;
    } initial;
    Shape shape; /* from `spec` */
} Region;

typedef enum { WAVE_REGULAR, WAVE_IRREGULAR, WAVE_SOLITARY } WaveType;

typedef struct {
    bool present;
    int type; /* WaveType */
    double height, period, depth, ramp, peak_enhancement;
    int64_t seed;
    Vec direction;
} WaveSpec;

typedef struct Motion Motion;

typedef struct {
    bool present;
    const char *file;
    const char *formulas[4]; /* x, y, z, angle */
    WaveSpec wave;
    Vec center, axis;
} MotionSpec;

typedef struct {
    bool present;
    double density, mass;
    Vec center_of_mass, velocity;
    Numbers inertia, angular_velocity;
    unsigned locked; /* bits 0-2: translations; 3-5: rotations; 6: all rotations */
} FloatingSpec;

typedef enum { SLIP_WALL_LAW, SLIP_FREE, SLIP_NONE } Slip;

typedef struct {
    ShapeSpec spec;
    const char *name;
    bool container;
    unsigned open; /* bit 2 axis + side */
    int slip;      /* Slip */
    Vec surface_velocity;
    MotionSpec motion;
    FloatingSpec floating;
    Shape shape;  /* from `spec` */
    Motion *path; /* from `motion` */
} Wall;

typedef struct {
    BoxSpec box;
    Vec direction;
    double strength;
} AbsorberSpec;

typedef enum { PROBE_PRESSURE, PROBE_VELOCITY, PROBE_LEVEL, PROBE_FORCE, PROBE_FRONT } ProbeType;

typedef struct {
    const char *name, *on, *wall;
    int type; /* ProbeType */
    Numbers at;
    Vec axis;
    int wall_index; /* from `on` or `wall`; -1 for none */
} Probe;

typedef enum { KERNEL_WENDLAND, KERNEL_GAUSSIAN } KernelType;
typedef enum { DENSITY_CONTINUITY, DENSITY_SUMMATION } DensityMethod;
typedef enum { WALLS_PRESSURE, WALLS_REPULSIVE } WallMethod;
typedef enum { SOLVER_ACCELERATED, SOLVER_FIXED_POINT } SolverType;
enum { FORMAT_VTK = 1, FORMAT_CSV = 2 };

typedef struct Scene {
    const char *schema, *name, *description;
    int64_t version, dimensions, steps;
    double spacing, end_time;
    Vec gravity;
    struct CentralForceSpec {
        bool present;
        Vec center;
        double angular_frequency;
    } central_force;
    struct FluidSpec {
        bool present;
        double density, sound_speed, viscosity, density_diffusion, background_pressure;
        struct ArtificialViscositySpec {
            bool present;
            double a, b;
        } artificial_viscosity;
    } fluid;
    struct MethodSpec {
        bool present;
        int kernel, density, walls;
        double h_over_spacing, shifting;
        struct RepulsionSpec {
            bool present;
            double strength, range;
        } repulsion;
    } method;
    struct IntegratorSpec {
        bool present;
        double alpha, dt, cfl, tolerance;
        int solver;
        int64_t max_iterations, max_halvings;
    } integrator;
    List regions, walls, absorbers, probes;
    struct PeriodicSpec {
        bool present;
        Numbers range[3];
    } periodic;
    struct OutputSpec {
        bool present;
        double interval, sample_interval, checkpoint_interval;
        unsigned formats;
        bool report;
    } output;
} Scene;

struct vsph_scene {
    Scene settings;
    const char *source;  /* the file, for messages */
    bool may_be_garbled; /* it holds text that was decoded by a guess */
    Arena arena;
    _Atomic int users;
};

vsph_scene *scene_retain(vsph_scene *scene);

/* Checks what concerns several keys at once, and loads meshes and motions. */
bool scene_prepare(Scene *scene, Arena *arena, vsph_error *error);

static inline Region *scene_region(const Scene *scene, size_t index) {
    return (Region *)scene->regions.items + index;
}

static inline Wall *scene_wall(const Scene *scene, size_t index) {
    return (Wall *)scene->walls.items + index;
}

static inline Probe *scene_probe(const Scene *scene, size_t index) {
    return (Probe *)scene->probes.items + index;
}

static inline bool vec_given(Vec v) {
    return !isnan(v.e[0]);
}

static inline Vec vec_or(Vec v, Vec fallback) {
    return vec_given(v) ? v : fallback;
}

/* m; zero along an axis that is not periodic. */
static inline double scene_period(const Scene *scene, int axis) {
    const Numbers *range = &scene->periodic.range[axis];
    return range->count ? range->values[1] - range->values[0] : 0;
}

/* m */
static inline double scene_support(const Scene *scene) {
    return (scene->method.kernel == KERNEL_GAUSSIAN ? 3 : 2) * scene->method.h_over_spacing *
           scene->spacing;
}
