#include "scene/keys/parameters.h"

// clang-format off
#define KEY(name, kind, owner, field, ...) {.key = name, .type = TYPE_##kind, .offset = offsetof(owner, field), __VA_ARGS__}
#define CHOICES(...) .choices = (const char *const[]){__VA_ARGS__, NULL}
#define END {0}

/* Beyond this, squares and cubes of a value overflow on the way. */
#define LARGEST 1e30
#define ABOVE_ZERO(other_flags) .flags = POSITIVE | (other_flags), .max = LARGEST
#define AUTO_ABOVE_ZERO .fallback = "\"auto\"", ABOVE_ZERO(AUTOMATIC)
#define AUTO_UP_TO(most) .fallback = "\"auto\"", .flags = AUTOMATIC, .max = (most)

static const Parameter box[] = {
    KEY("min", VECTOR, BoxSpec, min, .unit = "m", .flags = REQUIRED, .help = "Lower corner."),
    KEY("max", VECTOR, BoxSpec, max, .unit = "m", .flags = REQUIRED, .help = "Upper corner."),
    END};

static const Parameter sphere[] = {
    KEY("center", VECTOR, struct SphereSpec, center, .unit = "m", .flags = REQUIRED, .help = "Centre."),
    KEY("radius", NUMBER, struct SphereSpec, radius, .unit = "m", ABOVE_ZERO(REQUIRED), .help = "Radius."),
    END};

static const Parameter cylinder[] = {
    KEY("from", VECTOR, struct CylinderSpec, from, .unit = "m", .flags = REQUIRED, .help = "Centre of one end."),
    KEY("to", VECTOR, struct CylinderSpec, to, .unit = "m", .flags = REQUIRED, .help = "Centre of the other end."),
    KEY("radius", NUMBER, struct CylinderSpec, radius, .unit = "m", ABOVE_ZERO(REQUIRED), .help = "Radius."),
    END};

static const Parameter slice[] = {
    KEY("y", NUMBER, struct SliceSpec, at[1], .unit = "m", .min = -LARGEST, .max = LARGEST, .help = "The plane at this y, whose x and z become the scene's axes."),
    KEY("x", NUMBER, struct SliceSpec, at[0], .unit = "m", .min = -LARGEST, .max = LARGEST, .help = "Instead, the plane at this x, whose y and z become the scene's axes."),
    KEY("z", NUMBER, struct SliceSpec, at[2], .unit = "m", .min = -LARGEST, .max = LARGEST, .help = "Instead, the plane at this z, whose x and y become the scene's axes."),
    END};

#define PLACING \
    KEY("scale", NUMBERS, MeshSpec, scale, .fallback = "1", .help = "One factor, or one for each axis; 0.001 for a file in millimetres. Applied first."), \
    KEY("rotate", NUMBERS, MeshSpec, rotate, .unit = "degrees", .help = "Rotations about the x, y and z axes through the origin, in that order. Applied second."), \
    KEY("translate", NUMBERS, MeshSpec, translate, .unit = "m", .help = "Applied third. Two numbers move a slice in its own plane."), \
    KEY("slice", OBJECT, MeshSpec, slice, .members = slice, .flags = ABRIDGED, .help = "In 2D, the plane that cuts the shape after it is scaled, rotated and translated. A number alone is the plane's y.")

static const Parameter mesh[] = {
    KEY("file", PATH, MeshSpec, file, .flags = REQUIRED, .help = "An STL (ASCII or binary) or OBJ file."),
    PLACING,
    END};

static const Parameter terrain[] = {
    KEY("file", PATH, MeshSpec, file, .flags = REQUIRED, .help = "Points x y z, an ESRI ASCII grid, or a surface in a .stl or .obj file. In 2D with no slice, points x y."),
    KEY("columns", NAMES, MeshSpec, columns, CHOICES("x", "y", "z", "skip"), .help = "The meaning of each of a table's columns, in order. Needed if its headings are not recognised, or if it has none and the order is not x, y, z."),
    PLACING,
    END};

#define PARTS .members = shape_parameters, .item_size = sizeof(ShapeSpec), .max = 1000
#define SHAPES(owner, path) \
    KEY("box", OBJECT, owner, path box, .members = box, .help = "A box along the axes."), \
    KEY("sphere", OBJECT, owner, path sphere, .members = sphere, .help = "A sphere; a disc in 2D."), \
    KEY("cylinder", OBJECT, owner, path cylinder, .members = cylinder, \
        .help = "A cylinder with flat ends; in 2D, a rectangle at any angle."), \
    KEY("polygon", POINTS, owner, path polygon, .unit = "m", .help = "Corners in order, either way round. 2D only."), \
    KEY("mesh", OBJECT, owner, path mesh, .members = mesh, .help = "A triangle mesh. In 2D it needs a slice."), \
    KEY("terrain", OBJECT, owner, path terrain, .members = terrain, .help = "The solid under a surface."), \
    KEY("union", LIST, owner, path united, PARTS, .help = "Shapes, joined into one."), \
    KEY("difference", LIST, owner, path difference, PARTS, .help = "A shape, and then those to take away from it.")

