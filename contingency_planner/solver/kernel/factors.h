/* The coupled sweep of riccati.h with its factors kept, so that further right-hand sides are cheap. */

#define SINGULAR_PIVOT 1e-7 /* Times its player's scale. Stiff rows leave rounding errors below this. */

typedef struct {
  double *columns; /* (steps, NU, NZ): the `factors` of each control, with its pivot on the diagonal. */
  double *left;    /* (K, trunk steps, NZ, trunk): `left` as `couple` leaves it. */
} Factors;

static double *left_of(const Tree *tree, const Factors *kept, int k, int t) {
  const long steps = tree->call->trunk_steps;
  return kept->left + (k * steps + t) * NZ * steps * TRUNK_SIZE;
}

/* Leaves Newton's step ready for `sweep_forward`. Returns 0 if the system is singular. */
static int factorise_and_keep(Tree *tree, Factors *kept) {
  const Call *call = tree->call;
  const long size = call->trunk_steps * TRUNK_SIZE;
  memset(tree->schur, 0, size * size * sizeof(double));
  memset(tree->trunk_step, 0, size * sizeof(double));
  FOR(k, call->branches) {
    const double *scales = tree->scales + k * NZ;
    Quadratic to_go = {0};
    Row scratch[4 * VECTORS] = {0}, factors[NU] = {0};
    for (int t = call->steps - 1; t >= 0; t--) {
      const int step = k * call->steps + t, in_trunk = t < call->trunk_steps;
      const int first = in_trunk ? TRUNK_SIZE : 0;
      double pivots[NU], (*gains)[NZ + 1] = (double(*)[NZ + 1])tree->gains + step * NU;
      add_step(tree, step, scales, 0, 1, &to_go);
      substitute(tree->stages + step, &to_go, scratch);
      if (!eliminate_coupled(tree, &to_go, first, scales, gains, factors, pivots)) return 0;
      for (int j = first; j < NU; j++) {
        if (fabs(pivots[j]) < SINGULAR_PIVOT * scales[j]) return 0;
        double *column = kept->columns + (step * NU + j) * NZ;
        memcpy(column, factors[j].at, NZ * sizeof(double));
        column[j] = pivots[j];
      }
      if (!in_trunk) continue;
      couple(tree, k, t, &to_go, pivots, factors, 1);
      const double *left = tree->coupling + (3 - t % 2) * NZ * size;
      memcpy(left_of(tree, kept, k, t), left, NZ * size * sizeof(double));
    }
  }
  if (!solve_trunk(tree, 1)) return 0;
  FOR(j, size) if (fabs(tree->schur[j * size + j]) < SINGULAR_PIVOT * call->cost_scales[0]) return 0;
  return 1;
}

/* What `sweep_back` does to the gradient alone, for these `gradients` (steps, NZ) and the rows' pull. */
static void carry_back(Tree *tree, const Factors *kept, int k, const double *gradients) {
  const Call *call = tree->call;
  const int size = call->trunk_steps * TRUNK_SIZE;
  double to_go[NZ] = {0};
  for (int t = call->steps - 1; t >= 0; t--) {
    const int step = k * call->steps + t, in_trunk = t < call->trunk_steps, later = (t + 1) * TRUNK_SIZE;
    const Stage *stage = tree->stages + step;
    double slope[NZ];
    FOR(i, NZ) slope[i] = gradients[step * NZ + i] + (i < NU ? 0 : to_go[i]);
    subtract_rows(tree, stage, tree->pull + step * tree->rows_per_step, slope);
    FOR(i, NZ) to_go[i] = i < NU ? slope[i] : 0;
    UNROLLED(i, DYNAMICS_SIZE) to_go[DYNAMICS_COLUMNS[i]] += stage->dynamics[i] * slope[NU + DYNAMICS_ROWS[i]];
    for (int j = NU - 1; j >= (in_trunk ? TRUNK_SIZE : 0); j--) {
      const double *column = kept->columns + (step * NU + j) * NZ;
      const double own = to_go[j], offset = own / column[j];
      tree->gains[(step * NU + j) * (NZ + 1) + NZ] = offset;
      add_scaled(to_go, -own, column, j);
      add_scaled(to_go + NU, -own, column + NU, NX);
      if (in_trunk)
        add_scaled(tree->trunk_step + later, -offset, left_of(tree, kept, k, t) + j * size + later, size - later);
    }
    if (in_trunk) add_scaled(tree->trunk_step + t * TRUNK_SIZE, 1, to_go, TRUNK_SIZE);
  }
}

/* `sweep_forward` holds the start still. So what a `change` of it does to the first step goes into
 * the trunk's gradient, the controls' offsets and the defect. */
static void move_start(Tree *tree, const Factors *kept, int k, const double *change) {
  const int size = tree->call->trunk_steps * TRUNK_SIZE, step = k * tree->call->steps;
  FOR(i, NX) add_scaled(tree->trunk_step, change[i], left_of(tree, kept, k, 0) + (NU + i) * size, size);
  for (int j = size ? TRUNK_SIZE : 0; j < NU; j++) {
    double *gain = tree->gains + (step * NU + j) * (NZ + 1);
    gain[NZ] += dot(gain + NU, change, NX);
  }
  Stage *stage = tree->stages + step;
  FOR(i, NX) stage->defect[i] = 0;
  FOR(i, DYNAMICS_SIZE) if (DYNAMICS_COLUMNS[i] >= NU) {
    stage->defect[DYNAMICS_ROWS[i]] += stage->dynamics[i] * change[DYNAMICS_COLUMNS[i] - NU];
  }
}

/* Fills the direction as `newton_step` does. The defects after the first step must be zero. */
static void solve_again(Tree *tree, const Factors *kept, const double *gradients, const double *start_change) {
  const int size = tree->call->trunk_steps * TRUNK_SIZE;
  double *v = tree->trunk_step;
  memset(v, 0, size * sizeof(double));
  FOR(k, tree->call->branches) {
    carry_back(tree, kept, k, gradients);
    move_start(tree, kept, k, start_change);
  }
  /* The Schur complement holds its own LU factors, as `solve_trunk` left them. */
  FOR(i, size) v[i] = (v[i] - dot(tree->schur + i * size, v, i)) / tree->schur[i * size + i];
  for (int i = size - 1; i >= 0; i--) {
    const double *row = tree->schur + i * size;
    v[i] = -v[i] - dot(row + i + 1, v + i + 1, size - i - 1) / row[i];
  }
  FOR(k, tree->call->branches) sweep_forward(tree, k);
}
