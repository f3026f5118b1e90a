/* Adds what acts on single particles, and reduces what `decide` needs to one row a chunk. */

/* Where the particle was evaluated. */
INLINE void evaluated_position(__global const Particle *particle, Point point,
                               __constant Grid *grid, real alpha_dt, fixed *x) {
    FOR_AXES (axis)
        x[axis] =
            midpoint(particle->position[axis], WORD(point, VELOCITY + axis), axis, grid, alpha_dt);
}

/* The acceleration that the last bits of the velocities give a moving plug, through its viscosity.
 * No iteration can converge below that. */
INLINE real viscous_rounding(Point point, __constant Physics *physics) {
    real velocity[DIMENSIONS];
    read_velocity(point, velocity);
    return R(4e-7) * physics->viscosity * physics->per_variance *
           sqrt(dot_product(velocity, velocity));
}

/* The wall bears the reaction. */
INLINE void add_reaction(real *load, const WallForce *force, const real *arm, real mass) {
    real reaction[DIMENSIONS];
    FOR_AXES (axis) {
        reaction[axis] = force->acceleration[axis] * -mass;
        load[axis] += reaction[axis];
    }
    add_cross(load + 3, arm, reaction);
}

/* A CPU's chunk has a row of `loads` to itself. A GPU's leaves them to sum_loads. A particle in a
 * buffer is outside the scene, and is given a `mass` of 0. */
INLINE void add_walls(const Walls *walls, const fixed *x, Point point, real mass,
                      __constant Material *material, PairEffects *pairs, real *acceleration,
                      real *drag, real *weight_slope, real *dissipation, real *row,
                      __global real *loads) {
    real wall_pressure_sum = pairs->wall_pressure_sum;
    FOR_NEAR_PIECES (p, walls, x) {
        __global const Piece *piece = walls->pieces + p;
        WallEffect effect;
        if (!effect_of_piece(walls, piece, x, &effect))
            continue;
        WallForce force = wall_force(walls, piece, &effect, x, point, material, wall_pressure_sum);
        pairs->shear_rate_squared += force.shear_rate_squared;
        *dissipation += force.dissipation;
        FOR_AXES (axis) {
            acceleration[axis] += force.acceleration[axis];
            drag[axis] += force.acceleration[axis] - force.push[axis];
            weight_slope[axis] += effect.log_weight_gradient[axis];
        }
        row[PART_SLIDING_POWER] += mass * force.sliding_power;
        if (!GPU_SHAPE && piece->slot >= 0) {
            real load[LOAD_SIZE] = {0};
            add_reaction(load, &force, effect.arm, mass);
            UNROLL for (int k = 0; k < LOAD_SIZE; k++) loads[LOAD_SIZE * piece->slot + k] +=
                load[k];
        }
    }
}

INLINE real damping_at(const fixed *x, __constant Absorber *absorbers, long count) {
    real damping = 0;
    for (int k = 0; k < count; k++) {
        real along = -absorbers[k].ramp_start;
        bool inside = true;
        FOR_AXES (axis) {
            real at = to_real(x[axis]);
            inside &= (at >= absorbers[k].min[axis]) & (at <= absorbers[k].max[axis]);
            along += absorbers[k].ramp[axis] * at;
        }
        along = LESSER(along, R(1.0));
        damping += inside ? absorbers[k].strength * along * along : 0;
    }
    return damping;
}

/* Stores one coordinate's new iterate and residual, and adds the residual's products to `row`. */
INLINE real note_iterate(real evaluated, real guess, int iteration, real weight,
                         __global real *iterates, __global real *residuals, int stride, real *row) {
    real residual = evaluated - guess;
    int newest = iteration % HISTORY;
    iterates[newest * stride] = evaluated;
    if (HISTORY > 1) {
        residuals[newest * stride] = residual;
        UNROLL for (int k = 0; k < HISTORY; k++) row[PART_PRODUCTS + k] +=
            k <= iteration ? weight * residual * residuals[k * stride] : 0;
    }
    return residual;
}

INLINE void store_reduced(__global real *target, real value, bool take_largest,
                          __local real *scratch) {
    real total = group_reduce(value, take_largest, scratch);
    if (get_local_id(0) == 0)
        *target = total;
}

/* What `finish` is given. */
typedef struct {
    Walls walls;
    __constant Stepping *stepping;
    __constant Absorber *absorbers;
    __global const Opening *openings;
    __global const Lane *lanes;
    __global const real *last_loads; /* of the openings, at the last step */
    Control control;
    Point points;
    __global Particle *particles;
    __global History *iterates, *residuals;
} Finishing;

