/* What stands in for the potential in a game that has none.
 *
 * Along one step, the work of the players' own gradients is what a potential's change would be, and
 * is exactly that where there is one. It leads away from saddles, as the residual would not. But
 * Newton's step need not do such work, so one that shrinks the residual enough is taken as well.
 */

/* Each player's gradient along the direction. The barrier counts every constraint's force in full,
 * so what a responsibility adds to that, or takes from it, is counted here. */
static double power(const Tree *tree, const Stage *stages, const double *multipliers) {
  double sum = 0;
  FOR(step, tree->steps) {
    const Stage *stage = stages + step;
    const double *direction = tree->direction.z + step * NZ;
    const double *own = multipliers + step * tree->rows_per_step;
    sum += dot(stage->gradient, direction, NZ);
    UNROLLED(i, JACOBIAN_SIZE) {
      sum -= (FORCE(stage, i) - stage->jacobian[i]) * own[JACOBIAN_ROWS[i]] * direction[JACOBIAN_COLUMNS[i]];
    }
  }
  return sum;
}

/* Of the barrier problem, at the point that was last evaluated, whose infeasibility is `theta`. */
static double residual_at(Tree *tree, const Point *at, double mu, double theta) {
  double worst = 0;
  PRAGMA(omp simd reduction(max : worst))
  FOR(i, tree->rows) worst = MAX(worst, fabs(at->slacks[i] * at->multipliers[i] - mu * tree->shares[i]));
  return stationarity(tree, at) + worst + theta / tree->steps;
}

/* Moves every variable a little, the same way each time. Symmetry would hold it on a saddle. */
static void nudge(Tree *tree, double size, int attempt) {
  FOR(step, tree->steps) FOR(i, NZ) {
    const int t = step % tree->call->steps;
    tree->point.z[step * NZ + i] += size * sin(1 + 12.9898 * i + 4.1414 * attempt + 0.1 * t);
  }
}
