/* The Newton step: a Riccati sweep for each branch, and a Schur complement on the trunk.
 *
 * With the rows eliminated, the step minimises a quadratic under the linearised dynamics. Going
 * backwards, the cost to go is a quadratic in the state and in v, the trunk controls passed so far:
 *
 *     x'Px/2 + p'x + x'Sv + v'(schur)v/2 + (trunk_step)'v
 *
 * The last two terms add up over the branches. All pivots are positive exactly when the Hessian is
 * positive definite on the dynamics, so the sweep is the inertia test too.
 *
 * A general-sum game takes two sweeps. The first sees only how each player's conditions depend on
 * its own variables. That is symmetric, and tests that each player faces a minimum. The second is
 * `coupled`: P takes the state to all players' costates, and Cholesky's method becomes LU.
 */

#define VECTORS ((NZ + 3) / 4)
#define LEAST_PIVOT 1e-10
#define SPECIALISED static inline __attribute__((always_inline))

/* A row of a matrix over z, padded with zeros to whole vector registers. */
typedef double Vector __attribute__((vector_size(4 * sizeof(double))));
typedef union {
  Vector vectors[VECTORS];
  double at[4 * VECTORS];
} Row;

typedef struct {
  Row matrix[4 * VECTORS], gradient;
} Quadratic;

static inline void add_scaled(double *restrict to, double scale, const double *restrict from,
                              int count) {
  FOR(i, count) to[i] += scale * from[i];
}

static inline void add_row(Row *to, double scale, const Row *from) {
  UNROLLED(v, VECTORS) to->vectors[v] += scale * from->vectors[v];
}

SPECIALISED void add_entry(Quadratic *q, int row, int column, double value, int coupled) {
  if (coupled) q->matrix[column].at[row] += value;
  else if (!GENERAL_SUM || OWNERS[row] == OWNERS[column]) q->matrix[row].at[column] += value;
}

/* Turns the cost to go into a quadratic in (u, x+), and adds this step's own terms. If `coupled`,
 * the matrix is left transposed, and `substitute` turns it back. */
SPECIALISED void add_step(const Tree *tree, int step, const double *scales, double regularisation,
                          int coupled, Quadratic *q) {
  const Stage *stage = tree->stages + step;
  const double *stiffness = tree->stiffness + step * tree->rows_per_step;
  Row is_state;
  UNROLLED(i, 4 * VECTORS) is_state.at[i] = i >= NU && i < NZ;
  UNROLLED(i, NZ) UNROLLED(v, VECTORS) {
    q->matrix[i].vectors[v] = i < NU ? (Vector){0} : q->matrix[i].vectors[v] * is_state.vectors[v];
  }
  /* Rounding makes P a little asymmetric, and unstable dynamics would amplify that. */
  if (coupled || step % 4 == 0)
    for (int i = NU; i < NZ; i++)
      for (int j = NU; j < i; j++) {
        const double below = q->matrix[i].at[j];
        q->matrix[i].at[j] = q->matrix[j].at[i];
        if (coupled) q->matrix[j].at[i] = below;
      }
  UNROLLED(i, NZ) {
    q->matrix[i].at[i] += regularisation * scales[i];
    q->gradient.at[i] = stage->gradient[i] + (i < NU ? 0 : q->gradient.at[i]);
  }
  UNROLLED(i, HESSIAN_SIZE) add_entry(q, HESSIAN_ROWS[i], HESSIAN_COLUMNS[i], stage->hessian[i], coupled);
  UNROLLED(i, PAIR_SIZE) {
    const int a = PAIR_ROWS[i], b = PAIR_COLUMNS[i]; /* Two nonzeros of one constraint. */
    const double value = stiffness[JACOBIAN_ROWS[a]] * FORCE(stage, a) * stage->jacobian[b];
    add_entry(q, JACOBIAN_COLUMNS[a], JACOBIAN_COLUMNS[b], value, coupled);
  }
  FOR(b, tree->bounds) {
    q->matrix[tree->bound_entries[b]].at[tree->bound_entries[b]] += stiffness[NG + b];
  }
  subtract_rows(tree, stage, tree->pull + step * tree->rows_per_step, q->gradient.at);
}

/* to = T' * from, where T takes (u, x) to (u, x+). With `transposed`, from' takes from's place. */
static inline void times_dynamics(const double *restrict dynamics, const Row *restrict from,
                                  int transposed, Row *restrict to) {
  PRAGMA(GCC unroll 1)
  FOR(v, VECTORS) {
    const Row *four = from + 4 * v;
    Vector in[NZ], out[NZ];
    UNROLLED(i, NZ) {
      in[i] = transposed ? (Vector){four[0].at[i], four[1].at[i], four[2].at[i], four[3].at[i]}
                         : from[i].vectors[v];
      out[i] = i < NU ? in[i] : (Vector){0};
    }
    UNROLLED(i, DYNAMICS_SIZE) out[DYNAMICS_COLUMNS[i]] += dynamics[i] * in[NU + DYNAMICS_ROWS[i]];
    UNROLLED(i, NZ) to[i].vectors[v] = out[i];
  }
}