/* `opening_load` is that of the opening whose buffer the particle is in, if it is in one. */
INLINE void finish_particle(const Finishing *in, uint i, real *row, __global real *loads,
                            real *opening_load) {
    __constant Grid *grid = in->walls.grid;
    __constant Physics *physics = in->walls.physics;
    __constant Stepping *stepping = in->stepping;
    real dt = stepping->dt;
    bool shaken = grid->has_added_acceleration;
    __global Particle *particle = in->particles + i;
    Point point = point_at(in->points, i);
    Particle old = *particle;
    FETCH_AHEAD(in->particles, i);
    real acceleration[DIMENSIONS], weight_slope[DIMENSIONS] = {0};
    __constant Material *material = MATERIAL_OF(&old, physics);
    real sound_speed = sound_speed_of(material);
    PairEffects pairs = pair_effects(point, old.mass, material, physics);
    real dissipation = pairs.dissipation, squared = 0;
    fixed x[DIMENSIONS];
    evaluated_position(particle, point, grid, physics->alpha * dt, x);
    real damping = damping_at(x, in->absorbers, grid->absorbers);
    FOR_AXES (axis) {
        real velocity = WORD(point, VELOCITY + axis);
        acceleration[axis] = pairs.acceleration[axis] + physics->gravity[axis];
        if (shaken)
            acceleration[axis] += physics->added_acceleration[axis];
        if (CENTRAL_FORCE)
            acceleration[axis] -= physics->central_stiffness *
                                  (to_real(x[axis]) - physics->central_force_center[axis]);
        if (damping > 0) {
            acceleration[axis] -= damping * velocity;
            dissipation += damping * velocity * velocity;
        }
    }
    Pushes pushes = {pairs.acceleration};
    if (SELDOM(WORD(point, NEAR_WALL) > 0))
        add_walls(&in->walls, x, point, OPENING_OF(&old) ? 0 : particle->mass, material, &pairs,
                  acceleration, pushes.drag, weight_slope, &dissipation, row, loads);
    if (shaken) /* an explicit step's velocity lags by half of it */
        FOR_AXES (axis)
            row[PART_SLIDING_POWER] +=
                particle->mass * physics->added_acceleration[axis] *
                (WORD(point, VELOCITY + axis) + (IMPLICIT ? 0 : R(0.5) * dt * acceleration[axis]));
    if (DIFFUSION) {
        /* The offset changes between two evaluations, and works against the mean of their
         * pressures. */
        real rate = stepping->diffusion * sound_speed * pairs.diffusion;
        if (VENTS && !OPENING_OF(&old))
            rate -= offset_fading(&pairs, old.density_offset, WORD(point, EXCESS), physics);
        if (VENTS && WORD(point, VENTED) > 0)
            rate += VENTING / stepping->full_dt * GREATER(-WORD(point, EXCESS), R(0.0));
        dissipation -= R(0.5) * (rate + particle->density_offset_rate) * WORD(point, PRESSURE) /
                       rest_density(material);
#if IMPLICIT
        particle->next_offset_rate = rate;
#else
        particle->density_offset_rate = rate;
#endif
    }
#if DAMPING
    real lag = present_lag(particle, point);
    dissipation += R(0.5) * stepping->relaxation * (lag + particle->density_lag) *
                   physics->sound_damping * lag * (sound_speed * sound_speed * sound_speed);
#if IMPLICIT
    particle->next_density_lag = lag;
#else
    particle->density_lag = lag;
#endif
#endif
#if RHEOLOGY && IMPLICIT
    particle->next_viscosity = viscosity_at(material, pairs.shear_rate_squared);
    if (in->control.starting)
        particle->viscosity = particle->next_viscosity;
#elif RHEOLOGY
    particle->viscosity = viscosity_at(material, pairs.shear_rate_squared);
#endif
#if CAPILLARY
    note_cohesion(particle, point, &pairs);
#endif
#if SHIFTING
    real kernel_sum = 1 + WORD(point, EXCESS) - particle->density_offset, shifting[DIMENSIONS];
    real strength = stepping->shifting;
#if SURFACE
    real in_bulk = SEVERAL ? physics->bulk_shifting * (1 - WORD(point, NEAR_WALL)) : 0;
    strength *= shelter_of(&pairs) * (SEVERAL ? GREATER(old.tension, in_bulk) : old.tension);
#endif
    FOR_AXES (axis) {
        pushes.sparser[axis] = pairs.shifting_direction[axis] - kernel_sum * weight_slope[axis];
        shifting[axis] = strength * pushes.sparser[axis];
    }
    if (SELDOM(OPENING_OF(&old))) {
        real steps = stepping->since_survey + (real)in->control.done * stepping->step_share +
                     (IMPLICIT ? physics->alpha : 1) * stepping->step_share;
        uint k = OPENING_OF(&old) - 1;
        Driven driven = {in->openings + k,
                         in->lanes,
                         steps,
                         in->last_loads[LOAD_SIZE * k + OPENING_THRUST],
                         dt,
                         stepping->full_dt,
                         old.mass,
                         material};
        drive_in_lane(&driven, &pushes, x, point, grid, acceleration, shifting, opening_load);
    } else {
        FOR_AXES (axis) /* a shift too comes between two evaluations */
            dissipation += R(0.5) * (old.shifting_velocity[axis] + shifting[axis]) *
                           (acceleration[axis] - pushes.drag[axis]);
    }
    FOR_AXES (axis) {
#if IMPLICIT
        particle->next_shifting_velocity[axis] = shifting[axis];
#else
        particle->shifting_velocity[axis] = shifting[axis];
#endif
    }
#if SURFACE
    watch_surface(particle, &pairs, pushes.sparser, WORD(point, EXCESS), dt);
#endif
#endif
    FOR_AXES (axis) {
        real change = acceleration[axis];
#if IMPLICIT
        if (in->control.starting)
            particle->previous_acceleration[axis] = particle->acceleration[axis] =
                acceleration[axis];
        else
            change = note_iterate(acceleration[axis], particle->guess[axis], in->control.iteration,
                                  particle->mass, &in->iterates[i].of[axis],
                                  &in->residuals[i].of[axis], DIMENSIONS, row);
        if (RHEOLOGY && !DOUBLE && !in->control.starting)
            change = GREATER(fabs(change) - viscous_rounding(point, physics), R(0.0));
#else
        particle->acceleration[axis] = acceleration[axis];
#endif
        squared += change * change;
    }
    if (!IMPLICIT)
        keep_old_rates(point, &old);
    row[PART_RESIDUAL] = max_or_infinity(row[PART_RESIDUAL], squared);
    row[PART_DENSITY] = GREATER(WORD(point, EXCESS), row[PART_DENSITY]);
    row[PART_DISSIPATION] += particle->mass * dissipation;
}

