/* Springs, lines and joints, as loads on the bodies at each evaluation. */

typedef struct {
    __global Body *bodies;
    __global LinkedBody *linked;
    __global const Pose *poses;
    int count; /* of the floating bodies */
} Linkage;

/* One end of a link, now. */
typedef struct {
    int slot;
    real3 shift, arm;     /* since the start; and from its wall's origin */
    real3 velocity, spin; /* the first is that of the origin */
} EndState;

INLINE real3 turned_with(const Linkage *linkage, int slot, __global const real *vector) {
    real3 own = vload3(0, vector);
    return slot < 0 ? own : own + times_matrix(linkage->poses[slot].turn[0], own);
}

INLINE EndState end_state(const Linkage *linkage, __global const LinkEnd *end) {
    EndState state = {(int)end->slot, (real3)(0), vload3(0, end->arm), (real3)(0), (real3)(0)};
    if (state.slot < 0)
        return state;
    __global const Pose *pose = linkage->poses + state.slot;
    real3 swing = times_matrix(pose->turn[0], state.arm);
    state.shift = vload3(0, pose->origin.whole) - vload3(0, end->start.whole) + swing +
                  (vload3(0, pose->origin.fraction) - vload3(0, end->start.fraction));
    state.arm += swing;
    bool floats = state.slot < linkage->count;
    state.velocity = floats ? vload3(0, linkage->linked[state.slot].velocity)
                            : vload3(0, pose->velocity) - vload3(0, pose->sliding);
    state.spin = floats ? vload3(1, linkage->linked[state.slot].velocity) : vload3(0, pose->spin);
    return state;
}

INLINE real3 relative_velocity(const EndState *own, const EndState *other) {
    return own->velocity + cross(own->spin, own->arm) - other->velocity -
           cross(other->spin, other->arm);
}

INLINE void add_six(__global real *load, real3 force, real3 torque) {
    vstore3(vload3(0, load) + force, 0, load);
    vstore3(vload3(1, load) + torque, 1, load);
}

/* `torque` is about the wall's origin. */
INLINE void load_slot(const Linkage *linkage, int slot, real3 force, real3 torque,
                      __global real *entry) {
    if (slot < 0)
        return;
    __global const Pose *pose = linkage->poses + slot;
    if (slot < linkage->count)
        add_six(linkage->bodies[slot].linked, force, torque);
    else
        entry[LINK_WALL_POWER] -= dot(force, vload3(0, pose->velocity) - vload3(0, pose->sliding)) +
                                  dot(torque, vload3(0, pose->spin));
}

/* Eq. 24. Gives the force on the body. */
INLINE real3 pull_spring(__global const Link *link, real3 shift, real3 velocity,
                         __global real *entry) {
    real3 span = vload3(0, link->span), gap = span + shift;
    real distance = length(gap), both = distance + length(span);
    /* Not a difference of lengths, which would lose a long spring's stretch to rounding. */
    entry[LINK_TRAVEL] = link->stretch + (both > 0 ? dot(shift, span + gap) / both : 0);
    real3 along = distance > 0 ? gap / distance : (real3)(0);
    real3 damped = link->length > 0 ? along * dot(along, velocity) : velocity;
    entry[LINK_DAMPER_POWER] = link->damping * dot(damped, damped);
    return -link->stiffness * entry[LINK_TRAVEL] * along - link->damping * damped;
}

/* The rotation that takes the anchor's frame to the body's, where that is small or the axes alone
 * are compared. */
INLINE real3 misalignment(const Linkage *linkage, __global const Link *link) {
    int axes = link->type == LINK_HINGE ? 1 : 3;
    real3 sum = 0;
    for (int k = 0; k < axes; k++)
        sum += cross(turned_with(linkage, (int)link->ends[1].slot, link->ends[1].frame[k]),
                     turned_with(linkage, (int)link->ends[0].slot, link->ends[0].frame[k]));
    return axes == 1 ? sum : sum / 2;
}

INLINE real hinge_angle(const Linkage *linkage, __global const Link *link, real earlier) {
    int slot = (int)link->ends[1].slot;
    real3 pointer = turned_with(linkage, (int)link->ends[0].slot, link->ends[0].frame[1]);
    real angle = atan2(dot(pointer, turned_with(linkage, slot, link->ends[1].frame[2])),
                       dot(pointer, turned_with(linkage, slot, link->ends[1].frame[1])));
    real turn = R(6.283185307179586);
    return angle + turn * rint((earlier - angle) / turn);
}

