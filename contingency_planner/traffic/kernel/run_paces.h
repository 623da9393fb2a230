/* The twin of paces.run. */
typedef struct {
  double least, greatest, extra, cap, jerk;
} Law;

#define PACES (FIRSTS * SECONDS)
#define AT(values, i, u) ((values)[i] + (u) * ((values)[(i) + 1] - (values)[i]))

void run_paces(int times, int samples, int change, const double *first, const double *clock,
               const double *scheduled, const Law laws[times][SECONDS],
               const double profile[3][samples], double run[3][PACES][times]) {
  const double *known = profile[0];
  int before[PACES] = {0}, ahead = 0;
  while (ahead < samples - 2 && known[ahead + 1] < 0) ahead++;
  FOR(m, PACES) run[1][m][0] = first[0], run[2][m][0] = first[1], before[m] = ahead;
  for (int t = 1; t < times; t++) { /* Outermost, so that the processor can work on several paces. */
    const double dt = clock[t] - clock[t - 1], settling = MAX(dt, SETTLING_S);
    FOR(m, PACES) {
      const Law law = laws[t][t < change ? m / SECONDS : m % SECONDS];
      const double station = run[0][m][t - 1], speed = run[1][m][t - 1], last = run[2][m][t - 1];
      const double soon = station + settling * speed;
      int i = before[m];
      while (i < samples - 2 && soon > known[i + 1]) i++;
      while (i > 0 && soon < known[i]) i--;
      before[m] = i;
      const double u = MIN(MAX((soon - known[i]) / (known[i + 1] - known[i]), 0), 1);
      const double cruise = AT(profile[1], i, u), top = AT(profile[2], i, u);
      const double wanted = MIN(MIN(MIN(cruise, scheduled[t]) + law.extra, law.cap), top);
      const double asked = MIN(MAX((wanted - speed) / settling, law.least), law.greatest);
      const double rate = MAX(MIN(MAX(asked, last - law.jerk * dt), last + law.jerk * dt), -speed / dt);
      run[0][m][t] = station + dt * (speed + dt * rate / 2);
      run[1][m][t] = MAX(speed + dt * rate, 0), run[2][m][t] = rate;
    }
  }
}