/* The first set bit from `bit` on; or if there is none before `end`, that or more. */
INLINE int next_bit(__local const uint *words, int bit, int end) {
    for (; bit < end; bit = (bit | 31) + 1) {
        uint rest = words[bit / 32] >> bit % 32;
        if (rest)
            return bit + LOWEST_BIT(rest);
    }
    return end;
}

/* Marks the openings whose buffers a chunk has particles in. Every item must call this. */
INLINE void find_buffers(__global const Particle *particles, uint count, const Deal *deal,
                         __local uint *met) {
    for (size_t word = get_local_id(0); word < MOST_OPENINGS / 32; word += GROUP)
        met[word] = 0;
    GROUP_BARRIER();
    uint last = 0;
    FOR_PARTICLES_OF (i, count, deal->chunk, deal->chunks) {
        uint opening = OPENING_OF(particles + i);
        if (opening && opening != last)
            atomic_or(met + (opening - 1) / 32, 1U << (opening - 1) % 32);
        last = opening;
    }
    GROUP_BARRIER();
}

/* A chunk takes the particles in the scene, and then those of each buffer in turn, so that an item
 * holds one opening's load however many there are. */
GROUP_KERNEL finish(__constant Grid *restrict grid, __constant Physics *restrict physics,
                    __constant Stepping *restrict stepping, WALL_ARGUMENTS,
                    __constant Absorber *absorbers, __global const Opening *restrict openings,
                    __global const Lane *restrict lanes, __global const real *earlier_loads,
                    __global const real *records, __global Status *status,
                    __global real *restrict point_words, __global Particle *restrict particles,
                    __global History *restrict iterates, __global History *restrict residuals,
                    __global real *parts, DEAL_ARGUMENTS) {
    __local real scratch[GROUP];
    __local uint met[MOST_OPENINGS / 32];
    int done = status->control.done;
    __global const real *last_loads =
        done ? records + (done - 1) * RECORD_SIZE + RECORD_LOADS + LOAD_SIZE * SLOTS
             : earlier_loads;
    Finishing in = {
        WALLS_OF_ARGUMENTS,     stepping,  absorbers, openings, lanes, last_loads, status->control,
        points_in(point_words), particles, iterates,  residuals};
    uint count = is_idle(status, grid) ? 0 : grid->count;
    for (Deal deal = DEAL_OF_ARGUMENTS; take_chunk(&deal);) {
        real row[PART_LOADS] = {0};
        __global real *part = parts + (size_t)deal.chunk * PART_SIZE, *loads = part + PART_LOADS;
        for (int k = (int)get_local_id(0); k < LOAD_SIZE * LOADS; k += GROUP)
            loads[k] = 0;
        if (OPENINGS)
            find_buffers(particles, count, &deal, met);
        for (int opening = 0; opening <= OPENING_COUNT;
             opening = OPENINGS ? next_bit(met, opening, OPENING_COUNT) + 1 : 1) {
            real load[LOAD_SIZE] = {0};
            FOR_PARTICLES_OF (i, count, deal.chunk, deal.chunks)
                if (OPENING_OF(particles + i) == opening)
                    finish_particle(&in, i, row, loads, load);
            for (int k = 0; OPENINGS && opening > 0 && k < LOAD_SIZE; k++)
                store_reduced(loads + LOAD_SIZE * (SLOTS + opening - 1) + k, load[k], false,
                              scratch);
        }
        for (int k = 0; k < PART_LOADS; k++)
            store_reduced(part + k, row[k], k < PART_DISSIPATION, scratch);
    }
    check_loops_were_whole(status, grid);
}

