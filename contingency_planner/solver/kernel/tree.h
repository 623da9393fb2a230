/* The data of a solve, and the game's functions evaluated on it.
 *
 * The generated code before this file defines the sizes NX, NU, NG, NP and TRUNK_SIZE, the sparsity
 * tables, the struct Stage, and evaluate_stage(). A "step" is one of the K*N stages, branch by
 * branch. Its variables are z = (u, x+), and its "rows" are its inequalities c(z) >= 0: first the NG
 * constraints, then one for each finite bound.
 *
 * With GENERAL_SUM the game has no potential. `gradient` then holds each player's own gradient,
 * `hessian` is its Jacobian and is not symmetric, and each nonzero of a constraint's Jacobian acts
 * on its player by one of the RESPONSIBILITIES.
 */
#include <math.h>
#include <string.h>

#define NZ (NU + NX)
#define MAX_ROWS (NG + 2 * NZ)
#define PRAGMA(text) _Pragma(#text)
#define FOR(i, n) for (int i = 0; i < (n); i++)
/* Unrolled over a constant table, a sparse loop becomes straight-line code. */
#define UNROLLED(i, n) PRAGMA(GCC unroll 256) FOR(i, n)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
/* The force of a unit multiplier along nonzero i of the Jacobian. */
#define FORCE(stage, i) ((stage)->jacobian[i] * (GENERAL_SUM ? RESPONSIBILITIES[i] : 1))

/* What the caller gives. structured.py mirrors this struct, and problem.py explains the arrays. */
typedef struct {
  int branches, steps, trunk_steps;
  double tolerance, seconds;
  const int *variants;
  const double *start, *weights, *parameters, *floors, *lower, *upper;
  const double *cost_scales, *constraint_scales;
  double *iterate, *memory;
  int iterations;
  double residual;
} Call;

/* A point, or a direction. A row reads c + elastic = slack, and has one multiplier. */
typedef struct {
  double *z, *costates, *slacks, *elastics, *multipliers;
} Point;

typedef struct {
  const Call *call;
  int steps, rows_per_step, rows; /* Over all branches. */
  int allows_reversal;            /* Of the sign of a coupled sweep's pivots. */
  int bounds, bound_entries[2 * NZ];
  double bound_signs[2 * NZ], bound_values[2 * NZ];

  Point point, trial, direction;
  Stage *stages, *old_stages; /* At the point last evaluated, and where the line search began. */
  double *c;
  double *scales;           /* (K, NZ): the weight in the potential of each variable's player. */
  double *shares, *caps;    /* Each row's part of the barrier, and the price of its elastic. */
  double *stiffness, *pull; /* A row's new multiplier is pull - stiffness * (change in c). */
  double *gains, *trunk_gains, *coupling, *schur, *trunk_step;
} Tree;

/* Divides the caller's memory. Returns how many doubles that takes. */
static long lay_out(Tree *tree, const Call *call) {
  const long steps = (long)call->branches * call->steps, rows = steps * MAX_ROWS;
  const long trunk = (long)call->trunk_steps * TRUNK_SIZE;
  long used = 0;
#define TAKE(count) (used += (count), call->memory ? call->memory + used - (count) : 0)
  Point *points[] = {&tree->point, &tree->trial, &tree->direction};
  FOR(i, 3) {
    points[i]->z = TAKE(steps * NZ);
    points[i]->costates = TAKE(steps * NX);
    points[i]->slacks = TAKE(rows);
    points[i]->elastics = TAKE(rows);
    points[i]->multipliers = TAKE(rows);
  }
  double **by_row[] = {&tree->c, &tree->shares, &tree->caps, &tree->stiffness, &tree->pull};
  FOR(i, 5) *by_row[i] = TAKE(rows);
  tree->stages = (Stage *)TAKE(steps * (long)(sizeof(Stage) / sizeof(double)));
  tree->old_stages = (Stage *)TAKE(steps * (long)(sizeof(Stage) / sizeof(double)));
  tree->scales = TAKE(call->branches * NZ);
  tree->gains = TAKE(steps * NU * (NZ + 1));
  tree->trunk_gains = TAKE(call->branches * call->trunk_steps * NU * trunk);
  tree->coupling = TAKE(4 * NZ * trunk);
  tree->schur = TAKE(trunk * trunk);
  tree->trunk_step = TAKE(trunk);
#undef TAKE
  return used;
}

long memory_needed(const Call *call) {
  Tree tree;
  return lay_out(&tree, call);
}

static void set_up(Tree *tree, const Call *call) {
  lay_out(tree, call);
  tree->call = call;
  tree->bounds = tree->allows_reversal = 0;
  FOR(i, NZ) FOR(side, 2) {
    const double value = side ? call->upper[i] : call->lower[i];
    if (isinf(value)) continue;
    tree->bound_entries[tree->bounds] = i;
    tree->bound_signs[tree->bounds] = side ? -1 : 1;
    tree->bound_values[tree->bounds++] = value;
  }
  tree->steps = call->branches * call->steps;
  tree->rows_per_step = NG + tree->bounds;
  tree->rows = tree->steps * tree->rows_per_step;
  FOR(k, call->branches) FOR(i, NZ) {
    tree->scales[k * NZ + i] = call->cost_scales[OWNERS[i]] * (OWNERS[i] ? 1 : call->weights[k]);
  }
}

static inline int is_on(const Tree *tree, int step, int row) {
  return tree->call->floors[step * NG + row] > -INFINITY;
}

/* The rows' values. One that is switched off is the constant 1. */
static void evaluate_rows(Tree *tree, const Point *at, int step) {
  double *c = tree->c + step * tree->rows_per_step;
  Stage *stage = tree->stages + step;
  FOR(r, NG) {
    c[r] = is_on(tree, step, r) ? stage->constraints[r] - tree->call->floors[step * NG + r] : 1;
  }
  UNROLLED(i, JACOBIAN_SIZE) {
    if (!is_on(tree, step, JACOBIAN_ROWS[i])) stage->jacobian[i] = 0;
  }
  FOR(b, tree->bounds) {
    const double value = at->z[step * NZ + tree->bound_entries[b]];
    c[NG + b] = tree->bound_signs[b] * (value - tree->bound_values[b]);
  }
}

/* Fills `stages` and `c`, and returns the potential. */
static double evaluate(Tree *tree, const Point *at) {
  const Call *call = tree->call;
  double potential = 0, weights[PLAYERS];
  FOR(k, call->branches) {
    FOR(i, PLAYERS) weights[i] = call->cost_scales[i] * (i ? 1 : call->weights[k]);
    FOR(t, call->steps) {
      const int step = k * call->steps + t;
      const double *z = at->z + step * NZ;
      const double *inputs[] = {t ? z - NX : call->start,
                                z,
                                call->parameters + step * NP,
                                weights,
                                at->costates + step * NX,
                                at->multipliers + step * tree->rows_per_step};
      evaluate_stage(call->variants[k], inputs, tree->stages + step);
      evaluate_rows(tree, at, step);
      potential += tree->stages[step].cost[0];
    }
  }
  return potential;
}

/* gradient -= (the rows' Jacobian)' * multipliers, for one step. */
static inline void subtract_rows(const Tree *tree, const Stage *stage, const double *multipliers,
                                 double *restrict gradient) {
  UNROLLED(i, JACOBIAN_SIZE) {
    gradient[JACOBIAN_COLUMNS[i]] -= FORCE(stage, i) * multipliers[JACOBIAN_ROWS[i]];
  }
  FOR(b, tree->bounds) gradient[tree->bound_entries[b]] -= tree->bound_signs[b] * multipliers[NG + b];
}
