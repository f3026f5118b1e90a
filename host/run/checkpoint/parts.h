/* The parts of a simulation in a checkpoint. Each describe_ function adds its part to the header,
 * once the bodies are read. A restart takes them in the order of this file. */
#pragma once

#include "output/checkpoint.h"
#include "solver/state.h"

/* The state that the host keeps: the ledger, the bodies, the openings, the links and the records. A
 * missing name is an error. Without the cache, the bodies get their velocities for momenta. */
void describe_accounts(vsph_simulation *simulation, cJSON *header);
bool restore_accounts(const Checkpoint *checkpoint, vsph_simulation *simulation, bool with_cache,
                      vsph_error *error);

/* Each wall's distance from a few points. The same scene may give other walls in another release,
 * which reads a file or a shape differently, and a resume is then refused. */
enum { STORED_WALL_BYTES = 1200 }; /* roughly, for each wall */
void describe_walls(const vsph_simulation *simulation, cJSON *header);
bool check_stored_walls(const Checkpoint *checkpoint, vsph_simulation *simulation,
                        vsph_error *error);

/* A converted density depends on the walls, so one that is far too high shows that they moved. */
bool check_converted_densities(const Checkpoint *checkpoint, const vsph_simulation *simulation,
                               vsph_error *error);

/* Each rank's count of particles and its subdomain. Every rank calls this and the next two. */
bool describe_ranks(const vsph_simulation *simulation, cJSON *header, vsph_error *error);

/* These open the device and load the particles: with this release's cache, so that the run goes on
 * bit for bit; or from the physical state alone, as a run would start. */
bool restore_particles_exactly(const Checkpoint *checkpoint, vsph_simulation *simulation,
                               const vsph_options *options, vsph_error *error);
bool restore_physical_state(const Checkpoint *checkpoint, vsph_simulation *simulation,
                            const vsph_options *options, vsph_error *error);
