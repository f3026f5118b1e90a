/* vsph-cl: free-surface flow by smoothed particle hydrodynamics with a variational integrator.
 *
 * Units are SI; in 2D, extensive quantities are per metre of depth. Vectors have three entries, of
 * which a 2D scene uses two. No function prints or exits: a failure returns its status and fills
 * the vsph_error given, which must not be NULL. A handle may be used by one thread at a time.
 *
 * A program written for release 0.8 or later compiles with this header. Structs gain members at
 * their ends, so compile it again whenever the soname changes. */
#ifndef VSPH_H
#define VSPH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define VSPH_API __attribute__((visibility("default")))
#else
#define VSPH_API
#endif

/* Of this header; vsph_version gives the library's. */
#define VSPH_VERSION_MAJOR 0
#define VSPH_VERSION_MINOR 11
#define VSPH_VERSION_PATCH 0
#define VSPH_VERSION_NUMBER                                                                        \
    (VSPH_VERSION_MAJOR * 10000 + VSPH_VERSION_MINOR * 100 + VSPH_VERSION_PATCH)

/* The values are the program's exit codes. */
typedef enum {
    VSPH_OK = 0,
    VSPH_DIFFERENT = 1, /* a comparison failed, or a sweep had failed runs */
    VSPH_BAD_INPUT = 2,
    VSPH_DEVICE_ERROR = 3,
    VSPH_SIMULATION_FAILED = 4,
    VSPH_IO_ERROR = 5,     /* also when the host runs out of memory */
    VSPH_INTERRUPTED = 128 /* a callback asked to stop */
} vsph_status;

typedef struct {
    vsph_status status;
    char message[2048]; /* what is wrong, where, and the remedy */
} vsph_error;

VSPH_API const char *vsph_version(void);

/* The options that an error message may tell its reader to change or to look at. */
typedef enum {
    VSPH_CONTROL_FOLDER,
    VSPH_CONTROL_OVERWRITE,
    VSPH_CONTROL_RESUME,
    VSPH_CONTROL_OVERRIDE,
    VSPH_CONTROL_VARIATION,
    VSPH_CONTROL_DEVICE,
    VSPH_CONTROL_PRECISION,
    VSPH_CONTROL_KERNEL_SHAPE,
    VSPH_CONTROL_DEVICE_LIST
} vsph_control;

/* Messages name these as this header does, until a program gives its own name for one, such as
 * "--resume". `name` must last; NULL restores the default. It holds for the whole process. */
VSPH_API void vsph_name_control(vsph_control control, const char *name);

/* ---- Scenes ---- */

typedef struct vsph_scene vsph_scene;

/* Each override is "dotted.path=value", as for --set. */
VSPH_API vsph_status vsph_scene_load(const char *path, const char *const *overrides,
                                     size_t override_count, vsph_scene **scene, vsph_error *error);

/* The same from JSON text; files that it names are looked for in `folder`. */
VSPH_API vsph_status vsph_scene_parse(const char *json, const char *folder,
                                      const char *const *overrides, size_t override_count,
                                      vsph_scene **scene, vsph_error *error);

/* Simulations made from the scene keep what they need of it. */
VSPH_API void vsph_scene_free(vsph_scene *scene);

/* The JSON Schema of scenes, and the same as a Markdown page. Release with free(). */
VSPH_API char *vsph_scene_schema(void);
VSPH_API char *vsph_scene_reference(void);

/* ---- Devices ---- */

typedef struct {
    char name[128];
    char platform[128];
    char type[16]; /* "gpu", "cpu", "accelerator", or "reference" */
    bool has_double;
    int compute_units;
    uint64_t memory; /* bytes */
    char driver[64]; /* its version; empty for the reference */
} vsph_device;

/* Fills in up to `capacity` OpenCL devices, best first, and returns how many there are. */
VSPH_API size_t vsph_list_devices(vsph_device *devices, size_t capacity);

typedef enum { VSPH_SINGLE, VSPH_DOUBLE } vsph_precision;

/* How the kernels share out work. Either shape runs on any device. */
typedef enum { VSPH_SHAPE_AUTO, VSPH_SHAPE_CPU, VSPH_SHAPE_GPU } vsph_kernel_shape;

/* Processes that share one vsph_run or vsph_sweep, and how they talk. The program fills this in
 * from MPI. Every rank makes the same calls, and all must see the same files. */
