/* Adds what acts on single particles, and reduces what `decide` needs to one row a chunk. */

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
    Step step;
    Point points;
    __global const Particle *particles;
    __global Rates *rates;
    __global History *iterates, *residuals;
} Finishing;

/* One particle's evaluation, as its terms are added up. All is for unit mass. */
typedef struct {
    Particle state; /* that is evaluated */
    Point point;
    __constant Material *material;
    PairEffects pairs;
    Rates rates;
    real dissipation; /* a power */
} Evaluation;

/* Gravity, what is added to it, the central force and the absorbers. A new pointwise term goes
 * here. */
INLINE void add_body_forces(const Finishing *in, Evaluation *own) {
    __constant Grid *grid = in->walls.grid;
    __constant Physics *physics = in->walls.physics;
    real *acceleration = own->rates.acceleration;
    real damping = damping_at(own->state.position, in->absorbers, grid->absorbers);
    FOR_AXES (axis) {
        real velocity = WORD(own->point, VELOCITY + axis);
        acceleration[axis] = own->pairs.acceleration[axis] + physics->gravity[axis];
        if (grid->has_added_acceleration)
            acceleration[axis] += physics->added_acceleration[axis];
        if (CENTRAL_FORCE)
            acceleration[axis] -=
                physics->central_stiffness *
                (to_real(own->state.position[axis]) - physics->central_force_center[axis]);
        if (damping > 0) {
            acceleration[axis] -= damping * velocity;
            own->dissipation += damping * velocity * velocity;
        }
    }
}

/* The power of the added acceleration. An explicit step's velocity lags by half of the step. */
INLINE void add_forcing_power(const Finishing *in, const Evaluation *own, real *row) {
    FOR_AXES (axis)
        row[PART_SLIDING_POWER] +=
            own->state.mass * in->walls.physics->added_acceleration[axis] *
            (WORD(own->point, VELOCITY + axis) +
             (IMPLICIT ? 0 : R(0.5) * in->step.dt * own->rates.acceleration[axis]));
}

/* The offset changes between two evaluations, and so works against the mean of their pressures. */
INLINE void diffuse_density(const Finishing *in, Evaluation *own) {
    Point point = own->point;
    real rate = in->stepping->diffusion * sound_speed_of(own->material) * own->pairs.diffusion;
    if (VENTS && !opening_at(point))
        rate -= offset_fading(&own->pairs, own->state.density_offset, WORD(point, EXCESS),
                              in->walls.physics);
    if (VENTS && WORD(point, VENTED) > 0)
        rate += VENTING / in->stepping->full_dt * GREATER(-WORD(point, EXCESS), R(0.0));
    own->dissipation -= R(0.5) * (rate + own->state.density_offset_rate) * WORD(point, PRESSURE) /
                        rest_density(own->material);
    own->rates.density_offset_rate = rate;
}

#if DAMPING
INLINE void damp_sound(const Finishing *in, Evaluation *own) {
    real lag = present_lag(&own->state, own->point), sound_speed = sound_speed_of(own->material);
    own->dissipation += R(0.5) * in->stepping->relaxation * (lag + own->state.density_lag) *
                        in->walls.physics->sound_damping * lag *
                        (sound_speed * sound_speed * sound_speed);
    own->rates.density_lag = lag;
}
#endif

#if SHIFTING
/* The velocity down the gradient of the kernel sum, which it leaves in `pushes`. `weight_slope` is
 * the gradient of the log of the walls' weight. */
INLINE void shift(const Finishing *in, Evaluation *own, const real *weight_slope, Pushes *pushes) {
    real kernel_sum = 1 + WORD(own->point, EXCESS) - own->state.density_offset;
    real strength = in->stepping->shifting;
#if SURFACE
    real in_bulk =
        SEVERAL ? in->walls.physics->bulk_shifting * (1 - WORD(own->point, NEAR_WALL)) : 0;
    strength *= shelter_of(&own->pairs) *
                (SEVERAL ? GREATER(own->state.tension, in_bulk) : own->state.tension);
#endif
    FOR_AXES (axis) {
        pushes->sparser[axis] =
            own->pairs.shifting_direction[axis] - kernel_sum * weight_slope[axis];
        own->rates.shifting_velocity[axis] = strength * pushes->sparser[axis];
    }
}

