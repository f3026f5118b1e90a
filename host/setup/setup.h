/* From a scene to particles and a model. This is all that the solver sees of a scene. */
#pragma once

#include "model/model.h"

/* SI. One of density and pressure is NaN. */
typedef struct {
    Vec position, velocity;
    double mass, density, pressure;
    uint32_t id;
    uint8_t fluid;
    bool at_rest;      /* in still water, under hydrostatic pressure */
    bool is_submerged; /* it is known not to be at a free surface */
} FluidParticle;

typedef struct {
    FluidParticle *particles; /* this rank's share */
    size_t held, capacity;
    /* The rest describe all ranks' particles. */
    size_t count, id_limit;
    Vec first, offsets; /* the first position, and the sum of the others less that */
    double top_speed, top_pressure, farthest; /* farthest from the central force's centre */
    double most_suction;                      /* Pa, in still water */
    Bounds bounds;                            /* of the centres, and of the openings */
    Bounds liquid_bounds;                     /* the same, less any gas */
    bool any_at_rest;
    bool enclosed; /* it has no free surface */
} Fluid;

typedef enum {
    READ_PRESSURE,
    READ_VELOCITY,
    READ_LEVEL,
    READ_FORCE,
    READ_TORQUE,
    READ_FRONT,
    READ_ZONE,
    READ_CENTROID
} Reading;

/* A probe, with its names looked up. */
typedef struct {
    Reading reading;
    size_t first_column;
    size_t record_entry; /* of a pressure's gauge, or of a force's load */
    Gauge gauge;         /* where a pressure, a velocity or a level is read */
    Vec at;        /* m: the same point as the scene gives it, or that which a torque is about */
    Vec direction; /* of a front or a flow; up, for a level */
    int wall;      /* that carries it or is read; -1 for none */
    Zone zone;     /* of a volume, a flow, a centroid, or a front among several fluids */
} ProbePlan;

/* A buffer column's section, in spacings. */
typedef struct {
    double along[2]; /* of its axis, from the opening's centre */
    double area;     /* the open area, and so its particles' volume; 0 if shut */
    size_t fluid;    /* the fluid that it supplies */
    /* For an outlet among several fluids: the fluid at the height where its setting is given, and
     * the kg/m^2 from this column up to there. */
    size_t top_fluid;
    double overburden;
} BufferColumnShape;

typedef struct {
    const char *name;
    const char *list; /* "inlets" or "outlets", and its number there */
    size_t number;
    bool is_inlet, lets_fall; /* an outlet with no setting lets water fall out */
    size_t first_column, buffer_column_count, cells[2];
    size_t lowest_column, highest_column; /* of those that are open */
    double area, cell_area;               /* spacings: all the open area, and one whole cell's */
    int gas_above;                        /* the gas above an outlet's level; -1 for none */
} OpeningPlan;

/* SI. */
typedef struct {
    Vec gravity, central_force_center;
    double central_force_frequency; /* rad/s; 0 for none */
} ExternalForces;

/* Points that fill a floating body, as the scene draws it, in a grid. */
typedef struct {
    Vec *points; /* m */
    size_t count;
    double volume; /* m^3, of all of them */
    Vec cell;      /* m between them */
} Hull;

typedef struct {
    const char *name;
    size_t number; /* among the model's links, which are in order of assembly */
} LinkPlan;

/* Surface tensions in N/m, for each fluid. */
typedef struct {
    double surface[MOST_FLUIDS];              /* against gas and empty space */
    double between[MOST_FLUIDS][MOST_FLUIDS]; /* between two liquids */
    double wetting[MOST_FLUIDS];              /* the one to which a wall's contact angle applies */
    double interface_wetting[MOST_FLUIDS];    /* added to the adhesion energy at an obtuse angle */
} Tensions;

typedef struct {
    vsph_scene *source;
    const char *source_name; /* its file, for messages */
    struct Scene *scene;     /* with every "auto" resolved */
    uint32_t inputs;         /* the checksum of the files that it names */
    Units units;
    Model model;
    Fluid fluid;
    ExternalForces forces;
    Tensions tensions;
    BodyState *body_states;   /* at the start, with velocities in place of momenta */
    Hull *hulls;              /* one a body; with no points if it is hollow */
    char sound_key[32];       /* the scene's key for the densest fluid's sound speed */
    bool has_automatic_sound; /* the sound speed and the step are both "auto" */
    size_t wall_count;
    int *pose_index_of_wall; /* -1 for none */
    int *wall_of_pose;
    Vec *pivots;     /* m: the origin of each wall's frame at rest */
    LinkPlan *links; /* in the scene's order */
    OpeningPlan *openings;
    BufferColumnShape *buffer_columns;
    double span;      /* spacings across the water, and any container that it may spread in */
    bool may_fill_up; /* inlets may fill a closed container that has no outlet */
    ProbePlan *probes;
    const char **probe_columns; /* their names */
    size_t probe_count, probe_column_count;
    vsph_plan plan;
    Arena arena;
} Setup;

/* What a run that goes on from a checkpoint must keep, whatever this release would choose. */
typedef struct {
    const struct cJSON *scene; /* resolved */
    const Vec *origin;         /* of the reduced coordinates; NULL to choose it afresh */
    bool keeps_method;         /* to convert an old checkpoint's densities */
} Resumption;

/* The caller's hooks, for work on the device, which the set-up knows nothing of. */
typedef struct {
    /* Refuses a scene that is far too large, before anything is allocated for it. `rough` has only
     * the method that the scene states. */
    bool (*check_size)(const Model *rough, double particles, double spacing,
                       const vsph_options *options, vsph_error *error);

    /* Is called once the method is settled, before the walls and the packing. It may be NULL. */
    void (*on_method)(const Model *model, void *user);
    void *user;
} SetupHooks;

/* `resumed` is NULL for a new run, or has only the scene for one that starts again. Free the setup
 * after a failure too. */
bool setup_create(vsph_scene *scene, const Resumption *resumed, const vsph_options *options,
                  const SetupHooks *hooks, Setup *setup, vsph_error *error);

/* The same for a new run, less the packing of still water, which is slow and changes no plan. */
bool setup_create_unpacked(vsph_scene *scene, const vsph_options *options, const SetupHooks *hooks,
                           Setup *setup, vsph_error *error);
void setup_free(Setup *setup);

/* Frees the initial particles, once a backend has them. */
void setup_drop_particles(Setup *setup);