typedef struct {
    int rank, size;
    int node_rank, node_size; /* among those on this machine */
    int (*lowest)(int value); /* of all ranks' values */
    void (*broadcast)(void *bytes, size_t length, int from);
    void (*gather)(const void *mine, void *all, size_t length); /* to every rank, in their order */
    /* Bytes for and from each rank, packed in their order. Only ranks with some take part. */
    void (*exchange)(const void *out, const size_t *out_lengths, void *in,
                     const size_t *in_lengths);
} vsph_ranks;

/* Gives every rank the first failure among them. `ranks` may be NULL. */
VSPH_API vsph_status vsph_ranks_agree(const vsph_ranks *ranks, vsph_status status,
                                      vsph_error *error);

typedef struct {
    const char *device; /* "auto", "gpu", "opencl", "opencl:N" or "cpu" */
    bool strict_device; /* with "gpu": fail if there is none */
    vsph_precision precision;
    vsph_kernel_shape kernel_shape;
    bool profile; /* time each stage; slows small scenes */
    void (*on_notice)(const char *message, void *user);
    void *user;              /* passed to every callback */
    const vsph_ranks *ranks; /* NULL for one process */
} vsph_options;

VSPH_API vsph_options vsph_default_options(void);

/* Measures the device's arithmetic peak, in floating-point operations a second. */
VSPH_API vsph_status vsph_measure_peak(const vsph_options *options, double *flops,
                                       vsph_error *error);

/* ---- Simulations ---- */

/* The size of a scene, and what it needs of the machine when it runs in one process. */
typedef struct {
    int dimensions;
    size_t particles;
    double min[3], max[3]; /* m, of the particles' centres and the openings */
    double spacing;        /* m */
    double sound_speed;    /* m/s */
    double dt, end_time;   /* s */
    int64_t steps;
    uint64_t memory;      /* bytes on the device, without what the driver itself takes */
    uint64_t host_memory; /* bytes; includes `memory` if the device is the host's processor */
    vsph_device device;
    bool grows; /* the scene has openings, so the sizes hold only for the particles at the start */
    /* These are 0 in the plan of a vsph_simulation, which writes no files. */
    uint64_t frames;
    uint64_t disk, free_disk; /* bytes that the results take; bytes free in their folder */
} vsph_plan;

/* Checks everything that a run would, short of building the kernels and looking at the disk. */
VSPH_API vsph_status vsph_scene_check(vsph_scene *scene, const vsph_options *options,
                                      vsph_plan *plan, vsph_error *error);

/* The same, and writes a page that shows the water, walls, probes and motion. */
VSPH_API vsph_status vsph_scene_preview(vsph_scene *scene, const vsph_options *options,
                                        const char *path, vsph_plan *plan, vsph_error *error);

/* Checks the scene, writes the page `preview`, and refuses results that would not fit in `folder`.
 * Either path may be NULL. If the scene is valid but does not fit, `plan` is still filled in,
 * unless it is far too large to set up. After any other failure `plan->device.name` is empty. */
VSPH_API vsph_status vsph_scene_needs(vsph_scene *scene, const vsph_options *options,
                                      const char *folder, const char *preview, vsph_plan *plan,
                                      vsph_error *error);

typedef struct {
    int64_t step;
    double time, dt; /* s */
    size_t particles;
    int iterations;  /* force evaluations in the last step */
    double residual; /* spacings, of the last step */
    double kinetic_energy, potential_energy, internal_energy; /* J */
    double total_energy;      /* J, with wall potentials, floating bodies and links */
    double dissipated_energy; /* J since the start */
    double wall_work;         /* J done by moving walls since the start */
    double
        lost_energy; /* J that left with lost particles and through openings, less what came in */
    double momentum[3];         /* kg m/s */
    double angular_momentum[3]; /* kg m^2/s, about the origin; in 2D the last entry */
    double mean_momentum;       /* kg m/s a particle */
    double max_speed;           /* m/s */
    double mass, lost_mass;     /* kg of fluid: in the scene; in the particles that were lost */
    double surface_energy, link_energy; /* J; both are part of `total_energy` */
} vsph_diagnostics;

/* Arrays to fill, in order of id; any may be NULL. Vectors take three entries a particle. */
typedef struct {
    uint32_t *id;
    double *position; /* m */
    double *velocity; /* m/s */
    double *density;  /* kg/m^3 */
    double *pressure; /* Pa, gauge */
    double *mass;     /* kg; per metre of depth in 2D */
} vsph_particles;

