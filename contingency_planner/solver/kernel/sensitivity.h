/* The derivative of an equilibrium, by the implicit function theorem.
 *
 * An interior point leaves every row a little slack and a little force, which would blur the
 * derivative. So Newton's method first settles on the exact equilibrium, with the active rows as
 * equalities and without the others. Its last factorisation then serves for every direction.
 *
 * An equality is a very stiff row, and the method of multipliers removes what that gives way. This
 * works as well where rows repeat each other, as the ego's bounds do in the trunk.
 */

enum { EXISTS, WEAKLY_ACTIVE, SINGULAR, CONTRADICTORY, UNSETTLED };

#define STIFFNESS 1e8
#define SETTLED 1e-7 /* A smaller step, violation or negative multiplier is rounding. */
#define MAX_SETTLING_STEPS 20
#define FIRST_REACH 1e-5 /* Some backends give a bound no multiplier. So near, it is active at first. */
#define HELD 1e-9 /* How far an active row may give way, for each unit that the solution moves. */
#define MAX_PASSES 40
#define KINK 1e-6 /* A row that so small a change would switch is weakly active. */

/* sensitivity.py mirrors this struct, and explains the arrays. */
typedef struct {
  int count, checks_minimum;
  const double *start, *weights, *parameters;
  double *iterates, *costs, *memory;
  int step, row; /* Where it is weakly active. A bound's row is NG plus its entry of z. */
} Directions;

typedef struct {
  Factors factors;
  double *gradients; /* (steps, NZ) how a direction changes the players' conditions, with z held. */
  double *shifts;    /* Likewise for the rows. */
} Work;

static long lay_out_work(Work *work, const Call *call, double *memory) {
  const long steps = (long)call->branches * call->steps, trunk = call->trunk_steps;
  double **arrays[] = {&work->factors.columns, &work->factors.left, &work->gradients, &work->shifts};
  const long sizes[] = {steps * NU * NZ, call->branches * trunk * NZ * trunk * TRUNK_SIZE, steps * NZ,
                        steps * MAX_ROWS};
  long used = 0;
  FOR(i, 4) *arrays[i] = memory ? memory + used : 0, used += sizes[i];
  return used;
}

long work_needed(const Call *call) {
  Work work;
  return lay_out_work(&work, call, 0);
}

/* Of a row's value and its multiplier, one is nearly zero, and the larger says which. An active row
 * is stiff in proportion to the scales of the players whom it moves, whatever its unit. */
static void choose_active_rows(Tree *tree, double reach) {
  FOR(step, tree->steps) {
    const int k = step / tree->call->steps;
    const double *scales = tree->scales + k * NZ, *jacobian = tree->stages[step].jacobian;
    double softness[MAX_ROWS] = {0};
    UNROLLED(i, JACOBIAN_SIZE) softness[JACOBIAN_ROWS[i]] += jacobian[i] * jacobian[i] / scales[JACOBIAN_COLUMNS[i]];
    FOR(b, tree->bounds) softness[NG + b] = 1 / scales[tree->bound_entries[b]];
    FOR(r, tree->rows_per_step) {
      const int i = step * tree->rows_per_step + r;
      const double multiplier = tree->point.multipliers[i];
      const int is_active = softness[r] > 0 && multiplier * softness[r] + reach > tree->c[i];
      tree->stiffness[i] = is_active ? STIFFNESS / softness[r] : 0;
      tree->pull[i] = is_active ? multiplier - tree->stiffness[i] * tree->c[i] : 0;
    }
  }
}

/* The largest size among these. A NaN counts as infinite. */
static double largest(const double *values, int count) {
  double result = 0;
  PRAGMA(omp simd reduction(max : result))
  FOR(i, count) result = MAX(result, MIN(fabs(values[i]), INFINITY));
  return result;
}

/* Of the active rows whose multiplier the step makes negative, lets go of the one that had the least.
 * The others may be negative only because of it. Returns whether there was one. */
static int release_row(Tree *tree) {
  int weakest = -1;
  double least = INFINITY;
  FOR(i, tree->rows) if (tree->direction.multipliers[i] * STIFFNESS < -SETTLED * tree->stiffness[i]) {
    const double force = tree->point.multipliers[i] / tree->stiffness[i];
    if (force < least) least = force, weakest = i;
  }
  if (weakest >= 0) tree->stiffness[weakest] = tree->pull[weakest] = 0;
  return weakest >= 0;
}

/* No step is taken with a row that is wrongly active, which could lead to another equilibrium. */
static int settle(Tree *tree, Factors *kept) {
  const Point p = tree->point, d = tree->direction;
  FOR(iteration, MAX_SETTLING_STEPS) {
    evaluate(tree, &p);
    choose_active_rows(tree, iteration ? 0 : FIRST_REACH);
    do {
      if (!factorise_and_keep(tree, kept)) return iteration ? UNSETTLED : SINGULAR;
      FOR(k, tree->call->branches) sweep_forward(tree, k);
    } while (release_row(tree));

    double error = largest(d.z, tree->steps * NZ);
    FOR(i, tree->rows) error = MAX(error, tree->stiffness[i] ? fabs(tree->c[i]) : -tree->c[i]);
    memcpy(tree->trial.multipliers, d.multipliers, tree->rows * sizeof(double));
    sweep_costates(tree, tree->stages, 1, 0);
    add_scaled(p.z, 1, d.z, tree->steps * NZ);
    memcpy(p.multipliers, d.multipliers, tree->rows * sizeof(double));
    memcpy(p.costates, tree->trial.costates, tree->steps * NX * sizeof(double));
    if (error < SETTLED) return EXISTS;
  }
  return UNSETTLED;
}