/* Substitutes the dynamics, which turns a quadratic in (u, x+) into one in (u, x). */
static inline void substitute(const Stage *stage, Quadratic *q, Row *scratch) {
  Row slope = q->gradient;
  UNROLLED(i, NX) add_row(&slope, stage->defect[i], q->matrix + NU + i);
  UNROLLED(i, NZ) q->gradient.at[i] = i < NU ? slope.at[i] : 0;
  UNROLLED(i, DYNAMICS_SIZE) {
    q->gradient.at[DYNAMICS_COLUMNS[i]] += stage->dynamics[i] * slope.at[NU + DYNAMICS_ROWS[i]];
  }
  times_dynamics(stage->dynamics, q->matrix, 0, scratch);
  times_dynamics(stage->dynamics, scratch, 1, q->matrix);
  UNROLLED(i, CURVATURE_SIZE) {
    q->matrix[CURVATURE_ROWS[i]].at[CURVATURE_COLUMNS[i]] += stage->curvature[i];
  }
}

/* Minimises over the controls from `first` on. Control j is then minus row j of `gains` times the
 * controls before it, the state and 1. Returns 0 at a pivot that is not positive. */
static inline int eliminate(Quadratic *q, int first, const double *scales,
                            double gains[restrict NU][NZ + 1], double pivots[NU]) {
  for (int j = NU - 1; j >= first; j--) {
    const Row row = q->matrix[j];
    if (!((pivots[j] = row.at[j]) > LEAST_PIVOT * scales[j])) return 0;
    const double inverse = 1 / pivots[j];
    FOR(i, NZ) gains[j][i] = inverse * q->matrix[j].at[i];
    gains[j][NZ] = inverse * q->gradient.at[j];
    FOR(i, j) add_row(q->matrix + i, -gains[j][i], &row);
    add_row(&q->gradient, -gains[j][NZ], &row);
  }
  for (int i = NU; i < NZ; i++) {
    Row row = q->matrix[i];
    UNROLLED(j, NU) if (j >= first) add_row(&row, -gains[j][i], q->matrix + j);
    q->matrix[i] = row;
  }
  return 1;
}

/* The same for a matrix that is not symmetric. `factors` are its columns, as `gains` are its rows.
 * A pivot may be negative only if the tree `allows_reversal`. */
static inline int eliminate_coupled(const Tree *tree, Quadratic *q, int first, const double *scales,
                                    double gains[restrict NU][NZ + 1], Row factors[NU], double pivots[NU]) {
  for (int j = NU - 1; j >= first; j--) {
    const Row row = q->matrix[j];
    const double pivot = pivots[j] = row.at[j], inverse = 1 / pivot;
    if (!((tree->allows_reversal ? fabs(pivot) : pivot) > LEAST_PIVOT * scales[j])) return 0;
    FOR(i, NZ) gains[j][i] = inverse * row.at[i];
    gains[j][NZ] = inverse * q->gradient.at[j];
    const double own = q->gradient.at[j];
    UNROLLED(i, NZ) if (i < j || i >= NU) {
      const double factor = factors[j].at[i] = inverse * q->matrix[i].at[j];
      add_row(q->matrix + i, -factor, &row);
      q->gradient.at[i] -= factor * own;
    }
  }
  return 1;
}

/* S after `substitute`. Only the `count` columns of later steps are in use yet. */
static inline void carry(const Stage *stage, const double *old, double *new, int size, int count) {
  FOR(i, NZ) memset(new + i * size, 0, count * sizeof(double));
  FOR(i, DYNAMICS_SIZE) {
    add_scaled(new + DYNAMICS_COLUMNS[i] * size, stage->dynamics[i],
               old + (NU + DYNAMICS_ROWS[i]) * size, count);
  }
}

/* Does to S and the Schur complement what `substitute` and `eliminate` did to P, then adds this
 * step's trunk controls to v. `right` is how v acts on the costates, and `left` is how the state
 * acts on v's conditions. Unless `coupled` they are one, and only the upper triangle of the Schur
 * complement is kept. */