typedef struct vsph_simulation vsph_simulation;

VSPH_API vsph_status vsph_simulation_create(vsph_scene *scene, const vsph_options *options,
                                            vsph_simulation **simulation, vsph_error *error);
VSPH_API void vsph_simulation_free(vsph_simulation *simulation);
VSPH_API const vsph_plan *vsph_simulation_plan(const vsph_simulation *simulation);
VSPH_API const vsph_device *vsph_simulation_device(const vsph_simulation *simulation);
VSPH_API vsph_status vsph_simulation_step(vsph_simulation *simulation, int64_t steps,
                                          vsph_error *error);
VSPH_API vsph_status vsph_simulation_diagnostics(vsph_simulation *simulation,
                                                 vsph_diagnostics *diagnostics, vsph_error *error);

/* The warnings so far, such as lost water, too low a sound speed or a misplaced wall; NULL past the
 * last. Those from creating the simulation also went to `on_notice`. */
VSPH_API const char *vsph_simulation_notice(const vsph_simulation *simulation, size_t index);

/* Only stepping changes the count. It rises only in a scene with inlets or outlets. */
VSPH_API size_t vsph_simulation_particle_count(const vsph_simulation *simulation);

/* `capacity` is in particles; if it is too small, nothing is written. */
VSPH_API vsph_status vsph_simulation_read_particles(vsph_simulation *simulation,
                                                    const vsph_particles *particles,
                                                    size_t capacity, vsph_error *error);

/* The same without a capacity. The arrays may have been sized by any count so far, so this fails,
 * and writes nothing, while there are more particles than at some earlier time. */
VSPH_API vsph_status vsph_simulation_particles(vsph_simulation *simulation,
                                               const vsph_particles *particles, vsph_error *error);

/* What has gone through an opening along its direction: in at an inlet, and out at an outlet. */
typedef struct {
    bool is_inlet;
    double flow;        /* m^3/s, now. Volumes are those that the water has at rest */
    double volume;      /* m^3 since the start, as are the rest */
    double mass;        /* kg */
    double momentum[3]; /* kg m/s, with the impulse of the pressure there */
    double energy;      /* J, with the work of that pressure */
} vsph_passage;

/* The inlets and then the outlets; NULL past the last. */
VSPH_API const char *vsph_simulation_opening_name(const vsph_simulation *simulation, size_t index);
VSPH_API vsph_status vsph_simulation_passage(vsph_simulation *simulation, size_t index,
                                             vsph_passage *passage, vsph_error *error);

/* Fields by name, in SI; they are those of the frames. This gives NULL past the last. */
VSPH_API const char *vsph_simulation_field_name(const vsph_simulation *simulation, size_t index);

/* A field's values per particle (1, or 3 for a vector) and its unit; 0 and NULL if it is unknown.
 */
VSPH_API size_t vsph_simulation_field_width(const vsph_simulation *simulation, const char *name);
VSPH_API const char *vsph_simulation_field_unit(const vsph_simulation *simulation,
                                                const char *name);

/* In order of id. `capacity` is in doubles; if it is too small, nothing is written. */
VSPH_API vsph_status vsph_simulation_read_field(vsph_simulation *simulation, const char *name,
                                                double *values, size_t capacity, vsph_error *error);

/* One value a column of probes.csv. Pressures and forces are means since the last reading; a dry
 * velocity or level is NaN. */
VSPH_API size_t vsph_simulation_probe_count(const vsph_simulation *simulation);
VSPH_API const char *vsph_simulation_probe_name(const vsph_simulation *simulation, size_t column);
VSPH_API vsph_status vsph_simulation_probes(vsph_simulation *simulation, double *values,
                                            vsph_error *error);

/* The same, but without resetting the means. */
VSPH_API vsph_status vsph_simulation_peek_probes(vsph_simulation *simulation, double *values,
                                                 vsph_error *error);

/* ---- Driving a simulation ----
 *
 * A request that is refused changes nothing. The work of an accepted one counts in `wall_work`. */

/* The simulated time is this count times the plan's dt. */
VSPH_API int64_t vsph_simulation_steps_taken(const vsph_simulation *simulation);