/* Adds what the particle does to the wall in `slot`, or with a slot of -1 marks those it may meet.
 */
INLINE void meet_slots(const Walls *walls, __global const Particle *particle, Point point,
                       real alpha_dt, int slot, real *load, __local uint *met) {
    if (WORD(point, NEAR_WALL) == 0 || OPENING_OF(particle))
        return;
    fixed x[DIMENSIONS];
    evaluated_position(particle, point, walls->grid, alpha_dt, x);
    FOR_NEAR_PIECES (p, walls, x) {
        __global const Piece *piece = walls->pieces + p;
        WallEffect effect;
        if (slot < 0 && piece->slot >= 0)
            atomic_or(met + piece->slot / 32, 1U << piece->slot % 32);
        if (slot < 0 || piece->slot != slot || !effect_of_piece(walls, piece, x, &effect))
            continue;
        __constant Material *material = MATERIAL_OF(particle, walls->physics);
        real pressure_sum =
            pair_effects(point, particle->mass, material, walls->physics).wall_pressure_sum;
        WallForce force = wall_force(walls, piece, &effect, x, point, material, pressure_sum);
        add_reaction(load, &force, effect.arm, particle->mass);
    }
}

/* In the GPU shape. A work-group finds the slots that its particles are near, and sums the load of
 * each in turn, so that an item holds one load however many there are. */
GROUP_KERNEL sum_loads(__constant Grid *grid, __constant Physics *physics,
                       __constant Stepping *stepping, WALL_ARGUMENTS, __global Status *status,
                       __global real *restrict point_words, __global const Particle *particles,
                       __global real *parts) {
    __local real scratch[GROUP];
    __local uint met[MOST_SLOTS / 32];
    Point points = points_in(point_words);
    Walls walls = WALLS_OF_ARGUMENTS;
    uint count = is_idle(status, grid) ? 0 : grid->count;
    real alpha_dt = physics->alpha * stepping->dt;
    __global real *loads = parts + get_group_id(0) * PART_SIZE + PART_LOADS;
    for (size_t word = get_local_id(0); word < MOST_SLOTS / 32; word += GROUP)
        met[word] = 0;
    barrier(CLK_LOCAL_MEM_FENCE);
    FOR_MY_PARTICLES (i, count)
        meet_slots(&walls, particles + i, point_at(points, i), alpha_dt, -1, 0, met);
    barrier(CLK_LOCAL_MEM_FENCE);
    for (int slot = next_bit(met, 0, SLOTS); slot < SLOTS; slot = next_bit(met, slot + 1, SLOTS)) {
        real load[LOAD_SIZE] = {0};
        FOR_MY_PARTICLES (i, count)
            meet_slots(&walls, particles + i, point_at(points, i), alpha_dt, slot, load, met);
        for (int k = 0; k < LOAD_SIZE; k++)
            store_reduced(loads + LOAD_SIZE * slot + k, load[k], false, scratch);
    }
    check_loops_were_whole(status, grid);
}