/* A row for each freedom that the joint holds. Both ends' arms reach to the same point. */
INLINE void pose_equations(const Linkage *linkage, __global const Link *link, int number,
                           const EndState *own, const EndState *other, real closing,
                           __global JointRow *row, __global real *entry) {
    real3 gap = own->shift - other->shift, velocity = relative_velocity(own, other),
          spin = own->spin - other->spin, tilt = misalignment(linkage, link);
    real3 inertial = cross(own->spin, cross(own->spin, own->arm)) -
                     cross(other->spin, cross(other->spin, other->arm) + 2 * velocity);
    __global const Body *body = linkage->bodies + own->slot;
    NO_UNROLL for (int k = 0; k < LOAD_SIZE; k++) {
        if (link->held[k] == 0)
            continue;
        real3 along = turned_with(linkage, other->slot, link->ends[1].frame[k % 3]);
        bool is_shift = k < 3;
        real3 force = is_shift ? along : (real3)(0), torque = along - force;
        vstore3(force, 0, row->reaction);
        vstore3(torque, 1, row->reaction);
        vstore3(force, 0, row->load[0]);
        vstore3(torque + cross(own->arm, force), 1, row->load[0]);
        vstore3(-force, 0, row->load[1]);
        vstore3(-torque - cross(other->arm, force), 1, row->load[1]);
        row->slots[0] = (real)own->slot;
        row->slots[1] = (real)other->slot;
        row->link = (real)number;
        row->first_coupled = link->first_coupled_row;
        real error = dot(along, is_shift ? gap : tilt), size = is_shift ? 1 : body->radius;
        row->rate = dot(along, is_shift ? velocity : spin);
        row->share = link->regularisation;
        row->least_diagonal = 1 / (body->mass * size * size);
        row->solution = -dot(along, is_shift ? inertial : -cross(other->spin, spin)) -
                        closing * (2 * row->rate + closing * error);
        entry[LINK_GAP] = fmax(entry[LINK_GAP], size * fabs(error));
        row++;
    }
}

/* All but what a joint's multipliers add. */
INLINE void pull_link(const Linkage *linkage, __global const Link *link, int number, real closing,
                      real earlier_travel, __global JointRow *rows, __global real *entry) {
    for (int k = 0; k < LINK_SIZE; k++)
        entry[k] = 0;
    EndState own = end_state(linkage, link->ends), other = end_state(linkage, link->ends + 1);
    real3 shift = own.shift - other.shift, force = 0, torque = 0, weight = 0;
    if (link->type == LINK_SPRING) {
        force = pull_spring(link, shift, relative_velocity(&own, &other), entry);
    } else if (link->type == LINK_LINE) {
        real3 up = vload3(0, link->up), gap = vload3(0, link->span) + shift,
              level = gap - dot(gap, up) * up;
        real across = length(level);
        LinePull pull =
            pull_of_line(link, across, dot(gap, up), link->clearance + dot(other.shift, up));
        force = -pull.down[0] * up - (across > 0 ? pull.horizontal / across : 0) * level;
        weight = -(pull.down[0] + pull.down[1]) * up;
    } else {
        other.arm += shift;
        real3 axis = turned_with(linkage, other.slot, link->ends[1].frame[0]);
        bool is_hinge = link->type == LINK_HINGE;
        real travel = is_hinge ? hinge_angle(linkage, link, earlier_travel) : dot(axis, shift);
        real rate = dot(axis, is_hinge ? own.spin - other.spin : relative_velocity(&own, &other));
        real3 load = -(link->stiffness * travel + link->damping * rate) * axis;
        force = is_hinge ? (real3)(0) : load;
        torque = load - force;
        entry[LINK_TRAVEL] = travel;
        entry[LINK_DAMPER_POWER] = link->damping * rate * rate;
        pose_equations(linkage, link, number, &own, &other, closing, rows + (int)link->first_row,
                       entry);
    }
    add_six(entry + LINK_FORCE, force, torque);
    load_slot(linkage, own.slot, force, torque + cross(own.arm, force), entry);
    load_slot(linkage, other.slot, weight - force, cross(other.arm, weight - force) - torque,
              entry);
}

/* An explicit step's momenta are `lag` behind its positions. */
INLINE void prepare_body(const Linkage *linkage, int slot, __global const BodyState *state,
                         real lag) {
    __global Body *body = linkage->bodies + slot;
    __global LinkedBody *linked = linkage->linked + slot;
    __global const Pose *pose = linkage->poses + slot;
    for (int k = 0; k < LOAD_SIZE; k++)
        body->linked[k] = 0;
    find_mobility(body, pose, linked);
    real3 impulse = lag * body->mass * body->radius * vload3(1, state->acceleration);
    vstore3(vload3(0, pose->velocity) - vload3(0, pose->sliding) +
                lag * vload3(0, state->acceleration),
            0, linked->velocity);
    vstore3(vload3(0, pose->spin) + times_matrix(linked->mobility[0], impulse), 1,
            linked->velocity);
}

