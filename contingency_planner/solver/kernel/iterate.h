/* Between the caller's iterate, in the game's multipliers, and a point, in the potential's. */

/* As Columns in problem.py. */
enum { COSTATES = NZ, MULTIPLIERS = COSTATES + NX, BOUNDS = MULTIPLIERS + NG, COLUMNS = BOUNDS + NZ };

/* The trunk is taken from the heaviest branch. */
static void read_iterate(Tree *tree) {
  const Call *call = tree->call;
  int heaviest = 0;
  FOR(k, call->branches) if (call->weights[k] > call->weights[heaviest]) heaviest = k;
  FOR(step, tree->steps) {
    const int t = step % call->steps;
    const double *from = call->iterate + step * COLUMNS;
    double *z = tree->point.z + step * NZ;
    double *multipliers = tree->point.multipliers + step * tree->rows_per_step;
    memcpy(z, from, NZ * sizeof(double));
    if (t < call->trunk_steps)
      memcpy(z, call->iterate + (heaviest * call->steps + t) * COLUMNS, TRUNK_SIZE * sizeof(double));
    FOR(i, NX) {
      tree->point.costates[step * NX + i] = from[COSTATES + i] * call->cost_scales[OWNERS[NU + i]];
    }
    FOR(r, NG) multipliers[r] = is_on(tree, step, r) * from[MULTIPLIERS + r] * call->constraint_scales[r];
    FOR(b, tree->bounds) {
      const int i = tree->bound_entries[b];
      multipliers[NG + b] = MAX(tree->bound_signs[b] * from[BOUNDS + i], 0) * call->cost_scales[OWNERS[i]];
    }
  }
}

static void write_iterate(const Tree *tree, const Point *point) {
  const Call *call = tree->call;
  double inverse[NZ];
  FOR(i, NZ) inverse[i] = 1 / call->cost_scales[OWNERS[i]];
  FOR(step, tree->steps) {
    double *to = call->iterate + step * COLUMNS;
    const double *multipliers = point->multipliers + step * tree->rows_per_step;
    memcpy(to, point->z + step * NZ, NZ * sizeof(double));
    FOR(i, NX) to[COSTATES + i] = point->costates[step * NX + i] * inverse[NU + i];
    FOR(r, NG) to[MULTIPLIERS + r] = is_on(tree, step, r) * multipliers[r] / call->constraint_scales[r];
    FOR(i, NZ) to[BOUNDS + i] = 0;
    FOR(b, tree->bounds) {
      const int i = tree->bound_entries[b];
      to[BOUNDS + i] += tree->bound_signs[b] * multipliers[NG + b] * inverse[i];
    }
  }
}
