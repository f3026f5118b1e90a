/* A scene as the user wrote it, in SI units. keys/parameters.c describes every field.
 * A number or vector that is absent or "auto" is NaN; an absent string is NULL. */
#pragma once

#include "base/formats/json.h"
#include "base/notices.h"
#include "geometry/rigid.h"
#include "geometry/shape.h"

enum { SCENE_VERSION = 1 };
enum { MOST_NUMBERS = 9 }; /* in one value: an inertia tensor */

typedef struct {
    int count;
    double values[MOST_NUMBERS];
} Numbers;

enum { MOST_NAMES = 64 }; /* of a table's columns */

typedef struct {
    int count;
    const char **names; /* ending in NULL; NULL itself if the key is absent */
} Names;

/* A vector's components, as formulas in t. */
typedef struct {
    int count;
    const char *sources[3];
} Formulas;

typedef struct {
    size_t count;
    void *items;
} List;

typedef struct {
    bool present;
    Vec min, max;
} BoxSpec;

/* A mesh's or a terrain's file, and how it is placed. */
typedef struct {
    bool present;
    const char *file;
    Names columns; /* of terrain from a table */
    Numbers scale, rotate, translate;
    struct SliceSpec {
        bool present;
        double at[3];
    } slice;
} MeshSpec;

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
    MeshSpec mesh, terrain;
    List united, difference; /* of ShapeSpec */
} ShapeSpec;

enum { MOST_OTHER_FLUIDS = 7, MOST_INTERFACES = 28 };

/* What a fluid is made of. */
typedef struct {
    const char *name;
    double density, sound_speed, viscosity, surface_tension;
    struct RheologySpec {
        bool present;
        double yield_stress, consistency, flow_index, max_viscosity;
    } rheology;
} MaterialSpec;

typedef struct {
    Names between;
    double surface_tension;
    size_t fluids[2]; /* from `between` */
} InterfaceSpec;

typedef enum { PRESSURE_HYDROSTATIC, PRESSURE_ZERO } InitialPressure;