const Parameter shape_parameters[] = {SHAPES(ShapeSpec, ), END};

static const Parameter initial[] = {
    KEY("vx", FORMULA, struct InitialSpec, velocity[0], .unit = "m/s", .help = "Added to the velocity along x."),
    KEY("vy", FORMULA, struct InitialSpec, velocity[1], .unit = "m/s", .help = "The same along y."),
    KEY("vz", FORMULA, struct InitialSpec, velocity[2], .unit = "m/s", .help = "The same along z."),
    KEY("pressure", FORMULA, struct InitialSpec, pressure, .unit = "Pa", .help = "Replaces the region's pressure."),
    END};

static const Parameter region[] = {
    SHAPES(Region, spec.),
    KEY("file", PATH, Region, file,
        .help = "Instead of a shape, a CSV with columns x, y[, z] and optional vx, vy[, vz], mass, density and fluid (its number). Ids follow row order."),
    KEY("fluid", STRING, Region, fluid, .help = "The name of the fluid that fills it. Default: the first fluid."),
    KEY("seed", VECTOR, Region, seed, .unit = "m", .help = "A point in the water. Only the connected part of the region that contains it is filled."),
    KEY("velocity", VECTOR, Region, velocity, .unit = "m/s", .help = "Initial velocity; added to a file's."),
    KEY("pressure", CHOICE, Region, pressure, .fallback = "\"hydrostatic\"", CHOICES("hydrostatic", "zero"),
        .help = "Initial pressure of a shape. A file gives densities instead."),
    KEY("initial", OBJECT, Region, initial, .members = initial, .help = "Initial fields, as formulas in x, y and z."),
    END};

static const Parameter wave[] = {
    KEY("type", CHOICE, WaveSpec, type, .fallback = "\"regular\"", CHOICES("regular", "irregular", "solitary"),
        .help = "Irregular waves follow a JONSWAP spectrum."),
    KEY("height", NUMBER, WaveSpec, height, .unit = "m", ABOVE_ZERO(REQUIRED),
        .help = "Trough to crest; the significant height of irregular waves; the crest of a solitary wave above still water."),
    KEY("period", NUMBER, WaveSpec, period, .unit = "s", ABOVE_ZERO(0),
        .help = "The peak period of irregular waves. A solitary wave has none."),
    KEY("depth", NUMBER, WaveSpec, depth, .unit = "m", AUTO_ABOVE_ZERO,
        .help = "Still-water depth at the piston. Auto: that of the region nearest to it."),
    KEY("direction", DIRECTION, WaveSpec, direction, .fallback = "\"+x\"", .help = "Where the waves go."),
    KEY("ramp", NUMBER, WaveSpec, ramp, .unit = "periods", .fallback = "2", .max = 1000, .help = "Time to reach full stroke."),
    KEY("gamma", NUMBER, WaveSpec, peak_enhancement, .fallback = "3.3", .min = 1, .max = 20, .help = "JONSWAP peak enhancement."),
    KEY("seed", INTEGER, WaveSpec, seed, .fallback = "1", .max = 9e15, .help = "Picks the phases of irregular waves."),
    END};

#define INTERPOLATION(owner) \
    KEY("interpolation", CHOICE, owner, signals.interpolation, .fallback = "\"smooth\"", CHOICES("smooth", "linear"), .help = "Between the file's rows: a spline that does not overshoot a hold or a stop, or straight lines.")

static const Parameter acceleration[] = {
    KEY("x", FORMULA, struct AccelerationSpec, signals.formulas[0], .unit = "m/s²", .help = "Along x, as a formula in t."),
    KEY("y", FORMULA, struct AccelerationSpec, signals.formulas[1], .unit = "m/s²", .help = "The same along y."),
    KEY("z", FORMULA, struct AccelerationSpec, signals.formulas[2], .unit = "m/s²", .help = "The same along z."),
    KEY("file", PATH, struct AccelerationSpec, signals.file, .help = "Instead, a CSV with the column t, and any of x, y and z (or ax, ay and az). Before its first row and after its last, the value stays constant."),
    KEY("columns", NAMES, struct AccelerationSpec, signals.columns, CHOICES("t", "x", "y", "z", "skip"), .help = "The meaning of each of the file's columns, in order. Needed if it has no headings, or others."),
    INTERPOLATION(struct AccelerationSpec),
    END};