/* Like a change of offset, a shift comes between two evaluations. */
INLINE void add_shifting_work(Evaluation *own, const Pushes *pushes) {
    FOR_AXES (axis)
        own->dissipation +=
            R(0.5) * (own->state.shifting_velocity[axis] + own->rates.shifting_velocity[axis]) *
            (own->rates.acceleration[axis] - pushes->drag[axis]);
}

INLINE void drive_in_buffer(const Finishing *in, Evaluation *own, const Pushes *pushes,
                            real *opening_load) {
    __constant Stepping *stepping = in->stepping;
    real steps = stepping->since_survey + (real)in->control.done * stepping->step_share +
                 (IMPLICIT ? in->step.alpha : 1) * stepping->step_share;
    uint k = opening_at(own->point) - 1;
    Driven driven = {in->openings + k,
                     in->lanes,
                     steps,
                     in->last_loads[LOAD_SIZE * k + OPENING_THRUST],
                     in->step.dt,
                     stepping->full_dt,
                     own->state.mass,
                     own->material};
    drive_in_lane(&driven, pushes, own->state.position, own->point, in->walls.grid,
                  own->rates.acceleration, own->rates.shifting_velocity, opening_load);
}
#endif

/* The squared residual of an iteration, which it also stores; or else the squared acceleration. */
INLINE real squared_change(const Finishing *in, uint i, const Evaluation *own, real *row) {
    real squared = 0;
    FOR_AXES (axis) {
        real change = own->rates.acceleration[axis];
#if IMPLICIT
        if (!in->control.starting)
            change = note_iterate(change, own->state.guess[axis], in->control.iteration,
                                  own->state.mass, &in->iterates[i].of[axis],
                                  &in->residuals[i].of[axis], DIMENSIONS, row);
        if (RHEOLOGY && !DOUBLE && !in->control.starting)
            change =
                GREATER(fabs(change) - viscous_rounding(own->point, in->walls.physics), R(0.0));
#endif
        squared += change * change;
    }
    return squared;
}