/* `values` are all `count` of the field's, as vsph_simulation_read_field gives them. Any field but
 * the id and the viscosity may be set. The others keep their values, except that the density and
 * the pressure follow each other, and a particle of a new fluid keeps its volume and compression.
 */
VSPH_API vsph_status vsph_simulation_write_field(vsph_simulation *simulation, const char *name,
                                                 const double *values, size_t count,
                                                 vsph_error *error);

/* A wall that floats or has a motion. Its centre is its centre of mass, or its pivot. */
typedef struct {
    double mass;                       /* kg; 0 if it does not float */
    double center[3], displacement[3]; /* m; the second from where the scene draws it */
    double rotation[3][3];             /* by rows, likewise */
    double velocity[3];                /* m/s, of its centre */
    double angular_velocity[3];        /* rad/s; in 2D the last entry */
    double force[3],
        torque[3]; /* N and N m about its centre: of water and contact, at the last step */
} vsph_body;

/* The walls that float or have a motion; NULL past the last. */
VSPH_API const char *vsph_simulation_body_name(const vsph_simulation *simulation, size_t index);
VSPH_API vsph_status vsph_simulation_read_body(vsph_simulation *simulation, const char *name,
                                               vsph_body *body, vsph_error *error);

/* Loads a floating body at its centre of mass, along the scene's axes; NULL is zero. The load adds
 * to the scene's own, from the next force evaluation until it is replaced. */
VSPH_API vsph_status vsph_simulation_apply_load(vsph_simulation *simulation, const char *name,
                                                const double force[3], const double torque[3],
                                                vsph_error *error);

/* A wall whose motion is "controlled" goes on from where it is, with this velocity of its pivot and
 * this spin about it, until they are replaced; NULL is zero. */
VSPH_API vsph_status vsph_simulation_move_wall(vsph_simulation *simulation, const char *name,
                                               const double velocity[3],
                                               const double angular_velocity[3], vsph_error *error);

typedef enum { VSPH_SPRING, VSPH_LINE, VSPH_HINGE, VSPH_SLIDER } vsph_link_type;

typedef struct {
    vsph_link_type type;
    double force[3], torque[3]; /* N on its body, and N m about the point where it holds it */
    double anchor_force[3];     /* N on its other end */
    double tension;             /* N: the size of `force`; negative if a spring pushes */
    double max_tension;         /* N: the greatest size at any step */
    double travel; /* a spring's stretch or a slider's shift in m; a hinge's angle in rad */
    double power, absorbed; /* W that its damper takes; J since the start */
    double length_on_bed;   /* m, of a line */
} vsph_link;

/* NULL past the last. */
VSPH_API const char *vsph_simulation_link_name(const vsph_simulation *simulation, size_t index);
VSPH_API vsph_status vsph_simulation_read_link(vsph_simulation *simulation, size_t index,
                                               vsph_link *link, vsph_error *error);

/* Writes a checkpoint, with the loads and wall motions that are in force. It replaces an earlier
 * checkpoint at `path` atomically, and refuses to replace any other file that is not empty. */
VSPH_API vsph_status vsph_simulation_save(vsph_simulation *simulation, const char *path,
                                          vsph_error *error);

/* Creates a simulation from a checkpoint of this scene, which may be one that a run wrote. */
VSPH_API vsph_status vsph_simulation_load(vsph_scene *scene, const vsph_options *options,
                                          const char *path, vsph_simulation **simulation,
                                          vsph_error *error);

/* ---- Whole runs, with results in a folder ---- */

enum { VSPH_STAGES = 8 };

/* In one force evaluation of this process's particles: the SIMD lanes or GPU threads, busy or idle,
 * that the density pass and the force pass spend on pairs; and how many of the force pass's hold a
 * pair within the kernel's support. */
typedef struct {
    double density, force, in_reach;
} vsph_pair_counts;

typedef struct {
    vsph_device device;
    vsph_precision precision;
    int ranks;
    size_t most_ghosts;               /* that any rank has held of other ranks' particles */
    size_t particles, particles_lost; /* at the start; gone for good, but not by an opening */
    int64_t steps, planned_steps;
    int64_t force_evaluations;
    int64_t halved_steps;                                   /* retried in halves */
    double time, end_time;                                  /* s, simulated */
    double setup_seconds, stepping_seconds, output_seconds; /* s, by the clock */
    double stage_seconds[VSPH_STAGES];                      /* with options.profile */
    vsph_pair_counts pairs; /* likewise, once the run has finished */
    double max_compression; /* the largest density so far over the rest density, less 1 */
    size_t most_particles;  /* the largest count so far; 0 in a scene with no openings */
    int64_t particle_steps; /* the counts of all steps added up; 0 likewise */
} vsph_summary;