static const Parameter controlled[] = {
    KEY("max_speed", NUMBER, struct ControlSpec, max_speed, .unit = "m/s", ABOVE_ZERO(REQUIRED), .help = "The highest speed that the program will give any point of the wall. The automatic sound speed allows for it."),
    END};

static const Parameter motion[] = {
    KEY("file", PATH, MotionSpec, signals.file, .help = "A CSV with the column t, and any of x, y, z and the angles. Before its first row and after its last, the value stays constant."),
    KEY("columns", NAMES, MotionSpec, signals.columns, CHOICES("t", "x", "y", "z", "angle", "angle_x", "angle_y", "angle_z", "skip"), .help = "The meaning of each of the file's columns, in order. Needed if it has no headings, or others."),
    INTERPOLATION(MotionSpec),
    KEY("x", FORMULA, MotionSpec, signals.formulas[0], .unit = "m", .help = "Displacement along x, as a formula in t."),
    KEY("y", FORMULA, MotionSpec, signals.formulas[1], .unit = "m", .help = "The same along y."),
    KEY("z", FORMULA, MotionSpec, signals.formulas[2], .unit = "m", .help = "The same along z."),
    KEY("angle", FORMULA, MotionSpec, signals.formulas[3], .unit = "degrees", .help = "Anticlockwise rotation, as a formula in t."),
    KEY("angle_x", FORMULA, MotionSpec, signals.formulas[4], .unit = "degrees", .help = "Instead of `angle` and `axis`: rotation about the scene's x axis (roll), applied first."),
    KEY("angle_y", FORMULA, MotionSpec, signals.formulas[5], .unit = "degrees", .help = "About its y axis (pitch), applied second."),
    KEY("angle_z", FORMULA, MotionSpec, signals.formulas[6], .unit = "degrees", .help = "About its z axis (yaw), applied last."),
    KEY("wave", OBJECT, MotionSpec, wave, .members = wave, .help = "Moves the wall as a piston that makes these waves."),
    KEY("controlled", OBJECT, MotionSpec, controlled, .members = controlled, .help = "A program in C or Python commands the wall's velocity as the run goes."),
    KEY("center", VECTOR, MotionSpec, center, .unit = "m",
        .help = "The pivot, which moves with the wall. Default: the centre of the shape's bounds."),
    KEY("axis", DIRECTION, MotionSpec, axis, .help = "The axis of rotation. Needed in 3D when there is an angle."),
    END};

static const Parameter floating[] = {
    KEY("density", NUMBER, FloatingSpec, density, .unit = "kg/m³", ABOVE_ZERO(0), .help = "Give this or the mass."),
    KEY("mass", NUMBER, FloatingSpec, mass, .unit = "kg", ABOVE_ZERO(0), .help = "Per metre of depth in 2D."),
    KEY("center_of_mass", VECTOR, FloatingSpec, center_of_mass, .unit = "m", .help = "Default: the shape's centroid."),
    KEY("inertia", NUMBERS, FloatingSpec, inertia, .unit = "kg m²",
        .help = "About the centre of mass: one value, or in 3D the three diagonal or all nine entries. Default: that of the uniform shape."),
    KEY("velocity", VECTOR, FloatingSpec, velocity, .unit = "m/s", .help = "Initial velocity. Default: zero, or on a fixed hinge the velocity that goes with `angular_velocity`."),
    KEY("angular_velocity", NUMBERS, FloatingSpec, angular_velocity, .unit = "degrees/s",
        .help = "Initial angular velocity: one value in 2D, three in 3D."),
    KEY("force", FORMULAS, FloatingSpec, force, .unit = "N", .help = "Applied at the centre of mass, along the scene's axes. Per metre of depth in 2D."),
    KEY("torque", FORMULAS, FloatingSpec, torque, .unit = "N m", .help = "Applied about the scene's axes: one formula in 2D, three in 3D."),
    KEY("locked", SET, FloatingSpec, locked, .fallback = "[]", CHOICES("x", "y", "z", "angle_x", "angle_y", "angle_z", "angle"),
        .help = "Degrees of freedom that are held; `angle` is every rotation."),
    END};