SPECIALISED void couple(Tree *tree, int k, int t, const Quadratic *q, const double pivots[NU],
                        const Row factors[NU], int coupled) {
  const Call *call = tree->call;
  const int size = call->trunk_steps * TRUNK_SIZE, own = t * TRUNK_SIZE, later = own + TRUNK_SIZE;
  const int count = size - later, step = k * call->steps + t, to_left = coupled * 2 * NZ * size;
  const Stage *stage = tree->stages + step;
  const double *old = tree->coupling + (t % 2) * NZ * size + later;
  double *right = tree->coupling + (1 - t % 2) * NZ * size + later, *left = right + to_left;

  FOR(i, NX) add_scaled(tree->trunk_step + later, stage->defect[i], old + to_left + (NU + i) * size, count);
  carry(stage, old, right, size, count);
  if (coupled) carry(stage, old + to_left, left, size, count);
  for (int j = NU - 1; j >= TRUNK_SIZE; j--) {
    const double *gain = tree->gains + (step * NU + j) * (NZ + 1);
    const double *row = right + j * size, *column = left + j * size;
    double *trunk_gain = tree->trunk_gains + ((k * call->trunk_steps + t) * NU + j) * (long)size + later;
    FOR(a, count) trunk_gain[a] = row[a] / pivots[j];
    FOR(i, NZ) if (i < j || i >= NU) {
      add_scaled(left + i * size, -gain[i], column, count);
      if (coupled) add_scaled(right + i * size, -factors[j].at[i], row, count);
    }
    add_scaled(tree->trunk_step + later, -gain[NZ], column, count);
    FOR(a, count) {
      const int from = coupled ? 0 : a;
      add_scaled(tree->schur + (later + a) * size + later + from, -column[a], trunk_gain + from, count - from);
    }
  }
  FOR(j, TRUNK_SIZE) {
    double *schur = tree->schur + (own + j) * size;
    add_scaled(schur + own, 1, q->matrix[j].at, TRUNK_SIZE);
    add_scaled(schur + later, 1, right + j * size, count);
    if (coupled) FOR(a, count) tree->schur[(later + a) * size + own + j] += left[j * size + a];
    tree->trunk_step[own + j] += q->gradient.at[j];
    for (int i = NU; i < NZ; i++) {
      if (coupled) right[i * size - TRUNK_SIZE + j] = q->matrix[i].at[j];
      left[i * size - TRUNK_SIZE + j] = coupled ? q->matrix[j].at[i] : q->matrix[i].at[j];
    }
  }
}

SPECIALISED int sweep_back(Tree *tree, int k, double regularisation, int coupled) {
  const Call *call = tree->call;
  const double *scales = tree->scales + k * NZ;
  Quadratic to_go = {0};
  Row scratch[4 * VECTORS] = {0}, factors[NU];
  for (int t = call->steps - 1; t >= 0; t--) {
    const int step = k * call->steps + t, in_trunk = t < call->trunk_steps;
    const int first = in_trunk ? TRUNK_SIZE : 0;
    double pivots[NU], (*gains)[NZ + 1] = (double(*)[NZ + 1])tree->gains + step * NU;
    add_step(tree, step, scales, regularisation, coupled, &to_go);
    substitute(tree->stages + step, &to_go, scratch);
    if (!(coupled ? eliminate_coupled(tree, &to_go, first, scales, gains, factors, pivots)
                  : eliminate(&to_go, first, scales, gains, pivots)))
      return 0;
    if (in_trunk) couple(tree, k, t, &to_go, pivots, factors, coupled);
  }
  return 1;
}

/* Replaces the gradient in `trunk_step` by the step itself. */
SPECIALISED int solve_trunk(Tree *tree, int coupled) {
  const int size = tree->call->trunk_steps * TRUNK_SIZE;
  double *v = tree->trunk_step;
  FOR(j, size) {
    const double *row = tree->schur + j * size;
    if (!((coupled && tree->allows_reversal ? fabs(row[j]) : row[j]) > LEAST_PIVOT)) return 0;
    const double inverse = 1 / row[j];
    for (int i = j + 1; i < size; i++) {
      const int from = coupled ? j + 1 : i;
      const double factor = inverse * (coupled ? tree->schur[i * size + j] : row[i]);
      add_scaled(tree->schur + i * size + from, -factor, row + from, size - from);
      v[i] -= factor * v[j];
    }
  }
  for (int j = size - 1; j >= 0; j--) {
    const double *row = tree->schur + j * size;
    for (int i = j + 1; i < size; i++) v[j] += row[i] * v[i];
    v[j] /= -row[j];
  }
  return 1;
}

static inline double dot(const double *a, const double *b, int count) {
  double sum = 0;
  PRAGMA(omp simd reduction(+ : sum))
  FOR(i, count) sum += a[i] * b[i];
  return sum;
}