/* `load` is that of the water and of contact. */
INLINE void accelerate_unjointed(const Linkage *linkage, int slot, __constant Physics *physics,
                                 const real *load) {
    __global const Body *body = linkage->bodies + slot;
    __global LinkedBody *linked = linkage->linked + slot;
    __global const Pose *pose = linkage->poses + slot;
    real3 spin = vload3(1, linked->velocity), pull = 0;
    FOR_AXES (axis)
        pull += unit_vector(axis) * pull_on_body(physics, pose, axis);
    respond(body, linked,
            vload3(0, load) + vload3(0, body->applied) + vload3(0, body->linked) +
                body->mass * pull,
            vload3(1, load) + vload3(1, body->applied) + vload3(1, body->linked) -
                cross(spin, angular_momentum_at(body, pose, spin)),
            linked->acceleration);
}

INLINE void hold_joints(const Linkage *linkage, __global JointRow *rows, int count,
                        __global real *matrix, __global real *entries) {
    for (__global JointRow *row = rows; row < rows + count; row++)
        for (int end = 0; end < 2; end++) {
            int slot = (int)row->slots[end];
            if (slot < 0 || slot >= linkage->count)
                continue; /* its response stays zero */
            respond(linkage->bodies + slot, linkage->linked + slot, vload3(0, row->load[end]),
                    vload3(1, row->load[end]), row->response[end]);
            row->solution -= dot_of_six(row->load[end], linkage->linked[slot].acceleration);
        }
    solve_joints(rows, count, matrix);
    for (__global const JointRow *row = rows; row < rows + count; row++) {
        real multiplier = row->multiplier;
        __global real *entry = entries + LINK_SIZE * (int)row->link;
        add_six(entry + LINK_FORCE, multiplier * vload3(0, row->reaction),
                multiplier * vload3(1, row->reaction));
        entry[LINK_JOINT_POWER] -= multiplier * row->rate;
        for (int end = 0; end < 2; end++)
            load_slot(linkage, (int)row->slots[end], multiplier * vload3(0, row->load[end]),
                      multiplier * vload3(1, row->load[end]), entry);
    }
}

/* One item an assembly, before `finish_slots`. `earlier_links` has the links' entries of the step
 * before this batch. */
GROUP_KERNEL pull_links(__constant Grid *grid, __constant Physics *physics,
                        __constant Stepping *stepping, __global Status *status,
                        __global const real *parts, __global real *records, __global Body *bodies,
                        __global const BodyState *states, __global const Pose *poses,
                        __global const Link *links, __global const Assembly *assemblies,
                        __global const int *linked_slots, __global LinkedBody *linked_bodies,
                        __global JointRow *joint_rows, __global real *joint_matrices,
                        __global const real *earlier_links, int first, int count) {
    if (!LINKS || get_global_id(0) >= grid->assemblies || is_idle(status, grid))
        return;
    __global const Assembly *assembly = assemblies + get_global_id(0);
    Linkage linkage = {bodies, linked_bodies, poses, BODIES};
    int done = status->control.done;
    __global real *entries = records + done * RECORD_SIZE + RECORD_LOADS + LOAD_SIZE * LOADS;
    __global const real *earlier = done ? entries - RECORD_SIZE : earlier_links;
    __global JointRow *rows = joint_rows + assembly->first_row;
    for (int k = (int)assembly->first_body; k < assembly->end_body; k++)
        prepare_body(&linkage, linked_slots[k], states + linked_slots[k],
                     IMPLICIT ? 0 : stepping->dt / 2);
    for (int k = (int)assembly->first_link; k < assembly->end_link; k++)
        pull_link(&linkage, links + k, k, JOINT_CLOSING / stepping->full_dt,
                  earlier[LINK_SIZE * k + LINK_TRAVEL], rows, entries + LINK_SIZE * k);
    for (int k = (int)assembly->first_body; assembly->rows && k < assembly->end_body; k++) {
        real load[LOAD_SIZE];
        UNROLL for (int n = 0; n < LOAD_SIZE; n++) load[n] =
            summed_load(grid, parts, first, count, LOAD_SIZE * linked_slots[k] + n);
        accelerate_unjointed(&linkage, linked_slots[k], physics, load);
    }
    hold_joints(&linkage, rows, (int)assembly->rows, joint_matrices + assembly->first_entry,
                entries);
    check_loops_were_whole(status, grid);
}