static const Parameter wall[] = {
    KEY("name", STRING, Wall, name, .help = "For probes and results. Default: wall0, wall1, ..."),
    SHAPES(Wall, spec.),
    KEY("container", BOOLEAN, Wall, container, .fallback = "false", .help = "The fluid is inside the shape, not outside. An open mesh is then a vessel."),
    KEY("open", SET, Wall, open, .fallback = "[]", CHOICES("-x", "+x", "-y", "+y", "-z", "+z"),
        .help = "Faces that a box container lacks."),
    KEY("slip", CHOICE, Wall, slip, .fallback = "\"wall_law\"", CHOICES("wall_law", "free", "none", "fitted_law"),
        .help = "Friction: that of a turbulent boundary layer, none at all, no slip, or a stronger law that was fitted to two dam breaks."),
    KEY("roughness", NUMBER, Wall, roughness, .unit = "m", .fallback = "0", .max = LARGEST,
        .help = "The equivalent sand roughness, for the wall law: about 0.001 for concrete, and two to three grain sizes for gravel."),
    KEY("contact_angle", NUMBER, Wall, contact_angle, .unit = "degrees", .fallback = "90", .max = 180,
        .help = "With surface tension, the angle at which a liquid's surface meets the wall, measured in the liquid, or in the denser of two liquids. Under 90 that liquid wets the wall."),
    KEY("surface_velocity", VECTOR, Wall, surface_velocity, .unit = "m/s",
        .help = "The surface slides over the wall, like a belt or the lid of a cavity. It turns with a wall that moves or floats."),
    KEY("motion", OBJECT, Wall, motion, .members = motion, .help = "Prescribed motion: a table, formulas, a wave or a program."),
    KEY("floating", OBJECT, Wall, floating, .members = floating, .help = "Makes the wall a free rigid body."),
    END};

static const Parameter links[] = {
    KEY("name", STRING, LinkSpec, name, .help = "For its columns in links.csv. Default: link0, link1, ..."),
    KEY("type", CHOICE, LinkSpec, type, .flags = REQUIRED, CHOICES("spring", "line", "hinge", "slider"),
        .help = "A spring and damper; a catenary that can lie on the bed; or a joint that allows rotation about one axis, or translation along one."),
    KEY("body", STRING, LinkSpec, body, .flags = REQUIRED, .help = "The name of the floating wall that it holds."),
    KEY("at", VECTOR, LinkSpec, at, .unit = "m", .help = "Where it holds the body, at the start."),
    KEY("anchor", VECTOR, LinkSpec, anchor, .unit = "m", .help = "Its other end, at the start. A joint needs only one of the two points."),
    KEY("to", STRING, LinkSpec, to, .help = "The name of the wall that carries the anchor: another body, or one with a motion. Default: the anchor is fixed."),
    KEY("axis", DIRECTION, LinkSpec, axis, .help = "The axis along which a slider moves, or in 3D about which a hinge turns. It rotates with the wall `to`."),
    KEY("stiffness", NUMBER, LinkSpec, stiffness, .unit = "N/m", .max = LARGEST, .help = "Of a spring or a slider; for a hinge, in N m/rad. A joint's spring is relaxed in the initial position."),
    KEY("damping", NUMBER, LinkSpec, damping, .unit = "N s/m", .max = LARGEST, .help = "Of a spring or a slider; for a hinge, in N m s/rad."),
    KEY("length", NUMBER, LinkSpec, length, .unit = "m", .max = LARGEST, .help = "Of a line or a spring, unstretched. A spring's default is the distance at the start."),
    KEY("axial_stiffness", NUMBER, LinkSpec, axial_stiffness, .unit = "N", ABOVE_ZERO(0), .help = "A line's EA: Young's modulus times the area of its section."),
    KEY("mass_per_length", NUMBER, LinkSpec, mass_per_length, .unit = "kg/m", .max = LARGEST, .help = "Of a line, with its `diameter`."),
    KEY("diameter", NUMBER, LinkSpec, diameter, .unit = "m", .max = LARGEST, .help = "Of a cylinder that displaces as much as the line; 0 for a line in air."),
    KEY("weight", NUMBER, LinkSpec, weight, .unit = "N/m", .max = LARGEST, .help = "Instead of `mass_per_length` and `diameter`: the line's weight in the water. At 0 it is a rope that goes slack."),
    KEY("bed", NUMBER, LinkSpec, bed, .unit = "m", .min = -LARGEST, .max = LARGEST, .help = "The height of the level bed on which a line may lie. Default: that of the floor under its ends, if there is one."),
    END};