/* The step in z, and the rows' new multipliers. */
static void sweep_forward(Tree *tree, int k) {
  const Call *call = tree->call;
  const int size = call->trunk_steps * TRUNK_SIZE;
  double before[NZ] = {0}; /* The step in (u, x). */
  FOR(t, call->steps) {
    const int step = k * call->steps + t, in_trunk = t < call->trunk_steps;
    const int later = (t + 1) * TRUNK_SIZE, first_row = step * tree->rows_per_step;
    const Stage *stage = tree->stages + step;
    FOR(j, NU) {
      if (in_trunk && j < TRUNK_SIZE) {
        before[j] = tree->trunk_step[t * TRUNK_SIZE + j];
        continue;
      }
      const double *gain = tree->gains + (step * NU + j) * (NZ + 1);
      double sum = gain[NZ] + dot(gain + NU, before + NU, NX);
      FOR(i, j) sum += gain[i] * before[i];
      if (in_trunk) {
        const long row = (k * call->trunk_steps + t) * NU + j;
        sum += dot(tree->trunk_gains + row * size + later, tree->trunk_step + later, size - later);
      }
      before[j] = -sum;
    }
    double z[NZ], changes[NG + 1] = {0};
    FOR(i, NZ) z[i] = i < NU ? before[i] : stage->defect[i - NU];
    UNROLLED(i, DYNAMICS_SIZE) {
      z[NU + DYNAMICS_ROWS[i]] += stage->dynamics[i] * before[DYNAMICS_COLUMNS[i]];
    }
    memcpy(tree->direction.z + step * NZ, z, sizeof z);
    memcpy(before, z, sizeof z);

    UNROLLED(i, JACOBIAN_SIZE) changes[JACOBIAN_ROWS[i]] += stage->jacobian[i] * z[JACOBIAN_COLUMNS[i]];
    double *multipliers = tree->direction.multipliers + first_row;
    const double *pull = tree->pull + first_row, *stiffness = tree->stiffness + first_row;
    FOR(r, NG) multipliers[r] = pull[r] - stiffness[r] * changes[r];
    FOR(b, tree->bounds) {
      const double change = tree->bound_signs[b] * z[tree->bound_entries[b]];
      multipliers[NG + b] = pull[NG + b] - stiffness[NG + b] * change;
    }
  }
}

/* The trial point's costates: those that make the linearised problem stationary in the states,
 * after `length` of the step and with the trial point's multipliers. Interpolating them instead
 * would leave them at odds with multipliers that took another step, and spoil the next Hessian. */
static void sweep_costates(Tree *tree, const Stage *stages, double length, double regularisation) {
  FOR(k, tree->call->branches) {
    double carried[NZ] = {0};
    for (int t = tree->call->steps - 1; t >= 0; t--) {
      const int step = k * tree->call->steps + t;
      const Stage *stage = stages + step;
      const double *direction = tree->direction.z + step * NZ;
      double sum[NZ], z[NZ], before[NZ];
      UNROLLED(i, NZ) {
        z[i] = length * direction[i];
        before[i] = i < NU ? z[i] : t ? length * direction[i - NZ] : 0;
        sum[i] = carried[i] + stage->gradient[i] + regularisation * tree->scales[k * NZ + i] * z[i];
        carried[i] = 0;
      }
      UNROLLED(i, HESSIAN_SIZE) sum[HESSIAN_ROWS[i]] += stage->hessian[i] * z[HESSIAN_COLUMNS[i]];
      subtract_rows(tree, stage, tree->trial.multipliers + step * tree->rows_per_step, sum);
      UNROLLED(i, NX) tree->trial.costates[step * NX + i] = sum[NU + i];
      UNROLLED(i, DYNAMICS_SIZE) {
        carried[DYNAMICS_COLUMNS[i]] += stage->dynamics[i] * sum[NU + DYNAMICS_ROWS[i]];
      }
      UNROLLED(i, CURVATURE_SIZE) {
        carried[CURVATURE_ROWS[i]] += stage->curvature[i] * before[CURVATURE_COLUMNS[i]];
      }
    }
  }
}

SPECIALISED int factorise(Tree *tree, double regularisation, int coupled) {
  const long size = tree->call->trunk_steps * TRUNK_SIZE;
  memset(tree->schur, 0, size * size * sizeof(double));
  memset(tree->trunk_step, 0, size * sizeof(double));
  FOR(k, tree->call->branches) if (!sweep_back(tree, k, regularisation, coupled)) return 0;
  return solve_trunk(tree, coupled);
}

/* Whether the Hessian, with `regularisation` times the scales on its diagonal, has the inertia of a
 * minimum: the potential's, or else each player's own. */
static int is_convex(Tree *tree, double regularisation) { return factorise(tree, regularisation, 0); }

/* Fills the direction's z, and its multipliers with their new values. Returns 0 at a wrong inertia. */
static int newton_step(Tree *tree, double regularisation) {
  if (!is_convex(tree, regularisation)) return 0;
  if (GENERAL_SUM && !factorise(tree, regularisation, 1)) return 0;
  FOR(k, tree->call->branches) sweep_forward(tree, k);
  return 1;
}
