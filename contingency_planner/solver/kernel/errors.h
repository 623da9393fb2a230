/* How far a point is from a solution. It must be the point that was last evaluated. */

typedef struct {
  double stationarity, feasibility, complementarity;
  double violation;  /* Of the rows without their elastics. */
  double centrality; /* The largest slack times multiplier, over the row's share. */
  double saturation; /* The largest multiplier, over its cap. */
} Errors;

/* The sum of the defects of dynamics and rows. */
static double infeasibility(const Tree *tree, const Point *p) {
  double sum = 0;
  PRAGMA(omp simd reduction(+ : sum))
  FOR(i, tree->rows) sum += fabs(tree->c[i] + p->elastics[i] - p->slacks[i]);
  FOR(step, tree->steps) {
    double own = 0;
    FOR(i, NX) own += fabs(tree->stages[step].defect[i]);
    sum += own;
  }
  return sum;
}

/* The largest entry of the Lagrangian's gradient. Those of the trunk add up over the branches. */
static double stationarity(Tree *tree, const Point *at) {
  const Call *call = tree->call;
  const int size = call->trunk_steps * TRUNK_SIZE;
  double worst[NZ] = {0}, result = 0, *trunk = tree->trunk_step;
  memset(trunk, 0, size * sizeof(double));
  FOR(k, call->branches) {
    double carried[NZ] = {0};
    for (int t = call->steps - 1; t >= 0; t--) {
      const int step = k * call->steps + t;
      const Stage *stage = tree->stages + step;
      const double *costates = at->costates + step * NX;
      double sum[NZ];
      FOR(i, NZ) sum[i] = stage->gradient[i] + (i < NU ? 0 : carried[i] - costates[i - NU]);
      FOR(i, NZ) carried[i] = 0;
      UNROLLED(i, DYNAMICS_SIZE) {
        carried[DYNAMICS_COLUMNS[i]] += stage->dynamics[i] * costates[DYNAMICS_ROWS[i]];
      }
      FOR(i, NU) sum[i] += carried[i];
      subtract_rows(tree, stage, at->multipliers + step * tree->rows_per_step, sum);
      if (t < call->trunk_steps) FOR(i, TRUNK_SIZE) trunk[t * TRUNK_SIZE + i] += sum[i], sum[i] = 0;
      /* Written so that a NaN, which compares false, counts as infinite. */
      FOR(i, NZ) worst[i] = MAX(worst[i], MIN(fabs(sum[i]), INFINITY));
    }
  }
  FOR(i, NZ) result = MAX(result, worst[i]);
  FOR(i, size) result = MAX(result, MIN(fabs(trunk[i]), INFINITY));
  return result;
}

static Errors measure(Tree *tree) {
  const Point p = tree->point;
  double feasibility = 0, complementarity = 0, violation = 0, centrality = 0, saturation = 0;
  PRAGMA(omp simd reduction(max : feasibility, complementarity, violation, centrality, saturation))
  FOR(i, tree->rows) {
    const double c = tree->c[i], multiplier = p.multipliers[i];
    feasibility = MAX(feasibility, fabs(c + p.elastics[i] - p.slacks[i]));
    complementarity = MAX(complementarity, c * multiplier);
    violation = MAX(violation, -c);
    centrality = MAX(centrality, p.slacks[i] * multiplier / tree->shares[i]);
    saturation = MAX(saturation, multiplier / tree->caps[i]);
  }
  double defects[NX] = {0};
  FOR(step, tree->steps) FOR(i, NX) defects[i] = MAX(defects[i], fabs(tree->stages[step].defect[i]));
  FOR(i, NX) feasibility = MAX(feasibility, defects[i]);
  return (Errors){stationarity(tree, &p), feasibility, complementarity, violation, centrality, saturation};
}