#define OPENING(kind) \
    KEY("name", STRING, OpeningSpec, name, .help = "For its columns in openings.csv. Default: " kind "0, " kind "1, ..."), \
    KEY("box", OBJECT, OpeningSpec, box, .members = box, .help = "The opening, flat along one axis."), \
    KEY("disc", OBJECT, OpeningSpec, disc, .members = sphere, .help = "Instead, a disc that faces the direction; in 2D, a line at any angle."), \
    KEY("direction", DIRECTION, OpeningSpec, direction, .flags = REQUIRED, .help = "The direction of the flow through it."), \
    KEY("housing", CHOICE, OpeningSpec, housing, .fallback = "\"auto\"", CHOICES("auto", "pipe", "none"), .help = "`pipe` puts a solid behind an opening that is not on a wall, to keep water away from its back. Auto: a pipe if water surrounds the opening, or may rise to it.")

static const Parameter inlet[] = {
    OPENING("inlet"),
    KEY("speed", FORMULA, OpeningSpec, speed, .unit = "m/s", .help = "Along the direction, as a number or a formula in x, y, z and t. A negative one draws water out."),
    KEY("flow_rate", FORMULA, OpeningSpec, flow_rate, .unit = "m³/s", .help = "Instead, spread evenly over the opening, as a number or a formula in t. Per metre of depth in 2D."),
    KEY("fluid", STRING, OpeningSpec, fluid, .help = "The name of the fluid that it lets in. Default: the first fluid."),
    END};

static const Parameter outlet[] = {
    OPENING("outlet"),
    KEY("pressure", FORMULA, OpeningSpec, pressure, .unit = "Pa", .help = "The pressure at its centre, from which it varies hydrostatically; a number or a formula in t."),
    KEY("level", FORMULA, OpeningSpec, level, .unit = "m", .help = "Instead, the height of the water outside; a number or a formula in t. With neither this nor `pressure`, water leaves as a free outfall."),
    KEY("fluid", STRING, OpeningSpec, fluid, .help = "The name of the fluid outside, which may flow back in. Default: the fluid that starts beside it, or else the densest."),
    END};

static const Parameter absorber[] = {
    KEY("box", OBJECT, AbsorberSpec, box, .members = box, .flags = REQUIRED,
        .help = "Where waves are damped. Make it a wavelength long or more."),
    KEY("direction", DIRECTION, AbsorberSpec, direction,
        .help = "The damping grows along this axis. Default: away from the middle of the fluid."),
    KEY("strength", NUMBER, AbsorberSpec, strength, .unit = "1/s", AUTO_ABOVE_ZERO,
        .help = "Damping rate at the far end. Auto: from the box's length and the depth."),
    END};

static const Parameter probe[] = {
    KEY("name", STRING, Probe, name, .flags = REQUIRED, .help = "Its column in probes.csv."),
    KEY("type", CHOICE, Probe, type, .flags = REQUIRED, CHOICES("pressure", "velocity", "level", "force", "front", "torque", "volume", "flow", "centroid"),
        .help = "What it reads."),
    KEY("at", NUMBERS, Probe, at, .unit = "m", .help = "The point of a pressure or velocity; the horizontal position of a level; the point that a torque is about, by default the wall's pivot, centre of mass or middle."),
    KEY("on", STRING, Probe, on, .help = "The wall that carries a pressure, velocity, level or volume probe along."),
    KEY("wall", STRING, Probe, wall, .help = "The wall whose force or torque is read."),
    KEY("fluid", STRING, Probe, fluid, .help = "The fluid that a level, front, volume, flow or centroid reads. Default: all but the gases."),
    KEY("box", OBJECT, Probe, box, .members = box, .help = "The box in which a volume or a centroid is measured; for a flow, the flat box that it passes through."),
    KEY("axis", DIRECTION, Probe, axis, .help = "For a front, the direction in which the farthest water is sought, by default +x. For a flow, the positive direction."),
    END};

static const Parameter central_force[] = {
    KEY("center", VECTOR, struct CentralForceSpec, center, .unit = "m", .help = "Default: the origin."),
    KEY("angular_frequency", NUMBER, struct CentralForceSpec, angular_frequency, .unit = "rad/s", ABOVE_ZERO(REQUIRED),
        .help = "The acceleration is its square times the distance to the centre."),
    END};

static const Parameter artificial_viscosity[] = {
    KEY("a", NUMBER, struct ArtificialViscositySpec, a, AUTO_UP_TO(100), .help = "Linear term. Auto: 0."),
    KEY("b", NUMBER, struct ArtificialViscositySpec, b, AUTO_UP_TO(100), .help = "Quadratic term. Auto: 3, or 0 if `a` is above 0."),
    END};