VSPH_API const char *vsph_stage_name(int stage);

/* The device's time in each stage so far, with options.profile. */
VSPH_API void vsph_simulation_stage_seconds(const vsph_simulation *simulation,
                                            double seconds[VSPH_STAGES]);

/* For the present state; all 0 on the reference. */
VSPH_API vsph_status vsph_simulation_count_pairs(vsph_simulation *simulation,
                                                 vsph_pair_counts *counts, vsph_error *error);

/* `stage` is a phrase such as "packing still water". `share` runs from 0 to 1 within it, or is
 * negative if that is not known. */
typedef void vsph_setup_watcher(const char *stage, double share, void *user);

/* Has `watcher` called often while this thread loads scenes and sets simulations up, until it is
 * replaced, or removed with NULL. */
VSPH_API void vsph_watch_setup(vsph_setup_watcher *watcher, void *user);

typedef struct {
    const char *folder;
    bool overwrite; /* replace earlier results, but never a file that vsph-cl did not write */
    bool resume;    /* go on from the folder's checkpoint */
    /* Called every second or oftener. Returning false writes a checkpoint and ends the run. */
    bool (*on_progress)(const vsph_summary *so_far, void *user);
} vsph_run_options;

/* If an automatic sound speed proves too low, the run starts again with a higher one. */
VSPH_API vsph_status vsph_run(vsph_scene *scene, const vsph_options *options,
                              const vsph_run_options *run, vsph_summary *summary,
                              vsph_error *error);

/* May read and drive the simulation, but not step, save or free it. Returning false writes a
 * checkpoint and ends the run. Over several ranks, all must do the same, and none can reach the
 * particles' fields. */
typedef bool vsph_driver(vsph_simulation *simulation, void *user);

/* vsph_run, with `driver` called at the start and every `interval` seconds, before that step's
 * outputs; 0 is every step. It never starts again with another sound speed. */
VSPH_API vsph_status vsph_run_driven(vsph_scene *scene, const vsph_options *options,
                                     const vsph_run_options *run, vsph_driver *driver,
                                     double interval, vsph_summary *summary, vsph_error *error);

/* ---- Sweeps: a run for each combination of values ---- */

typedef struct {
    size_t number, total; /* of this run, from 0; of all runs */
    const char *settings; /* "key=value key=value" */
    vsph_error outcome;
    vsph_summary summary;
} vsph_sweep_run;

typedef struct {
    const char *path; /* a scene, or a study file that names one */
    const char *const *overrides,
        *const *variations; /* "key=value"; "key=a,b,c" or "key=from:to:step" */
    size_t override_count, variation_count;
    const char *folder;
    int jobs; /* runs at a time; 0 is one for each device in use */
    bool overwrite, resume;
    /* Both may be NULL, and are called from one thread at a time. */
    void (*on_run)(const vsph_sweep_run *finished, void *user);
    bool (*keep_going)(void *user);
} vsph_sweep_options;

/* VSPH_DIFFERENT means that some runs failed; sweep.csv says which. */
VSPH_API vsph_status vsph_sweep(const vsph_sweep_options *sweep, const vsph_options *options,
                                vsph_error *error);

/* Rebuilds report.html in the folder of a run or a sweep. */
VSPH_API vsph_status vsph_report(const char *folder, vsph_error *error);

typedef struct {
    double time;     /* s */
    double distance; /* m: the largest between two particles of one id */
    double spacings; /* the same in spacings */
} vsph_difference;

/* Compares the frames that two runs have at equal times. VSPH_DIFFERENT means a distance over
 * `tolerance` spacings, a NaN, or a particle or a final frame that only one run has. A particle
 * that the other run may have behind an opening counts by its distance from that opening. */
VSPH_API vsph_status vsph_compare(const char *folder_a, const char *folder_b, double tolerance,
                                  void (*on_frame)(const vsph_difference *difference, void *user),
                                  void *user, vsph_error *error);

#ifdef __cplusplus
}
#endif
#endif