/* `opening_load` is that of the opening whose buffer the particle is in, if it is in one. */
INLINE void finish_particle(const Finishing *in, uint i, real *row, __global real *loads,
                            real *opening_load) {
    __constant Physics *physics = in->walls.physics;
    Point point = point_at(in->points, i);
    Evaluation own;
    own.state = evaluated_state(in->particles[i], in->step, in->walls.grid, physics);
    FETCH_AHEAD(in->particles, i);
    own.point = point;
    own.material = MATERIAL_OF(&own.state, physics);
    own.pairs = pair_effects(point, own.state.mass, own.material, physics);
    own.dissipation = own.pairs.dissipation;
    copy_rates(&own.rates, &own.state);

    add_body_forces(in, &own);
    Pushes pushes = {own.pairs.acceleration};
    real weight_slope[DIMENSIONS] = {0};
    if (SELDOM(WORD(point, NEAR_WALL) > 0))
        add_walls(&in->walls, own.state.position, point, opening_at(point) ? 0 : own.state.mass,
                  own.material, &own.pairs, own.rates.acceleration, pushes.drag, weight_slope,
                  &own.dissipation, row, loads);
    if (in->walls.grid->has_added_acceleration)
        add_forcing_power(in, &own, row);
    if (DIFFUSION)
        diffuse_density(in, &own);
#if DAMPING
    damp_sound(in, &own);
#endif
#if RHEOLOGY
    own.rates.viscosity = viscosity_at(own.material, own.pairs.shear_rate_squared);
#endif
#if CAPILLARY
    own.rates.cohesion = next_cohesion(&own.state, point, &own.pairs);
#endif
#if SHIFTING
    shift(in, &own, weight_slope, &pushes);
    if (SELDOM(opening_at(point)))
        drive_in_buffer(in, &own, &pushes, opening_load);
    else
        add_shifting_work(&own, &pushes);
#endif
#if SURFACE
    watch_surface(&own.rates, &own.state, &own.pairs, pushes.sparser, WORD(point, EXCESS),
                  in->step.dt);
#endif

    in->rates[i] = own.rates;
    row[PART_RESIDUAL] = max_or_infinity(row[PART_RESIDUAL], squared_change(in, i, &own, row));
    row[PART_DENSITY] = GREATER(WORD(point, EXCESS), row[PART_DENSITY]);
    row[PART_DISSIPATION] += own.state.mass * own.dissipation;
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
INLINE void find_buffers(Point points, uint count, const Deal *deal, __local uint *met) {
    for (size_t word = get_local_id(0); word < MOST_OPENINGS / 32; word += GROUP)
        met[word] = 0;
    GROUP_BARRIER();
    uint last = 0;
    FOR_PARTICLES_OF (i, count, deal->chunk, deal->chunks) {
        uint opening = opening_at(point_at(points, i));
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
                    __global real *restrict point_words,
                    __global const Particle *restrict particles, __global Rates *restrict rates,
                    __global History *restrict iterates, __global History *restrict residuals,
                    __global real *parts, DEAL_ARGUMENTS) {
    __local real scratch[GROUP];
    __local uint met[MOST_OPENINGS / 32];
    int done = status->control.done;
    __global const real *last_loads =
        done ? records + (done - 1) * RECORD_SIZE + RECORD_LOADS + LOAD_SIZE * SLOTS
             : earlier_loads;
    Finishing in = {WALLS_OF_ARGUMENTS,
                    stepping,
                    absorbers,
                    openings,
                    lanes,
                    last_loads,
                    status->control,
                    step_in_hand(&status->control, stepping, physics->alpha),
                    points_in(point_words),
                    particles,
                    rates,
                    iterates,
                    residuals};
    uint count = is_idle(status, grid) ? 0 : grid->count;
    for (Deal deal = DEAL_OF_ARGUMENTS; take_chunk(&deal);) {
        real row[PART_LOADS] = {0};
        __global real *part = parts + (size_t)deal.chunk * PART_SIZE, *loads = part + PART_LOADS;
        for (int k = (int)get_local_id(0); k < LOAD_SIZE * LOADS; k += GROUP)
            loads[k] = 0;
        if (OPENINGS)
            find_buffers(in.points, count, &deal, met);
        for (int opening = 0; opening <= OPENING_COUNT;
             opening = OPENINGS ? next_bit(met, opening, OPENING_COUNT) + 1 : 1) {
            real load[LOAD_SIZE] = {0};
            FOR_PARTICLES_OF (i, count, deal.chunk, deal.chunks)
                if (opening_at(point_at(in.points, i)) == opening)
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
                       Step step, int slot, real *load, __local uint *met) {
    if (WORD(point, NEAR_WALL) == 0 || opening_at(point))
        return;
    Particle state = evaluated_state(*particle, step, walls->grid, walls->physics);
    const fixed *x = state.position;
    FOR_NEAR_PIECES (p, walls, x) {
        __global const Piece *piece = walls->pieces + p;
        WallEffect effect;
        if (slot < 0 && piece->slot >= 0)
            atomic_or(met + piece->slot / 32, 1U << piece->slot % 32);
        if (slot < 0 || piece->slot != slot || !effect_of_piece(walls, piece, x, &effect))
            continue;
        __constant Material *material = MATERIAL_OF(&state, walls->physics);
        real pressure_sum =
            pair_effects(point, state.mass, material, walls->physics).wall_pressure_sum;
        WallForce force = wall_force(walls, piece, &effect, x, point, material, pressure_sum);
        add_reaction(load, &force, effect.arm, state.mass);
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
    Step step = step_in_hand(&status->control, stepping, physics->alpha);
    __global real *loads = parts + get_group_id(0) * PART_SIZE + PART_LOADS;
    for (size_t word = get_local_id(0); word < MOST_SLOTS / 32; word += GROUP)
        met[word] = 0;
    barrier(CLK_LOCAL_MEM_FENCE);
    FOR_MY_PARTICLES (i, count)
        meet_slots(&walls, particles + i, point_at(points, i), step, -1, 0, met);
    barrier(CLK_LOCAL_MEM_FENCE);
    for (int slot = next_bit(met, 0, SLOTS); slot < SLOTS; slot = next_bit(met, slot + 1, SLOTS)) {
        real load[LOAD_SIZE] = {0};
        FOR_MY_PARTICLES (i, count)
            meet_slots(&walls, particles + i, point_at(points, i), step, slot, load, met);
        for (int k = 0; k < LOAD_SIZE; k++)
            store_reduced(loads + LOAD_SIZE * slot + k, load[k], false, scratch);
    }
    check_loops_were_whole(status, grid);
}