/* Fills `gradients` and `shifts` for direction d. The branch's weight comes after the parameters. */
static void disturb(const Tree *tree, Work *work, const Directions *given, int d) {
  const Call *call = tree->call;
  memset(work->gradients, 0, tree->steps * NZ * sizeof(double));
  memset(work->shifts, 0, tree->rows * sizeof(double));
  FOR(step, tree->steps) {
    const Stage *stage = tree->stages + step;
    double change[NP + 1], *gradient = work->gradients + step * NZ;
    double *shifts = work->shifts + step * tree->rows_per_step;
    memcpy(change, given->parameters + ((long)d * tree->steps + step) * NP, NP * sizeof(double));
    change[NP] = call->cost_scales[0] * given->weights[d * call->branches + step / call->steps];
    /* A derivative by something that does not change may be infinite, and does not count. */
    UNROLLED(i, MIXED_SIZE) if (change[MIXED_COLUMNS[i]]) {
      gradient[MIXED_ROWS[i]] += stage->mixed[i] * change[MIXED_COLUMNS[i]];
    }
    UNROLLED(i, SHIFT_SIZE) if (change[SHIFT_COLUMNS[i]] && is_on(tree, step, SHIFT_ROWS[i])) {
      shifts[SHIFT_ROWS[i]] += stage->shift[i] * change[SHIFT_COLUMNS[i]];
    }
  }
}

/* Fills the direction. Returns 0 if the active rows cannot all follow the change. */
static int follow(Tree *tree, const Work *work, const double *start_change) {
  const Point d = tree->direction;
  double *const last = tree->trial.multipliers;
  memset(d.multipliers, 0, tree->rows * sizeof(double));
  FOR(pass, MAX_PASSES) {
    memcpy(last, d.multipliers, tree->rows * sizeof(double));
    FOR(i, tree->rows) tree->pull[i] = last[i] - tree->stiffness[i] * work->shifts[i];
    solve_again(tree, &work->factors, work->gradients, start_change);
    const double moved = largest(d.z, tree->steps * NZ);
    double given_way = 0;
    FOR(i, tree->rows) if (tree->stiffness[i]) {
      given_way = MAX(given_way, fabs(d.multipliers[i] - last[i]) / tree->stiffness[i]);
    }
    if (given_way <= HELD * MAX(moved, 1e-3)) return isfinite(moved);
  }
  return 0;
}

/* Looks for a row that the least move along the direction would make active or inactive. */
static int has_kink(const Tree *tree, const Work *work, Directions *given) {
  FOR(step, tree->steps) {
    const double *z = tree->direction.z + step * NZ, *jacobian = tree->stages[step].jacobian;
    double rates[MAX_ROWS] = {0};
    UNROLLED(i, JACOBIAN_SIZE) rates[JACOBIAN_ROWS[i]] += jacobian[i] * z[JACOBIAN_COLUMNS[i]];
    FOR(b, tree->bounds) rates[NG + b] = z[tree->bound_entries[b]];
    FOR(r, tree->rows_per_step) {
      const int i = step * tree->rows_per_step + r;
      double margin = tree->c[i], rate = fabs(rates[r] + work->shifts[i]);
      if (tree->stiffness[i]) {
        const double softness = STIFFNESS / tree->stiffness[i];
        margin = softness * tree->point.multipliers[i], rate = softness * fabs(tree->direction.multipliers[i]);
      }
      if (rate > KINK && margin < KINK * rate) {
        given->step = step, given->row = r < NG ? r : NG + tree->bound_entries[r - NG];
        return 1;
      }
    }
  }
  return 0;
}

static void write_direction(const Tree *tree, Directions *given, int d) {
  Call call = *tree->call;
  Tree writer = *tree;
  call.iterate = given->iterates + (long)d * tree->steps * COLUMNS, writer.call = &call;
  write_iterate(&writer, &tree->direction);
  FOR(step, tree->steps) {
    const double *slopes = tree->stages[step].ego_cost;
    const double *change = given->parameters + ((long)d * tree->steps + step) * NP;
    double sum = dot(slopes, tree->direction.z + step * NZ, NZ);
    FOR(i, NP) if (change[i]) sum += slopes[NZ + i] * change[i];
    given->costs[d * call.branches + step / call.steps] += sum;
  }
}

/* Leaves the exact equilibrium in the call's iterate. Where it is weakly active, the directions
 * are still filled, with the derivative on one side. */
int differentiate(Call *call, Directions *given) {
  Tree tree;
  Work work;
  set_up(&tree, call);
  lay_out_work(&work, call, given->memory);
  read_iterate(&tree);
  tree.allows_reversal = 1;
  int status = settle(&tree, &work.factors);
  if (status != EXISTS) return status;
  write_iterate(&tree, &tree.point);

  FOR(step, tree.steps) FOR(i, NX) tree.stages[step].defect[i] = tree.direction.costates[step * NX + i] = 0;
  FOR(d, given->count) {
    disturb(&tree, &work, given, d);
    if (!follow(&tree, &work, given->start + d * NX)) return CONTRADICTORY;
    if (status == EXISTS && has_kink(&tree, &work, given)) status = WEAKLY_ACTIVE;
    write_direction(&tree, given, d);
  }
  if (given->checks_minimum && !is_convex(&tree, 0)) return UNSETTLED;
  return status;
}