static const Parameter rheology[] = {
    KEY("yield_stress", NUMBER, struct RheologySpec, yield_stress, .unit = "Pa", .fallback = "0", .max = LARGEST, .help = "Below this stress the fluid only creeps."),
    KEY("consistency", NUMBER, struct RheologySpec, consistency, .unit = "Pa sⁿ", ABOVE_ZERO(0),
        .help = "K: the stress is the yield stress plus K times the shear rate to the power n. Default: the density times `viscosity`."),
    KEY("flow_index", NUMBER, struct RheologySpec, flow_index, .fallback = "1", .min = 0.1, .max = 3, .help = "n. Under 1 it thins with shear, and over 1 it thickens."),
    KEY("max_viscosity", NUMBER, struct RheologySpec, max_viscosity, .unit = "Pa s", AUTO_ABOVE_ZERO,
        .help = "The viscosity of unyielded fluid. A lower one is cheaper, and creeps more. Auto: enough to keep the creep strain over the run within 2 %, unless a notice says otherwise."),
    END};

#define MATERIAL(owner, path) \
    KEY("density", NUMBER, owner, path density, .unit = "kg/m³", .fallback = "1000", ABOVE_ZERO(0), .help = "At rest."), \
    KEY("sound_speed", NUMBER, owner, path sound_speed, .unit = "m/s", AUTO_ABOVE_ZERO, \
        .help = "Auto: ten times the largest speed expected, which keeps density within about 1 %. A run that proves it too low starts again with more. A lighter fluid is made as stiff as the densest, but a gas no stiffer than air."), \
    KEY("viscosity", NUMBER, owner, path viscosity, .unit = "m²/s", .fallback = "1e-6", .max = LARGEST, .help = "Kinematic."), \
    KEY("surface_tension", NUMBER, owner, path surface_tension, .unit = "N/m", .max = LARGEST, .help = "Against empty space, and against any gas for which `interfaces` gives none. Default: none."), \
    KEY("rheology", OBJECT, owner, path rheology, .members = rheology, .help = "Makes it a Herschel-Bulkley fluid, such as mud.")

static const Parameter other_fluid[] = {
    KEY("name", STRING, MaterialSpec, name, .flags = REQUIRED, .help = "For regions, inlets, interfaces and probes."),
    MATERIAL(MaterialSpec, ),
    END};

static const Parameter interface[] = {
    KEY("between", NAMES, InterfaceSpec, between, .flags = REQUIRED, .help = "The names of two fluids."),
    KEY("surface_tension", NUMBER, InterfaceSpec, surface_tension, .unit = "N/m", .flags = REQUIRED, .max = LARGEST, .help = "The interfacial tension between them."),
    END};

static const Parameter fluid[] = {
    KEY("name", STRING, struct FluidSpec, material.name, .help = "For regions, inlets, interfaces and probes. Default: `fluid`."),
    MATERIAL(struct FluidSpec, material.),
    KEY("artificial_viscosity", OBJECT, struct FluidSpec, artificial_viscosity, .fallback = "{}", .members = artificial_viscosity,
        .help = "Damps particles that approach each other. Set `b` and `sound_damping` to 0 where the physical viscosity is resolved."),
    KEY("density_diffusion", NUMBER, struct FluidSpec, density_diffusion, AUTO_UP_TO(1),
        .help = "The delta of delta-SPH, which smooths pressure. Unused with summation density. Auto: 0.2, or 0.1 if `a` is above 0."),
    KEY("sound_damping", NUMBER, struct FluidSpec, sound_damping, AUTO_UP_TO(2),
        .help = "The sound damper's strength: the fraction by which the fluid is stiffer under fast compression than under slow. It damps acoustic ringing, and hardly affects surface waves. Auto: 0.5, or 0 if `a` is above 0."),
    KEY("background_pressure", NUMBER, struct FluidSpec, background_pressure, .unit = "Pa", AUTO_UP_TO(LARGEST),
        .help = "Keeps voids from opening where there is no free surface. Shifting does that with less drag. Auto: 0, or in a closed tank with a gas, its dynamic pressure at the expected speed."),
    END};

static const Parameter repulsion[] = {
    KEY("strength", NUMBER, struct RepulsionSpec, strength, .unit = "m²/s²", AUTO_ABOVE_ZERO,
        .help = "D in the repulsive force. Auto: the square of a tenth of the sound speed."),
    KEY("range", NUMBER, struct RepulsionSpec, range, .unit = "spacings", .fallback = "1", .min = 0.5, .max = 3, .help = "r0, the distance within which a wall repels."),
    END};

