/* The twin of ways.bending.pressed_step. */
static void solve(int n, double matrix[n][n], double *vector) { /* By Cholesky's method. */
  FOR(i, n) FOR(j, i + 1) {
    double sum = matrix[i][j];
    FOR(k, j) sum -= matrix[i][k] * matrix[j][k];
    matrix[i][j] = i == j ? sqrt(MAX(sum, 1e-300)) : sum / matrix[j][j];
  }
  FOR(i, n) {
    FOR(k, i) vector[i] -= matrix[i][k] * vector[k];
    vector[i] /= matrix[i][i];
  }
  for (int i = n - 1; i >= 0; i--) {
    for (int k = i + 1; k < n; k++) vector[i] -= matrix[k][i] * vector[k];
    vector[i] /= matrix[i][i];
  }
}

void pressed_step(int ways, int count, int n, int rounds, const double *penalties,
                  const double rows[count][n], const double hessians[ways][n][n],
                  const double gradients[ways][n], const double rooms[ways][2][count],
                  double steps[ways][n]) {
  double stiff[n][n], pull[n], columns[n][count], moves[count];
  FOR(r, count) FOR(i, n) columns[i][r] = rows[r][i];
  FOR(l, ways) FOR(round, rounds) {
    memcpy(stiff, hessians[l], sizeof stiff);
    FOR(i, n) pull[i] = -gradients[l][i];
    memset(moves, 0, sizeof moves);
    if (round) FOR(i, n) FOR(r, count) moves[r] += columns[i][r] * steps[l][i];
    FOR(r, count) {
      FOR(side, 2) {
        const double sign = 2 * side - 1, room = rooms[l][side][r];
        if (sign * moves[r] > room) FOR(i, n) {
          const double force = penalties[round] * rows[r][i];
          if (!force) continue; /* A piece does not move the poses before it. */
          pull[i] += force * sign * room;
          FOR(j, n) stiff[i][j] += force * rows[r][j];
        }
      }
    }
    solve(n, stiff, pull);
    if (penalties[round] == penalties[rounds - 1] && !memcmp(steps[l], pull, sizeof pull)) break;
    memcpy(steps[l], pull, sizeof pull);
  }
}
