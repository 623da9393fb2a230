/* The twin of paces.run. */
static double interpolated(int count, const double *known, const double *values, double at) {
  int low = 0, high = count - 1;
  if (at <= known[low] || at >= known[high]) return values[at <= known[low] ? low : high];
  while (high - low > 1) *(known[(low + high) / 2] <= at ? &low : &high) = (low + high) / 2;
  return values[low] + (values[high] - values[low]) * (at - known[low]) / (known[high] - known[low]);
}

void run_paces(int times, int paces, int samples, const double *first, const double *clock,
               const double *scheduled, const double laws[times][5][paces],
               const double profile[3][samples], double run[3][times][paces]) {
  FOR(m, paces) {
    double station = 0, speed = run[1][0][m] = first[0], rate = run[2][0][m] = first[1];
    for (int t = 1; t < times; t++) {
      const double dt = clock[t] - clock[t - 1], settling = MAX(dt, SETTLING_S);
      const double least = laws[t][0][m], greatest = laws[t][1][m], jerk = laws[t][4][m];
      const double soon = station + settling * speed;
      const double cruise = interpolated(samples, profile[0], profile[1], soon);
      const double top = interpolated(samples, profile[0], profile[2], soon);
      const double wanted = MIN(MIN(MIN(cruise, scheduled[t]) + laws[t][2][m], laws[t][3][m]), top);
      const double asked = MIN(MAX((wanted - speed) / settling, least), greatest);
      rate = MAX(MIN(MAX(asked, rate - jerk * dt), rate + jerk * dt), -speed / dt);
      station += dt * (speed + dt * rate / 2), speed = MAX(speed + dt * rate, 0);
      run[0][t][m] = station, run[1][t][m] = speed, run[2][t][m] = rate;
    }
  }
}