static const Parameter method[] = {
    KEY("kernel", CHOICE, struct MethodSpec, kernel, .fallback = "\"auto\"", CHOICES("wendland_c2", "gaussian", "auto"),
        .help = "The smoothing kernel; they reach 2h and 3h. Auto: the Gaussian."),
    KEY("h_over_spacing", NUMBER, struct MethodSpec, h_over_spacing, AUTO_UP_TO(4), .min = 0.8,
        .help = "The smoothing length h, in spacings. Auto: 1.15 for the Gaussian, or as little as 1 to fit a short period; 1.5 for Wendland's kernel."),
    KEY("density", CHOICE, struct MethodSpec, density, .fallback = "\"continuity\"", CHOICES("continuity", "summation"),
        .help = "Summation underestimates the density near a free surface; use it in closed flows only."),
    KEY("walls", CHOICE, struct MethodSpec, walls, .fallback = "\"pressure\"", CHOICES("pressure", "repulsive"),
        .help = "Repulsive walls are the paper's: frictionless, and with no meaningful pressure beside them."),
    KEY("shifting", NUMBER, struct MethodSpec, shifting, AUTO_UP_TO(1),
        .help = "The particle shifting coefficient: particles move down the gradient of their concentration, at this times c · h times that gradient. Shifting is off at a free surface, and in still water under one. Auto: 0.75 spacings / h with the Gaussian, or 0.5 with Wendland's kernel, where there is an opening, a wake, or stirred fluid that fills its domain; else 0."),
    KEY("repulsion", OBJECT, struct MethodSpec, repulsion, .fallback = "{}", .members = repulsion, .help = "For repulsive walls."),
    END};

static const Parameter integrator[] = {
    KEY("alpha", NUMBER, struct IntegratorSpec, alpha, .fallback = "0.5", .max = 1,
        .help = "0 and 1 are explicit (Verlet); 0.5 is the implicit midpoint rule."),
    KEY("dt", NUMBER, struct IntegratorSpec, dt, .unit = "s", AUTO_ABOVE_ZERO,
        .help = "Auto: the longest that sound and viscosity allow, shortened to divide the output interval."),
    KEY("cfl", NUMBER, struct IntegratorSpec, cfl, .fallback = "\"auto\"", .flags = POSITIVE | AUTOMATIC, .max = 100,
        .help = "An automatic dt is at most cfl · h / c. Auto: to suit the integrator."),
    KEY("solver", CHOICE, struct IntegratorSpec, solver, .fallback = "\"accelerated\"", CHOICES("accelerated", "fixed_point"),
        .help = "For implicit steps. `fixed_point` is the paper's plain iteration."),
    KEY("tolerance", NUMBER, struct IntegratorSpec, tolerance, .unit = "spacings", .fallback = "\"auto\"", .flags = POSITIVE | AUTOMATIC, .max = 1,
        .help = "Iteration stops when no particle would move by more. Raised, with a notice, to what the precision resolves. Auto: 1e-4, or finer with a `rheology` or where nothing damps sound."),
    KEY("max_iterations", INTEGER, struct IntegratorSpec, max_iterations, .min = 1, .max = 1e6,
        .help = "A step that needs more has failed. By default 50, or more with a `rheology`."),
    KEY("max_halvings", INTEGER, struct IntegratorSpec, max_halvings, .fallback = "5", .max = 10,
        .help = "How often a failed step may be halved before the run stops."),
    END};

static const Parameter periodic[] = {
    KEY("x", NUMBERS, struct PeriodicSpec, range[0], .unit = "m", .help = "[from, to] of one period."),
    KEY("y", NUMBERS, struct PeriodicSpec, range[1], .unit = "m", .help = "The same along y."),
    KEY("z", NUMBERS, struct PeriodicSpec, range[2], .unit = "m", .help = "The same along z."),
    END};

static const Parameter output[] = {
    KEY("interval", NUMBER, struct OutputSpec, interval, .unit = "s", AUTO_ABOVE_ZERO,
        .help = "Between frames. Auto: the whole number of steps that gives 100 frames a run, or up to twice as many in a short one."),
    KEY("formats", SET, struct OutputSpec, formats, .fallback = "[\"vtk\"]", CHOICES("vtk", "csv"),
        .help = "Of frames. An empty list writes none."),
    KEY("sample_interval", NUMBER, struct OutputSpec, sample_interval, .unit = "s", AUTO_ABOVE_ZERO,
        .help = "Between rows of the tables, to the nearest whole number of steps. Auto: about twenty acoustic times h / c, or a frame if that is less."),
    KEY("checkpoint_interval", NUMBER, struct OutputSpec, checkpoint_interval, .unit = "s", AUTO_ABOVE_ZERO,
        .help = "Simulated time between checkpoints. Auto: every two minutes by the clock, or less often if they are slow. One is always written at the end."),
    KEY("report", BOOLEAN, struct OutputSpec, report, .fallback = "true", .help = "Write report.html at the end."),
    END};