typedef struct {
    ShapeSpec spec;
    const char *file, *fluid;
    Vec seed, velocity;
    int pressure; /* InitialPressure */
    struct InitialSpec {
        bool present;
        const char *velocity[3], *pressure;
    } initial;
    Shape shape; /* from `spec` */
    size_t fluid_index;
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
typedef struct Signal Signal;

typedef enum { INTERPOLATION_SMOOTH, INTERPOLATION_LINEAR } Interpolation;
enum { MOST_SIGNALS = 7 }; /* a motion's shifts and angles */

/* Functions of time: formulas, or the columns of a file. */
typedef struct {
    const char *formulas[MOST_SIGNALS], *file;
    Names columns;
    int interpolation;            /* Interpolation */
    double first_time, last_time; /* s, in the file once it is read */
    bool names_time_unit;
} SignalsSpec;

typedef struct {
    bool present;
    SignalsSpec signals;
    WaveSpec wave;
    struct ControlSpec {
        bool present;
        double max_speed;
    } controlled;
    Vec center, axis;
} MotionSpec;

typedef struct {
    bool present;
    double density, mass;
    Vec center_of_mass, velocity;
    Numbers inertia, angular_velocity;
    Formulas force, torque;
    unsigned locked; /* bits 0-2: translations; 3-5: rotations; 6: all rotations */
} FloatingSpec;

typedef enum { SLIP_WALL_LAW, SLIP_FREE, SLIP_NONE, SLIP_FITTED_LAW } Slip;

typedef struct {
    ShapeSpec spec;
    const char *name;
    bool container;
    unsigned open; /* bit 2 * axis + side is set for each face that a box lacks */
    int slip;      /* Slip */
    double roughness, contact_angle;
    Vec surface_velocity;
    MotionSpec motion;
    FloatingSpec floating;
    Shape shape;                  /* from `spec` */
    Motion *path;                 /* from `motion` */
    const Signal *force, *torque; /* three each, from `floating`; or NULL */
    const struct Vessel *vessel;  /* of a container that is an open mesh */
    /* The set-up fills in the rest. Only a container has those from `thickness` on. */
    Shape joined; /* `shape`, with any periodic images that it meets */
    Placement start;
    Bounds start_bounds;
    double thickness;     /* m; infinite where nothing lies beyond it */
    const bool *overlaps; /* for each wall, whether it is a container that overlaps this one */
    bool has_separate;    /* some other container does not overlap this one */
} Wall;

typedef struct {
    BoxSpec box;
    Vec direction;
    double strength;
} AbsorberSpec;

typedef enum {
    SETS_NOTHING, /* an outlet that lets water fall out */
    SETS_SPEED,
    SETS_FLOW_RATE,
    SETS_PRESSURE,
    SETS_LEVEL
} OpeningSetting;

typedef enum { HOUSING_AUTOMATIC, HOUSING_PIPE, HOUSING_NONE } Housing;

enum { MOST_INLETS = 32, MOST_OUTLETS = 32 };

/* An inlet or an outlet. */
typedef struct {
    const char *name, *fluid;
    BoxSpec box;
    struct SphereSpec disc;
    Vec direction;
    const char *speed, *flow_rate, *pressure, *level;
    int housing; /* Housing */
    /* The rest is derived from those keys. */
    bool is_inlet;
    size_t number; /* in its list */
    size_t fluid_index;
    OpeningSetting setting;
    const struct Formula *formula; /* gives the setting's value */
    Vec center, inward;            /* `inward` is the unit normal, into the scene */
    Vec across[2];                 /* unit vectors in its plane; in 2D across[1] is zero */
    double half_size[2];           /* along those */
    bool is_round;
    Vec slant; /* how far an inlet's water moves along the plane for each metre inwards */
    Vec shear; /* from the set-up: the slant of the duct behind it, if there is room for one */
    bool is_free_outfall; /* from the set-up: an outlet whose water falls out into the air */
    Bounds wetted;        /* from the set-up: where water is sure to be, once it runs */
} OpeningSpec;

typedef enum { SPRING, LINE, HINGE, SLIDER } LinkType;

/* Joints are fewer, since those of connected bodies are solved together in one work-item. */
enum { MOST_LINKS = 1000, MOST_JOINTS = 200 };

typedef struct {
    const char *name, *body, *to;
    int type; /* LinkType */
    Vec at, anchor, axis;
    double stiffness, damping, length;
    double axial_stiffness, mass_per_length, diameter, weight, bed;
    /* The rest is derived from those keys. */
    int walls[2];      /* of `body` and `to`; -1 for none */
    double wet_weight; /* N/m, of a line */
} LinkSpec;

typedef enum {
    PROBE_PRESSURE,
    PROBE_VELOCITY,
    PROBE_LEVEL,
    PROBE_FORCE,
    PROBE_FRONT,
    PROBE_TORQUE,
    PROBE_VOLUME,
    PROBE_FLOW,
    PROBE_CENTROID
} ProbeType;

typedef struct {
    const char *name, *on, *wall, *fluid;
    int type; /* ProbeType */
    Numbers at;
    Vec axis;
    BoxSpec box;
    int wall_index; /* from `on` or `wall`; -1 for none */
    size_t fluid_index;
} Probe;

typedef enum { KERNEL_WENDLAND, KERNEL_GAUSSIAN, KERNEL_AUTOMATIC } KernelType;
typedef enum { DENSITY_CONTINUITY, DENSITY_SUMMATION } DensityMethod;
typedef enum { WALLS_PRESSURE, WALLS_REPULSIVE } WallMethod;
typedef enum { SOLVER_ACCELERATED, SOLVER_FIXED_POINT } SolverType;
enum { FORMAT_VTK = 1, FORMAT_CSV = 2 };

typedef struct Scene {
    const char *schema, *name, *description;
    int64_t version, dimensions, steps;
    double spacing, end_time;
    Vec gravity;
    struct AccelerationSpec {
        bool present;
        SignalsSpec signals;
    } acceleration;
    struct CentralForceSpec {
        bool present;
        Vec center;
        double angular_frequency;
    } central_force;
    struct FluidSpec {
        bool present;
        MaterialSpec material;
        double density_diffusion, sound_damping;
        double background_pressure;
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
    List fluids, interfaces, regions, walls, links, inlets, outlets, absorbers, probes;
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
    const Signal *added_acceleration; /* three, from `acceleration`; or NULL */
    size_t densest;                   /* the index of that fluid, which sets the units */
    size_t housing_count; /* walls at the list's end, which the set-up has added behind openings */
} Scene;

struct vsph_scene {
    Scene settings;
    const char *source; /* the file, for messages */
    Notices notices;    /* about its files */
    Arena arena;
    _Atomic int users;
};

static inline vsph_scene *scene_retain(vsph_scene *scene) {
    scene->users++;
    return scene;
}

/* Where a scene that is being prepared keeps its loaded data, and its notices. */
typedef struct {
    Arena *arena;
    Notices *notices;
} Loading;

/* The key `fluid` is fluid 0, and the list `fluids` follows it. */
static inline size_t fluid_count(const Scene *scene) {
    return 1 + scene->fluids.count;
}

static inline MaterialSpec *scene_fluid(const Scene *scene, size_t index) {
    return index ? (MaterialSpec *)scene->fluids.items + (index - 1)
                 : (MaterialSpec *)&scene->fluid.material;
}

static inline MaterialSpec *densest_fluid(const Scene *scene) {
    return scene_fluid(scene, scene->densest);
}

/* In Pa, once the sound speed is resolved. */
static inline double bulk_modulus(const MaterialSpec *fluid) {
    return fluid->density * fluid->sound_speed * fluid->sound_speed;
}

static inline const char *fluid_name(const Scene *scene, size_t index) {
    return scene_fluid(scene, index)->name ? scene_fluid(scene, index)->name : "fluid";
}

static inline const InterfaceSpec *scene_interface(const Scene *scene, size_t index) {
    return (const InterfaceSpec *)scene->interfaces.items + index;
}

static inline LinkSpec *scene_link(const Scene *scene, size_t index) {
    return (LinkSpec *)scene->links.items + index;
}

static inline bool link_is_joint(const LinkSpec *link) {
    return link->type == HINGE || link->type == SLIDER;
}

static inline size_t opening_count(const Scene *scene) {
    return scene->inlets.count + scene->outlets.count;
}

/* The inlets, and then the outlets. */
static inline OpeningSpec *scene_opening(const Scene *scene, size_t index) {
    return index < scene->inlets.count
               ? (OpeningSpec *)scene->inlets.items + index
               : (OpeningSpec *)scene->outlets.items + (index - scene->inlets.count);
}

static inline const char *opening_list(const OpeningSpec *opening) {
    return opening->is_inlet ? "inlets" : "outlets";
}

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

static inline Vec joint_axis(const LinkSpec *link) {
    return vec_unit(vec_or(link->axis, vec_axis(2)));
}

/* The period in metres; zero along an axis that is not periodic. */
static inline double scene_period(const Scene *scene, int axis) {
    const Numbers *range = &scene->periodic.range[axis];
    return range->count ? range->values[1] - range->values[0] : 0;
}

static inline bool scene_repeats(const Scene *scene) {
    return scene_period(scene, 0) + scene_period(scene, 1) + scene_period(scene, 2) > 0;
}

/* The image of `point` that is nearest to `center`. */
static inline Vec nearest_image(const Scene *scene, Vec point, Vec center) {
    for (int axis = 0; axis < scene->dimensions; axis++) {
        double period = scene_period(scene, axis);
        if (period > 0)
            point.e[axis] -= period * rint((point.e[axis] - center.e[axis]) / period);
    }
    return point;
}

/* The vector less its parts along periodic axes, where no pressure could balance it. */
static inline Vec balanced_part(const Scene *scene, Vec acceleration) {
    for (int axis = 0; axis < 3; axis++)
        acceleration.e[axis] *= scene_period(scene, axis) == 0;
    return acceleration;
}

/* A unit vector against gravity; without any, along the last axis. */
static inline Vec scene_up(const Scene *scene) {
    Vec up = vec_unit(vec_sub(vec(0, 0, 0), balanced_part(scene, scene->gravity)));
    return vec_length(up) > 0 ? up : vec_axis((int)scene->dimensions - 1);
}

static inline bool wall_is_fixed(const Wall *wall) {
    return !wall->path && !wall->floating.present;
}

/* The kernel's support radius in metres, once the kernel is resolved. */
static inline double scene_support(const Scene *scene) {
    return (scene->method.kernel == KERNEL_GAUSSIAN ? 3 : 2) * scene->method.h_over_spacing *
           scene->spacing;
}
