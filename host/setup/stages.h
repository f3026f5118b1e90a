/* The stages of setup_create, which alone read and resolve the scene. */
#pragma once

#include "setup/fluid/water.h"
#include "setup/packing/region.h"
#include "setup/setup.h"

bool check_extent(const Scene *scene, const vsph_options *options, const SetupHooks *hooks,
                  vsph_error *error);
bool explain_no_fluid(const Scene *scene, vsph_error *error);

/* Gives the set-up a copy of the walls, with what it adds to them. */
bool prepare_walls(Setup *setup, vsph_error *error);

/* ---- Openings ---- */

/* Lays out their buffer columns, and adds a housing to the walls for each that stands in water. */
bool plan_openings(Setup *setup, const struct cJSON *stored, const vsph_options *options,
                   vsph_error *error);
bool plan_buffer_columns(Setup *setup, const Water *water, const vsph_options *options,
                         vsph_error *error);
bool build_openings(Setup *setup, vsph_error *error);

/* Refuses an inlet into a closed tank that is full. */
bool check_room_for_inflow(Setup *setup, vsph_error *error);

/* The most that the openings bring at any time of a run, in SI. */
typedef struct {
    double top_speed; /* of any inlet */
    double top_flow, top_surge,
        volume; /* of all together; the second is the first's rate of change */
    double least_pressure, most_pressure; /* of the outlets, and 0 */
    double level;                         /* to which water may rise; minus infinity for none */
} Supply;

bool foresee_supply(const Setup *setup, double horizon, Supply *supply, vsph_error *error);

void choose_buffer_column_fluids(Setup *setup, const Water *water, size_t opening);

/* m: where its axis meets the opening. */
Vec buffer_column_place(const Setup *setup, size_t opening, size_t buffer_column);

/* m/s along the normal of an inlet, and Pa outside an outlet. */
double inflow_speed(const Setup *setup, size_t opening, size_t buffer_column, double time);
double outside_pressure(const Setup *setup, size_t opening, size_t buffer_column, double time);

/* m^2, or in 2D m: the side of a particle's cell. */
static inline double cell_face(const Scene *scene) {
    return pow(scene->spacing, (double)scene->dimensions - 1);
}

/* ---- Links ---- */

/* Gives the set-up a copy of the links, with the beds that the scene leaves out. */
bool resolve_lines(Setup *setup, const vsph_options *options, vsph_error *error);

/* N, at the end where it is greater. */
double starting_tension(const Scene *scene, const LinkSpec *link);
bool build_links(Setup *setup, vsph_error *error);

/* s: the longest step that the links allow, or `others` if that is shorter. */
double step_for_links(const Setup *setup, double others, const vsph_options *options);

/* Gives the bodies the impulses that make their starting velocities fit their joints. */
bool start_joints(Setup *setup, const vsph_options *options, vsph_error *error);

/* ---- The rest ---- */

/* Sets the wall's `joined` shape, and its vessel to match. */
bool join_at_seams(const Scene *scene, Wall *wall, Arena *arena, vsph_error *error);

/* Marks in `rough`, unless that is NULL, where still water is not in balance on its lattice. */
bool fill_regions(const Scene *scene, const vsph_options *options, Fluid *fluid, Band *rough,
                  vsph_error *error);

/* The same particles, but only those in the band, and whichever rank they are dealt to. */
bool fill_band(const Scene *scene, const Band *band, Fluid *fluid, vsph_error *error);
bool pack_still_water(Setup *setup, Band *band, const vsph_ranks *ranks, vsph_error *error);

/* Gives notice of walls and probes that are probably not where they were meant to be. */
bool review_layout(const Water *water, const Fluid *fluid, const vsph_options *options,
                   vsph_error *error);

/* "x 0 to 1, y 0 to 2 m" */
void add_bounds(Text *text, Bounds bounds, int64_t dimensions);

/* Gives a setting that is "auto" its value. */
static inline void settle(double *setting, double value) {
    if (isnan(*setting))
        *setting = value;
}

bool resolve_physics(Setup *setup, const struct cJSON *stored, const vsph_options *options,
                     vsph_error *error);

/* s. A run of so many steps is looked at for this long at least. */
#define LEAST_HORIZON 1.0

/* m/s: the fastest that water should get in the first `horizon` seconds. `options` may be NULL, for
 * no notices. */
bool expected_speed(const Setup *setup, double horizon, const vsph_options *options, double *speed,
                    vsph_error *error);
void set_escape_level(Setup *setup);

/* The part of set_physics that needs only the scene, which is enough to size memory roughly. */
void set_stated_method(const Scene *scene, Model *model);

void set_physics(Setup *setup);
bool assign_pose_indices(Setup *setup, vsph_error *error);
bool build_bodies(Setup *setup, vsph_error *error);

/* Gives notice of bodies that are too near the water's density to sink or rise as they should. */
void review_bodies(const Setup *setup, const vsph_options *options);
bool resolve_times(Setup *setup, const vsph_options *options, vsph_error *error);

/* The steps that cover a time; a step of at most `longest` on which the outputs fall; and their
 * intervals, once the step and the number of steps are known. */
double whole_steps(double time, double dt);
double fitted_step(const Scene *scene, double longest);
void resolve_output_times(Scene *scene, double steps);

bool review_table_times(const Setup *setup, const vsph_options *options, vsph_error *error);
bool build_patches(Setup *setup, vsph_error *error);
bool build_probes(Setup *setup, vsph_error *error);

/* m: its `at`, with a 0 for the height of a level that gives none. */
Vec probe_point(const Scene *scene, const Probe *probe);

static inline Vec balanced_gravity(const Scene *scene) {
    return balanced_part(scene, scene->gravity);
}

/* m^2/s: what an artificial viscosity with this `a` amounts to. */
double artificial_viscosity(const Scene *scene, double linear_term);
