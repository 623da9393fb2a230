/* The twin of courses.poses_on. */
static double place_of(int count, const double *known, double at, int *before) {
  int low = 0, high = count - 1;
  while (high - low > 1) *(known[(low + high) / 2] <= at ? &low : &high) = (low + high) / 2;
  *before = low;
  return MIN(MAX((at - known[low]) / (known[high] - known[low]), 0), 1);
}

#define AT(values, i, u) ((values)[i] + (u) * ((values)[(i) + 1] - (values)[i]))

void poses_on(int branches, int count, int poses, int samples, const double *grid,
              const double ways[3][branches][poses], const double path[5][samples],
              const double stations[branches][count], double found[5][branches][count]) {
  FOR(k, branches) FOR(n, count) {
    int g, i;
    const double station = stations[k][n], u = place_of(poses, grid, station, &g);
    const double bulge = u * (1 - u) * (grid[g + 1] - grid[g]) * (ways[1][k][g] - ways[1][k][g + 1]) / 2;
    const double offset = AT(ways[0][k], g, u) + bulge;
    const double slope = AT(ways[1][k], g, u) * (station <= grid[poses - 1]);
    const double v = place_of(samples, path[0], station, &i), beyond = station - AT(path[0], i, v);
    const double heading = AT(path[3], i, v), cosine = cos(heading), sine = sin(heading);
    const double stretch = MAX(1 - (fabs(beyond) < 1e-9) * AT(path[4], i, v) * offset, LEAST_STRETCH);
    found[0][k][n] = AT(path[1], i, v) + beyond * cosine - offset * sine;
    found[1][k][n] = AT(path[2], i, v) + beyond * sine + offset * cosine;
    found[2][k][n] = heading + atan(slope / stretch);
    found[3][k][n] = AT(ways[2][k], g, u);
    found[4][k][n] = 1 / hypot(stretch, slope);
  }
}