const Parameter scene_parameters[] = {
    KEY("$schema", STRING, Scene, schema, .help = "For editors; ignored."),
    KEY("version", INTEGER, Scene, version, .fallback = "1", .min = 1, .max = SCENE_VERSION, .help = "Of the scene format."),
    KEY("name", STRING, Scene, name, .help = "The report's title. Default: the file's name."),
    KEY("description", STRING, Scene, description, .help = "Shown in the report."),
    KEY("dimensions", INTEGER, Scene, dimensions, .flags = REQUIRED, .min = 2, .max = 3,
        .help = "Vectors have this many entries."),
    KEY("spacing", NUMBER, Scene, spacing, .unit = "m", .flags = REQUIRED, .min = 1e-12, .max = 1e12, .help = "Between particles."),
    KEY("gravity", VECTOR, Scene, gravity, .unit = "m/s²", .help = "Default: 9.81 down the last axis. Up is against it."),
    KEY("acceleration", OBJECT, Scene, acceleration, .members = acceleration, .help = "Added to gravity, as a function of time. For a shaken tank, it is minus the tank's own."),
    KEY("central_force", OBJECT, Scene, central_force, .members = central_force, .help = "A linear pull towards a point."),
    KEY("end_time", NUMBER, Scene, end_time, .unit = "s", ABOVE_ZERO(0), .help = "Give this or `steps`. With both, `steps` is used."),
    KEY("steps", INTEGER, Scene, steps, .max = 1e12, .help = "How many steps to take."),
    KEY("fluid", OBJECT, Scene, fluid, .fallback = "{}", .members = fluid, .help = "The first fluid, and the numerical dissipation of all fluids."),
    KEY("fluids", LIST, Scene, fluids, .members = other_fluid, .item_size = sizeof(MaterialSpec), .max = MOST_OTHER_FLUIDS,
        .help = "More fluids, which do not mix. Frames number them from 1."),
    KEY("interfaces", LIST, Scene, interfaces, .members = interface, .item_size = sizeof(InterfaceSpec), .max = MOST_INTERFACES,
        .help = "Interfacial tensions between pairs of fluids."),
    KEY("method", OBJECT, Scene, method, .fallback = "{}", .members = method, .help = "The discretisation in space."),
    KEY("integrator", OBJECT, Scene, integrator, .fallback = "{}", .members = integrator, .help = "The discretisation in time."),
    KEY("regions", LIST, Scene, regions, .members = region, .item_size = sizeof(Region), .max = 1000,
        .help = "The fluid: one shape or file each. Particles sit at cell centres; those inside a solid or an earlier region are left out. There may be none if an opening lets water in."),
    KEY("walls", LIST, Scene, walls, .members = wall, .item_size = sizeof(Wall), .max = 1000,
        .help = "Solids: one shape each, which is the wetted surface."),
    KEY("links", LIST, Scene, links, .members = links, .item_size = sizeof(LinkSpec), .max = MOST_LINKS,
        .help = "Moorings and joints of floating bodies. In 2D their forces are per metre of depth."),
    KEY("inlets", LIST, Scene, inlets, .members = inlet, .item_size = sizeof(OpeningSpec), .max = MOST_INLETS,
        .help = "Openings that let water in at a given rate: in the air, on an open face, or through a wall."),
    KEY("outlets", LIST, Scene, outlets, .members = outlet, .item_size = sizeof(OpeningSpec), .max = MOST_OUTLETS,
        .help = "Openings that let water out, and back in if they hold a pressure or a level."),
    KEY("absorbers", LIST, Scene, absorbers, .members = absorber, .item_size = sizeof(AbsorberSpec), .max = 64,
        .help = "Zones that keep waves from reflecting."),
    KEY("periodic", OBJECT, Scene, periodic, .members = periodic, .help = "Axes along which space repeats."),
    KEY("probes", LIST, Scene, probes, .members = probe, .item_size = sizeof(Probe), .max = 1000,
        .help = "Measurements written to probes.csv."),
    KEY("output", OBJECT, Scene, output, .fallback = "{}", .members = output, .help = "What is written, and how often."),
    END};
// clang-format on
